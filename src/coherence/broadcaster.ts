import type { NetworkOptions } from '../network/interconnect.ts';
import { upTo } from '../support/lists.ts';
import type { Message, MessageClass } from './message.ts';

interface Flight {
  readonly copies: readonly Message[];
  left: number;
}

/**
 * Broadcasts, and their order among the other messages of their class. They have virtual channels of their own, so each
 * tile numbers what it sends to each other, and a message that comes early waits for those before it.
 */
export class Broadcaster {
  /** Whether the routers can fork one. Where they cannot, it leaves its tile as a unicast to each cache. */
  readonly forks: boolean;
  /** The mesh's class for multicasts. */
  readonly lane: number;
  /** These three are by stream: `source * tiles + destination`. */
  private readonly sent: Int32Array;
  private readonly delivered: Int32Array;
  private readonly early = new Map<number, Message[]>();
  private readonly flights = new Map<Message, Flight>();
  private readonly trees: Uint8Array[] = [];

  constructor(
    private readonly messageClass: MessageClass,
    private readonly tiles: number,
    private readonly network: NetworkOptions,
    flits: number,
  ) {
    this.forks = network.switching === 'ideal' || (network.switching !== 'circuit' && flits <= network.vcFlits);
    this.lane = network.ordered.length - 1;
    this.sent = new Int32Array(tiles * tiles);
    this.delivered = new Int32Array(tiles * tiles);
  }

  private streamOf({ source, destination }: Message): number {
    return source * this.tiles + destination;
  }

  number(message: Message): void {
    if (message.type.class === this.messageClass) message.sequence = this.sent[this.streamOf(message)]++;
  }

  /** `copies` has one for each tile. */
  begin(carrier: Message, copies: readonly Message[]): void {
    for (const copy of copies) this.number(copy);
    this.flights.set(carrier, { copies, left: this.tiles - 1 });
  }

  /** Returns the copies that must travel by themselves. */
  launch(carrier: Message, alongTree: boolean): readonly Message[] {
    const { source } = carrier;
    const { copies } = this.flights.get(carrier) as Flight;
    if (!alongTree) {
      this.flights.delete(carrier);
      return copies;
    }
    this.trees[source] ??= this.network.topology.treeTo(source, upTo(this.tiles).toSpliced(source, 1));
    carrier.tree = this.trees[source];
    return [copies[source]];
  }

  /** What a packet that leaves the mesh at this tile is there. */
  copyAt(packet: Message, tile: number): Message {
    if (packet.tree === undefined) return packet;
    const flight = this.flights.get(packet) as Flight;
    if (--flight.left === 0) this.flights.delete(packet);
    return flight.copies[tile];
  }

  /** Returns a message that has arrived if its turn has come, and otherwise keeps it. */
  admit(message: Message): Message | undefined {
    const stream = this.streamOf(message);
    if (message.type.class !== this.messageClass || message.sequence === this.delivered[stream]) return message;
    this.early.set(stream, [...(this.early.get(stream) ?? []), message]);
    return undefined;
  }

  /** Takes a message as delivered, and returns the next of its stream if that is already here. */
  after(message: Message): Message | undefined {
    if (message.type.class !== this.messageClass) return undefined;
    const stream = this.streamOf(message);
    const due = ++this.delivered[stream];
    return this.early.size === 0 ? undefined : this.takeEarly(stream, due);
  }

  private takeEarly(stream: number, due: number): Message | undefined {
    const waiting = this.early.get(stream);
    if (waiting === undefined) return undefined;
    const index = waiting.findIndex(({ sequence }) => sequence === due);
    if (index < 0) return undefined;
    if (waiting.length === 1) this.early.delete(stream);
    return waiting.splice(index, 1)[0];
  }
}
