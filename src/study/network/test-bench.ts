// The network and the traffic that a call of `noc` describes.
import { checkNetwork, networkOf, requireChannels, settingsFor } from '../../machine/network-options.ts';
import type { Config } from '../../machine/settings.ts';
import type { NetworkOptions } from '../../network/interconnect.ts';
import type { RouteTable } from '../../network/routing/route-table.ts';
import { readRouteTable } from '../../network/routing/table-file.ts';
import { checkSynthesis, isOblivious, type RoutingName, synthesise } from '../../network/synthesis/synthesise.ts';
import type { Traffic } from '../../network/traffic/sources.ts';
import { Dice } from '../../support/dice.ts';
import { InputError } from '../../support/errors.ts';
import { type FlowSet, flowSetOf } from './flows.ts';
import type { NocOptions } from './options.ts';

export interface TestBench {
  readonly name: string;
  readonly routing: string;
  readonly config: Config;
  readonly traffic: Traffic;
  readonly warnings: string[];
  /** A fresh one each time, so that no load's random routes depend on the loads before it. */
  network(): NetworkOptions;
}

interface Plan {
  readonly set: FlowSet;
  readonly loaded: RouteTable | undefined;
  readonly routing: RoutingName | 'table';
  readonly synthesises: boolean;
  readonly traffic: Traffic;
}

/** A line and its header, on the default machine. */
const USUAL_PACKET_FLITS = 5;
const USUAL_TARGETS = 4;
const VARIATION_STREAM = 60;
const SYNTHESIS_OPTIONS = [
  'selector',
  'objective',
  'capacity',
  'slack',
  'adHoc',
  'vcAllocation',
  'fixedRoutes',
] as const;

function targetsOf({ name, config, topology }: FlowSet, options: NocOptions, packetFlits: number): number | undefined {
  const kind = options.flows === undefined ? name : '';
  if (options.targets !== undefined && kind !== 'multicast')
    throw new InputError('--targets is for --traffic multicast');
  if (kind !== 'multicast' && kind !== 'broadcast') return undefined;
  const others = topology.routers - 1;
  const targets = kind === 'broadcast' ? others : (options.targets ?? Math.min(others, USUAL_TARGETS));
  if (targets < 1 || targets > others)
    throw new InputError(
      `a ${kind} needs more tiles than its targets, and there are ${others + 1}; give a larger --mesh`,
    );
  if (
    config['mesh.routing'] !== 'xy' ||
    (options.routing ?? 'xy') !== 'xy' ||
    options.vcAllocation === 'static' ||
    options.fixedRoutes ||
    config['mesh.routeLookup'] === 'source'
  )
    throw new InputError(`a ${kind} follows XY’s tree, which the routers work out; leave out the choice of routing`);
  if (config['mesh.switching'] === 'circuit')
    throw new InputError(`a circuit has one end, so it cannot carry a ${kind}; choose another mesh.switching`);
  if (packetFlits > config['mesh.vcFlits'] && config['mesh.switching'] !== 'ideal')
    throw new InputError(
      `a router forks a ${kind} only once it holds it whole; give --vc-flits ${packetFlits}, or fewer --packet-flits`,
    );
  return targets;
}

/** Finds every mistake that it can without choosing routes. */
export function planBench(options: NocOptions): Plan {
  const { packetFlits = USUAL_PACKET_FLITS, selfTraffic = true } = options;
  const loaded = options.routes === undefined ? undefined : readRouteTable(options.routes);
  const asksSynthesis = SYNTHESIS_OPTIONS.some((name) => options[name] && options[name] !== 'dynamic');
  if (loaded && (options.routing !== undefined || asksSynthesis))
    throw new InputError(`${loaded.name} already says how to route; leave out the other options of routing`);
  const set = flowSetOf(options, {
    suggested: loaded && { ...settingsFor(loaded), 'mesh.routing': 'table' },
    chosen: { 'mesh.vcFlits': options.vcFlits },
    multicasts: ['broadcast', 'multicast'],
  });
  const targets = targetsOf(set, options, packetFlits);
  const flows =
    selfTraffic || targets !== undefined
      ? set.flows
      : set.flows.filter(({ source, destination }) => source !== destination);
  if (flows.length === 0)
    throw new InputError('no flow leaves its tile; keep the traffic of tiles to themselves, or give a larger --mesh');

  const routing = options.routing ?? set.config['mesh.routing'];
  const synthesises = routing !== 'table' && (asksSynthesis || !isOblivious(routing));
  requireChannels(routing, set.config);
  if (synthesises) checkSynthesis({ ...options, routing });
  return { set, loaded, routing, synthesises, traffic: { flows, packetFlits, targets } };
}

export async function testBenchOf(options: NocOptions): Promise<TestBench> {
  const { vary = 0 } = options;
  const { set, loaded, routing, synthesises, traffic } = planBench(options);
  const { topology, name } = set;
  const { flows, packetFlits } = traffic;
  const { seed, 'mesh.vcsPerClass': vcs } = set.config;
  const warnings: string[] = [];
  let table = loaded;
  if (synthesises) {
    const synthesis = await synthesise(flows, topology, vcs, seed, { ...options, routing: routing as RoutingName });
    if (synthesis.timedOut)
      warnings.push('the choice of routes ran out of time, so another host may choose others; raise --time-limit');
    table = synthesis.table;
  }
  const config: Config = {
    ...set.config,
    'mesh.routing': table !== loaded ? 'table' : (routing as Config['mesh.routing']),
  };
  checkNetwork(config, table);
  table?.requireRoutes(flows.map(({ source, destination }) => [source, destination]));
  const dice = new Dice(seed, VARIATION_STREAM);
  const varied =
    vary === 0
      ? flows
      : flows.map((flow) => ({ ...flow, demand: flow.demand * (1 + vary * (dice.word() / 2 ** 31 - 1)) }));
  return {
    name,
    routing,
    config,
    warnings,
    traffic: { ...traffic, flows: varied },
    network: () => networkOf(config, table, [false], packetFlits),
  };
}
