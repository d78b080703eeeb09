// The home lets one writer, or any number of readers, at a line at a time, and waits for each to unblock it.
// So nothing can overtake a reply, and an invalidation that finds a miss pending is for an older, dropped copy.
import { busy, hit, leaving } from '../cache-actions.ts';
import { impossible, type TableSpec, type Transition, when } from '../table.ts';
import { CACHE_EVENTS, cacheActions, type DirectoryCache } from './cache.ts';
import type { Variant } from './messages.ts';

const STATES = {
  invalid: { description: 'I: no copy' },
  shared: { description: 'S: a readable copy, which may be dropped silently', permission: 'read' },
  exclusive: { description: 'E: the only copy, unwritten', permission: 'read' },
  owned: { description: 'O: a written copy that others share; this cache answers for it', permission: 'read' },
  modified: { description: 'M: the only copy, written', permission: 'write' },
  fetchingForRead: { description: 'waits for a readable copy' },
  fetchingForWrite: { description: 'waits for the line and its ownership' },
  upgrading: { description: 'has a shared copy, and waits for ownership', permission: 'read' },
  upgradingOwned: { description: 'owns the line, and waits for its sharers to be told', permission: 'read' },
  awaitingAcks: { description: 'has the line, and waits for the other copies to go', permission: 'read' },
  evictingClean: { description: 'has sent putClean, and still answers for the line' },
  evictingDirty: { description: 'has sent putDirty, and still answers for the line' },
  evicted: { description: 'lost the line while evicting it, and waits for putAck' },
  awaitingAtomic: { description: 'waits for the home to perform an AMO', needsNoWay: true },
} as const;

type State = keyof typeof STATES;
type Cell = Transition<DirectoryCache, State> | undefined;
export type CacheSpec = TableSpec<DirectoryCache, State, keyof typeof CACHE_EVENTS>;

const { perform, requestShared, requestModified, requestUpgrade, sendAtomic, putClean, putDirty } = cacheActions;
const { fill, expectAcks, countAck, finishMiss, finishAtomic, unblock, unblockOwned } = cacheActions;
const { supplyShared, supplyAsOwner, supplyExclusive, acknowledge, releaseClean, releaseDirty } = cacheActions;

const awaitingGrant = {
  grant: { run: [expectAcks, finishMiss, unblock], next: 'modified' },
  earlyGrant: { run: [expectAcks], next: 'awaitingAcks' },
  ack: { run: [countAck] },
} as const;

