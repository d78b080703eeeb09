import { type Geometry, NO_SLOT } from '../memory/cache-array.ts';
import { type Access, type CachePort, type DirectHits, Op, Reach } from '../memory/port.ts';
import type { Ordering, Speculation } from '../memory/speculation.ts';
import { TagArray } from '../memory/tag-array.ts';
import { Alarm } from '../support/clock.ts';
import { Count, type Counters } from '../support/counters.ts';
import type { CacheObserver, Hub } from './cache-controller.ts';
import type { TimedFabric } from './fabric.ts';
import type { RunningCache } from './protocol.ts';

export interface RemoteAccessOptions {
  /** Absent where there is none. */
  readonly geometry: Geometry | undefined;
  readonly latencyCycles: number;
  readonly hitTally: number;
}

export interface RemoteAccessParts {
  readonly tile: number;
  readonly fabric: TimedFabric;
  readonly counters: Counters;
  readonly observer: CacheObserver;
  readonly lineShift: number;
  /** Of the processor's last private cache. */
  readonly processor: Geometry;
  /** What it takes to miss in that. */
  readonly latencyCycles: number;
}

/**
 * A victim cache for lines whose home is elsewhere, after Cheng and Carter, section 2.1. The protocol runs in one
 * unbounded array that has the bytes of the whole node. Two arrays of tags say which of its lines are in the
 * processor's cache and which are here, and a line that is in neither is evicted.
 */
export class RemoteAccessCache implements CachePort, CacheObserver, Hub {
  private readonly node: RunningCache;
  private readonly processor: TagArray;
  private readonly tags: TagArray | undefined;
  private readonly pinned = new Set<number>();
  private readonly judge = { canEvict: (slot: number): boolean => !this.pinned.has(this.tags?.array.tags[slot] ?? 0) };
  /** Those that are busy stay until some later eviction finds them idle. */
  private homeless: number[] = [];
  private isSweeping = false;
  private readonly sweeper = new Alarm(() => this.sweep());

  constructor(
    private readonly parts: RemoteAccessParts,
    private readonly options: RemoteAccessOptions,
    buildNode: (hub: CacheObserver & Hub) => RunningCache,
  ) {
    this.processor = new TagArray(parts.processor);
    this.tags = options.geometry && new TagArray(options.geometry);
    this.node = buildNode(this);
  }

  issue(access: Access): boolean {
    if (!this.node.issue(access)) return false;
    const { fabric, counters, observer, lineShift, latencyCycles } = this.parts;
    const line = access.address >>> lineShift;
    if (access.op === Op.fence || access.op === Op.storeConditional || this.processor.use(line)) return true;
    counters[Count.total + this.options.hitTally]++;
    this.missed(access, line, false);
    access.setOver(true);
    const finish = (): void => {
      access.setOver(false);
      observer.filled(access, line);
      if (!this.processor.has(line)) observer.lost(line, false);
      access.client.completed(access);
    };
    fabric.schedule(new Alarm(finish), latencyCycles + this.options.latencyCycles);
    return false;
  }

  reach(address: number, writes: boolean): Reach {
    return this.processor.has(address >>> this.parts.lineShift) ? this.node.reach(address, writes) : Reach.beyond;
  }

  allowDirectHits(beforeChange: () => void): DirectHits | undefined {
    const behind = this.node.allowDirectHits?.(beforeChange);
    const { processor } = this;
    const { lineShift } = this.parts;
    return (
      behind && {
        array: behind.array,
        slotFor: (address, writes) =>
          processor.has(address >>> lineShift) ? behind.slotFor(address, writes) : NO_SLOT,
        touch: (slot) => void processor.use(behind.array.tags[slot]),
      }
    );
  }

  speculate(ordering: Ordering, expose: (line: number) => void): Speculation | undefined {
    return this.node.speculate?.(ordering, expose);
  }

  dropReservation(): void {
    this.node.dropReservation();
  }

  missed(access: Access, line: number, hasCopy: boolean): void {
    this.parts.observer.missed(access, line, hasCopy && this.processor.has(line));
    this.promote(line);
  }

  filled(access: Access, line: number): void {
    this.promote(line);
    this.parts.observer.filled(access, line);
  }

  lost(line: number, evicted: boolean): void {
    this.tags?.remove(line);
    if (this.processor.remove(line)) this.parts.observer.lost(line, evicted);
  }

  private promote(line: number): void {
    const { fabric, tile, observer } = this.parts;
    const victim = this.processor.insert(line);
    if (!this.pinned.has(line)) this.tags?.remove(line);
    if (victim === 0) return;
    observer.lost(victim, true);
    if (fabric.homeOf(victim, tile) === tile) this.turnOut(victim);
    else this.shelter(victim);
  }

  shelter(line: number): void {
    const victim = this.tags?.insert(line, this.judge) ?? line;
    if (victim !== 0) this.turnOut(victim);
  }

  pin(line: number): boolean {
    this.shelter(line);
    if (this.tags?.has(line)) this.pinned.add(line);
    return this.pinned.has(line);
  }

  unpin(line: number): void {
    this.pinned.delete(line);
    if (this.processor.has(line)) this.tags?.remove(line);
  }

  /** The eviction waits for the next cycle, since the protocol is in the middle of another line's transition. */
  private turnOut(line: number): void {
    this.homeless.push(line);
    if (!this.isSweeping) this.parts.fabric.schedule(this.sweeper, 1);
    this.isSweeping = true;
  }

  private sweep(): void {
    const { homeless, node } = this;
    this.homeless = [];
    this.isSweeping = false;
    for (const line of homeless) {
      const isGone = this.processor.has(line) || this.tags?.has(line) || node.array.find(line) === NO_SLOT;
      if (!isGone && !node.evict(line)) this.homeless.push(line);
    }
  }
}
