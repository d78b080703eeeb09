// The library. Everything exported here is kept working in later releases; nothing else is.
import { PROTOCOLS } from './coherence/registry.ts';
import { COMPARE_OPTIONS, checkOptions, SIMULATE_OPTIONS } from './library-options.ts';
import { describeProtocol } from './machine/catalogue.ts';
import type { SimulateOptions } from './machine/options.ts';
import type { ProtocolDescription, RunResult } from './machine/result.ts';
import { runSimulation } from './machine/simulate.ts';
import { WORKLOADS, type Workload } from './machine/workloads.ts';
import { type CompareOptions, type CompareResult, runComparison } from './study/compare.ts';

export type { Consistency } from './coherence/consistency.ts';
export { disassemble } from './isa/disassembler.ts';
export { readConfigFile } from './machine/config-file.ts';
export type { Progress, TraceOptions } from './machine/options.ts';
export type { CoreMeasures, Measures, RegionResult, StopReason } from './machine/result.ts';
export type { Config, Settings } from './machine/settings.ts';
export type { CompareProgress } from './study/compare.ts';
export type { ComparedRun } from './study/speedups.ts';
export { InputError } from './support/errors.ts';
export type { CompareOptions, CompareResult, ProtocolDescription, RunResult, SimulateOptions, Workload };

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

/** Storage costs are for that many cores, 16 by default. */
export function protocols(cores?: number): ProtocolDescription[] {
  return PROTOCOLS.map((protocol) => describeProtocol(protocol, cores));
}

export function workloads(): Workload[] {
  return WORKLOADS.map((workload) => ({ ...workload }));
}
