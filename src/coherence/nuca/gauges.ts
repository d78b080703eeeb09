// Where the family keeps its measurements among a tile's counters.
import { TALLY } from './messages.ts';

/** The last stands for that many uses or more. */
export const MOST_USES = 16;

/** What is summed over the stays of a line in a cache that had the same number of uses. */
export const enum Stay {
  invalidated,
  evicted,
  evictedDirty,
  reads,
  writes,
  readRequests,
  writeRequests,
  cycles,
  /** Those since the last edge of a region. */
  recentCycles,
  count,
}

/** What a request finds at its home. */
export const enum Found {
  modified,
  shared,
  uncached,
  count,
}

export const DATA_CLASSES = ['private', 'instruction', 'sharedReadOnly', 'sharedReadWrite'] as const;
export const RUN_BINS = ['1-2', '3-9', '10+'] as const;

const enum Place {
  missCycles,
  replicaCycles,
  rehomingCycles,
  waitingCycles,
  sharerCycles,
  offChipCycles,
  homeRequests,
  offChipRequests,
  invalidatingWrites,
  invalidatedCopies,
  count,
}

const FIRST = Object.keys(TALLY).length;
const FOUND = FIRST + Place.count;
const RUNS = FOUND + 2 * Found.count;
const STAYS = RUNS + DATA_CLASSES.length * RUN_BINS.length;

/** With the tallies. */
export const COUNTERS = STAYS + MOST_USES * Stay.count;

/** As a controller's `tally` takes them. */
export const GAUGE = {
  missCycles: FIRST + Place.missCycles,
  replicaCycles: FIRST + Place.replicaCycles,
  rehomingCycles: FIRST + Place.rehomingCycles,
  waitingCycles: FIRST + Place.waitingCycles,
  sharerCycles: FIRST + Place.sharerCycles,
  offChipCycles: FIRST + Place.offChipCycles,
  homeRequests: FIRST + Place.homeRequests,
  offChipRequests: FIRST + Place.offChipRequests,
  invalidatingWrites: FIRST + Place.invalidatingWrites,
  invalidatedCopies: FIRST + Place.invalidatedCopies,
  found: (isWrite: boolean, found: Found): number => FOUND + (isWrite ? Found.count : 0) + found,
  run: (dataClass: number, bin: number): number => RUNS + RUN_BINS.length * dataClass + bin,
  stay: (uses: number, part: Stay): number => STAYS + Stay.count * (Math.min(uses, MOST_USES) - 1) + part,
} as const;
