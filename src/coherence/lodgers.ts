// Ways that one part of a tile lends to another, which keeps the bytes. A lodger's tag is negative, so that no line finds it.
import { type CacheArray, NO_SLOT } from '../memory/cache-array.ts';

export const isLodger = (tag: number): boolean => tag < 0;

export interface Landlord {
  readonly array: CacheArray;
  evict(line: number): boolean;
  hasWayWaiters(line: number): boolean;
}

/** Each lodger has a key, which picks its set, and keeps one number in its first field. */
export class Lodgers {
  constructor(
    private readonly landlord: Landlord,
    /** The way to free for that tag, `NO_SLOT` if none may be, or nothing if there is room. */
    private readonly victimFor: (tag: number) => number | undefined,
  ) {}

  slotOf(key: number): number {
    return this.landlord.array.find(~key);
  }

  /** Whether it has a way, which counts as a use of that. */
  use(key: number): boolean {
    const slot = this.slotOf(key);
    if (slot !== NO_SLOT) this.landlord.array.touch(slot);
    return slot !== NO_SLOT;
  }

  /** It never waits, and never goes before a request that does. */
  admit(key: number, note: number): boolean {
    const { landlord } = this;
    const { array } = landlord;
    if (this.use(key)) return true;
    if (landlord.hasWayWaiters(~key)) return false;
    const victim = this.victimFor(~key);
    if (victim === NO_SLOT || (victim !== undefined && !landlord.evict(array.tags[victim]))) return false;
    const slot = array.claim(~key);
    if (slot !== NO_SLOT) array.fields[slot * array.fieldWords] = note;
    return slot !== NO_SLOT;
  }

  release(key: number): void {
    const slot = this.slotOf(key);
    if (slot !== NO_SLOT) this.landlord.array.release(slot);
  }
}
