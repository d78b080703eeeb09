// The textbook's table 4.12, and the bus.
import { describe, expect, test } from 'vitest';
import { Op } from '../../src/memory/port.ts';
import { Rig } from './rig.js';
import { evict, ownedBy, read, sharedBy, stateAt, typesOf, write, X, Y } from './signatures.js';

const [P, Q] = [1, 2];

/** What the L2 has of X. */
function memoryOf({ system }) {
  const { array } = system.homes[15];
  return array.words[array.find(X / 64) * 16];
}

test.each([
  ['update-write-back', [5, 5, 5, 15, 15, 15], 'sharedDirty'],
  ['update-write-through', [5, 10, 15, 15, 15, 25], 'shared'],
])('table 4.12 under %s leaves memory with %j', (protocol, memory, lastWriter) => {
  const rig = new Rig({ protocol });
  rig.image.view.setInt32(X, 5, true);
  const after = (...steps) => {
    for (const step of steps) step();
    return memoryOf(rig);
  };
  const values = () => [P, Q].map((tile) => rig.load(tile, X)).map(({ value, cycles }) => [value, cycles]);
  const seen = [
    after(
      () => read(rig, P),
      () => expect(write(rig, P, 10n)).toEqual([]),
    ),
    after(() => read(rig, Q)),
    after(
      () => write(rig, Q, 15n),
      () =>
        expect(values()).toEqual([
          [15n, 0],
          [15n, 0],
        ]),
    ),
    after(() => evict(rig, Q)),
  ];
  write(rig, P, 20n);
  // The textbook makes P exclusive as Q evicts, by no rule that it states. Ours learns it from this write.
  expect(stateAt(rig, P)).toBe(protocol === 'update-write-back' ? 'dirty' : 'exclusive');
  expect([...seen, 15, after(() => write(rig, Q, 25n))]).toEqual(memory);
  expect([values(), stateAt(rig, Q)]).toEqual([
    [
      [25n, 0],
      [25n, 0],
    ],
    lastWriter,
  ]);
});

describe.each(['snoop-invalidate', 'update-write-through', 'update-write-back'])('%s', (protocol) => {
  test('takes a line from a cache if any has it', () => {
    const rig = new Rig({ protocol });
    expect(typesOf(read(rig, P))).toEqual(['busRead', 'memoryLine']);
    expect(read(rig, Q)).toEqual(['busRead 2>15', 'cacheLine 1>15']);
  });

  test('writes a line of any number of sharers in one turn of the bus', () => {
    const rig = sharedBy([1, 2, 3, 4, 5], { protocol });
    expect(write(rig, P)).toHaveLength(1);
    expect(rig.holders(X)).toEqual(protocol === 'snoop-invalidate' ? [P] : [1, 2, 3, 4, 5]);
  });

  test('lets only the first of two SCs succeed', () => {
    const rig = new Rig({ protocol });
    for (const tile of [P, Q]) rig.run(tile, Op.loadReserved, X);
    const outcomes = [P, Q].map((tile) => rig.start(tile, Op.storeConditional, X, BigInt(tile)));
    rig.clock.run(Infinity);
    expect([outcomes.map(({ value }) => value), rig.load(Q, X).value]).toEqual([[0n, 1n], 1n]);
  });
});

test('an owner hands its line to a writer under invalidation, and memory is not written', () => {
  const rig = ownedBy(P, { protocol: 'snoop-invalidate' });
  expect([write(rig, Q, 1n, X + 8), rig.load(Q, X).value, memoryOf(rig)]).toEqual([
    ['busReadExclusive 2>15', 'cacheLine 1>15'],
    7n,
    0,
  ]);
});

describe('the bus', () => {
  const BUS = { protocol: 'update-write-back', 'bus.arbitrationCycles': 3, 'bus.flitCycles': 2 };

  test('takes a miss the same time from any tile: two arbitrations, and the flits of a request and a line', () => {
    const rig = sharedBy([P], BUS);
    expect([0, 15].map((tile) => rig.load(tile, X).cycles)).toEqual(Array(2).fill(1 + 3 + 2 + 1 + 3 + 5 * 2));
  });

  test('carries one packet at a time, and gives those that wait their turns by tile', () => {
    const rig = sharedBy([5, 4, 3], BUS);
    for (const tile of [5, 3]) read(rig, tile, Y);
    const stores = [
      [3, X],
      [3, Y],
      [5, X],
      [4, X],
    ].map(([tile, address]) => rig.start(tile, Op.store, address, 1n));
    rig.clock.run(Infinity);
    expect(stores.map(({ cycles }) => cycles)).toEqual([6, 12, 10, 8]);
  });
});
