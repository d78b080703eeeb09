import { describe, expect, it } from 'vitest';
import { assemble, hartmesh, qemu, STATIC } from '../support/programs.js';
import { hasTools } from '../support/tools.js';
import { build, DYNAMIC, MACHINES, run } from './guests.js';

const BUILDS = [
  ['-O2 static', STATIC],
  ['-O0 static', ['-O0', '-static', '-pthread']],
  ['-O2 dynamic', DYNAMIC],
  ['-O0 dynamic', ['-O0', '-pthread']],
];

/** The mode, its status, the report's first line, and functions that it lists in this order. */
const FAULTS = [
  [
    'null_in_thread',
    139,
    /SIGSEGV: a store to 0x0, which is not mapped: a null pointer/,
    'store_to_null middle worker',
  ],
  ['store_to_constant', 139, /a store to 0x\w+ \(constant\), which is not writable/, 'store_to_constant main'],
  ['null_in_library', 139, /a load from 0x0,/, 'strlen null_in_library main'],
  ['call_null', 139, /a jump to 0x0,/, 'call_null main'],
  ['overflow', 139, /a stack overflow/, 'overflow overflow overflow'],
  ['null_in_handler', 139, /a store to 0x0,/, 'store_to_null middle faulty_handler raise null_in_handler main'],
  ['illegal', 132, /SIGILL: the illegal instruction 0x0/, 'illegal main'],
  ['misaligned', 135, /SIGBUS: a misaligned atomic access to 0x\w+ \(pair\+0x2\)/, 'misaligned main'],
  ['past_end_of_file', 135, /SIGBUS: a load from .*past the end of its file/, 'past_end_of_file main'],
  ['aborts', 134, /SIGABRT/, 'abort aborts main'],
  ['broken_pipe', 141, /SIGPIPE/, 'broken_pipe main'],
];

const inOrder = (names) => new RegExp(names.replace(/\w+/g, '(in|from) $&\\b').replaceAll('\\b ', '\\b[^]*'));

describe.runIf(hasTools).each(BUILDS)('a fault, built %s', (_name, flags) => {
  it.each(FAULTS)('%s exits with %i and names the cause and callers', async (mode, status, cause, functions) => {
    const options = { args: [mode], protocol: 'none', settings: { 'linux.stackSize': '256KB' } };
    const { exitCode, stopReason, diagnosis } = await run(build('failures.c', flags), options);
    expect([exitCode, stopReason]).toEqual([status, 'signal']);
    expect(diagnosis).toMatch(cause);
    expect(diagnosis).toMatch(inOrder(functions));
  });
});

describe.runIf(hasTools)('a fault', () => {
  it.each(FAULTS)('%s has the status that qemu gives', (mode, status) => {
    expect(qemu(build('failures.c'), [mode]).status).toBe(status);
  });

  it.each(MACHINES)('names hart, thread and instruction under $protocol on $cores', async (machine) => {
    const { diagnosis } = await run(build('failures.c'), { args: ['null_in_thread'], ...machine });
    const hart = Math.min(1, machine.cores - 1);
    expect(diagnosis).toMatch(new RegExp(`hart ${hart}, thread 1001, at 0x\\w+ in store_to_null\\+0x\\w+: sw `));
  });

  it('is named in a library that was loaded later', async () => {
    const env = { PLUGIN: build('plugin.c', ['-O2', '-shared', '-fPIC']), CRASH: '1' };
    const { diagnosis } = await run(build('dlopen.c', DYNAMIC), { env, protocol: 'none' });
    expect(diagnosis).toMatch(inOrder('crash_in_library main'));
  });

  it('reaches the command’s status and standard error', () => {
    const { status, stderr } = hartmesh(['run', '--quiet', '--cores', '1', build('failures.c'), '--', 'illegal']);
    expect(status).toBe(132);
    expect(stderr).toMatch(/killed by SIGILL/);
  });
});

