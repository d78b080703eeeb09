// Preserved program order: the 13 rules of the unprivileged manual, section 17.1.3, and those of TSO and SC.
import { FenceOrder } from '../../memory/port.ts';
import type { MemoryModel } from '../../memory-model/consistency.ts';
import type { MemoryEvent } from './paths.ts';

/** What an execution has decided about its events. */
export interface Relations {
  locationOf(event: MemoryEvent): number;
  /** Nothing for the initial value. */
  sourceOf(read: MemoryEvent): MemoryEvent | undefined;
}

function ordersBetween(a: MemoryEvent, b: MemoryEvent): number {
  const later = (b.reads ? FenceOrder.readRead : 0) | (b.writes ? FenceOrder.readWrite : 0);
  return (a.reads ? later : 0) | (a.writes ? later << 2 : 0);
}

const dependsOn = (event: MemoryEvent, source: MemoryEvent): boolean =>
  event.addressSources.includes(source) || event.dataSources.includes(source);

/** Whether the model keeps `events[first]` before `events[last]`, a later event of the same thread. */
export function isPreserved(
  model: MemoryModel,
  events: readonly MemoryEvent[],
  first: number,
  last: number,
  { locationOf, sourceOf }: Relations,
): boolean {
  const [a, b] = [events[first], events[last]];
  const between = events.slice(first + 1, last);
  const orders = ordersBetween(a, b);
  if (model === 'sc' || (model === 'tso' && orders !== FenceOrder.writeRead)) return true;
  const location = locationOf(a);
  const source = b.reads ? sourceOf(b) : undefined;
  const overlaps = location === locationOf(b);
  const storeBetween = between.some((event) => event.writes && locationOf(event) === location);
  return (
    // Rules 1 to 3: overlapping addresses. Rule 8, from an LR to its SC, is a case of the first.
    (overlaps && b.writes) ||
    (overlaps && a.reads && b.reads && !storeBetween && sourceOf(a) !== source) ||
    (a.isAtomic && source === a) ||
    // Rules 4 to 7: explicit synchronisation.
    [...between, b].some(({ fencesBefore }) => (fencesBefore & orders) !== 0) ||
    a.acquire ||
    b.release ||
    (a.isAtomic && a.release && b.isAtomic && b.acquire) ||
    // Rules 9 to 11: syntactic dependencies.
    dependsOn(b, a) ||
    (b.writes && b.controlSources.includes(a)) ||
    // Rules 12 and 13: pipeline dependencies.
    (source !== undefined && between.includes(source) && dependsOn(source, a)) ||
    (b.writes && between.some((event) => event.addressSources.includes(a)))
  );
}
