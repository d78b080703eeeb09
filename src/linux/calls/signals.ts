import type { Routine } from '../../core/environment.ts';
import { ints, longAt, longs } from '../abi.ts';
import { fail } from '../errno.ts';
import { Open, waitFor } from '../files/open-file.ts';
import { SignalFile } from '../files/signal-file.ts';
import { PROCESS_ID, USER_ID } from '../host.ts';
import { leaveHandler, packAlternateStack, setAlternateStack } from '../signals/frame.ts';
import {
  bitOf,
  Origin,
  type PendingSignal,
  pendingSignal,
  SIGINFO_BYTES,
  Signal,
  UNBLOCKABLE,
} from '../signals/state.ts';
import type { Thread } from '../thread.ts';
import type { Call, Calls } from './call.ts';

const SIGSET_BYTES = 8;

function requireSetSize(bytes: number): void {
  if (bytes !== SIGSET_BYTES) fail('EINVAL');
}

function* sigaction(call: Call): Routine<number> {
  const { signals } = call.kernel;
  const signal = call.int(0);
  requireSetSize(call.unsigned(3));
  const action = call.unsigned(1) === 0 ? undefined : yield* call.memory.read(call.unsigned(1), 24);
  if (signal < 1 || signal > Signal.last || (action && bitOf(signal) & UNBLOCKABLE)) fail('EINVAL');
  const old = signals.action(signal);
  if (action) {
    signals.setAction(signal, {
      handler: longAt(action, 0),
      flags: action.readInt32LE(8),
      mask: action.readBigUInt64LE(16) & ~UNBLOCKABLE,
    });
  }
  return yield* call.replyIfWanted(2, longs(old.handler, old.flags >>> 0, old.mask));
}

function* sigprocmask(call: Call): Routine<number> {
  const { kernel, thread } = call;
  const old = thread.signals.blocked;
  requireSetSize(call.unsigned(3));
  if (call.unsigned(1) !== 0) {
    const set = yield* call.memory.readBits(call.unsigned(1));
    // SIG_BLOCK, SIG_UNBLOCK and SIG_SETMASK.
    kernel.signals.setBlocked(thread, [old | set, old & ~set, set][call.int(0)] ?? fail('EINVAL'));
  }
  return yield* call.replyIfWanted(2, longs(old));
}

/** Puts the thread under another mask, if one is given, until it goes back to user code. */
export function* maskTemporarily({ kernel, thread, memory }: Call, address: number, bytes: number): Routine {
  if (address === 0) return;
  requireSetSize(bytes);
  const mask = yield* memory.readBits(address);
  thread.signals.savedBlocked = thread.signals.blocked;
  kernel.signals.setBlocked(thread, mask);
}

function sigpending(call: Call): Routine<number> {
  const { kernel, thread } = call;
  if (call.unsigned(1) > SIGSET_BYTES) fail('EINVAL');
  return call.reply(0, longs(kernel.signals.pendingSet(thread) & thread.signals.blocked).subarray(0, call.unsigned(1)));
}

function* sigsuspend(call: Call): Routine<number> {
  yield* maskTemporarily(call, call.unsigned(0) || fail('EFAULT'), call.unsigned(1));
  yield* waitFor(call, 'a signal', [], () => undefined, Infinity, 'EINTR');
  return 0;
}

function* sigtimedwait(call: Call): Routine<number> {
  const { kernel, thread } = call;
  requireSetSize(call.unsigned(3));
  const set = (yield* call.memory.readBits(call.unsigned(0))) & ~UNBLOCKABLE;
  const deadline = yield* call.deadline(2);
  thread.signals.awaited = set;
  try {
    const taken =
      (yield* waitFor(call, 'a signal', [], () => kernel.signals.take(thread, set), deadline, 'EINTR')) ??
      fail('EAGAIN');
    yield* call.replyIfWanted(1, taken.info);
    return taken.signal;
  } finally {
    thread.signals.awaited = 0n;
  }
}

