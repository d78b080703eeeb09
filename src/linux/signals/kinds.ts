// The timers that send signals.
import { ints, longs } from '../abi.ts';
import { fail } from '../errno.ts';
import type { Kernel } from '../kernel.ts';
import type { Thread } from '../thread.ts';
import { ClockId, Time } from '../time.ts';
import { Origin, type PendingSignal, pendingSignal, Signal } from './state.ts';
import { type TimeBase, Timer } from './timer.ts';

export function baseOf(kernel: Kernel, clock: number, owner: TimeBase['owner']): TimeBase {
  const isElapsed = Time.isElapsedTime(clock);
  const isAwake = ({ state }: Thread): boolean => state !== 'sleeping' && state !== 'exited';
  return {
    clock,
    owner,
    now: () => (isElapsed ? kernel.time.cycle : kernel.processorCycles(owner)),
    maxRate: isElapsed ? 1 : kernel.settings.cores + 1,
    isAwake: () => (owner === 'process' ? [...kernel.threads.values()] : [owner]).some(isAwake),
  };
}

/** ITIMER_REAL, ITIMER_VIRTUAL and ITIMER_PROF. They are kept under negative ids, beside the POSIX timers. */
const INTERVAL_TIMERS = [
  { clock: ClockId.monotonic, signal: Signal.SIGALRM },
  { clock: ClockId.processTime, signal: Signal.SIGVTALRM },
  { clock: ClockId.processTime, signal: Signal.SIGPROF },
];

export function intervalTimer(kernel: Kernel, which: number): Timer {
  const { timers, time, signals } = kernel;
  const { clock, signal } = INTERVAL_TIMERS[which] ?? fail('EINVAL');
  const expire = (): void => void signals.send(pendingSignal(signal, Origin.kernel, longs()));
  const timer = timers.get(~which) ?? new Timer(time, baseOf(kernel, clock, 'process'), expire);
  timers.set(~which, timer);
  return timer;
}

export const enum Notify {
  signal = 0,
  none = 1,
  threadId = 4,
}

/** Offsets in a sigevent, which begins with its value. */
export const enum SignalEvent {
  signal = 8,
  notify = 12,
  threadId = 16,
  bytes = 20,
}

const OVERRUN_OFFSET = 20;

/** Has at most one signal pending, and counts the periods that end meanwhile. */
export class PosixTimer extends Timer {
  lastOverrun = 0;
  pending: PendingSignal | undefined;

  constructor(
    kernel: Kernel,
    base: TimeBase,
    id: number,
    readonly event: Buffer,
    readonly target: Thread | undefined,
  ) {
    super(kernel.time, base, (periods) => {
      if (event.readInt32LE(SignalEvent.notify) === Notify.none) return;
      const isNew = !this.pending;
      const fields = Buffer.concat([ints(id, 0), event.subarray(0, SignalEvent.signal)]);
      const pending =
        this.pending ?? this.claim(pendingSignal(event.readInt32LE(SignalEvent.signal), Origin.timer, fields));
      const overrun = pending.info.readInt32LE(OVERRUN_OFFSET) + periods - Number(isNew);
      pending.info.writeInt32LE(Math.min(overrun, 2 ** 31 - 1), OVERRUN_OFFSET);
      if (isNew && kernel.signals.send(pending, target) === 'queued') this.pending = pending;
    });
  }

  claim(pending: PendingSignal): PendingSignal {
    return { ...pending, onTaken: () => this.taken() };
  }

  private taken(): void {
    this.lastOverrun = this.pending?.info.readInt32LE(OVERRUN_OFFSET) ?? 0;
    this.pending = undefined;
  }
}
