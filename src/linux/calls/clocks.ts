import type { Routine } from '../../core/environment.ts';
import { ints, longs } from '../abi.ts';
import { CallFailure, fail } from '../errno.ts';
import { waitFor } from '../files/open-file.ts';
import { PROCESS_ID } from '../host.ts';
import type { Thread } from '../thread.ts';
import { ClockId, MICROSECONDS, packTime, Time } from '../time.ts';
import type { Call, Calls } from './call.ts';

export const TIMER_ABSTIME = 1;
const NANOSECONDS_PER_TICK = 10_000_000n;

/** Whose processor time a clock counts. A negative id encodes a thread's or a process's id, as pthread_getcpuclockid makes it. */
export function ownerOfClock({ kernel, thread }: Call, clock: number): Thread | 'process' {
  if (clock === ClockId.processTime) return 'process';
  if (clock === ClockId.threadTime) return thread;
  const id = clock < 0 ? ~(clock >> 3) : fail('EINVAL');
  if (clock & 4) return id === 0 ? thread : (kernel.threads.get(id) ?? fail('EINVAL'));
  return id === 0 || id === PROCESS_ID ? 'process' : fail('EINVAL');
}

function readClock(call: Call, clock: number): bigint {
  const { kernel } = call;
  return Time.isElapsedTime(clock)
    ? kernel.time.now(clock)
    : kernel.time.nanoseconds(kernel.processorCycles(ownerOfClock(call, clock)));
}

function* sleep(call: Call, deadline: number, remainderArgument?: number): Routine<number> {
  try {
    yield* waitFor(call, 'a sleep that never ends', [], () => undefined, deadline, 'EINTR');
    return 0;
  } catch (error) {
    if (error instanceof CallFailure && remainderArgument !== undefined) {
      yield* call.replyIfWanted(remainderArgument, packTime(call.kernel.time.until(deadline)));
    }
    throw error;
  }
}

function* nanosleep(call: Call): Routine<number> {
  return yield* sleep(call, call.unsigned(0) === 0 ? fail('EFAULT') : yield* call.deadline(0), 1);
}

function* clockNanosleep(call: Call): Routine<number> {
  const clock = call.int(0);
  if (!Time.isElapsedTime(clock)) fail(ownerOfClock(call, clock) === call.thread ? 'EINVAL' : 'ENOTSUP');
  if (call.unsigned(2) === 0) fail('EFAULT');
  if (call.int(1) & TIMER_ABSTIME) return yield* sleep(call, yield* call.deadline(2, clock));
  return yield* sleep(call, yield* call.deadline(2), 3);
}

function getResolution(call: Call): Routine<number> {
  readClock(call, call.int(0));
  return call.replyIfWanted(1, packTime(BigInt(Math.ceil(1 / call.kernel.settings.gigahertz))));
}

function* getTimeOfDay(call: Call): Routine<number> {
  yield* call.replyIfWanted(0, packTime(readClock(call, ClockId.realtime), MICROSECONDS));
  return yield* call.replyIfWanted(1, ints(0, 0));
}

function* times(call: Call): Routine<number> {
  yield* call.replyIfWanted(0, longs(readClock(call, ClockId.processTime) / NANOSECONDS_PER_TICK, 0, 0, 0));
  return Number(readClock(call, ClockId.monotonic) / NANOSECONDS_PER_TICK);
}

/** All processor time is reported as the user's. */
function getUsage(call: Call): Routine<number> {
  const [CHILDREN, SELF, THREAD] = [-1, 0, 1];
  const who = call.int(0);
  const usage = Buffer.alloc(144);
  if (who < CHILDREN || who > THREAD) fail('EINVAL');
  if (who !== CHILDREN) {
    usage.set(packTime(readClock(call, who === SELF ? ClockId.processTime : ClockId.threadTime), MICROSECONDS));
    usage.set(longs(4 * call.kernel.space.frames.peakInUse), 32);
  }
  return call.reply(1, usage);
}

export const CLOCK_CALLS: Calls = {
  clock_gettime: [2, (call) => call.reply(1, packTime(readClock(call, call.int(0))))],
  clock_getres: [2, getResolution],
  clock_settime: [2, () => fail('EPERM')],
  settimeofday: [2, () => fail('EPERM')],
  gettimeofday: [2, getTimeOfDay],
  nanosleep: [2, nanosleep],
  clock_nanosleep: [4, clockNanosleep],
  times: [1, times],
  getrusage: [2, getUsage],
};
