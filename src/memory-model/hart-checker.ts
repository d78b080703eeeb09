import { Access, FenceOrder, type Monitor, Op, overlap } from '../memory/port.ts';
import { hex } from '../support/format.ts';
import type { Checker } from './checker.ts';
import {
  doublewordOf,
  doublewordsOf,
  NOT_PERFORMED,
  Observation,
  type ObservationOwner,
  type Sighting,
} from './observation.ts';
import { PreservedOrder } from './order-graph.ts';
import { ProgramOrder } from './program-order.ts';
import { type SpreadingStores, takeChoice } from './spreading.ts';
import { FORGOTTEN, INITIAL } from './store-log.ts';
import { Violation } from './violation.ts';

/** How many doublewords each hart remembers having seen, to catch a load that goes back to an older version. */
const SEEN_DOUBLEWORDS = 1024;
const NO_CLIENT = { completed: (): void => {} };

function shown({ low, high }: { low: number; high: number }, bytes: number): string {
  return hex(BigInt.asUintN(8 * bytes, (BigInt(high) << 32n) | BigInt(low >>> 0)));
}

function sameValue(a: Access, b: Observation): boolean {
  const { bytes } = b;
  if (bytes <= 4) return (a.low ^ b.low) << (32 - 8 * bytes) === 0;
  return a.low === b.low && (a.high ^ b.high) << (64 - 8 * bytes) === 0;
}

/** Follows the accesses of one hart. */
export class HartChecker implements Monitor, ObservationOwner {
  private order!: ProgramOrder | PreservedOrder;
  /** The accesses whose places are not all known, in program order. */
  private oldest: Observation | undefined = undefined;
  private youngest: Observation | undefined = undefined;
  /** The stores and AMOs among them that have not performed. */
  protected readonly pendingStores: Observation[] = [];
  private reservation: Observation | undefined = undefined;
  private reservedVersion = INITIAL;
  /** Pairs of a doubleword and the newest version of it that this hart has read or written. */
  private readonly seen = new Float64Array(2 * SEEN_DOUBLEWORDS);
  private readonly scratch = new Access(NO_CLIENT);
  protected readonly scratchBytes = new DataView(new ArrayBuffer(16));

  constructor(
    protected readonly checker: Checker,
    protected readonly hart: number,
  ) {
    this.restarted();
  }

  restarted(): void {
    const { graph, options, lineShift } = this.checker;
    this.order = graph ? new PreservedOrder(graph, options.model) : new ProgramOrder(options.model, lineShift);
  }

  protected fail(message: string, ...accesses: [string, Sighting | undefined][]): never {
    throw new Violation(message, this.checker.lineShift, accesses);
  }

  begin(access: Access, pc: number): void {
    const observation = new Observation(this, this.hart, pc, access);
    observation.cycle = this.checker.options.clock.now;
    access.witness = observation;
    this.append(observation);
    if (access.op === Op.store || access.op === Op.atomic) this.pendingStores.push(observation);
  }

  protected append(observation: Observation): void {
    if (this.youngest === undefined) this.oldest = observation;
    else this.youngest.next = observation;
    this.youngest = observation;
  }

  forwarded(access: Access): void {
    const load = access.witness as Observation;
    const store = this.pendingStores.findLast((pending) => overlap(pending, load));
    if (store === undefined) {
      // The store has performed, and its core has yet to hear so. Its bytes must still be memory's.
      this.performing(load, access);
    } else {
      this.answer(load, store);
    }
    this.completed(load, access);
  }

  protected answer(load: Observation, store: Observation): void {
    if (load.address < store.address || load.address + load.bytes > store.address + store.bytes)
      this.fail('the store buffer answered a load that its youngest store does not cover', ['the load', load]);
    this.scratchBytes.setInt32(0, store.low, true);
    this.scratchBytes.setInt32(4, store.high, true);
    this.expect(load, load.address - store.address);
    load.forwardedFrom = store;
  }

  trapped(): void {
    this.reservation = undefined;
    this.scratch.describe(Op.fence, 0, 0).orders = FenceOrder.all;
    this.begin(this.scratch, 0);
    this.completed(this.youngest as Observation, this.scratch);
  }

  protected place(observation: Observation, access: Access): void {
    const { checker } = this;
    if (observation.sequence !== NOT_PERFORMED) this.fail('an access performed twice', ['the access', observation]);
    observation.sequence = ++checker.sequence;
    observation.performedSequence = observation.sequence;
    observation.stamp = access.stamp;
    observation.cycle = checker.options.clock.now;
  }

  performing(observation: Observation, access: Access): void {
    const { checker } = this;
    this.place(observation, access);
    if (this.pendingStores.length > 0) this.passPendingStores(observation);
    if (observation.op === Op.storeConditional) this.checkAtomicity(observation);
    const first = doublewordOf(observation.address);
    this.visit(observation, first, 0);
    if (observation.address + observation.bytes > first + 8) this.visit(observation, first + 8, 8);
    if (observation.reads) this.expect(observation, observation.address - first);
    if (checker.spreading !== undefined) this.spread(checker.spreading, observation);
  }

  /** Only a plain load may be behind. */
  protected spread(spreading: SpreadingStores, observation: Observation): void {
    const doublewords = doublewordsOf(observation);
    if (observation.writes) for (const doubleword of doublewords) spreading.add(doubleword, observation);
    else if (observation.op === Op.load && doublewords.some((doubleword) => spreading.has(doubleword)))
      observation.choices = doublewords.map((doubleword) => spreading.choicesOf(doubleword, observation));
  }

