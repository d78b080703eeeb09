import { NO_TILE } from '../fields.ts';
import type { NucaCache } from './cache.ts';
import type { NucaHome } from './home.ts';
import { type Twins, twinsOf } from './messages.ts';
import { PageClass, PageTable } from './pages.ts';
import type { Policies } from './policies.ts';
import type { Replicas } from './replicas.ts';
import { RunLengths } from './run-lengths.ts';

/** What the controllers of one machine have in common: where each line is, and the other parts of their own tiles. */
export class Layout {
  readonly pages: PageTable | undefined;
  readonly twins: Twins | undefined;
  readonly runLengths: RunLengths | undefined;
  /** The cycle of the last edge of a region. */
  edge = 0;
  /** By tile. */
  readonly caches: NucaCache[] = [];
  readonly homes: NucaHome[] = [];
  readonly replicas: Replicas[] = [];
  /** The members of each tile's cluster. */
  private readonly clusters: (readonly number[])[] = [];

  constructor(readonly policies: Policies) {
    const { settings, isReactive, replication, keepsVictims } = policies;
    const pageShift = Math.max(0, Math.log2(settings['nuca.pageSize'] / settings['cache.lineSize']));
    this.pages = isReactive ? new PageTable(pageShift) : undefined;
    this.twins = replication === 'none' ? undefined : twinsOf(keepsVictims);
    this.runLengths = settings['nuca.runLengths'] === 'on' ? new RunLengths() : undefined;
  }

  /** A cluster is a run of the curve. */
  join(cache: NucaCache, curve: readonly number[], isSearched: boolean): void {
    const { clusterCores } = this.policies;
    const first = clusterCores * Math.floor(curve.indexOf(cache.tile) / clusterCores);
    this.caches[cache.tile] = cache;
    this.clusters[cache.tile] = curve.slice(first, first + clusterCores);
    if (isSearched && this.pages !== undefined) this.pages.shift = 0;
  }

  settle(): void {
    const [first] = this.homes;
    this.edge = first.now;
    this.runLengths?.settle((index, amount) => first.tally(index, amount));
  }

  /** The tile of a page that is not shared. */
  privateHomeOf(line: number): number | undefined {
    const page = this.pages?.find(line);
    return page === undefined || page.class === PageClass.shared ? undefined : page.owner;
  }

  /** The slice that stands between a tile and the line's home, or `NO_TILE`. */
  replicaTileOf(line: number, tile: number, home: number): number {
    if (this.twins === undefined) return NO_TILE;
    if (this.policies.clusterCores === 1) return home === tile ? NO_TILE : tile;
    if (this.privateHomeOf(line) !== undefined) return NO_TILE;
    const members = this.clusters[tile];
    return this.clusters[home]?.[0] === members[0] ? home : members[line % members.length];
  }
}
