// Routes that were chosen beforehand, and the proof that they cannot deadlock.
import { InputError } from '../../support/errors.ts';
import { upTo } from '../../support/lists.ts';
import { Direction, headingOf, LINK_DIRECTIONS, linkOf, type MeshTopology, type Path, startOf } from '../topology.ts';
import { Dependences } from './dependences.ts';
import { channelRange } from './routing.ts';

export interface Flow {
  readonly source: number;
  readonly destination: number;
  readonly demand: number;
}

/** Where two tiles have several routes, their packets are shared out by demand. */
export interface Route extends Flow {
  readonly path: Path;
  /** For each link, a bit for each channel that it may take. Without them it may take any. */
  readonly channels?: readonly number[];
}

/** How pairs without a route travel: with at most one turn, on these channels. */
export interface Fallback {
  /** A bit for each `quadrantOf` whose packets go along the row first. */
  readonly rowFirst: number;
  /** Or any. */
  readonly channels: number | undefined;
}

export const quadrantOf = (alongRow: Direction, alongColumn: Direction): number =>
  (alongRow === Direction.west ? 1 : 0) + (alongColumn === Direction.north ? 2 : 0);

/** XY and YX first. */
const QUADRANT_ORDERS = [15, ...upTo(15)];

const isAlongRow = (direction: Direction): boolean => direction <= Direction.west;

function allowsTurn(rowFirst: number, from: Direction, to: Direction): boolean {
  if (isAlongRow(from) === isAlongRow(to)) return from === to;
  const quadrant = isAlongRow(from) ? quadrantOf(from, to) : quadrantOf(to, from);
  return (((rowFirst >> quadrant) & 1) === 1) === isAlongRow(from);
}

/** One that exists has been checked. */
export class RouteTable {
  /** Of the file that it was read from. */
  sha256: string | undefined = undefined;
  private readonly dependences: Dependences;
  private readonly everyChannel: number;
  private knownFallback: Fallback | null | undefined = undefined;

  /** `vcs` is how many channels its routes name theirs among, if any does. */
  constructor(
    readonly topology: MeshTopology,
    readonly vcs: number | undefined,
    readonly routes: readonly Route[],
    readonly name = 'the route table',
  ) {
    this.everyChannel = channelRange(0, vcs ?? 1);
    this.dependences = new Dependences(topology, vcs ?? 1);
    for (const { source, path, channels } of routes) {
      const links = topology.linksOf(source, path);
      const on = (hop: number): number => channels?.[hop] ?? this.everyChannel;
      for (let hop = 1; hop < links.length; hop++)
        this.dependences.add(links[hop - 1], on(hop - 1), links[hop], on(hop));
    }
    const cycle = this.dependences.findCycle();
    if (cycle === undefined) return;
    const shown = cycle.map(({ link, vc }) => `${startOf(link)}→${topology.endOf(link)}${vcs ? ` (VC ${vc})` : ''}`);
    throw new InputError(
      `${name} can deadlock, since each of these links waits for the next: ${[...shown, shown[0]].join(', ')}; reroute a flow that turns there, or give it other channels`,
    );
  }

  /** For each router, the routes that start at it or pass it, each of which needs an entry in a node's table. */
  get entries(): Int32Array {
    const { topology } = this;
    const entries = new Int32Array(topology.routers);
    for (const { source, destination, path } of this.routes) {
      for (const link of topology.linksOf(source, path)) entries[startOf(link)]++;
      entries[destination]++;
    }
    return entries;
  }

  private isSafe({ rowFirst, channels = this.everyChannel }: Fallback): boolean {
    const { topology } = this;
    const dependences = new Dependences(topology, this.vcs ?? 1, this.dependences);
    for (let link = 0; link < topology.links; link++) {
      if (!topology.hasNeighbour(startOf(link), headingOf(link))) continue;
      const router = topology.endOf(link);
      for (const direction of LINK_DIRECTIONS)
        if (topology.hasNeighbour(router, direction) && allowsTurn(rowFirst, headingOf(link), direction))
          dependences.add(link, channels, linkOf(router, direction), channels);
    }
    return dependences.findCycle() === undefined;
  }

  /** The way for all other pairs, on as many channels as adds no cycle; or null if there is none. */
  get fallback(): Fallback | null {
    const { vcs = 1 } = this;
    const narrower = upTo(vcs - 1).flatMap((fewer) => [
      channelRange(0, vcs - 1 - fewer),
      channelRange(1 + fewer, vcs - 1 - fewer),
    ]);
    if (this.knownFallback === undefined)
      this.knownFallback =
        [undefined, ...narrower]
          .flatMap((channels) => QUADRANT_ORDERS.map((rowFirst) => ({ rowFirst, channels })))
          .find((candidate) => this.isSafe(candidate)) ?? null;
    return this.knownFallback;
  }

  /** Whether every one of these pairs has a route or can be given one. */
  requireRoutes(pairs: Iterable<readonly [source: number, destination: number]>): void {
    if (this.fallback !== null) return;
    const { routers } = this.topology;
    const routed = new Set(this.routes.map(({ source, destination }) => source * routers + destination));
    for (const [source, destination] of pairs)
      if (source !== destination && !routed.has(source * routers + destination))
        throw new InputError(
          `${this.name} has no route from ${source} to ${destination}, and no route of one turn is safe beside those that it has; add it, or keep the table within a turn model`,
        );
  }
}
