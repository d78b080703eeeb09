// Slurm's own commands. None goes through a shell.
import { execFile } from 'node:child_process';
import { promisify } from 'node:util';
import { hostErrorCode, InputError } from '../../support/errors.ts';

export interface SlurmOptions {
  /** These four go to `sbatch` as they are. */
  readonly partition?: string;
  readonly time?: string;
  readonly memory?: string;
  readonly account?: string;
  /** Submit, and return without waiting. */
  readonly detach?: boolean;
}

const USUAL_ARRAY_LIMIT = 1001;

async function slurm(command: string, args: readonly string[]): Promise<string> {
  try {
    return (await promisify(execFile)(command, args, { maxBuffer: 1 << 26 })).stdout;
  } catch (error) {
    if (hostErrorCode(error) === 'ENOENT')
      throw new InputError(
        `${command} is not on the PATH; run this on a login node of the cluster, or without --executor slurm`,
      );
    const said = String((error as { stderr?: string }).stderr)
      .trim()
      .split('\n')
      .join(' ');
    throw new InputError(`${command} failed: ${said}; check the cluster and the options for it`);
  }
}

/** The most tasks that one array may have. */
export async function arrayLimit(): Promise<number> {
  const config = await slurm('scontrol', ['show', 'config']);
  const limits = [/^MaxArraySize\s*=\s*(\d+)/m, /max_array_tasks=(\d+)/].map((pattern) =>
    Number(pattern.exec(config)?.[1] ?? Infinity),
  );
  const limit = Math.min(...limits);
  if (limit === 0)
    throw new InputError('this cluster allows no job arrays; ask for MaxArraySize to be raised, or run locally');
  return Number.isFinite(limit) ? limit : USUAL_ARRAY_LIMIT;
}

/** Returns the job's number, or nothing if the cluster will take no more of this user's jobs for now. */
export async function submitArray(
  directory: string,
  tasks: number,
  { partition, time, memory, account }: SlurmOptions,
): Promise<string | undefined> {
  const wishes = Object.entries({ partition, time, mem: memory, account }).flatMap(([name, value]) =>
    value === undefined ? [] : `--${name}=${value}`,
  );
  const fixed = [
    '--parsable',
    '--job-name=hartmesh',
    `--array=0-${tasks - 1}`,
    `--chdir=${directory}`,
    '--output=%a.log',
  ];
  try {
    return (await slurm('sbatch', [...fixed, ...wishes, `${directory}/task.sh`])).trim().split(';')[0];
  } catch (error) {
    if (error instanceof InputError && /MaxSubmit|temporarily unavailable/.test(error.message)) return undefined;
    throw error;
  }
}

/** This user's tasks that are pending or running, as `job_index`. */
export async function queuedTasks(): Promise<Set<string>> {
  return new Set((await slurm('squeue', ['--noheader', '--array', '--me', '--format=%i'])).split(/\s+/));
}

/** Such as `TIMEOUT`, while Slurm still remembers the task. */
export async function stateOf(task: string): Promise<string | undefined> {
  const text = await slurm('scontrol', ['show', 'job', task]).catch(() => '');
  return /JobState=(\w+)/.exec(text)?.[1];
}

export async function cancel(jobs: readonly string[]): Promise<void> {
  if (jobs.length > 0) await slurm('scancel', jobs);
}
