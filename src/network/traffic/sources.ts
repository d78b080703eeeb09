// Synthetic traffic: who sends what, and when.
import { Dice } from '../../support/dice.ts';
import { groupBy, sum, upTo } from '../../support/lists.ts';
import { Packet } from '../packet.ts';
import type { Flow } from '../routing/route-table.ts';
import type { MeshTopology } from '../topology.ts';

export interface Traffic {
  /** For multicasts, a flow from each tile to itself stands for all that it sends. */
  readonly flows: readonly Flow[];
  readonly packetFlits: number;
  /** For multicasts, how many other tiles each goes to, drawn afresh for each. */
  readonly targets: number | undefined;
}

export class TestPacket extends Packet {
  flow = 0;
  createdAt = 0;
  /** The tiles that it has yet to reach. */
  copiesLeft = 0;
  lastArrival = 0;
}

const FIRST_STREAM = 100;

/** One tile's packets. It has dice of its own, so that it offers the same packets to every network. */
export class Sender {
  /** Its share of all the traffic. */
  readonly share: number;
  /** When its next packet is created. That may be long past, so a backlog needs no queue. */
  nextAt = -1;
  private readonly dice: Dice;
  private readonly cumulativeDemands: number[];
  private logOfMiss = 0;
  private broadcastTree: Uint8Array | undefined;

  constructor(
    readonly tile: number,
    /** Indices into the traffic's flows. */
    private readonly flows: readonly number[],
    private readonly traffic: Traffic,
    private readonly topology: MeshTopology,
    totalDemand: number,
    seed: number,
  ) {
    let total = 0;
    this.cumulativeDemands = flows.map((flow) => {
      total += traffic.flows[flow].demand;
      return total;
    });
    this.share = total / totalDemand;
    this.dice = new Dice(seed, FIRST_STREAM + tile);
  }

  /** From now on it creates a packet in each cycle with this probability. */
  start(probability: number): void {
    this.logOfMiss = Math.log1p(-Math.min(1, probability));
    this.drawNextCycle();
  }

  private uniform(): number {
    return (this.dice.word() + 0.5) / 2 ** 32;
  }

  drawNextCycle(): void {
    this.nextAt += 1 + Math.floor(Math.log(this.uniform()) / this.logOfMiss);
  }

  drawFlow(): number {
    const demands = this.cumulativeDemands;
    const point = this.uniform() * demands[demands.length - 1];
    let [low, high] = [0, demands.length - 1];
    while (low < high) {
      const middle = (low + high) >> 1;
      if (demands[middle] < point) low = middle + 1;
      else high = middle;
    }
    return this.flows[low];
  }

  private drawTree(targets: number): Uint8Array {
    const { tile, topology } = this;
    if (this.broadcastTree) return this.broadcastTree;
    const others = upTo(topology.routers).filter((other) => other !== tile);
    const tree = topology.treeTo(tile, this.dice.shuffled(others).slice(0, targets));
    if (targets === others.length) this.broadcastTree = tree;
    return tree;
  }

  fill(packet: TestPacket, flow: number): TestPacket {
    const { flows, packetFlits, targets } = this.traffic;
    packet.flow = flow;
    packet.source = this.tile;
    packet.destination = flows[flow].destination;
    packet.flits = packetFlits;
    packet.copiesLeft = targets ?? 1;
    if (targets !== undefined) packet.tree = this.drawTree(targets);
    return packet;
  }
}

/** By tile, for the tiles that have flows. */
export function sendersOf(traffic: Traffic, topology: MeshTopology, seed: number): Map<number, Sender> {
  const { flows } = traffic;
  const total = sum(flows.map(({ demand }) => demand));
  const byTile = groupBy(flows.keys(), (flow) => flows[flow].source);
  return new Map([...byTile].map(([tile, own]) => [tile, new Sender(tile, own, traffic, topology, total, seed)]));
}
