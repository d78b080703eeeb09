// What a network of either kind offers, and the options that describe one.
import type { Network } from '../support/clock.ts';
import { MachineError } from '../support/errors.ts';
import type { Packet } from './packet.ts';
import type { Routing } from './routing/routing.ts';
import type { LinkLoad, MeshTopology } from './topology.ts';

export interface NetworkOptions {
  readonly topology: MeshTopology;
  readonly routing: Routing;
  readonly switching: 'wormhole' | 'cut-through' | 'circuit' | 'ideal';
  readonly routerCycles: number;
  readonly linkCycles: number;
  readonly creditCycles: number;
  /** What a head spends in each router besides: on route computation, and on winning a virtual channel. */
  readonly routeCycles: number;
  readonly allocationCycles: number;
  /** Whether each input channel keeps its own turn among output channels, and an input picks an output before a channel. */
  readonly arbitratesByInput: boolean;
  /** Whether tiles are joined to their routers as routers are to each other, by a link with credits. */
  readonly linksTiles: boolean;
  readonly vcsPerClass: number;
  readonly vcFlits: number;
  /** What each hop adds to a packet under source routing; otherwise 0. */
  readonly routeFlitsPerHop: number;
  /** For each message class, whether packets between two tiles must arrive in the order sent. */
  readonly ordered: readonly boolean[];
  /** Whether generated code may stand in for the routers. */
  readonly generates: boolean;
}

/** The packet's tail reaches that tile in `delayCycles`, which is at least 1. */
export type ArrivalListener<P extends Packet> = (packet: P, tile: number, delayCycles: number) => void;

export interface Interconnect<P extends Packet> extends Network {
  /** By packets' accounts. */
  readonly flitHops: Float64Array;
  /** The packet's head can set out in this cycle. */
  send(packet: P, now: number): void;
  /** Whether the tile has sent every flit that it was given. */
  isIdleAt(tile: number): boolean;
  linkLoads(): LinkLoad[];
}

export const routeFlitsOf = (hops: number, { routeFlitsPerHop }: Pick<NetworkOptions, 'routeFlitsPerHop'>): number =>
  Math.ceil(hops * routeFlitsPerHop);

/** Gives a packet its route, and any flits that hold it. */
export function prepare(packet: Packet, options: NetworkOptions): void {
  if (packet.tree !== undefined) return;
  options.routing.begin(packet, options.ordered[packet.messageClass]);
  if (options.routeFlitsPerHop > 0) packet.flits += routeFlitsOf(packet.hops, options);
}

/** Far beyond the longest router, link and credit delays that the settings allow. */
export const STUCK_CYCLES = 100_000;

export function requireMovement(now: number, lastMovement: number): void {
  if (now - lastMovement > STUCK_CYCLES)
    throw new MachineError(`the network is stuck: no flit has moved since cycle ${lastMovement}`);
}
