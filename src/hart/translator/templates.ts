// The WebAssembly for the commonest instructions, in their commonest cases. Everything else, and every case that a
// template declines, is left to the instruction's own meaning in src/isa.
import { Rounding } from '../../isa/float/exact.ts';
import { DOUBLE_RANGE, DYNAMIC_ROUNDING } from '../../isa/float/unit.ts';
import type { Instruction } from '../../isa/instruction.ts';
import { PAGE_MASK, PAGE_SHIFT } from '../../memory/image.ts';
import { FLOATS_OFFSET, TLB_OFFSET } from '../layout.ts';
import { ADDRESS_REACH, Permission, TlbEntry } from '../tlb.ts';
import { type Code, f64, get, i32, i64, type Operator, set, Type } from './wasm.ts';

export const enum Local {
  /** The offset of the instruction that is about to run. */
  offset,
  budget,
  /** The hart's block of the arena. */
  hart,
  /** 1 while results round to nearest and the inexact flag is already up, so that the host's arithmetic will do. */
  hostRounds,
  pageAddress,
  address,
  scratch,
  result,
}

export const PARAMETERS = [Type.i32, Type.i32, Type.i32, Type.i32, Type.f64];
export const LOCALS = [Type.i64, Type.i32, Type.f64];

/** What a template may ask of the function around it. */
export interface Surroundings {
  /** The address of the image's `watched` flags. */
  readonly watched: number;
  /** Hands the instruction, which must have changed nothing yet, to its own meaning. */
  declineIf(condition: Code): Code;
  jumpIf(condition: Code): Code;
}

type Template = (instruction: Instruction, around: Surroundings) => Code;

const hart = get(Local.hart);
const x = (register: number): Code => i64.load(hart, 8 * register);
const word = (register: number): Code => i32.load(hart, 8 * register);
const setX = (register: number, value: Code): Code => i64.store(hart, 8 * register, value);
const relative = (offset: number): Code => i64.add(i64.truncate(get(Local.pageAddress)), i64.const(offset));

/** The operation on two registers, and on a register and an immediate if it has that form. */
function doublewords(operate: Operator, name: string, immediateName?: string): Record<string, Template> {
  return {
    [name]: ({ rd, rs1, rs2 }) => setX(rd, operate(x(rs1), x(rs2))),
    ...(immediateName && { [immediateName]: ({ rd, rs1, imm }) => setX(rd, operate(x(rs1), i64.const(imm))) }),
  };
}

function words(operate: Operator, name: string, immediateName?: string): Record<string, Template> {
  return {
    [name]: ({ rd, rs1, rs2 }) => setX(rd, i64.extendS(operate(word(rs1), word(rs2)))),
    ...(immediateName && {
      [immediateName]: ({ rd, rs1, imm }) => setX(rd, i64.extendS(operate(word(rs1), i32.const(imm)))),
    }),
  };
}

function branch(compare: Operator): Template {
  return ({ rs1, rs2 }, around) => around.jumpIf(compare(x(rs1), x(rs2)));
}

const address = get(Local.address);
const scratch = get(Local.scratch);

/** Leaves the operand's frame in `scratch`, if the operand is aligned and its page is in the TLB. */
function findFrame({ rs1, imm, bytes }: Instruction, permission: Permission, around: Surroundings): Code {
  const page = i64.shrU(address, i64.const(PAGE_SHIFT));
  const folded = i32.wrap(i64.xor(page, i64.shrU(page, i64.const(TlbEntry.indexBits))));
  const entry = i32.mul(i32.and(folded, i32.const(TlbEntry.count - 1)), i32.const(4 * TlbEntry.words));
  return [
    set(Local.address, i64.add(x(rs1), i64.const(imm + ADDRESS_REACH))),
    set(Local.scratch, i32.add(hart, entry)),
    around.declineIf(i64.ne(i64.xor(i64.load32S(scratch, TLB_OFFSET + 4 * permission), i64.const(-1)), page)),
    around.declineIf(i32.and(i32.wrap(address), i32.const(bytes - 1))),
    set(Local.scratch, i32.load(scratch, TLB_OFFSET + 4 * TlbEntry.frame)),
  ];
}

