export function hex(value: number | bigint): string {
  return `0x${BigInt.asUintN(64, BigInt(value)).toString(16)}`;
}

/** Thousands are grouped by hand because loading Intl costs tens of milliseconds at start-up. */
export function grouped(value: number): string {
  return String(Math.round(value)).replace(/\B(?=(\d{3})+$)/g, ',');
}

export function counted(count: number, noun: string): string {
  return `${grouped(count)} ${noun}${count === 1 ? '' : 's'}`;
}

/** A measured value: whole if it is large or exact, and otherwise to three significant digits. */
export function figure(value: number): string {
  return Number.isInteger(value) || Math.abs(value) >= 99.95 ? grouped(value) : value.toPrecision(3);
}

export function showEnergy(picojoules: number): string {
  const step = Math.min(4, Math.max(0, Math.floor(Math.log10(picojoules) / 3)));
  return `${figure(picojoules / 1000 ** step)} ${['pJ', 'nJ', 'µJ', 'mJ', 'J'][step]}`;
}

export function showDuration(seconds: number): string {
  if (seconds < 100) return `${Math.ceil(seconds)} s`;
  return seconds < 6000 ? `${Math.round(seconds / 60)} min` : `${(seconds / 3600).toFixed(1)} h`;
}
