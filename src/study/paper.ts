// A paper's figures and rankings, set beside a study's own.
import type { RegionResult } from '../machine/result.ts';
import { sum } from '../support/lists.ts';
import { arithmeticMean } from './estimate.ts';
import { type ComparedRun, keyOf, measuresOf } from './speedups.ts';

/** One quantity of one program on one machine. */
export interface Probe {
  readonly program: string;
  readonly machine: string;
  readonly variant: string;
  /** A dotted path into the span's counters. Where it ends at a group, the group is summed. */
  readonly metric: string;
  /** What to divide it by. */
  readonly per: number;
}

export interface FigureSpec {
  readonly name: string;
  readonly probe: Probe;
  /** If there is one, the figure is a ratio to this. */
  readonly over: Probe | undefined;
  /** By core count. */
  readonly paper: ReadonlyMap<number, number>;
  readonly cores: readonly number[];
  readonly tolerance: number;
  readonly note: string | null;
}

export interface RankingSpec {
  readonly claim: string;
  /** At each of these core counts, unless a probe has its own. */
  readonly cores: readonly number[];
  readonly probes: readonly (Probe & { readonly cores: number | undefined })[];
  /** The probes are equal to within this share or, without one, in ascending order. */
  readonly within: number | undefined;
  readonly note: string | null;
}

export interface PaperSpec {
  readonly citation: string;
  readonly figures: readonly FigureSpec[];
  readonly rankings: readonly RankingSpec[];
}

/** `ours` and `agrees` are null where a run is missing, and `paper` and `agrees` where the paper has no figure. */
export interface PaperComparison {
  citation: string;
  figures: {
    name: string;
    tolerance: number;
    note: string | null;
    points: { cores: number; paper: number | null; ours: number | null; agrees: boolean | null }[];
  }[];
  rankings: {
    claim: string;
    note: string | null;
    agrees: boolean | null;
    points: { cores: number; ours: (number | null)[] }[];
  }[];
}

function valueAt(span: Partial<RegionResult>, metric: string): number | undefined {
  const value = metric
    .split('.')
    .reduce<unknown>((group, key) => (group as Record<string, unknown> | undefined)?.[key], span);
  const parts = typeof value === 'object' && value !== null ? Object.values(value) : [value];
  return parts.every((part) => typeof part === 'number') ? sum(parts) : undefined;
}

export function comparePaper(
  { citation, figures, rankings }: PaperSpec,
  points: ReadonlyMap<string, readonly ComparedRun[]>,
): PaperComparison {
  const measure = ({ program, machine, variant, metric, per }: Probe, cores: number): number | null => {
    const runs =
      points.get(keyOf(program, variant, machine, cores))?.filter(({ spanCycles }) => spanCycles !== null) ?? [];
    const mean = arithmeticMean(runs.flatMap((run) => valueAt(measuresOf(run, run.span) ?? {}, metric) ?? []));
    return mean && mean.value / per;
  };
  return {
    citation,
    figures: figures.map(({ name, probe, over, paper, cores, tolerance, note }) => ({
      name,
      tolerance,
      note,
      points: cores.map((count) => {
        const [value, base] = [measure(probe, count), over ? measure(over, count) : 1];
        const ours = value !== null && base ? value / base : null;
        const theirs = paper.get(count) ?? null;
        const agrees =
          ours === null || theirs === null ? null : Math.abs(ours - theirs) <= tolerance * Math.abs(theirs);
        return { cores: count, paper: theirs, ours, agrees };
      }),
    })),
    rankings: rankings.map(({ claim, cores, probes, within, note }) => {
      const measured = cores.map((count) => ({
        cores: count,
        ours: probes.map((probe) => measure(probe, probe.cores ?? count)),
      }));
      const holds = (values: readonly number[]): boolean =>
        within === undefined
          ? values.every((value, index) => index === 0 || values[index - 1] < value)
          : Math.max(...values) <= (1 + within) * Math.min(...values);
      const isMeasured = measured.every(({ ours }) => !ours.includes(null));
      return {
        claim,
        note,
        agrees: isMeasured ? measured.every(({ ours }) => holds(ours as number[])) : null,
        points: measured,
      };
    }),
  };
}
