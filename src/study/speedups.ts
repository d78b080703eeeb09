// Relates the runs of a comparison to each other.
import type { Measures, RunResult } from '../machine/result.ts';
import { counted } from '../support/format.ts';

export const WHOLE_RUN = 'run';

export interface NamedRun extends RunResult {
  program: string;
  protocol: string;
  cores: number;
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
export const labelOf = ({ program, protocol, cores }: NamedRun): string =>
  `${program} under ${protocol} on ${counted(cores, 'core')}`;

export function measuresOf(run: RunResult, span: string): Measures | undefined {
  return span === WHOLE_RUN ? run : run.regions.find(({ name }) => name === span);
}

/** The first function named as a region or, failing that, the program's only region. Of several, none is guessed. */
function defaultSpan(runs: readonly NamedRun[]): string {
  const finished = runs.filter(succeeded);
  const names = [...new Set(finished.flatMap((run) => run.regions.map(({ name }) => name)))];
  const span = runs[0].inputs.roi.at(0) ?? (names.length === 1 ? names[0] : WHOLE_RUN);
  return finished.every((run) => measuresOf(run, span)) ? span : WHOLE_RUN;
}

export function relate(
  runs: readonly NamedRun[],
  baseline: string,
  fewestCores: number,
  chosenSpan?: string,
): ComparedRun[] {
  return runs.map((run) => {
    const family = runs.filter(({ program }) => program === run.program);
    const span = chosenSpan ?? defaultSpan(family);
    const cyclesOf = (protocol: string, cores: number): number | null => {
      const found = family.find((other) => other.protocol === protocol && other.cores === cores);
      return (found && succeeded(found) ? measuresOf(found, span)?.cycles : undefined) ?? null;
    };
    const spanCycles = cyclesOf(run.protocol, run.cores);
    const ratio = (cycles: number | null): number | null => (cycles && spanCycles ? cycles / spanCycles : null);
    return {
      ...run,
      span,
      spanCycles,
      speedup: ratio(cyclesOf(baseline, run.cores)),
      scaling: ratio(cyclesOf(run.protocol, fewestCores)),
    };
  });
}

/** What would make a reader of the table doubt it. */
export function warningsAbout(runs: readonly ComparedRun[]): string[] {
  const warnings = runs.filter(succeeded).flatMap((run) => {
    const where = `${run.program} on ${counted(run.cores, 'core')}`;
    const measures = measuresOf(run, run.span);
    const unused = (measures ?? run).perCore.filter(({ instructions }) => instructions === 0).length;
    const first = runs.find((other) => other.program === run.program && other.cores === run.cores && succeeded(other));
    const regions = run.regions.map(({ name }) => name).join(', ');
    return [
      ...run.warnings.map((warning) => `${run.program}: ${warning}`),
      unused > 0 &&
        `${where} leaves ${counted(unused, 'core')} unused; to give it a thread for each, put {cores} in its arguments`,
      first?.output.sha256 !== run.output.sha256 && `${where} prints different output under different protocols`,
      !measures && `${run.program} has no region named ${run.span}; it has ${regions || 'none'}`,
    ];
  });
  return [...new Set(warnings.filter((warning) => warning !== false))];
}
