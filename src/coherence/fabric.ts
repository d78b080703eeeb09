import type { HomePlacement } from '../memory/placement.ts';
import { buildNetwork } from '../network/build.ts';
import type { Interconnect, NetworkOptions } from '../network/interconnect.ts';
import { flitsOf } from '../network/packet.ts';
import type { Clock, Event } from '../support/clock.ts';
import { Dice } from '../support/dice.ts';
import { Broadcaster } from './broadcaster.ts';
import { MessageHistory } from './history.ts';
import { COMMON, type Courier, Endpoint, Message, type MessageType, payloadBytesOf } from './message.ts';
import { ClockTimer, type Timer } from './timer.ts';

export interface Receiver {
  receive(message: Message): void;
}

/** All that a controller knows of the world outside it: time, places and messages. */
export interface Fabric {
  timer(onExpiry: () => void): Timer;
  homeOf(line: number): number;
  memoryOf(line: number): number;
  compose(type: MessageType, line: number, source: number, destination: number): Message;
  /** `delay` is at least 1. The message may still be filled in during this cycle. */
  send(message: Message, delay: number): void;
  /** To every cache, the sender's tile's too. */
  broadcast(type: MessageType, line: number, source: number, delay: number): void;
  recycle(message: Message): void;
  /** From 0 up to, but without, `choices`. */
  choose(choices: number): number;
}

/** For the parts that only model time, and that the search leaves out. */
export interface TimedFabric extends Fabric {
  readonly now: number;
  schedule(event: Event, delay: number): void;
}

export interface FabricOptions {
  readonly tiles: number;
  readonly seed: number;
  readonly lineBytes: number;
  readonly flitBits: number;
  readonly headerBits: number;
  /** The network for these classes, and packets of up to that many flits. */
  readonly mesh: (ordered: readonly boolean[], mostFlits: number) => NetworkOptions;
  readonly homes: HomePlacement;
  readonly memoryTiles: readonly number[];
  /** Cycles for which to hold a message back before it sets out. */
  readonly extraDelay?: () => number;
  /** Some messages take longer to leave a controller than others, and must not lose their order by that. */
  readonly delaysVary?: boolean;
  /** Every message travels as one within a tile does. */
  readonly withoutMesh?: boolean;
}

const CHOICE_STREAM = 101;

/** Carries messages over the mesh, and counts them by type and sending tile. Within a tile they take one cycle. */
export class MeshFabric implements TimedFabric, Courier {
  readonly mesh: Interconnect<Message>;
  readonly types: readonly MessageType[];
  readonly history: MessageHistory;
  /** These three are indexed by `tile * types.length + type.index`. Flits are those that enter the mesh. */
  readonly messages: Float64Array;
  readonly flits: Float64Array;
  readonly flitHops: Float64Array;
  /** Messages that are sent and have not yet been received. */
  inFlight = 0;
  onArrival: ((message: Message) => void) | undefined = undefined;
  /** Only where the protocol has broadcasts. */
  readonly broadcaster: Broadcaster | undefined;
  private readonly dice: Dice;
  private readonly keepsOrder: boolean;
  private readonly receivers: Receiver[] = [];
  private readonly pool: Message[];
  private readonly classOf: Int32Array;
  private readonly flitsOf: Int32Array;
  /** When the last delayed message of an ordered class sets out, by class, source and destination. */
  private readonly lastDepartures = new Map<number, number>();

  constructor(
    private readonly clock: Clock,
    protocolTypes: readonly MessageType[],
    private readonly options: FabricOptions,
  ) {
    const { tiles, lineBytes, flitBits, headerBits } = options;
    this.types = [...Object.values(COMMON), ...protocolTypes];
    this.history = new MessageHistory(this.types);
    const classes = [...new Set(this.types.map((type) => type.class))];
    this.classOf = Int32Array.from(this.types, (type) => classes.indexOf(type.class));
    this.flitsOf = Int32Array.from(this.types, (type) =>
      flitsOf(headerBits, payloadBytesOf(type, lineBytes), flitBits),
    );
    this.messages = new Float64Array(tiles * this.types.length);
    this.flits = new Float64Array(tiles * this.types.length);
    this.flitHops = new Float64Array(tiles * this.types.length);
    // Messages made now are old to the garbage collector by the time that they are used, which makes storing one cheap.
    this.pool = Array.from({ length: 24 * tiles }, () => new Message(this, lineBytes));
    this.dice = new Dice(options.seed, CHOICE_STREAM);
    this.keepsOrder = options.extraDelay !== undefined || options.delaysVary === true;
    const broadcast = this.types.find(({ isBroadcast }) => isBroadcast);
    // Multicast has virtual channels of its own, after those of the classes.
    const ordered = [...classes.map((messageClass) => messageClass.ordered), ...(broadcast ? [false] : [])];
    const network = options.mesh(ordered, Math.max(...this.flitsOf));
    const broadcaster = broadcast && new Broadcaster(broadcast.class, tiles, network, this.flitsOf[broadcast.index]);
    this.broadcaster = broadcaster;
    this.mesh = buildNetwork(
      network,
      broadcaster
        ? (message, tile, delay) => this.arrive(broadcaster.copyAt(message, tile), delay)
        : (message, _, delay) => this.arrive(message, delay),
      this.flitHops,
    );
  }

