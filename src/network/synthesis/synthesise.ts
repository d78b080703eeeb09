// From flows to a checked table of routes.
import { Dice } from '../../support/dice.ts';
import { InputError } from '../../support/errors.ts';
import { grouped } from '../../support/format.ts';
import { upTo } from '../../support/lists.ts';
import { Packet } from '../packet.ts';
import { OBLIVIOUS_ROUTINGS, type ObliviousName, obliviousRouting } from '../routing/oblivious.ts';
import { type Flow, type Route, RouteTable } from '../routing/route-table.ts';
import { channelsIn, directionIn, lowerHalf, stepsOf, upperHalf } from '../routing/routing.ts';
import { Direction, headingOf, type MeshTopology } from '../topology.ts';
import { bestOf, type Selection, selectGreedily, selectionOf, xyPaths } from './greedy.ts';
import { amongMinimal, withinGraph } from './lightest-paths.ts';
import type { MilpProblem, MilpReport } from './milp.ts';
import { adHocGraph, rotated, successorsUnder, turnModelGraphs } from './turn-graphs.ts';
import { allocateStatically, splitIntoSets } from './virtual-channels.ts';

export const ROUTINGS = [...OBLIVIOUS_ROUTINGS, 'bsor', 'bsor2', 'bsorm'] as const;
export type RoutingName = (typeof ROUTINGS)[number];

export interface SynthesisOptions {
  readonly routing?: RoutingName;
  readonly selector?: 'dijkstra' | 'milp';
  readonly objective?: MilpProblem['objective'];
  readonly capacity?: number;
  readonly slack?: number;
  /** How many ad hoc graphs to try beside the turn models'. */
  readonly adHoc?: number;
  readonly timeLimitSeconds?: number;
  readonly vcAllocation?: 'dynamic' | 'static';
}

export interface Synthesis {
  readonly table: RouteTable;
  /** Which dependence graph or rotation won. */
  readonly graph: string | null;
  readonly timedOut: boolean;
  readonly milp: MilpReport | null;
  readonly entangledPairs: number | null;
}

type Chosen = Pick<Synthesis, 'graph' | 'timedOut' | 'milp'> & { readonly routes: readonly Route[] };

const MOST_FLOWS = 70_000;
const USUAL_SECONDS = 60;
const USUAL_SLACK = 2;
const DICE_STREAM = 50;

export const isOblivious = (name: string): name is ObliviousName => OBLIVIOUS_ROUTINGS.includes(name as ObliviousName);

/** ROMM and Valiant draw once for each flow. O1TURN sends half of each by either order. */
function obliviousRoutes(
  name: ObliviousName,
  flows: readonly Flow[],
  topology: MeshTopology,
  vcs: number,
  seed: number,
): Route[] {
  if (name === 'o1turn')
    return flows.flatMap((flow) =>
      [true, false].map((rowFirst) => {
        const path = topology.pathTo(flow.source, flow.destination, rowFirst);
        return {
          ...flow,
          demand: flow.demand / 2,
          path,
          channels: path.map(() => (rowFirst ? lowerHalf(vcs) : upperHalf(vcs))),
        };
      }),
    );
  const routing = obliviousRouting(name, topology, vcs, seed);
  return flows.map((flow) => {
    const packet = Object.assign(new Packet(), { source: flow.source, destination: flow.destination });
    routing.begin(packet, true);
    const steps = stepsOf(routing, packet, topology);
    return { ...flow, path: steps.map(directionIn), ...(routing.isRandom && { channels: steps.map(channelsIn) }) };
  });
}

export function checkSynthesis({
  routing = 'bsor',
  selector,
  objective = 'load',
  capacity,
  slack,
  adHoc,
}: SynthesisOptions): void {
  const refuse = (isWrong: boolean, message: string): void => {
    if (isWrong) throw new InputError(message);
  };
  refuse(
    selector !== undefined && isOblivious(routing),
    `${routing} takes no notice of demands, so it has no selector; use --routing bsor`,
  );
  refuse(
    adHoc !== undefined && !['bsor', 'bsor2'].includes(routing),
    `${routing} uses no dependence graphs; leave out --ad-hoc`,
  );
  refuse(
    selector !== 'milp' && (objective !== 'load' || slack !== undefined),
    '--objective and --slack are for the MILP; add --selector milp',
  );
  refuse(routing === 'bsorm' && Boolean(slack), 'BSORM’s routes are minimal; leave out --slack');
  refuse(
    objective !== 'load' && capacity === undefined,
    `the objective ${objective} needs each link’s capacity; give --capacity in the unit of the demands`,
  );
  refuse(
    objective === 'load' && capacity !== undefined,
    'the least load needs no capacity; leave it out, or give --objective throughput or fairness',
  );
}

