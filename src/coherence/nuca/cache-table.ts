import { EVENTS as ACKWISE_EVENTS, STATES as ACKWISE_STATES, cacheTable } from '../ackwise/cache.ts';
import { accessOf, busy, tellHome } from '../cache-actions.ts';
import { type Action, extended, impossible, named, numbered, type Step, type TableSpec, when } from '../table.ts';
import type { NucaCache } from './cache.ts';
import { NUCA } from './messages.ts';
import type { Policies } from './policies.ts';

const EVENTS = {
  foreignPage: 'the core misses on a page that is another’s, or is being flushed',
  pageForRead: 'the page that a load waits for is shared',
  pageForWrite: 'the same for a store or an atomic',
  word: 'the access has performed at the home, or a prefetch is to bring no line',
  copyRequest: 'a directory without bytes asks for them',
};

export const EVENT = numbered({ ...ACKWISE_EVENTS, ...EVENTS });

const { awaitPage, resumeMiss, finishRemotely, exposeWrite, lendCopy } = named({
  awaitPage: (cache, slot, message) => cache.awaitPage(slot, accessOf(message)),
  resumeMiss: (cache, slot) => cache.resumeMiss(slot),
  finishRemotely: (cache, slot) => cache.finishRemoteAccess(slot),
  exposeWrite: (cache, slot) => cache.exposeWrite(slot),
  lendCopy: tellHome(NUCA.copyData),
} satisfies Record<string, Action<NucaCache>>);

export function nucaCacheTable(policies: Policies): TableSpec<NucaCache, string, string> {
  const { keepsData, isReactive, movesWords } = policies;
  const base = cacheTable(keepsData);
  // A miss that may be answered with a word evicts nothing until its line comes.
  const waiting = (description: string) => ({ description, needsNoWay: movesWords });
  const states = {
    fetchingForRead: waiting(ACKWISE_STATES.fetchingForRead.description),
    fetchingForWrite: waiting(ACKWISE_STATES.fetchingForWrite.description),
    awaitingPage: waiting('waits for its page to be flushed from another’s slice'),
  };
  const { run = [] } = base.rows.upgrading.invalidate as Step<NucaCache, string>;
  const word = { run: [finishRemotely], next: 'invalid' } as const;
  const [lend, ignore] = [{ copyRequest: { run: [lendCopy] } }, { copyRequest: {} }];
  return extended(
    base as TableSpec<NucaCache, keyof typeof ACKWISE_STATES, keyof typeof ACKWISE_EVENTS>,
    { states, events: EVENTS },
    when(isReactive, {
      invalid: { foreignPage: { run: [awaitPage], next: 'awaitingPage' } },
      awaitingPage: {
        ...busy,
        // Its own flush, or a broadcast once the page is shared.
        invalidate: {},
        pageForRead: { run: [resumeMiss], next: 'fetchingForRead' },
        pageForWrite: { run: [resumeMiss], next: 'fetchingForWrite' },
        otherwise: impossible('nothing is requested yet'),
      },
    }),
    when(movesWords, { fetchingForRead: { word }, fetchingForWrite: { word } }),
    when(movesWords, { upgrading: { invalidate: { run: [...run, exposeWrite], next: 'fetchingForWrite' } } }),
    when(!keepsData, {
      shared: lend,
      upgrading: lend,
      invalid: ignore,
      fetchingForRead: ignore,
      fetchingForWrite: ignore,
    }),
  );
}
