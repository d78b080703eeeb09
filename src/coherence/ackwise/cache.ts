// Only a cache that has the line answers a command. One that has evicted it has answered already, with its notice.
import { busy, CORE_EVENTS, commonCacheActions, hit, isLoad, request, tellHome } from '../cache-actions.ts';
import { CacheController } from '../cache-controller.ts';
import { LOCAL, type Message } from '../message.ts';
import { impossible, named, numbered, type TableSpec, when } from '../table.ts';
import { MESSAGE } from './messages.ts';

export const STATES = {
  invalid: { description: 'I: no copy' },
  shared: { description: 'S: a readable copy', permission: 'read' },
  exclusive: { description: 'E: the only copy, unwritten', permission: 'read' },
  modified: { description: 'M: the only copy, written', permission: 'write' },
  fetchingForRead: { description: 'waits for a readable copy' },
  fetchingForWrite: { description: 'waits for the line and its ownership' },
  upgrading: { description: 'has a shared copy, and waits for ownership', permission: 'read' },
} as const;

export const EVENTS = {
  ...CORE_EVENTS,
  downgrade: 'another core reads the line',
  invalidate: 'another core writes the line, or the home evicts it',
  sharedData: 'a readable copy arrives',
  exclusiveData: 'the only copy arrives',
  grant: 'ownership arrives',
};

const EVENT = numbered(EVENTS);

export class AckwiseCache extends CacheController<AckwiseCache> {
  protected override waitsForHold({ type }: Message): boolean {
    return type !== LOCAL.access;
  }

  protected eventOf(message: Message, _slot: number): number {
    switch (message.type) {
      case LOCAL.access:
        return isLoad(message) ? EVENT.load : EVENT.store;
      case LOCAL.replace:
        return EVENT.replace;
      case MESSAGE.sharedData:
        return EVENT.sharedData;
      case MESSAGE.exclusiveData:
        return EVENT.exclusiveData;
      case MESSAGE.grant:
        return EVENT.grant;
      case MESSAGE.downgrade:
        return EVENT.downgrade;
      default:
        return EVENT.invalidate;
    }
  }
}

const { perform, fill, finishMiss } = commonCacheActions;
const { requestShared, requestModified, keepCopy, shareData, acknowledge, flush, notify, writeBack } = named({
  requestShared: request(MESSAGE.getShared),
  requestModified: request(MESSAGE.getModified),
  keepCopy: tellHome(MESSAGE.downgradeAck),
  shareData: tellHome(MESSAGE.downgradeData),
  acknowledge: tellHome(MESSAGE.invalidateAck),
  flush: tellHome(MESSAGE.flushData),
  notify: tellHome(MESSAGE.evictionNotice),
  writeBack: tellHome(MESSAGE.writeback),
});

const withoutCopy = { downgrade: {}, invalidate: {} };
const unwritten = {
  load: hit,
  replace: { run: [notify], next: 'invalid' },
  invalidate: { run: [acknowledge], next: 'invalid' },
} as const;

export const cacheTable = (
  hasExclusive: boolean,
): TableSpec<AckwiseCache, keyof typeof STATES, keyof typeof EVENTS> => ({
  name: 'cache',
  states: STATES,
  events: EVENTS,
  rows: {
    invalid: {
      ...withoutCopy,
      load: { run: [requestShared], next: 'fetchingForRead' },
      store: { run: [requestModified], next: 'fetchingForWrite' },
      otherwise: impossible('nothing is requested'),
    },
    shared: {
      ...unwritten,
      store: { run: [requestModified], next: 'upgrading' },
      otherwise: impossible('nothing is requested, and only an owner is downgraded'),
    },
    exclusive: {
      ...unwritten,
      store: { run: [perform], next: 'modified' },
      downgrade: { run: [keepCopy], next: 'shared' },
      otherwise: impossible('nothing is requested'),
    },
    modified: {
      load: hit,
      store: hit,
      replace: { run: [writeBack], next: 'invalid' },
      downgrade: { run: [shareData], next: 'shared' },
      invalidate: { run: [flush], next: 'invalid' },
      otherwise: impossible('nothing is requested'),
    },
    fetchingForRead: {
      ...busy,
      ...withoutCopy,
      sharedData: { run: [fill, finishMiss], next: 'shared' },
      exclusiveData: when(hasExclusive, { run: [fill, finishMiss], next: 'exclusive' }),
      otherwise: impossible('a reader is sent the line'),
    },
    fetchingForWrite: {
      ...busy,
      ...withoutCopy,
      exclusiveData: { run: [fill, finishMiss], next: 'modified' },
      otherwise: impossible('a writer that the home does not list is sent the line'),
    },
    upgrading: {
      ...busy,
      load: hit,
      // Its own write's broadcast does this too, since the home must count every copy.
      invalidate: { run: [acknowledge], next: 'fetchingForWrite' },
      grant: { run: [finishMiss], next: 'modified' },
      otherwise: impossible('a listed sharer is granted ownership without data'),
    },
  },
});
