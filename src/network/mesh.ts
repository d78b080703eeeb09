import type { Network } from '../support/clock.ts';
import { MachineError } from '../support/errors.ts';
import type { ChannelOptions } from './channel.ts';
import type { Packet } from './packet.ts';
import { Router, type RouterContext } from './router.ts';
import { Source } from './source.ts';
import { Direction, MeshTopology, OPPOSITE } from './topology.ts';

export interface MeshOptions extends ChannelOptions {
  readonly width: number;
  readonly height: number;
  readonly routerCycles: number;
  readonly linkCycles: number;
  readonly creditCycles: number;
}

/** Far beyond the longest router, link and credit delays that the settings allow. */
const STUCK_CYCLES = 100_000;

/**
 * A mesh of input-buffered wormhole routers. Without contention, a packet of F flits that crosses H links takes
 * `H * (routerCycles + linkCycles) + routerCycles + F - 1` cycles, if buffers cover the credit loop.
 */
export class Mesh<P extends Packet> implements Network, RouterContext {
  busy = false;
  lastMovement = 0;
  readonly hopCycles: number;
  readonly creditCycles: number;
  private readonly routerCycles: number;
  private readonly routers: readonly Router[];
  private readonly topology: MeshTopology;
  private readonly sources: Source[];
  private readonly activeSources: Source[];
  private activeSourceCount = 0;
  private readonly activeRouters: Router[];
  private activeRouterCount = 0;

  /** `onArrival` is called in the last cycle of a packet's journey. `flitHops` is indexed by packets' accounts. */
  constructor(
    options: MeshOptions,
    private readonly onArrival: (packet: P) => void,
    readonly flitHops: Float64Array,
  ) {
    const topology = new MeshTopology(options.width, options.height);
    this.routerCycles = options.routerCycles;
    this.hopCycles = options.routerCycles + options.linkCycles;
    this.creditCycles = options.creditCycles;
    const routers = Array.from(
      { length: topology.routers },
      (_, id) => new Router(topology.routesFrom(id), this, options),
    );
    for (const [id, { outputs }] of routers.entries()) {
      for (let direction = Direction.east; direction < Direction.count; direction++) {
        outputs[direction] =
          routers[topology.neighbour(id, direction)]?.inputs[OPPOSITE[direction]] ?? outputs[direction];
      }
    }
    this.sources = routers.map(({ inputs }) => new Source(inputs[Direction.local], options.ordered.length));
    this.activeSources = [...this.sources];
    this.activeRouters = [...routers];
    this.routers = routers;
    this.topology = topology;
  }

  /** The flits that have crossed each link that any has. */
  linkLoads(): { from: number; to: number; flits: number }[] {
    return this.routers.flatMap(({ inputs }, to) =>
      inputs
        .filter(({ flits }) => flits > 0)
        .map(({ direction, flits }) => ({ from: this.topology.neighbour(to, direction), to, flits })),
    );
  }

  /** The packet's head can enter its first router in this cycle. */
  send(packet: P, now: number): void {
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

  deliver(packet: Packet): void {
    this.onArrival(packet as P);
  }

  step(now: number): void {
    const { activeSources, activeRouters } = this;
    for (let index = this.activeSourceCount - 1; index >= 0; index--) {
      const source = activeSources[index];
      source.inject(now, now + this.routerCycles - 1);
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
    if (now - this.lastMovement > STUCK_CYCLES) {
      throw new MachineError(`the network is stuck: no flit has moved since cycle ${this.lastMovement}`);
    }
  }
}
