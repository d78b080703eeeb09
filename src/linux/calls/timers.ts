// Interval timers, POSIX timers and timerfd.
import type { Routine } from '../../core/environment.ts';
import { ints } from '../abi.ts';
import { fail } from '../errno.ts';
import { Open } from '../files/open-file.ts';
import { TimerFile } from '../files/timer-file.ts';
import type { Kernel } from '../kernel.ts';
import { baseOf, intervalTimer, Notify, PosixTimer, SignalEvent } from '../signals/kinds.ts';
import { MAX_QUEUED_SIGNALS } from '../signals/signals.ts';
import { Signal } from '../signals/state.ts';
import type { Timer } from '../signals/timer.ts';
import { MICROSECONDS, packTime, parseTime, Time } from '../time.ts';
import type { Call, Calls } from './call.ts';
import { ownerOfClock, TIMER_ABSTIME } from './clocks.ts';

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

function* createTimer(call: Call): Routine<number> {
  const { kernel } = call;
  const clock = call.int(0);
  const base = baseOf(kernel, clock, Time.isElapsedTime(clock) ? 'process' : ownerOfClock(call, clock));
  const given = call.unsigned(1) === 0 ? undefined : yield* call.memory.read(call.unsigned(1), SignalEvent.bytes);
  if (kernel.timers.size >= MAX_QUEUED_SIGNALS) fail('EAGAIN');
  const id = kernel.newTimerId();
  const event = given ?? ints(id, 0, Signal.SIGALRM, Notify.signal, 0);
  const [signal, notify, threadId] = [SignalEvent.signal, SignalEvent.notify, SignalEvent.threadId].map((offset) =>
    event.readInt32LE(offset),
  );
  if (notify < 0 || notify === 3 || notify > Notify.threadId) fail('EINVAL');
  if (notify !== Notify.none && (signal < 1 || signal > Signal.last)) fail('EINVAL');
  const target = notify === Notify.threadId ? (kernel.threads.get(threadId) ?? fail('EINVAL')) : undefined;
  yield* call.reply(2, ints(id));
  kernel.timers.set(id, new PosixTimer(kernel, base, id, event, target));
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

function setTimerFile(call: Call): Routine<number> {
  const file = timerFile(call);
  const absolute = (call.flags(1, 3) & TIMER_ABSTIME) !== 0;
  file.count = 0n;
  call.kernel.fileTimers.add(file.timer);
  return set(call, file.timer, 2, absolute);
}

function createTimerFile(call: Call): number {
  const flags = call.flags(1, Open.nonBlocking | Open.closeOnExec);
  const base = Time.isElapsedTime(call.int(0)) ? baseOf(call.kernel, call.int(0), 'process') : fail('EINVAL');
  return call.kernel.descriptors.add(new TimerFile(flags & Open.nonBlocking, call.kernel, base), flags);
}

function timerFile(call: Call): TimerFile {
  const file = call.file(0);
  return file instanceof TimerFile ? file : fail('EINVAL');
}

export const TIMER_CALLS: Calls = {
  setitimer: [3, (call) => set(call, intervalTimer(call.kernel, call.int(0)), 1, false, MICROSECONDS)],
  getitimer: [2, (call) => call.reply(1, pack(call.kernel, intervalTimer(call.kernel, call.int(0)), MICROSECONDS))],
  timer_create: [3, createTimer],
  timer_settime: [4, (call) => set(call, posixTimer(call), 2, (call.int(1) & TIMER_ABSTIME) !== 0)],
  timer_gettime: [2, (call) => call.reply(1, pack(call.kernel, posixTimer(call)))],
  timer_getoverrun: [1, (call) => posixTimer(call).lastOverrun],
  timer_delete: [1, deleteTimer],
  timerfd_create: [2, createTimerFile],
  timerfd_settime: [4, setTimerFile],
  timerfd_gettime: [2, (call) => call.reply(1, pack(call.kernel, timerFile(call).timer))],
};
