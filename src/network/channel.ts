// Virtual channels: flit buffers and their credits. They are objects, which V8 reads faster than typed arrays.
//
// A flit that wins its switch is written straight into the next router's buffer, marked with the cycle from which it
// may go on. The slot that it leaves is marked with the cycle in which its credit arrives upstream. Both lie in the
// future, so the order in which routers are visited within a cycle changes nothing.
import { lowestBit } from '../support/clock.ts';
import type { Packet } from './packet.ts';
import type { Direction } from './topology.ts';

export interface ChannelOptions {
  readonly vcsPerClass: number;
  readonly vcFlits: number;
  readonly ordered: readonly boolean[];
}

class Slot {
  cycle = 0;
  packet: Packet | undefined = undefined;
  next: Slot = this;

  after(places: number): Slot {
    return places === 0 ? this : this.next.after(places - 1);
  }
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
  /** For a multicast at the front, a bit for each direction whose copy has yet to begin. */
  branches = 0;
  lastGranted: Channel = this;
  /** The next in its router's list of channels that hold flits. */
  nextOccupied: Channel | undefined = undefined;

  // The rest belongs to the router upstream, for which this is an output channel.
  taken = false;
  lastTaker = 0;
  bidder: Channel | undefined = undefined;

  /** The next channel of its class at its port, in a ring. */
  sibling: Channel = this;
  /** Orders the channels of a router for its arbiters. */
  readonly rank: number;
  readonly ordered: boolean;
  private readonly depth: number;

  constructor(
    readonly port: Port,
    readonly messageClass: number,
    readonly member: number,
    { vcsPerClass, vcFlits, ordered }: ChannelOptions,
  ) {
    this.rank = (port.direction * ordered.length + messageClass) * vcsPerClass + member;
    this.ordered = ordered[messageClass];
    this.depth = vcFlits;
    for (let slots = 1; slots < vcFlits; slots++) {
      const slot = new Slot();
      slot.next = this.front.next;
      this.front.next = slot;
    }
  }

  /** The channel must hold a flit. */
  get frontPacket(): Packet {
    return this.front.packet as Packet;
  }

  hasCredit(now: number): boolean {
    return this.flits < this.depth && this.back.cycle <= now;
  }

  /** Credits come back in order, so only the last of them need be looked at. */
  hasCredits(count: number, now: number): boolean {
    return this.flits + count <= this.depth && this.back.after(count - 1).cycle <= now;
  }

  holdsReady(count: number, now: number): boolean {
    return this.flits >= count && this.front.after(count - 1).cycle <= now;
  }

  /** For a tile, which takes each flit as it comes. */
  spendCredit(until: number): void {
    this.back.cycle = until;
    this.back = this.back.next;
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

  /**
   * The next of its ring among `allowed` that no packet holds, and that has that many credits. In an ordered class each
   * destination has one channel, so nothing overtakes.
   */
  nextFree(destination: number, allowed: number, credits: number, now: number): Channel | undefined {
    const wanted = this.ordered === true ? oneOf(allowed, destination) : allowed;
    for (let channel = this.sibling; ; channel = channel.sibling) {
      const isFree = channel.taken === false && ((wanted >> channel.member) & 1) === 1;
      if (isFree && (credits === 0 || channel.hasCredits(credits, now))) return channel;
      if (channel === this) return undefined;
    }
  }

  take(): void {
    this.taken = true;
    this.port.lastTaken[this.messageClass] = this;
  }
}

/** The receiving end of a link, with the switch's arbiters for both of its ends. */
export class Port {
  /** As an input of its own router: the rank of the last channel to cross, where it went, and this cycle's choice. */
  lastChannel = 0;
  lastOutput = 0;
  choice: Channel | undefined = undefined;
  /** As an output of the router upstream: the direction of the last input to reach it, and this cycle's winner. */
  lastInput = 0;
  winner: Channel | undefined = undefined;
  /** That have come over its link. */
  flits = 0;
  /** For each class, the channel that was taken last. */
  readonly lastTaken: Channel[];
  /** For each class, the channel after which its first comes. */
  readonly finals: readonly Channel[];

  /** A port that `ejects` leads to the tile, which always has room. */
  constructor(
    readonly owner: ChannelOwner,
    readonly direction: Direction,
    readonly ejects: boolean,
    options: ChannelOptions,
  ) {
    const rings = options.ordered.map((_, messageClass) => {
      const ring = Array.from(
        { length: options.vcsPerClass },
        (_, member) => new Channel(this, messageClass, member, options),
      );
      for (const [member, channel] of ring.entries()) channel.sibling = ring[(member + 1) % ring.length];
      return ring;
    });
    this.lastTaken = rings.map(([first]) => first);
    this.finals = rings.map((ring) => ring[ring.length - 1]);
  }
}

function oneOf(adjacentBits: number, key: number): number {
  const first = lowestBit(adjacentBits);
  return 1 << (first + (key % (32 - Math.clz32(adjacentBits) - first)));
}
