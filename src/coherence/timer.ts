import { Alarm, type Clock } from '../support/clock.ts';

/** A controller's only sense of time, so that the search can let it run out at any moment. */
export interface Timer {
  readonly running: boolean;
  start(cycles: number): void;
  stop(): void;
  /** Asks for the timer's callback when it runs out. One that nobody watches costs no event. */
  watch(): void;
}

export class ClockTimer implements Timer {
  private until = 0;
  private watched = false;
  private readonly alarm: Alarm;

  constructor(
    private readonly clock: Clock,
    onExpiry: () => void,
  ) {
    this.alarm = new Alarm(() => {
      this.watched = false;
      onExpiry();
    });
  }

  get running(): boolean {
    return this.clock.now < this.until;
  }

  start(cycles: number): void {
    this.until = this.clock.now + cycles;
  }

  stop(): void {
    this.until = 0;
  }

  watch(): void {
    if (!this.watched) this.clock.schedule(this.alarm, this.until - this.clock.now);
    this.watched = true;
  }
}
