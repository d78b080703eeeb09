export const enum Direction {
  local,
  east,
  west,
  south,
  north,
  count,
}

export const OPPOSITE = [Direction.local, Direction.west, Direction.east, Direction.north, Direction.south];
export const LINK_DIRECTIONS = [Direction.east, Direction.west, Direction.south, Direction.north];

/** The directions in which a packet leaves each router on its way, but the last. */
export type Path = readonly Direction[];

export interface LinkLoad {
  from: number;
  to: number;
  flits: number;
}

/** A link is numbered by the router that it leaves, and its direction. Those off the edge have numbers but no use. */
export const linkOf = (router: number, direction: Direction): number => 4 * router + direction - 1;
export const startOf = (link: number): number => link >> 2;
export const headingOf = (link: number): Direction => (link & 3) + 1;

/** Tile n stands at column `n % width` of row `n / width`. Row 0 is the northernmost. */
export class MeshTopology {
  readonly routers: number;
  readonly links: number;
  readonly columns: Int32Array;
  readonly rows: Int32Array;
  private readonly strides: readonly number[];

  constructor(
    readonly width: number,
    readonly height: number,
  ) {
    this.routers = width * height;
    this.links = 4 * this.routers;
    this.columns = Int32Array.from({ length: this.routers }, (_, router) => router % width);
    this.rows = Int32Array.from({ length: this.routers }, (_, router) => router / width);
    this.strides = [0, 1, -1, width, -width];
  }

  hasNeighbour(router: number, direction: Direction): boolean {
    if (direction === Direction.east) return this.columns[router] < this.width - 1;
    if (direction === Direction.west) return this.columns[router] > 0;
    return direction === Direction.south ? this.rows[router] < this.height - 1 : this.rows[router] > 0;
  }

  /** There must be a router that way. */
  neighbour(router: number, direction: Direction): number {
    return router + this.strides[direction];
  }

  endOf(link: number): number {
    return this.neighbour(startOf(link), headingOf(link));
  }

  distance(from: number, to: number): number {
    return Math.abs(this.columns[to] - this.columns[from]) + Math.abs(this.rows[to] - this.rows[from]);
  }

  /** `local` where there is no way to go along the row. */
  alongRow(from: number, to: number): Direction {
    const offset = this.columns[to] - this.columns[from];
    return offset > 0 ? Direction.east : offset < 0 ? Direction.west : Direction.local;
  }

  alongColumn(from: number, to: number): Direction {
    const offset = this.rows[to] - this.rows[from];
    return offset > 0 ? Direction.south : offset < 0 ? Direction.north : Direction.local;
  }

  /** The next direction in dimension order. */
  towards(from: number, to: number, rowFirst: boolean): Direction {
    return rowFirst
      ? this.alongRow(from, to) || this.alongColumn(from, to)
      : this.alongColumn(from, to) || this.alongRow(from, to);
  }

  pathTo(from: number, to: number, rowFirst: boolean): Direction[] {
    const path: Direction[] = [];
    for (let router = from; router !== to; router = this.neighbour(router, path[path.length - 1]))
      path.push(this.towards(router, to, rowFirst));
    return path;
  }

  linksOf(source: number, path: Path): number[] {
    let router = source;
    return path.map((direction) => {
      const link = linkOf(router, direction);
      router = this.neighbour(router, direction);
      return link;
    });
  }

  /** For each router, a bit for each direction in which it passes a multicast on. The tree is the union of XY's paths. */
  treeTo(source: number, targets: Iterable<number>): Uint8Array {
    const tree = new Uint8Array(this.routers);
    for (const target of targets) {
      for (const link of this.linksOf(source, this.pathTo(source, target, true)))
        tree[startOf(link)] |= 1 << headingOf(link);
      tree[target] |= 1 << Direction.local;
    }
    return tree;
  }

  /** Those of the links that carried anything, by the router that they reach. */
  loadsOf(flitsOn: (link: number) => number): LinkLoad[] {
    return Array.from(this.rows).flatMap((_, to) =>
      LINK_DIRECTIONS.filter((direction) => this.hasNeighbour(to, direction))
        .map((direction) => {
          const from = this.neighbour(to, direction);
          return { from, to, flits: flitsOn(linkOf(from, OPPOSITE[direction])) };
        })
        .filter(({ flits }) => flits > 0),
    );
  }
}
