import { bitOf, type PendingSignal } from './state.ts';

/** The signals that wait for one thread, or for any thread of the process. */
export class PendingSignals {
  /** A bit for each signal that is here. */
  set = 0n;
  /** Faults first, then by number, and then in the order that they were sent. */
  readonly queue: PendingSignal[] = [];

  get length(): number {
    return this.queue.length;
  }

  add(pending: PendingSignal): void {
    const rank = ({ signal, explanation }: PendingSignal): number => (explanation === undefined ? signal : 0);
    this.queue.splice(this.queue.findLastIndex((other) => rank(other) <= rank(pending)) + 1, 0, pending);
    this.set |= bitOf(pending.signal);
  }

  /** The numbers of those that are in a set, each once. */
  among(set: bigint): number[] {
    return this.set & set ? [...new Set(this.queue.map(({ signal }) => signal))].filter((n) => set & bitOf(n)) : [];
  }

  take(matches: (pending: PendingSignal) => boolean): PendingSignal | undefined {
    const index = this.queue.findIndex(matches);
    if (index < 0) return undefined;
    const [taken] = this.queue.splice(index, 1);
    if (!this.queue.some(({ signal }) => signal === taken.signal)) this.set &= ~bitOf(taken.signal);
    taken.onTaken?.();
    return taken;
  }
}
