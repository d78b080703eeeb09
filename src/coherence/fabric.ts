import { type HomePlacement, hopsBetween } from '../memory/placement.ts';
import { buildNetwork } from '../network/build.ts';
import { Bus, type BusOptions } from '../network/bus.ts';
import type { ArrivalListener, Interconnect, NetworkOptions } from '../network/interconnect.ts';
import { flitsOf } from '../network/packet.ts';
import { Alarm, type Clock, type Event } from '../support/clock.ts';
import { Dice } from '../support/dice.ts';
import { Broadcaster } from './broadcaster.ts';
import { MessageHistory } from './history.ts';
import {
  COMMON,
  type Courier,
  Endpoint,
  LOCAL,
  MEMORY,
  Message,
  type MessageType,
  payloadBytesOf,
  wordBytesOf,
} from './message.ts';
import { ClockTimer, type Timer } from './timer.ts';

export interface Receiver {
  receive(message: Message): void;
  /** For a cache on a bus. */
  snoop?(message: Message): void;
}

/** All that a controller knows of the world outside it: time, places and messages. */
export interface Fabric {
  /** For statistics alone, since the search has no time. */
  readonly now: number;
  /** For guesses and statistics alone. */
  hops(from: number, to: number): number;
  timer(onExpiry: () => void): Timer;
  homeOf(line: number, asker: number): number;
  memoryOf(line: number): number;
  compose(type: MessageType, line: number, source: number, destination: number): Message;
  /** `delay` is at least 1. The message may still be filled in during this cycle. */
  send(message: Message, delay: number): void;
  /** To every cache, the sender's tile's too. */
  broadcast(type: MessageType, line: number, source: number, delay: number): void;
  /** Gives a cache a `LOCAL.reminder` after the delay, with the wish as its `count`. It replaces any like it. */
  remind(line: number, tile: number, wish: number, delay: number): void;
  cancelReminder(line: number, tile: number, wish: number): void;
  /** Shows a cache, at once, what is on the bus. The message stays its caller's, and the cache may fill it in. */
  snoop(message: Message, tile: number): void;
  /** True in the search, where a protocol replaces its predictions, which must be free to err, by calls of `choose`. */
  readonly triesEveryGuess: boolean;
  recycle(message: Message): void;
  /** From 0 up to, but without, `choices`. */
  choose(choices: number): number;
}

/** For the parts that only model time, and that the search leaves out. */
export interface TimedFabric extends Fabric {
  schedule(event: Event, delay: number): void;
}

export interface FabricOptions {
  readonly tiles: number;
  readonly width: number;
  readonly seed: number;
  readonly lineBytes: number;
  readonly flitBits: number;
  readonly headerBits: number;
  /** The network for these classes, and packets of up to that many flits. */
  readonly mesh: (ordered: readonly boolean[], mostFlits: number) => NetworkOptions;
  readonly homes: HomePlacement;
  readonly memoryTiles: readonly number[];
  /** Each line's memory is at its home. */
  readonly memoryAtHome: boolean;
  /** Takes the place of the mesh. */
  readonly bus?: BusOptions;
  /** Cycles for which to hold a message back before it sets out. */
  readonly extraDelay?: (type: MessageType) => number;
  /** Some messages take longer to leave a controller than others, and must not lose their order by that. */
  readonly delaysVary?: boolean;
  readonly mostExtraBytes?: number;
  /** Every message travels as one within a tile does. */
  readonly withoutMesh?: boolean;
}

const CHOICE_STREAM = 101;

const reminderKey = (line: number, tile: number, wish: number): string => `${line} ${tile} ${wish}`;

/** Carries messages over the mesh, and counts them by type and sending tile. Within a tile they take one cycle. */
export class MeshFabric implements TimedFabric, Courier {
  readonly triesEveryGuess = false;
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
  private readonly reminders = new Map<string, Alarm>();
  private readonly pool: Message[];
  private readonly classOf: Int32Array;
  private readonly flitsOf: Int32Array;
  /** When the last delayed message of an ordered class sets out, by class, source and destination. */
  private readonly lastDepartures = new Map<number, number>();

