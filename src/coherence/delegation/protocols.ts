// Cheng, Carter and Dai, "An Adaptive Cache Coherence Protocol Optimized for Producer-Consumer Sharing", on top of the
// forwarding family's full map.
import type { Geometry } from '../../memory/cache-array.ts';
import { bitsFor } from '../fields.ts';
import type { ForwardingCache } from '../forwarding/cache.ts';
import type { ForwardingHome } from '../forwarding/home.ts';
import { forwardingControllers, variantOf } from '../forwarding/protocols.ts';
import { geometryOf } from '../line-table.ts';
import type { Controllers, Protocol } from '../protocol.ts';
import type { ProtocolSettings } from '../settings.ts';
import { Table } from '../table.ts';
import { DelegatingCache, PRODUCER_FIELDS } from './cache.ts';
import { delegatingCacheTable } from './cache-table.ts';
import { DelegatingHome, delegatingHomeTable } from './home.ts';
import { HubCache } from './hub-cache.ts';
import { DELEGATION, DELEGATION_TALLIES, RAC_TALLIES, TALLY } from './messages.ts';

const racLinesOf = (settings: ProtocolSettings): number => settings['rac.size'] / settings['cache.lineSize'];
const racGeometryOf = (settings: ProtocolSettings): Geometry => geometryOf(racLinesOf(settings), settings['rac.ways']);

function refusalOf(settings: ProtocolSettings, delegates: boolean): string | undefined {
  const isWhole = ({ sets, ways }: Geometry): boolean => Number.isInteger(ways) && Number.isInteger(Math.log2(sets));
  if (settings['rac.size'] === 0 && delegates)
    return 'pins its lines in the remote access cache; give rac.size a line or more';
  if (settings['rac.size'] > 0 && !isWhole(racGeometryOf(settings)))
    return 'needs rac.size to be a power of two of sets, each of rac.ways lines; try 32KB and 4 ways';
  const odd = (['delegate.entries', 'delegate.detectorEntries'] as const).find(
    (name) => !isWhole(geometryOf(settings[name])),
  );
  return delegates && odd
    ? `needs ${odd} to be a power of two; try ${2 ** Math.round(Math.log2(settings[odd]))}`
    : undefined;
}

/** A tag of 37 bits and a valid bit, as in figure 3. */
const TAG_BITS = 38;
const [PRODUCER_ENTRY_BITS, CONSUMER_ENTRY_BITS, DETECTOR_ENTRY_BITS] = [80, 48, 8];

function withRac(settings: ProtocolSettings): Controllers {
  const base = forwardingControllers(settings);
  const table = base.cache.table as Table<ForwardingCache>;
  const lines = racLinesOf(settings);
  return {
    ...base,
    tallies: RAC_TALLIES,
    remoteAccessCache: {
      geometry: lines > 0 ? racGeometryOf(settings) : undefined,
      latencyCycles: settings['rac.latencyCycles'],
      hitTally: TALLY.racHits,
    },
    cache: { ...base.cache, build: (parts) => new HubCache(table, parts, variantOf(settings)) },
    home: { ...base.home, poolBits: () => 8 * settings['rac.size'] + lines * (TAG_BITS + bitsFor(3)) },
  };
}

function delegating(settings: ProtocolSettings, pushes: boolean): Controllers {
  const base = withRac(settings);
  const variant = variantOf(settings);
  const { 'delegate.entries': entries, 'delegate.detectorEntries': detectorEntries } = settings;
  const options = { entries, delayCycles: settings['delegate.delayCycles'] };
  // Each table is run only by the controller that it was made for.
  const cache = new Table(delegatingCacheTable(variant, pushes)) as Table<ForwardingCache>;
  const home = new Table(delegatingHomeTable(variant)) as Table<ForwardingHome>;
  const tableBits = entries * (PRODUCER_ENTRY_BITS + CONSUMER_ENTRY_BITS) + detectorEntries * DETECTOR_ENTRY_BITS;
  return {
    ...base,
    messages: [...base.messages, ...Object.values(DELEGATION)],
    tallies: DELEGATION_TALLIES,
    cache: {
      ...base.cache,
      table: cache,
      fields: PRODUCER_FIELDS,
      build: (parts) => new DelegatingCache(cache, parts, variant, options),
    },
    home: {
      ...base.home,
      table: home,
      poolBits: (tiles) => (base.home.poolBits?.(tiles) ?? 0) + tableBits,
      build: (parts) =>
        new DelegatingHome(home, parts, { entries: detectorEntries, repeats: settings['delegate.repeats'] }),
    },
  };
}

const WITH_RAC = {
  consistency: 'sc',
  fixed: { 'directory.sharers': 'full-map', 'directory.acks': 'requester', 'directory.dirtyMisses': 'forwarded' },
  companions: { 'home.interleave': ['line', 'line', 'first-touch'] },
  search: { settings: { 'directory.retryLimit': 1 } },
  settings: {
    'directory.retryCycles': [1, 16],
    'directory.retryLimit': [1, 2, 4],
    'rac.size': [32, 64, 256],
    'rac.ways': [1, 2],
    'rac.latencyCycles': [1, 10],
  },
} as const;

const DELEGATING = {
  ...WITH_RAC,
  refusal: (settings: ProtocolSettings) => refusalOf(settings, true),
  search: { ...WITH_RAC.search, caches: 2, fewerAccesses: true },
  settings: {
    ...WITH_RAC.settings,
    'delegate.entries': [1, 2, 8],
    'delegate.detectorEntries': [1, 8, 8],
    'delegate.repeats': [3, 1, 0, 0, 0],
  },
} as const;

export const DELEGATING_PROTOCOLS: readonly Protocol[] = [
  {
    ...WITH_RAC,
    name: 'rac',
    summary: 'bit-vector, with a victim cache at each node for lines whose home is elsewhere',
    refusal: (settings) => refusalOf(settings, false),
    settings: { ...WITH_RAC.settings, 'rac.size': [0, ...WITH_RAC.settings['rac.size']] },
    controllers: withRac,
  },
  {
    ...DELEGATING,
    name: 'delegate',
    summary: 'The same, and a node that keeps producing a line becomes its acting home',
    controllers: (settings) => delegating(settings, false),
  },
  {
    ...DELEGATING,
    name: 'delegate-update',
    summary: 'The same, and it pushes each new version to the nodes that read the last',
    settings: { ...DELEGATING.settings, 'delegate.delayCycles': [1, 10, 50] },
    controllers: (settings) => delegating(settings, true),
  },
];
