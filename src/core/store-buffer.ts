import { Access, type CachePort, type Client, Op, overlap } from '../memory/port.ts';
import type { Clock } from '../support/clock.ts';

export interface StoreBufferParts {
  readonly capacity: number;
  readonly port: CachePort;
  readonly clock: Clock;
  readonly core: number;
  readonly onRoom: (store: Access) => void;
  /** Extra cycles for which to keep a store, under perturbed timing. */
  readonly holdCycles: (() => number) | undefined;
}

export const NEVER = -1;

export class Entry extends Access {
  /** The first cycle in which it may go to the port; `NEVER` once it has gone. */
  readyAt = NEVER;
  /** How many fences of writes came before it. */
  epoch = 0;
  /** The port has let the core go on from it, although it has yet to perform. */
  accepted = false;
  /** It leaves with an earlier entry. */
  isMerged = false;
}

/** Stores leave in program order, one at a time and at most one a cycle, which gives total store order. */
export class StoreBuffer implements Client {
  count = 0;
  /** The cycle in which a store may next go to the port; -1 while none can. */
  issueAt = NEVER;
  /** Accepted stores add to it. */
  capacity: number;
  onOver: Client['onOver'] = undefined;
  private readonly size: number;
  private oldest = 0;
  private epoch = 0;
  private readonly entries: Entry[];
  private readonly scratch = new DataView(new ArrayBuffer(8));

  constructor(
    protected readonly parts: StoreBufferParts,
    furtherEntries = 0,
  ) {
    this.capacity = parts.capacity;
    this.size = parts.capacity + furtherEntries;
    this.entries = Array.from({ length: this.size }, () => new Entry(this));
  }

  private indexOf(age: number): number {
    const index = this.oldest + age;
    return index < this.size ? index : index - this.size;
  }

  protected entry(age: number): Entry {
    return this.entries[this.indexOf(age)];
  }

  /** Returns the new entry, for its value to be filled in. It may leave from cycle `readyAt` on. */
  push(address: number, bytes: number, readyAt: number): Access {
    const entry = this.entry(this.count++).describe(Op.store, address, bytes);
    entry.epoch = this.epoch;
    entry.readyAt = readyAt + (this.parts.holdCycles?.() ?? 0);
    this.plan(readyAt);
    return entry;
  }

  /** Keeps later writes behind those now buffered, without making the core wait. */
  fenceWrites(): void {
    this.epoch = (this.epoch + 1) | 0;
  }

  /** Whether a write must wait for some buffered store because of a fence. */
  get hasFencedStores(): boolean {
    return this.count > 0 && this.entry(0).epoch !== this.epoch;
  }

  /** The first cycle from `earliest` on in which a store may leave. */
  protected nextDeparture(earliest: number): number {
    const { readyAt } = this.entry(0);
    return readyAt === NEVER || readyAt > earliest ? readyAt : earliest;
  }

  protected plan(earliest: number): void {
    if (this.count === 0) return;
    const cycle = this.nextDeparture(earliest);
    if (cycle === NEVER || (this.issueAt !== NEVER && this.issueAt <= cycle)) return;
    this.issueAt = cycle;
    this.parts.clock.wake(this.parts.core, cycle);
  }

  /** Called in cycle `issueAt`. */
  issueNext(): void {
    this.issue(this.entry(0));
  }

  protected issue(entry: Entry): void {
    this.issueAt = NEVER;
    entry.readyAt = NEVER;
    if (this.parts.port.issue(entry)) this.completed(entry);
  }

  completed(store: Access): void {
    this.remove(store);
    this.plan(this.parts.clock.now + 1);
    this.parts.onRoom(store);
  }

  protected remove(store: Access): void {
    store.witness?.completed(store);
    // The entries before it move up, so that the one which leaves is the ring's oldest.
    for (let age = 1; this.entry(0) !== store; age++) {
      const [first, other] = [this.entry(0), this.entry(age)];
      this.entries[this.oldest] = other;
      this.entries[this.indexOf(age)] = first;
    }
    this.oldest = this.indexOf(1);
    this.count--;
  }

