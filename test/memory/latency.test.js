// The default chip is 4x4. Over H links a bare message takes 2H + 1 cycles, and a line, of 5 flits, 2H + 5.
// An L1 takes 1 cycle and an L2 6. Memory controllers are on tiles 1, 7, 14 and 8, and take lines in turn.
import { expect, test } from 'vitest';
import { Op } from '../../src/memory/port.ts';
import { Rig } from './rig.js';

/** Its home is tile 15, six links from tile 0. Its controller is on tile 8, four links from the home. */
const X = 0x10000 + 15 * 64;
const bare = (links) => 2 * links + 1;
const line = (links) => 2 * links + 5;

test('a miss to DRAM takes 140 cycles', () => {
  expect(new Rig().load(0, X).cycles).toBe(1 + bare(6) + 6 + bare(4) + 75 + line(4) + 6 + line(6));
});

test('a hit completes in the cycle that it is issued, and sends nothing', () => {
  const rig = new Rig();
  rig.load(0, X);
  expect(rig.load(0, X + 8)).toEqual({ cycles: 0, value: 0n, messages: {} });
});

test('a two-hop miss takes 37 cycles', () => {
  const rig = new Rig({ protocol: 'msi' });
  rig.load(5, X);
  expect(rig.load(0, X).cycles).toBe(1 + bare(6) + 6 + line(6));
});

test('a three-hop miss takes 39 cycles, and brings the owner’s bytes', () => {
  const rig = new Rig();
  rig.store(3, X, 42n);
  expect(rig.load(0, X)).toMatchObject({ cycles: 1 + bare(6) + 6 + bare(3) + 1 + line(3), value: 42n });
});

test('a miss whose home is its own tile takes 9 cycles', () => {
  const rig = new Rig({ protocol: 'msi' });
  rig.load(5, X);
  expect(rig.load(15, X).cycles).toBe(1 + 1 + 6 + 1);
});

test('an upgrade waits for the acknowledgement, which comes after the grant', () => {
  const rig = new Rig({ protocol: 'msi' });
  rig.load(0, X);
  rig.load(14, X);
  // The home's last message was a response, so the invalidation's class has the first turn to enter the mesh.
  expect(rig.store(14, X, 1n).cycles).toBe(1 + bare(1) + 6 + bare(6) + 1 + bare(5));
  expect(rig.load(0, X).value).toBe(1n);
});

test('each setting of the path adds what it should', () => {
  const settings = {
    'l1d.latencyCycles': 2,
    'l2.latencyCycles': 10,
    'mesh.routerCycles': 3,
    'mesh.linkCycles': 2,
    'mesh.flitBits': 64,
    'mesh.vcFlits': 9,
  };
  const trip = (links, flits) => 5 * links + 3 + flits - 1;
  const rig = new Rig({ ...settings, 'core.gigahertz': 2, 'dram.latencyNanoseconds': 50 });
  expect(rig.load(0, X).cycles).toBe(2 + trip(6, 1) + 10 + trip(4, 1) + 100 + trip(4, 9) + 10 + trip(6, 9));
});

test('reads queue for DRAM’s bandwidth', () => {
  // At 1 GB/s a line takes 64 cycles. The second read reaches the controller one cycle after the first.
  const rig = new Rig({ 'dram.gigabytesPerSecond': 1 });
  const reads = [X, X + 16 * 64].map((address) => rig.start(0, Op.load, address));
  rig.clock.run(Infinity);
  expect(reads.map(({ cycles }) => cycles)).toEqual([140, 140 + 64]);
});

test('with private L2s, an L1 victim is found in the L2 without a message', () => {
  const rig = new Rig({ 'l2.sharing': 'private', 'l1d.size': 64, 'l1d.ways': 1 });
  rig.store(0, X, 5n);
  rig.load(0, X + 64);
  expect(rig.load(0, X)).toEqual({ cycles: 1 + 6, value: 5n, messages: {} });
});

test('with homes by page, a page’s lines share a home', () => {
  const rig = new Rig({ 'home.interleave': 'page' });
  const homes = [0x13000, 0x13fc0, 0x14000].map((address) => rig.system.fabric.homeOf(address / 64));
  expect(homes).toEqual([3, 3, 4]);
});

test('with private L2s, readers that come together share one read of DRAM, and a later one makes its own', () => {
  const rig = new Rig({ protocol: 'msi', 'l2.sharing': 'private' });
  for (const tile of [0, 1, 2, 3, 4, 5]) rig.start(tile, Op.load, X);
  rig.clock.run(Infinity);
  expect(rig.messages()).toMatchObject({ sharedData: 6, readMemory: 1 });
  expect(rig.load(6, X).messages.readMemory).toBe(1);
});
