// Where a generated mesh keeps what. A channel's number has its router, port, class and member as fields of bits, so shifts lead
// from it to the other three's records. All begin as zeros, and routers count from 1, so that 0 can stand for no channel.
import type { NetworkOptions } from '../interconnect.ts';

export const enum Width {
  byte = 1,
  half = 2,
  word = 4,
  double = 8,
}

export interface Field {
  /** Its address in record 0. */
  readonly offset: number;
  readonly width: Width;
  /** From a record's number to its distance from record 0. */
  readonly shift: number;
}

/** A width, or that and a length. */
type Member = Width | readonly [Width, number];

export const PAGE_BYTES = 1 << 16;
/** Five inputs, and then the way out to the tile. */
export const EXIT = 5;
export const PORT_BITS = 3;

const bitsFor = (count: number): number => 32 - Math.clz32(count - 1);

export class Layout {
  /** How far a channel's number is shifted to give its lane's, its port's and its router's. A lane is a class at a port. */
  readonly toLane: number;
  readonly toPort: number;
  readonly toRouter: number;
  /** The cycles for which channels can be booked. */
  readonly wheelCycles: number;
  /** The bits of an index into one cycle's bookings. */
  readonly bookingBits: number;
  private bytes = 0;

  readonly mesh;
  readonly wheel;
  readonly bookings;
  readonly router;
  readonly port;
  readonly lane;
  readonly channel;
  readonly queue;
  readonly list;
  readonly account;
  readonly packet;

  constructor(options: NetworkOptions, accounts: number) {
    const { topology, vcsPerClass, vcFlits, ordered, routerCycles, linkCycles, creditCycles } = options;
    const routers = topology.routers + 1;
    this.toLane = bitsFor(vcsPerClass);
    this.toPort = this.toLane + bitsFor(ordered.length);
    this.toRouter = this.toPort + PORT_BITS;
    this.wheelCycles = 1 << bitsFor(Math.max(routerCycles + linkCycles, creditCycles) + 1);
    const channels = routers << this.toRouter;
    this.bookingBits = bitsFor(channels);

    this.mesh = this.records(1, { sending: Width.word, arrivals: Width.word });
    this.wheel = this.records(this.wheelCycles, { booked: Width.word });
    this.bookings = this.records(this.wheelCycles << this.bookingBits, { channel: Width.word });
    this.router = this.records(routers, {
      /** Its channels that are ready in this cycle, if they are several, and how many of them have been listed. */
      ready: Width.word,
      listed: Width.half,
      column: Width.half,
      row: Width.half,
      /** Of its tile's source: the last class to send, and a bit for each that has packets waiting. */
      lastClass: Width.half,
      waitingClasses: Width.word,
      booked: [Width.half, this.wheelCycles],
    });
    this.port = this.records(routers << PORT_BITS, {
      flits: Width.double,
      choice: Width.word,
      winner: Width.word,
      lastChannel: Width.word,
      lastInput: Width.word,
    });
    this.lane = this.records(channels >> this.toLane, {
      taken: Width.half,
      lastTaken: Width.half,
      /** The heads upstream that wait for one of its channels. */
      parked: Width.word,
    });
    this.channel = this.records(channels, {
      flits: Width.byte,
      front: Width.byte,
      back: Width.byte,
      branches: Width.byte,
      flitsLeft: Width.half,
      lastTaker: Width.half,
      ahead: Width.word,
      /** The channel upstream that waits for its credit. */
      starved: Width.word,
      bidder: Width.word,
      nextReady: Width.word,
      nextParked: Width.word,
      /** Both for each slot. */
      cycle: [Width.word, vcFlits],
      packet: [Width.word, vcFlits],
    });
    this.queue = this.records(routers << (this.toPort - this.toLane), {
      first: Width.word,
      last: Width.word,
      channel: Width.word,
      flitsLeft: Width.word,
    });
    this.list = this.records(routers, { sending: Width.word, arrivalAt: Width.word, arrival: Width.word });
    this.account = this.records(accounts, { flitHops: Width.double });
    // They come last, since their number has no bound.
    this.packet = this.records(0, {
      flits: Width.word,
      /** Of its destination. A multicast's column is negative. */
      column: Width.word,
      row: Width.word,
      /** A bit for each member of its lanes that it may take. */
      wanted: Width.word,
      account: Width.word,
      next: Width.word,
    });
  }

  /** Each takes a power of two of bytes. */
  private records<Name extends string>(count: number, members: Record<Name, Member>): Record<Name, Field> {
    const shapes = Object.entries<Member>(members).map(([name, member]) => {
      const [width, length] = typeof member === 'number' ? [member, 1] : member;
      return { name, width, bytes: width * length };
    });
    const shift = bitsFor(shapes.reduce((total, { bytes }) => total + bytes, 0));
    let offset = Math.ceil(this.bytes / 64) * 64;
    this.bytes = offset + count * 2 ** shift;
    const fields = shapes.map(({ name, width, bytes }) => {
      offset += bytes;
      return [name, { offset: offset - bytes, width, shift }];
    });
    return Object.fromEntries(fields);
  }

  /** With room for that many packets. */
  pagesFor(packets: number): number {
    return Math.ceil((this.bytes + packets * 2 ** this.packet.flits.shift) / PAGE_BYTES);
  }
}
