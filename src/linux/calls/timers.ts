// Interval timers, POSIX timers and timerfd.
import type { Routine } from '../../core/environment.ts';
import { ints, longs } from '../abi.ts';
import { fail } from '../errno.ts';
import { CounterFile } from '../files/counter-file.ts';
import { Open } from '../files/open-file.ts';
import type { Kernel } from '../kernel.ts';
import { MAX_QUEUED_SIGNALS } from '../signals/signals.ts';
import { Origin, type PendingSignal, pendingSignal, Signal } from '../signals/state.ts';
import { type TimeBase, Timer } from '../signals/timer.ts';
import type { Thread } from '../thread.ts';
import { ClockId, MICROSECONDS, packTime, parseTime, Time } from '../time.ts';
import type { Call, Calls } from './call.ts';
import { ownerOfClock, TIMER_ABSTIME } from './clocks.ts';

function baseOf(call: Call, clock: number): TimeBase {
  const { kernel } = call;
  const isElapsed = Time.isElapsedTime(clock);
  const owner = isElapsed ? 'process' : ownerOfClock(call, clock);
  const isAwake = ({ state }: Thread): boolean => state !== 'sleeping' && state !== 'exited';
  return {
    clock,
    now: () => (isElapsed ? kernel.time.cycle : kernel.processorCycles(owner)),
    maxRate: isElapsed ? 1 : kernel.settings.cores + 1,
    isAwake: () => (owner === 'process' ? [...kernel.threads.values()] : [owner]).some(isAwake),
  };
}

/** An itimerspec, or with a unit of microseconds an itimerval. */
function pack({ time }: Kernel, timer: Timer | undefined, unit = 1n): Buffer {
  const spans = [timer?.interval ?? 0, timer?.remaining ?? 0];
  // An armed timer never reads as zero, which would say that it is not.
  return Buffer.concat(
    spans.map((cycles) =>
      packTime(cycles > 0 && time.nanoseconds(cycles) < unit ? unit : time.nanoseconds(cycles), unit),
    ),
  );
}

/** Sets the timer from the call's argument at `index`, and reports its old setting through the next. */
function* set(call: Call, timer: Timer, index: number, absolute: boolean, unit = 1n): Routine<number> {
  const { time } = call.kernel;
  const setting = yield* call.memory.read(call.unsigned(index), 32);
  const [interval, value] = [parseTime(setting, unit), parseTime(setting.subarray(16), unit)];
  const old = pack(call.kernel, timer, unit);
  const expiry = absolute ? time.deadline(value, timer.base.clock) : timer.base.now() + time.cycles(value);
  timer.set(value === 0n ? undefined : expiry, value === 0n ? 0 : time.cycles(interval));
  return yield* call.replyIfWanted(index + 1, old);
}

/** ITIMER_REAL, ITIMER_VIRTUAL and ITIMER_PROF. They are kept under negative ids, beside the POSIX timers. */
const INTERVAL_TIMERS = [
  { clock: ClockId.monotonic, signal: Signal.SIGALRM },
  { clock: ClockId.processTime, signal: Signal.SIGVTALRM },
  { clock: ClockId.processTime, signal: Signal.SIGPROF },
];

function intervalTimer(call: Call): Timer {
  const { timers, time, signals } = call.kernel;
  const { clock, signal } = INTERVAL_TIMERS[call.int(0)] ?? fail('EINVAL');
  const expire = (): void => void signals.send(pendingSignal(signal, Origin.kernel, longs()));
  const timer = timers.get(~call.int(0)) ?? new Timer(time, baseOf(call, clock), expire);
  timers.set(~call.int(0), timer);
  return timer;
}

const enum Notify {
  signal = 0,
  none = 1,
  threadId = 4,
}

const OVERRUN_OFFSET = 20;

/** Has at most one signal pending, and counts the periods that end meanwhile. */
class PosixTimer extends Timer {
  lastOverrun = 0;
  pending: PendingSignal | undefined;

  constructor(kernel: Kernel, base: TimeBase, describe: (() => PendingSignal) | undefined, target?: Thread) {
    super(kernel.time, base, (periods) => {
      if (!describe) return;
      const isNew = !this.pending;
      const pending = this.pending ?? { ...describe(), onTaken: () => this.taken() };
      const overrun = pending.info.readInt32LE(OVERRUN_OFFSET) + periods - Number(isNew);
      pending.info.writeInt32LE(Math.min(overrun, 2 ** 31 - 1), OVERRUN_OFFSET);
      if (isNew && kernel.signals.send(pending, target) === 'queued') this.pending = pending;
    });
  }

