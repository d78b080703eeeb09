// The messages that set the members of the MOESI family apart.
import { expect, test } from 'vitest';
import { Op } from '../../src/memory/port.ts';
import { Count } from '../../src/support/counters.ts';
import { Rig } from './rig.js';

const X = 0x10000 + 15 * 64;
const Y = X + 16 * 64;
const ONE_LINE_L1 = { 'l1d.size': 64, 'l1d.ways': 1 };
const UPGRADE = { upgrade: 1, grant: 1, unblock: 1 };

test.each([
  ['mi', {}],
  ['msi', UPGRADE],
  ['mesi', {}],
  ['mosi', UPGRADE],
  ['moesi', {}],
])('under %s, a write after a lone read sends %j', (protocol, messages) => {
  const rig = new Rig({ protocol });
  rig.load(0, X);
  expect(rig.store(0, X, 1n).messages).toEqual(messages);
});

const WRITE_BACK = { getShared: 1, forwardShared: 1, sharedData: 1, releaseDirty: 1, unblock: 1 };
const STAY_OWNER = { getShared: 1, forwardShared: 1, ownedData: 1, unblockOwned: 1 };

test.each([
  ['mi', { getModified: 1, forwardModified: 1, exclusiveData: 1, unblock: 1 }],
  ['msi', WRITE_BACK],
  ['mesi', WRITE_BACK],
  ['mosi', STAY_OWNER],
  ['moesi', STAY_OWNER],
])('under %s, a read of another’s written line sends %j', (protocol, messages) => {
  const rig = new Rig({ protocol });
  rig.store(1, X, 7n);
  expect(rig.load(0, X)).toEqual({ cycles: expect.any(Number), value: 7n, messages });
});

test('a write invalidates each sharer', () => {
  const rig = new Rig();
  for (const tile of [1, 2, 3]) rig.load(tile, X);
  expect(rig.store(0, X, 1n).messages).toEqual({
    getModified: 1,
    invalidate: 3,
    invalidateAck: 3,
    exclusiveData: 1,
    unblock: 1,
  });
});

test('shared copies leave silently, exclusive ones with a notice, and written ones with their bytes', () => {
  const evictions = (protocol, op) => {
    const rig = new Rig({ protocol, ...ONE_LINE_L1 });
    rig.run(0, op, X, 1n);
    return Object.keys(rig.load(0, Y).messages).filter((type) => type.startsWith('put'));
  };
  expect(evictions('msi', Op.load)).toEqual([]);
  expect(evictions('mesi', Op.load)).toEqual(['putClean', 'putAck']);
  expect(evictions('mesi', Op.store)).toEqual(['putDirty', 'putAck']);
});

test('a line that the L2 evicts is recalled, written to DRAM and read back from it', () => {
  const rig = new Rig({ 'l2.size': 64, 'l2.ways': 1 });
  rig.store(0, X, 9n);
  expect(rig.load(1, Y).messages).toMatchObject({ recall: 1, releaseDirty: 1, writeMemory: 1 });
  rig.image.bytes.fill(0xee);
  expect(rig.load(2, X)).toMatchObject({ value: 9n, messages: { readMemory: 1 } });
});

test('misses are classed by how the line was last lost', () => {
  const rig = new Rig({ protocol: 'msi', ...ONE_LINE_L1 });
  const causes = () => [...rig.counters[0].subarray(Count.coldMisses, Count.upgradeMisses + 1)];
  rig.load(0, X);
  rig.load(0, Y);
  expect(causes()).toEqual([2, 0, 0, 0]);
  rig.load(0, X);
  expect(causes()).toEqual([2, 1, 0, 0]);
  rig.store(1, X, 1n);
  rig.load(0, X);
  expect(causes()).toEqual([2, 1, 1, 0]);
  rig.store(0, X, 2n);
  expect(causes()).toEqual([2, 1, 1, 1]);
});

test('replacement takes the least recently used way, and an unbounded cache takes none', () => {
  const hitsAfterFilling = (size) => {
    const rig = new Rig({ 'l1d.size': size, 'l1d.ways': 2 });
    for (const address of [X, Y, X, Y + 64]) rig.load(0, address);
    return [X, Y].map((address) => rig.load(0, address).cycles === 0);
  };
  expect(hitsAfterFilling(128)).toEqual([true, false]);
  expect(hitsAfterFilling('unbounded')).toEqual([true, true]);
});

test('another core’s write ends a reservation, once the hold is over', () => {
  const rig = new Rig({ 'cache.reservationHoldCycles': 500 });
  rig.run(0, Op.loadReserved, X);
  expect(rig.store(1, X + 8, 1n).cycles).toBeGreaterThan(450);
  expect(rig.run(0, Op.storeConditional, X, 5n)).toEqual({ cycles: 0, value: 1n, messages: {} });
  expect(rig.load(0, X).value).toBe(0n);
});
