// A core's timestamps, and the rules of the thesis's sections 2.1 and 2.3 by which they move.
import { later } from '../../memory/logical-time.ts';
import { FenceOrder } from '../../memory/port.ts';
import type { Journal } from '../../support/journal.ts';
import type { ProtocolSettings } from '../settings.ts';

export type TimeRule = 'sc' | ProtocolSettings['tardis.fences'];

/** The rules with fewer timestamps keep several of these equal. Under `sc`, all are the one pts. */
const enum Time {
  readMin,
  writeMin,
  readMax,
  writeMax,
  release,
  count,
}

export class CoreTime {
  readonly times = new Float64Array(Time.count);
  private readonly isSequential: boolean;

  constructor(
    private readonly rule: TimeRule,
    private readonly journal: Journal,
  ) {
    this.isSequential = rule === 'sc';
  }

  /** tsmax. Under `sc` only the first timestamp is kept, since a hit would otherwise move four. */
  get latest(): number {
    const { times } = this;
    return this.isSequential ? times[Time.readMin] : later(times[Time.readMax], times[Time.writeMax]);
  }

  get readFloor(): number {
    return later(this.times[Time.readMin], this.times[Time.release]);
  }

  get writeFloor(): number {
    return this.times[this.isSequential ? Time.readMin : Time.writeMin];
  }

  noteRead(stamp: number): void {
    this.journal.raise(this.times, this.isSequential ? Time.readMin : Time.readMax, stamp);
  }

  noteWrite(stamp: number): void {
    this.journal.raise(this.times, this.isSequential ? Time.readMin : Time.writeMax, stamp);
  }

  /** An atomic counts as a read and a write, since an SC's result can be depended on. */
  noteAtomic(stamp: number, acquire: boolean, release: boolean): void {
    this.noteRead(stamp);
    this.noteWrite(stamp);
    if (this.isSequential) return;
    if (acquire || (release && this.rule === 'merged')) this.raiseFloors(stamp);
    else if (release) this.journal.raise(this.times, Time.release, stamp);
    if (acquire && release) this.journal.raise(this.times, Time.release, stamp);
  }

  raiseFloors(stamp: number): void {
    this.journal.raise(this.times, Time.readMin, stamp);
    if (!this.isSequential) this.journal.raise(this.times, Time.writeMin, stamp);
  }

  selfIncrement(): void {
    if (this.rule === 'fine') this.journal.set(this.times, Time.readMin, this.readFloor + 1);
    else this.raiseFloors(this.readFloor + 1);
  }

  fence(orders: number): void {
    const { times, journal } = this;
    if (this.rule !== 'fine') {
      if (orders & FenceOrder.all) this.raiseFloors(this.latest);
      return;
    }
    if (orders & FenceOrder.readRead) journal.raise(times, Time.readMin, times[Time.readMax]);
    if (orders & FenceOrder.writeRead) journal.raise(times, Time.readMin, times[Time.writeMax]);
    if (orders & FenceOrder.readWrite) journal.raise(times, Time.writeMin, times[Time.readMax]);
    if (orders & FenceOrder.writeWrite) journal.raise(times, Time.writeMin, times[Time.writeMax]);
  }
}
