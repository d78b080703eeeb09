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

  constructor(
    private readonly width: number,
    height: number,
  ) {
    this.routers = width * height;
  }

  /** There must be a router that way. */
  neighbour(router: number, direction: Direction): number {
    return router + [0, 1, -1, this.width, -this.width][direction];
  }

  /** The direction to each destination under XY routing: along the row first, then along the column. */
  routesFrom(router: number): Uint8Array {
    const { width } = this;
    const column = router % width;
    const routes = new Uint8Array(this.routers).fill(Direction.east);
    for (let row = 0; row < this.routers; row += width) {
      routes.fill(Direction.west, row, row + column);
      routes[row + column] = row + column < router ? Direction.north : Direction.south;
    }
    routes[router] = Direction.local;
    return routes;
  }
}
