// What a pool's threads run. The port carries a job's link: progress and requests for input out, aborts and input in.
import type { MessagePort } from 'node:worker_threads';
import type { Progress } from '../machine/options.ts';
import { InputError } from '../support/errors.ts';
import type { JobLink } from './job.ts';
import { runJob } from './run-job.ts';
import { StoreError } from './store.ts';
import { runAndStore } from './stored-job.ts';

/** Loaded only for a study of the mesh, to keep a thread's start short. */
const runExperiment: typeof import('./network/experiment.ts').runExperiment = async (options, link) =>
  (await import('./network/experiment.ts')).runExperiment(options, link);

export const TASKS = { runJob, runAndStore, runExperiment };
export type TaskName = keyof typeof TASKS;

export type FromWorker = { readonly progress: Progress } | { readonly wantsChunk: number };
export type ToWorker = 'abort' | { readonly chunk: Uint8Array | undefined };
/** An error loses its class on its way out of a thread, so bad input is returned and not thrown. */
export type WorkerResult = { readonly value: unknown } | { readonly badInput: string; readonly ofStore: boolean };

export default async function work({
  task,
  input,
  port,
}: {
  task: TaskName;
  input: never;
  port: MessagePort;
}): Promise<WorkerResult> {
  const abort = new AbortController();
  let deliver: ((chunk: Uint8Array | undefined) => void) | undefined;
  const post = (message: FromWorker): void => port.postMessage(message);
  port.on('message', (message: ToWorker) => (message === 'abort' ? abort.abort() : deliver?.(message.chunk)));
  const inputChunk: JobLink['inputChunk'] = (index) =>
    new Promise((resolve) => {
      deliver = resolve;
      post({ wantsChunk: index });
    });
  try {
    return {
      value: await TASKS[task](input, {
        signal: abort.signal,
        onProgress: (progress) => post({ progress }),
        inputChunk,
      }),
    };
  } catch (error) {
    if (error instanceof InputError) return { badInput: error.message, ofStore: error instanceof StoreError };
    throw error;
  } finally {
    port.close();
  }
}