  private taken(): void {
    this.lastOverrun = this.pending?.info.readInt32LE(OVERRUN_OFFSET) ?? 0;
    this.pending = undefined;
  }
}

function* createTimer(call: Call): Routine<number> {
  const { kernel } = call;
  const base = baseOf(call, call.int(0));
  const given = call.unsigned(1) === 0 ? undefined : yield* call.memory.read(call.unsigned(1), 20);
  if (kernel.timers.size >= MAX_QUEUED_SIGNALS) fail('EAGAIN');
  const id = kernel.newTimerId();
  const event = given ?? ints(id, 0, Signal.SIGALRM, Notify.signal, 0);
  const [signal, notify, threadId] = [8, 12, 16].map((offset) => event.readInt32LE(offset));
  if (notify < 0 || notify === 3 || notify > Notify.threadId) fail('EINVAL');
  if (notify !== Notify.none && (signal < 1 || signal > Signal.last)) fail('EINVAL');
  const target = notify === Notify.threadId ? (kernel.threads.get(threadId) ?? fail('EINVAL')) : undefined;
  const describe = (): PendingSignal =>
    pendingSignal(signal, Origin.timer, Buffer.concat([ints(id, 0), event.subarray(0, 8)]));
  yield* call.reply(2, ints(id));
  kernel.timers.set(id, new PosixTimer(kernel, base, notify === Notify.none ? undefined : describe, target));
  return 0;
}

function posixTimer(call: Call): PosixTimer {
  const timer = call.kernel.timers.get(call.int(0));
  return timer instanceof PosixTimer ? timer : fail('EINVAL');
}

function deleteTimer(call: Call): number {
  const timer = posixTimer(call);
  timer.set(undefined, 0);
  call.kernel.signals.withdraw((pending) => pending === timer.pending);
  call.kernel.timers.delete(call.int(0));
  return 0;
}

class TimerFile extends CounterFile {
  readonly timer: Timer;

  constructor(
    flags: number,
    private readonly kernel: Kernel,
    base: TimeBase,
  ) {
    super(flags, 0n, false);
    this.timer = new Timer(kernel.time, base, (periods) => {
      this.count += BigInt(periods);
      this.changed.notify(kernel);
    });
  }

  set(call: Call): Routine<number> {
    const absolute = (call.flags(1, 3) & TIMER_ABSTIME) !== 0;
    this.count = 0n;
    this.kernel.fileTimers.add(this.timer);
    return set(call, this.timer, 2, absolute);
  }

  protected override close(): void {
    this.timer.set(undefined, 0);
    this.kernel.fileTimers.delete(this.timer);
  }
}

function createTimerFile(call: Call): number {
  const flags = call.flags(1, Open.nonBlocking | Open.closeOnExec);
  const base = Time.isElapsedTime(call.int(0)) ? baseOf(call, call.int(0)) : fail('EINVAL');
  return call.kernel.descriptors.add(new TimerFile(flags & Open.nonBlocking, call.kernel, base), flags);
}

function timerFile(call: Call): TimerFile {
  const file = call.file(0);
  return file instanceof TimerFile ? file : fail('EINVAL');
}

export const TIMER_CALLS: Calls = {
  setitimer: [3, (call) => set(call, intervalTimer(call), 1, false, MICROSECONDS)],
  getitimer: [2, (call) => call.reply(1, pack(call.kernel, intervalTimer(call), MICROSECONDS))],
  timer_create: [3, createTimer],
  timer_settime: [4, (call) => set(call, posixTimer(call), 2, (call.int(1) & TIMER_ABSTIME) !== 0)],
  timer_gettime: [2, (call) => call.reply(1, pack(call.kernel, posixTimer(call)))],
  timer_getoverrun: [1, (call) => posixTimer(call).lastOverrun],
  timer_delete: [1, deleteTimer],
  timerfd_create: [2, createTimerFile],
  timerfd_settime: [4, (call) => timerFile(call).set(call)],
  timerfd_gettime: [2, (call) => call.reply(1, pack(call.kernel, timerFile(call).timer))],
};
