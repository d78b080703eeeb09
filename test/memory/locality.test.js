import { describe, expect, test } from 'vitest';
import { simulate } from '../../dist/index.js';
import { Op } from '../../src/memory/port.ts';
import { Count } from '../../src/support/counters.ts';
import { SMALL_KERNELS } from '../support/machines.js';
import { undocumentedFields } from '../support/manual.js';
import { Rig } from './rig.js';
import { evict, flitsOf, lengthsOf, read, stateAt, write, X, Y } from './signatures.js';

const [A, B, C] = [0, 1, 4];
const LOCALITY = { protocol: 'locality', 'nuca.placement': 'static', 'mesh.flitBits': 64 };
const sum = (group) =>
  Object.values(group).reduce((total, part) => total + (part instanceof Object ? sum(part) : part), 0);

const onChip = (arrivals) => arrivals.filter((arrival) => !arrival.startsWith('writeMemory'));

/** A has read X once, and B's write has demoted it. */
function demoted(settings) {
  const rig = new Rig({ ...LOCALITY, ...settings });
  read(rig, A);
  write(rig, B, 7n);
  return rig;
}

function figuresOf(rig, span = { cycles: 1000, instructions: 100, time: { compute: 100 }, l1d: {} }) {
  rig.controllers.gauges.settle();
  const totals = rig.counters[0].map((_, index) => rig.count(index)).subarray(Count.total);
  return rig.controllers.gauges.figuresOf(totals, span);
}

describe.each(['locality', 'locality-private'])('%s', (protocol) => {
  test('a demoted core reads three words, then fetches the line, and then hits', () => {
    const rig = demoted({ protocol });
    expect(onChip(read(rig, A))).toEqual(['read 0>15', 'downgrade 15>1', 'downgradeData 1>15', 'word 15>0']);
    const next = () => read(rig, A);
    expect([flitsOf(rig, next), stateAt(rig, A), flitsOf(rig, next), flitsOf(rig, next), flitsOf(rig, next)]).toEqual([
      3,
      'invalid',
      3,
      10,
      0,
    ]);
    expect(rig.events()).toMatchObject({ remoteReads: 3, demotions: 1, promotions: 1 });
  });

  test('a write between its reads keeps it remote, and it is never invalidated again', () => {
    const rig = demoted({ protocol });
    for (let turn = 1n; turn <= 8n; turn++) {
      expect(rig.load(A, X).value).toBe(6n + turn);
      expect(write(rig, B, 7n + turn).filter((arrival) => arrival.endsWith('>0'))).toEqual([]);
    }
    expect(rig.events()).toMatchObject({ remoteReads: 8, promotions: 0 });
  });

  test('a remote AMO runs at the home, with two flits each way', () => {
    const rig = demoted({ protocol });
    rig.run(A, Op.atomic, X, 1n);
    expect(flitsOf(rig, () => expect(rig.run(A, Op.atomic, X, 1n).value).toBe(8n))).toBe(4);
    expect([rig.holders(X), rig.load(C, X).value]).toEqual([[], 9n]);
  });

  test('a remote core’s LR takes the line, and a remote write ends its reservation', () => {
    const rig = demoted({ protocol });
    rig.run(A, Op.loadReserved, X);
    expect(stateAt(rig, A)).toBe('modified');
    expect(onChip(write(rig, B, 3n)).at(-1)).toBe('wordAck 15>1');
    expect(rig.run(A, Op.storeConditional, X, 5n).value).toBe(1n);
  });
});

test('a word evicts nothing from the L1', () => {
  const rig = demoted({ 'l1d.size': 64, 'l1d.ways': 1 });
  read(rig, A, Y);
  read(rig, A);
  expect(stateAt(rig, A, Y)).toBe('exclusive');
});

test('a line that was used often enough keeps its core private', () => {
  const rig = new Rig(LOCALITY);
  for (let use = 0; use < 4; use++) read(rig, A);
  evict(rig, A);
  expect(read(rig, A).at(-1)).toBe('exclusiveData 15>0');
});

