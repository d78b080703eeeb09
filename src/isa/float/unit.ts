import type { Instruction } from '../instruction.ts';
import { DOUBLE, Flag, Rounding, round, SINGLE, unpack, type Value } from './exact.ts';

export const FLOAT_REGISTER_BYTES = 32 * 8;

export const DYNAMIC_ROUNDING = 7;
/** Between these magnitudes, rounding to a double can neither overflow nor underflow. */
export const DOUBLE_RANGE = [1e-307, 1e307] as const;
const [LEAST_DOUBLE, GREATEST_DOUBLE] = DOUBLE_RANGE;
export const SINGLE_RANGE = [1.2e-38, 3.4e38] as const;
const [LEAST_SINGLE, GREATEST_SINGLE] = SINGLE_RANGE;
/** The high half of a register that holds a single. */
const NAN_BOX = -1;
const CANONICAL_SINGLE_NAN = 0x7fc00000;

/** The floating-point registers and `fcsr`. Wherever a method takes `double`, false means single precision. */
export class FloatUnit {
  readonly bits: BigInt64Array;
  readonly halves: Int32Array;
  readonly doubles: Float64Array;
  private readonly singles: Float32Array;
  flags = 0;
  roundingMode = 0;

  constructor({ buffer, byteOffset }: Uint8Array) {
    this.bits = new BigInt64Array(buffer, byteOffset, 32);
    this.halves = new Int32Array(buffer, byteOffset, 64);
    this.doubles = new Float64Array(buffer, byteOffset, 32);
    this.singles = new Float32Array(buffer, byteOffset, 64);
  }

  get status(): number {
    return (this.roundingMode << 5) | this.flags;
  }

  set status(fcsr: number) {
    this.flags = fcsr & 31;
    this.roundingMode = (fcsr >> 5) & 7;
  }

  /** Above `Rounding.nearestAway` for a reserved mode. */
  modeOf({ rm }: Instruction): Rounding {
    return rm === DYNAMIC_ROUNDING ? this.roundingMode : rm;
  }

  roundsToNearest(instruction: Instruction): boolean {
    return this.modeOf(instruction) === Rounding.nearestEven;
  }

  /** Once the flag is up, nothing needs to find out whether a result is exact. */
  get allExact(): boolean {
    return (this.flags & Flag.inexact) === 0;
  }

  read(double: boolean, register: number): number {
    if (double) return this.doubles[register];
    return this.halves[2 * register + 1] === NAN_BOX ? this.singles[2 * register] : Number.NaN;
  }

  /** A single that is not properly boxed reads as the canonical NaN. */
  singleBits(register: number): number {
    return this.halves[2 * register + 1] === NAN_BOX ? this.halves[2 * register] : CANONICAL_SINGLE_NAN;
  }

  readExact(double: boolean, register: number): Value {
    if (double) return unpack(DOUBLE, BigInt.asUintN(64, this.bits[register]));
    return unpack(SINGLE, BigInt(this.singleBits(register) >>> 0));
  }

  /** Rounds to nearest. The value must be zero or within the format's normal range. */
  write(double: boolean, register: number, value: number): undefined {
    if (double) {
      this.doubles[register] = value;
      return;
    }
    if (Math.fround(value) !== value) this.flags |= Flag.inexact;
    this.singles[2 * register] = value;
    this.halves[2 * register + 1] = NAN_BOX;
  }

  writeSingleBits(register: number, bits: number): undefined {
    this.halves[2 * register] = bits;
    this.halves[2 * register + 1] = NAN_BOX;
  }

  writeExact(double: boolean, register: number, value: Value, mode: Rounding): undefined {
    const bits = round(double ? DOUBLE : SINGLE, value, mode, this);
    if (double) this.bits[register] = bits;
    else this.writeSingleBits(register, Number(bits));
  }
}

/** Whether rounding the value to the format can neither overflow nor underflow. */
export function isWellInRange(double: boolean, value: number): boolean {
  const magnitude = Math.abs(value);
  return double
    ? magnitude > LEAST_DOUBLE && magnitude < GREATEST_DOUBLE
    : magnitude > LEAST_SINGLE && magnitude < GREATEST_SINGLE;
}
