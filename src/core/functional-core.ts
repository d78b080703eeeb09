import type { Translator } from '../hart/translator/translator.ts';
import { Unit } from '../isa/instruction.ts';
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

  step(): void {
    if (!this.attendToTask()) return;
    const { hart } = this;
    let executed = this.run(1, 0);
    if (executed === 0) {
      this.trap();
      return;
    }
    hart.aheadOfClock = true;
    executed += this.run(this.quantum - 1, 1);
    hart.aheadOfClock = false;
    this.timeline.run(executed, executed, 0);
    this.proceed();
  }

  /** Returns how many instructions completed; fewer than `budget` if one raised a trap. */
  private run(budget: number, earlier: number): number {
    const { hart, trace } = this;
    let executed = 0;
    while (executed < budget) {
      if (hart.current.unit === Unit.unfetched && !hart.fetch()) break;
      const instruction = hart.current;
      trace?.(hart, this.counters[Count.instructions] + earlier + executed, this.clock.now + earlier + executed);
      if (instruction.unit === Unit.atomic) {
        if (!this.prepareAtomic(instruction)) break;
        this.port.issue(this.access);
        this.writeAtomicResult(instruction);
        hart.current = instruction.next;
        executed++;
        continue;
      }
      const allowed = trace ? 1 : budget - executed;
      const completed = this.translator && allowed > 1 ? this.translator.run(hart, allowed) : hart.run(allowed);
      if (completed === 0) break;
      executed += completed;
    }
    return executed;
  }

  /** Of a turn, only the instructions before this cycle count. */
  override snapshot(): Counters {
    const copy = super.snapshot();
    copy[Count.instructions] = copy[Count.compute];
    return copy;
  }

  /** No access is ever left in flight. */
  completed(): void {}

  protected *drain(): Task {}

  // biome-ignore lint/correctness/useYield: it takes no time
  protected *perform(): Task {
    this.port.issue(this.access);
  }

  // biome-ignore lint/correctness/useYield: it takes no time
  protected override *copy(op: Op, address: number, bytes: Uint8Array): Task {
    if (op === Op.load) {
      bytes.set(this.image.bytes.subarray(address, address + bytes.length));
    } else {
      this.image.bytes.set(bytes, address);
      this.image.noteWrite(address, bytes.length);
    }
  }
}
