// 64-bit shifts. V8 allocates for a BigInt shift by a variable amount, so these multiply or work on halves.
import type { Instruction, Machinery } from './instruction.ts';

export const POWERS_OF_TWO = BigInt64Array.from({ length: 64 }, (_, exponent) => 1n << BigInt(exponent));

/** One 64-bit store: a later 64-bit read of two 32-bit stores would stall the host's pipeline. */
export function writeHalves(x: BigInt64Array, rd: number, high: number, low: number): undefined {
  x[rd] = (BigInt(high | 0) * 0x100000000n) | BigInt(low >>> 0);
}

export function shiftLeft({ x }: Machinery, { rd, rs1 }: Instruction, amount: number): undefined {
  x[rd] = x[rs1] * POWERS_OF_TWO[amount];
}

export function shiftRightLogical({ x, halves }: Machinery, { rd, rs1 }: Instruction, amount: number): undefined {
  const high = halves[2 * rs1 + 1];
  if (amount >= 32) x[rd] = BigInt(high >>> amount);
  else writeHalves(x, rd, high >>> amount, (halves[2 * rs1] >>> amount) | ((high << 1) << (31 - amount)));
}

export function shiftRightArithmetic({ x, halves }: Machinery, { rd, rs1 }: Instruction, amount: number): undefined {
  const high = halves[2 * rs1 + 1];
  if (amount >= 32) x[rd] = BigInt(high >> amount);
  else writeHalves(x, rd, high >> amount, (halves[2 * rs1] >>> amount) | ((high << 1) << (31 - amount)));
}
