import { describe, expect, test } from 'vitest';
import { compare, litmus, protocols, simulate, stress } from '../../dist/index.js';
import { DATA_ADDRESS } from '../../src/check/testbed.ts';
import { History, NO_STAMP, StampClock } from '../../src/coherence/osprey/stamps.ts';
import { Replay } from '../../src/memory/speculation.ts';
import { Count } from '../../src/support/counters.ts';
import { Bench, countByType } from '../support/bench.js';
import { SMALL_KERNELS } from '../support/machines.js';
import { undocumentedFields } from '../support/manual.js';

const [A, B] = [DATA_ADDRESS + 64 * 2, DATA_ADDRESS + 64 * 3];
const ELSEWHERE = { 8: A + 1024, 9: B + 1024 };
const SHARED = { cores: 4, 'nuca.placement': 'static' };
const slowly = (divisions) => Array(divisions).fill('div x8 x8 x11').join('; ');

/** Cores 0 and 1 use A and B once and lose them, by a program that loads both. The lines stay in the L2. */
function makeRemote(bench, program) {
  for (const core of [0, 1]) {
    bench.run({ core, program, registers: { 8: A, 9: B } });
    for (const address of [A, B]) bench.chip.memorySystem.caches[core].evict(address / 64);
    bench.run();
  }
}

/** Figure 5. Core 0 loads A and then B, which passes it. Core 1 meanwhile stores to B and then A. */
function figure5(protocol, settings = {}, options = {}) {
  const programs = [
    `${slowly(10)}; ld x5 0(x8); ld x6 0(x9)`,
    'sd x11 0(x9); sd x11 0(x8)',
    'ld x5 0(x8); ld x6 0(x9)',
  ];
  const bench = new Bench({ ...SHARED, protocol, ...settings }, programs, options);
  const threads = (registers) =>
    [0, 1].map((core) => ({ core, program: core, registers: { ...registers, 11: 1 }, delay: 1 + 40 * core }));
  for (const thread of threads(ELSEWHERE)) bench.run(thread);
  makeRemote(bench, 2);
  const { arrivals, count } = bench.run(...threads({ 8: A, 9: B }));
  return {
    seen: [bench.register(0, 5), bench.register(0, 6)],
    arrivals,
    replays: (cause) => count(Count.replays + cause),
  };
}

describe('in the paper’s example', () => {
  test.each(['osprey', 'osprey-stf'])('%s replays once, with three word reads and no invalidation', (protocol) => {
    const { seen, arrivals, replays } = figure5(protocol);
    expect(seen).toEqual([1, 1]);
    expect(replays(Replay.timestamp)).toBe(1);
    expect(countByType(arrivals)).toEqual({ read: 3, word: 3, prepare: 2, prepared: 2, write: 2, wordAck: 2 });
  });

  test('osprey-ideal shows the forbidden outcome, which the checker reports', () => {
    expect(figure5('osprey-ideal').seen).toEqual([1, 0]);
    expect(() => figure5('osprey-ideal', {}, { checkedStores: 1024 })).toThrow('no memory order explains');
  });

  test.each(['osprey-ser', 'osprey-nc'])('%s never overlaps the loads, and a store takes one phase', (protocol) => {
    const { seen, arrivals } = figure5(protocol);
    expect(seen).toEqual([1, 1]);
    expect(arrivals.filter((arrival) => /^(read 0|word .>0)/.test(arrival))).toEqual([
      'read 0>2',
      'word 2>0',
      'read 0>3',
      'word 3>0',
    ]);
    expect(countByType(arrivals).prepare).toBeUndefined();
  });

  test('stamps that have rolled over replay the load too', () => {
    const { seen, replays } = figure5('osprey', { 'osprey.stampBits': 5, 'osprey.retentionCycles': 16 });
    expect([seen, replays(Replay.rollover)]).toEqual([[1, 1], 1]);
  });

  test('under RVWMO nothing orders the loads', () => {
    expect(figure5('osprey', { 'core.ordering': 'rvwmo' }).seen).toEqual([1, 0]);
  });
});

