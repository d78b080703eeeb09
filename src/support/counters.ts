/** What is counted for each tile: the indices of its `Counters`. */
export const enum Count {
  // Where the core's cycles go.
  compute,
  loadStall,
  storeStall,
  fenceStall,
  atomicStall,
  fetchStall,
  system,
  idle,

  instructions,
  loads,
  stores,
  atomics,
  forwardedLoads,
  failedStoreConditionals,
  coldMisses,
  capacityMisses,
  sharingMisses,
  upgradeMisses,
  renewalMisses,
  finishedMisses,
  missCycles,
  fetchMisses,
  l2Accesses,
  l2Misses,
  dramReads,
  dramWrites,
  dramQueueCycles,
  /** The protocol's own tallies follow. */
  total,
}

/** Doubles, so that counts stay exact far past 2^32. */
export type Counters = Float64Array;
