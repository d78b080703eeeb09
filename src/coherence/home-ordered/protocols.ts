// Full-map directories whose home orders every write and collects every answer:
// - Grahn, Stenström and Dubois, "Implementation and Evaluation of Update-Based Cache Protocols Under Relaxed Memory
//   Consistency Models";
// - Nilsson and Stenström, "An Adaptive Update-Based Cache Coherence Protocol for Reduction of Miss Rate and Traffic";
// - Ramachandran and others, "Architectural Mechanisms for Explicit Communication in Shared Memory Multiprocessors";
// - Ghosh, Carter and Daumé, "Perceptron-based Coherence Predictors".
import type { CacheParts } from '../cache-controller.ts';
import { bitsFor } from '../fields.ts';
import type { HomeParts } from '../home-controller.ts';
import type { Controllers, Protocol } from '../protocol.ts';
import type { ProtocolSettings } from '../settings.ts';
import { Table } from '../table.ts';
import { isTwoPhase, UPDATE_ORDERS, UPDATING, WRITE_BUFFERS } from '../updates.ts';
import { CACHE_FIELDS, HomeOrderedCache } from './cache.ts';
import { type CacheLayer, cacheTable } from './cache-table.ts';
import { EXPLICIT_HOME_LAYER, ExplicitCache, ExplicitHome, explicitCacheLayer } from './explicit.ts';
import { HOME_FIELDS, HomeOrderedHome } from './home.ts';
import { type HomeLayer, homeTable } from './home-table.ts';
import {
  BASE,
  EXPLICIT,
  MIGRATION,
  MIGRATION_TALLIES,
  PREDICTED,
  TALLIES,
  UPDATE,
  UPDATE_TALLIES,
  type Variant,
} from './messages.ts';
import {
  PREDICTED_CACHE_LAYER,
  PREDICTED_HOME_LAYER,
  PREDICTED_TALLIES,
  PredictingCache,
  PredictingHome,
  Predictor,
  ratiosOf,
} from './predicted.ts';

/** What a protocol adds to the family's tables, and the controllers that run them. */
interface Extension {
  readonly cacheLayer?: CacheLayer;
  readonly homeLayer?: HomeLayer;
  readonly homeBits?: (tiles: number) => number;
  cache(table: Table<HomeOrderedCache>, parts: CacheParts, variant: Variant): HomeOrderedCache;
  home(table: Table<HomeOrderedHome>, parts: HomeParts, variant: Variant): HomeOrderedHome;
}

const PLAIN: Extension = {
  cache: (...parts) => new HomeOrderedCache(...parts),
  home: (...parts) => new HomeOrderedHome(...parts),
};

const INVALIDATING: Variant = { updates: 'none', locks: false, threshold: Infinity, migration: 'none' };

function controllersOf(variant: Variant, extension = PLAIN): Controllers {
  const { updates, locks, threshold, migration } = variant;
  const cache = new Table(cacheTable(variant, extension.cacheLayer));
  const home = new Table(homeTable(variant, extension.homeLayer));
  const [sendsUpdates, migrates] = [updates !== 'none', migration !== 'none'];
  const writers = !migrates ? 0 : migration === 'vote-of-three' ? 2 : 1;
  const counterBits = threshold === Infinity ? 0 : bitsFor(threshold + 1);
  return {
    messages: Object.values({ ...BASE, ...((sendsUpdates || migrates) && UPDATE), ...(migrates && MIGRATION) }),
    tallies: migrates ? MIGRATION_TALLIES : counterBits > 0 ? UPDATE_TALLIES : TALLIES,
    sendsUpdates,
    cache: {
      table: cache,
      fields: CACHE_FIELDS,
      storageBits: () => bitsFor(3 + Number(locks) + Number(migrates)) + counterBits + Number(migrates && sendsUpdates),
      build: (parts) => extension.cache(cache, parts, variant),
    },
    home: {
      table: home,
      fields: HOME_FIELDS,
      storageBits: (tiles) =>
        tiles + bitsFor(3) + writers * bitsFor(tiles) + Number(migrates) + (extension.homeBits?.(tiles) ?? 0),
      build: (parts) => extension.home(home, parts, variant),
    },
  };
}

const updating = (settings: ProtocolSettings): Variant => ({
  ...INVALIDATING,
  updates: 'all',
  locks: isTwoPhase(settings),
});

const GRAHNS_NODE = { defaults: { 'core.writeBuffer': 'rc3' }, companions: WRITE_BUFFERS };

function competitive(name: string, migration: Variant['migration'], summary: string): Protocol {
  return {
    ...GRAHNS_NODE,
    ...UPDATING,
    name,
    summary,
    settings: { ...UPDATE_ORDERS, 'update.threshold': [4, 2, 1] },
    search: { settings: { 'update.threshold': 1 } },
    controllers: (settings) =>
      controllersOf({ ...updating(settings), migration, threshold: settings['update.threshold'] }),
  };
}

