// Runs a study of the mesh alone.

import { readFileSync } from 'node:fs';
import { availableParallelism } from 'node:os';
import { join } from 'node:path';
import { departuresOf } from '../../machine/presets.ts';
import { SCHEMA } from '../../machine/result.ts';
import type { Settings } from '../../machine/settings.ts';
import { sha256 } from '../../support/digest.ts';
import { createExecutor, inTurns } from '../executor.ts';
import { buildVersion, fingerprintOf } from '../fingerprints.ts';
import { type Column, comparePaper, type PaperComparison, type Probe, valueAt } from '../paper.ts';
import { readPaper } from '../paper-file.ts';
import { Store, usualStore } from '../store.ts';
import { openStudy } from '../study-file.ts';
import type { ExperimentResult } from './experiment.ts';
import { readNetworkStudy } from './study-file.ts';
import { planBench } from './test-bench.ts';

export interface NetworkSweepOptions {
  readonly study: string;
  readonly store?: string;
  readonly settings?: Settings;
  readonly jobs?: number;
  readonly collect?: boolean;
  readonly signal?: AbortSignal;
  readonly onProgress?: (progress: { readonly finished: number; readonly total: number }) => void;
}

export interface NetworkSweepResult {
  schema: typeof SCHEMA;
  name: string;
  description: string;
  partial: boolean;
  warnings: string[];
  departures: { preset: string; departure: string }[];
  paper: PaperComparison | null;
  /** With the study's names for their traffic and routing. */
  experiments: ExperimentResult[];
  host: { command?: string; seconds: number; store: string; ran: number; reused: number };
}

const FORMAT_VERSION = 1;
const METRICS = [
  'throughput',
  'accepted',
  'packetLatency',
  'meanHops',
  'flows',
  'saturation',
  'zeroLoadLatency',
  'channelBound',
  'maxChannelLoad',
];

/** Nothing for one that is missing or damaged, which is then run again. */
function stored(store: Store, key: string): ExperimentResult | undefined {
  try {
    const { version, result } = JSON.parse(readFileSync(store.path('runs', `${key}.json`), 'utf8'));
    return version === FORMAT_VERSION ? result : undefined;
  } catch {
    return undefined;
  }
}

/** By default of the routing's first count of channels, at the highest load. */
function lookUp(
  experiments: readonly ExperimentResult[],
  { where, metric }: Probe,
  traffic: Column,
): number | undefined {
  const result = experiments.find(
    (each) =>
      each.traffic === traffic &&
      each.routing === where.routing &&
      (where.vcs === undefined || Number(where.vcs) === each.config['mesh.vcsPerClass']),
  );
  if (result === undefined) return undefined;
  const { config, points, packetFlits } = result;
  const load = where.load === undefined ? Math.max(...points.map(({ offered }) => offered)) : Number(where.load);
  const point = points.find(({ offered }) => offered === load);
  const throughput = point && (point.accepted * config['mesh.width'] * config['mesh.height']) / packetFlits;
  return valueAt(
    { ...result, ...point, throughput, packetLatency: point?.drained ? point.packetLatency : null },
    metric,
  );
}

export async function runNetworkSweep(options: NetworkSweepOptions): Promise<NetworkSweepResult> {
  const started = performance.now();
  const { signal, onProgress } = options;
  const study = readNetworkStudy(openStudy(options.study));
  const store = new Store(options.store ?? usualStore(options.study));
  const version = buildVersion(/./);
  const plan = study.experiments.map(({ traffic, routing, place, options: own }) => {
    const chosen = { ...own, settings: { ...own.settings, ...options.settings } };
    const { set } = place.checked(() => planBench(chosen));
    const files = [chosen.flows, chosen.routes].map((path) => typeof path === 'string' && fingerprintOf(path));
    const key = sha256(
      JSON.stringify([version, files, set.config, { ...chosen, flows: undefined, routes: undefined }]),
    ).slice(0, 32);
    return { traffic, routing, options: chosen, vcs: set.config['mesh.vcsPerClass'], key, result: stored(store, key) };
  });
  const distinct = (values: readonly unknown[]): string[] => [...new Set(values.map(String))];
  const paper =
    study.paper &&
    readPaper(study.paper, {
      axis: 'traffic',
      keys: {
        routing: distinct(plan.map(({ routing }) => routing)),
        vcs: distinct(plan.map(({ vcs }) => vcs)),
        load: distinct(plan.flatMap((each) => each.options.loads ?? [])),
      },
      optional: ['vcs', 'load'],
      metrics: METRICS,
      columnsOf: ({ where }) =>
        distinct(plan.filter(({ routing }) => routing === where.routing).map(({ traffic }) => traffic)),
    });

  const missing = plan.filter(({ result }) => result === undefined);
  const reused = plan.length - missing.length;
  let ran = 0;
  if (!options.collect && missing.length > 0) {
    store.create();
    const threads = Math.min(options.jobs ?? availableParallelism(), missing.length);
    const executor = createExecutor(threads);
    await inTurns(missing, threads, signal, async (planned) => {
      const result = await executor.run('runExperiment', planned.options, {
        signal,
        onProgress: () => {},
        inputChunk: async () => undefined,
      });
      if (result.partial) return;
      store.write(join('runs', `${planned.key}.json`), JSON.stringify({ version: FORMAT_VERSION, result }));
      planned.result = result;
      onProgress?.({ finished: reused + ++ran, total: plan.length });
    }).finally(() => executor.close());
  }
  const experiments = plan.flatMap(({ result, traffic, routing }) => (result ? { ...result, traffic, routing } : []));
  return {
    schema: SCHEMA,
    name: study.name,
    description: study.description,
    partial: experiments.length < plan.length,
    warnings: experiments.flatMap(({ traffic, routing, warnings }) =>
      warnings.map((warning) => `${traffic} under ${routing}: ${warning}`),
    ),
    departures: departuresOf(plan.map((each) => each.options.preset)),
    paper: paper ? comparePaper(paper, (probe, traffic) => lookUp(experiments, probe, traffic)) : null,
    experiments,
    host: { seconds: (performance.now() - started) / 1000, store: store.directory, ran, reused },
  };
}
