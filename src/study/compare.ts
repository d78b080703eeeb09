import { availableParallelism } from 'node:os';
import { basename, resolve } from 'node:path';
import { designOf, loadParts, type Parts } from '../machine/design.ts';
import { guestInputs } from '../machine/guest-inputs.ts';
import type { Progress, SimulateOptions } from '../machine/options.ts';
import { readProgram } from '../machine/program.ts';
import { SCHEMA } from '../machine/result.ts';
import { isBundled } from '../machine/workloads.ts';
import { createExecutor, inTurns } from './executor.ts';
import type { Job } from './job.ts';
import { SharedInput } from './shared-input.ts';
import {
  type ComparedRun,
  measuresOf,
  type NamedRun,
  type RunLabels,
  relate,
  succeeded,
  unusedCores,
  warningsAbout,
} from './speedups.ts';
import { type Summary, summarise } from './summary.ts';

export interface CompareProgress {
  readonly finished: number;
  readonly total: number;
  /** Over all runs so far. */
  readonly instructions: number;
}

export interface CompareOptions
  extends Omit<
    SimulateOptions,
    'program' | 'protocol' | 'cores' | 'trace' | 'perfetto' | 'writeDisk' | 'saveCheckpoint' | 'gdb' | `on${string}`
  > {
  readonly programs: readonly string[];
  /** The first is the baseline. */
  readonly protocols: readonly string[];
  readonly cores?: readonly number[];
  /** `run`, or the name of a region. By default a program's only region if it marks one, and else the whole run. */
  readonly span?: string;
  /** Runs at once. By default one, since runs share a working directory; bundled workloads use every host core. */
  readonly jobs?: number;
  readonly onProgress?: (progress: CompareProgress) => void;
  /** Called for each run that does not exit with 0, with the end of what it printed. */
  readonly onFailure?: (run: NamedRun, outputTail: string) => void;
}

export interface CompareResult {
  schema: typeof SCHEMA;
  /** True if it was interrupted. The runs that had not started are then missing. */
  partial: boolean;
  warnings: string[];
  summary: Summary;
  runs: ComparedRun[];
  host: { command?: string; seconds: number };
}

interface PlannedRun extends RunLabels {
  readonly job: Job;
}

/** Finds every mistake that it can before anything runs. */
function plan(options: CompareOptions, parts: Parts): PlannedRun[] {
  const { programs, protocols, cores, span, jobs, stdin, signal, onProgress, onFailure, ...common } = options;
  const paths = [...new Set(programs)];
  const needs = paths.map((path) => readProgram(path, common));
  const { platform, saved } =
    needs.find((each) => each.saved) ?? needs.find((each) => each.platform === 'linux') ?? needs[0];
  const configs = (cores ?? [undefined]).flatMap((count) =>
    protocols.map((protocol) => designOf({ ...common, platform, saved, protocol, cores: count }, parts).config),
  );
  const machines = [
    ...new Map(configs.map(({ protocol, cores }) => [`${protocol} ${cores}`, { protocol, cores }])).values(),
  ];
  for (const machine of machines) guestInputs(common, machine.cores);
  return paths.flatMap((path) => {
    // A name that does not depend on where the file is, unless that would make two programs one.
    const program = paths.filter((other) => basename(other) === basename(path)).length > 1 ? path : basename(path);
    return machines.map((machine) => ({
      program,
      ...machine,
      machine: machine.protocol,
      variant: '',
      seed: configs[0].seed,
      job: { ...common, ...machine, program: path, cwd: resolve(common.cwd ?? '.') },
    }));
  });
}

/** Runs each program under each protocol on each number of cores. */
export async function runComparison(options: CompareOptions): Promise<CompareResult> {
  const started = performance.now();
  const { signal, onProgress, onFailure } = options;
  const planned = plan(options, await loadParts(options));
  const threads = Math.min(
    planned.length,
    options.jobs ?? (options.programs.every(isBundled) ? availableParallelism() : 1),
  );
  const executor = createExecutor(threads);
  const input = new SharedInput(options.stdin);
  const runs: NamedRun[] = [];
  const instructions = planned.map(() => 0);
  let finished = 0;

  try {
    await inTurns(planned.entries(), threads, signal, async ([index, { job, ...names }]) => {
      const report = (progress: Progress): void => {
        instructions[index] = progress.instructions;
        onProgress?.({
          finished,
          total: planned.length,
          instructions: instructions.reduce((total, count) => total + count),
        });
      };
      const { result, outputTail } = await executor.run('runJob', job, {
        signal,
        onProgress: report,
        inputChunk: input.chunk,
      });
      runs[index] = { ...names, ...result };
      finished++;
      report(result);
      if (!succeeded(result)) onFailure?.(runs[index], outputTail);
    });
  } finally {
    await executor.close();
  }

  const baseline = planned[0].protocol;
  const fewest = Math.min(...planned.map((run) => run.cores));
  const compared = relate(runs.filter(Boolean), { baseline, fewestCores: () => fewest, spanOf: () => options.span });
  return {
    schema: SCHEMA,
    partial: compared.length < planned.length || compared.some((run) => run.stopReason === 'interrupted'),
    warnings: warningsAbout(compared, (run) => unusedCores(measuresOf(run, run.span) ?? run)),
    summary: summarise(compared, baseline),
    runs: compared,
    host: { seconds: (performance.now() - started) / 1000 },
  };
}
