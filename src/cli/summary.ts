// The text that `run` prints about its result.
import type {
  CoreMeasures,
  FastForwardResult,
  Measures,
  PlatformMeasures,
  RegionResult,
  RunResult,
  Storage,
} from '../machine/result.ts';
import { profileTables } from '../study/report/tables.ts';
import { counted, figure, grouped, showEnergy } from '../support/format.ts';
import { sum } from '../support/lists.ts';
import { tableText } from './study-text.ts';
import { formatTable, percent } from './table.ts';

const INDENT = '  ';
const PROFILE_ROWS = 10;
/** Beyond this, the table of cores is left to the JSON. */
const MOST_CORES_LISTED = 64;

const total = (counts: Record<string, number>): number => sum(Object.values(counts));

function overview({ cycles, instructions, perCore }: Measures): string {
  const perCycle = cycles === 0 ? 0 : instructions / cycles / perCore.length;
  return `${counted(cycles, 'cycle')}, ${counted(instructions, 'instruction')}, ${perCycle.toFixed(2)} a cycle on each core`;
}

function timeTable({ time }: Measures): string {
  const stalls = ['load', 'store', 'fence', 'atomic', 'fetch'];
  const rows = [...Object.entries(time), ['total', total(time)] as const].map(([name, cycles]) => [
    stalls.includes(name) ? `${name} stalls` : name,
    grouped(cycles),
    percent(cycles, total(time)),
  ]);
  return formatTable([['Time', 'core-cycles', 'share'], ...rows], 1, INDENT);
}

/** Only some protocols have leases to renew, or serve words. */
function causesOf({ l1d }: Pick<CoreMeasures, 'l1d'>, overall: CoreMeasures['l1d']): Record<string, number> {
  const { renewal, word, ...others } = l1d.missesByCause;
  const { missesByCause } = overall;
  return { ...others, ...(missesByCause.renewal > 0 && { renewal }), ...(missesByCause.word > 0 && { word }) };
}

const nonZero = (counts: Record<string, number>, joint: string): string =>
  Object.entries(counts)
    .flatMap(([name, count]) => (count > 0 ? name + joint + grouped(count) : []))
    .join(', ');

/** A line for each figure or simple group. Those with groups of their own are too many. */
function measureLines(measures: NonNullable<Measures['protocolMeasures']>): string[] {
  const show = (value: number): string => (Number.isInteger(value) ? grouped(value) : value.toFixed(2));
  return Object.entries(measures).flatMap(([name, figure]) => {
    if (figure === null) return [];
    if (typeof figure === 'number') return `${INDENT}${name}: ${show(figure)}.`;
    const parts = Object.entries(figure);
    if (parts.some(([, part]) => part instanceof Object)) return `${INDENT}${name}: see --json.`;
    const shown = parts.flatMap(([key, part]) =>
      typeof part === 'number' && part !== 0 ? `${key} = ${show(part)}` : [],
    );
    return shown.length > 0 ? `${INDENT}${name}: ${shown.join(', ')}.` : [];
  });
}

function missTable(measures: Measures): string {
  const { l1d, l1i, l2, dram, protocolEvents, protocolRatios = {}, invalidationsPerWrite = {} } = measures;
  const ratios = Object.entries(protocolRatios).flatMap(([name, ratio]) =>
    ratio === null ? [] : `${name} ${percent(ratio, 1)}`,
  );
  const causes = Object.entries(causesOf({ l1d }, l1d)).map(([cause, count]) => [
    cause === 'capacity' ? 'capacity or conflict' : cause,
    grouped(count),
    percent(count, l1d.misses),
  ]);
  const [events, invalidations] = [nonZero(protocolEvents, ' '), nonZero(invalidationsPerWrite, ': ')];
  const accesses = l1d.loads + l1d.stores + l1d.atomics;
  return [
    formatTable(
      [['L1-D misses', 'count', 'share'], ...causes, ['total', grouped(l1d.misses), percent(l1d.misses, l1d.misses)]],
      1,
      INDENT,
    ),
    `${INDENT}${percent(l1d.misses, accesses)} of ${grouped(accesses)} accesses miss, with a mean latency of ${l1d.meanMissCycles.toFixed(1)} cycles.`,
    `${INDENT}L1-I: ${grouped(l1i.misses)} misses. L2: ${grouped(l2.misses)} misses in ${grouped(l2.accesses)} accesses. ` +
      `DRAM: ${counted(dram.reads, 'read')}, ${counted(dram.writes, 'write')}.`,
    ...(invalidations ? [`${INDENT}Writes by the caches that they invalidated: ${invalidations}.`] : []),
    ...(events ? [`${INDENT}Protocol events: ${events}.`] : []),
    ...(ratios.length > 0 ? [`${INDENT}From those: ${ratios.join(', ')}.`] : []),
    ...measureLines(measures.protocolMeasures ?? {}),
  ].join('\n');
}

function trafficTable({ messages, network }: Measures): string {
  const rows = Object.entries(messages)
    .filter(([, count]) => count > 0)
    .map(([type, count]) => [type, ...[count, network.flitsByType[type], network.flitHopsByType[type]].map(grouped)]);
  const totals = ['total', ...[total(messages), network.flits, network.flitHops].map(grouped)];
  return formatTable([['Traffic', 'messages', 'flits', 'flit-hops'], ...rows, totals], 1, INDENT);
}

