// Acyclic channel dependence graphs: a vertex for each link, and an edge wherever one may follow another.
import type { Dice } from '../../support/dice.ts';
import { upTo } from '../../support/lists.ts';
import { Direction, headingOf, LINK_DIRECTIONS, linkOf, type MeshTopology, OPPOSITE, startOf } from '../topology.ts';

export type Turn = readonly [from: Direction, to: Direction];

export interface TurnGraph {
  readonly name: string;
  /** By link. */
  readonly successors: readonly (readonly number[])[];
}

const COMPASS = [Direction.north, Direction.east, Direction.south, Direction.west];

/** Clockwise, by quarter turns. */
export const rotated = (direction: Direction, quarters: number): Direction =>
  COMPASS[(COMPASS.indexOf(direction) + quarters) % 4];

/** Of Glass and Ni, "The Turn Model for Adaptive Routing": the two turns that each bans. */
const TURN_MODELS: Readonly<Record<string, readonly Turn[]>> = {
  'west-first': [
    [Direction.north, Direction.west],
    [Direction.south, Direction.west],
  ],
  'north-last': [
    [Direction.north, Direction.east],
    [Direction.north, Direction.west],
  ],
  'negative-first': [
    [Direction.north, Direction.west],
    [Direction.east, Direction.south],
  ],
};

export const linksFrom = (topology: MeshTopology, router: number): number[] =>
  LINK_DIRECTIONS.filter((direction) => topology.hasNeighbour(router, direction)).map((direction) =>
    linkOf(router, direction),
  );

/** No graph has U-turns. */
export function successorsUnder(
  topology: MeshTopology,
  allows: (from: Direction, to: Direction) => boolean,
): number[][] {
  return upTo(topology.links).map((link) => {
    const from = headingOf(link);
    if (!topology.hasNeighbour(startOf(link), from)) return [];
    return linksFrom(topology, topology.endOf(link)).filter(
      (next) => headingOf(next) !== OPPOSITE[from] && allows(from, headingOf(next)),
    );
  });
}

export function turnModelGraphs(topology: MeshTopology): TurnGraph[] {
  return Object.entries(TURN_MODELS).flatMap(([name, bans]) =>
    upTo(4).map((quarters) => ({
      name: quarters === 0 ? name : `${name}, turned ${90 * quarters}°`,
      successors: successorsUnder(
        topology,
        (from, to) => !bans.some((ban) => rotated(ban[0], quarters) === from && rotated(ban[1], quarters) === to),
      ),
    })),
  );
}

function reaches(successors: readonly (readonly number[])[], from: number, to: number): boolean {
  const seen = new Uint8Array(successors.length);
  for (const waiting = [from]; waiting.length > 0; ) {
    for (const next of successors[waiting.pop() as number]) {
      if (next === to) return true;
      if (seen[next] === 0) waiting.push(next);
      seen[next] = 1;
    }
  }
  return false;
}

/** It starts from XY's or YX's turns, so that every pair has a route, and takes each other turn that closes no cycle, in random order. */
export function adHocGraph(topology: MeshTopology, name: string, dice: Dice): TurnGraph {
  const rowFirst = dice.chance(0.5);
  const successors = successorsUnder(topology, (from, to) => from === to || from <= Direction.west === rowFirst);
  const others = successorsUnder(topology, () => true).flatMap((nexts, link) =>
    nexts.filter((next) => !successors[link].includes(next)).map((next) => [link, next]),
  );
  for (const [link, next] of dice.shuffled(others)) if (!reaches(successors, next, link)) successors[link].push(next);
  return { name, successors };
}

export function topologicalOrder({ successors }: TurnGraph): Int32Array {
  const waitingFor = new Int32Array(successors.length);
  for (const next of successors.flat()) waitingFor[next]++;
  const order = upTo(successors.length).filter((link) => waitingFor[link] === 0);
  for (const link of order) for (const next of successors[link]) if (--waitingFor[next] === 0) order.push(next);
  return Int32Array.from(order);
}
