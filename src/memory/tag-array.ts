import { CacheArray, type Geometry, type Judge, NO_SLOT } from './cache-array.ts';

/** A cache that knows which lines it holds but not their bytes. */
export class TagArray {
  array: CacheArray;

  constructor(private readonly geometry: Geometry) {
    this.array = this.empty();
  }

  private empty(): CacheArray {
    return new CacheArray({ ...this.geometry, lineBytes: 0, fieldWords: 0, spareSlots: 0 });
  }

  has(line: number): boolean {
    return this.array.find(line) !== NO_SLOT;
  }

  /** Whether the line is here, which counts as a use of it. */
  use(line: number): boolean {
    const slot = this.array.find(line);
    if (slot !== NO_SLOT) this.array.touch(slot);
    return slot !== NO_SLOT;
  }

  /** Returns the line that had to go, or 0. That is the new one if the judge lets no other go. */
  insert(line: number, judge?: Judge): number {
    const { array } = this;
    if (this.use(line) || array.claim(line) !== NO_SLOT) return 0;
    const victim = array.victim(line, judge);
    if (victim === NO_SLOT) return line;
    const evicted = array.tags[victim];
    array.release(victim);
    array.claim(line);
    return evicted;
  }

  remove(line: number): boolean {
    const slot = this.array.find(line);
    if (slot !== NO_SLOT) this.array.release(slot);
    return slot !== NO_SLOT;
  }

  clear(): void {
    this.array = this.empty();
  }
}
