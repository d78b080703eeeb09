// A slice never makes a home wait for anything but its own L1s, and so answers commands while its request is away.
import { entryActions, occupied, tellOwner } from '../entry-home.ts';
import { NO_TILE } from '../fields.ts';
import {
  type Action,
  impossible,
  type Layer,
  layered,
  named,
  numbered,
  stall,
  type TableSpec,
  when,
} from '../table.ts';
import { trackingActions } from '../tracking-home.ts';
import { NUCA } from './messages.ts';
import type { Policies } from './policies.ts';
import { Flag, type Replicas } from './replicas.ts';

const isBusy = true;
const STATES = {
  absent: { description: 'neither the slice nor its L1s have the line' },
  clean: { description: 'a replica has it, or L1s have readable copies, or both' },
  exclusive: { description: 'one of its L1s owns the line' },
  fetching: { description: 'has nothing, and waits for the home', isBusy },
  downgrading: { description: 'waits for its owner, for another L1 that reads the replica', isBusy },
  invalidating: { description: 'waits for its other L1s, for one that writes', isBusy },
  sharing: { description: 'waits for its owner, for the home’s downgrade', isBusy },
  surrendering: { description: 'waits for its L1s, for the home’s invalidation', isBusy },
  evicting: { description: 'the same, to give the line up of its own accord', isBusy },
  asking: { description: 'is listed at the home, and waits for its answer', isBusy },
  askingAsOwner: { description: 'the same while one of its L1s owns the line', isBusy },
  sharingWhileAsking: { description: '`sharing`, with a request at the home', isBusy },
  surrenderingWhileAsking: { description: '`surrendering`, with a request at the home', isBusy },
} as const;

const EVENTS = {
  needsHome: 'an L1 asks for what only the home can give',
  mustLeave: 'an L1 without a copy writes a line of which others have copies, and there is no replica',
  loneRead: 'an L1 reads an exclusive replica that no L1 has',
  read: 'an L1 reads any other replica',
  write: 'an L1 writes an exclusive replica that no other L1 has',
  sharedWrite: 'the same, and others do',
  mustWait: 'a request finds the line busy',
  replace: 'the slice needs the way',
  replaceHeld: 'the same, and L1s have copies',
  downgraded: 'the owning L1 answers, and keeps a copy',
  gone: 'an L1 has given up its copy',
  lastGone: 'the same, and it was the last that the slice waited for',
  victim: 'the last L1 has evicted its copy, and a replica stays or is made',
  emptied: 'the same without a replica',
  sharedData: 'the home sends a readable copy',
  exclusiveData: 'the home sends the only copy',
  grant: 'the home grants ownership',
  sharedGrant: 'the same, and other L1s than the writer have copies',
  word: 'the access has performed at the home',
  downgrade: 'the home asks for only readable copies to stay',
  invalidate: 'the home takes the line',
  invalidateHeld: 'the same, and L1s are to be told',
};

export const STATE = numbered(STATES);
export const EVENT = numbered(EVENTS);

type ReplicaLayer = Layer<Replicas, keyof typeof STATES, keyof typeof EVENTS>;

