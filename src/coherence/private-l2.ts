import { type Access, type DataPort, Op } from '../memory/port.ts';
import type { TagArray } from '../memory/tag-array.ts';
import { Alarm } from '../support/clock.ts';
import { Count, type Counters } from '../support/counters.ts';
import type { CacheObserver } from './cache-controller.ts';
import type { TimedFabric } from './fabric.ts';
import type { MissLog } from './miss-log.ts';

export interface FrontCacheParts {
  readonly tags: TagArray;
  readonly fabric: TimedFabric;
  readonly counters: Counters;
  readonly log: MissLog;
  readonly lineShift: number;
  /** What an L1 miss that hits in the L2 adds to an access. */
  readonly missCycles: number;
}

/**
 * The L1-D of a tile whose private L2 runs the protocol. It is write-through and included in the L2, so its bytes
 * always equal the L2's, and its tags only decide how long an access takes.
 */
export class FrontCache implements DataPort, CacheObserver {
  private readonly l2: DataPort;

  constructor(
    private readonly parts: FrontCacheParts,
    buildL2: (observer: CacheObserver) => DataPort,
  ) {
    this.l2 = buildL2(this);
  }

  issue(access: Access): boolean {
    if (!this.l2.issue(access)) return false;
    const { tags, fabric, lineShift, missCycles } = this.parts;
    const line = access.address >>> lineShift;
    if (access.op === Op.fence || access.op === Op.storeConditional || tags.use(line)) return true;
    this.missL1(access, line, false);
    this.insert(line);
    const finish = (): void => {
      this.parts.log.filled(access);
      access.client.completed(access);
    };
    fabric.schedule(new Alarm(finish), missCycles);
    return false;
  }

  dropReservation(): void {
    this.l2.dropReservation();
  }

  private missL1(access: Access, line: number, hasCopy: boolean): void {
    this.parts.counters[Count.l2Accesses]++;
    this.parts.log.missed(access, line, hasCopy);
  }

  private insert(line: number): void {
    const evicted = this.parts.tags.insert(line);
    if (evicted !== 0) this.parts.log.lost(evicted, true);
  }

  missed(access: Access, line: number, hasCopy: boolean): void {
    this.parts.counters[Count.l2Misses]++;
    this.missL1(access, line, hasCopy && this.parts.tags.use(line));
  }

  filled(access: Access, line: number): void {
    this.insert(line);
    this.parts.log.filled(access);
  }

  lost(line: number, evicted: boolean): void {
    if (this.parts.tags.remove(line)) this.parts.log.lost(line, evicted);
  }
}
