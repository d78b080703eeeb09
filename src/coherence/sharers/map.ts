import type { CacheArray } from '../../memory/cache-array.ts';
import { lowestBit } from '../../support/clock.ts';
import { NO_TILE, wordsOf } from '../fields.ts';

/** A set of tiles for each line, a bit for each, kept among an array's fields. */
export class SharerMap {
  private readonly words: number;

  constructor(
    private readonly array: CacheArray,
    private readonly firstField: number,
    tiles: number,
  ) {
    this.words = wordsOf(['tiles'], tiles);
  }

  private start(slot: number): number {
    return slot * this.array.fieldWords + this.firstField;
  }

  has(slot: number, tile: number): boolean {
    return (this.array.fields[this.start(slot) + (tile >> 5)] & (1 << tile)) !== 0;
  }

  add(slot: number, tile: number): void {
    this.array.fields[this.start(slot) + (tile >> 5)] |= 1 << tile;
  }

  remove(slot: number, tile: number): void {
    this.array.fields[this.start(slot) + (tile >> 5)] &= ~(1 << tile);
  }

  isEmpty(slot: number): boolean {
    return this.first(slot) === NO_TILE;
  }

  hasOthers(slot: number, tile: number): boolean {
    const start = this.start(slot);
    for (let word = 0; word < this.words; word++)
      if ((this.array.fields[start + word] & (word === tile >> 5 ? ~(1 << tile) : -1)) !== 0) return true;
    return false;
  }

  list(slot: number): number[] {
    const tiles: number[] = [];
    for (let word = 0; word < this.words; word++)
      for (let bits = this.array.fields[this.start(slot) + word]; bits !== 0; bits &= bits - 1)
        tiles.push(word * 32 + lowestBit(bits));
    return tiles;
  }

  first(slot: number): number {
    const start = this.start(slot);
    for (let word = 0; word < this.words; word++) {
      const bits = this.array.fields[start + word];
      if (bits !== 0) return word * 32 + lowestBit(bits);
    }
    return NO_TILE;
  }

  /** Removes and returns the lowest-numbered sharer, or `NO_TILE`. */
  take(slot: number): number {
    const tile = this.first(slot);
    if (tile !== NO_TILE) this.remove(slot, tile);
    return tile;
  }
}