  constructor(
    protected readonly clock: Clock,
    protocolTypes: readonly MessageType[],
    private readonly options: FabricOptions,
  ) {
    const { tiles, lineBytes, flitBits, headerBits } = options;
    this.types = [...Object.values(COMMON), ...protocolTypes];
    this.history = new MessageHistory(this.types);
    const classes = [...new Set(this.types.map((type) => type.class))];
    this.classOf = Int32Array.from(this.types, (type) => classes.indexOf(type.class));
    this.flitsOf = Int32Array.from(this.types, (type) =>
      flitsOf(headerBits, payloadBytesOf(type, lineBytes, tiles), flitBits),
    );
    this.messages = new Float64Array(tiles * this.types.length);
    this.flits = new Float64Array(tiles * this.types.length);
    // Messages made now are old to the garbage collector by the time that they are used, which makes storing one cheap.
    this.pool = Array.from({ length: 24 * tiles }, () => new Message(this, lineBytes));
    this.dice = new Dice(options.seed, CHOICE_STREAM);
    this.keepsOrder = options.extraDelay !== undefined || options.delaysVary === true;
    const broadcast = this.types.find(({ isBroadcast }) => isBroadcast);
    // Multicast has virtual channels of its own, after those of the classes.
    const ordered = [...classes.map((messageClass) => messageClass.ordered), ...(broadcast ? [false] : [])];
    const longest = this.types.map((type) =>
      this.flitsWith(type, (type.variesInSize ? lineBytes : 0) + (options.mostExtraBytes ?? 0)),
    );
    const network = options.mesh(ordered, Math.max(...longest));
    const broadcaster = broadcast && new Broadcaster(broadcast.class, tiles, network, this.flitsOf[broadcast.index]);
    this.broadcaster = broadcaster;
    const onArrival: ArrivalListener<Message> = broadcaster
      ? (message, tile, delay) => this.arrive(broadcaster.copyAt(message, tile), delay)
      : (message, _, delay) => this.arrive(message, delay);
    this.mesh = options.bus
      ? new Bus(options.bus, tiles, clock, onArrival, new Float64Array(this.flits.length))
      : buildNetwork(network, onArrival, this.flits.length);
    this.flitHops = this.mesh.flitHops;
  }

  private flitsWith(type: MessageType, wordBytes: number): number {
    const { headerBits, lineBytes, tiles, flitBits } = this.options;
    return flitsOf(headerBits, payloadBytesOf(type, lineBytes, tiles) + wordBytes, flitBits);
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

  homeOf(line: number, asker: number): number {
    return this.options.homes.homeOf(line, asker);
  }

  hops(from: number, to: number): number {
    return hopsBetween(from, to, this.options.width);
  }

  memoryOf(line: number): number {
    const { memoryTiles, memoryAtHome } = this.options;
    return memoryAtHome ? this.homeOf(line, 0) : memoryTiles[line % memoryTiles.length];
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
      this.keepsOrder === true
        ? this.keepOrder(message, delay + (this.options.extraDelay?.(message.type) ?? 0))
        : delay,
    );
  }

  broadcast(type: MessageType, line: number, source: number, delay: number): void {
    const { tiles, lineBytes, extraDelay } = this.options;
    // Routers hold the carrier for as long as any branch needs it, so it is not pooled.
    const carrier = new Message(this, lineBytes).describe(type, line, source, source);
    const copies = Array.from({ length: tiles }, (_, tile) => this.compose(type, line, source, tile));
    this.broadcaster?.begin(carrier, copies);
    this.inFlight += tiles;
    this.clock.schedule(carrier, delay + (extraDelay?.(type) ?? 0));
  }

  remind(line: number, tile: number, wish: number, delay: number): void {
    const key = reminderKey(line, tile, wish);
    const alarm = new Alarm(() => {
      this.inFlight--;
      if (this.reminders.get(key) !== alarm) return;
      const reminder = this.compose(LOCAL.reminder, line, tile, tile);
      reminder.count = wish;
      this.reminders.delete(key);
      this.receivers[tile * Endpoint.count + Endpoint.cache].receive(reminder);
    });
    this.inFlight++;
    this.reminders.set(key, alarm);
    this.clock.schedule(alarm, delay);
  }

  cancelReminder(line: number, tile: number, wish: number): void {
    this.reminders.delete(reminderKey(line, tile, wish));
  }

  snoop(message: Message, tile: number): void {
    this.receivers[tile * Endpoint.count + Endpoint.cache].snoop?.(message);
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

  /** A bus joins the caches to the L2, wherever their tiles, and DRAM lies behind that. */
  private staysOffNetwork({ type, source, destination }: Message): boolean {
    if (this.options.withoutMesh === true) return true;
    return this.options.bus === undefined
      ? source === destination
      : type.class === MEMORY || type === COMMON.memoryData;
  }

  protected depart(message: Message, account: number, messageClass: number): void {
    const { type } = message;
    if (message.tree === undefined && this.staysOffNetwork(message)) {
      this.arrive(message, 1);
      return;
    }
    message.account = account;
    message.messageClass = messageClass;
    const furtherBytes = message.extraBytes + (type.variesInSize === true ? wordBytesOf(message) : 0);
    message.flits = furtherBytes > 0 ? this.flitsWith(type, furtherBytes) : this.flitsOf[type.index];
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

  protected noteArrival(message: Message): void {
    this.inFlight--;
    this.history.record(this.clock.now, message);
    this.onArrival?.(message);
  }

  protected deliver(message: Message): void {
    this.noteArrival(message);
    this.receivers[message.destination * Endpoint.count + message.type.to].receive(message);
  }

  private arrive(message: Message, delay: number): void {
    message.arrived = true;
    this.clock.schedule(message, delay);
  }
}
