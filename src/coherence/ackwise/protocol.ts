// ACKwise, as in Kurian, Devadas and Khan, "Locality-Aware Data Replication in the Last-Level Cache": MESI through the home.
import { bitsFor } from '../fields.ts';
import type { Protocol } from '../protocol.ts';
import { limitedPointers } from '../sharers/policies.ts';
import { Table } from '../table.ts';
import { trackingFields } from '../tracking-home.ts';
import { AckwiseCache, CACHE_TABLE } from './cache.ts';
import { AckwiseHome, HOME_TABLE } from './home.ts';
import { MESSAGE, TALLIES } from './messages.ts';

export const ACKWISE: Protocol = {
  name: 'ackwise',
  summary: 'A few pointers, and then a count: one broadcast invalidates, and only the sharers answer',
  consistency: 'sc',
  defaults: { 'directory.pointers': 4 },
  settings: { 'directory.pointers': [1, 2, 4] },
  search: { settings: { 'directory.pointers': 1 } },
  controllers: ({ 'directory.pointers': pointers }) => {
    const tracking = limitedPointers(pointers, 'count');
    const [cache, home] = [new Table<AckwiseCache>(CACHE_TABLE), new Table<AckwiseHome>(HOME_TABLE)];
    const [globalBit, dirtyBit] = [1, 1];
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
        // An exact count of sharers says which pointers are in use, and so stands for their valid bits.
        storageBits: (tiles) => pointers * bitsFor(tiles) + bitsFor(pointers + 1) + globalBit + dirtyBit + bitsFor(3),
        build: (parts) => new AckwiseHome(home, parts, tracking),
      },
    };
  },
};