  /** Of those that have yet to perform. */
  youngestTouching(access: Access): Access | undefined {
    for (let age = this.count - 1; age >= 0; age--)
      if (overlap(this.entry(age), access) && !this.entry(age).isOver) return this.entry(age);
    return undefined;
  }

  /** Returns false if the entry is an AMO, or has only some of the load's bytes. The load must then wait for it. */
  forward(store: Access, load: Access): boolean {
    const offset = load.address - store.address;
    if (store.op !== Op.store || offset < 0 || offset + load.bytes > store.bytes) return false;
    store.write(this.scratch, 0);
    load.read(this.scratch, offset);
    return true;
  }
}

export interface PassingRules {
  /** A store need not wait for earlier ones to other bytes. Hits so pass misses, as RVWMO allows. */
  readonly unorderedStores: boolean;
  readonly lineShift: number;
}

/** Several entries may be on their way at once. AMOs follow each other to a line, and wait for it in the cache. */
export class PassingStoreBuffer extends StoreBuffer {
  constructor(
    parts: StoreBufferParts,
    private readonly rules: PassingRules,
    furtherEntries = 0,
  ) {
    super(parts, furtherEntries);
  }

  private mayPass(entry: Entry, older: Entry): boolean {
    const { unorderedStores, lineShift } = this.rules;
    if (older.accepted) return true;
    if (unorderedStores && entry.epoch === older.epoch && !overlap(entry, older)) return true;
    const sharesLine = entry.address >>> lineShift === older.address >>> lineShift;
    return sharesLine && entry.op === Op.atomic && older.op === Op.atomic && older.readyAt === NEVER;
  }

  private isFree(age: number): boolean {
    const entry = this.entry(age);
    if (entry.readyAt === NEVER) return false;
    let older = 0;
    while (older < age && this.mayPass(entry, this.entry(older))) older++;
    return older === age;
  }

  protected override nextDeparture(earliest: number): number {
    let first = NEVER;
    for (let age = 0; age < this.count && (first === NEVER || first > earliest); age++) {
      const { readyAt } = this.entry(age);
      if ((first === NEVER || readyAt < first) && this.isFree(age)) first = readyAt;
    }
    return first === NEVER || first > earliest ? first : earliest;
  }

  override issueNext(): void {
    const { now } = this.parts.clock;
    let age = 0;
    while (!this.isFree(age) || this.entry(age).readyAt > now) age++;
    this.issue(this.entry(age));
    this.plan(now + 1);
  }
}

/** How many stores can be waiting for their invalidations. The next then waits as under strong ordering. */
const MOST_ACCEPTED = 32;

/** Under weak ordering a store that has its early reply holds up only fences and atomics, and loads read it from here. */
export class WeakStoreBuffer extends PassingStoreBuffer {
  constructor(parts: StoreBufferParts, rules: PassingRules) {
    super(parts, rules, MOST_ACCEPTED);
  }

  private mayAccept({ op }: Access): boolean {
    return op === Op.store && this.capacity < this.parts.capacity + MOST_ACCEPTED;
  }

  accept(store: Access): Access {
    if (!this.mayAccept(store)) return store;
    (store as Entry).accepted = true;
    this.capacity++;
    this.plan(this.parts.clock.now + 1);
    this.parts.onRoom(store);
    return store;
  }

  /** The same for the store of a core that buffers no others. Returns the entry that stands in for it. */
  adopt(store: Access): Access {
    if (!this.mayAccept(store)) return store;
    const { op, address, bytes, low, high, pc, witness } = store;
    store.witness = undefined;
    this.capacity++;
    return Object.assign(this.entry(this.count++), { op, address, bytes, low, high, pc, witness, accepted: true });
  }

  override completed(store: Access): void {
    if ((store as Entry).accepted) this.capacity--;
    (store as Entry).accepted = false;
    super.completed(store);
  }
}
