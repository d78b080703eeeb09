import type { DirectoryMirror } from '../linux/host.ts';
import type { Sharing } from '../machine/checkpoint/checkpointing.ts';
import { runSimulation } from '../machine/simulate.ts';
import type { Job, JobLink, JobResult } from './job.ts';
import { readChunks } from './shared-input.ts';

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