  private passPendingStores(observation: Observation): void {
    const { pendingStores } = this;
    for (let index = 0; index < pendingStores.length; index++) {
      const store = pendingStores[index];
      if (store === observation) {
        pendingStores.splice(index, 1);
        return;
      }
      if (!overlap(store, observation)) continue;
      this.fail(
        'an access passed an earlier store of its core to the same bytes',
        ['the access', observation],
        ['the store', store],
      );
    }
  }

  /** Reads one doubleword of the access into the scratch bytes, and logs its store. */
  private visit(observation: Observation, doubleword: number, at: number): void {
    const { log } = this.checker;
    const { stamp } = observation;
    let version = INITIAL;
    if (observation.reads) version = log.readAt(doubleword, stamp, this.scratchBytes, at);
    if (observation.op === Op.loadReserved) this.reservedVersion = version;
    if (observation.writes) {
      if (stamp < log.lastStamp(doubleword)) {
        this.fail(
          `a store took a place before an access to its doubleword that had already performed, at logical time ${log.lastStamp(doubleword)}`,
          ['the store', observation],
        );
      }
      version = log.add(doubleword, observation);
    }
    if (version === FORGOTTEN) observation.checkable = false;
    else this.see(observation, doubleword, version);
    if (stamp > 0) log.noteAccess(doubleword, stamp);
  }

  private see(observation: Observation, doubleword: number, version: number): void {
    const { seen } = this;
    const at = 2 * ((doubleword >>> 3) & (SEEN_DOUBLEWORDS - 1));
    if (seen[at] === doubleword && seen[at + 1] > version)
      this.failAsStale(observation, [...this.checker.log.since(doubleword, version)].at(-1));
    seen[at] = doubleword;
    seen[at + 1] = version;
  }

  protected failAsStale(load: Observation, missed: Sighting | undefined): never {
    this.fail(
      'a load went back to an older value than its core had already seen',
      ['the load', load],
      ['a store that it missed', missed],
    );
  }

  protected expect(load: Observation, at: number): void {
    const { scratch } = this;
    scratch.describe(Op.load, load.address, load.bytes).read(this.scratchBytes, at);
    load.low = scratch.low;
    load.high = scratch.high;
  }

  private checkAtomicity(store: Observation): void {
    const { reservation, checker } = this;
    if (reservation === undefined || reservation.address !== store.address)
      this.fail(
        'an SC succeeded without a reservation of its address',
        ['the SC', store],
        ['the last LR', reservation],
      );
    for (const other of checker.log.since(doublewordOf(store.address), this.reservedVersion)) {
      if (other === undefined) checker.counts.unchecked++;
      if (other === undefined || other.hart === this.hart || !overlap(other, reservation)) continue;
      this.fail(
        'an SC succeeded although another core had stored since its LR',
        ['the SC', store],
        ['its LR', reservation],
        ['the store between them', other],
      );
    }
  }

  completed(observation: Observation, access: Access): void {
    const { counts, spreading } = this.checker;
    const { op } = observation;
    const performed = observation.sequence !== NOT_PERFORMED;
    if (observation.complete) this.fail('an access completed twice', ['the access', observation]);
    if (op === Op.storeConditional) {
      if (performed !== (access.low === 0)) this.fail('an SC’s result belies what it did', ['the SC', observation]);
      this.reservation = undefined;
    } else if (!performed && op !== Op.fence && observation.forwardedFrom === undefined) {
      this.fail('an access completed without performing', ['the access', observation]);
    }
    if (observation.reads) this.checkValue(observation, access);
    if (op === Op.loadReserved) this.reservation = observation;
    if (op === Op.store) counts.stores++;
    else if (op !== Op.load && op !== Op.fence) counts.atomics++;
    observation.complete = true;
    if (spreading !== undefined && performed && observation.writes) {
      observation.settledSequence = ++this.checker.sequence;
      for (const doubleword of doublewordsOf(observation)) spreading.settle(doubleword);
    }
    this.retire();
  }

  private checkValue(load: Observation, access: Access): void {
    const { counts, log } = this.checker;
    if (load.checkable) counts.loads++;
    else counts.unchecked++;
    if (load.choices !== undefined) access.write(this.scratchBytes, 0);
    const isRight = load.choices?.every((each) => takeChoice(each, load, this.scratchBytes)) ?? sameValue(access, load);
    if (isRight || !load.checkable) return;
    const store = [...log.since(doublewordOf(load.address), INITIAL)].find(
      (other) =>
        other &&
        overlap(other, load) &&
        other.stamp <= load.stamp &&
        other.cycle <= load.cycle &&
        !(load.writes && other.hart === load.hart && other.cycle === load.cycle),
    );
    this.fail(
      `a load returned ${shown(access, load.bytes)}, where the memory model demands ${shown(load, load.bytes)}`,
      ['the load', load],
      ['the store that it should have seen', load.forwardedFrom ?? store],
    );
  }

  private retire(): void {
    for (let next = this.oldest; next?.complete; next = this.oldest) {
      this.oldest = next.next;
      next.next = undefined;
      this.order.take(next);
    }
    if (this.oldest === undefined) this.youngest = undefined;
  }
}
