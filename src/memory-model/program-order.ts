// Preserved program order (unprivileged manual, section 17.1.3), checked against the places that accesses took.
import { FenceOrder, Op } from '../memory/port.ts';
import type { MemoryModel } from './consistency.ts';
import { isBefore, NOT_PERFORMED, type Observation } from './observation.ts';
import { Violation } from './violation.ts';

/** The latest of some earlier accesses, and why later ones must follow it. */
class Bound {
  access: Observation | undefined = undefined;
  reason = '';

  raise(access: Observation | undefined, reason: string): void {
    if (access === undefined || (this.access !== undefined && isBefore(access, this.access))) return;
    this.access = access;
    this.reason = reason;
  }
}

export const IMPLIED_ORDERS: Record<MemoryModel, number> = {
  sc: FenceOrder.all,
  tso: FenceOrder.all & ~FenceOrder.writeRead,
  rvwmo: 0,
  'non-atomic': 0,
};

/** Takes one hart's accesses in program order, each once its place is known. */
export class ProgramOrder {
  private readonly lastRead = new Bound();
  private readonly lastWrite = new Bound();
  private readonly lastRelease = new Bound();
  private readonly readFloor = new Bound();
  private readonly writeFloor = new Bound();
  private readonly impliedOrders: number;
  private readonly modelReason: string;

  constructor(
    model: MemoryModel,
    private readonly lineShift: number,
  ) {
    this.impliedOrders = IMPLIED_ORDERS[model];
    this.modelReason = `${model.toUpperCase()} keeps them in order`;
  }

  fence(orders: number, reason: string): void {
    const [read, write] = [this.lastRead.access, this.lastWrite.access];
    if (orders & FenceOrder.readRead) this.readFloor.raise(read, reason);
    if (orders & FenceOrder.writeRead) this.readFloor.raise(write, reason);
    if (orders & FenceOrder.readWrite) this.writeFloor.raise(read, reason);
    if (orders & FenceOrder.writeWrite) this.writeFloor.raise(write, reason);
  }

  take(access: Observation): void {
    if (access.op === Op.fence) this.fence(access.orders, 'a fence or trap lies between them');
    else if (access.forwardedFrom !== undefined) this.placeForwarded(access, access.forwardedFrom);
    else if (access.sequence !== NOT_PERFORMED) this.check(access);
  }

  /** Such a load takes the earliest place that it may. Were that after its store's, another store could lie between. */
  private placeForwarded(load: Observation, store: Observation): void {
    const floor = this.readFloor.access;
    if (floor !== undefined && isBefore(store, floor)) {
      throw new Violation(
        `a load was answered from the store buffer, though it had to follow a later access: ${this.readFloor.reason}`,
        this.lineShift,
        [
          ['the load', load],
          ['the store that answered it', store],
          ['the access that it must follow', floor],
        ],
      );
    }
    this.requireDependencies(store, load.after);
    load.stamp = Math.max(floor?.stamp ?? 0, load.after, store.after);
    load.sequence = floor?.sequence ?? 0;
    this.note(load);
  }

  private check(access: Observation): void {
    if (access.reads) this.require(access, this.readFloor, this.readFloor.reason);
    if (access.writes) this.require(access, this.writeFloor, this.writeFloor.reason);
    if (access.release) {
      this.require(access, this.lastRead, 'the later one is a release');
      this.require(access, this.lastWrite, 'the later one is a release');
    }
    if (access.acquire) this.require(access, this.lastRelease, 'they are a release and an acquire');
    this.requireDependencies(access, access.after);
    if (access.settledSequence !== NOT_PERFORMED) access.sequence = access.settledSequence;
    this.note(access);
  }

  private note(access: Observation): void {
    if (access.reads) this.lastRead.raise(access, '');
    if (access.writes) this.lastWrite.raise(access, '');
    if (access.release) this.lastRelease.raise(access, '');
    if (access.acquire) {
      this.readFloor.raise(access, 'the earlier one is an acquire');
      this.writeFloor.raise(access, 'the earlier one is an acquire');
    }
    if (this.impliedOrders !== 0) this.fence(this.impliedOrders, this.modelReason);
  }

  private require(access: Observation, { access: earlier }: Bound, reason: string): void {
    if (earlier === undefined || !isBefore(access, earlier)) return;
    throw new Violation(`an access took effect before an earlier one of its core, though ${reason}`, this.lineShift, [
      ['the later one in program order', access],
      ['the earlier one', earlier],
    ]);
  }

  private requireDependencies(access: Observation, after: number): void {
    if (access.stamp >= after) return;
    throw new Violation(
      `an access took effect before a load that it depends on, at logical time ${after}`,
      this.lineShift,
      [['the access', access]],
    );
  }
}
