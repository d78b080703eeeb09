// An axiomatic model. A candidate execution is a path for each thread, and a coherent order for each location. It is
// allowed if its values agree with its paths, and one global memory order can hold its relations.
import type { MemoryModel } from '../../memory-model/consistency.ts';
import { grouped } from '../../support/format.ts';
import { product, upTo } from '../../support/lists.ts';
import { CODE_ADDRESS, CODE_BYTES } from '../testbed.ts';
import { type Coherence, coherenceOrders } from './coherence-orders.ts';
import {
  addressOf,
  type LitmusTest,
  locationAt,
  locationNear,
  type Outcome,
  outcomeOf,
  Refusal,
} from './litmus-test.ts';
import { evaluate, type MemoryEvent, type Path, pathsOf } from './paths.ts';
import { isPreserved, type Relations } from './preserved-order.ts';

/** Some ten seconds of work. */
const MAX_CANDIDATES = 2_000_000;

class Candidate implements Relations {
  /** Null while a read's value is being worked out. */
  private readonly values = new Map<MemoryEvent, bigint | null>();
  private outOfThinAir = false;

  constructor(
    private readonly test: LitmusTest,
    private readonly paths: readonly Path[],
    private readonly locations: ReadonlyMap<MemoryEvent, number>,
    private readonly orders: readonly Coherence[],
  ) {}

  readonly locationOf = (event: MemoryEvent): number => this.locations.get(event) as number;

  readonly sourceOf = (read: MemoryEvent): MemoryEvent | undefined => {
    const { writes, seen } = this.orders[this.locationOf(read)];
    return writes[(seen.get(read) as number) - 1];
  };

  private written(write: MemoryEvent | undefined, location: number): bigint {
    if (write === undefined) return this.test.locations[location].initial;
    return BigInt.asIntN(8 * write.bytes, evaluate(write.value, this.read));
  }

  private readonly read = (event: MemoryEvent): bigint => {
    const known = this.values.get(event);
    if (known === null) this.outOfThinAir = true;
    if (known !== undefined) return known ?? 0n;
    this.values.set(event, null);
    const value = BigInt.asIntN(8 * event.bytes, this.written(this.sourceOf(event), this.locationOf(event)));
    this.values.set(event, value);
    return value;
  };

  /** Nothing if the values contradict the paths or the locations, or depend on themselves. */
  outcome(): Outcome | undefined {
    const { test, paths, read } = this;
    const agrees = ({ events, conditions }: Path): boolean =>
      conditions.every((holds) => holds(read)) &&
      events.every(
        (event) => typeof event.address === 'bigint' || event.address(read) === addressOf(this.locationOf(event)),
      );
    if (!paths.every(agrees)) return undefined;
    const values = test.variables.map((variable) =>
      'thread' in variable
        ? evaluate(paths[variable.thread].registers[variable.register].term, read)
        : this.written(this.orders[variable.location].writes.at(-1), variable.location),
    );
    return this.outOfThinAir ? undefined : outcomeOf(test, values);
  }

  /**
   * Whether coherence order, reads from other threads, from-reads and preserved program order have no cycle. Under
   * `non-atomic` a write has a second, later moment, when it has reached every thread. Any may read it from the first.
   */
  satisfies(model: MemoryModel): boolean {
    const all = [...this.locations.keys()];
    const settled = new Map(all.map((event) => [event, model === 'non-atomic' && event.writes ? { ...event } : event]));
    const successors = new Map([...all, ...settled.values()].map((event): [MemoryEvent, MemoryEvent[]] => [event, []]));
    const order = (a: MemoryEvent | undefined, b: MemoryEvent | undefined): void => {
      if (a && b && a !== b) successors.get(a)?.push(b);
    };
    for (const [event, later] of settled) order(event, later);
    for (const { writes, seen } of this.orders) {
      for (const [place, write] of writes.entries()) order(write, writes[place + 1]);
      for (const [read, count] of seen) for (const write of writes.slice(count)) order(read, settled.get(write));
    }
    for (const { events } of this.paths) {
      for (const [last, event] of events.entries()) {
        const source = event.reads ? this.sourceOf(event) : undefined;
        if (source && !events.includes(source)) order(source, event);
        for (const [first, earlier] of events.slice(0, last).entries()) {
          const sharesLocation = this.locationOf(earlier) === this.locationOf(event);
          if (isPreserved(model, events, first, last, this))
            order(sharesLocation ? earlier : settled.get(earlier), event);
        }
      }
    }
    const finished = new Map<MemoryEvent, boolean>();
    const isAcyclicFrom = (event: MemoryEvent): boolean => {
      if (!finished.has(event))
        finished.set(event, false).set(event, successors.get(event)?.every(isAcyclicFrom) ?? true);
      return finished.get(event) === true;
    };
    return [...successors.keys()].every(isAcyclicFrom);
  }
}

