// Fills memory as it is at power-on: the images, the device tree, and the ROM that tells each hart of them.
import { readElf, readSymbols } from '../elf/elf.ts';
import { Mode } from '../hart/privileged/codes.ts';
import { Permission } from '../hart/tlb.ts';
import { InputError } from '../support/errors.ts';
import { hex } from '../support/format.ts';
import { packagePath } from '../support/package.ts';
import { GiB, MiB } from '../support/setting-types.ts';
import { alignUp, type BootImage, endOf, KERNEL_ALIGNMENT, startOf } from './images.ts';
import { type MemoryMap, RAM_BASE } from './memory-map.ts';

export interface BootImages {
  readonly firmware: BootImage;
  readonly kernel: BootImage | undefined;
  readonly initrd: BootImage | undefined;
}

/** The first two words of what OpenSBI's `fw_dynamic` is told. */
const DYNAMIC_INFO = [0x4942534f, 2];

const spanOf = (image: BootImage): string => `${hex(startOf(image))} to ${hex(endOf(image))}`;

function requireRoom(images: readonly BootImage[], treeBytes: number, ramEnd: number): void {
  const needed = Math.ceil((Math.max(...images.map(endOf)) + treeBytes + 0x1000 - RAM_BASE) / MiB);
  for (const [index, image] of images.entries()) {
    const ram = `RAM is from ${hex(RAM_BASE)} to ${hex(ramEnd)}`;
    if (startOf(image) < RAM_BASE || endOf(image) > RAM_BASE + 3.5 * GiB)
      throw new InputError(
        `${image.path} does not fit: it lies from ${spanOf(image)}, and ${ram}; link it at ${hex(RAM_BASE)}, or run a Linux program without --platform`,
      );
    if (alignUp(endOf(image), 0x1000) + treeBytes > ramEnd)
      throw new InputError(
        `${image.path} does not fit: it lies from ${spanOf(image)}, with the device tree to follow, and ${ram}; raise memory.size above ${needed}MB`,
      );
    const other = images.slice(0, index).find((each) => startOf(each) < endOf(image) && startOf(image) < endOf(each));
    if (other)
      throw new InputError(
        `${image.path}, from ${spanOf(image)}, overlaps ${other.path}, from ${spanOf(other)}; link it higher, or give it alone as the program`,
      );
  }
}

/** On the last megapage below 3 GiB that is free, as QEMU has it, or else just after the images. */
function treeAddress(images: readonly BootImage[], treeBytes: number, ramEnd: number): number {
  const usual = Math.floor((Math.min(ramEnd, 3 * GiB) - treeBytes) / KERNEL_ALIGNMENT) * KERNEL_ALIGNMENT;
  return Math.max(usual, alignUp(Math.max(...images.map(endOf)), 0x1000));
}

/** Returns the parts of memory that it has filled. */
export function boot(map: MemoryMap, { firmware, kernel, initrd }: BootImages, tree: Buffer): Uint8Array[] {
  const images = [firmware, kernel, initrd].filter((image) => image !== undefined);
  const filled: Uint8Array[] = [];
  const put = (address: number, bytes: Uint8Array): void => {
    const at = map.locate(address, Permission.read);
    map.image.bytes.set(bytes, at);
    filled.push(map.image.bytes.subarray(at, at + bytes.length));
  };
  requireRoom(images, tree.length, map.ramEnd);
  for (const { address, bytes } of images.flatMap(({ pieces }) => pieces)) put(address, bytes);
  const treeAt = treeAddress(images, tree.length, map.ramEnd);
  put(treeAt, tree);

  const rom = readElf(packagePath('tests-riscv', 'bin', 'boot-rom'));
  for (const { address, offset, fileBytes } of rom.segments)
    put(address, rom.file.subarray(offset, offset + fileBytes));
  const next = kernel?.entry ?? alignUp(endOf(firmware), KERNEL_ALIGNMENT);
  const parameters = [firmware.entry, treeAt, ...DYNAMIC_INFO, next, Mode.supervisor, 0, 0];
  const [{ address }] = readSymbols(rom.file).filter(({ name }) => name === 'boot_parameters');
  put(address, new Uint8Array(BigInt64Array.from(parameters, BigInt).buffer));
  return filled;
}
