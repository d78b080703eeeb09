// How a home remembers which caches may have a line. Each policy keeps its part of an entry among the array's fields.
import type { CacheArray } from '../../memory/cache-array.ts';
import type { FieldKind } from '../fields.ts';
import type { StateReader, StateWriter } from '../snapshot.ts';
import { numbered } from '../table.ts';

export interface Sharers {
  /** Whether the tile is known by name. A policy that has lost precision says no. */
  lists(slot: number, tile: number): boolean;
  isEmpty(slot: number): boolean;
  /** Whether `takeAll` would give some other tile than this one. */
  hasOthers(slot: number, tile: number): boolean;
  /** False only where a sharer must be displaced first. */
  hasRoomFor(slot: number, tile: number): boolean;
  add(slot: number, tile: number): void;
  /** A policy that cannot tell the tile from others leaves the entry as it is. */
  remove(slot: number, tile: number): void;
  /** Empties the entry into `tiles`, and returns how many caches may have had a copy. */
  takeAll(slot: number, tiles: Int32Array): number;
  /** Only a policy that names its sharers can say how many there are, and give one of them, or `NO_TILE`. */
  count?(slot: number): number;
  any?(slot: number): number;
  /** Only where its sharers are counted, and 0 while they are known by name. */
  unnamed?(slot: number): number;
  /** Only where lines share a store of pointers. */
  readonly pool?: Pool;
}

export interface Pool {
  /** More is in use than there is. Some line must give up its pointers as soon as one can. */
  readonly isOverdrawn: boolean;
  /** The line of a random entry, among those that `fits` accepts, or 0. */
  randomLine(fits: (line: number) => boolean): number;
  save(out: StateWriter): void;
  load(from: StateReader): void;
}

/** What a policy asks of its home. */
export interface SharersHost {
  readonly tile: number;
  readonly caches: number;
  readonly array: CacheArray;
  choose(choices: number): number;
  occupy(cycles: number): void;
  tally(index: number, amount?: number): void;
}

export interface SharerPolicy {
  readonly fields: readonly FieldKind[];
  /** Whether a cache that never had the line can be told to drop it. */
  readonly isImprecise?: boolean;
  /** Whether a read can cost another sharer its copy. */
  readonly displaces?: boolean;
  /** Whether a read can cost another line all its copies. */
  readonly reclaims?: boolean;
  readonly asymmetric?: boolean;
  /** Of one entry. */
  bits(tiles: number): number;
  /** What each home has besides its entries. */
  readonly poolBits?: (tiles: number) => number;
  build(host: SharersHost, firstField: number): Sharers;
}

/** The first of the tallies of every protocol that tracks sharers. */
export const SHARER_TALLIES = {
  pointerOverflows: 'a reader found every pointer of its line’s entry in use',
  reclamations: 'a line lost its copies so that their pointers could be used again',
  linksWalked: 'links of the pointer store that a home followed',
  directoryEvictions: 'a line lost its copies because its home needed the entry',
};

export const SHARER_TALLY = numbered(SHARER_TALLIES);
