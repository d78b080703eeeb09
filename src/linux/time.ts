import type { Appointment, Clock, Moment } from '../support/clock.ts';
import { longs } from './abi.ts';
import { fail } from './errno.ts';
import { EPOCH_NANOSECONDS } from './host.ts';

const NANOSECONDS = 1_000_000_000n;

export const enum ClockId {
  realtime = 0,
  monotonic = 1,
  processTime = 2,
  threadTime = 3,
}

/** CLOCK_REALTIME, its coarse and alarm forms, and CLOCK_TAI. */
const WALL_CLOCKS = [0, 5, 8, 11];
/** CLOCK_MONOTONIC, its raw and coarse forms, and the two forms of CLOCK_BOOTTIME. */
const UPTIME_CLOCKS = [1, 4, 6, 7, 9];

/** Simulated time in the guest's units. The machine was switched on at the epoch of host.ts. */
export class Time {
  constructor(
    private readonly clock: Clock,
    private readonly gigahertz: number,
  ) {}

  get cycle(): number {
    return this.clock.now;
  }

  nanoseconds(cycles: number): bigint {
    return BigInt(Math.floor(cycles / this.gigahertz));
  }

  cycles(nanoseconds: bigint): number {
    return Math.ceil(Number(nanoseconds) * this.gigahertz);
  }

  static isElapsedTime(clockId: number): boolean {
    return WALL_CLOCKS.includes(clockId) || UPTIME_CLOCKS.includes(clockId);
  }

  now(clockId: number): bigint {
    return this.nanoseconds(this.cycle) + (WALL_CLOCKS.includes(clockId) ? EPOCH_NANOSECONDS : 0n);
  }

  /** The cycle that comes so long from now or, given a clock, when that clock shows the time. */
  deadline(nanoseconds: bigint, absoluteOn?: number): number {
    if (absoluteOn === undefined) return this.cycle + this.cycles(nanoseconds);
    return this.cycles(nanoseconds - (WALL_CLOCKS.includes(absoluteOn) ? EPOCH_NANOSECONDS : 0n));
  }

  until(deadline: number): bigint {
    return this.nanoseconds(Math.max(0, deadline - this.cycle));
  }

  at(when: number | Moment, action: () => void): Appointment {
    return this.clock.at(when, action);
  }
}

/** A timespec has a unit of 1 ns in its second field, and a timeval one of 1,000. */
export function parseTime(bytes: Buffer, unit = 1n): bigint {
  const seconds = bytes.readBigInt64LE(0);
  const fraction = bytes.readBigInt64LE(8) * unit;
  if (seconds < 0n || fraction < 0n || fraction >= NANOSECONDS) fail('EINVAL');
  return seconds * NANOSECONDS + fraction;
}

export function packTime(nanoseconds: bigint, unit = 1n): Buffer {
  return longs(nanoseconds / NANOSECONDS, (nanoseconds % NANOSECONDS) / unit);
}

export const MICROSECONDS = 1000n;
