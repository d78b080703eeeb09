// The WebAssembly for the commonest instructions, in their commonest cases. Everything else, and every case that a
// template declines, is left to the instruction's own meaning in src/isa.
import type { Instruction } from '../../isa/instruction.ts';
import { type Code, f64, get, i32, i64, type Operator, select, set, when } from '../../support/wasm.ts';
import { ADDRESS_REACH, Permission } from '../tlb.ts';
import { FLOAT_TEMPLATES, NAN_BOX } from './float-templates.ts';
import { Local } from './frame.ts';

/** What a template may ask of the block around it. */
export interface Surroundings {
  x(register: number): Code;
  /** The value is left out where the register is x0, so it must have no effect. */
  setX(register: number, value: Code): Code;
  /** The same for doubles. */
  d(register: number): Code;
  setD(register: number, value: Code): Code;
  /** Leaves in `scratch` where the operand's bytes are, or hands the instruction back. */
  locate(instruction: Instruction, permission: Permission): Code;
  /** These two are for an instruction that has changed nothing yet. The first leaves generated code, and the second stays. */
  handBack(): Code;
  interpret(): Code;
  /** To an offset from the page's start, or to `Local.pc`. */
  jump(target: number): Code;
  jumpToPc(): Code;
}

export type Template = (instruction: Instruction, around: Surroundings) => Code;
type Templates = Record<string, Template>;

const [scratch, value] = [Local.scratch, Local.value].map(get);
const relative = (offset: number): Code => i64.add(get(Local.pageAddress), i64.const(offset));

/** The operation on two registers, and on a register and an immediate if it has that form. */
function doublewords(operate: Operator, name: string, immediateName?: string): Templates {
  return {
    [name]: ({ rd, rs1, rs2 }, it) => it.setX(rd, operate(it.x(rs1), it.x(rs2))),
    ...(immediateName && {
      [immediateName]: ({ rd, rs1, imm }, it) => it.setX(rd, operate(it.x(rs1), i64.const(imm))),
    }),
  };
}

const onWords =
  (operate: Operator): Operator =>
  (a, b) =>
    i64.extendS(operate(i32.wrap(a), i32.wrap(b)));

const words = (operate: Operator, name: string, immediateName?: string): Templates =>
  doublewords(onWords(operate), name, immediateName);
const unary =
  (operate: Operator): Template =>
  ({ rd, rs1 }, it) =>
    it.setX(rd, operate(it.x(rs1)));
const not = (operand: Code): Code => i64.xor(operand, i64.const(-1));
const unsignedWord = (operand: Code): Code => i64.extendU(i32.wrap(operand));
const either =
  (isFirst: Operator): Operator =>
  (a, b) =>
    select(isFirst(a, b), a, b);

/** The host traps on a divisor of 0, and on one of -1 that overflows. */
function division(operate: Operator, widen: (operand: Code) => Code = (operand) => operand): Template {
  return ({ rd, rs1, rs2 }, it) =>
    when(
      i64.leU(i64.add(widen(it.x(rs2)), i64.const(1)), i64.const(1)),
      it.interpret(),
      it.setX(rd, operate(it.x(rs1), it.x(rs2))),
    );
}

function conditional(compare: Operator): Template {
  return ({ rs1, rs2, offset, imm }, it) => when(compare(it.x(rs1), it.x(rs2)), it.jump(offset + imm));
}

const indirect: Template = ({ rd, rs1, imm, offset, length }, it) => [
  set(Local.pc, i64.and(i64.add(it.x(rs1), i64.const(imm)), i64.const(~1))),
  when(i64.geU(i64.add(get(Local.pc), i64.const(ADDRESS_REACH)), i64.const(2 * ADDRESS_REACH)), it.handBack()),
  it.setX(rd, relative(offset + length)),
  it.jumpToPc(),
];

const load =
  (read: typeof i64.load): Template =>
  (i, it) => [it.locate(i, Permission.read), it.setX(i.rd, read(scratch, 0))];
const store =
  (write: typeof i64.store): Template =>
  (i, it) => [it.locate(i, Permission.write), write(scratch, 0, it.x(i.rs2))];
const loadFloat =
  (loaded: Code): Template =>
  (i, it) => [it.locate(i, Permission.read), it.setD(i.rd, loaded)];
