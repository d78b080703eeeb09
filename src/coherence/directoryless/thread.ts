// A hart's port, which goes wherever the hart does, and the guest slot of its native tile.
import { type CacheArray, NO_SLOT } from '../../memory/cache-array.ts';
import type { Journey, Passenger } from '../../memory/journey.ts';
import { type Access, type DirectHits, Op, Reach } from '../../memory/port.ts';
import { Count } from '../../support/counters.ts';
import { MachineError } from '../../support/errors.ts';
import type { CacheObserver, CacheParts } from '../cache-controller.ts';
import type { Fabric } from '../fabric.ts';
import { LOCAL, type Message, type MessageType } from '../message.ts';
import type { RunningCache } from '../protocol.ts';
import type { StateReader, StateWriter } from '../snapshot.ts';
import type { Table } from '../table.ts';
import type { Timer } from '../timer.ts';
import type { DirectorylessHome } from './home.ts';
import { CONTEXT, FIRST_RUN_BIN, REMOTE, TALLY } from './messages.ts';
import { Runs } from './runs.ts';
import { EVENT, STATE, type Variant } from './thread-table.ts';
import type { Tiles } from './tiles.ts';

const NO_CONTEXT = new Uint8Array(0);

export class Thread implements RunningCache, Journey {
  readonly tile: number;
  readonly array: CacheArray;
  readonly observer: CacheObserver;
  readonly journey: Journey | undefined;
  readonly runs: Runs;
  peakQueue = 0;
  /** The tile that it is on, or last was. */
  location: number;
  private state = STATE.ready;
  /** Those that have yet to perform or be sent, oldest first. */
  private readonly accesses: Access[] = [];
  private readonly outstanding: Access[] = [];
  private issuing: Access | undefined = undefined;
  private reservedAddress = 0;
  /** From an LR, it is not evicted for a while. A loop of LRs cannot prolong that once the slot is wanted. */
  private readonly hold: Timer;
  private hasHeld = false;
  private passenger: Passenger | undefined = undefined;
  private beforeChange: (() => void) | undefined = undefined;

  /** These three are of its native tile: the guest, the contexts that wait for its slot, and the pipeline's next free cycle. */
  guest: Thread | undefined = undefined;
  private readonly arrivals: Message[] = [];
  private nextTurn = 0;

  private readonly fabric: Fabric;
  private readonly lineShift: number;
  private readonly initiative: Message;

  constructor(
    private readonly table: Table<Thread>,
    private readonly parts: CacheParts,
    private readonly chip: Tiles,
    private readonly variant: Variant,
  ) {
    const { tile, fabric } = parts;
    this.tile = tile;
    this.location = tile;
    this.array = parts.array;
    this.observer = parts.observer;
    this.fabric = fabric;
    this.journey = variant.migrates ? this : undefined;
    this.lineShift = Math.log2(parts.array.lineBytes) | 0;
    this.hold = fabric.timer(() => this.settle());
    this.initiative = fabric.compose(LOCAL.prompt, 0, tile, tile);
    this.runs = new Runs(tile, (bin, accesses) => this.tally(FIRST_RUN_BIN + bin, accesses));
    chip.threads[tile] = this;
  }

  private tally(index: number, amount = 1): void {
    this.parts.counters[Count.total + index] += amount;
  }

  /** The thread whose native tile this one is on. */
  private get host(): Thread {
    return this.chip.threads[this.location];
  }

  private get caches(): DirectorylessHome {
    return this.chip.homes[this.location];
  }

  private lineOf({ address }: Access): number {
    return address >>> this.lineShift;
  }

  private homeOf(access: Access): number {
    return this.chip.homeOf(this.lineOf(access), this.tile, this.fabric);
  }

  /** Returns whether the event is over, and has not stalled. */
  private fire(event: number, message = this.initiative): boolean {
    const { table, state } = this;
    const { marks } = this.parts;
    const { actions, next, stalls, impossible } = table.entry(state, event);
    if (marks !== undefined) marks[state * table.events.length + event] = 1;
    if (impossible !== undefined)
      throw new MachineError(
        `the thread of tile ${this.tile} met ${table.events[event]} in state ${table.states[state].name}, which its table rules out: ${impossible}`,
      );
    this.state = next;
    for (const action of actions) action(this, NO_SLOT, message);
    return !stalls;
  }

  issue(access: Access): boolean {
    const { op, address } = access;
    if (op === Op.fence) return true;
    this.parts.counters[op === Op.load ? Count.loads : op === Op.store ? Count.stores : Count.atomics]++;
    if (op === Op.storeConditional && address !== this.reservedAddress) {
      this.dropReservation();
      access.settleConditional(false);
      return true;
    }
    if (op === Op.loadReserved || op === Op.storeConditional)
      this.reservedAddress = op === Op.loadReserved ? address : 0;
    this.synchronise();
    this.runs.note(this.homeOf(access), 1);
    this.issuing = access;
    if (this.accesses.push(access) > 1 || this.state !== STATE.ready) this.fire(EVENT.laterAccess);
    else this.fire(this.eventOf(access));
    const isComplete = this.issuing === undefined;
    this.issuing = undefined;
    return isComplete;
  }