function* signalFile(call: Call): Routine<number> {
  const { descriptors, signals } = call.kernel;
  const flags = call.flags(3, Open.nonBlocking | Open.closeOnExec);
  requireSetSize(call.unsigned(2));
  const set = (yield* call.memory.readBits(call.unsigned(1))) & ~UNBLOCKABLE;
  const isNew = call.int(0) === -1;
  const file = isNew ? new SignalFile(flags & Open.nonBlocking, signals) : call.file(0);
  (file instanceof SignalFile ? file : fail('EINVAL')).set = set;
  signals.arrivals.notify(call.kernel);
  return isNew ? descriptors.add(file, flags) : call.int(0);
}

function* sigaltstack(call: Call): Routine<number> {
  const old = packAlternateStack(call.thread);
  if (call.unsigned(0) !== 0) setAlternateStack(call.thread, yield* call.memory.read(call.unsigned(0), 24));
  return yield* call.replyIfWanted(1, old);
}

function* sigreturn(call: Call): Routine<number> {
  const { kernel, thread } = call;
  call.returnsValue = false;
  yield* kernel.signals.orSegfault(
    thread,
    leaveHandler(kernel, thread),
    'a return from a signal with a bad stack pointer',
  );
  return 0;
}

/** Signal 0 only asks whether the target exists. */
function send({ kernel }: Call, pending: PendingSignal, target?: Thread): number {
  if (pending.signal < 0 || pending.signal > Signal.last) fail('EINVAL');
  return pending.signal !== 0 && kernel.signals.send(pending, target) === 'full' ? fail('EAGAIN') : 0;
}

export const fromProcess = (signal: number, origin: Origin): PendingSignal =>
  pendingSignal(signal, origin, ints(PROCESS_ID, USER_ID));

/** The guest is alone in its world, so no number reaches a process of the host. */
function requireOwnProcess(id: number): void {
  if (id !== PROCESS_ID) fail('ESRCH');
}

function kill(call: Call): number {
  // As on Linux, the id of any of its threads names the process.
  if (!call.kernel.threads.has(call.int(0))) requireOwnProcess(Math.abs(call.int(0)) || PROCESS_ID);
  return send(call, fromProcess(call.int(1), Origin.user));
}

function threadOf({ kernel }: Call, process: number, id: number): Thread {
  if (process <= 0 || id <= 0) fail('EINVAL');
  requireOwnProcess(process);
  return kernel.threads.get(id) ?? fail('ESRCH');
}

function* queue(call: Call, signalArgument: number, target?: Thread): Routine<number> {
  const info = yield* call.memory.read(call.unsigned(signalArgument + 1), SIGINFO_BYTES);
  requireOwnProcess(call.int(0));
  info.writeInt32LE(call.int(signalArgument), 0);
  return send(call, { signal: call.int(signalArgument), info }, target);
}

export const SIGNAL_CALLS: Calls = {
  rt_sigaction: [4, sigaction],
  rt_sigprocmask: [4, sigprocmask],
  rt_sigpending: [2, sigpending],
  rt_sigsuspend: [2, sigsuspend],
  rt_sigtimedwait: [4, sigtimedwait],
  rt_sigreturn: [0, sigreturn],
  signalfd4: [4, signalFile],
  sigaltstack: [2, sigaltstack],
  kill: [2, kill],
  tkill: [
    2,
    (call) => send(call, fromProcess(call.int(1), Origin.threadKill), threadOf(call, PROCESS_ID, call.int(0))),
  ],
  tgkill: [
    3,
    (call) => send(call, fromProcess(call.int(2), Origin.threadKill), threadOf(call, call.int(0), call.int(1))),
  ],
  rt_sigqueueinfo: [3, (call) => queue(call, 1)],
  rt_tgsigqueueinfo: [4, (call) => queue(call, 2, threadOf(call, call.int(0), call.int(1)))],
};
