import type { Hart } from '../hart/hart.ts';
import { Cause } from '../isa/instruction.ts';
import type { Environment, Processor, Routine } from './environment.ts';

export const enum Hold {
  none,
  /** Once its trap is over or idles, and it owes no interrupt. Nothing is then half done that a checkpoint could not hold. */
  betweenTraps,
  betweenSteps,
}

/**
 * Stands between a hart's environment and its core, so that another core can take the hart over. It keeps the routine of
 * the trap that is being handled, which may be half done, and can hold the core.
 */
export class Seat implements Processor, Environment {
  /** The core idles here, with nothing in flight. */
  isResting = false;
  private held = Hold.none;
  private isIdle = false;
  private owesInterrupt = false;
  private routine: Routine | undefined = undefined;
  private cause = Cause.interrupt;

  constructor(
    private readonly environment: Environment,
    private readonly coreOf: () => Processor,
  ) {}

  *trap(hart: Hart): Routine {
    if (hart.cause === Cause.interrupt) this.owesInterrupt = false;
    if (this.routine === undefined) {
      this.cause = hart.cause;
      this.routine = this.environment.trap(hart);
    } else {
      // A new core has taken over. The last one may have been owed an interrupt.
      hart.cause = this.cause;
      this.interrupt();
    }
    for (;;) {
      yield* this.rest();
      const step = this.routine.next();
      if (step.done) break;
      if (step.value.kind === 'idle') this.isIdle = true;
      else yield step.value;
    }
    this.routine = undefined;
    yield* this.rest();
  }

  private get mustRest(): boolean {
    const isBetweenTraps = this.routine === undefined && !this.owesInterrupt;
    return this.isIdle || this.held === Hold.betweenSteps || (this.held === Hold.betweenTraps && isBetweenTraps);
  }

  private *rest(): Routine {
    while (this.mustRest) {
      this.isResting = true;
      yield { kind: 'idle' };
    }
  }

  get isHeld(): boolean {
    return this.held === Hold.betweenTraps;
  }

  hold(held: Hold): void {
    this.held = held;
    this.interrupt();
  }

  /** A new core begins by itself, with an interrupt. That finds an idle environment idle again. */
  release(hasNewCore: boolean): void {
    if (hasNewCore && this.held === Hold.betweenTraps) {
      this.routine = undefined;
      this.isIdle = false;
    }
    this.held = Hold.none;
    if (hasNewCore) this.isResting = false;
    else this.rouse();
  }

  private rouse(): void {
    if (!this.isResting || this.mustRest) return;
    this.isResting = false;
    this.coreOf().wake();
  }

  wake(): void {
    this.isIdle = false;
    this.rouse();
  }

  get hart(): Hart {
    return this.coreOf().hart;
  }

  get logicalTime(): Processor['logicalTime'] {
    return this.coreOf().logicalTime;
  }

  interrupt(): void {
    this.owesInterrupt = true;
    this.coreOf().interrupt();
    this.rouse();
  }

  synchronise(): void {
    this.coreOf().synchronise();
  }

  advanceTime(stamp: number): void {
    this.coreOf().advanceTime(stamp);
  }

  restartTime(stamp: number): void {
    this.coreOf().restartTime(stamp);
  }
}
