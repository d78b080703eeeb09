// The settings that only some protocols read. Each protocol names those that it does.
import {
  automatic,
  choice,
  GiB,
  integer,
  KiB,
  MiB,
  orAuto,
  real,
  size,
  unboundedOr,
} from '../support/setting-types.ts';

export const PROTOCOL_SETTINGS = {
  'amo.site': choice(
    ['l1', 'home'],
    'Where an AMO performs if its cache does not own the line: there, once it has fetched it, or at the home.',
  ),

  'directory.sharers': choice(
    ['full-map', 'limited-nb', 'limited-b', 'coarse-vector', 'dynamic-pointer'],
    'How the MOESI family and `coma-flat` track sharers. A protocol that is named after its tracking sets this itself.',
  ),
  'directory.pointers': integer(
    3,
    1,
    64,
    'The pointers in an entry of `limited-nb`, `limited-b` and ACKwise, which has 4 by default.',
  ),
  'directory.vectorBits': integer(
    48,
    1,
    1024,
    'The presence bits of `coarse-vector`. Each stands for the least power of two of caches with which they suffice.',
  ),
  'directory.poolEntries': automatic(
    1,
    1 << 24,
    'Each home’s store of pointers under `dynamic-pointer`. By default 16 for each line of a core’s largest private cache.',
  ),
  'directory.linkCycles': integer(1, 0, 1000, 'What it costs a home to follow one link of that store.'),
  'directory.hints': choice(
    ['on', 'off'],
    'Whether a cache of the `dynamic-pointer` protocol reports the clean lines that it evicts.',
  ),
  'directory.controller': choice(
    ['single-threaded', 'multithreaded'],
    'Whether a home of the home-centred family has one transaction under way at a time, or one for each line.',
  ),
  'directory.ordering': choice(
    ['strong', 'weak'],
    'In that family, whether a store is over once its invalidations are done, or at the early reply, which makes the machine RVWMO.',
  ),
  'directory.acks': choice(
    ['home', 'requester'],
    'In the forwarding family, who collects the acknowledgements of invalidations.',
  ),
  'directory.dirtyMisses': choice(
    ['forwarded', 'redirected'],
    'In that family, whether the home forwards a miss to the owner, or tells the requester whom to ask.',
  ),
  'directory.retryCycles': integer(
    16,
    1,
    100_000,
    'How long a cache waits before it repeats a refused request. In the forwarding family it doubles each time, up to eight times.',
  ),
  'directory.retryLimit': integer(
    4,
    1,
    16,
    'In the forwarding family, the refusals after which a request waits its turn at the home.',
  ),
  'directory.memoryPerNode': size(
    64 * MiB,
    1024,
    1024 * GiB,
    'Only for the estimate of storage: the memory of each node, were there an entry for every line of it.',
  ),

  'sci.join': choice(
    ['pass-head', 'prepend'],
    'Whether a reader of a clean list gets the line from memory, as in Heinrich’s chapter, or from the old head, as in the textbook.',
  ),
  'sci.purge': choice(
    ['standard', 'chained'],
    'Whether a writer asks each sharer in turn, or its invalidation is passed down the list and only the tail answers.',
  ),
  'sci.queue': choice(
    ['retry', 'wait'],
    'Whether a head that is not ready refuses the next in the queue, or keeps its request.',
  ),

  'coma.size': orAuto(
    size(
      MiB,
      16,
      GiB,
      'Each attraction memory. By default they hold `memory.size` twice over, with at most 128 MiB each.',
    ),
  ),
  'coma.ways': integer(1, 1, 64, 'Its ways.'),
  'coma.latencyCycles': integer(
    10,
    1,
    1000,
    'The check of its tags. Reading a line from it takes DRAM’s latency besides.',
  ),
  'coma.whenFull': choice(
    ['stop', 'swap'],
    'What happens to a last copy for which no attraction memory has room: the run stops and says so, or it goes to backing store.',
  ),
  'coma.fanOut': integer(4, 2, 16, 'The children of each directory of `coma-tree`.'),

  'update.order': choice(
    ['two-phase', 'paper'],
    'Whether updated copies are locked until all have the update, as RVWMO needs, or can be read at once, as in the papers, which is `non-atomic`.',
  ),
  'update.threshold': integer(
    4,
    1,
    1000,
    'The updates that a copy takes with no use between. The next invalidates it.',
  ),
  'update.requestEntries': unboundedOr(
    integer(
      1,
      1,
      100_000,
      'Under `update-cd` and `update-dd`, the requests that a tile can hold on their way in, and on their way out.',
    ),
  ),
  'update.timeoutCycles': integer(
    200,
    1,
    100_000,
    'How long a request waits at the head of such a buffer before it is sent back.',
  ),

  'bus.arbitrationCycles': integer(
    2,
    0,
    1000,
    'From asking for the bus until one may use it. It overlaps the transfer before.',
  ),
  'bus.flitCycles': integer(1, 1, 1000, 'For how long a flit has the bus. `mesh.flitBits` is its width.'),

  'rac.size': size(32 * KiB, 0, 256 * MiB, 'Each node’s remote access cache; 0 for none.'),
  'rac.ways': integer(4, 1, 64, 'Its ways.'),
  'rac.latencyCycles': integer(10, 1, 1000, 'What a hit in it adds to a miss of the processor’s caches.'),
  'delegate.entries': integer(
    32,
    1,
    1 << 20,
    'The entries of each node’s producer table, and of its consumer table. Both have 4 ways.',
  ),
  'delegate.detectorEntries': integer(
    8192,
    1,
    1 << 20,
    'The lines whose sharing each home’s detector follows, in 4 ways.',
  ),
  'delegate.repeats': integer(
    3,
    0,
    255,
    'How often in a row a node must write a line again, with a read between, to become its producer.',
  ),
  'delegate.delayCycles': integer(
    50,
    1,
    1_000_000,
    'From a producer’s ownership of a line until its hub takes the line back and pushes it.',
  ),

  'perceptron.history': integer(2, 1, 16, 'How many of a line’s accesses the predictor looks back on.'),
  'perceptron.training': choice(
    ['present', 'cause'],
    'Whether a wrong prediction trains on the history at the next store, as the paper has it, or on the one that it was made from.',
  ),

  'nuca.placement': choice(
    ['static', 'reactive'],
    'Under `s-nuca` and the protocols that are built on it: whether every line has its interleaved home, or a page that one core alone has used is at that core’s slice.',
  ),
  'nuca.pageSize': size(4 * KiB, 16, 4 * KiB, 'What reactive placement classifies as one. It is at least a line.'),
  'nuca.rehomeCycles': integer(
    500,
    0,
    1_000_000,
    'The trap that a core takes on another’s private page, before the page is flushed.',
  ),
  'nuca.codeCluster': integer(
    4,
    0,
    1024,
    'Under reactive placement, the slices that share one copy of the code: a power of two, or 0 for code at its interleaved homes.',
  ),
  'nuca.sharers': choice(['ackwise', 'full-map'], 'How that family’s homes track sharers.'),
  'nuca.runLengths': choice(
    ['off', 'on'],
    'Whether its homes measure run lengths by class of data. That takes host memory for every line.',
  ),

  'llc.replication': choice(
    ['none', 'victim', 'migration', 'selective', 'locality'],
    'Which lines get a replica in a core’s own slice: as under `victim-replication`, `victim-migration`, `asr` or `llc-replication`.',
  ),
  'llc.replacement': choice(
    ['lru', 'fewest-copies'],
    'Whether a slice evicts its least recently used line, or that among the lines with the fewest copies in L1s.',
  ),
  'llc.threshold': integer(3, 1, 255, 'RT: the reuse from which a core gets a replica.'),
  'llc.classifier': choice(
    ['limited', 'complete'],
    'Whether a home follows the reuse of `llc.trackedCores` for each line, and lets them vote on the others, or of all.',
  ),
  'llc.trackedCores': integer(3, 1, 1024, 'The k of that limited classifier.'),
  'llc.replicas': choice(['any', 'shared'], 'Whether a replica can be exclusive or modified too.'),
  'llc.clusterCores': integer(1, 1, 1024, 'The neighbouring cores that share one replica: a power of two.'),
  'llc.extraTags': integer(8, 1, 1024, 'Under victim migration, the tags without data that each set has.'),
  'asr.level': real(0.5, 0, 1, 'The chance that a shared, read-only victim gets a replica.'),

  'locality.classifier': choice(
    ['none', 'complete', 'limited', 'majority'],
    'Who is classified as a private or remote user of a line: nobody; every core; those in the `directory.pointers` slots of its entry; or `locality.trackedCores`, which vote on the others.',
  ),
  'locality.threshold': integer(4, 1, 255, 'PCT: the uses of a line from which a core may cache it.'),
  'locality.trackedCores': integer(3, 1, 1024, 'The k of the `majority` classifier.'),

  'armco.predictor': choice(
    ['table', 'ideal'],
    'Under `armco` and `ddcache`, whether a miss asks the L1 that its table names, or the nearest that could serve it at that moment.',
  ),
  'armco.entries': integer(1024, 1, 1 << 20, 'The entries of that table, in 8 ways.'),
  'armco.maxHops': integer(2, 0, 2048, 'How far away a predicted L1 may be. `ddcache` has no limit by default.'),
  'armco.forwardLimit': integer(
    3,
    0,
    15,
    'How often a request follows a line from owner to owner before the home takes the line back for it.',
  ),
  'ddcache.pushes': choice(
    ['on', 'off'],
    'Whether a keeper sends a line to all its last readers when one of them asks.',
  ),
  'ddcache.extraTags': integer(4, 0, 1024, 'The tags of each set of its L2 beyond `l2.ways`.'),
  'ddcache.droppedWays': integer(0, 0, 1023, 'The ways of data that each set gives up to pay for them.'),

  'migration.distance': automatic(
    0,
    2048,
    'Under `em-ra`, the most hops over which a thread sends an access; it moves to a home beyond them. By default 11/30 of the mesh’s diameter, rounded: 11 on 16x16.',
  ),
  'migration.packetBits': integer(
    0,
    0,
    65_536,
    'The size on the wire of a context with its header, whatever registers it carries; 0 for their real size.',
  ),
  'migration.insertionCycles': integer(3, 1, 10_000, 'What it takes to put a context into a pipeline.'),

  'osprey.retentionCycles': integer(512, 1, 1 << 20, 'HRP: for how long a history keeps a stamp.'),
  'osprey.stampBits': integer(16, 2, 30, 'The width of a stamp.'),
  'osprey.historyEntries': integer(
    0,
    0,
    1 << 16,
    'The entries of each history. With 0 they follow from the retention period, as in the paper: 57 stores and 114 loads at an L1-D, and half as many at a slice.',
  ),
  'osprey.historyWays': integer(4, 1, 1024, 'The ways of each history.'),

  'tardis.lease': integer(10, 0, 1_000_000, 'How far in logical time a read’s lease reaches.'),
  'tardis.fences': choice(
    ['coarse', 'merged', 'fine'],
    'Under `tardis-rc`: one lower bound and a release time, the two merged, or separate bounds for reads and writes.',
  ),
  'tardis.dependencies': choice(
    ['tracked', 'ignored'],
    'Under `tardis-rc`, whether an access waits in logical time for the loads that it depends on. `ignored` is the thesis’s rule, and unsafe.',
  ),
  'tardis.selfIncrement': integer(
    100,
    0,
    1_000_000_000,
    'A core’s time advances by one after this many accesses; 0 never.',
  ),
  'tardis.spinReads': integer(
    16,
    0,
    1_000_000,
    'Spin detection renews a copy early after this many reads of one address with no store between; 0 turns it off.',
  ),
  'tardis.spinBackoff': integer(
    4,
    1,
    1024,
    'That number doubles each time that the line proves unchanged, up to this many times its own.',
  ),
  'tardis.timestampBits': integer(
    64,
    4,
    64,
    'The width of a stored timestamp. Below 64, it counts from a base that moves when it would overflow.',
  ),
  'tardis.timestamps': choice(
    ['per-core', 'per-program'],
    'Whether a core’s time only grows, or is saved and restored with each thread that runs on it.',
  ),
  'tardis.reservationHold': choice(
    ['after-failure', 'never', 'always'],
    'When an LR keeps other cores from its line for a while: from a failed SC until an LR that no SC follows; never, as in the thesis; or always.',
  ),
  'tardis.finish': choice(
    ['off', 'on'],
    'Whether a home waits for each new owner’s acknowledgement before it serves the line again, as TileLink does.',
  ),
} as const;

export type ProtocolSettingName = keyof typeof PROTOCOL_SETTINGS;
export type ProtocolSettings = {
  readonly [Name in ProtocolSettingName]: Exclude<(typeof PROTOCOL_SETTINGS)[Name]['default'], 'auto'>;
} & MachineSettings;

/** The settings of the machine that a protocol may read too. */
type MachineSettings = Readonly<Record<MachineNumber, number>> & {
  readonly 'l2.sharing': 'shared' | 'private';
  readonly 'core.model': 'in-order' | 'out-of-order';
  readonly 'dram.gigabytesPerSecond': number | 'unbounded';
} & Readonly<Record<`${'l1d' | 'l2'}.size`, number | 'unbounded'>>;

type MachineNumber =
  | 'cores'
  | 'core.gigahertz'
  | 'cache.lineSize'
  | `core.${'reorder' | 'storeBuffer' | 'loadQueue' | 'storeQueue'}Entries`
  | `${'l1d' | 'l2'}.ways`
  | `${'l1d' | 'l2' | 'directory'}.latencyCycles`
  | `mesh.${'width' | 'height' | 'routerCycles' | 'linkCycles' | 'flitBits' | 'headerBits'}`
  | `dram.${'controllers' | 'latencyNanoseconds'}`;
