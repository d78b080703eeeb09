// Algorithm 1 of Kurian and others, with section IV-A's rules for the other models.
import { type Access, FenceOrder, Op } from '../../memory/port.ts';
import { type Ordering, Replay } from '../../memory/speculation.ts';
import { NO_STAMP, type StampClock } from './stamps.ts';

export class Validator {
  /** No load may have issued until after this. */
  private orderingTime = NO_STAMP;
  private loadOrderingTime = NO_STAMP;
  private storeOrderingTime = NO_STAMP;

  constructor(
    private readonly time: StampClock,
    private readonly ordering: Ordering,
  ) {}

  /**
   * A tie replays, since two hits of one cycle could otherwise each miss the other's store. A load that passed nothing
   * is not checked, so one that is replayed always commits.
   */
  commitLoad({ conflictAt }: Access, dispatchedAt: number, issuedAt: number): Replay | undefined {
    const { time } = this;
    if (issuedAt >= 0 && time.hasRolledOver(dispatchedAt)) return Replay.rollover;
    if (issuedAt >= 0 && time.ageOf(this.orderingTime) <= time.ageOf(time.of(issuedAt))) return Replay.timestamp;
    this.loadOrderingTime = time.later(this.loadOrderingTime, conflictAt);
    if (this.ordering !== 'rvwmo') this.commitFence(FenceOrder.readRead);
    return undefined;
  }

  /** For a store or an atomic. Under TSO an atomic is a fence too, and under SC so is a store. */
  completeWrite({ op, conflictAt, acquire }: Access): void {
    const { time, ordering } = this;
    this.storeOrderingTime = time.later(this.storeOrderingTime, conflictAt);
    if (op !== Op.store) this.loadOrderingTime = time.later(this.loadOrderingTime, conflictAt);
    if (op === Op.store ? ordering === 'sc' : acquire || ordering !== 'rvwmo') this.commitFence(FenceOrder.all);
  }

  /** A store may itself follow loads, so what is ordered after it is ordered after those. */
  commitFence(orders: number): void {
    const { time } = this;
    if (orders & (FenceOrder.readRead | FenceOrder.writeRead))
      this.orderingTime = time.later(this.orderingTime, this.loadOrderingTime);
    if (orders & FenceOrder.writeRead) this.orderingTime = time.later(this.orderingTime, this.storeOrderingTime);
  }
}
