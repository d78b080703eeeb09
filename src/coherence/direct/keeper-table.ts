// A keeper's sharers evict in silence and can drop a push, so its list may name too many, and each of them answers.
import { accessOf, busy, commonCacheActions, hit } from '../cache-actions.ts';
import { NO_TILE } from '../fields.ts';
import { type Action, impossible, type Layer, layered, named, numbered, stall, type TableSpec } from '../table.ts';
import {
  bounces,
  EVENTS as COMMON_EVENTS,
  COMMON_ROWS,
  STATES as COMMON_STATES,
  delaysPeers,
  directActions,
  inSpare,
  wanted,
} from './cache-table.ts';
import type { KeeperCache } from './keeper.ts';
import { DIRECT, Mark, TALLY } from './messages.ts';

const [isBusy, needsNoWay] = [true, true];

const STATES = {
  ...COMMON_STATES,
  keeping: { description: 'O: the keeper of a written line that has sharers', permission: 'read' },
  purging: { description: 'the keeper invalidates them, to write', permission: 'read', isBusy },
  retiring: { description: 'the same, to send the line home', isBusy },
  handingOver: { description: 'the old keeper waits for the sharers and the home', isBusy },
  awaitingConfirm: { description: 'the new keeper has the line, and waits for the other copies to go', isBusy },
  listedEarly: { description: 'the keeper lists it, and its copy is still on the way', isBusy, needsNoWay },
} as const;

const EVENTS = {
  ...COMMON_EVENTS,
  replaceKept: 'another line needs the way of a copy that a keeper lists',
  consume: 'one of the last readers asks for the written line',
  keeperData: 'the keeper sends a readable copy',
  push: 'the same, unasked',
  earlyOwnership: 'the old keeper passes the line on, while other copies are still to go',
  confirm: 'the change of keeper is complete',
  keeperInvalidate: 'the keeper takes a sharer’s copy',
  keeperCopied: 'a sharer has given another L1 a copy',
  listed: 'the keeper has taken note of that',
  listedAndInvalidate: 'the same, and it wants the new copy gone',
};

export const STATE = numbered(STATES);
export const EVENT = numbered(EVENTS);

const { finishMiss } = commonCacheActions;
const { performInPlace, supplyUnwritten, takeLine, noteEviction, noteInvalidation, notify, writeBack } = directActions;

const actions = named({
  askForOwnership: (cache, slot, message) => cache.askForOwnership(slot, accessOf(message)),
  passToKeeper: (cache, slot, request) => cache.passOn(request, cache.keeperOf(slot)),
  passToSuccessor: (cache, slot, request) => cache.passToSuccessor(slot, request),
  supplyAsSharer: (cache, slot, request) => cache.supplyAsSharer(slot, request),
  supplyAsKeeper: (cache, slot, request) => {
    cache.sendCopy(slot, request, DIRECT.keeperData, TALLY.modifiedReplications);
    cache.list.add(slot, request.requester);
  },
  pushToOthers: (cache, slot, { requester }) => cache.pushToOthers(slot, requester),
  forgetConsumers: (cache, slot, { type }) => {
    if (type === DIRECT.peerRead) cache.clearList(slot);
  },
  undelegate: (cache, slot, request) => {
    cache.notifyHome(slot, DIRECT.downgradeData, request).count = Mark.isUnwritten;
  },
  returnUnwritten: (cache, slot) => {
    cache.sendHome(slot, DIRECT.writeback).count = Mark.isUnwritten;
  },
  transfer: (cache, slot, request) => cache.passRole(slot, request, 0),
  migrate: (cache, slot, request) => cache.passRole(slot, request, Mark.isMigratory),
  transferEarly: (cache, slot, request) => cache.passRole(slot, request, Mark.awaitsConfirm),
  invalidateForPeer: (cache, slot, { requester }) => cache.invalidateSharers(slot, requester),
  invalidateForCore: (cache, slot, message) => {
    cache.noteMiss(slot, accessOf(message));
    cache.invalidateSharers(slot, cache.tile);
  },
  invalidateToLeave: (cache, slot) => cache.invalidateSharers(slot, NO_TILE),
  listCopy: (cache, slot, { source, requester }) => {
    cache.list.add(slot, requester);
    for (const tile of [source, requester]) cache.sendFrom(slot, DIRECT.listed, tile);
  },
  invalidateCopy: (cache, slot, { source, requester }) => {
    cache.sendFrom(slot, DIRECT.listed, source);
    cache.sendFrom(slot, DIRECT.listedAndInvalidate, requester).peer = cache.tile;
    cache.expectAnswers(slot, 1);
  },
  countAnswer: (cache, slot, { source, count }) => {
    cache.expectAnswers(slot, -1);
    if (count & Mark.isIdle) cache.list.remove(slot, source);
  },
  confirm: (cache, slot) => void cache.sendFrom(slot, DIRECT.confirm, cache.keeperOf(slot)),
  answerKeeper: (cache, slot, message) => cache.answerKeeper(slot, message, true),
  answerAsWriter: (cache, slot, message) => cache.answerKeeper(slot, message, false),
  forgetKeeper: (cache, slot) => cache.setKeeper(slot, NO_TILE),
} satisfies Record<string, Action<KeeperCache>>);

