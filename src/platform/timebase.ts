import type { Comparator } from '../hart/privileged/privileged.ts';
import type { Appointment, Clock, Moment } from '../support/clock.ts';

/** `mtime`, and the deadlines that are compared with it. */
export class Timebase {
  offset = 0n;
  readonly deadlines: Deadline[] = [];

  constructor(
    readonly clock: Clock,
    private readonly cyclesPerTick: number,
  ) {}

  get now(): bigint {
    return BigInt.asUintN(64, BigInt(Math.floor(this.clock.now / this.cyclesPerTick)) + this.offset);
  }

  set now(ticks: bigint) {
    this.offset += ticks - this.now;
    for (const deadline of this.deadlines) deadline.review();
  }

  /** Of a time that is still to come. Rounding may make it one cycle early. */
  cycleOf(ticks: bigint): number {
    return Math.floor(
      (Math.floor(this.clock.now / this.cyclesPerTick) + Number(ticks - this.now)) * this.cyclesPerTick,
    );
  }

  /** Its deadline starts at zero, and so is due. */
  newComparator(onChange: () => void): Comparator {
    const deadline = new Deadline(this, onChange);
    this.deadlines.push(deadline);
    return deadline;
  }
}

export class Deadline implements Comparator {
  isDue = true;
  ticks = 0n;
  nextReview: Appointment | undefined = undefined;

  constructor(
    private readonly timebase: Timebase,
    private readonly onChange: () => void,
  ) {}

  get deadline(): bigint {
    return this.ticks;
  }

  set deadline(ticks: bigint) {
    this.ticks = BigInt.asUintN(64, ticks);
    this.review();
  }

  review(): void {
    const { timebase, ticks } = this;
    this.nextReview?.cancel();
    this.isDue = timebase.now >= ticks;
    if (!this.isDue) this.reviewAt(timebase.cycleOf(ticks));
    this.onChange();
  }

  reviewAt(when: number | Moment): void {
    this.nextReview = this.timebase.clock.at(when, () => this.review());
  }
}