describe.runIf(hasTools)('an instruction of a missing extension', () => {
  it.each([
    ['rv64gcv', 'vsetvli t0, a0, e32, m1, ta, ma', 'V (vector)'],
    ['rv64gcv', 'vle32.v v1, (sp)', 'V (vector)'],
    ['rv64gcv', 'csrr a0, vlenb', 'V (vector)'],
    ['rv64gc_zfh', 'fadd.h fa0, fa1, fa2', 'Zfh'],
    ['rv64gc_zfh', 'flh fa0, (sp)', 'Zfh'],
    ['rv64gqc', 'fmul.q fa0, fa1, fa2', 'Q (quad'],
    ['rv64gc_zbc', 'clmul a0, a1, a2', 'Zbc'],
    ['rv64gc_zbkb', 'pack a0, a1, a2', 'Zbkb'],
    ['rv64gc_zknh', 'sha256sum0 a0, a1', 'Zk '],
    ['rv64gc_zkne', 'aes64es a0, a1, a2', 'Zk '],
    ['rv64gc_zicboz', 'cbo.zero (sp)', 'Zicboz'],
    ['rv64gc', '.insn r 0x2f, 2, 0x14, a0, sp, a1', 'Zacas'],
    ['rv64gc', '.half 0x9c61', 'Zcb'],
    ['rv64gc', 'csrr a0, mhartid', 'privileged'],
    ['rv64gc', 'wfi', 'privileged'],
  ])('of %s, %s, is SIGILL and names it', async (architecture, instruction, name) => {
    const { exitCode, diagnosis } = await run(assemble(instruction, [`-march=${architecture}`]), { protocol: 'none' });
    expect(exitCode).toBe(132);
    expect(diagnosis).toContain(name);
  });

  it('does no harm unless it is executed', async () => {
    const program = assemble('j 1f\nvadd.vv v1, v2, v3\n1: li a0, 0\nli a7, 93\necall', ['-march=rv64gcv']);
    expect((await run(program)).exitCode).toBe(0);
  });
});

describe
  .runIf(hasTools)
  .each([
    ...MACHINES.map((machine) => ({ ...machine, linking: 'static', flags: STATIC })),
    { cores: 2, protocol: 'none', linking: 'dynamic', flags: DYNAMIC },
  ])('a $linking program that does not end, under $protocol on $cores', ({ cores, protocol, flags }) => {
  async function report(mode, stopReason) {
    const result = await run(build('failures.c', flags), { args: [mode], cores, protocol, maxCycles: 600_000 });
    expect(result).toMatchObject({ exitCode: 124, stopReason });
    return result.diagnosis;
  }

  it('says who holds the mutexes of a deadlock', async () => {
    const diagnosis = await report('lock_order', 'hang');
    expect(diagnosis).toMatch(/thread 1000: waiting for thread 1001 to exit/);
    expect(diagnosis).toMatch(/thread 1001: waiting on 0x\w+ \(second_lock\), held by thread 1002\n.* < lock_both/);
    expect(diagnosis).toMatch(/thread 1002: waiting on 0x\w+ \(first_lock\), held by thread 1001\n.* < lock_both/);
  });

  it('groups the threads at a barrier', async () => {
    expect(await report('short_barrier', 'hang')).toMatch(/threads 1001, 1002, 1003: waiting on 0x\w+ \(meeting\+/);
  });

  it('names another kind of wait', async () => {
    expect(await report('empty_pipe', 'hang')).toMatch(/waiting for an empty pipe\n.* < empty_pipe/);
  });

  it('says at the limit what each thread spins on', async () => {
    const diagnosis = await report('spinning', 'limit');
    expect(diagnosis).toMatch(/thread 1001.*: spinning on 0x\w+ \(ready\) = 3\n {4}in await_ready/);
    expect(diagnosis).toMatch(/thread 1002.*: spinning on 0x\w+ \(spin_lock\) = 1\n {4}in pthread_spin_lock/);
  });

  it('does not take work for spinning', async () => {
    expect(await report('working', 'limit')).toMatch(/thread 1000 \(hart 0\): running\n {4}in working/);
  });
});
