import { Cause, type Execute } from '../instruction.ts';
import { writeHalves } from '../shifts.ts';
import { exactly } from './arithmetic.ts';
import { Flag, fromInteger, Rounding } from './exact.ts';
import { isWellInRange } from './unit.ts';

export interface IntegerType {
  readonly bits: 32 | 64;
  readonly signed: boolean;
}

const HALF_RANGE = 2 ** 32;

/** Exact in every mode, since a double's whole part and fraction are both doubles. */
function roundToWhole(value: number, mode: Rounding): number {
  if (mode === Rounding.down) return Math.floor(value);
  if (mode === Rounding.up) return Math.ceil(value);
  const truncated = Math.trunc(value);
  if (mode === Rounding.towardZero) return truncated;
  const fraction = Math.abs(value - truncated);
  const away = fraction > 0.5 || (fraction === 0.5 && (mode === Rounding.nearestAway || truncated % 2 !== 0));
  return away ? truncated + Math.sign(value) : truncated;
}

export function toInteger(double: boolean, { bits, signed }: IntegerType): Execute {
  const min = signed ? -(2 ** (bits - 1)) : 0;
  const limit = 2 ** (signed ? bits - 1 : bits);
  return (hart, i) => {
    const { fpu, x } = hart;
    const mode = fpu.modeOf(i);
    const value = fpu.read(double, i.rs1);
    if (mode > Rounding.nearestAway) return hart.raise(Cause.illegalInstruction);
    const whole = roundToWhole(value, mode);
    if (whole >= min && whole < limit) {
      if (whole !== value) fpu.flags |= Flag.inexact;
      return writeHalves(x, i.rd, bits === 32 ? whole >> 31 : Math.floor(whole / HALF_RANGE), whole);
    }
    fpu.flags |= Flag.invalid;
    // A NaN saturates upwards.
    x[i.rd] = BigInt.asIntN(bits, value < 0 ? BigInt(min) : BigInt(limit) - 1n);
  };
}

export function fromIntegerRegister(double: boolean, { bits, signed }: IntegerType): Execute {
  return (hart, i) => {
    const { fpu, halves } = hart;
    const top = halves[bits === 32 ? 2 * i.rs1 : 2 * i.rs1 + 1];
    let value = signed ? top : top >>> 0;
    if (bits === 64) value = value * HALF_RANGE + (halves[2 * i.rs1] >>> 0);
    if (fpu.roundsToNearest(i) && Math.abs(value) <= Number.MAX_SAFE_INTEGER) return fpu.write(double, i.rd, value);
    const integer = signed ? BigInt.asIntN(bits, hart.x[i.rs1]) : BigInt.asUintN(bits, hart.x[i.rs1]);
    return exactly(double, () => fromInteger(integer))(hart, i);
  };
}

/** Converts from the other precision. */
export function changePrecision(double: boolean): Execute {
  const slow = exactly(double, (fpu, { rs1 }) => fpu.readExact(!double, rs1));
  return (hart, i) => {
    const { fpu } = hart;
    const value = fpu.read(!double, i.rs1);
    if (!fpu.roundsToNearest(i) || !(isWellInRange(double, value) || value === 0)) return slow(hart, i);
    return fpu.write(double, i.rd, value);
  };
}