const { askForOwnership, passToKeeper, passToSuccessor, supplyAsSharer, supplyAsKeeper, pushToOthers } = actions;
const { forgetConsumers, undelegate, returnUnwritten, transfer, migrate, transferEarly, invalidateForPeer } = actions;
const { invalidateForCore, invalidateToLeave, listCopy, invalidateCopy, countAnswer, confirm } = actions;
const { answerKeeper, answerAsWriter, forgetKeeper } = actions;

const filled = [takeLine, finishMiss];
const passesRole = {
  transfer: { run: [transfer], next: 'handingOver' },
  migrate: { run: [migrate], next: 'handingOver' },
} as const;
const servesWritten = {
  ...passesRole,
  inPlace: { run: [forgetConsumers, performInPlace] },
  replicate: { run: [forgetConsumers, supplyAsKeeper], next: 'keeping' },
} as const;
const undelegated = { run: [noteEviction, returnUnwritten], next: 'leaving' } as const;
const retired = { run: [noteEviction, invalidateToLeave], next: 'retiring' } as const;
const invalidated = { run: [noteInvalidation, answerKeeper], next: 'invalid' } as const;
const collects = { keeperCopied: { run: [invalidateCopy] }, answer: { run: [countAnswer] } };
const early = { run: [takeLine], next: 'awaitingConfirm' } as const;
const onlySharers = impossible('only the sharers’ answers are outstanding');

const KEEPER_ROWS: Layer<KeeperCache, keyof typeof STATES, keyof typeof EVENTS> = {
  invalid: { push: { run: [takeLine], next: 'shared' }, keeperInvalidate: { run: [answerKeeper] } },
  shared: {
    store: { run: [askForOwnership], next: 'upgrading' },
    replace: { run: [noteEviction, notify], next: 'leaving' },
    replaceKept: { run: [noteEviction], next: 'invalid' },
    peerRead: { run: [supplyAsSharer], next: 'supplying' },
    peerWrite: { run: [passToKeeper] },
    keeperInvalidate: invalidated,
  },
  exclusive: {
    replace: undelegated,
    surrender: undelegated,
    peerRead: { run: [supplyUnwritten, undelegate], next: 'supplying' },
    peerWrite: passesRole.transfer,
  },
  modified: { ...servesWritten, consume: { run: [supplyAsKeeper, pushToOthers], next: 'keeping' } },
  migratory: { ...servesWritten, inPlace: { run: [performInPlace], next: 'modified' } },
  keeping: {
    ...passesRole,
    load: hit,
    store: { run: [invalidateForCore], next: 'purging' },
    replace: retired,
    surrender: retired,
    peerRead: { run: [supplyAsKeeper] },
    peerWrite: { run: [invalidateForPeer, transferEarly], next: 'handingOver' },
    keeperCopied: { run: [listCopy] },
    otherwise: impossible('nothing is outstanding'),
  },
  purging: {
    ...busy,
    ...delaysPeers,
    ...collects,
    load: hit,
    surrender: stall,
    lastAnswer: { run: [countAnswer, finishMiss], next: 'modified' },
    otherwise: onlySharers,
  },
  retiring: {
    ...busy,
    ...bounces,
    ...collects,
    surrender: {},
    lastAnswer: { run: [countAnswer, writeBack], next: 'leaving' },
    otherwise: onlySharers,
  },
  // The home asks the successor for the line once it knows of it.
  handingOver: {
    ...busy,
    ...collects,
    peerRead: { run: [passToSuccessor] },
    peerWrite: { run: [passToSuccessor] },
    surrender: {},
    lastAnswer: { run: [confirm], next: 'invalid' },
    otherwise: impossible('only the sharers and the home are outstanding'),
  },
  fetchingForRead: {
    keeperData: { run: filled, next: 'shared' },
    keeperInvalidate: { run: [answerKeeper] },
    listed: { next: 'listedEarly' },
    listedAndInvalidate: stall,
  },
  listedEarly: {
    ...inSpare,
    ...bounces,
    copyData: { run: filled, next: 'shared' },
    keeperInvalidate: stall,
    otherwise: impossible('only the copy is outstanding'),
  },
  fetchingForWrite: { earlyOwnership: early, keeperInvalidate: { run: [answerAsWriter] } },
  upgrading: {
    earlyOwnership: early,
    movedData: { run: filled, next: 'arriving' },
    migratedData: { run: filled, next: 'arrivingMigratory' },
    keeperInvalidate: { run: [noteInvalidation, answerAsWriter, forgetKeeper], next: 'fetchingForWrite' },
    surrender: stall,
  },
  awaitingConfirm: {
    ...busy,
    ...delaysPeers,
    surrender: stall,
    confirm: { run: [finishMiss], next: 'modified' },
    otherwise: impossible('only the confirmation is outstanding'),
  },
  supplying: { replicate: { run: [supplyAsSharer] }, keeperInvalidate: wanted },
  // An invalidation that comes before it is listed is for an earlier copy. Its supplier answers for this one.
  joining: { listed: { next: 'shared' }, listedAndInvalidate: invalidated, keeperInvalidate: { run: [answerKeeper] } },
  arriving: { confirm: { next: 'modified' }, surrender: stall },
  arrivingMigratory: { confirm: { next: 'migratory' }, surrender: stall },
};

export const DDCACHE_TABLE: TableSpec<KeeperCache, keyof typeof STATES, keyof typeof EVENTS> = {
  name: 'cache',
  states: STATES,
  events: EVENTS,
  rows: layered(STATES, COMMON_ROWS, KEEPER_ROWS),
};
