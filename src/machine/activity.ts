import { Count } from '../support/counters.ts';
import type { Chip } from './chip.ts';
import type { Activity } from './result.ts';

const FIRST_INTERVAL_CYCLES = 256;
const MOST_SAMPLES = 128;

type Totals = readonly [instructions: number, misses: number, flitHops: number];

/** Samples a run at fixed cycles. When it has too many it drops every other, so a run of any length has 64 to 128. */
export class ActivityLog {
  intervalCycles = FIRST_INTERVAL_CYCLES;
  samples: Totals[] = [];

  constructor(private readonly chip: Chip) {}

  /** The clock must stop there. */
  get nextCycle(): number {
    return (this.samples.length + 1) * this.intervalCycles;
  }

  private totals(): Totals {
    const { cores, counters, memorySystem } = this.chip;
    const traffic = memorySystem?.fabric.flitHops ?? [];
    let [instructions, misses, flitHops] = [0, 0, 0];
    // Plain loops, since a thousand cores are sampled a thousand times.
    for (let core = 0; core < cores.length; core++) {
      instructions += cores[core].instructionsSoFar();
      for (let cause = Count.coldMisses; cause <= Count.wordMisses; cause++) misses += counters[core][cause];
    }
    for (let account = 0; account < traffic.length; account++) flitHops += traffic[account];
    return [instructions, misses, flitHops];
  }

  sampleIfDue(): void {
    if (this.chip.clock.now < this.nextCycle) return;
    if (this.samples.push(this.totals()) < MOST_SAMPLES) return;
    this.samples = this.samples.filter((_, index) => index % 2 === 1);
    this.intervalCycles *= 2;
  }

  finish(): Activity {
    const isPartWay = this.chip.clock.now > this.samples.length * this.intervalCycles;
    const samples = isPartWay ? [...this.samples, this.totals()] : this.samples;
    const series = (column: number): number[] =>
      samples.map((totals, index) => totals[column] - (samples[index - 1]?.[column] ?? 0));
    return { intervalCycles: this.intervalCycles, instructions: series(0), misses: series(1), flitHops: series(2) };
  }
}
