// The MILP selector of Kinsy and others, "Application-Aware Deadlock-Free Oblivious Routing".
import { InputError } from '../../support/errors.ts';
import { grouped } from '../../support/format.ts';
import { groupBy, sum } from '../../support/lists.ts';
import type { Flow } from '../routing/route-table.ts';
import type { MeshTopology } from '../topology.ts';
import { loadsOf, type Selection, selectionOf } from './greedy.ts';
import { LinearProgram, type Term } from './linear-program.ts';
import { linksFrom, type TurnGraph } from './turn-graphs.ts';

export interface MilpProblem {
  readonly flows: readonly Flow[];
  readonly topology: MeshTopology;
  readonly objective: 'load' | 'throughput' | 'fairness';
  /** Of each link. `load` has none. */
  readonly capacity: number;
  /** How many links more than the fewest a route may have. */
  readonly slack: number;
}

export interface MilpReport {
  objective: MilpProblem['objective'];
  /** The maximum channel load, the demand that is met, or the least share of a flow's demand that is. */
  value: number;
  /** No routes in these graphs do better. */
  bound: number;
  /** Their difference, as a share of the larger. */
  gap: number;
}

const MOST_VARIABLES = 300_000;
/** The least gain that is looked for, as a share: the solver's own tolerances are just below it. */
const LEAST_GAIN = 1e-4;
const SOURCE = -1;

/** A flow may take link `to` after link `from`, or first of all. */
interface Edge {
  readonly from: number;
  readonly to: number;
  readonly used: number;
}

/** The edges that lie on some path within the flow's bound of hops. The solver is spared the rest. */
function usefulEdges(
  { source, destination }: Flow,
  { successors }: TurnGraph,
  { topology, slack }: MilpProblem,
): [number, number][] {
  const mostHops = topology.distance(source, destination) + slack;
  const edges: [number, number][] = [];
  const hopsTo = new Map([[SOURCE, 0]]);
  for (const [link, hops] of hopsTo) {
    if (link !== SOURCE && topology.endOf(link) === destination) continue;
    for (const next of link === SOURCE ? linksFrom(topology, source) : successors[link]) {
      if (hops + 1 + topology.distance(topology.endOf(next), destination) > mostHops) continue;
      edges.push([link, next]);
      if (!hopsTo.has(next)) hopsTo.set(next, hops + 1);
    }
  }
  return edges;
}

/** What the program minimises, for given routes. For throughput it is what scaling each flow to its fullest link achieves. */
function costOf({ paths, maxLoad }: Selection, { flows, topology, objective, capacity }: MilpProblem): number {
  if (objective !== 'throughput') return objective === 'load' ? maxLoad : -Math.min(1, capacity / maxLoad);
  const loads = loadsOf(flows, paths, topology);
  return -sum(
    flows.map(({ demand }, flow) => demand * Math.min(1, ...paths[flow].map((link) => capacity / loads[link]))),
  );
}

/** Demands are in units of their greatest common divisor where that is not tiny, since a whole load is far easier to bound. */
function unitOf(flows: readonly Flow[]): { unit: number; isWhole: boolean } {
  const largest = flows.reduce((most, { demand }) => Math.max(most, demand), 0);
  const divisor = (a: number, b: number): number => (b < largest * 1e-9 ? a : divisor(b, a % b));
  const unit = flows.reduce((common, { demand }) => divisor(common, demand), largest);
  return largest / unit <= 1000 ? { unit, isWhole: true } : { unit: largest, isWhole: false };
}

