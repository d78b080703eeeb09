// MI, MSI, MESI, MOSI and MOESI with a full-map directory. The stable states are those of Sweazey and Smith,
// "A Class of Compatible Cache Consistency Protocols and their Support by the IEEE Futurebus".
import { bitsFor } from '../fields.ts';
import type { Controllers, Protocol } from '../protocol.ts';
import { Table } from '../table.ts';
import { CACHE_FIELDS, DirectoryCache } from './cache.ts';
import { type CacheSpec, cacheTable } from './cache-table.ts';
import { DirectoryHome, HOME_FIELDS } from './home.ts';
import { type HomeSpec, homeTable } from './home-table.ts';
import { MESSAGE, type Variant } from './messages.ts';

export function directoryControllers(
  variant: Variant,
  cacheSpec: CacheSpec = cacheTable(variant),
  homeSpec: HomeSpec = homeTable(variant),
): Controllers {
  const { shared, exclusive, owned } = variant;
  const cache = new Table<DirectoryCache>(cacheSpec);
  const home = new Table<DirectoryHome>(homeSpec);
  const dirtyBit = 1;
  return {
    messages: Object.values(MESSAGE),
    cache: {
      table: cache,
      fields: CACHE_FIELDS,
      storageBits: () => bitsFor(2 + Number(shared) + Number(exclusive) + Number(owned)),
      build: (parts) => new DirectoryCache(cache, parts, variant.atomicsAtHome ?? false),
    },
    home: {
      table: home,
      fields: HOME_FIELDS,
      // The map of sharers can name a sole owner, but not an owner among sharers.
      storageBits: (tiles) =>
        bitsFor(3 + Number(shared) + Number(owned)) +
        dirtyBit +
        (shared ? tiles : 0) +
        (owned || !shared ? bitsFor(tiles) : 0),
      build: (parts) => new DirectoryHome(home, parts),
    },
  };
}

function member(name: string, summary: string): Protocol {
  const variant = { shared: name.includes('s'), exclusive: name.includes('e'), owned: name.includes('o') };
  return {
    name,
    summary,
    consistency: 'sc',
    settings: { 'amo.site': ['l1', 'l1', 'home'] },
    controllers: (settings) => directoryControllers({ ...variant, atomicsAtHome: settings['amo.site'] === 'home' }),
  };
}

export const DIRECTORY_PROTOCOLS: readonly Protocol[] = [
  member('mi', 'One copy of a line: even a read takes it from its last user'),
  member('msi', 'Readers share a line, and a writer invalidates them'),
  member('mesi', 'MSI, and a lone reader may write without asking again'),
  member('mosi', 'MSI, and a writer supplies readers without writing the line back'),
  member('moesi', 'MSI with both the exclusive and the owned state'),
];
