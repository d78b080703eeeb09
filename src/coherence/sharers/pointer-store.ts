// Dynamic pointer allocation (Heinrich's chapter, section 2.4).
import { type FieldKind, NO_TILE } from '../fields.ts';
import type { StateReader, StateWriter } from '../snapshot.ts';
import { type Pool, SHARER_TALLY, type Sharers, type SharersHost } from './sharers.ts';

const enum Header {
  /** Whether the home's own tile is a sharer. */
  local,
  first,
  link,
}

export const HEADER_FIELDS: readonly FieldKind[] = ['number', 'tile', 'number'];

/** Entries are numbered from 1, and a link of 0 leads nowhere. */
const END = 0;

/** Each line's header names one sharer, and links to a list of the others in a store that the home's lines share. */
export class PointerStore implements Sharers, Pool {
  readonly pool = this;
  /** The store grows as it is first used. A free entry has no tile. */
  private readonly tiles = [NO_TILE];
  /** The last link of a list leads back to its header: it is the line's number, negated. */
  private readonly links = [END];
  private free = END;
  private used = 0;

  constructor(
    private readonly host: SharersHost,
    private readonly firstField: number,
    private readonly entries: number,
    private readonly linkCycles: number,
  ) {}

  private at(slot: number): number {
    return slot * this.host.array.fieldWords + this.firstField;
  }

  private walked(links: number): void {
    this.host.tally(SHARER_TALLY.linksWalked, links);
    this.host.occupy(links * this.linkCycles);
  }

  lists(slot: number, tile: number): boolean {
    const { fields } = this.host.array;
    const at = this.at(slot);
    if (tile === this.host.tile) return fields[at + Header.local] === 1;
    let entry = fields[at + Header.link];
    while (entry > END && this.tiles[entry] !== tile) entry = this.links[entry];
    return entry > END || fields[at + Header.first] === ~tile;
  }

  isEmpty(slot: number): boolean {
    return !this.hasOthers(slot, NO_TILE);
  }

  hasOthers(slot: number, tile: number): boolean {
    const { fields } = this.host.array;
    const at = this.at(slot);
    const first = ~fields[at + Header.first];
    const hasLocal = fields[at + Header.local] === 1 && tile !== this.host.tile;
    return hasLocal || (first !== NO_TILE && first !== tile) || fields[at + Header.link] !== END;
  }

  hasRoomFor(): boolean {
    return true;
  }

  add(slot: number, tile: number): void {
    if (this.lists(slot, tile)) return;
    const { fields, tags } = this.host.array;
    const at = this.at(slot);
    if (tile === this.host.tile) {
      fields[at + Header.local] = 1;
      return;
    }
    const first = ~fields[at + Header.first];
    if (first !== NO_TILE) fields[at + Header.link] = this.claim(first, fields[at + Header.link] || -tags[slot]);
    fields[at + Header.first] = ~tile;
  }

  private claim(tile: number, link: number): number {
    const entry = this.free === END ? this.tiles.length : this.free;
    if (this.free !== END) this.free = this.links[entry];
    this.tiles[entry] = tile;
    this.links[entry] = link;
    this.used++;
    return entry;
  }

  /** Returns the entry's link. */
  private release(entry: number): number {
    const link = this.links[entry];
    this.tiles[entry] = NO_TILE;
    this.links[entry] = this.free;
    this.free = entry;
    this.used--;
    return link;
  }

  remove(slot: number, tile: number): void {
    const { fields } = this.host.array;
    const at = this.at(slot);
    if (tile === this.host.tile) {
      fields[at + Header.local] = 0;
      return;
    }
    let [before, entry, links] = [END, fields[at + Header.link], 0];
    if (fields[at + Header.first] === ~tile) {
      fields[at + Header.first] = ~this.tiles[entry];
    } else {
      for (; entry > END && this.tiles[entry] !== tile; links++) [before, entry] = [entry, this.links[entry]];
    }
    this.walked(links + Number(entry > END));
    if (entry <= END) return;
    const link = this.release(entry);
    if (before === END) fields[at + Header.link] = Math.max(END, link);
    else this.links[before] = link;
  }

  takeAll(slot: number, tiles: Int32Array): number {
    const { fields } = this.host.array;
    const at = this.at(slot);
    let count = 0;
    if (fields[at + Header.local] === 1) tiles[count++] = this.host.tile;
    if (fields[at + Header.first] !== ~NO_TILE) tiles[count++] = ~fields[at + Header.first];
    const inHeader = count;
    for (let entry = fields[at + Header.link]; entry > END; entry = this.release(entry))
      tiles[count++] = this.tiles[entry];
    this.walked(count - inHeader);
    for (let field = 0; field < HEADER_FIELDS.length; field++) fields[at + field] = 0;
    return count;
  }

  get isOverdrawn(): boolean {
    return this.used > this.entries;
  }

  randomLine(fits: (line: number) => boolean): number {
    const size = this.tiles.length - 1;
    const start = this.host.choose(size);
    for (let step = 0; step < size; step++) {
      let [link, links] = [1 + ((start + step) % size), 0];
      if (this.tiles[link] === NO_TILE) continue;
      for (; link > END; links++) link = this.links[link];
      if (!fits(-link)) continue;
      this.walked(links);
      return -link;
    }
    return 0;
  }

  save(out: StateWriter): void {
    // An unused store is the same whatever the order of its free list.
    const size = this.used === 0 ? 0 : this.tiles.length - 1;
    out.number(size);
    out.number(size === 0 ? END : this.free);
    for (let entry = 1; entry <= size; entry++) {
      out.number(this.links[entry]);
      out.number(Number(this.tiles[entry] !== NO_TILE));
      if (this.tiles[entry] !== NO_TILE) out.tile(this.tiles[entry]);
    }
  }

  load(from: StateReader): void {
    const size = from.number();
    this.tiles.length = 1;
    this.free = from.number();
    this.used = 0;
    for (let entry = 1; entry <= size; entry++) {
      this.links[entry] = from.number();
      const isUsed = from.number();
      this.tiles[entry] = isUsed ? from.tile() : NO_TILE;
      this.used += isUsed;
    }
  }
}
