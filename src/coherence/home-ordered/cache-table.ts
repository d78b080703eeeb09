// MSI through the home, with a layer for updates and one for migratory lines. Writes that are on their way to the home
// change no state, unless the copy goes meanwhile.
import { hit } from '../cache-actions.ts';
import { impossible, type Layer, layered, stall, type TableSpec, when } from '../table.ts';
import { CACHE_EVENTS, type CacheAction, cacheActions, type HomeOrderedCache } from './cache.ts';
import type { Variant } from './messages.ts';

const isBusy = true;
const STATES = {
  invalid: { description: 'no copy' },
  shared: { description: 'a readable copy', permission: 'read' },
  modified: { description: 'the only copy, written', permission: 'write' },
  migrating: { description: 'the only copy of a migratory line, unwritten', permission: 'read' },
  updated: {
    description: 'a readable copy that has been updated since it was last read, and is in no L1 before an L2',
    hidesCopy: true,
  },
  locked: { description: 'the same, but other copies may lack the update, so accesses wait', hidesCopy: true, isBusy },
  fetchingForRead: { description: 'waits for a readable copy', isBusy },
  fetchingForWrite: { description: 'waits for the line and its ownership', isBusy },
  upgrading: { description: 'has a shared copy, and waits for ownership', permission: 'read', isBusy },
  writing: { description: 'has no copy, and waits for the answer to a write, which brings one' },
} as const;

type State = keyof typeof STATES;
type Event = keyof typeof CACHE_EVENTS;
export type CacheLayer = Layer<HomeOrderedCache, State, Event>;

const { perform, fill, finishAnyMiss, requestShared, requestModified, countReadMiss, keep, keepAndSend } = cacheActions;
const { giveUp, giveUpAndSend, notify, writeBack, denyMigration, write, writeAfterRead, install } = cacheActions;
const { applyWrite, finishWrite, performOldestWrite, countUpdate, noteUse, countDisuse } = cacheActions;
const { noteOwnWrite, noteOthersWrite } = cacheActions;

const withoutCopy = { lose: { run: [giveUp] } };
const unwritten = {
  load: hit,
  store: { run: [requestModified], next: 'upgrading' },
  replace: { run: [notify], next: 'invalid' },
  lose: { run: [giveUp], next: 'invalid' },
} as const;

const INVALIDATION: CacheLayer = {
  invalid: {
    ...withoutCopy,
    load: { run: [requestShared, countReadMiss], next: 'fetchingForRead' },
    store: { run: [requestModified], next: 'fetchingForWrite' },
    otherwise: impossible('nothing is requested'),
  },
  shared: { ...unwritten, otherwise: impossible('nothing is requested, and only an owner is downgraded') },
  modified: {
    load: hit,
    store: hit,
    replace: { run: [writeBack], next: 'invalid' },
    downgrade: { run: [keepAndSend], next: 'shared' },
    lose: { run: [giveUpAndSend], next: 'invalid' },
    otherwise: impossible('nothing is requested, and no other cache writes'),
  },
  fetchingForRead: {
    blocked: stall,
    ...withoutCopy,
    sharedData: { run: [fill, finishAnyMiss], next: 'shared' },
    otherwise: impossible('a reader is sent the line'),
  },
  fetchingForWrite: {
    blocked: stall,
    ...withoutCopy,
    exclusiveData: { run: [fill, finishAnyMiss], next: 'modified' },
    otherwise: impossible('a writer that the home does not list is sent the line'),
  },
  upgrading: {
    blocked: stall,
    lose: { run: [giveUp], next: 'fetchingForWrite' },
    grant: { run: [finishAnyMiss], next: 'modified' },
    otherwise: impossible('a listed sharer is granted ownership without data'),
  },
};

function updates({ locks, threshold, migration }: Variant): CacheLayer {
  const only = (isWanted: boolean, action: CacheAction): CacheAction[] => (isWanted ? [action] : []);
  const [competes, votes] = [threshold !== Infinity, migration !== 'none'];
  const [use, disuse] = [only(competes, noteUse), only(competes, countDisuse)];
  const [ownWrite, othersWrite] = [only(votes, noteOwnWrite), only(votes, noteOthersWrite)];
  const sharing = {
    blocked: stall,
    loseWhileWriting: { run: [giveUp, ...disuse, ...use], next: 'writing' },
    update: {
      run: [install, keep, ...only(competes, countUpdate), ...othersWrite],
      next: locks ? 'locked' : 'updated',
    },
    grant: { run: [performOldestWrite, ...use], next: 'modified' },
    written: { run: [applyWrite, finishWrite, ...ownWrite] },
    writtenAlone: { run: [applyWrite, finishWrite, ...use], next: 'modified' },
  } as const;
  return {
    invalid: { write: { run: [write], next: 'writing' } },
    shared: { ...sharing, write: { run: [writeAfterRead] } },
    updated: {
      ...unwritten,
      ...sharing,
      load: { run: [perform, ...use], next: 'shared' },
      store: { run: [requestModified, ...use], next: 'upgrading' },
      write: { run: [write, ...use] },
      lose: { run: [giveUp, ...disuse], next: 'invalid' },
      otherwise: impossible('only an owner is downgraded'),
    },
    locked: {
      blocked: stall,
      unlock: { next: 'updated' },
      otherwise: impossible('the home sends nothing else until it has unlocked the line'),
    },
    modified: {
      write: hit,
      blocked: stall,
      downgrade: { run: [keepAndSend, ...ownWrite], next: 'shared' },
      loseWhileWriting: { run: [giveUpAndSend], next: 'writing' },
      // A write that crossed the grant of an earlier one.
      grant: { run: [performOldestWrite] },
    },
    writing: {
      load: stall,
      blocked: stall,
      write: { run: [write] },
      loseWhileWriting: { run: [giveUp] },
      exclusiveData: { run: [fill, performOldestWrite], next: 'modified' },
      written: { run: [fill, finishWrite, ...ownWrite], next: 'updated' },
      writtenAlone: { run: [fill, finishWrite], next: 'modified' },
      otherwise: impossible('a writer that the home does not list is sent the line'),
    },
  };
}

function migration({ updates }: Variant): CacheLayer {
  const takeOver = { run: [perform], next: 'modified' } as const;
  return {
    fetchingForRead: { migratoryData: { run: [fill, finishAnyMiss], next: 'migrating' } },
    migrating: {
      ...unwritten,
      store: takeOver,
      write: when(updates === 'all', takeOver),
      migrate: { run: [denyMigration], next: 'shared' },
      otherwise: impossible('nothing is requested, and no other cache writes'),
    },
  };
}

export function cacheTable(variant: Variant, further?: CacheLayer): TableSpec<HomeOrderedCache, State, Event> {
  const rows = layered<HomeOrderedCache, State, Event>(
    STATES,
    INVALIDATION,
    when(variant.updates !== 'none', updates(variant)),
    when(variant.migration !== 'none', migration(variant)),
    further,
  );
  return { name: 'cache', states: STATES, events: CACHE_EVENTS, rows };
}
