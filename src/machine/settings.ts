// Every setting of the machine. docs/settings.md is generated from this file.
import { PROTOCOL_SETTINGS } from '../coherence/settings.ts';
import { OBLIVIOUS_ROUTINGS } from '../network/routing/oblivious.ts';
import { MAX_CORES } from '../support/clock.ts';
import {
  automatic,
  choice,
  GiB,
  integer,
  KiB,
  MiB,
  orUnbounded,
  real,
  type Setting,
  size,
  switchOrAmount,
  word,
} from '../support/setting-types.ts';

const latency = (initial: number, description: string): Setting<number> => integer(initial, 1, 1000, description);
const cost = (initial: number, description: string): Setting<number> => integer(initial, 0, 10_000_000, description);
const ways = (initial: number, cache: string): Setting<number> => integer(initial, 1, 1024, `Ways of ${cache}.`);
const capacity = (initial: number, max: number, cache: string): Setting<number | 'unbounded'> =>
  orUnbounded(size(initial, 16, max, `Capacity of ${cache}.`));

export const SETTINGS = {
  cores: integer(16, 1, MAX_CORES, 'Cores, one to a tile.'),
  protocol: word('mesi', 'a name that `hartmesh protocols` lists', 'The coherence protocol.'),
  seed: integer(
    1,
    0,
    Number.MAX_SAFE_INTEGER,
    'Seeds the guest’s random bytes, random routes, and any jitter or perturbation of timing.',
  ),

  'core.gigahertz': real(
    1,
    0.001,
    100,
    'The clock of cores, caches and mesh. It relates cycles to DRAM’s and the guest’s time.',
  ),
  'core.model': choice(
    ['in-order', 'out-of-order'],
    'The core of a timed run. The next nine settings are of the out-of-order one, and the eight after them of the other.',
  ),
  'core.ordering': choice(['rvwmo', 'tso', 'sc'], 'The memory model that an out-of-order core keeps.'),
  'core.width': integer(2, 1, 16, 'The instructions that it can fetch, issue and commit in a cycle.'),
  'core.reorderEntries': integer(128, 1, 1024, 'Its reorder buffer.'),
  'core.loadQueueEntries': integer(64, 1, 1024, 'The loads that it can have in flight.'),
  'core.storeQueueEntries': integer(
    48,
    1,
    256,
    'The stores that it holds, from their dispatch until they have performed.',
  ),
  'core.redirectCycles': integer(
    8,
    0,
    1000,
    'From a misprediction’s being found, or a replay, until it dispatches again.',
  ),
  'core.predictorBits': integer(12, 0, 20, 'The bits of history and of index of its gshare predictor.'),
  'core.loadSpeculation': choice(
    ['on', 'off'],
    'Whether its loads pass the accesses and fences that they must follow, where the protocol can catch one that was wrong to.',
  ),
  'core.storePrefetch': choice(
    ['on', 'off'],
    'Under `sc` and `tso`, whether its stores ask for their lines as soon as they have their addresses.',
  ),
  'core.storeBufferEntries': integer(
    8,
    0,
    256,
    'Stores that may wait to perform. With 0, and no second level, a store blocks and the core is sequentially consistent.',
  ),
  'core.storeDrain': choice(
    ['in-order', 'out-of-order'],
    'Whether buffered stores perform in program order, which gives TSO, or may pass each other, as RVWMO allows.',
  ),
  'core.amoBursts': choice(
    ['off', 'on'],
    'Whether a relaxed AMO into x0 is buffered like a store, so that those to one line replay in a burst when it arrives. The core is then RVWMO.',
  ),
  'core.writeBuffer': choice(
    ['plain', 'sc', 'rc1', 'rc2', 'rc3'],
    'The store buffer alone, or one of Grahn’s models: no buffer; one whose misses block the cache behind the L1; or a second level too, with one miss outstanding or any number. The last three are RVWMO.',
  ),
  'core.secondBufferEntries': integer(16, 1, 256, 'The entries of that second level.'),
  'core.readBypass': choice(
    ['off', 'on'],
    'Under `rc1` to `rc3`, whether a load that misses in the L1 passes the stores of the first level.',
  ),
  'core.synchronisation': choice(
    ['release', 'stalling-release', 'weak'],
    'Under those, whether a release waits in the buffer and an acquire passes it; the core stalls for a release; or it stalls at every fence and atomic, which is weak ordering.',
  ),
  'core.mergeCycles': integer(
    0,
    0,
    100_000,
    'Under those, the longest that a store which would miss waits in a merge buffer for more to its line; 0 for none. Tardis merges nothing.',
  ),
  'core.integerCycles': latency(1, 'Latency of integer arithmetic, logic and moves.'),
  'core.branchCycles': latency(1, 'Latency of a branch or jump, taken or not.'),
  'core.multiplyCycles': latency(3, 'Latency of an integer multiplication.'),
  'core.divideCycles': latency(18, 'Latency of an integer division or remainder.'),
  'core.floatCycles': latency(3, 'Latency of floating-point arithmetic, comparisons and conversions.'),
  'core.floatDivideCycles': latency(15, 'Latency of a floating-point division or square root.'),
  'core.pauseCycles': latency(8, 'Latency of `pause`.'),
  'core.fetchCycles': integer(
    0,
    0,
    1000,
    'What every instruction waits for its own fetch. 0 is a pipeline that hides L1-I hits.',
  ),
  'functional.quantum': integer(
    1000,
    1,
    10_000_000,
    'Under `none`, the instructions that a hart runs before the next has its turn.',
  ),

  'cache.lineSize': size(64, 16, 128, 'The line of every cache: 16, 32, 64 or 128 bytes.'),
  'cache.evictionBuffers': integer(
    8,
    1,
    1024,
    'Evictions that each cache and home can have under way beside its ways.',
  ),
  'cache.occupancyCycles': integer(
    0,
    0,
    1000,
    'For how long each miss or message keeps a private cache’s controller from sending for the next.',
  ),
  'cache.reservationHoldCycles': integer(
    32,
    1,
    100_000,
    'How long after LR a cache keeps other cores from the line. It is raised to cover a constrained loop.',
  ),
  'l1i.size': capacity(16 * KiB, 16 * MiB, 'each L1-I'),
  'l1i.ways': ways(4, 'the L1-I'),
  'l1i.latencyCycles': latency(1, 'How long the L1-I takes to find a miss.'),
  'l1d.size': capacity(32 * KiB, 16 * MiB, 'each L1-D'),
  'l1d.ways': ways(4, 'the L1-D'),
  'l1d.latencyCycles': latency(1, 'A hit, and the time to send a request or answer one.'),
  'l1d.writeMisses': choice(
    ['allocate', 'bypass'],
    'Before a private L2, whether a store that misses in the L1-D brings its line there.',
  ),
  'l2.size': capacity(256 * KiB, 256 * MiB, 'each tile’s L2'),
  'l2.ways': ways(8, 'the L2'),
  'l2.latencyCycles': latency(6, 'From a message’s arrival at the L2 to the departure of those that it causes.'),
  'l2.sharing': choice(
    ['shared', 'private'],
    'Slices of one L2 that holds the directory, or an L2 for each core with a separate directory.',
  ),
  'home.interleave': choice(
    ['line', 'page', 'first-touch'],
    'Whether consecutive lines or consecutive 4 KiB pages go to consecutive homes, or each page to the tile that first asks for it.',
  ),
  'home.occupancyCycles': integer(
    0,
    0,
    1000,
    'For how long each message keeps a home from the next. With 0 it takes up any number at once.',
  ),
  'directory.entries': orUnbounded(
    integer(8192, 1, 1 << 22, 'With private L2s, the lines that each directory tracks.'),
  ),
  'directory.placement': choice(
    ['tiles', 'controllers', 'central'],
    'Whether every tile has such a directory, each memory controller has one for its own lines, or the middle tile has the only one.',
  ),
  'directory.ways': ways(16, 'that directory'),
  'directory.latencyCycles': latency(2, 'The latency of that directory.'),

  ...PROTOCOL_SETTINGS,

  'mesh.width': automatic(1, MAX_CORES, 'Columns. By default the mesh is the squarest that holds the cores.'),
  'mesh.height': automatic(1, MAX_CORES, 'Rows.'),
  'mesh.routing': choice(
    [...OBLIVIOUS_ROUTINGS, 'table'],
    'How packets find their way. `--routes` sets `table`. ROMM, Valiant and O1TURN need two virtual channels a class.',
  ),
  'mesh.routeLookup': choice(
    ['node', 'source'],
    'Whether each router looks up the next hop, or the sender writes the whole route into leading flits.',
  ),
  'mesh.tableEntries': orUnbounded(
    integer(65_536, 1, 1 << 24, 'How many of a table’s routes may pass one router that looks them up.'),
  ),
  'mesh.switching': choice(
    ['wormhole', 'cut-through', 'circuit', 'ideal'],
    'Whether a packet moves flit by flit, only into a buffer that holds it whole, along a path reserved beforehand, or without contention.',
  ),
  'mesh.routerCycles': latency(1, 'A flit’s least time in a router: switch allocation and traversal.'),
  'mesh.routeCycles': integer(0, 0, 1000, 'A further stage for a head: route computation. Source routing skips it.'),
  'mesh.allocationCycles': integer(0, 0, 1000, 'A further stage for a head: the allocation of a virtual channel.'),
  'mesh.linkCycles': integer(1, 0, 1000, 'A flit’s time on a link.'),
  'mesh.arbiters': choice(
    ['by-channel', 'booksim'],
    'How turns are taken. By channel, an output offers its virtual channels in turn, and an input its flits. As in BookSim, each waiting packet has its own turn of channels, and an input first picks an output.',
  ),
  'mesh.tilePorts': choice(
    ['direct', 'linked'],
    'Whether a tile is joined to its router directly, or by a link with credits.',
  ),
  'mesh.creditCycles': latency(1, 'From a flit’s leaving a buffer until the router upstream may use its slot.'),
  'mesh.flitBits': integer(128, 1, 4096, 'The width of a link.'),
  'mesh.headerBits': integer(64, 1, 1024, 'The size of a message without its line.'),
  'mesh.vcsPerClass': integer(2, 1, 16, 'Virtual channels of each message class at each port.'),
  'mesh.vcFlits': integer(4, 1, 64, 'The buffer of each virtual channel.'),

  'dram.latencyNanoseconds': real(75, 0.001, 100_000, 'From a read’s turn at its controller to the reply.'),
  'dram.gigabytesPerSecond': orUnbounded(
    real(5, 0.001, 100_000, 'The bandwidth of each controller, in 10^9 bytes a second.'),
  ),
  'dram.controllers': automatic(
    1,
    MAX_CORES,
    'Memory controllers. By default the square root of the cores on the edge, or else one a tile.',
  ),
  'dram.placement': choice(
    ['edge', 'anywhere', 'home'],
    'The tiles over which the controllers are evenly spread. With `home`, each tile has the memory of its own lines.',
  ),
  'memory.frames': choice(
    ['coloured', 'first-touch'],
    'Whether a page’s frame shares the low bits of its virtual address, or frames go out in the order that pages are touched.',
  ),
  'memory.size': size(
    2 * GiB,
    MiB,
    3.5 * GiB,
    'The most memory that the guest may touch, or a whole system’s RAM: 256 MB on `virt`. The host gives only what is touched.',
  ),

  'linux.syscallCycles': cost(100, 'The cost of a system call, besides its accesses to guest memory.'),
  'linux.wakeCycles': cost(200, 'From the call that wakes or creates a thread until it can run.'),
  'linux.switchCycles': cost(500, 'The cost of giving a core to another thread than its last.'),
  'linux.timeSliceCycles': integer(20_000, 100, 1e12, 'How long a thread keeps its core while another waits for it.'),
  'linux.stackSize': size(8 * MiB, 64 * KiB, GiB, 'The main thread’s stack, and so glibc’s default for other threads.'),

  'tlb.entries': integer(256, 8, 65_536, 'In a whole system, each timed hart’s TLB, for code and data.'),
  'platform.trapCycles': integer(5, 1, 10_000_000, 'The cost of entering a trap’s handler.'),
  'platform.deviceCycles': integer(30, 1, 10_000_000, 'The cost of a load from a device, or a store to one.'),
  'platform.diskCycles': integer(10_000, 1, 1e12, 'From a request to the disk until its bytes begin to move.'),
  'platform.timerHertz': integer(10_000_000, 1, 4e9, 'The rate of `mtime`.'),
  'platform.quietCycles': integer(
    1_000_000,
    1,
    1e12,
    'How long the console must have been quiet before the next line of standard input is typed.',
  ),

  'timing.jitter': switchOrAmount(
    10_000,
    'Seeded delays of up to that many cycles on each DRAM reply, and 16 times as many on each thread’s start. `on` is 8.',
  ),
  'timing.perturb': choice(
    ['off', 'on'],
    'Seeded delays of messages and stores, stalls, preemptions and SC failures. It is for finding bugs: its cycles mean nothing.',
  ),

  'host.shortcuts': choice(
    ['on', 'off'],
    'Whether a timed core runs ahead of the clock while it hits, and hot code and the mesh run as WebAssembly. None of that changes a result.',
  ),
} as const;

export type SettingName = keyof typeof SETTINGS;
type ValueOf<Name extends SettingName> = (typeof SETTINGS)[Name]['default'];

/** Some settings, each as a value or as the text that `--set` takes, such as `'32KB'`. */
export type Settings = { readonly [Name in SettingName]?: ValueOf<Name> | string };

/** Every setting, with `auto` resolved. */
export type Config = { readonly [Name in SettingName]: Exclude<ValueOf<Name>, 'auto'> };

export type UnresolvedConfig = { -readonly [Name in SettingName]: ValueOf<Name> };
