import { join } from 'node:path';
import { expect, test } from 'vitest';
import { noc } from '../../dist/index.js';
import { undocumentedFields } from '../support/manual.js';
import { root } from '../support/programs.js';

const SHORT = { warmUpCycles: 1000, cycles: 5000 };

// Measured with BookSim 2: zero-load latency, a load near 80% of saturation with its latency, and saturation.
test.each([
  ['uniform', 38.25, 0.3, 51.04, 0.37],
  ['transpose', 38.25, 0.1, 41.03, 0.14],
  ['bitcomp', 52, 0.175, 62.32, 0.225],
  ['shuffle', 32, 0.175, 37.77, 0.225],
])('%s agrees with BookSim', async (traffic, zeroLoad, load, latency, saturation) => {
  const loads = [load, 0.92 * saturation, 1.08 * saturation];
  const { zeroLoadLatency, points } = await noc({
    preset: 'booksim',
    traffic,
    loads,
    warmUpCycles: 2000,
    cycles: 8000,
  });
  expect(zeroLoadLatency).toBe(zeroLoad);
  expect(Math.abs(points[0].packetLatency / latency - 1)).toBeLessThan(0.05);
  expect(Math.abs(points[0].accepted / load - 1)).toBeLessThan(0.03);
  expect(points.map(({ saturated }) => saturated)).toEqual([false, false, true]);
});

test('BookSim’s router takes 5H + 12 cycles, or one fewer where the packet fits its buffer', async () => {
  const lone = async (destination, vcFlits) =>
    (
      await noc({
        preset: 'booksim',
        flows: [{ source: 0, destination, demand: 1 }],
        vcFlits,
        loads: [0.001],
        cycles: 1,
      })
    ).zeroLoadLatency;
  expect([await lone(0, 4), await lone(3, 4), await lone(63, 4), await lone(63, 8)]).toEqual([12, 27, 82, 81]);
});

test('a search finds the last load that is stable, and every field is in the manual', async () => {
  const result = await noc({ traffic: 'transpose', ...SHORT });
  const { saturation, channelBound, points } = result;
  // Three flows share XY's busiest link.
  expect(channelBound).toBeCloseTo(1 / 3, 6);
  expect(saturation).toBeGreaterThan(0.28);
  expect(points.filter(({ saturated }) => !saturated).at(-1).offered).toBe(saturation);
  expect(undocumentedFields(result)).toEqual([]);
});

test('in the paper’s example, a flow gets two thirds of its link only with static channels', async () => {
  const throughputs = async (vcAllocation) => {
    const flows = join(root, 'studies', 'flows', 'two-links.csv');
    const { points } = await noc({
      preset: 'bsor',
      mesh: [5, 2],
      flows,
      vcs: 4,
      packetFlits: 8,
      loads: [0.4],
      vcAllocation,
    });
    return points[0].flows.map(({ accepted }) => Number(accepted.toFixed(1)));
  };
  expect(await throughputs('dynamic')).toEqual([0.4, 0.3, 0.3, 0.3]);
  expect(await throughputs('static')).toEqual([0.7, 0.3, 0.3, 0.3]);
});

test('at high load BSOR beats XY on transpose, and static channels beat dynamic on bit-complement', async () => {
  const accepted = async (options) =>
    (await noc({ preset: 'bsor', packetFlits: 8, selfTraffic: false, loads: [0.6], ...SHORT, ...options })).points[0]
      .accepted;
  expect(await accepted({ traffic: 'transpose', vcs: 1, routing: 'bsor', vary: 0.5 })).toBeGreaterThan(
    1.5 * (await accepted({ traffic: 'transpose', vcs: 1, vary: 0.5 })),
  );
  expect(await accepted({ traffic: 'bitcomp', vcAllocation: 'static' })).toBeGreaterThan(
    1.5 * (await accepted({ traffic: 'bitcomp' })),
  );
});

test('in overload the latency is marked as a lower bound, and a point does not depend on those before it', async () => {
  const options = { routing: 'valiant', ...SHORT };
  const { points } = await noc({ ...options, loads: [1, 0.1] });
  expect(points[0]).toMatchObject({ drained: false, saturated: true });
  expect(points[0].packets / ((5000 * 16) / 5)).toBeCloseTo(1, 1);
  expect(points[1]).toEqual((await noc({ ...options, loads: [0.1] })).points[0]);
});

test.each([
  [{ traffic: 'tornado', mesh: [8, 1] }, (3 * 5 + 5 * 3) / 8, 1 / 3],
  [{ traffic: 'hotspot', hotspots: [0], hotShare: 1 }, 3, 1 / 16],
  [{ traffic: 'bitcomp', mesh: [4, 2] }, 3, 1 / 2],
])('%j has its hops and its bound', async (options, hops, bound) => {
  const { zeroLoadLatency, channelBound } = await noc({ ...options, packetFlits: 1, loads: [0.01], ...SHORT });
  expect(zeroLoadLatency).toBeCloseTo(2 * hops + 1, 6);
  expect(channelBound).toBeCloseTo(bound, 6);
});

test('a broadcast fills each tile’s way out fifteen times as fast', async () => {
  const { channelBound, points } = await noc({ traffic: 'broadcast', packetFlits: 1, loads: [0.02], ...SHORT });
  expect(channelBound).toBeCloseTo(1 / 15, 6);
  expect(points[0]).toMatchObject({ saturated: false, accepted: expect.closeTo(0.02, 2) });
});
