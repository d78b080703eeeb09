import type { Ordering } from '../memory/speculation.ts';
import type { TwoLevelRules } from './two-level-buffer.ts';

/** What an out-of-order core has besides. */
export interface WindowShape {
  readonly width: number;
  readonly reorderEntries: number;
  readonly loadQueueEntries: number;
  readonly redirectCycles: number;
  readonly predictorBits: number;
  readonly ordering: Ordering;
  /** Whether loads may pass what the model puts before them, where the memory system can check that. */
  readonly speculatesLoads: boolean;
  readonly prefetchesStores: boolean;
}

/** The timing of a core with caches. */
export interface Pipeline {
  /** By `Unit`, up to `system`. */
  readonly latencyCycles: readonly number[];
  readonly hitCycles: number;
  readonly fetchCycles: number;
  readonly pauseCycles: number;
  /** Of both levels, if it has two. */
  readonly storeBufferEntries: number;
  readonly twoLevels: TwoLevelRules | undefined;
  /** The orders for which a fence waits until the buffer is empty, whatever the protocol. */
  readonly drainingOrders: number;
  /** Whether buffered stores may pass each other, and atomics them. */
  readonly unorderedStores: boolean;
  /** Whether a relaxed AMO whose result is discarded goes into the store buffer. */
  readonly postsAtomics: boolean;
  readonly lineShift: number;
  readonly shortcuts: boolean;
}
