// IEEE 754 arithmetic in exact integers: every rounding mode, flag and special value. It is slow, and complete;
// instructions.ts comes here whenever the host's own arithmetic cannot be trusted to agree.

export const enum Flag {
  inexact = 1,
  underflow = 2,
  overflow = 4,
  divideByZero = 8,
  invalid = 16,
}

export const enum Rounding {
  nearestEven,
  towardZero,
  down,
  up,
  nearestAway,
}

export class Format {
  /** The exponent of the last place of the smallest subnormal. */
  readonly minExponent: number;
  readonly signBit: bigint;
  readonly infinity: bigint;
  readonly quietBit: bigint;
  readonly canonicalNaN: bigint;

  constructor(
    exponentBits: number,
    readonly fractionBits: number,
  ) {
    this.minExponent = 2 - 2 ** (exponentBits - 1) - fractionBits;
    this.signBit = 1n << BigInt(exponentBits + fractionBits);
    this.infinity = this.signBit - (1n << BigInt(fractionBits));
    this.quietBit = 1n << BigInt(fractionBits - 1);
    this.canonicalNaN = this.infinity | this.quietBit;
  }
}

export const SINGLE = new Format(8, 23);
export const DOUBLE = new Format(11, 52);

/** A finite value is `significand * 2 ** exponent`, with its sign apart so that zeros keep theirs. */
export interface Value {
  readonly kind: 'finite' | 'infinite' | 'quietNaN' | 'signallingNaN';
  readonly negative: boolean;
  readonly significand: bigint;
  readonly exponent: number;
}

export interface Flags {
  flags: number;
}

const finite = (negative: boolean, significand: bigint, exponent: number): Value => ({
  kind: 'finite',
  negative,
  significand,
  exponent,
});
const infinite = (negative: boolean): Value => ({ kind: 'infinite', negative, significand: 1n, exponent: 0 });
const QUIET_NAN: Value = { kind: 'quietNaN', negative: false, significand: 1n, exponent: 0 };
/** An invalid operation yields a signalling NaN, which `round` turns into the flag and the canonical NaN. */
const INVALID: Value = { ...QUIET_NAN, kind: 'signallingNaN' };

const isZero = (value: Value): boolean => value.significand === 0n;
const bitLength = (value: bigint): number => value.toString(2).length;

export function unpack(format: Format, bits: bigint): Value {
  const negative = bits >= format.signBit;
  const magnitude = bits & (format.signBit - 1n);
  if (magnitude > format.infinity) return magnitude & format.quietBit ? QUIET_NAN : INVALID;
  if (magnitude === format.infinity) return infinite(negative);
  const scale = Math.max(Number(magnitude >> BigInt(format.fractionBits)) - 1, 0);
  return finite(negative, magnitude - (BigInt(scale) << BigInt(format.fractionBits)), format.minExponent + scale);
}

export function fromInteger(integer: bigint): Value {
  return finite(integer < 0n, integer < 0n ? -integer : integer, 0);
}

export function negate(value: Value): Value {
  return { ...value, negative: !value.negative };
}

function propagateNaN(a: Value, b: Value): Value | undefined {
  if (a.kind === 'signallingNaN' || b.kind === 'signallingNaN') return INVALID;
  return a.kind === 'quietNaN' || b.kind === 'quietNaN' ? QUIET_NAN : undefined;
}

export function add(a: Value, b: Value, mode: Rounding): Value {
  const nan = propagateNaN(a, b);
  if (nan) return nan;
  if (a.kind === 'infinite') return b.kind === 'infinite' && a.negative !== b.negative ? INVALID : a;
  if (b.kind === 'infinite') return b;
  const exponent = Math.min(a.exponent, b.exponent);
  const aligned = (term: Value): bigint =>
    (term.negative ? -term.significand : term.significand) << BigInt(term.exponent - exponent);
  const sum = aligned(a) + aligned(b);
  if (sum === 0n) return finite(a.negative === b.negative ? a.negative : mode === Rounding.down, 0n, 0);
  return { ...fromInteger(sum), exponent };
}

export function multiply(a: Value, b: Value): Value {
  const nan = propagateNaN(a, b);
  if (nan) return nan;
  const negative = a.negative !== b.negative;
  if (a.kind === 'infinite' || b.kind === 'infinite') return isZero(a) || isZero(b) ? INVALID : infinite(negative);
  return finite(negative, a.significand * b.significand, a.exponent + b.exponent);
}

