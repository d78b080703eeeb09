// Means over seeds, and over programs. A run that failed is in none of them.
import { groupBy } from '../support/lists.ts';
import { arithmeticMean, type Estimate, geometricMean } from './estimate.ts';
import { type ComparedRun, keyOf, measuresOf, type RunLabels } from './speedups.ts';

export interface SummaryRow extends Omit<RunLabels, 'seed'> {
  span: string;
  failed: number;
  cycles: Estimate | null;
  speedup: Estimate | null;
  scaling: Estimate | null;
  picojoules: Estimate | null;
}

export interface MeanRow extends Pick<RunLabels, 'machine' | 'variant' | 'cores'> {
  /** Those that every machine finished with every seed. Each machine's mean is over the same ones. */
  programs: string[];
  leftOut: string[];
  speedup: Estimate | null;
}

export interface Summary {
  baseline: string;
  rows: SummaryRow[];
  means: MeanRow[];
}

const known = (values: readonly (number | null | undefined)[]): number[] =>
  values.filter((value) => typeof value === 'number');

function rowOf(runs: readonly ComparedRun[]): SummaryRow {
  const { program, protocol, machine, variant, cores, span } = runs[0];
  const measured = runs.filter(({ spanCycles }) => spanCycles !== null);
  return {
    ...{ program, protocol, machine, variant, cores, span },
    failed: runs.length - measured.length,
    cycles: arithmeticMean(known(runs.map((run) => run.spanCycles))),
    speedup: geometricMean(known(runs.map((run) => run.speedup))),
    scaling: geometricMean(known(runs.map((run) => run.scaling))),
    picojoules: arithmeticMean(known(measured.map((run) => measuresOf(run, span)?.energy?.picojoules))),
  };
}

/** Takes the runs of one variant and core count. */
function meansOf(runs: readonly ComparedRun[]): MeanRow[] {
  const machines = groupBy(runs, ({ machine }) => machine);
  const wanted = machines.size * new Set(runs.map(({ seed }) => seed)).size;
  const families = groupBy(runs, ({ program }) => program);
  const isWhole = (program: string): boolean =>
    known(families.get(program)?.map(({ speedup }) => speedup) ?? []).length === wanted;
  const programs = [...families.keys()].filter(isWhole);
  const leftOut = [...families.keys()].filter((program) => !programs.includes(program));
  if (families.size < 2) return [];
  const included = new Set(programs);
  return [...machines].map(([machine, own]) => {
    const seeds = groupBy(
      own.filter(({ program }) => included.has(program)),
      ({ seed }) => seed,
    );
    const bySeed = [...seeds.values()].map((group) => geometricMean(known(group.map(({ speedup }) => speedup)))?.value);
    return {
      machine,
      variant: own[0].variant,
      cores: own[0].cores,
      programs,
      leftOut,
      speedup: geometricMean(known(bySeed)),
    };
  });
}

export function summarise(runs: readonly ComparedRun[], baseline: string): Summary {
  const points = groupBy(runs, ({ program, variant, cores, machine }) => keyOf(program, variant, cores, machine));
  const sizes = groupBy(runs, ({ variant, cores }) => keyOf(variant, cores));
  return { baseline, rows: [...points.values()].map(rowOf), means: [...sizes.values()].flatMap(meansOf) };
}
