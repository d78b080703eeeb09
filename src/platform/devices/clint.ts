import { Interrupt } from '../../hart/privileged/codes.ts';
import type { Comparator, Privileged } from '../../hart/privileged/privileged.ts';
import { type Device, halfOf, withHalf } from '../bus.ts';
import { CLINT_BASE } from '../memory-map.ts';
import type { Timebase } from '../timebase.ts';

const MTIMECMP = 0x4000;
const MTIME = 0xbff8;

/** Each hart's software interrupt and timer, and the time. */
export class Clint implements Device {
  readonly base = CLINT_BASE;
  readonly bytes = 0x1_0000;
  readonly registerBytes = 4;
  private readonly timers: readonly Comparator[];

  constructor(
    private readonly harts: readonly Privileged[],
    private readonly timebase: Timebase,
  ) {
    this.timers = harts.map((hart) => {
      const timer = timebase.newComparator(() => hart.setLine(Interrupt.machineTimer, timer.isDue));
      hart.setLine(Interrupt.machineTimer, timer.isDue);
      return timer;
    });
  }

  private timerAt(offset: number): Comparator | undefined {
    return this.timers[(offset - MTIMECMP) >> 3];
  }

  read(offset: number): number {
    if (offset < MTIMECMP) return Number(((this.harts[offset >> 2]?.pending ?? 0) & Interrupt.machineSoftware) !== 0);
    return halfOf((offset & ~4) === MTIME ? this.timebase.now : (this.timerAt(offset)?.deadline ?? 0n), offset);
  }

  write(offset: number, value: number): void {
    const timer = this.timerAt(offset);
    if (offset < MTIMECMP) this.harts[offset >> 2]?.setLine(Interrupt.machineSoftware, (value & 1) !== 0);
    else if ((offset & ~4) === MTIME) this.timebase.now = withHalf(this.timebase.now, offset, value);
    else if (timer) timer.deadline = withHalf(timer.deadline, offset, value);
  }
}
