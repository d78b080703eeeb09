import { EVENTS as ACKWISE_EVENTS, STATES as ACKWISE_STATES, ackwiseActions, homeTable } from '../ackwise/home.ts';
import { Bytes, entryActions, fetch, occupied, serveCode } from '../entry-home.ts';
import { NO_TILE } from '../fields.ts';
import { type Action, extended, impossible, type Layer, named, numbered, type TableSpec, when } from '../table.ts';
import { trackingActions } from '../tracking-home.ts';
import type { NucaHome } from './home.ts';
import { NUCA, TALLY } from './messages.ts';
import type { Policies } from './policies.ts';

const isBusy = true;
const STATES = {
  code: { description: 'has the line for L1-Is alone, since its data may be in another slice' },
  fetchingCode: { description: 'waits for DRAM, for an L1-I', isBusy },
  borrowing: { description: 'waits for a sharer’s bytes', isBusy },
  fetchingForWriter: { description: 'has taken every copy for a writer, and waits for DRAM', isBusy },
  downgradingForWord: { description: 'waits for the owner, for a remote load', isBusy },
  clearing: { description: 'waits for every copy to go, for a remote write', isBusy },
} as const;

const EVENTS = {
  codeMiss: 'an L1-I asks for a line that the slice lacks',
  flush: 'the line’s page is to be shared',
  remoteRead: 'a remote core loads',
  remoteWrite: 'a remote core writes, and there are no sharers',
  sharedRemoteWrite: 'the same, and there are',
  remotePrepare: 'a remote core prepares for a store',
  needsSharer: 'a request needs bytes that a listed sharer has',
  writeNeedsSharer: 'the same for a writer that is to have the line',
  lastGoneUnlent: 'its last copy has gone, and that sharer had evicted the line',
  copyData: 'that sharer answers',
  lenderGone: 'it has evicted the line instead',
  dropCopy: 'the tile’s L2 has evicted the home’s copy',
  migrated: 'the owner’s slice has made a replica',
};

export const STATE = numbered({ ...ACKWISE_STATES, ...STATES });
export const EVENT = numbered({ ...ACKWISE_EVENTS, ...EVENTS });

type NucaLayer = Layer<NucaHome, keyof typeof STATE, keyof typeof EVENT>;

const { readMemory, fill, takeData, writeBackIfDirty, clearOwner, expectAnswer, countAnswer } = entryActions;
const { countHandOver, noteRequester, makeRequesterOwner } = entryActions;
const { addSharer, removeSharer } = trackingActions;
const { downgradeOwner, invalidateOwner, recallOwner, invalidateSharers, passExclusive } = ackwiseActions;
const actions = named({
  noteFlushed: (home, _slot, { line }) => home.flusher.noteFlushed(line),
  countFlush: (home) => home.tally(TALLY.flushedLines),
  serveWord: (home, slot, request) => void home.serveWord(slot, request),
  refuseLine: (home, slot, { source }) => {
    home.sendFrom(slot, NUCA.prepared, source);
    home.tally(TALLY.preparedWrites);
  },
  invalidateAll: (home, slot) => home.countWrite(home.takeCopies(slot, NUCA.invalidate, NUCA.broadcast, NO_TILE)),
  askSharer: (home, slot) => void home.sendFrom(slot, NUCA.copyRequest, home.lenderOf(slot)),
  noteLender: (home, slot) => home.setRequester(slot, home.lenderOf(slot)),
  forgetLender: (home, slot) => home.setRequester(slot, NO_TILE),
  releaseCopy: (home, slot) => {
    home.releaseCopy(slot);
    home.setBytes(slot, Bytes.missing);
  },
  dropBytes: (home, slot) => home.dropBytes(slot),
} satisfies Record<string, Action<NucaHome>>);
const {
  noteFlushed,
  countFlush,
  serveWord,
  refuseLine,
  invalidateAll,
  askSharer,
  noteLender,
  forgetLender,
  releaseCopy,
  dropBytes,
} = actions;

