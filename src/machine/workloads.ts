import { existsSync, statSync } from 'node:fs';
import { basename } from 'node:path';
import { InputError, unknownName } from '../support/errors.ts';
import { packagePath } from '../support/package.ts';

export interface Workload {
  readonly name: string;
  readonly summary: string;
  /** Besides `-p THREADS`, which all take. */
  readonly options: string;
}

const PLAIN: readonly Workload[] = [
  {
    name: 'barnes',
    summary: 'Barnes-Hut N-body simulation: a locked octree, read by all',
    options: '-n BODIES -s STEPS',
  },
  { name: 'fft', summary: 'Six-step complex FFT: all-to-all transposes', options: '-n POINTS' },
  { name: 'lu', summary: 'Blocked dense LU factorisation: one producer, many consumers', options: '-n ORDER' },
  {
    name: 'ocean',
    summary: 'Ocean basin with a multigrid solver: neighbours share edges',
    options: '-n SIDE -s STEPS',
  },
  { name: 'radix', summary: 'Radix sort: scattered writes', options: '-n KEYS' },
  { name: 'water', summary: 'Molecular dynamics: forces migrate under locks', options: '-n MOLECULES -s STEPS' },
  { name: 'cholesky', summary: 'Sparse Cholesky factorisation: columns migrate under locks', options: '-n SIDE' },
  { name: 'circuit', summary: 'Event-driven logic simulation: contended queues', options: '-n MULTIPLIERS -s STEPS' },
  { name: 'em3d', summary: 'Waves on an irregular graph: fixed producers and consumers', options: '-n NODES -s STEPS' },
  { name: 'integer-sort', summary: 'Ranking by bucket counts: histograms change hands', options: '-n KEYS -s STEPS' },
  { name: 'maxflow', summary: 'Push-relabel maximum flow: fine-grained locks', options: '-n NODES' },
  { name: 'mp3d', summary: 'Particles in a wind tunnel: cells migrate', options: '-n PARTICLES -s STEPS' },
  { name: 'multigrid', summary: 'Multigrid in a cube: neighbours share planes', options: '-n SIDE -s STEPS' },
  {
    name: 'migratory',
    summary: 'Records that one thread after another reads and writes',
    options: '-n RECORDS -s STEPS',
  },
  { name: 'producer-consumer', summary: 'Records that one thread writes and two read', options: '-n RECORDS -s STEPS' },
  { name: 'bfs', summary: 'Breadth-first search: any thread may claim any vertex', options: '-n VERTICES -s SEARCHES' },
  { name: 'blackscholes', summary: 'Option pricing: private lines in shared pages', options: '-n OPTIONS -s STEPS' },
  { name: 'connected-components', summary: 'Hooking and pointer jumping: scattered AMOs', options: '-n VERTICES' },
  { name: 'lu-noncontiguous', summary: 'lu on a plain matrix: blocks share lines and pages', options: '-n ORDER' },
  { name: 'pagerank', summary: 'PageRank: scattered reads, a word to a line', options: '-n VERTICES -s STEPS' },
  { name: 'streamcluster', summary: 'Clustering by local search: streams and barriers', options: '-n POINTS -s STEPS' },
  {
    name: 'random-sharing',
    summary: 'Random accesses to private data, and to data that a group shares',
    options: '-n INSTRUCTIONS -d SHARERS -r PERCENT',
  },
  { name: 'tsp', summary: 'Branch and bound: a shared counter and best tour', options: '-n CITIES' },
  {
    name: 'barrier',
    summary: 'Consecutive barriers: sense, ownership, tree, tournament or dissemination',
    options: '-n BARRIERS -k KIND -f FORM -w WAIT',
  },
  { name: 'counter', summary: 'One counter, incremented atomically by all', options: '-n INCREMENTS -f FORM' },
  {
    name: 'lock',
    summary: 'One contended lock: mcs, tas, ttas, ticket, array, clh or mutex',
    options: '-n ACQUISITIONS -k KIND -f FORM -w WAIT',
  },
  { name: 'matrix', summary: 'Plain matrix multiplication: shared reads', options: '-n ORDER' },
  { name: 'queue', summary: 'A Michael-Scott queue', options: '-n PAIRS -w WAIT' },
  {
    name: 'readers',
    summary: 'A record under an rw or a sequence lock',
    options: '-n OPERATIONS -k KIND -f FORM -w WAIT',
  },
  { name: 'stack', summary: 'A Treiber stack: tagged, or reserved with LR/SC', options: '-n PAIRS -k KIND' },
  {
    name: 'vector-add',
    summary: 'Vector addition: blocked, or interleaved for false sharing',
    options: '-n ELEMENTS -k KIND',
  },
];

/** The hints of each program that has an annotated form. */
const HINTS: Readonly<Record<string, string>> = {
  barnes: 'sel-write and sync-write',
  cholesky: 'sel-write',
  'integer-sort': 'pset-write and read streams',
  maxflow: 'sel-write',
  migratory: 'sync-write',
  'producer-consumer': 'pset-write',
};

/** What each program that has a form for first-touch homes copies for every thread. */
const REPLICAS: Readonly<Record<string, string>> = {
  fft: 'its roots',
  lu: 'the blocks that it reads',
  ocean: 'its sines',
  radix: 'the totals',
  water: 'a partner’s positions',
};

export const WORKLOADS: readonly Workload[] = [
  ...PLAIN,
  ...PLAIN.filter(({ name }) => name in HINTS).map(({ name, options }) => ({
    name: `${name}-explicit`,
    summary: `${name}, with ${HINTS[name]}`,
    options,
  })),
  ...PLAIN.filter(({ name }) => name in REPLICAS).map(({ name, options }) => ({
    name: `${name}-replicated`,
    summary: `${name}, in which a thread has its own pages, and copies ${REPLICAS[name]}`,
    options,
  })),
];

/** Whether the name stands for a bundled workload, which it does where no such file exists. */
export function isBundled(program: string): boolean {
  return WORKLOADS.some(({ name }) => name === program) && !(existsSync(program) && !statSync(program).isDirectory());
}

export function findProgram(program: string): string {
  if (isBundled(program)) return packagePath('tests-riscv', 'bin', program);
  if (existsSync(program)) return program;
  if (basename(program) !== program || /^$|\./.test(program)) {
    throw new InputError(
      `cannot read ${program}: no such file; give the path of a RISC-V ELF program, or a name from \`hartmesh workloads\``,
    );
  }
  throw unknownName(
    'program',
    program,
    WORKLOADS.map(({ name }) => name),
    'there is no such file, and `hartmesh workloads` lists the bundled ones',
  );
}
