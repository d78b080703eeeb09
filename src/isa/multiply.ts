// The M extension (unprivileged manual, chapter 13). The overflowing division needs no case of its own:
// its true quotient wraps to the dividend when it is stored.
import { OP, OP_32, registerOp } from './base.ts';
import { type Definition, type Execute, Unit } from './instruction.ts';

function multiply(name: string, funct3: string, opcode: string, execute: Execute): Definition {
  return { ...registerOp(name, '0000001', funct3, opcode, execute), unit: Unit.multiply };
}

function divide(name: string, funct3: string, opcode: string, execute: Execute): Definition {
  return { ...multiply(name, funct3, opcode, execute), unit: Unit.divide };
}

export const MULTIPLY: readonly Definition[] = [
  multiply('mul', '000', OP, ({ x }, { rd, rs1, rs2 }) => {
    x[rd] = x[rs1] * x[rs2];
  }),
  multiply('mulh', '001', OP, ({ x }, { rd, rs1, rs2 }) => {
    x[rd] = (x[rs1] * x[rs2]) >> 64n;
  }),
  multiply('mulhsu', '010', OP, ({ x, unsigned }, { rd, rs1, rs2 }) => {
    x[rd] = (x[rs1] * unsigned[rs2]) >> 64n;
  }),
  multiply('mulhu', '011', OP, ({ x, unsigned }, { rd, rs1, rs2 }) => {
    x[rd] = (unsigned[rs1] * unsigned[rs2]) >> 64n;
  }),
  multiply('mulw', '000', OP_32, ({ x, halves }, { rd, rs1, rs2 }) => {
    x[rd] = BigInt(Math.imul(halves[2 * rs1], halves[2 * rs2]));
  }),
  divide('div', '100', OP, ({ x }, { rd, rs1, rs2 }) => {
    if (x[rs2] === 0n) x[rd] = -1n;
    else x[rd] = x[rs1] / x[rs2];
  }),
  divide('divu', '101', OP, ({ x, unsigned }, { rd, rs1, rs2 }) => {
    if (x[rs2] === 0n) x[rd] = -1n;
    else x[rd] = unsigned[rs1] / unsigned[rs2];
  }),
  divide('rem', '110', OP, ({ x }, { rd, rs1, rs2 }) => {
    if (x[rs2] === 0n) x[rd] = x[rs1];
    else x[rd] = x[rs1] % x[rs2];
  }),
  divide('remu', '111', OP, ({ x, unsigned }, { rd, rs1, rs2 }) => {
    if (x[rs2] === 0n) x[rd] = x[rs1];
    else x[rd] = unsigned[rs1] % unsigned[rs2];
  }),
  divide('divw', '100', OP_32, ({ x, halves }, { rd, rs1, rs2 }) => {
    const divisor = halves[2 * rs2];
    x[rd] = BigInt((divisor === 0 ? -1 : halves[2 * rs1] / divisor) | 0);
  }),
  divide('divuw', '101', OP_32, ({ x, halves }, { rd, rs1, rs2 }) => {
    const divisor = halves[2 * rs2] >>> 0;
    x[rd] = BigInt((divisor === 0 ? -1 : (halves[2 * rs1] >>> 0) / divisor) | 0);
  }),
  divide('remw', '110', OP_32, ({ x, halves }, { rd, rs1, rs2 }) => {
    const divisor = halves[2 * rs2];
    x[rd] = BigInt((divisor === 0 ? halves[2 * rs1] : halves[2 * rs1] % divisor) | 0);
  }),
  divide('remuw', '111', OP_32, ({ x, halves }, { rd, rs1, rs2 }) => {
    const divisor = halves[2 * rs2] >>> 0;
    x[rd] = BigInt((divisor === 0 ? halves[2 * rs1] : (halves[2 * rs1] >>> 0) % divisor) | 0);
  }),
];
