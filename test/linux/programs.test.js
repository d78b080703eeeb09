// Each program checks one subject; tests-riscv/linux/check.h says how.
import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { beforeAll, describe, expect, it } from 'vitest';
import { newDirectory, qemu, STATIC } from '../support/programs.js';
import { hasTools } from '../support/tools.js';
import { build, DYNAMIC, expectSuccess, MACHINES, run } from './guests.js';

const PROGRAMS = [
  ['pthreads.c', 'static', STATIC],
  ['pthreads.c', 'PIE', [...DYNAMIC, '-pie']],
  ['futex.c', 'static', STATIC],
  ['signals.c', 'static', [...STATIC, '-lm']],
  ['timers.c', 'static', STATIC],
  ['polling.c', 'static', STATIC],
  ['files.c', 'static', STATIC],
  ['mappings.c', 'static', STATIC],
  ['machine.c', 'static', STATIC],
  ['openmp.c', 'static', [...STATIC, '-fopenmp']],
  ['openmp.c', 'PIE', [...DYNAMIC, '-fopenmp']],
  ['c11.c', 'static', STATIC],
  ['c11.c', 'dynamic at a fixed address', [...DYNAMIC, '-no-pie']],
  ['cxx20.cpp', 'static', [...STATIC, '-std=c++20']],
  ['cxx20.cpp', 'PIE', [...DYNAMIC, '-std=c++20']],
  ['dlopen.c', 'PIE', DYNAMIC],
];

describe.runIf(hasTools).each(PROGRAMS)('%s, %s', (source, _linking, flags) => {
  let program;
  let env;
  let reference;

  beforeAll(() => {
    program = build(source, flags);
    // Later C libraries would register an rseq area of their own.
    env = {
      CORES: '{cores}',
      GLIBC_TUNABLES: 'glibc.pthread.rseq=0',
      PLUGIN: build('plugin.c', ['-O2', '-shared', '-fPIC']),
    };
    reference = qemu(program, ['portable'], { env: { ...env, PATH: process.env.PATH } });
    expect(reference.status, `under qemu: ${reference.stderr}`).toBe(0);
  });

  it.each(MACHINES)('passes and prints what qemu prints under $protocol on $cores', async (machine) => {
    const cwd = newDirectory();
    const result = await run(program, { ...machine, cwd, env });
    expectSuccess(result);
    expect(result.stdout).toBe(reference.stdout);
    expect(result.warnings).toEqual([]);
    // A shared mapping reaches its file at exit, without msync or munmap.
    if (source === 'mappings.c') expect(readFileSync(join(cwd, 'shared'), 'utf8')).toBe('rest');
  });
});
