// A request that finds its line busy waits at the home, in order of arrival. Readers do not wait for each other.
import { occupied } from '../entry-home.ts';
import { impossible, stall, type TableSpec, type Transition, when } from '../table.ts';
import { type DirectoryHome, HOME_EVENTS, homeActions } from './home.ts';
import { downgrades, type Variant } from './messages.ts';

export const HOME_STATES = {
  absent: { description: 'on no cache of the chip' },
  uncached: { description: 'in no private cache' },
  shared: { description: 'the listed caches may have copies, and none owns the line' },
  exclusive: { description: 'one cache owns the line, and may have written it' },
  owned: { description: 'one cache owns the written line, and the listed ones may have copies' },
  fetching: { description: 'waits for DRAM', isBusy: true },
  sharing: { description: 'shared, and waits for readers to unblock it', isBusy: true },
  sharingOwned: { description: 'owned, and waits for readers to unblock it', isBusy: true },
  granting: { description: 'waits for the new owner to unblock it', isBusy: true },
  downgrading: { description: 'has forwarded a read, and waits for the owner and the reader', isBusy: true },
  recalling: { description: 'is being evicted, and waits for the caches to give up their copies', isBusy: true },
  collecting: { description: 'waits for the caches to give up their copies, for an AMO', isBusy: true },
  displacing: {
    description: 'shared, and waits for a reader and for the sharer whose pointer that took',
    isBusy: true,
  },
  displacingOwned: {
    description: 'owned, and waits for sharers to give up their copies, and for any reader',
    isBusy: true,
  },
  reclaiming: {
    description: 'waits for its sharers to give up their copies, since their pointers are needed',
    isBusy: true,
  },
} as const;

type State = keyof typeof HOME_STATES;
type Cell = Transition<DirectoryHome, State> | undefined;
export type HomeSpec = TableSpec<DirectoryHome, State, keyof typeof HOME_EVENTS>;

const { readMemory, fill, takeData, writeBackIfDirty, sendCode, sendShared, sendExclusive } = homeActions;
const { invalidateAndSend, invalidateAndGrant, invalidateAndForward, forwardRead } = homeActions;
const { recallSharers, recallOwner, collectCopies, performAtomic, acknowledgePut } = homeActions;
const { displaceSharer, displaceSharers, countEviction, countLoneWrite } = homeActions;
const { addSharer, setOwner, clearOwner, expectAnswer, countAnswer } = homeActions;

const stable = { getCode: { run: [sendCode] }, stalePut: { run: [acknowledgePut] } };
const fetch: Cell = { run: [readMemory], next: 'fetching', stall: true };
const grantFromHome: Cell = { run: [sendExclusive, setOwner, expectAnswer], next: 'granting' };
const grantUpgrade: Cell = { run: [invalidateAndGrant, setOwner, expectAnswer], next: 'granting' };
const grantFromOwner: Cell = { run: [invalidateAndForward, setOwner, expectAnswer], next: 'granting' };
const shareFromHome: Cell = { run: [sendShared, addSharer, expectAnswer], next: 'sharing' };
const shareFromOwner: Cell = { run: [forwardRead, addSharer, expectAnswer], next: 'sharingOwned' };

