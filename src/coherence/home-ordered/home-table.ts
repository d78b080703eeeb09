// A request that needs other caches' answers stays first in its line's queue, and is taken up again when they have come.
import { dropEntry, fetch, occupied, serveCode, vacating } from '../entry-home.ts';
import { impossible, type Layer, layered, type TableSpec, when } from '../table.ts';
import { HOME_EVENTS, type HomeAction, type HomeOrderedHome, homeActions } from './home.ts';
import type { Variant } from './messages.ts';

const isBusy = true;
const STATES = {
  absent: { description: 'on no cache of the chip' },
  clean: { description: 'exactly the listed caches, if any, have copies' },
  exclusive: { description: 'one cache owns the line' },
  fetching: { description: 'waits for DRAM', isBusy },
  collecting: { description: 'waits for caches to give up the line or its ownership, or to take it', isBusy },
  updating: { description: 'waits for the other copies to take a write', isBusy },
  committing: { description: 'they have, and the writer is about to be answered', isBusy },
  recalling: { description: 'is being evicted, and waits for the caches to give up their copies', isBusy },
} as const;

type State = keyof typeof STATES;
type Event = keyof typeof HOME_EVENTS;
export type HomeLayer = Layer<HomeOrderedHome, State, Event>;

const { fill, takeData, writeBackIfDirty, setOwner, expectAnswer, countAnswer, addSharer, removeSharer } = homeActions;
const { sendShared, sendExclusive, sendMigratory, grant, downgradeOwner, invalidateOwner, recallOwner } = homeActions;
const { migrateFromOwner, invalidateOthers, recallSharers, noteCopy, updateOthers, performWrite } = homeActions;
const { keepWritten, unlockOthers, answerWriter, answerLoneWriter, noteWriter, classifyByCopies } = homeActions;
const { classifyByVote, freeze, thaw } = homeActions;

export const collect = (...run: HomeAction[]) => ({ run, next: 'collecting', stall: true }) as const;
const only = (isWanted: boolean, action: HomeAction): HomeAction[] => (isWanted ? [action] : []);
const sharersNotice = { run: [noteCopy] };
const waiting = {
  ...occupied,
  notice: { run: [takeData, noteCopy] },
  answer: { run: [noteCopy, countAnswer] },
  otherwise: impossible('only caches’ answers are outstanding'),
};

/** What a home notes as it makes a writer the owner. */
const ownershipOf = ({ migration, updates }: Variant): HomeAction[] => [
  setOwner,
  ...only(migration !== 'none', noteWriter),
  ...only(updates === 'hinted', thaw),
];

function invalidation(variant: Variant): HomeLayer {
  return {
    absent: { needsMemory: fetch, otherwise: impossible('the home has no bytes, and no cache has a copy') },
    clean: {
      needsMemory: fetch,
      getCode: serveCode,
      read: { run: [sendShared, addSharer] },
      write: { run: [sendExclusive, ...ownershipOf(variant)], next: 'exclusive' },
      upgrade: { run: [grant, removeSharer, ...ownershipOf(variant)], next: 'exclusive' },
      sharedWrite: collect(...only(variant.migration === 'two-copies', classifyByCopies), invalidateOthers),
      notice: sharersNotice,
      replace: dropEntry,
      replaceShared: { run: [recallSharers], next: 'recalling' },
      otherwise: impossible('no cache owns the line, and nothing is outstanding'),
    },
    exclusive: {
      getCode: serveCode,
      read: collect(downgradeOwner, expectAnswer),
      sharedWrite: collect(invalidateOwner, expectAnswer),
      notice: { run: [takeData, noteCopy], next: 'clean' },
      replace: { run: [recallOwner, expectAnswer], next: 'recalling' },
      otherwise: impossible('the owner has the only copy, and nothing is outstanding'),
    },
    fetching: {
      ...occupied,
      notice: sharersNotice,
      memoryData: { run: [fill], next: 'clean' },
      otherwise: impossible('only DRAM is outstanding'),
    },
    collecting: { ...waiting, lastAnswer: { run: [takeData, noteCopy, countAnswer], next: 'clean' } },
    recalling: { ...waiting, ...vacating, lastAnswer: { run: [takeData, writeBackIfDirty], next: 'absent' } },
  };
}

function updates(variant: Variant): HomeLayer {
  const { locks, migration } = variant;
  const commit = [...only(locks, performWrite), keepWritten];
  const [votes, isHinted] = [migration !== 'none', variant.updates === 'hinted'];
  return {
    clean: { update: { run: [updateOthers], next: 'updating', stall: true } },
    exclusive: {
      update: collect(downgradeOwner, expectAnswer),
      // The write set out before its cache was made the owner, and goes back to perform there.
      upgrade: { run: [grant] },
    },
    updating: { ...waiting, notice: sharersNotice, lastAnswer: { run: [noteCopy, countAnswer], next: 'committing' } },
    committing: {
      commit: {
        run: [
          ...commit,
          ...only(locks, unlockOthers),
          answerWriter,
          addSharer,
          ...only(votes, noteWriter),
          ...only(isHinted, freeze),
        ],
        next: 'clean',
      },
      commitAlone: {
        run: [...commit, answerLoneWriter, removeSharer, ...only(votes, classifyByVote), ...ownershipOf(variant)],
        next: 'exclusive',
      },
      otherwise: impossible('the write is first in the queue'),
    },
  };
}

const MIGRATION: HomeLayer = {
  clean: { migratoryRead: { run: [sendMigratory, setOwner], next: 'exclusive' } },
  exclusive: { migratoryRead: collect(migrateFromOwner, expectAnswer) },
};

export function homeTable(variant: Variant, further?: HomeLayer): TableSpec<HomeOrderedHome, State, Event> {
  const rows = layered<HomeOrderedHome, State, Event>(
    STATES,
    invalidation(variant),
    when(variant.updates !== 'none', updates(variant)),
    when(variant.migration !== 'none', MIGRATION),
    further,
  );
  return { name: 'home', states: STATES, events: HOME_EVENTS, rows };
}
