import { sum } from '../support/lists.ts';
import type { Measures, RegionResult } from './result.ts';
import { cyclesOf, type FunctionalCounts, type Snapshot, type Statistics } from './statistics.ts';

interface Region {
  /** Begins that no end has matched. The region is open while any thread is in it. */
  depth: number;
  entries: number;
  start: Snapshot;
  readonly total: Snapshot;
  readonly metrics: Map<string, number>;
}

export interface SavedRegion extends Pick<Region, 'depth' | 'entries'> {
  readonly name: string;
  readonly total: FunctionalCounts;
  readonly metrics: readonly (readonly [name: string, value: number])[];
}

/** Each region keeps a copy of every counter, so a guest that makes up names without end must be stopped. */
const MAX_REGIONS = 256;
const MAX_METRICS = 64;

function perOperation(
  { cycles, messages, network, failedStoreConditionals }: Measures,
  operations: number,
): RegionResult['perOperation'] {
  return {
    cycles: cycles / operations,
    messages: sum(Object.values(messages)) / operations,
    flitHops: network.flitHops / operations,
    failedStoreConditionals: failedStoreConditionals / operations,
  };
}

export interface RegionListener {
  warn(message: string): void;
  onClose(name: string, cycles: number): void;
  /** The first has opened, or the last has closed. */
  onAnyOpen(isOpen: boolean): void;
}

/** Named spans of time. They cover the whole machine, and may overlap, nest and repeat. */
export class Regions {
  private readonly regions = new Map<string, Region>();

  private open = 0;

  constructor(
    private readonly statistics: Statistics,
    private readonly listener: RegionListener,
  ) {}

  private countOpen(change: number): void {
    this.open += change;
    if (this.open === Math.max(change, 0)) this.listener.onAnyOpen(change > 0);
  }

  /** The open regions are measured from now. */
  restart(): void {
    const start = this.statistics.snapshot();
    for (const region of this.regions.values()) region.start = start;
  }

  begin(name: string): void {
    let region = this.regions.get(name);
    if (region && region.depth > 0) {
      region.depth++;
      return;
    }
    if (!region && (this.regions.size >= MAX_REGIONS || name === 'run')) {
      this.listener.warn(
        name === 'run'
          ? 'a region may not be named "run", which means the whole run'
          : `only the first ${MAX_REGIONS} region names are measured`,
      );
      return;
    }
    const start = this.statistics.snapshot();
    region ??= { depth: 0, entries: 0, start, total: new Float64Array(start.length), metrics: new Map() };
    this.regions.set(name, Object.assign(region, { depth: 1, entries: region.entries + 1, start }));
    this.countOpen(1);
  }

  end(name: string): void {
    const region = this.regions.get(name);
    if (region?.depth) {
      if (--region.depth > 0) return;
      this.accumulate(name, region);
      this.countOpen(-1);
    } else if (region || this.regions.size < MAX_REGIONS) {
      this.listener.warn(`region ${JSON.stringify(name)} was ended while it was not open; that end is ignored`);
    }
  }

  /** Keeps a figure that the guest has worked out itself. */
  report(name: string, metric: string, value: number): void {
    const metrics = this.regions.get(name)?.metrics;
    if (metrics && Number.isFinite(value) && (metrics.size < MAX_METRICS || metrics.has(metric)))
      metrics.set(metric, value);
    else
      this.listener.warn(
        `a report for region ${JSON.stringify(name)} is ignored: it needs a finite value, and a region that has begun and has under ${MAX_METRICS} others`,
      );
  }

  /** Closes an open region as if it had not been entered this time. */
  abandon(name: string): void {
    const region = this.regions.get(name);
    if (!region?.depth) return;
    region.depth = 0;
    if (--region.entries === 0) this.regions.delete(name);
    this.countOpen(-1);
  }

  private accumulate(name: string, { start, total }: Region): void {
    const now = this.statistics.snapshot();
    this.listener.onClose(name, cyclesOf(now) - cyclesOf(start));
    for (let index = 0; index < total.length; index++) total[index] += now[index] - start[index];
  }

  /** Nothing has been timed, and the open ones are about to restart. */
  save(): SavedRegion[] {
    return [...this.regions].map(([name, { depth, entries, total, metrics }]) => ({
      name,
      depth,
      entries,
      total: this.statistics.countsOf(total),
      metrics: [...metrics],
    }));
  }

  load(saved: readonly SavedRegion[]): void {
    for (const { name, depth, entries, total: counts, metrics } of saved) {
      const total = this.statistics.snapshotOf(counts);
      this.regions.set(name, { depth, entries, start: total, total, metrics: new Map(metrics) });
      this.open += Number(depth > 0);
    }
  }

  /** Ends the regions that are still open. */
  finish(): RegionResult[] {
    return [...this.regions].map(([name, region]) => {
      if (region.depth > 0) this.accumulate(name, region);
      const measures = this.statistics.measures(region.total, true);
      const operations = region.metrics.get('operations') ?? 0;
      return {
        name,
        entries: region.entries,
        closed: region.depth === 0,
        metrics: Object.fromEntries(region.metrics),
        ...(operations > 0 && { perOperation: perOperation(measures, operations) }),
        ...measures,
      };
    });
  }
}
