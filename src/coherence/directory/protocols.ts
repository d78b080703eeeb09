// MI, MSI, MESI, MOSI and MOESI, with any tracking of sharers. The stable states are those of Sweazey and Smith,
// "A Class of Compatible Cache Consistency Protocols and their Support by the IEEE Futurebus".

import { bitsFor } from '../fields.ts';
import { msiFigures } from '../latency-model.ts';
import type { Controllers, Protocol } from '../protocol.ts';
import { ANY_TRACKING, FULL_MAP, sharerPolicyOf } from '../sharers/policies.ts';
import { SHARER_TALLIES } from '../sharers/sharers.ts';
import { Table } from '../table.ts';
import { trackingFields } from '../tracking-home.ts';
import { CACHE_FIELDS, DirectoryCache } from './cache.ts';
import { type CacheSpec, cacheTable } from './cache-table.ts';
import { DirectoryHome } from './home.ts';
import { type HomeSpec, homeTable } from './home-table.ts';
import { downgrades, MESSAGE, type Variant } from './messages.ts';

export function directoryControllers(
  variant: Variant,
  cacheSpec: CacheSpec = cacheTable(variant),
  homeSpec: HomeSpec = homeTable(variant),
): Controllers {
  const { shared, exclusive, owned, tracking = FULL_MAP } = variant;
  const cache = new Table<DirectoryCache>(cacheSpec);
  const home = new Table<DirectoryHome>(homeSpec);
  const dirtyBit = 1;
  return {
    messages: Object.values(MESSAGE),
    tallies: SHARER_TALLIES,
    countsInvalidations: true,
    asymmetric: tracking.asymmetric,
    cache: {
      table: cache,
      fields: CACHE_FIELDS,
      storageBits: () => bitsFor(2 + Number(shared) + Number(exclusive) + Number(owned)),
      build: (parts) => new DirectoryCache(cache, parts, variant.atomicsAtHome ?? false),
    },
    home: {
      table: home,
      fields: trackingFields(tracking),
      poolBits: tracking.poolBits,
      // The entry for sharers can name a sole owner, but not an owner among sharers.
      storageBits: (tiles) =>
        bitsFor(3 + Number(shared) + Number(owned)) +
        dirtyBit +
        (shared ? tracking.bits(tiles) : 0) +
        (owned || !shared ? bitsFor(tiles) : 0),
      build: (parts) => new DirectoryHome(home, parts, tracking),
    },
  };
}

function member(name: string, summary: string): Protocol {
  const variant = { shared: name.includes('s'), exclusive: name.includes('e'), owned: name.includes('o') };
  const isModelled = variant.shared && !variant.exclusive && !variant.owned;
  return {
    name,
    summary,
    consistency: 'sc',
    settings: { 'amo.site': ['l1', 'l1', 'home'], ...(variant.shared && ANY_TRACKING) },
    refusal: (settings) =>
      downgrades(variant) && settings['directory.sharers'] === 'limited-nb' && settings['directory.pointers'] === 1
        ? 'leaves an owner a copy when another reads, which takes two pointers; set directory.pointers=2, or use limited-nb or mi'
        : undefined,
    controllers: (settings) => ({
      ...directoryControllers({
        ...variant,
        atomicsAtHome: settings['amo.site'] === 'home',
        tracking: variant.shared ? sharerPolicyOf(settings) : FULL_MAP,
      }),
      ...(isModelled &&
        settings['l2.sharing'] === 'private' && {
          gauges: { count: 0, figuresOf: (_, span) => msiFigures(settings, span) },
        }),
    }),
  };
}

export const DIRECTORY_PROTOCOLS: readonly Protocol[] = [
  member('mi', 'One copy of a line: even a read takes it from its last user'),
  member('msi', 'Readers share a line, and a writer invalidates them'),
  member('mesi', 'MSI, and a lone reader may write without asking again'),
  member('mosi', 'MSI, and a writer supplies readers without writing the line back'),
  member('moesi', 'MSI with both the exclusive and the owned state'),
];