export interface Analysis {
  /** For each of the models asked about, by key. */
  readonly allowed: readonly Map<string, Outcome>[];
  /** The width of each location's accesses. */
  readonly widths: readonly number[];
}

class Analyser {
  private candidates = 0;
  private readonly widths: (number | undefined)[] = [];
  private readonly allowed: Map<string, Outcome>[];

  constructor(
    private readonly test: LitmusTest,
    private readonly models: readonly MemoryModel[],
  ) {
    this.allowed = models.map(() => new Map());
  }

  analyse(): Analysis {
    const { test } = this;
    const paths = test.threads.map((thread, index) => pathsOf(thread, CODE_ADDRESS + index * CODE_BYTES));
    for (const chosen of product(paths)) {
      const events = chosen.flatMap((path) => path.events);
      for (const places of product(events.map((event) => this.possibleLocations(event)))) {
        const locations = new Map(events.map((event, index) => [event, places[index]]));
        this.count();
        // As in herd, an SC to another address than its LR's fails.
        if (events.every((event) => !event.paired || locations.get(event.paired) === locations.get(event)))
          this.tryOrders(chosen, locations);
      }
    }
    return {
      allowed: this.allowed,
      widths: test.locations.map(({ type }, index) => this.widths[index] ?? type?.bytes ?? 4),
    };
  }

  private count(): void {
    if (++this.candidates > MAX_CANDIDATES)
      throw new Refusal(`it has over ${grouped(MAX_CANDIDATES)} candidate executions; give it fewer accesses`);
  }

  private possibleLocations({ address }: MemoryEvent): number[] {
    const { test } = this;
    if (typeof address !== 'bigint') return upTo(test.locations.length);
    const [location, near] = [locationAt(test, address), locationNear(test, address)];
    if (location !== undefined) return [location];
    if (near === undefined)
      throw new Refusal(`it accesses address ${address}, which is no location; give the register one, as in 0:x6=x`);
    throw new Refusal(`it accesses part of ${test.locations[near].name}, and mixed-size tests are not supported`);
  }

  private tryOrders(paths: readonly Path[], locations: ReadonlyMap<MemoryEvent, number>): void {
    const { test } = this;
    const choices = test.locations.map((_, location) => {
      const orders: Coherence[] = [];
      const accesses = paths.map(({ events }) => events.filter((event) => locations.get(event) === location));
      for (const order of coherenceOrders(accesses)) {
        this.count();
        orders.push(order);
      }
      return orders;
    });
    let widthsNoted = false;
    for (const orders of product(choices)) {
      this.count();
      const candidate = new Candidate(test, paths, locations, orders);
      const outcome = candidate.outcome();
      if (outcome === undefined) continue;
      if (!widthsNoted) this.noteWidths(locations);
      widthsNoted = true;
      for (const [index, model] of this.models.entries())
        if (!this.allowed[index].has(outcome.key) && candidate.satisfies(model))
          this.allowed[index].set(outcome.key, outcome);
    }
  }

  private noteWidths(locations: ReadonlyMap<MemoryEvent, number>): void {
    for (const [{ bytes }, location] of locations) {
      this.widths[location] ??= bytes;
      if (this.widths[location] === bytes) continue;
      throw new Refusal(
        `it accesses ${this.test.locations[location].name} with ${this.widths[location]} bytes and with ${bytes}, and mixed-size tests are not supported`,
      );
    }
  }
}

export function analyse(test: LitmusTest, models: readonly MemoryModel[]): Analysis {
  return new Analyser(test, models).analyse();
}
