import type { Processor, Routine } from '../core/environment.ts';
import { Permission } from '../hart/tlb.ts';
import { PAGE_BYTES, PAGE_MASK } from '../memory/image.ts';
import { Count, type Counters } from '../support/counters.ts';
import { hex } from '../support/format.ts';
import type { IoTime } from './io-time.ts';
import type { MemoryMap } from './memory-map.ts';

/** The guest has asked a device for something impossible. */
export class DeviceFault extends Error {}

export type DmaJob = (dma: Dma) => Routine;

/** A device's way to memory: through the cache of one tile, whose hart waits meanwhile. Its transfers keep their order. */
export class Dma {
  constructor(
    private readonly map: MemoryMap,
    private readonly processor: Processor,
    private readonly ioTime: IoTime,
    private readonly counters: Counters,
  ) {}

  private locate(address: number, bytes: number): number {
    if (!this.map.isRam(address, bytes)) throw new DeviceFault(`the ${bytes} bytes at ${hex(address)} are not in RAM`);
    return this.map.locate(address, Permission.write);
  }

  private *transfer(kind: 'read' | 'write', start: number, all: Uint8Array): Routine {
    this.ioTime.read(this.processor);
    this.counters[Count.dmaBytes] += all.length;
    for (let done = 0; done < all.length; ) {
      const address = start + done;
      const bytes = all.subarray(done, done + PAGE_BYTES - (address & PAGE_MASK));
      yield { kind, address, bytes };
      done += bytes.length;
    }
    this.ioTime.write(this.processor);
  }

  *read(address: number, length: number): Routine<Buffer> {
    const start = this.locate(address, length);
    const bytes = Buffer.alloc(length);
    yield* this.transfer('read', start, bytes);
    return bytes;
  }

  *write(address: number, bytes: Uint8Array): Routine {
    yield* this.transfer('write', this.locate(address, bytes.length), bytes);
  }

  /** Of an aligned doubleword. Unlike a read, it finds the newest value under any protocol. */
  *swap(address: number, value: bigint): Routine<bigint> {
    const old = Buffer.alloc(8);
    yield { kind: 'update', address: this.locate(address, 8), combine: () => value, old };
    return old.readBigUInt64LE();
  }
}
