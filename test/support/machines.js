import { protocols } from '../../dist/index.js';

export const PROTOCOL_NAMES = protocols().map(({ name }) => name);

/** So that pointers, vectors, pools and attraction memories overflow. */
export const LITTLE_ROOM = {
  'directory.pointers': 2,
  'directory.vectorBits': 2,
  'directory.poolEntries': 2,
  'coma.size': 1024,
  'coma.whenFull': 'swap',
  'coma.fanOut': 2,
  'rac.size': 256,
  'rac.ways': 2,
  'delegate.entries': 2,
  'delegate.repeats': 1,
  'nuca.pageSize': 128,
  'nuca.rehomeCycles': 20,
  'llc.threshold': 2,
  'llc.trackedCores': 2,
  'llc.extraTags': 1,
  'locality.threshold': 2,
  'osprey.historyEntries': 2,
  'osprey.retentionCycles': 32,
  'osprey.stampBits': 6,
  'armco.entries': 8,
  'ddcache.extraTags': 1,
};

export const FEW_LINES = {
  ...LITTLE_ROOM,
  'l1i.size': 256,
  'l1i.ways': 2,
  'l1d.size': 256,
  'l1d.ways': 2,
  'l2.size': 512,
  'l2.ways': 2,
  'dram.latencyNanoseconds': 10,
};

const SMALL_PLAIN = {
  barnes: ['-n', '32', '-s', '2'],
  fft: ['-n', '256'],
  lu: ['-n', '32'],
  ocean: ['-n', '16', '-s', '1'],
  radix: ['-n', '1024'],
  water: ['-n', '16', '-s', '2'],
  cholesky: ['-n', '7'],
  circuit: ['-n', '1', '-s', '1'],
  em3d: ['-n', '128', '-s', '4'],
  'integer-sort': ['-n', '512', '-s', '1'],
  maxflow: ['-n', '20'],
  mp3d: ['-n', '128', '-s', '2'],
  multigrid: ['-n', '8', '-s', '1'],
  migratory: ['-n', '4', '-s', '2'],
  'producer-consumer': ['-n', '24', '-s', '6'],
  bfs: ['-n', '256', '-s', '1'],
  blackscholes: ['-n', '64', '-s', '2'],
  'connected-components': ['-n', '256'],
  'lu-noncontiguous': ['-n', '32'],
  pagerank: ['-n', '128', '-s', '4'],
  streamcluster: ['-n', '64', '-s', '6'],
  'random-sharing': ['-n', '1000', '-d', '2', '-r', '5'],
  tsp: ['-n', '7'],
  barrier: ['-n', '4'],
  counter: ['-n', '10', '-f', 'lrsc'],
  lock: ['-n', '4'],
  matrix: ['-n', '12'],
  queue: ['-n', '2'],
  readers: ['-n', '5'],
  stack: ['-n', '2'],
  'vector-add': ['-n', '200', '-k', 'interleaved'],
};

const ANNOTATED = ['barnes', 'cholesky', 'integer-sort', 'maxflow', 'migratory', 'producer-consumer'];
const REPLICATED = ['fft', 'lu', 'ocean', 'radix', 'water'];

/** The bundled kernels, at sizes of under a quarter of a million instructions. */
export const SMALL_KERNELS = {
  ...SMALL_PLAIN,
  ...Object.fromEntries(ANNOTATED.map((name) => [`${name}-explicit`, SMALL_PLAIN[name]])),
  ...Object.fromEntries(REPLICATED.map((name) => [`${name}-replicated`, SMALL_PLAIN[name]])),
};
