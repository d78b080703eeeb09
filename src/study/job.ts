import type { DirectoryMirror } from '../linux/host.ts';
import type { Sharing } from '../machine/checkpoint/checkpointing.ts';
import type { Progress, SimulateOptions } from '../machine/options.ts';
import type { RunResult } from '../machine/result.ts';
import { runSimulation } from '../machine/simulate.ts';
import { readChunks, type SharedInput } from './shared-input.ts';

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

const TAIL_BYTES = 2048;

export async function runJob(
  job: Job,
  { signal, onProgress, inputChunk }: JobLink,
  surroundings: { readonly mirror?: DirectoryMirror; readonly sharing?: Sharing } = {},
): Promise<JobResult> {
  let tail = Buffer.alloc(0);
  const keep = (bytes: Uint8Array): void => {
    tail = Buffer.concat([tail, bytes.subarray(-TAIL_BYTES)]).subarray(-TAIL_BYTES);
  };
  const result = await runSimulation(
    {
      ...job,
      stdin: readChunks(inputChunk),
      signal,
      onProgress,
      onStdout: keep,
      onStderr: keep,
    },
    surroundings,
  );
  return { result, outputTail: tail.toString() };
}
