// The addresses of QEMU's `virt` board, and where its two memories lie in the image.
import { NOWHERE, type PhysicalMemory } from '../hart/privileged/mmu.ts';
import { Permission } from '../hart/tlb.ts';
import { type Image, PAGE_BYTES } from '../memory/image.ts';

export const ROM_BASE = 0x1000;
export const FINISHER_BASE = 0x10_0000;
export const CLINT_BASE = 0x200_0000;
export const PLIC_BASE = 0xc00_0000;
export const UART_BASE = 0x1000_0000;
export const VIRTIO_BASE = 0x1000_1000;
export const RAM_BASE = 0x8000_0000;

export const VIRTIO_SLOTS = 8;
export const VIRTIO_SOURCE = 1;
export const UART_SOURCE = 10;

/** The ROM has its own address in the image, and RAM follows it from here, a round number so that it keeps its sets and homes. */
export const RAM_OFFSET = 1 << 20;

export class MemoryMap implements PhysicalMemory {
  readonly view: DataView;
  readonly ramEnd: number;

  constructor(readonly image: Image) {
    this.view = image.view;
    this.ramEnd = RAM_BASE + image.bytes.length - RAM_OFFSET;
  }

  isRam(address: number, bytes: number): boolean {
    return address >= RAM_BASE && address + bytes <= this.ramEnd;
  }

  locate(address: number, permission: Permission): number {
    if (this.isRam(address, 1)) return address - RAM_BASE + RAM_OFFSET;
    const isRom = address >= ROM_BASE && address < ROM_BASE + PAGE_BYTES;
    return isRom && permission !== Permission.write ? address : NOWHERE;
  }

  addressOf(located: number): number {
    return located < RAM_OFFSET ? located : located - RAM_OFFSET + RAM_BASE;
  }
}
