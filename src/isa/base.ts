// RV64I and Zifencei (unprivileged manual, chapters 2, 4 and 6).
//
// A BigInt costs nothing while it goes straight from a typed array back into one, so meanings are written in that form.
import { Cause, type Definition, define, type Execute, type Machinery, STOP, Unit } from './instruction.ts';
import { shiftLeft, shiftRightArithmetic, shiftRightLogical } from './shifts.ts';

export const OP = '0110011';
export const OP_32 = '0111011';
export const OP_IMM = '0010011';
export const OP_IMM_32 = '0011011';

export function registerOp(name: string, funct7: string, funct3: string, opcode: string, execute: Execute): Definition {
  return define(name, `${funct7} ..... ..... ${funct3} ..... ${opcode}`, 'rd, rs1, rs2', Unit.integer, execute);
}

function immediateOp(name: string, funct3: string, opcode: string, execute: Execute): Definition {
  return define(name, `............ ..... ${funct3} ..... ${opcode}`, 'rd, rs1, imm', Unit.integer, execute);
}

/** `funct` is six bits where the amount has six, and seven where it has five. */
export function shiftOp(name: string, funct: string, funct3: string, opcode: string, execute: Execute): Definition {
  const encoding = `${funct.padEnd(12, '.')} ..... ${funct3} ..... ${opcode}`;
  return define(name, encoding, 'rd, rs1, shamt', Unit.integer, execute);
}

function branch(name: string, funct3: string, execute: Execute): Definition {
  return define(name, `....... ..... ..... ${funct3} ..... 1100011`, 'rs1, rs2, branchTarget', Unit.branch, execute);
}

function load(name: string, funct3: string, bytes: number, execute: Execute): Definition {
  return define(name, `............ ..... ${funct3} ..... 0000011`, 'rd, imm(rs1)', Unit.load, execute, bytes);
}

function store(name: string, funct3: string, bytes: number, execute: Execute): Definition {
  const encoding = `....... ..... ..... ${funct3} ..... 0100011`;
  return define(name, encoding, 'rs2, storeOffset(rs1)', Unit.store, execute, bytes);
}

/** What a fence orders is the core's business; without caches or buffers there is nothing to do. */
function fence(name: string, encoding: string, operands = ''): Definition {
  return define(name, `${encoding} 0001111`, operands, Unit.fence, () => undefined);
}

export const FENCE_I = fence('fence.i', '............ ..... 001 .....');
export const FENCE_TSO = fence('fence.tso', '1000 0011 0011 ..... 000 .....');
export const PAUSE = fence('pause', '0000 0001 0000 00000 000 00000');

/** An instruction that writes x0, which some protocols take as a hint. firmware/hartmesh.h describes each. */
function hint(name: string, encoding: string, operands: string): Definition {
  return define(name, encoding, `rd, rs1, ${operands}`, Unit.fence, () => undefined);
}

/** The next load is to return the newest value, even where an old one is legal. */
export const LOAD_LATEST = hint('slti', '000000000100 00000 010 00000 0010011', 'imm');
export const DELIVERY_HINT = hint('sltiu', '............ ..... 011 00000 0010011', 'imm');
export const STREAM_HINT = hint('slt', '0000000 ..... ..... 010 00000 0110011', 'rs2');
export const STREAM_EXCLUSIVE_HINT = hint('sltu', '0000000 ..... ..... 011 00000 0110011', 'rs2');
/** `prefetch.r` and `prefetch.w` of Zicbop. */
export const PREFETCH_HINT = hint('ori', '.......000.1 ..... 110 00000 0010011', 'imm');

const marker: Execute = (hart) => hart.raise(Cause.marker);

/** The manual sets slti with rd = x0 aside as a hint for custom use. firmware/hartmesh.h uses the immediates 1 to 3. */
export const REGION_HINT = define('slti', '0000000000.. ..... 010 00000 0010011', 'rd, rs1, imm', Unit.system, marker);
/** gem5's pseudo-instructions, whose function is in the top seven bits. */
const GEM5_OPERATION = define('m5op', '....... 00000 00000 000 00000 1111011', 'funct7', Unit.system, marker);

