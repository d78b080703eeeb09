import { join } from 'node:path';
import { expect, test } from 'vitest';
import { simulate, workloads } from '../../dist/index.js';
import { SMALL_KERNELS } from '../support/machines.js';
import { bundled, execute, hartmesh, newDirectory, qemu, referenceOutput, root } from '../support/programs.js';
import { hasTools } from '../support/tools.js';

const LONG = process.env.HARTMESH_TIER === 'long';

test('every bundled workload has a size for these tests', () => {
  expect(Object.keys(SMALL_KERNELS)).toEqual(workloads().map(({ name }) => name));
});

test('the runtime passes its own checks, with more threads than cores', async () => {
  const { stdout, exitCode } = await simulate({ program: bundled('runtime-check'), args: ['-p', '5'], cores: 2 });
  expect(exitCode).toBe(0);
  expect(stdout.match(/ok$/gm)).toHaveLength(8);
});

// Only a fresh process optimises as a user's does. Node 20 aborted in this one's hot `amomaxu`.
test('a program outlives the host’s optimisation of its AMOs', () => {
  const { status, stdout } = hartmesh(['run', '--protocol', 'none', '--cores', '1', 'connected-components']);
  expect({ status, verdict: stdout.slice(-3) }).toEqual({ status: 0, verdict: 'ok\n' });
});

test('a thousand cores run a program', async () => {
  const { stdout, perCore } = await simulate({ program: 'lu', args: [...SMALL_KERNELS.lu, '-p', '40'], cores: 1024 });
  expect(stdout).toBe(await referenceOutput('lu'));
  expect(perCore).toHaveLength(1024);
});

test.runIf(hasTools)('the kernels’ sources build into programs that print what the committed ones do', async () => {
  const output = newDirectory();
  // One of each kind, since each compiles the whole runtime. The long tier builds them all.
  const names = LONG ? Object.keys(SMALL_KERNELS) : ['fft', 'cholesky-explicit', 'radix-replicated', 'random-sharing'];
  const targets = LONG ? [] : names.map((name) => join(output, name));
  expect(execute('make', ['-s', '-C', join(root, 'tests-riscv'), `BIN=${output}`, ...targets]).status).toBe(0);
  for (const name of names)
    expect(qemu(join(output, name), SMALL_KERNELS[name]).stdout).toBe(await referenceOutput(name));
});
