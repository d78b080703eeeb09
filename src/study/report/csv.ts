import { sum } from '../../support/lists.ts';
import { type ComparedRun, measuresOf, succeeded } from '../speedups.ts';

type Cell = string | number | null | undefined;

/** A spreadsheet would run text that begins like a formula, and an apostrophe tells it not to. */
function csvCell(cell: Cell): string {
  if (typeof cell !== 'string') return String(cell ?? '');
  const text = /^\s*[=+\-@]|^[\t\r]/.test(cell) ? `'${cell}` : cell;
  return /[",;\r\n\t]/.test(text) ? `"${text.replaceAll('"', '""')}"` : text;
}

export const csvText = (rows: readonly (readonly Cell[])[]): string =>
  rows.map((cells) => `${cells.map(csvCell).join(',')}\r\n`).join('');

type Group = { readonly [key: string]: Cell | Group };

const cellsIn = (name: string, values: Group): [string, Cell][] =>
  Object.entries(values).flatMap(([key, value]): [string, Cell][] =>
    value instanceof Object ? cellsIn(`${name}.${key}`, value) : [[`${name}.${key}`, value]],
  );

const group = (name: string, values: Group = {}): Record<string, Cell> => Object.fromEntries(cellsIn(name, values));

function cellsOf(run: ComparedRun): Record<string, Cell> {
  const { program, protocol, machine, variant, cores, seed, span, stopReason, exitCode, speedup, scaling } = run;
  const measures = succeeded(run) ? measuresOf(run, span) : undefined;
  const region = measures && run.regions.find(({ name }) => name === span);
  return {
    ...{ program, protocol, machine, variant, cores, seed, span, stopReason, exitCode },
    cycles: measures?.cycles,
    speedup,
    scaling,
    instructions: measures?.instructions,
    'l1d.misses': measures?.l1d.misses,
    'l1d.meanMissCycles': measures?.l1d.meanMissCycles,
    'l2.misses': measures?.l2.misses,
    messages: measures && sum(Object.values(measures.messages)),
    'network.flitHops': measures?.network.flitHops,
    failedStoreConditionals: measures?.failedStoreConditionals,
    'energy.picojoules': measures?.energy?.picojoules,
    'storage.bytesPerTile': run.storage?.bytesPerTile,
    ...group('time', measures?.time),
    ...group('l1d.missesByCause', measures?.l1d.missesByCause),
    ...group('energy.byComponent', measures?.energy?.byComponent),
    ...group('invalidationsPerWrite', measures?.invalidationsPerWrite),
    ...group('protocolEvents', measures?.protocolEvents),
    ...group('protocolRatios', measures?.protocolRatios),
    ...group('protocolMeasures', measures?.protocolMeasures),
    ...group('metrics', region?.metrics),
  };
}

/** A row for each run, over its span. A run that failed has its status, and no figures. */
export function csvOf(runs: readonly ComparedRun[]): string {
  const rows = runs.map(cellsOf);
  const columns = [...new Set(rows.flatMap(Object.keys))];
  return csvText([columns, ...rows.map((row) => columns.map((column) => row[column]))]);
}
