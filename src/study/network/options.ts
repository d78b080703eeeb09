// What callers may ask of `noc` and `route`, and what they get. docs/results.md gives each field's meaning.
import type { MachineChoice } from '../../machine/options.ts';
import type { SCHEMA } from '../../machine/result.ts';
import type { Config } from '../../machine/settings.ts';
import type { Flow } from '../../network/routing/route-table.ts';
import type { StoredTable } from '../../network/routing/table-file.ts';
import type { MilpReport } from '../../network/synthesis/milp.ts';
import type { SynthesisOptions } from '../../network/synthesis/synthesise.ts';
import type { LoadMeasures } from '../../network/traffic/load-test.ts';
import type { Hotspots } from '../../network/traffic/patterns.ts';

export interface FlowOptions
  extends Pick<MachineChoice, 'preset' | 'settings' | 'cores' | 'seed'>,
    Hotspots,
    SynthesisOptions {
  readonly mesh?: readonly [width: number, height: number];
  readonly vcs?: number;
  /** A pattern's name. */
  readonly traffic?: string;
  /** The path of a CSV file or of a profiled run's JSON; or the flows themselves. */
  readonly flows?: string | readonly Flow[];
}

export interface RouteOptions extends FlowOptions {
  /** What each tile of a pattern sends. */
  readonly demand?: number;
}

export interface NocOptions extends FlowOptions, Pick<MachineChoice, 'routes'> {
  readonly loads?: readonly number[];
  /** By default only where there are no `loads`. */
  readonly saturation?: boolean;
  readonly vcFlits?: number;
  readonly packetFlits?: number;
  readonly warmUpCycles?: number;
  readonly cycles?: number;
  /** Of a multicast. */
  readonly targets?: number;
  readonly selfTraffic?: boolean;
  /** Whether ROMM and Valiant draw a route once for each flow, and not for each packet. */
  readonly fixedRoutes?: boolean;
  /** Once routes are chosen, each flow's demand changes at random by up to this share. */
  readonly vary?: number;
  readonly signal?: AbortSignal;
  readonly onProgress?: (progress: { readonly load: number; readonly cycle: number }) => void;
}

export type NetworkConfig = Pick<Config, Extract<keyof Config, `mesh.${string}`> | 'seed'>;

export interface NocPoint extends LoadMeasures {
  saturated: boolean;
}

export interface NocResult {
  schema: typeof SCHEMA;
  partial: boolean;
  warnings: string[];
  traffic: string;
  routing: string;
  vcAllocation: 'dynamic' | 'static' | null;
  packetFlits: number;
  warmUpCycles: number;
  cycles: number;
  config: NetworkConfig;
  zeroLoadLatency: number;
  channelBound: number | null;
  saturation: number | null;
  points: NocPoint[];
  flitHops: number;
  host: { command?: string; seconds: number };
}

export interface RouteResult {
  schema: typeof SCHEMA;
  traffic: string;
  routing: string;
  graph: string | null;
  flows: number;
  maxChannelLoad: number;
  xyChannelLoad: number;
  meanHops: number;
  tableEntries: number;
  entangledPairs: number | null;
  timedOut: boolean;
  milp: MilpReport | null;
  links: { from: number; to: number; load: number }[];
  table: StoredTable;
  host: { command?: string; seconds: number };
}
