import { CacheArray, type Geometry, NO_SLOT } from '../memory/cache-array.ts';

const WAYS = 4;

/** Its number of sets may be no power of two, which the protocol refuses. */
export function geometryOf(entries: number, mostWays = WAYS): Geometry {
  const ways = Math.min(mostWays, entries);
  return { sets: entries / ways, ways };
}

/** Some words for each of a few lines. */
export class LineTable {
  protected readonly array: CacheArray;

  constructor(entries: number, fieldWords: number, indexOf?: (line: number) => number, ways = WAYS) {
    this.array = new CacheArray(
      { ...geometryOf(entries, ways), fieldWords, lineBytes: 0, spareSlots: 0 },
      undefined,
      indexOf,
    );
  }

  /** `victim` picks the way of a full set. */
  protected slotFor(line: number, victim: () => number): number {
    const { array } = this;
    let slot = array.find(line);
    if (slot === NO_SLOT && !array.hasFreeWay(line)) array.release(victim());
    if (slot === NO_SLOT) slot = array.claim(line);
    array.touch(slot);
    return slot;
  }

  forget(line: number): void {
    const slot = this.array.find(line);
    if (slot !== NO_SLOT) this.array.release(slot);
  }
}
