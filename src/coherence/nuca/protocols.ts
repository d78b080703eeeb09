// The organisations of a last-level cache that Kurian's papers propose or compare with. Each name is a choice of
// placement, replication and classification, on top of ACKwise.
import { ackwiseBits, ENTRY_BITS } from '../ackwise/protocol.ts';
import { bitsFor } from '../fields.ts';
import type { Controllers, Protocol } from '../protocol.ts';
import type { ProtocolSettings } from '../settings.ts';
import { FULL_MAP, limitedPointers } from '../sharers/policies.ts';
import { Table } from '../table.ts';
import { CACHE_FIELDS, NucaCache } from './cache.ts';
import { nucaCacheTable } from './cache-table.ts';
import { counterBits, localityRosterOf, replicationRosterOf, rosterBits } from './classifiers.ts';
import { NucaCode } from './code.ts';
import { figuresOf } from './figures.ts';
import { COUNTERS } from './gauges.ts';
import { homeFields, NucaHome } from './home.ts';
import { nucaHomeTable } from './home-table.ts';
import { Layout } from './layout.ts';
import { NUCA, TALLIES } from './messages.ts';
import { type Policies, policiesOf, refusalOf } from './policies.ts';
import { replicaTable } from './replica-table.ts';
import { Replicas, replicaFields } from './replicas.ts';

function homeBits({ settings, countsSharers, replication, clusterCores }: Policies, tiles: number): number {
  const users = Math.ceil(tiles / clusterCores);
  const reuse = replicationRosterOf(settings);
  const sharers = countsSharers ? ackwiseBits(settings['directory.pointers'], tiles) : users;
  const classifiers = rosterBits(localityRosterOf(settings), users) + rosterBits(reuse, users) + counterBits(reuse);
  // A bit marks a victim's replica, and ASR has its two besides. A cluster's replica lists its L1s.
  const marks = { none: 0, victim: 1, migration: 1, selective: 3, locality: clusterCores > 1 ? clusterCores : 0 };
  return ENTRY_BITS + sharers + classifiers + marks[replication];
}

function replicasOf(layout: Layout): Controllers['replica'] {
  const table = new Table<Replicas>(replicaTable(layout.policies));
  const tracking = layout.policies.clusterCores > 1 ? FULL_MAP : limitedPointers(1, 'count');
  return {
    table,
    fields: replicaFields(tracking),
    storageBits: () => 0,
    build: (parts) => new Replicas(table, parts, tracking, layout),
  };
}

/** What a family that is built on this one changes. */
export interface Extension {
  readonly tallies: Readonly<Record<string, string>>;
  readonly preparesWrites: boolean;
  buildCache(...parts: ConstructorParameters<typeof NucaCache>): NucaCache;
  buildHome(...parts: ConstructorParameters<typeof NucaHome>): NucaHome;
}

const PLAIN: Extension = {
  tallies: TALLIES,
  preparesWrites: true,
  buildCache: (...parts) => new NucaCache(...parts),
  buildHome: (...parts) => new NucaHome(...parts),
};

export function controllersOf(settings: ProtocolSettings, extension = PLAIN): Controllers {
  const policies = policiesOf(settings, extension.preparesWrites);
  const { isReactive, replication, countsSharers, clusterCores } = policies;
  const layout = new Layout(policies);
  const tracking = countsSharers ? limitedPointers(settings['directory.pointers'], 'count') : FULL_MAP;
  const [cache, home] = [new Table<NucaCache>(nucaCacheTable(policies)), new Table<NucaHome>(nucaHomeTable(policies))];
  const replicates = replication !== 'none';
  return {
    messages: [...Object.values(NUCA), ...(layout.twins?.types ?? [])],
    tallies: extension.tallies,
    countsInvalidations: true,
    asymmetric: clusterCores > 1,
    holdsAnyLine: isReactive || replicates,
    hasLocalHomes: isReactive,
    classifiesPages: isReactive,
    shared: layout.pages,
    codeRoutes: isReactive || replicates ? new NucaCode(layout) : undefined,
    gauges: {
      count: COUNTERS - Object.keys(extension.tallies).length,
      settle: () => layout.settle(),
      figuresOf: (totals, span) => figuresOf(totals, span, policies),
    },
    // With private L2s every miss is taken for a fill of the L1.
    arrayAccessesOf: ({ protocolEvents: { replicaWrites, remoteReads, remoteWrites } }) => ({
      l2Data: replicaWrites,
      l1dFill: policies.keepsData ? 0 : -(remoteReads + remoteWrites),
    }),
    cache: {
      table: cache,
      fields: CACHE_FIELDS,
      storageBits: () => bitsFor(4) + counterBits(localityRosterOf(settings)),
      build: (parts) => extension.buildCache(cache, parts, layout),
    },
    home: {
      table: home,
      fields: homeFields(tracking),
      storageBits: (tiles) => homeBits(policies, tiles),
      extraTags: replication === 'migration' ? settings['llc.extraTags'] : 0,
      build: (parts) => extension.buildHome(home, parts, tracking, layout),
    },
    replica: replicates ? replicasOf(layout) : undefined,
  };
}

type Tried = NonNullable<Protocol['settings']>;

