import type { FloatUnit } from './float/unit.ts';

/** What an instruction needs from a core. The classes up to `floatDivide` only compute, and have a latency setting. */
export const enum Unit {
  integer,
  branch,
  multiply,
  divide,
  float,
  floatDivide,
  /** Timed as `integer`, but it may read the clock or enter the environment. */
  system,
  load,
  store,
  atomic,
  fence,
  /** Not an instruction: a place in the code that the hart must fetch first. */
  unfetched,
}

/** Why an instruction did not complete by itself. */
export const enum Cause {
  illegalInstruction,
  breakpoint,
  environmentCall,
  fetchFault,
  loadFault,
  storeFault,
  misalignedAtomic,
  interrupt,
  /** One of the hints of firmware/hartmesh.h. */
  marker,
  waitForInterrupt,
  // The core deals with the rest, and the guest's environment never sees them.
  splitAccess,
  needsCore,
}

/** Returns nothing to fall through, the next instruction after a jump, or the result of `raise`. */
export type Execute = (hart: Machinery, instruction: Instruction) => Instruction | undefined;

export type PrivilegedInstructions = Record<
  'accessCsr' | 'returnFromMachine' | 'returnFromSupervisor' | 'waitForInterrupt' | 'fenceTranslations',
  (instruction: Instruction) => Instruction | undefined
>;

/** A hart as its instructions see it. */
export interface Machinery {
  /** Absent where the hart has only user mode. */
  readonly privileged: PrivilegedInstructions | undefined;
  readonly x: BigInt64Array;
  readonly unsigned: BigUint64Array;
  /** The low half of register r is `halves[2 * r]`. */
  readonly halves: Int32Array;
  readonly fpu: FloatUnit;
  readonly memory: DataView;
  /** The same bytes, for aligned operands: Node 20 does not inline a DataView's 64-bit methods. */
  readonly doublewords: BigInt64Array;
  /** Where in `memory` the instruction's operand lies, or -1 once a trap is raised. */
  loadOffset(instruction: Instruction, bytes: number): number;
  storeOffset(instruction: Instruction, bytes: number): number;
  /** Writes the instruction's own address plus `offset` to its rd. */
  writeRelativeAddress(instruction: Instruction, offset: number): void;
  /** Jumps to rs1 + imm, and links in rd. */
  jumpIndirect(instruction: Instruction): Instruction;
  /** The `cycle`, `time` or `instret` counter, or -1 once the hart has stopped for the clock to catch up. */
  readCounter(index: number): number;
  raise(cause: Cause): Instruction;
}

export type AtomicKind = 'loadReserved' | 'storeConditional' | Combine;

/** An AMO's new value. Both arguments are sign-extended. */
export type Combine = (old: bigint, operand: bigint) => bigint;

export interface Definition {
  readonly name: string;
  /** The bits from 31 down to 0, as the manual draws them, with a dot for each operand bit. */
  readonly encoding: string;
  /** Operand names of operands.ts, in assembler order. */
  readonly operands: string;
  readonly unit: Unit;
  readonly execute: Execute;
  /** The width of a memory operand. */
  readonly bytes: number;
  readonly atomic: AtomicKind | undefined;
}

export function define(
  name: string,
  encoding: string,
  operands: string,
  unit: Unit,
  execute: Execute,
  bytes = 0,
  atomic?: AtomicKind,
): Definition {
  return { name, encoding, operands, unit, execute, bytes, atomic };
}

/** Writes to x0 go to this extra register, so that no instruction has to test for them. */
export const DISCARD_REGISTER = 32;

export const UNFETCHED = define('unfetched', '', '', Unit.unfetched, () => STOP);

/** A decoded instruction, linked to its successors in the same page. */
export class Instruction {
  execute: Execute = UNFETCHED.execute;
  unit: Unit = Unit.unfetched;
  rd = 0;
  rs1 = 0;
  rs2 = 0;
  imm = 0;
  next: Instruction = this;
  /** Where a branch or `jal` leads. */
  target: Instruction = this;
  /** From the start of its page; outside the page for the places that lead to another. */
  readonly offset: number;
  length = 0;
  /** The width of its memory operand. */
  bytes = 0;
  /** The register that it writes, with the floating-point ones numbered after `DISCARD_REGISTER`. */
  destination = DISCARD_REGISTER;
  /** The registers that it reads, numbered likewise; x0 for one that it lacks. */
  source1 = 0;
  source2 = 0;
  source3 = 0;
  rs3 = 0;
  rm = 0;
  /** The 32-bit encoding, which a compressed instruction is expanded to. */
  bits = 0;
  definition: Definition = UNFETCHED;

  constructor(offset: number) {
    this.offset = offset;
  }
}

/** What `execute` returns when the instruction did not complete and changed nothing. */
export const STOP: Instruction = new Instruction(0);
