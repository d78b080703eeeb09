import type { Progress, SimulateOptions } from '../machine/options.ts';
import type { RunResult } from '../machine/result.ts';
import type { SharedInput } from './shared-input.ts';

/** A run as plain data, which can be sent to another thread. */
export type Job = Omit<SimulateOptions, 'stdin' | 'signal' | 'trace' | 'perfetto' | `on${string}`>;

/** A job's ties to whoever started it. */
export interface JobLink {
  readonly signal: AbortSignal | undefined;
  readonly onProgress: (progress: Progress) => void;
  readonly inputChunk: SharedInput['chunk'];
}

export interface JobResult {
  readonly result: RunResult;
  /** The end of what the guest wrote to both streams, which is where a failure is explained. */
  readonly outputTail: string;
}