export function homeTable({ shared, exclusive, owned, atomicsAtHome = false, tracking }: Variant): HomeSpec {
  const { displaces = false, reclaims = false } = tracking ?? {};
  const isDowngraded = downgrades({ shared, exclusive, owned });
  const busy = {
    read: when(shared, stall),
    write: stall,
    remoteAtomic: when(atomicsAtHome, stall),
    getCode: stall,
    stalePut: stall,
    replace: stall,
  };
  const busyWithOwner = { ...busy, putClean: when(exclusive, stall), putDirty: stall };
  const collect = when(atomicsAtHome, { run: [collectCopies], next: 'collecting', stall: true });
  const rows: HomeSpec['rows'] = {
    absent: {
      needsMemory: fetch,
      stalePut: stable.stalePut,
      otherwise: impossible('the home has no bytes, no owner and nothing outstanding'),
    },
    uncached: {
      ...stable,
      read: when(shared, exclusive ? grantFromHome : shareFromHome),
      write: { run: [sendExclusive, setOwner, expectAnswer, countLoneWrite], next: 'granting' },
      remoteAtomic: when(atomicsAtHome, { run: [performAtomic] }),
      needsMemory: fetch,
      replace: { run: [writeBackIfDirty], next: 'absent' },
      otherwise: impossible('no cache has the line, and nothing is outstanding'),
    },
    shared: {
      ...stable,
      read: shareFromHome,
      write: { run: [invalidateAndSend, setOwner, expectAnswer], next: 'granting' },
      upgrade: grantUpgrade,
      remoteAtomic: collect,
      needsMemory: fetch,
      overflow: when(displaces, { run: [displaceSharer, sendShared, addSharer, expectAnswer], next: 'displacing' }),
      reclaim: when(reclaims, { run: [displaceSharers], next: 'reclaiming' }),
      replace: { run: [recallSharers, countEviction], next: 'recalling' },
      otherwise: impossible('no cache owns the line, and nothing is outstanding'),
    },
    exclusive: {
      ...stable,
      // Two answers are due, the owner's and the reader's, unless the reader says that the owner stays.
      read: when(shared, { run: [forwardRead, addSharer, expectAnswer, expectAnswer], next: 'downgrading' }),
      write: grantFromOwner,
      remoteAtomic: collect,
      putClean: when(exclusive, { run: [clearOwner, acknowledgePut], next: 'uncached' }),
      putDirty: { run: [takeData, clearOwner, acknowledgePut], next: 'uncached' },
      replace: { run: [recallOwner, expectAnswer, countEviction], next: 'recalling' },
      otherwise: impossible('the only copy is writable, and nothing is outstanding'),
    },
    owned: {
      ...stable,
      read: shareFromOwner,
      write: grantFromOwner,
      upgrade: grantUpgrade,
      remoteAtomic: collect,
      putDirty: { run: [takeData, clearOwner, acknowledgePut], next: 'shared' },
      lastPutDirty: when(reclaims, { run: [takeData, clearOwner, acknowledgePut], next: 'uncached' }),
      overflow: when(displaces, {
        run: [displaceSharer, forwardRead, addSharer, expectAnswer],
        next: 'displacingOwned',
      }),
      reclaim: when(reclaims, { run: [displaceSharers], next: 'displacingOwned' }),
      replace: { run: [recallOwner, expectAnswer, recallSharers, countEviction], next: 'recalling' },
      otherwise: impossible('the owner’s copy is written, and nothing is outstanding'),
    },
    fetching: {
      needsMemory: stall,
      upgrade: when(shared, stall),
      stalePut: stall,
      replace: stall,
      memoryData: { run: [fill], next: 'uncached' },
      memoryDataShared: when(shared, { run: [fill], next: 'shared' }),
      otherwise: impossible('the line has no owner, and no bytes until DRAM answers'),
    },
    sharing: {
      ...busy,
      read: shareFromHome,
      upgrade: stall,
      overflow: when(displaces, stall),
      needsMemory: when(isDowngraded, stall),
      unblock: { run: [countAnswer] },
      lastUnblock: { run: [countAnswer], next: 'shared' },
      otherwise: impossible('only readers of a line without an owner are outstanding'),
    },
    sharingOwned: {
      ...busy,
      read: shareFromOwner,
      upgrade: stall,
      overflow: when(displaces, stall),
      putDirty: stall,
      unblockOwned: { run: [countAnswer] },
      lastUnblockOwned: { run: [countAnswer], next: 'owned' },
      otherwise: impossible('only readers that the owner supplies are outstanding'),
    },
    granting: {
      ...busyWithOwner,
      lastUnblock: { run: [countAnswer], next: 'exclusive' },
      otherwise: impossible('only the new owner is outstanding, and no other cache is listed'),
    },
    downgrading: {
      ...busyWithOwner,
      upgrade: stall,
      overflow: when(displaces && !isDowngraded, stall),
      unblock: when(isDowngraded, { run: [countAnswer] }),
      release: when(isDowngraded, { run: [takeData, addSharer, clearOwner, countAnswer], next: 'sharing' }),
      lastRelease: when(isDowngraded, { run: [takeData, addSharer, clearOwner, countAnswer], next: 'shared' }),
      unblockOwned: when(owned, { run: [countAnswer, countAnswer], next: 'owned' }),
      otherwise: impossible('only the owner and one reader are outstanding'),
    },
    recalling: {
      ...busyWithOwner,
      upgrade: when(owned, stall),
      needsMemory: when(shared, stall),
      replace: impossible('the line has already given up its way'),
      release: when(shared, { run: [takeData, countAnswer] }),
      lastRelease: { run: [takeData, writeBackIfDirty], next: 'absent' },
      otherwise: impossible('only recalls are outstanding'),
    },
    collecting: {
      ...busyWithOwner,
      upgrade: when(owned, stall),
      release: when(shared, { run: [takeData, countAnswer] }),
      lastRelease: { run: [takeData, clearOwner, countAnswer], next: 'uncached' },
      otherwise: impossible('only the copies are outstanding, and the home has the bytes or the owner does'),
    },
    displacing: {
      ...occupied,
      unblock: { run: [countAnswer] },
      release: { run: [countAnswer] },
      lastUnblock: { run: [countAnswer], next: 'shared' },
      lastRelease: { run: [countAnswer], next: 'shared' },
      otherwise: impossible('only one reader and one sharer are outstanding'),
    },
    displacingOwned: {
      ...occupied,
      unblockOwned: when(displaces, { run: [countAnswer] }),
      release: { run: [countAnswer] },
      lastUnblockOwned: when(displaces, { run: [countAnswer], next: 'owned' }),
      lastRelease: { run: [countAnswer], next: 'owned' },
      otherwise: impossible('only sharers and one reader are outstanding'),
    },
    reclaiming: {
      ...occupied,
      release: { run: [countAnswer] },
      lastRelease: { run: [countAnswer], next: 'uncached' },
      otherwise: impossible('only sharers are outstanding'),
    },
  };
  return { name: 'home', states: HOME_STATES, events: HOME_EVENTS, rows };
}
