// What holds for every protocol whose updates can take one step or two.
import { join } from 'node:path';
import { describe, expect, test } from 'vitest';
import { litmus, protocols, simulate, verify } from '../../dist/index.js';
import { Op } from '../../src/memory/port.ts';
import { sample } from '../conformance/subjects.js';
import { FEW_LINES, SMALL_KERNELS } from '../support/machines.js';
import { referenceOutput, root } from '../support/programs.js';
import { sharedBy, X } from './signatures.js';

const UPDATING = protocols().filter(({ settings }) => settings.includes('update.order'));
const ATOMICITY = ['WRC+fences', 'IRIW+fences'].map((name) => join(root, 'tests-riscv', 'litmus', `${name}.litmus`));
const ONE_STEP = { 'update.order': 'paper' };

describe.each(UPDATING.map(({ name }, place) => [name, place]))('%s', (protocol, place) => {
  // Without hints, `explicit` updates nothing.
  const delivery = protocol === 'explicit' ? { targets: undefined } : undefined;

  test.each(['two-phase', 'paper'])('keeps the neighbours of racing narrow stores, and loses no AMO: %s', (order) => {
    const rig = sharedBy([0, 5, 10, 15], { protocol, 'update.order': order });
    for (const tile of [0, 5, 10, 15]) {
      rig.start(tile, Op.store, X + tile / 5, BigInt(1 + tile), { bytes: 1, delivery });
      rig.start(tile, Op.atomic, X + 4, 1n, { bytes: 4 });
    }
    rig.clock.run(Infinity);
    expect([0, 5, 10, 15].map((tile) => rig.load(tile, X).value)).toEqual(Array(4).fill(0x4_100b0601n));
  });

  test.each(['two-phase', 'paper'])('ends a reservation with a store of the same value: %s', (order) => {
    const rig = sharedBy([1, 2], { protocol, 'update.order': order });
    rig.run(1, Op.loadReserved, X);
    rig.run(2, Op.store, X, 0n, { delivery });
    expect([rig.run(1, Op.storeConditional, X, 5n).value, rig.load(2, X).value]).toEqual([1n, 0n]);
  });

  test('in one step is non-atomic, and passes the search and a checked program as that', async () => {
    const [program] = sample(['maxflow-explicit', 'barnes-explicit', 'circuit'], place);
    const settings = { ...FEW_LINES, ...ONE_STEP };
    expect(
      await simulate({ protocol, program, args: SMALL_KERNELS[program], cores: 5, check: true, settings }),
    ).toMatchObject({
      consistency: 'non-atomic',
      diagnosis: null,
      stdout: await referenceOutput(program),
    });
    expect((await verify({ protocol, caches: 2, accesses: ['load', 'store'], settings: ONE_STEP })).verdict).toBe(
      'pass',
    );
  });

  test.skipIf(delivery)('keeps fenced WRC and IRIW in two phases, and breaks them in one step', async () => {
    const broken = async (settings, runs) => {
      const { verdict, tests } = await litmus({ protocol, settings, files: ATOMICITY, runs });
      expect(verdict).toBe('pass');
      return tests.map(
        ({ observed, allowed }) =>
          observed.filter(
            (state) => !allowed.some((other) => `${Object.entries(other)}` === `${Object.entries(state)}`),
          ).length,
      );
    };
    expect([await broken({}, 3000), await broken(ONE_STEP, 9000)]).toEqual([
      [0, 0],
      [1, 1],
    ]);
  });
});
