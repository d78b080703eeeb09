import { describe, expect, test } from 'vitest';
import { compile } from '../support/programs.js';
import { hasTools } from '../support/tools.js';
import { SUBJECTS, sample, simulateAsAble } from './subjects.js';

const ONE_LINE = {
  'cache.lineSize': 16,
  'l1i.size': 16,
  'l1i.ways': 1,
  'l1d.size': 16,
  'l1d.ways': 1,
  'l2.size': 16,
  'l2.ways': 1,
  'coma.size': 16,
  'coma.whenFull': 'swap',
};
const MACHINES = [
  ['the default chip', 64, {}],
  [
    'slow cores and turns of one instruction',
    8,
    { 'core.integerCycles': 9, 'cache.reservationHoldCycles': 1, 'functional.quantum': 1 },
  ],
  ['caches of one line', 4, { ...ONE_LINE, 'dram.latencyNanoseconds': 20 }],
  ['private L2s', 8, { 'l2.sharing': 'private', 'l2.latencyCycles': 50 }],
];

describe.runIf(hasTools).each(SUBJECTS)('constrained LR/SC loops under $name', ({ choice, place }) => {
  test.each(sample(MACHINES, place))('finish and lose no update with %s', async (_, cores, settings) => {
    const program = compile('tests-riscv/cores/reservations.c');
    const { stdout } = await simulateAsAble({
      ...choice,
      program,
      args: ['{cores}', '40'],
      cores,
      settings,
      maxCycles: 2e7,
    });
    expect(stdout).toBe(`${40 * cores} ${cores}\n`);
  });
});
