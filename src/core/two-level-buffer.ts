// The write buffers of Grahn, Stenström and Dubois, sections 3 and 4.2, and the merge buffer of Ramachandran and others.
// Both levels are one queue: its oldest entries are the second level, from which stores leave in any order.
import { type Access, FenceOrder, Op, Reach } from '../memory/port.ts';
import { isRelease } from './fences.ts';
import { type Entry, NEVER, StoreBuffer, type StoreBufferParts } from './store-buffer.ts';

export interface TwoLevelRules {
  /** Without any, a store that misses blocks the cache behind the L1. */
  readonly secondEntries: number;
  /** Whether only one store that misses may be outstanding. */
  readonly oneMissAtATime: boolean;
  /** Whether a load that misses in the L1 passes the stores of the first level. */
  readonly readsBypass: boolean;
  /** For how long a store that would miss waits for others to its line. */
  readonly mergeCycles: number;
}

/** The stores that can have merged into others. They take no room in the machine, but each is kept until it performs. */
const MOST_MERGED = 128;

/** Of hinted stores, only these update whoever shares their line. */
const isSelective = ({ delivery }: Access): boolean => delivery !== undefined && delivery.targets === undefined;

export class TwoLevelBuffer extends StoreBuffer {
  /** Whether a fence has made the next store a release, which others wait for, so that it must not linger. */
  isReleasing = false;
  private inFlight = 0;
  private mergedStores = 0;
  /** The store in the merge buffer, and the last that has merged into it. */
  private merging: Entry | undefined = undefined;
  private lastMerged: Entry | undefined = undefined;

  constructor(
    parts: StoreBufferParts,
    private readonly rules: TwoLevelRules,
    private readonly lineShift: number,
  ) {
    super(parts, rules.mergeCycles > 0 ? MOST_MERGED + 1 : 0);
  }

  private sharesLine(a: Access, b: Access): boolean {
    return (a.address ^ b.address) >>> this.lineShift === 0;
  }

  private misses({ address }: Access): boolean {
    return this.parts.port.reach(address, true) === Reach.beyond;
  }

  private isFree(age: number): boolean {
    const entry = this.entry(age);
    for (let place = 0; place < age; place++) {
      const older = this.entry(place);
      if (this.sharesLine(entry, older) && (older.readyAt !== NEVER || !this.parts.port.keepsStoreOrder)) return false;
    }
    return !this.rules.oneMissAtATime || this.inFlight === 0 || !this.misses(entry);
  }

  /** The oldest of those that can leave first, from cycle `earliest` on. */
  private next(earliest: number): Entry | undefined {
    const { epoch } = this.entry(0);
    let first: Entry | undefined;
    for (let age = 0, room = Math.max(1, this.rules.secondEntries); age < this.count && room > 0; age++) {
      const entry = this.entry(age);
      if (entry.epoch !== epoch) break;
      if (entry.isMerged) continue;
      if (entry !== this.merging) room--;
      if (entry.readyAt === NEVER || (first !== undefined && first.readyAt <= entry.readyAt) || !this.isFree(age))
        continue;
      if (entry.readyAt <= earliest) return entry;
      first = entry;
    }
    return first;
  }

  protected override nextDeparture(earliest: number): number {
    const entry = this.next(earliest);
    return entry === undefined ? NEVER : entry.readyAt > earliest ? entry.readyAt : earliest;
  }

  /** A store that was to hit may have lost its line since. */
  override issueNext(): void {
    const { now } = this.parts.clock;
    const entry = this.next(now);
    this.issueAt = NEVER;
    if (entry !== undefined && entry.readyAt <= now) {
      if (entry === this.merging) this.stopMerging();
      this.inFlight++;
      this.issue(entry);
    }
    this.plan(now + 1);
  }

  override completed(store: Access): void {
    this.inFlight--;
    for (let other = store.merged; other !== undefined; other = other.merged) {
      (other as Entry).isMerged = false;
      this.mergedStores--;
      this.capacity--;
      this.remove(other);
    }
    super.completed(store);
  }

  /** Whether an access must wait before it can look past the L1. */
  holdsUp(address: number): boolean {
    const { secondEntries, readsBypass } = this.rules;
    const waiting = this.count - this.mergedStores - Number(this.merging !== undefined);
    const isBlocked = readsBypass ? secondEntries === 0 && this.inFlight > 0 : waiting > secondEntries;
    return isBlocked && this.parts.port.reach(address, false) !== Reach.firstLevel;
  }

  /** Called for each new entry, once it is filled in. Returns whether it has merged into an earlier one. */
  merge(store: Access): boolean {
    const { merging, lastMerged, isReleasing } = this;
    const entry = store as Entry;
    this.isReleasing = false;
    if (this.rules.mergeCycles === 0) return false;
    const mayMerge =
      entry.op === Op.store && !isReleasing && (this.parts.port.hints === undefined || isSelective(entry));
    const sharesLine = merging !== undefined && this.sharesLine(merging, entry);
    if (mayMerge && sharesLine && lastMerged !== undefined && this.mergedStores < MOST_MERGED) {
      lastMerged.merged = entry;
      this.lastMerged = entry;
      entry.isMerged = true;
      entry.readyAt = NEVER;
      this.mergedStores++;
      this.capacity++;
      return true;
    }
    const misses = this.misses(entry);
    if (misses || sharesLine || !mayMerge) this.flush();
    if (!misses || !mayMerge) return false;
    this.merging = entry;
    this.lastMerged = entry;
    entry.readyAt += this.rules.mergeCycles;
    this.capacity++;
    return false;
  }

  fence(orders: number): void {
    if (orders & FenceOrder.writeWrite) this.flush();
    if (this.rules.mergeCycles > 0 && isRelease(orders)) this.isReleasing = true;
  }

  /** Empties the merge buffer into the others. */
  flush(): void {
    const { merging } = this;
    if (merging === undefined) return;
    const next = this.parts.clock.now + 1;
    if (merging.readyAt > next) merging.readyAt = next;
    this.stopMerging();
    this.plan(next);
  }

  private stopMerging(): void {
    this.merging = undefined;
    this.lastMerged = undefined;
    this.capacity--;
  }
}
