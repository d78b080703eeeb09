import { Permission } from '../hart/tlb.ts';
import type { Translator } from '../hart/translator/translator.ts';
import { type Instruction, Unit } from '../isa/instruction.ts';
import type { Image } from '../memory/image.ts';
import { Op } from '../memory/port.ts';
import { Count, type Counters } from '../support/counters.ts';
import { Core, type CoreParts, type Task } from './core.ts';

/**
 * One cycle an instruction, and no caches. A turn runs up to a quantum of instructions at once, and then sleeps for as
 * many cycles. Whatever needs the true time, a trap or a counter, ends the turn and opens the next.
 */
export class FunctionalCore extends Core {
  private readonly image: Image;

  constructor(
    parts: CoreParts,
    private readonly quantum: number,
    private readonly translator: Translator | undefined,
  ) {
    super(parts, 0);
    this.image = parts.image;
  }

  step(now: number): void {
    // A core that had the hart before may have asked for this step.
    if (this.timeline.until > now || this.timeline.waiting || !this.attendToTask()) return;
    const { disturbance } = this;
    if (disturbance !== undefined && this.isDisturbed(disturbance)) return;
    // The first instruction seldom needs the true time, and translated code is then entered once.
    let executed = this.trace === undefined ? this.runAhead(0) : 0;
    if (executed === 0 && this.run(1, 0) === 1) executed = 1 + this.runAhead(1);
    if (executed > 0) this.timeline.run(executed, executed, 0);
    if (executed > 0 || this.interrupted) this.proceed();
    else this.trap();
  }

  private runAhead(earlier: number): number {
    const { hart } = this;
    hart.aheadOfClock = true;
    const executed = this.run(this.quantum - earlier, earlier);
    hart.aheadOfClock = false;
    return executed;
  }

  /** Returns how many instructions completed; fewer than `budget` if one raised a trap. */
  private run(budget: number, earlier: number): number {
    const { hart, trace, isWatched } = this;
    let executed = 0;
    while (executed < budget && !this.interrupted) {
      if (hart.current.unit === Unit.unfetched && !hart.fetch()) break;
      const instruction = hart.current;
      const done = earlier + executed;
      if (trace?.(hart, this.counters[Count.instructions] + done, this.clock.now + done)) continue;
      if (instruction.unit === Unit.atomic || (isWatched && instruction.bytes > 0)) {
        if (!this.accessThroughPort(instruction)) break;
        hart.current = instruction.next;
        executed++;
        continue;
      }
      const allowed = trace || isWatched ? 1 : budget - executed;
      const completed = this.translator && allowed > 1 ? this.translator.run(hart, allowed) : hart.run(allowed);
      if (completed === 0) break;
      executed += completed;
    }
    return executed;
  }

  /** Plain loads and stores come this way only to be watched. Returns false once a trap is raised. */
  private accessThroughPort(instruction: Instruction): boolean {
    const { hart, access } = this;
    const { unit, bytes } = instruction;
    if (unit === Unit.atomic) {
      if (!this.prepareAtomic(instruction)) return false;
    } else {
      const address = hart.locate(instruction, bytes, unit === Unit.load ? Permission.read : Permission.write);
      if (address < 0) return false;
      access.describe(unit === Unit.load ? Op.load : Op.store, address, bytes);
      if (unit === Unit.store) hart.beginStore(instruction, access);
    }
    this.begin(instruction, access);
    this.port.issue(access);
    access.witness?.completed(access);
    if (unit === Unit.atomic) this.writeAtomicResult(instruction);
    else if (unit === Unit.load) hart.finishLoad(instruction, access);
    return true;
  }

  /** Of a turn, only the instructions before this cycle count. */
  override snapshot(): Counters {
    const copy = super.snapshot();
    copy[Count.instructions] = copy[Count.compute];
    return copy;
  }

  override instructionsSoFar(): number {
    return this.timeline.computeCyclesBefore(this.clock.now);
  }

  /** No access is ever left in flight. */
  completed(): void {}

  protected *drain(): Task {}

  // biome-ignore lint/correctness/useYield: it takes no time
  protected *issueAndWait(): Task {
    this.port.issue(this.access);
  }

  protected override *copy(op: Op, address: number, bytes: Uint8Array, activity: Count): Task {
    if (this.isWatched) {
      yield* super.copy(op, address, bytes, activity);
    } else if (op === Op.load) {
      bytes.set(this.image.bytes.subarray(address, address + bytes.length));
    } else {
      this.image.bytes.set(bytes, address);
      this.image.noteWrite(address, bytes.length);
    }
  }
}
