// Whole programs, with every access checked.
import { describe, expect, test } from 'vitest';
import { FEW_LINES, SMALL_KERNELS } from '../support/machines.js';
import { compile, newDirectory, qemu, referenceOutput, STATIC, withoutHost } from '../support/programs.js';
import { hasTools } from '../support/tools.js';
import { LONG, SUBJECTS, sample, simulate, simulateAsAble, TIMEOUT } from './subjects.js';

// Over 32, a set of tiles takes more than one word.
const CORE_COUNTS = [1, 3, 16, LONG ? 64 : 35];
const MACHINES = [
  ...CORE_COUNTS.map((cores) => ({ cores })),
  ...[3, 16].map((cores) => ({ cores, settings: FEW_LINES })),
];
const YARDSTICK = { sort: ['2048'], stencil: ['66', '2'], ticket: ['5'] };
const ODD_SETTINGS = [
  { 'cache.lineSize': 16, 'core.ordering': 'tso', 'core.width': 4 },
  { 'cache.lineSize': 128, 'home.interleave': 'page', 'mesh.width': 6 },
  { 'l1i.size': 'unbounded', 'l1d.size': 'unbounded', 'l2.size': 'unbounded' },
  { ...FEW_LINES, 'l2.sharing': 'private', 'directory.entries': 16 },
  {
    'core.storeBufferEntries': 0,
    'core.ordering': 'sc',
    'memory.frames': 'first-touch',
    'mesh.vcsPerClass': 1,
    'mesh.vcFlits': 1,
  },
  { 'core.storeBufferEntries': 8, 'core.storeDrain': 'out-of-order', 'core.ordering': 'rvwmo', 'timing.perturb': 'on' },
  {
    ...FEW_LINES,
    'directory.sharers': 'limited-nb',
    'directory.ordering': 'weak',
    'directory.controller': 'multithreaded',
    'directory.acks': 'requester',
    'sci.purge': 'chained',
    'cache.occupancyCycles': 3,
  },
  {
    ...FEW_LINES,
    'core.storeBufferEntries': 0,
    'directory.sharers': 'dynamic-pointer',
    'directory.ordering': 'weak',
    'directory.dirtyMisses': 'redirected',
    'sci.join': 'prepend',
    'sci.queue': 'wait',
    'mesh.switching': 'circuit',
  },
];
const numbered = (names) => names.map((name, turn) => [name, turn]);

function expectChecked(result, fields) {
  expect(result, JSON.stringify(result.config)).toMatchObject({
    diagnosis: null,
    exitCode: 0,
    check: { unchecked: 0 },
    ...fields,
  });
  expect(result.check.loads).toBeGreaterThan(100);
}

describe.each(SUBJECTS)('under $name', { timeout: TIMEOUT }, ({ choice, place }) => {
  test.each(sample(numbered(Object.keys(SMALL_KERNELS)), place, 2))(
    '%s prints the reference’s digest',
    async (program, turn) => {
      const stdout = await referenceOutput(program);
      expect(stdout).toMatch(/ok\n$/);
      for (const machine of sample(MACHINES, place + turn)) {
        const result = await simulate({ ...choice, ...machine, program, args: SMALL_KERNELS[program], check: true });
        expect(result.regions[0].closed).toBe(true);
        expectChecked(result, { stdout, threads: machine.cores });
      }
    },
  );

  test.runIf(hasTools).each(sample(numbered(Object.keys(YARDSTICK)), place))(
    '%s, built with glibc, prints what qemu prints',
    async (name, turn) => {
      const program = compile(`bench/${name}.c`);
      for (const cores of sample(CORE_COUNTS, place + 2 * turn)) {
        const args = [String(cores), ...YARDSTICK[name]];
        // Spinning threads that outnumber the host's cores take qemu minutes, and the count needs no reference.
        const stdout = name === 'ticket' && cores > 4 ? `ticket ${5 * cores}\n` : qemu(program, args).stdout;
        expectChecked(await simulate({ ...choice, program, args, cores, check: true }), { stdout, warnings: [] });
      }
    },
  );

  test.runIf(hasTools).each(sample(['pthreads', 'mappings', 'futex', 'signals'], place))(
    'the %s test of Linux passes',
    async (name) => {
      const program = compile(`tests-riscv/linux/${name}.c`, [...STATIC, '-lm']);
      expectChecked(await simulate({ ...choice, program, cores: 3, cwd: newDirectory(), check: true }), {});
    },
  );

  test.each(sample(ODD_SETTINGS, place))('the answer is the same with %j', async (settings) => {
    const result = await simulateAsAble({
      ...choice,
      program: 'barnes',
      args: SMALL_KERNELS.barnes,
      cores: 6,
      settings,
      check: true,
    });
    expectChecked(result, { stdout: await referenceOutput('barnes') });
  });

  test('a run repeats bit for bit, and checking it changes nothing', async () => {
    const options = { ...choice, program: 'water', args: SMALL_KERNELS.water, cores: 5 };
    const { check, ...checked } = await simulate({ ...options, check: true });
    expect(withoutHost(checked)).toEqual(withoutHost(await simulate(options)));
    expect(check.atomics).toBeGreaterThan(0);
  });
});
