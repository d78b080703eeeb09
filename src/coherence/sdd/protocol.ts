// The Stanford distributed directory, after section 4.5.2 of El-Rewini and Abd-El-Barr, "Advanced Computer Architecture
// and Parallel Processing": a singly linked list through the caches.
import { bitsFor } from '../fields.ts';
import type { Protocol } from '../protocol.ts';
import { Table } from '../table.ts';
import { CACHE_FIELDS, CACHE_TABLE, SddCache } from './cache.ts';
import { HOME_FIELDS, HOME_TABLE, SddHome } from './home.ts';
import { MESSAGE, TALLIES } from './messages.ts';

export const SDD: Protocol = {
  name: 'sdd',
  summary: 'A singly linked list through the caches, in which the old head supplies each miss',
  consistency: 'sc',
  controllers: () => {
    const [cache, home] = [new Table<SddCache>(CACHE_TABLE), new Table<SddHome>(HOME_TABLE)];
    return {
      messages: Object.values(MESSAGE),
      tallies: TALLIES,
      countsInvalidations: true,
      cache: {
        table: cache,
        fields: CACHE_FIELDS,
        storageBits: (tiles) => bitsFor(3) + bitsFor(tiles),
        directoryBits: bitsFor,
        build: (parts) => new SddCache(cache, parts),
      },
      home: {
        table: home,
        fields: HOME_FIELDS,
        // No list, a clean one, or a written one whose head is a reader or a writer.
        storageBits: (tiles) => bitsFor(4) + bitsFor(tiles),
        build: (parts) => new SddHome(home, parts),
      },
    };
  },
};
