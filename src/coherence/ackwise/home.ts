// The count of sharers is exact, so every copy is accounted for once: by an acknowledgement, or by a notice of eviction.
import { NO_SLOT } from '../../memory/cache-array.ts';
import {
  answerRequester,
  dropEntry,
  ENTRY_EVENTS,
  entryActions,
  fetch,
  occupied,
  replyWith,
  serveCode,
  tellOwner,
  vacating,
} from '../entry-home.ts';
import { NO_TILE } from '../fields.ts';
import { COMMON, LOCAL, type Message, type MessageType } from '../message.ts';
import type { LimitedPointers } from '../sharers/pointers.ts';
import { type Action, impossible, named, numbered, type TableSpec, when } from '../table.ts';
import { TrackingHome, trackingActions } from '../tracking-home.ts';
import { MESSAGE, TALLY } from './messages.ts';

const isBusy = true;
export const STATES = {
  absent: { description: 'on no cache of the chip' },
  clean: { description: 'exactly the listed or counted caches, if any, have copies' },
  exclusive: { description: 'one cache owns the line, and may have written it' },
  fetching: { description: 'waits for DRAM', isBusy },
  downgrading: { description: 'waits for the owner, for a reader', isBusy },
  invalidating: { description: 'waits for the other copies to go, and then sends a writer the line', isBusy },
  upgrading: { description: 'the same for a writer that has a copy', isBusy },
  recalling: { description: 'is being evicted, and waits for the caches to give up their copies', isBusy },
} as const;

export const EVENTS = {
  ...ENTRY_EVENTS,
  replaceShared: 'the same, and caches have copies',
  loneRead: 'a cache asks for a readable copy, and no other has one',
  read: 'the same, and others do',
  write: 'a cache that is not listed asks for ownership, and no other has a copy',
  sharedWrite: 'the same, and others do',
  upgrade: 'the only sharer asks for ownership',
  sharedUpgrade: 'one of several listed sharers does',
  downgraded: 'the owner answers, and keeps a copy',
  gone: 'a cache has given up its copy',
  goneToMemory: 'the same for an owner whose line a reader wants, at a home that keeps no bytes',
  lastGone: 'the same, and it was the last that the home waited for',
};

const STATE = numbered(STATES);
const EVENT = numbered(EVENTS);

export class AckwiseHome extends TrackingHome<AckwiseHome> {
  protected eventOf({ type, source }: Message, slot: number): number {
    const { sharers } = this;
    if (type === COMMON.memoryData) return EVENT.memoryData;
    if (type === MESSAGE.downgradeAck || type === MESSAGE.downgradeData) return EVENT.downgraded;
    if (type.passes && !this.keepsData && this.array.states[slot] === STATE.downgrading) return EVENT.goneToMemory;
    if (type.passes) return this.isLastAnswer(slot) ? EVENT.lastGone : EVENT.gone;
    if (type === LOCAL.replace) return this.isBusy(slot) || sharers.isEmpty(slot) ? EVENT.replace : EVENT.replaceShared;
    if (this.isBusy(slot)) return EVENT.mustWait;
    const isWrite = this.wantsOwnership(type);
    if (isWrite && slot !== NO_SLOT && sharers.lists(slot, source))
      return sharers.hasOthers(slot, source) ? EVENT.sharedUpgrade : EVENT.upgrade;
    if (this.lacksBytes(slot)) return EVENT.needsMemory;
    if (type === COMMON.getCode) return EVENT.getCode;
    const isAlone = sharers.isEmpty(slot) && this.owner(slot) === NO_TILE;
    if (isWrite) return isAlone ? EVENT.write : EVENT.sharedWrite;
    return isAlone && this.keepsData ? EVENT.loneRead : EVENT.read;
  }

  protected wantsOwnership(type: MessageType): boolean {
    return type === MESSAGE.getModified;
  }

  /** Tells the sharers, but for a listed requester, to give up their copies. Returns how many caches are told. */
  takeCopies(slot: number, unicast: MessageType, broadcast: MessageType, requester: number): number {
    const holders = this.sharers.unnamed?.(slot) ?? 0;
    if (holders === 0) {
      const told = this.clearSharers(slot, unicast, requester);
      this.expectAnswers(slot, told);
      return told;
    }
    (this.sharers as LimitedPointers).clear(slot);
    this.broadcast(broadcast, this.array.tags[slot]);
    this.expectAnswers(slot, holders);
    this.tally(TALLY.broadcasts);
    this.tally(TALLY.broadcastHolders, holders);
    return this.caches - 1;
  }
}

