// The page of a run, a comparison or a study.
import type { Measures, RunResult } from '../../machine/result.ts';
import { counted, grouped, showEnergy } from '../../support/format.ts';
import { groupBy, sum } from '../../support/lists.ts';
import { type ComparedRun, keyOf, labelOf, measuresOf, succeeded, withVariant } from '../speedups.ts';
import type { SummaryRow } from '../summary.ts';
import { MOST_CURVES, scalingCurves, speedupBars, stackedBars, timeSeries } from './charts.ts';
import { meshHeatMap, messageChart } from './diagrams.ts';
import { documentOf, note, tableOf } from './document.ts';
import { figureOf, html, type Markup } from './markup.ts';
import type { Report } from './report.ts';
import { meansTables, paperTables, profileTables, speedupTable } from './tables.ts';

/** These keep the page of a very large study to a few megabytes. Its CSV and JSON have everything. */
const MOST_GROUPS = 24;
const MOST_RUNS = 30;
const MOST_BARS = 64;

/** Draws the first groups, and says how many it left. */
function chartsOf<Group>(
  groups: Iterable<Group>,
  drawGroup: (group: Group) => readonly Markup[],
  most = MOST_GROUPS,
): Markup[] {
  const all = [...groups];
  const figures = all.slice(0, most).flatMap(drawGroup);
  if (figures.length === 0) return [];
  return [
    html`<div class="charts">${figures}</div>`,
    ...(all.length > most
      ? [note(`${counted(all.length - most, 'further group')} not drawn; --csv has every run.`)]
      : []),
  ];
}

const largestFirst = <Row extends { cores: number }>(rows: readonly Row[]): Row[] =>
  rows.toSorted((a, b) => b.cores - a.cores);
const titleOf = ({ program, variant, cores }: Pick<SummaryRow, 'program' | 'variant' | 'cores'>): string =>
  `${withVariant(program, variant)} on ${counted(cores, 'core')}`;

function speedups({ summary, runs }: Report): Markup[] {
  if (runs.length < 2) return [];
  const means = summary.means
    .filter(({ speedup }) => speedup)
    .map((mean) => ({ ...mean, program: `Geometric mean of ${counted(mean.programs.length, 'program')}` }));
  const groups = [means, summary.rows].flatMap((rows) => [
    ...groupBy<(typeof means)[number] | SummaryRow, string>(
      largestFirst<(typeof means)[number] | SummaryRow>(rows),
      ({ program, variant, cores }) => keyOf(program, variant, cores),
    ).values(),
  ]);
  const bars = chartsOf(
    groups.filter(({ length }) => length > 1),
    (rows) => [
      figureOf(
        titleOf(rows[0]),
        speedupBars(
          rows.slice(0, MOST_BARS).map(({ machine, speedup }) => ({ name: machine, estimate: speedup })),
          summary.baseline,
        ),
      ),
    ],
  );
  return [...bars, ...[...meansTables(summary), speedupTable(summary)].map(tableOf)];
}

function scaling({ summary }: Report): Markup[] {
  const families = groupBy(
    summary.rows.filter((row) => row.scaling),
    ({ program, variant }) => withVariant(program, variant),
  );
  const panels = [...families].flatMap(([title, rows]) => {
    const curves = [...groupBy(rows, ({ machine }) => machine)]
      .map(([name, own]) => ({
        name,
        points: largestFirst(own).map(({ cores, scaling }) => [cores, scaling?.value ?? 1] as const),
      }))
      .filter(({ points }) => points.length > 1);
    // Too many curves cannot be told apart, so each panel has a few, and the baseline to compare them with.
    const baseline = curves.filter(({ name }) => name === summary.baseline);
    const others = curves.filter(({ name }) => name !== summary.baseline);
    const count = Math.max(baseline.length, Math.ceil(others.length / (MOST_CURVES - 1)));
    return Array.from({ length: count }, (_, index) => ({
      title: count > 1 ? `${title}, ${index + 1} of ${count}` : title,
      curves: [...baseline, ...others.slice(index * (MOST_CURVES - 1), (index + 1) * (MOST_CURVES - 1))],
    }));
  });
  return chartsOf(panels, ({ title, curves }) => [figureOf(`Scaling of ${title}`, scalingCurves(curves))]);
}

const BREAKDOWNS: readonly (readonly [
  name: string,
  unit: string,
  partsOf: (measures: Measures) => Readonly<Record<string, number>> | undefined,
])[] = [
  ['Time', 'core-cycles', ({ time }) => time],
  ['L1-D misses', 'misses', ({ l1d }) => l1d.missesByCause],
  ['Traffic', 'flit-hops', ({ network }) => network.flitHopsByType],
  ['Writes by the caches that they invalidated', 'writes', ({ invalidationsPerWrite }) => invalidationsPerWrite],
  ['Energy', 'picojoules, estimated', ({ energy }) => energy?.byComponent],
];

function meanParts(spans: readonly Readonly<Record<string, number>>[]): Record<string, number> {
  return Object.fromEntries(
    Object.keys(spans[0] ?? {}).map((part) => [part, sum(spans.map((parts) => parts[part])) / spans.length]),
  );
}

