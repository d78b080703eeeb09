// Relates the runs of a comparison or a study to each other.
import type { Measures, RunResult } from '../machine/result.ts';
import { counted } from '../support/format.ts';
import { groupBy } from '../support/lists.ts';

export const WHOLE_RUN = 'run';

export interface RunLabels {
  program: string;
  protocol: string;
  cores: number;
  /** The name under which it is compared: its protocol's, unless a study gives it another. */
  machine: string;
  /** The settings that a study varies; empty if it varies none. */
  variant: string;
  seed: number;
}

export interface NamedRun extends RunResult, RunLabels {
  /** Of the files that the guest wrote in a private directory. */
  filesSha256?: string;
}

export interface ComparedRun extends NamedRun {
  /** `run`, or the name of the region that `speedup` and `scaling` are about. */
  span: string;
  /** These three are null where a run that they need failed, or lacks the span. */
  spanCycles: number | null;
  speedup: number | null;
  scaling: number | null;
}

export const succeeded = (run: Pick<RunResult, 'stopReason' | 'exitCode'>): boolean =>
  run.stopReason === 'exit' && run.exitCode === 0;

export const withVariant = (name: string, variant: string): string => (variant ? `${name} (${variant})` : name);

export const labelOf = ({ program, machine, variant, cores }: Omit<RunLabels, 'seed'>): string =>
  `${withVariant(program, variant)} under ${machine} on ${counted(cores, 'core')}`;

export const keyOf = (...labels: readonly (string | number)[]): string => labels.join('\0');

export function measuresOf(run: RunResult, span: string): Measures | undefined {
  return span === WHOLE_RUN ? run : run.regions.find(({ name }) => name === span);
}

export const unusedCores = ({ perCore }: Measures): number =>
  perCore.filter(({ instructions }) => instructions === 0).length;

/** The first function named as a region or, failing that, the program's only region. Of several, none is guessed. */
function defaultSpan(runs: readonly NamedRun[]): string {
  const finished = runs.filter(succeeded);
  const names = [...new Set(finished.flatMap((run) => run.regions.map(({ name }) => name)))];
  const span = runs[0].inputs.roi.at(0) ?? (names.length === 1 ? names[0] : WHOLE_RUN);
  return finished.every((run) => measuresOf(run, span)) ? span : WHOLE_RUN;
}

export interface Bases {
  readonly baseline: string;
  /** Of those planned for the run's program, whether or not that run has finished. */
  fewestCores(run: RunLabels): number;
  spanOf(program: string): string | undefined;
}

export function relate<Run extends NamedRun>(runs: readonly Run[], bases: Bases): (Run & ComparedRun)[] {
  const families = groupBy(runs, ({ program }) => program);
  const spans = new Map(
    [...families].map(([program, family]) => [program, bases.spanOf(program) ?? defaultSpan(family)]),
  );
  const byLabels = new Map(runs.map((run) => [keyOf(run.program, run.variant, run.seed, run.machine, run.cores), run]));
  return runs.map((run) => {
    const span = spans.get(run.program) as string;
    const cyclesOf = (machine: string, cores: number): number | null => {
      const found = byLabels.get(keyOf(run.program, run.variant, run.seed, machine, cores));
      return (found && succeeded(found) ? measuresOf(found, span)?.cycles : undefined) ?? null;
    };
    const spanCycles = cyclesOf(run.machine, run.cores);
    const ratio = (cycles: number | null): number | null => (cycles && spanCycles ? cycles / spanCycles : null);
    const [speedup, scaling] = [cyclesOf(bases.baseline, run.cores), cyclesOf(run.machine, bases.fewestCores(run))].map(
      ratio,
    );
    return { ...run, span, spanCycles, speedup, scaling };
  });
}

const coreOf = ({ window, config }: ComparedRun): string =>
  window ? `out-of-order cores that keep ${config['core.ordering']}` : 'in-order cores';

/** What would make a reader of the table doubt it. */
export function warningsAbout<Run extends ComparedRun>(runs: readonly Run[], unusedIn: (run: Run) => number): string[] {
  const peers = groupBy(runs.filter(succeeded), ({ program, variant, cores, seed }) =>
    keyOf(program, variant, cores, seed),
  );
  const warned = [...peers.values()].flat().filter(({ warnings }) => warnings.length > 0);
  const programsWarned = (warning: string): string[] => [
    ...new Set(warned.filter(({ warnings }) => warnings.includes(warning)).map(({ program }) => program)),
  ];
  const warnings = [...peers.values()].flatMap((group) =>
    group.flatMap((run) => {
      const where = `${withVariant(run.program, run.variant)} on ${counted(run.cores, 'core')}`;
      const unused = unusedIn(run);
      const regions = run.regions.map(({ name }) => name).join(', ');
      const pair = `(${group[0].machine} and ${run.machine})`;
      return [
        ...run.warnings.map((warning) => `${programsWarned(warning).join(', ')}: ${warning}`),
        unused > 0 &&
          `${where} leaves ${counted(unused, 'core')} unused; to give it a thread for each, put {cores} in its arguments`,
        group[0].output.sha256 !== run.output.sha256 &&
          `${where} prints different output under different protocols ${pair}`,
        group[0].filesSha256 !== run.filesSha256 && `${where} writes different files under different protocols ${pair}`,
        !measuresOf(run, run.span) && `${run.program} has no region named ${run.span}; it has ${regions || 'none'}`,
        coreOf(group[0]) !== coreOf(run) &&
          `${group[0].machine} has ${coreOf(group[0])} and ${run.machine} ${coreOf(run)}, so more than the protocol differs; set core.model and core.ordering for all`,
        run.fastForward !== undefined &&
          run.span === WHOLE_RUN &&
          `${run.program} was fast-forwarded, so its whole run is no measure of speed; choose a region as the span`,
        run.config['timing.perturb'] === 'on' && 'timing.perturb is on, so these cycles are no measure of speed',
        run.consistency === 'unsafe' &&
          `${run.machine} is set to be unsafe, so its figures are not those of a correct machine`,
      ];
    }),
  );
  return [...new Set(warnings.filter((warning) => warning !== false))];
}
