// RVWMO's syntactic dependencies (unprivileged manual, section 17.1.2), as a stamp for each register.
import { DISCARD_REGISTER, type Instruction, Unit } from '../isa/instruction.ts';
import { later } from '../memory/logical-time.ts';
import type { Journal } from '../support/journal.ts';

/** What follows the integer and floating-point registers. */
const enum Extra {
  /** Of every branch and address so far, which each later store must follow. */
  control = 65,
  flags = 66,
  roundingMode = 67,
  count = 68,
}

const LAST_FLOAT_CSR = 3;

/** For each register, the latest stamp among the loads that its value comes from. */
export class Dependencies {
  private readonly stamps = new Float64Array(Extra.count);

  constructor(private readonly journal: Journal) {}

  of(register: number): number {
    return this.stamps[register];
  }

  get ofRoundingMode(): number {
    return this.stamps[Extra.roundingMode];
  }

  clear(): void {
    this.stamps.fill(0);
  }

  /** Follows an instruction that is neither an access nor a fence. */
  compute({ source1, source2, source3, destination, definition, imm }: Instruction): void {
    const { stamps, journal } = this;
    const { unit } = definition;
    let stamp = later(stamps[source1], stamps[source2]);
    if (unit === Unit.branch) {
      journal.raise(stamps, Extra.control, stamp);
      stamp = 0;
    } else if (unit === Unit.float || unit === Unit.floatDivide) {
      stamp = later(later(stamp, stamps[source3]), stamps[Extra.roundingMode]);
      journal.raise(stamps, Extra.flags, stamp);
    } else if (unit === Unit.system && imm <= LAST_FLOAT_CSR && definition.operands.includes('csr')) {
      journal.raise(stamps, Extra.roundingMode, stamp);
      stamp = later(stamps[Extra.flags], stamps[Extra.roundingMode]);
    }
    if (destination !== DISCARD_REGISTER) journal.set(stamps, destination, stamp);
  }

  /** The stamp that an access may not precede. */
  boundOf({ source1, source2 }: Instruction, writes: boolean): number {
    const { stamps } = this;
    this.journal.raise(stamps, Extra.control, stamps[source1]);
    return writes ? later(stamps[source2], stamps[Extra.control]) : stamps[source1];
  }

  loaded({ destination }: Instruction, stamp: number): void {
    if (destination !== DISCARD_REGISTER) this.journal.set(this.stamps, destination, stamp);
  }
}
