import { type ArrivalListener, type Interconnect, type NetworkOptions, prepare } from './interconnect.ts';
import type { Packet } from './packet.ts';
import { directionIn, stepsOf } from './routing/routing.ts';
import { Direction, LINK_DIRECTIONS, type LinkLoad, linkOf } from './topology.ts';

/** The mesh's routes and delays without its contention: no packet ever waits for a link, a buffer or a tile's port. */
export class IdealNetwork<P extends Packet> implements Interconnect<P> {
  readonly busy = false;
  private readonly linkFlits: Float64Array;
  /** In an ordered class a short packet must not pass a long one. By class, source and destination. */
  private readonly lastArrivals = new Map<number, number>();

  constructor(
    private readonly options: NetworkOptions,
    private readonly onArrival: ArrivalListener<P>,
    readonly flitHops: Float64Array,
  ) {
    this.linkFlits = new Float64Array(options.topology.links);
  }

  send(packet: P, now: number): void {
    const { options } = this;
    prepare(packet, options);
    if (packet.tree !== undefined) {
      this.fork(packet, packet.tree, packet.source, now);
      return;
    }
    let router = packet.source;
    for (const step of stepsOf(options.routing, packet, options.topology))
      router = this.cross(packet, router, directionIn(step));
    this.arrive(packet, router, packet.hops, now);
  }

  private fork(packet: P, tree: Uint8Array, router: number, now: number): void {
    if (tree[router] & (1 << Direction.local))
      this.arrive(packet, router, this.options.topology.distance(packet.source, router), now);
    for (const direction of LINK_DIRECTIONS)
      if (tree[router] & (1 << direction)) this.fork(packet, tree, this.cross(packet, router, direction), now);
  }

  private cross({ flits, account }: P, router: number, direction: Direction): number {
    this.linkFlits[linkOf(router, direction)] += flits;
    this.flitHops[account] += flits;
    return this.options.topology.neighbour(router, direction);
  }

  private arrive(packet: P, tile: number, hops: number, now: number): void {
    const { routerCycles, linkCycles, routeCycles, allocationCycles, linksTiles, ordered, topology } = this.options;
    const tileCycles = linksTiles ? 2 * linkCycles + routerCycles - 1 : 0;
    let arrival =
      now +
      (hops + 1) * (routerCycles + routeCycles + allocationCycles) +
      hops * linkCycles +
      tileCycles +
      packet.flits -
      1;
    if (ordered[packet.messageClass]) {
      const stream = (packet.messageClass * topology.routers + packet.source) * topology.routers + tile;
      arrival = Math.max(arrival, (this.lastArrivals.get(stream) ?? 0) + 1);
      this.lastArrivals.set(stream, arrival);
    }
    this.onArrival(packet, tile, (arrival - now) | 0);
  }

  step(): number {
    return 0;
  }

  isIdleAt(): boolean {
    return true;
  }

  linkLoads(): LinkLoad[] {
    return this.options.topology.loadsOf((link) => this.linkFlits[link]);
  }
}
