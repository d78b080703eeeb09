// The runs of a study that have yet to be made, and what has come of them.
import { isAbsolute, join } from 'node:path';
import { fingerprintOf, remembering } from './fingerprints.ts';
import type { JobLink } from './job.ts';
import type { PlannedRun } from './plan.ts';
import type { Store, StoredRun } from './store.ts';
import { COMMAND_INPUT, inputSha256 } from './stored-job.ts';

export interface SweepProgress {
  /** Of the runs that were missing at the start. */
  readonly finished: number;
  readonly total: number;
  /** Unknown until a run has finished. */
  readonly secondsLeft: number | undefined;
}

export class Campaign {
  /** Both by key. A run is in neither while it is missing. */
  readonly stored = new Map<string, StoredRun>();
  readonly lost = new Map<string, string>();
  reused = 0;
  private readonly distinct: readonly PlannedRun[];
  private readonly fingerprintOf = remembering(fingerprintOf);
  private inputSha256: Promise<string> | undefined;
  private started = performance.now();

  constructor(
    plan: readonly PlannedRun[],
    readonly store: Store,
    readonly link: JobLink,
    private readonly onProgress: ((progress: SweepProgress) => void) | undefined,
  ) {
    this.distinct = [...new Map(plan.map((run) => [run.key, run])).values()];
  }

  get total(): number {
    return this.distinct.length;
  }

  /** The largest machines first, so that no long run is left for last. */
  get missing(): PlannedRun[] {
    return this.distinct
      .filter(({ key }) => !this.stored.has(key) && !this.lost.has(key))
      .sort((a, b) => b.cores - a.cores);
  }

  private async isCurrent({ inputs }: StoredRun, { job }: PlannedRun): Promise<boolean> {
    for (const [path, fingerprint] of Object.entries(inputs)) {
      if (path === COMMAND_INPUT) this.inputSha256 ??= inputSha256(this.link.inputChunk);
      const now =
        path === COMMAND_INPUT
          ? await this.inputSha256
          : this.fingerprintOf(isAbsolute(path) ? path : join(job.cwd ?? '.', path));
      if (now !== fingerprint) return false;
    }
    return true;
  }

  /** Takes these runs from the store, if it has them and their inputs are as they were. */
  async gather(runs: readonly PlannedRun[]): Promise<void> {
    for (const run of runs) {
      const stored = this.store.brief(run.key);
      if (stored && (await this.isCurrent(stored, run))) this.stored.set(run.key, stored);
    }
  }

  async begin(): Promise<void> {
    await this.gather(this.distinct);
    this.reused = this.stored.size;
    this.started = performance.now();
  }

  reportProgress(): void {
    const finished = this.stored.size + this.lost.size - this.reused;
    const total = this.total - this.reused;
    const seconds = (performance.now() - this.started) / 1000;
    this.onProgress?.({
      finished,
      total,
      secondsLeft: finished > 0 ? (seconds / finished) * (total - finished) : undefined,
    });
  }
}
