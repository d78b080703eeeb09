// The lightest path for one flow, where a link weighs 1 / (its residual capacity - the flow's demand).
import { upTo } from '../../support/lists.ts';
import type { Flow } from '../routing/route-table.ts';
import { type Direction, linkOf, type MeshTopology, OPPOSITE, startOf } from '../topology.ts';
import { linksFrom, type TurnGraph, topologicalOrder } from './turn-graphs.ts';

export interface PathFinder {
  readonly name: string;
  /** Its links, or nothing if every path has one that is too full. */
  find(flow: Flow, residual: Float64Array): number[] | undefined;
}

/** Sums of floating-point numbers differ by this share where they should be equal. */
const ROUNDING = 1e-9;

const weightOf = (residual: number, demand: number): number =>
  residual > demand * (1 + ROUNDING) ? 1 / (residual - demand) : Infinity;

/** The graph is acyclic, so relaxing its links in topological order finds what Dijkstra's algorithm would, without a heap. */
export function withinGraph(graph: TurnGraph, topology: MeshTopology): PathFinder {
  const { successors, name } = graph;
  const order = topologicalOrder(graph);
  const places = new Int32Array(order.length);
  for (const [place, link] of order.entries()) places[link] = place;
  const ends = Int32Array.from(upTo(topology.links), (link) => topology.endOf(link));
  const firstLinks = upTo(topology.routers).map((router) => linksFrom(topology, router));
  const costs = new Float64Array(topology.links);
  const previous = new Int32Array(topology.links);
  const find: PathFinder['find'] = ({ source, destination, demand }, residual) => {
    costs.fill(Infinity);
    let start = order.length;
    for (const link of firstLinks[source]) {
      costs[link] = 0;
      previous[link] = -1;
      start = Math.min(start, places[link]);
    }
    let [last, least] = [-1, Infinity];
    for (let place = start; place < order.length; place++) {
      const link = order[place];
      if (costs[link] >= least) continue;
      const cost = costs[link] + weightOf(residual[link], demand);
      if (cost >= least) continue;
      if (ends[link] === destination) {
        last = link;
        least = cost;
        continue;
      }
      for (const next of successors[link]) {
        if (cost >= costs[next]) continue;
        costs[next] = cost;
        previous[next] = link;
      }
    }
    if (last < 0) return undefined;
    const links: number[] = [];
    for (let link = last; link >= 0; link = previous[link]) links.push(link);
    return links.reverse();
  };
  return { name, find };
}

/**
 * BSORM's: the lightest minimal path, with any turns. One set of channels is for routes that go towards `first` before
 * anything else, and the other for those that go away from it last. A route of one turn that suits both wins a tie.
 */
export function amongMinimal(name: string, topology: MeshTopology, first: Direction): PathFinder {
  const costs = new Float64Array(topology.routers);
  const lastLinks = new Int32Array(topology.routers);
  const find: PathFinder['find'] = ({ source, destination, demand }, residual) => {
    const [across, down] = [topology.alongRow(source, destination), topology.alongColumn(source, destination)];
    const reach = (router: number, direction: Direction): void => {
      const from = topology.neighbour(router, OPPOSITE[direction]);
      const cost = costs[from] + weightOf(residual[linkOf(from, direction)], demand);
      if (cost >= costs[router]) return;
      costs[router] = cost;
      lastLinks[router] = linkOf(from, direction);
    };
    for (let rowStart = source; ; rowStart = topology.neighbour(rowStart, down)) {
      for (let router = rowStart; ; router = topology.neighbour(router, across)) {
        costs[router] = router === source ? 0 : Infinity;
        if (router !== rowStart) reach(router, across);
        if (rowStart !== source) reach(router, down);
        if (topology.columns[router] === topology.columns[destination]) break;
      }
      if (topology.rows[rowStart] === topology.rows[destination]) break;
    }
    if (costs[destination] === Infinity) return undefined;
    const simple = topology.linksOf(
      source,
      topology.pathTo(source, destination, across === first || down === OPPOSITE[first]),
    );
    const simpleCost = simple.reduce((total, link) => total + weightOf(residual[link], demand), 0);
    if (simpleCost <= costs[destination] * (1 + ROUNDING)) return simple;
    const links: number[] = [];
    for (let router = destination; router !== source; router = startOf(lastLinks[router]))
      links.push(lastLinks[router]);
    return links.reverse();
  };
  return { name, find };
}
