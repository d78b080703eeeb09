// Virtual channels: flit buffers and their credits. They are objects, which V8 reads faster than typed arrays.
//
// A flit that wins its switch is written straight into the next router's buffer, marked with the cycle from which it
// may go on. The slot that it leaves is marked with the cycle in which its credit arrives upstream. Both lie in the
// future, so the order in which routers are visited within a cycle changes nothing.
import type { Packet } from './packet.ts';
import type { Direction } from './topology.ts';

export interface ChannelOptions {
  readonly vcsPerClass: number;
  readonly vcFlits: number;
  /** For each message class, whether packets between two tiles must arrive in the order sent. */
  readonly ordered: readonly boolean[];
}

const NO_PACKET: Packet = { source: 0, destination: 0, messageClass: 0, flits: 0, account: 0 };

class Slot {
  cycle = 0;
  packet = NO_PACKET;
  next: Slot = this;
}

/** Whoever is to be told when a channel gets its first flit. */
export interface ChannelOwner {
  occupy(channel: Channel): void;
}

export class Channel {
  flits = 0;
  front = new Slot();
  back = this.front;
  /** The flits of the front packet that have yet to leave; 0 until it has been given a channel ahead. */
  flitsLeft = 0;
  ahead: Channel = this;
  /** The next in its router's list of channels that hold flits. */
  nextOccupied: Channel | undefined = undefined;

  // The rest belongs to the router upstream, for which this is an output channel.
  taken = false;
  lastTaker = 0;
  bidder: Channel | undefined = undefined;

  /** `rank` orders the channels of a router for its arbiters. */
  constructor(
    readonly port: Port,
    readonly group: ChannelGroup,
    readonly member: number,
    readonly rank: number,
    private readonly depth: number,
  ) {
    for (let slots = 1; slots < depth; slots++) {
      const slot = new Slot();
      slot.next = this.front.next;
      this.front.next = slot;
    }
  }

  hasCredit(now: number): boolean {
    return this.flits < this.depth && this.back.cycle <= now;
  }

  push(packet: Packet, readyAt: number): void {
    const { back } = this;
    back.packet = packet;
    back.cycle = readyAt;
    this.back = back.next;
    if (this.flits++ === 0) this.port.owner.occupy(this);
  }

  pop(creditAt: number): void {
    this.front.cycle = creditAt;
    this.front = this.front.next;
    this.flits--;
  }

  take(): void {
    this.taken = true;
    this.group.lastTaken = this.member;
  }
}

/** The channels of one message class at one port. */
class ChannelGroup {
  lastTaken = 0;
  private readonly channels: Channel[];
  private readonly ordered: boolean;

  constructor(port: Port, messageClass: number, { vcsPerClass, vcFlits, ordered }: ChannelOptions) {
    const firstRank = (port.direction * ordered.length + messageClass) * vcsPerClass;
    this.ordered = ordered[messageClass];
    this.channels = Array.from(
      { length: vcsPerClass },
      (_, member) => new Channel(port, this, member, firstRank + member, vcFlits),
    );
  }

  /** One that no packet holds, in turn. In an ordered class each destination has one channel, so nothing overtakes. */
  free(destination: number): Channel | undefined {
    const { channels } = this;
    let member = this.ordered ? destination % channels.length : this.lastTaken + 1;
    for (let tries = this.ordered ? 1 : channels.length; tries > 0; tries--, member++) {
      if (member === channels.length) member = 0;
      if (!channels[member].taken) return channels[member];
    }
    return undefined;
  }
}

/** The receiving end of a link, with the switch's arbiters for both of its ends. */
export class Port {
  /** As an input of its own router: the rank of the last channel to cross, and this cycle's choice. */
  lastChannel = 0;
  choice: Channel | undefined = undefined;
  /** As an output of the router upstream: the direction of the last input to reach it, and this cycle's winner. */
  lastInput = 0;
  winner: Channel | undefined = undefined;
  private readonly groups: (ChannelGroup | undefined)[];

  /** A port that `ejects` leads to the tile, which always has room. */
  constructor(
    readonly owner: ChannelOwner,
    readonly direction: Direction,
    readonly ejects: boolean,
    private readonly options: ChannelOptions,
  ) {
    this.groups = options.ordered.map(() => undefined);
  }

  /** Channels are built when they are first wanted, so a large mesh costs only what its traffic touches. */
  freeChannel({ messageClass, destination }: Packet): Channel | undefined {
    return (this.groups[messageClass] ?? this.buildGroup(messageClass)).free(destination);
  }

  private buildGroup(messageClass: number): ChannelGroup {
    const group = new ChannelGroup(this, messageClass, this.options);
    this.groups[messageClass] = group;
    return group;
  }
}
