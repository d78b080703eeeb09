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
  // The results add each of these to one of the above, and give them apart as well.
  executionStall,
  branchRecovery,
  replayRecovery,
  pauseStall,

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
  wordMisses,
  finishedMisses,
  missCycles,
  fetchMisses,
  l2Accesses,
  l2Misses,
  dramReads,
  dramWrites,
  dramQueueCycles,
  idleAtStart,
  branches,
  mispredictions,
  squashed,
  prefetches,
  pageWalks,
  exceptions,
  interrupts,
  deviceAccesses,
  dmaBytes,
  /** The first of `REPLAY_NAMES`. */
  replays,
  /** The first of `INVALIDATION_BINS`. */
  invalidationsPerWrite = replays + 7,
  /** The protocol's own tallies follow. */
  total = invalidationsPerWrite + 13,
}

export const INVALIDATION_BINS = [
  '0',
  '1',
  '2',
  '3',
  '4',
  ...[8, 16, 32, 64, 128, 256, 512, 1024].map((most) => `${most / 2 + 1}-${most}`),
];

export const invalidationBinOf = (count: number): number =>
  count <= 4 ? count : Math.min(12, 34 - Math.clz32(count - 1));

/** Doubles, so that counts stay exact far past 2^32. */
export type Counters = Float64Array;
