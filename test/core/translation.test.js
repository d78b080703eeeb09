// With pages that are hot almost at once, so that all of a program is translated, again and again as it grows.
import { describe, expect, test } from 'vitest';
import { runSimulation } from '../../dist/internals.js';
import { FEW_LINES, SMALL_KERNELS } from '../support/machines.js';
import { assemble, compile, newDirectory, STATIC, withoutHost } from '../support/programs.js';
import { boardFor } from '../support/systems.js';
import { hasSystemTools, hasTools } from '../support/tools.js';

async function expectNoDifference(options, hotInstructions = options.protocol === 'none' ? 300 : 60) {
  const run = (shortcuts) =>
    runSimulation(
      { ...options, cwd: newDirectory(), settings: { ...options.settings, 'host.shortcuts': shortcuts } },
      { hotInstructions },
    );
  const translated = await run('on');
  expect(withoutHost(translated)).toEqual(withoutHost(await run('off')));
  return translated;
}

test.each([
  ['lu', 'none', { 'functional.quantum': 37 }],
  ['barnes', 'none', {}],
  ['radix', 'mesi', {}],
  ['fft', 'moesi', { ...FEW_LINES, 'l1i.size': 512, 'cache.lineSize': 16 }],
  ['water', 'mesi', { 'core.storeBufferEntries': 0, 'core.fetchCycles': 1, 'l1d.latencyCycles': 3 }],
  ['ocean', 'write-update', {}],
  ['bfs', 'locality', {}],
  ['mp3d', 'sci', { 'l1d.ways': 1 }],
])('%s under %s with %j', async (program, protocol, settings) => {
  const { exitCode } = await expectNoDifference({
    program,
    args: SMALL_KERNELS[program],
    protocol,
    settings,
    cores: 4,
  });
  expect(exitCode).toBe(0);
});

describe.runIf(hasTools).each(['none', 'mesi'])('under %s', (protocol) => {
  test.each([
    ['tests-riscv/cores/run-ahead.c', ['code']],
    ['tests-riscv/linux/signals.c', []],
    ['tests-riscv/linux/mappings.c', []],
  ])('%s', async (source, args) => {
    const program = compile(source, [...STATIC, '-lm']);
    expect((await expectNoDifference({ program, args, protocol, cores: 3 }, 2000)).stopReason).toBe('exit');
  });

  test.runIf(hasSystemTools).each(['traps', 'paging', 'pmp'])('a board’s %s', async (name) => {
    expect((await expectNoDifference({ ...boardFor(name), protocol })).exitCode).toBe(0);
  });

  test('more hot pages than are kept', async () => {
    const page = 'li t0, 3; 2: addi s1, s1, 1; addi t0, t0, -1; bnez t0, 2b; j 3f; .balign 4096; 3:';
    const program = assemble(`li s0, 2; lla s2, 1f; 1:\n.rept 2100\n${page}\n.endr
      addi s0, s0, -1; beqz s0, 4f; jr s2; 4: mv a0, s1; li a7, 93; ecall`);
    const { exitCode } = await expectNoDifference({ program, protocol, cores: 1, settings: { 'l1i.size': '1MB' } }, 4);
    expect(exitCode).toBe((2 * 2100 * 3) & 255);
  });
});
