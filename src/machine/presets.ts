import { unknownName } from '../support/errors.ts';
import type { Settings } from './settings.ts';

export interface Preset {
  readonly description: string;
  /** Where it differs from the machine that it stands for. */
  readonly departures: readonly string[];
  readonly settings: Settings;
}

/** Each tile has its own caches, and the memory and the whole directory of the lines that it is home to. */
const DISTRIBUTED_MEMORY: Settings = {
  'l2.sharing': 'private',
  'directory.entries': 'unbounded',
  'dram.placement': 'anywhere',
};

/** The node of Grahn and of Nilsson. Neither simulates instruction fetch. */
const TWO_LEVEL_NODE: Settings = {
  ...DISTRIBUTED_MEMORY,
  'core.gigahertz': 0.1,
  'core.storeBufferEntries': 16,
  'core.writeBuffer': 'rc3',
  'cache.lineSize': 16,
  'l1i.size': 'unbounded',
  'l1d.size': '2KB',
  'l1d.ways': 1,
  'l1d.writeMisses': 'bypass',
  'l2.size': 'unbounded',
  'l2.latencyCycles': 2,
  'home.interleave': 'page',
  'dram.placement': 'home',
  'dram.latencyNanoseconds': 90,
  'dram.gigabytesPerSecond': 'unbounded',
};

const TWO_LEVEL_DEPARTURES = [
  'Locks and barriers are software, with AMOs, where the paper has queued locks in hardware.',
  'A node has no bus of its own. Its time is in the latencies of the directory and the routers.',
  'A home reads memory only when it needs a line’s bytes, so a miss on a dirty line takes a fifth less than the paper’s. Other misses are within 5%.',
  'A load takes its bytes from a buffered store that has them all.',
  'Private data is simulated too.',
];

/** The mesh and the blocking cores of both of Kurian's papers. */
const KURIAN_CHIP: Settings = { 'core.storeBufferEntries': 0, 'mesh.flitBits': 64 };

const KURIAN_DEPARTURES = [
  'An L2 takes as long for its tags alone as for its data.',
  'Routers have finite buffers, where the paper’s simulator estimates contention.',
];

/** The chip of both of Hossain's papers, but for its L2. */
const HOSSAIN_CHIP: Settings = {
  'core.gigahertz': 3,
  'core.storeBufferEntries': 0,
  'core.multiplyCycles': 1,
  'core.divideCycles': 1,
  'core.floatCycles': 1,
  'core.floatDivideCycles': 1,
  'l1i.size': '64KB',
  'l1i.ways': 2,
  'l1d.size': '64KB',
  'l1d.ways': 2,
  'l1d.latencyCycles': 2,
  'l2.ways': 16,
  'l2.latencyCycles': 14,
  'nuca.sharers': 'full-map',
  'dram.latencyNanoseconds': 100,
  'dram.gigabytesPerSecond': 'unbounded',
  'dram.controllers': 1,
  'mesh.switching': 'cut-through',
  'mesh.routerCycles': 2,
  'mesh.linkCycles': 4,
  'mesh.vcFlits': 10,
};

const HOSSAIN_DEPARTURES = [
  'Programs are RISC-V Linux processes, and no operating system runs.',
  'A link carries one flit at a time, where two of the paper’s 8-byte messages can share it.',
  'A controller is joined to its router without a link, so each message takes 10 cycles less than in the paper’s model.',
  'Replacement is least recently used, not pseudo-LRU.',
];