const control: Definition[] = [
  define('lui', '.................... ..... 0110111', 'rd, upper', Unit.integer, ({ x }, { rd, imm }) => {
    x[rd] = BigInt(imm | 0);
  }),
  define('auipc', '.................... ..... 0010111', 'rd, upper', Unit.integer, (hart, i) => {
    hart.writeRelativeAddress(i, i.imm);
  }),
  define('jal', '.................... ..... 1101111', 'rd, jumpTarget', Unit.branch, (hart, i) => {
    hart.writeRelativeAddress(i, i.length);
    return i.target;
  }),
  define('jalr', '............ ..... 000 ..... 1100111', 'rd, imm(rs1)', Unit.branch, (hart, i) =>
    hart.jumpIndirect(i),
  ),
  branch('beq', '000', ({ x }, i) => (x[i.rs1] === x[i.rs2] ? i.target : undefined)),
  branch('bne', '001', ({ x }, i) => (x[i.rs1] !== x[i.rs2] ? i.target : undefined)),
  branch('blt', '100', ({ x }, i) => (x[i.rs1] < x[i.rs2] ? i.target : undefined)),
  branch('bge', '101', ({ x }, i) => (x[i.rs1] >= x[i.rs2] ? i.target : undefined)),
  branch('bltu', '110', ({ halves }, i) => (isBelow(halves, i.rs1, i.rs2) ? i.target : undefined)),
  branch('bgeu', '111', ({ halves }, i) => (isBelow(halves, i.rs1, i.rs2) ? undefined : i.target)),
  define('ecall', '000000000000 00000 000 00000 1110011', '', Unit.system, (hart) => hart.raise(Cause.environmentCall)),
  define('ebreak', '000000000001 00000 000 00000 1110011', '', Unit.system, (hart) => hart.raise(Cause.breakpoint)),
  REGION_HINT,
  LOAD_LATEST,
  DELIVERY_HINT,
  STREAM_HINT,
  STREAM_EXCLUSIVE_HINT,
  PREFETCH_HINT,
  GEM5_OPERATION,
  FENCE_I,
  FENCE_TSO,
  PAUSE,
  fence('fence', '.... .... .... ..... 000 .....', 'sets'),
];

/** Unsigned comparison by halves: V8 has no fast path for BigInts of 2^63 and above. */
export function isBelow(halves: Int32Array, a: number, b: number): boolean {
  const highA = halves[2 * a + 1];
  const highB = halves[2 * b + 1];
  return highA === highB ? halves[2 * a] >>> 0 < halves[2 * b] >>> 0 : highA >>> 0 < highB >>> 0;
}

const memory: Definition[] = [
  load('lb', '000', 1, (hart, i) => {
    const at = hart.loadOffset(i, 1);
    if (at < 0) return STOP;
    hart.x[i.rd] = BigInt(hart.memory.getInt8(at));
  }),
  load('lh', '001', 2, (hart, i) => {
    const at = hart.loadOffset(i, 2);
    if (at < 0) return STOP;
    hart.x[i.rd] = BigInt(hart.memory.getInt16(at, true));
  }),
  load('lw', '010', 4, (hart, i) => {
    const at = hart.loadOffset(i, 4);
    if (at < 0) return STOP;
    hart.x[i.rd] = BigInt(hart.memory.getInt32(at, true));
  }),
  load('ld', '011', 8, (hart, i) => {
    const at = hart.loadOffset(i, 8);
    if (at < 0) return STOP;
    loadDoubleword(hart, at, hart.x, i.rd);
  }),
  load('lbu', '100', 1, (hart, i) => {
    const at = hart.loadOffset(i, 1);
    if (at < 0) return STOP;
    hart.x[i.rd] = BigInt(hart.memory.getUint8(at));
  }),
  load('lhu', '101', 2, (hart, i) => {
    const at = hart.loadOffset(i, 2);
    if (at < 0) return STOP;
    hart.x[i.rd] = BigInt(hart.memory.getUint16(at, true));
  }),
  load('lwu', '110', 4, (hart, i) => {
    const at = hart.loadOffset(i, 4);
    if (at < 0) return STOP;
    hart.x[i.rd] = BigInt(hart.memory.getUint32(at, true));
  }),
  store('sb', '000', 1, (hart, i) => {
    const at = hart.storeOffset(i, 1);
    if (at < 0) return STOP;
    hart.memory.setInt8(at, hart.halves[2 * i.rs2]);
  }),
  store('sh', '001', 2, (hart, i) => {
    const at = hart.storeOffset(i, 2);
    if (at < 0) return STOP;
    hart.memory.setInt16(at, hart.halves[2 * i.rs2], true);
  }),
  store('sw', '010', 4, (hart, i) => {
    const at = hart.storeOffset(i, 4);
    if (at < 0) return STOP;
    hart.memory.setInt32(at, hart.halves[2 * i.rs2], true);
  }),
  store('sd', '011', 8, (hart, i) => {
    const at = hart.storeOffset(i, 8);
    if (at < 0) return STOP;
    storeDoubleword(hart, at, hart.x, i.rs2);
  }),
];

export function loadDoubleword(hart: Machinery, at: number, registers: BigInt64Array, rd: number): void {
  if ((at & 7) === 0) registers[rd] = hart.doublewords[at >>> 3];
  else registers[rd] = hart.memory.getBigInt64(at, true);
}

export function storeDoubleword(hart: Machinery, at: number, registers: BigInt64Array, rs2: number): void {
  if ((at & 7) === 0) hart.doublewords[at >>> 3] = registers[rs2];
  else hart.memory.setBigInt64(at, registers[rs2], true);
}

