// Packing of the guest's C structures.

export function longs(...values: readonly (number | bigint)[]): Buffer {
  return Buffer.from(BigInt64Array.from(values, (value) => BigInt(value)).buffer);
}

export function ints(...values: readonly number[]): Buffer {
  return Buffer.from(Int32Array.from(values).buffer);
}

/** Rounded beyond 2^53, which no valid address or size reaches. */
export function longAt(bytes: Buffer, offset: number): number {
  return Number(bytes.readBigInt64LE(offset));
}

export function cString(text: string): Buffer {
  return Buffer.from(`${text}\0`);
}

export const enum Register {
  ra = 1,
  sp = 2,
  tp = 4,
  s0 = 8,
  a0 = 10,
  a1 = 11,
  a2 = 12,
  a7 = 17,
}
