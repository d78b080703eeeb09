// Error-free transformations: the rounding error of a host operation, itself computed exactly in doubles.

/** Knuth's two-sum: `a + b - sum`, where `sum` is the rounded `a + b`. */
export function sumError(a: number, b: number, sum: number): number {
  const part = sum - a;
  return a - (sum - part) + (b - part);
}

export const SPLITTER = 2 ** 27 + 1;
export const LEAST_MODERATE = 1e-135;
export const GREATEST_MODERATE = 1e135;

/** Dekker's two-product: `a * b - product`. Both factors must be `moderate`. */
export function productError(a: number, b: number, product: number): number {
  const scaledA = SPLITTER * a;
  const highA = scaledA - (scaledA - a);
  const lowA = a - highA;
  const scaledB = SPLITTER * b;
  const highB = scaledB - (scaledB - b);
  const lowB = b - highB;
  return highA * highB - product + highA * lowB + lowA * highB + lowA * lowB;
}

/** Zero, or far enough from both ends of the range that no partial product overflows or underflows. */
export function moderate(value: number): boolean {
  const magnitude = Math.abs(value);
  return magnitude < GREATEST_MODERATE && (magnitude > LEAST_MODERATE || magnitude === 0);
}

/** Whether a value has at most 26 significant bits. */
export function isShort(value: number): boolean {
  const scaled = SPLITTER * value;
  return scaled - (scaled - value) === value;
}

const scratch = new Float64Array(1);
const scratchHalves = new Int32Array(scratch.buffer);

/**
 * Of the two doubles around `sum + error`, the one whose last bit is set. A later rounding to fewer bits is then
 * correct (Boldo and Melquiond, "Emulation of a FMA and correctly-rounded sums").
 */
export function roundToOdd(sum: number, error: number): number {
  scratch[0] = sum;
  const low = scratchHalves[0];
  if (error === 0 || (low & 1) === 1) return sum;
  if (error > 0 === sum > 0) {
    scratchHalves[0] = low + 1;
  } else {
    scratchHalves[0] = low - 1;
    if (low === 0) scratchHalves[1]--;
  }
  return scratch[0];
}
