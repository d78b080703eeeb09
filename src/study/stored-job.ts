import { rmSync } from 'node:fs';
import { sha256 } from '../support/digest.ts';
import { hostErrorCode, hostErrorReason } from '../support/errors.ts';
import { type Job, type JobLink, runJob } from './job.ts';
import { readChunks } from './shared-input.ts';
import { Store, type StoredRun, StoreError } from './store.ts';
import { Workspace } from './workspace.ts';

/** Among a stored run's inputs, the command's own standard input. */
export const COMMAND_INPUT = '-';

export interface StoredJob {
  readonly job: Job;
  readonly key: string;
  readonly store: string;
}

export async function inputSha256(chunk: JobLink['inputChunk']): Promise<string> {
  const chunks: Uint8Array[] = [];
  for await (const bytes of readChunks(chunk)) chunks.push(bytes);
  return sha256(Buffer.concat(chunks));
}

/** Runs a job in a private directory, and stores it. One that is interrupted leaves nothing, and returns nothing. */
export async function runAndStore(
  { job, key, store: directory }: StoredJob,
  link: JobLink,
): Promise<StoredRun | undefined> {
  const store = new Store(directory);
  const files = store.partialPath();
  let readsInput = false;
  const inputChunk: JobLink['inputChunk'] = (index) => {
    readsInput = true;
    return link.inputChunk(index);
  };
  try {
    const workspace = new Workspace(job.cwd ?? '.', files);
    const { result, outputTail } = await runJob(
      { ...job, cwd: workspace.directory },
      { ...link, inputChunk },
      workspace,
    );
    if (result.stopReason === 'interrupted') return undefined;
    if (workspace.ranOutOfRoom)
      throw new StoreError(`a guest ran out of room in ${store.directory}; make room, and run this again`);
    if (readsInput) workspace.inputs.set(COMMAND_INPUT, await inputSha256(link.inputChunk));
    return store.put(
      key,
      { inputs: Object.fromEntries(workspace.inputs), filesSha256: workspace.finish(), outputTail, result },
      files,
    );
  } catch (error) {
    if (hostErrorCode(error) === undefined) throw error;
    throw new StoreError(
      `cannot write to ${store.directory}: ${hostErrorReason(error)}; make room, and run this again`,
    );
  } finally {
    rmSync(files, { recursive: true, force: true });
  }
}