  private eventOf(access: Access): number {
    const home = this.homeOf(access);
    if (home === this.location)
      return this.caches.slotOfHit(this.lineOf(access)) === NO_SLOT ? EVENT.ownMiss : EVENT.hit;
    const { fabric, variant } = this;
    if (!variant.migrates || !variant.sendsAccesses) return variant.migrates ? EVENT.farAccess : EVENT.nearAccess;
    if (home === this.tile) return EVENT.farAccess;
    const isFar = fabric.triesEveryGuess
      ? fabric.choose(2) === 1
      : fabric.hops(this.location, home) > this.chip.settings['migration.distance'];
    return isFar ? EVENT.farAccess : EVENT.nearAccess;
  }

  /** Goes on once it has arrived or been answered. A waiting context has the slot before any further access. */
  private proceed(): void {
    this.settle();
    while (this.state === STATE.ready && this.accesses.length > 0) {
      this.fire(this.eventOf(this.accesses[0]));
      this.settle();
    }
  }

  private complete(access: Access): void {
    if (access.op === Op.storeConditional) this.hold.stop();
    else if (access.op === Op.loadReserved && this.location !== this.tile) this.holdSlot();
    if (access === this.issuing) this.issuing = undefined;
    else access.client.completed(access);
  }

  private holdSlot(): void {
    if (!this.hasHeld || this.host.arrivals.length === 0) this.hold.start(this.parts.holdCycles);
    this.hasHeld = true;
  }

  performHit(): void {
    const access = this.accesses.shift() as Access;
    const { caches } = this;
    caches.performFor(this.tile, caches.slotOfHit(this.lineOf(access)), access);
    this.complete(access);
  }

  /** A write may now perform at any time, and be overwritten, so the core must not read it from its buffer. */
  private request(): Message {
    const access = this.accesses.shift() as Access;
    const reads = access.op === Op.load || access.op === Op.loadReserved;
    const type = reads ? REMOTE.read : REMOTE.write;
    const request = this.fabric.compose(type, this.lineOf(access), this.location, this.homeOf(access));
    request.requester = this.tile;
    request.access = access;
    access.setOver(!reads);
    this.outstanding.push(access);
    return request;
  }

  askOwnHome(): void {
    this.caches.receive(this.request());
  }

  askHome(): void {
    this.tally(TALLY.coreMisses);
    this.tally(TALLY.remoteAccesses);
    this.fabric.send(this.request(), 1);
  }

  finish(answer: Message): void {
    const [access] = this.outstanding.splice(this.outstanding.indexOf(answer.access as Access), 1);
    access.setOver(false);
    this.complete(access);
  }

  /** The access hits a cycle after it arrives at the earliest, so the rest of the L1-D's time is spent on the way. */
  migrate(): void {
    const [access] = this.accesses;
    const home = this.homeOf(access);
    this.tally(TALLY.coreMisses);
    this.tally(TALLY.migrations);
    if (home === this.tile) this.tally(TALLY.homecomings);
    this.leave(CONTEXT.migration, this.lineOf(access), home, this.chip.l1Cycles - 1);
  }

  goHome(): void {
    this.tally(TALLY.evictions);
    this.leave(CONTEXT.eviction, this.host.arrivals[0].line, this.tile, 0);
  }

  private leave(type: MessageType, line: number, destination: number, extraCycles: number): void {
    const { host, fabric } = this;
    const { 'migration.packetBits': packetBits, 'mesh.headerBits': headerBits } = this.chip.settings;
    const message = fabric.compose(type, line, this.location, destination);
    message.requester = this.tile;
    message.context = this.passenger?.depart() ?? NO_CONTEXT;
    message.extraBytes = packetBits > 0 ? Math.max(0, (packetBits - headerBits) >> 3) : message.context.length;
    this.tally(TALLY.contextWords, Math.ceil(message.extraBytes / 8));
    this.hold.stop();
    this.hasHeld = false;
    fabric.send(message, this.chip.settings['migration.insertionCycles'] + extraCycles);
    if (host.guest !== this) return;
    host.guest = undefined;
    host.admit();
  }

  enter({ context, destination }: Message): void {
    this.location = destination;
    this.passenger?.arrive(context ?? NO_CONTEXT, destination);
  }

