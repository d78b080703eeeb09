import type { Routine } from '../../core/environment.ts';
import { Permission } from '../../hart/tlb.ts';
import { PAGE_BYTES, PAGE_MASK } from '../../memory/image.ts';
import { fail } from '../errno.ts';
import type { AddressSpace } from './address-space.ts';

const PATH_MAX = 4096;

/** A system call's view of guest memory: timed accesses through the calling hart's port, which fail with EFAULT. */
export class GuestMemory {
  constructor(private readonly space: AddressSpace) {}

  *physical(address: number, permission: Permission): Routine<number> {
    const physical = yield* this.space.resolve(address, permission);
    return typeof physical === 'number' ? physical : fail(physical === 'outOfMemory' ? 'ENOMEM' : 'EFAULT');
  }

  private *copy(kind: 'read' | 'write', address: number, bytes: Uint8Array): Routine {
    for (let done = 0; done < bytes.length; ) {
      const part = bytes.subarray(done, done + PAGE_BYTES - ((address + done) & PAGE_MASK));
      const physical = yield* this.physical(address + done, kind === 'read' ? Permission.read : Permission.write);
      yield { kind, address: physical, bytes: part };
      done += part.length;
    }
  }

  *read(address: number, length: number): Routine<Buffer> {
    const bytes = Buffer.alloc(length);
    yield* this.copy('read', address, bytes);
    return bytes;
  }

  write(address: number, bytes: Uint8Array): Routine {
    return this.copy('write', address, bytes);
  }

  /** Writes bytes that are made a page at a time, so that a huge length with a bad address costs nothing. */
  *generate(address: number, length: number, make: (from: number, count: number) => Uint8Array): Routine {
    for (let from = 0; from < length; from += PAGE_BYTES)
      yield* this.write(address + from, make(from, Math.min(PAGE_BYTES, length - from)));
  }

  *readInt(address: number): Routine<number> {
    return (yield* this.read(address, 4)).readInt32LE();
  }

  *readBits(address: number): Routine<bigint> {
    return (yield* this.read(address, 8)).readBigUInt64LE();
  }

  *readLongs(address: number, count: number): Routine<number[]> {
    const bytes = yield* this.read(address, 8 * count);
    return Array.from({ length: count }, (_, index) => Number(bytes.readBigInt64LE(8 * index)));
  }

  /** Reads no further than the doubleword that holds the terminator, or than `truncateAt` bytes if that is given. */
  *readString(address: number, truncateAt?: number): Routine<string> {
    const parts: Buffer[] = [];
    for (let length = 0; length < (truncateAt ?? PATH_MAX); ) {
      const part = yield* this.read(address + length, 8 - ((address + length) & 7));
      const end = part.indexOf(0);
      parts.push(end < 0 ? part : part.subarray(0, end));
      if (end >= 0) return Buffer.concat(parts).toString('utf8', 0, truncateAt);
      length += part.length;
    }
    return truncateAt === undefined ? fail('ENAMETOOLONG') : Buffer.concat(parts).toString('utf8', 0, truncateAt);
  }

  /** Changes an aligned word atomically, and returns its old value. */
  *update(address: number, change: (old: number) => number): Routine<number> {
    let old = 0;
    const combine = (value: bigint): bigint => {
      old = Number(value);
      return BigInt(change(old));
    };
    yield { kind: 'update', address: yield* this.physical(address, Permission.write), combine };
    return old;
  }
}
