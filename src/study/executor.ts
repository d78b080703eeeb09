import { MessageChannel } from 'node:worker_threads';
import { Piscina } from 'piscina';
import { InputError } from '../support/errors.ts';
import { packagePath } from '../support/package.ts';
import type { JobLink } from './job.ts';
import { StoreError } from './store.ts';
import { type FromWorker, TASKS, type TaskName, type ToWorker, type WorkerResult } from './worker.ts';

type Tasks = typeof TASKS;

export interface Executor {
  run<Name extends TaskName>(task: Name, input: Parameters<Tasks[Name]>[0], link: JobLink): ReturnType<Tasks[Name]>;
  close(): Promise<void>;
}

async function runInPool(
  pool: Piscina,
  task: TaskName,
  input: unknown,
  { signal, onProgress, inputChunk }: JobLink,
): Promise<unknown> {
  const { port1: port, port2: workerPort } = new MessageChannel();
  const post = (message: ToWorker): void => port.postMessage(message);
  const abort = (): void => post('abort');
  signal?.addEventListener('abort', abort);
  try {
    const outcome = await new Promise<WorkerResult>((resolve, reject) => {
      port.on('message', (message: FromWorker) => {
        if ('progress' in message) onProgress(message.progress);
        else inputChunk(message.wantsChunk).then((chunk) => post({ chunk }), reject);
      });
      pool.run({ task, input, port: workerPort }, { transferList: [workerPort] }).then(resolve, reject);
    });
    if ('badInput' in outcome) throw new (outcome.ofStore ? StoreError : InputError)(outcome.badInput);
    return outcome.value;
  } finally {
    signal?.removeEventListener('abort', abort);
    port.close();
  }
}

/** Runs jobs on this thread, or on a pool of several. */
export function createExecutor(threads: number): Executor {
  if (threads === 1)
    return { run: (task, input, link) => TASKS[task](input as never, link) as never, close: async () => {} };
  const filename = packagePath('dist', 'study', 'worker.js');
  // The host's own flags, such as --input-type, may mean nothing to a thread that runs a file.
  const pool = new Piscina({ filename, minThreads: threads, maxThreads: threads, execArgv: [] });
  return { run: (task, input, link) => runInPool(pool, task, input, link) as never, close: () => pool.destroy() };
}

/** Works through the items with that many under way at once, and starts no more once the signal is aborted. */
export async function inTurns<Item>(
  items: Iterable<Item>,
  atOnce: number,
  signal: AbortSignal | undefined,
  work: (item: Item) => Promise<void>,
): Promise<void> {
  const waiting = [...items].values();
  const takeTurns = async (): Promise<void> => {
    for (const item of waiting) if (!signal?.aborted) await work(item);
  };
  await Promise.all(Array.from({ length: atOnce }, takeTurns));
}
