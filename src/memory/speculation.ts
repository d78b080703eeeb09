// How a memory system lets an out-of-order core's loads run ahead of the order that its model asks for.
import type { Access } from './port.ts';

export type Ordering = 'sc' | 'tso' | 'rvwmo';

/** Why a load, and all after it, is run again. The order is that of the counters. */
export const enum Replay {
  /** Its copy was invalidated, updated or evicted too soon. */
  snoop,
  /** It was answered with a word, and so left nothing to watch. */
  uncopied,
  /** An earlier store, or load, turned out to be of the same bytes. */
  storeAlias,
  loadAlias,
  timestamp,
  rollover,
  /** Its page has come to be shared, or written. */
  page,
}

export const REPLAY_NAMES = ['snoop', 'uncopied', 'storeAlias', 'loadAlias', 'timestamp', 'rollover', 'page'] as const;

/** Whether another core can write a page. A page never returns to a class that rules that out. */
export const enum Conflicts {
  possible,
  noneWhilePrivate,
  noneWhileReadOnly,
}

export interface Speculation {
  /** The `FenceOrder`s that a load may break, to be checked later. */
  readonly passes: number;
  /** Whether the cache reports each copy that is lost or changed. */
  readonly snoops: boolean;
  /** Whether nothing enters the window behind a fence or an atomic until that has committed. */
  readonly stallsAtFences?: boolean;
  /** Whether a store may ask for its line as soon as it has its address. */
  prefetches(address: number): boolean;
  /** Whether an access would trap to change the page table, which only the oldest instruction may. */
  wouldTrap?(address: number): boolean;
  conflictsOf?(address: number): Conflicts;
  /** Called as each load commits. `issuedAt` is negative for one that passed nothing. */
  validate?(load: Access, dispatchedAt: number, issuedAt: number): Replay | undefined;
}

export const NO_SPECULATION: Speculation = { passes: 0, snoops: false, prefetches: () => false };
