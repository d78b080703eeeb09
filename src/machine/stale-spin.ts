// Where nothing renews a lease, a core can spin for ever on a copy that is out of date. This proves that all do.
import type { Hart } from '../hart/hart.ts';
import type { Kernel } from '../linux/kernel.ts';
import { sum } from '../support/lists.ts';
import type { Chip } from './chip.ts';

/** Beyond the clock's calendar, so that every event which is not a distant one falls within it. */
const WATCH_CYCLES = 2500;

const stateOf = ({ pc, x, fpu }: Hart): string => `${pc} ${x.subarray(0, 32)} ${fpu.bits}`;

export class StaleSpinWatch {
  private lastActivity = -1;

  constructor(
    private readonly chip: Chip,
    private readonly kernel: Kernel,
  ) {}

  /** It grows with anything that could end a spin. */
  private activity(): number {
    const { chip, kernel } = this;
    chip.synchronise();
    const entries = sum(kernel.scheduler.cpus.map((cpu) => cpu.entries));
    return chip.writes + entries + sum(chip.memorySystem?.fabric.messages ?? []);
  }

  /** Runs the machine on a little if it has been quiet, to see whether every running thread returns to the same state. */
  isLivelocked(limit: number): boolean {
    const { chip, kernel } = this;
    const { clock } = chip;
    const before = this.lastActivity;
    const end = clock.now + WATCH_CYCLES;
    this.lastActivity = this.activity();
    if (this.lastActivity !== before || clock.hasDistantEvents || end > limit) return false;
    const harts = kernel.scheduler.cpus.flatMap(({ thread, processor }) => (thread ? [processor.hart] : []));
    const watched = new Map(
      harts.map((hart) => [hart, { first: stateOf(hart), instructions: chip.instructionsOf(hart.id) }]),
    );
    while (clock.now < end && !kernel.ending && kernel.hostWork.length === 0 && clock.nextBusyCycle() !== Infinity) {
      clock.run(clock.now + 1);
      chip.synchronise();
      for (const [hart, { first, instructions }] of watched)
        if (chip.instructionsOf(hart.id) > instructions && stateOf(hart) === first) watched.delete(hart);
    }
    return clock.now === end && watched.size === 0 && this.activity() === before;
  }
}
