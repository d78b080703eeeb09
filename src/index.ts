// The library. Everything exported here is kept working in later releases; nothing else is.

import { runLitmus } from './check/litmus/litmus.ts';
import type {
  LitmusOptions,
  LitmusResult,
  StressOptions,
  StressResult,
  VerifyOptions,
  VerifyResult,
} from './check/options.ts';
import { runVerify } from './check/search/verify.ts';
import { runStress } from './check/stress/stress.ts';
import { PROTOCOLS } from './coherence/registry.ts';
import {
  COMPARE_OPTIONS,
  checkOptions,
  EXPLORE_OPTIONS,
  LITMUS_OPTIONS,
  NETWORK_SWEEP_OPTIONS,
  SIMULATE_OPTIONS,
  STRESS_OPTIONS,
  SWEEP_OPTIONS,
  VERIFY_OPTIONS,
} from './library-options.ts';
import { describeProtocol } from './machine/catalogue.ts';
import type { SimulateOptions } from './machine/options.ts';
import type { ProtocolDescription, RunResult } from './machine/result.ts';
import { runSimulation } from './machine/simulate.ts';
import { WORKLOADS, type Workload } from './machine/workloads.ts';
import { type CompareOptions, type CompareResult, runComparison } from './study/compare.ts';
import { type ExploreOptions, type ExploreResult, runExploration } from './study/explore.ts';
import { NOC_OPTIONS, ROUTE_OPTIONS } from './study/network/check-options.ts';
import { runNoc } from './study/network/noc.ts';
import type { NocOptions, NocResult, RouteOptions, RouteResult } from './study/network/options.ts';
import { runRoute } from './study/network/route.ts';
import { type NetworkSweepOptions, type NetworkSweepResult, runNetworkSweep } from './study/network/sweep.ts';
import { csvOf } from './study/report/csv.ts';
import { pageOf } from './study/report/page.ts';
import { checked, reportOf } from './study/report/report.ts';
import { runSweep, type SweepOptions, type SweepResult } from './study/sweep.ts';
import { InputError } from './support/errors.ts';

export type { CacheLine, HomeLine, PluginMessage, ProtocolPlugin } from './coherence/plugin/interface.ts';
export { disassemble } from './isa/disassembler.ts';
export { readConfigFile } from './machine/config-file.ts';
export type { Progress, TraceOptions } from './machine/options.ts';
export type { CoreMeasures, Measures, RegionResult, StopReason } from './machine/result.ts';
export type { Config, Settings } from './machine/settings.ts';
export type { Consistency } from './memory-model/consistency.ts';
export type { CompareProgress } from './study/compare.ts';
export type { ComparedRun } from './study/speedups.ts';
export { InputError } from './support/errors.ts';
export type {
  CompareOptions,
  CompareResult,
  ExploreOptions,
  ExploreResult,
  LitmusOptions,
  LitmusResult,
  NetworkSweepOptions,
  NetworkSweepResult,
  NocOptions,
  NocResult,
  ProtocolDescription,
  RouteOptions,
  RouteResult,
  RunResult,
  SimulateOptions,
  StressOptions,
  StressResult,
  SweepOptions,
  SweepResult,
  VerifyOptions,
  VerifyResult,
  Workload,
};

export interface Simulation extends RunResult {
  /** What the guest wrote, as UTF-8; empty for a stream that went to `onStdout` or `onStderr`. */
  stdout: string;
  stderr: string;
}

/** Runs one program on one machine. Bad options reject with an `InputError`; a guest that fails does not reject. */
export async function simulate(options: SimulateOptions): Promise<Simulation> {
  checkOptions(SIMULATE_OPTIONS, options);
  const stdout: Uint8Array[] = [];
  const stderr: Uint8Array[] = [];
  const result = await runSimulation({
    ...options,
    onStdout: options.onStdout ?? ((bytes) => stdout.push(bytes)),
    onStderr: options.onStderr ?? ((bytes) => stderr.push(bytes)),
  });
  return { ...result, stdout: Buffer.concat(stdout).toString(), stderr: Buffer.concat(stderr).toString() };
}

/** Runs each program under each protocol on each number of cores, and works out the speedups. */
export async function compare(options: CompareOptions): Promise<CompareResult> {
  checkOptions(COMPARE_OPTIONS, options);
  return runComparison(options);
}

/** Runs what the store of a study lacks, and relates all its runs. */
export async function sweep(options: SweepOptions): Promise<SweepResult> {
  checkOptions(SWEEP_OPTIONS, options);
  const { result, whole } = await runSweep(options);
  return { ...result, runs: result.runs.map(whole) };
}

/** The same for a study of the mesh alone. */
export async function sweepNetwork(options: NetworkSweepOptions): Promise<NetworkSweepResult> {
  checkOptions(NETWORK_SWEEP_OPTIONS, options);
  return runNetworkSweep(options);
}

/** The text of a page of charts, or of a CSV file, for what `simulate`, `compare` or `sweep` gave. */
export function report(results: RunResult | CompareResult | SweepResult, format: 'html' | 'csv' = 'html'): string {
  if (format !== 'html' && format !== 'csv')
    throw new InputError(`a report's format is "html" or "csv", not ${JSON.stringify(format)}`);
  const content = reportOf(checked(results, 'the argument'));
  return format === 'html' ? pageOf(content) : csvOf(content.runs);
}

/** Runs one program under many seeds of perturbed timing, and groups the outcomes. */
export async function explore(options: ExploreOptions): Promise<ExploreResult> {
  checkOptions(EXPLORE_OPTIONS, options);
  return runExploration(options);
}

/** Measures the mesh's latency and throughput under synthetic traffic. */
export async function noc(options: NocOptions = {}): Promise<NocResult> {
  checkOptions(NOC_OPTIONS, options);
  return runNoc(options);
}

/** Chooses routes for a set of flows. The result's `table`, saved as JSON, is what `routes` takes. */
export async function route(options: RouteOptions): Promise<RouteResult> {
  checkOptions(ROUTE_OPTIONS, options);
  return runRoute(options);
}

/** Runs random accesses on tiny machines, and checks every one. */
export async function stress(options: StressOptions = {}): Promise<StressResult> {
  checkOptions(STRESS_OPTIONS, options);
  return runStress(options);
}

/** Runs litmus tests, and holds what they show to the memory model. */
export async function litmus(options: LitmusOptions = {}): Promise<LitmusResult> {
  checkOptions(LITMUS_OPTIONS, options);
  return runLitmus(options);
}

/** Searches every state of a protocol's controllers on a small machine. */
export async function verify(options: VerifyOptions = {}): Promise<VerifyResult> {
  checkOptions(VERIFY_OPTIONS, options);
  return runVerify(options);
}

/** Storage costs are for that many cores, 16 by default. */
export function protocols(cores?: number): ProtocolDescription[] {
  return PROTOCOLS.map((protocol) => describeProtocol(protocol, { cores }));
}

export function workloads(): Workload[] {
  return WORKLOADS.map((workload) => ({ ...workload }));
}
