// The private cache of the forwarding family: its fields, its events and its actions. cache-table.ts combines them.
import { NO_SLOT } from '../../memory/cache-array.ts';
import { CORE_EVENTS, commonCacheActions, isLoad, request, tellHome } from '../cache-actions.ts';
import { CacheController, type CacheParts } from '../cache-controller.ts';
import type { FieldKind } from '../fields.ts';
import { LOCAL, type Message, type MessageType } from '../message.ts';
import { type Action, named, numbered, type Table } from '../table.ts';
import { ACK_TO_WRITER, INSISTS, MESSAGE, TALLY, type Variant } from './messages.ts';

export const CACHE_EVENTS = {
  ...CORE_EVENTS,
  forwardGet: 'another core reads the line, which this cache owns',
  forwardGetExclusive: 'another core writes it',
  recall: 'the home evicts it',
  missedForward: 'any of those three comes to a cache that does not have the line to give',
  invalidate: 'the home takes a clean copy away',
  put: 'a readable copy arrives',
  putExclusive: 'the line arrives, and no other copy is left',
  earlyPut: 'the line arrives while invalidations are still unacknowledged',
  grant: 'ownership arrives, and no other copy is left',
  earlyGrant: 'ownership arrives while invalidations are still unacknowledged',
  ack: 'an invalidation is acknowledged',
  lastAck: 'the last invalidation is acknowledged',
  nak: 'the home refuses the request',
  lastNak: 'it does so for the last time',
  redirect: 'the home names the owner',
};

const EVENT = numbered(CACHE_EVENTS);

const enum Field {
  /** Negative while they run ahead of their count. */
  acksDue,
  refusals,
}

export const CACHE_FIELDS: readonly FieldKind[] = ['number', 'number'];

export class ForwardingCache extends CacheController<ForwardingCache> {
  constructor(
    table: Table<ForwardingCache>,
    parts: CacheParts,
    readonly variant: Variant,
  ) {
    super(table, parts);
  }

  protected eventOf(message: Message, slot: number): number {
    const acksDue = this.field(slot, Field.acksDue);
    switch (message.type) {
      case LOCAL.access:
        return isLoad(message) ? EVENT.load : EVENT.store;
      case LOCAL.replace:
        return EVENT.replace;
      case MESSAGE.put:
        return EVENT.put;
      case MESSAGE.invalidate:
      case MESSAGE.displace:
        return EVENT.invalidate;
      case MESSAGE.putExclusive:
        return acksDue + message.count === 0 ? EVENT.putExclusive : EVENT.earlyPut;
      case MESSAGE.grant:
        return acksDue + message.count === 0 ? EVENT.grant : EVENT.earlyGrant;
      case MESSAGE.writerAck:
        return acksDue === 1 ? EVENT.lastAck : EVENT.ack;
      case MESSAGE.nak:
        return this.field(slot, Field.refusals) + 1 < this.variant.retryLimit ? EVENT.nak : EVENT.lastNak;
      case MESSAGE.redirect:
        return EVENT.redirect;
      default:
        if (this.slotFor(message.line << this.lineShift, true) === NO_SLOT) return EVENT.missedForward;
        if (message.type === MESSAGE.recall) return EVENT.recall;
        return message.type === MESSAGE.forwardGet ? EVENT.forwardGet : EVENT.forwardGetExclusive;
    }
  }
}

type CacheAction = Action<ForwardingCache>;

const MOST_DOUBLINGS = 8;

function retry(type: MessageType): CacheAction {
  return (cache, slot) => {
    const refusals = cache.field(slot, Field.refusals);
    cache.setField(slot, Field.refusals, refusals + 1);
    cache.sendHome(slot, type, cache.variant.retryCycles * 2 ** Math.min(refusals, MOST_DOUBLINGS));
  };
}

function insist(type: MessageType): CacheAction {
  return (cache, slot) => {
    cache.tally(TALLY.insistentRequests);
    cache.sendHome(slot, type).count = INSISTS;
  };
}

function askOwner(type: MessageType): CacheAction {
  return (cache, _slot, { line, requester: owner }) => void cache.send(type, line, owner);
}

function supplyWith(type: MessageType): CacheAction {
  return (cache, slot, { requester }) => void cache.sendFrom(slot, type, requester);
}

export const cacheActions = named({
  ...commonCacheActions,
  get: request(MESSAGE.get),
  getExclusive: request(MESSAGE.getExclusive),
  upgrade: request(MESSAGE.upgrade),
  retryGet: retry(MESSAGE.get),
  retryGetExclusive: retry(MESSAGE.getExclusive),
  retryUpgrade: retry(MESSAGE.upgrade),
  insistOnGet: insist(MESSAGE.get),
  insistOnGetExclusive: insist(MESSAGE.getExclusive),
  insistOnUpgrade: insist(MESSAGE.upgrade),
  askOwnerForCopy: askOwner(MESSAGE.forwardGet),
  askOwnerForLine: askOwner(MESSAGE.forwardGetExclusive),
  forgetRefusals: (cache, slot) => cache.setField(slot, Field.refusals, 0),
  confirm: tellHome(MESSAGE.confirm),
  countDiscard: (cache) => cache.tally(TALLY.discardedFills),

  writeBack: tellHome(MESSAGE.writeback),
  hint: tellHome(MESSAGE.hint),
  supplyShared: supplyWith(MESSAGE.put),
  supplyExclusive: supplyWith(MESSAGE.putExclusive),
  shareWithHome: tellHome(MESSAGE.sharingWriteback),
  reportHandOver: tellHome(MESSAGE.ownershipAck),
  reportMiss: (cache, _slot, { line }) => {
    cache.tally(TALLY.missedForwards);
    cache.send(MESSAGE.forwardMissed, line, cache.homeOf(line));
  },
  acknowledge: (cache, _slot, { line, source, requester, count }) =>
    void (count === ACK_TO_WRITER
      ? cache.send(MESSAGE.writerAck, line, requester)
      : cache.send(MESSAGE.invalidateAck, line, source)),
  expectAcks: (cache, slot, { count }) => cache.setField(slot, Field.acksDue, cache.field(slot, Field.acksDue) + count),
  countAck: (cache, slot) => cache.setField(slot, Field.acksDue, cache.field(slot, Field.acksDue) - 1),
} satisfies Record<string, CacheAction>);
