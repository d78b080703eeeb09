import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { gzipSync } from 'node:zlib';
import { describe, expect, test } from 'vitest';
import { compare, simulate, sweep } from '../../dist/index.js';
import { undocumentedFields } from '../support/manual.js';
import { execute, hartmesh, newDirectory, newFile, root, withoutHost } from '../support/programs.js';
import { bareMetal, boardFor, firmware, greetingKernel, newDisk, systemTest, underQemu } from '../support/systems.js';
import { hasSystemTools, OPENSBI } from '../support/tools.js';

const virt = (text, options) => simulate({ program: firmware(text), platform: 'virt', maxCycles: 1e7, ...options });
const POWER_OFF = 'li t0, 0x100000; li t1, 0x5555; sw t1, 0(t0); 9: j 9b';
const HTIF = '.data; .balign 64; .globl tohost, fromhost; tohost: .dword 0; fromhost: .dword 0';
const ECHO = `li s0, 0x10000000
  1: lbu t0, 5(s0); andi t0, t0, 1; beqz t0, 1b; lbu t0, 0(s0); sb t0, 0(s0); li t1, '.'; bne t0, t1, 1b; ${POWER_OFF}`;

describe.runIf(hasSystemTools)('the privileged architecture and the devices', () => {
  const CORES = [{ protocol: 'none' }, {}, { settings: { 'core.model': 'out-of-order' } }];

  test.each(['traps', 'paging', 'pmp', 'devices'])('%s: every kind of core prints what QEMU does', async (name) => {
    expect(underQemu(name).stdout.split('\n').length).toBeGreaterThan(12);
    for (const core of CORES) expect(await simulate({ ...boardFor(name), ...core })).toMatchObject(underQemu(name));
  });

  test.each(['paging', 'devices'])('%s: short cuts change nothing', async (name) => {
    for (const protocol of ['none', 'mesi', 'tardis-rc']) {
      const run = (shortcuts) => simulate({ ...boardFor(name), protocol, settings: { 'host.shortcuts': shortcuts } });
      expect(withoutHost(await run('on'))).toEqual(withoutHost(await run('off')));
    }
  });

  test('a walk is three loads through the cache, and marking a page one AMO', async () => {
    const run = (flags, access) =>
      virt(`li t0, -1; csrw pmpaddr0, t0; csrwi pmpcfg0, 0x1f
        lla t0, root; srli t1, t0, 12; li t2, 8 << 60; or t1, t1, t2; csrw satp, t1
        li t0, 1 << 17 | 1 << 11; csrs mstatus, t0; ${access}; csrc mstatus, t0; ${POWER_OFF}
        .balign 4096; root: .dword 0x80002 << 10 | 1
        .balign 4096; .dword 0x80003 << 10 | 1
        .balign 4096; .dword 0x80004 << 10 | ${flags}`);
    const counts = ({ l1d, platform }) => [l1d.loads, l1d.atomics, platform.pageWalks];
    const [base] = counts(await run(0xc7, 'nop'));
    expect(counts(await run(0xc7, 'ld a0, 0(zero); ld a0, 8(zero)'))).toEqual([base + 5, 0, 1]);
    expect(counts(await run(0x07, 'ld a0, 0(zero); sd a0, 8(zero)'))).toEqual([base + 7, 2, 2]);
  });

  test('code in a page that PMP divides runs only as far as it may', async () => {
    const { diagnosis } = await virt(`li s0, 2; 1: addi s0, s0, -1; denied: nop; beqz s0, 2f
      lla t0, denied; srli t0, t0, 2; csrw pmpaddr0, t0; li t0, 0x91; csrw pmpcfg0, t0; j 1b; 2: ${POWER_OFF}`);
    expect(diagnosis).toMatch(/began with an access fault on fetching from 0x80000004/);
  });

  test('the disk’s file changes only if asked, and DMA is counted', async () => {
    const [board, original] = [boardFor('devices'), readFileSync(newDisk())];
    const result = await simulate(board);
    expect(readFileSync(board.disk)).toEqual(original);
    expect(result.platform.dmaBytes).toBeGreaterThan(3 * 1024);
    expect(undocumentedFields(result)).toEqual(['stdout', 'stderr']);
    await simulate({ ...board, writeDisk: true });
    expect(readFileSync(board.disk).subarray(9 * 512, 11 * 512)).toEqual(original.subarray(2 * 512, 4 * 512));
  });

  test('a queue outside RAM stops the disk, with a warning', async () => {
    const { warnings, exitCode } = await virt(
      `li s0, 0x10001000; li t0, 1; sw t0, 0x38(s0); sw t0, 0x44(s0); sw zero, 0x50(s0)
       1: lw t0, 0x70(s0); beqz t0, 1b; ${POWER_OFF}`,
      { disk: newDisk() },
    );
    expect([exitCode, warnings]).toEqual([0, [expect.stringMatching(/disk has stopped .* are not in RAM/)]]);
  });

  test.each([
    ['is reset', 'sw zero, 0x70(s0); 2: lw t0, 0x70(s0); bnez t0, 2b', 1],
    ['has its queue shrunk', 'sw zero, 0x38(s0)', 0],
  ])('a disk that %s in the middle of a read', async (_, upset, wasAbandoned) => {
    const descriptor = (address, bytes, flags, next) => `.dword ${address}; .word ${bytes}; .half ${flags}, ${next}`;
    const { exitCode, platform, diagnosis, warnings } = await virt(
      `li s0, 0x10001000; lla s1, buffer; bnez a0, 1f
       li t0, 4; sw t0, 0x38(s0); lla t0, table; sw t0, 0x80(s0); lla t0, rings; sw t0, 0x90(s0); addi t0, t0, 64; sw t0, 0xa0(s0)
       sw t0, 0x44(s0); sw zero, 0x50(s0); wfi
       1: lbu t0, 1(s1); beqz t0, 1b; ${upset}; li t0, 100000; 3: addi t0, t0, -1; bnez t0, 3b
       li t0, 8190; add t0, t0, s1; lbu t0, 0(t0); seqz t0, t0; slli t0, t0, 16; li t1, 0x3333; or t1, t1, t0; li t0, 0x100000; sw t1, 0(t0); wfi
       .balign 4096; table: ${descriptor('header', 16, 1, 1)}; ${descriptor('buffer', 8193, 2, 0)}
       header: .zero 16; rings: .half 0, 1; .zero 124; .balign 4096; buffer: .zero 8200`,
      { cores: 2, disk: newDisk() },
    );
    expect([exitCode, platform.exceptions, diagnosis, warnings]).toEqual([wasAbandoned, 0, null, []]);
  });

  test('the device tree is one that dtc takes, and describes what was asked for', async () => {
    const chunks = [];
    const dump =
      'li s0, 0x10000000; li t2, 4096; add t2, t2, a1; bnez a0, 9f; 1: lbu t0, 0(a1); sb t0, 0(s0); addi a1, a1, 1; bne a1, t2, 1b';
    const images = { kernel: newFile('Image', Buffer.alloc(64)), initrd: newFile('initrd', 'four'), disk: newDisk() };
    await virt(`${dump}; ${POWER_OFF}`, {
      ...images,
      cores: 2,
      append: 'quiet x=1',
      onStdout: (bytes) => chunks.push(bytes),
    });
    const { stdout, status } = execute('dtc', ['-I', 'dtb', '-O', 'dts', newFile('tree', Buffer.concat(chunks))]);
    expect(status).toBe(0);
    for (const text of [
      'cpu@1 {',
      'bootargs = "quiet x=1"',
      'initrd-end = <0x00 0x88200004>',
      'virtio_mmio@10001000',
      '0x80000000 0x00 0x10000000',
    ])
      expect(stdout).toContain(text);
  });

  test.each(['fw_jump.bin', 'fw_dynamic.elf'])(
    'OpenSBI’s %s starts a kernel, though that is compressed',
    async (name) => {
      const kernel = newFile('kernel.gz', gzipSync(readFileSync(greetingKernel())));
      const result = await simulate({
        program: join(OPENSBI, name),
        platform: 'virt',
        kernel,
        protocol: 'none',
        cores: 4,
      });
      expect(result).toMatchObject({ exitCode: 0, stdout: expect.stringMatching(/handed over/) });
    },
  );
});

