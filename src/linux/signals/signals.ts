import type { Scheduler } from '../scheduler.ts';
import type { Thread } from '../thread.ts';
import {
  bitOf,
  DEFAULT_ACTION,
  isIgnoredByDefault,
  type PendingSignal,
  SIG_DFL,
  SIG_IGN,
  Signal,
  type SignalAction,
  UNBLOCKABLE,
} from './state.ts';

/** RLIMIT_SIGPENDING. */
export const MAX_QUEUED_SIGNALS = 4096;

/** The process's signal actions, and the routing of signals to threads. */
export class Signals {
  private readonly actions = new Array<SignalAction>(Signal.last + 1).fill(DEFAULT_ACTION);
  /** Those that any thread may take. */
  private readonly pending: PendingSignal[] = [];

  constructor(
    private readonly threads: ReadonlyMap<number, Thread>,
    private readonly scheduler: Scheduler,
  ) {}

  action(signal: number): SignalAction {
    return this.actions[signal];
  }

  setAction(signal: number, action: SignalAction): void {
    this.actions[signal] = action;
    if (this.isIgnored(signal)) this.withdraw((pending) => pending.signal === signal);
  }

  withdraw(matches: (pending: PendingSignal) => boolean): void {
    for (const queue of [this.pending, ...[...this.threads.values()].map((thread) => thread.signals.pending)]) {
      for (let index = queue.findIndex(matches); index >= 0; index = queue.findIndex(matches))
        queue.splice(index, 1)[0].onTaken?.();
    }
  }

  isIgnored(signal: number): boolean {
    const { handler } = this.actions[signal];
    return handler === SIG_IGN || (handler === SIG_DFL && isIgnoredByDefault(signal));
  }

  /** Sends to one thread, or to the process. A standard signal that is already pending is merged with it. */
  send(pending: PendingSignal, target?: Thread): 'queued' | 'dropped' | 'full' {
    const { signal } = pending;
    const queue = target ? target.signals.pending : this.pending;
    const candidates = target ? [target] : [...this.threads.values()];
    const isBlocked = candidates.some(({ signals }) => signals.blocked & bitOf(signal));
    if (this.isIgnored(signal) && !isBlocked) return 'dropped';
    if (signal < Signal.firstRealTime && queue.some((other) => other.signal === signal)) return 'dropped';
    if (queue.length >= MAX_QUEUED_SIGNALS) return 'full';
    queue.push(pending);
    this.notify(candidates, signal);
    return 'queued';
  }

  private notify(candidates: readonly Thread[], signal: number): void {
    const thread = candidates.find(({ signals }) => (~signals.blocked | signals.awaited) & bitOf(signal));
    if (thread?.state === 'running') thread.cpu?.processor.interrupt();
    else if (thread) this.scheduler.wake(thread, 'signal');
  }

  /** A fault cannot be put off: if its signal is blocked or ignored, it kills. */
  force(pending: PendingSignal, thread: Thread): void {
    const { signal } = pending;
    if (thread.signals.blocked & bitOf(signal) || this.isIgnored(signal)) this.actions[signal] = DEFAULT_ACTION;
    thread.signals.blocked &= ~bitOf(signal);
    thread.signals.pending.unshift(pending);
  }

  setBlocked(thread: Thread, blocked: bigint): void {
    thread.signals.blocked = blocked & ~UNBLOCKABLE;
    this.redirect();
  }

  /** Ends a temporary mask, if there is one. */
  restoreBlocked(thread: Thread): void {
    const { savedBlocked } = thread.signals;
    thread.signals.savedBlocked = undefined;
    if (savedBlocked !== undefined) this.setBlocked(thread, savedBlocked);
  }

  /** Finds takers for the process's signals again, since the thread that was told may have blocked them or exited. */
  redirect(): void {
    for (const { signal } of this.pending) this.notify([...this.threads.values()], signal);
  }

  pendingSet({ signals }: Thread): bigint {
    return [...signals.pending, ...this.pending].reduce((set, { signal }) => set | bitOf(signal), 0n);
  }

  hasDeliverable(thread: Thread): boolean {
    if (thread.signals.pending.length + this.pending.length === 0) return false;
    const deliverable = ({ signal }: PendingSignal): boolean =>
      !(thread.signals.blocked & bitOf(signal)) && !this.isIgnored(signal);
    return thread.signals.pending.some(deliverable) || this.pending.some(deliverable);
  }

  /** Takes one of the set: the thread's own before the process's, and faults, then lower numbers, first. */
  take(thread: Thread, set: bigint): PendingSignal | undefined {
    const rank = ({ signal, explanation }: PendingSignal): number => (explanation === undefined ? signal : 0);
    for (const queue of [thread.signals.pending, this.pending]) {
      const [first] = queue.filter(({ signal }) => set & bitOf(signal)).sort((a, b) => rank(a) - rank(b));
      if (!first) continue;
      queue.splice(queue.indexOf(first), 1);
      first.onTaken?.();
      return first;
    }
    return undefined;
  }
}
