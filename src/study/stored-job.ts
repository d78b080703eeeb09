import { rmSync } from 'node:fs';
import { sha256 } from '../support/digest.ts';
import { hostErrorCode, hostErrorReason } from '../support/errors.ts';
import type { Job, JobLink } from './job.ts';
import { runJob } from './run-job.ts';
import { shareCheckpoint } from './shared-checkpoint.ts';
import { readChunks } from './shared-input.ts';
import { Store, type StoredRun, StoreError } from './store.ts';
import { Workspace } from './workspace.ts';

/** Among a stored run's inputs, the command's own standard input. */
export const COMMAND_INPUT = '-';

export interface StoredJob {
  readonly job: Job;
  readonly key: string;
  readonly way?: string;
  readonly store: string;
}

export async function inputSha256(chunk: JobLink['inputChunk']): Promise<string> {
  const chunks: Uint8Array[] = [];
  for await (const bytes of readChunks(chunk)) chunks.push(bytes);
  return sha256(Buffer.concat(chunks));
}

/** Runs a job in a private directory, and stores it. One that is interrupted leaves nothing, and returns nothing. */
export async function runAndStore(
  { job, key, way, store: directory }: StoredJob,
  link: JobLink,
): Promise<StoredRun | undefined> {
  const store = new Store(directory);
  const files = store.partialPath();
  try {
    const workspace = new Workspace(job.cwd ?? '.', files);
    const inputChunk: JobLink['inputChunk'] = (index) => {
      workspace.readsInput = true;
      return link.inputChunk(index);
    };
    const sharing = way === undefined ? undefined : shareCheckpoint(store, way, workspace);
    const { result, outputTail } = await runJob(
      { ...job, cwd: workspace.directory },
      { ...link, inputChunk },
      { mirror: workspace, sharing },
    );
    if (result.stopReason === 'interrupted') return undefined;
    if (workspace.ranOutOfRoom)
      throw new StoreError(`a guest ran out of room in ${store.directory}; make room, and run this again`);
    if (workspace.readsInput) workspace.inputs.set(COMMAND_INPUT, await inputSha256(link.inputChunk));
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
