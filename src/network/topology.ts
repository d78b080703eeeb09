export const enum Port {
  local,
  east,
  west,
  south,
  north,
  count,
}

const OPPOSITE = [Port.local, Port.west, Port.east, Port.north, Port.south];

/** Tile n stands at column `n % width` of row `n / width`. */
export class MeshTopology {
  readonly routers: number;
  private readonly column: Int32Array;
  /** For each router's output port, the port of the next router that it feeds, numbered `router * Port.count + port`. */
  readonly downstream: Int32Array;

  constructor(width: number, height: number) {
    this.routers = width * height;
    this.column = Int32Array.from({ length: this.routers }, (_, router) => router % width);
    const stride = [0, 1, -1, width, -width];
    this.downstream = Int32Array.from({ length: this.routers * Port.count }, (_, output) => {
      const port = output % Port.count;
      return (Math.floor(output / Port.count) + stride[port]) * Port.count + OPPOSITE[port];
    });
  }

  /** XY routing: along the row first, then along the column. */
  route(router: number, destination: number): Port {
    const across = this.column[destination] - this.column[router];
    if (across !== 0) return across > 0 ? Port.east : Port.west;
    if (destination === router) return Port.local;
    return destination > router ? Port.south : Port.north;
  }
}
