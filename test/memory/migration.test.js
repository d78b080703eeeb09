import { describe, expect, test } from 'vitest';
import { simulate } from '../../dist/index.js';
import { DATA_ADDRESS } from '../../src/check/testbed.ts';
import { directorylessLatency, msiLatency } from '../../src/coherence/latency-model.ts';
import { Op } from '../../src/memory/port.ts';
import { Count } from '../../src/support/counters.ts';
import { Bench, countByType } from '../support/bench.js';
import { SMALL_KERNELS } from '../support/machines.js';
import { undocumentedFields } from '../support/manual.js';
import { compileText } from '../support/programs.js';
import { hasTools } from '../support/tools.js';
import { Rig } from './rig.js';

const STRIPED = { cores: 16, 'home.interleave': 'page' };
const pageAt = (tile) => DATA_ADDRESS + 4096 * tile;
const repeated = (text, times) => Array(times).fill(text).join('; ');

describe.each(['ld', 'sd'])('eight of %s at a home 6 hops away, and then one at its own,', (access) => {
  function signature(settings) {
    const bench = new Bench({ ...STRIPED, ...settings }, [`${repeated(`${access} x5 0(x8)`, 8)}; ld x5 0(x9)`]);
    const thread = { core: 0, program: 0, registers: { 8: pageAt(15), 9: pageAt(0) } };
    bench.run(thread);
    return bench.run(thread);
  }

  test.each([{ protocol: 'remote-access' }, { protocol: 'em-ra', 'migration.distance': 6 }])(
    'take 16 messages with %j',
    (settings) => {
      const { arrivals, events } = signature(settings);
      expect(countByType(arrivals)).toEqual(access === 'ld' ? { read: 8, word: 8 } : { write: 8, wordAck: 8 });
      expect(events.coreMisses).toBe(8);
    },
  );

  test.each([{ protocol: 'execution-migration' }, { protocol: 'em-ra', 'migration.distance': 5 }])(
    'take 2 contexts with %j',
    (settings) => {
      const { arrivals, events } = signature(settings);
      expect(arrivals).toEqual(['migration 0>15', 'migration 15>0']);
      expect(events).toMatchObject({ coreMisses: 2, homecomings: 1 });
    },
  );
});

describe('a guest', () => {
  const SPIN = 'addi x6 x0 200; addi x6 x6 -1; bne x6 x0 -4';
  const programs = ['ld x5 0(x8)', `ld x5 0(x8); ${SPIN}`, SPIN, 'lr.d x5 (x8); addi x5 x5 1; sc.d x6 x5 (x8)'];
  const thread = (core, program, delay = 1) => ({ core, program, registers: { 8: pageAt(15) }, delay });

  function warmed(settings) {
    const bench = new Bench({ ...STRIPED, protocol: 'execution-migration', ...settings }, programs);
    for (const program of [2, 1, 0, 3])
      for (const core of [0, 3, 15]) {
        bench.run(thread(core, program));
        bench.run({ core, program: 0, registers: { 8: pageAt(core) } });
      }
    return bench;
  }

  test.each([
    ['sleeps', 0],
    ['runs', 1],
  ])('that %s is evicted to its native tile, and the native thread stays', (_, program) => {
    const bench = warmed();
    const { arrivals } = bench.run(thread(0, program), thread(3, 0, 100), thread(15, 2));
    expect(arrivals).toEqual(['migration 0>15', 'migration 3>15', 'eviction 15>0']);
    expect(bench.register(0, 6)).toBe(0);
  });

  test('takes turns with the native thread', () => {
    const cyclesOf = (...threads) => {
      const bench = warmed();
      const { count, events } = bench.run(...threads);
      return [count(Count.fetchStall), events.sharedCycles];
    };
    expect(cyclesOf(thread(15, 2))).toEqual([0, 0]);
    const [stalls, shared] = cyclesOf(thread(0, 1), thread(15, 2, 35));
    // Each of the 400 instructions of both loops waits a cycle, but for a few at the ends.
    expect(stalls).toBe(shared);
    expect(Math.abs(shared - 800)).toBeLessThan(20);
  });

  test('is not evicted between its LR and its SC', () => {
    const bench = warmed({ 'core.integerCycles': 30 });
    const { count } = bench.run(thread(0, 3), thread(3, 3, 15));
    expect(count(Count.failedStoreConditionals)).toBe(0);
  });

  test('has the registers that crossed the mesh', () => {
    const bench = warmed();
    const sizes = [];
    bench.onArrival = ({ context, flits }) => {
      sizes.push([context.length, flits]);
      context[8 * 20] = 77;
    };
    bench.run(thread(0, 0));
    expect([bench.register(0, 20), sizes]).toEqual([77, [[256, 17]]]);
    bench.chip.cores[3].hart.fpu.doubles[4] = 1.5;
    bench.run(thread(3, 0));
    expect([bench.chip.cores[3].hart.fpu.doubles[4], sizes[1]]).toEqual([1.5, [513, 33]]);
  });
});

