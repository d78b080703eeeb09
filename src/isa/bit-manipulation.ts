// Zba, Zbb and Zbs (unprivileged manual, chapter 30), and Zicond (chapter 12).
import { isBelow, OP, OP_32, OP_IMM, OP_IMM_32, registerOp, shiftOp } from './base.ts';
import { type Definition, define, type Execute, type Instruction, type Machinery, Unit } from './instruction.ts';
import { POWERS_OF_TWO, writeHalves } from './shifts.ts';

function unaryOp(name: string, funct12: string, funct3: string, opcode: string, execute: Execute): Definition {
  return define(name, `${funct12} ..... ${funct3} ..... ${opcode}`, 'rd, rs1', Unit.integer, execute);
}

const addressGeneration: Definition[] = [
  ...[1, 2, 3].flatMap((amount) => {
    const funct3 = (2 * amount).toString(2).padStart(3, '0');
    return [
      registerOp(`sh${amount}add`, '0010000', funct3, OP, ({ x }, { rd, rs1, rs2 }) => {
        x[rd] = x[rs1] * POWERS_OF_TWO[amount] + x[rs2];
      }),
      registerOp(`sh${amount}add.uw`, '0010000', funct3, OP_32, ({ x }, { rd, rs1, rs2 }) => {
        x[rd] = (x[rs1] & 0xffffffffn) * POWERS_OF_TWO[amount] + x[rs2];
      }),
    ];
  }),
  registerOp('add.uw', '0000100', '000', OP_32, ({ x }, { rd, rs1, rs2 }) => {
    x[rd] = (x[rs1] & 0xffffffffn) + x[rs2];
  }),
  shiftOp('slli.uw', '000010', '001', OP_IMM_32, ({ x }, { rd, rs1, imm }) => {
    x[rd] = (x[rs1] & 0xffffffffn) * POWERS_OF_TWO[imm];
  }),
];

const trailingZeros = (word: number): number => (word === 0 ? 32 : 31 - Math.clz32(word & -word));

function ones(word: number): number {
  let count = 0;
  for (let rest = word; rest !== 0; rest &= rest - 1) count++;
  return count;
}

const reverseBytes = (word: number): number =>
  (word << 24) | ((word & 0xff00) << 8) | ((word >>> 8) & 0xff00) | (word >>> 24);
const fillNonZeroBytes = (word: number): number =>
  [0, 8, 16, 24].reduce((all, at) => (word & (255 << at) ? all | (255 << at) : all), 0);

/** An operation whose result, a signed word, follows from the halves of rs1. */
function counting(
  name: string,
  funct5: string,
  opcode: string,
  count: (high: number, low: number) => number,
): Definition {
  return unaryOp(name, `0110000 ${funct5}`, '001', opcode, ({ x, halves }, { rd, rs1 }) => {
    x[rd] = BigInt(count(halves[2 * rs1 + 1], halves[2 * rs1]) | 0);
  });
}

function rotateRight({ x, halves }: Machinery, { rd, rs1 }: Instruction, amount: number): undefined {
  const swapped = (amount >> 5) & 1;
  const low = halves[2 * rs1 + swapped];
  const high = halves[2 * rs1 + 1 - swapped];
  writeHalves(x, rd, (high >>> amount) | ((low << 1) << ~amount), (low >>> amount) | ((high << 1) << ~amount));
}

function rotateWordRight({ x, halves }: Machinery, { rd, rs1 }: Instruction, amount: number): undefined {
  x[rd] = BigInt((halves[2 * rs1] >>> amount) | (halves[2 * rs1] << -amount));
}

