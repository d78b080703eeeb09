// Runs one program under many seeds of perturbed timing, to shake out its races.
import { availableParallelism } from 'node:os';
import { resolve } from 'node:path';
import { IN_ORDER_ONLY, loadDesign } from '../machine/design.ts';
import type { SimulateOptions } from '../machine/options.ts';
import { bufferedStoresOf, isOutOfOrder } from '../machine/part-options.ts';
import { readProgram } from '../machine/program.ts';
import { type RunResult, SCHEMA, type StopReason } from '../machine/result.ts';
import type { Settings } from '../machine/settings.ts';
import { isBundled } from '../machine/workloads.ts';
import { Dice } from '../support/dice.ts';
import { InputError } from '../support/errors.ts';
import { upTo } from '../support/lists.ts';
import { createExecutor, inTurns } from './executor.ts';
import type { Job, JobResult } from './job.ts';
import { SharedInput } from './shared-input.ts';
import { succeeded } from './speedups.ts';

export interface ExploreOptions
  extends Omit<SimulateOptions, 'trace' | 'perfetto' | 'writeDisk' | 'gdb' | `on${string}`> {
  /** How many seeds to try, counting up from `seed`. */
  readonly runs: number;
  readonly jobs?: number;
  readonly onProgress?: (progress: { readonly finished: number; readonly total: number }) => void;
}

/** The runs that ended alike and printed the same. */
export interface Outcome {
  exitCode: number;
  stopReason: StopReason;
  output: RunResult['output'];
  seeds: number[];
  /** These three are of the first of those seeds. */
  outputTail: string;
  diagnosis: string | null;
  /** What to add to the options for `simulate` to repeat it. */
  replay: { seed: number; maxCycles: number; settings: Settings };
}

export interface ExploreResult {
  schema: typeof SCHEMA;
  exitCode: number;
  partial: boolean;
  protocol: string;
  cores: number;
  /** The commonest first. */
  outcomes: Outcome[];
  host: { seconds: number };
}

/** Perturbed runs are often a hundred times as long. One that goes far beyond that is taken to hang. */
const SLOWDOWN_LIMIT = 400;
const LEAST_LIMIT = 20_000_000;
/** For the run that measures the program, which a race may already hang. */
const FIRST_LIMIT = 200_000_000;
const TIME_SLICES = [1000, 5000, 20_000];
const LOOSEST = {
  inOrder: { 'core.storeDrain': 'out-of-order' },
  outOfOrder: { 'core.model': 'out-of-order', 'core.ordering': 'rvwmo' },
};

export async function runExploration(options: ExploreOptions): Promise<ExploreResult> {
  const started = performance.now();
  const { runs, jobs, stdin, signal, onProgress, ...common } = options;
  const { platform, checkpoint } = readProgram(common.program, common);
  if (checkpoint)
    throw new InputError('--explore varies the seed, which a checkpoint has fixed; explore the program itself');
  const { config, protocol } = await loadDesign({ ...common, platform });
  // Only there do loads pass loads. Whoever has described an in-order core's buffer means that core.
  const choosesCore = Object.keys(common.settings ?? {}).some(
    (name) => name === 'core.model' || IN_ORDER_ONLY.test(name),
  );
  const triesOutOfOrder = protocol.controllers !== undefined && !protocol.movesThreads && !choosesCore;
  // A machine that is sequentially consistent stays so.
  const reorders = isOutOfOrder(config) ? config['core.ordering'] !== 'sc' : bufferedStoresOf(config) > 0;
  const threads = Math.min(runs, jobs ?? (isBundled(common.program) ? availableParallelism() : 1));
  const executor = createExecutor(threads);
  const link = { signal, onProgress: (): void => {}, inputChunk: new SharedInput(stdin).chunk };
  const run = (changes: Partial<Job>): Promise<JobResult> =>
    executor.run('runJob', { ...common, cwd: resolve(common.cwd ?? '.'), ...changes }, link);
  const limitFrom = ({ stopReason, cycles }: RunResult): number =>
    stopReason === 'limit' ? FIRST_LIMIT : Math.max(LEAST_LIMIT, SLOWDOWN_LIMIT * cycles);
  const found: Outcome[] = [];
  try {
    const maxCycles = common.maxCycles ?? limitFrom((await run({ maxCycles: FIRST_LIMIT })).result);
    await inTurns(upTo(runs), threads, signal, async (index) => {
      const seed = config.seed + index;
      const upsets = {
        'timing.perturb': 'on',
        ...(reorders &&
          (isOutOfOrder(config) || (triesOutOfOrder && seed % 2 === 0) ? LOOSEST.outOfOrder : LOOSEST.inOrder)),
        'linux.timeSliceCycles': new Dice(seed, 2).pick(TIME_SLICES),
        ...(config.protocol === 'none' && { 'functional.quantum': 1 }),
      };
      const settings = Object.fromEntries(
        Object.entries(upsets).filter(([name]) => !(name in (common.settings ?? {}))),
      );
      const { result, outputTail } = await run({ seed, maxCycles, settings: { ...common.settings, ...settings } });
      const { exitCode, stopReason, output, diagnosis } = result;
      if (stopReason === 'interrupted') return;
      found.push({
        exitCode,
        stopReason,
        output,
        seeds: [seed],
        outputTail,
        diagnosis,
        replay: { seed, maxCycles, settings },
      });
      onProgress?.({ finished: found.length, total: runs });
    });
  } finally {
    await executor.close();
  }

  const groups = new Map<string, Outcome>();
  found.sort((a, b) => a.replay.seed - b.replay.seed);
  for (const outcome of found) {
    const key = `${outcome.stopReason} ${outcome.exitCode} ${outcome.output.sha256}`;
    if (groups.has(key)) groups.get(key)?.seeds.push(outcome.replay.seed);
    else groups.set(key, outcome);
  }
  return {
    schema: SCHEMA,
    exitCode: found.find((outcome) => !succeeded(outcome))?.exitCode ?? 0,
    partial: found.length < runs,
    protocol: config.protocol,
    cores: config.cores,
    outcomes: [...groups.values()].sort((a, b) => b.seeds.length - a.seeds.length),
    host: { seconds: (performance.now() - started) / 1000 },
  };
}
