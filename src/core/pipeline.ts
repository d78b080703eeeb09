/** The timing of an in-order core. */
export interface Pipeline {
  /** By `Unit`, up to `system`. */
  readonly latencyCycles: readonly number[];
  readonly hitCycles: number;
  readonly fetchCycles: number;
  readonly pauseCycles: number;
  readonly storeBufferEntries: number;
  /** Whether buffered stores may pass each other. */
  readonly unorderedStores: boolean;
  /** Whether a relaxed AMO whose result is discarded goes into the store buffer. */
  readonly postsAtomics: boolean;
  readonly lineShift: number;
  readonly shortcuts: boolean;
}