function formulate(
  problem: MilpProblem,
  graph: TurnGraph,
  unit: number,
  isWhole: boolean,
): { program: LinearProgram; edges: Edge[][] } {
  const { flows, topology, objective, capacity, slack } = problem;
  const program = new LinearProgram();
  const goal =
    objective === 'load'
      ? program.variable(Infinity, isWhole, 1)
      : program.variable(1, false, objective === 'fairness' ? -1 : 0);
  const loads = new Map<number, Term[]>();
  const edges = flows.map((flow) => {
    const demand = flow.demand / unit;
    const own = usefulEdges(flow, graph, problem).map(
      ([from, to]): Edge => ({ from, to, used: program.variable(1, true) }),
    );
    if (program.columns > MOST_VARIABLES)
      throw new InputError(
        `the MILP for these ${grouped(flows.length)} flows has over ${grouped(MOST_VARIABLES)} variables; use --selector dijkstra, or fewer flows`,
      );
    const [leaving, entering] = [groupBy(own, ({ from }) => from), groupBy(own, ({ to }) => to)];
    const terms = (list: readonly Edge[] = [], column: (edge: Edge) => number, coefficient = 1): Term[] =>
      list.map((edge) => [column(edge), coefficient]);
    const conserve = (column: (edge: Edge) => number): void => {
      for (const [link, into] of entering)
        if (topology.endOf(link) !== flow.destination)
          program.require(0, [...terms(into, column), ...terms(leaving.get(link), column, -1)], 0);
    };
    const used = (edge: Edge): number => edge.used;
    program.require(1, terms(leaving.get(SOURCE), used), 1);
    conserve(used);
    program.require(0, terms(own, used), topology.distance(flow.source, flow.destination) + slack);

    // The share of its demand that an edge carries. To minimise the load, that is all of it or none.
    let carried = used;
    if (objective !== 'load') {
      const shares = new Map(
        own.map((edge) => [
          edge,
          program.variable(1, false, objective === 'throughput' && edge.from === SOURCE ? -demand : 0),
        ]),
      );
      carried = (edge) => shares.get(edge) as number;
      for (const edge of own)
        program.require(
          -Infinity,
          [
            [carried(edge), 1],
            [edge.used, -1],
          ],
          0,
        );
      conserve(carried);
      program.require(0, [...terms(leaving.get(SOURCE), carried), [goal, -1]], Infinity);
    }
    for (const [link, into] of entering) {
      if (!loads.has(link)) loads.set(link, objective === 'load' ? [[goal, -1]] : []);
      loads.get(link)?.push(...terms(into, carried, demand));
    }
    return own;
  });
  for (const terms of loads.values()) program.require(-Infinity, terms, objective === 'load' ? 0 : capacity / unit);
  return { program, edges };
}

function pathIn(edges: readonly Edge[], values: ArrayLike<number>): number[] {
  const next = new Map(edges.filter(({ used }) => values[used] > 0.5).map(({ from, to }) => [from, to]));
  const links: number[] = [];
  for (let link = next.get(SOURCE); link !== undefined; link = next.get(link)) links.push(link);
  return links;
}

/** Looks in each graph for routes better than the best so far, beginning with the best of `seeds` that keep to the hops. */
export async function selectByMilp(
  problem: MilpProblem,
  graphs: readonly TurnGraph[],
  seeds: readonly Selection[],
  deadline: number,
): Promise<{ selection: Selection; report: MilpReport }> {
  const { flows, topology, objective, slack } = problem;
  const solve = await LinearProgram.solver();
  const { unit, isWhole } = unitOf(flows);
  const scale = objective === 'fairness' ? 1 : unit;
  const isShort = ({ paths }: Selection): boolean =>
    paths.every(({ length }, flow) => length <= topology.distance(flows[flow].source, flows[flow].destination) + slack);
  let selection = seeds
    .filter(isShort)
    .reduce((best, next) => (costOf(next, problem) < costOf(best, problem) ? next : best));
  let cost = costOf(selection, problem);
  const demands = flows.map(({ demand }) => demand);
  const plainBound = { load: demands.reduce((a, b) => Math.max(a, b)), throughput: -sum(demands), fairness: -1 }[
    objective
  ];
  const bounds = graphs.map(() => plainBound);
  const promise = (choice: number): number =>
    Math.min(...seeds.filter((seed) => seed.choice === choice).map(({ maxLoad }) => maxLoad), Number.MAX_VALUE);
  const leastGain = (): number => (objective === 'load' && isWhole ? unit / 2 : LEAST_GAIN * Math.abs(cost));
  const isOpen = (choice: number): boolean => bounds[choice] < cost - leastGain();

  // The second round gives the graphs that are still open whatever time the others left.
  for (let round = 0; round < 2; round++) {
    const open = [...graphs.keys()].filter(isOpen).sort((a, b) => promise(a) - promise(b));
    for (const [place, choice] of open.entries()) {
      if (!isOpen(choice) || performance.now() >= deadline) continue;
      const { program, edges } = formulate(problem, graphs[choice], unit, isWhole);
      program.requireObjectiveBelow((cost - leastGain()) / scale);
      const {
        values,
        objective: found,
        bound,
      } = solve(program, Math.max(0.01, (deadline - performance.now()) / 1000 / (open.length - place)));
      bounds[choice] = Math.max(bounds[choice], bound * scale);
      if (values === undefined) continue;
      selection = selectionOf(
        choice,
        edges.map((own) => pathIn(own, values)),
        flows,
        topology,
      );
      cost = Math.min(found * scale, costOf(selection, problem));
    }
  }
  const [value, bound] = [cost, Math.min(cost, ...bounds.filter((_, choice) => isOpen(choice)))].map((each) =>
    Number(Math.abs(each).toPrecision(7)),
  );
  return { selection, report: { objective, value, bound, gap: Math.abs(value - bound) / Math.max(value, bound) } };
}
