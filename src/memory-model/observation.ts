import { type Access, Op, type Witness } from '../memory/port.ts';
import type { Choices } from './spreading.ts';

/** Where an access stands in the global memory order: by stamp, and among equal stamps by when it performed. */
export interface Place {
  readonly stamp: number;
  readonly sequence: number;
}

export const isBefore = (a: Place, b: Place): boolean =>
  a.stamp < b.stamp || (a.stamp === b.stamp && a.sequence < b.sequence);

/** An access as a report names it. */
export interface Sighting {
  readonly hart: number;
  readonly op: Op;
  readonly address: number;
  readonly bytes: number;
  /** Zero for an access of the environment's. */
  readonly pc: number;
  /** In which it performed. */
  readonly cycle: number;
  readonly stamp: number;
}

export interface ObservationOwner {
  performing(observation: Observation, access: Access): void;
  completed(observation: Observation, access: Access): void;
}

export const NOT_PERFORMED = -1;

export const doublewordOf = (address: number): number => address - (address & 7);

export function doublewordsOf({ address, bytes }: Observation): number[] {
  const first = doublewordOf(address);
  return address + bytes > first + 8 ? [first, first + 8] : [first];
}

/** A point of the `OrderGraph`: an access, or the end of several. */
export class Vertex {
  successors: Vertex[] | undefined = undefined;
  isForgotten = false;
  /** The last search that reached it. */
  search = 0;
}

/** What the checker knows of one access or fence, from the moment that its core reaches it. */
export class Observation extends Vertex implements Witness, Sighting, Place {
  readonly op: Op;
  readonly address: number;
  readonly bytes: number;
  readonly acquire: boolean;
  readonly release: boolean;
  readonly orders: number;
  /** The latest stamp among the accesses that it depends on. */
  after: number;
  /** What a store is to write, and for any other access what it must return. */
  low: number;
  high: number;
  cycle = 0;
  stamp = 0;
  sequence = NOT_PERFORMED;
  /** The same as it performed, which its place may later move from. */
  performedSequence = NOT_PERFORMED;
  complete = false;
  /** False where the store that it should have read is no longer remembered. */
  checkable = true;
  /** The buffered store that answered it. */
  forwardedFrom: Observation | undefined = undefined;
  /** Where stores reach harts at different times: what else a load may return, and when a store had reached all. */
  choices: readonly Choices[] | undefined = undefined;
  settledSequence = NOT_PERFORMED;
  /** A load that has no place in program order until it commits, and the version of its doubleword that it read. */
  isSpeculative = false;
  version = 0;
  /** The next in program order. */
  next: Observation | undefined = undefined;

  constructor(
    private readonly owner: ObservationOwner,
    readonly hart: number,
    readonly pc: number,
    access: Access,
  ) {
    super();
    const isAtomic = access.op >= Op.atomic && access.op !== Op.fence;
    this.op = access.op;
    this.address = access.address;
    this.bytes = access.bytes;
    this.acquire = isAtomic && access.acquire;
    this.release = isAtomic && access.release;
    this.orders = access.orders;
    this.after = access.after;
    this.low = access.low;
    this.high = access.high;
  }

  get reads(): boolean {
    return this.op === Op.load || this.op === Op.atomic || this.op === Op.loadReserved;
  }

  get writes(): boolean {
    return this.op === Op.store || this.op === Op.atomic || this.op === Op.storeConditional;
  }

  performing(access: Access): void {
    this.owner.performing(this, access);
  }

  completed(access: Access): void {
    this.owner.completed(this, access);
  }
}
