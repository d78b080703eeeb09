// Offers one load to a network: a warm-up, a measured window, and then more load until the window's packets arrive.
import { sum } from '../../support/lists.ts';
import { buildNetwork } from '../build.ts';
import type { Interconnect, NetworkOptions } from '../interconnect.ts';
import type { LinkLoad } from '../topology.ts';
import { type Sender, sendersOf, TestPacket, type Traffic } from './sources.ts';

export interface Window {
  readonly warmUpCycles: number;
  readonly cycles: number;
}

export interface FlowMeasures {
  source: number;
  destination: number;
  /** Flits a cycle. */
  offered: number;
  accepted: number;
  packetLatency: number | null;
}

export interface LoadMeasures {
  /** Flits a tile and cycle. */
  offered: number;
  accepted: number;
  /** Null if the window had no packet. */
  packetLatency: number | null;
  /** If not, the latency is a lower bound: a packet that had not arrived counts with its age. */
  drained: boolean;
  packets: number;
  meanHops: number | null;
  flitHops: number;
  links: LinkLoad[];
  flows?: FlowMeasures[];
}

const MOST_FLOWS_LISTED = 5000;
const LEAST_DRAIN_CYCLES = 10_000;

export class LoadTest {
  now = 0;
  private readonly network: Interconnect<TestPacket>;
  private readonly senders: readonly Sender[];
  private readonly spare: TestPacket[] = [];
  private readonly end: number;
  private readonly drainCycles: number;
  /** By flow: the packets that arrived in the window, and those created in it that have arrived, with their cycles. */
  private readonly accepted: Float64Array;
  private readonly measured: Float64Array;
  private readonly latencies: Float64Array;
  private hops = 0;
  /** The window's packets that are in the network, and the sum of the cycles in which they were created. */
  private underWay = 0;
  private underWaySince = 0;
  private linksBefore: LinkLoad[] = [];
  private linksAfter: LinkLoad[] = [];

  constructor(
    private readonly options: NetworkOptions,
    private readonly traffic: Traffic,
    private readonly load: number,
    private readonly window: Window,
    seed: number,
  ) {
    const { topology } = options;
    this.end = window.warmUpCycles + window.cycles;
    this.drainCycles = Math.max(window.cycles, LEAST_DRAIN_CYCLES);
    this.network = buildNetwork(options, (packet, _tile, delay) => this.arrive(packet, this.now + delay), 1);
    this.senders = [...sendersOf(traffic, topology, seed).values()];
    for (const sender of this.senders) sender.start((load * topology.routers * sender.share) / traffic.packetFlits);
    [this.accepted, this.measured, this.latencies] = [0, 1, 2].map(() => new Float64Array(traffic.flows.length));
  }

  private isInWindow(cycle: number): boolean {
    return cycle >= this.window.warmUpCycles && cycle < this.end;
  }

  private send(sender: Sender): void {
    const packet = sender.fill(this.spare.pop() ?? new TestPacket(), sender.drawFlow());
    packet.createdAt = sender.nextAt;
    sender.drawNextCycle();
    if (this.isInWindow(packet.createdAt)) {
      this.underWay++;
      this.underWaySince += packet.createdAt;
    }
    this.network.send(packet, this.now);
  }

  private arrive(packet: TestPacket, cycle: number): void {
    const { flow, createdAt } = packet;
    packet.lastArrival =
      packet.copiesLeft === (this.traffic.targets ?? 1) ? cycle : Math.max(packet.lastArrival, cycle);
    if (--packet.copiesLeft > 0) return;
    if (this.isInWindow(packet.lastArrival)) this.accepted[flow]++;
    if (this.isInWindow(createdAt)) {
      this.underWay--;
      this.underWaySince -= createdAt;
      this.measured[flow]++;
      this.latencies[flow] += packet.lastArrival - createdAt;
      this.hops += packet.hops;
    }
    this.spare.push(packet);
  }

  private get oldestUnsent(): number {
    return this.senders.reduce((oldest, { nextAt }) => Math.min(oldest, nextAt), Infinity);
  }

  /** A backlog of a quarter of the time allowed for draining is an overload, and is not waited for. */
  private get isOver(): boolean {
    if (this.now < this.end) return false;
    const { oldestUnsent } = this;
    if (this.underWay === 0 && oldestUnsent >= this.end) return true;
    return this.now >= this.end + this.drainCycles || this.now - oldestUnsent > this.drainCycles / 4;
  }

  /** Returns whether it has finished. */
  advance(cycles: number): boolean {
    const { network, senders } = this;
    for (let left = cycles; left > 0; left--) {
      if (this.now === this.window.warmUpCycles) this.linksBefore = network.linkLoads();
      if (this.now === this.end) this.linksAfter = network.linkLoads();
      if (this.isOver) return true;
      for (const sender of senders) if (sender.nextAt <= this.now && network.isIdleAt(sender.tile)) this.send(sender);
      if (network.busy) network.step(this.now);
      this.now++;
    }
    return false;
  }

  private windowLinks(): LinkLoad[] {
    const before = new Map(this.linksBefore.map(({ from, to, flits }) => [`${from} ${to}`, flits]));
    return this.linksAfter
      .map(({ from, to, flits }) => ({ from, to, flits: flits - (before.get(`${from} ${to}`) ?? 0) }))
      .filter(({ flits }) => flits > 0);
  }

  finish(): LoadMeasures {
    const { traffic, load, now } = this;
    const { flows, packetFlits, targets } = traffic;
    let [late, lateCycles] = [this.underWay, this.underWay * now - this.underWaySince];
    for (const sender of this.senders) {
      for (; sender.nextAt < this.end; sender.drawNextCycle()) {
        if (!this.isInWindow(sender.nextAt)) continue;
        late++;
        lateCycles += now - sender.nextAt;
      }
    }
    const arrived = sum(this.measured);
    const rate = (packets: number): number => (packets * packetFlits) / this.window.cycles;
    const { routers } = this.options.topology;
    const flitsPerDemand = (load * routers) / sum(flows.map(({ demand }) => demand));
    const flowMeasures = ({ source, destination, demand }: (typeof flows)[number], flow: number): FlowMeasures => ({
      source,
      destination,
      offered: demand * flitsPerDemand,
      accepted: rate(this.accepted[flow]),
      packetLatency: late === 0 && this.measured[flow] > 0 ? this.latencies[flow] / this.measured[flow] : null,
    });
    return {
      offered: load,
      accepted: rate(sum(this.accepted)) / routers,
      packetLatency: arrived + late > 0 ? (sum(this.latencies) + lateCycles) / (arrived + late) : null,
      drained: late === 0,
      packets: arrived + late,
      meanHops: arrived > 0 && late === 0 && targets === undefined ? this.hops / arrived : null,
      flitHops: this.network.flitHops[0],
      links: this.windowLinks(),
      ...(flows.length <= MOST_FLOWS_LISTED && targets === undefined && { flows: flows.map(flowMeasures) }),
    };
  }
}