describe.runIf(hasSystemTools)('bare metal', () => {
  test('the example builds as the manual says, and runs unasked on any number of harts', async () => {
    const program = join(newDirectory(), 'example');
    const source = join(root, 'firmware', 'bare-metal', 'example.c');
    const make = ['-s', '-C', join(root, 'tests-riscv'), 'bare-metal', `SOURCE=${source}`, `OUTPUT=${program}`];
    expect(execute('make', make).status).toBe(0);
    for (const [cores, protocol] of [
      [undefined, 'none'],
      [5, 'tardis-rc'],
    ]) {
      const { stdout, exitCode, inputs, regions } = await simulate({ program, cores, protocol, check: true });
      expect(stdout).toBe(`${cores ?? 1} harts: the first 100000 squares add up to 333338333350000\n`);
      expect([exitCode, inputs.platform, regions[0].name]).toEqual([0, 'spike', 'sum']);
    }
  });

  test.each([
    [3, 3],
    [256, 255],
  ])('failure %i through tohost is status %i', async (failure, status) => {
    const program = firmware(`li t0, ${2 * failure + 1}; sw t0, tohost, t1; 1: j 1b; ${HTIF}`);
    expect(await simulate({ program })).toMatchObject({ exitCode: status, stopReason: 'exit' });
  });

  test('a lower mode needs no PMP entry, as on Spike', async () => {
    const program = firmware(`lla t0, 1f; csrw mepc, t0; mret; 1: li t0, 1; sw t0, tohost, t1; 2: j 2b; ${HTIF}`);
    expect((await simulate({ program })).exitCode).toBe(0);
  });

  test('the console reads and writes characters', async () => {
    const program = firmware(`lla s0, tohost; li t0, 0x0100 << 48; sd t0, 0(s0)
      1: ld t1, 8(s0); beqz t1, 1b; andi t1, t1, 255; addi t1, t1, 1; li t0, 0x0101 << 48; or t0, t0, t1; sd t0, 0(s0)
      2: ld t1, 0(s0); bnez t1, 2b; li t0, 1; sd t0, 0(s0); 3: j 3b; ${HTIF}`);
    expect(await simulate({ program, stdin: 'a' })).toMatchObject({ exitCode: 0, stdout: 'b' });
  });

  test('system calls read lines and then the end, and an unknown one fails', async () => {
    const source = `#include "bare-metal/bare-metal.h"
      extern volatile long tohost, fromhost;
      static long call(long number, long a, void *b, long c) {
        volatile long block[8] = {number, a, (long)b, c};
        __sync_synchronize(); tohost = (long)block; while (!fromhost); fromhost = 0; __sync_synchronize();
        return block[0];
      }
      int main(int hart, int harts) {
        char line[16];
        for (long count; (count = call(63, 0, line, 16)) > 0;) { printf("%ld ", count); call(64, 2, line, count); }
        return call(93, -call(999, 0, 0, 0), 0, 0);
      }`;
    const result = await simulate({ program: bareMetal(newFile('calls.c', source), 'spike'), stdin: 'one\nthree' });
    expect(result).toMatchObject({
      exitCode: 38,
      stdout: '4 5 ',
      stderr: 'one\nthree',
      warnings: [expect.stringMatching(/999/)],
    });
  });
});

