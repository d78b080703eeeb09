import { describe, expect, test } from 'vitest';
import { litmus, simulate } from '../../dist/index.js';
import { FenceOrder, Op } from '../../src/memory/port.ts';
import { SMALL_KERNELS } from '../support/machines.js';
import { compile, root, withoutHost } from '../support/programs.js';
import { hasTools } from '../support/tools.js';
import { Rig } from './rig.js';

const [X, FLAG] = [0x10040, 0x10080];
const [A, B, C, D] = [0, 1, 2, 3];
const NO_CURES = { 'tardis.selfIncrement': 0, 'tardis.spinReads': 0 };

describe.each(['tardis-sc', 'tardis-rc'])('%s', (protocol) => {
  const rigWith = (settings) => new Rig({ protocol, cores: 4, ...settings });

  test('a write to a shared line is two messages, and readers keep the old value until they synchronise', () => {
    const rig = rigWith();
    for (const reader of [A, B, C]) rig.load(reader, X);
    expect(rig.store(D, X, 7n).messages).toEqual({ modify: 1, ownedData: 1 });
    expect(rig.load(A, X)).toEqual({ value: 0n, cycles: 0, stamp: 0, messages: {} });
    rig.fence(D);
    rig.store(D, FLAG, 1n);
    expect(rig.load(A, FLAG).value).toBe(1n);
    rig.fence(A);
    expect(rig.load(A, X)).toMatchObject({
      value: 7n,
      messages: { renew: 1, downgrade: 1, writebackDirty: 1, sharedData: 1 },
    });
  });

  test('renewing an unchanged line is two messages, neither with data', () => {
    const rig = rigWith();
    rig.load(A, X);
    rig.system.dataPorts[A].logicalTime.advanceTo(11);
    expect(rig.load(A, X).messages).toEqual({ renew: 1, renewed: 1 });
    expect(
      rig.system.fabric.types.filter(({ name }) => name.startsWith('renew')).map(({ carriesLine }) => carriesLine),
    ).toEqual([false, false]);
  });

  test('with the line leased from 5 to 9, a store at time 5 lands at 10, and its upgrade brings no data', () => {
    const rig = rigWith({ 'tardis.lease': 4 });
    rig.system.dataPorts[B].logicalTime.advanceTo(5);
    expect(rig.store(B, X, 1n).stamp).toBe(5);
    expect(rig.load(A, X).stamp).toBe(5);
    expect(rig.store(A, X, 2n)).toMatchObject({ stamp: 10, messages: { upgrade: 1, upgraded: 1 } });
  });

  test('a line from DRAM starts from the latest timestamps that its home has evicted', () => {
    const rig = rigWith({ cores: 1 });
    rig.system.dataPorts[A].logicalTime.advanceTo(40);
    rig.store(A, X, 1n);
    rig.system.homes[0].evict(X / 64);
    rig.clock.run(Infinity);
    rig.system.dataPorts[A].logicalTime.restartAt(0);
    expect(rig.load(A, FLAG).stamp).toBe(40);
  });

  test('an SC fails after a value has changed and changed back', () => {
    const rig = rigWith();
    rig.run(A, Op.loadReserved, X);
    for (const value of [1n, 0n]) rig.store(B, X, value);
    expect(rig.run(A, Op.storeConditional, X, 5n).value).toBe(1n);
    expect(rig.run(B, Op.loadReserved, X).value).toBe(0n);
  });

  test('an AMO at the home invalidates nobody, and leaves no copy', () => {
    const rig = rigWith({ 'amo.site': 'home' });
    for (const reader of [A, B]) rig.load(reader, X);
    expect(rig.run(A, Op.atomic, X, 3n)).toMatchObject({ value: 0n, messages: { remoteAtomic: 1, atomicResult: 1 } });
    expect(rig.load(A, X)).toMatchObject({ value: 3n, messages: { share: 1, sharedData: 1 } });
  });

  test('the load-latest hint renews one load, whose lease had not run out', () => {
    const rig = rigWith(NO_CURES);
    rig.load(A, X);
    rig.store(B, X, 7n);
    rig.fence(A, FenceOrder.latest);
    expect(rig.load(A, X).value).toBe(7n);
    expect(rig.load(A, X).messages).toEqual({});
  });

  test.each([
    [{ ...NO_CURES, 'tardis.selfIncrement': 5 }, 11 * 5],
    [{ ...NO_CURES, 'tardis.spinReads': 16 }, 16],
  ])('with %j, %i loads return the old value', (settings, stale) => {
    const rig = rigWith(settings);
    rig.load(A, X);
    rig.store(B, X, 7n);
    const values = Array.from({ length: stale }, () => rig.load(A, X).value);
    expect(values.indexOf(7n)).toBe(stale - 1);
  });

  describe.runIf(hasTools)('a glibc program that spins on a flag', () => {
    const spin = (mode, settings) =>
      simulate({
        program: compile('tests-riscv/cores/stale-spin.c'),
        args: [mode],
        protocol,
        cores: 2,
        settings,
        maxCycles: 3e7,
      });

    test.each(['plain', 'counting'])('finishes, though the writer is far ahead in logical time: %s', async (mode) => {
      expect(await spin(mode)).toMatchObject({ stdout: '42\n', exitCode: 0 });
    });

    test('is reported as a livelock without a cure, in the same cycle with short cuts off', async () => {
      const result = await spin('plain', NO_CURES);
      expect(result).toMatchObject({
        stopReason: 'hang',
        exitCode: 124,
        diagnosis: expect.stringMatching(/^livelock.*tardis.selfIncrement/),
      });
      expect(withoutHost(await spin('plain', { ...NO_CURES, 'host.shortcuts': 'off' }))).toEqual(withoutHost(result));
    });

    test('is no livelock if it gives up in the end', async () => {
      expect(await spin('bounded', NO_CURES)).toMatchObject({ stopReason: 'exit' });
    });
  });

  test.each([4, 9])('timestamps of %i bits wrap many times, and every access is still right', async (bits) => {
    const result = await simulate({
      program: 'radix',
      args: SMALL_KERNELS.radix,
      protocol,
      cores: 4,
      check: true,
      settings: { 'tardis.timestampBits': bits },
    });
    expect(result).toMatchObject({ exitCode: 0, check: { unchecked: 0 } });
    expect(result.protocolEvents.rebases).toBeGreaterThan(10);
  });

  test('per-program timestamps spare threads that share a core each other’s time', async () => {
    const run = (timestamps) =>
      simulate({
        program: 'matrix',
        args: ['-p', '4', '-n', '24'],
        protocol,
        cores: 2,
        check: true,
        settings: { 'tardis.timestamps': timestamps, 'linux.timeSliceCycles': 1000 },
      });
    const [shared, own] = [await run('per-core'), await run('per-program')];
    expect([shared.exitCode, own.exitCode]).toEqual([0, 0]);
    expect(own.messages.renew).toBeLessThan(shared.messages.renew);
  });
});