export function cacheTable({ shared, exclusive, owned, atomicsAtHome = false, tracking }: Variant): CacheSpec {
  /** The home then cannot tell whether an upgrade comes with a copy, and may take an old owner for a sharer. */
  const isImprecise = tracking?.isImprecise === true;
  /** The home may still list this cache, since shared copies are dropped silently. */
  const withoutCopy = shared ? { invalidate: { run: [acknowledge] }, recall: { run: [releaseClean] } } : {};
  const fetchForWrite: Cell = { run: [requestModified], next: 'fetchingForWrite' };
  const rows: CacheSpec['rows'] = {
    invalid: {
      load: shared ? { run: [requestShared], next: 'fetchingForRead' } : fetchForWrite,
      store: fetchForWrite,
      ...withoutCopy,
      otherwise: impossible('nothing is requested, and only an owner is forwarded to'),
    },
    shared: {
      load: hit,
      store: { run: [requestUpgrade], next: 'upgrading' },
      replace: { next: 'invalid' },
      invalidate: { run: [acknowledge], next: 'invalid' },
      recall: { run: [releaseClean], next: 'invalid' },
      otherwise: impossible('nothing is requested, and only an owner is forwarded to'),
    },
    exclusive: {
      load: hit,
      store: { run: [perform], next: 'modified' },
      replace: { run: [putClean], next: 'evictingClean' },
      forwardShared: { run: [supplyShared, releaseClean], next: 'shared' },
      forwardModified: { run: [supplyExclusive], next: 'invalid' },
      recall: { run: [releaseClean], next: 'invalid' },
      otherwise: impossible('nothing is requested, and an owner is not listed as a sharer'),
    },
    owned: {
      load: hit,
      store: { run: [requestUpgrade], next: 'upgradingOwned' },
      replace: { run: [putDirty], next: 'evictingDirty' },
      forwardShared: { run: [supplyAsOwner] },
      forwardModified: { run: [supplyExclusive], next: 'invalid' },
      // A sharer is upgrading. It has the same bytes, and takes over the duty to write them back.
      invalidate: { run: [acknowledge], next: 'invalid' },
      recall: { run: [releaseDirty], next: 'invalid' },
      otherwise: impossible('nothing is requested'),
    },
    modified: {
      load: hit,
      store: hit,
      replace: { run: [putDirty], next: 'evictingDirty' },
      forwardShared: when(
        shared,
        owned ? { run: [supplyAsOwner], next: 'owned' } : { run: [supplyShared, releaseDirty], next: 'shared' },
      ),
      forwardModified: { run: [supplyExclusive], next: 'invalid' },
      recall: { run: [releaseDirty], next: 'invalid' },
      otherwise: impossible('nothing is requested, and an owner is not listed as a sharer'),
    },
    fetchingForRead: {
      ...busy,
      ...withoutCopy,
      sharedData: { run: [fill, finishMiss, unblock], next: 'shared' },
      ownedData: when(owned, { run: [fill, finishMiss, unblockOwned], next: 'shared' }),
      exclusiveData: when(exclusive, { run: [fill, finishMiss, unblock], next: 'exclusive' }),
      otherwise: impossible('a read invalidates nobody, and the home forwards nothing before the unblock'),
    },
    fetchingForWrite: {
      ...busy,
      ...withoutCopy,
      exclusiveData: { run: [fill, expectAcks, finishMiss, unblock], next: 'modified' },
      earlyData: when(shared, { run: [fill, expectAcks], next: 'awaitingAcks' }),
      ack: when(shared, { run: [countAck] }),
      otherwise: impossible('a writer without a copy is sent the line, and nothing is forwarded before its unblock'),
    },
    upgrading: {
      ...busy,
      ...awaitingGrant,
      load: hit,
      // Another writer won the race, so the home will answer the upgrade with data.
      invalidate: { run: [acknowledge], next: 'fetchingForWrite' },
      recall: { run: [releaseClean], next: 'fetchingForWrite' },
      exclusiveData: when(isImprecise, { run: [expectAcks, finishMiss, unblock], next: 'modified' }),
      earlyData: when(isImprecise, { run: [expectAcks], next: 'awaitingAcks' }),
      otherwise: impossible('a listed sharer is granted ownership without data, and is not forwarded to'),
    },
    upgradingOwned: {
      ...busy,
      ...awaitingGrant,
      load: hit,
      forwardShared: { run: [supplyAsOwner] },
      forwardModified: { run: [supplyExclusive], next: 'fetchingForWrite' },
      invalidate: { run: [acknowledge], next: 'fetchingForWrite' },
      recall: { run: [releaseDirty], next: 'fetchingForWrite' },
      otherwise: impossible('an owner is granted the only copy without data'),
    },
    awaitingAcks: {
      ...busy,
      load: hit,
      ack: { run: [countAck] },
      lastAck: { run: [countAck, finishMiss, unblock], next: 'modified' },
      otherwise: impossible('the home serves nobody else before the unblock'),
    },
    evictingClean: {
      ...leaving,
      forwardShared: { run: [supplyShared, releaseClean], next: 'evicted' },
      forwardModified: { run: [supplyExclusive], next: 'evicted' },
      invalidate: when(isImprecise, { run: [acknowledge], next: 'evicted' }),
      recall: { run: [releaseClean], next: 'evicted' },
      putAck: { next: 'invalid' },
      otherwise: impossible('only the put is outstanding, and an owner is not listed as a sharer'),
    },
    evictingDirty: {
      ...leaving,
      forwardShared: when(
        shared,
        owned ? { run: [supplyAsOwner] } : { run: [supplyShared, releaseDirty], next: 'evicted' },
      ),
      forwardModified: { run: [supplyExclusive], next: 'evicted' },
      invalidate: when(owned || isImprecise, { run: [acknowledge], next: 'evicted' }),
      recall: { run: [releaseDirty], next: 'evicted' },
      putAck: { next: 'invalid' },
      otherwise: impossible('only the put is outstanding'),
    },
    evicted: {
      ...leaving,
      // Only a cache that was downgraded while it evicted is listed as a sharer.
      ...(exclusive || !owned || isImprecise ? withoutCopy : {}),
      putAck: { next: 'invalid' },
      otherwise: impossible('only the put is outstanding, and this cache no longer owns the line'),
    },
    awaitingAtomic: {
      ...(shared ? busy : leaving),
      ...withoutCopy,
      atomicResult: { run: [finishAtomic], next: 'invalid' },
      otherwise: impossible('only the AMO is outstanding, and this cache does not own the line'),
    },
  };
  for (const state of atomicsAtHome ? (Object.keys(rows) as State[]) : []) {
    // An owner performs its own AMOs. Any other cache drops its copy, as it may silently.
    const remoteAtomic =
      state === 'invalid' || state === 'shared' ? { run: [sendAtomic], next: 'awaitingAtomic' } : rows[state].store;
    Object.assign(rows[state], { remoteAtomic });
  }
  return { name: 'cache', states: STATES, events: CACHE_EVENTS, rows };
}