test('a migration takes the paper’s 2 cycles a hop, 12 flits and 3 cycles of insertion', () => {
  const rig = new Rig({ ...STRIPED, protocol: 'execution-migration', 'migration.packetBits': 1536 });
  rig.load(15, 4096 * 15);
  expect(rig.load(0, 4096 * 15)).toMatchObject({ cycles: 2 * 6 + 12 + 3, messages: { migration: 1 } });
});

test('a reservation outlasts its thread’s eviction and its line’s, but not another’s store', () => {
  const rig = new Rig({ ...STRIPED, protocol: 'execution-migration' });
  const address = 4096 * 15;
  const conditional = (between) => {
    rig.run(0, Op.loadReserved, address);
    between();
    return rig.run(0, Op.storeConditional, address, 5n).value;
  };
  expect(conditional(() => expect(rig.load(3, address).messages.eviction).toBe(1))).toBe(0n);
  expect(conditional(() => expect(rig.system.homes[15].evict(address / 64)).toBe(true))).toBe(0n);
  expect(conditional(() => rig.store(3, address + 8, 1n))).toBe(1n);
});

test('a page goes to the native tile of the first thread to touch it, wherever that is', () => {
  const rig = new Rig({ cores: 16, protocol: 'execution-migration' });
  rig.load(5, 4096);
  rig.load(2, 4096);
  expect(rig.trace(() => rig.start(2, Op.load, 8192))).toEqual(['migration 5>2', 'ownWord 2>2']);
});

test('the latency model gives the paper’s figures for Ocean', () => {
  const costs = { l1: 2, l2: 5, directory: 10, request: 37, line: 40, dramWrite: 310 };
  const migration = directorylessLatency({ ...costs, dramRead: 299 }, { l1Misses: 0.024, l2Misses: 0.008 }, 0.21 * 51);
  const kinds = { writeShared: 0.126, readModified: 0.119, writeModified: 0.001 };
  expect(migration).toBeCloseTo(15.8, 1);
  expect(msiLatency({ ...costs, dramRead: 331 }, { l1Misses: 0.058, l2Misses: 0.048 }, kinds)).toBeCloseTo(23.5, 0);
});

describe('on a kernel', () => {
  const run = (program, protocol, settings) =>
    simulate({ program, args: SMALL_KERNELS.lu, cores: 16, preset: 'lis', protocol, settings });

  test('run lengths add up to the remote accesses, and migration makes one core miss of a run', async () => {
    const [remote, migrating, msi] = await Promise.all(
      ['remote-access', 'execution-migration', 'msi'].map((name) => run('lu-replicated', name)),
    );
    const { runLengths, memoryLatency } = remote.protocolMeasures;
    expect(Object.values(runLengths).reduce((a, b) => a + b)).toBe(remote.protocolEvents.remoteAccesses);
    expect(runLengths['9-16']).toBeGreaterThan(runLengths['1']);
    expect(migrating.regions[0].protocolEvents.coreMisses).toBeLessThan(
      remote.regions[0].protocolEvents.coreMisses / 3,
    );
    expect(memoryLatency.model / memoryLatency.simulated).toBeCloseTo(1, 0);
    expect(msi.protocolMeasures.memoryLatency.model).toBeGreaterThan(2);
    expect(undocumentedFields([remote, migrating, msi], ['runLengths'])).toEqual(['stdout', 'stderr']);
    expect(Math.min(...Object.values(migrating.energy.events))).toBe(0);
  });

  test('the replicated form has the same answer, and a fraction of the remote accesses', async () => {
    const [stock, replicated] = await Promise.all(
      ['lu', 'lu-replicated'].map((program) => run(program, 'remote-access')),
    );
    expect(replicated.stdout).toBe(stock.stdout);
    expect(replicated.regions[0].protocolEvents.coreMisses).toBeLessThan(
      stock.regions[0].protocolEvents.coreMisses / 4,
    );
  });
});

