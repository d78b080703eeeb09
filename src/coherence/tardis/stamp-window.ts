// Narrow timestamps. A line stores its distance from one full-width base, which moves when a distance would overflow.
import type { CacheArray } from '../../memory/cache-array.ts';

/** The first two of a line's `stamps`. */
export const enum Stamp {
  wts,
  rts,
}

export interface WindowOwner {
  readonly array: CacheArray;
  /** Rewrites the timestamps of a line that begins before the base. */
  clamp(slot: number, base: number): void;
  rebased(): void;
}

export class StampWindow {
  base = 0;
  private readonly range: number;

  constructor(
    bits: number,
    private readonly owner: WindowOwner,
  ) {
    this.range = 2 ** bits;
  }

  holds(stamp: number): boolean {
    return stamp - this.base < this.range;
  }

  /** Called once a line's timestamps have changed. */
  fit(slot: number): void {
    const { array } = this.owner;
    const rts = array.stamps[slot * array.stampCount + Stamp.rts];
    if (this.holds(rts)) {
      this.clamp(slot);
      return;
    }
    this.base = rts - this.range / 2;
    for (let other = 0; other < array.tags.length; other++) if (array.tags[other] !== 0) this.clamp(other);
    this.owner.rebased();
  }

  private clamp(slot: number): void {
    const { array } = this.owner;
    if (array.stamps[slot * array.stampCount + Stamp.wts] < this.base) this.owner.clamp(slot, this.base);
  }
}