function coreTable({ perCore, cycles, l1d: overall }: Measures, timed: boolean): string {
  if (perCore.length > MOST_CORES_LISTED) return `${INDENT}--json gives these figures for each core.`;
  const memory = ({ l1d, messages }: CoreMeasures): Record<string, number> =>
    timed ? { ...causesOf({ l1d }, overall), latency: l1d.meanMissCycles, sent: total(messages) } : {};
  const share = (part: number): string => (cycles === 0 ? '-' : `${Math.round((100 * part) / cycles)}%`);
  const heading = ['Core', 'instructions', ...Object.keys(perCore[0].time), ...Object.keys(memory(perCore[0]))];
  const rows = perCore.map((core, id) => [
    String(id),
    grouped(core.instructions),
    ...Object.values(core.time).map(share),
    ...Object.values(memory(core)).map(grouped),
  ]);
  return formatTable([heading, ...rows], 0, INDENT);
}

function reported({ perOperation, metrics }: RegionResult): string {
  const figures = Object.entries(metrics).map(([name, value]) => `${name} ${figure(value)}`);
  const each =
    perOperation &&
    `${figure(perOperation.cycles)} cycles, ${figure(perOperation.messages)} messages, ${figure(perOperation.failedStoreConditionals)} failed SCs`;
  return (
    (each ? `\n${INDENT}For each operation: ${each}.` : '') +
    (figures.length > 0 ? `\n${INDENT}Reported: ${figures.join(', ')}.` : '')
  );
}

export function storageText({ cacheBitsPerLine, homeBitsPerLine, bytesPerTile, overhead }: Storage): string {
  const perTile =
    bytesPerTile === null
      ? ''
      : `; ${grouped(bytesPerTile)} B a tile, or ${percent(overhead ?? 0, 1)} of its caches’ data`;
  return `Estimated storage for coherence: ${cacheBitsPerLine} bits a line in a cache and ${homeBitsPerLine} at a home${perTile}.`;
}

function estimates({ energy, storage }: RunResult): string[] {
  if (!energy || !storage) return [];
  const parts = Object.entries(energy.byComponent).flatMap(([name, part]) =>
    part > 0 ? `${name} ${percent(part, energy.picojoules)}` : [],
  );
  return [`Estimated energy: ${showEnergy(energy.picojoules)} (${parts.join(', ')}).`, storageText(storage)];
}

function checkLine({ model, loads, stores, atomics, unchecked }: NonNullable<RunResult['check']>): string {
  const gap = unchecked > 0 ? `; ${grouped(unchecked)} reached too far back to be checked` : '';
  return `Checked against ${model}: ${counted(loads, 'load')}, ${counted(stores, 'store')} and ${counted(atomics, 'atomic')}${gap}.`;
}

const platformLine = ({ exceptions, interrupts, pageWalks, deviceAccesses, dmaBytes }: PlatformMeasures): string =>
  `System: ${counted(exceptions, 'exception')}, ${counted(interrupts, 'interrupt')}, ${counted(pageWalks, 'timed page walk')}, ` +
  `${grouped(deviceAccesses)} accesses to devices, ${counted(dmaBytes, 'byte')} of DMA.`;

const fastForwardLine = ({ timedCycles, timedInstructions }: FastForwardResult): string =>
  `Fast-forwarded: only ${counted(timedCycles, 'cycle')} and ${counted(timedInstructions, 'instruction')} were timed, so take times from the regions.`;

export function summarise(program: string, result: RunResult): string {
  const { config, regions, host, stopReason } = result;
  const timed = Object.keys(result.messages).length > 0;
  const ending = result.partial
    ? `PARTIAL (${stopReason}), status ${result.exitCode}`
    : `exit status ${result.exitCode}`;
  const mesh = timed ? `, ${config['mesh.width']}x${config['mesh.height']} mesh` : '';
  const speed = `${(result.instructions / host.seconds / 1e6).toFixed(1)} million instructions a second`;
  const spans = regions.map(
    (region) =>
      `Region ${region.name}${region.entries > 1 ? ` (${grouped(region.entries)} times)` : ''}${region.closed ? '' : ' (never ended)'}: ${overview(region)}${reported(region)}`,
  );
  return [
    '',
    `${program} under ${config.protocol} (${result.consistency}) on ${counted(config.cores, 'core')}${mesh}: ${ending}`,
    `Whole run: ${overview(result)}`,
    ...(result.fastForward ? [fastForwardLine(result.fastForward)] : []),
    ...[timeTable(result), ...(timed ? [missTable(result), trafficTable(result)] : []), coreTable(result, timed)].map(
      (table) => `\n${table}`,
    ),
    ...(result.profile
      ? profileTables(result.profile, PROFILE_ROWS).map((table) => `\n${tableText(table, INDENT)}`)
      : []),
    '',
    ...(result.platform ? [platformLine(result.platform)] : []),
    ...spans,
    ...estimates(result),
    ...(result.check ? [checkLine(result.check)] : []),
    `Simulated in ${host.seconds.toFixed(2)} s, ${speed}.`,
  ].join('\n');
}
