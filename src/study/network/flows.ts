// The mesh and the flows that `noc` and `route` work on.
import { basename } from 'node:path';
import { resolveConfig } from '../../machine/config.ts';
import type { RunResult } from '../../machine/result.ts';
import type { Config, Settings } from '../../machine/settings.ts';
import type { Flow } from '../../network/routing/route-table.ts';
import { MeshTopology } from '../../network/topology.ts';
import { parseFlows } from '../../network/traffic/flow-file.ts';
import { PATTERNS, type PatternName, patternFlows } from '../../network/traffic/patterns.ts';
import { MAX_CORES } from '../../support/clock.ts';
import { InputError, unknownName } from '../../support/errors.ts';
import { groupBy, sum } from '../../support/lists.ts';
import { readTextFile } from '../../support/text-file.ts';
import { checked, damaged } from '../report/report.ts';
import type { FlowOptions } from './options.ts';

const MOST_BYTES = 64 << 20;

export interface FlowSet {
  readonly name: string;
  readonly config: Config;
  readonly topology: MeshTopology;
  /** In the order of their ends, with one for each pair. */
  readonly flows: readonly Flow[];
}

function profileIn(text: string, path: string): { settings: Settings; flows: Flow[] } {
  try {
    const results = checked(JSON.parse(text), path);
    const runs = 'runs' in results ? results.runs : [results];
    if (runs.length !== 1)
      throw new InputError(`${path} has ${runs.length} runs, and flows are of one; use \`run --profile --json\``);
    const [{ profile, config }]: readonly RunResult[] = runs;
    if (profile?.flows === undefined)
      throw new InputError(`${path} has no flows; run the program again with --profile`);
    if (profile.flows.length === 0)
      throw new InputError(`the run in ${path} sent nothing over the mesh; profile it with caches, on several cores`);
    const ofMesh = Object.entries(config).filter(
      ([name]) => name === 'cores' || (name.startsWith('mesh.') && name !== 'mesh.routing'),
    );
    return {
      settings: Object.fromEntries(ofMesh),
      flows: profile.flows.map(({ source, destination, flits }) => ({ source, destination, demand: flits })),
    };
  } catch (error) {
    throw damaged(error, path);
  }
}

function merged(flows: readonly Flow[], name: string, { routers, width, height }: MeshTopology): Flow[] {
  const isTile = (tile: number): boolean => Number.isInteger(tile) && tile >= 0 && tile < routers;
  const stray = flows.find(
    ({ source, destination, demand }) => !isTile(source) || !isTile(destination) || !(demand > 0),
  );
  if (stray)
    throw new InputError(
      `${name} has the flow ${JSON.stringify(stray)}; its ends must be tiles of the ${width}x${height} mesh, and its demand above 0`,
    );
  if (flows.length === 0) throw new InputError(`${name} has no flow with a demand above 0; add one`);
  return [...groupBy(flows, ({ source, destination }) => source * routers + destination)]
    .sort(([a], [b]) => a - b)
    .map(([, same]) => ({
      source: same[0].source,
      destination: same[0].destination,
      demand: sum(same.map(({ demand }) => demand)),
    }));
}

export interface FlowContext {
  /** Beneath the caller's settings, and above them. */
  readonly suggested?: Settings;
  readonly chosen?: Settings;
  /** What each tile of a pattern sends. */
  readonly demand?: number;
  /** Further names of traffic, for which each tile has one flow, to itself. */
  readonly multicasts?: readonly string[];
}

export function flowSetOf(
  options: FlowOptions,
  { suggested = {}, chosen = {}, demand = 1, multicasts = [] }: FlowContext,
): FlowSet {
  const { flows, traffic = 'uniform', mesh, cores, seed, vcs, hotspots, hotShare } = options;
  if (flows !== undefined && options.traffic !== undefined)
    throw new InputError('give a pattern or a file of flows, and not both');
  if ((hotspots || hotShare !== undefined) && traffic !== 'hotspot')
    throw new InputError('--hotspots and --hot-share are for --traffic hotspot');
  if (mesh && mesh[0] * mesh[1] > MAX_CORES)
    throw new InputError(`a mesh of ${mesh.join('x')} has over ${MAX_CORES} tiles; make it smaller`);
  const text = typeof flows === 'string' ? readTextFile(flows, MOST_BYTES) : '';
  const profile = /^\s*\{/.test(text) ? profileIn(text, flows as string) : undefined;
  const size = mesh && { cores: mesh[0] * mesh[1], 'mesh.width': mesh[0], 'mesh.height': mesh[1] };
  const config = resolveConfig(
    options.preset,
    profile?.settings ?? {},
    suggested,
    options.settings ?? {},
    size ?? {},
    { cores, seed, 'mesh.vcsPerClass': vcs },
    chosen,
  );
  const topology = new MeshTopology(config['mesh.width'], config['mesh.height']);
  if (flows !== undefined) {
    const name = typeof flows === 'string' ? flows : 'the list of flows';
    const listed = typeof flows === 'string' ? (profile?.flows ?? parseFlows(text, flows, topology)) : flows;
    return {
      name: typeof flows === 'string' ? basename(flows) : 'flows',
      config,
      topology,
      flows: merged(listed, name, topology),
    };
  }
  if (multicasts.includes(traffic))
    return {
      name: traffic,
      config,
      topology,
      flows: Array.from(topology.rows, (_, tile) => ({ source: tile, destination: tile, demand })),
    };
  const known = [...PATTERNS, ...multicasts];
  if (!known.includes(traffic))
    throw unknownName('traffic', traffic, known, `there are: ${known.join(', ')}; a file goes with --flows`);
  return { name: traffic, config, topology, flows: patternFlows(traffic as PatternName, topology, demand, options) };
}
