import { lowestBit } from '../support/clock.ts';
import { Queue } from '../support/queue.ts';
import type { Channel, Port } from './channel.ts';
import type { Packet } from './packet.ts';

/** The packets of one class that wait to enter. The first has a channel once its head is ready to go. */
class Lane {
  readonly packets = new Queue<Packet>();
  channel: Channel | undefined = undefined;
  flitsLeft = 0;
}

export interface SourceContext {
  readonly everyChannel: number;
  readonly cutsThrough: boolean;
  /** Classes then share one channel, so that a packet holds whole links. */
  readonly makesCircuits: boolean;
  readonly linksTiles: boolean;
}

/** A tile's way into its router: a queue for each class, which always has room, and one flit a cycle among them. */
export class Source {
  /** A bit for each class that has packets waiting. */
  waitingClasses = 0;
  /** A circuit's head goes ahead alone, and the rest wait until this cycle for word that it has got through. */
  pausedUntil = 0;
  private lastClass = 0;
  private readonly lanes: Lane[];

  constructor(
    private readonly port: Port,
    classes: number,
    private readonly context: SourceContext,
  ) {
    this.lanes = Array.from({ length: classes }, () => new Lane());
  }

  push(packet: Packet): void {
    const messageClass = this.context.makesCircuits === true ? 0 : packet.messageClass;
    this.lanes[messageClass].packets.push(packet);
    this.waitingClasses |= 1 << messageClass;
  }

  inject(now: number, readyAt: number): void {
    if (this.pausedUntil > now) return;
    for (let untried = this.waitingClasses; untried !== 0; ) {
      const later = untried & (-2 << this.lastClass);
      const messageClass = lowestBit(later !== 0 ? later : untried);
      untried &= ~(1 << messageClass);
      const lane = this.lanes[messageClass];
      const packet = lane.packets.first;
      const channel = lane.channel ?? this.begin(messageClass, packet, now);
      if (channel === undefined || !channel.hasCredit(now)) continue;
      channel.push(packet, readyAt);
      this.lastClass = messageClass;
      if (--lane.flitsLeft === 0) {
        channel.taken = false;
        lane.channel = undefined;
        lane.packets.shift();
        if (lane.packets.length === 0) this.waitingClasses &= ~(1 << messageClass);
      } else if (this.context.makesCircuits === true && lane.flitsLeft === packet.flits - 1) {
        this.pausedUntil = Number.MAX_SAFE_INTEGER;
      }
      return;
    }
  }

  /** Over a link it passes over channels that are full. A tile that is joined directly takes them strictly in turn. */
  private begin(messageClass: number, packet: Packet, now: number): Channel | undefined {
    const { everyChannel, cutsThrough, linksTiles } = this.context;
    const destination = packet.tree === undefined ? packet.destination : 0;
    const allowed = packet.tree === undefined ? packet.entryChannels : everyChannel;
    const channel = this.port.lastTaken[messageClass].nextFree(
      destination,
      allowed,
      cutsThrough ? packet.flits : Number(linksTiles),
      now,
    );
    if (channel === undefined) return undefined;
    const lane = this.lanes[messageClass];
    channel.take();
    lane.channel = channel;
    lane.flitsLeft = packet.flits;
    return channel;
  }
}
