// The operations that look at values and signs without rounding.
import type { Execute, Instruction } from '../instruction.ts';
import { writeHalves } from '../shifts.ts';
import { Flag, Rounding } from './exact.ts';
import type { FloatUnit } from './unit.ts';

const SIGN = 1 << 31;

function flagSignallingNaNs(fpu: FloatUnit, double: boolean, { rs1, rs2 }: Instruction): void {
  if ([rs1, rs2].some((register) => fpu.readExact(double, register).kind === 'signallingNaN'))
    fpu.flags |= Flag.invalid;
}

export function compare(double: boolean, whenLess: boolean, whenEqual: boolean): Execute {
  return ({ fpu, x }, i) => {
    const a = fpu.read(double, i.rs1);
    const b = fpu.read(double, i.rs2);
    if (Number.isNaN(a) || Number.isNaN(b)) {
      // Only the test for equality is quiet.
      if (whenLess) fpu.flags |= Flag.invalid;
      else flagSignallingNaNs(fpu, double, i);
    }
    x[i.rd] = BigInt((whenLess && a < b) || (whenEqual && a === b) ? 1 : 0);
  };
}

export function extremum(double: boolean, maximum: boolean): Execute {
  return ({ fpu }, i) => {
    const a = fpu.read(double, i.rs1);
    const b = fpu.read(double, i.rs2);
    // Like RISC-V, Math.min and Math.max hold -0 to be less than +0.
    const result = maximum ? Math.max(a, b) : Math.min(a, b);
    if (!Number.isNaN(result)) return fpu.write(double, i.rd, result);
    flagSignallingNaNs(fpu, double, i);
    const other = fpu.readExact(double, Number.isNaN(a) ? i.rs2 : i.rs1);
    return fpu.writeExact(double, i.rd, other, Rounding.nearestEven);
  };
}

/** The result's sign is rs2's, exclusive-ored with `invert` and with rs1's where `keep` has the sign bit. */
export function injectSign(double: boolean, source: 'copy' | 'negate' | 'xor'): Execute {
  const invert = source === 'negate' ? SIGN : 0;
  const keep = source === 'xor' ? -1 : ~SIGN;
  return ({ fpu }, { rd, rs1, rs2 }) => {
    if (!double) return fpu.writeSingleBits(rd, (fpu.singleBits(rs1) & keep) ^ (fpu.singleBits(rs2) & SIGN) ^ invert);
    const { halves } = fpu;
    return writeHalves(
      fpu.bits,
      rd,
      (halves[2 * rs1 + 1] & keep) ^ (halves[2 * rs2 + 1] & SIGN) ^ invert,
      halves[2 * rs1],
    );
  };
}

export function classify(double: boolean): Execute {
  const smallestNormal = double ? 2 ** -1022 : 2 ** -126;
  return ({ fpu, x }, { rd, rs1 }) => {
    const value = fpu.read(double, rs1);
    const magnitude = Math.abs(value);
    let bit: number;
    if (Number.isNaN(value)) {
      bit = fpu.readExact(double, rs1).kind === 'signallingNaN' ? 8 : 9;
    } else {
      // Zero, subnormal, normal and infinite count outwards from the middle of the mask.
      const size = Number(magnitude > 0) + Number(magnitude >= smallestNormal) + Number(magnitude === Infinity);
      bit = value < 0 || Object.is(value, -0) ? 3 - size : 4 + size;
    }
    x[rd] = BigInt(1 << bit);
  };
}
