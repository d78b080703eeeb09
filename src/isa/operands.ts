import { hex } from '../support/format.ts';
import { DISCARD_REGISTER, type Instruction } from './instruction.ts';

export const INTEGER_REGISTERS: readonly string[] =
  'zero ra sp gp tp t0 t1 t2 s0 s1 a0 a1 a2 a3 a4 a5 a6 a7 s2 s3 s4 s5 s6 s7 s8 s9 s10 s11 t3 t4 t5 t6'.split(' ');

export const FLOAT_REGISTERS: readonly string[] = [
  ...'ft0 ft1 ft2 ft3 ft4 ft5 ft6 ft7 fs0 fs1 fa0 fa1 fa2 fa3 fa4 fa5'.split(' '),
  ...'fa6 fa7 fs2 fs3 fs4 fs5 fs6 fs7 fs8 fs9 fs10 fs11 ft8 ft9 ft10 ft11'.split(' '),
];

const ROUNDING_MODES = ['rne', 'rtz', 'rdn', 'rup', 'rmm', '5', '6', ''];
const CSR_NAMES: Record<number, string> = {
  1: 'fflags',
  2: 'frm',
  3: 'fcsr',
  3072: 'cycle',
  3073: 'time',
  3074: 'instret',
};

export function field(bits: number, high: number, low: number): number {
  return (bits >>> low) & ((2 << (high - low)) - 1);
}

interface Operand {
  readonly into: keyof Pick<Instruction, 'rd' | 'rs1' | 'rs2' | 'rs3' | 'imm' | 'rm'>;
  /** For a register that is read: where its number goes, and what is added for its register file. */
  readonly source?: readonly [into: 'source1' | 'source2' | 'source3', first: number];
  readonly extract: (bits: number) => number;
  readonly show: (value: number, pc: number) => string;
}

function register(into: Operand['into'], low: number, names: readonly string[]): Operand {
  const source = ({ rs1: 'source1', rs2: 'source2', rs3: 'source3' } as const)[into as 'rs1'];
  const first = names === FLOAT_REGISTERS ? DISCARD_REGISTER + 1 : 0;
  return {
    into,
    source: source && [source, first],
    extract: (bits) => field(bits, low + 4, low),
    show: (value) => names[value],
  };
}

function immediate(extract: Operand['extract'], show: Operand['show'] = (value) => String(value)): Operand {
  return { into: 'imm', extract, show };
}

const showTarget: Operand['show'] = (offset, pc) => hex(pc + offset);
const showFenceSet = (set: number): string => [...'iorw'].filter((_, index) => set & (8 >> index)).join('') || '0';

/** Where each operand sits in the encoding (unprivileged manual, section 2.3), and how assembly writes it. */
export const OPERANDS: Readonly<Record<string, Operand>> = {
  rd: {
    into: 'rd',
    extract: (bits) => field(bits, 11, 7) || DISCARD_REGISTER,
    show: (value) => INTEGER_REGISTERS[value % DISCARD_REGISTER],
  },
  rs1: register('rs1', 15, INTEGER_REGISTERS),
  rs2: register('rs2', 20, INTEGER_REGISTERS),
  fd: register('rd', 7, FLOAT_REGISTERS),
  fs1: register('rs1', 15, FLOAT_REGISTERS),
  fs2: register('rs2', 20, FLOAT_REGISTERS),
  fs3: register('rs3', 27, FLOAT_REGISTERS),
  rm: { into: 'rm', extract: (bits) => field(bits, 14, 12), show: (mode) => ROUNDING_MODES[mode] },
  zimm: { into: 'rs1', extract: (bits) => field(bits, 19, 15), show: (value) => String(value) },
  imm: immediate((bits) => bits >> 20),
  shamt: immediate((bits) => field(bits, 25, 20)),
  funct7: immediate((bits) => bits >>> 25),
  storeOffset: immediate((bits) => ((bits >> 25) << 5) | field(bits, 11, 7)),
  upper: immediate(
    (bits) => bits & ~0xfff,
    (value) => hex(value >>> 12),
  ),
  branchTarget: immediate(
    (bits) => ((bits >> 31) << 12) | (field(bits, 7, 7) << 11) | (field(bits, 30, 25) << 5) | (field(bits, 11, 8) << 1),
    showTarget,
  ),
  jumpTarget: immediate(
    (bits) => ((bits >> 31) << 20) | (bits & 0xff000) | (field(bits, 20, 20) << 11) | (field(bits, 30, 21) << 1),
    showTarget,
  ),
  csr: immediate(
    (bits) => bits >>> 20,
    (csr) => CSR_NAMES[csr] ?? hex(csr),
  ),
  sets: immediate(
    (bits) => field(bits, 27, 20),
    (sets) => `${showFenceSet(sets >> 4)}, ${showFenceSet(sets & 15)}`,
  ),
};

export const OPERAND_NAME = /\w+/g;
