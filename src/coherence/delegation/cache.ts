// A node as a producer, which is the acting home of some lines, and as a consumer. cache-table.ts combines its actions.
import { NO_SLOT } from '../../memory/cache-array.ts';
import { TagArray } from '../../memory/tag-array.ts';
import { accessOf } from '../cache-actions.ts';
import type { CacheParts, Hub } from '../cache-controller.ts';
import { type FieldKind, NO_TILE } from '../fields.ts';
import { CACHE_EVENTS, CACHE_FIELDS, type ForwardingCache } from '../forwarding/cache.ts';
import { ACK_TO_WRITER, MESSAGE, type Variant } from '../forwarding/messages.ts';
import { geometryOf } from '../line-table.ts';
import { LOCAL, type Message, type MessageType } from '../message.ts';
import { SharerMap } from '../sharers/map.ts';
import { type Action, named, numbered, type Table } from '../table.ts';
import { HubCache } from './hub-cache.ts';
import { DELEGATION, TALLY } from './messages.ts';
import { ConsumerTable } from './tables.ts';

export const PRODUCER_EVENTS = {
  delegate: 'this node is made the acting home, and no other copy is left',
  earlyDelegate: 'the same, while invalidations are still unacknowledged',
  consumerRead: 'another node asks the acting home for a copy',
  release: 'the line is to go back to its home',
  intervene: 'the producer has owned the line for the set delay, and it has consumers',
  notHome: 'the node that was asked is not the acting home',
  earlyInvalidate: 'the producer takes a copy away that this node has dropped already',
  push: 'a copy arrives unasked',
};

const EVENT = numbered({ ...CACHE_EVENTS, ...PRODUCER_EVENTS });

const enum Field {
  acksDue = 0,
  /** Those that may have copies or, while the producer owns the line, had. */
  consumers = 2,
}

export const PRODUCER_FIELDS: readonly FieldKind[] = [...CACHE_FIELDS, 'tiles'];

/** A reminder's `count`. */
const enum Wish {
  intervene,
  release,
}

/** After which a wish that found its line busy or reserved is tried again. */
const PATIENCE_CYCLES = 16;

const isRead = (type: MessageType): boolean => type === DELEGATION.directGet || type === DELEGATION.forwardedGet;

export interface DelegationOptions {
  readonly entries: number;
  readonly delayCycles: number;
}

export class DelegatingCache extends HubCache {
  readonly consumers: SharerMap;
  private readonly hub: Hub | undefined;
  private readonly producerTable: TagArray;
  private readonly consumerTable: ConsumerTable;

  constructor(
    table: Table<ForwardingCache>,
    parts: CacheParts,
    variant: Variant,
    private readonly options: DelegationOptions,
  ) {
    super(table, parts, variant);
    this.hub = parts.hub;
    this.consumers = new SharerMap(parts.array, Field.consumers, parts.caches);
    this.producerTable = new TagArray(geometryOf(options.entries));
    this.consumerTable = new ConsumerTable(options.entries, (choices) => this.choose(choices));
  }

  protected override intercepts(message: Message): boolean {
    const { type, line, source, requester } = message;
    if (type === DELEGATION.newHome) this.consumerTable.note(line, requester);
    else if (type === DELEGATION.flush) this.send(MESSAGE.writerAck, line, source);
    else if (type === LOCAL.reminder) this.grant(message);
    else if (!this.isUnwanted(message)) return false;
    else if (isRead(type)) this.send(DELEGATION.notHome, line, requester);
    return true;
  }

  /** A read or a revocation may cross an undelegation. A push may be dropped, as any readable copy may. */
  private isUnwanted({ type, line }: Message): boolean {
    if (isRead(type) || type === DELEGATION.revoke) return !this.takes(this.array.find(line), EVENT.release);
    if (type !== DELEGATION.push) return false;
    const slot = this.array.find(line);
    return slot === NO_SLOT ? this.hasWayWaiters(line) || !this.hasRoomFor(line) : !this.takes(slot, EVENT.push);
  }

  private grant({ line, count }: Message): void {
    const slot = this.array.find(line);
    if (!this.takes(slot, count === Wish.intervene ? EVENT.intervene : EVENT.release)) return;
    if (this.isHeld(line) || this.isBusy(slot)) this.fabric.remind(line, this.tile, count, PATIENCE_CYCLES);
    else this.prompt(slot, count);
  }

  protected override changed(message: Message, from: number, to: number): void {
    super.changed(message, from, to);
    if (this.table.entry(from, EVENT.intervene).impossible === undefined)
      this.fabric.cancelReminder(message.line, this.tile, Wish.intervene);
  }

