import { TagArray } from '../../memory/tag-array.ts';
import type { Fabric } from '../fabric.ts';
import type { ProtocolSettings } from '../settings.ts';
import type { StateReader, StateWriter } from '../snapshot.ts';
import type { DirectorylessHome } from './home.ts';
import type { Thread } from './thread.ts';

/** What the controllers of one machine have in common: each other, and where each line is at home. */
export class Tiles {
  /** By native tile. */
  readonly threads: Thread[] = [];
  readonly homes: DirectorylessHome[] = [];
  readonly l1Cycles: number;
  readonly l2Cycles: number;
  /** The search has no page table, so here each line goes to the first thread that uses it. */
  private readonly searchedHomes = new Map<number, number>();

  constructor(readonly settings: ProtocolSettings) {
    this.l1Cycles = settings['l1d.latencyCycles'];
    this.l2Cycles = settings['l2.latencyCycles'];
  }

  newL1(): TagArray {
    const { 'l1d.size': size, 'l1d.ways': ways, 'cache.lineSize': lineBytes } = this.settings;
    return new TagArray({ sets: size === 'unbounded' ? Infinity : size / lineBytes / ways, ways });
  }

  /** A page that is placed by first touch goes to the thread's native tile, wherever the thread is. */
  homeOf(line: number, native: number, fabric: Fabric): number {
    if (!fabric.triesEveryGuess) return fabric.homeOf(line, native);
    if (!this.searchedHomes.has(line)) this.searchedHomes.set(line, native);
    return this.searchedHomes.get(line) as number;
  }

  /** Brings the cores on a tile back to the present, before its caches or its contexts change. */
  synchronise(tile: number): void {
    const native = this.threads[tile];
    if (native?.location === tile) native.synchronise();
    native?.guest?.synchronise();
  }

  save(out: StateWriter): void {
    for (const line of out.lines) {
      const home = this.searchedHomes.get(line);
      out.number(Number(home !== undefined));
      if (home !== undefined) out.tile(home);
    }
  }

  load(from: StateReader): void {
    this.searchedHomes.clear();
    for (const line of from.lines) if (from.number() === 1) this.searchedHomes.set(line, from.tile());
  }
}
