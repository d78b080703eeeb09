// Runs a chip functionally outside the regions of interest, and timed within them. To change over, every hart stops
// and the last messages arrive.
import type { Environment } from '../core/environment.ts';
import { Hold, Seat } from '../core/seat.ts';
import type { Appointment } from '../support/clock.ts';
import type { RunControl } from '../support/run-control.ts';
import type { Chip } from './chip.ts';
import type { Regions } from './regions.ts';
import type { FastForwardResult } from './result.ts';

/** How often the end of a warm-up is looked for. */
const WARM_UP_STEP_CYCLES = 64;

export interface FastForwardParts {
  readonly environment: Environment;
  readonly control: RunControl;
  readonly regions: Pick<Regions, 'restart'>;
  readonly warmUpInstructions: number;
  /** Called once the harts have stopped for the first region. It may end the run. */
  onFirstRegion(): void;
}

export class FastForward {
  readonly seats: readonly Seat[];
  private wantsTiming = false;
  private isChanging = false;
  private entries = 0;
  private timedCycles = 0;
  private timedInstructions = 0;
  private endWarmUp: Appointment | undefined = undefined;

  constructor(
    private readonly chip: Chip,
    private readonly parts: FastForwardParts,
  ) {
    this.seats = chip.counters.map((_, id) => new Seat(parts.environment, () => chip.cores[id]));
  }

  /** Told when the first region opens, and when the last one closes. */
  setTiming(wantsTiming: boolean): void {
    const { memorySystem, isTimed } = this.chip;
    // Without caches the harts stop only once, so that the run is the same as one from a checkpoint.
    if (memorySystem === undefined && this.entries > 0) return;
    this.wantsTiming = wantsTiming;
    if (!wantsTiming && !isTimed && memorySystem)
      this.warn(
        'a region ended before every hart had stopped for it, so its figures are functional; mark a longer one',
      );
    this.abandonWarmUp();
    if (this.isChanging) return;
    this.isChanging = true;
    for (const seat of this.seats) seat.hold(isTimed ? Hold.betweenSteps : Hold.betweenTraps);
    this.changeOnceQuiet();
  }

  private changeOnceQuiet(): void {
    const { chip } = this;
    const isQuiet = (): boolean =>
      this.seats.every(({ isResting }) => isResting) &&
      chip.memorySystem?.isQuiet !== false &&
      this.parts.control.hostWork.length === 0;
    chip.clock.at(0, () => (isQuiet() ? this.change() : this.changeOnceQuiet()));
  }

  /** The machine has been given the state of a checkpoint. */
  resume(): void {
    this.wantsTiming = true;
    this.change();
  }

  private warn(message: string): void {
    this.parts.control.warnOnce(message);
  }

  /** Forgets what a checkpoint does not hold: where the slice of cycles began, and each hart's decoded instruction. */
  private reachFirstRegion(): void {
    this.chip.clock.pause();
    for (const { hart } of this.seats) hart.current = hart.land(hart.pc);
    this.parts.onFirstRegion();
  }

  private change(): void {
    const { chip, wantsTiming } = this;
    const hasNewCores = wantsTiming !== chip.isTimed;
    this.isChanging = false;
    if (wantsTiming && this.entries === 0) this.reachFirstRegion();
    if (this.parts.control.ending) return;
    if (hasNewCores) {
      this.count(wantsTiming ? -1 : 1);
      chip.replaceCores(wantsTiming);
    }
    for (const seat of this.seats) seat.release(hasNewCores);
    if (!wantsTiming) return;
    this.parts.regions.restart();
    if (!hasNewCores) return;
    this.entries++;
    const { warmUpInstructions } = this.parts;
    if (warmUpInstructions > 0 && chip.isTimed) this.warmUpUntil(chip.instructions + warmUpInstructions);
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
      if (chip.instructions >= instructions) this.parts.regions.restart();
      else this.warmUpUntil(instructions);
    });
  }

  private abandonWarmUp(): void {
    if (this.endWarmUp === undefined) return;
    this.endWarmUp.cancel();
    this.endWarmUp = undefined;
    this.warn('a region was shorter than the warm-up, so all of it is measured, from cold caches; shorten the warm-up');
  }

  finish(): FastForwardResult | undefined {
    if (this.chip.memorySystem === undefined || this.parts.control.ending?.stopReason === 'checkpoint')
      return undefined;
    this.abandonWarmUp();
    this.chip.synchronise();
    if (this.chip.isTimed) this.count(1);
    if (this.entries === 0)
      this.warn('no region began, so the whole run was functional; mark one, or name a function with --roi');
    const { entries, timedCycles, timedInstructions } = this;
    return { entries, timedCycles, timedInstructions, warmUpInstructions: this.parts.warmUpInstructions };
  }
}
