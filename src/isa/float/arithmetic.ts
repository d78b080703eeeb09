// The operations that round. Each first tries the host's doubles, which are right when rounding to nearest and
// well in range, and otherwise computes exactly. A single is computed as a double and rounded again, which is
// harmless for one operation because a double has more than twice the digits.
import { Cause, type Execute, type Instruction, type Machinery } from '../instruction.ts';
import { isShort, moderate, productError, roundToOdd, sumError } from './error-free.ts';
import * as exact from './exact.ts';
import { Flag, Rounding, type Value } from './exact.ts';
import { type FloatUnit, isWellInRange } from './unit.ts';

type ExactOperation = (fpu: FloatUnit, instruction: Instruction, mode: Rounding) => Value;

/** The complete form of an operation, for the cases that its fast form declines. */
export function exactly(double: boolean, operation: ExactOperation): Execute {
  return (hart: Machinery, i: Instruction) => {
    const mode = hart.fpu.modeOf(i);
    if (mode > Rounding.nearestAway) return hart.raise(Cause.illegalInstruction);
    return hart.fpu.writeExact(double, i.rd, operation(hart.fpu, i, mode), mode);
  };
}

const signed = (value: Value, sign: number): Value => (sign < 0 ? exact.negate(value) : value);

/** `sign` is -1 to subtract. */
export function add(double: boolean, sign: number): Execute {
  const slow = exactly(double, (fpu, { rs1, rs2 }, mode) =>
    exact.add(fpu.readExact(double, rs1), signed(fpu.readExact(double, rs2), sign), mode),
  );
  return (hart, i) => {
    const { fpu } = hart;
    const a = fpu.read(double, i.rs1);
    const b = sign * fpu.read(double, i.rs2);
    const sum = a + b;
    if (!fpu.roundsToNearest(i) || !(isWellInRange(double, sum) || sum === 0)) return slow(hart, i);
    if (fpu.allExact && sumError(a, b, sum) !== 0) fpu.flags |= Flag.inexact;
    return fpu.write(double, i.rd, sum);
  };
}

export function multiply(double: boolean): Execute {
  const slow = exactly(double, (fpu, { rs1, rs2 }) =>
    exact.multiply(fpu.readExact(double, rs1), fpu.readExact(double, rs2)),
  );
  return (hart, i) => {
    const { fpu } = hart;
    const a = fpu.read(double, i.rs1);
    const b = fpu.read(double, i.rs2);
    const product = a * b;
    if (!fpu.roundsToNearest(i)) return slow(hart, i);
    if (!isWellInRange(double, product) && !(product === 0 && (a === 0 || b === 0))) return slow(hart, i);
    if (fpu.allExact) {
      if (!moderate(a) || !moderate(b)) return slow(hart, i);
      if (productError(a, b, product) !== 0) fpu.flags |= Flag.inexact;
    }
    return fpu.write(double, i.rd, product);
  };
}

function isExactProduct(a: number, b: number, product: number): boolean {
  return a * b === product && productError(a, b, product) === 0;
}

export function divide(double: boolean): Execute {
  const slow = exactly(double, (fpu, { rs1, rs2 }) =>
    exact.divide(fpu.readExact(double, rs1), fpu.readExact(double, rs2), fpu),
  );
  return (hart, i) => {
    const { fpu } = hart;
    const a = fpu.read(double, i.rs1);
    const b = fpu.read(double, i.rs2);
    const quotient = a / b;
    if (!fpu.roundsToNearest(i)) return slow(hart, i);
    if (!isWellInRange(double, quotient) && !(quotient === 0 && a === 0)) return slow(hart, i);
    if (fpu.allExact) {
      if (!moderate(quotient) || !moderate(b)) return slow(hart, i);
      if (!isExactProduct(quotient, b, a)) fpu.flags |= Flag.inexact;
    }
    return fpu.write(double, i.rd, quotient);
  };
}

export function squareRoot(double: boolean): Execute {
  const slow = exactly(double, (fpu, { rs1 }) => exact.squareRoot(fpu.readExact(double, rs1)));
  return (hart, i) => {
    const { fpu } = hart;
    const a = fpu.read(double, i.rs1);
    const root = Math.sqrt(a);
    if (!fpu.roundsToNearest(i) || !moderate(root)) return slow(hart, i);
    if (fpu.allExact && !isExactProduct(root, root, a)) fpu.flags |= Flag.inexact;
    return fpu.write(double, i.rd, root);
  };
}

function exactFused(double: boolean, productSign: number, addendSign: number): Execute {
  return exactly(double, (fpu, { rs1, rs2, rs3 }, mode) => {
    const product = exact.multiply(fpu.readExact(double, rs1), fpu.readExact(double, rs2));
    return exact.add(signed(product, productSign), signed(fpu.readExact(double, rs3), addendSign), mode);
  });
}

/** The product of two singles is exact as a double, so only the sum needs care. */
export function fusedSingle(productSign: number, addendSign: number): Execute {
  const slow = exactFused(false, productSign, addendSign);
  return (hart, i) => {
    const { fpu } = hart;
    const product = productSign * fpu.read(false, i.rs1) * fpu.read(false, i.rs2);
    const addend = addendSign * fpu.read(false, i.rs3);
    const sum = product + addend;
    if (!fpu.roundsToNearest(i) || !(isWellInRange(false, sum) || sum === 0)) return slow(hart, i);
    return fpu.write(false, i.rd, roundToOdd(sum, sumError(product, addend, sum)));
  };
}

export function fusedDouble(productSign: number, addendSign: number): Execute {
  const slow = exactFused(true, productSign, addendSign);
  return (hart, i) => {
    const { fpu } = hart;
    const { doubles } = fpu;
    const a = productSign * doubles[i.rs1];
    const b = doubles[i.rs2];
    const addend = addendSign * doubles[i.rs3];
    if (!fpu.roundsToNearest(i) || !moderate(a) || !moderate(b) || !moderate(addend)) return slow(hart, i);
    const product = a * b;
    const productRest = productError(a, b, product);
    const head = product + addend;
    const headRest = sumError(product, addend, head);
    const tail = headRest + productRest;
    if (tail === 0) {
      // Adding a zero tail could change the sign of a zero head.
      doubles[i.rd] = head;
      return;
    }
    // Only a short tail can put the sum on a tie, where what was rounded off the tail decides.
    if (!fpu.allExact && !isShort(tail)) {
      doubles[i.rd] = head + tail;
      return;
    }
    const tailRest = sumError(headRest, productRest, tail);
    const result = head + roundToOdd(tail, tailRest);
    if (tailRest !== 0 || sumError(head, tail, result) !== 0) fpu.flags |= Flag.inexact;
    doubles[i.rd] = result;
  };
}