const physical = i32.or(i32.shl(scratch, i32.const(PAGE_SHIFT)), i32.and(i32.wrap(address), i32.const(PAGE_MASK)));

function load(read: typeof i64.load, registers = 0): Template {
  return (i, around) => [
    findFrame(i, Permission.read, around),
    i64.store(hart, registers + 8 * i.rd, read(physical, 0)),
  ];
}

function store(write: typeof i64.store, registers = 0): Template {
  return (i, around) => [
    findFrame(i, Permission.write, around),
    around.declineIf(i32.load8U(scratch, around.watched)),
    write(physical, 0, i64.load(hart, registers + 8 * i.rs2)),
  ];
}

/** A zero sum is exact, but a zero product or quotient may have underflowed. */
function double(operate: Operator, zeroIsExact: boolean): Template {
  const f = (register: number): Code => f64.load(hart, FLOATS_OFFSET + 8 * register);
  const result = get(Local.result);
  const inRange = i32.and(
    f64.gt(f64.abs(result), f64.const(DOUBLE_RANGE[0])),
    f64.lt(f64.abs(result), f64.const(DOUBLE_RANGE[1])),
  );
  return ({ rd, rs1, rs2, rm }, around) => [
    around.declineIf(
      rm === DYNAMIC_ROUNDING || rm === Rounding.nearestEven ? i32.eqz(get(Local.hostRounds)) : i32.const(1),
    ),
    set(Local.result, operate(f(rs1), f(rs2))),
    around.declineIf(i32.eqz(zeroIsExact ? i32.or(inRange, f64.eq(result, f64.const(0))) : inRange)),
    f64.store(hart, FLOATS_OFFSET + 8 * rd, result),
  ];
}

const nothing: Template = () => [];

/** By the name of the instruction's definition. */
export const TEMPLATES: Readonly<Record<string, Template | undefined>> = {
  lui: ({ rd, imm }) => setX(rd, i64.const(imm)),
  auipc: ({ rd, offset, imm }) => setX(rd, i64.add(relative(offset), i64.const(imm))),
  jal: ({ rd, offset, length }, around) => [setX(rd, relative(offset + length)), around.jumpIf(i32.const(1))],
  beq: branch(i64.eq),
  bne: branch(i64.ne),
  blt: branch(i64.ltS),
  bge: branch(i64.geS),
  bltu: branch(i64.ltU),
  bgeu: branch(i64.geU),
  fence: nothing,
  pause: nothing,

  ...doublewords(i64.add, 'add', 'addi'),
  ...doublewords(i64.sub, 'sub'),
  ...doublewords(i64.mul, 'mul'),
  ...doublewords(i64.and, 'and', 'andi'),
  ...doublewords(i64.or, 'or', 'ori'),
  ...doublewords(i64.xor, 'xor', 'xori'),
  ...doublewords(i64.shl, 'sll', 'slli'),
  ...doublewords(i64.shrU, 'srl', 'srli'),
  ...doublewords(i64.shrS, 'sra', 'srai'),
  ...doublewords((a, b) => i64.extendU(i64.ltS(a, b)), 'slt', 'slti'),
  ...doublewords((a, b) => i64.extendU(i64.ltU(a, b)), 'sltu', 'sltiu'),
  ...words(i32.add, 'addw', 'addiw'),
  ...words(i32.sub, 'subw'),
  ...words(i32.mul, 'mulw'),
  ...words(i32.shl, 'sllw', 'slliw'),
  ...words(i32.shrU, 'srlw', 'srliw'),
  ...words(i32.shrS, 'sraw', 'sraiw'),

  lb: load(i64.load8S),
  lbu: load(i64.load8U),
  lh: load(i64.load16S),
  lhu: load(i64.load16U),
  lw: load(i64.load32S),
  lwu: load(i64.load32U),
  ld: load(i64.load),
  fld: load(i64.load, FLOATS_OFFSET),
  sb: store(i64.store8),
  sh: store(i64.store16),
  sw: store(i64.store32),
  sd: store(i64.store),
  fsd: store(i64.store, FLOATS_OFFSET),

  'fadd.d': double(f64.add, true),
  'fsub.d': double(f64.sub, true),
  'fmul.d': double(f64.mul, false),
  'fdiv.d': double(f64.div, false),
};