/** A private page has one user, and so no sharers. */
const REACTIVE: NucaLayer = {
  absent: { flush: { run: [noteFlushed] }, codeMiss: { run: [readMemory], next: 'fetchingCode', stall: true } },
  clean: { flush: { run: [writeBackIfDirty, countFlush, noteFlushed], next: 'absent' } },
  exclusive: { flush: { run: [recallOwner, expectAnswer, countFlush], next: 'recalling', stall: true } },
  fetchingCode: { ...occupied, memoryData: { next: 'code' }, otherwise: impossible('only DRAM is outstanding') },
  code: {
    getCode: serveCode,
    needsMemory: fetch,
    replace: { next: 'absent' },
    otherwise: impossible('no cache has the line from this slice'),
  },
};

/** The request stays queued while the copies go, since their reports may change the modes. */
const WORDS: NucaLayer = {
  clean: {
    remoteRead: { run: [serveWord] },
    remoteWrite: { run: [serveWord] },
    sharedRemoteWrite: { run: [invalidateAll], next: 'clearing', stall: true },
  },
  exclusive: {
    remoteRead: { run: [downgradeOwner], next: 'downgradingForWord', stall: true },
    remoteWrite: { run: [invalidateOwner, expectAnswer, countHandOver], next: 'clearing', stall: true },
  },
  downgradingForWord: {
    ...occupied,
    downgraded: { run: [takeData, addSharer, clearOwner], next: 'clean' },
    gone: { run: [takeData, clearOwner], next: 'clean' },
    otherwise: impossible('only the owner is outstanding'),
  },
  clearing: {
    ...occupied,
    gone: { run: [countAnswer] },
    lastGone: { run: [countAnswer, takeData, clearOwner], next: 'clean' },
    otherwise: impossible('only the copies are outstanding'),
  },
};

const BORROWING: NucaLayer = {
  clean: {
    needsSharer: { run: [noteLender, askSharer], next: 'borrowing', stall: true },
    writeNeedsSharer: { run: [askSharer, invalidateSharers, noteRequester], next: 'invalidating' },
  },
  invalidating: {
    copyData: { run: [fill] },
    lastGoneUnlent: { run: [countAnswer, readMemory], next: 'fetchingForWriter' },
  },
  fetchingForWriter: {
    ...occupied,
    memoryData: { run: [fill, makeRequesterOwner, passExclusive], next: 'exclusive' },
    otherwise: impossible('only DRAM is outstanding'),
  },
  borrowing: {
    ...occupied,
    copyData: { run: [fill, forgetLender], next: 'clean' },
    lenderGone: { run: [removeSharer, forgetLender], next: 'clean' },
    gone: { run: [removeSharer] },
    otherwise: impossible('only the sharer is outstanding'),
  },
};

const refusing = { remotePrepare: { run: [refuseLine] } };

/** Where the home has already asked for the line, the answer brings the bytes. */
const tooLate = { migrated: {} };

export function nucaHomeTable(policies: Policies): TableSpec<NucaHome, string, string> {
  const { keepsData, isReactive, movesWords, preparesWrites, replication } = policies;
  const migrates = replication === 'migration';
  return extended(
    homeTable(keepsData) as TableSpec<NucaHome, keyof typeof ACKWISE_STATES, keyof typeof ACKWISE_EVENTS>,
    { states: STATES, events: EVENTS },
    when(isReactive, REACTIVE),
    when(movesWords, WORDS),
    when(preparesWrites, { clean: refusing, exclusive: refusing }),
    when(!keepsData, BORROWING),
    when(!keepsData && movesWords, { clean: { dropCopy: { run: [writeBackIfDirty, releaseCopy] } } }),
    when(migrates, {
      exclusive: { migrated: { run: [dropBytes] } },
      downgrading: tooLate,
      invalidating: tooLate,
      recalling: tooLate,
    }),
    when(migrates && movesWords, { downgradingForWord: tooLate, clearing: tooLate }),
  );
}