  protected override waitsForHold(message: Message): boolean {
    const { type } = message;
    return isRead(type) || type === DELEGATION.revoke || super.waitsForHold(message);
  }

  protected override eventOf(message: Message, slot: number): number {
    switch (message.type) {
      case DELEGATION.delegate:
        return this.field(slot, Field.acksDue) + message.count === 0 ? EVENT.delegate : EVENT.earlyDelegate;
      case DELEGATION.directGet:
      case DELEGATION.forwardedGet:
        return EVENT.consumerRead;
      case DELEGATION.revoke:
        return EVENT.release;
      case LOCAL.prompt:
        return message.requester === Wish.release ? EVENT.release : EVENT.intervene;
      case DELEGATION.notHome:
        return EVENT.notHome;
      case DELEGATION.producerPut:
        return EVENT.put;
      case DELEGATION.producerInvalidate:
        return this.takes(slot, EVENT.earlyInvalidate) ? EVENT.earlyInvalidate : EVENT.invalidate;
      case DELEGATION.push:
        return EVENT.push;
      case MESSAGE.nak:
        return this.takes(slot, EVENT.lastNak) ? super.eventOf(message, slot) : EVENT.nak;
      default:
        return super.eventOf(message, slot);
    }
  }

  /** The hinted acting home of a line, or `NO_TILE`. */
  producerOf(line: number): number {
    const producer = this.fabric.triesEveryGuess ? this.choose(this.caches) : this.consumerTable.producerOf(line);
    return producer === this.tile ? NO_TILE : producer;
  }

  forgetProducer(line: number): void {
    this.consumerTable.forget(line);
  }

  /** Gives the line an entry and a pinned way. Whichever line is left without goes back to its home. */
  takeCharge(line: number): void {
    if (this.hub === undefined) return;
    const loser = this.hub.pin(line) ? this.producerTable.insert(line) : line;
    if (loser === 0) return;
    this.tally(TALLY.forcedUndelegations);
    this.fabric.remind(loser, this.tile, Wish.release, 1);
  }

  useEntry(line: number): void {
    this.producerTable.use(line);
  }

  giveUpCharge(line: number): void {
    this.producerTable.remove(line);
    this.hub?.unpin(line);
  }

  shelter(line: number): void {
    this.hub?.shelter(line);
  }

  planIntervention(line: number): void {
    this.fabric.remind(line, this.tile, Wish.intervene, this.options.delayCycles);
  }

  /** Each answers. */
  commandConsumers(slot: number, type: MessageType): number {
    const consumers = this.consumers.list(slot);
    for (const tile of consumers) this.sendFrom(slot, type, tile).count = ACK_TO_WRITER;
    this.setField(slot, Field.acksDue, consumers.length);
    return consumers.length;
  }
}

export const delegatingActions = named({
  askProducer: (cache, slot, message) => {
    const producer = cache.producerOf(message.line);
    cache.noteMiss(slot, accessOf(message));
    if (producer === NO_TILE) cache.sendHome(slot, MESSAGE.get);
    else cache.sendFrom(slot, DELEGATION.directGet, producer);
  },
  askHome: (cache, slot) => void cache.sendHome(slot, MESSAGE.get),
  forgetProducer: (cache, _slot, { line }) => cache.forgetProducer(line),
  shelter: (cache, _slot, { line }) => cache.shelter(line),

  takeCharge: (cache, slot, { line, tiles }) => {
    for (const tile of tiles) cache.consumers.add(slot, tile);
    cache.takeCharge(line);
  },
  useEntry: (cache, _slot, { line }) => cache.useEntry(line),
  serveConsumer: (cache, slot, { requester }) => {
    cache.consumers.add(slot, requester);
    cache.sendFrom(slot, DELEGATION.producerPut, requester);
  },
  forgetConsumers: (cache, slot) => {
    for (const tile of cache.consumers.list(slot)) cache.consumers.remove(slot, tile);
  },
  invalidateConsumers: (cache, slot, message) => {
    cache.noteMiss(slot, accessOf(message));
    cache.countWrite(cache.commandConsumers(slot, DELEGATION.producerInvalidate));
  },
  planIntervention: (cache, _slot, { line }) => cache.planIntervention(line),
  pushToConsumers: (cache, slot) => {
    for (const tile of cache.consumers.list(slot)) cache.sendFrom(slot, DELEGATION.push, tile);
  },
  flushPushes: (cache, slot) => void cache.commandConsumers(slot, DELEGATION.flush),
  undelegate: (cache, slot, { line }) => {
    cache.sendHome(slot, DELEGATION.undelegate).tiles = cache.consumers.list(slot);
    cache.giveUpCharge(line);
  },
} satisfies Record<string, Action<DelegatingCache>>);
