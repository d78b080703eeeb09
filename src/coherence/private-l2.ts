import { NO_SLOT } from '../memory/cache-array.ts';
import { type Access, type CachePort, type DirectHits, type HintedPort, Op, Reach } from '../memory/port.ts';
import type { Ordering, Speculation } from '../memory/speculation.ts';
import type { TagArray } from '../memory/tag-array.ts';
import { Alarm } from '../support/clock.ts';
import { Count, type Counters } from '../support/counters.ts';
import type { CacheObserver } from './cache-controller.ts';
import type { TimedFabric } from './fabric.ts';
import type { MissLog } from './miss-log.ts';

/** Where the protocol runs in an attraction memory, the L2 before it is tags alone too. */
export interface MiddleCache {
  readonly tags: TagArray;
  /** Counts a miss of it that the attraction memory serves, and returns the cycles that this adds. */
  readonly missed: () => number;
}

export interface FrontCacheParts {
  readonly tags: TagArray;
  readonly fabric: TimedFabric;
  readonly counters: Counters;
  readonly log: MissLog;
  readonly lineShift: number;
  /** What an L1 miss that hits in the L2 adds to an access. */
  readonly missCycles: number;
  readonly allocatesStores: boolean;
  readonly middle: MiddleCache | undefined;
}

/**
 * The L1-D of a tile whose private L2 runs the protocol. It is write-through and included in the L2, so its bytes
 * always equal the L2's, and its tags only decide how long an access takes.
 */
export class FrontCache implements CachePort, CacheObserver {
  readonly acceptsEarly: boolean;
  readonly keepsStoreOrder: boolean;
  readonly hints: HintedPort | undefined;
  private readonly l2: CachePort;

  constructor(
    private readonly parts: FrontCacheParts,
    buildL2: (observer: CacheObserver) => CachePort,
  ) {
    this.l2 = buildL2(this);
    this.acceptsEarly = this.l2.acceptsEarly ?? false;
    this.keepsStoreOrder = this.l2.keepsStoreOrder ?? false;
    this.hints = this.l2.hints;
  }

  reach(address: number, writes: boolean): Reach {
    if (this.l2.reach(address, writes) === Reach.beyond) return Reach.beyond;
    return this.parts.tags.has(address >>> this.parts.lineShift) ? Reach.firstLevel : Reach.secondLevel;
  }

  private bypasses({ op }: Access): boolean {
    return op === Op.store && !this.parts.allocatesStores;
  }

  issue(access: Access): boolean {
    if (!this.l2.issue(access)) return false;
    const { tags, fabric, lineShift, missCycles, middle } = this.parts;
    const line = access.address >>> lineShift;
    if (access.op === Op.fence || access.op === Op.storeConditional || tags.use(line) || this.bypasses(access))
      return true;
    this.missL1(access, line, false);
    const furtherCycles = middle === undefined || middle.tags.has(line) ? 0 : middle.missed();
    this.insert(line);
    access.setOver(true);
    const finish = (): void => {
      access.setOver(false);
      this.parts.log.filled(access, line);
      access.client.completed(access);
    };
    fabric.schedule(new Alarm(finish), missCycles + furtherCycles);
    return false;
  }

  allowDirectHits(beforeChange: () => void): DirectHits | undefined {
    const behind = this.l2.allowDirectHits?.(beforeChange);
    const { tags, lineShift } = this.parts;
    return (
      behind && {
        array: behind.array,
        slotFor: (address, writes) => (tags.has(address >>> lineShift) ? behind.slotFor(address, writes) : NO_SLOT),
        touch: (slot, writes, times) => {
          behind.touch(slot, writes, times);
          tags.use(behind.array.tags[slot]);
        },
      }
    );
  }

  speculate(ordering: Ordering, expose: (line: number) => void): Speculation | undefined {
    return this.l2.speculate?.(ordering, expose);
  }

  dropReservation(): void {
    this.l2.dropReservation();
  }

  private missL1(access: Access, line: number, hasCopy: boolean): void {
    this.parts.counters[Count.l2Accesses]++;
    this.parts.log.missed(access, line, hasCopy);
  }

  private insert(line: number): void {
    const { tags, middle, log } = this.parts;
    const displaced = middle?.tags.insert(line) ?? 0;
    if (displaced !== 0) this.lost(displaced, true);
    const evicted = tags.insert(line);
    if (evicted !== 0) log.lost(evicted, true);
  }

  missed(access: Access, line: number, hasCopy: boolean): void {
    this.parts.counters[Count.l2Misses]++;
    this.missL1(access, line, hasCopy && this.parts.tags.use(line));
  }

  filled(access: Access, line: number, isElsewhere = false): void {
    if (!isElsewhere && !this.bypasses(access)) this.insert(line);
    this.parts.log.filled(access, line, isElsewhere);
  }

  lost(line: number, evicted: boolean): void {
    this.parts.middle?.tags.remove(line);
    if (this.parts.tags.remove(line)) this.parts.log.lost(line, evicted);
  }
}
