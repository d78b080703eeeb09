import type { Disturbance } from '../core/disturbance.ts';
import { Dice } from '../support/dice.ts';

/** An upset that strikes now and then. The seed decides how often and how hard, so that runs differ in kind. */
class Hazard {
  private readonly probability: number;
  private readonly longestCycles: number;

  constructor(
    private readonly dice: Dice,
    probabilities: readonly number[],
    lengths: readonly number[],
  ) {
    this.probability = dice.pick(probabilities);
    this.longestCycles = dice.pick(lengths);
  }

  draw(): number {
    return this.dice.chance(this.probability) ? 1 + this.dice.below(this.longestCycles) : 0;
  }
}

const UPDATE_STREAM = 102;
const WINDOW_STREAM = 103;

/** `timing.perturb`: delays and upsets that change when things happen, and never what is allowed to happen. */
export class Perturbation implements Disturbance {
  private message!: Hazard;
  private update!: Hazard;
  private stall!: Hazard;
  private preemption!: Hazard;
  private storeHold!: Hazard;
  private conditional!: Hazard;
  private issueHold!: Hazard;
  private guess!: Hazard;
  readonly dice: Dice;
  private readonly updateDice: Dice;
  private readonly windowDice: Dice;

  constructor(seed: number) {
    this.dice = new Dice(seed);
    this.updateDice = new Dice(seed, UPDATE_STREAM);
    this.windowDice = new Dice(seed, WINDOW_STREAM);
    this.vary();
  }

  /** Chooses anew how often and how hard each upset strikes. */
  vary(): void {
    const { dice } = this;
    this.message = new Hazard(dice, [0.03, 0.2, 0.6, 1], [4, 20, 100, 400]);
    // An update that reaches one copy long before another is what shows whether stores are atomic.
    this.update = new Hazard(this.updateDice, [0, 0.4, 0.4], [100, 2000, 2000]);
    this.stall = new Hazard(dice, [0, 0.01, 0.1, 0.3], [4, 30, 200]);
    this.preemption = new Hazard(dice, [0, 0.001, 0.01, 0.03], [100, 1000, 5000]);
    this.storeHold = new Hazard(dice, [0, 0.05, 0.3, 0.5], [10, 100, 600]);
    this.conditional = new Hazard(dice, [0, 0.05, 0.3], [1]);
    // A load passes a spin loop only if the loop's own load is slow just when its exit is predicted.
    this.issueHold = new Hazard(this.windowDice, [0.03, 0.1, 0.3], [30, 300, 1000]);
    this.guess = new Hazard(this.windowDice, [0.05, 0.2, 0.5], [1]);
  }

  messageDelayCycles(isUpdate: boolean): number {
    return this.message.draw() + (isUpdate ? this.update.draw() : 0);
  }

  stallCycles(): number {
    return this.stall.draw();
  }

  preemptionCycles(): number {
    return this.preemption.draw();
  }

  storeHoldCycles(): number {
    return this.storeHold.draw();
  }

  issueHoldCycles(): number {
    return this.issueHold.draw();
  }

  guessesWrong(): boolean {
    return this.guess.draw() > 0;
  }

  failsConditional(): boolean {
    return this.conditional.draw() > 0;
  }
}
