import { cpSync, mkdirSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { describe, expect, it } from 'vitest';
import { assemble, compile, hartmesh, newDirectory, newFile, qemu, withoutHost } from '../support/programs.js';
import { hasTools } from '../support/tools.js';
import { build, DYNAMIC, expectSuccess, MACHINES, run } from './guests.js';

async function succeed(mode, options) {
  const result = await run(build('process.c'), { args: [mode], ...options });
  expectSuccess(result);
  return result;
}

describe.runIf(hasTools)('streams and environment', () => {
  const bytes = Buffer.from(Array.from({ length: 70_000 }, (_, index) => (index * 7) % 256));

  it('passes binary data through pipes', () => {
    const args = ['run', '--quiet', '--protocol', 'none', build('process.c'), '--', 'copy_input'];
    expect(hartmesh(args, { input: bytes, encoding: 'buffer' }).stdout.equals(bytes)).toBe(true);
  });

  it('takes the same cycles however the input is cut up', async () => {
    async function* trickle() {
      for (let at = 0; at < 3000; at += 77) yield bytes.subarray(at, Math.min(at + 77, 3000));
    }
    const whole = await succeed('copy_input', { stdin: bytes.subarray(0, 3000) });
    expect(whole.output.bytes).toBe(3000);
    expect(withoutHost(await succeed('copy_input', { stdin: trickle() }))).toEqual(withoutHost(whole));
  });

  it('gives the guest --env and nothing of the host’s environment', () => {
    const args = ['run', '--quiet', '--cores', '2', '--env', 'B={cores}', '--env', 'A=x=y', build('process.c')];
    expect(hartmesh([...args, '--', 'environment']).stdout).toBe('A=x=y\nB=2\n');
  });

  it('shows a terminal only with tty', async () => {
    expect((await succeed('terminal')).stdout).toBe('0 0\n');
    expect((await succeed('terminal', { tty: true })).stdout).toBe('1 1\n');
  });

  it('shows the same world from any directory', async () => {
    const runIn = (name, files) => {
      const cwd = join(newDirectory(), name);
      mkdirSync(cwd);
      for (const file of files) writeFileSync(join(cwd, file), file);
      return succeed('surroundings', { cwd });
    };
    const first = await runIn('a', ['x', 'y', 'z']);
    expect(first.stdout).toMatch(/^\/hartmesh\/cwd 1000 1735689600/);
    expect(withoutHost(await runIn('a-longer-name', ['z', 'x', 'y']))).toEqual(withoutHost(first));
  });

  it('names each unknown call once', async () => {
    expect((await succeed('unknown_calls')).warnings).toEqual([
      'system call acct (89) is not implemented; the guest gets ENOSYS',
      'system call 9999 is not implemented; the guest gets ENOSYS',
    ]);
  });
});

describe.runIf(hasTools)('linking', () => {
  it('runs a static position-independent program', async () => {
    const source = newFile('pie.c', 'void _start(void) { __asm__("li a0, 7; li a7, 93; ecall"); }');
    const program = compile(source, ['-nostdlib', '-fPIE', '-pie', '-Wl,--no-dynamic-linker']);
    expect([(await run(program)).exitCode, qemu(program).status]).toEqual([7, 7]);
  });

  it('gives the same result from a copy of the sysroot', async () => {
    const sysroot = newDirectory();
    for (const library of ['ld-linux-riscv64-lp64d.so.1', 'libc.so.6', 'libm.so.6'])
      cpSync(`/usr/riscv64-linux-gnu/lib/${library}`, join(sysroot, 'lib', library), { dereference: true });
    const cwd = newDirectory();
    cpSync(build('plugin.c', ['-O2', '-shared', '-fPIC']), join(cwd, 'plugin.so'));
    const options = { cwd, protocol: 'none', env: { PLUGIN: './plugin.so', SHOW_MAPS: '1' } };
    const copied = await run(build('dlopen.c', DYNAMIC), { ...options, sysroot });
    expectSuccess(copied);
    expect(copied.stdout).toMatch(/ \/lib\/libc\.so\.6\n/);
    expect(withoutHost(copied)).toEqual(withoutHost(await run(build('dlopen.c', DYNAMIC), options)));
  });

  it('exits with the low byte of the status', async () => {
    expect((await run(assemble('li a0, 0x1234\nli a7, 94\necall'))).exitCode).toBe(0x34);
  });
});

describe.runIf(hasTools)('the memory limit', () => {
  const small = { protocol: 'none', settings: { 'memory.size': '16MB' } };

  it.each(['exhaust_mappings', 'exhaust_heap', 'exhaust_arena'])('makes malloc fail: %s', async (mode) => {
    expect((await succeed(mode, small)).peakMemoryBytes).toBeLessThanOrEqual(16 << 20);
  });

  it('kills a guest that touches too much of a sparse mapping, and says why', async () => {
    const { exitCode, diagnosis } = await run(build('process.c'), { args: ['overcommit'], ...small });
    expect(exitCode).toBe(137);
    expect(diagnosis).toMatch(/SIGKILL.*all 16 MiB of guest memory in use; raise memory.size/);
  });
});

describe.runIf(hasTools)('the scheduler', () => {
  /** Without caches, a cost adds exactly its own cycles. */
  async function addedCycles(mode, cores, setting) {
    const costing = (cycles) => succeed(mode, { cores, protocol: 'none', settings: { [setting]: cycles } });
    const [cheap, dear] = [await costing(1000), await costing(2000)];
    return { ...dear, thousands: (dear.cycles - cheap.cycles) / 1000 };
  }

  it('charges each system call', async () => {
    const { thousands, systemCalls } = await addedCycles('hundred_calls', 1, 'linux.syscallCycles');
    expect(systemCalls).toBeGreaterThan(100);
    expect(thousands).toBe(systemCalls);
  });

  it('charges each switch', async () => {
    const { thousands, contextSwitches } = await addedCycles('yielding', 1, 'linux.switchCycles');
    expect(contextSwitches).toBeGreaterThanOrEqual(40);
    expect(thousands).toBe(contextSwitches);
  });

  it('delays each wake-up', async () => {
    expect((await addedCycles('sleep_a_day', 1, 'linux.wakeCycles')).thousands).toBe(1);
  });

  it.each(MACHINES)('finishes a spin lock of four threads under $protocol on $cores', async (machine) => {
    const { contextSwitches } = await succeed('spin_lock', machine);
    if (machine.cores === 8) expect(contextSwitches).toBe(0);
    else expect(contextSwitches).toBeGreaterThan(4);
  });

  it('switches more often with a shorter time slice', async () => {
    const switches = async (cycles) =>
      (await succeed('spin_lock', { cores: 1, settings: { 'linux.timeSliceCycles': cycles } })).contextSwitches;
    expect(await switches(2000)).toBeGreaterThan(2 * (await switches(200_000)));
  });

  it('skips a day of idle time, and does not take it for a hang', async () => {
    const { cycles, time, instructions } = await succeed('sleep_a_day');
    expect(Math.floor(cycles / 1e9)).toBe(86_400);
    expect(time.idle).toBeGreaterThan(2 * 86_400e9);
    expect(instructions).toBeLessThan(100_000);
  });
});