const withImmediate: Definition[] = [
  immediateOp('addi', '000', OP_IMM, ({ x }, { rd, rs1, imm }) => {
    x[rd] = x[rs1] + BigInt(imm | 0);
  }),
  immediateOp('slti', '010', OP_IMM, ({ x }, { rd, rs1, imm }) => {
    x[rd] = BigInt(x[rs1] < BigInt(imm | 0) ? 1 : 0);
  }),
  immediateOp('sltiu', '011', OP_IMM, ({ x, halves }, { rd, rs1, imm }) => {
    const high = halves[2 * rs1 + 1];
    const below = high === imm >> 31 ? halves[2 * rs1] >>> 0 < imm >>> 0 : imm < 0;
    x[rd] = BigInt(below ? 1 : 0);
  }),
  immediateOp('xori', '100', OP_IMM, ({ x }, { rd, rs1, imm }) => {
    x[rd] = x[rs1] ^ BigInt(imm | 0);
  }),
  immediateOp('ori', '110', OP_IMM, ({ x }, { rd, rs1, imm }) => {
    x[rd] = x[rs1] | BigInt(imm | 0);
  }),
  immediateOp('andi', '111', OP_IMM, ({ x }, { rd, rs1, imm }) => {
    x[rd] = x[rs1] & BigInt(imm | 0);
  }),
  immediateOp('addiw', '000', OP_IMM_32, ({ x, halves }, { rd, rs1, imm }) => {
    x[rd] = BigInt((halves[2 * rs1] + imm) | 0);
  }),
  shiftOp('slli', '000000', '001', OP_IMM, (hart, i) => shiftLeft(hart, i, i.imm)),
  shiftOp('srli', '000000', '101', OP_IMM, (hart, i) => shiftRightLogical(hart, i, i.imm)),
  shiftOp('srai', '010000', '101', OP_IMM, (hart, i) => shiftRightArithmetic(hart, i, i.imm)),
  shiftOp('slliw', '0000000', '001', OP_IMM_32, ({ x, halves }, { rd, rs1, imm }) => {
    x[rd] = BigInt(halves[2 * rs1] << imm);
  }),
  shiftOp('srliw', '0000000', '101', OP_IMM_32, ({ x, halves }, { rd, rs1, imm }) => {
    x[rd] = BigInt((halves[2 * rs1] >>> imm) | 0);
  }),
  shiftOp('sraiw', '0100000', '101', OP_IMM_32, ({ x, halves }, { rd, rs1, imm }) => {
    x[rd] = BigInt(halves[2 * rs1] >> imm);
  }),
];

const withRegisters: Definition[] = [
  registerOp('add', '0000000', '000', OP, ({ x }, { rd, rs1, rs2 }) => {
    x[rd] = x[rs1] + x[rs2];
  }),
  registerOp('sub', '0100000', '000', OP, ({ x }, { rd, rs1, rs2 }) => {
    x[rd] = x[rs1] - x[rs2];
  }),
  registerOp('slt', '0000000', '010', OP, ({ x }, { rd, rs1, rs2 }) => {
    x[rd] = BigInt(x[rs1] < x[rs2] ? 1 : 0);
  }),
  registerOp('sltu', '0000000', '011', OP, ({ x, halves }, { rd, rs1, rs2 }) => {
    x[rd] = BigInt(isBelow(halves, rs1, rs2) ? 1 : 0);
  }),
  registerOp('xor', '0000000', '100', OP, ({ x }, { rd, rs1, rs2 }) => {
    x[rd] = x[rs1] ^ x[rs2];
  }),
  registerOp('or', '0000000', '110', OP, ({ x }, { rd, rs1, rs2 }) => {
    x[rd] = x[rs1] | x[rs2];
  }),
  registerOp('and', '0000000', '111', OP, ({ x }, { rd, rs1, rs2 }) => {
    x[rd] = x[rs1] & x[rs2];
  }),
  registerOp('sll', '0000000', '001', OP, (hart, i) => shiftLeft(hart, i, hart.halves[2 * i.rs2] & 63)),
  registerOp('srl', '0000000', '101', OP, (hart, i) => shiftRightLogical(hart, i, hart.halves[2 * i.rs2] & 63)),
  registerOp('sra', '0100000', '101', OP, (hart, i) => shiftRightArithmetic(hart, i, hart.halves[2 * i.rs2] & 63)),
  registerOp('addw', '0000000', '000', OP_32, ({ x, halves }, { rd, rs1, rs2 }) => {
    x[rd] = BigInt((halves[2 * rs1] + halves[2 * rs2]) | 0);
  }),
  registerOp('subw', '0100000', '000', OP_32, ({ x, halves }, { rd, rs1, rs2 }) => {
    x[rd] = BigInt((halves[2 * rs1] - halves[2 * rs2]) | 0);
  }),
  registerOp('sllw', '0000000', '001', OP_32, ({ x, halves }, { rd, rs1, rs2 }) => {
    x[rd] = BigInt(halves[2 * rs1] << halves[2 * rs2]);
  }),
  registerOp('srlw', '0000000', '101', OP_32, ({ x, halves }, { rd, rs1, rs2 }) => {
    x[rd] = BigInt((halves[2 * rs1] >>> halves[2 * rs2]) | 0);
  }),
  registerOp('sraw', '0100000', '101', OP_32, ({ x, halves }, { rd, rs1, rs2 }) => {
    x[rd] = BigInt(halves[2 * rs1] >> halves[2 * rs2]);
  }),
];

export const BASE: readonly Definition[] = [...control, ...memory, ...withImmediate, ...withRegisters];
