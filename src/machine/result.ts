// The JSON that the commands write. docs/results.md gives each field's meaning and unit. Fields are added, and never changed.
import type { Figures } from '../coherence/protocol.ts';
import type { REPLAY_NAMES } from '../memory/speculation.ts';
import type { Consistency, MemoryModel } from '../memory-model/consistency.ts';
import type { Config } from './settings.ts';

export const SCHEMA = 1;

export const enum Status {
  limit = 124,
  badInput = 125,
  machineFault = 126,
  interrupted = 130,
}

export type StopReason = 'exit' | 'signal' | 'limit' | 'hang' | 'check' | 'interrupted' | 'checkpoint';

/** What an out-of-order core did. */
export interface WindowMeasures {
  /** The same cycles as `time`, divided as OSPREY's paper does. */
  time: Record<
    'instructions' | 'fetch' | 'execution' | 'memory' | `${'load' | 'branch'}Speculation` | 'synchronisation' | 'idle',
    number
  >;
  branches: number;
  mispredictions: number;
  squashedInstructions: number;
  storePrefetches: number;
  replays: Record<(typeof REPLAY_NAMES)[number], number>;
}

/** The counters of one tile, or the sums over all. */
export interface PlatformMeasures {
  pageWalks: number;
  exceptions: number;
  interrupts: number;
  deviceAccesses: number;
  dmaBytes: number;
}

export interface CoreMeasures {
  instructions: number;
  /** Cycles. A core's add up to the span's `cycles`. */
  time: Record<'compute' | 'load' | 'store' | 'fence' | 'atomic' | 'fetch' | 'system' | 'idle', number>;
  window?: WindowMeasures;
  /** Only of a whole system. */
  platform?: PlatformMeasures;
  forwardedLoads: number;
  failedStoreConditionals: number;
  l1d: {
    loads: number;
    stores: number;
    atomics: number;
    misses: number;
    missesByCause: Record<'cold' | 'capacity' | 'sharing' | 'upgrade' | 'renewal' | 'word', number>;
    meanMissCycles: number;
  };
  l1i: { misses: number };
  l2: { accesses: number; misses: number };
  dram: { reads: number; writes: number; meanQueueCycles: number };
  protocolEvents: Record<string, number>;
  messages: Record<string, number>;
  network: {
    flits: number;
    flitHops: number;
    flitsByType: Record<string, number>;
    flitHopsByType: Record<string, number>;
  };
}

/** The counters of a span of time: the whole run, or a region of interest. */
export interface Measures extends CoreMeasures {
  cycles: number;
  systemCalls: number;
  contextSwitches: number;
  /** Writes that needed the directory, by how many other caches were told to give the line up. Only where any are. */
  invalidationsPerWrite?: Record<string, number>;
  /** Figures that follow from `protocolEvents`. Only where the protocol has any. */
  protocolRatios?: Record<string, number | null>;
  /** What the protocol's paper measured, and its model's estimates. Only where the protocol has any. */
  protocolMeasures?: Figures;
  /** Absent without caches. */
  energy?: Energy;
  perCore: CoreMeasures[];
}

export type EnergyEvent =
  | `l1${'iAccess' | 'dAccess' | 'dProbe' | 'dFill'}`
  | `l2${'Tag' | 'Data'}`
  | 'directoryAccess'
  | `${'router' | 'link'}Flit`
  | `dram${'Read' | 'Write'}`;

/** Those that only some protocols have. */
export type RareEnergyEvent = 'historyAccess' | 'contextWord';

type ByEnergyEvent = Record<EnergyEvent, number> & Partial<Record<RareEnergyEvent, number>>;

export interface EnergyTable {
  readonly source: string;
  readonly picojoules: Readonly<ByEnergyEvent>;
}

/** An estimate. */
export interface Energy {
  picojoules: number;
  byComponent: Record<string, number>;
  events: ByEnergyEvent;
  source: string;
}

/** An estimate. The last two are null where a cache is unbounded. */
export interface Storage {
  cacheBitsPerLine: number;
  homeBitsPerLine: number;
  bytesPerTile: number | null;
  overhead: number | null;
}

