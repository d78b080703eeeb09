import { type Allocate, dataView } from './arena.ts';

export const PAGE_SHIFT = 12;
export const PAGE_BYTES = 1 << PAGE_SHIFT;
export const PAGE_MASK = PAGE_BYTES - 1;

/** Frame 0 is never mapped. Its first doubleword passes operands between instructions and a core's port. */
export const STAGING_ADDRESS = 0;

export const enum Watch {
  code = 1,
  reservation = 2,
  host = 4,
}

/** Hears of a write to a frame that it watches. */
export type Watcher = (address: number, bytes: number) => void;

/**
 * Physical memory with every store applied as it performs. Functional runs and instruction decoding read it;
 * timed loads never do.
 */
export class Image {
  readonly bytes: Uint8Array;
  readonly view: DataView;
  readonly doublewords: BigInt64Array;
  /** The `Watch` bits of each frame. */
  readonly watched: Uint8Array;
  private readonly watchers: { watch: Watch; watcher: Watcher }[] = [];

  /** An upper bound on what an image takes from its allocator. */
  static footprint(size: number): number {
    return size + size / PAGE_BYTES + 8;
  }

  /** It is the arena's first block, so that a physical address is also an address in the arena. */
  constructor(size: number, allocate: Allocate) {
    const bytes = allocate(size);
    this.bytes = bytes;
    this.view = dataView(bytes);
    this.doublewords = new BigInt64Array(bytes.buffer, bytes.byteOffset, bytes.length / 8);
    this.watched = allocate(size / PAGE_BYTES);
  }

  get frames(): number {
    return this.watched.length;
  }

  frame(frame: number): Uint8Array {
    return this.bytes.subarray(frame * PAGE_BYTES, (frame + 1) * PAGE_BYTES);
  }

  onWrite(watch: Watch, watcher: Watcher): void {
    this.watchers.push({ watch, watcher });
  }

  /** Whoever writes to `bytes` or `view` calls this. The write lies within one frame. */
  noteWrite(address: number, bytes: number): void {
    if (this.watched[address >>> PAGE_SHIFT] !== 0) this.tellWatchers(address, bytes);
  }

  private tellWatchers(address: number, bytes: number): void {
    for (const { watch, watcher } of this.watchers) {
      if (this.watched[address >>> PAGE_SHIFT] & watch) watcher(address, bytes);
    }
  }
}
