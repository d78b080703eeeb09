import type { TwoLevelRules } from './two-level-buffer.ts';

/** The timing of an in-order core. */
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
