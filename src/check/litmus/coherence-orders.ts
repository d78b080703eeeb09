// The ways in which the accesses to one location can be coherent: the load value and atomicity axioms, for it alone.
import type { MemoryEvent } from './paths.ts';

export interface Coherence {
  /** The writes, in coherence order. */
  readonly writes: readonly MemoryEvent[];
  /** For each read, how many of those come before it. It reads the last of them, or else the initial value. */
  readonly seen: ReadonlyMap<MemoryEvent, number>;
}

/** The ways for one thread's reads to go forward through the writes, and never past its own. */
function* readsOf(
  events: readonly MemoryEvent[],
  writes: readonly MemoryEvent[],
  seen: Map<MemoryEvent, number>,
  index = 0,
  least = 0,
): Generator<void> {
  const event = events.at(index);
  if (event === undefined) return yield;
  if (event.writes) {
    const place = writes.indexOf(event);
    const between = event.paired ? writes.slice(seen.get(event.paired), place) : [];
    if (place < least || between.some((write) => !events.includes(write))) return;
    if (event.reads) seen.set(event, place);
    return yield* readsOf(events, writes, seen, index + 1, place + 1);
  }
  for (let count = least; count <= writes.length; count++) {
    seen.set(event, count);
    yield* readsOf(events, writes, seen, index + 1, count);
  }
}

function* interleavings(
  lists: readonly (readonly MemoryEvent[])[],
  done: MemoryEvent[] = [],
): Generator<MemoryEvent[]> {
  if (lists.every((list) => list.length === 0)) return yield done;
  for (const [index, [first, ...rest]] of lists.entries())
    if (first) yield* interleavings(lists.with(index, rest), [...done, first]);
}

/** `threads` has each thread's accesses to the location, in program order. */
export function* coherenceOrders(threads: readonly (readonly MemoryEvent[])[]): Generator<Coherence> {
  for (const writes of interleavings(threads.map((events) => events.filter((event) => event.writes)))) {
    const seen = new Map<MemoryEvent, number>();
    function* from(thread: number): Generator<Coherence> {
      if (thread === threads.length) return yield { writes, seen: new Map(seen) };
      for (const _ of readsOf(threads[thread], writes, seen)) yield* from(thread + 1);
    }
    yield* from(0);
  }
}
