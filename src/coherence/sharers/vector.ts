import { NO_TILE } from '../fields.ts';
import { SharerMap } from './map.ts';
import type { Sharers, SharersHost } from './sharers.ts';

/** How many caches each bit stands for: the least power of two with which the bits suffice. */
export function coarsenessOf(caches: number, vectorBits: number): number {
  let coarseness = 1;
  while (coarseness * vectorBits < caches) coarseness *= 2;
  return coarseness;
}

/** A bit for each group of consecutive caches. With groups of one it is a full map. */
export class SharerVector implements Sharers {
  private readonly groups: SharerMap;
  private readonly shift: number;

  constructor(
    private readonly host: SharersHost,
    firstField: number,
    vectorBits: number,
  ) {
    this.groups = new SharerMap(host.array, firstField, host.caches);
    this.shift = Math.log2(coarsenessOf(host.caches, vectorBits)) | 0;
  }

  lists(slot: number, tile: number): boolean {
    return this.shift === 0 && this.groups.has(slot, tile);
  }

  isEmpty(slot: number): boolean {
    return this.groups.isEmpty(slot);
  }

  hasOthers(slot: number, tile: number): boolean {
    const { groups, shift } = this;
    const group = tile >> shift;
    const isAlone = shift === 0 || (group << shift === tile && tile === this.host.caches - 1);
    return isAlone ? groups.hasOthers(slot, group) : !groups.isEmpty(slot);
  }

  count(slot: number): number {
    return this.groups.list(slot).length << this.shift;
  }

  any(slot: number): number {
    return this.shift === 0 ? this.groups.first(slot) : NO_TILE;
  }

  hasRoomFor(): boolean {
    return true;
  }

  add(slot: number, tile: number): void {
    this.groups.add(slot, tile >> this.shift);
  }

  remove(slot: number, tile: number): void {
    if (this.shift === 0) this.groups.remove(slot, tile);
  }

  takeAll(slot: number, tiles: Int32Array): number {
    const { groups, shift } = this;
    let count = 0;
    for (let group = groups.take(slot); group !== NO_TILE; group = groups.take(slot)) {
      const end = Math.min((group + 1) << shift, this.host.caches);
      for (let tile = group << shift; tile < end; tile++) tiles[count++] = tile;
    }
    return count;
  }
}
