// ACKwise, as in Kurian, Devadas and Khan, "Locality-Aware Data Replication in the Last-Level Cache": MESI through the home.
import { bitsFor } from '../fields.ts';
import type { Protocol } from '../protocol.ts';
import { limitedPointers } from '../sharers/policies.ts';
import { Table } from '../table.ts';
import { trackingFields } from '../tracking-home.ts';
import { AckwiseCache, cacheTable } from './cache.ts';
import { AckwiseHome, homeTable } from './home.ts';
import { MESSAGE, TALLIES } from './messages.ts';

/** A dirty bit, and one of three stable states. */
export const ENTRY_BITS = 1 + bitsFor(3);
const GLOBAL_BIT = 1;

/** An exact count of sharers says which pointers are in use, and so stands for their valid bits. */
export const ackwiseBits = (pointers: number, tiles: number): number =>
  pointers * bitsFor(tiles) + bitsFor(pointers + 1) + GLOBAL_BIT;

export const ACKWISE: Protocol = {
  name: 'ackwise',
  summary: 'A few pointers, and then a count: one broadcast invalidates, and only the sharers answer',
  consistency: 'sc',
  defaults: { 'directory.pointers': 4 },
  settings: { 'directory.pointers': [1, 2, 4] },
  search: { settings: { 'directory.pointers': 1 } },
  controllers: ({ 'directory.pointers': pointers, 'l2.sharing': sharing }) => {
    const tracking = limitedPointers(pointers, 'count');
    const cache = new Table<AckwiseCache>(cacheTable(sharing === 'shared'));
    const home = new Table<AckwiseHome>(homeTable(sharing === 'shared'));
    return {
      messages: Object.values(MESSAGE),
      tallies: TALLIES,
      countsInvalidations: true,
      cache: {
        table: cache,
        fields: [],
        storageBits: () => bitsFor(4),
        build: (parts) => new AckwiseCache(cache, parts),
      },
      home: {
        table: home,
        fields: trackingFields(tracking),
        storageBits: (tiles) => ackwiseBits(pointers, tiles) + ENTRY_BITS,
        build: (parts) => new AckwiseHome(home, parts, tracking),
      },
    };
  },
};
