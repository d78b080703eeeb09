// The textbook patterns of traffic, as flows of equal demand.
import { InputError } from '../../support/errors.ts';
import { upTo } from '../../support/lists.ts';
import type { Flow } from '../routing/route-table.ts';
import type { MeshTopology } from '../topology.ts';

export const PATTERNS = ['uniform', 'transpose', 'bitcomp', 'shuffle', 'tornado', 'hotspot'] as const;
export type PatternName = (typeof PATTERNS)[number];

export interface Hotspots {
  /** By default the one at the centre. */
  readonly hotspots?: readonly number[];
  /** Of each tile's packets, those that go to them. The rest are uniform. */
  readonly hotShare?: number;
}

const USUAL_HOT_SHARE = 0.2;

function partnerUnder(
  name: PatternName,
  { width, height, routers, columns, rows }: MeshTopology,
): (tile: number) => number {
  if (name === 'bitcomp') return (tile) => routers - 1 - tile;
  if (name === 'tornado') {
    const nearlyHalfway = (place: number, size: number): number => (place + Math.ceil(size / 2) - 1) % size;
    return (tile) => nearlyHalfway(rows[tile], height) * width + nearlyHalfway(columns[tile], width);
  }
  if (name === 'transpose') {
    if (width !== height)
      throw new InputError(`transpose needs a square mesh, not ${width}x${height}; try --mesh ${width}x${width}`);
    return (tile) => columns[tile] * width + rows[tile];
  }
  if (!Number.isInteger(Math.log2(routers)))
    throw new InputError(`shuffle needs a power of two of tiles, not ${routers}; try --mesh 8x8`);
  return (tile) => (2 * tile + Math.floor((2 * tile) / routers)) % routers;
}

/** Each tile's demands add up to `demand`. A tile that is its own partner has a flow to itself. */
export function patternFlows(name: PatternName, topology: MeshTopology, demand: number, options: Hotspots): Flow[] {
  const { routers, width, height } = topology;
  const tiles = upTo(routers);
  if (name !== 'uniform' && name !== 'hotspot') {
    const partnerOf = partnerUnder(name, topology);
    return tiles.map((source) => ({ source, destination: partnerOf(source), demand }));
  }
  const hot = new Set(options.hotspots ?? [(height >> 1) * width + (width >> 1)]);
  const stray = [...hot].find((tile) => tile >= routers);
  if (stray !== undefined)
    throw new InputError(
      `hotspot ${stray} is not in a mesh of ${width}x${height}; tiles count from 0 to ${routers - 1}`,
    );
  const hotShare = name === 'hotspot' ? (options.hotShare ?? USUAL_HOT_SHARE) : 0;
  const shareOf = (tile: number): number => (1 - hotShare) / routers + (hot.has(tile) ? hotShare / hot.size : 0);
  const destinations = tiles.filter((tile) => shareOf(tile) > 0);
  return tiles.flatMap((source) =>
    destinations.map((destination) => ({ source, destination, demand: demand * shareOf(destination) })),
  );
}
