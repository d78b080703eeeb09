// The Dijkstra selector of Kinsy and others, "Application-Aware Deadlock-Free Oblivious Routing".
import { sum } from '../../support/lists.ts';
import type { Flow } from '../routing/route-table.ts';
import type { MeshTopology } from '../topology.ts';
import type { PathFinder } from './lightest-paths.ts';

export interface Selection {
  /** The index of the graph or rotation that it lies in. */
  readonly choice: number;
  /** The links of each flow. */
  readonly paths: readonly (readonly number[])[];
  readonly maxLoad: number;
  readonly congestion: number;
}

/** The paper gives no step for the capacity. */
const RUNGS = 24;
/** Routing at one capacity can fail where a lower one succeeds, but seldom twice running. */
const FAILURES_BORNE = 2;
const ROUNDING = 1e-9;

export function loadsOf(flows: readonly Flow[], paths: Selection['paths'], topology: MeshTopology): Float64Array {
  const loads = new Float64Array(topology.links);
  for (const [flow, links] of paths.entries()) for (const link of links) loads[link] += flows[flow].demand;
  return loads;
}

export const xyPaths = (flows: readonly Flow[], topology: MeshTopology): Selection['paths'] =>
  flows.map(({ source, destination }) => topology.linksOf(source, topology.pathTo(source, destination, true)));

export function dimensionOrderLoad(flows: readonly Flow[], topology: MeshTopology): number {
  return Math.max(...loadsOf(flows, xyPaths(flows, topology), topology));
}

/** Congestion is the mean excess of a link's demand, here over the mean, times the mean number of flows on one. */
export function selectionOf(
  choice: number,
  paths: Selection['paths'],
  flows: readonly Flow[],
  topology: MeshTopology,
): Selection {
  const loads = loadsOf(flows, paths, topology);
  const { width, height, routers } = topology;
  const links = 4 * routers - 2 * (width + height);
  const mean = sum(loads) / links;
  const excess = sum(loads.map((load) => Math.max(0, load - mean))) / links;
  return {
    choice,
    paths,
    maxLoad: Math.max(...loads),
    congestion: (excess * sum(paths.map(({ length }) => length))) / links,
  };
}

const isBetter = (a: Selection, b: Selection | undefined): boolean =>
  b === undefined ||
  (Math.abs(a.maxLoad - b.maxLoad) <= ROUNDING * b.maxLoad ? a.congestion < b.congestion : a.maxLoad < b.maxLoad);

export const bestOf = (selections: readonly Selection[]): Selection =>
  selections.reduce((best, next) => (isBetter(next, best) ? next : best));

/** The best routes in each graph that there was time for, of which there is at least one. */
export function selectGreedily(
  flows: readonly Flow[],
  finders: readonly PathFinder[],
  topology: MeshTopology,
  deadline: number,
): { selections: Selection[]; timedOut: boolean } {
  // The paper leaves the order of equal demands open, and it matters. So both are tried: as listed, and the nearest first.
  const byDemand = (a: number, b: number): number => flows[b].demand - flows[a].demand;
  const hops = flows.map(({ source, destination }) => topology.distance(source, destination));
  const listed = [...flows.keys()].sort(byDemand);
  const nearestFirst = listed.toSorted((a, b) => byDemand(a, b) || hops[a] - hops[b]);
  const largest = flows[listed[0]].demand;
  const best: Selection[] = [];
  let timedOut = false;

  const attemptInOrder = (order: readonly number[], choice: number, capacity: number): boolean => {
    timedOut ||= best.length > 0 && performance.now() > deadline;
    if (timedOut) return false;
    const residual = new Float64Array(topology.links).fill(capacity);
    const paths: number[][] = flows.map(() => []);
    for (const flow of order) {
      const links = finders[choice].find(flows[flow], residual);
      if (links === undefined) return false;
      for (const link of links) residual[link] -= flows[flow].demand;
      paths[flow] = links;
    }
    const selection = selectionOf(choice, paths, flows, topology);
    if (isBetter(selection, best[choice])) best[choice] = selection;
    return true;
  };

  const attempt = (choice: number, capacity: number): boolean =>
    [listed, nearestFirst].filter((order) => attemptInOrder(order, choice, capacity)).length > 0;

  // A link is unusable once a flow would fill it, so XY's own load needs a capacity above it. The first cannot fail.
  const top = dimensionOrderLoad(flows, topology) + 1.5 * largest;
  const ladder = Array.from({ length: RUNGS }, (_, rung) => top - ((top - largest) * rung) / RUNGS);
  const failures = finders.map(() => 0);
  for (const capacity of [top + sum(flows.map(({ demand }) => demand)), 2 * top, ...ladder])
    for (const choice of finders.keys())
      if (failures[choice] < FAILURES_BORNE) failures[choice] = attempt(choice, capacity) ? 0 : failures[choice] + 1;
  for (const choice of best.keys()) for (let rung = 0; rung < RUNGS && attempt(choice, best[choice].maxLoad); ) rung++;
  return { selections: best, timedOut };
}
