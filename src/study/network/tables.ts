// What both the terminal and the page say of a network's results.
import { counted, figure, grouped } from '../../support/format.ts';
import type { TextTable } from '../report/tables.ts';
import type { ExperimentResult } from './experiment.ts';
import type { NocPoint, NocResult, RouteResult } from './options.ts';

const showRate = (rate: number): string => (rate >= 0.01 || rate === 0 ? rate.toFixed(4) : rate.toPrecision(3));

const showLatency = ({ packetLatency, drained }: Pick<NocPoint, 'packetLatency' | 'drained'>): string =>
  packetLatency === null ? '-' : drained ? packetLatency.toFixed(2) : `over ${grouped(packetLatency)}`;

export function nocTitle({ traffic, routing, vcAllocation, config }: NocResult): string {
  return `${traffic} under ${routing}${vcAllocation === 'static' ? ' with static channels' : ''} on ${config['mesh.width']}x${config['mesh.height']}`;
}

export function loadTable(result: NocResult): TextTable {
  const { config, packetFlits, points, zeroLoadLatency, channelBound, saturation, partial } = result;
  const switching = config['mesh.switching'];
  const buffers = ['circuit', 'ideal'].includes(switching)
    ? ''
    : `, ${counted(config['mesh.vcsPerClass'], 'VC')} of ${counted(config['mesh.vcFlits'], 'flit')}`;
  const rows = points.map((point) => [
    String(point.offered),
    showRate(point.accepted),
    showLatency(point),
    point.meanHops?.toFixed(2) ?? '-',
    point.saturated ? 'saturated' : '',
  ]);
  return {
    title: `${nocTitle(result)}: ${switching}${buffers}, packets of ${counted(packetFlits, 'flit')}`,
    rows: [['offered', 'accepted', 'latency', 'hops', ''], ...rows],
    textColumns: 0,
    notes: [
      'Loads are in flits a tile and cycle, and latencies in cycles from a packet’s creation to its tail’s arrival.',
      `A lone packet takes ${zeroLoadLatency.toFixed(2)} cycles.${channelBound === null ? '' : ` The busiest link fills at ${figure(channelBound)}.`}`,
      ...(saturation === null ? [] : [`Saturation: ${saturation}.`]),
      ...(partial ? ['PARTIAL: it was interrupted.'] : []),
    ],
  };
}

export function flowTable({ offered: load, flows = [] }: NocPoint): TextTable {
  const rows = flows.map(({ source, destination, offered, accepted, packetLatency }) => [
    `${source} to ${destination}`,
    showRate(offered),
    showRate(accepted),
    showLatency({ packetLatency, drained: true }),
  ]);
  return {
    title: `Flows at load ${load}, in flits a cycle`,
    rows: [['flow', 'offered', 'accepted', 'latency'], ...rows],
    textColumns: 1,
    notes: [],
  };
}

export const routeTitle = ({ traffic, routing, table }: RouteResult): string =>
  `${traffic} under ${routing} on ${table.width}x${table.height}`;

const showLoad = (load: number): string => (load >= 10_000 ? grouped(load) : String(Number(load.toPrecision(5))));
const GOALS = { load: 'channel load', throughput: 'demand met', fairness: 'least share of a demand met' };

export function routeFacts(result: RouteResult): string[] {
  const { flows, maxChannelLoad, xyChannelLoad, graph, meanHops, tableEntries, entangledPairs, milp, timedOut, table } =
    result;
  const verdict =
    milp?.gap === 0
      ? 'which is optimal'
      : `bound ${showLoad(milp?.bound ?? 0)}, gap ${(100 * (milp?.gap ?? 0)).toFixed(1)}%`;
  return [
    `Maximum channel load: ${showLoad(maxChannelLoad)}. XY’s is ${showLoad(xyChannelLoad)}.`,
    ...(milp ? [`MILP: ${GOALS[milp.objective]} ${showLoad(milp.value)}, ${verdict}.`] : []),
    ...(timedOut ? ['It ran out of time, so more may find better routes, and another host may find others.'] : []),
    `${counted(flows, 'flow')}, of ${meanHops.toFixed(2)} hops on average${graph ? `, within the graph “${graph}”` : ''}. Up to ${grouped(tableEntries)} routes pass one router.`,
    ...(entangledPairs === null
      ? []
      : [`Static allocation leaves ${counted(entangledPairs, 'pair')} of routes that share a channel.`]),
    `The routes cannot deadlock, with ${table.vcs === null ? 'any number of virtual channels' : counted(table.vcs, 'virtual channel')} a class.`,
  ];
}

/** For a CSV file: a heading, and a row for each load of each result. */
export function loadRows(results: readonly NocResult[]): (string | number | null)[][] {
  const heading = [
    'traffic',
    'routing',
    'vcAllocation',
    'vcs',
    'offered',
    'accepted',
    'packetLatency',
    'meanHops',
    'state',
  ];
  const rows = results.flatMap(({ traffic, routing, vcAllocation, config, points }) =>
    points.map(({ offered, accepted, packetLatency, meanHops, drained, saturated }) => [
      ...[traffic, routing, vcAllocation, config['mesh.vcsPerClass'], offered, accepted],
      ...[drained ? packetLatency : null, meanHops, saturated ? 'saturated' : 'stable'],
    ]),
  );
  return [heading, ...rows];
}

export function experimentTable(experiments: readonly ExperimentResult[]): TextTable {
  const rows = experiments.flatMap(({ traffic, routing, config, points, maxChannelLoad, saturation }) =>
    points.map((point) => [
      ...[
        traffic,
        routing,
        String(config['mesh.vcsPerClass']),
        maxChannelLoad === null ? '-' : showLoad(maxChannelLoad),
      ],
      ...[String(saturation ?? '-'), String(point.offered), showRate(point.accepted), showLatency(point)],
    ]),
  );
  return {
    title: 'Latency and throughput',
    rows: [['traffic', 'routing', 'VCs', 'channel load', 'saturation', 'offered', 'accepted', 'latency'], ...rows],
    textColumns: 2,
    notes: [
      'Loads are in flits a tile and cycle, and latencies in cycles. Channel load is in the unit of the demands.',
    ],
  };
}
