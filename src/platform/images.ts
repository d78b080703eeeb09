// Reads what a board boots from, and decides where each part goes.
import { gunzipSync } from 'node:zlib';
import { type Elf, isElf, readElf, readProgramFile, readSymbols } from '../elf/elf.ts';
import { InputError } from '../support/errors.ts';
import { hex } from '../support/format.ts';
import { GiB, MiB } from '../support/setting-types.ts';
import type { HtifAddresses } from './devices/htif.ts';
import { RAM_BASE } from './memory-map.ts';

export interface Piece {
  readonly address: number;
  readonly bytes: Uint8Array;
  /** With the zeros that follow. */
  readonly memoryBytes: number;
}

export interface BootImage {
  readonly path: string;
  readonly file: Buffer;
  readonly elf: Elf | undefined;
  readonly pieces: readonly Piece[];
  readonly entry: number;
}

export const alignUp = (address: number, bytes: number): number => Math.ceil(address / bytes) * bytes;
export const startOf = ({ pieces }: BootImage): number => Math.min(...pieces.map(({ address }) => address));
export const endOf = ({ pieces }: BootImage): number =>
  Math.max(...pieces.map(({ address, memoryBytes }) => address + memoryBytes));

/** Linux must lie on a megapage. */
export const KERNEL_ALIGNMENT = 2 * MiB;

function physicalOf({ segments }: Elf, address: number): number {
  const segment = segments.find((each) => address >= each.address && address < each.address + each.memoryBytes);
  return segment ? address - segment.address + segment.physicalAddress : address;
}

function ofElf(path: string, file: Buffer, elf: Elf, shift = 0): BootImage {
  if (elf.segments.length === 0) throw new InputError(`${path} has nothing to load; link it again`);
  const pieces = elf.segments.map(({ physicalAddress, offset, fileBytes, memoryBytes }) => {
    // A linker may put the file's own headers in the page before the program, where there is no RAM.
    const headers =
      offset === 0 && physicalAddress + memoryBytes > RAM_BASE ? Math.max(0, RAM_BASE - physicalAddress) : 0;
    const skipped = headers <= 0x1000 && shift === 0 ? headers : 0;
    const bytes = elf.file.subarray(offset + skipped, offset + fileBytes);
    return { address: physicalAddress + shift + skipped, bytes, memoryBytes: memoryBytes - skipped };
  });
  return { path, file, elf, pieces, entry: physicalOf(elf, elf.entry) + shift };
}

function ofRaw(path: string, file: Buffer, bytes: Buffer, address: number): BootImage {
  const isLinux = bytes.length >= 64 && bytes.toString('latin1', 56, 60) === 'RSC\x05';
  const start = bytes.toString('latin1', 0, 4096);
  const refuse = (what: string): InputError =>
    new InputError(`${path} ${what}; give a RISC-V ELF file or a raw image, such as fw_jump.elf or Linux’s Image`);
  if (bytes.length === 0) throw refuse('is empty');
  if (/^(\xfd7zXZ|BZh|PK|\x28\xb5\x2f\xfd|07070[12]|!<arch>)/.test(start)) throw refuse('is an archive');
  if (start.startsWith('MZ') && !isLinux) throw refuse('is a program or kernel for another machine');
  if (!/[^\t-\r -~]/.test(bytes.toString('utf8', 0, 4096).replace(/[\xa0-\ufffc]/g, ''))) throw refuse('is text');
  const memoryBytes = Math.max(bytes.length, isLinux ? Number(bytes.readBigUInt64LE(16)) : 0);
  return { path, file, elf: undefined, pieces: [{ address, bytes, memoryBytes }], entry: address };
}

function unpacked(path: string, file: Buffer): Buffer {
  try {
    return file[0] === 0x1f && file[1] === 0x8b ? gunzipSync(file, { maxOutputLength: GiB }) : file;
  } catch {
    throw new InputError(`${path} is a damaged gzip file, or holds over 1 GiB; copy it again`);
  }
}

/** A raw image goes at the start of RAM. */
export function readFirmware(path: string, file: Buffer): BootImage {
  const bytes = unpacked(path, file);
  return isElf(bytes) ? ofElf(path, file, readElf(path, bytes)) : ofRaw(path, file, bytes, RAM_BASE);
}

/** A kernel goes on the first megapage after the firmware, unless it is an ELF file that names a place in RAM. */
export function readKernel(path: string, firmware: BootImage, file = readProgramFile(path, 'a kernel')): BootImage {
  const bytes = unpacked(path, file);
  const address = alignUp(endOf(firmware), KERNEL_ALIGNMENT);
  if (!isElf(bytes)) return ofRaw(path, file, bytes, address);
  const elf = readElf(path, bytes);
  const asLinked = ofElf(path, file, elf);
  return startOf(asLinked) >= RAM_BASE ? asLinked : ofElf(path, file, elf, address - startOf(asLinked));
}

/** Halfway up a small RAM, as QEMU has it, so that a kernel has room to grow. */
export function readInitrd(path: string, kernel: BootImage, ramBytes: number): BootImage {
  const file = readProgramFile(path, 'an initial RAM disk');
  const address = alignUp(Math.max(startOf(kernel) + Math.min(ramBytes / 2, 128 * MiB), endOf(kernel)), 0x1000);
  return { path, file, elf: undefined, pieces: [{ address, bytes: file, memoryBytes: file.length }], entry: address };
}

/** Of a program that lies in RAM and has a `tohost`. */
export function htifOf({ path, elf }: BootImage): HtifAddresses | undefined {
  if (!elf?.segments.some(({ physicalAddress, memoryBytes }) => physicalAddress + memoryBytes > RAM_BASE))
    return undefined;
  const symbols = readSymbols(elf.file);
  const [toHost, fromHost] = ['tohost', 'fromhost'].map((wanted) => {
    const symbol = symbols.find(({ name }) => name === wanted);
    const address = symbol && physicalOf(elf, symbol.address);
    if (address === undefined || (address % 8 === 0 && address >= RAM_BASE)) return address;
    throw new InputError(`${path} has its ${wanted} at ${hex(address)}; make it an aligned doubleword in RAM`);
  });
  return toHost === undefined ? undefined : { toHost, fromHost };
}