describe.runIf(hasSystemTools)('the console', () => {
  test('takes the same cycles however its input comes', async () => {
    async function* slowly() {
      for (const text of ['a', 'b\nc', '.']) yield await new Promise((give) => setTimeout(give, 20, Buffer.from(text)));
    }
    const program = firmware(ECHO);
    const whole = await virt(ECHO, { program, stdin: 'ab\nc.' });
    expect(whole.stdout).toBe('ab\nc.');
    expect(withoutHost(await virt(ECHO, { program, stdin: slowly() }))).toEqual(withoutHost(whole));
    const piped = hartmesh(['run', program, '--platform', 'virt'], { input: 'ab\nc.' });
    expect(piped.stderr).toContain(`Whole run: ${whole.cycles.toLocaleString('en')} cycles`);
  });

  const scripted = (text, options) => virt(ECHO, { consoleScript: newFile('script.yaml', text), ...options });

  test('follows a script, which can mark a region and end the run', async () => {
    const steps = '[send: é1, expect: é, expect: 1, begin: wait, wait: 5000, end: wait, send: x, expect: x, exit: 7]';
    const { stdout, exitCode, regions } = await scripted(`version: 1\nsteps: ${steps}`);
    expect([stdout, exitCode, regions[0].name, regions[0].cycles]).toEqual(['é1x', 7, 'wait', 5000]);
  });

  test('counts a failure though the guest then powers off', async () => {
    expect((await scripted('fail: bad\nsteps: [send: bad.]')).exitCode).toBe(1);
  });

  test('types input without line ends too, and a terminal’s keys without waiting for quiet', async () => {
    const endless = (async function* () {
      for (;;) yield Buffer.alloc(1000, '.');
    })();
    expect((await virt(ECHO, { stdin: endless })).stdout).toBe('.');
    const chatty = ECHO.replace('1: lbu', '1: sb zero, 0(s0); lbu');
    expect((await virt(chatty, { stdin: '.', tty: true, maxCycles: 100_000 })).exitCode).toBe(0);
  });

  test('says what a script has not seen, and stops at what it forbids', async () => {
    expect((await scripted('steps: [expect: login]', { maxCycles: 5000 })).diagnosis).toMatch(/waits for "login"/);
    expect((await scripted('steps: [send: ., expect: login]')).warnings).toEqual([expect.stringMatching(/"login"/)]);
    expect(await scripted('fail: panic\nsteps: [send: "panic: why\\nmore"]')).toMatchObject({
      exitCode: 1,
      stdout: 'panic: why\n',
    });
  });

  test.each([
    ['steps: [expct: a]', /:1: .*expect/],
    ['steps:\n  - expect: a\n    send: b', /:2: a step has one of/],
    ['steps:\n  - expect: # ', /expect (is empty|must have)/],
    [Buffer.from('steps: [send: café]', 'latin1'), /not UTF-8/],
    ['steps: [exit: 300]', /0 to 255/],
    ['version: 2\nsteps: []', /version 1/],
  ])('refuses bad script %#', (text, message) => expect(scripted(text)).rejects.toThrow(message));
});

