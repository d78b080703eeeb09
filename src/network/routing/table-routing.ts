import { Dice } from '../../support/dice.ts';
import type { Packet } from '../packet.ts';
import { Direction, type MeshTopology } from '../topology.ts';
import { type Fallback, quadrantOf, type RouteTable } from './route-table.ts';
import { channelRange, type Routing, type Step, stepOf } from './routing.ts';

const DICE_STREAM = 41;
const UNLISTED = -1;

/**
 * The steps of all routes lie end to end, and a packet's cursor is the index of its next. Each entry is read by one
 * router, so this is both the nodes' tables and the routes that a source would write out.
 */
export class TableRouting implements Routing {
  readonly mostHops: number;
  readonly namesChannels: boolean;
  readonly isRandom: boolean;
  private readonly topology: MeshTopology;
  private readonly steps: Int32Array;
  private readonly starts: Int32Array;
  /** By pair of tiles, and then by route: the pair's first route and a route's next. */
  private readonly firstRoutes = new Map<number, number>();
  private readonly nextRoutes: Int32Array;
  /** A route's demand, as a share of its own and those after it. */
  private readonly shares: Float64Array;
  private readonly everyChannel: number;
  private readonly fallback: Fallback;
  private readonly dice: Dice;

  constructor(
    private readonly table: RouteTable,
    vcs: number,
    seed: number,
  ) {
    const { topology, routes } = table;
    this.topology = topology;
    this.namesChannels = table.vcs !== undefined;
    this.everyChannel = channelRange(0, vcs);
    this.fallback = table.fallback ?? { rowFirst: 0, channels: undefined };
    this.dice = new Dice(seed, DICE_STREAM);
    this.mostHops = routes.reduce(
      (most, { path }) => Math.max(most, path.length),
      topology.distance(0, topology.routers - 1),
    );
    this.starts = new Int32Array(routes.length);
    this.nextRoutes = new Int32Array(routes.length);
    this.shares = new Float64Array(routes.length);
    const steps: Step[] = [];
    const demands = new Float64Array(routes.length);
    for (let index = routes.length - 1; index >= 0; index--) {
      const { source, destination, demand, path, channels } = routes[index];
      const next = this.firstRoutes.get(source * topology.routers + destination) ?? UNLISTED;
      this.firstRoutes.set(source * topology.routers + destination, index);
      this.nextRoutes[index] = next;
      demands[index] = demand + (next === UNLISTED ? 0 : demands[next]);
      this.shares[index] = demand / demands[index];
      this.starts[index] = steps.length;
      for (const [hop, direction] of path.entries())
        steps.push(stepOf(direction, channels?.[hop] ?? this.everyChannel));
      steps.push(stepOf(Direction.local, this.atTile(channels, path.length - 1)));
    }
    this.steps = Int32Array.from(steps);
    this.isRandom = this.firstRoutes.size < routes.length;
  }

  /** A route with one channel on every link has one at its ends too, so that its packets keep their order. */
  private atTile(channels: readonly number[] | undefined, hop: number): number {
    return channels?.every((bits) => (bits & (bits - 1)) === 0) ? channels[hop] : this.everyChannel;
  }

  begin(packet: Packet, keepsOrder: boolean): void {
    const { source, destination } = packet;
    let index = this.firstRoutes.get(source * this.topology.routers + destination) ?? UNLISTED;
    if (index !== UNLISTED && !keepsOrder)
      while (this.nextRoutes[index] !== UNLISTED && !this.dice.chance(this.shares[index]))
        index = this.nextRoutes[index];
    const route = index === UNLISTED ? undefined : this.table.routes[index];
    packet.choice = index;
    packet.cursor = route ? this.starts[index] : 0;
    packet.hops = route ? route.path.length : this.topology.distance(source, destination);
    packet.entryChannels = this.atTile(route?.channels, 0);
  }

  step({ choice, cursor, source, destination }: Packet, router: number): Step {
    if (choice !== UNLISTED) return this.steps[cursor];
    const { topology, fallback, everyChannel } = this;
    const quadrant = quadrantOf(topology.alongRow(source, destination), topology.alongColumn(source, destination));
    const direction = topology.towards(router, destination, ((fallback.rowFirst >> quadrant) & 1) === 1);
    return stepOf(direction, direction === Direction.local ? everyChannel : (fallback.channels ?? everyChannel));
  }
}