async function sensitiveRoutes(
  flows: readonly Flow[],
  topology: MeshTopology,
  vcs: number,
  seed: number,
  options: SynthesisOptions,
): Promise<Chosen> {
  const {
    routing,
    selector,
    objective = 'load',
    capacity = Infinity,
    adHoc = 0,
    timeLimitSeconds = USUAL_SECONDS,
  } = options;
  const [started, allowed] = [performance.now(), 1000 * timeLimitSeconds];
  const weighed = routing === 'bsor2' ? flows.map((flow) => ({ ...flow, demand: 1 })) : flows;
  const isMinimal = routing === 'bsorm';
  const firstOf = (choice: number): Direction => rotated(Direction.west, choice);
  const graphs = isMinimal
    ? [{ name: '', successors: successorsUnder(topology, () => true) }]
    : [
        ...turnModelGraphs(topology),
        ...upTo(adHoc).map((index) => adHocGraph(topology, `ad hoc ${index + 1}`, new Dice(seed, DICE_STREAM + index))),
      ];
  const finders = isMinimal
    ? upTo(4).map((choice) =>
        amongMinimal(
          `minimal, ${['west', 'north', 'east', 'south'][choice]} first or ${['east', 'south', 'west', 'north'][choice]} last`,
          topology,
          firstOf(choice),
        ),
      )
    : graphs.map((graph) => withinGraph(graph, topology));
  const greedy = selectGreedily(weighed, finders, topology, started + (selector === 'milp' ? allowed / 4 : allowed));
  let selection: Selection = bestOf(greedy.selections);
  let milp: MilpReport | null = null;
  if (selector === 'milp') {
    const { selectByMilp } = await import('./milp.ts');
    const slack = isMinimal ? 0 : (options.slack ?? USUAL_SLACK);
    // XY lies in the first graph and is within any bound of hops, so there is always something to improve on.
    const seeds = [...greedy.selections, selectionOf(0, xyPaths(flows, topology), weighed, topology)];
    ({ selection, report: milp } = await selectByMilp(
      { flows: weighed, topology, objective, capacity, slack },
      graphs,
      seeds,
      started + allowed,
    ));
  }
  const routes = flows.map((flow, index) => ({ ...flow, path: selection.paths[index].map(headingOf) }));
  return {
    routes: isMinimal ? splitIntoSets(routes, topology, vcs, firstOf(selection.choice)) : routes,
    graph: finders[selection.choice].name,
    timedOut: milp ? milp.gap > 0 : greedy.timedOut,
    milp,
  };
}

/** A tile's flow to itself needs no route. */
export async function synthesise(
  all: readonly Flow[],
  topology: MeshTopology,
  vcs: number,
  seed: number,
  options: SynthesisOptions,
): Promise<Synthesis> {
  checkSynthesis(options);
  const { routing = 'bsor', vcAllocation } = options;
  const flows = all.filter(({ source, destination }) => source !== destination);
  if (flows.length === 0)
    throw new InputError('no flow leaves its tile, so there is nothing to route; give other flows, or a larger --mesh');
  if (flows.length > MOST_FLOWS)
    throw new InputError(
      `a table takes up to ${grouped(MOST_FLOWS)} flows, not ${grouped(flows.length)}; leave out the lightest, which still get safe routes`,
    );
  const { routes: free, ...chosen }: Chosen = isOblivious(routing)
    ? { routes: obliviousRoutes(routing, flows, topology, vcs, seed), graph: null, timedOut: false, milp: null }
    : await sensitiveRoutes(flows, topology, vcs, seed, options);
  const { routes, entangledPairs } =
    vcAllocation === 'static' ? allocateStatically(free, topology, vcs) : { routes: free, entangledPairs: null };
  return { ...chosen, entangledPairs, table: new RouteTable(topology, routes[0].channels ? vcs : undefined, routes) };
}