describe.runIf(hasSystemTools)('a clear message', () => {
  test.each([
    [
      '.word 0',
      /trap loop: .* no handler is set.*\n.*began with the illegal instruction 0x0, in machine mode at 0x80000000 \(_start\)/,
    ],
    [
      'lla t0, 1f; csrw mtvec, t0; ecall; .balign 4; 1: addi sp, sp, -8; sd ra, 0(sp)',
      /trap loop: an access fault on storing .* cannot run/,
    ],
    ['lla t0, 1f; csrw mtvec, t0; ecall; .balign 4; 1: mret', /trap loop: an ecall.* returns to it/],
    ['wfi', /deadlock .*\n {2}hart 0: waiting for an interrupt in machine mode/],
  ])('ends %j', async (text, diagnosis) => {
    expect(await virt(text)).toMatchObject({
      exitCode: 124,
      stopReason: 'hang',
      diagnosis: expect.stringMatching(diagnosis),
    });
  });

  test('is not given for many traps that are each handled', async () => {
    const handler = '.balign 4; 2: csrr t0, mepc; addi t0, t0, 4; csrw mepc, t0; mret';
    const text = `lla t0, 2f; csrw mtvec, t0; li s0, 30000; 1: .word -1; addi s0, s0, -1; bnez s0, 1b; ${POWER_OFF}; ${handler}`;
    expect(await virt(text)).toMatchObject({ exitCode: 0, platform: { exceptions: 30000 } });
  });

  test.each([
    ['mends the cause and returns', 'li t0, 1 << 13; csrs mstatus, t0; mret'],
    ['goes on by a jump', 'j 3b'],
  ])('is not given for a handler that %s', async (_, handler) => {
    const loop = `1: li t0, 3 << 13; csrc mstatus, t0; fmv.d.x ft0, zero; 3: addi s0, s0, -1; bnez s0, 1b; ${POWER_OFF}`;
    const result = await virt(`lla t0, 2f; csrw mtvec, t0; li s0, 12000; ${loop}; .balign 4; 2: ${handler}`);
    expect(result).toMatchObject({ exitCode: 0, platform: { exceptions: 12000 } });
  });

  test('gives a wild jump’s target exactly', async () => {
    expect((await virt('li t0, 0xdeadbeefdeadbee0; jr t0')).diagnosis).toMatch(/fetching from 0xdeadbeefdeadbee0/);
  });

  test('names an access to no device', async () => {
    const { warnings } = await virt('li t0, 0x20000000; sw t0, 4(t0)');
    expect(warnings[0]).toMatch(/hart 0, at 0x80000004 .* stored to 0x20000004, where nothing answers/);
  });

  test.each([
    [
      () => ({ kernel: newFile('Image', Buffer.alloc(3 << 20)), settings: { 'memory.size': '4MB' } }),
      /Image does not fit.*raise memory.size/,
    ],
    [() => ({ kernel: firmware('nop') }), /overlaps/],
    [() => ({ program: 'fft' }), /does not fit.*without --platform/],
    [() => ({ program: newFile('notes', 'some text\n') }), /is text/],
    [() => ({ kernel: '/no/such' }), /cannot read .*a kernel/],
    [() => ({ disk: newDirectory() }), /not a regular file/],
    [() => ({ disk: newFile('disk', Buffer.from('QFI\xfb', 'latin1')) }), /qemu-img convert/],
    [() => ({ initrd: newDisk() }), /needs a kernel/],
    [() => ({ args: ['x'] }), /--append/],
    [() => ({ platform: 'spike' }), /no tohost/],
    [() => ({ program: 'fft', platform: undefined, disk: newDisk() }), /--disk is for a whole system/],
  ])('refuses case %#', (options, message) => expect(virt('nop', options())).rejects.toThrow(message));

  test('points firmware that is run as a Linux program to the board', async () => {
    expect((await simulate({ program: systemTest('pmp') })).diagnosis).toMatch(/--platform virt/);
  });
});

test.runIf(hasSystemTools)(
  'comparisons and studies take whole systems, and a study knows when a disk has changed',
  async () => {
    const { cores, ...board } = boardFor('devices');
    const { program, ...rest } = board;
    const { runs } = await compare({ ...rest, programs: [program], protocols: ['mesi', 'moesi'], cores: [cores] });
    const study = newFile(
      'study.yaml',
      `protocols: [mesi]\ncores: 3\nprograms: [{ program: ${program}, platform: virt, disk: ${board.disk}, stdin: ${newFile('in', 'hello\n')} }]`,
    );
    const options = { study, store: newDirectory() };
    const first = await sweep(options);
    expect(first.runs[0].cycles).toBe(runs[0].cycles);
    await simulate({ ...board, cores, writeDisk: true });
    expect((await sweep(options)).runs[0].key).not.toBe(first.runs[0].key);
  },
);