test('with private L2s, the home’s copy takes a way of its own tile’s, and goes to DRAM when that is needed', () => {
  const rig = demoted({ protocol: 'locality-private', 'l2.size': 64, 'l2.ways': 1, 'l1d.size': 64, 'l1d.ways': 1 });
  write(rig, A, 8n);
  write(rig, A, 9n);
  const [reads, writes] = [rig.count(Count.dramReads), rig.count(Count.dramWrites)];
  read(rig, 15, X + 64);
  expect(rig.load(A, X).value).toBe(9n);
  expect([rig.count(Count.dramReads) - reads, rig.count(Count.dramWrites) - writes]).toEqual([2, 1]);
});

describe('locality-limited', () => {
  const TWO_SLOTS = { ...LOCALITY, protocol: 'locality-limited', 'directory.pointers': 2, 'locality.threshold': 2 };

  test('a new reader starts remote, unless every slot has a copy, and the entry then overflows', () => {
    const rig = new Rig(TWO_SLOTS);
    for (const tile of [A, B])
      expect([read(rig, tile).at(-1), read(rig, tile).at(-1)]).toEqual([
        `word 15>${tile}`,
        expect.stringMatching(/Data/),
      ]);
    expect(read(rig, C)).toEqual(['read 4>15', 'sharedData 15>4']);
    expect(write(rig, 5).at(-1)).toBe('wordAck 15>5');
    expect(rig.events()).toMatchObject({ pointerOverflows: 1, broadcasts: 1, broadcastHolders: 3 });
  });

  test('it takes the slot of the remote core with the lowest count', () => {
    const rig = new Rig({ ...TWO_SLOTS, 'locality.threshold': 3 });
    for (const tile of [A, A, B, C, A, B, B]) read(rig, tile);
    expect(rig.holders(X)).toEqual([A]);
  });
});

