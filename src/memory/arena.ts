import { InputError } from '../support/errors.ts';

const WASM_PAGE_BYTES = 1 << 16;
const MAX_BYTES = 2 ** 32;

/** Hands out zeroed bytes, aligned for any view. */
export type Allocate = (bytes: number) => Uint8Array;

function orRefusal<Block>(allocate: () => Block): Block {
  try {
    return allocate();
  } catch {
    throw new InputError('the host has no memory left for the simulated caches; make them smaller, or use fewer cores');
  }
}

export const allocateOnHeap: Allocate = (bytes) => orRefusal(() => new Uint8Array(bytes));

const SLAB_BYTES = 1 << 26;

/**
 * For arrays that may stay mostly untouched. The host clears a small block at once, and a slab only as it is used, which
 * on 1,024 cores saves a second and 300 MB. It is shared for the arena's reason.
 */
export function allocatorOfSlabs(): Allocate {
  let slab = new SharedArrayBuffer(0);
  let used = 0;
  return (bytes) => {
    if (used + bytes > slab.byteLength) {
      slab = orRefusal(() => new SharedArrayBuffer(Math.max(bytes, SLAB_BYTES)));
      used = 0;
    }
    const block = new Uint8Array(slab, used, bytes);
    used = Math.min(slab.byteLength, used + Math.ceil(bytes / 8) * 8);
    return block;
  };
}

export function int32View({ buffer, byteOffset, length }: Uint8Array): Int32Array {
  return new Int32Array(buffer, byteOffset, length / 4);
}

export function dataView({ buffer, byteOffset, length }: Uint8Array): DataView {
  return new DataView(buffer, byteOffset, length);
}

/**
 * The one WebAssembly memory that holds the image, registers, TLBs and L1 arrays. It is sized once, since growing it
 * would empty its views; the host commits its pages only as they are touched.
 */
export class Arena {
  readonly memory: WebAssembly.Memory;
  private used = 0;

  constructor(totalBytes: number) {
    if (totalBytes > MAX_BYTES)
      throw new InputError('guest memory and the L1 caches together exceed 4 GiB; lower memory.size or l1d.size');
    try {
      const pages = Math.ceil(totalBytes / WASM_PAGE_BYTES);
      // V8 counts an unshared memory as all in use, and collects so hard that it drops its optimised code: a short
      // run then takes five times as long.
      this.memory = new WebAssembly.Memory({ initial: pages, maximum: pages, shared: true });
    } catch {
      throw new InputError(
        'the host refused to reserve address space for guest memory; raise `ulimit -v` to 16 GiB or more',
      );
    }
  }

  /** Tells the collector, with an untouched buffer that it does count, how much freeing a finished arena would gain. */
  static noteGarbage(bytes: number): void {
    new ArrayBuffer(bytes);
  }

  readonly allocate: Allocate = (bytes) => {
    const block = new Uint8Array(this.memory.buffer, this.used, bytes);
    this.used += Math.ceil(bytes / 8) * 8;
    return block;
  };
}
