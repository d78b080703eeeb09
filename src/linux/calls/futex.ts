import type { Routine } from '../../core/environment.ts';
import { Permission } from '../../hart/tlb.ts';
import { longs } from '../abi.ts';
import { fail, ignoringFailure } from '../errno.ts';
import { ANY_BITS, type FutexWaiter } from '../futexes.ts';
import type { Kernel } from '../kernel.ts';
import type { Thread } from '../thread.ts';
import { ClockId } from '../time.ts';
import type { Call, Calls } from './call.ts';

const enum Futex {
  wait = 0,
  wake = 1,
  requeue = 3,
  compareAndRequeue = 4,
  wakeOp = 5,
  lockPi = 6,
  unlockPi = 7,
  tryLockPi = 8,
  waitBitset = 9,
  wakeBitset = 10,
  lockPi2 = 13,
  private = 128,
  realtime = 256,
}

/** The word of a priority-inheritance or robust lock. */
const enum Word {
  owner = 0x3fff_ffff,
  ownerDied = 0x4000_0000,
  waiters = -0x8000_0000,
}

function wordAt(call: Call, index: number): number {
  return call.unsigned(index) % 4 === 0 ? call.unsigned(index) : fail('EINVAL');
}

/** Sleeps until the waiter is woken. On a timeout or a signal it fails, and the caller takes it off its queue. */
function* sleep({ kernel, thread }: Call, waiter: FutexWaiter, deadline: number, restarts: boolean): Routine {
  while (!waiter.woken) {
    if (kernel.signals.hasDeliverable(thread)) fail(restarts ? 'ERESTARTSYS' : 'EINTR');
    const reason = yield* kernel.scheduler.sleep(thread, { on: 'a futex', address: waiter.address }, deadline);
    if (reason === 'timeout' && !waiter.woken) fail('ETIMEDOUT');
  }
}

function* wait(call: Call, bits: number, absoluteOn?: number): Routine<number> {
  const { futexes } = call.kernel;
  const deadline = yield* call.deadline(3, absoluteOn);
  const address = wordAt(call, 0);
  const waiter = futexes.join(call.thread, address, bits);
  try {
    if (!call.thread.rehearsal && (yield* call.memory.readInt(address)) !== call.int(2)) {
      // Linux would not have queued this thread, so a wake-up that it took meanwhile was meant for another.
      if (waiter.woken) futexes.wake(waiter.address, 1, bits);
      fail('EAGAIN');
    }
    yield* sleep(call, waiter, deadline, deadline === Infinity);
    return 0;
  } finally {
    if (!waiter.woken) futexes.leave(waiter);
  }
}

function* requeue(call: Call, compares: boolean): Routine<number> {
  const { futexes } = call.kernel;
  const [address, target] = [wordAt(call, 0), wordAt(call, 4)];
  if (call.int(2) < 0 || call.int(3) < 0) fail('EINVAL');
  if (compares && (yield* call.memory.readInt(address)) !== call.int(5)) fail('EAGAIN');
  return futexes.wake(address, call.int(2)) + futexes.requeue(address, target, call.int(3));
}

type Binary<Result> = (old: number, argument: number) => Result;
const OPERATIONS: Binary<number>[] = [(_, b) => b, (a, b) => a + b, (a, b) => a | b, (a, b) => a & ~b, (a, b) => a ^ b];
const COMPARISONS: Binary<boolean>[] = [
  (a, b) => a === b,
  (a, b) => a !== b,
  (a, b) => a < b,
  (a, b) => a <= b,
  (a, b) => a > b,
  (a, b) => a >= b,
];

/** Linux wakes one waiter even when it is asked for none. */
const atLeastOne = (count: number): number => Math.max(1, count);

function* wakeOp(call: Call): Routine<number> {
  const { futexes } = call.kernel;
  const [address, second, encoded] = [wordAt(call, 0), wordAt(call, 4), call.int(5)];
  const operation = OPERATIONS.at((encoded >> 28) & 7) ?? fail('ENOSYS');
  const comparison = COMPARISONS.at((encoded >> 24) & 15) ?? fail('ENOSYS');
  const argument = (encoded << 8) >> 20;
  const old = yield* call.memory.update(second, (word) => operation(word, encoded < 0 ? 1 << argument : argument));
  const woken = futexes.wake(address, atLeastOne(call.int(2)));
  return woken + (comparison(old, (encoded << 20) >> 20) ? futexes.wake(second, atLeastOne(call.int(3))) : 0);
}

