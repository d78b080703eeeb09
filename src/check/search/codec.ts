// States as bytes. The writer renumbers the caches as it goes, which is how symmetric states come out equal.
import type { FieldKind } from '../../coherence/fields.ts';
import { LOCAL, type Message, type MessageType } from '../../coherence/message.ts';
import type { StateReader, StateWriter } from '../../coherence/snapshot.ts';
import type { CacheArray } from '../../memory/cache-array.ts';
import type { Access } from '../../memory/port.ts';
import { MachineError } from '../../support/errors.ts';
import { upTo } from '../../support/lists.ts';
import type { Agent, AgentWorld } from './agent.ts';
import type { SearchFabric } from './search-fabric.ts';

export interface CodecWorld extends AgentWorld {
  readonly fabric: SearchFabric;
  /** By their indices. */
  readonly types: readonly MessageType[];
  fieldsOf(array: CacheArray): readonly FieldKind[];
}

/** Far more than a protocol needs whose messages do not multiply. */
const MAX_STATE_BYTES = 1 << 11;

const LOCAL_TYPES = Object.values(LOCAL);

export class Encoder implements StateWriter {
  readonly lines: readonly number[];
  readonly bytes = new Uint8Array(MAX_STATE_BYTES);
  length = 0;
  /** The new number of each tile. */
  private renamed: readonly number[] = [];
  private readonly sorted: Message[] = [];
  private readonly keys: number[] = [];

  constructor(private readonly world: CodecWorld) {
    this.lines = world.lines;
  }

  begin(renamed: readonly number[]): void {
    this.renamed = renamed;
    this.length = 0;
  }

  comesBefore({ bytes, length }: Encoder): boolean {
    if (this.length !== length) return this.length < length;
    let index = 0;
    while (index < length && this.bytes[index] === bytes[index]) index++;
    return index < length && this.bytes[index] < bytes[index];
  }

  number(value: number): void {
    let rest = ((value << 1) ^ (value >> 31)) >>> 0;
    for (; rest >= 0x80; rest >>>= 7) this.bytes[this.length++] = rest | 0x80;
    this.bytes[this.length++] = rest;
  }

  line(line: number): void {
    this.bytes[this.length++] = line === 0 ? 0 : line - this.lines[0] + 1;
  }

  tile(tile: number): void {
    this.number(this.renamed[tile]);
  }

  data(line: number, words: Int32Array, at: number): void {
    this.number(this.world.versionsOf(line).encode(words, at, this.renamed));
  }

  slot(array: CacheArray, slot: number): void {
    const { renamed } = this;
    const kinds = this.world.fieldsOf(array);
    for (let field = 0; field < kinds.length; field++) {
      const word = array.fields[slot * array.fieldWords + field];
      if (kinds[field] === 'tiles') {
        let set = 0;
        for (let tile = 0; tile < renamed.length; tile++) set |= ((word >> tile) & 1) << renamed[tile];
        this.number(set);
      } else if (kinds[field] === 'statistic') {
        this.number(0);
      } else {
        this.number(kinds[field] === 'tile' && word !== 0 ? ~renamed[~word] : word);
      }
    }
    for (let index = 0; index < array.stampCount; index++) this.number(array.stamps[slot * array.stampCount + index]);
    this.data(array.tags[slot], array.words, (slot * array.lineBytes) >> 2);
  }

  access({ client }: Access): void {
    this.number(this.renamed[this.world.agents.indexOf(client as Agent)]);
  }

  message(message: Message): void {
    const { renamed } = this;
    const { type, line } = message;
    this.number(type.index);
    this.line(line);
    this.number((renamed[message.source] << 6) | (renamed[message.destination] << 3) | renamed[message.requester]);
    this.number(message.count);
    if (type.carriesLine || type.carriesWords) this.data(line, message.data, 0);
    if (type.namesAccess) this.access(message.access as Access);
    if (type.carriesTiles) this.number(message.tiles.reduce((set, tile) => set | (1 << renamed[tile]), 0));
    if (type.namesPeers) for (const tile of [message.peer, message.origin]) this.number(renamed[tile] ?? tile);
    if (type.stamps === 0) return;
    this.number(message.stamp);
    this.number(message.version);
  }

  /** Equal for the messages of one ordered stream, which so keep their order. */
  private keyOf({ type, line, source, destination, requester, count }: Message): number {
    const { renamed } = this;
    const route = (renamed[source] << 6) | (renamed[destination] << 3) | type.to;
    if (type.class.ordered) return ~route;
    return (((((((type.index << 9) | route) << 3) | renamed[requester]) << 1) | (line & 1)) << 3) | (count & 7);
  }

  messages(inFlight: readonly Message[]): void {
    const { sorted, keys } = this;
    for (let count = 0; count < inFlight.length; count++) {
      const key = this.keyOf(inFlight[count]);
      let place = count;
      for (; place > 0 && keys[place - 1] > key; place--) {
        keys[place] = keys[place - 1];
        sorted[place] = sorted[place - 1];
      }
      keys[place] = key;
      sorted[place] = inFlight[count];
    }
    this.number(inFlight.length);
    for (let index = 0; index < inFlight.length; index++) this.message(sorted[index]);
    if (this.length > MAX_STATE_BYTES) throw new MachineError('messages pile up without end');
  }
}

export class Decoder implements StateReader {
  readonly lines: readonly number[];
  private bytes: Uint8Array = new Uint8Array(0);
  private at = 0;

  constructor(private readonly world: CodecWorld) {
    this.lines = world.lines;
  }

  begin(bytes: Uint8Array): void {
    this.bytes = bytes;
    this.at = 0;
  }

  number(): number {
    let zigzag = 0;
    for (let shift = 0, byte = 0x80; byte >= 0x80; shift += 7) {
      byte = this.bytes[this.at++];
      zigzag |= (byte & 0x7f) << shift;
    }
    return (zigzag >>> 1) ^ -(zigzag & 1);
  }

  line(): number {
    const code = this.bytes[this.at++];
    return code === 0 ? 0 : this.lines[code - 1];
  }

  tile(): number {
    return this.number();
  }

  data(line: number, words: Int32Array, at: number): void {
    this.world.versionsOf(line).decode(this.number(), words, at);
  }

  slot(array: CacheArray, slot: number): void {
    for (let field = 0; field < array.fieldWords; field++)
      array.fields[slot * array.fieldWords + field] = this.number();
    for (let index = 0; index < array.stampCount; index++)
      array.stamps[slot * array.stampCount + index] = this.number();
    this.data(array.tags[slot], array.words, (slot * array.lineBytes) >> 2);
  }

  access(): Access {
    return this.world.agents[this.number()].access;
  }

  message(): Message {
    const index = this.number();
    const type = index < 0 ? LOCAL_TYPES[LOCAL_TYPES.length + index] : this.world.types[index];
    const line = this.line();
    const tiles = this.number();
    const message = this.world.fabric.compose(type, line, tiles >> 6, (tiles >> 3) & 7);
    message.requester = tiles & 7;
    message.count = this.number();
    // The search writes only the first doubleword.
    message.words = 1;
    if (type.carriesLine || type.carriesWords) this.data(line, message.data, 0);
    if (type.namesAccess) message.access = this.access();
    if (type.carriesTiles) {
      const set = this.number();
      message.tiles = upTo(this.world.agents.length).filter((tile) => set & (1 << tile));
    }
    if (type.namesPeers) [message.peer, message.origin] = [this.number(), this.number()];
    if (type.stamps === 0) return message;
    message.stamp = this.number();
    message.version = this.number();
    return message;
  }
}
