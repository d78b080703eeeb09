// A route table as JSON. docs/network.md has the format.

import { lowestBit, MAX_CORES } from '../../support/clock.ts';
import { sha256 } from '../../support/digest.ts';
import { hostErrorReason, InputError } from '../../support/errors.ts';
import { readTextFile } from '../../support/text-file.ts';
import { type Direction, MeshTopology } from '../topology.ts';
import { type Route, RouteTable } from './route-table.ts';
import { channelRange } from './routing.ts';

const FORMAT_VERSION = 1;
const MOST_BYTES = 64 << 20;
const MOST_VCS = 16;
const MOST_TILES = 4 * MAX_CORES + 64;
/** By direction. */
const LETTERS = '-EWSN';

export interface StoredRoute {
  source: number;
  destination: number;
  demand: number;
  /** A letter for each link: E, W, S or N. */
  path: string;
  /** For each link, a channel, or the first and last of several. */
  vcs?: (number | [first: number, last: number])[];
}

export interface StoredTable {
  version: typeof FORMAT_VERSION;
  width: number;
  height: number;
  vcs: number | null;
  routes: StoredRoute[];
}

export function storedTable({ topology: { width, height }, vcs, routes }: RouteTable): StoredTable {
  const storedChannels = (bits: number): number | [number, number] =>
    (bits & (bits - 1)) === 0 ? lowestBit(bits) : [lowestBit(bits), 31 - Math.clz32(bits)];
  return {
    version: FORMAT_VERSION,
    width,
    height,
    vcs: vcs ?? null,
    routes: routes.map(({ source, destination, demand, path, channels }) => ({
      source,
      destination,
      demand,
      path: path.map((direction) => LETTERS[direction]).join(''),
      ...(channels && { vcs: channels.map(storedChannels) }),
    })),
  };
}

/** A line for each route. */
export function tableText({ routes, ...rest }: StoredTable): string {
  return `${JSON.stringify(rest).slice(0, -1)},"routes":[\n${routes.map((route) => JSON.stringify(route)).join(',\n')}\n]}\n`;
}

const show = (value: unknown): string => (JSON.stringify(value) ?? 'absent').slice(0, 60);

function whole(value: unknown, name: string, least: number, most: number): number {
  if (Number.isInteger(value) && (value as number) >= least && (value as number) <= most) return value as number;
  throw new InputError(`${name} must be a whole number from ${least} to ${most}, and is ${show(value)}`);
}

function fieldsOf(value: unknown, name: string, keys: readonly string[]): Record<string, unknown> {
  const stray =
    typeof value === 'object' && value !== null ? Object.keys(value).find((key) => !keys.includes(key)) : '';
  if (stray === undefined) return value as Record<string, unknown>;
  throw new InputError(
    `${name} ${stray ? `has ${show(stray)}, but may have only` : 'must be an object with'} ${keys.join(', ')}`,
  );
}

function readChannels(list: unknown, name: string, hops: number, vcs: number | undefined): number[] {
  if (vcs === undefined) throw new InputError(`${name} names channels, so the table needs vcs, the number of them`);
  if (!Array.isArray(list) || list.length !== hops)
    throw new InputError(`${name} must list a channel for each of its ${hops} links`);
  return list.map((item) => {
    const [first, last] = Array.isArray(item) && item.length === 2 ? item : [item, item];
    const start = whole(first, `a channel of ${name}`, 0, vcs - 1);
    return channelRange(start, whole(last, `the last channel of a range of ${name}`, start, vcs - 1) - start + 1);
  });
}

function readRoute(item: unknown, place: string, topology: MeshTopology, vcs: number | undefined): Route {
  const fields = fieldsOf(item, place, ['source', 'destination', 'demand', 'path', 'vcs']);
  const [source, destination] = ['source', 'destination'].map((end) =>
    whole(fields[end], `the ${end} of ${place}`, 0, topology.routers - 1),
  );
  const name = `${place}, from ${source} to ${destination},`;
  const { demand = 1, path: letters } = fields;
  if (typeof demand !== 'number' || !(demand > 0 && demand < Infinity))
    throw new InputError(`${name} must have a demand above 0, or none, but it is ${show(demand)}`);
  if (typeof letters !== 'string' || !/^[EWSN]+$/i.test(letters))
    throw new InputError(`${name} must have a path of the letters E, W, S and N, but it is ${show(letters)}`);
  const path = [...letters.toUpperCase()].map((letter): Direction => LETTERS.indexOf(letter));
  const end = path.reduce((router, direction) => {
    if (topology.hasNeighbour(router, direction)) return topology.neighbour(router, direction);
    throw new InputError(`${name} leaves the mesh at tile ${router}; mend its path, in which S adds a row`);
  }, source);
  if (end !== destination) throw new InputError(`${name} ends at tile ${end}; mend its path, in which S adds a row`);
  return {
    source,
    destination,
    demand,
    path,
    ...(fields.vcs !== undefined && { channels: readChannels(fields.vcs, name, path.length, vcs) }),
  };
}

function parse(text: string): { topology: MeshTopology; vcs: number | undefined; routes: Route[] } {
  const json = JSON.parse(text);
  if (json?.routes === undefined) throw new InputError('it is no route table; `hartmesh route --out FILE` writes one');
  if (json.version !== FORMAT_VERSION)
    throw new InputError(
      `this release reads version ${FORMAT_VERSION} of the format, and its version is ${show(json.version)}; ${json.version > FORMAT_VERSION ? 'upgrade Hartmesh' : 'correct it'}`,
    );
  const fields = fieldsOf(json, 'a table', ['version', 'width', 'height', 'vcs', 'routes']);
  const width = whole(fields.width, 'width', 1, MAX_CORES);
  const topology = new MeshTopology(width, whole(fields.height, 'height', 1, Math.floor(MOST_TILES / width)));
  const vcs = (fields.vcs ?? null) === null ? undefined : whole(fields.vcs, 'vcs', 1, MOST_VCS);
  if (!Array.isArray(fields.routes)) throw new InputError('routes must be a list');
  return {
    topology,
    vcs,
    routes: fields.routes.map((item, index) => readRoute(item, `route ${index + 1}`, topology, vcs)),
  };
}

export function readRouteTable(path: string): RouteTable {
  const text = readTextFile(path, MOST_BYTES);
  let parsed: ReturnType<typeof parse>;
  try {
    parsed = parse(text);
  } catch (error) {
    if (error instanceof InputError) throw new InputError(`${path}: ${error.message}`);
    if (!(error instanceof SyntaxError)) throw error;
    throw new InputError(
      `${path} is not JSON (${hostErrorReason(error).slice(0, 100)}); \`hartmesh route --out FILE\` writes a table`,
    );
  }
  const table = new RouteTable(parsed.topology, parsed.vcs, parsed.routes, path);
  table.sha256 = sha256(tableText(storedTable(table)));
  return table;
}
