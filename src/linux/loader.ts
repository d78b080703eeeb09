// Lays a program out as Linux's execve would: segments, interpreter, and a stack with arguments and auxiliary vector.
import { existsSync } from 'node:fs';
import { basename, join } from 'node:path';
import { type Elf, PROGRAM_HEADER_BYTES, readElf, rejectElf } from '../elf/elf.ts';
import type { Symbols } from '../elf/symbols.ts';
import { compileCommand } from '../elf/wrong-file.ts';
import { PAGE_BYTES } from '../memory/image.ts';
import { InputError } from '../support/errors.ts';
import { hex } from '../support/format.ts';
import type { Random } from '../support/random.ts';
import { cString, ints, longs } from './abi.ts';
import { type Host, PROGRAM_PATH, USER_ID } from './host.ts';
import type { AddressSpace } from './memory/address-space.ts';
import { ADDRESS_SPACE_BYTES, type PageSource, Protection, pageDown, pageUp } from './memory/regions.ts';

const PIE_BASE = ADDRESS_SPACE_BYTES / 4;
const STACK_TOP = ADDRESS_SPACE_BYTES - PAGE_BYTES;
/** Linux keeps mappings this far from the stack, so that an overflow faults. */
const STACK_GAP = 128 << 20;
const STANDARD_SYSROOTS = ['/usr/riscv64-linux-gnu', '/usr/riscv64-linux-gnu/sys-root', '/opt/riscv/sysroot', '/'];
/** `li a7, 139` and `ecall`: rt_sigreturn, in the very words that libgcc's unwinder looks for. */
const SIGNAL_RETURN = ints(0x08b00893, 0x00000073);
const HARDWARE_CAPABILITIES = [...'imafdc'].reduce((bits, letter) => bits | (1 << (letter.charCodeAt(0) - 97)), 0);

export interface LoadedProgram {
  readonly entry: number;
  readonly stackPointer: number;
  readonly heapStart: number;
  readonly signalReturn: number;
  readonly sysroot: string | undefined;
}

export function requireUserProgram(elf: Elf): Elf {
  const { path, segments, entry } = elf;
  for (const { address, offset, fileBytes, memoryBytes } of segments) {
    if (address < 0 || address + memoryBytes > ADDRESS_SPACE_BYTES / 2)
      rejectElf(path, `not a user program: its segment at ${hex(address)} is out of range`);
    if (fileBytes > 0 && (address - offset) % PAGE_BYTES !== 0)
      rejectElf(path, `a malformed ELF file: the segment at ${hex(address)} has an impossible size or alignment`);
  }
  if (!segments.some(({ address, memoryBytes, flags }) => flags.x && entry >= address && entry < address + memoryBytes))
    rejectElf(path, 'a shared library or a malformed ELF file: its entry point is in no executable segment');
  if (entry === 0) rejectElf(path, 'a shared library, not a program');
  return elf;
}

export function bytesSource(bytes: Uint8Array): PageSource {
  return {
    origin: bytes,
    readPage: (offset, into) => {
      into.set(bytes.subarray(offset, offset + PAGE_BYTES));
      return true;
    },
  };
}

const endOf = ({ segments }: Elf): number =>
  pageUp(Math.max(...segments.map((segment) => segment.address + segment.memoryBytes)));

function mapObject(elf: Elf, bias: number, name: string, space: AddressSpace, symbols: Symbols): void {
  for (const { address, offset, fileBytes, memoryBytes, flags } of elf.segments) {
    const protection =
      (flags.r ? Protection.read : 0) | (flags.w ? Protection.write : 0) | (flags.x ? Protection.execute : 0);
    const start = pageDown(bias + address);
    // Past the file's part, a segment's last page holds zeros if the segment goes on, and else whatever follows.
    const bytes = memoryBytes > fileBytes ? elf.file.subarray(0, offset + fileBytes) : elf.file;
    const source = fileBytes > 0 ? bytesSource(bytes) : undefined;
    space.map({ start, end: pageUp(bias + address + memoryBytes), protection, name, source, offset: pageDown(offset) });
  }
  const start = bias + Math.min(...elf.segments.map((segment) => segment.address));
  symbols.add({ name: basename(name), start, end: bias + endOf(elf), bias, read: () => elf.file });
}

