// What random streams cannot compare with qemu.
import { describe, expect, test } from 'vitest';
import { runAssembly } from '../support/assembly.js';
import { hasTools } from '../support/tools.js';

const WRITABLE_CODE = ['-Wl,-N,--no-warn-rwx-segments'];

describe.runIf(hasTools).each(['none', 'mesi'])('under %s', (protocol) => {
  const run = (text, settings, flags) => runAssembly(text, { protocol, settings }, flags);

  test('czero gives zero or its source, by all 64 bits of the condition', async () => {
    const [eqz, nez] = [5, 7].map((funct3) => (rd, condition) => `.insn r 0x33, ${funct3}, 7, ${rd}, t0, ${condition}`);
    const { a } = await run(
      `li t0, -42; li t1, 1 << 40; ${eqz('a0', 'x0')}; ${eqz('a1', 't1')}; ${nez('a2', 'x0')}; ${nez('a3', 't1')}`,
    );
    expect(a.slice(0, 4)).toEqual([0n, -42n, -42n, 0n]);
  });

  test('sc succeeds once after lr, and fails without it, elsewhere, or after a system call', async () => {
    const { a } = await run(`
      li t0, 7; sc.d a0, t0, (s0)
      lr.d.aq t1, (s0); sc.d.rl a1, t0, (s0); li t0, 8; sc.d a2, t0, (s0)
      addi t2, s0, 1024; lr.w t1, (s0); sc.w a3, t0, (t2)
      mv s1, a0; lr.w t1, (s0); li a7, 172; ecall; sc.w a4, t0, (s0); mv a0, s1
      ld a5, 0(s0)`);
    expect(a).toEqual([1n, 0n, 1n, 1n, 1n, 7n]);
  });

  test('ctzw counts no further than the low word', async () => {
    expect((await run('li t0, 1 << 53; ctzw a0, t0')).a[0]).toBe(32n);
  });

  test('lr.w sign-extends', async () => {
    expect((await run('li t0, 0x80000000; sw t0, 0(s0); lr.w a0, (s0)')).a[0]).toBe(-0x80000000n);
  });

  test.each(['amoadd.w x0, x0, (t0)', 'lr.d t1, (t0)', 'sc.w t1, t1, (t0)'])(
    'a misaligned %s is SIGBUS',
    async (instruction) => {
      expect(await run(`addi t0, s0, 2; ${instruction}`)).toMatchObject({ exitCode: 135, stopReason: 'signal' });
    },
  );

  test('a doubleword may cross a page', async () => {
    const { a } = await run(
      'li t0, 4093; add t0, t0, s0; li t1, 0x1122334455667788; sd t1, 0(t0); ld a0, 0(t0); lwu a1, 3(t0); lh a2, 2(t0)',
    );
    expect(a.slice(0, 3)).toEqual([0x1122334455667788n, 0x22334455n, 0x5566n]);
  });

  test('an instruction may cross a page', async () => {
    const { a } = await run(
      'li t0, 3; j 1f; .balign 4096; .skip 4094; 1: .option norvc; addi a0, a0, 1000; addi t0, t0, -1; bnez t0, 1b',
    );
    expect(a[0]).toBe(3000n);
  });

  test.each([
    ['a reserved static rounding mode', '.word 0x02005053'],
    ['a reserved dynamic rounding mode', 'fsrmi 5; fadd.d f0, f0, f0'],
    ['a write to a counter', 'csrw cycle, x0'],
    ['a machine-mode register', 'csrr a0, mstatus'],
  ])('%s is SIGILL', async (_, text) => {
    expect((await run(text)).exitCode).toBe(132);
  });

  test('the counters give simulated cycles, nanoseconds and instructions', async () => {
    const text = '.balign 64; rdcycle a0; rdinstret a1; nop; nop; nop; rdinstret a2; rdcycle a3; rdtime a4';
    const { a } = await run(text, { 'core.gigahertz': 2 });
    expect([a[3] - a[0], a[2] - a[1], a[4]]).toEqual([6n, 4n, (a[3] + 1n) / 2n]);
  });

  test('code that rewrites itself runs the new instruction, also once it is hot', async () => {
    const { a } = await run(
      `.option norvc; li t2, 2
       2: li t0, 700000
       1: addi a0, a0, 1; addi t0, t0, -1; bnez t0, 1b
       lla t1, 1b; lw t3, 3f; sw t3, 0(t1); fence.i
       addi t2, t2, -1; bnez t2, 2b; j 4f
       3: addi a0, a0, 2
       4:`,
      {},
      WRITABLE_CODE,
    );
    expect(a[0]).toBe(3n * 700000n);
  });
});