test.each([
  [512, 1],
  [4096, 0],
])('with a retention of %i cycles, a load of 2,000 makes the next replay %i times', (retention, replays) => {
  const settings = {
    ...SHARED,
    protocol: 'osprey',
    'dram.latencyNanoseconds': 2000,
    'osprey.retentionCycles': retention,
  };
  const bench = new Bench(settings, ['ld x5 0(x8); ld x6 0(x9)']);
  const { count } = bench.run({ core: 0, program: 0, registers: { 8: A, 9: B } });
  expect(count(Count.replays + Replay.timestamp)).toBe(replays);
});

describe('with pages', () => {
  const PAGE = DATA_ADDRESS + 4096;
  const loads = `${slowly(10)}; ld x5 0(x8); ld x6 0(x9)`;

  function onReadOnlyPage(protocol) {
    const bench = new Bench({ cores: 4, protocol, 'nuca.rehomeCycles': 5 }, [loads, 'sd x11 0(x9)']);
    const reader = (core) => ({ core, program: 0, registers: { 8: PAGE + 64, 9: PAGE + 128, 11: 1 } });
    bench.run({ core: 1, program: 1, registers: { 9: A } });
    for (const core of [2, 0]) bench.run(reader(core));
    for (const offset of [64, 128]) bench.chip.memorySystem.caches[0].evict((PAGE + offset) / 64);
    bench.run();
    return { bench, reader: reader(0) };
  }

  test.each([
    ['osprey-nc', 'read 0>2'],
    ['osprey-ser', 'read 0>1'],
  ])('under %s the first of two loads of a read-only page is %s', (protocol, first) => {
    const { bench, reader } = onReadOnlyPage(protocol);
    expect(bench.run(reader).arrivals[0]).toBe(first);
  });

  test('a first write replays the page’s loads in flight, and only then are histories kept', () => {
    const { bench, reader } = onReadOnlyPage('osprey');
    expect(bench.run(reader).events.historyAccesses).toBe(0);
    const { count, events } = bench.run(reader, {
      core: 1,
      program: 1,
      registers: { 9: PAGE + 128, 11: 7 },
      delay: 40,
    });
    expect([bench.register(0, 6), count(Count.replays + Replay.page), events.writtenPages]).toEqual([7, 1, 1]);
    expect(events.historyAccesses).toBeGreaterThan(0);
  });
});

test('a stamp adds a flit to a reply, and only if there is one', () => {
  const programs = ['ld x5 0(x8); sd x5 0(x8)', 'ld x5 0(x8); ld x6 0(x9)'];
  const bench = new Bench({ ...SHARED, protocol: 'osprey', 'mesh.flitBits': 64 }, programs);
  const flits = {};
  makeRemote(bench, 1);
  bench.onArrival = (message) => Object.assign(flits, { [message.type.name]: message.flits });
  bench.run({ core: 0, program: 0, registers: { 8: A } });
  // The line has been loaded, and never stored to.
  expect(flits).toMatchObject({ word: 2, prepared: 1, wordAck: 2 });
});

describe('a history', () => {
  function history(entries, bits = 16) {
    const clock = { now: 100 };
    return [clock, new History({ entries, ways: entries, retentionCycles: 50 }, new StampClock(clock, bits), () => {})];
  }

  test('forgets after its retention period, across a rollover too', () => {
    const [clock, stamps] = history(2, 7);
    stamps.insert(1, 100);
    clock.now = 149;
    expect([stamps.lookUp(1), stamps.lookUp(2)]).toEqual([100, NO_STAMP]);
    clock.now = 150;
    expect(stamps.lookUp(1)).toBe(NO_STAMP);
  });

  test('answers every other line with the oldest stamp of a set that overflowed', () => {
    const [, stamps] = history(2);
    for (const line of [1, 2, 3]) stamps.insert(line, 80 + line);
    expect([1, 2, 3, 4].map((line) => stamps.lookUp(line))).toEqual([81, 82, 83, 81]);
  });

  test('does not let a line’s earlier stamp hide a later one that overflowed', () => {
    const [, stamps] = history(1);
    stamps.insert(1, 90);
    stamps.insert(2, 95);
    stamps.insert(1, 70);
    expect(stamps.lookUp(1)).toBe(90);
  });
});

