// The private cache of the MOESI family: its line fields, its events and its actions. cache-table.ts combines them.
import { NO_SLOT } from '../../memory/cache-array.ts';
import { Op } from '../../memory/port.ts';
import { accessOf, answer, commonCacheActions, request, supply, tellHome } from '../cache-actions.ts';
import { CacheController, type CacheParts } from '../cache-controller.ts';
import type { FieldKind } from '../fields.ts';
import { LOCAL, type Message } from '../message.ts';
import { type Action, named, numbered, type Table } from '../table.ts';
import { MESSAGE } from './messages.ts';

export const CACHE_EVENTS = {
  load: 'the core reads',
  store: 'the core writes, or issues an atomic',
  remoteAtomic: 'the core issues an AMO that belongs at the home',
  replace: 'another line needs the way',
  forwardShared: 'another core reads the line',
  forwardModified: 'another core writes the line, which this cache owns',
  invalidate: 'another core writes the line',
  recall: 'the home evicts the line, needs it for an AMO, or needs this sharer’s pointer',
  sharedData: 'a readable copy arrives',
  ownedData: 'a readable copy arrives from a lasting owner',
  exclusiveData: 'the line arrives, and no other copy is left',
  earlyData: 'the line arrives while invalidations are still unacknowledged',
  grant: 'ownership arrives, and no other copy is left',
  earlyGrant: 'ownership arrives while invalidations are still unacknowledged',
  ack: 'an invalidation is acknowledged',
  lastAck: 'the last invalidation is acknowledged',
  putAck: 'the home acknowledges the eviction',
  atomicResult: 'the home has performed the AMO',
};

const EVENT = numbered(CACHE_EVENTS);

/** The one field of a line counts the acknowledgements still due. It is negative while they run ahead of their count. */
export const CACHE_FIELDS: readonly FieldKind[] = ['number'];

export class DirectoryCache extends CacheController<DirectoryCache> {
  constructor(
    table: Table<DirectoryCache>,
    parts: CacheParts,
    private readonly atomicsAtHome: boolean,
  ) {
    super(table, parts);
  }

  protected eventOf(message: Message, slot: number): number {
    const acksDue = slot === NO_SLOT ? 0 : this.array.fields[slot];
    switch (message.type) {
      case LOCAL.access: {
        const { op } = accessOf(message);
        return op === Op.load ? EVENT.load : op === Op.atomic && this.atomicsAtHome ? EVENT.remoteAtomic : EVENT.store;
      }
      case LOCAL.replace:
        return EVENT.replace;
      case MESSAGE.sharedData:
        return EVENT.sharedData;
      case MESSAGE.invalidate:
        return EVENT.invalidate;
      case MESSAGE.invalidateAck:
        return acksDue === 1 ? EVENT.lastAck : EVENT.ack;
      case MESSAGE.exclusiveData:
        return acksDue + message.count === 0 ? EVENT.exclusiveData : EVENT.earlyData;
      case MESSAGE.grant:
        return acksDue + message.count === 0 ? EVENT.grant : EVENT.earlyGrant;
      case MESSAGE.forwardShared:
        return EVENT.forwardShared;
      case MESSAGE.forwardModified:
        return EVENT.forwardModified;
      case MESSAGE.ownedData:
        return EVENT.ownedData;
      case MESSAGE.putAck:
        return EVENT.putAck;
      case MESSAGE.atomicResult:
        return EVENT.atomicResult;
      default:
        return EVENT.recall;
    }
  }
}

type CacheAction = Action<DirectoryCache>;

export const cacheActions = named({
  ...commonCacheActions,
  requestShared: request(MESSAGE.getShared),
  requestModified: request(MESSAGE.getModified),
  requestUpgrade: request(MESSAGE.upgrade),
  sendAtomic: request(MESSAGE.remoteAtomic),
  putClean: tellHome(MESSAGE.putClean),
  putDirty: tellHome(MESSAGE.putDirty),

  expectAcks: (cache, slot, { count }) => {
    cache.array.fields[slot] += count;
  },
  countAck: (cache, slot) => {
    cache.array.fields[slot]--;
  },
  finishAtomic: (cache, slot) => cache.finishRemoteAccess(slot),
  unblock: tellHome(MESSAGE.unblock),
  unblockOwned: tellHome(MESSAGE.unblockOwned),

  supplyShared: supply(MESSAGE.sharedData),
  supplyAsOwner: supply(MESSAGE.ownedData),
  supplyExclusive: supply(MESSAGE.exclusiveData),
  acknowledge: (cache, _slot, { line, requester }) => void cache.send(MESSAGE.invalidateAck, line, requester),
  releaseClean: answer(MESSAGE.releaseClean),
  releaseDirty: tellHome(MESSAGE.releaseDirty),
} satisfies Record<string, CacheAction>);