/** A list of one value names a setting that the protocol reads, and that another's stress varies. */
const ANY: Tried = {
  'directory.pointers': [1, 2, 4],
  'nuca.sharers': ['ackwise', 'ackwise', 'full-map'],
  'nuca.runLengths': ['off', 'on'],
  'llc.replacement': ['lru', 'fewest-copies'],
  'locality.classifier': ['none'],
};
const PAGES: Tried = {
  'nuca.pageSize': [16, 16, 64, 4096],
  'nuca.rehomeCycles': [0, 30],
  'nuca.codeCluster': [0, 1, 4],
};
const PLACEMENTS: Tried = { 'nuca.placement': ['static', 'reactive'], ...PAGES };
const WORDS: Tried = {
  'locality.classifier': ['majority', 'complete', 'complete'],
  'locality.threshold': [1, 2, 3, 8],
  'locality.trackedCores': [1, 2],
};
const REUSE: Tried = {
  'llc.threshold': [3, 2, 1, 1],
  'llc.classifier': ['limited', 'complete'],
  'llc.trackedCores': [1, 3],
  'llc.replicas': ['shared', 'any', 'any'],
  'llc.clusterCores': [1, 1, 2, 4],
};

interface Member extends Pick<Protocol, 'name' | 'summary' | 'defaults' | 'fixed'> {
  readonly tried: Tried;
  /** The policy that its name stands for. */
  readonly policy?: readonly [name: 'nuca.placement' | 'llc.replication' | 'locality.classifier', value: string];
}

export function memberOf({ tried, defaults, policy, ...member }: Member): Protocol {
  const isPrivate = member.fixed?.['l2.sharing'] === 'private';
  const replicates = policy?.[0] === 'llc.replication';
  return {
    ...member,
    consistency: 'sc',
    defaults: { 'directory.pointers': 4, ...defaults, ...(policy && { [policy[0]]: policy[1] }) },
    settings: {
      ...ANY,
      ...(!isPrivate && { 'llc.replication': ['none'] }),
      ...tried,
      ...(policy && { [policy[0]]: [policy[1]] }),
    },
    companions: isPrivate ? { 'directory.ways': [1, 2], 'directory.entries': [2, 16] } : undefined,
    search: { caches: replicates ? 2 : 3, fewerAccesses: replicates, settings: { 'directory.pointers': 1 } },
    needsSharedL2: !isPrivate,
    refusal: (settings) =>
      policy && settings[policy[0]] !== policy[1]
        ? `stands for ${policy.join('=')}, not ${settings[policy[0]]}; leave that setting out, or choose another protocol`
        : refusalOf(settings),
    controllers: controllersOf,
  };
}

const PRIVATE = { fixed: { 'l2.sharing': 'private' }, defaults: { 'nuca.sharers': 'full-map' } };
const REACTIVE = { 'nuca.placement': 'reactive' };

export const LOCALITY: Member = {
  name: 'locality',
  summary: 'R-NUCA, and a core that makes little use of a line is sent words instead of a copy',
  defaults: { ...REACTIVE, 'locality.classifier': 'complete' },
  tried: { ...PLACEMENTS, ...WORDS },
};

const MEMBERS: readonly Member[] = [
  {
    name: 'private-l2',
    summary: 'An L2 for each core, and a directory that fetches a line from a sharer where it can',
    ...PRIVATE,
    tried: {},
  },
  {
    name: 's-nuca',
    summary: 'One L2 whose lines are interleaved over all slices, with ACKwise',
    policy: ['nuca.placement', 'static'],
    tried: {},
  },
  {
    name: 'r-nuca',
    summary: 'The same, but a page that one core uses is at its own slice, and clusters of slices share the code',
    policy: ['nuca.placement', 'reactive'],
    tried: PAGES,
  },
  {
    name: 'victim-replication',
    summary: 'What an L1 evicts stays in its own slice, if that takes no shared line’s way',
    policy: ['llc.replication', 'victim'],
    tried: PLACEMENTS,
  },
  {
    name: 'victim-migration',
    summary: 'The same, and the home of a private line then keeps only its tag',
    policy: ['llc.replication', 'migration'],
    tried: { ...PLACEMENTS, 'llc.extraTags': [1, 2] },
  },
  {
    name: 'asr',
    summary: 'Adaptive selective replication: shared, read-only victims stay in the L1’s own slice, by chance',
    policy: ['llc.replication', 'selective'],
    tried: { ...PLACEMENTS, 'asr.level': [0.5, 1, 1] },
  },
  {
    name: 'llc-replication',
    summary: 'R-NUCA, and a core that keeps coming back for a line gets a replica in its own slice',
    policy: ['llc.replication', 'locality'],
    defaults: { ...REACTIVE, 'nuca.codeCluster': 0, 'llc.replacement': 'fewest-copies' },
    tried: { ...PLACEMENTS, ...REUSE },
  },
  LOCALITY,
  {
    name: 'locality-limited',
    summary: 'The same with a few slots for each line, for both its sharers and their modes',
    policy: ['locality.classifier', 'limited'],
    defaults: REACTIVE,
    tried: { ...PLACEMENTS, 'locality.threshold': WORDS['locality.threshold'] },
  },
  {
    name: 'locality-private',
    summary: 'Private or remote caching on private L2s, where a word is served from the home tile’s',
    ...PRIVATE,
    defaults: { ...PRIVATE.defaults, 'locality.classifier': 'complete' },
    tried: { ...WORDS, 'locality.classifier': ['limited', 'majority', 'complete', 'complete'] },
  },
];

export const NUCA_PROTOCOLS: readonly Protocol[] = MEMBERS.map(memberOf);
