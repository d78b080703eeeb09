// What a pool's threads run. The port carries a job's link: progress and requests for input out, aborts and input in.
import type { MessagePort } from 'node:worker_threads';
import type { Progress } from '../machine/options.ts';
import { InputError } from '../support/errors.ts';
import { type Job, type JobResult, runJob } from './job.ts';

export type FromWorker = { readonly progress: Progress } | { readonly wantsChunk: number };
export type ToWorker = 'abort' | { readonly chunk: Uint8Array | undefined };
/** An error loses its class on its way out of a thread, so bad input is returned and not thrown. */
export type WorkerResult = JobResult | { readonly badInput: string };

export default async function work({ job, port }: { job: Job; port: MessagePort }): Promise<WorkerResult> {
  const abort = new AbortController();
  let deliver: ((chunk: Uint8Array | undefined) => void) | undefined;
  const post = (message: FromWorker): void => port.postMessage(message);
  port.on('message', (message: ToWorker) => (message === 'abort' ? abort.abort() : deliver?.(message.chunk)));
  const inputChunk = (index: number): Promise<Uint8Array | undefined> =>
    new Promise((resolve) => {
      deliver = resolve;
      post({ wantsChunk: index });
    });
  try {
    return await runJob(job, { signal: abort.signal, onProgress: (progress) => post({ progress }), inputChunk });
  } catch (error) {
    if (error instanceof InputError) return { badInput: error.message };
    throw error;
  } finally {
    port.close();
  }
}
