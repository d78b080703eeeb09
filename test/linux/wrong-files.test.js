import { readFileSync } from 'node:fs';
import fc from 'fast-check';
import { describe, expect, it } from 'vitest';
import { InputError } from '../../dist/index.js';
import { assemble, bundled, compileText, hartmesh, newDirectory, newFile } from '../support/programs.js';
import { hasTools } from '../support/tools.js';
import { build, run } from './guests.js';

const MAIN = 'int main(void) { return 0; }\n';
const elf = readFileSync(bundled('fft'));

function patched(file, edits) {
  const copy = Buffer.from(file);
  for (const [offset, bytes] of edits) copy.set(bytes.slice(0, copy.length - offset), offset);
  return copy;
}

async function expectRefusal(program, what, options) {
  const error = await run(program, options).catch((thrown) => thrown);
  expect(error).toBeInstanceOf(InputError);
  expect(error.message).toMatch(what);
  expect(error.message).toMatch(/^[^\n]*`riscv64-linux-gnu-g(cc|\+\+) -O2 -static -pthread [^\n]*$/);
}

describe('a wrong file is named for what it is, with a command that would work', () => {
  it.each([
    ['empty', '', /is empty/],
    ['cut-in-header', elf.subarray(0, 30), /truncated/],
    ['cut-in-table', elf.subarray(0, 100), /truncated/],
    ['cut-in-code', elf.subarray(0, 5000), /truncated/],
    ['x86', patched(elf, [[18, [62, 0]]]), /built for x86-64/],
    ['arm', patched(elf, [[18, [183, 0]]]), /built for AArch64/],
    ['core', patched(elf, [[16, [4, 0]]]), /core dump/],
    ['script', '#!/bin/sh\necho hello\n', /shell script/],
    ['main.c', MAIN, /is C source.*main\.c -o/],
    ['source-without-suffix', MAIN, /is C source/],
    ['main.cpp', MAIN, /is C\+\+ source.*g\+\+/],
    ['library.a', '!<arch>\n', /static library/],
    ['program.gz', Buffer.of(0x1f, 0x8b, 8), /compressed archive/],
    ['notes', 'some words', /not an ELF program/],
  ])('%s', (name, contents, what) => expectRefusal(newFile(name, contents), what));

  describe.runIf(hasTools)('from the compiler', () => {
    it('RV32', () => expectRefusal(assemble('nop', ['-march=rv32i', '-mabi=ilp32']), /32-bit RISC-V \(RV32\)/));
    it('an object file', () => expectRefusal(compileText(MAIN, ['-c']), /object file, not yet linked/));
    it('a shared library', () => expectRefusal(build('plugin.c', ['-O2', '-shared', '-fPIC']), /shared library/));
    it('a missing interpreter', () =>
      expectRefusal(compileText(MAIN, ['-Wl,--dynamic-linker=/lib/ld-none.so']), /ld-none\.so is missing.*--sysroot/));
    it('a sysroot without it', () =>
      expectRefusal(compileText(MAIN, []), /ld-linux-riscv64-lp64d\.so\.1 is missing from/, {
        sysroot: newDirectory(),
      }));
  });

  it('in one line and with status 125', () => {
    const { status, stderr } = hartmesh(['run', newFile('main.c', MAIN)]);
    expect(status).toBe(125);
    expect(stderr).toMatch(/^[^\n]*is C source[^\n]*\n$/);
  });
});

describe('a mutated ELF file is refused or runs to a reported end', () => {
  const RUNS = Number(process.env.HARTMESH_MUTATIONS ?? 150);

  async function mutate(file) {
    const within = (start, bytes) => fc.nat(bytes - 1).map((offset) => start + offset);
    const headers = within(0, 64 + 56 * file.readUInt16LE(56));
    const sections = within(Number(file.readBigUInt64LE(40)), 64 * file.readUInt16LE(60));
    const values = fc.oneof(
      fc.uint8Array({ minLength: 1, maxLength: 2 }),
      fc.constantFrom(0, 0x7f, 0xff).map((byte) => new Uint8Array(8).fill(byte)),
    );
    const edits = fc.array(fc.tuple(fc.oneof(headers, headers, sections, within(0, file.length)), values), {
      minLength: 1,
      maxLength: 4,
    });
    const options = { cores: 1, protocol: 'none', maxCycles: 20_000, settings: { 'memory.size': '16MB' } };
    const property = fc.asyncProperty(edits, fc.boolean(), async (changes, watches) => {
      const program = newFile('mutant', patched(file, changes));
      const outcome = await run(program, { ...options, roi: watches ? ['main'] : [] }).catch((error) => error);
      if (outcome instanceof InputError) expect(outcome.message).not.toContain('\n');
      else if (outcome instanceof Error) throw outcome;
      else expect(['exit', 'signal', 'limit', 'hang']).toContain(outcome.stopReason);
    });
    await fc.assert(property, { seed: 1, numRuns: RUNS, endOnFailure: true });
  }

  it('static', () => mutate(elf));
  it.runIf(hasTools)('dynamic', () => mutate(readFileSync(compileText(MAIN, []))));
});
