// The interface between a core and its memory system: asynchronous, with any number of accesses in flight.
import type { CacheArray } from './cache-array.ts';
import type { Image } from './image.ts';
import type { Journey } from './journey.ts';
import type { LogicalTime } from './logical-time.ts';
import type { Ordering, Speculation } from './speculation.ts';

export const enum Op {
  load,
  store,
  atomic,
  loadReserved,
  storeConditional,
  /** It completes at once, since a core issues one only after the stores that it must wait for. */
  fence,
  /** Gets a line ready for a store, and neither reads nor writes it. */
  prefetch,
}

export const OP_NAMES: Readonly<Record<Op, string>> = {
  [Op.load]: 'load',
  [Op.store]: 'store',
  [Op.atomic]: 'AMO',
  [Op.loadReserved]: 'LR',
  [Op.storeConditional]: 'SC',
  [Op.fence]: 'fence',
  [Op.prefetch]: 'prefetch',
};

/** The pairs of an earlier and a later access that a fence orders. Unlike two sets, these can express `fence.tso`. */
export const enum FenceOrder {
  readRead = 1,
  readWrite = 2,
  writeRead = 4,
  writeWrite = 8,
  all = 15,
  /** No order, but the hint that the next load wants the newest value. */
  latest = 16,
}

/** Follows one access, for the checker. */
export interface Witness {
  /** Called just before the access reads or writes its bytes, wherever they are. */
  performing(access: Access): void;
  /** Called as its core takes the result. */
  completed(access: Access): void;
}

/** Is told of a core's accesses and fences in program order. */
export interface Monitor {
  /** Gives the access its witness. `pc` is zero for an access of the environment's. */
  begin(access: Access, pc: number): void;
  /** Completes a load that the store buffer has answered. */
  forwarded(access: Access): void;
  /** A trap orders everything, and ends the reservation. */
  trapped(): void;
  /** The accesses from now on are another thread's, whose logical time owes nothing to the last one's. */
  restarted(): void;
}

/** For a core whose loads perform before they are next in program order. */
export interface SpeculationMonitor extends Monitor {
  /** Gives such a load its witness. It counts only if it commits, and `forwarded` does not complete it. */
  speculate(load: Access, pc: number): void;
  commit(load: Access): void;
}

interface Span {
  readonly address: number;
  readonly bytes: number;
}

export const overlap = (a: Span, b: Span): boolean =>
  a.address < b.address + b.bytes && b.address < a.address + a.bytes;

export interface Client {
  completed(access: Access): void;
  /**
   * Offers to let the client go on from an access that has not performed. Returns the access that the port is to keep.
   * If that is another, which stands in for it, the port completes the first at once.
   */
  accept?(access: Access): Access;
  /** Told when a store's `isOver` is set. */
  onOver?: ((store: Access) => void) | undefined;
}

/** Where a store is to be sent besides its home: to these cores, or else to those that share its line. */
export interface Delivery {
  readonly targets: readonly number[] | undefined;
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
  /** A fence's `FenceOrder` bits. */
  orders = 0;
  /** Its logical time once it has performed, and a lower bound until then. Zero under a protocol that keeps none. */
  stamp = 0;
  /** The latest stamp among the accesses that it depends on. */
  after = 0;
  /** Under OSPREY, once it has completed: the stamp of the last access to its line that it conflicts with, or -1. */
  conflictAt = -1;
  /** Of its instruction, where anything watches; zero for an access of the environment's. */
  pc = 0;
  witness: Witness | undefined = undefined;
  /** The memory system's note of when a miss began, and of its counter. */
  missedAt = 0;
  missCause = 0;
  /** No load may take its bytes from a store buffer any more: another core may have written them since it performed. */
  isOver = false;
  delivery: Delivery | undefined = undefined;
  /** The next of some later stores to its line, which travel and perform with it. */
  merged: Access | undefined = undefined;

  constructor(readonly client: Client) {}

  describe(op: Op, address: number, bytes: number): this {
    this.op = op;
    this.address = address;
    this.bytes = bytes;
    this.delivery = undefined;
    this.merged = undefined;
    return this;
  }

  /** Sign-extended from 4 or 8 bytes. */
  get value(): bigint {
    return (BigInt(this.bytes === 8 ? this.high : this.low >> 31) << 32n) | BigInt(this.low >>> 0);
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
    if (this.op === Op.prefetch) return;
    this.witness?.performing(this);
    if (this.op === Op.load || this.op === Op.loadReserved) {
      this.read(view, at);
    } else if (this.op === Op.atomic) {
      this.performAtomic(view, at, image);
    } else {
      this.store(view, at, image);
      if (this.op === Op.storeConditional) this.settleConditional(true);
      this.merged?.perform(view, at + this.merged.address - this.address, image);
    }
  }

  /** Leaves in a copy of its bytes what a store, or an AMO that has yet to perform, leaves where it performs. */
  preview(view: DataView, at: number): void {
    const { low, high } = this;
    if (this.op === Op.atomic) {
      const operand = this.value;
      this.read(view, at);
      this.value = this.combine(this.value, operand);
    }
    this.write(view, at);
    this.low = low;
    this.high = high;
    this.merged?.preview(view, at + this.merged.address - this.address);
  }

  /** A bit for each doubleword of its line that it touches. */
  doublewordsIn(lineBytes: number): number {
    const offset = this.address & (lineBytes - 1);
    return (
      (1 << (offset >> 3)) | (1 << ((offset + this.bytes - 1) >> 3)) | (this.merged?.doublewordsIn(lineBytes) ?? 0)
    );
  }

  setOver(isOver: boolean): void {
    this.isOver = isOver;
    if (isOver) this.client.onOver?.(this);
    this.merged?.setOver(isOver);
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
  /** Where that depends on the line's state alone: for reads and for writes, whether each state hits. */
  readonly hitStates?: readonly [reads: readonly boolean[], writes: readonly boolean[]];
  /** Counts that many hits as uses of their line. */
  touch(slot: number, writes: boolean, times: number): void;
}

/** How far an access would have to go. */
export const enum Reach {
  firstLevel,
  secondLevel,
  beyond,
}

/** A port that follows the hints of explicit communication: a store's `delivery`, and streams. */
export interface HintedPort {
  /** Asks for the lines of a range within a page. Nothing waits for them. */
  stream(address: number, bytes: number, isExclusive: boolean): void;
}

export interface DataPort {
  /** Returns true if the access is complete, as on a hit. Otherwise its client is told when it is. */
  issue(access: Access): boolean;
  dropReservation(): void;
  readonly logicalTime?: LogicalTime;
  /** Whether it offers stores to their clients' `accept`. */
  readonly acceptsEarly?: boolean;
  /**
   * Offered by a cache that need not see its hits, nor a fence while nothing is outstanding, except through its
   * `logicalTime`. It calls `beforeChange` before it reads or changes a line that may have been hit.
   */
  allowDirectHits?(beforeChange: () => void): DirectHits | undefined;
}

/** The port of a timed core. */
export interface CachePort extends DataPort {
  /** It changes nothing. */
  reach(address: number, writes: boolean): Reach;
  /** Whether stores to the same bytes perform in the order issued, so that the next need not wait for the last. */
  readonly keepsStoreOrder?: boolean;
  readonly hints?: HintedPort;
  /** Where the hart moves to its data. */
  readonly journey?: Journey | undefined;
  /** Called once, by an out-of-order core. If the result `snoops`, `expose` is given each line that is lost or changed. */
  speculate?(ordering: Ordering, expose: (line: number) => void): Speculation | undefined;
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
