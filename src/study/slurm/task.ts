// What each task of a job array runs: one job of its batch, whose result goes into the store.
import { readFileSync } from 'node:fs';
import { Status } from '../../machine/result.ts';
import { InputError } from '../../support/errors.ts';
import { runAndStore, type StoredJob } from '../stored-job.ts';

const [tasks, index] = process.argv.slice(2);
const job: StoredJob = JSON.parse(readFileSync(tasks, 'utf8'))[Number(index)];
try {
  await runAndStore(job, { signal: undefined, onProgress: () => {}, inputChunk: async () => undefined });
} catch (error) {
  if (!(error instanceof InputError)) throw error;
  console.error(error.message);
  process.exitCode = Status.badInput;
}
