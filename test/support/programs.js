// Builds guest programs and runs them, under the command or under qemu.
import { spawnSync } from 'node:child_process';
import { mkdtempSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { constants, tmpdir } from 'node:os';
import { basename, join } from 'node:path';
import { fileURLToPath } from 'node:url';
import { afterAll } from 'vitest';
import { simulate } from '../../dist/index.js';
import { SMALL_KERNELS } from './machines.js';
import { CC, CXX, hasTools, QEMU } from './tools.js';

export const root = fileURLToPath(new URL('../..', import.meta.url));
export const CLI = join(root, 'dist', 'cli', 'main.js');
/** Public tests, which are kept outside the repository and may be absent. */
export const SHARED_LITMUS = join(root, '..', 'shared', 'litmus');
export const bundled = (name) => join(root, 'tests-riscv', 'bin', name);

const scratch = mkdtempSync(join(tmpdir(), 'hartmesh-test-'));
afterAll(() => rmSync(scratch, { recursive: true, force: true, maxRetries: 10 }));

/** A new, empty directory that is removed when the test file ends. */
export const newDirectory = () => mkdtempSync(join(scratch, 'd'));

export function newFile(name, contents) {
  const path = join(newDirectory(), name);
  writeFileSync(path, contents);
  return path;
}

/** The status is what a shell would report: 128 + n for a death by signal n. */
export function execute(command, args, options = {}) {
  const { status, signal, error, stdout, stderr } = spawnSync(command, args, {
    encoding: 'utf8',
    maxBuffer: 1 << 28,
    timeout: 240_000,
    ...options,
  });
  if (error && error.code !== 'EPIPE') throw error;
  return { status: status ?? 128 + constants.signals[signal], stdout, stderr };
}

export const STATIC = ['-O2', '-static', '-pthread'];
const built = new Map();

/** Compiles a source file, given from the repository's root or absolutely, once for each set of flags. */
export function compile(source, flags = STATIC) {
  const key = [source, ...flags].join(' ');
  if (!built.has(key)) {
    const output = join(newDirectory(), basename(source).replace(/\.\w+$/, ''));
    const { status, stderr } = execute(
      source.endsWith('.cpp') ? CXX : CC,
      [source, '-idirafter', 'firmware', '-o', output, ...flags],
      { cwd: root },
    );
    if (status !== 0) throw new Error(`${source} does not compile:\n${stderr}`);
    built.set(key, output);
  }
  return built.get(key);
}

export const compileText = (text, flags) => compile(newFile('program.c', text), flags);

/** Builds a program of assembly text, which begins at its entry point. */
export function assemble(text, flags = []) {
  const source = newFile('program.S', `.option norelax\n.globl _start\n.text\n.balign 4096\n_start:\n${text}\n`);
  return compile(source, ['-nostdlib', '-static', '-march=rv64gc_zba_zbb_zbs_zihintpause', ...flags]);
}

export function qemu(program, args = [], options = {}) {
  return execute(QEMU, ['-L', '/usr/riscv64-linux-gnu', program, ...args], { cwd: newDirectory(), ...options });
}

/** What a bundled kernel prints at its small size: under qemu or, without that, in a functional run on one core. */
export async function referenceOutput(name) {
  const args = SMALL_KERNELS[name];
  return (hasTools ? qemu(bundled(name), args) : await simulate({ program: name, args, protocol: 'none', cores: 1 }))
    .stdout;
}

export function hartmesh(args, options = {}) {
  return execute(process.execPath, [CLI, ...args], { cwd: newDirectory(), ...options });
}

/** Runs the first command that some output offers for replaying a run. */
export function replay(output) {
  return execute('sh', ['-c', `"${process.execPath}" "${CLI}" ${/replay it: hartmesh (.*)/.exec(output)[1]}`]);
}

/** Runs a command with `--json`, and adds what that wrote as `json`. */
export function hartmeshJson([command, ...args], options) {
  const path = join(newDirectory(), 'result.json');
  const outcome = hartmesh([command, '--json', path, ...args], options);
  return { ...outcome, json: JSON.parse(readFileSync(path, 'utf8')) };
}

/** A result without the part that may differ between equal runs. */
export const withoutHost = (result) =>
  JSON.parse(JSON.stringify(result, (key, value) => (key === 'host' ? undefined : value)));
