// A paper's figures and rankings, set beside a study's own.
import { sum } from '../support/lists.ts';

/** A core count, or the name of a traffic. */
export type Column = number | string;

/** One quantity of some runs. */
export interface Probe {
  readonly where: Readonly<Record<string, string | undefined>>;
  /** A dotted path into their figures. Where it ends at a group, the group is summed. */
  readonly metric: string;
  /** Where it is the geometric mean over several programs, of which `where` has the first. */
  readonly programs?: readonly string[];
  /** What to divide it by. */
  readonly per: number;
}

export interface FigureSpec {
  readonly name: string;
  readonly probe: Probe;
  /** If there is one, the figure is a ratio to this. */
  readonly over: Probe | undefined;
  readonly paper: ReadonlyMap<Column, number>;
  readonly columns: readonly Column[];
  readonly tolerance: number;
  readonly note: string | null;
}

export interface RankingSpec {
  readonly claim: string;
  /** In each of these, unless a probe has its own. */
  readonly columns: readonly Column[];
  readonly probes: readonly (Probe & { readonly column: Column | undefined })[];
  /** The probes ascend or are equal, to within that share. */
  readonly ascends: boolean;
  readonly within: number;
  readonly note: string | null;
}

export interface PaperSpec {
  readonly citation: string;
  readonly axis: 'cores' | 'traffic';
  readonly figures: readonly FigureSpec[];
  readonly rankings: readonly RankingSpec[];
}

/** `ours` and `agrees` are null where a run is missing, and `paper` and `agrees` where the paper has no figure. */
export interface PaperComparison {
  citation: string;
  axis: PaperSpec['axis'];
  figures: {
    name: string;
    tolerance: number;
    note: string | null;
    points: { at: Column; paper: number | null; ours: number | null; agrees: boolean | null }[];
  }[];
  rankings: {
    claim: string;
    note: string | null;
    agrees: boolean | null;
    points: { at: Column; ours: (number | null)[] }[];
  }[];
}

export function valueAt(figures: object, metric: string): number | undefined {
  const value = metric
    .split('.')
    .reduce<unknown>((group, key) => (group as Record<string, unknown> | undefined)?.[key], figures);
  const parts = typeof value === 'object' && value !== null ? Object.values(value) : [value];
  return parts.every((part) => typeof part === 'number') ? sum(parts) : undefined;
}

export function comparePaper(
  { citation, axis, figures, rankings }: PaperSpec,
  lookUp: (probe: Probe, column: Column) => number | undefined,
): PaperComparison {
  const measure = (probe: Probe, column: Column): number | null => {
    const value = lookUp(probe, column);
    return value === undefined ? null : value / probe.per;
  };
  return {
    citation,
    axis,
    figures: figures.map(({ name, probe, over, paper, columns, tolerance, note }) => ({
      name,
      tolerance,
      note,
      points: columns.map((at) => {
        const [value, base] = [measure(probe, at), over ? measure(over, at) : 1];
        const ours = value !== null && base ? value / base : null;
        const theirs = paper.get(at) ?? null;
        const agrees =
          ours === null || theirs === null ? null : Math.abs(ours - theirs) <= tolerance * Math.abs(theirs);
        return { at, paper: theirs, ours, agrees };
      }),
    })),
    rankings: rankings.map(({ claim, columns, probes, ascends, within, note }) => {
      const points = columns.map((at) => ({ at, ours: probes.map((probe) => measure(probe, probe.column ?? at)) }));
      const holds = (values: readonly number[]): boolean =>
        ascends
          ? values.every((value, index) => index === 0 || values[index - 1] < (1 + within) * value)
          : Math.max(...values) <= (1 + within) * Math.min(...values);
      const isMeasured = points.every(({ ours }) => !ours.includes(null));
      return { claim, note, agrees: isMeasured ? points.every(({ ours }) => holds(ours as number[])) : null, points };
    }),
  };
}
