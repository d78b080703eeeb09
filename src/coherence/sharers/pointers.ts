import { type FieldKind, NO_TILE } from '../fields.ts';
import { SHARER_TALLY, type Sharers, type SharersHost } from './sharers.ts';

/** What happens to a reader that finds the pointers in use: it displaces a sharer, or the entry gives up their names. */
export type Overflow = 'displace' | 'broadcast' | 'count';

/** The first is 0 until the entry overflows. Then it is 1, or the number of sharers where they are counted. */
export const pointerFields = (pointers: number): FieldKind[] => ['number', ...Array<FieldKind>(pointers).fill('tile')];

/** A few pointers to an entry. Those in use come first. */
export class LimitedPointers implements Sharers {
  constructor(
    private readonly host: SharersHost,
    private readonly firstField: number,
    private readonly pointers: number,
    private readonly overflow: Overflow,
  ) {}

  private at(slot: number): number {
    return slot * this.host.array.fieldWords + this.firstField;
  }

  /** Where the tile is among the fields, or -1. `NO_TILE` finds the first free pointer. */
  private find(slot: number, tile: number): number {
    const { fields } = this.host.array;
    const first = this.at(slot) + 1;
    for (let at = first; at < first + this.pointers; at++) if (fields[at] === ~tile) return at;
    return -1;
  }

  /** 0 while the sharers are known by name. */
  unnamed(slot: number): number {
    return this.host.array.fields[this.at(slot)];
  }

  lists(slot: number, tile: number): boolean {
    return this.find(slot, tile) >= 0;
  }

  isEmpty(slot: number): boolean {
    return this.unnamed(slot) === 0 && this.host.array.fields[this.at(slot) + 1] === ~NO_TILE;
  }

  hasOthers(slot: number, tile: number): boolean {
    const { fields } = this.host.array;
    const first = this.at(slot) + 1;
    if (fields[first] !== ~tile) return !this.isEmpty(slot);
    return this.pointers > 1 && fields[first + 1] !== ~NO_TILE;
  }

  count(slot: number): number {
    const free = this.find(slot, NO_TILE);
    return this.unnamed(slot) || (free < 0 ? this.pointers : free - this.at(slot) - 1);
  }

  any(slot: number): number {
    return ~this.host.array.fields[this.at(slot) + 1];
  }

  hasRoomFor(slot: number, tile: number): boolean {
    return this.overflow !== 'displace' || this.find(slot, NO_TILE) >= 0 || this.lists(slot, tile);
  }

  add(slot: number, tile: number): void {
    const { fields } = this.host.array;
    const at = this.at(slot);
    if (fields[at] > 0) {
      if (this.overflow === 'count') fields[at]++;
      return;
    }
    if (this.lists(slot, tile)) return;
    const free = this.find(slot, NO_TILE);
    if (free >= 0) {
      fields[free] = ~tile;
      return;
    }
    this.host.tally(SHARER_TALLY.pointerOverflows);
    this.clear(slot);
    fields[at] = this.overflow === 'count' ? this.pointers + 1 : 1;
  }

  remove(slot: number, tile: number): void {
    const { fields } = this.host.array;
    const last = this.at(slot) + this.pointers;
    const at = this.find(slot, tile);
    if (this.overflow === 'count' && this.unnamed(slot) > 0) fields[this.at(slot)]--;
    if (at < 0) return;
    fields.copyWithin(at, at + 1, last + 1);
    fields[last] = ~NO_TILE;
  }

  /** Removes a random one of a full entry's sharers, and returns it. */
  takeVictim(slot: number): number {
    const { host } = this;
    const victim = ~host.array.fields[this.at(slot) + 1 + host.choose(this.pointers)];
    host.tally(SHARER_TALLY.pointerOverflows);
    this.remove(slot, victim);
    return victim;
  }

  clear(slot: number): void {
    const { fields } = this.host.array;
    for (let at = this.at(slot), last = at + this.pointers; at <= last; at++) fields[at] = 0;
  }

  takeAll(slot: number, tiles: Int32Array): number {
    const { array, caches } = this.host;
    const first = this.at(slot) + 1;
    let count = 0;
    if (this.unnamed(slot) > 0) for (; count < caches; count++) tiles[count] = count;
    else
      for (; count < this.pointers && array.fields[first + count] !== ~NO_TILE; count++)
        tiles[count] = ~array.fields[first + count];
    this.clear(slot);
    return count;
  }
}
