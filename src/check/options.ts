// What callers may ask of the three testers, and what they get. docs/results.md gives each field's meaning.
import type { CoverageReport } from '../coherence/coverage.ts';
import type { MachineChoice } from '../machine/options.ts';
import type { SCHEMA } from '../machine/result.ts';
import type { Consistency, MemoryModel } from '../memory-model/consistency.ts';

export interface CheckProgress {
  /** Operations, tests or states. */
  readonly done: number;
  /** Unknown in a search. */
  readonly total?: number;
}

export interface CheckOptions extends MachineChoice {
  /** Aborting it ends the work, whose verdict is then `incomplete`. */
  readonly signal?: AbortSignal;
  readonly onProgress?: (progress: CheckProgress) => void;
}

export type Verdict = 'pass' | 'fail' | 'incomplete';

export interface CheckResult {
  schema: typeof SCHEMA;
  verdict: Verdict;
  protocol: string;
  host: { seconds: number };
}

export interface StressOptions extends CheckOptions {
  readonly operations?: number;
  /** Send messages through the routers, and not straight to their destinations. */
  readonly mesh?: boolean;
  /** Whether to look for a shorter case that fails, as is the default. */
  readonly shrink?: boolean;
  /** A case to run in place of random ones, as a failure prints it. */
  readonly replay?: string;
}

export interface StressFailure {
  diagnosis: string;
  /** The shrunk case's operations, for each core, and how many times over they run. */
  programs: string[][];
  repeats: number;
  /** Operations in the case as it was found. */
  foundWith: number;
  /** The options with which `stress` fails in this way again. */
  replay: { seed: number; cores: number; mesh: boolean; settings: Record<string, string | number>; replay: string };
}

export interface StressResult extends CheckResult {
  operations: number;
  machines: number;
  cycles: number;
  coverage: CoverageReport;
  failure: StressFailure | null;
}

export interface LitmusOptions extends CheckOptions {
  /** Files, and folders to search for `.litmus` files. By default the bundled tests. */
  readonly files?: readonly string[];
  /** Of each test. With 0, only the model is consulted. */
  readonly runs?: number;
  readonly onTest?: (test: LitmusTestResult) => void;
}

/** Values by register, such as `1:x5`, or by location. A pointer's value is the name of its location. */
export type FinalState = Record<string, string>;
export type Frequency = 'never' | 'sometimes' | 'always';

export interface LitmusTestResult {
  file: string;
  name: string;
  /** By RVWMO. */
  allowed: FinalState[];
  /** By the machine's own model. */
  allowedByMachine: FinalState[];
  observed: FinalState[];
  /** How often each of `observed` was seen. */
  counts: number[];
  /** Those observed that the machine's model does not allow. */
  forbidden: FinalState[];
  /** Those allowed or observed in which the test's proposition holds. */
  satisfying: FinalState[];
  condition: string;
  /** In which of the allowed states the proposition holds. */
  observation: Frequency;
  /** Runs that the filter rejected, or that went round a loop more often than the model does. */
  discarded: number;
  diagnosis: string | null;
}

export interface LitmusResult extends CheckResult {
  consistency: Consistency;
  model: MemoryModel;
  runs: number;
  tests: LitmusTestResult[];
  /** Files that are malformed, and tests of a kind that the model does not cover. */
  refused: { file: string; reason: string }[];
}

export const SEARCH_ACCESSES = ['load', 'store', 'amo', 'lrsc', 'fence', 'fetch'] as const;
export type SearchAccess = (typeof SEARCH_ACCESSES)[number];

export interface VerifyOptions extends Omit<CheckOptions, 'cores' | 'seed'> {
  readonly caches?: number;
  readonly lines?: number;
  /** By default all of them for up to 2 caches and 1 line, and otherwise loads and stores. */
  readonly accesses?: readonly SearchAccess[];
  /** The most that each cache issues. By default there is no bound, unless the protocol states one. */
  readonly operations?: number;
  /** Whether two lines compete for one way, as they do by default. */
  readonly conflicts?: boolean;
  readonly symmetry?: boolean;
  readonly maxStates?: number;
}

export interface SearchStep {
  /** The sender of a message, or null for something that starts at `to`. */
  from: string | null;
  to: string;
  event: string;
  line: string;
  /** The line's state at `to` afterwards. */
  state: string;
}

export interface VerifyResult extends CheckResult {
  caches: number;
  lines: number;
  accesses: SearchAccess[];
  operations: number | null;
  conflicts: boolean;
  symmetry: boolean;
  states: number;
  transitions: number;
  depth: number;
  coverage: CoverageReport;
  counterexample: { diagnosis: string; steps: SearchStep[] } | null;
}
