// An L1 keeps a line's slot until the home has acknowledged its leaving. So a command that has crossed a notice finds
// the state `leaving`, and one that finds a miss has only run ahead of the line.
import { accessOf, busy, CORE_EVENTS, commonCacheActions, hit, tellHome } from '../cache-actions.ts';
import { NO_TILE } from '../fields.ts';
import { type Action, impossible, type Layer, layered, named, numbered, stall, type TableSpec } from '../table.ts';
import type { DirectCache } from './cache.ts';
import { DIRECT, Mark, TALLY } from './messages.ts';

const [isBusy, needsNoWay] = [true, true];

export const STATES = {
  invalid: { description: 'I: no copy' },
  shared: { description: 'S: a readable copy', permission: 'read' },
  exclusive: { description: 'E: the only copy, unwritten', permission: 'read' },
  modified: { description: 'M: the only copy, written', permission: 'write' },
  migratory: { description: 'MG: the same, and a load of another core’s takes it away', permission: 'write' },
  fetchingForRead: { description: 'waits for a word or a copy', isBusy, needsNoWay },
  fetchingForWrite: { description: 'waits for its store to perform elsewhere, or for the line', isBusy, needsNoWay },
  upgrading: { description: 'has a shared copy, and waits for ownership', permission: 'read', isBusy },
  supplying: {
    description: 'S, and answers for the copies that it has given until they are listed',
    permission: 'read',
    isBusy,
  },
  joining: { description: 'S, from another L1, and not yet listed', permission: 'read', isBusy },
  arriving: { description: 'M, from another L1, and not yet acknowledged', permission: 'write', isBusy },
  arrivingMigratory: { description: 'the same for MG', permission: 'write', isBusy },
  leaving: { description: 'has given up the line, and waits for the home to know', isBusy },
} as const;

export const EVENTS = {
  ...CORE_EVENTS,
  peerRead: 'another L1’s load asks for a line that is not M or MG here',
  peerWrite: 'the same for a store or an atomic',
  inPlace: 'another L1’s access is to perform here',
  replicate: 'its load is to get a copy',
  transfer: 'its write is to get the line',
  migrate: 'it is to get the line as migratory',
  sharedData: 'the home sends a readable copy',
  exclusiveData: 'the home sends the only copy',
  grant: 'the home grants ownership',
  migratoryGrant: 'the same, and the only other sharer was the last writer',
  word: 'the access has performed in another L1',
  copyData: 'another L1 sends a readable copy',
  movedData: 'another L1 sends the only copy',
  migratedData: 'the same, as migratory',
  ack: 'the home has taken note of a transfer or an eviction',
  ackAndInvalidate: 'the same, and it wants the new copy gone',
  answer: 'one of several awaited acknowledgements arrives',
  lastAnswer: 'the last of them does',
  invalidate: 'the home takes a sharer’s copy',
  surrender: 'the home takes the line from its owner',
};

export const STATE = numbered(STATES);
export const EVENT = numbered(EVENTS);

type DirectLayer = Layer<DirectCache, keyof typeof STATES, keyof typeof EVENTS>;

const { perform, finishMiss } = commonCacheActions;

export const directActions = named({
  ask: (cache, slot, message) => cache.ask(slot, accessOf(message)),
  askForOwnership: (cache, slot, message) => void cache.request(slot, accessOf(message), DIRECT.getModified, NO_TILE),
  passToHome: (cache, _slot, request) => cache.passOn(request),
  performInPlace: (cache, slot, request) => cache.performInPlace(slot, request),
  supplyUnwritten: (cache, slot, request) =>
    void cache.sendCopy(slot, request, DIRECT.copyData, TALLY.sharedReplications),
  supplyWritten: (cache, slot, request) =>
    void cache.sendCopy(slot, request, DIRECT.copyData, TALLY.modifiedReplications),
  tellCopied: (cache, slot, request) => void cache.notifyHome(slot, DIRECT.copied, request),
  tellDowngraded: (cache, slot, request) => void cache.notifyHome(slot, DIRECT.downgradeAck, request),
  shareData: (cache, slot, request) => void cache.notifyHome(slot, DIRECT.downgradeData, request),
  transfer: (cache, slot, request) => cache.handOver(slot, request, DIRECT.movedData, 0),
  migrate: (cache, slot, request) => cache.handOver(slot, request, DIRECT.movedData, Mark.isMigratory),
  takeLine: (cache, slot, message) => cache.takeLine(slot, message),
  finishInPlace: (cache, slot, { line, source }) => {
    cache.noteHolder(line, source);
    cache.finishRemoteAccess(slot);
  },
  forgetHolder: (cache, _slot, { line }) => cache.forgetHolder(line),
  noteHint: (cache, _slot, { line, peer }) => {
    if (peer !== NO_TILE) cache.noteHolder(line, peer);
  },
  noteEviction: (cache, slot) => cache.noteLoss(slot, NO_TILE),
  noteInvalidation: (cache, slot, { peer }) => cache.noteLoss(slot, peer),
  countAnswer: (cache, slot) => cache.expectAnswers(slot, -1),
  noteWanted: (cache, slot) => cache.noteWanted(slot, true),
  forgetWanted: (cache, slot) => cache.noteWanted(slot, false),
  acknowledge: tellHome(DIRECT.invalidateAck),
  notify: tellHome(DIRECT.evictionNotice),
  writeBack: tellHome(DIRECT.writeback),
} satisfies Record<string, Action<DirectCache>>);

const { ask, askForOwnership, passToHome, performInPlace, supplyUnwritten, supplyWritten, tellCopied } = directActions;
const { tellDowngraded, shareData, transfer, migrate, takeLine, finishInPlace, forgetHolder } = directActions;
const { noteHint, noteEviction, noteInvalidation, acknowledge, notify, writeBack } = directActions;