function findSysroot({ path }: Elf, interpreter: string, chosen: string | undefined): string {
  const sysroot = (chosen === undefined ? STANDARD_SYSROOTS : [chosen]).find((root) =>
    existsSync(join(root, interpreter)),
  );
  if (sysroot !== undefined) return sysroot;
  throw new InputError(
    `${path} is dynamically linked, and its interpreter ${interpreter} is missing${chosen ? ` from ${chosen}` : ''}; ` +
      `name the folder that has it with --sysroot, or link statically with ${compileCommand()}`,
  );
}

function buildStack(
  space: AddressSpace,
  host: Host,
  stackBytes: number,
  random: Random,
  auxiliary: number[][],
): number {
  const environment = Object.entries(host.env).map(([name, value]) => `${name}=${value}`);
  const strings = [PROGRAM_PATH, ...host.args, ...environment.sort()].map(cString);
  const blob = Buffer.concat([...strings, random.bytes(16)]);
  if (blob.length + 8 * strings.length > stackBytes / 4) {
    throw new InputError(
      'the guest’s arguments and environment fill over a quarter of its stack; raise linux.stackSize',
    );
  }
  let next = STACK_TOP - blob.length;
  space.fill(next, blob);
  const pointers = strings.map((string) => {
    next += string.length;
    return next - string.length;
  });
  const argc = 1 + host.args.length;
  const [AT_NULL, AT_RANDOM, AT_EXECFN] = [0, 25, 31];
  const vector = [...auxiliary.flat(), AT_RANDOM, next, AT_EXECFN, pointers[0], AT_NULL, 0];
  const table = longs(argc, ...pointers.slice(0, argc), 0, ...pointers.slice(argc), 0, ...vector);
  const stackPointer = Math.floor((pointers[0] - table.length) / 16) * 16;
  space.fill(stackPointer, table);
  return stackPointer;
}

export function loadProgram(
  elf: Elf,
  host: Host,
  stackBytes: number,
  space: AddressSpace,
  symbols: Symbols,
  random: Random,
): LoadedProgram {
  const bias = elf.positionIndependent ? PIE_BASE : 0;
  mapObject(elf, bias, PROGRAM_PATH, space, symbols);

  const stackProtection = Protection.read | Protection.write | (elf.executableStack ? Protection.execute : 0);
  space.map({ start: STACK_TOP - stackBytes, end: STACK_TOP, protection: stackProtection, name: '[stack]', offset: 0 });
  const signalReturn = STACK_TOP - stackBytes - STACK_GAP;
  space.map({
    start: signalReturn,
    end: signalReturn + PAGE_BYTES,
    protection: Protection.read | Protection.execute,
    name: '[sigreturn]',
    source: bytesSource(SIGNAL_RETURN),
    offset: 0,
  });
  space.mappingsTop = signalReturn;

  let { sysroot } = host;
  let entry = bias + elf.entry;
  let interpreterBias = 0;
  if (elf.interpreter !== undefined) {
    sysroot = findSysroot(elf, elf.interpreter, sysroot);
    const interpreter = requireUserProgram(readElf(join(sysroot, elf.interpreter)));
    if (interpreter.positionIndependent) interpreterBias = signalReturn - endOf(interpreter);
    mapObject(interpreter, interpreterBias, elf.interpreter, space, symbols);
    entry = interpreterBias + interpreter.entry;
  }

  const { offset, count } = elf.headers;
  const holder = elf.segments.find(
    (segment) => offset >= segment.offset && offset < segment.offset + segment.fileBytes,
  );
  const stackPointer = buildStack(space, host, stackBytes, random, [
    [3, holder ? bias + holder.address + offset - holder.offset : 0], // AT_PHDR
    [4, PROGRAM_HEADER_BYTES], // AT_PHENT
    [5, count], // AT_PHNUM
    [6, PAGE_BYTES], // AT_PAGESZ
    [7, interpreterBias], // AT_BASE
    [8, 0], // AT_FLAGS
    [9, bias + elf.entry], // AT_ENTRY
    ...[11, 12, 13, 14].map((type) => [type, USER_ID]), // AT_UID, AT_EUID, AT_GID, AT_EGID
    [16, HARDWARE_CAPABILITIES], // AT_HWCAP
    [17, 100], // AT_CLKTCK
    [23, 0], // AT_SECURE
  ]);
  return { entry, stackPointer, heapStart: bias + endOf(elf), signalReturn, sysroot };
}
