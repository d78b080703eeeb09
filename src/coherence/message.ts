import type { Access } from '../memory/port.ts';
import { Packet } from '../network/packet.ts';
import type { Event } from '../support/clock.ts';

/** The parts of a tile that messages go to. */
export const enum Endpoint {
  cache,
  home,
  /** The side of an L2 slice that keeps replicas of other homes' lines. */
  replica,
  memory,
  instructionCache,
  count,
}

/** Each class has virtual channels of its own, so that none can block another. */
export interface MessageClass {
  readonly name: string;
  /** Whether messages between two tiles must arrive in the order sent. */
  readonly ordered: boolean;
}

export const REQUESTS: MessageClass = { name: 'request', ordered: false };
export const FORWARDS: MessageClass = { name: 'forward', ordered: false };
export const RESPONSES: MessageClass = { name: 'response', ordered: false };
export const ORDERED_REQUESTS: MessageClass = { ...REQUESTS, ordered: true };
/** All that a home sends its caches, where a command must not overtake the reply before it. */
export const COMMANDS: MessageClass = { name: 'command', ordered: true };
/** Ordered, so that a read cannot overtake the write-back before it and write-backs need no acknowledgement. */
export const MEMORY: MessageClass = { name: 'memory', ordered: true };

export interface MessageSpec {
  readonly description: string;
  readonly class: MessageClass;
  readonly to: Endpoint;
  readonly carriesLine?: boolean;
  /** An access that performs away from its core, with one doubleword: its operand, or its result. */
  readonly carriesAccess?: boolean;
  /** The same with no operand, but a tag by which the access is known. */
  readonly namesAccess?: boolean;
  /** The doublewords that its `words` name: in its `data`, or as the operands of the write that it names. */
  readonly carriesWords?: boolean;
  readonly carriesWrite?: boolean;
  /** A set of tiles, as a bit for each. */
  readonly carriesTiles?: boolean;
  /** Its header has a `peer` and an `origin` too. */
  readonly namesPeers?: boolean;
  /** Where request buffers are finite, it can be sent back, and later messages then pass it. */
  readonly mayReturn?: boolean;
  /** On a bus: every cache looks its line up or, if it carries the line, the requester takes that. */
  readonly isSnooped?: boolean;
  /** How many timestamps it has on the wire. */
  readonly stamps?: number;
  /** It is part of an eviction: a copy that it takes is lost for want of room, and a home does not count it as a use. */
  readonly evicts?: boolean;
  /** It travels with the requests, to keep its order with them on the way, but does not wait its turn behind them. */
  readonly passes?: boolean;
  /** It goes to every cache, and keeps its place among the others of its class, which must be ordered. */
  readonly isBroadcast?: boolean;
  /** For one to DRAM that only waits behind its sender's writes: what comes back. */
  readonly answeredBy?: MessageType | null;
}

export interface MessageType extends Required<MessageSpec> {
  readonly name: string;
  /** Its place among the engine's types and then the protocol's. */
  readonly index: number;
  /** Requests wait their turn for a line, and forwards wait for a reservation's hold. */
  readonly isRequest: boolean;
  readonly isForward: boolean;
  readonly variesInSize: boolean;
}

type MessageTypes<Name extends string> = Readonly<Record<Name, MessageType>>;

function numberFrom<Name extends string>(
  first: number,
  specs: Readonly<Record<Name, MessageSpec>>,
): MessageTypes<Name> {
  const types = Object.entries<MessageSpec>(specs).map(([name, spec], place): [string, MessageType] => {
    const { description, to, carriesLine = false, carriesAccess = false, stamps = 0, evicts = false } = spec;
    const { passes = false, isBroadcast = false, carriesWords = false, carriesWrite = false } = spec;
    const { carriesTiles = false, namesPeers = false, mayReturn = false, isSnooped = false } = spec;
    const [isRequest, isForward] = [REQUESTS, FORWARDS].map((kind) => kind.name === spec.class.name);
    return [
      name,
      {
        name,
        index: first + place,
        description,
        class: spec.class,
        to,
        carriesLine,
        carriesAccess,
        namesAccess: carriesAccess || carriesWrite || spec.namesAccess === true,
        carriesWords,
        carriesWrite,
        carriesTiles,
        namesPeers,
        mayReturn,
        isSnooped,
        variesInSize: carriesWords || carriesWrite,
        stamps,
        evicts,
        passes,
        isBroadcast,
        answeredBy: spec.answeredBy ?? null,
        isRequest: isRequest && !passes,
        isForward,
      },
    ];
  });
  return Object.fromEntries(types) as Record<Name, MessageType>;
}

