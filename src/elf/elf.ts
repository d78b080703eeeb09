// Reads ELF files with elfy, which checks nothing, does not know RISC-V and reads no symbols.
import { readFileSync, statSync } from 'node:fs';
import elfy from 'elfy';
import { hostErrorReason, InputError } from '../support/errors.ts';
import { hex } from '../support/format.ts';
import { compileCommand, describeWrongFile } from './wrong-file.ts';

export interface Segment {
  readonly address: number;
  readonly physicalAddress: number;
  readonly offset: number;
  readonly fileBytes: number;
  readonly memoryBytes: number;
  readonly flags: { readonly r?: true; readonly w?: true; readonly x?: true };
}

export interface ElfSymbol {
  readonly name: string;
  readonly address: number;
  readonly bytes: number;
  readonly isFunction: boolean;
}

export interface Elf {
  readonly path: string;
  readonly file: Buffer;
  readonly positionIndependent: boolean;
  readonly entry: number;
  readonly segments: readonly Segment[];
  readonly headers: { readonly offset: number; readonly count: number };
  readonly interpreter: string | undefined;
  readonly executableStack: boolean;
}

export const PROGRAM_HEADER_BYTES = 56;
const SECTION_HEADER_BYTES = 64;
const SYMBOL_BYTES = 24;
const PT_GNU_STACK = 0x6474e551;
const MAX_FILE_BYTES = 1 << 30;

export function readProgramFile(path: string, kind = 'a RISC-V ELF program'): Buffer {
  let reason: string;
  try {
    const status = statSync(path);
    if (status.isFile() && status.size <= MAX_FILE_BYTES) return readFileSync(path);
    reason = status.isDirectory()
      ? 'it is a directory'
      : status.isFile()
        ? 'it is over 1 GiB'
        : 'it is not a regular file';
  } catch (error) {
    reason = hostErrorReason(error);
  }
  throw new InputError(`cannot read ${path}: ${reason}; give the path of ${kind}`);
}

export function rejectElf(path: string, problem: string): never {
  throw new InputError(`${path} is ${problem}; copy it again, or rebuild it with ${compileCommand()}`);
}

export const isElf = (file: Buffer): boolean => file.toString('latin1', 0, 4) === '\x7fELF';

/** Addresses are signed, which keeps a kernel's exact. */
const addressAt = (file: Buffer, offset: number): number => Number(file.readBigInt64LE(offset));

export function readElf(path: string, file = readProgramFile(path)): Elf {
  const wrong = describeWrongFile(path, file);
  if (wrong) throw new InputError(`${path} ${wrong}`);
  const reject = (problem: string): never => rejectElf(path, problem);
  const requireBytes = (end: number): void => {
    if (end > file.length)
      reject(`a truncated or damaged ELF file: it has ${file.length} bytes, and its headers describe ${end}`);
  };

  const parser = new elfy.Parser();
  const header = parser.parseHeader(file);
  if (header.phentsize !== PROGRAM_HEADER_BYTES)
    reject('a malformed ELF file: its program headers have the wrong size');
  requireBytes(header.phoff + header.phnum * PROGRAM_HEADER_BYTES);
  const programs = parser.parsePrograms(file, header);
  const entry = addressAt(file, 24);
  const segments = programs.flatMap(({ type, offset, filesz, memsz, flags }, index) => {
    if (type !== 'load' || memsz === 0) return [];
    const [address, physicalAddress] = [16, 24].map((at) =>
      addressAt(file, header.phoff + index * PROGRAM_HEADER_BYTES + at),
    );
    if (filesz > 0) requireBytes(offset + filesz);
    if (filesz > memsz)
      reject(`a malformed ELF file: the segment at ${hex(address)} has an impossible size or alignment`);
    return { address, physicalAddress, offset, fileBytes: filesz, memoryBytes: memsz, flags };
  });
  const interpreter = programs.find(({ type }) => type === 'interp')?.data;
  const stack = programs.find(
    (_, index) => file.readUInt32LE(header.phoff + index * PROGRAM_HEADER_BYTES) === PT_GNU_STACK,
  );
  return {
    path,
    file,
    positionIndependent: header.type === 'dyn',
    entry,
    segments,
    headers: { offset: header.phoff, count: header.phnum },
    interpreter: interpreter && stringAt(interpreter, 0),
    executableStack: stack?.flags.x === true,
  };
}

const MAX_NAME_BYTES = 1024;

function stringAt(table: Buffer, offset: number): string {
  const name = table.subarray(offset, offset + MAX_NAME_BYTES);
  const end = name.indexOf(0);
  return name.toString('utf8', 0, end < 0 ? name.length : end).replace(/\p{Cc}/gu, '?');
}

const STT_NOTYPE = 0;
const STT_FUNC = 2;

/** The functions and variables that a file defines. Sections are optional, so damage to them only costs the names. */
export function readSymbols(file: Buffer): ElfSymbol[] {
  if (describeWrongFile('', file)) return [];
  const parser = new elfy.Parser();
  const header = parser.parseHeader(file);
  if (header.shentsize !== SECTION_HEADER_BYTES || header.shoff + header.shnum * SECTION_HEADER_BYTES > file.length)
    return [];
  const sections = parser.parseSections(file, header);
  const table = sections.find(({ type }) => type === 'symtab') ?? sections.find(({ type }) => type === 'dynsym');
  const names = table && sections.at(table.link)?.data;
  const symbols: ElfSymbol[] = [];
  for (let at = 0; table && names && at + SYMBOL_BYTES <= table.data.length; at += SYMBOL_BYTES) {
    const type = table.data[at + 4] & 15;
    const section = table.data.readUInt16LE(at + 6);
    const name = stringAt(names, table.data.readUInt32LE(at));
    // Untyped names that start with $ or .L are the assembler's own.
    if (type > STT_FUNC || section === 0 || section >= sections.length || /^(\$|\.L|$)/.test(name)) continue;
    const [address, bytes] = [8, 16].map((field) => addressAt(table.data, at + field));
    symbols.push({ name, address, bytes, isFunction: type === STT_FUNC || type === STT_NOTYPE });
  }
  return symbols;
}
