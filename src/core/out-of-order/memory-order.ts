// The accesses and fences in flight, in program order, and what each load must wait for among them.
import { ACQUIRE_BIT } from '../../isa/atomic.ts';
import { Unit } from '../../isa/instruction.ts';
import { Access, type Client, FenceOrder, overlap } from '../../memory/port.ts';
import { Conflicts, type Ordering } from '../../memory/speculation.ts';
import { ordersOf } from '../fences.ts';
import type { StoreBuffer } from '../store-buffer.ts';
import { type Entry, NONE } from './window.ts';

export const enum Phase {
  unaddressed,
  addressed,
  /** At the port. */
  issued,
  /** A load has its value, or an atomic has performed. */
  over,
}

/** An access that a squash can disown while the port still has it. */
export class Tagged extends Access {
  owner: Operation | undefined = undefined;
}

export class Operation {
  phase = Phase.unaddressed;
  /** A fence's `FenceOrder`s; for an atomic, whether later loads must follow it. */
  orders = 0;
  conflicts = Conflicts.possible;
  /** The slot of the store in the window from which a load has its value. */
  source = NONE;
  issuedAt = 0;
  /** A load left before something that it must follow was over. */
  wasEarly = false;
  /** Another core may have written its bytes since it read them. */
  isExposed = false;
  /** What a load waits for: an entry, or the store buffer. */
  blocker: Entry | StoreBuffer | undefined = undefined;

  constructor(
    public entry: Entry,
    public access: Tagged,
  ) {}
}

export const LOAD_ORDERS = FenceOrder.readRead | FenceOrder.writeRead;
const CLAIMS = 512;
const claimOf = (address: number): number => (address >>> 3) & (CLAIMS - 1);
const IMPLIED_ORDERS = { sc: LOAD_ORDERS, tso: FenceOrder.readRead, rvwmo: 0 };

export class MemoryOrder {
  count = 0;
  loads = 0;
  stores = 0;
  /** Fences and atomics. */
  barriers = 0;
  private first = 0;
  private readonly mask: number;
  private readonly operations: readonly Operation[];
  private readonly impliedOrders: number;
  /** How many first and last bytes of accesses lie in the doublewords of each hash. It saves most searches of the queue. */
  private readonly claims = new Uint16Array(CLAIMS);

  /** Under logical time a fence does its work in the cache as it commits, so no load can pass one. */
  constructor(
    entries: readonly Entry[],
    client: Client,
    private readonly buffer: StoreBuffer,
    ordering: Ordering,
    private readonly waitsForFences: boolean,
  ) {
    this.mask = entries.length - 1;
    this.operations = entries.map((entry) => new Operation(entry, new Tagged(client)));
    this.impliedOrders = IMPLIED_ORDERS[ordering];
  }

  at(age: number): Operation {
    return this.operations[(this.first + age) & this.mask];
  }

  of({ place }: Entry): Operation {
    return this.operations[place];
  }

  ageOf({ entry }: Operation): number {
    return (entry.place - this.first) & this.mask;
  }

  private tally(unit: Unit, change: number): void {
    if (unit === Unit.load) this.loads += change;
    else if (unit === Unit.store) this.stores += change;
    else this.barriers += change;
  }

  add(entry: Entry): void {
    const { unit, instruction } = entry;
    entry.place = (this.first + this.count++) & this.mask;
    const operation = this.of(entry);
    operation.entry = entry;
    operation.phase = Phase.unaddressed;
    operation.conflicts = Conflicts.possible;
    operation.blocker = undefined;
    if (unit === Unit.fence) operation.orders = ordersOf(instruction);
    else if (unit === Unit.atomic)
      operation.orders = this.impliedOrders !== 0 || instruction.bits & ACQUIRE_BIT ? FenceOrder.writeRead : 0;
    this.tally(unit, 1);
  }

  private claim({ address, bytes }: Access, change: number): void {
    this.claims[claimOf(address)] += change;
    this.claims[claimOf(address + bytes - 1)] += change;
  }

  /** Called once its access has the address. */
  noteAddress(operation: Operation): void {
    operation.phase = Phase.addressed;
    this.claim(operation.access, 1);
  }

  /** False if no other access whose address is known can overlap it. */
  mayHaveAlias({ access: { address, bytes } }: Operation): boolean {
    const first = claimOf(address);
    const last = claimOf(address + bytes - 1);
    return this.claims[first] + (first === last ? 0 : this.claims[last]) > 2;
  }

  private forget({ entry, phase, access }: Operation): void {
    this.tally(entry.unit, -1);
    if (phase !== Phase.unaddressed) this.claim(access, -1);
  }

  removeOldest(): void {
    this.forget(this.at(0));
    this.first = (this.first + 1) & this.mask;
    this.count--;
  }

  removeYoungest(): void {
    this.forget(this.at(--this.count));
  }

  /** What the model puts before the load and is not yet over, leaving aside the orders that it `passes`. */
  orderBlocker(load: Operation, passes: number): Operation['blocker'] {
    let orders = this.impliedOrders & ~passes;
    if ((orders === 0 && this.barriers === 0) || load.conflicts !== Conflicts.possible) return undefined;
    for (let age = this.ageOf(load) - 1; age >= 0; age--) {
      const older = this.at(age);
      const { entry } = older;
      if (entry.unit === Unit.fence) {
        if (this.waitsForFences && older.orders & (LOAD_ORDERS | FenceOrder.latest)) return entry;
        orders |= older.orders & LOAD_ORDERS & ~passes;
      } else if (entry.unit === Unit.store) {
        if (orders & FenceOrder.writeRead) return entry;
      } else if (older.phase === Phase.over) {
      } else if (entry.unit === Unit.atomic) {
        if (orders !== 0 || older.orders & ~passes) return entry;
      } else if (orders & FenceOrder.readRead && older.conflicts === Conflicts.possible) {
        return entry;
      }
    }
    return orders & FenceOrder.writeRead && this.buffer.count > 0 ? this.buffer : undefined;
  }

  /** The youngest earlier access to the load's bytes that is not over or, if it is `wary`, that may be one. */
  aliasOf(load: Operation, isWary: boolean): Operation | undefined {
    if (!isWary && !this.mayHaveAlias(load)) return undefined;
    for (let age = this.ageOf(load) - 1; age >= 0; age--) {
      const older = this.at(age);
      if (older.phase === Phase.over) continue;
      if (
        older.phase !== Phase.unaddressed
          ? overlap(older.access, load.access)
          : isWary && older.entry.unit !== Unit.fence
      )
        return older;
    }
    return undefined;
  }

  /** Whether a load that has its value could not take its place in the order yet. */
  isEarly(load: Operation): boolean {
    if (this.orderBlocker(load, 0) !== undefined) return true;
    for (let age = this.ageOf(load) - 1; age >= 0; age--) {
      const { phase, entry, access } = this.at(age);
      if (
        entry.unit === Unit.load &&
        phase !== Phase.unaddressed &&
        phase !== Phase.over &&
        overlap(access, load.access)
      )
        return true;
    }
    return false;
  }
}
