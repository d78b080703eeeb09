// The C extension (unprivileged manual, chapter 28): each 16-bit instruction stands for a 32-bit one.
import { field } from './operands.ts';

/** The all-zero word is defined to be illegal. */
const RESERVED = 0;
const RA = 1;
const SP = 2;

const LOAD = 0x03;
const LOAD_FP = 0x07;
const OP_IMM = 0x13;
const OP_IMM_32 = 0x1b;
const STORE = 0x23;
const STORE_FP = 0x27;
const OP = 0x33;
const LUI = 0x37;
const OP_32 = 0x3b;
const JALR = 0x67;
const EBREAK = 0x00100073;

function iType(opcode: number, funct3: number, rd: number, rs1: number, imm: number): number {
  return (imm << 20) | (rs1 << 15) | (funct3 << 12) | (rd << 7) | opcode;
}

function rType(opcode: number, funct3: number, funct7: number, rd: number, rs1: number, rs2: number): number {
  return iType(opcode, funct3, rd, rs1, (funct7 << 5) | rs2);
}

function sType(opcode: number, funct3: number, rs1: number, rs2: number, imm: number): number {
  return rType(opcode, funct3, imm >> 5, imm & 31, rs1, rs2);
}

function branchOnZero(funct3: number, rs1: number, offset: number): number {
  const scrambled = (field(offset, 12, 12) << 11) | (offset & 0x7fe) | field(offset, 11, 11);
  return sType(0x63, funct3, rs1, 0, scrambled);
}

function jump(offset: number): number {
  const high = (field(offset, 20, 20) << 31) | (field(offset, 10, 1) << 21) | (field(offset, 11, 11) << 20);
  return high | (offset & 0xff000) | 0x6f;
}

/** Gathers an immediate. `places` gives, for instruction bits 12 down to 2, the bit that each supplies, or -1. */
function gather(bits: number, places: readonly number[]): number {
  return places.reduce(
    (value, place, index) => (place < 0 ? value : value | (((bits >> (12 - index)) & 1) << place)),
    0,
  );
}

/** The same for a signed immediate, whose sign is always bit 12. */
function gatherSigned(bits: number, places: readonly number[]): number {
  const unusedBits = 31 - places[0];
  return (gather(bits, places) << unusedBits) >> unusedBits;
}

const _ = -1;
const SIX_BITS = [5, _, _, _, _, _, 4, 3, 2, 1, 0];

function expandQuadrant0(bits: number, funct3: number): number {
  const data = 8 + field(bits, 4, 2);
  const base = 8 + field(bits, 9, 7);
  const wordOffset = gather(bits, [5, 4, 3, _, _, _, 2, 6]);
  const doubleOffset = gather(bits, [5, 4, 3, _, _, _, 7, 6]);
  switch (funct3) {
    case 0: {
      const offset = gather(bits, [5, 4, 9, 8, 7, 6, 2, 3]);
      return offset === 0 ? RESERVED : iType(OP_IMM, 0, data, SP, offset); // c.addi4spn
    }
    case 1:
      return iType(LOAD_FP, 3, data, base, doubleOffset); // c.fld
    case 2:
      return iType(LOAD, 2, data, base, wordOffset); // c.lw
    case 3:
      return iType(LOAD, 3, data, base, doubleOffset); // c.ld
    case 5:
      return sType(STORE_FP, 3, base, data, doubleOffset); // c.fsd
    case 6:
      return sType(STORE, 2, base, data, wordOffset); // c.sw
    case 7:
      return sType(STORE, 3, base, data, doubleOffset); // c.sd
    default:
      return RESERVED;
  }
}

/** Opcode, funct3 and funct7 of c.sub, c.xor, c.or, c.and, c.subw and c.addw. */
const REGISTER_OPERATIONS = [
  [OP, 0, 0x20],
  [OP, 4, 0],
  [OP, 6, 0],
  [OP, 7, 0],
  [OP_32, 0, 0x20],
  [OP_32, 0, 0],
];

