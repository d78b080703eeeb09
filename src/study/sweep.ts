import { priceEnergy } from '../machine/energy.ts';
import type { GuestOptions } from '../machine/options.ts';
import { departuresOf } from '../machine/presets.ts';
import { type EnergyTable, type Measures, type RunResult, SCHEMA } from '../machine/result.ts';
import { loadEnergyTable } from '../machine/simulate.ts';
import { InputError } from '../support/errors.ts';
import { groupBy } from '../support/lists.ts';
import { Campaign, type SweepProgress } from './campaign.ts';
import { arithmeticMean, geometricMean } from './estimate.ts';
import { runLocally } from './local.ts';
import { type Column, comparePaper, type PaperComparison, type PaperSpec, valueAt } from './paper.ts';
import { readPaper } from './paper-file.ts';
import { coresOf, type Overrides, type PlannedRun, planStudy } from './plan.ts';
import { discardCheckpoints } from './shared-checkpoint.ts';
import { SharedInput } from './shared-input.ts';
import { Cluster } from './slurm/cluster.ts';
import type { SlurmOptions } from './slurm/commands.ts';
import { type ComparedRun, keyOf, measuresOf, type RunLabels, relate, succeeded, warningsAbout } from './speedups.ts';
import { Store, type StoredRun, StoreError, usualStore } from './store.ts';
import { readStudy, type Study, type StudyProgram } from './study-file.ts';
import { type Summary, summarise } from './summary.ts';

export interface SweepOptions extends Overrides, SlurmOptions, Pick<GuestOptions, 'stdin'> {
  /** The path of a study's file, or the name of a bundled one. */
  readonly study: string;
  /** By default the file's name with `.runs`, in the working directory. */
  readonly store?: string;
  readonly plugins?: readonly string[];
  readonly energy?: string;
  readonly executor?: 'local' | 'slurm';
  readonly jobs?: number;
  /** Run nothing, and report what the store has. */
  readonly collect?: boolean;
  readonly signal?: AbortSignal;
  readonly onProgress?: (progress: SweepProgress) => void;
}

export interface SweptRun extends ComparedRun {
  /** Names its file in the store, and the directory of what it wrote. */
  key: string;
  /** Only for a run that failed. */
  outputTail?: string;
}

export interface MissingRun extends RunLabels {
  status: 'lost' | 'queued' | 'not run';
  reason: string | null;
}

export interface SweepResult {
  schema: typeof SCHEMA;
  name: string;
  description: string;
  /** True if any run is missing. */
  partial: boolean;
  warnings: string[];
  departures: { preset: string; departure: string }[];
  summary: Summary;
  paper: PaperComparison | null;
  missing: MissingRun[];
  host: { command?: string; seconds: number; store: string; ran: number; reused: number; error: string | null };
  runs: SweptRun[];
}

/** A result whose runs lack their long lists, and the way to a whole one. Thousands would not fit in memory at once. */
export interface BriefSweep {
  readonly result: SweepResult;
  whole(run: SweptRun): SweptRun;
}

function repriced<Run extends RunResult>(run: Run, table: EnergyTable): Run {
  const price = <Span extends Measures>(span: Span): Span =>
    span.energy ? { ...span, energy: priceEnergy(span.energy.events, table) } : span;
  return { ...price(run), regions: run.regions.map(price) };
}

const labelsOf = ({ key, job, way, ...labels }: PlannedRun): RunLabels => labels;

const METRICS =
  'cycles instructions time window l1d l1i l2 dram messages network protocolEvents protocolRatios protocolMeasures invalidationsPerWrite energy metrics perOperation failedStoreConditionals forwardedLoads systemCalls contextSwitches'.split(
    ' ',
  );

function paperOf(study: Study, chosenCores: readonly Column[] | undefined): PaperSpec | undefined {
  const names = (items: readonly { name: string }[]): string[] => items.map(({ name }) => name);
  const spec =
    study.paper &&
    readPaper(study.paper, {
      axis: 'cores',
      keys: { program: names(study.programs), protocol: names(study.machines), variant: names(study.variants) },
      optional: ['protocol'],
      metrics: METRICS,
      columnsOf: ({ where }) =>
        coresOf(study, study.programs.find(({ name }) => name === where.program) as StudyProgram),
    });
  if (!spec || !chosenCores) return spec;
  return {
    ...spec,
    figures: spec.figures.map((figure) => ({
      ...figure,
      columns: figure.columns.filter((count) => chosenCores.includes(count)),
    })),
  };
}