/** Threads have no priorities, so there are none to inherit; a woken thread competes for the lock again. */
function* lockPi(call: Call, deadline: number | 'try'): Routine<number> {
  const { kernel, thread } = call;
  const address = wordAt(call, 0);
  for (;;) {
    const waiter = kernel.futexes.join(thread, address);
    try {
      if (thread.rehearsal) {
        yield* sleep(call, waiter, Number(deadline), true);
        continue;
      }
      const old = yield* call.memory.update(address, (word) => {
        const others = kernel.futexes.waiters(address).some((other) => other !== waiter);
        if ((word & Word.owner) === 0) return thread.id | (word & Word.ownerDied) | (others ? Word.waiters : 0);
        return (word & Word.owner) === thread.id ? word : word | Word.waiters;
      });
      const owner = old & Word.owner;
      if (owner === 0) return 0;
      if (owner === thread.id) fail('EDEADLK');
      // The word has changed since it was read, and the wake-up must not be lost to a failure.
      if (waiter.woken) continue;
      if (!kernel.threads.has(owner) && !kernel.exitingThreads.has(owner)) fail('ESRCH');
      yield* sleep(call, waiter, deadline === 'try' ? fail('EAGAIN') : deadline, true);
    } finally {
      kernel.futexes.leave(waiter);
    }
  }
}

function* unlockPi(call: Call): Routine<number> {
  const address = wordAt(call, 0);
  const isMine = (word: number): boolean => (word & Word.owner) === call.thread.id;
  if (!isMine(yield* call.memory.update(address, (word) => (isMine(word) ? 0 : word)))) fail('EPERM');
  call.kernel.futexes.wake(address, 1);
  return 0;
}

function* futex(call: Call): Routine<number> {
  const operation = call.int(1) & ~(Futex.private | Futex.realtime);
  const realtime = (call.int(1) & Futex.realtime) !== 0;
  const clock = realtime ? ClockId.realtime : ClockId.monotonic;
  if (realtime && ![Futex.wait, Futex.waitBitset, Futex.lockPi2].includes(operation)) fail('ENOSYS');
  switch (operation) {
    case Futex.wait:
      return yield* wait(call, ANY_BITS);
    case Futex.waitBitset:
      return yield* wait(call, call.int(5) || fail('EINVAL'), clock);
    case Futex.wake:
    case Futex.wakeBitset: {
      const bits = operation === Futex.wake ? ANY_BITS : call.int(5) || fail('EINVAL');
      return call.kernel.futexes.wake(wordAt(call, 0), atLeastOne(call.int(2)), bits);
    }
    case Futex.requeue:
    case Futex.compareAndRequeue:
      return yield* requeue(call, operation === Futex.compareAndRequeue);
    case Futex.wakeOp:
      return yield* wakeOp(call);
    case Futex.lockPi:
    case Futex.lockPi2:
      return yield* lockPi(call, yield* call.deadline(3, operation === Futex.lockPi ? ClockId.realtime : clock));
    case Futex.tryLockPi:
      return yield* lockPi(call, 'try');
    case Futex.unlockPi:
      return yield* unlockPi(call);
    default:
      return fail('ENOSYS');
  }
}

const ROBUST_HEAD_BYTES = 24;
const ROBUST_LIST_LIMIT = 2048;

/** Tells those who wait for the robust locks of an exiting thread, and for the thread itself, that it is gone. */
export function* releaseFutexes({ memory, space, futexes }: Kernel, thread: Thread): Routine {
  const isMine = (word: number): boolean => (word & Word.owner) === thread.id;
  // The low bit of a list entry marks a priority-inheritance lock.
  const untagged = (entry: number): number => entry - (entry & 1);
  function* abandon(address: number): Routine {
    if (address % 4 !== 0) return;
    const old = yield* memory.update(address, (word) => (isMine(word) ? (word & Word.waiters) | Word.ownerDied : word));
    if (old === 0 || (isMine(old) && old & Word.waiters)) futexes.wake(address, 1);
  }
  function* abandonAll(): Routine {
    const [first, offset, pending] = yield* memory.readLongs(thread.robustList, 3);
    for (let entry = untagged(first), count = 0; entry !== thread.robustList && count < ROBUST_LIST_LIMIT; count++) {
      const [next] = yield* memory.readLongs(entry, 1);
      if (entry !== untagged(pending)) yield* abandon(entry + offset);
      entry = untagged(next);
    }
    if (pending !== 0) yield* abandon(untagged(pending) + offset);
  }
  if (thread.robustList !== 0) yield* ignoringFailure(abandonAll());
  const address = thread.clearTidAddress;
  const physical = address % 4 === 0 ? yield* space.resolve(address, Permission.write) : undefined;
  if (typeof physical === 'number') yield { kind: 'write', address: physical, bytes: new Uint8Array(4) };
  futexes.wake(address, 1);
}

function* getRobustList(call: Call): Routine<number> {
  const thread = call.int(0) === 0 ? call.thread : (call.kernel.threads.get(call.int(0)) ?? fail('ESRCH'));
  yield* call.reply(2, longs(ROBUST_HEAD_BYTES));
  return yield* call.reply(1, longs(thread.robustList));
}

export const FUTEX_CALLS: Calls = {
  get_robust_list: [3, getRobustList],
  futex: [6, futex],
  set_robust_list: [
    2,
    (call) => {
      call.thread.robustList = call.unsigned(1) === ROBUST_HEAD_BYTES ? call.unsigned(0) : fail('EINVAL');
      return 0;
    },
  ],
};
