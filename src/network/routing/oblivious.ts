// The routings that know nothing of the traffic.
import { Dice } from '../../support/dice.ts';
import type { Packet } from '../packet.ts';
import { Direction, MeshTopology } from '../topology.ts';
import { channelRange, lowerHalf, type Routing, type Step, stepOf, upperHalf } from './routing.ts';

export const OBLIVIOUS_ROUTINGS = ['xy', 'yx', 'romm', 'valiant', 'o1turn'] as const;
export type ObliviousName = (typeof OBLIVIOUS_ROUTINGS)[number];

/** Each of the others keeps two sets of channels apart, which is what frees it from deadlock. */
export const leastChannelsFor = (name: string): number =>
  ['romm', 'valiant', 'o1turn', 'bsorm'].includes(name) ? 2 : 1;

const DICE_STREAM = 40;

class DimensionOrder implements Routing {
  readonly mostHops: number;
  readonly namesChannels = false;
  readonly isRandom = false;
  private readonly channels: number;
  /** The step for each difference of two tiles' places. Comparing columns and rows was measurably slower. */
  private readonly steps: Int32Array;
  private readonly places: Int32Array;
  private readonly middle: number;

  constructor(
    private readonly topology: MeshTopology,
    readonly isRowFirst: boolean,
    vcs: number,
  ) {
    const { width, height, routers, columns, rows } = topology;
    const around = new MeshTopology(2 * width - 1, 2 * height - 1);
    this.mostHops = topology.distance(0, routers - 1);
    this.channels = channelRange(0, vcs);
    this.middle = around.routers >> 1;
    this.places = rows.map((row, tile) => row * around.width + columns[tile]);
    this.steps = around.rows.map((_, place) => stepOf(around.towards(this.middle, place, isRowFirst), this.channels));
  }

  begin(packet: Packet): void {
    packet.hops = this.topology.distance(packet.source, packet.destination);
    packet.cursor = 0;
    packet.entryChannels = this.channels;
  }

  step({ destination }: Packet, router: number): Step {
    return this.steps[this.middle + this.places[destination] - this.places[router]];
  }
}

/** A routing with two sets of channels and a random choice: afresh for each packet, or once for each pair of tiles. */
abstract class RandomRouting {
  readonly namesChannels = false;
  readonly isRandom = true;
  protected readonly channels: number;
  protected readonly sets: readonly [number, number];
  private readonly dice: Dice;
  private readonly salt: number;

  constructor(
    protected readonly topology: MeshTopology,
    vcs: number,
    seed: number,
  ) {
    this.channels = channelRange(0, vcs);
    this.sets = [lowerHalf(vcs), upperHalf(vcs)];
    this.dice = new Dice(seed, DICE_STREAM);
    this.salt = this.dice.word() | 0;
  }

  protected draw({ source, destination }: Packet, keepsOrder: boolean, limit: number): number {
    if (!keepsOrder) return this.dice.below(limit);
    let hash = this.salt ^ (source * this.topology.routers + destination);
    for (let round = 0; round < 3; round++) hash = Math.imul(hash ^ (hash >>> 15), 0x2c1b3c6d);
    return (((hash >>> 0) / 2 ** 32) * limit) | 0;
  }
}

/** XY to a random router in the first set of channels, and XY from there in the second. */
class TwoPhase extends RandomRouting implements Routing {
  readonly mostHops: number;

  /** ROMM's router `isMinimal`: it lies in the rectangle between the ends. Valiant's lies anywhere. */
  constructor(
    topology: MeshTopology,
    vcs: number,
    seed: number,
    private readonly isMinimal: boolean,
  ) {
    super(topology, vcs, seed);
    this.mostHops = (isMinimal ? 1 : 2) * topology.distance(0, topology.routers - 1);
  }

  private drawInRectangle(packet: Packet, keepsOrder: boolean): number {
    const { source, destination } = packet;
    const { columns, rows, width } = this.topology;
    const across = Math.abs(columns[destination] - columns[source]) + 1;
    const place = this.draw(packet, keepsOrder, across * (Math.abs(rows[destination] - rows[source]) + 1));
    const corner = Math.min(rows[source], rows[destination]) * width + Math.min(columns[source], columns[destination]);
    return corner + ((place / across) | 0) * width + (place % across);
  }

  begin(packet: Packet, keepsOrder: boolean): void {
    const { topology } = this;
    const via = this.isMinimal
      ? this.drawInRectangle(packet, keepsOrder)
      : this.draw(packet, keepsOrder, topology.routers);
    const firstLeg = topology.distance(packet.source, via);
    packet.choice = via;
    packet.cursor = 0 - firstLeg;
    packet.hops = firstLeg + topology.distance(via, packet.destination);
    packet.entryChannels = this.channels;
  }

  step({ cursor, choice, destination }: Packet, router: number): Step {
    const direction = this.topology.towards(router, cursor < 0 ? choice : destination, true);
    return stepOf(direction, direction === Direction.local ? this.channels : this.sets[cursor < 0 ? 0 : 1]);
  }
}

/** XY in the first set of channels or YX in the second, by the toss of a coin. */
class EitherOrder extends RandomRouting implements Routing {
  get mostHops(): number {
    return this.topology.distance(0, this.topology.routers - 1);
  }

  begin(packet: Packet, keepsOrder: boolean): void {
    packet.choice = this.draw(packet, keepsOrder, 2);
    packet.cursor = 0;
    packet.hops = this.topology.distance(packet.source, packet.destination);
    packet.entryChannels = this.channels;
  }

  step({ choice, destination }: Packet, router: number): Step {
    const direction = this.topology.towards(router, destination, choice === 0);
    return stepOf(direction, direction === Direction.local ? this.channels : this.sets[choice]);
  }
}

export function obliviousRouting(name: ObliviousName, topology: MeshTopology, vcs: number, seed: number): Routing {
  if (name === 'xy' || name === 'yx') return new DimensionOrder(topology, name === 'xy', vcs);
  return name === 'o1turn' ? new EitherOrder(topology, vcs, seed) : new TwoPhase(topology, vcs, seed, name === 'romm');
}