/** What every protocol's homes exchange with DRAM and the instruction caches. */
export const COMMON = numberFrom(0, {
  /** With a `count` of 1, the line is code for the `requester`, and goes straight to it. */
  readMemory: { description: 'a home asks DRAM for a line', class: MEMORY, to: Endpoint.memory },
  writeMemory: { description: 'a home writes a line to DRAM', class: MEMORY, to: Endpoint.memory, carriesLine: true },
  memoryData: { description: 'DRAM answers', class: RESPONSES, to: Endpoint.home, carriesLine: true },
  getCode: { description: 'an L1-I asks for a line', class: REQUESTS, to: Endpoint.home },
  code: { description: 'the home answers an L1-I', class: RESPONSES, to: Endpoint.instructionCache, carriesLine: true },
});

/** What reaches a table from its own tile. These never cross the mesh. */
export const LOCAL = numberFrom(-4, {
  reminder: { description: 'the cache’s own wish, at once or after a delay', class: RESPONSES, to: Endpoint.cache },
  /** Its `requester` is whatever tile the controller has in mind. */
  prompt: { description: 'the controller’s own initiative', class: RESPONSES, to: Endpoint.cache, evicts: true },
  access: { description: 'the core’s access', carriesAccess: true, class: REQUESTS, to: Endpoint.cache },
  replace: { description: 'another line needs the way', class: REQUESTS, to: Endpoint.cache, evicts: true },
});

/** They are numbered `after` another family's, if they add to those. */
export function defineMessages<Name extends string>(
  specs: Readonly<Record<Name, MessageSpec>>,
  after: object = {},
): MessageTypes<Name> {
  return numberFrom(Object.keys(COMMON).length + Object.keys(after).length, specs);
}

/** What a message has besides its header and its `words`. An operand and a timestamp are a doubleword each. */
export function payloadBytesOf(type: MessageType, lineBytes: number, tiles: number): number {
  const { carriesLine, carriesAccess, carriesTiles, stamps } = type;
  return (
    (carriesLine ? lineBytes : 0) + (carriesTiles ? Math.ceil(tiles / 8) : 0) + 8 * (Number(carriesAccess) + stamps)
  );
}

export function wordBytesOf({ words }: Message): number {
  let bytes = 0;
  for (let rest = words; rest !== 0; rest &= rest - 1) bytes += 8;
  return bytes;
}

const NO_TILES: readonly number[] = [];

export interface Courier {
  /** Called when a message's delay is over, before and after its journey. */
  advance(message: Message): void;
}

/** Pooled: whoever handles a message gives it back, and nobody keeps one. */
export class Message extends Packet implements Event {
  type: MessageType = LOCAL.access;
  line = 0;
  /** The tile on whose behalf it is sent. */
  requester = 0;
  /** A small number in the header, such as how many acknowledgements to expect. */
  count = 0;
  /** For the statistics alone: how many caches a write has had invalidated so far. */
  invalidated = 0;
  /** Its place in its stream, in a class that has broadcasts. */
  sequence = 0;
  /** For a type that has timestamps. */
  stamp = 0;
  version = 0;
  /** A bit for each doubleword of the line. */
  words = 0;
  tiles = NO_TILES;
  /** What it has on the wire that its type does not say: stamps that it may lack, or a context. */
  extraBytes = 0;
  context: Uint8Array | undefined = undefined;
  peer = 0;
  origin = 0;
  readonly data: Int32Array;
  access: Access | undefined = undefined;

  arrived = false;
  nextEvent: Event | undefined = undefined;

  constructor(
    private readonly courier: Courier,
    lineBytes: number,
  ) {
    super();
    this.data = new Int32Array(lineBytes / 4);
  }

  describe(type: MessageType, line: number, source: number, destination: number): this {
    this.type = type;
    this.line = line;
    this.source = source;
    this.destination = destination;
    this.requester = source;
    this.count = 0;
    this.invalidated = 0;
    this.extraBytes = 0;
    return this;
  }

  fire(): void {
    this.courier.advance(this);
  }
}