/** An estimate, for a directory with an entry for every line of memory. The last two are null where a cache is unbounded. */
export interface MemoryDirectory {
  cores: number;
  lineBytes: number;
  memoryBytes: number;
  entryBits: number;
  bytesPerNode: number | null;
  overhead: number | null;
}

/** Counts in each interval. The last interval may be short. */
export interface Activity {
  intervalCycles: number;
  instructions: number[];
  misses: number[];
  flitHops: number[];
}

export type SharingPattern = 'private' | 'read-only' | 'migratory' | 'producer-consumer' | 'widely-written';

interface Party {
  thread: number;
  offset: number;
  name: string | null;
}

export interface LineProfile {
  address: string;
  name: string | null;
  pattern: SharingPattern;
  threads: number;
  reads: number;
  writes: number;
  misses: number;
  missCycles: number;
  trueSharing: number;
  falseSharing: number;
  collisions: { count: number; writer: Party; victim: Party }[];
}

export interface Profile {
  lines: LineProfile[];
  falselyShared: LineProfile[];
  patterns: Record<SharingPattern, { lines: number; misses: number }>;
  functions: { name: string; instructions: number; cycles: number; misses: number }[];
  flows: { source: number; destination: number; flits: number }[];
}

export interface TracedLine {
  address: string;
  name: string | null;
  total: number;
  arrivals: { cycle: number; type: string; from: number; to: number }[];
}

export interface RegionResult extends Measures {
  name: string;
  entries: number;
  /** False if the run ended inside it. */
  closed: boolean;
  /** What the guest reported about it. */
  metrics: Record<string, number>;
  /** Only where it reported its `operations`. */
  perOperation?: { cycles: number; messages: number; flitHops: number; failedStoreConditionals: number };
}

export interface BoardInputsResult {
  platform: 'virt' | 'spike';
  kernelSha256?: string;
  initrdSha256?: string;
  append?: string;
  diskSha256?: string;
  consoleScriptSha256?: string;
}

export interface FastForwardResult {
  entries: number;
  timedCycles: number;
  timedInstructions: number;
  warmUpInstructions: number;
}

export interface RunResult extends Measures {
  schema: typeof SCHEMA;
  exitCode: number;
  stopReason: StopReason;
  /** True unless the guest exited. */
  partial: boolean;
  diagnosis: string | null;
  warnings: string[];
  config: Omit<Config, 'host.shortcuts'>;
  consistency: Consistency;
  /** Only with `--check`. */
  check?: { model: MemoryModel; loads: number; stores: number; atomics: number; unchecked: number };
  /** Only with `--fast-forward`. */
  fastForward?: FastForwardResult;
  inputs: Partial<BoardInputsResult> & {
    programSha256: string;
    pluginSha256?: string;
    routesSha256?: string;
    args: string[];
    env: Record<string, string>;
    tty: boolean;
    roi: string[];
    maxCycles: number | null;
  };
  output: { bytes: number; sha256: string };
  threads: number;
  peakMemoryBytes: number;
  peakQueue: { cache: number; home: number };
  /** Absent without caches. */
  storage?: Storage;
  links: { from: number; to: number; flits: number }[];
  activity: Activity;
  profile?: Profile;
  tracedLine?: TracedLine;
  regions: RegionResult[];
  host: {
    command?: string;
    seconds: number;
    program: string;
    version: string;
    node: string;
    shortcuts: boolean;
    resumed?: true;
  };
}

export interface ControllerDescription {
  name: string;
  /** Beside the tag and data of each line, at the number of cores asked for. */
  storageBitsPerLine: number;
  states: { name: string; description: string; permission: 'none' | 'read' | 'write' }[];
  events: { name: string; description: string }[];
  /** Every entry that the table does not rule out. */
  transitions: { state: string; event: string; actions: string[]; next: string; stalls: boolean }[];
}

export interface ProtocolDescription {
  name: string;
  summary: string;
  /** With default settings. */
  consistency: Consistency;
  /** The settings that can change its results. */
  settings: string[];
  controllers: ControllerDescription[];
  storage?: Storage;
  memoryDirectory?: MemoryDirectory;
  /** The same on the machine for which its source states it. */
  sourceDirectory?: MemoryDirectory & { preset: string };
  protocolEvents: { name: string; description: string }[];
  messages: { name: string; class: string; carriesLine: boolean; description: string }[];
}