function expandArithmetic(bits: number): number {
  const rd = 8 + field(bits, 9, 7);
  const funct2 = field(bits, 11, 10);
  if (funct2 < 2) return iType(OP_IMM, 5, rd, rd, (funct2 << 10) | gather(bits, SIX_BITS)); // c.srli, c.srai
  if (funct2 === 2) return iType(OP_IMM, 7, rd, rd, gatherSigned(bits, SIX_BITS)); // c.andi
  const operation = REGISTER_OPERATIONS.at((field(bits, 12, 12) << 2) | field(bits, 6, 5));
  return operation ? rType(operation[0], operation[1], operation[2], rd, rd, 8 + field(bits, 4, 2)) : RESERVED;
}

function expandQuadrant1(bits: number, funct3: number): number {
  const rd = field(bits, 11, 7);
  const imm = gatherSigned(bits, SIX_BITS);
  switch (funct3) {
    case 0:
      return iType(OP_IMM, 0, rd, rd, imm); // c.addi
    case 1:
      return rd === 0 ? RESERVED : iType(OP_IMM_32, 0, rd, rd, imm); // c.addiw
    case 2:
      return iType(OP_IMM, 0, rd, 0, imm); // c.li
    case 3:
      if (imm === 0) return RESERVED;
      if (rd !== SP) return (imm << 12) | (rd << 7) | LUI; // c.lui
      return iType(OP_IMM, 0, SP, SP, gatherSigned(bits, [9, _, _, _, _, _, 4, 6, 8, 7, 5])); // c.addi16sp
    case 4:
      return expandArithmetic(bits);
    case 5:
      return jump(gatherSigned(bits, [11, 4, 9, 8, 10, 6, 7, 3, 2, 1, 5])); // c.j
    default: // c.beqz, c.bnez
      return branchOnZero(funct3 & 1, 8 + (rd & 7), gatherSigned(bits, [8, 4, 3, _, _, _, 7, 6, 2, 1, 5]));
  }
}

function expandQuadrant2(bits: number, funct3: number): number {
  const rd = field(bits, 11, 7);
  const rs2 = field(bits, 6, 2);
  const loadOffset = gather(bits, [5, _, _, _, _, _, 4, 3, 8, 7, 6]);
  const storeOffset = gather(bits, [5, 4, 3, 8, 7, 6]);
  switch (funct3) {
    case 0:
      return iType(OP_IMM, 1, rd, rd, gather(bits, SIX_BITS)); // c.slli
    case 1:
      return iType(LOAD_FP, 3, rd, SP, loadOffset); // c.fldsp
    case 2: // c.lwsp
      return rd === 0 ? RESERVED : iType(LOAD, 2, rd, SP, gather(bits, [5, _, _, _, _, _, 4, 3, 2, 7, 6]));
    case 3:
      return rd === 0 ? RESERVED : iType(LOAD, 3, rd, SP, loadOffset); // c.ldsp
    case 4: {
      const bit12 = field(bits, 12, 12);
      if (rs2 !== 0) return rType(OP, 0, 0, rd, bit12 ? rd : 0, rs2); // c.add, c.mv
      if (rd !== 0) return iType(JALR, 0, bit12 ? RA : 0, rd, 0); // c.jalr, c.jr
      return bit12 ? EBREAK : RESERVED;
    }
    case 5:
      return sType(STORE_FP, 3, SP, rs2, storeOffset); // c.fsdsp
    case 6:
      return sType(STORE, 2, SP, rs2, gather(bits, [5, 4, 3, 2, 7, 6])); // c.swsp
    default:
      return sType(STORE, 3, SP, rs2, storeOffset); // c.sdsp
  }
}

const QUADRANTS = [expandQuadrant0, expandQuadrant1, expandQuadrant2];

export function isCompressed(bits: number): boolean {
  return (bits & 3) !== 3;
}

/** The 32-bit form of the instruction that starts in the low bits of `bits`. */
export function expand(bits: number): number {
  return isCompressed(bits) ? QUADRANTS[bits & 3](bits, field(bits, 15, 13)) : bits | 0;
}
