// Whole programs under every registered protocol.
import { join } from 'node:path';
import { describe, expect, test } from 'vitest';
import { simulate, workloads } from '../../dist/index.js';
import { FEW_LINES, PROTOCOL_NAMES, SMALL_KERNELS } from '../support/machines.js';
import { bundled, compile, execute, newDirectory, qemu, root } from '../support/programs.js';
import { hasTools } from '../support/tools.js';

const CORE_COUNTS = [1, 4, 16, 64];
const YARDSTICK = { sort: ['2048'], stencil: ['66', '2'], ticket: ['5'] };

/** Without qemu, the reference is a functional run on one core. */
async function reference(name) {
  const args = SMALL_KERNELS[name];
  return (hasTools ? qemu(bundled(name), args) : await simulate({ program: name, args, protocol: 'none', cores: 1 }))
    .stdout;
}

test('every bundled workload has a size for these tests', () => {
  expect(Object.keys(SMALL_KERNELS)).toEqual(workloads().map(({ name }) => name));
});

describe.each(PROTOCOL_NAMES)('under %s', (protocol) => {
  test.each(Object.keys(SMALL_KERNELS))(
    '%s checks out and prints the reference’s digest, with few lines too',
    async (program) => {
      const stdout = await reference(program);
      expect(stdout).toMatch(/ok\n$/);
      const machines = [
        ...CORE_COUNTS.map((cores) => ({ cores })),
        { cores: 3, settings: FEW_LINES },
        { cores: 16, settings: FEW_LINES },
      ];
      for (const machine of machines) {
        const result = await simulate({ program, args: SMALL_KERNELS[program], protocol, ...machine });
        expect(result, JSON.stringify(machine)).toMatchObject({
          stdout,
          exitCode: 0,
          threads: machine.cores,
          regions: [{ name: 'parallel' }],
        });
      }
    },
  );

  test.runIf(hasTools).each(Object.keys(YARDSTICK))('%s, built with glibc, prints what qemu prints', async (name) => {
    const program = compile(`bench/${name}.c`);
    for (const cores of CORE_COUNTS) {
      const args = [String(cores), ...YARDSTICK[name]];
      // Spinning threads that outnumber the host's cores take qemu minutes, and the count needs no reference.
      const stdout = name === 'ticket' && cores > 4 ? `ticket ${5 * cores}\n` : qemu(program, args).stdout;
      expect(await simulate({ program, args, protocol, cores })).toMatchObject({ stdout, exitCode: 0, warnings: [] });
    }
  });

  test.each([
    { 'cache.lineSize': 16 },
    { 'cache.lineSize': 128, 'home.interleave': 'page', 'mesh.width': 6 },
    { 'l1i.size': 'unbounded', 'l1d.size': 'unbounded', 'l2.size': 'unbounded' },
    { ...FEW_LINES, 'l2.sharing': 'private', 'directory.entries': 16 },
    { 'core.storeBufferEntries': 0, 'memory.frames': 'first-touch', 'mesh.vcsPerClass': 1, 'mesh.vcFlits': 1 },
  ])('the answer is the same with %j', async (settings) => {
    const { stdout } = await simulate({ program: 'barnes', args: SMALL_KERNELS.barnes, protocol, cores: 6, settings });
    expect(stdout).toBe(await reference('barnes'));
  });
});

test('the runtime passes its own checks, with more threads than cores', async () => {
  const { stdout, exitCode } = await simulate({ program: bundled('runtime-check'), args: ['-p', '5'], cores: 2 });
  expect(exitCode).toBe(0);
  expect(stdout.match(/ok$/gm)).toHaveLength(8);
});

test('a thousand cores run a program', async () => {
  const { stdout, perCore } = await simulate({ program: 'lu', args: [...SMALL_KERNELS.lu, '-p', '40'], cores: 1024 });
  expect(stdout).toBe(await reference('lu'));
  expect(perCore).toHaveLength(1024);
});

test.runIf(hasTools)('the kernels’ sources build into programs that print what the committed ones do', async () => {
  const output = newDirectory();
  expect(execute('make', ['-s', '-C', join(root, 'tests-riscv'), `BIN=${output}`]).status).toBe(0);
  for (const [name, args] of Object.entries(SMALL_KERNELS))
    expect(qemu(join(output, name), args).stdout).toBe(await reference(name));
});
