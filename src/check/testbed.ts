import type { Environment, Routine, Step } from '../core/environment.ts';
import type { Hart } from '../hart/hart.ts';
import { NO_FRAME, type PageTable } from '../hart/tlb.ts';
import { Chip, type ChipOptions } from '../machine/chip.ts';
import { describeFault } from '../machine/fault-report.ts';
import type { Naming } from '../memory-model/violation.ts';
import { MachineError } from '../support/errors.ts';
import { grouped } from '../support/format.ts';

/** What a core is to do: steps of its environment, and `'run'` to run its hart until that next traps. */
export type Errand = Generator<Step | 'run', void, void>;

/** Addresses are physical. Each program has its own stretch of code. */
export const CODE_ADDRESS = 0x20_0000;
export const CODE_BYTES = 0x4000;
export const DATA_ADDRESS = 0x10_0000;
export const DATA_BYTES = 0x1_0000;
export const MAX_PROGRAMS = 64;

/** Far longer than any wait that is not for ever, even under perturbed timing. */
const LIVELOCK_CYCLES = 3_000_000;

/** A real chip without an operating system, for testers to run their own instructions on. */
export class Testbed implements Environment, PageTable {
  readonly chip: Chip;
  private readonly errands: (Errand | undefined)[] = [];
  private unfinished = 0;

  constructor(options: ChipOptions, programs: readonly (readonly number[])[], onInstruction?: (hart: Hart) => void) {
    const config = { ...options.config, 'memory.size': CODE_ADDRESS + MAX_PROGRAMS * CODE_BYTES };
    this.chip = new Chip({ ...options, config, shortLived: true });
    for (const [index, words] of programs.entries())
      this.chip.image.bytes.set(new Uint8Array(Int32Array.from(words).buffer), CODE_ADDRESS + index * CODE_BYTES);
    this.chip.start(
      {
        environmentOf: () => this,
        pageTable: this,
        nanoseconds: (cycle) => cycle,
        onProbe: () => {},
      },
      { instruction: onInstruction },
    );
    this.chip.clock.run(1);
  }

  frameOf(page: number): number {
    return page >= DATA_ADDRESS >> 12 && page < this.chip.image.frames ? page : NO_FRAME;
  }

  *trap({ id }: Hart): Routine {
    for (;;) {
      const step = this.errands[id]?.next().value;
      if (step === 'run') return;
      if (step === undefined && this.errands[id] !== undefined) {
        this.errands[id] = undefined;
        this.unfinished--;
      }
      yield step ?? { kind: 'idle' };
    }
  }

  /** Runs an errand on each of some cores, and then the chip until it is quiet. Throws if it never would be. */
  run(errands: Iterable<readonly [core: number, errand: Errand]>): void {
    const { chip } = this;
    const { clock } = chip;
    // What earlier errands did is over, in logical time too.
    const latest = Math.max(...chip.cores.map(({ logicalTime }) => logicalTime?.latest ?? 0));
    for (const [core, errand] of errands) {
      chip.cores[core].advanceTime(latest);
      this.errands[core] = errand;
      this.unfinished++;
      chip.cores[core].wake();
    }
    for (let retired = chip.instructions; ; retired = chip.instructions) {
      clock.run(clock.now + LIVELOCK_CYCLES);
      if (clock.nextBusyCycle() === Infinity) break;
      if (chip.instructions > retired) continue;
      throw new MachineError(
        `the protocol is livelocked: messages have moved for ${grouped(LIVELOCK_CYCLES)} cycles, and no instruction has`,
        chip.memorySystem?.awaitedLine,
      );
    }
    chip.memorySystem?.checkProgress();
    if (this.unfinished > 0) throw new MachineError('the chip is quiet, and an access has never completed');
  }

  /** Runs `work`, and describes any fault that the machine shows meanwhile. */
  faultOf(work: () => void, naming: Naming): string | undefined {
    try {
      work();
      return undefined;
    } catch (error) {
      if (error instanceof MachineError) return describeFault(this.chip, error, naming);
      throw error;
    }
  }
}
