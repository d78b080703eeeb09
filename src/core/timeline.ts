import { Count, type Counters } from '../support/counters.ts';

/** Charges each of a core's cycles to one activity. */
export class Timeline {
  /** True while the core waits for something of unknown length. */
  waiting = false;
  private waitingFor = Count.idle;
  /** The latest stall. Only the latest can reach past the clock. */
  private stall = Count.idle;
  private stallStart = 0;
  private stallEnd = 0;
  /** The latest instruction computes between these, and then waits for the next to be fetched. */
  private runStart = 0;
  private computeEnd = 0;
  private runInstructions = 0;

  constructor(
    private readonly counters: Counters,
    private readonly onWait: ((activity: Count, start: number, cycles: number) => void) | undefined,
    /** Every cycle before this one is charged. It runs ahead of the clock while the core does work of known length. */
    public until: number,
  ) {}

  /** Charges instructions, of which `fetchCycles` in all were spent on fetching. */
  run(instructions: number, computeCycles: number, fetchCycles: number): void {
    const { counters } = this;
    counters[Count.instructions] += instructions;
    counters[Count.compute] += computeCycles;
    if (fetchCycles !== 0) counters[Count.fetchStall] += fetchCycles;
    this.runInstructions = instructions;
    this.runStart = this.until;
    this.computeEnd = this.until + computeCycles;
    this.until = this.computeEnd + fetchCycles;
  }

  spend(activity: Count, cycles: number): void {
    this.counters[activity] += cycles;
    this.stall = activity;
    this.stallStart = this.until;
    this.until += cycles;
    this.stallEnd = this.until;
  }

  wait(activity: Count): void {
    this.waiting = true;
    this.waitingFor = activity;
  }

  isWaitingFor(activity: Count): boolean {
    return this.waiting && this.waitingFor === activity;
  }

  resume(cycle: number): void {
    this.waiting = false;
    this.onWait?.(this.waitingFor, this.until, cycle - this.until);
    this.spend(this.waitingFor, cycle - this.until);
  }

  private runsPast(now: number): boolean {
    return this.until > now && this.until !== this.stallEnd;
  }

  /** An instruction counts from its first cycle of computing. */
  instructionsBefore(now: number): number {
    return this.counters[Count.instructions] - (this.runsPast(now) && this.runStart >= now ? this.runInstructions : 0);
  }

  computeCyclesBefore(now: number): number {
    const future = this.runsPast(now) ? Math.max(0, this.computeEnd - Math.max(now, this.runStart)) : 0;
    return this.counters[Count.compute] - future;
  }

  /** The counters for exactly the cycles before `now`. */
  snapshot(now: number): Counters {
    const copy = this.counters.slice();
    const future = (start: number, end: number): number => Math.max(0, end - Math.max(now, start));
    if (this.waiting) copy[this.waitingFor] += Math.max(0, now - this.until);
    copy[this.stall] -= future(this.stallStart, this.stallEnd);
    if (!this.runsPast(now)) return copy;
    copy[Count.instructions] = this.instructionsBefore(now);
    copy[Count.compute] = this.computeCyclesBefore(now);
    copy[Count.fetchStall] -= future(this.computeEnd, this.until);
    return copy;
  }
}
