// The Scalable Coherent Interface, after section 2.5 of Heinrich, "The Performance and Scalability of Distributed Shared
// Memory Cache Coherence Protocols": a doubly linked list through the caches.
import { ENTRY_FIELDS } from '../entry-home.ts';
import { bitsFor, inWords } from '../fields.ts';
import type { Protocol } from '../protocol.ts';
import { Table } from '../table.ts';
import { CACHE_FIELDS, CACHE_STATES, SciCache } from './cache.ts';
import { cacheTable } from './cache-table.ts';
import { homeTable, SciHome } from './home.ts';
import { MESSAGE, TALLIES } from './messages.ts';

/** Equation 2.3 gives a header two bytes and a duplicate tag eight. */
const [HEADER_WORD_BITS, TAG_WORD_BITS] = [16, 64];

const duplicateTagBits = (tiles: number): number =>
  inWords(2 * bitsFor(tiles) + bitsFor(Object.keys(CACHE_STATES).length) + 1, TAG_WORD_BITS);

export const SCI: Protocol = {
  name: 'sci',
  summary: 'A doubly linked list through the caches, which a writer purges one by one',
  consistency: 'sc',
  sourcePreset: 'flash',
  settings: {
    'sci.join': ['prepend', 'pass-head', 'pass-head'],
    'sci.purge': ['standard', 'chained'],
    'sci.queue': ['wait', 'retry', 'retry'],
    'directory.retryCycles': [1, 16],
  },
  controllers: (settings) => {
    const variant = {
      prepends: settings['sci.join'] === 'prepend',
      chains: settings['sci.purge'] === 'chained',
      waits: settings['sci.queue'] === 'wait',
      retryCycles: settings['directory.retryCycles'],
    };
    const [cache, home] = [new Table<SciCache>(cacheTable(variant)), new Table<SciHome>(homeTable(variant))];
    return {
      messages: Object.values(MESSAGE),
      tallies: TALLIES,
      countsInvalidations: true,
      cache: {
        table: cache,
        fields: CACHE_FIELDS,
        storageBits: duplicateTagBits,
        directoryBits: duplicateTagBits,
        build: (parts) => new SciCache(cache, parts, variant),
      },
      home: {
        table: home,
        fields: ENTRY_FIELDS,
        storageBits: (tiles) => inWords(bitsFor(3) + bitsFor(tiles), HEADER_WORD_BITS),
        build: (parts) => new SciHome(home, parts, variant.prepends),
      },
    };
  },
};
