import { join } from 'node:path';
import fc from 'fast-check';
import { describe, expect, test } from 'vitest';
import { SMALL_KERNELS } from '../support/machines.js';
import { compile, newDirectory, STATIC, withoutHost } from '../support/programs.js';
import { hasTools } from '../support/tools.js';
import { SUBJECTS, sample, simulate, simulateAsAble } from './subjects.js';

const oneOf = (...values) => fc.constantFrom(...values);

/** Whatever can reach a core that is ahead of the clock: other cores' requests, preemption, regions and the limit. */
const machine = fc.record({
  cores: oneOf(1, 2, 3, 8, 35),
  maxCycles: fc.oneof(fc.constant(2e6), fc.integer({ min: 20_000, max: 300_000 })),
  roi: oneOf([], ['main']),
  settings: fc.record({
    'core.storeBufferEntries': oneOf(0, 1, 8),
    'core.storeDrain': oneOf('in-order', 'out-of-order'),
    'timing.perturb': oneOf('off', 'off', 'off', 'on'),
    'core.fetchCycles': oneOf(0, 1),
    'l1d.latencyCycles': oneOf(1, 3),
    'l1d.size': oneOf(512, '32KB', 'unbounded'),
    'l1i.size': oneOf(512, '16KB'),
    'cache.lineSize': oneOf(16, 64),
    'l2.size': oneOf(1024, '256KB'),
    'l2.sharing': oneOf('shared', 'shared', 'private'),
    'directory.ordering': oneOf('strong', 'weak'),
    'coma.size': oneOf(2048, 'auto'),
    'coma.whenFull': oneOf('swap'),
    'linux.timeSliceCycles': oneOf(501, 20_000),
  }),
});

async function expectNoDifference(options) {
  const run = (shortcuts) =>
    simulateAsAble({ ...options, cwd: newDirectory(), settings: { ...options.settings, 'host.shortcuts': shortcuts } });
  expect(withoutHost(await run('on'))).toEqual(withoutHost(await run('off')));
}

describe.each(SUBJECTS)('under $name, short cuts change nothing', ({ choice, place: turn }) => {
  const seed = 1 + turn;
  const onRandomMachine = async (program, args, place) => {
    const chosen = fc.sample(fc.noBias(machine), { seed, numRuns: place + 1 })[place];
    await expectNoDifference({ ...chosen, ...choice, program, args, env: { CORES: '{cores}' } });
  };

  test.for(
    sample(
      Object.keys(SMALL_KERNELS).map((name, place) => [name, place]),
      turn,
      3,
    ),
  )('for %s', async ([name, place]) => {
    await onRandomMachine(name, [...SMALL_KERNELS[name], '-p', '5'], place);
  });

  test.runIf(hasTools).for(
    sample(
      [
        ['bench/ticket.c', ['{cores}', '20'], 6],
        ['bench/ticket.c', ['3', '20'], 7],
        ['tests-riscv/linux/signals.c', [], 8],
        ['tests-riscv/linux/mappings.c', [], 9],
      ],
      turn,
    ),
  )('for %s with %j', async ([source, args, place]) => {
    await onRandomMachine(compile(source, [...STATIC, '-lm']), args, place);
  });
});

test.for(SUBJECTS)('under $name, a checkpoint changes nothing', async ({ choice }) => {
  const options = { program: 'lu', args: ['-n', '16'], cores: 3 };
  const program = join(newDirectory(), 'saved');
  await simulate({ ...options, ...choice, saveCheckpoint: program });
  const unstopped = await simulate({ ...options, ...choice, fastForward: true });
  expect(withoutHost(await simulate({ ...choice, program }))).toEqual(withoutHost(unstopped));
});

test('translated code changes nothing, wherever a turn ends', async () => {
  for (const [program, size] of [
    ['radix', '32768'],
    ['lu', '128'],
  ]) {
    await expectNoDifference({
      program,
      args: ['-n', size],
      protocol: 'none',
      cores: 2,
      settings: { 'functional.quantum': 777 },
    });
  }
});

test.runIf(hasTools).each(['code', 'deadlock'])('a core that is ahead of the clock changes no %s', async (mode) => {
  await expectNoDifference({ program: compile('tests-riscv/cores/run-ahead.c'), args: [mode], cores: 2 });
});
