// One job array, as a directory of the store: the script, its tasks' jobs and, once it is submitted, Slurm's number for it.
import { mkdirSync, mkdtempSync, readdirSync, readFileSync, rmSync } from 'node:fs';
import { join, relative } from 'node:path';
import { hostErrorReason } from '../../support/errors.ts';
import { packagePath } from '../../support/package.ts';
import { shellLine } from '../../support/shell.ts';
import type { PlannedRun } from '../plan.ts';
import { type Store, StoreError } from '../store.ts';
import type { StoredJob } from '../stored-job.ts';
import { type SlurmOptions, submitArray } from './commands.ts';

export interface Batch {
  readonly directory: string;
  readonly job: string;
  /** By task. */
  readonly keys: readonly string[];
}

/** The script names no program and no argument: those stay data, in a file beside it. */
function scriptFor(directory: string): string {
  const command = shellLine([
    process.execPath,
    packagePath('dist', 'study', 'slurm', 'task.js'),
    join(directory, 'tasks.json'),
  ]);
  return `#!/bin/sh\n# Makes one run of a Hartmesh study.\nexec ${command} "$SLURM_ARRAY_TASK_ID"\n`;
}

/** Nothing if the cluster has no room for it now. */
export async function submitBatch(
  store: Store,
  runs: readonly PlannedRun[],
  options: SlurmOptions,
): Promise<Batch | undefined> {
  let directory: string;
  try {
    mkdirSync(store.path('slurm'), { recursive: true });
    directory = mkdtempSync(store.path('slurm', 'array-'));
  } catch (error) {
    throw new StoreError(
      `cannot write to ${store.directory}: ${hostErrorReason(error)}; make room, and run this again`,
    );
  }
  const write = (name: string, text: string): void =>
    store.write(relative(store.directory, join(directory, name)), text);
  let job: string | undefined;
  try {
    write(
      'tasks.json',
      JSON.stringify(runs.map(({ job, key, way }): StoredJob => ({ job, key, way, store: store.directory }))),
    );
    write('task.sh', scriptFor(directory));
    job = await submitArray(directory, runs.length, options);
  } finally {
    if (job === undefined) rmSync(directory, { recursive: true, force: true });
  }
  if (job === undefined) return undefined;
  const keys = runs.map(({ key }) => key);
  write('submitted.json', JSON.stringify({ job, keys }));
  return { directory, job, keys };
}

/** Those of earlier commands, the oldest first. */
export function submittedBatches(store: Store): Batch[] {
  const read = (name: string): Batch[] => {
    const directory = store.path('slurm', name);
    try {
      return [{ directory, ...JSON.parse(readFileSync(join(directory, 'submitted.json'), 'utf8')) }];
    } catch {
      return [];
    }
  };
  try {
    return readdirSync(store.path('slurm'))
      .flatMap(read)
      .sort((a, b) => Number(a.job) - Number(b.job));
  } catch {
    return [];
  }
}
