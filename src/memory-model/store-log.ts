import { type Image, PAGE_BYTES, PAGE_MASK, PAGE_SHIFT } from '../memory/image.ts';
import type { Observation, Sighting } from './observation.ts';

const enum Field {
  /** The version that this one replaced. */
  previous,
  stamp,
  hart,
  op,
  address,
  bytes,
  pc,
  cycle,
  oldLow,
  oldHigh,
  count,
}

/** Kept for each doubleword of a frame that has been touched. */
const enum Summary {
  version,
  storeStamp,
  accessStamp,
  count,
}

/** The contents before any store. */
export const INITIAL = 0;
export const FORGOTTEN = -1;

/**
 * The latest stores, each with the bytes that it replaced. A store makes a new *version* of each doubleword that it
 * touches. The image holds the newest, so an older one is found by undoing stores.
 */
export class StoreLog {
  private newest = INITIAL;
  private readonly entries: Float64Array;
  private readonly summaries: (Float64Array | undefined)[];

  constructor(
    private readonly image: Image,
    private readonly capacity: number,
  ) {
    this.entries = new Float64Array(capacity * Field.count);
    this.summaries = new Array<Float64Array | undefined>(image.frames).fill(undefined);
  }

  private summariesOf(address: number): Float64Array {
    this.summaries[address >>> PAGE_SHIFT] ??= new Float64Array((PAGE_BYTES / 8) * Summary.count);
    return this.summaries[address >>> PAGE_SHIFT] as Float64Array;
  }

  private summary(address: number, field: Summary): number {
    return this.summariesOf(address)[((address & PAGE_MASK) >> 3) * Summary.count + field];
  }

  private field(version: number, field: Field): number {
    return this.entries[(version % this.capacity) * Field.count + field];
  }

  private remembers(version: number): boolean {
    return version > INITIAL && version > this.newest - this.capacity;
  }

  newestVersion(doubleword: number): number {
    return this.summary(doubleword, Summary.version);
  }

  /** The latest stamp of any access to the doubleword. */
  lastStamp(doubleword: number): number {
    return this.summary(doubleword, Summary.accessStamp);
  }

  noteAccess(doubleword: number, stamp: number): void {
    const at = ((doubleword & PAGE_MASK) >> 3) * Summary.count + Summary.accessStamp;
    const summaries = this.summariesOf(doubleword);
    if (stamp > summaries[at]) summaries[at] = stamp;
  }

  /** Called before the store reaches the image. Returns the new version. */
  add(doubleword: number, store: Observation): number {
    const { entries } = this;
    const summaries = this.summariesOf(doubleword);
    const summary = ((doubleword & PAGE_MASK) >> 3) * Summary.count;
    const at = (++this.newest % this.capacity) * Field.count;
    entries[at + Field.previous] = summaries[summary + Summary.version];
    entries[at + Field.stamp] = store.stamp;
    entries[at + Field.hart] = store.hart;
    entries[at + Field.op] = store.op;
    entries[at + Field.address] = store.address;
    entries[at + Field.bytes] = store.bytes;
    entries[at + Field.pc] = store.pc;
    entries[at + Field.cycle] = store.cycle;
    entries[at + Field.oldLow] = this.image.view.getInt32(doubleword, true);
    entries[at + Field.oldHigh] = this.image.view.getInt32(doubleword + 4, true);
    summaries[summary + Summary.version] = this.newest;
    summaries[summary + Summary.storeStamp] = store.stamp;
    return this.newest;
  }

  /** Copies out the doubleword as it was at a stamp, and returns that version, or `FORGOTTEN`. */
  readAt(doubleword: number, stamp: number, into: DataView, at: number): number {
    let version = this.newestVersion(doubleword);
    let low = this.image.view.getInt32(doubleword, true);
    let high = this.image.view.getInt32(doubleword + 4, true);
    if (stamp < this.summary(doubleword, Summary.storeStamp)) {
      for (; version !== INITIAL; version = this.field(version, Field.previous)) {
        if (!this.remembers(version)) return FORGOTTEN;
        if (this.field(version, Field.stamp) <= stamp) break;
        low = this.field(version, Field.oldLow);
        high = this.field(version, Field.oldHigh);
      }
    }
    into.setInt32(at, low, true);
    into.setInt32(at + 4, high, true);
    return version;
  }

  /** The stores to a doubleword after a version, newest first, and then `undefined` if some are forgotten. */
  *since(doubleword: number, oldest: number): Generator<Sighting | undefined> {
    for (let version = this.newestVersion(doubleword); version > oldest; ) {
      if (!this.remembers(version)) return yield undefined;
      const field = (which: Field): number => this.field(version, which);
      yield {
        hart: field(Field.hart),
        op: field(Field.op),
        address: field(Field.address),
        bytes: field(Field.bytes),
        pc: field(Field.pc),
        cycle: field(Field.cycle),
        stamp: field(Field.stamp),
      };
      version = field(Field.previous);
    }
  }
}
