// After Simoni, "Implementing a Directory-Based Cache Consistency Protocol". All data passes through the home.
import { bitsFor } from '../fields.ts';
import type { Controllers, Protocol } from '../protocol.ts';
import type { ProtocolSettings } from '../settings.ts';
import { sharerPolicyOf, TRACKING_SETTINGS } from '../sharers/policies.ts';
import { Table } from '../table.ts';
import { trackingFields } from '../tracking-home.ts';
import { cacheTable, HomeCentredCache } from './cache.ts';
import { HomeCentredHome, homeTable } from './home.ts';
import { MESSAGE, TALLIES } from './messages.ts';

function controllers(settings: ProtocolSettings): Controllers {
  const tracking = sharerPolicyOf(settings);
  const variant = { tracking, isSingleCopy: tracking.displaces === true && settings['directory.pointers'] === 1 };
  const cache = new Table<HomeCentredCache>(cacheTable(variant));
  const home = new Table<HomeCentredHome>(homeTable(variant));
  const dirtyBit = 1;
  return {
    messages: Object.values(MESSAGE),
    tallies: TALLIES,
    countsInvalidations: true,
    cache: {
      table: cache,
      fields: [],
      storageBits: () => bitsFor(3),
      build: (parts) => new HomeCentredCache(cache, parts, settings['directory.ordering'] === 'weak'),
    },
    home: {
      table: home,
      fields: trackingFields(tracking),
      storageBits: (tiles) => tracking.bits(tiles) + dirtyBit,
      build: (parts) =>
        new HomeCentredHome(home, parts, tracking, settings['directory.controller'] === 'single-threaded'),
    },
  };
}

function member(name: 'full-map' | 'limited-nb' | 'limited-b', summary: string): Protocol {
  return {
    name,
    summary,
    controllers,
    consistency: 'sc',
    consistencyWith: (settings) => (settings['directory.ordering'] === 'weak' ? 'rvwmo' : 'sc'),
    fixed: { 'directory.sharers': name },
    sourcePreset: 'simoni',
    search: { settings: { 'directory.pointers': 2 } },
    settings: {
      ...TRACKING_SETTINGS[name],
      'directory.controller': ['single-threaded', 'multithreaded'],
      'directory.ordering': ['strong', 'weak'],
    },
  };
}

export const HOME_CENTRED_PROTOCOLS: readonly Protocol[] = [
  member('full-map', 'A presence bit for each cache, and all data through the home'),
  member('limited-nb', 'A few pointers; one reader too many displaces another'),
  member('limited-b', 'A few pointers; after one reader too many, a write invalidates every cache'),
];
