import { rotationalCluster } from '../../memory/placement.ts';
import type { CodeRoutes } from '../instruction-cache.ts';
import type { Layout } from './layout.ts';
import { Advice } from './messages.ts';
import type { SliceRoom } from './slice-room.ts';

/** As a miss of an L1-D takes to pass through its slice. */
const LOOK_UP_CYCLES = 2;

/** R-NUCA's clusters of code, and replicas of code. An L1-I is no sharer, so no home hears when one of those goes. */
export class NucaCode implements CodeRoutes {
  readonly lookUpCycles: number;
  readonly replicaCycles: number;
  private readonly parts: number;
  private readonly clusters: number[][] = [];

  constructor(private readonly layout: Layout) {
    const { isReactive, replication, settings } = layout.policies;
    this.parts = isReactive ? settings['nuca.codeCluster'] : 0;
    this.lookUpCycles = replication === 'none' ? 0 : LOOK_UP_CYCLES;
    this.replicaCycles = settings['l2.latencyCycles'] + LOOK_UP_CYCLES;
  }

  sliceFor(line: number, tile: number): number | undefined {
    const { cores, 'mesh.width': width } = this.layout.policies.settings;
    if (this.parts === 0) return undefined;
    this.clusters[tile] ??= rotationalCluster(tile, cores, width, this.parts);
    return this.clusters[tile][line % this.parts];
  }

  /** Of a slice that may keep a replica of the line. */
  private roomFor(line: number, tile: number): SliceRoom | undefined {
    const slice = this.layout.homes[tile];
    const isServedHere = this.parts === 0 ? slice.isHomeOf(line) : this.sliceFor(line, tile) === tile;
    return this.layout.policies.replication === 'none' || isServedHere ? undefined : slice.room;
  }

  hasReplica(line: number, tile: number): boolean {
    const room = this.roomFor(line, tile);
    if (!room?.use(line, true)) return false;
    if (this.layout.policies.movesReplicas) room.release(line, true);
    return true;
  }

  arrived(line: number, tile: number, flags: number): void {
    if (flags & Advice.replicate) this.roomFor(line, tile)?.admit(line, true);
  }

  /** ASR takes all code for shared. */
  evicted(line: number, tile: number): void {
    const { keepsVictims, replication } = this.layout.policies;
    const room = keepsVictims ? this.roomFor(line, tile) : undefined;
    if (room === undefined || room.use(line, true)) return;
    if (replication !== 'selective' || room.isLucky()) room.admit(line, true);
  }
}
