// Each cache points at the head before it. What the home sends to a head that still waits for the line waits too.
import { NO_SLOT } from '../../memory/cache-array.ts';
import { busy, CORE_EVENTS, commonCacheActions, hit, isLoad, leaving, request, tellHome } from '../cache-actions.ts';
import { CacheController } from '../cache-controller.ts';
import { type FieldKind, NO_TILE } from '../fields.ts';
import { pointAt, pointerIn } from '../list-pointers.ts';
import { LOCAL, type Message } from '../message.ts';
import { ABSENT, type Action, impossible, named, numbered, stall, type TableSpec } from '../table.ts';
import { Flag, MESSAGE, TALLY } from './messages.ts';

const STATES = {
  invalid: { description: 'in no list' },
  shared: { description: 'a member, with a readable copy', permission: 'read' },
  modified: { description: 'the only member, which has written', permission: 'write' },
  fetchingForRead: { description: 'waits for the line' },
  fetchingForWrite: { description: 'waits for the line, and for the end of the purge' },
  upgrading: { description: 'the same, and is still a member as a reader', permission: 'read' },
  awaitingData: { description: 'the purge is over, and it waits for the line' },
  awaitingPurge: { description: 'has the line, and waits for the end of the purge', permission: 'read' },
  leaving: { description: 'has asked to leave, and is a member until then' },
  left: { description: 'is out of the list, and waits for the home to say so' },
} as const;

const EVENTS = {
  ...CORE_EVENTS,
  readForward: 'a reader goes before this head',
  writeForward: 'a writer does',
  ownForward: 'this head’s own write does',
  purge: 'a write’s purge reaches this member',
  recall: 'the home’s does',
  unlink: 'another member wants to leave',
  ownUnlink: 'the walk has found this member, which may leave',
  unlinkHead: 'this head may leave',
  tooEarly: 'the home sends any of those to a head that has yet to finish its miss',
  relink: 'the next member has left',
  memoryReply: 'memory sends the line, and there is no list',
  readReply: 'the old head sends a reader the line',
  writeData: 'the old head sends a writer the line',
  purgeDone: 'the purge has reached the tail',
  leaveAck: 'the home has let the cache go',
};

const [STATE, EVENT] = [numbered(STATES), numbered(EVENTS)];
const NEXT = 0;

/** The next member. */
export const CACHE_FIELDS: readonly FieldKind[] = ['tile'];

export class SddCache extends CacheController<SddCache> {
  next(slot: number): number {
    return this.tileIn(slot, NEXT);
  }

  protected eventOf(message: Message, slot: number): number {
    const { type, requester, count } = message;
    const state = slot === NO_SLOT ? ABSENT : this.array.states[slot];
    const isWriting = state >= STATE.fetchingForWrite && state <= STATE.awaitingPurge;
    if (type.isForward && (state === STATE.fetchingForRead || (isWriting && count & Flag.afterWrite)))
      return EVENT.tooEarly;
    switch (type) {
      case LOCAL.access:
        return isLoad(message) ? EVENT.load : EVENT.store;
      case LOCAL.replace:
        return EVENT.replace;
      case MESSAGE.memoryReply:
        return EVENT.memoryReply;
      case MESSAGE.readMissForward:
        return EVENT.readForward;
      case MESSAGE.readMissReply:
        return EVENT.readReply;
      case MESSAGE.writeMissForward:
        return requester === this.tile ? EVENT.ownForward : EVENT.writeForward;
      case MESSAGE.writeMissReplyData:
        return EVENT.writeData;
      case MESSAGE.writeMissReply:
        return EVENT.purgeDone;
      case MESSAGE.purge:
        return EVENT.purge;
      case MESSAGE.leaveAck:
        return EVENT.leaveAck;
      case MESSAGE.unlink:
        return requester === this.tile ? EVENT.ownUnlink : EVENT.unlink;
      case MESSAGE.unlinkHead:
        return EVENT.unlinkHead;
      case MESSAGE.relink:
        return EVENT.relink;
      default:
        return EVENT.recall;
    }
  }
}

/** The last member takes the line home if memory is stale. */
function finishAtHome(cache: SddCache, slot: number, { count }: Message): void {
  const next = cache.next(slot);
  pointAt(
    cache.sendHome(slot, next === NO_TILE && count & Flag.wantsData ? MESSAGE.unlinkedDirty : MESSAGE.unlinked),
    next,
  );
}

