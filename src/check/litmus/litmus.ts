import { readdirSync, statSync } from 'node:fs';
import { sep } from 'node:path';
import { consistencyOf, type Design, designOf, loadParts, modelOf } from '../../machine/design.ts';
import { SCHEMA } from '../../machine/result.ts';
import { hostErrorReason, InputError } from '../../support/errors.ts';
import { HostTurns } from '../../support/host-turns.ts';
import { packagePath } from '../../support/package.ts';
import { readTextFile } from '../../support/text-file.ts';
import type { LitmusOptions, LitmusResult, LitmusTestResult } from '../options.ts';
import { type LitmusTest, type Outcome, Refusal } from './litmus-test.ts';
import { analyse } from './model.ts';
import { parseLitmus } from './parser.ts';
import { Runner } from './runner.ts';

const DEFAULT_RUNS = 500;
const FEWEST_CORES = 4;

/** A folder's files keep the folder's path as it was given. */
function filesOf(path: string): string[] {
  let names: string[];
  try {
    if (!statSync(path).isDirectory()) return [path];
    names = readdirSync(path, { recursive: true, encoding: 'utf8' }).filter((name) => name.endsWith('.litmus'));
  } catch (error) {
    throw new InputError(`cannot read ${path}: ${hostErrorReason(error)}; give a .litmus file or a folder of them`);
  }
  if (names.length === 0) throw new InputError(`${path} holds no .litmus file; check the path`);
  return names.sort().map((name) => (path.endsWith(sep) ? path : path + sep) + name);
}

const byKey = (outcomes: Iterable<Outcome>): Outcome[] => [...outcomes].sort((a, b) => (a.key < b.key ? -1 : 1));
const statesOf = (outcomes: Iterable<Outcome>): Outcome['state'][] => byKey(outcomes).map(({ state }) => state);

async function tryTest(
  file: string,
  test: LitmusTest,
  design: Design,
  runs: number,
  mustStop: () => Promise<boolean>,
): Promise<LitmusTestResult> {
  const {
    allowed: [allowed, allowedByMachine],
    widths,
  } = analyse(test, ['rvwmo', modelOf(design)]);
  const observed = new Map<string, Outcome>();
  const counts = new Map<string, number>();
  const runner = runs > 0 ? new Runner(test, widths, design) : undefined;
  let discarded = 0;
  let diagnosis: string | undefined;
  for (let run = 0; runner && run < runs && diagnosis === undefined && !(await mustStop()); run++) {
    diagnosis = runner.testbed.faultOf(() => {
      const outcome = runner.run();
      if (outcome === undefined) discarded++;
      else counts.set(outcome.key, (counts.get(outcome.key) ?? 0) + 1);
      if (outcome) observed.set(outcome.key, outcome);
    }, runner);
  }
  const holding = [...allowed.values()].filter(({ satisfies }) => satisfies).length;
  return {
    file,
    name: test.name,
    allowed: statesOf(allowed.values()),
    allowedByMachine: statesOf(allowedByMachine.values()),
    observed: statesOf(observed.values()),
    counts: byKey(observed.values()).map(({ key }) => counts.get(key) ?? 0),
    forbidden: statesOf([...observed.values()].filter(({ key }) => !allowedByMachine.has(key))),
    satisfying: statesOf([...new Map([...allowed, ...observed]).values()].filter(({ satisfies }) => satisfies)),
    condition: test.condition,
    observation: holding === 0 ? 'never' : holding === allowed.size ? 'always' : 'sometimes',
    discarded,
    diagnosis: diagnosis ?? null,
  };
}

const hasFailed = (test: LitmusTestResult): boolean => test.forbidden.length > 0 || test.diagnosis !== null;

/** A file that cannot be used is listed as refused, and the rest still run. */
export async function runLitmus(options: LitmusOptions): Promise<LitmusResult> {
  const started = performance.now();
  const { runs = DEFAULT_RUNS, signal, onProgress, onTest } = options;
  const parts = await loadParts(options);
  const designFor = (threads: number): Design =>
    designOf(options, parts, {
      cores: Math.max(FEWEST_CORES, threads),
      'timing.perturb': 'on',
      'functional.quantum': 1,
    });
  const usual = designFor(0);
  const files = (options.files?.length ? options.files : [packagePath('tests-riscv', 'litmus')]).flatMap(filesOf);
  const tests: LitmusTestResult[] = [];
  const refused: LitmusResult['refused'] = [];
  const turns = new HostTurns();
  const mustStop = async (): Promise<boolean> => {
    if (turns.due) {
      onProgress?.({ done: tests.length + refused.length, total: files.length });
      await turns.give();
    }
    return signal?.aborted === true;
  };
  for (const file of files) {
    if (await mustStop()) break;
    try {
      const test = parseLitmus(file, readTextFile(file));
      const threads = test.threads.length;
      const design = threads > FEWEST_CORES ? designFor(threads) : usual;
      if (threads > design.config.cores) throw new Refusal(`it has ${threads} threads; give it as many cores`);
      const result = await tryTest(file, test, design, runs, mustStop);
      tests.push(result);
      onTest?.(result);
    } catch (error) {
      if (!(error instanceof InputError)) throw error;
      refused.push({ file, reason: error instanceof Refusal ? `${file}: ${error.message}` : error.message });
    }
  }
  return {
    schema: SCHEMA,
    verdict: tests.some(hasFailed) ? 'fail' : refused.length > 0 || signal?.aborted ? 'incomplete' : 'pass',
    protocol: usual.protocol.name,
    consistency: consistencyOf(usual),
    model: modelOf(usual),
    runs,
    tests,
    refused,
    host: { seconds: (performance.now() - started) / 1000 },
  };
}
