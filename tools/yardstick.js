// Builds the programs of bench/, and times them under Hartmesh and qemu.
import { spawnSync } from 'node:child_process';
import { mkdtempSync, readFileSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { fileURLToPath } from 'node:url';

const root = fileURLToPath(new URL('..', import.meta.url));
const work = mkdtempSync(join(tmpdir(), 'hartmesh-bench-'));
process.on('exit', () => rmSync(work, { recursive: true, force: true }));

export function run(command, args, expectedStatus = 0) {
  const started = performance.now();
  const { status, error, stdout, stderr } = spawnSync(command, args, { cwd: work, encoding: 'utf8' });
  if (status === expectedStatus) return { stdout, wall: (performance.now() - started) / 1000 };
  const needs = 'the benchmark needs the Debian packages gcc-riscv64-linux-gnu, qemu-user and time';
  console.error(`${command} ${args.join(' ')} failed: ${error ? `${error.code}; ${needs}` : stderr}`);
  process.exit(1);
}

function measure(command, args, status) {
  const usage = join(work, 'usage');
  const { stdout, wall } = run('time', ['-q', '-o', usage, '-f', '%U %S %M', command, ...args], status);
  const [user, system, kilobytes] = readFileSync(usage, 'utf8').split(' ').map(Number);
  return { stdout, wall, processor: user + system, megabytes: (kilobytes * 1024) / 1e6 };
}

export const qemu = (command) => measure('qemu-riscv64', command.split(' '));

/** On a host with few cores, qemu takes many minutes over a ticket lock. That program prints its count. */
export function outputOf(command) {
  const [program, threads, size] = command.split(' ');
  return program === 'ticket' ? `ticket ${threads * size}\n` : qemu(command).stdout;
}

export function hartmesh(options, command, expected, status = 0) {
  const [program, ...args] = command.split(' ');
  const cli = [join(root, 'dist', 'cli', 'main.js'), 'run', '--quiet', '--json', 'result.json', ...options];
  const measured = measure(process.execPath, [...cli, program, '--', ...args], status);
  if (measured.stdout !== expected) throw new Error(`${command} printed ${measured.stdout}, and qemu ${expected}`);
  return { ...measured, result: JSON.parse(readFileSync(join(work, 'result.json'), 'utf8')) };
}

export function median(count, key, sample) {
  return Array.from({ length: count }, sample).sort((a, b) => a[key] - b[key])[count >> 1];
}

export const rounded = (value, digits) => Number(value.toFixed(digits));

for (const name of ['sort', 'stencil', 'ticket']) {
  run('riscv64-linux-gnu-gcc', ['-O2', '-static', '-pthread', join(root, 'bench', `${name}.c`), '-o', name]);
}
