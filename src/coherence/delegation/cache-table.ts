// What sections 2.3 and 2.4 add to the forwarding family's cache.
import { busy, hit } from '../cache-actions.ts';
import { type CACHE_EVENTS, cacheActions } from '../forwarding/cache.ts';
import { cacheTable } from '../forwarding/cache-table.ts';
import type { Variant } from '../forwarding/messages.ts';
import { extended, impossible, type Layer, stall, type TableSpec, when } from '../table.ts';
import { type DelegatingCache, delegatingActions, PRODUCER_EVENTS } from './cache.ts';

const isBusy = true;
const STATES = {
  producerShared: { description: 'the acting home, whose listed consumers may have copies', permission: 'read' },
  producerInvalidating: {
    description: 'the acting home, which waits for those copies to go',
    permission: 'read',
    isBusy,
  },
  producerDirty: { description: 'the acting home and the owner', permission: 'write' },
  producerPushed: { description: 'as producerShared, but pushes may be on their way', permission: 'read' },
  flushing: {
    description: 'waits to hear that they have arrived, and then gives the line back to its home',
    permission: 'read',
  },
  flushingOut: { description: 'the same, and keeps no copy' },
  answered: {
    description: 'has been pushed the copy that it asked for, and waits for the reply too',
    permission: 'read',
  },
  surplus: { description: 'has lost that copy, and waits for the reply only to drop it' },
} as const;

type State = keyof ReturnType<typeof cacheTable>['states'] | keyof typeof STATES;
type CacheLayer = Layer<DelegatingCache, State, keyof typeof CACHE_EVENTS | keyof typeof PRODUCER_EVENTS>;

const { fill, finishMiss, forgetRefusals, expectAcks, countAck, acknowledge } = cacheActions;
const { askProducer, askHome, forgetProducer, shelter, takeCharge, useEntry } = delegatingActions;
const { serveConsumer, forgetConsumers, invalidateConsumers, planIntervention, pushToConsumers } = delegatingActions;
const { flushPushes, undelegate } = delegatingActions;

const producing = {
  load: hit,
  store: { run: [invalidateConsumers, useEntry], next: 'producerInvalidating' },
  consumerRead: { run: [serveConsumer, useEntry] },
  otherwise: impossible('the home sends a producer only reads and revocations'),
} as const;

function delegation(pushes: boolean): CacheLayer {
  const own = [forgetRefusals, finishMiss, pushes ? planIntervention : forgetConsumers];
  /** An owner that pushes lists its last consumers, which have no copies. */
  const forget = pushes ? [forgetConsumers] : [];
  const writing = {
    delegate: { run: [fill, takeCharge, expectAcks, ...own], next: 'producerDirty' },
    earlyDelegate: { run: [fill, takeCharge, expectAcks], next: 'producerInvalidating' },
  } as const;
  const notHome = { run: [forgetProducer, askHome], next: 'fetchingForRead' } as const;
  return {
    invalid: { load: { run: [askProducer], next: 'fetchingForRead' } },
    // A copy that the producer sent before this invalidation has arrived before it.
    fetchingForRead: { notHome, earlyInvalidate: { run: [acknowledge] } },
    overtaken: { notHome },
    fetchingForWrite: writing,
    upgrading: writing,
    producerShared: {
      ...producing,
      release: { run: [undelegate, forgetConsumers], next: 'shared' },
      replace: { run: [undelegate], next: 'invalid' },
    },
    producerInvalidating: {
      ...busy,
      load: hit,
      consumerRead: stall,
      release: stall,
      ack: { run: [countAck] },
      lastAck: { run: [countAck, ...own], next: 'producerDirty' },
      otherwise: producing.otherwise,
    },
    producerDirty: {
      ...producing,
      store: hit,
      consumerRead: { run: [...forget, serveConsumer, useEntry], next: 'producerShared' },
      release: { run: [...forget, undelegate], next: 'shared' },
      replace: { run: [...forget, undelegate], next: 'invalid' },
    },
  };
}

const flushing = { ...busy, ack: { run: [countAck] }, otherwise: impossible('only acknowledgements are outstanding') };
const replied = (next: 'shared' | 'invalid'): CacheLayer['answered'] => ({
  ...busy,
  put: { run: [forgetRefusals], next },
  nak: { run: [forgetRefusals], next },
  notHome: { run: [forgetRefusals, forgetProducer], next },
  otherwise: impossible('only a read is outstanding'),
});

const PUSHES: CacheLayer = {
  invalid: { push: { run: [fill, shelter], next: 'shared' } },
  fetchingForRead: { push: { run: [fill, finishMiss], next: 'answered' } },
  // The home will list this node, and may grant it ownership without the line.
  fetchingForWrite: { push: { run: [fill], next: 'upgrading' } },
  upgrading: {
    putExclusive: { run: [expectAcks, forgetRefusals, finishMiss], next: 'dirty' },
    earlyPut: { run: [expectAcks], next: 'awaitingAcks' },
  },
  producerDirty: { intervene: { run: [pushToConsumers], next: 'producerPushed' } },
  producerPushed: {
    ...producing,
    release: { run: [flushPushes], next: 'flushing' },
    replace: { run: [flushPushes], next: 'flushingOut' },
  },
  flushing: { ...flushing, load: hit, lastAck: { run: [countAck, undelegate, forgetConsumers], next: 'shared' } },
  flushingOut: { ...flushing, lastAck: { run: [undelegate], next: 'invalid' } },
  answered: { ...replied('shared'), load: hit, invalidate: { run: [acknowledge], next: 'surplus' } },
  surplus: {
    ...replied('invalid'),
    invalidate: { run: [acknowledge] },
    push: { run: [fill, shelter], next: 'answered' },
  },
};

export function delegatingCacheTable(variant: Variant, pushes: boolean): TableSpec<DelegatingCache, string, string> {
  const base: TableSpec<DelegatingCache, keyof ReturnType<typeof cacheTable>['states'], keyof typeof CACHE_EVENTS> =
    cacheTable(variant);
  return extended(base, { states: STATES, events: PRODUCER_EVENTS }, delegation(pushes), when(pushes, PUSHES));
}
