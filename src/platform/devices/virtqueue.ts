// A split virtqueue (Virtual I/O Device 1.1, section 2.6), without indirect descriptors or event indices.
import type { Routine } from '../../core/environment.ts';
import { DeviceFault, type Dma } from '../dma.ts';

const DESCRIPTOR_BYTES = 16;
const RING_OFFSET = 4;
const NO_INTERRUPT = 1;

const enum Flag {
  next = 1,
  write = 2,
  indirect = 4,
}

export interface Span {
  readonly address: number;
  readonly bytes: number;
}

export interface Chain {
  readonly head: number;
  /** Its place in both rings. */
  readonly slot: number;
  readonly readable: readonly Span[];
  readonly writable: readonly Span[];
}

export class Virtqueue {
  size = 0;
  isReady = false;
  /** The addresses of the descriptors, of the driver's ring and of the device's. */
  areas = [0n, 0n, 0n];
  taken = 0;

  *take(dma: Dma): Routine<Chain | undefined> {
    const { size } = this;
    const [descriptors, available] = this.areas.map(Number);
    const waiting = ((yield* dma.read(available + 2, 2)).readUInt16LE() - this.taken) & 0xffff;
    if (waiting === 0) return undefined;
    if (waiting > size) throw new DeviceFault(`its queue of ${size} is said to hold ${waiting} requests`);
    const slot = this.taken % size;
    const head = (yield* dma.read(available + RING_OFFSET + 2 * slot, 2)).readUInt16LE();
    const [readable, writable]: Span[][] = [[], []];
    for (let index = head, flags = Flag.next; flags & Flag.next; ) {
      if (index >= size || readable.length + writable.length >= size)
        throw new DeviceFault('a chain of descriptors leaves its table, or never ends');
      const descriptor = yield* dma.read(descriptors + index * DESCRIPTOR_BYTES, DESCRIPTOR_BYTES);
      flags = descriptor.readUInt16LE(12);
      index = descriptor.readUInt16LE(14);
      if (flags & Flag.indirect) throw new DeviceFault('a descriptor is indirect, which was not offered');
      const span = { address: Number(descriptor.readBigUInt64LE(0)), bytes: descriptor.readUInt32LE(8) };
      (flags & Flag.write ? writable : readable).push(span);
    }
    return { head, slot, readable, writable };
  }

  /** Gives back the chain that was last taken. Returns whether the driver wants an interrupt. */
  *finish(dma: Dma, { head, slot }: Chain, writtenBytes: number): Routine<boolean> {
    const [, available, used] = this.areas.map(Number);
    const element = new Uint8Array(Uint32Array.of(head, writtenBytes).buffer);
    yield* dma.write(used + RING_OFFSET + element.length * slot, element);
    this.taken = (this.taken + 1) & 0xffff;
    yield* dma.write(used + 2, Uint8Array.of(this.taken, this.taken >> 8));
    return !((yield* dma.read(available, 2))[0] & NO_INTERRUPT);
  }
}
