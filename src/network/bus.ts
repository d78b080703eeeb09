import { Alarm, type Clock } from '../support/clock.ts';
import { Queue } from '../support/queue.ts';
import type { ArrivalListener, Interconnect } from './interconnect.ts';
import type { Packet } from './packet.ts';
import type { LinkLoad } from './topology.ts';

export interface BusOptions {
  /** From asking for the bus until one may use it. It overlaps the transfer before. */
  readonly arbitrationCycles: number;
  readonly flitCycles: number;
}

/** One packet at a time, so that all tiles see all packets in one order. Those that wait take turns by tile. */
export class Bus<P extends Packet> implements Interconnect<P> {
  readonly busy = false;
  private readonly waiting: Queue<P>[];
  private waitingCount = 0;
  private lastMaster = 0;
  private isGranting = false;
  private readonly arbiter = new Alarm(() => this.grant());

  constructor(
    private readonly options: BusOptions,
    tiles: number,
    private readonly clock: Clock,
    private readonly onArrival: ArrivalListener<P>,
    readonly flitHops: Float64Array,
  ) {
    this.waiting = Array.from({ length: tiles }, () => new Queue<P>());
  }

  send(packet: P): void {
    this.waiting[packet.source].push(packet);
    this.waitingCount++;
    if (!this.isGranting) this.grant();
  }

  /** Picks the packet that will have the bus after `arbitrationCycles`, and picks again when that one's length has passed. */
  private grant(): void {
    const { waiting, options } = this;
    this.isGranting = this.waitingCount > 0;
    if (!this.isGranting) return;
    do this.lastMaster = (this.lastMaster + 1) % waiting.length;
    while (waiting[this.lastMaster].length === 0);
    const packet = waiting[this.lastMaster].shift();
    const cycles = packet.flits * options.flitCycles;
    this.waitingCount--;
    this.flitHops[packet.account] += packet.flits;
    this.onArrival(packet, packet.destination, options.arbitrationCycles + cycles);
    this.clock.schedule(this.arbiter, cycles);
  }

  step(): number {
    return 0;
  }

  isIdleAt(tile: number): boolean {
    return this.waiting[tile].length === 0;
  }

  linkLoads(): LinkLoad[] {
    return [];
  }
}