describe('the measurements', () => {
  test('uses are counted by how a copy ends, and runs by the class of their line', () => {
    const rig = new Rig({ protocol: 's-nuca', 'nuca.runLengths': 'on' });
    lengthsOf(...Array(3).fill(() => read(rig, A)), () => write(rig, B));
    for (let turn = 0; turn < 4; turn++)
      lengthsOf(
        () => read(rig, A, Y),
        () => evict(rig, A, Y),
      );
    const { usesAtInvalidation, usesAtEviction, runLengths, misses, meanSharers, model } = figuresOf(rig);
    expect([usesAtInvalidation[3], sum(usesAtInvalidation), usesAtEviction[1], sum(usesAtEviction)]).toEqual([
      1, 1, 4, 4,
    ]);
    expect([runLengths.sharedReadWrite['1-2'], runLengths.private['3-9'], sum(runLengths)]).toEqual([2, 4, 6]);
    expect(misses).toEqual({ replica: 0, home: 4, offChip: 2 });
    expect([meanSharers, model[3].meanSharers, model[4].meanSharers]).toEqual([1, 1, 0]);
  });

  test.each([
    [
      'a silent write ends the others’ runs',
      Array(5).fill([
        [read, B],
        [evict, B],
        [read, A],
        [write, A],
        [evict, A],
      ]),
      [10, 0],
    ],
    [
      'a downgrade’s bytes end none',
      [
        [[write, A]],
        ...Array(3).fill([
          [read, B],
          [evict, B],
          [read, C],
          [evict, C],
        ]),
      ],
      [1, 6],
    ],
  ])('%s', (_, rounds, requests) => {
    const rig = new Rig({ protocol: 's-nuca', 'nuca.runLengths': 'on' });
    for (const [step, tile] of rounds.flat()) step(rig, tile);
    expect(Object.values(figuresOf(rig).runLengths.sharedReadWrite)).toEqual([...requests, 0]);
  });

  test.each([1, 8])('with %i pointers, a writer’s own copy is not one that it invalidates', (pointers) => {
    const rig = new Rig({ ...LOCALITY, 'directory.pointers': pointers });
    for (const tile of [A, B, C]) read(rig, tile);
    write(rig, A);
    expect([figuresOf(rig).meanSharers, rig.events().demotions]).toEqual([2, 2]);
  });

  test('in a region, a stay counts only from its beginning', () => {
    const rig = new Rig({ protocol: 's-nuca', 'l1d.size': 64, 'l1d.ways': 1 });
    read(rig, A);
    rig.controllers.gauges.settle();
    const began = rig.clock.now;
    read(rig, B, Y);
    const cycles = rig.clock.now - began;
    evict(rig, A);
    expect(figuresOf(rig, { cycles, isRegion: true }).model[2].capacitySaved).toBe(1 / 16);
  });

  test('a miss after a word has that for its cause', () => {
    const rig = demoted();
    for (let turn = 0; turn < 3; turn++) read(rig, A);
    expect([Count.sharingMisses, Count.wordMisses].map((cause) => rig.counters[A][cause])).toEqual([1, 2]);
  });

  test('a miss’s cycles are split among DRAM, the sharers and waiting for others', () => {
    const rig = new Rig({ protocol: 's-nuca' });
    const outcomes = [rig.start(A, Op.load, X), rig.start(A + 3, Op.load, X)];
    rig.clock.run(Infinity);
    const { missCycles } = figuresOf(rig);
    expect(sum(missCycles)).toBe(outcomes[0].cycles + outcomes[1].cycles);
    expect(missCycles.offChip).toBeGreaterThan(75);
    for (const part of ['home', 'waiting', 'sharers']) expect(missCycles[part]).toBeGreaterThan(10);
  });

  test('the model prices a stay of two reads as two words, once the threshold is above it', () => {
    const rig = new Rig({ protocol: 'private-l2', 'mesh.flitBits': 64 });
    lengthsOf(
      () => read(rig, A),
      () => read(rig, A),
      () => evict(rig, A),
    );
    const { model } = figuresOf(rig, {
      cycles: 1000,
      instructions: 100,
      time: { compute: 100 },
      l1d: { loads: 2, stores: 0, atomics: 0, misses: 1 },
    });
    expect([1, 2, 3].map((threshold) => model[threshold].flits)).toEqual([10 + 10 + 1, 21, 3 + 3 + 10]);
  });

  test('on a program, the model is near the baseline that it is made from, and the parts add up', async () => {
    const result = await simulate({
      program: 'pagerank',
      args: ['-n', '1024', '-s', '4'],
      preset: 'kurian-adaptive',
      protocol: 'private-l2',
      settings: { 'l1d.size': '1KB', 'l2.size': '4KB', 'nuca.runLengths': 'on' },
    });
    const [{ cycles, instructions, network, protocolMeasures }] = result.regions;
    expect(Math.abs(protocolMeasures.model[1].flits / network.flits - 1)).toBeLessThan(0.15);
    expect(Math.abs(protocolMeasures.model[1].cpi / ((16 * cycles) / instructions) - 1)).toBeLessThan(0.3);
    const { 1: first, ...others } = protocolMeasures.model;
    expect(undocumentedFields({ ...protocolMeasures, model: first }, ['usesAtInvalidation', 'usesAtEviction'])).toEqual(
      [],
    );
    expect(Object.keys(others)).toHaveLength(15);
  });

  test.each(['llc-replication', 'locality'])(
    'under %s the breakdowns add up to the L1s’ own counts',
    async (protocol) => {
      const settings = { 'l1d.size': 512, 'nuca.pageSize': 256, 'core.storeBufferEntries': 0 };
      const { l1d, protocolMeasures } = await simulate({
        program: 'barnes',
        args: SMALL_KERNELS.barnes,
        cores: 4,
        protocol,
        settings,
      });
      expect(sum(protocolMeasures.misses)).toBe(l1d.misses);
      expect(sum(protocolMeasures.missCycles)).toBeCloseTo(l1d.misses * l1d.meanMissCycles);
    },
  );
});
