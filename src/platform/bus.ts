// The devices' registers, by address.

export interface Device {
  readonly base: number;
  readonly bytes: number;
  /** The width of each register. A wider access to words takes several, low word first. */
  readonly registerBytes: 1 | 4;
  /** `hart` is the one that asks. */
  read(offset: number, hart: number): number;
  write(offset: number, value: number, hart: number): void;
}

interface Operand {
  readonly bytes: number;
  low: number;
  high: number;
}

export const deviceAt = (devices: readonly Device[], address: number): Device | undefined =>
  devices.find(({ base, bytes }) => address >= base && address < base + bytes);

export function readDevice(device: Device, address: number, operand: Operand, hart: number): void {
  const offset = address - device.base;
  const within = offset & (device.registerBytes - 1);
  operand.low = device.read(offset - within, hart) >> (8 * within);
  operand.high = operand.bytes === 8 && device.registerBytes === 4 ? device.read(offset + 4, hart) | 0 : 0;
}

/** A write that begins within a register is ignored. */
export function writeDevice(device: Device, address: number, { bytes, low, high }: Operand, hart: number): void {
  const offset = address - device.base;
  const width = Math.min(bytes, device.registerBytes);
  if (offset % device.registerBytes !== 0) return;
  device.write(offset, (low << (32 - 8 * width)) >>> (32 - 8 * width), hart);
  if (bytes === 8 && width === 4) device.write(offset + 4, high >>> 0, hart);
}

/** The half of a doubleword register that lies at an offset. */
export const halfOf = (value: bigint, offset: number): number =>
  Number(BigInt.asUintN(32, offset & 4 ? value >> 32n : value));

export function withHalf(value: bigint, offset: number, half: number): bigint {
  const shift = offset & 4 ? 32n : 0n;
  return BigInt.asUintN(64, (value & ~(0xffffffffn << shift)) | (BigInt(half) << shift));
}
