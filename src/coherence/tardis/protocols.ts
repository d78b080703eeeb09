// Tardis, after Nguyen, "Synchronization in Timestamp-Based Cache Coherence Protocols".
import { bitsFor } from '../fields.ts';
import type { Controllers, Protocol } from '../protocol.ts';
import type { ProtocolSettings } from '../settings.ts';
import { Table } from '../table.ts';
import { Line, TardisCache } from './cache.ts';
import { cacheTable } from './cache-table.ts';
import type { TimeRule } from './core-time.ts';
import { HOME_FIELDS, HOME_STAMPS, homeTable, TardisHome } from './home.ts';
import { MESSAGE, TALLIES } from './messages.ts';
import { SLOW_FACTOR } from './spin-detector.ts';

function tardisControllers(settings: ProtocolSettings, rule: TimeRule): Controllers {
  const variant = { atomicsAtHome: settings['amo.site'] === 'home', finishes: settings['tardis.finish'] === 'on' };
  const cache = new Table<TardisCache>(cacheTable(variant));
  const home = new Table<TardisHome>(homeTable(variant));
  const { 'tardis.spinReads': spinReads, 'tardis.spinBackoff': backoff } = settings;
  // Three stable states, a dirty bit and two timestamps.
  const lineBits = bitsFor(3) + 1 + 2 * settings['tardis.timestampBits'];
  return {
    messages: Object.values(MESSAGE),
    tallies: TALLIES,
    cache: {
      table: cache,
      fields: [],
      stamps: Line.count,
      storageBits: () => lineBits + (spinReads > 0 ? bitsFor(SLOW_FACTOR * spinReads * backoff) : 0),
      build: (parts) => new TardisCache(cache, parts, settings, rule),
    },
    home: {
      table: home,
      fields: HOME_FIELDS,
      stamps: HOME_STAMPS,
      storageBits: (tiles) => lineBits + bitsFor(tiles),
      build: (parts) => new TardisHome(home, parts, settings),
    },
  };
}

const family = {
  needsSharedL2: true,
  // Timestamps only grow, so the search needs a bound. The load-latest hint stands for spin detection in it.
  search: {
    caches: 2,
    operations: 2,
    settings: { 'tardis.lease': 1, 'tardis.selfIncrement': 0, 'tardis.spinReads': 0 },
  },
  settings: {
    'amo.site': ['l1', 'home'],
    'tardis.lease': [0, 1, 10, 50],
    'tardis.selfIncrement': [0, 3, 100],
    'tardis.spinReads': [0, 1, 16],
    'tardis.spinBackoff': [1, 4],
    'tardis.timestampBits': [4, 7, 64],
    'tardis.finish': ['off', 'on'],
    'tardis.timestamps': ['per-core'],
    'tardis.reservationHold': ['after-failure', 'never', 'always'],
  },
} satisfies Partial<Protocol>;

export const TARDIS_PROTOCOLS: readonly Protocol[] = [
  {
    ...family,
    name: 'tardis-sc',
    summary: 'Leases in logical time in place of invalidations, with one timestamp a core',
    consistency: 'sc',
    withoutStoreBuffer: true,
    controllers: (settings) => tardisControllers(settings, 'sc'),
  },
  {
    ...family,
    name: 'tardis-rc',
    summary: 'Tardis in which only fences and dependencies move a core’s time',
    consistency: 'rvwmo',
    settings: { ...family.settings, 'tardis.fences': ['coarse', 'merged', 'fine'], 'tardis.dependencies': ['tracked'] },
    isUnsafe: (settings) => settings['tardis.dependencies'] === 'ignored',
    controllers: (settings) => tardisControllers(settings, settings['tardis.fences']),
  },
];
