// poll, select and epoll.
import type { Routine } from '../../core/environment.ts';
import { fail, ignoringFailure } from '../errno.ts';
import { EpollFile } from '../files/epoll-file.ts';
import { Open, type OpenFile, Ready, waitFor } from '../files/open-file.ts';
import { packTime } from '../time.ts';
import type { Call, Calls } from './call.ts';
import { maskTemporarily } from './signals.ts';

const ALWAYS_REPORTED = Ready.error | Ready.hungUp | Ready.invalid;

interface Interest {
  readonly file: OpenFile | undefined;
  readonly events: number;
}

/** The events that each file has, once one has any or the time is up. What is left of the timeout is written back. */
function* awaitAny(
  call: Call,
  interests: readonly Interest[],
  deadline: number,
  timeoutArgument: number,
): Routine<number[]> {
  const look = (): number[] => interests.map(({ file, events }) => (file?.poll(call.thread) ?? Ready.invalid) & events);
  const queues = interests.flatMap(({ file }) => file?.queues ?? []);
  try {
    yield* waitFor(call, 'poll or select', queues, () => look().some(Boolean) || undefined, deadline, 'EINTR');
    call.kernel.signals.restoreBlocked(call.thread);
    return look();
  } finally {
    // The timeout may be in read-only memory.
    if (deadline !== Infinity)
      yield* ignoringFailure(call.reply(timeoutArgument, packTime(call.kernel.time.until(deadline))));
  }
}

function* ppoll(call: Call): Routine<number> {
  const { descriptors } = call.kernel;
  const count = call.unsigned(1) > descriptors.limit ? fail('EINVAL') : call.unsigned(1);
  const deadline = yield* call.deadline(2);
  const records = yield* call.memory.read(call.unsigned(0), 8 * count);
  yield* maskTemporarily(call, call.unsigned(3), call.unsigned(4));
  const interests = Array.from({ length: count }, (_, index) => {
    const number = records.readInt32LE(8 * index);
    return {
      file: call.pollFile(number),
      events: number < 0 ? 0 : records.readUInt16LE(8 * index + 4) | ALWAYS_REPORTED,
    };
  });
  const ready = yield* awaitAny(call, interests, deadline, 2);
  for (const [index, events] of ready.entries()) records.writeUInt16LE(events, 8 * index + 6);
  yield* call.reply(0, records);
  return ready.filter(Boolean).length;
}

/** What counts for the sets of readers, writers and exceptions. */
const SELECT_EVENTS = [Ready.readable | Ready.hungUp | Ready.error, Ready.writable | Ready.error, 0];

function* pselect(call: Call): Routine<number> {
  const { descriptors } = call.kernel;
  const count = call.int(0) < 0 ? fail('EINVAL') : Math.min(call.int(0), descriptors.limit);
  const bytes = Math.ceil(count / 64) * 8;
  const deadline = yield* call.deadline(4);
  const interests: (Interest & { set: number; number: number })[] = [];
  for (const [set, events] of SELECT_EVENTS.entries()) {
    if (call.unsigned(1 + set) === 0) continue;
    const bits = yield* call.memory.read(call.unsigned(1 + set), bytes);
    for (let number = 0; number < count; number++) {
      if (bits[number >> 3] & (1 << (number & 7)))
        interests.push({ file: call.pollFile(number) ?? fail('EBADF'), events, set, number });
    }
  }
  const [mask, maskBytes] = call.unsigned(5) === 0 ? [0, 0] : yield* call.memory.readLongs(call.unsigned(5), 2);
  yield* maskTemporarily(call, mask, maskBytes);
  const events = yield* awaitAny(call, interests, deadline, 4);
  const ready = interests.filter((_, index) => events[index] !== 0);
  const sets = SELECT_EVENTS.map(() => new Uint8Array(bytes));
  for (const { set, number } of ready) sets[set][number >> 3] |= 1 << (number & 7);
  for (const [set, bits] of sets.entries()) yield* call.replyIfWanted(1 + set, bits);
  return ready.length;
}

const enum Epoll {
  add = 1,
  remove = 2,
  modify = 3,
}

const EVENT_BYTES = 16;

function epollOf(call: Call): EpollFile {
  const file = call.file(0);
  return file instanceof EpollFile ? file : fail('EINVAL');
}

function* controlEpoll(call: Call): Routine<number> {
  const [operation, number] = [call.int(1), call.int(2)];
  const event = operation === Epoll.remove ? undefined : yield* call.memory.read(call.unsigned(3), EVENT_BYTES);
  const [epoll, file] = [epollOf(call), call.file(2)];
  if (file.position !== undefined) fail('EPERM');
  if (file instanceof EpollFile || operation < Epoll.add || operation > Epoll.modify) fail('EINVAL');
  const isWatched = epoll.watches.get(number)?.file === file;
  if (isWatched === (operation === Epoll.add)) fail(isWatched ? 'EEXIST' : 'ENOENT');
  if (event)
    epoll.watches.set(number, { file, events: event.readInt32LE(0) | ALWAYS_REPORTED, data: event.subarray(8) });
  else epoll.watches.delete(number);
  epoll.changed.notify(call.kernel);
  return 0;
}

function* awaitEpoll(call: Call): Routine<number> {
  const epoll = call.int(2) > 0 ? epollOf(call) : fail('EINVAL');
  const deadline = call.int(3) < 0 ? Infinity : call.kernel.time.deadline(BigInt(call.int(3)) * 1_000_000n);
  yield* maskTemporarily(call, call.unsigned(4), call.unsigned(5));
  // The wait starts again whenever the list of watches changes, to listen to the new files too.
  for (let more = true; more && (call.thread.rehearsal || epoll.poll(call.thread) === 0); ) {
    const { changes } = epoll.changed;
    const check = (): true | undefined =>
      epoll.poll(call.thread) !== 0 || epoll.changed.changes !== changes || undefined;
    more = (yield* waitFor(call, 'epoll', epoll.queues, check, deadline, 'EINTR')) === true;
  }
  call.kernel.signals.restoreBlocked(call.thread);
  const events = epoll.report(call.thread, call.int(2));
  yield* call.reply(1, Buffer.concat(events));
  return events.length;
}

export const POLLING_CALLS: Calls = {
  ppoll: [5, ppoll],
  pselect6: [6, pselect],
  epoll_create1: [
    1,
    (call) => call.kernel.descriptors.add(new EpollFile(Open.readWrite), call.flags(0, Open.closeOnExec)),
  ],
  epoll_ctl: [4, controlEpoll],
  epoll_pwait: [6, awaitEpoll],
};
