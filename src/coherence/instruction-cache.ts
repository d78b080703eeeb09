import type { CacheArray } from '../memory/cache-array.ts';
import type { FetchPort } from '../memory/port.ts';
import type { TagArray } from '../memory/tag-array.ts';
import { Alarm } from '../support/clock.ts';
import { Count, type Counters } from '../support/counters.ts';
import type { Receiver, TimedFabric } from './fabric.ts';
import { COMMON, type Message } from './message.ts';

/** For a protocol that keeps copies of code near the cores. */
export interface CodeRoutes {
  /** Nothing where that is the line's home. */
  sliceFor(line: number, tile: number): number | undefined;
  /** Whether the tile's own slice has a replica. Looking counts as a use of it. */
  hasReplica(line: number, tile: number): boolean;
  /** What a look that fails adds to a miss, and one that succeeds. */
  readonly lookUpCycles: number;
  readonly replicaCycles: number;
  /** The flags are the reply's `count`. */
  arrived(line: number, tile: number, flags: number): void;
  evicted(line: number, tile: number): void;
}

export interface InstructionCacheParts {
  readonly routes: CodeRoutes | undefined;
  readonly tile: number;
  readonly fabric: TimedFabric;
  readonly counters: Counters;
  readonly tags: TagArray;
  /** The code in the tile's private L2, if it has one. */
  readonly l2Tags: TagArray | undefined;
  /** How long it takes to find that a line is in neither, or in the L2. */
  readonly missCycles: number;
}

/** The L1-I models time and traffic only. Instructions are decoded from the image, and it is never a sharer. */
export class InstructionCache implements FetchPort, Receiver {
  /** A squashed fetch, or a guest's, can be outstanding beside another. */
  private readonly waiting: { readonly line: number; readonly filled: () => void }[] = [];

  constructor(private readonly parts: InstructionCacheParts) {}

  fetch(line: number, filled: () => void): boolean {
    const { tags, l2Tags, fabric, tile, counters, missCycles, routes } = this.parts;
    if (tags.use(line)) return true;
    counters[Count.fetchMisses]++;
    if (l2Tags) counters[Count.l2Accesses]++;
    if (l2Tags?.use(line)) {
      tags.insert(line);
      fabric.schedule(new Alarm(filled), missCycles);
      return false;
    }
    if (l2Tags) counters[Count.l2Misses]++;
    if (routes?.hasReplica(line, tile)) {
      counters[Count.l2Accesses]++;
      this.insert(line);
      fabric.schedule(new Alarm(filled), missCycles + routes.replicaCycles);
      return false;
    }
    this.waiting.push({ line, filled });
    const request = fabric.compose(
      COMMON.getCode,
      line,
      tile,
      routes?.sliceFor(line, tile) ?? fabric.homeOf(line, tile),
    );
    fabric.send(request, missCycles + (routes?.lookUpCycles ?? 0));
    return false;
  }

  private insert(line: number): void {
    const { tags, routes, tile } = this.parts;
    const victim = tags.insert(line);
    if (victim !== 0) routes?.evicted(victim, tile);
  }

  receive(message: Message): void {
    const { parts, waiting } = this;
    const [{ filled }] = waiting.splice(
      waiting.findIndex(({ line }) => line === message.line),
      1,
    );
    this.insert(message.line);
    parts.routes?.arrived(message.line, parts.tile, message.count);
    parts.l2Tags?.insert(message.line);
    parts.fabric.recycle(message);
    filled();
  }

  get array(): CacheArray {
    return this.parts.tags.array;
  }

  /** Makes the next fetch of the line go to its home. */
  forget(line: number): void {
    this.parts.tags.remove(line);
    this.parts.l2Tags?.remove(line);
  }

  flush(): void {
    this.parts.tags.clear();
  }
}