  attach(tile: number, endpoint: Endpoint, receiver: Receiver): void {
    this.receivers[tile * Endpoint.count + endpoint] = receiver;
  }

  get now(): number {
    return this.clock.now;
  }

  schedule(event: Event, delay: number): void {
    this.clock.schedule(event, delay);
  }

  timer(onExpiry: () => void): Timer {
    return new ClockTimer(this.clock, onExpiry);
  }

  homeOf(line: number): number {
    return this.options.homes.homeOf(line);
  }

  memoryOf(line: number): number {
    const { memoryTiles } = this.options;
    return memoryTiles[line % memoryTiles.length];
  }

  compose(type: MessageType, line: number, source: number, destination: number): Message {
    return (this.pool.pop() ?? new Message(this, this.options.lineBytes)).describe(type, line, source, destination);
  }

  recycle(message: Message): void {
    this.pool.push(message);
  }

  send(message: Message, delay: number): void {
    message.arrived = false;
    this.inFlight++;
    this.broadcaster?.number(message);
    this.clock.schedule(
      message,
      this.keepsOrder === true ? this.keepOrder(message, delay + (this.options.extraDelay?.() ?? 0)) : delay,
    );
  }

  broadcast(type: MessageType, line: number, source: number, delay: number): void {
    const { tiles, lineBytes, extraDelay } = this.options;
    // Routers hold the carrier for as long as any branch needs it, so it is not pooled.
    const carrier = new Message(this, lineBytes).describe(type, line, source, source);
    const copies = Array.from({ length: tiles }, (_, tile) => this.compose(type, line, source, tile));
    this.broadcaster?.begin(carrier, copies);
    this.inFlight += tiles;
    this.clock.schedule(carrier, delay + (extraDelay?.() ?? 0));
  }

  choose(choices: number): number {
    return this.dice.below(choices);
  }

  private keepOrder({ type, source, destination }: Message, delay: number): number {
    if (!type.class.ordered) return delay;
    const { tiles } = this.options;
    const stream = (this.classOf[type.index] * tiles + source) * tiles + destination;
    const departure = Math.max(this.now + delay, this.lastDepartures.get(stream) ?? 0);
    this.lastDepartures.set(stream, departure);
    return (departure - this.now) | 0;
  }

  advance(message: Message): void {
    const { broadcaster } = this;
    if (!message.arrived) {
      const { index, isBroadcast } = message.type;
      const account = message.source * this.types.length + index;
      this.messages[account]++;
      if (isBroadcast === true) this.departBroadcast(message, account);
      else this.depart(message, account, this.classOf[index]);
    } else if (broadcaster === undefined) {
      this.deliver(message);
    } else {
      for (let due = broadcaster.admit(message); due !== undefined; ) {
        const next = broadcaster.after(due);
        this.deliver(due);
        due = next;
      }
    }
  }

  private depart(message: Message, account: number, messageClass: number): void {
    if (message.tree === undefined && (message.destination === message.source || this.options.withoutMesh === true)) {
      this.arrive(message, 1);
      return;
    }
    message.account = account;
    message.messageClass = messageClass;
    message.flits = this.flitsOf[message.type.index];
    this.mesh.send(message, this.clock.now);
    this.flits[account] += message.flits;
  }

  private departBroadcast(carrier: Message, account: number): void {
    const broadcaster = this.broadcaster as Broadcaster;
    const alongTree = broadcaster.forks && this.options.withoutMesh !== true && this.options.tiles > 1;
    for (const copy of broadcaster.launch(carrier, alongTree))
      this.depart(copy, account, this.classOf[carrier.type.index]);
    if (alongTree) this.depart(carrier, account, broadcaster.lane);
  }

  private deliver(message: Message): void {
    this.inFlight--;
    this.history.record(this.clock.now, message);
    this.onArrival?.(message);
    this.receivers[message.destination * Endpoint.count + message.type.to].receive(message);
  }

  private arrive(message: Message, delay: number): void {
    message.arrived = true;
    this.clock.schedule(message, delay);
  }
}
