// The snooping protocols of El-Rewini and Abd-El-Barr, "Advanced Computer Architecture and Parallel Processing", chapter 4.
import { ENTRY_FIELDS } from '../entry-home.ts';
import { bitsFor } from '../fields.ts';
import type { Protocol } from '../protocol.ts';
import { Table } from '../table.ts';
import { cacheTable, SnoopingCache } from './cache.ts';
import { homeTable, SnoopingHome } from './home.ts';
import { MESSAGE, type Variant } from './messages.ts';

function member(name: string, writes: Variant['writes'], summary: string): Protocol {
  return {
    name,
    summary,
    consistency: 'sc',
    settings: { 'bus.arbitrationCycles': [0, 2], 'bus.flitCycles': [1, 3] },
    controllers: (settings) => {
      const [cache, home] = [new Table(cacheTable({ writes })), new Table(homeTable({ writes }))];
      return {
        messages: Object.values(MESSAGE),
        sendsUpdates: writes !== 'invalidate',
        bus: { arbitrationCycles: settings['bus.arbitrationCycles'], flitCycles: settings['bus.flitCycles'] },
        cache: {
          table: cache,
          fields: [],
          storageBits: () => bitsFor(writes === 'back' ? 5 : 4),
          build: (parts) => new SnoopingCache(cache, parts),
        },
        home: {
          table: home,
          fields: ENTRY_FIELDS,
          storageBits: () => bitsFor(3),
          build: (parts) => new SnoopingHome(home, parts),
        },
      };
    },
  };
}

export const SNOOPING_PROTOCOLS: readonly Protocol[] = [
  member('snoop-invalidate', 'invalidate', 'MESI on a bus, where any cache that has a line supplies it'),
  member(
    'update-write-through',
    'through',
    'On that bus, a write to a shared line updates every copy and memory, as in the Firefly',
  ),
  member('update-write-back', 'back', 'The same, but memory waits for the last writer’s eviction, as in the Dragon'),
];
