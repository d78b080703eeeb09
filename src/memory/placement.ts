// Which tile is the home of a line, and which holds its memory controller.

export class HomePlacement {
  private readonly tiles: number;

  /** Runs of `2 ** runShift` lines go to the sites in turn. */
  constructor(
    private readonly sites: readonly number[],
    protected readonly runShift: number,
  ) {
    this.tiles = sites.length;
  }

  homeOf(line: number, _asker: number): number {
    return this.sites[(line >> this.runShift) % this.tiles];
  }

  /** The line's number among those that share its home. */
  readonly indexAtHome = (line: number): number => {
    const run = ((line >> this.runShift) / this.tiles) | 0;
    return (run << this.runShift) | (line & ((1 << this.runShift) - 1));
  };

  /** For a slice of that many sets that may hold any line. It only rotates the sets of the slice's own lines. */
  indexAnywhere(sets: number): (line: number) => number {
    const stride = sets === Infinity ? 1 : Math.max(1, Math.floor(sets / this.tiles));
    return (line) => this.indexAtHome(line) + stride * ((line >> this.runShift) % this.tiles);
  }
}

/** Each run of lines goes to the tile that first asks for one of them. */
export class FirstTouchPlacement extends HomePlacement {
  private readonly homes = new Map<number, number>();

  override homeOf(line: number, asker: number): number {
    const home = this.homes.get(line >> this.runShift);
    if (home === undefined) this.homes.set(line >> this.runShift, asker);
    return home ?? asker;
  }

  override readonly indexAtHome = (line: number): number => line;

  override indexAnywhere(): (line: number) => number {
    return this.indexAtHome;
  }
}

export const hopsBetween = (from: number, to: number, width: number): number =>
  Math.abs((from % width) - (to % width)) + Math.abs(((from / width) | 0) - ((to / width) | 0));

/**
 * Rotational interleaving, from Hardavellas and others, "Reactive NUCA": the nearest tile that holds each of that many
 * parts of the lines. A tile holds the same part for all of its neighbours.
 */
export function rotationalCluster(tile: number, tiles: number, width: number, parts: number): number[] {
  const partOf = (other: number): number => ((other % width) + Math.floor(other / width) * Math.log2(parts)) % parts;
  const nearest = Array.from({ length: tiles }, (_, other) => other).sort(
    (a, b) => hopsBetween(tile, a, width) - hopsBetween(tile, b, width),
  );
  return Array.from({ length: parts }, (_, part) => nearest.find((other) => partOf(other) === part) ?? part % tiles);
}

/** The tiles on the mesh's edge, clockwise from the top left. A mesh's last row may be short of tiles. */
export function edgeTiles(tiles: number, width: number): number[] {
  const all = Array.from({ length: tiles }, (_, tile) => tile);
  const top = all.filter((tile) => tile < width);
  const right = all.filter((tile) => tile % width === width - 1);
  const bottom = all.filter((tile) => tile + width >= tiles).sort((a, b) => (b % width) - (a % width));
  const left = all.filter((tile) => tile % width === 0).reverse();
  return [...new Set([...top, ...right, ...bottom, ...left])];
}

/** `count` of the candidates, evenly spaced. */
export function spreadOver(candidates: readonly number[], count: number): number[] {
  return Array.from(
    { length: count },
    (_, index) => candidates[Math.floor(((index + 0.5) * candidates.length) / count)],
  );
}

/** The tiles along Morton's curve, on which each aligned run of 4, 16 or 64 is a square. */
export function mortonOrder(tiles: number, width: number): number[] {
  const spread = (value: number): number => Number.parseInt(value.toString(2), 4);
  const keys = Array.from({ length: tiles }, (_, tile) => spread(tile % width) + 2 * spread(Math.floor(tile / width)));
  return [...keys.keys()].sort((a, b) => keys[a] - keys[b]);
}
