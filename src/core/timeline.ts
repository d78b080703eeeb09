import { ACTIVITIES, Count, type Counters } from '../support/counters.ts';

/** Charges each of a core's cycles to one activity. */
export class Timeline {
  /** Every cycle before this one is charged. It runs ahead of the clock while the core does work of known length. */
  until = 0;
  /** True while the core waits for something of unknown length. */
  waiting = false;
  private waitingFor = Count.idle;
  private readonly lastStart = new Float64Array(ACTIVITIES);
  private readonly lastEnd = new Float64Array(ACTIVITIES);

  constructor(private readonly counters: Counters) {}

  compute(cycles: number): void {
    this.counters[Count.compute] += cycles;
    this.until += cycles;
  }

  spend(activity: Count, cycles: number): void {
    this.counters[activity] += cycles;
    this.lastStart[activity] = this.until;
    this.until += cycles;
    this.lastEnd[activity] = this.until;
  }

  wait(activity: Count): void {
    this.waiting = true;
    this.waitingFor = activity;
  }

  resume(cycle: number): void {
    this.waiting = false;
    this.spend(this.waitingFor, cycle - this.until);
  }

  /** Corrects a copy of the counters so that it covers exactly the cycles before `now`. */
  settle(copy: Counters, now: number): void {
    if (this.until <= now) {
      if (this.waiting) copy[this.waitingFor] += now - this.until;
      return;
    }
    let ahead = this.until - now;
    for (let activity = Count.compute + 1; activity < ACTIVITIES; activity++) {
      const cycles = Math.max(0, this.lastEnd[activity] - Math.max(now, this.lastStart[activity]));
      copy[activity] -= cycles;
      ahead -= cycles;
    }
    copy[Count.compute] -= ahead;
  }
}
