// Flows from a CSV file, as a person or any spreadsheet writes one.
import { CsvError, parse } from 'csv-parse/sync';
import { InputError } from '../../support/errors.ts';
import type { Flow } from '../routing/route-table.ts';
import type { MeshTopology } from '../topology.ts';

const HEADINGS = [
  /^(source|src|from|sender)\b/,
  /^(destination|dest|dst|to|target|sink|receiver)\b/,
  /^(demand|bandwidth|bw|rate|load|weight|flits|traffic|[kmg]?b\/s)\b/,
];
const DELIMITERS = [',', ';', '\t', '|', ' '];
const EXAMPLE = 'the columns are source, destination and demand, as in 0,9,25';

interface Row {
  readonly line: number;
  readonly cells: readonly string[];
}

const isNumeric = (cell: string | undefined): boolean => /^[+-]?\d[\d.]*$/.test(cell ?? '');

function columnsIn({ cells }: Row): number[] | undefined {
  const names = cells.map((cell) => cell.toLowerCase().replace(/[_-]/g, ' '));
  const columns = HEADINGS.map((heading) => names.findIndex((name) => heading.test(name)));
  return columns[0] >= 0 && columns[1] >= 0 ? columns : undefined;
}

const isData = ({ cells }: Row): boolean => isNumeric(cells[0]) && isNumeric(cells[1]);

function rowsOf(text: string, delimiter: string): Row[] {
  const rows: Row[] = [];
  parse(delimiter === ' ' ? text.replace(/^ +/gm, '').replace(/ +/g, ' ') : text, {
    delimiter,
    relax_column_count: true,
    relax_quotes: true,
    comment: '#',
    comment_no_infix: true,
    on_record: (record: string[], { lines }) => {
      const cells = record.map((cell) =>
        cell
          .trim()
          .replace(/^=?"(.*)"$|^'(.*)$/s, '$1$2')
          .trim(),
      );
      if (cells.some(Boolean)) rows.push({ line: lines, cells });
      return null;
    },
  });
  return rows;
}

/** `1,234` is a thousand in one country and one in another, so the rest of the column has to say which. */
function decimalMarkOf(cells: readonly string[], delimiter: string): string | undefined {
  const shows = (mark: string, other: string): boolean =>
    cells.some((cell) => {
      const parts = cell.split(mark);
      const isGrouping = /^[1-9]\d{0,2}$/.test(parts[0]) && /^\d{3}$/.test(parts[1]);
      return cell.split(other).length > 2 || (parts.length === 2 && !isGrouping && !parts[1].includes(other));
    });
  if (shows('.', ',') !== shows(',', '.')) return shows('.', ',') ? '.' : ',';
  return delimiter === ',' && !cells.some((cell) => cell.includes(',')) ? '.' : undefined;
}

function demandOf(cell: string, mark: string | undefined): number {
  if (mark === undefined && /[.,]/.test(cell))
    throw new InputError(
      `the demand ${cell} could have a decimal mark or a thousands separator; write it with neither, or with a fourth decimal`,
    );
  const [whole, fraction = '', ...rest] = cell.split(mark ?? '.');
  const digits = /^\d{1,3}([.,\s'’]\d{3})+$/.test(whole) ? whole.replace(/\D/g, '') : whole;
  const text = fraction ? `${digits}.${fraction}` : digits;
  if (rest.length === 0 && /^\+?(\d+\.?\d*|\.\d+)(e[+-]?\d+)?$/i.test(text) && Number(text) < 1e100)
    return Number(text);
  throw new InputError(
    `the demand must be a number from 0 up, without a unit, not ${JSON.stringify(cell.slice(0, 40))}`,
  );
}

function tileOf(cell: string | undefined = '', end: string, { routers, width, height }: MeshTopology): number {
  if (!/^\+?\d+([.,]0{1,2})?$/.test(cell))
    throw new InputError(`the ${end} must be a tile’s number, not ${JSON.stringify(cell.slice(0, 40))}; ${EXAMPLE}`);
  const tile = Number.parseInt(cell, 10);
  if (tile < routers) return tile;
  throw new InputError(
    `tile ${tile} is not in a mesh of ${width}x${height}, whose tiles count from 0 to ${routers - 1}; give a larger --mesh`,
  );
}

function tableOf(text: string, path: string): { rows: Row[]; delimiter: string; heading: Row | undefined } {
  let failure: CsvError | undefined;
  for (const findsHeading of [true, false]) {
    for (const delimiter of DELIMITERS) {
      try {
        const rows = rowsOf(text, delimiter);
        const first = rows.findIndex((row) => (findsHeading && columnsIn(row)) || isData(row));
        if (first < 0 || (findsHeading && !columnsIn(rows[first]))) continue;
        // Words above the first flow are a title or headings. Numbers there are a flow that is at fault.
        const start = findsHeading ? first + 1 : rows.findIndex(({ cells }) => cells.some(isNumeric));
        return { rows: rows.slice(start), delimiter, heading: findsHeading ? rows[first] : undefined };
      } catch (error) {
        if (!(error instanceof CsvError)) throw error;
        failure ??= error;
      }
    }
  }
  throw new InputError(
    failure ? `${path} is not CSV (${failure.message.slice(0, 100)}); ${EXAMPLE}` : `${path} has no flows; ${EXAMPLE}`,
  );
}

export function parseFlows(text: string, path: string, topology: MeshTopology): Flow[] {
  const { rows, delimiter, heading } = tableOf(text, path);
  const [source, destination, named] = (heading && columnsIn(heading)) ?? [0, 1, 2];
  const others =
    heading?.cells.flatMap((cell, column) => (cell && column !== source && column !== destination ? column : [])) ?? [];
  if (named < 0 && others.length > 0)
    throw new InputError(
      `${path}:${heading?.line}: no column is headed demand; rename the one that is, or remove the others`,
    );
  const hasDemands = heading ? named >= 0 : rows.some(({ cells }) => cells[named]);
  const width = heading?.cells.length ?? HEADINGS.length;
  const mark = decimalMarkOf(
    rows.map(({ cells }) => cells[named] ?? ''),
    delimiter,
  );
  return rows.flatMap(({ line, cells }) => {
    try {
      if (cells.slice(width).some(Boolean))
        throw new InputError(
          `this row has more than ${width} columns; quote a number that has a comma in it, and head any further column`,
        );
      const flow = {
        source: tileOf(cells[source], 'source', topology),
        destination: tileOf(cells[destination], 'destination', topology),
        demand: hasDemands ? demandOf(cells[named] ?? '', mark) : 1,
      };
      return flow.demand > 0 ? flow : [];
    } catch (error) {
      throw error instanceof InputError ? new InputError(`${path}:${line}: ${error.message}`) : error;
    }
  });
}
