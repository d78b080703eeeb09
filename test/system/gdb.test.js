import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { readFileSync } from 'node:fs';
import { connect, createServer } from 'node:net';
import { join } from 'node:path';
import { describe, expect, test } from 'vitest';
import { CLI, compile, execute, hartmesh, hartmeshJson, newDirectory, withoutHost } from '../support/programs.js';
import { firmware, systemTest } from '../support/systems.js';
import { GDB, hasSystemTools } from '../support/tools.js';

const debuggee = (...flags) => compile('tests-riscv/linux/debuggee.c', ['-O0', '-g', '-pthread', ...flags]);

async function start(args) {
  const json = join(newDirectory(), 'result.json');
  const child = spawn(process.execPath, [CLI, 'run', '--gdb', '0', '--quiet', '--json', json, ...args], {
    stdio: ['ignore', 'ignore', 'pipe'],
  });
  const exited = once(child, 'exit').then(() => JSON.parse(readFileSync(json, 'utf8')));
  const [address] = /127\.0\.0\.1:\d+/.exec(await once(child.stderr, 'data'));
  return { address, exited };
}

async function debug(args, commands) {
  const { address, exited } = await start(args);
  const all = ['set sysroot /usr/riscv64-linux-gnu', `target remote ${address}`, ...commands];
  const { stdout, stderr } = execute(GDB, ['-nx', '-q', '-batch', ...all.flatMap((each) => ['-ex', each]), args[0]]);
  return { text: stdout + stderr, result: await exited };
}

describe.runIf(hasSystemTools)('GDB', () => {
  test.each([
    ['none', '-static'],
    ['mesi', '-static'],
    ['tardis-rc --set core.model=out-of-order', '-pie'],
  ])('follows a threaded program under %s, misses no breakpoint, and changes no timing', async (machine, flag) => {
    const args = [debuggee(flag), '--cores', '4', '--protocol', ...machine.split(' ')];
    const { text, result } = await debug(args, [
      'break visit if worker == 2 && round == 3',
      'continue',
      'info threads',
      'backtrace',
      'next',
      'step',
      'finish',
      'delete',
      'break square',
      'disable',
      'watch watched',
      'continue',
      'monitor line watched',
      'continue',
    ]);
    expect(text).toMatch(/hit Breakpoint 1, visit \(worker=2, round=3\)/);
    expect(text).toMatch(/\* \d +Thread 1003 \(on hart \d\)/);
    expect(text).toMatch(/#1 .* in work \(argument=0x2\)/);
    expect(text).toMatch(/Value returned is \$1 = 4/);
    expect(text).toMatch(/Old value = 0\nNew value = 55/);
    expect(text).toMatch(machine === 'none' ? /has no caches/ : /The line of .* \(watched\).*\n.*cache/);
    expect(text).toMatch(/exited normally/);
    expect(withoutHost(result)).toEqual(withoutHost(hartmeshJson(['run', ...args]).json));

    const counted = await debug(args, ['break square', 'ignore 1 99', 'continue', 'info breakpoints']);
    expect(counted.text).toMatch(/already hit 15 times/);
  });

  test('changes memory and registers through the caches, and calls a function', async () => {
    const commands = [
      'break finish',
      'continue',
      'set var status = 3',
      'print square(7)',
      'monitor line status',
      'continue',
    ];
    const { text, result } = await debug([debuggee('-static'), '--cores', '2', '--check'], commands);
    expect(text).toMatch(/\$1 = 49/);
    expect(text).toMatch(/cache \d: modified, with 0x3/);
    expect(result).toMatchObject({ exitCode: 3, diagnosis: null });
  });

  test('stops at a fatal signal, and lets go when it detaches', async () => {
    const killed = await debug([debuggee('-static'), '--', 'crash'], ['continue', 'continue']);
    expect(killed.text).toMatch(/received signal SIGSEGV.*in main .*terminated with signal SIGSEGV/s);
    expect((await debug([debuggee('-static')], ['break visit', 'continue', 'detach'])).result.exitCode).toBe(0);
  });

  test('sees a board’s harts, modes, CSRs and virtual memory', async () => {
    const { text, result } = await debug(
      [systemTest('paging'), '--platform', 'virt', '--cores', '2'],
      [
        'print/x $pc',
        'stepi 2',
        'print/x $pc',
        'break *sum_pages',
        'continue',
        'info threads',
        'print/x $satp >> 60',
        'print *(long *)$a0',
        'x/x 0x1234',
        'kill',
      ],
    );
    expect(text).toMatch(/\$1 = 0x1000\n.*\$2 = 0x1008\n/s);
    expect(text).toMatch(/hart 0, in supervisor mode.*\n.*hart 1, in machine mode/);
    expect(text).toMatch(/\$3 = 0x\w*8\n\$4 = 1000\n/);
    expect(text).toMatch(/Cannot access memory at address 0x1234/);
    expect(result.exitCode).toBe(137);
  });

  test('is interrupted by Ctrl-C, and the server survives nonsense', async () => {
    const { address, exited } = await start([firmware('1: j 1b'), '--platform', 'virt']);
    const socket = connect(Number(address.split(':')[1]), '127.0.0.1');
    const packet = (body) =>
      `$${body}#${(Buffer.from(body).reduce((sum, byte) => sum + byte, 0) & 255).toString(16).padStart(2, '0')}`;
    let heard = '';
    const until = async (pattern) => {
      while (!pattern.test(heard)) heard += await once(socket, 'data');
    };
    socket.write(
      `junk$g#00${['mzz,1', 'mffffffffffffffffff,ffffffffffff', 'p7fffffff', 'Hg99', 'c'].map(packet).join('')}`,
    );
    await until(/(E01.*){3}/);
    const interrupter = setInterval(() => socket.write('\x03'), 50);
    await until(/T02thread:1/).finally(() => clearInterval(interrupter));
    socket.end(packet('k'));
    expect((await exited).exitCode).toBe(137);
  });
});

test('a port that is in use is refused', async () => {
  const server = createServer().listen(0, '127.0.0.1');
  await once(server, 'listening');
  const { status, stderr } = hartmesh(['run', 'fft', '--gdb', String(server.address().port)]);
  server.close();
  expect([status, stderr]).toEqual([125, expect.stringMatching(/in use; choose another/)]);
});
