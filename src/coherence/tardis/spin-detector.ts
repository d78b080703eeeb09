import type { Journal } from '../../support/journal.ts';

const WATCHED = 8;

/** The state is a count of stores, the present patience, and then three numbers for each address watched. */
const enum At {
  stores,
  patience,
  entries,
}

const enum Entry {
  address,
  /** The count of stores when its reads began to be counted. */
  stores,
  reads,
  count,
}

/** A loop that stores as it waits looks like work. Its copy is renewed after this many times the longest patience. */
export const SLOW_FACTOR = 64;

/** Notices a core that reads one address again and again without storing, and so may be waiting on a stale copy. */
export class SpinDetector {
  readonly state = new Float64Array(At.entries + WATCHED * Entry.count);
  /** Hits after which any copy is renewed. */
  readonly mostHits: number;
  private readonly mostReads: number;

  constructor(
    private readonly leastReads: number,
    backoff: number,
    private readonly journal: Journal,
  ) {
    this.mostReads = leastReads * backoff;
    this.mostHits = this.mostReads * SLOW_FACTOR;
    this.state[At.patience] = leastReads;
  }

  private entryOf(address: number): number {
    return At.entries + (((address >>> 2) ^ (address >>> 6)) & (WATCHED - 1)) * Entry.count;
  }

  private readsOf(address: number): number {
    const { state } = this;
    const at = this.entryOf(address);
    return state[at + Entry.address] === address && state[at + Entry.stores] === state[At.stores]
      ? state[at + Entry.reads]
      : 0;
  }

  suspects(address: number): boolean {
    return this.readsOf(address) >= this.state[At.patience];
  }

  noteRead(address: number): void {
    const { state, journal } = this;
    const at = this.entryOf(address);
    journal.set(state, at + Entry.reads, this.readsOf(address) + 1);
    journal.set(state, at + Entry.address, address);
    journal.set(state, at + Entry.stores, state[At.stores]);
  }

  noteStore(): void {
    const { state, journal } = this;
    journal.set(state, At.stores, state[At.stores] + 1);
    journal.set(state, At.patience, this.leastReads);
  }

  /** Backs off, until a store or a changed line shows that the wait is over. */
  noteRenewal(address: number): void {
    const { state } = this;
    state[this.entryOf(address) + Entry.reads] = 0;
    state[At.patience] = Math.min(2 * state[At.patience], this.mostReads);
  }

  noteChange(): void {
    this.state[At.patience] = this.leastReads;
  }
}