describe('a directory', () => {
  const PRIVATE = { cores: 16, protocol: 'moesi', 'l2.sharing': 'private', 'dram.controllers': 2 };
  function sitesOf(placement) {
    const rig = new Rig({ ...PRIVATE, 'directory.placement': placement });
    const sites = { getShared: new Set(), readMemory: new Set() };
    rig.system.fabric.onArrival = ({ type, source, destination }) =>
      sites[type.name]?.add(type.name === 'readMemory' ? source === destination : destination);
    for (let line = 64; line < 96; line++) rig.load(0, 64 * line);
    return [[...sites.getShared], [...sites.readMemory]];
  }

  test('is on every tile, at each memory controller, or in the middle', () => {
    expect(sitesOf('tiles')[0]).toHaveLength(16);
    expect(sitesOf('controllers')).toEqual([[3, 12], [true]]);
    expect(sitesOf('central')).toEqual([[10], [false]]);
  });

  test('of a shared L2 cannot be moved', async () => {
    await expect(simulate({ program: 'lu', settings: { 'directory.placement': 'central' } })).rejects.toThrow(
      'set l2.sharing=private',
    );
  });
});

test('a thread that migrates cannot be out of order', async () => {
  await expect(
    simulate({ program: 'lu', protocol: 'em-ra', settings: { 'core.model': 'out-of-order' } }),
  ).rejects.toThrow('use remote-access');
});

test('guests that spin with LR on a near home do not keep a newcomer out', async () => {
  const result = await simulate({ program: 'barrier', args: ['-n', '4'], protocol: 'em-ra', maxCycles: 1e6 });
  expect(result.exitCode).toBe(0);
});

test('a hit in a tile’s own L2 takes as long as in the baseline’s private one', () => {
  const cyclesOf = (protocol) => {
    const rig = new Rig({ protocol, cores: 1, 'l2.sharing': 'private', 'l1d.size': 64, 'l1d.ways': 1 });
    return [4096, 4160, 4096].map((address) => rig.load(0, address).cycles).at(-1);
  };
  expect(['moesi', 'remote-access'].map(cyclesOf)).toEqual([7, 7]);
});

test.runIf(hasTools).each([
  ['remote-access', 'coreMisses'],
  ['r-nuca', 'rehomedPages'],
])('under %s, memory that another thread has unmapped leaves no mark on new memory', async (protocol, event) => {
  const program = compileText(`
    #include <pthread.h>
    #include <sys/mman.h>
    #include "hartmesh.h"
    static void *use(void *name) {
      volatile char *pages = mmap(0, 1 << 23, PROT_READ | PROT_WRITE, MAP_PRIVATE | MAP_ANONYMOUS, -1, 0);
      hartmesh_region_begin(name);
      for (int page = 0; page < 2048; page += 16) pages[4096 * page] = 1;
      hartmesh_region_end(name);
      return (void *)(long)munmap((void *)pages, 1 << 23);
    }
    int main(void) {
      pthread_t first;
      pthread_create(&first, 0, use, "first");
      pthread_join(first, 0);
      use("second");
    }`);
  const { regions } = await simulate({ program, protocol, cores: 2 });
  expect(regions[1].protocolEvents[event]).toBe(0);
});