const basic: Definition[] = [
  registerOp('andn', '0100000', '111', OP, ({ x }, { rd, rs1, rs2 }) => {
    x[rd] = x[rs1] & (x[rs2] ^ -1n);
  }),
  registerOp('orn', '0100000', '110', OP, ({ x }, { rd, rs1, rs2 }) => {
    x[rd] = x[rs1] | (x[rs2] ^ -1n);
  }),
  registerOp('xnor', '0100000', '100', OP, ({ x }, { rd, rs1, rs2 }) => {
    x[rd] = x[rs1] ^ x[rs2] ^ -1n;
  }),
  counting('clz', '00000', OP_IMM, (high, low) => (high === 0 ? 32 + Math.clz32(low) : Math.clz32(high))),
  counting('ctz', '00001', OP_IMM, (high, low) => (low === 0 ? 32 + trailingZeros(high) : trailingZeros(low))),
  counting('cpop', '00010', OP_IMM, (high, low) => ones(high) + ones(low)),
  counting('clzw', '00000', OP_IMM_32, (_, low) => Math.clz32(low)),
  counting('ctzw', '00001', OP_IMM_32, (_, low) => trailingZeros(low)),
  counting('cpopw', '00010', OP_IMM_32, (_, low) => ones(low)),
  counting('sext.b', '00100', OP_IMM, (_, low) => (low << 24) >> 24),
  counting('sext.h', '00101', OP_IMM, (_, low) => (low << 16) >> 16),
  unaryOp('zext.h', '0000100 00000', '100', OP_32, ({ x }, { rd, rs1 }) => {
    x[rd] = x[rs1] & 0xffffn;
  }),
  registerOp('min', '0000101', '100', OP, ({ x }, { rd, rs1, rs2 }) => {
    x[rd] = x[x[rs1] < x[rs2] ? rs1 : rs2];
  }),
  registerOp('max', '0000101', '110', OP, ({ x }, { rd, rs1, rs2 }) => {
    x[rd] = x[x[rs1] < x[rs2] ? rs2 : rs1];
  }),
  registerOp('minu', '0000101', '101', OP, ({ x, halves }, { rd, rs1, rs2 }) => {
    x[rd] = x[isBelow(halves, rs1, rs2) ? rs1 : rs2];
  }),
  registerOp('maxu', '0000101', '111', OP, ({ x, halves }, { rd, rs1, rs2 }) => {
    x[rd] = x[isBelow(halves, rs1, rs2) ? rs2 : rs1];
  }),
  registerOp('rol', '0110000', '001', OP, (hart, i) => rotateRight(hart, i, -hart.halves[2 * i.rs2] & 63)),
  registerOp('ror', '0110000', '101', OP, (hart, i) => rotateRight(hart, i, hart.halves[2 * i.rs2])),
  registerOp('rolw', '0110000', '001', OP_32, (hart, i) => rotateWordRight(hart, i, -hart.halves[2 * i.rs2] & 31)),
  registerOp('rorw', '0110000', '101', OP_32, (hart, i) => rotateWordRight(hart, i, hart.halves[2 * i.rs2])),
  shiftOp('rori', '011000', '101', OP_IMM, (hart, i) => rotateRight(hart, i, i.imm)),
  shiftOp('roriw', '0110000', '101', OP_IMM_32, (hart, i) => rotateWordRight(hart, i, i.imm)),
  unaryOp('orc.b', '0010100 00111', '101', OP_IMM, ({ x, halves }, { rd, rs1 }) =>
    writeHalves(x, rd, fillNonZeroBytes(halves[2 * rs1 + 1]), fillNonZeroBytes(halves[2 * rs1])),
  ),
  unaryOp('rev8', '0110101 11000', '101', OP_IMM, ({ x, halves }, { rd, rs1 }) =>
    writeHalves(x, rd, reverseBytes(halves[2 * rs1]), reverseBytes(halves[2 * rs1 + 1])),
  ),
];

type BitOperation = (hart: Machinery, instruction: Instruction, bit: number) => undefined;

function singleBit(name: string, funct6: string, funct3: string, operate: BitOperation): Definition[] {
  return [
    registerOp(name, `${funct6}0`, funct3, OP, (hart, i) => operate(hart, i, hart.halves[2 * i.rs2] & 63)),
    shiftOp(`${name}i`, funct6, funct3, OP_IMM, (hart, i) => operate(hart, i, i.imm)),
  ];
}

const singleBits: Definition[] = [
  ...singleBit('bset', '001010', '001', ({ x }, { rd, rs1 }, bit) => {
    x[rd] = x[rs1] | POWERS_OF_TWO[bit];
  }),
  ...singleBit('bclr', '010010', '001', ({ x }, { rd, rs1 }, bit) => {
    x[rd] = x[rs1] & (POWERS_OF_TWO[bit] ^ -1n);
  }),
  ...singleBit('binv', '011010', '001', ({ x }, { rd, rs1 }, bit) => {
    x[rd] = x[rs1] ^ POWERS_OF_TWO[bit];
  }),
  ...singleBit('bext', '010010', '101', ({ x, halves }, { rd, rs1 }, bit) => {
    x[rd] = BigInt((halves[2 * rs1 + (bit >> 5)] >> bit) & 1);
  }),
];

const conditional: Definition[] = [
  registerOp('czero.eqz', '0000111', '101', OP, ({ x }, { rd, rs1, rs2 }) => {
    x[rd] = x[x[rs2] === 0n ? 0 : rs1];
  }),
  registerOp('czero.nez', '0000111', '111', OP, ({ x }, { rd, rs1, rs2 }) => {
    x[rd] = x[x[rs2] === 0n ? rs1 : 0];
  }),
];

export const BIT_MANIPULATION: readonly Definition[] = [...addressGeneration, ...basic, ...singleBits, ...conditional];