const { fill, takeData, clearOwner, noteRequester, countAnswer } = entryActions;
const { addSharer, addRequester, removeSharer } = trackingActions;
const actions = named({
  askHome: (slice, slot, request) => slice.askHome(slot, request),
  noteHit: (slice, slot) => slice.noteHit(slot),
  sendShared: (slice, slot) => void slice.reply(slot, NUCA.sharedData, true),
  sendOwnership: (slice, slot) => slice.passOwnership(slot, true),
  passShared: (slice, slot) => void slice.reply(slot, NUCA.sharedData, false),
  passOwnership: (slice, slot) => slice.passOwnership(slot, false),
  passWord: (slice, slot, word) => slice.passWord(slot, word),
  becomeOwner: (slice, slot) => slice.mark(slot, Flag.owns),
  takeAdvice: (slice, slot, message) => slice.takeAdvice(slot, message),
  keepVictim: (slice, slot) => slice.keepVictim(slot),
  letGo: (slice, slot) => slice.letGo(slot, false),
  letGoToWriter: (slice, slot) => slice.letGo(slot, true),
  downgradeOwner: tellOwner(NUCA.downgrade),
  invalidateOthers: (slice, slot) => slice.takeCopies(slot, NUCA.invalidate, slice.requester(slot)),
  passInvalidation: (slice, slot, { type }) =>
    slice.takeCopies(slot, type.evicts ? NUCA.recall : NUCA.invalidate, NO_TILE),
  answerDowngrade: (slice, slot) => slice.answerDowngrade(slot),
  acknowledge: (slice, slot) => slice.giveUp(slot, false),
  notify: (slice, slot) => slice.giveUp(slot, true),
} satisfies Record<string, Action<Replicas>>);
const { askHome, noteHit, sendShared, sendOwnership, passShared, passOwnership, passWord, becomeOwner } = actions;
const { takeAdvice, keepVictim, letGo, letGoToWriter, downgradeOwner, invalidateOthers, passInvalidation } = actions;
const { answerDowngrade, acknowledge, notify } = actions;

const ask = [noteRequester, askHome];
const hit = [noteRequester, noteHit];
const stale = { invalidate: {}, downgrade: {} };
const sharedData = { run: [fill, takeAdvice, addRequester, passShared, letGo], next: 'clean' } as const;
const invalidateHeld = { run: [passInvalidation], next: 'surrendering' } as const;
const replaceHeld = { run: [passInvalidation], next: 'evicting' } as const;
const emptied = { run: [takeData, notify], next: 'absent' } as const;
const ownerShares = [takeData, addSharer, clearOwner];
const onlyL1s = impossible('only its L1s are outstanding');

const ONE_CORE: ReplicaLayer = {
  absent: {
    ...stale,
    needsHome: { run: ask, next: 'fetching' },
    otherwise: impossible('nothing is held or requested'),
  },
  clean: {
    invalidateHeld,
    needsHome: { run: ask, next: 'asking' },
    read: { run: [...hit, addRequester, sendShared, letGo] },
    victim: { run: [takeData, removeSharer, keepVictim] },
    emptied,
    replace: { run: [notify], next: 'absent' },
    invalidate: { run: [acknowledge], next: 'absent' },
    otherwise: impossible('no L1 owns the line, and nothing is outstanding'),
  },
  exclusive: {
    invalidateHeld,
    emptied,
    downgrade: { run: [takeAdvice, downgradeOwner], next: 'sharing' },
    otherwise: impossible('the owner has the only copy, and nothing is outstanding'),
  },
  fetching: {
    ...stale,
    sharedData,
    exclusiveData: { run: [fill, becomeOwner, takeAdvice, passOwnership, letGo], next: 'exclusive' },
    otherwise: impossible('only the home is outstanding, and it does not list this slice'),
  },
  sharing: {
    downgraded: { run: [...ownerShares, answerDowngrade, letGo], next: 'clean' },
    emptied,
    otherwise: onlyL1s,
  },
  surrendering: { mustWait: stall, lastGone: { run: [takeData, acknowledge], next: 'absent' }, otherwise: onlyL1s },
  asking: {
    replace: stall,
    grant: { run: [becomeOwner, takeAdvice, passOwnership, letGoToWriter], next: 'exclusive' },
    invalidate: { run: [acknowledge], next: 'fetching' },
    invalidateHeld: { run: [passInvalidation], next: 'surrenderingWhileAsking' },
    otherwise: impossible('only the home is outstanding, and it lists this slice'),
  },
  surrenderingWhileAsking: {
    lastGone: { run: [countAnswer, takeData, acknowledge], next: 'fetching' },
    otherwise: onlyL1s,
  },
};

/** A replica that stays while an L1 has the line. Its eviction takes that copy too. */
const INCLUSIVE_REPLICAS: ReplicaLayer = {
  clean: { replaceHeld },
  exclusive: { replaceHeld },
  sharing: { replace: stall },
  surrendering: { replace: stall },
  surrenderingWhileAsking: { replace: stall },
  // The notice answers whatever the home has sent meanwhile.
  evicting: { mustWait: stall, ...stale, lastGone: emptied, otherwise: onlyL1s },
};

