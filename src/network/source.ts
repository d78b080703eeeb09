import { lowestBit } from '../support/clock.ts';
import { Queue } from '../support/queue.ts';
import { type Channels, Vc } from './channels.ts';
import type { Packet, PacketTable } from './packets.ts';

/** A tile's way into its router: a queue for each class, which always has room, and one flit a cycle among them. */
export class Source {
  /** A bit for each class that has packets waiting. */
  waitingClasses = 0;
  private lastClass = 0;
  private readonly queues: Queue<number>[];
  private readonly flitsLeft: Int32Array;
  private readonly vcs: Int32Array;

  constructor(
    private readonly port: number,
    classes: number,
    private readonly channels: Channels,
    private readonly packets: PacketTable<Packet>,
  ) {
    this.queues = Array.from({ length: classes }, () => new Queue<number>());
    this.flitsLeft = new Int32Array(classes);
    this.vcs = new Int32Array(classes);
  }

  push(packet: number, messageClass: number): void {
    this.queues[messageClass].push(packet);
    this.waitingClasses |= 1 << messageClass;
  }

  inject(now: number, readyAt: number): void {
    const { channels, flitsLeft, vcs } = this;
    for (let untried = this.waitingClasses; untried !== 0; ) {
      const later = untried & (-2 << this.lastClass);
      const messageClass = lowestBit(later !== 0 ? later : untried);
      untried &= ~(1 << messageClass);
      const queue = this.queues[messageClass];
      if (flitsLeft[messageClass] === 0) {
        // Only one packet of a class enters at a time, so its channels are all free.
        const packet = this.packets.byNumber[queue.first];
        vcs[messageClass] = channels.free(this.port, packet);
        channels.take(vcs[messageClass], this.port, packet);
        flitsLeft[messageClass] = packet.flits;
      }
      const vc = vcs[messageClass];
      if (!channels.hasCredit(vc, now)) continue;
      channels.push(vc, queue.first, readyAt);
      this.lastClass = messageClass;
      if (--flitsLeft[messageClass] === 0) {
        channels.state[vc + Vc.taken] = 0;
        queue.shift();
        if (queue.length === 0) this.waitingClasses &= ~(1 << messageClass);
      }
      return;
    }
  }
}
