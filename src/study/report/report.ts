// What a page or a CSV file is made from: the results of a run, a comparison or a study, in one form.
import { closeSync, createReadStream, existsSync, openSync, readSync, statSync } from 'node:fs';
import { basename, join } from 'node:path';
import { createInterface } from 'node:readline';
import { type RunResult, SCHEMA } from '../../machine/result.ts';
import { hostErrorReason, InputError } from '../../support/errors.ts';
import { readTextFile } from '../../support/text-file.ts';
import type { CompareResult } from '../compare.ts';
import { type ComparedRun, relate } from '../speedups.ts';
import { withoutLists } from '../store.ts';
import { type Summary, summarise } from '../summary.ts';
import type { SweepResult } from '../sweep.ts';

export type Results = RunResult | CompareResult | SweepResult;

export interface Report extends Partial<Pick<SweepResult, 'description' | 'departures' | 'paper' | 'missing'>> {
  readonly name: string;
  readonly command: string | undefined;
  readonly warnings: readonly string[];
  readonly summary: Summary;
  readonly runs: readonly ComparedRun[];
  /** The run with its long lists, which those of a large study are first read without. */
  whole(run: ComparedRun): RunResult;
}

export function reportOf(results: Results, whole: Report['whole'] = (run) => run): Report {
  const { warnings, host } = results;
  if (!('runs' in results)) {
    const { protocol, cores, seed } = results.config;
    const labels = { program: basename(results.host.program), protocol, machine: protocol, variant: '', cores, seed };
    const runs = relate([{ ...results, ...labels }], {
      baseline: protocol,
      fewestCores: () => cores,
      spanOf: () => undefined,
    });
    return {
      name: `${labels.program} under ${protocol}`,
      command: host.command,
      warnings,
      summary: summarise(runs, protocol),
      runs,
      whole,
    };
  }
  // The first release wrote neither these labels nor a summary.
  const runs = results.runs.map((run) =>
    run.machine === undefined ? { ...run, machine: run.protocol, variant: '', seed: run.config.seed } : run,
  );
  const name = [...new Set(runs.map(({ program }) => program))].join(', ');
  return {
    name,
    ...results,
    command: host.command,
    summary: results.summary ?? summarise(runs, runs[0]?.machine ?? ''),
    runs,
    whole,
  };
}

/** A study's JSON has a line for each run, so one that is too long for a string can still be read. */
const WHOLE_FILE_BYTES = 64 << 20;

async function readByLines(path: string): Promise<Report> {
  const places = new Map<unknown, readonly [start: number, length: number]>();
  const others: string[] = [];
  const runs: RunResult[] = [];
  let position = 0;
  for await (const line of createInterface({ input: createReadStream(path) })) {
    const length = Buffer.byteLength(line);
    if (line.startsWith('{"program":')) {
      const run = withoutLists(JSON.parse(line.replace(/,$/, '')));
      runs.push(run);
      places.set(run, [position, length - Number(line.endsWith(','))]);
    } else {
      others.push(line);
    }
    position += length + 1;
  }
  const results = checked(JSON.parse(others.join('\n')), path);
  return reportOf(runs.length > 0 ? ({ ...results, runs } as SweepResult) : results, (run) => {
    const [start, length] = places.get(run) ?? [];
    if (length === undefined) return run;
    const bytes = Buffer.alloc(length);
    const descriptor = openSync(path, 'r');
    readSync(descriptor, bytes, 0, length, start ?? 0);
    closeSync(descriptor);
    return JSON.parse(bytes.toString());
  });
}

export function checked(results: unknown, source: string): Results {
  const { schema, runs, cycles } = (results ?? {}) as Partial<RunResult & CompareResult>;
  if (typeof schema === 'number' && schema > SCHEMA)
    throw new InputError(
      `${source} has version ${schema} of the format, and this release reads ${SCHEMA}; upgrade Hartmesh`,
    );
  if (schema === SCHEMA && ['points', 'experiments', 'table'].some((field) => field in (results as object)))
    throw new InputError(
      `${source} has results of the mesh alone; draw those with --html of the command that made them`,
    );
  if (schema === SCHEMA && (Array.isArray(runs) || typeof cycles === 'number')) return results as Results;
  throw new InputError(
    `${source} is not the results of run, compare or sweep over programs; give it what their --json wrote`,
  );
}

export async function readReport(path: string): Promise<Report> {
  if (existsSync(join(path, 'runs')))
    throw new InputError(`${path} is a study’s store; use \`hartmesh sweep STUDY --collect --html FILE\``);
  try {
    const isLarge = (statSync(path, { throwIfNoEntry: false })?.size ?? 0) > WHOLE_FILE_BYTES;
    return isLarge
      ? await readByLines(path)
      : reportOf(checked(JSON.parse(readTextFile(path, WHOLE_FILE_BYTES)), path));
  } catch (error) {
    throw damaged(error, path);
  }
}

/** Results are not checked field by field, so one that lacks a field shows itself by failing to be drawn. */
export function damaged(error: unknown, source: string): unknown {
  if (!(error instanceof SyntaxError || error instanceof TypeError || error instanceof RangeError)) return error;
  return new InputError(
    `${source} is damaged or is not JSON (${hostErrorReason(error).slice(0, 100)}); write it again with --json`,
  );
}
