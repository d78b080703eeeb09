import type { Hart } from '../hart/hart.ts';
import { Exception, MODE_NAMES, type Mode } from '../hart/privileged/codes.ts';
import { hex } from '../support/format.ts';

export interface Taken {
  readonly exception: Exception;
  readonly pc: number;
  readonly value: bigint;
  readonly mode: Mode;
}

/** A handler may rightly return to a fault a few times, while another hart mends it. */
const LOOP_EXCEPTIONS = 10_000;

const NAMES: Readonly<Record<number, string>> = {
  [Exception.fetchAccess]: 'an access fault on fetching from',
  [Exception.illegalInstruction]: 'the illegal instruction',
  [Exception.loadMisaligned]: 'a misaligned LR of',
  [Exception.loadAccess]: 'an access fault on loading from',
  [Exception.storeMisaligned]: 'a misaligned atomic access to',
  [Exception.storeAccess]: 'an access fault on storing to',
  [Exception.fetchPage]: 'a page fault on fetching from',
  [Exception.loadPage]: 'a page fault on loading from',
  [Exception.storePage]: 'a page fault on storing to',
};

export function describeException(
  { exception, pc, value, mode }: Taken,
  describe: (address: number) => string,
): string {
  const what = NAMES[exception]
    ? `${NAMES[exception]} ${hex(value)}`
    : exception === Exception.breakpoint
      ? 'a breakpoint'
      : 'an ecall';
  return `${what}, in ${MODE_NAMES[mode]} mode at ${describe(pc)}`;
}

/** Tells when one instruction traps again and again: because its handler faults too, or returns without having helped. */
export class TrapLoopWatch {
  /** The exception that the hart has not come back from, which led to the loop if it is not the loop's own. */
  first: Taken | undefined = undefined;
  private last: Taken | undefined = undefined;
  private repeats = 0;
  private retired = 0;
  private readonly registers = new BigInt64Array(32);

  /** The hart is at the handler. `returnedTo` is where the handler of the last exception went back to, if it did. */
  isLooping(taken: Taken, returnedTo: number | undefined, hart: Hart, retired: number): boolean {
    const { last } = this;
    const isAgain = last?.pc === taken.pc && last.exception === taken.exception;
    // A handler that faults on its way in may have moved its stack pointer first. No instruction is under two bytes.
    const isOfHandler =
      returnedTo === undefined &&
      retired - this.retired <= (taken.pc - hart.pc) / 2 &&
      taken.pc - hart.pc <= 4 * (retired - this.retired);
    const isUnchanged = isAgain && this.hasSameRegisters(hart) && last.value === taken.value;
    const isRetried = returnedTo === undefined ? taken.exception in NAMES : returnedTo === taken.pc;
    this.repeats = isAgain && (isOfHandler || (isRetried && isUnchanged)) ? this.repeats + 1 : 0;
    if (returnedTo !== undefined || last === undefined) this.first = taken;
    this.last = taken;
    this.retired = retired;
    return this.repeats >= LOOP_EXCEPTIONS;
  }

  /** As when it last looked. */
  private hasSameRegisters({ x }: Hart): boolean {
    const isSame = this.registers.every((value, index) => value === x[index]);
    if (!isSame) this.registers.set(x.subarray(0, 32));
    return isSame;
  }
}