/** A stream is served by one home, so it needs a page's lines to share theirs. */
const BY_PAGE = { 'home.interleave': 'page' };
const RELEASE_CONSISTENT = {
  ...BY_PAGE,
  'core.storeBufferEntries': 0,
  'core.writeBuffer': 'rc3',
  'core.secondBufferEntries': 4,
  'core.synchronisation': 'stalling-release',
};
/** The paper's merge buffer keeps a store until the next fence. One that a core spins behind must leave in the end. */
const MERGING = { ...RELEASE_CONSISTENT, 'core.mergeCycles': 1000 };
const RAMACHANDRANS_NODE = {
  defaults: RELEASE_CONSISTENT,
  companions: { ...WRITE_BUFFERS, 'home.interleave': ['line', 'page', 'first-touch'] },
};

function explicitControllers(settings: ProtocolSettings): Controllers {
  const variant: Variant = { ...updating(settings), updates: 'hinted' };
  const controllers = controllersOf(variant, {
    cacheLayer: explicitCacheLayer(variant),
    homeLayer: EXPLICIT_HOME_LAYER,
    cache: (...parts) => new ExplicitCache(...parts),
    home: (...parts) => new ExplicitHome(...parts),
  });
  return { ...controllers, messages: [...controllers.messages, ...Object.values(EXPLICIT)] };
}

const WEIGHT_BITS = 4;

function predictingControllers(settings: ProtocolSettings): Controllers {
  const historyLength = settings['perceptron.history'];
  const predictor = new Predictor({ historyLength, trainsOnCause: settings['perceptron.training'] === 'cause' });
  const controllers = controllersOf(INVALIDATING, {
    cacheLayer: PREDICTED_CACHE_LAYER,
    homeLayer: PREDICTED_HOME_LAYER,
    // The paper's formula, as if every line were tracked.
    homeBits: (tiles) => historyLength * (tiles + 2) * (WEIGHT_BITS + 1) + tiles + 1,
    cache: (...parts) => new PredictingCache(...parts, predictor),
    home: (...parts) => new PredictingHome(...parts, predictor),
  });
  const messages = [...controllers.messages, ...Object.values(PREDICTED)];
  return { ...controllers, messages, tallies: PREDICTED_TALLIES, ratiosOf };
}

export const HOME_ORDERED_PROTOCOLS: readonly Protocol[] = [
  {
    ...GRAHNS_NODE,
    name: 'write-invalidate',
    summary: 'MSI through the home, behind two levels of write buffers',
    consistency: 'sc',
    controllers: () => controllersOf(INVALIDATING),
  },
  {
    ...GRAHNS_NODE,
    ...UPDATING,
    name: 'write-update',
    summary: 'The same, but a write to a shared line updates every copy',
    settings: UPDATE_ORDERS,
    controllers: (settings) => controllersOf(updating(settings)),
  },
  competitive('competitive-update', 'none', 'The same, but a copy that is updated and not used is given up'),
  competitive('adaptive-update', 'vote', 'Competitive update, but lines that their sharers find migratory move whole'),
  competitive('adaptive-update-plus', 'vote-of-three', 'The same, unless only two cores take turns to write'),
  {
    ...GRAHNS_NODE,
    name: 'migratory-invalidate',
    summary: 'Write-invalidate, but the reader of a migratory line is made its owner',
    consistency: 'sc',
    controllers: () => controllersOf({ ...INVALIDATING, migration: 'two-copies' }),
  },
  {
    name: 'sc-inv',
    summary: 'MSI through the home, with a core that waits for every miss',
    consistency: 'sc',
    defaults: { ...BY_PAGE, 'core.writeBuffer': 'sc' },
    companions: RAMACHANDRANS_NODE.companions,
    controllers: () => controllersOf(INVALIDATING),
  },
  {
    ...RAMACHANDRANS_NODE,
    name: 'rc-inv',
    summary: 'The same with a write buffer of four misses, which a release waits for',
    consistency: 'sc',
    controllers: () => controllersOf(INVALIDATING),
  },
  {
    ...RAMACHANDRANS_NODE,
    ...UPDATING,
    name: 'rc-update',
    summary: 'The same with updates, and a buffer that merges the stores to a line',
    defaults: MERGING,
    settings: UPDATE_ORDERS,
    controllers: (settings) => controllersOf(updating(settings)),
  },
  {
    ...RAMACHANDRANS_NODE,
    ...UPDATING,
    name: 'explicit',
    summary: 'rc-inv with writes that a program sends to their readers, and streams of reads',
    defaults: MERGING,
    takesHints: true,
    settings: UPDATE_ORDERS,
    controllers: explicitControllers,
  },
  {
    name: 'perceptron',
    summary: 'MSI, where an idealised perceptron predicts which stores to push to the line’s last readers',
    consistency: 'sc',
    settings: { 'perceptron.history': [1, 3, 2], 'perceptron.training': ['cause', 'present'] },
    controllers: predictingControllers,
  },
];