/** A replica of a line that the slice owns. */
const EXCLUSIVE_REPLICAS: ReplicaLayer = {
  clean: {
    loneRead: { run: [...hit, sendOwnership, letGo], next: 'exclusive' },
    write: { run: [...hit, sendOwnership, letGoToWriter], next: 'exclusive' },
    downgrade: { run: [takeAdvice, answerDowngrade] },
  },
  exclusive: { victim: { run: [takeData, clearOwner, keepVictim], next: 'clean' } },
  sharing: { victim: { run: [takeData, clearOwner, answerDowngrade, keepVictim], next: 'clean' } },
};

const countsAnswers = { gone: { run: [countAnswer] } };
const makesHomeWait = { ...occupied, invalidate: stall, downgrade: stall };
const mustLeave = { ...replaceHeld, ...stall };

/** An entry stays listed while it asks, or its notice would remove the copy that the home then sends. */
const CLUSTERS: ReplicaLayer = {
  clean: { mustLeave, gone: { run: [removeSharer] } },
  exclusive: { mustLeave, needsHome: { run: ask, next: 'askingAsOwner' } },
  fetching: { mustWait: stall },
  invalidating: {
    ...makesHomeWait,
    ...countsAnswers,
    lastGone: { run: [countAnswer, takeData, passOwnership, letGoToWriter], next: 'exclusive' },
    otherwise: onlyL1s,
  },
  sharing: { mustWait: stall },
  surrendering: countsAnswers,
  evicting: countsAnswers,
  asking: {
    mustWait: stall,
    gone: { run: [removeSharer] },
    sharedData,
    sharedGrant: { run: [becomeOwner, takeAdvice, invalidateOthers], next: 'invalidating' },
    downgrade: { run: [answerDowngrade] },
  },
  askingAsOwner: {
    mustWait: stall,
    gone: { run: [takeData, clearOwner], next: 'asking' },
    downgrade: { run: [downgradeOwner], next: 'sharingWhileAsking' },
    invalidateHeld: { run: [passInvalidation], next: 'surrenderingWhileAsking' },
    otherwise: impossible('the home must first have the line from this slice'),
  },
  sharingWhileAsking: {
    mustWait: stall,
    downgraded: { run: [...ownerShares, answerDowngrade], next: 'asking' },
    gone: { run: [takeData, clearOwner, answerDowngrade], next: 'asking' },
    otherwise: onlyL1s,
  },
  surrenderingWhileAsking: { ...countsAnswers, mustWait: stall },
};

const sharedWrite = { run: [...hit, invalidateOthers], next: 'invalidating' } as const;

const EXCLUSIVE_CLUSTERS: ReplicaLayer = {
  clean: { sharedWrite },
  exclusive: { sharedWrite, read: { run: [...hit, downgradeOwner], next: 'downgrading' } },
  downgrading: {
    ...makesHomeWait,
    downgraded: { run: [...ownerShares, addRequester, sendShared], next: 'clean' },
    gone: { run: [takeData, sendOwnership], next: 'exclusive' },
    otherwise: onlyL1s,
  },
};

export function replicaTable(policies: Policies): TableSpec<Replicas, keyof typeof STATES, keyof typeof EVENTS> {
  const { replicasOwn, keepsVictims, movesReplicas, clusterCores, movesWords } = policies;
  return {
    name: 'replica',
    states: STATES,
    events: EVENTS,
    rows: layered(
      STATES,
      ONE_CORE,
      when(!movesReplicas, INCLUSIVE_REPLICAS),
      when(replicasOwn || keepsVictims, EXCLUSIVE_REPLICAS),
      when(clusterCores > 1, CLUSTERS),
      when(clusterCores > 1 && replicasOwn, EXCLUSIVE_CLUSTERS),
      when(movesWords, { fetching: { word: { run: [passWord], next: 'absent' } } }),
    ),
  };
}
