import type { Hart } from '../hart/hart.ts';
import { Cause } from '../isa/instruction.ts';
import type { Environment, Processor, Routine } from './environment.ts';

/**
 * Stands between a hart's environment and its core, so that another core can take the hart over. It keeps the routine of
 * the trap that is being handled, which may be half done, and can hold the core between two of its steps.
 */
export class Seat implements Processor, Environment {
  /** The core idles here, with nothing in flight. */
  isResting = false;
  private isHeld = false;
  private isIdle = false;
  private routine: Routine | undefined = undefined;
  private cause = Cause.interrupt;

  constructor(
    private readonly environment: Environment,
    private readonly coreOf: () => Processor,
  ) {}

  *trap(hart: Hart): Routine {
    if (this.routine === undefined) {
      this.cause = hart.cause;
      this.routine = this.environment.trap(hart);
    } else {
      // A new core has taken over. The last one may have been owed an interrupt.
      hart.cause = this.cause;
      this.interrupt();
    }
    for (;;) {
      while (this.isIdle || this.isHeld) {
        this.isResting = true;
        yield { kind: 'idle' };
      }
      const step = this.routine.next();
      if (step.done) break;
      if (step.value.kind === 'idle') this.isIdle = true;
      else yield step.value;
    }
    this.routine = undefined;
  }

  hold(): void {
    this.isHeld = true;
    this.interrupt();
  }

  /** A new core begins by itself. */
  release(hasNewCore: boolean): void {
    this.isHeld = false;
    if (hasNewCore) this.isResting = false;
    else this.rouse();
  }

  private rouse(): void {
    if (!this.isResting || this.isIdle || this.isHeld) return;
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
    this.coreOf().interrupt();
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
