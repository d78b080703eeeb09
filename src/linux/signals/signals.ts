import type { Routine } from '../../core/environment.ts';
import { longs } from '../abi.ts';
import { toFailure } from '../errno.ts';
import { WaitQueue } from '../files/open-file.ts';
import type { Scheduler } from '../scheduler.ts';
import type { Thread } from '../thread.ts';
import { PendingSignals } from './pending.ts';
import {
  bitOf,
  DEFAULT_ACTION,
  isIgnoredByDefault,
  Origin,
  type PendingSignal,
  pendingSignal,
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
  readonly actions = new Array<SignalAction>(Signal.last + 1).fill(DEFAULT_ACTION);
  /** Those that any thread may take. */
  readonly pending = new PendingSignals();
  /** For those who wait on a signalfd. */
  readonly arrivals = new WaitQueue();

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
    for (const queue of [this.pending, ...[...this.threads.values()].map((thread) => thread.pending)]) {
      while (queue.take(matches));
    }
  }

  isIgnored(signal: number): boolean {
    const { handler } = this.actions[signal];
    return handler === SIG_IGN || (handler === SIG_DFL && isIgnoredByDefault(signal));
  }

  /** Sends to one thread, or to the process. A standard signal that is already pending is merged with it. */
  send(pending: PendingSignal, target?: Thread): 'queued' | 'dropped' | 'full' {
    const { signal } = pending;
    const queue = target?.pending ?? this.pending;
    const candidates = target ? [target] : [...this.threads.values()];
    const isBlocked = candidates.some(({ signals }) => signals.blocked & bitOf(signal));
    if (this.isIgnored(signal) && !isBlocked) return 'dropped';
    if (signal < Signal.firstRealTime && queue.set & bitOf(signal)) return 'dropped';
    if (signal >= Signal.firstRealTime && queue.length >= MAX_QUEUED_SIGNALS) return 'full';
    queue.add(pending);
    this.notify(candidates, signal);
    this.arrivals.notify({ scheduler: this.scheduler });
    return 'queued';
  }

  private notify(candidates: readonly Thread[], signal: number): void {
    const thread = candidates.find(({ signals }) => (~signals.blocked | signals.awaited) & bitOf(signal));
    if (thread?.state === 'running') thread.cpu?.processor.interrupt();
    else if (thread) this.scheduler.wake(thread, 'signal');
  }

  /** A fault cannot be put off: if its signal is blocked or ignored, it kills. */
  raiseFault(thread: Thread, signal: Signal, code: number, address: number, explanation: string): void {
    if (thread.signals.blocked & bitOf(signal) || this.isIgnored(signal)) this.actions[signal] = DEFAULT_ACTION;
    thread.signals.blocked &= ~bitOf(signal);
    thread.pending.add({ ...pendingSignal(signal, code, longs(address)), explanation });
  }

  /** Runs steps that use the thread's own memory. If they fail, the thread gets SIGSEGV. */
  *orSegfault(thread: Thread, steps: Routine, explanation: string): Routine<boolean> {
    try {
      yield* steps;
      return true;
    } catch (error) {
      toFailure(error);
      this.raiseFault(thread, Signal.SIGSEGV, Origin.kernel, 0, explanation);
      return false;
    }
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
    for (const signal of this.pending.among(-1n)) this.notify([...this.threads.values()], signal);
  }

  pendingSet(thread: Thread): bigint {
    return thread.pending.set | this.pending.set;
  }

  hasDeliverable({ pending, signals: { blocked } }: Thread): boolean {
    return [pending, this.pending].some((queue) => queue.among(~blocked).some((signal) => !this.isIgnored(signal)));
  }

  /** Takes one of the set, the thread's own before the process's. */
  take(thread: Thread, set: bigint): PendingSignal | undefined {
    const queue = thread.pending.set & set ? thread.pending : this.pending;
    return queue.set & set ? queue.take(({ signal }) => (set & bitOf(signal)) !== 0n) : undefined;
  }
}
