import { EVENTS as ACKWISE_EVENTS, STATES as ACKWISE_STATES, homeTable } from '../ackwise/home.ts';
import { entryActions, occupied, tellOwner } from '../entry-home.ts';
import { type Action, extended, impossible, type Layer, named, numbered, type Step, type TableSpec } from '../table.ts';
import { trackingActions } from '../tracking-home.ts';
import type { DirectHome } from './home.ts';
import { Ask, DIRECT, TALLY } from './messages.ts';

const STATES = {
  exclusive: { description: 'one cache owns the line or, under DDCache, is its keeper and has the only bytes' },
  retrieving: { description: 'takes the line from its owner, for a request that keeps missing it', isBusy: true },
} as const;

const EVENTS = {
  follow: 'a request finds the line owned',
  insist: 'the same for one that has followed it as often as it may',
  copied: 'a sharer has given another L1 a copy',
  moved: 'the owner has given another L1 the line',
  evicted: 'a cache has evicted its copy',
  lastEvicted: 'the same, and it was the last that the home waited for',
};

export const STATE = numbered({ ...ACKWISE_STATES, ...STATES });
export const EVENT = numbered({ ...ACKWISE_EVENTS, ...EVENTS });

const { takeData, clearOwner, expectAnswer, countAnswer } = entryActions;
const { addSharer, removeSharer, countEviction } = trackingActions;
const actions = named({
  forwardToOwner: (home, slot, request) => home.forwardToOwner(slot, request),
  askOwner: tellOwner(DIRECT.surrender),
  recallOwner: tellOwner(DIRECT.recallOwner),
  countRetrieval: (home, _slot, request) => {
    request.count += Ask.forward;
    home.tally(TALLY.retrievals);
  },
  acknowledge: (home, slot, { source }) => void home.sendFrom(slot, DIRECT.ack, source),
  listCopy: (home, slot, { requester }) => {
    home.sharers.add(slot, requester);
    home.sendFrom(slot, DIRECT.ack, requester);
  },
  invalidateCopy: (home, slot, { requester }) => void home.sendFrom(slot, DIRECT.ackAndInvalidate, requester),
  noteMove: (home, slot, notice) => home.noteMove(slot, notice),
} satisfies Record<string, Action<DirectHome>>);
const { forwardToOwner, askOwner, recallOwner, countRetrieval, acknowledge, listCopy, invalidateCopy, noteMove } =
  actions;

type BaseState = keyof typeof ACKWISE_STATES;
const base = homeTable(true) as TableSpec<DirectHome, BaseState, keyof typeof ACKWISE_EVENTS>;

const acknowledged = <State>({ run = [], next }: Step<DirectHome, State>): Step<DirectHome, State> => ({
  run: [acknowledge, ...run],
  next,
});

/** The supplier withholds its own answer until this acknowledgement, so the home is still waiting. */
const lateCopy = [acknowledge, invalidateCopy, expectAnswer];

/** A notice of eviction stands for the answer that it has crossed. */
const collecting = (state: BaseState) => ({
  copied: { run: lateCopy },
  evicted: acknowledged(base.rows[state].gone as Step<DirectHome, BaseState>),
  lastEvicted: acknowledged(base.rows[state].lastGone as Step<DirectHome, BaseState>),
});

const retrieved = { run: [countAnswer, takeData, clearOwner], next: 'clean' } as const;

const ROWS: Layer<DirectHome, keyof typeof STATE, keyof typeof EVENT> = {
  clean: { gone: undefined, evicted: { run: [removeSharer, acknowledge] }, copied: { run: [acknowledge, listCopy] } },
  exclusive: {
    read: undefined,
    sharedWrite: undefined,
    gone: undefined,
    follow: { run: [forwardToOwner] },
    insist: { run: [askOwner, expectAnswer, countRetrieval], next: 'retrieving', stall: true },
    downgraded: { run: [takeData, clearOwner, addSharer, acknowledge, listCopy], next: 'clean' },
    moved: { run: [noteMove] },
    evicted: { run: [takeData, clearOwner, acknowledge], next: 'clean' },
    replace: { run: [recallOwner, expectAnswer, countEviction], next: 'recalling' },
  },
  invalidating: collecting('invalidating'),
  upgrading: collecting('upgrading'),
  recalling: {
    ...collecting('recalling'),
    downgraded: { run: [takeData, ...lateCopy] },
    moved: { run: [noteMove, recallOwner] },
  },
  retrieving: {
    ...occupied,
    copied: { run: lateCopy },
    downgraded: { run: [takeData, ...lateCopy] },
    moved: { run: [noteMove, askOwner] },
    gone: { run: [countAnswer] },
    lastGone: retrieved,
    lastEvicted: acknowledged(retrieved),
    otherwise: impossible('only the owner, and the copies that it has given, are outstanding'),
  },
};

export const DIRECT_HOME_TABLE = extended(base, { states: STATES, events: EVENTS }, ROWS);