export const PRESETS: Readonly<Record<string, Preset>> = {
  default: {
    description:
      'The defaults, after the machine of Kurian, Devadas and Khan, "Locality-Aware Data Replication in the Last-Level Cache".',
    departures: ['Flits have 128 bits, not 64.', 'The directory is a full map.', 'Lines are homed by address alone.'],
    settings: {},
  },
  yardstick: {
    description: 'The machine on which gem5 was timed: TimingSimpleCPU, Ruby’s two-level MESI and a 4x4 Garnet mesh.',
    departures: [
      'Every virtual channel holds 4 flits; gem5’s control channels hold 1.',
      'Cache latencies are the defaults, and DRAM bandwidth is unbounded, since the record of the gem5 runs gives neither.',
      'A message within a tile takes one cycle and does not enter the router.',
      'System calls cost nothing themselves, but their accesses to guest memory are timed.',
    ],
    settings: {
      'core.storeBufferEntries': 0,
      'core.fetchCycles': 1,
      'core.multiplyCycles': 1,
      'core.divideCycles': 1,
      'core.floatCycles': 1,
      'core.floatDivideCycles': 1,
      'core.pauseCycles': 1,
      'mesh.vcsPerClass': 4,
      'dram.latencyNanoseconds': 30,
      'dram.gigabytesPerSecond': 'unbounded',
      'dram.placement': 'anywhere',
      'memory.frames': 'first-touch',
      'linux.syscallCycles': 0,
      'linux.wakeCycles': 0,
      'linux.switchCycles': 0,
    },
  },
  booksim: {
    description:
      'An 8x8 mesh of BookSim 2’s input-queued routers, after Jiang and others, "A Detailed and Flexible Cycle-Accurate Network-on-Chip Simulator": five cycles a hop, and 4 virtual channels of 4 flits.',
    departures: ['Its random traffic is drawn from another generator.'],
    settings: {
      cores: 64,
      'mesh.routerCycles': 2,
      'mesh.routeCycles': 1,
      'mesh.allocationCycles': 1,
      'mesh.creditCycles': 2,
      'mesh.tilePorts': 'linked',
      'mesh.arbiters': 'booksim',
      'mesh.vcsPerClass': 4,
    },
  },
  bsor: {
    description:
      'The 8x8 mesh of Kinsy and others, "Application-Aware Deadlock-Free Oblivious Routing", and of Shim and others, "Static Virtual Channel Allocation in Oblivious Routing": one cycle a hop, and virtual channels of 16 flits.',
    departures: [
      'The papers give no arbiters, delay of credits or ports to the tiles, so those are the defaults.',
      'A virtual channel is free again as soon as a tail has left for it. The papers do not say when theirs is.',
    ],
    settings: { cores: 64, 'mesh.linkCycles': 0, 'mesh.vcFlits': 16 },
  },
  simoni: {
    description:
      'The machine of Simoni, "Implementing a Directory-Based Cache Consistency Protocol": 256 nodes, each with 16 MB of memory and an entry for every 16-byte block of it, and processors that wait for their stores.',
    departures: [
      'The report gives no cache size, network or latency, so they are the defaults, with a private L2.',
      'It gives no time for a command either. Ours takes a home 4 cycles.',
    ],
    settings: {
      ...DISTRIBUTED_MEMORY,
      cores: 256,
      'cache.lineSize': 16,
      'directory.memoryPerNode': '16MB',
      'core.storeBufferEntries': 0,
      'home.occupancyCycles': 4,
    },
  },
  flash: {
    description:
      'The machine of chapter 2 of Heinrich, "The Performance and Scalability of Distributed Shared Memory Cache Coherence Protocols": nodes with a 1 MB cache and 64 MB of memory, and an entry for every 128-byte line of it.',
    departures: [
      'The chapter gives no network or latency, so they are the defaults.',
      'It gives no time for a handler either. Ours takes 10 cycles, and a node’s home and cache each have a controller, where FLASH has one for both.',
      'Lines are homed by address alone, so no data is placed near its user.',
    ],
    settings: {
      ...DISTRIBUTED_MEMORY,
      'cache.lineSize': 128,
      'l2.size': '1MB',
      'home.occupancyCycles': 10,
      'cache.occupancyCycles': 10,
    },
  },
  glasco: {
    description:
      'The nodes of Glasco, Delagi and Flynn, "Design and Validation of Update-Based Cache Coherence Protocols": each with one cache, its part of memory, and buffers of 128 words for requests.',
    departures: [
      'The report gives no cache, network or latency, so they are the defaults. An infinite shared L2 stands for the memory.',
      'A buffer holds 64 requests, whatever their length.',
    ],
    settings: { 'l2.size': 'unbounded', 'dram.placement': 'home', 'update.requestEntries': 64 },
  },
  grahn: {
    description:
      'The machine of Grahn, Stenström and Dubois, "Implementation and Evaluation of Update-Based Cache Protocols Under Relaxed Memory Consistency Models": 100 MHz, a 2 KB L1 and an infinite L2 with 16-byte lines, and a mesh of 64-bit flits.',
    departures: TWO_LEVEL_DEPARTURES,
    settings: {
      ...TWO_LEVEL_NODE,
      'directory.latencyCycles': 1,
      'mesh.flitBits': 64,
      'mesh.routerCycles': 2,
      'mesh.linkCycles': 2,
    },
  },
  nilsson: {
    description:
      'The machine of Nilsson and Stenström, "An Adaptive Update-Based Cache Coherence Protocol for Reduction of Miss Rate and Traffic": Grahn’s, with a mesh at a third of the speed.',
    departures: [
      ...TWO_LEVEL_DEPARTURES,
      'The mesh has the cores’ clock, with flits a third as wide and hops three times as long.',
    ],
    settings: {
      ...TWO_LEVEL_NODE,
      'directory.latencyCycles': 5,
      'mesh.flitBits': 22,
      'mesh.routerCycles': 6,
      'mesh.linkCycles': 3,
      'mesh.vcFlits': 12,
    },
  },
  cheng: {
    description:
      'The machine of Cheng, Carter and Dai, "An Adaptive Cache Coherence Protocol Optimized for Producer-Consumer Sharing": 2 GHz, a 2 MB L2 with 128-byte lines, 100 cycles a hop, and pages placed by first touch.',
    departures: [
      'Cores are in order and single-issue, and all caches have the L2’s line.',
      'The network is a mesh without contention, not a fat tree whose hub ports contend. Both take about 2.6 hops.',
      'The base protocol is `bit-vector`: it has no clean exclusive state and no speculative replies.',
      'The paper gives no latency of a hub or its remote access cache, nor that cache’s ways. Ours are 20 cycles, and 4.',
    ],
    settings: {
      ...DISTRIBUTED_MEMORY,
      'core.gigahertz': 2,
      'cache.lineSize': 128,
      'l1i.size': '32KB',
      'l1i.ways': 2,
      'l1d.ways': 2,
      'l2.size': '2MB',
      'l2.ways': 4,
      'l2.latencyCycles': 10,
      'directory.latencyCycles': 20,
      'rac.latencyCycles': 20,
      'home.interleave': 'first-touch',
      'dram.placement': 'home',
      'dram.latencyNanoseconds': 100,
      'dram.gigabytesPerSecond': 'unbounded',
      'mesh.switching': 'ideal',
      'mesh.linkCycles': 99,
      'mesh.headerBits': 256,
      'mesh.vcFlits': 10,
    },
  },
  ghosh: {
    description:
      'The chip of Ghosh, Carter and Daumé, "Perceptron-based Coherence Predictors": in-order cores with 64 KB of L1-I and 32 KB of L1-D, and 8 MB of shared L2.',
    departures: [
      'The paper gives no network or latency, so they are the defaults.',
      'Each tile has 512 KB of L2, which makes 8 MB only on 16 cores.',
    ],
    settings: { 'l1i.size': '64KB', 'l2.size': '512KB', 'core.writeBuffer': 'plain' },
  },
  ramachandran: {
    description:
      'The machine of Ramachandran and others, "Architectural Mechanisms for Explicit Communication in Shared Memory Multiprocessors": infinite caches of 32-byte lines, a memory of 10 cycles, and a circuit-switched mesh.',
    departures: [
      'An infinite shared L2 stands for the memory.',
      'A link takes 1.6 cycles for a byte, not 1.65.',
      'An owner’s line goes to a reader through the home.',
      'A network interface has no limit on its buffer.',
    ],
    settings: {
      'cache.lineSize': 32,
      'l1i.size': 'unbounded',
      'l1d.size': 'unbounded',
      'l2.size': 'unbounded',
      'l2.latencyCycles': 10,
      'home.interleave': 'page',
      'dram.placement': 'home',
      'dram.latencyNanoseconds': 1,
      'dram.gigabytesPerSecond': 'unbounded',
      'mesh.switching': 'circuit',
      'mesh.flitBits': 5,
    },
  },
  'kurian-adaptive': {
    description:
      'The chip of Kurian, Khan and Devadas, "A Case for Fine-Grain Adaptive Cache Coherence": 32 KB L1s, 128 KB of L2 a tile, and 64-bit flits.',
    departures: [
      ...KURIAN_DEPARTURES,
      'The report’s directory of 16 KB a tile would track fewer lines than the L2s hold. Ours tracks twice as many as they do.',
      'Private L2s have an L1-D that writes through.',
    ],
    settings: {
      ...KURIAN_CHIP,
      'l1i.size': '32KB',
      'l2.size': '128KB',
      'l2.latencyCycles': 8,
      'directory.entries': 4096,
      'directory.latencyCycles': 1,
      'dram.latencyNanoseconds': 100,
    },
  },
  'kurian-replication': {
    description:
      'The chip of Kurian, Devadas and Khan, "Locality-Aware Data Replication in the Last-Level Cache": the default caches, with 64-bit flits.',
    departures: [
      ...KURIAN_DEPARTURES,
      'A line that a slice only passes on to its L1 takes 2 cycles more.',
      'The paper gives no size of page, cost of reclassification or costs of energy, so they are the defaults.',
    ],
    settings: { ...KURIAN_CHIP, 'nuca.runLengths': 'on' },
  },
  osprey: {
    description:
      'The chip of Kurian and others, "OSPREY": single-issue out-of-order cores that keep TSO, with the default caches and 64-bit flits.',
    departures: [
      ...KURIAN_DEPARTURES,
      'The paper gives no branch predictor, latencies of its units or cost of a replay, so they are the defaults.',
      'An L1-D has one request outstanding for each line, and 32 in all that may be answered with a word.',
      'Stores leave in order whatever their pages, and a shootdown is a delay without messages.',
      'The in-order core blocks at each load, and its stores take one phase.',
    ],
    settings: {
      'core.model': 'out-of-order',
      'core.ordering': 'tso',
      'core.width': 1,
      'cache.evictionBuffers': 32,
      'mesh.flitBits': 64,
    },
  },
  lis: {
    description:
      'The chip of Lis and others, "Scalable Directoryless Shared Memory Coherence Using Execution Migration": 256 cores with 64 KB of L2 each. A protocol with a directory has private L2s, and that at the 8 memory controllers.',
    departures: [
      'The paper gives no clock, so it is 1 GHz, and takes its 30 GB/s for all 8 controllers together.',
      'A context is 1,536 bits on the wire, as in the paper, and carries RV64’s registers all the same.',
      'Routers have finite buffers, where the paper’s simulator estimates contention.',
      'An L1-D writes through to its L2.',
      'A line that only sharers have comes from DRAM, where the paper’s MOESI asks a sharer.',
    ],
    settings: {
      cores: 256,
      'core.storeBufferEntries': 0,
      'core.ordering': 'sc',
      'l1i.size': '32KB',
      'l1d.size': '16KB',
      'l1d.ways': 2,
      'l1d.latencyCycles': 2,
      'l2.size': '64KB',
      'l2.ways': 4,
      'l2.latencyCycles': 5,
      'l2.sharing': 'private',
      'directory.placement': 'controllers',
      'directory.entries': 32_768,
      'directory.latencyCycles': 10,
      'migration.packetBits': 1536,
      'dram.controllers': 8,
      'dram.gigabytesPerSecond': 3.75,
    },
  },
  'hossain-armco': {
    description:
      'The chip of Hossain, Dwarkadas and Huang, "Improving Support for Locality and Fine-Grain Sharing in Chip Multiprocessors": 3 GHz, 64 KB L1s, 1 MB of L2 a tile, and 6 cycles a hop.',
    departures: HOSSAIN_DEPARTURES,
    settings: { ...HOSSAIN_CHIP, 'l2.size': '1MB' },
  },
  'hossain-ddcache': {
    description:
      'The chip of Hossain, Dwarkadas and Huang, "DDCache: Decoupled and Delegable Cache Data and Metadata": the same with 256 KB of L2 a tile, where `ddcache` has 20 tags and 15 ways of data in a set.',
    departures: [...HOSSAIN_DEPARTURES, 'Any tag may have any of its set’s ways of data, where the paper pairs them.'],
    settings: { ...HOSSAIN_CHIP, 'l2.size': '256KB', 'llc.extraTags': 16, 'ddcache.droppedWays': 1 },
  },
  tardis: {
    description:
      'The Rocket Chip system of Nguyen, "Synchronization in Timestamp-Based Cache Coherence Protocols", Table 5-3.',
    departures: [
      'Replacement is least recently used, not random.',
      'The thesis gives no latency of the pipeline, caches, mesh or DRAM, so they are the defaults. No branch is mispredicted.',
      'Under Tardis only grants of ownership are acknowledged, and under MESI an owner sends a line straight to the requester.',
      'The queue that replays AMOs is the store buffer, with 16 entries; the thesis gives no size.',
      'Memory-wide timestamps are kept at each home, and dependencies are tracked.',
      'Programs are Linux processes, and not bare-metal ones.',
    ],
    settings: {
      'l1d.size': '16KB',
      'l2.size': '2MB',
      'core.storeBufferEntries': 16,
      'core.amoBursts': 'on',
      'tardis.selfIncrement': 0,
      'tardis.spinReads': 0,
      'tardis.finish': 'on',
      'tardis.reservationHold': 'never',
    },
  },
};

export function findPreset(name: string): Preset {
  if (Object.hasOwn(PRESETS, name)) return PRESETS[name];
  throw unknownName('preset', name, Object.keys(PRESETS), `there are: ${Object.keys(PRESETS).join(', ')}`);
}

export function departuresOf(names: readonly (string | undefined)[]): { preset: string; departure: string }[] {
  return [...new Set(names)].flatMap((preset) =>
    preset ? findPreset(preset).departures.map((departure) => ({ preset, departure })) : [],
  );
}