const { countAnswer, noteWanted, forgetWanted } = directActions;

export const wanted = { run: [noteWanted], ...stall };
/** For a line that has no way yet. */
export const inSpare = { load: stall, store: stall };
export const bounces = { peerRead: { run: [passToHome] }, peerWrite: { run: [passToHome] } };
/** For a line that is here, and that may not be passed on yet. */
export const delaysPeers = { peerRead: stall, peerWrite: stall };
export const invalidated = { run: [noteInvalidation, acknowledge], next: 'invalid' } as const;
const filled = [takeLine, finishMiss];
const word = { run: [finishInPlace], next: 'invalid' } as const;
const evictedWritten = { run: [noteEviction, writeBack], next: 'leaving' } as const;
const evictedUnwritten = { run: [noteEviction, notify], next: 'leaving' } as const;

const written = {
  load: hit,
  store: hit,
  replace: evictedWritten,
  surrender: evictedWritten,
  otherwise: impossible('nothing is outstanding, and only sharers are invalidated'),
};
const arriving = {
  ...delaysPeers,
  load: hit,
  store: hit,
  replace: stall,
  otherwise: impossible('only the acknowledgement is outstanding'),
};

/** What ARMCO and DDCache have in common. */
export const COMMON_ROWS: DirectLayer = {
  invalid: {
    ...bounces,
    load: { run: [ask], next: 'fetchingForRead' },
    store: { run: [ask], next: 'fetchingForWrite' },
    otherwise: impossible('nothing is requested, and the home does not list this cache'),
  },
  shared: {
    load: hit,
    invalidate: invalidated,
    // It was the owner when the home asked.
    surrender: invalidated,
    otherwise: impossible('nothing is outstanding'),
  },
  exclusive: {
    load: hit,
    store: { run: [perform], next: 'modified' },
    otherwise: impossible('nothing is outstanding, and only sharers are invalidated'),
  },
  modified: written,
  migratory: written,
  fetchingForRead: {
    ...inSpare,
    ...bounces,
    word,
    sharedData: { run: filled, next: 'shared' },
    exclusiveData: { run: filled, next: 'exclusive' },
    copyData: { run: filled, next: 'joining' },
    migratedData: { run: filled, next: 'arrivingMigratory' },
    ack: stall,
    ackAndInvalidate: stall,
    invalidate: stall,
    surrender: stall,
    otherwise: impossible('a reader is sent a word or the line'),
  },
  fetchingForWrite: {
    ...busy,
    ...bounces,
    word,
    exclusiveData: { run: filled, next: 'modified' },
    movedData: { run: filled, next: 'arriving' },
    migratedData: { run: filled, next: 'arrivingMigratory' },
    surrender: stall,
    otherwise: impossible('a writer without a copy is sent the line, or word that it has written'),
  },
  upgrading: {
    ...busy,
    ...bounces,
    load: hit,
    invalidate: { ...invalidated, next: 'fetchingForWrite' },
    grant: { run: [forgetHolder, finishMiss], next: 'modified' },
    migratoryGrant: { run: [forgetHolder, finishMiss], next: 'migratory' },
    otherwise: impossible('a listed sharer is granted ownership without data'),
  },
  supplying: {
    ...delaysPeers,
    load: hit,
    store: wanted,
    replace: stall,
    answer: { run: [countAnswer] },
    lastAnswer: { run: [countAnswer, forgetWanted], next: 'shared' },
    invalidate: wanted,
    surrender: wanted,
    otherwise: impossible('only the acknowledgement is outstanding'),
  },
  joining: {
    ...inSpare,
    ...delaysPeers,
    load: hit,
    ack: { next: 'shared' },
    ackAndInvalidate: invalidated,
    otherwise: impossible('nobody tells it anything before it is listed'),
  },
  arriving,
  arrivingMigratory: arriving,
  leaving: {
    ...busy,
    ...bounces,
    ack: { run: [noteHint], next: 'invalid' },
    invalidate: {},
    surrender: {},
    otherwise: impossible('only the acknowledgement is outstanding'),
  },
};

const servesWritten = {
  inPlace: { run: [performInPlace] },
  replicate: { run: [supplyWritten, shareData], next: 'supplying' },
  transfer: { run: [transfer], next: 'leaving' },
  migrate: { run: [migrate], next: 'leaving' },
} as const;

const ARMCO_ROWS: DirectLayer = {
  shared: {
    store: { run: [askForOwnership], next: 'upgrading' },
    replace: evictedUnwritten,
    peerRead: { run: [supplyUnwritten, tellCopied], next: 'supplying' },
    peerWrite: bounces.peerWrite,
  },
  exclusive: {
    replace: evictedUnwritten,
    surrender: evictedUnwritten,
    peerRead: { run: [supplyUnwritten, tellDowngraded], next: 'supplying' },
    peerWrite: servesWritten.transfer,
  },
  modified: servesWritten,
  migratory: { ...servesWritten, inPlace: { ...servesWritten.inPlace, next: 'modified' } },
  supplying: { replicate: { run: [supplyUnwritten, tellCopied] } },
  fetchingForWrite: { ack: stall },
  arriving: { ack: { next: 'modified' } },
  arrivingMigratory: { ack: { next: 'migratory' } },
};

export const ARMCO_TABLE: TableSpec<DirectCache, keyof typeof STATES, keyof typeof EVENTS> = {
  name: 'cache',
  states: STATES,
  events: EVENTS,
  rows: layered(STATES, COMMON_ROWS, ARMCO_ROWS),
};
