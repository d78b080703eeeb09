import type { Access } from '../memory/port.ts';
import { Count, type Counters } from '../support/counters.ts';
import type { CacheObserver } from './cache-controller.ts';

/** Two bits a line, sixteen lines to a word, which keeps the history of a thousand caches small. */
const LINES_PER_WORD_SHIFT = 4;

/** Counts an L1's misses by cause, from how it last lost each line, and times them. */
export class MissLog implements CacheObserver {
  /** The cause that a miss would have, as its distance from `Count.coldMisses`. */
  private readonly history = new Map<number, number>();

  constructor(
    private readonly counters: Counters,
    private readonly clock: { readonly now: number },
  ) {}

  missed(access: Access, line: number, hasCopy: boolean): void {
    access.missedAt = this.clock.now;
    const word = this.history.get(line >> LINES_PER_WORD_SHIFT) ?? 0;
    this.counters[hasCopy ? Count.upgradeMisses : Count.coldMisses + ((word >> (2 * line)) & 3)]++;
  }

  filled(access: Access): void {
    this.counters[Count.finishedMisses]++;
    this.counters[Count.missCycles] += this.clock.now - access.missedAt;
  }

  lost(line: number, evicted: boolean): void {
    const key = line >> LINES_PER_WORD_SHIFT;
    const cause = (evicted ? Count.capacityMisses : Count.sharingMisses) - Count.coldMisses;
    this.history.set(key, ((this.history.get(key) ?? 0) & ~(3 << (2 * line))) | (cause << (2 * line)));
  }
}
