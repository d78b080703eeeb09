import fc from 'fast-check';
import { expect, test } from 'vitest';
import { route } from '../../dist/index.js';
import {
  adHocGraph,
  successorsUnder,
  topologicalOrder,
  turnModelGraphs,
} from '../../src/network/synthesis/turn-graphs.ts';
import { allocateStatically, lowerShare } from '../../src/network/synthesis/virtual-channels.ts';
import { MeshTopology } from '../../src/network/topology.ts';
import { Dice } from '../../src/support/dice.ts';
import { product } from '../../src/support/lists.ts';
import { undocumentedFields } from '../support/manual.js';

const loadOf = async (options) => (await route({ mesh: [8, 8], ...options })).maxChannelLoad;

test.each([
  ['xy', [175, 100, 100]],
  ['yx', [175, 100, 100]],
  ['o1turn', [87.5, 100, 75]],
  ['bsor', [75, 100, 75]],
  ['bsor2', [75, 100, 75]],
  ['bsorm', [75, 100, 75]],
])('the channel loads of %s on transpose, bit-complement and shuffle are %j', async (routing, loads) => {
  expect(await Promise.all(['transpose', 'bitcomp', 'shuffle'].map((traffic) => loadOf({ traffic, routing })))).toEqual(
    loads,
  );
});

test('the MILP proves the paper’s load for shuffle optimal', async () => {
  const result = await route({ mesh: [8, 8], traffic: 'shuffle', selector: 'milp', timeLimitSeconds: 600 });
  expect(result.milp).toEqual({ objective: 'load', value: 75, bound: 75, gap: 0 });
  expect(undocumentedFields(result)).toEqual([]);
});

test('a MILP without time still gives safe routes, and says how far from the bound they may be', async () => {
  const { milp, timedOut, maxChannelLoad } = await route({
    mesh: [8, 8],
    traffic: 'transpose',
    selector: 'milp',
    timeLimitSeconds: 1e-9,
  });
  expect({ timedOut, ...milp }).toMatchObject({
    timedOut: true,
    value: maxChannelLoad,
    bound: 25,
    gap: expect.closeTo(1 - 25 / maxChannelLoad, 9),
  });
});

test('a 3x3 mesh has the paper’s 44 edges without U-turns, and each of 12 different turn models leaves 36', () => {
  const topology = new MeshTopology(3, 3);
  const graphs = turnModelGraphs(topology);
  expect(successorsUnder(topology, () => true).flat()).toHaveLength(68 - 24);
  expect(graphs.map(({ successors }) => successors.flat().length)).toEqual(Array(12).fill(36));
  expect(new Set(graphs.map(({ successors }) => JSON.stringify(successors))).size).toBe(12);
  const adHoc = [1, 2, 3, 4].map((seed) => adHocGraph(topology, '', new Dice(seed)));
  for (const graph of [...graphs, ...adHoc]) expect(topologicalOrder(graph)).toHaveLength(topology.links);
  expect(new Set(adHoc.map(({ successors }) => JSON.stringify(successors))).size).toBe(4);
});

function minimalPaths(topology, from, to) {
  if (from === to) return [[]];
  return [topology.alongRow(from, to), topology.alongColumn(from, to)]
    .filter(Boolean)
    .flatMap((direction) =>
      minimalPaths(topology, topology.neighbour(from, direction), to).map((rest) => [direction, ...rest]),
    );
}

test('the MILP finds the load that trying every minimal route finds', async () => {
  const topology = new MeshTopology(3, 3);
  const flow = fc.record({
    source: fc.nat(8),
    destination: fc.nat(8),
    demand: fc.double({ min: 1, max: 9, noNaN: true }),
  });
  const someFlows = fc.uniqueArray(
    flow.filter(({ source, destination }) => source !== destination),
    { minLength: 7, maxLength: 9, selector: ({ source, destination }) => 9 * source + destination },
  );
  await fc.assert(
    fc.asyncProperty(someFlows, async (flows) => {
      let least = Infinity;
      for (const paths of product(
        flows.map(({ source, destination }) => minimalPaths(topology, source, destination)),
      )) {
        const loads = new Float64Array(topology.links);
        for (const [index, path] of paths.entries())
          for (const link of topology.linksOf(flows[index].source, path)) loads[link] += flows[index].demand;
        least = Math.min(least, Math.max(...loads));
      }
      expect(await loadOf({ mesh: [3, 3], flows, routing: 'bsorm', selector: 'milp' })).toBeCloseTo(least, 2);
    }),
    { seed: 1, numRuns: 10 },
  );
});

test('on one row, throughput starves the long flow and fairness does not', async () => {
  const flows = [
    [0, 2],
    [0, 1],
    [1, 2],
  ].map(([source, destination]) => ({ source, destination, demand: 10 }));
  const milpFor = async (objective) =>
    (await route({ mesh: [3, 1], flows, selector: 'milp', objective, capacity: 10 })).milp;
  expect(await milpFor('throughput')).toMatchObject({ value: 20, gap: 0 });
  expect(await milpFor('fairness')).toMatchObject({ value: 0.5, gap: 0 });
});

test('BSOR2 spreads flows, where BSOR spreads demand', async () => {
  // Tile 0 has two links, for one heavy flow and three light ones.
  const flows = [4, 5, 7, 8].map((destination) => ({ source: 0, destination, demand: destination === 4 ? 100 : 1 }));
  expect(await loadOf({ mesh: [3, 3], flows })).toBe(100);
  expect(await loadOf({ mesh: [3, 3], flows, routing: 'bsor2' })).toBe(101);
});

test('sets of 2 and 6 flows split 2, 4 and 8 channels as in the paper', () => {
  expect([2, 4, 8].map((vcs) => lowerShare(vcs, 2, 6))).toEqual([1, 2, 2]);
  expect(lowerShare(8, 6, 2)).toBe(6);
});

test('static allocation keeps flows that are already entangled together', () => {
  // Three flows on two channels make one pair on the first link. Keeping that pair leaves the third alone to the end.
  const topology = new MeshTopology(5, 1);
  const routes = [2, 3, 4].map((destination) => ({
    source: 0,
    destination,
    demand: 1,
    path: topology.pathTo(0, destination, true),
  }));
  const allocated = allocateStatically(routes, topology, 2);
  expect(allocated.entangledPairs).toBe(1);
  expect(allocated.routes.map(({ channels }) => channels.slice(0, 2))).toEqual([
    [1, 1],
    [2, 2],
    [1, 1],
  ]);
  expect(allocateStatically(routes, topology, 3).entangledPairs).toBe(0);
});
