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

/** A tile's way into its router: a queue for each class, which always has room, and one flit a cycle among them. */
export class Source {
  /** A bit for each class that has packets waiting. */
  waitingClasses = 0;
  private lastClass = 0;
  private readonly lanes: Lane[];

  constructor(
    private readonly port: Port,
    classes: number,
  ) {
    this.lanes = Array.from({ length: classes }, () => new Lane());
  }

  push(packet: Packet): void {
    this.lanes[packet.messageClass].packets.push(packet);
    this.waitingClasses |= 1 << packet.messageClass;
  }

  inject(now: number, readyAt: number): void {
    for (let untried = this.waitingClasses; untried !== 0; ) {
      const later = untried & (-2 << this.lastClass);
      const messageClass = lowestBit(later !== 0 ? later : untried);
      untried &= ~(1 << messageClass);
      const lane = this.lanes[messageClass];
      const packet = lane.packets.first;
      const channel = lane.channel ?? this.begin(lane, packet);
      if (!channel.hasCredit(now)) continue;
      channel.push(packet, readyAt);
      this.lastClass = messageClass;
      if (--lane.flitsLeft === 0) {
        channel.taken = false;
        lane.channel = undefined;
        lane.packets.shift();
        if (lane.packets.length === 0) this.waitingClasses &= ~(1 << messageClass);
      }
      return;
    }
  }

  /** Only one packet of a class enters at a time, so its channels are all free. */
  private begin(lane: Lane, packet: Packet): Channel {
    const channel = this.port.freeChannel(packet) as Channel;
    channel.take();
    lane.channel = channel;
    lane.flitsLeft = packet.flits;
    return channel;
  }
}
