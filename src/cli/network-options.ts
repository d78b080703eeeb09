// The options that `noc` and `route` share.
import type { FlowOptions } from '../study/network/options.ts';
import { InputError } from '../support/errors.ts';
import { parseNumber } from '../support/setting-types.ts';
import { type Arguments, type Command, MACHINE_OPTIONS, machineChoiceOf, valued } from './options.ts';

const { preset, config, set } = MACHINE_OPTIONS;

export const MESH_OPTIONS = {
  mesh: valued('WxH', 'columns and rows, such as 8x8'),
  cores: valued('N', 'the squarest mesh for that many; 16 by default'),
  vcs: valued('N', 'virtual channels at each port'),
  preset,
  config,
  set,
  seed: valued('N', 'seeds every random choice'),
} satisfies Command['options'];

export const FLOW_OPTIONS = {
  flows: valued('FILE', 'a CSV file of source, destination and demand, or the JSON of `run --profile`'),
  hotspots: valued('LIST', 'the hot tiles; by default the one at the centre'),
  'hot-share': valued('SHARE', 'how much of the traffic goes to them; 0.2 by default'),
} satisfies Command['options'];

export const SYNTHESIS_OPTIONS = {
  'vc-allocation': valued('KIND', 'dynamic, the default, or static'),
  selector: valued('NAME', 'for BSOR and BSORM: dijkstra, the default, or milp'),
  objective: valued('NAME', 'for the MILP: load, the default, throughput or fairness'),
  capacity: valued('DEMAND', 'of each link, for throughput and fairness'),
  slack: valued('HOPS', 'how far the MILP may lengthen a route; 2 by default'),
  'ad-hoc': valued('N', 'also try that many seeded dependence graphs'),
  'time-limit': valued('SECONDS', 'for choosing routes; 60 by default'),
} satisfies Command['options'];

export function numberOf(text: string, option: string): number {
  const value = parseNumber(text);
  if (value !== undefined && Number.isFinite(value)) return value;
  throw new InputError(`--${option} must be a number, not ${JSON.stringify(text)}`);
}

export function realOption(args: Arguments, option: string): number | undefined {
  const text = args.text(option);
  return text === undefined ? undefined : numberOf(text, option);
}

export async function flowOptionsOf(args: Arguments): Promise<FlowOptions> {
  const { ROUTINGS } = await import('../network/synthesis/synthesise.ts');
  const { parseMesh } = await import('../study/network/check-options.ts');
  if (args.operands.length + args.all('flows').length > 1)
    throw new InputError('give one file of flows, and not several');
  const { preset, settings, seed } = await machineChoiceOf(args);
  return {
    preset,
    settings,
    seed,
    cores: args.setting('cores'),
    mesh: args.flag('mesh') ? parseMesh(args.text('mesh') as string) : undefined,
    vcs: args.count('vcs'),
    traffic: args.text('traffic'),
    flows: args.operands[0] ?? args.text('flows'),
    hotspots: args.list('hotspots')?.map((tile) => numberOf(tile, 'hotspots')),
    hotShare: realOption(args, 'hot-share'),
    routing: args.choice('routing', ROUTINGS),
    vcAllocation: args.choice('vc-allocation', ['dynamic', 'static']),
    selector: args.choice('selector', ['dijkstra', 'milp']),
    objective: args.choice('objective', ['load', 'throughput', 'fairness']),
    capacity: realOption(args, 'capacity'),
    slack: args.count('slack', 0),
    adHoc: args.count('ad-hoc', 0),
    timeLimitSeconds: realOption(args, 'time-limit'),
  };
}