/** A probe's value is the mean over the seeds that finished. */
function compareWith(paper: PaperSpec, runs: readonly SweptRun[], baseline: string): PaperComparison {
  const finished = runs.filter(({ spanCycles }) => spanCycles !== null);
  const points = groupBy(finished, (run) => keyOf(run.program, run.variant, run.machine, run.cores));
  return comparePaper(paper, ({ where, programs = [where.program ?? ''], metric }, cores) => {
    const values = programs.flatMap((program) => {
      const seeds = points.get(keyOf(program, where.variant ?? '', where.protocol ?? baseline, cores)) ?? [];
      return (
        arithmeticMean(seeds.flatMap((run) => valueAt(measuresOf(run, run.span) ?? {}, metric) ?? []))?.value ?? []
      );
    });
    if (values.length < programs.length) return undefined;
    return values.length > 1 && values.includes(0) ? 0 : geometricMean(values)?.value;
  });
}

/** Returns the keys of the runs that a cluster still has in hand. */
async function advance(campaign: Campaign, options: SweepOptions): Promise<ReadonlySet<string>> {
  const cluster = new Cluster(campaign);
  if (options.collect) await cluster.poll(true).catch(() => {});
  else if (options.executor === 'slurm') await cluster.run(options);
  else await runLocally(campaign, options.jobs);
  return options.collect || options.executor === 'slurm' ? cluster.queued : new Set();
}

function checkExecutor({ executor, ...options }: SweepOptions): void {
  const stray = (['partition', 'time', 'memory', 'account', 'detach'] as const).find((name) => options[name]);
  if (stray && executor !== 'slurm') throw new InputError(`--${stray} is for a cluster; add --executor slurm`);
}

function assemble(
  study: Study,
  plan: readonly PlannedRun[],
  stored: ReadonlyMap<string, StoredRun>,
  energy: EnergyTable,
): SweptRun[] {
  const named = plan.flatMap((planned) => {
    const { key } = planned;
    const run = stored.get(key);
    if (!run) return [];
    const { result, filesSha256, outputTail } = run;
    return {
      ...labelsOf(planned),
      key,
      ...(filesSha256 && { filesSha256 }),
      ...(!succeeded(result) && { outputTail }),
      ...repriced(result, energy),
    };
  });
  const fewest = new Map<string, number>();
  for (const { program, cores } of plan) fewest.set(program, Math.min(cores, fewest.get(program) ?? cores));
  const spans = new Map(study.programs.map(({ name, span }) => [name, span]));
  return relate(named, {
    baseline: study.baseline,
    fewestCores: ({ program }) => fewest.get(program) ?? 1,
    spanOf: (program) => spans.get(program),
  });
}

/** Runs what a study's store lacks, and relates all its runs. */
export async function runSweep(options: SweepOptions): Promise<BriefSweep> {
  const started = performance.now();
  checkExecutor(options);
  const study = await readStudy(options.study, options.plugins ?? []);
  const paper = paperOf(study, options.cores);
  const energy = await loadEnergyTable(options.energy ?? study.energy);
  const plan = planStudy(study, options);
  const store = new Store(options.store ?? usualStore(options.study));
  // A cluster's tasks cannot reach this command's standard input.
  const input = new SharedInput(options.executor === 'slurm' ? '' : options.stdin);
  const campaign = new Campaign(
    plan,
    store,
    { signal: options.signal, onProgress: () => {}, inputChunk: input.chunk },
    options.onProgress,
  );
  await campaign.begin();
  if (!options.collect && campaign.missing.length > 0) store.create();
  let error: string | null = null;
  const queued = await advance(campaign, options).catch((failure) => {
    if (!(failure instanceof StoreError)) throw failure;
    error = failure.message;
    return new Set<string>();
  });

  if (queued.size === 0) discardCheckpoints(store, plan, campaign.missing.length === 0);

  const { stored, lost, reused } = campaign;
  const runs = assemble(study, plan, stored, energy);
  const missing = plan
    .filter(({ key }) => !stored.has(key))
    .map(
      (run): MissingRun => ({
        ...labelsOf(run),
        status: lost.has(run.key) ? 'lost' : queued.has(run.key) ? 'queued' : 'not run',
        reason: lost.get(run.key) ?? null,
      }),
    );
  const result: SweepResult = {
    schema: SCHEMA,
    name: study.name,
    description: study.description,
    partial: missing.length > 0,
    warnings: warningsAbout(runs, ({ key, span }) => stored.get(key)?.unusedCores[span] ?? 0),
    departures: departuresOf(study.machines.map(({ preset = study.preset }) => preset)),
    summary: summarise(runs, study.baseline),
    paper: paper ? compareWith(paper, runs, study.baseline) : null,
    missing,
    host: {
      seconds: (performance.now() - started) / 1000,
      store: store.directory,
      ran: stored.size - reused,
      reused,
      error,
    },
    runs,
  };
  return { result, whole: (run) => ({ ...run, ...repriced(store.whole(run.key), energy) }) };
}
