// Zicsr, with the registers that user mode has: the floating-point state and the counters of Zicntr.
import { Cause, type Definition, define, type Instruction, type Machinery, STOP, Unit } from './instruction.ts';

const FFLAGS = 0x001;
const FRM = 0x002;
const FCSR = 0x003;
const CYCLE = 0xc00;
const INSTRET = 0xc02;

type Update = (old: number, operand: number) => number;

function access(hart: Machinery, instruction: Instruction, operand: number, update?: Update): Instruction | undefined {
  const { rd, imm: csr } = instruction;
  const { fpu } = hart;
  let old: number;
  if (csr === FFLAGS) {
    old = fpu.flags;
    if (update) fpu.flags = update(old, operand) & 31;
  } else if (csr === FRM) {
    old = fpu.roundingMode;
    if (update) fpu.roundingMode = update(old, operand) & 7;
  } else if (csr === FCSR) {
    old = fpu.status;
    if (update) fpu.status = update(old, operand);
  } else if (hart.privileged !== undefined) {
    return hart.privileged.accessCsr(instruction);
  } else if (csr >= CYCLE && csr <= INSTRET && !update) {
    old = hart.readCounter(csr - CYCLE);
    if (old < 0) return STOP;
  } else {
    return hart.raise(Cause.illegalInstruction);
  }
  hart.x[rd] = BigInt(old);
}

function bothForms(name: string, funct2: string, alwaysWrites: boolean, update: Update): Definition[] {
  const encoding = (immediate: string): string => `............ ..... ${immediate}${funct2} ..... 1110011`;
  const updateOf = (i: Instruction): Update | undefined => (alwaysWrites || i.rs1 !== 0 ? update : undefined);
  return [
    define(name, encoding('0'), 'rd, csr, rs1', Unit.system, (hart, i) =>
      access(hart, i, hart.halves[2 * i.rs1], updateOf(i)),
    ),
    define(`${name}i`, encoding('1'), 'rd, csr, zimm', Unit.system, (hart, i) => access(hart, i, i.rs1, updateOf(i))),
  ];
}

export const CSR: readonly Definition[] = [
  ...bothForms('csrrw', '01', true, (_, operand) => operand),
  ...bothForms('csrrs', '10', false, (old, operand) => old | operand),
  ...bothForms('csrrc', '11', false, (old, operand) => old & ~operand),
];

export const isFloatCsr = (csr: number): boolean => csr >= FFLAGS && csr <= FCSR;
