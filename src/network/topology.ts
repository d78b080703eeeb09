export const enum Direction {
  local,
  east,
  west,
  south,
  north,
  count,
}

export const OPPOSITE = [Direction.local, Direction.west, Direction.east, Direction.north, Direction.south];

/** Tile n stands at column `n % width` of row `n / width`. */
export class MeshTopology {
  readonly routers: number;
  private readonly column: Int32Array;

  constructor(
    private readonly width: number,
    height: number,
  ) {
    this.routers = width * height;
    this.column = Int32Array.from({ length: this.routers }, (_, router) => router % width);
  }

  /** There must be a router that way. */
  neighbour(router: number, direction: Direction): number {
    return router + [0, 1, -1, this.width, -this.width][direction];
  }

  /** XY routing: along the row first, then along the column. */
  route(router: number, destination: number): Direction {
    const across = this.column[destination] - this.column[router];
    if (across !== 0) return across > 0 ? Direction.east : Direction.west;
    if (destination === router) return Direction.local;
    return destination > router ? Direction.south : Direction.north;
  }
}
