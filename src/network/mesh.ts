import type { Channel } from './channel.ts';
import {
  type ArrivalListener,
  type Interconnect,
  type NetworkOptions,
  prepare,
  requireMovement,
} from './interconnect.ts';
import type { Packet } from './packet.ts';
import { Router, type RouterContext } from './router.ts';
import { channelRange, type Routing } from './routing/routing.ts';
import { Source, type SourceContext } from './source.ts';
import { Direction, headingOf, LINK_DIRECTIONS, type LinkLoad, OPPOSITE, startOf } from './topology.ts';

/** A mesh of input-buffered routers. docs/network.md gives its timing. */
export class Mesh<P extends Packet> implements Interconnect<P>, RouterContext, SourceContext {
  busy = false;
  lastMovement = 0;
  readonly routing: Routing;
  readonly hopCycles: number;
  readonly creditCycles: number;
  readonly routeCycles: number;
  readonly allocationCycles: number;
  readonly everyChannel: number;
  readonly cutsThrough: boolean;
  readonly makesCircuits: boolean;
  readonly linksTiles: boolean;
  readonly arbitratesByInput: boolean;
  private readonly entryCycles: number;
  private readonly routers: readonly Router[];
  private readonly sources: Source[];
  private readonly activeSources: Source[];
  private activeSourceCount = 0;
  private readonly activeRouters: Router[];
  private activeRouterCount = 0;
  /** The tiles that a tail has reached in this cycle, and the packet of each. */
  private readonly arrivals: number[] = [];
  private readonly arrivalAt: (Packet | undefined)[];

  /** Circuits need one channel a class, and cut-through needs buffers that hold any packet. */
  constructor(
    private readonly options: NetworkOptions,
    private readonly onArrival: ArrivalListener<P>,
    readonly flitHops: Float64Array,
  ) {
    const { topology } = options;
    this.routing = options.routing;
    this.hopCycles = options.routerCycles + options.linkCycles;
    this.creditCycles = options.creditCycles;
    this.routeCycles = options.routeCycles;
    this.allocationCycles = options.allocationCycles;
    this.everyChannel = channelRange(0, options.vcsPerClass);
    this.cutsThrough = options.switching === 'cut-through';
    this.makesCircuits = options.switching === 'circuit';
    this.linksTiles = options.linksTiles;
    this.arbitratesByInput = options.arbitratesByInput;
    this.entryCycles = (options.linksTiles ? this.hopCycles : options.routerCycles) - 1;
    const routers = Array.from({ length: topology.routers }, (_, id) => new Router(id, this, options));
    for (const [id, { outputs }] of routers.entries())
      for (const direction of LINK_DIRECTIONS)
        if (topology.hasNeighbour(id, direction))
          outputs[direction] = routers[topology.neighbour(id, direction)].inputs[OPPOSITE[direction]];
    this.sources = routers.map(({ inputs }) => new Source(inputs[Direction.local], options.ordered.length, this));
    this.activeSources = [...this.sources];
    this.activeRouters = [...routers];
    this.routers = routers;
    this.arrivalAt = routers.map(() => undefined);
  }

  linkLoads(): LinkLoad[] {
    return this.options.topology.loadsOf((link) => this.routers[startOf(link)].outputs[headingOf(link)].flits);
  }

  isIdleAt(tile: number): boolean {
    return this.sources[tile].waitingClasses === 0;
  }

  send(packet: P, now: number): void {
    prepare(packet, this.options);
    const source = this.sources[packet.source];
    if (source.waitingClasses === 0) this.activeSources[this.activeSourceCount++] = source;
    source.push(packet);
    if (!this.busy) this.lastMovement = now;
    this.busy = true;
  }

  activate(router: Router): void {
    router.active = true;
    this.activeRouters[this.activeRouterCount++] = router;
  }

  eject(packet: Packet, tile: number, exit: Channel, flitsLeft: number, now: number): void {
    if (this.linksTiles === true) exit.spendCredit(now + this.hopCycles + this.creditCycles);
    if (flitsLeft === 0) {
      this.arrivals.push(tile);
      this.arrivalAt[tile] = packet;
    } else if (this.makesCircuits === true && flitsLeft === packet.flits - 1) {
      // The acknowledgement goes back along the circuit, and meets only its links' delays.
      this.sources[packet.source].pausedUntil = now + 1 + packet.hops * this.options.linkCycles;
    }
  }

  step(now: number): number {
    const { activeSources, activeRouters } = this;
    for (let index = this.activeSourceCount - 1; index >= 0; index--) {
      const source = activeSources[index];
      source.inject(now, now + this.entryCycles);
      if (source.waitingClasses === 0) activeSources[index] = activeSources[--this.activeSourceCount];
    }
    // Walking backwards passes over the routers that become active meanwhile, which have nothing ready yet.
    for (let index = this.activeRouterCount - 1; index >= 0; index--) {
      const router = activeRouters[index];
      router.step(now);
      if (router.occupied !== undefined) continue;
      router.active = false;
      activeRouters[index] = activeRouters[--this.activeRouterCount];
    }
    this.busy = this.activeRouterCount > 0 || this.activeSourceCount > 0;
    requireMovement(now, this.lastMovement);
    if (this.arrivals.length > 0) this.announceArrivals();
    return 0;
  }

  /** By tile, so that the order in which routers were visited changes nothing. */
  private announceArrivals(): void {
    const { arrivals, arrivalAt } = this;
    if (arrivals.length > 1) arrivals.sort((a, b) => a - b);
    for (const tile of arrivals)
      this.onArrival(arrivalAt[tile] as P, tile, this.linksTiles === true ? this.hopCycles : 1);
    while (arrivals.length > 0) arrivals.pop();
  }
}