test.each([
  ['tardis-sc', 0n],
  ['tardis-rc', 0n],
  ['mesi', 1n],
])('under %s, an SC whose line another core took and did not write returns %i', (protocol, status) => {
  const rig = new Rig({ protocol, cores: 4 });
  rig.run(A, Op.loadReserved, X);
  rig.run(B, Op.loadReserved, X);
  expect(rig.run(A, Op.storeConditional, X, 5n).value).toBe(status);
  expect(rig.run(B, Op.loadReserved, X).value).toBe(status ? 0n : 5n);
});

test.each([
  ['coarse', 'fence w,w', { load: true, store: true }],
  ['fine', 'fence w,w', { load: false, store: true }],
  ['coarse', 'release', { load: true, store: false }],
  ['merged', 'release', { load: true, store: true }],
])('under the %s rule, a %s moves these later accesses: %j', (rule, kind, moves) => {
  const rig = new Rig({ protocol: 'tardis-rc', cores: 4, 'tardis.fences': rule });
  rig.load(B, FLAG);
  expect(rig.store(A, FLAG, 1n).stamp).toBe(11);
  if (kind === 'release') rig.run(A, Op.atomic, FLAG, 1n, { release: true });
  else rig.fence(A, FenceOrder.writeWrite);
  expect({ load: rig.load(A, X).stamp >= 11, store: rig.store(A, X + 0x1000, 1n).stamp >= 11 }).toEqual(moves);
});

test('the thesis’s rule for dependencies is marked unsafe, and both litmus tests and the checker catch it', async () => {
  const settings = { 'tardis.dependencies': 'ignored' };
  const files = [`${root}/tests-riscv/litmus/MP+fence+addr.litmus`];
  expect(await litmus({ protocol: 'tardis-rc', files, settings })).toMatchObject({
    verdict: 'fail',
    consistency: 'unsafe',
    tests: [{ forbidden: [{ '1:x10': '1', '1:x11': '0' }] }],
  });
  expect((await litmus({ protocol: 'tardis-rc', files })).verdict).toBe('pass');
  const checked = await simulate({
    program: 'barnes',
    args: SMALL_KERNELS.barnes,
    protocol: 'tardis-rc',
    cores: 4,
    settings,
    check: true,
  });
  expect(checked.diagnosis).toMatch(/before a load that it depends on/);
});

test('under mesi an AMO at the home must first collect every copy', () => {
  const rig = new Rig({ cores: 4, 'amo.site': 'home' });
  for (const reader of [A, B, C]) rig.load(reader, X);
  expect(rig.run(D, Op.atomic, X, 3n).messages).toEqual({
    remoteAtomic: 1,
    surrender: 3,
    releaseClean: 3,
    atomicResult: 1,
  });
  expect(rig.run(A, Op.atomic, X, 1n)).toMatchObject({ value: 3n, messages: { remoteAtomic: 1, atomicResult: 1 } });
});

test('a busy home serves one request after another', () => {
  const waits = (occupancy) => {
    const rig = new Rig({ protocol: 'tardis-sc', cores: 4, 'home.occupancyCycles': occupancy });
    rig.load(B, X);
    rig.clock.now += 100;
    const loads = [A, D].map((tile) => rig.start(tile, Op.load, X));
    rig.clock.run(Infinity);
    return Math.max(...loads.map(({ cycles }) => cycles)) - Math.min(...loads.map(({ cycles }) => cycles));
  };
  expect(waits(0)).toBeLessThan(10);
  expect(waits(40)).toBe(40);
});
