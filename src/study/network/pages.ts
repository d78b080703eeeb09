// The pages of `noc` and `route`.
import { counted } from '../../support/format.ts';
import { groupBy, upTo } from '../../support/lists.ts';
import { loadCurves, MOST_CURVES } from '../report/charts.ts';
import { meshHeatMap, routeMap } from '../report/diagrams.ts';
import { documentOf, note, tableOf } from '../report/document.ts';
import { figureOf, html, type Markup } from '../report/markup.ts';
import { paperSection } from '../report/page.ts';
import type { NocResult, RouteResult } from './options.ts';
import type { NetworkSweepResult } from './sweep.ts';
import { experimentTable, flowTable, loadTable, nocTitle, routeFacts, routeTitle } from './tables.ts';

const MOST_HEAT_MAPS = 4;
const MOST_GROUPS = 24;
const MOST_ROUTES_DRAWN = 128;

/** A latency that is only a lower bound, or far off the scale, is left out. */
function curveFigures(results: readonly NocResult[], subject = ''): Markup[] {
  const curves = (of: (result: NocResult) => [number, number][]): Parameters<typeof loadCurves>[0] =>
    results.map((result) => ({ name: result.routing, points: of(result).sort(([a], [b]) => a - b) }));
  const latencies = curves(({ points, zeroLoadLatency }) =>
    points.flatMap(({ offered, packetLatency, drained }): [number, number][] =>
      drained && packetLatency !== null && packetLatency < 10 * zeroLoadLatency ? [[offered, packetLatency]] : [],
    ),
  );
  const throughputs = curves(({ points }) => points.map(({ offered, accepted }) => [offered, accepted]));
  return [
    ...(latencies.some(({ points }) => points.length > 0)
      ? [figureOf(`Latency${subject}`, loadCurves(latencies, 'cycles'))]
      : []),
    figureOf(`Throughput${subject}`, loadCurves(throughputs, 'accepted flits a tile and cycle')),
  ];
}

export function nocPage(result: NocResult): string {
  const { config, warnings, host } = result;
  const points = result.points.toSorted((a, b) => a.offered - b.offered);
  const stride = Math.ceil(points.length / MOST_HEAT_MAPS);
  const heatMaps = points
    .filter((_, index) => (points.length - 1 - index) % stride === 0)
    .map(({ offered, links }) =>
      figureOf(`Links at load ${offered}`, meshHeatMap(config['mesh.width'], config['mesh.height'], links, 'Flits')),
    );
  const busiest = points.findLast(({ saturated }) => !saturated) ?? points[0];
  return documentOf(
    { name: nocTitle(result), command: host.command, alerts: warnings.map((warning) => `Warning: ${warning}.`) },
    {
      Curves: [html`<div class="charts">${curveFigures([result])}</div>`, tableOf(loadTable(result))],
      Links: [html`<div class="charts">${heatMaps}</div>`],
      Flows: busiest?.flows ? [tableOf(flowTable(busiest))] : [],
      Configuration: [html`<pre>${JSON.stringify(config, null, 2)}</pre>`],
    },
  );
}

export function routePicture({ table }: RouteResult): Markup {
  const heaviest = table.routes.toSorted((a, b) => b.demand - a.demand).slice(0, MOST_ROUTES_DRAWN);
  const caption =
    heaviest.length < table.routes.length
      ? `The heaviest ${heaviest.length} of ${counted(table.routes.length, 'route')}`
      : counted(heaviest.length, 'route');
  return routeMap(table.width, table.height, heaviest, caption);
}

export function routePage(result: RouteResult): string {
  const { table, links, host } = result;
  const loads = links.map(({ from, to, load }) => ({ from, to, flits: load }));
  const routes = table.routes.map(({ source, destination, demand, path, vcs }) => [
    `${source} to ${destination}`,
    path,
    vcs?.map((channels) => [channels].flat().join('-')).join(' ') ?? 'any',
    String(Number(demand.toPrecision(6))),
  ]);
  return documentOf(
    { name: routeTitle(result), command: host.command, alerts: [] },
    {
      Routes: [
        ...routeFacts(result).map(note),
        html`<div class="charts">${figureOf('Routes', routePicture(result))}${figureOf('Channel loads', meshHeatMap(table.width, table.height, loads, 'Demand'))}</div>`,
      ],
      Table: [
        tableOf({
          title: 'Each route',
          rows: [['flow', 'path', 'channels', 'demand'], ...routes],
          textColumns: 3,
          notes: [],
        }),
      ],
    },
  );
}

export function studyPage(result: NetworkSweepResult): string {
  const { experiments, warnings, partial, host } = result;
  const groups = groupBy(
    experiments,
    ({ traffic, config }) => `${traffic}, ${counted(config['mesh.vcsPerClass'], 'VC')}`,
  );
  const figures = [...groups]
    .filter(([, group]) => group.some(({ points }) => points.length > 1))
    .flatMap(([subject, group]) =>
      upTo(Math.ceil(group.length / MOST_CURVES)).map(
        (part) => [subject, group.slice(part * MOST_CURVES, (part + 1) * MOST_CURVES)] as const,
      ),
    )
    .slice(0, MOST_GROUPS)
    .flatMap(([subject, group]) => curveFigures(group, `: ${subject}`));
  const alerts = [
    ...(partial ? ['Partial: some runs are missing.'] : []),
    ...warnings.map((warning) => `Warning: ${warning}.`),
  ];
  return documentOf(
    { ...result, command: host.command, alerts },
    {
      Curves: figures.length > 0 ? [html`<div class="charts">${figures}</div>`] : [],
      Paper: paperSection(result),
      Runs: [tableOf(experimentTable(experiments))],
    },
  );
}