  /** Its native tile always takes a context, so an eviction never waits for another. */
  receive(message: Message): void {
    const thread = this.chip.threads[message.requester];
    if (message.type.namesAccess) {
      thread.fire(EVENT.answer, message);
      this.fabric.recycle(message);
      thread.proceed();
    } else if (thread === this) {
      this.welcome(message);
    } else {
      this.peakQueue = Math.max(this.peakQueue, this.arrivals.push(message));
      this.admit();
    }
  }

  private welcome(context: Message): void {
    const thread = this.chip.threads[context.requester];
    this.chip.synchronise(this.tile);
    if (thread !== this) this.guest = thread;
    thread.fire(EVENT.arrival, context);
    this.fabric.recycle(context);
    if (thread.accesses.length > 0) thread.fire(thread.eventOf(thread.accesses[0]));
    thread.proceed();
  }

  /** Gives the guest slot to the context that has waited longest, or has its guest leave. */
  private admit(): void {
    const { guest, arrivals } = this;
    if (arrivals.length === 0) return;
    if (guest === undefined) {
      this.welcome(arrivals.shift() as Message);
      return;
    }
    const isReady = guest.state === STATE.ready;
    const isHeld = isReady && guest.hold.running;
    if (isHeld) guest.hold.watch();
    guest.fire(isHeld || (isReady && guest.passenger?.isFetching) ? EVENT.earlyEviction : EVENT.eviction);
  }

  settle(): void {
    const { host } = this;
    if (host.guest === this) host.admit();
  }

  board(passenger: Passenger): void {
    this.passenger = passenger;
  }

  get isInTransit(): boolean {
    return this.state === STATE.travelling;
  }

  get isSharing(): boolean {
    const { host } = this;
    return host.guest !== undefined && host.location === host.tile && !host.isInTransit;
  }

  bookTurn(): number {
    const { host } = this;
    const { now } = this.fabric;
    const turn = host.nextTurn > now ? host.nextTurn : now;
    host.nextTurn = turn + 1;
    this.tally(TALLY.sharedCycles, turn - now);
    return turn;
  }

  dropReservation(): void {
    this.reservedAddress = 0;
  }

  reach(address: number): Reach {
    return this.caches.slotOfHit(address >>> this.lineShift) === NO_SLOT ? Reach.beyond : Reach.firstLevel;
  }

  synchronise(): void {
    this.beforeChange?.();
  }

  allowDirectHits(beforeChange: () => void): DirectHits {
    const thread = this;
    this.beforeChange = beforeChange;
    return {
      get array(): CacheArray {
        return thread.caches.array;
      },
      slotFor: (address, writes) => {
        const line = address >>> this.lineShift;
        return this.state !== STATE.ready || (writes && this.caches.isReserved(line))
          ? NO_SLOT
          : this.caches.slotOfHit(line);
      },
      touch: (slot, writes, times) => {
        this.caches.touch(slot, writes);
        this.runs.note(this.location, times);
      },
    };
  }

  get awaitedLine(): number | undefined {
    const access = this.outstanding[0] ?? this.accesses[0];
    return access === undefined ? this.arrivals[0]?.line : this.lineOf(access);
  }

  /** Whether a context waits for something that is no message: a hold's end, or the guest's next step. */
  get holdsLine(): boolean {
    return this.arrivals.length > 0 && this.guest?.state === STATE.ready;
  }

  canRead(): boolean {
    return false;
  }

  stateOf(): string {
    return this.table.states[this.state].name;
  }

  /** It has no line to give up. */
  evict(): boolean {
    return false;
  }

  save(out: StateWriter): void {
    out.number(
      8 * this.state + 4 * Number(this.hasHeld) + 2 * Number(this.hold.running) + Number(this.guest !== undefined),
    );
    out.tile(this.isInTransit ? this.tile : this.location);
    if (this.guest !== undefined) out.tile(this.guest.tile);
    out.line(this.reservedAddress >>> this.lineShift);
    for (const list of [this.accesses, this.outstanding]) {
      out.number(list.length);
      for (const access of list) out.access(access);
    }
    out.number(this.arrivals.length);
    for (const message of this.arrivals) out.message(message);
  }

  load(from: StateReader): void {
    const summary = from.number();
    this.state = summary >> 3;
    this.hasHeld = (summary & 4) !== 0;
    if (summary & 2) this.hold.start(1);
    else this.hold.stop();
    this.location = from.tile();
    this.guest = summary & 1 ? this.chip.threads[from.tile()] : undefined;
    this.reservedAddress = from.line() << this.lineShift;
    for (const list of [this.accesses, this.outstanding]) {
      list.length = 0;
      for (let left = from.number(); left > 0; left--) list.push(from.access());
    }
    this.arrivals.length = 0;
    for (let left = from.number(); left > 0; left--) this.arrivals.push(from.message());
  }
}
