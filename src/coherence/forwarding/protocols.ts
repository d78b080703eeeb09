// The protocols of Stanford's FLASH, after chapter 2 of Heinrich, "The Performance and Scalability of Distributed
// Shared Memory Cache Coherence Protocols".
import { bitsFor, inWords } from '../fields.ts';
import type { Controllers, Protocol } from '../protocol.ts';
import type { ProtocolSettings } from '../settings.ts';
import { sharerPolicyOf, TRACKING_SETTINGS } from '../sharers/policies.ts';
import { Table } from '../table.ts';
import { trackingFields } from '../tracking-home.ts';
import { CACHE_FIELDS, ForwardingCache } from './cache.ts';
import { cacheTable } from './cache-table.ts';
import { ForwardingHome } from './home.ts';
import { homeTable } from './home-table.ts';
import { MESSAGE, TALLIES, type Variant } from './messages.ts';

/** The chapter's entry is a doubleword, of which 48 bits are left for sharers. */
const [ENTRY_WORD_BITS, STATE_BITS] = [64, 16];

export function variantOf(settings: ProtocolSettings): Variant {
  const { reclaims = false, isImprecise = false } = sharerPolicyOf(settings);
  return {
    reclaims,
    isImprecise,
    acksAtHome: settings['directory.acks'] === 'home',
    forwards: settings['directory.dirtyMisses'] === 'forwarded',
    hints: reclaims && settings['directory.hints'] === 'on',
    retryCycles: settings['directory.retryCycles'],
    retryLimit: settings['directory.retryLimit'],
  };
}

export function forwardingControllers(settings: ProtocolSettings): Controllers {
  const [tracking, variant] = [sharerPolicyOf(settings), variantOf(settings)];
  const cache = new Table<ForwardingCache>(cacheTable(variant));
  const home = new Table<ForwardingHome>(homeTable(variant));
  return {
    messages: Object.values(MESSAGE),
    tallies: TALLIES,
    countsInvalidations: true,
    asymmetric: tracking.asymmetric,
    cache: {
      table: cache,
      fields: CACHE_FIELDS,
      storageBits: () => bitsFor(3),
      build: (parts) => new ForwardingCache(cache, parts, variant),
    },
    home: {
      table: home,
      fields: trackingFields(tracking),
      storageBits: (tiles) => inWords(tracking.bits(tiles) + STATE_BITS, ENTRY_WORD_BITS),
      poolBits: tracking.poolBits,
      build: (parts) => new ForwardingHome(home, parts, tracking),
    },
  };
}

function member(name: string, sharers: keyof typeof TRACKING_SETTINGS, summary: string): Protocol {
  return {
    name,
    summary,
    controllers: forwardingControllers,
    consistency: 'sc',
    fixed: { 'directory.sharers': sharers },
    sourcePreset: 'flash',
    search: { settings: { 'directory.retryLimit': 1, 'directory.vectorBits': 2, 'directory.poolEntries': 1 } },
    settings: {
      ...TRACKING_SETTINGS[sharers],
      ...(sharers === 'dynamic-pointer' && { 'directory.hints': ['off', 'on', 'on'] }),
      'directory.acks': ['requester', 'home'],
      'directory.dirtyMisses': ['forwarded', 'redirected'],
      'directory.retryCycles': [1, 16],
      'directory.retryLimit': [1, 2, 4],
    },
  };
}

export const FORWARDING_PROTOCOLS: readonly Protocol[] = [
  member(
    'bit-vector',
    'full-map',
    'A presence bit for each cache; owners supply requesters, and a pending line is refused',
  ),
  member('coarse-vector', 'coarse-vector', 'The same with a bit for each group of caches'),
  member('dynamic-pointer', 'dynamic-pointer', 'The same with lists of sharers from a store at each home'),
];
