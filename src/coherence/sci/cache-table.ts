// A cache has one place in a list at a time, and one request outstanding. It leaves by relinking the member after it and
// then the one before, so the forward pointers, which a purge follows, always reach every copy.
import { busy, hit } from '../cache-actions.ts';
import { impossible, stall, type TableSpec, when } from '../table.ts';
import { CACHE_EVENTS, CACHE_STATES, cacheActions, type SciCache } from './cache.ts';
import type { Variant } from './messages.ts';

const { perform, fill, fillIfSent, finishMiss, get, getExclusive, upgrade, noteMiss, rejoin, markDirty } = cacheActions;
const { followOldHead, followSender, setForward, setBack, pointBackAtSender, joinSupplier, countWrite } = cacheActions;
const { passHead, prepend, takeOver, purgeNext, supply, handOver, redirect, redirectOrSupply } = cacheActions;
const { redirectOrHandOver, answerPurge, passRecall, countRollout, countRetry, unlinkNext } = cacheActions;
const { unlinkPrevious, resign, acknowledge, refuse, refuseRequester } = cacheActions;

export function cacheTable({
  prepends,
  waits,
}: Variant): TableSpec<SciCache, keyof typeof CACHE_STATES, keyof typeof CACHE_EVENTS> {
  const anywhere = { refusedDelete: { run: [refuse] } };
  const linked = { ...anywhere, forwardDelete: { run: [setForward, acknowledge] } };
  /** Figure 2.18: each in the queue asks only the one before it. */
  const busyHead = { ...busy, ...anywhere, notReady: waits ? stall : { run: [refuseRequester] }, earlyRecall: stall };
  const retry = <const Step>(step: Step): Step | undefined => when(!waits, step);
  const purgedTo = <const State>(next: State) => ({
    invalidate: { run: [answerPurge], next },
    recall: { run: [passRecall], next },
  });
  const readyHead = {
    prepend: { run: [pointBackAtSender, supply], next: 'follower' },
    takeOver: { run: [handOver], next: 'invalid' },
    recall: { run: [passRecall], next: 'invalid' },
  } as const;
  const rollOutAlone = { run: [countRollout, resign], next: 'resigning' } as const;
  const write = [markDirty, countWrite, finishMiss];
  const purge = {
    nextToPurge: { run: [fillIfSent, setForward, purgeNext], next: 'purging' },
    lastPurged: { run: [fillIfSent, setForward, ...write], next: 'onlyDirty' },
  } as const;
  const finishRollout = {
    rolledOut: { next: 'invalid' },
    rolledOutToWrite: { run: [rejoin], next: 'fetchingForWrite' },
  } as const;
  return {
    name: 'cache',
    states: CACHE_STATES,
    events: CACHE_EVENTS,
    rows: {
      invalid: {
        ...anywhere,
        load: { run: [get], next: 'fetchingForRead' },
        store: { run: [getExclusive], next: 'fetchingForWrite' },
        otherwise: impossible('no list leads here'),
      },
      head: {
        ...linked,
        ...purgedTo('invalid'),
        ...readyHead,
        load: hit,
        store: { run: [upgrade], next: 'upgrading' },
        storeDirty: { run: [noteMiss, purgeNext], next: 'purging' },
        storeAlone: { run: [perform], next: 'onlyDirty' },
        replace: { run: [countRollout, unlinkNext], next: 'yieldingHead' },
        replaceTail: rollOutAlone,
        passHead: when(!prepends, { run: [pointBackAtSender, acknowledge], next: 'follower' }),
        otherwise: impossible('nothing is requested'),
      },
      follower: {
        ...linked,
        ...purgedTo('invalid'),
        load: hit,
        // Only the head may write, so any other member leaves and comes back.
        store: { run: [noteMiss, countRollout, unlinkNext], next: 'unlinkingNext' },
        storeTail: { run: [noteMiss, countRollout, unlinkPrevious], next: 'unlinkingPrevious' },
        replace: { run: [countRollout, unlinkNext], next: 'unlinkingNext' },
        replaceTail: { run: [countRollout, unlinkPrevious], next: 'unlinkingPrevious' },
        backDelete: { run: [setBack, acknowledge] },
        becomeHead: { run: [setBack, acknowledge], next: 'head' },
        otherwise: impossible('nothing is requested, and the home names only a head'),
      },
      onlyDirty: {
        ...anywhere,
        ...readyHead,
        load: hit,
        store: hit,
        replace: rollOutAlone,
        otherwise: impossible('nothing is requested, and memory has no line to give'),
      },
      fetchingForRead: {
        ...busyHead,
        putOnly: { run: [fill, finishMiss], next: 'head' },
        put: when(!prepends, { run: [fill, followOldHead, passHead, finishMiss], next: 'attaching' }),
        oldHead: { run: [followOldHead, prepend], next: 'queuedForRead' },
        otherwise: impossible('only the home is asked, and it refuses nobody'),
      },
      fetchingForWrite: {
        ...busyHead,
        putOnly: { run: [fill, ...write], next: 'onlyDirty' },
        put: { run: [fill, followOldHead, purgeNext], next: 'purging' },
        oldHead: { run: [followOldHead, takeOver], next: 'queuedForWrite' },
        otherwise: impossible('only the home is asked, and it refuses nobody'),
      },
      attaching: {
        ...busyHead,
        ...linked,
        load: hit,
        ack: { next: 'head' },
        nack: retry({ run: [passHead] }),
        redirect: { run: [setForward, passHead] },
        redirectNowhere: { run: [setForward], next: 'head' },
        otherwise: impossible('only the old head is asked'),
      },
      queuedForRead: {
        ...busyHead,
        ...linked,
        backPut: { run: [fill, joinSupplier, finishMiss], next: 'head' },
        nack: retry({ run: [prepend] }),
        redirect: { run: [setForward, prepend] },
        otherwise: impossible('only the old head is asked'),
      },
      queuedForWrite: {
        ...busyHead,
        ...purge,
        nack: retry({ run: [takeOver] }),
        redirect: { run: [setForward, takeOver] },
        otherwise: impossible('only the old head is asked'),
      },
      upgrading: {
        ...busyHead,
        ...linked,
        load: hit,
        ack: { run: [purgeNext], next: 'purging' },
        ackAtTail: { run: write, next: 'onlyDirty' },
        // The home has another head by now.
        nack: { run: [countRollout, unlinkNext], next: 'yieldingHead' },
        nackAtTail: rollOutAlone,
        otherwise: impossible('only the home is asked'),
      },
      purging: {
        ...busyHead,
        ...purge,
        load: hit,
        nack: retry({ run: [followSender, purgeNext] }),
        otherwise: impossible('only the purge is outstanding'),
      },
      unlinkingNext: {
        ...busy,
        ...linked,
        ...purgedTo('dropped'),
        ack: { run: [unlinkPrevious], next: 'unlinkingPrevious' },
        nack: { run: [countRetry, unlinkNext] },
        nackAtTail: { run: [countRetry, unlinkPrevious], next: 'unlinkingPrevious' },
        otherwise: impossible('only the next member is asked, and the home names only a head'),
      },
      unlinkingPrevious: {
        ...busy,
        ...anywhere,
        ...purgedTo('dropped'),
        ...finishRollout,
        nack: { run: [countRetry, unlinkPrevious] },
        otherwise: impossible('only the member before is asked, and the home names only a head'),
      },
      yieldingHead: {
        ...busyHead,
        ...linked,
        ack: { run: [resign], next: 'resigning' },
        nack: { run: [countRetry, unlinkNext] },
        nackAtTail: { run: [countRetry, resign], next: 'resigning' },
        otherwise: impossible('only the next member is asked'),
      },
      // The home refuses until it names this cache. If it names a newer head instead, that one comes here.
      resigning: {
        ...busy,
        ...anywhere,
        ...purgedTo('dropped'),
        ...finishRollout,
        nack: { run: [countRetry, resign] },
        passHead: when(!prepends, { run: [redirect], next: 'dropped' }),
        prepend: { run: [redirectOrSupply], next: 'dropped' },
        takeOver: { run: [redirectOrHandOver], next: 'dropped' },
        otherwise: impossible('only the home is asked'),
      },
      dropped: { ...busy, ...anywhere, ...finishRollout, otherwise: impossible('no list leads here') },
    },
  };
}
