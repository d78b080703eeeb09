import { NO_SLOT } from '../memory/cache-array.ts';
import type { Landlord } from './lodgers.ts';

/** For an L2 with more tags than ways of data. Any tag may have any of its set's ways. */
export class DataWays {
  private readonly costOf = (slot: number): number => (this.holdsData(slot) ? this.costOfEvicting(slot) : Infinity);

  constructor(
    private readonly home: Landlord,
    private readonly ways: number,
    private readonly holdsData: (slot: number) => boolean,
    private readonly costOfEvicting: (slot: number) => number,
  ) {}

  /** Negative while a line that has come waits in a buffer for another to go. */
  freeIn(line: number): number {
    const { array } = this.home;
    const first = array.setOf(line) * array.ways;
    let free = this.ways;
    for (let slot = first; slot < first + array.ways; slot++)
      if (array.tags[slot] !== 0 && this.holdsData(slot)) free--;
    return free;
  }

  victimFor(line: number): number {
    return this.home.array.cheapest(line, this.costOf);
  }

  /** Evicts what the line's set has no room for. What cannot go yet goes after the set's next message. */
  trim(line: number): void {
    const { home } = this;
    while (this.freeIn(line) < 0) {
      const victim = this.victimFor(line);
      if (victim === NO_SLOT || !home.evict(home.array.tags[victim])) return;
    }
  }
}
