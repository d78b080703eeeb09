// The interface between a core and its memory system: asynchronous, with any number of accesses in flight.
import type { CacheArray } from './cache-array.ts';
import type { Image } from './image.ts';

export const enum Op {
  load,
  store,
  atomic,
  loadReserved,
  storeConditional,
  /** Completes once the stores that the port has accepted are as ordered as the fence's sets ask. */
  fence,
}

/** The bits of a fence's predecessor and successor sets. Device input and output count as reads and writes. */
export const enum FenceSet {
  writes = 0b0101,
  reads = 0b1010,
  all = 0b1111,
}

export interface Client {
  completed(access: Access): void;
}

const keepOld = (old: bigint): bigint => old;

/** One access of up to 8 bytes within a line. The object is its own tag, and is reused once it has completed. */
export class Access {
  op = Op.load;
  /** Physical. */
  address = 0;
  bytes = 0;
  /** The value to write, replaced by the value read; for a store-conditional, by 0 on success and 1 on failure. */
  low = 0;
  high = 0;
  combine: (old: bigint, operand: bigint) => bigint = keepOld;
  acquire = false;
  release = false;
  predecessors = 0;
  successors = 0;
  /** The memory system's note of when a miss began. */
  missedAt = 0;

  constructor(readonly client: Client) {}

  describe(op: Op, address: number, bytes: number): this {
    this.op = op;
    this.address = address;
    this.bytes = bytes;
    return this;
  }

  /** Sign-extended from 4 or 8 bytes. */
  get value(): bigint {
    return this.bytes === 8 ? (BigInt(this.high) << 32n) | BigInt(this.low >>> 0) : BigInt(this.low);
  }

  set value(value: bigint) {
    this.low = Number(BigInt.asIntN(32, value)) | 0;
    this.high = Number(BigInt.asIntN(32, value >> 32n)) | 0;
  }

  /** Bits above `bytes` are left undefined. */
  read(view: DataView, at: number): void {
    const { bytes } = this;
    if (bytes === 8 || bytes === 4) {
      this.low = view.getInt32(at, true);
      if (bytes === 8) this.high = view.getInt32(at + 4, true);
      return;
    }
    this.low = 0;
    this.high = 0;
    for (let index = 0; index < bytes; index++) {
      if (index < 4) this.low |= view.getUint8(at + index) << (8 * index);
      else this.high |= view.getUint8(at + index) << (8 * index);
    }
  }

  write(view: DataView, at: number): void {
    const { bytes } = this;
    if (bytes === 8 || bytes === 4) {
      view.setInt32(at, this.low, true);
      if (bytes === 8) view.setInt32(at + 4, this.high, true);
      return;
    }
    for (let index = 0; index < bytes; index++)
      view.setInt8(at + index, (index < 4 ? this.low : this.high) >> (8 * index));
  }

  /** Does the access to the bytes at `at`, wherever they are held, and keeps the image in step. */
  perform(view: DataView, at: number, image: Image): void {
    if (this.op === Op.load || this.op === Op.loadReserved) {
      this.read(view, at);
    } else if (this.op === Op.atomic) {
      this.performAtomic(view, at, image);
    } else {
      this.store(view, at, image);
      if (this.op === Op.storeConditional) this.settleConditional(true);
    }
  }

  settleConditional(succeeded: boolean): void {
    this.low = succeeded ? 0 : 1;
    this.high = 0;
  }

  private store(view: DataView, at: number, image: Image): void {
    this.write(view, at);
    this.write(image.view, this.address);
    image.noteWrite(this.address, this.bytes);
  }

  private performAtomic(view: DataView, at: number, image: Image): void {
    const operand = this.value;
    this.read(view, at);
    const { low, high } = this;
    this.value = this.combine(this.value, operand);
    this.store(view, at, image);
    this.low = low;
    this.high = high;
  }
}

/** A cache whose hits do nothing but use its array, so that a core may make them itself. */
export interface DirectHits {
  readonly array: CacheArray;
  /** The slot of the address's line if the access would hit, or `NO_SLOT`. It changes nothing. */
  slotFor(address: number, writes: boolean): number;
}

export interface DataPort {
  /** Returns true if the access is complete, as on a hit. Otherwise its client is told when it is. */
  issue(access: Access): boolean;
  dropReservation(): void;
  /**
   * Offered by a cache that need not see its hits, nor a fence while nothing is outstanding. It calls `beforeChange`
   * before it reads or changes a line that may have been hit.
   */
  allowDirectHits?(beforeChange: () => void): DirectHits;
}

export interface FetchPort {
  /** Returns true on a hit. Otherwise calls `filled` when the line has come. */
  fetch(line: number, filled: () => void): boolean;
  /** For a core to make its own hits. A flush replaces it. */
  readonly array: CacheArray;
  flush(): void;
}

/** The most instructions in a constrained LR/SC loop (unprivileged manual, section 14.3). */
export const CONSTRAINED_LOOP_INSTRUCTIONS = 16;