describe('the testers', () => {
  const unsafe = protocols().filter(({ consistency }) => consistency === 'unsafe');

  test.each(unsafe.map(({ name }) => name))('catch %s with their default settings', async (protocol) => {
    const { verdict, failure } = await stress({ protocol, shrink: false });
    expect(verdict).toBe('fail');
    expect(failure.diagnosis).toMatch(/no memory order explains/);
    const files = [new URL('../../tests-riscv/litmus/MP.litmus', import.meta.url).pathname];
    expect((await litmus({ protocol, files })).tests[0].forbidden).toHaveLength(1);
  });

  test.each(['osprey', 'osprey-stf'])(
    'pass %s with histories of two entries and stamps of four bits',
    async (protocol) => {
      const settings = {
        'core.model': 'out-of-order',
        'osprey.historyEntries': 2,
        'osprey.stampBits': 4,
        'osprey.retentionCycles': 8,
      };
      expect((await stress({ protocol, settings, operations: 100_000 })).failure).toBeNull();
      expect((await litmus({ protocol, settings, runs: 80 })).tests.flatMap(({ forbidden }) => forbidden)).toEqual([]);
    },
  );
});

test('histories cost the paper’s 2.2 KB a core, and their energy is counted', async () => {
  const run = (protocol) =>
    simulate({ program: 'water', args: SMALL_KERNELS.water, cores: 4, preset: 'osprey', protocol });
  const [ts, stf, ideal] = await Promise.all(['osprey', 'osprey-stf', 'osprey-ideal'].map(run));
  // 256 entries of 58 bits, 176 stamps in the queues, and a bit for each of 128 instructions.
  expect(ts.storage.bytesPerTile - ideal.storage.bytesPerTile).toBe(2224);
  expect(ts.energy.byComponent.histories).toBeCloseTo(2.688 * ts.protocolEvents.historyAccesses);
  expect(stf.energy.byComponent.histories).toBeLessThan(ts.energy.byComponent.histories);
  expect([ideal.consistency, ideal.energy.byComponent.histories, ts.consistency]).toEqual(['unsafe', 0, 'tso']);
  expect(undocumentedFields(ts, ['usesAtInvalidation', 'usesAtEviction'])).toEqual(['stdout', 'stderr']);
});

test.each([
  [{ 'osprey.stampBits': 8 }, /set osprey.retentionCycles=128, or osprey.stampBits=10/],
  [{ 'llc.replication': 'victim' }, /a replica has none/],
])('%j is refused', async (settings, reason) => {
  await expect(simulate({ program: 'lu', protocol: 'osprey', settings })).rejects.toThrow(reason);
});

test('under osprey-nc a store to a private line that has turned remote takes two phases', () => {
  const bench = new Bench({ cores: 2, protocol: 'osprey-nc' }, ['sd x5 0(x8)']);
  const thread = { core: 0, program: 0, registers: { 8: A } };
  bench.run(thread);
  bench.chip.memorySystem.caches[0].evict(A / 64);
  bench.run();
  expect(countByType(bench.run(thread).arrivals)).toEqual({ prepare: 1, prepared: 1, write: 1, wordAck: 1 });
});

test('a comparison warns where the cores differ too', async () => {
  const { warnings } = await compare({
    programs: ['lu'],
    args: ['-n', '8'],
    protocols: ['locality', 'osprey'],
    cores: [1],
    jobs: 1,
  });
  expect(warnings).toEqual([
    expect.stringMatching(/^locality has in-order cores and osprey out-of-order cores that keep tso/),
  ]);
});