/** Enough extra bits that a quotient or root of the smallest operand is longer than any format's significand. */
const GUARD_BITS = 128;

/** Appends a bit that says whether anything was cut off, which is all that rounding needs to know of the rest. */
function withStickyBit(negative: boolean, truncated: bigint, exact: boolean, exponent: number): Value {
  return finite(negative, (truncated << 1n) | (exact ? 0n : 1n), exponent - 1);
}

export function divide(a: Value, b: Value, status: Flags): Value {
  const nan = propagateNaN(a, b);
  if (nan) return nan;
  const negative = a.negative !== b.negative;
  if (a.kind === 'infinite') return b.kind === 'infinite' ? INVALID : infinite(negative);
  if (b.kind === 'infinite') return finite(negative, 0n, 0);
  if (isZero(b)) {
    if (isZero(a)) return INVALID;
    status.flags |= Flag.divideByZero;
    return infinite(negative);
  }
  const dividend = a.significand << BigInt(GUARD_BITS);
  const quotient = dividend / b.significand;
  return withStickyBit(negative, quotient, quotient * b.significand === dividend, a.exponent - b.exponent - GUARD_BITS);
}

export function squareRoot(a: Value): Value {
  if (propagateNaN(a, a) || isZero(a)) return a;
  if (a.negative) return INVALID;
  if (a.kind === 'infinite') return a;
  const shift = GUARD_BITS + (a.exponent & 1);
  const radicand = a.significand << BigInt(shift);
  // Newton's iteration falls monotonically to the floor of the root from any start above it.
  let root = 1n << BigInt((bitLength(radicand) + 1) >> 1);
  for (let next = (root + radicand / root) >> 1n; next < root; next = (root + radicand / root) >> 1n) root = next;
  return withStickyBit(false, root, root * root === radicand, (a.exponent - shift) / 2);
}

/** The value's magnitude, rounded to a whole number of units of `2 ** exponent`. */
function roundToUnits(value: Value, exponent: number, mode: Rounding): { units: bigint; exact: boolean } {
  const shift = BigInt(exponent - value.exponent);
  if (shift <= 0n) return { units: value.significand << -shift, exact: true };
  const units = value.significand >> shift;
  const rest = value.significand - (units << shift);
  if (rest === 0n) return { units, exact: true };
  const half = 1n << (shift - 1n);
  let away = mode === (value.negative ? Rounding.down : Rounding.up);
  if (mode === Rounding.nearestEven) away = rest > half || (rest === half && (units & 1n) === 1n);
  if (mode === Rounding.nearestAway) away = rest >= half;
  return { units: away ? units + 1n : units, exact: false };
}

/** The encoding nearest to `value` in the given mode. Raises the flags that this causes. */
export function round(format: Format, value: Value, mode: Rounding, status: Flags): bigint {
  if (value.kind === 'signallingNaN') status.flags |= Flag.invalid;
  if (propagateNaN(value, value)) return format.canonicalNaN;
  const sign = value.negative ? format.signBit : 0n;
  if (value.kind === 'infinite') return sign | format.infinity;
  if (isZero(value)) return sign;

  const normalExponent = value.exponent + bitLength(value.significand) - 1 - format.fractionBits;
  const exponent = Math.max(normalExponent, format.minExponent);
  const { units, exact } = roundToUnits(value, exponent, mode);
  // The hidden bit adds one to the exponent field, and so does a carry out of the significand.
  const magnitude = (BigInt(exponent - format.minExponent) << BigInt(format.fractionBits)) + units;
  if (magnitude >= format.infinity) {
    status.flags |= Flag.overflow | Flag.inexact;
    const saturates = mode === Rounding.towardZero || mode === (value.negative ? Rounding.up : Rounding.down);
    return sign | (saturates ? format.infinity - 1n : format.infinity);
  }
  if (!exact) {
    status.flags |= Flag.inexact;
    // RISC-V detects tininess after rounding, as if the exponent were unbounded.
    const carry = bitLength(roundToUnits(value, normalExponent, mode).units) - 1 - format.fractionBits;
    if (normalExponent + carry < format.minExponent) status.flags |= Flag.underflow;
  }
  return sign | magnitude;
}
