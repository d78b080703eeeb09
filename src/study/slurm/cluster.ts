// Makes a campaign's missing runs as Slurm job arrays. The tasks write to the store, so nothing has to stay connected.
import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { setTimeout } from 'node:timers/promises';
import { InputError } from '../../support/errors.ts';
import type { Campaign } from '../campaign.ts';
import { type Batch, submitBatch, submittedBatches } from './batch.ts';
import { arrayLimit, cancel, queuedTasks, type SlurmOptions, stateOf } from './commands.ts';

const FIRST_POLL_MILLISECONDS = 500;
/** A scheduler is shared, so a long study asks it seldom. */
const LONGEST_POLL_MILLISECONDS = 30_000;
const POLL_GROWTH = 1.15;
/** A controller that is restarting answers nothing for a while. */
const POLL_FAILURES_BORNE = 10;
/** Slurm is asked why a task ended for only this many at a time. */
const MOST_INQUIRIES = 20;

const REMEDIES: Readonly<Record<string, string>> = { TIMEOUT: '; raise --time', OUT_OF_MEMORY: '; raise --memory' };

interface Task {
  readonly batch: Batch;
  readonly index: number;
}

const idOf = ({ batch, index }: Task): string => `${batch.job}_${index}`;

async function reasonFor(task: Task, inquires: boolean): Promise<string> {
  const state = inquires ? await stateOf(idOf(task)) : undefined;
  let log = '';
  try {
    log =
      readFileSync(join(task.batch.directory, `${task.index}.log`), 'utf8')
        .trim()
        .split('\n')
        .at(-1) ?? '';
  } catch {
    // A task that was cancelled before it began has no log.
  }
  return `Slurm’s task ${idOf(task)} ended${state ? ` as ${state}` : ''} without a result${log && `: ${log.slice(0, 300)}`}${REMEDIES[state ?? ''] ?? ''}`;
}

export class Cluster {
  /** The latest task of each run that is still missing, by key. */
  private readonly tasks = new Map<string, Task>();

  constructor(private readonly campaign: Campaign) {
    const missing = new Set(campaign.missing.map(({ key }) => key));
    for (const batch of missing.size > 0 ? submittedBatches(campaign.store) : []) this.follow(batch, missing);
  }

  private follow(batch: Batch, wanted?: ReadonlySet<string>): void {
    for (const [index, key] of batch.keys.entries())
      if (wanted?.has(key) ?? true) this.tasks.set(key, { batch, index });
  }

  /** The runs that the cluster still has in hand. */
  get queued(): ReadonlySet<string> {
    return new Set(this.tasks.keys());
  }

  /** Takes in the tasks that have left the queue. One without a result is lost, or else forgotten so that it runs again. */
  async poll(losesFailures: boolean): Promise<void> {
    const { campaign, tasks } = this;
    if (tasks.size === 0) return;
    const queued = await queuedTasks();
    const ended = campaign.missing.filter(({ key }) => tasks.has(key) && !queued.has(idOf(tasks.get(key) as Task)));
    await campaign.gather(ended);
    let inquiries = 0;
    for (const { key } of ended) {
      if (losesFailures && !campaign.stored.has(key))
        campaign.lost.set(key, await reasonFor(tasks.get(key) as Task, inquiries++ < MOST_INQUIRIES));
      tasks.delete(key);
    }
  }

  /** Submits what is missing and not yet queued, as far as the cluster takes it. */
  private async submit(options: SlurmOptions, limit: number): Promise<void> {
    const waiting = this.campaign.missing.filter(({ key }) => !this.tasks.has(key));
    for (let size = limit; waiting.length > 0 && size >= 1; ) {
      const runs = waiting.slice(0, size);
      const batch = await submitBatch(this.campaign.store, runs, options);
      if (batch) {
        this.follow(batch);
        waiting.splice(0, size);
      } else {
        size = runs.length >> 1;
      }
    }
  }

  async run(options: SlurmOptions): Promise<void> {
    const { campaign } = this;
    const { signal } = campaign.link;
    await this.poll(false);
    if (campaign.missing.length === 0) return;
    const limit = await arrayLimit();
    await this.submit(options, limit);
    if (this.tasks.size === 0)
      throw new InputError('the cluster takes no more of your jobs for now; run this again when some have ended');
    for (
      let pause = FIRST_POLL_MILLISECONDS, failures = 0;
      !options.detach && campaign.missing.length > 0;
      pause *= POLL_GROWTH
    ) {
      await setTimeout(Math.min(pause, LONGEST_POLL_MILLISECONDS), undefined, { signal }).catch(() => {});
      if (signal?.aborted) return this.cancel();
      try {
        const before = this.tasks.size;
        await this.poll(true);
        if (this.tasks.size < before || before === 0) await this.submit(options, limit);
        failures = 0;
      } catch (error) {
        if (++failures > POLL_FAILURES_BORNE) throw error;
      }
      campaign.reportProgress();
    }
  }

  private async cancel(): Promise<void> {
    await cancel([...new Set([...this.tasks.values()].map(({ batch }) => batch.job))]);
    await this.campaign.gather(this.campaign.missing);
    this.tasks.clear();
  }
}