const storeFloat =
  (write: typeof i64.store): Template =>
  (i, it) => [it.locate(i, Permission.write), write(scratch, 0, i64.reinterpret(it.d(i.rs2)))];

/** Nothing else runs during a turn, so a load and a store are atomic. */
function amo(name: string, combine: Operator): Templates {
  const of =
    (read: typeof i64.load, write: typeof i64.store, widen: (operand: Code) => Code): Template =>
    (i, it) => [
      it.locate(i, Permission.write),
      set(Local.value, read(scratch, 0)),
      write(scratch, 0, combine(value, widen(it.x(i.rs2)))),
      it.setX(i.rd, value),
    ];
  return {
    [`amo${name}.w`]: of(i64.load32S, i64.store32, i64.extend32S),
    [`amo${name}.d`]: of(i64.load, i64.store, (operand) => operand),
  };
}

const shiftedSums = [1, 2, 3].map((shift) => ({
  ...doublewords((a, b) => i64.add(i64.shl(a, i64.const(shift)), b), `sh${shift}add`),
  ...doublewords((a, b) => i64.add(i64.shl(unsignedWord(a), i64.const(shift)), b), `sh${shift}add.uw`),
}));

/** By the name of the instruction's definition. Every instruction that loads, stores or branches has one. */
const TEMPLATES: Readonly<Record<string, Template | undefined>> = {
  lui: ({ rd, imm }, it) => it.setX(rd, i64.const(imm)),
  auipc: ({ rd, offset, imm }, it) => it.setX(rd, relative(offset + imm)),
  jal: ({ rd, offset, length, imm }, it) => [it.setX(rd, relative(offset + length)), it.jump(offset + imm)],
  jalr: indirect,
  beq: conditional(i64.eq),
  bne: conditional(i64.ne),
  blt: conditional(i64.ltS),
  bge: conditional(i64.geS),
  bltu: conditional(i64.ltU),
  bgeu: conditional(i64.geU),
  fence: () => [],
  pause: () => [],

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
  div: division(i64.divS),
  divu: division(i64.divU),
  rem: division(i64.remS),
  remu: division(i64.remU),
  divw: division(onWords(i32.divS), i64.extend32S),
  divuw: division(onWords(i32.divU), i64.extend32S),
  remw: division(onWords(i32.remS), i64.extend32S),
  remuw: division(onWords(i32.remU), i64.extend32S),

  ...Object.assign({}, ...shiftedSums),
  ...doublewords((a, b) => i64.add(unsignedWord(a), b), 'add.uw'),
  ...doublewords((a, b) => i64.and(a, not(b)), 'andn'),
  ...doublewords(i64.rotl, 'rol'),
  ...doublewords(i64.rotr, 'ror', 'rori'),
  ...words(i32.rotr, 'rorw', 'roriw'),
  ...doublewords(either(i64.ltS), 'min'),
  ...doublewords(either(i64.gtS), 'max'),
  ...doublewords(either(i64.ltU), 'minu'),
  ...doublewords(either(i64.gtU), 'maxu'),
  clz: unary(i64.clz),
  ctz: unary(i64.ctz),
  cpop: unary(i64.popcnt),
  'sext.b': unary(i64.extend8S),
  'sext.h': unary(i64.extend16S),

  lb: load(i64.load8S),
  lbu: load(i64.load8U),
  lh: load(i64.load16S),
  lhu: load(i64.load16U),
  lw: load(i64.load32S),
  lwu: load(i64.load32U),
  ld: load(i64.load),
  sb: store(i64.store8),
  sh: store(i64.store16),
  sw: store(i64.store32),
  sd: store(i64.store),
  flw: loadFloat(f64.reinterpret(i64.or(i64.load32U(scratch, 0), NAN_BOX))),
  fld: loadFloat(f64.load(scratch, 0)),
  fsw: storeFloat(i64.store32),
  fsd: storeFloat(i64.store),
  ...amo('swap', (_, operand) => operand),
  ...amo('add', i64.add),
  ...amo('xor', i64.xor),
  ...amo('and', i64.and),
  ...amo('or', i64.or),
  ...amo('min', either(i64.ltS)),
  ...amo('max', either(i64.gtS)),
  ...amo('minu', either(i64.ltU)),
  ...amo('maxu', either(i64.gtU)),

  ...FLOAT_TEMPLATES,
};

export const templateOf = ({ definition }: Instruction): Template | undefined => TEMPLATES[definition.name];
