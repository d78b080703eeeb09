// The F and D extensions (unprivileged manual, chapters 21 and 22).
import { loadDoubleword, storeDoubleword } from '../base.ts';
import { type Definition, define, type Execute, STOP, Unit } from '../instruction.ts';
import { add, divide, fusedDouble, fusedSingle, multiply, squareRoot } from './arithmetic.ts';
import { classify, compare, extremum, injectSign } from './comparisons.ts';
import { changePrecision, fromIntegerRegister, type IntegerType, toInteger } from './conversions.ts';

const OP_FP = '1010011';
const ANY = '.....';
const RM = '...';

const INTEGER_TYPES: readonly (IntegerType & { name: string; code: string })[] = [
  { name: 'w', code: '00000', bits: 32, signed: true },
  { name: 'wu', code: '00001', bits: 32, signed: false },
  { name: 'l', code: '00010', bits: 64, signed: true },
  { name: 'lu', code: '00011', bits: 64, signed: false },
];

function operations(double: boolean): Definition[] {
  const [own, other] = double ? ['d', 's'] : ['s', 'd'];
  const fmt = double ? '01' : '00';
  const op = (name: string, funct5: string, rs2: string, rm: string, operands: string, execute: Execute): Definition =>
    define(
      name,
      `${funct5}${fmt} ${rs2} ..... ${rm} ..... ${OP_FP}`,
      rm === RM ? `${operands}, rm` : operands,
      Unit.float,
      execute,
    );
  const binary = (name: string, funct5: string, rm: string, execute: Execute): Definition =>
    op(`${name}.${own}`, funct5, ANY, rm, 'fd, fs1, fs2', execute);
  const comparison = (name: string, funct3: string, execute: Execute): Definition =>
    op(`${name}.${own}`, '10100', ANY, funct3, 'rd, fs1, fs2', execute);
  const fused = (name: string, opcode: string, productSign: number, addendSign: number): Definition => {
    const execute = (double ? fusedDouble : fusedSingle)(productSign, addendSign);
    return define(
      `${name}.${own}`,
      `.....${fmt} ..... ..... ... ..... ${opcode}`,
      'fd, fs1, fs2, fs3, rm',
      Unit.float,
      execute,
    );
  };
  return [
    binary('fadd', '00000', RM, add(double, 1)),
    binary('fsub', '00001', RM, add(double, -1)),
    binary('fmul', '00010', RM, multiply(double)),
    { ...binary('fdiv', '00011', RM, divide(double)), unit: Unit.floatDivide },
    { ...op(`fsqrt.${own}`, '01011', '00000', RM, 'fd, fs1', squareRoot(double)), unit: Unit.floatDivide },
    fused('fmadd', '1000011', 1, 1),
    fused('fmsub', '1000111', 1, -1),
    fused('fnmsub', '1001011', -1, 1),
    fused('fnmadd', '1001111', -1, -1),
    binary('fsgnj', '00100', '000', injectSign(double, 'copy')),
    binary('fsgnjn', '00100', '001', injectSign(double, 'negate')),
    binary('fsgnjx', '00100', '010', injectSign(double, 'xor')),
    binary('fmin', '00101', '000', extremum(double, false)),
    binary('fmax', '00101', '001', extremum(double, true)),
    comparison('fle', '000', compare(double, true, true)),
    comparison('flt', '001', compare(double, true, false)),
    comparison('feq', '010', compare(double, false, true)),
    op(`fclass.${own}`, '11100', '00000', '001', 'rd, fs1', classify(double)),
    op(`fcvt.${own}.${other}`, '01000', double ? '00000' : '00001', RM, 'fd, fs1', changePrecision(double)),
    ...INTEGER_TYPES.flatMap((type) => [
      op(`fcvt.${type.name}.${own}`, '11000', type.code, RM, 'rd, fs1', toInteger(double, type)),
      op(`fcvt.${own}.${type.name}`, '11010', type.code, RM, 'fd, rs1', fromIntegerRegister(double, type)),
    ]),
  ];
}

function move(name: string, funct7: string, operands: string, execute: Execute): Definition {
  return define(name, `${funct7} 00000 ..... 000 ..... ${OP_FP}`, operands, Unit.integer, execute);
}

function load(name: string, funct3: string, bytes: number, execute: Execute): Definition {
  return define(name, `............ ..... ${funct3} ..... 0000111`, 'fd, imm(rs1)', Unit.load, execute, bytes);
}

function store(name: string, funct3: string, bytes: number, execute: Execute): Definition {
  const encoding = `....... ..... ..... ${funct3} ..... 0100111`;
  return define(name, encoding, 'fs2, storeOffset(rs1)', Unit.store, execute, bytes);
}

// Transfers go through integers, since the host may change a NaN's bits on their way through a double.
const transfers: Definition[] = [
  move('fmv.x.w', '1110000', 'rd, fs1', ({ x, fpu }, { rd, rs1 }) => {
    x[rd] = BigInt(fpu.halves[2 * rs1]);
  }),
  move('fmv.x.d', '1110001', 'rd, fs1', ({ x, fpu }, { rd, rs1 }) => {
    x[rd] = fpu.bits[rs1];
  }),
  move('fmv.w.x', '1111000', 'fd, rs1', ({ halves, fpu }, { rd, rs1 }) => fpu.writeSingleBits(rd, halves[2 * rs1])),
  move('fmv.d.x', '1111001', 'fd, rs1', ({ x, fpu }, { rd, rs1 }) => {
    fpu.bits[rd] = x[rs1];
  }),
  load('flw', '010', 4, (hart, i) => {
    const at = hart.loadOffset(i, 4);
    if (at < 0) return STOP;
    hart.fpu.writeSingleBits(i.rd, hart.memory.getInt32(at, true));
  }),
  load('fld', '011', 8, (hart, i) => {
    const at = hart.loadOffset(i, 8);
    if (at < 0) return STOP;
    loadDoubleword(hart, at, hart.fpu.bits, i.rd);
  }),
  store('fsw', '010', 4, (hart, i) => {
    const at = hart.storeOffset(i, 4);
    if (at < 0) return STOP;
    hart.memory.setInt32(at, hart.fpu.halves[2 * i.rs2], true);
  }),
  store('fsd', '011', 8, (hart, i) => {
    const at = hart.storeOffset(i, 8);
    if (at < 0) return STOP;
    storeDoubleword(hart, at, hart.fpu.bits, i.rs2);
  }),
];

export const FLOAT: readonly Definition[] = [...transfers, ...operations(true), ...operations(false)];
