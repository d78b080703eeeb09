// Where loads run ahead of their order, the moment at which one performs is not its place. An execution is then allowed
// if some order fits: if preserved program order, reads-from, coherence order and from-reads have no cycle.
import { FenceOrder, Op, overlap } from '../memory/port.ts';
import { Queue } from '../support/queue.ts';
import type { MemoryModel } from './consistency.ts';
import { doublewordsOf, NOT_PERFORMED, Observation, Vertex } from './observation.ts';
import { IMPLIED_ORDERS } from './program-order.ts';
import { Violation } from './violation.ts';

/** How far back to look for the stores that a load has read. */
const MOST_SOURCES = 16;
const MOST_REPORTED = 12;

/** The latest accesses of all harts. Edges from older ones are dropped, which can hide a cycle and never makes one. */
export class OrderGraph {
  private readonly recent = new Queue<Vertex>();
  /** By doubleword, in the order that they performed. */
  private readonly stores = new Map<number, Observation[]>();
  private searches = 0;

  constructor(
    private readonly capacity: number,
    private readonly lineShift: number,
  ) {}

  add(vertex: Vertex): void {
    this.recent.push(vertex);
    if (this.recent.length <= this.capacity) return;
    const old = this.recent.shift();
    old.successors = undefined;
    old.isForgotten = true;
    if (!(old instanceof Observation && old.writes)) return;
    for (const doubleword of doublewordsOf(old)) {
      const stores = this.stores.get(doubleword) as Observation[];
      stores.shift();
      if (stores.length === 0) this.stores.delete(doubleword);
    }
  }

  /** Called as it performs. */
  addStore(store: Observation): void {
    for (const doubleword of doublewordsOf(store)) {
      const stores = this.stores.get(doubleword);
      if (stores === undefined) this.stores.set(doubleword, [store]);
      else stores.push(store);
    }
    this.add(store);
  }

  link(from: Vertex | undefined, to: Vertex): void {
    if (from === undefined || from.isForgotten) return;
    if (from.successors === undefined) from.successors = [to];
    else from.successors.push(to);
  }

  /** Puts a load after the other harts' stores that it has read. */
  addLoad(load: Observation): void {
    this.add(load);
    if (load.forwardedFrom !== undefined) return;
    for (const doubleword of doublewordsOf(load)) {
      const stores = this.stores.get(doubleword) ?? [];
      const last = stores.findLastIndex(({ sequence }) => sequence < load.sequence);
      for (let index = last; index >= 0 && index > last - MOST_SOURCES; index--) {
        const store = stores[index];
        if (store.hart !== load.hart && overlap(store, load)) this.link(store, load);
        if (store.address <= load.address && store.address + store.bytes >= load.address + load.bytes) break;
      }
    }
  }

  private followers(vertex: Vertex, visit: (next: Vertex) => void): void {
    vertex.successors?.forEach(visit);
    if (!(vertex instanceof Observation)) return;
    const { sequence } = vertex.forwardedFrom ?? vertex;
    if (sequence === NOT_PERFORMED) return;
    for (const doubleword of doublewordsOf(vertex)) {
      const stores = this.stores.get(doubleword) ?? [];
      for (let index = stores.length - 1; index >= 0 && stores[index].sequence > sequence; index--)
        if (overlap(stores[index], vertex)) visit(stores[index]);
    }
  }

  /** Called once an access has all the edges that lead to it. A cycle that they close must pass through it. */
  requireNoCycle(access: Observation): void {
    const search = ++this.searches;
    const reached: Vertex[] = [access];
    const parents = [0];
    let at = 0;
    const visit = (next: Vertex): void => {
      if (next === access) throw this.violation(reached, parents, at);
      if (next.search === search) return;
      next.search = search;
      reached.push(next);
      parents.push(at);
    };
    for (; at < reached.length; at++) this.followers(reached[at], visit);
  }

  private violation(reached: readonly Vertex[], parents: readonly number[], last: number): Violation {
    const path: Vertex[] = [];
    for (let at = last; at !== 0; at = parents[at]) path.unshift(reached[at]);
    const cycle = [reached[0], ...path].filter((vertex) => vertex instanceof Observation);
    // A run of one hart's accesses is told by its ends.
    const told = cycle.filter(({ hart }, index) => cycle[index - 1]?.hart !== hart || cycle[index + 1]?.hart !== hart);
    const roleOf = (access: Observation, index: number): string => {
      if (index === 0) return 'the access';
      if (told[index - 1].hart === access.hart) return 'then, by program order';
      return access.writes ? 'then, since it overwrote that' : 'then, since it read that';
    };
    return new Violation(
      'no memory order explains these accesses: each must follow the one before, and the first the last',
      this.lineShift,
      told.slice(0, MOST_REPORTED).map((access, index) => [roleOf(access, index), access]),
    );
  }
}

/** Takes one hart's accesses in program order, and adds the edges that the model preserves. */
export class PreservedOrder {
  /** Each of these follows all the reads, or writes, so far. */
  private reads: Vertex | undefined = undefined;
  private writes: Vertex | undefined = undefined;
  private acquire: Vertex | undefined = undefined;
  private release: Vertex | undefined = undefined;
  /** What fences have put before every later read, and every later write. */
  private readsBeforeReads: Vertex | undefined = undefined;
  private writesBeforeReads: Vertex | undefined = undefined;
  private readsBeforeWrites: Vertex | undefined = undefined;
  private writesBeforeWrites: Vertex | undefined = undefined;

  constructor(
    private readonly graph: OrderGraph,
    private readonly model: MemoryModel,
  ) {}

  private fence(orders: number): void {
    if (orders & FenceOrder.readRead) this.readsBeforeReads = this.reads;
    if (orders & FenceOrder.writeRead) this.writesBeforeReads = this.writes;
    if (orders & FenceOrder.readWrite) this.readsBeforeWrites = this.reads;
    if (orders & FenceOrder.writeWrite) this.writesBeforeWrites = this.writes;
  }

  private joined(earlier: Vertex | undefined, access: Observation): Vertex {
    const join = new Vertex();
    this.graph.add(join);
    this.graph.link(earlier, join);
    this.graph.link(access, join);
    return join;
  }

  take(access: Observation): void {
    const { graph } = this;
    if (access.op === Op.fence) this.fence(access.orders);
    if (access.sequence === NOT_PERFORMED) return;
    const { reads, writes, release } = access;
    this.fence(IMPLIED_ORDERS[this.model]);
    if (!writes) graph.addLoad(access);
    const earlier = [
      this.acquire,
      ...(reads ? [this.readsBeforeReads, this.writesBeforeReads] : []),
      ...(writes ? [this.readsBeforeWrites, this.writesBeforeWrites] : []),
      ...(release ? [this.reads, this.writes] : []),
      access.acquire ? this.release : undefined,
    ];
    for (const vertex of earlier) graph.link(vertex, access);
    graph.requireNoCycle(access);
    if (reads) this.reads = earlier.includes(this.reads) ? access : this.joined(this.reads, access);
    if (writes) this.writes = earlier.includes(this.writes) ? access : this.joined(this.writes, access);
    if (access.acquire) this.acquire = access;
    if (release) this.release = access;
  }
}
