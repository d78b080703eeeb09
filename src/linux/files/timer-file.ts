import type { Kernel } from '../kernel.ts';
import { type TimeBase, Timer } from '../signals/timer.ts';
import { CounterFile } from './counter-file.ts';

/** A timerfd. */
export class TimerFile extends CounterFile {
  readonly timer: Timer;

  constructor(
    flags: number,
    private readonly kernel: Kernel,
    base: TimeBase,
  ) {
    super(flags, 0n, false);
    this.timer = new Timer(kernel.time, base, (periods) => {
      this.count += BigInt(periods);
      this.changed.notify(kernel);
    });
  }

  protected override close(): void {
    this.timer.set(undefined, 0);
    this.kernel.fileTimers.delete(this.timer);
  }
}
