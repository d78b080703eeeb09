// Runs a chip functionally outside the regions of interest, and timed within them. To change over, every hart stops
// between two instructions or two steps of a trap, and the last messages arrive.
import type { Environment } from '../core/environment.ts';
import { Seat } from '../core/seat.ts';
import type { Chip } from './chip.ts';
import type { Regions } from './regions.ts';
import type { FastForwardResult } from './result.ts';

/** How often the end of a warm-up is looked for. */
const WARM_UP_STEP_CYCLES = 64;

export class FastForward {
  readonly seats: readonly Seat[];
  private wantsTiming = false;
  private isChanging = false;
  private entries = 0;
  private timedCycles = 0;
  private timedInstructions = 0;
  private endWarmUp: (() => void) | undefined = undefined;

  constructor(
    private readonly chip: Chip,
    environment: Environment,
    private readonly regions: Pick<Regions, 'restart'>,
    private readonly warmUpInstructions: number,
    private readonly warn: (message: string) => void,
  ) {
    this.seats = chip.counters.map((_, id) => new Seat(environment, () => chip.cores[id]));
  }

  /** Told when the first region opens, and when the last one closes. */
  setTiming(wantsTiming: boolean): void {
    this.wantsTiming = wantsTiming;
    if (!wantsTiming && !this.chip.isTimed)
      this.warn(
        'a region ended before every hart had stopped for it, so its figures are functional; mark a longer one',
      );
    this.abandonWarmUp();
    if (this.isChanging) return;
    this.isChanging = true;
    for (const seat of this.seats) seat.hold();
    this.changeOnceQuiet();
  }

  private changeOnceQuiet(): void {
    const { chip } = this;
    const isQuiet = (): boolean =>
      this.seats.every(({ isResting }) => isResting) && chip.memorySystem?.isQuiet !== false;
    chip.clock.at(0, () => (isQuiet() ? this.change() : this.changeOnceQuiet()));
  }

  private change(): void {
    const { chip, wantsTiming } = this;
    const hasNewCores = wantsTiming !== chip.isTimed;
    this.isChanging = false;
    if (hasNewCores) {
      this.count(wantsTiming ? -1 : 1);
      chip.replaceCores(wantsTiming);
    }
    for (const seat of this.seats) seat.release(hasNewCores);
    if (!wantsTiming) return;
    this.regions.restart();
    if (!hasNewCores) return;
    this.entries++;
    if (this.warmUpInstructions > 0) this.warmUpUntil(chip.instructions + this.warmUpInstructions);
  }

  private count(sign: number): void {
    this.timedCycles += sign * this.chip.clock.now;
    this.timedInstructions += sign * this.chip.instructions;
  }

  private warmUpUntil(instructions: number): void {
    const { chip } = this;
    this.endWarmUp = chip.clock.at(chip.clock.now + WARM_UP_STEP_CYCLES, () => {
      chip.synchronise();
      this.endWarmUp = undefined;
      if (chip.instructions >= instructions) this.regions.restart();
      else this.warmUpUntil(instructions);
    });
  }

  private abandonWarmUp(): void {
    if (this.endWarmUp === undefined) return;
    this.endWarmUp();
    this.endWarmUp = undefined;
    this.warn('a region was shorter than the warm-up, so all of it is measured, from cold caches; shorten the warm-up');
  }

  finish(): FastForwardResult {
    this.abandonWarmUp();
    this.chip.synchronise();
    if (this.chip.isTimed) this.count(1);
    if (this.entries === 0)
      this.warn('no region began, so the whole run was functional; mark one, or name a function with --roi');
    const { entries, timedCycles, timedInstructions, warmUpInstructions } = this;
    return { entries, timedCycles, timedInstructions, warmUpInstructions };
  }
}
