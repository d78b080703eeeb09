// Signals and timers in a checkpoint.
import type { Moment } from '../../support/clock.ts';
import type { Kernel } from '../kernel.ts';
import { baseOf, intervalTimer, PosixTimer } from '../signals/kinds.ts';
import type { PendingSignals } from '../signals/pending.ts';
import type { PendingSignal, SignalAction } from '../signals/state.ts';
import type { Timer } from '../signals/timer.ts';
import { threadNamed } from './threads.ts';

export interface SavedTimer {
  readonly clock: number;
  readonly owner: number | undefined;
  readonly expiry: number | undefined;
  readonly interval: number;
  readonly look: Moment | undefined;
}

interface SavedSignal extends Omit<PendingSignal, 'onTaken'> {
  readonly timer: number | undefined;
}

export interface SavedSignals {
  readonly actions: readonly SignalAction[];
  readonly ofProcess: readonly SavedSignal[];
  readonly ofThreads: readonly (readonly [thread: number, pending: readonly SavedSignal[]])[];
  readonly arrivals: number;
  readonly timers: readonly (SavedTimer & { id: number; event?: Buffer; target?: number; lastOverrun?: number })[];
}

export function saveTimer({ base: { clock, owner }, expiry, interval, nextLook }: Timer): SavedTimer {
  return { clock, owner: owner === 'process' ? undefined : owner.id, expiry, interval, look: nextLook?.pending };
}

export function loadTimer(timer: Timer, { expiry, interval, look }: SavedTimer): void {
  Object.assign(timer, { expiry, interval });
  if (look) timer.lookAt(look);
}

export function saveSignals({ signals, threads, timers }: Kernel): SavedSignals {
  const timerOf = (pending: PendingSignal): number | undefined =>
    [...timers].find(([, timer]) => timer instanceof PosixTimer && timer.pending === pending)?.[0];
  const saveAll = ({ queue }: PendingSignals): SavedSignal[] =>
    queue.map((each) => ({
      signal: each.signal,
      info: each.info,
      explanation: each.explanation,
      timer: timerOf(each),
    }));
  return {
    actions: signals.actions,
    ofProcess: saveAll(signals.pending),
    ofThreads: [...threads].map(([id, { pending }]) => [id, saveAll(pending)]),
    arrivals: signals.arrivals.changes,
    timers: [...timers].map(([id, timer]) => ({
      id,
      ...saveTimer(timer),
      ...(timer instanceof PosixTimer && {
        event: timer.event,
        target: timer.target?.id,
        lastOverrun: timer.lastOverrun,
      }),
    })),
  };
}

export function loadSignals(kernel: Kernel, saved: SavedSignals): void {
  const { signals, timers } = kernel;
  Object.assign(signals.actions, saved.actions);
  signals.arrivals.changes = saved.arrivals;
  for (const each of saved.timers) {
    const { id, clock, owner, event, target, lastOverrun } = each;
    const base = baseOf(kernel, clock, owner === undefined ? 'process' : threadNamed(kernel, owner));
    const timer = event
      ? new PosixTimer(kernel, base, id, event, target === undefined ? undefined : threadNamed(kernel, target))
      : intervalTimer(kernel, ~id);
    if (timer instanceof PosixTimer) timer.lastOverrun = lastOverrun ?? 0;
    timers.set(id, timer);
    loadTimer(timer, each);
  }
  const loadAll = (queue: PendingSignals, all: readonly SavedSignal[]): void => {
    for (const { timer: id, ...pending } of all) {
      const timer = id === undefined ? undefined : timers.get(id);
      if (timer instanceof PosixTimer) timer.pending = timer.claim(pending);
      queue.add(timer instanceof PosixTimer ? (timer.pending as PendingSignal) : pending);
    }
  };
  loadAll(signals.pending, saved.ofProcess);
  for (const [id, pending] of saved.ofThreads) loadAll(threadNamed(kernel, id).pending, pending);
}
