import type { CacheArray } from '../memory/cache-array.ts';
import type { FetchPort } from '../memory/port.ts';
import type { TagArray } from '../memory/tag-array.ts';
import { Alarm } from '../support/clock.ts';
import { Count, type Counters } from '../support/counters.ts';
import type { Receiver, TimedFabric } from './fabric.ts';
import { COMMON, type Message } from './message.ts';

export interface InstructionCacheParts {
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
  private filled: (() => void) | undefined = undefined;

  constructor(private readonly parts: InstructionCacheParts) {}

  fetch(line: number, filled: () => void): boolean {
    const { tags, l2Tags, fabric, tile, counters, missCycles } = this.parts;
    if (tags.use(line)) return true;
    counters[Count.fetchMisses]++;
    if (l2Tags) counters[Count.l2Accesses]++;
    if (l2Tags?.use(line)) {
      tags.insert(line);
      fabric.schedule(new Alarm(filled), missCycles);
      return false;
    }
    if (l2Tags) counters[Count.l2Misses]++;
    this.filled = filled;
    fabric.send(fabric.compose(COMMON.getCode, line, tile, fabric.homeOf(line, tile)), missCycles);
    return false;
  }

  receive(message: Message): void {
    const { filled, parts } = this;
    parts.tags.insert(message.line);
    parts.l2Tags?.insert(message.line);
    parts.fabric.recycle(message);
    this.filled = undefined;
    filled?.();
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