function breakdowns({ runs }: Report): Markup[] {
  // A lone run is worth looking at even if it was cut short.
  const measured = runs.filter((run) => runs.length === 1 || run.spanCycles !== null);
  const groups = groupBy(largestFirst(measured), ({ program, variant, cores }) => keyOf(program, variant, cores));
  const drawGroup = (group: readonly ComparedRun[]): Markup[] =>
    BREAKDOWNS.flatMap(([name, unit, partsOf]) => {
      const rows = [...groupBy(group, ({ machine }) => machine)].slice(0, MOST_BARS).map(([machine, own]) => ({
        name: machine,
        parts: meanParts(own.map((run) => partsOf(measuresOf(run, run.span) ?? run) ?? {})),
      }));
      if (rows.every(({ parts }) => sum(Object.values(parts)) === 0)) return [];
      return figureOf(`${name}: ${titleOf(group[0])}, span ${group[0].span}`, stackedBars(rows, unit));
    });
  const source = runs.find(({ energy }) => energy)?.energy?.source;
  return [
    ...chartsOf(groups.values(), drawGroup, MOST_GROUPS / 2),
    ...(source ? [note(`Energy is an estimate of dynamic energy alone. ${source}`)] : []),
  ];
}

function activityChart({ activity, cycles, config }: RunResult): Markup {
  const { intervalCycles } = activity;
  const rates = (counts: readonly number[], scale: number): [number, number][] => {
    const points = counts.map((count, index): [number, number] => [
      index * intervalCycles,
      (scale * count) / Math.min(intervalCycles, cycles - index * intervalCycles),
    ]);
    return [...points, [cycles, points.at(-1)?.[1] ?? 0]];
  };
  const series = [
    { name: 'instructions a cycle on each core', points: rates(activity.instructions, 1 / config.cores) },
    { name: 'L1-D misses in 1,000 cycles', points: rates(activity.misses, 1000) },
    { name: 'flit-hops a cycle', points: rates(activity.flitHops, 1) },
  ];
  return figureOf('Activity over the whole run', timeSeries(series, cycles));
}

function runDetails(run: RunResult, label: string, isOpen: boolean): Markup {
  const { cycles, instructions, energy, storage, tracedLine, profile, inputs, host } = run;
  const facts = [
    `${counted(cycles, 'cycle')} and ${counted(instructions, 'instruction')} in all, under ${run.consistency}.`,
    energy && `An estimated ${showEnergy(energy.picojoules)}.`,
    storage &&
      `Coherence stores an estimated ${storage.cacheBitsPerLine} bits for each cached line and ${storage.homeBitsPerLine} at its home.`,
  ];
  const chart = tracedLine && messageChart(tracedLine);
  // Results of the first release have neither links nor activity.
  const figures = [
    run.links?.length > 0 &&
      figureOf(
        'Links of the mesh over the whole run',
        meshHeatMap(run.config['mesh.width'], run.config['mesh.height'], run.links, 'Flits'),
      ),
    run.activity?.instructions.length > 0 && activityChart(run),
    chart &&
      figureOf(
        `Messages of the line at ${tracedLine.address}${tracedLine.name ? ` (${tracedLine.name})` : ''}: the first ${chart.shown} of ${grouped(tracedLine.total)}`,
        chart.picture,
      ),
  ];
  const behind = { program: host.program, ...inputs, hartmesh: host.version, config: run.config };
  return html`<details${isOpen && html` open`}><summary>${label}${!succeeded(run) && `: FAILED (${run.stopReason}, status ${run.exitCode})`}</summary>
    <p>${facts.filter(Boolean).join(' ')}</p>${run.diagnosis !== null && html`<pre>${run.diagnosis}</pre>`}<div class="charts">${figures}</div>
    ${profile ? profileTables(profile, Infinity).map(tableOf) : note('Run it with --profile for its hot lines and functions, and with --trace-line for a chart of one line’s messages.')}
    <details><summary>Inputs and configuration</summary><pre>${JSON.stringify(behind, null, 2)}</pre></details></details>`;
}

function runSections({ runs, whole }: Report): Markup[] {
  const firstSeeds = [...groupBy(largestFirst(runs), labelOf).values()].map(([run]) => run);
  const repeats = firstSeeds.length < runs.length;
  const sections = firstSeeds
    .slice(0, MOST_RUNS)
    .map((run, index) => runDetails(whole(run), labelOf(run) + (repeats ? `, seed ${run.seed}` : ''), index === 0));
  return sections.length < runs.length
    ? [
        note(`${sections.length} of ${counted(runs.length, 'run')}: one seed of each, on the most cores first.`),
        ...sections,
      ]
    : sections;
}

function alerts({ runs, missing = [], warnings }: Report): string[] {
  return [
    ...runs
      .filter((run) => !succeeded(run))
      .map((run) => `Failed: ${labelOf(run)}, seed ${run.seed} (${run.stopReason}, status ${run.exitCode}).`),
    ...(missing.length > 0 ? [`Partial: ${counted(missing.length, 'run')} missing.`] : []),
    ...warnings.map((warning) => `Warning: ${warning}.`),
  ];
}

export function paperSection({ paper, departures = [] }: Pick<Report, 'paper' | 'departures'>): Markup[] {
  const items = departures.map(({ preset, departure }) => html`<li>${preset}: ${departure}</li>`);
  return [
    ...(paper ? [html`<p>${paper.citation}</p>`, ...paperTables(paper).map(tableOf)] : []),
    ...(items.length > 0 ? [html`<h3>Where the machine departs from its paper’s</h3><ul>${items}</ul>`] : []),
  ];
}

export function pageOf(report: Report): string {
  return documentOf(
    { ...report, alerts: alerts(report) },
    {
      Speedup: speedups(report),
      Scaling: scaling(report),
      Paper: paperSection(report),
      Breakdowns: breakdowns(report),
      Runs: runSections(report),
    },
  );
}
