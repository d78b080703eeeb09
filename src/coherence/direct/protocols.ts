// Hossain, Dwarkadas and Huang: "Improving Support for Locality and Fine-Grain Sharing in Chip Multiprocessors" (ARMCO),
// and "DDCache: Decoupled and Delegable Cache Data and Metadata".
import { ENTRY_BITS } from '../ackwise/protocol.ts';
import { bitsFor } from '../fields.ts';
import { geometryOf } from '../line-table.ts';
import type { Controllers, Protocol } from '../protocol.ts';
import type { ProtocolSettings } from '../settings.ts';
import { Table } from '../table.ts';
import { DIRECT_FIELDS, DirectCache, type DirectOptions } from './cache.ts';
import { ARMCO_TABLE } from './cache-table.ts';
import { DirectHome, HOME_FIELDS } from './home.ts';
import { DIRECT_HOME_TABLE } from './home-table.ts';
import { KEEPER_FIELDS, KeeperCache } from './keeper.ts';
import { DDCACHE_TABLE } from './keeper-table.ts';
import { DIRECT, FIRST_GAUGE, talliesOf } from './messages.ts';
import { Estimate, estimateOf, TransferModel } from './model.ts';
import { PREDICTOR_WAYS } from './predictor.ts';

/** The paper's 25 bits on 16 cores, less the core's number. */
const PREDICTOR_ENTRY_BITS = 21;
/** Lop and Cop. */
const HISTORY_FLAG_BITS = 2;

const share = (part: number, whole: number): number | null => (whole > 0 ? part / whole : null);

function controllersOf(settings: ProtocolSettings, delegates: boolean): Controllers {
  const options: DirectOptions = { settings, model: delegates ? undefined : new TransferModel(settings), caches: [] };
  // Each table is run only by the controller that it was made for.
  const cache = (
    delegates ? new Table<KeeperCache>(DDCACHE_TABLE) : new Table<DirectCache>(ARMCO_TABLE)
  ) as Table<DirectCache>;
  const home = new Table<DirectHome>(DIRECT_HOME_TABLE);
  return {
    messages: Object.values(DIRECT),
    tallies: talliesOf(delegates),
    ratiosOf: ({ misses, predictions, mispredictions, delegations, movedDelegations }) => ({
      predictorCoverage: share(predictions, misses),
      predictorAccuracy: share(predictions - mispredictions, predictions),
      ...(delegates && { delegationsWithOneKeeper: share(Math.max(0, delegations - movedDelegations), delegations) }),
    }),
    gauges: options.model && {
      count: Estimate.count,
      figuresOf: (totals, span) => ({ model: estimateOf(totals.subarray(FIRST_GAUGE), span, settings.cores) }),
    },
    // A predictor's access costs what an L1's does, to within 4%.
    arrayAccessesOf: ({ protocolEvents: { predictorAccesses, inPlaceReads, inPlaceWrites } }) => ({
      l1dAccess: predictorAccesses,
      l1dFill: inPlaceReads + inPlaceWrites,
    }),
    cache: {
      table: cache,
      fields: delegates ? KEEPER_FIELDS : DIRECT_FIELDS,
      storageBits: (tiles) => bitsFor(5) + 2 * bitsFor(tiles) + HISTORY_FLAG_BITS + (delegates ? tiles : 0),
      poolBits: (tiles) => settings['armco.entries'] * (PREDICTOR_ENTRY_BITS + bitsFor(tiles)),
      build: (parts) => new (delegates ? KeeperCache : DirectCache)(cache, parts, options),
    },
    home: {
      table: home,
      fields: HOME_FIELDS,
      storageBits: (tiles) => tiles + ENTRY_BITS,
      ...(delegates && { extraTags: settings['ddcache.extraTags'], droppedWays: settings['ddcache.droppedWays'] }),
      build: (parts) => new DirectHome(home, parts, settings, delegates),
    },
  };
}

function refusalOf(settings: ProtocolSettings, delegates: boolean): string | undefined {
  const { 'armco.entries': entries, 'l2.ways': ways } = settings;
  if (!Number.isInteger(Math.log2(geometryOf(entries, PREDICTOR_WAYS).sets)))
    return `needs armco.entries to be a power of two; try ${2 ** Math.round(Math.log2(entries))}`;
  if (delegates && settings['ddcache.droppedWays'] >= ways)
    return `needs a way of data in each set, and l2.ways is ${ways}; set ddcache.droppedWays below that`;
  return undefined;
}

const COMMON = {
  consistency: 'sc',
  needsSharedL2: true,
  search: { caches: 2, settings: { 'armco.forwardLimit': 1 } },
  settings: {
    'armco.predictor': ['table', 'table', 'ideal'],
    'armco.entries': [1, 16, 16],
    'armco.maxHops': [1, 8, 8],
    'armco.forwardLimit': [0, 1, 3],
  },
} as const;

export const DIRECT_PROTOCOLS: readonly Protocol[] = [
  {
    ...COMMON,
    name: 'armco',
    summary:
      'A miss asks the L1 that is predicted to have the line, which serves it in place, replicates or migrates it',
    refusal: (settings) => refusalOf(settings, false),
    controllers: (settings) => controllersOf(settings, false),
  },
  {
    ...COMMON,
    name: 'ddcache',
    summary: 'The same, and an L1 keeps the directory entry of a line that it writes, whose home then keeps no bytes',
    defaults: { 'armco.maxHops': 2048 },
    settings: {
      ...COMMON.settings,
      'ddcache.pushes': ['off', 'on', 'on'],
      'ddcache.extraTags': [0, 1, 2],
      'ddcache.droppedWays': [0],
    },
    refusal: (settings) => refusalOf(settings, true),
    controllers: (settings) => controllersOf(settings, true),
  },
];
