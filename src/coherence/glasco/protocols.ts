// Glasco, Delagi and Flynn, "Design and Validation of Update-Based Cache Coherence Protocols".
import { ENTRY_FIELDS } from '../entry-home.ts';
import { bitsFor } from '../fields.ts';
import { ORDERED_REQUESTS } from '../message.ts';
import type { Controllers, Protocol } from '../protocol.ts';
import type { ProtocolSettings } from '../settings.ts';
import { Table } from '../table.ts';
import { isTwoPhase, UPDATE_ORDERS, UPDATING, WRITE_BUFFERS } from '../updates.ts';
import { CentralCache, centralCacheTable } from './central-cache.ts';
import { CENTRAL_FIELDS, CentralHome, centralHomeTable } from './central-home.ts';
import { CENTRAL } from './central-messages.ts';
import { FIRST_REQUESTS, SHARED } from './common.ts';
import { LIST_FIELDS, ListCache } from './list-cache.ts';
import { listCacheTable } from './list-cache-table.ts';
import { LIST_HOME_TABLE, ListHome } from './list-home.ts';
import { LIST } from './list-messages.ts';

function buffersOf(settings: ProtocolSettings): Controllers['requestBuffers'] {
  const { 'update.requestEntries': entries, 'update.timeoutCycles': timeoutCycles } = settings;
  if (entries === 'unbounded') return undefined;
  const firstRequests = [...FIRST_REQUESTS, LIST.replace];
  return { entries, timeoutCycles, firstRequests, requests: ORDERED_REQUESTS, exception: SHARED.exception };
}

/** One for each word, as in the paper. */
const pendingBitsOf = (settings: ProtocolSettings): number => settings['cache.lineSize'] / 4;

function central(settings: ProtocolSettings): Controllers {
  const [locks, requestBuffers] = [isTwoPhase(settings), buffersOf(settings)];
  const [cache, home] = [
    new Table(centralCacheTable(locks, requestBuffers !== undefined)),
    new Table(centralHomeTable(locks)),
  ];
  return {
    messages: Object.values({ ...SHARED, ...CENTRAL }),
    sendsUpdates: true,
    requestBuffers,
    cache: {
      table: cache,
      fields: [],
      storageBits: () => bitsFor(6 + Number(locks)) + pendingBitsOf(settings),
      build: (parts) => new CentralCache(cache, parts, locks),
    },
    home: {
      table: home,
      fields: CENTRAL_FIELDS,
      storageBits: (tiles) => tiles + bitsFor(4 + Number(locks)),
      build: (parts) => new CentralHome(home, parts),
    },
  };
}

function distributed(settings: ProtocolSettings): Controllers {
  const [locks, requestBuffers] = [isTwoPhase(settings), buffersOf(settings)];
  const [cache, home] = [new Table(listCacheTable(locks)), new Table(LIST_HOME_TABLE)];
  return {
    messages: Object.values({ ...SHARED, ...LIST }),
    sendsUpdates: true,
    requestBuffers,
    cache: {
      table: cache,
      fields: LIST_FIELDS,
      storageBits: (tiles) => bitsFor(12) + bitsFor(tiles) + pendingBitsOf(settings),
      directoryBits: bitsFor,
      build: (parts) => new ListCache(cache, parts, locks),
    },
    home: {
      table: home,
      fields: ENTRY_FIELDS,
      storageBits: (tiles) => bitsFor(tiles) + bitsFor(3),
      build: (parts) => new ListHome(home, parts),
    },
  };
}

const COMMON_PARTS = {
  ...UPDATING,
  defaults: { 'core.writeBuffer': 'rc3' },
  companions: WRITE_BUFFERS,
  settings: {
    ...UPDATE_ORDERS,
    'update.requestEntries': ['unbounded', 'unbounded', 2, 1],
    'update.timeoutCycles': [1, 20],
  },
} as const;

export const GLASCO_PROTOCOLS: readonly Protocol[] = [
  {
    ...COMMON_PARTS,
    name: 'update-cd',
    summary: 'A full map; the home updates every copy, and the writer counts the acknowledgements',
    controllers: central,
  },
  {
    ...COMMON_PARTS,
    name: 'update-dd',
    summary: 'A singly linked list; its head orders writes, whose updates travel down it',
    controllers: distributed,
  },
];
