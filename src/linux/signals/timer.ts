import type { Appointment, Moment } from '../../support/clock.ts';
import type { Thread } from '../thread.ts';
import type { Time } from '../time.ts';

/** What a timer counts, in cycles. */
export interface TimeBase {
  readonly clock: number;
  readonly owner: Thread | 'process';
  now(): number;
  /** The most that it can advance in one cycle: the number of cores, for the process's processor time. */
  readonly maxRate: number;
  /** Whether any of the threads that it concerns is not asleep. */
  isAwake(): boolean;
}

/**
 * How often a periodic timer, or one on processor time, is looked at, at most. Like a kernel's tick, this makes it a
 * little late, and the periods that it misses are counted.
 */
const POLL_CYCLES = 1000;

/** An interval timer. Its times are in cycles of its time base. */
export class Timer {
  interval = 0;
  expiry: number | undefined;
  nextLook: Appointment | undefined;

  /** `expire` is told how many periods have ended since it was last called. */
  constructor(
    private readonly time: Time,
    readonly base: TimeBase,
    private readonly expire: (periods: number) => void,
  ) {}

  /** Zero if it is disarmed. */
  get remaining(): number {
    return this.expiry === undefined ? 0 : Math.max(1, this.expiry - this.base.now());
  }

  set(expiry: number | undefined, interval: number): void {
    this.expiry = expiry;
    this.interval = interval;
    this.arm();
  }

  /** Also for a dormant timer, which then counts the periods that it missed. */
  arm(leastDelay = 1): void {
    this.nextLook?.cancel();
    if (this.expiry === undefined) return;
    const { maxRate } = this.base;
    const delay = maxRate === 1 ? this.remaining : Math.max(POLL_CYCLES, Math.floor(this.remaining / maxRate));
    this.lookAt(this.time.cycle + Math.max(delay, leastDelay));
  }

  lookAt(when: number | Moment): void {
    this.nextLook = this.time.at(when, () => this.look());
  }

  get isDormant(): boolean {
    return this.expiry !== undefined && !this.nextLook?.pending;
  }

  private look(): void {
    const late = this.base.now() - (this.expiry as number);
    if (late >= 0) {
      const periods = this.interval > 0 ? Math.floor(late / this.interval) + 1 : 1;
      this.expiry = this.interval > 0 ? (this.expiry as number) + periods * this.interval : undefined;
      this.expire(periods);
    }
    // Processor time stands still while threads sleep, and if one period woke none, nor will the next. So the timer lies
    // dormant until a thread runs, and does not hide a deadlock.
    if (this.base.isAwake()) this.arm(POLL_CYCLES);
  }
}