const { fill, takeData, writeBackIfDirty, setOwner, clearOwner, noteRequester, makeRequesterOwner } = entryActions;
const { expectAnswer, countAnswer, countLoneWrite, countHandOver } = entryActions;
const { addSharer, addRequester, removeSharer, forgetSharers, countEviction } = trackingActions;
export const ackwiseActions = named({
  sendShared: replyWith(MESSAGE.sharedData),
  sendExclusive: replyWith(MESSAGE.exclusiveData),
  grant: replyWith(MESSAGE.grant),
  passShared: answerRequester(MESSAGE.sharedData),
  passExclusive: answerRequester(MESSAGE.exclusiveData),
  passGrant: answerRequester(MESSAGE.grant),
  downgradeOwner: tellOwner(MESSAGE.downgrade),
  invalidateOwner: tellOwner(MESSAGE.invalidate),
  recallOwner: tellOwner(MESSAGE.recall),
  invalidateSharers: (home, slot, { source }) =>
    home.countWrite(home.takeCopies(slot, MESSAGE.invalidate, MESSAGE.broadcast, source)),
  recallSharers: (home, slot) => void home.takeCopies(slot, MESSAGE.recall, MESSAGE.broadcastRecall, NO_TILE),
} satisfies Record<string, Action<AckwiseHome>>);
const { sendShared, sendExclusive, grant, passShared, passExclusive, passGrant } = ackwiseActions;
const { downgradeOwner, invalidateOwner, recallOwner, invalidateSharers, recallSharers } = ackwiseActions;

/** A home that keeps no bytes grants no unwritten line to own, since the owner's answer would not bring them. */
export const homeTable = (keepsData: boolean): TableSpec<AckwiseHome, keyof typeof STATES, keyof typeof EVENTS> => ({
  name: 'home',
  states: STATES,
  events: EVENTS,
  rows: {
    absent: { needsMemory: fetch, otherwise: impossible('the home has no bytes, and no cache has a copy') },
    clean: {
      needsMemory: when(!keepsData, fetch),
      getCode: serveCode,
      loneRead: when(keepsData, { run: [sendExclusive, setOwner], next: 'exclusive' }),
      read: { run: [sendShared, addSharer] },
      write: { run: [sendExclusive, setOwner, countLoneWrite], next: 'exclusive' },
      upgrade: { run: [grant, forgetSharers, setOwner, countLoneWrite], next: 'exclusive' },
      sharedWrite: { run: [invalidateSharers, noteRequester], next: 'invalidating' },
      sharedUpgrade: { run: [invalidateSharers, noteRequester], next: 'upgrading' },
      gone: { run: [removeSharer] },
      replace: dropEntry,
      replaceShared: { run: [recallSharers, countEviction], next: 'recalling' },
      otherwise: impossible('no cache owns the line, and nothing is outstanding'),
    },
    exclusive: {
      getCode: serveCode,
      read: { run: [downgradeOwner, noteRequester], next: 'downgrading' },
      sharedWrite: { run: [invalidateOwner, expectAnswer, noteRequester, countHandOver], next: 'invalidating' },
      gone: { run: [takeData, clearOwner], next: 'clean' },
      replace: { run: [recallOwner, expectAnswer, countEviction], next: 'recalling' },
      otherwise: impossible('the owner has the only copy, and nothing is outstanding'),
    },
    fetching: {
      ...occupied,
      gone: when(!keepsData, { run: [removeSharer] }),
      memoryData: { run: [fill], next: 'clean' },
      otherwise: impossible('only DRAM is outstanding'),
    },
    downgrading: {
      ...occupied,
      downgraded: { run: [takeData, addSharer, clearOwner, addRequester, passShared], next: 'clean' },
      gone: when(keepsData, { run: [takeData, makeRequesterOwner, passExclusive], next: 'exclusive' }),
      goneToMemory: when(!keepsData, { run: [takeData, clearOwner, addRequester, passShared], next: 'clean' }),
      otherwise: impossible('only the owner is outstanding'),
    },
    invalidating: {
      ...occupied,
      gone: { run: [countAnswer] },
      lastGone: { run: [countAnswer, takeData, makeRequesterOwner, passExclusive], next: 'exclusive' },
      otherwise: impossible('only the copies are outstanding'),
    },
    upgrading: {
      ...occupied,
      gone: { run: [countAnswer] },
      lastGone: { run: [countAnswer, makeRequesterOwner, passGrant], next: 'exclusive' },
      otherwise: impossible('only the other copies are outstanding'),
    },
    recalling: {
      ...vacating,
      gone: { run: [countAnswer] },
      lastGone: { run: [takeData, writeBackIfDirty], next: 'absent' },
      otherwise: impossible('only the copies are outstanding'),
    },
  },
});
