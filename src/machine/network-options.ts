// From a configuration to its network, refusing those that could not work.
import { type NetworkOptions, routeFlitsOf } from '../network/interconnect.ts';
import { leastChannelsFor, obliviousRouting } from '../network/routing/oblivious.ts';
import type { RouteTable } from '../network/routing/route-table.ts';
import { TableRouting } from '../network/routing/table-routing.ts';
import { MeshTopology } from '../network/topology.ts';
import { MAX_CORES } from '../support/clock.ts';
import { InputError } from '../support/errors.ts';
import type { Config, Settings } from './settings.ts';

const DIRECTION_BITS = 2;

/** The mesh that a table was made for. */
export function settingsFor(routes: RouteTable | undefined): Settings {
  if (routes === undefined) return {};
  const { width, height, routers } = routes.topology;
  const vcs = routes.vcs !== undefined && { 'mesh.vcsPerClass': routes.vcs };
  return { cores: Math.min(routers, MAX_CORES), 'mesh.width': width, 'mesh.height': height, ...vcs };
}

export function requireChannels(
  routing: string,
  { 'mesh.vcsPerClass': vcs, 'mesh.switching': switching }: Config,
): void {
  if (leastChannelsFor(routing) === 1) return;
  if (switching === 'circuit')
    throw new InputError(
      `a circuit holds whole links, so ${routing}, which needs two sets of channels, could deadlock; use xy, yx or bsor`,
    );
  if (vcs < 2)
    throw new InputError(
      `${routing} needs two virtual channels a class to be free of deadlock; set mesh.vcsPerClass=2 or more`,
    );
}

function checkTable(config: Config, { name, topology, vcs, entries }: RouteTable): void {
  const { 'mesh.width': width, 'mesh.height': height, 'mesh.tableEntries': room } = config;
  if (topology.width !== width || topology.height !== height)
    throw new InputError(
      `${name} is for a mesh of ${topology.width}x${topology.height}, and this one is ${width}x${height}; use --cores ${topology.routers} --set mesh.width=${topology.width}, or make a table for this one`,
    );
  if (vcs !== undefined && config['mesh.switching'] === 'circuit')
    throw new InputError(
      `${name} names virtual channels, and a circuit holds whole links; make a table that names none`,
    );
  if (vcs !== undefined && vcs !== config['mesh.vcsPerClass'])
    throw new InputError(
      `${name} is for ${vcs} virtual channels, not ${config['mesh.vcsPerClass']}; set mesh.vcsPerClass=${vcs}, or make it again`,
    );
  const most = Math.max(...entries);
  if (config['mesh.routeLookup'] === 'node' && room !== 'unbounded' && most > room)
    throw new InputError(
      `${most} routes of ${name} pass router ${entries.indexOf(most)}, but mesh.tableEntries is ${room}; raise it, or set mesh.routeLookup=source`,
    );
}

export function checkNetwork(config: Config, routes: RouteTable | undefined): void {
  const routing = config['mesh.routing'];
  if (routing === 'table' && routes === undefined)
    throw new InputError('mesh.routing=table needs a table; give one with --routes');
  if (routing !== 'table' && routes !== undefined)
    throw new InputError(`mesh.routing=${routing} would ignore ${routes.name}; give only one of them`);
  if (routes) checkTable(config, routes);
  requireChannels(routing, config);
}

/** `mostFlits` is the longest packet, before any source route. The configuration has passed `checkNetwork`. */
export function networkOf(
  config: Config,
  routes: RouteTable | undefined,
  ordered: readonly boolean[],
  mostFlits: number,
): NetworkOptions {
  const { 'mesh.routing': name, 'mesh.switching': switching, 'mesh.vcFlits': vcFlits, seed } = config;
  const topology = new MeshTopology(config['mesh.width'], config['mesh.height']);
  const vcsPerClass = switching === 'circuit' ? 1 : config['mesh.vcsPerClass'];
  const routing =
    name === 'table'
      ? new TableRouting(routes as RouteTable, vcsPerClass, seed)
      : obliviousRouting(name, topology, vcsPerClass, seed);
  const atSource = config['mesh.routeLookup'] === 'source';
  const bitsPerHop = DIRECTION_BITS + (routing.namesChannels ? Math.ceil(Math.log2(vcsPerClass)) : 0);
  const routeFlitsPerHop = atSource ? bitsPerHop / config['mesh.flitBits'] : 0;
  const longest = mostFlits + routeFlitsOf(routing.mostHops, { routeFlitsPerHop });
  if (switching === 'cut-through' && longest > vcFlits)
    throw new InputError(
      `cut-through needs buffers that hold a whole packet, and mesh.vcFlits is ${vcFlits}; set mesh.vcFlits=${longest}`,
    );
  return {
    topology,
    routing,
    switching,
    routerCycles: config['mesh.routerCycles'],
    linkCycles: config['mesh.linkCycles'],
    creditCycles: config['mesh.creditCycles'],
    routeCycles: atSource ? 0 : config['mesh.routeCycles'],
    allocationCycles: config['mesh.allocationCycles'],
    arbitratesByInput: config['mesh.arbiters'] === 'booksim',
    linksTiles: config['mesh.tilePorts'] === 'linked',
    vcsPerClass,
    vcFlits,
    routeFlitsPerHop,
    ordered,
    generates: config['host.shortcuts'] === 'on',
  };
}
