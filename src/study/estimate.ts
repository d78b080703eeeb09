import { sum } from '../support/lists.ts';

/** A mean over seeds, with its 95% confidence interval. That is null where the seeds show no spread, as one never does. */
export interface Estimate {
  value: number;
  interval: [low: number, high: number] | null;
  seeds: number;
}

/** The 97.5th percentile of Student's t, by degrees of freedom from 1. */
const FIRST_QUANTILES = [12.706, 4.303, 3.182, 2.776, 2.571, 2.447, 2.365, 2.306, 2.262, 2.228];
/** Differences below this, relative to the values, are rounding. */
const NOISE = 1e-12;

/** Beyond the table, a series in 1/degrees is right to three decimals. */
export function studentQuantile(degrees: number): number {
  return FIRST_QUANTILES[degrees - 1] ?? 1.95996 + 2.37228 / degrees + 2.8225 / degrees ** 2 + 2.556 / degrees ** 3;
}

export function arithmeticMean(values: readonly number[]): Estimate | null {
  const seeds = values.length;
  if (seeds === 0) return null;
  const value = sum(values) / seeds;
  const deviation = seeds > 1 ? Math.sqrt(sum(values.map((each) => (each - value) ** 2)) / (seeds - 1)) : 0;
  if (deviation <= NOISE * Math.max(1, Math.abs(value))) return { value: values[0], interval: null, seeds };
  const margin = (studentQuantile(seeds - 1) * deviation) / Math.sqrt(seeds);
  return { value, interval: [value - margin, value + margin], seeds };
}

/** For ratios. Its interval is that of the logarithms. */
export function geometricMean(values: readonly number[]): Estimate | null {
  const logs = arithmeticMean(values.map(Math.log));
  if (logs === null) return null;
  const { value, interval, seeds } = logs;
  return {
    value: interval ? Math.exp(value) : values[0],
    interval: interval && [Math.exp(interval[0]), Math.exp(interval[1])],
    seeds,
  };
}

/** Such as `1.234 ±0.52%`, by the interval's wider side, with as many digits as it takes never to show zero. */
export function showEstimate(estimate: Estimate | null, show: (value: number) => string): string {
  if (estimate === null) return '-';
  const { value, interval } = estimate;
  if (interval === null) return show(value);
  const percent = 100 * (interval[1] / value - 1);
  return `${show(value)} ±${percent >= 10 ? Math.round(percent) : percent.toFixed(1 - Math.floor(Math.log10(percent)))}%`;
}

export const showRatio = (value: number): string => (value >= 0.1 ? value.toFixed(3) : value.toPrecision(3));