const { fill, finishMiss } = commonCacheActions;
const actions = named({
  readMiss: request(MESSAGE.readMiss),
  writeMiss: request(MESSAGE.writeMiss),
  leave: (cache, slot) => {
    cache.sendHome(slot, MESSAGE.leave).count = cache.next(slot) === NO_TILE ? Flag.isTail : 0;
  },
  leaveDirty: tellHome(MESSAGE.leaveDirty),
  supplyReader: (cache, slot, { requester }) => void cache.sendFrom(slot, MESSAGE.readMissReply, requester),
  supplyWriter: (cache, slot, { requester }) => void cache.sendFrom(slot, MESSAGE.writeMissReplyData, requester),
  followSender: (cache, slot, { source }) => cache.setTile(slot, NEXT, source),
  passPurge: (cache, slot, { requester, invalidated }) => {
    const next = cache.next(slot);
    const passed =
      next === NO_TILE
        ? cache.sendFrom(slot, MESSAGE.writeMissReply, requester)
        : cache.sendFrom(slot, MESSAGE.purge, next);
    passed.requester = requester;
    passed.invalidated = invalidated + Number(requester !== cache.tile);
    cache.setTile(slot, NEXT, NO_TILE);
  },
  passRecall: (cache, slot, message) => {
    if (cache.next(slot) === NO_TILE) finishAtHome(cache, slot, message);
    else cache.sendFrom(slot, MESSAGE.recall, cache.next(slot)).count = message.count & Flag.wantsData;
    cache.setTile(slot, NEXT, NO_TILE);
  },
  /** A walk that reaches the tail was for a member that a write has purged since. */
  passUnlink: (cache, slot, { requester }) => {
    cache.tally(TALLY.unlinkHops);
    if (cache.next(slot) === NO_TILE) cache.sendHome(slot, MESSAGE.unlinked);
    else cache.sendFrom(slot, MESSAGE.unlink, cache.next(slot)).requester = requester;
  },
  relinkSender: (cache, slot, { source }) =>
    void pointAt(cache.sendFrom(slot, MESSAGE.relink, source), cache.next(slot)),
  setNext: (cache, slot, message) => cache.setTile(slot, NEXT, pointerIn(message)),
  reportUnlinked: tellHome(MESSAGE.unlinked),
  finishAtHome,
  countWrite: (cache, _slot, { invalidated }) => cache.countWrite(invalidated),
} satisfies Record<string, Action<SddCache>>);
const { readMiss, writeMiss, leave, leaveDirty, supplyReader, supplyWriter, followSender, passPurge } = actions;
const { passRecall, passUnlink, relinkSender, setNext, reportUnlinked, countWrite } = actions;

/** What every member does, and where it goes when it loses its place. */
const member = <const State>(next: State) =>
  ({
    readForward: { run: [supplyReader] },
    writeForward: { run: [supplyWriter, passPurge], next },
    purge: { run: [passPurge], next },
    recall: { run: [passRecall], next },
    unlink: { run: [passUnlink] },
    relink: { run: [setNext, reportUnlinked] },
  }) as const;

const pending = { ...busy, tooEarly: stall };

export const CACHE_TABLE: TableSpec<SddCache, keyof typeof STATES, keyof typeof EVENTS> = {
  name: 'cache',
  states: STATES,
  events: EVENTS,
  rows: {
    invalid: {
      load: { run: [readMiss], next: 'fetchingForRead' },
      store: { run: [writeMiss], next: 'fetchingForWrite' },
      otherwise: impossible('no list leads here'),
    },
    shared: {
      ...member('invalid'),
      load: hit,
      store: { run: [writeMiss], next: 'upgrading' },
      replace: { run: [leave], next: 'leaving' },
      otherwise: impossible('nothing is requested'),
    },
    modified: {
      ...member('invalid'),
      load: hit,
      store: hit,
      replace: { run: [leaveDirty], next: 'leaving' },
      readForward: { run: [supplyReader], next: 'shared' },
      purge: undefined,
      relink: undefined,
      otherwise: impossible('nothing is requested, and no member is before or after this one'),
    },
    fetchingForRead: {
      ...pending,
      memoryReply: { run: [fill, finishMiss], next: 'shared' },
      readReply: { run: [fill, followSender, finishMiss], next: 'shared' },
      otherwise: impossible('only the line is outstanding'),
    },
    fetchingForWrite: {
      ...pending,
      memoryReply: { run: [fill, countWrite, finishMiss], next: 'modified' },
      writeData: { run: [fill], next: 'awaitingPurge' },
      purgeDone: { run: [countWrite], next: 'awaitingData' },
      otherwise: impossible('no member points at a writer that waits'),
    },
    upgrading: {
      ...pending,
      ...member('fetchingForWrite'),
      load: hit,
      ownForward: { run: [passPurge], next: 'awaitingPurge' },
      writeData: { next: 'awaitingPurge' },
      otherwise: impossible('the purge must pass this member before it ends'),
    },
    awaitingData: {
      ...pending,
      writeData: { run: [fill, finishMiss], next: 'modified' },
      otherwise: impossible('only the line is outstanding'),
    },
    awaitingPurge: {
      ...pending,
      load: hit,
      // Its own, which passes the place that it had as a reader.
      purge: { run: [passPurge] },
      purgeDone: { run: [countWrite, finishMiss], next: 'modified' },
      otherwise: impossible('only the purge is outstanding'),
    },
    leaving: {
      ...leaving,
      ...member('left'),
      ownUnlink: { run: [relinkSender], next: 'left' },
      unlinkHead: { run: [actions.finishAtHome], next: 'invalid' },
      leaveAck: { next: 'invalid' },
      otherwise: impossible('only the leaving is outstanding'),
    },
    left: { ...leaving, leaveAck: { next: 'invalid' }, otherwise: impossible('no list leads here') },
  },
};
