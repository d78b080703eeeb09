// A thread's way through the kernel: from its trap, by way of a call or a fault, back to user code.
import type { Routine } from '../core/environment.ts';
import { Permission } from '../hart/tlb.ts';
import { Cause } from '../isa/instruction.ts';
import { hostErrorCode } from '../support/errors.ts';
import { hex } from '../support/format.ts';
import { Register } from './abi.ts';
import { Call } from './calls/call.ts';
import { CALL_NAMES } from './calls/names.ts';
import { CALLS } from './calls/table.ts';
import { describeDeath, explainIllegal, explainPageFault } from './diagnostics/faults.ts';
import { CallFailure, fail, toFailure } from './errno.ts';
import { resultOf } from './files/open-file.ts';
import { isLocalCall } from './hand-overs.ts';
import type { Kernel } from './kernel.ts';
import type { PageFault } from './memory/address-space.ts';
import { interruptSequence } from './rseq.ts';
import { enterHandler } from './signals/frame.ts';
import { ActionFlag, DEFAULT_ACTION, SIG_DFL, Signal, signalName } from './signals/state.ts';
import type { Thread } from './thread.ts';

const ECALL_BYTES = 4;

/** Signal and si_code. */
const PAGE_FAULT_SIGNALS: Record<PageFault, [Signal, number]> = {
  unmapped: [Signal.SIGSEGV, 1],
  forbidden: [Signal.SIGSEGV, 2],
  pastEndOfFile: [Signal.SIGBUS, 2],
  outOfMemory: [Signal.SIGKILL, 0],
};

function* pageFault(kernel: Kernel, thread: Thread, permission: Permission): Routine {
  const address = thread.hart.faultAddress;
  const outcome = yield* kernel.space.resolve(address, permission);
  if (typeof outcome === 'number') return;
  kernel.signals.raiseFault(
    thread,
    ...PAGE_FAULT_SIGNALS[outcome],
    address,
    explainPageFault(kernel, thread, address, permission, outcome),
  );
}

function* systemCall(kernel: Kernel, thread: Thread): Routine {
  const call = new Call(kernel, thread);
  const { number } = call;
  const name = CALL_NAMES.get(number) ?? `syscall_${number}`;
  const [argumentCount, handler] = CALLS[name] ?? [6, () => refuseUnknown(kernel, number)];
  const { trace } = kernel.observer;
  const traceAs = (outcome: string): void => {
    const args = call.args.subarray(0, argumentCount);
    trace?.(
      thread.hart.id,
      `${name}(${[...args].map(showValue).join(', ')}) = ${outcome}  [thread ${thread.id}]`,
      args,
    );
  };
  if (trace && name.startsWith('exit')) traceAs('?');
  if (!thread.rehearsal) {
    kernel.systemCalls++;
    if (!isLocalCall(name)) kernel.scheduler.meetKernel(thread);
    const cycles = kernel.settings.syscallCycles;
    if (cycles > 0) yield { kind: 'work', cycles };
  }
  call.cycle = kernel.time.cycle;
  thread.call = call;
  thread.pipedBytes = 0;
  let result: number | CallFailure;
  try {
    result = yield* resultOf(handler(call));
  } catch (error) {
    result = toFailure(error);
    const { mirror } = kernel.host;
    if (mirror && ['ENOSPC', 'EDQUOT', 'EFBIG'].includes(hostErrorCode(error) ?? '')) mirror.ranOutOfRoom = true;
  }
  thread.call = undefined;
  call.releaseFiles();
  if (trace) traceAs(result instanceof CallFailure ? `-${result.name}` : showValue(BigInt(result)));
  thread.restartsCall = result instanceof CallFailure && result.name === 'ERESTARTSYS';
  if (call.returnsValue && !thread.restartsCall)
    thread.hart.x[Register.a0] = BigInt(result instanceof CallFailure ? -result.number : result);
}

/** For a thread whose context is that of a call. */
export function* callAgain(kernel: Kernel, thread: Thread): Routine {
  yield* systemCall(kernel, thread);
  yield* returnToUser(kernel, thread);
}

const showValue = (value: bigint): string => (value > -4096n && value < 65536n ? String(value) : hex(value));

function refuseUnknown(kernel: Kernel, number: number): never {
  const name = CALL_NAMES.get(number);
  kernel.warnOnce(`system call ${name ? `${name} (${number})` : number} is not implemented; the guest gets ENOSYS`);
  return fail('ENOSYS');
}

export function* handleTrap(kernel: Kernel, thread: Thread): Routine {
  const { hart } = thread;
  switch (hart.cause) {
    case Cause.environmentCall:
      yield* systemCall(kernel, thread);
      break;
    case Cause.loadFault:
      yield* pageFault(kernel, thread, Permission.read);
      break;
    case Cause.storeFault:
      yield* pageFault(kernel, thread, Permission.write);
      break;
    case Cause.fetchFault:
      yield* pageFault(kernel, thread, Permission.execute);
      break;
    case Cause.misalignedAtomic:
      kernel.signals.raiseFault(
        thread,
        Signal.SIGBUS,
        1,
        hart.faultAddress,
        `a misaligned atomic access to ${kernel.describe(hart.faultAddress)}`,
      );
      break;
    case Cause.illegalInstruction:
      kernel.signals.raiseFault(thread, Signal.SIGILL, 1, hart.pc, explainIllegal(kernel, hart.pc));
      break;
    case Cause.breakpoint:
      kernel.signals.raiseFault(
        thread,
        Signal.SIGTRAP,
        1,
        hart.pc,
        'a breakpoint, such as __builtin_trap() or a provably bad pointer leaves',
      );
      break;
    case Cause.marker:
      kernel.observer.marker(hart);
      break;
  }
  yield* returnToUser(kernel, thread);
}

function* abortSequence(kernel: Kernel, thread: Thread): Routine {
  if (!thread.rseq) return;
  if (
    !(yield* kernel.signals.orSegfault(thread, interruptSequence(kernel.memory, thread), 'a bad restartable sequence'))
  )
    thread.rseq = undefined;
}

/** Gives up the core if its time is over, and takes pending signals. a0 still holds an interrupted call's argument. */
export function* returnToUser(kernel: Kernel, thread: Thread): Routine {
  const { signals, scheduler } = kernel;
  for (;;) {
    while (scheduler.mustLeave(thread)) yield* scheduler.yieldCore(thread);
    if (thread.wasDescheduled) {
      thread.wasDescheduled = false;
      kernel.rearmTimers();
      yield* abortSequence(kernel, thread);
    }
    const pending = signals.take(thread, ~thread.signals.blocked);
    if (!pending) {
      if (thread.signals.savedBlocked === undefined) break;
      signals.restoreBlocked(thread);
      continue;
    }
    if (signals.isIgnored(pending.signal)) continue;
    scheduler.meetKernel(thread);
    const action = signals.action(pending.signal);
    if (action.handler === SIG_DFL) {
      kernel.kill(thread, pending.signal, describeDeath(kernel, thread, pending));
      yield* scheduler.retire(thread);
    }
    if (thread.restartsCall && action.flags & ActionFlag.restart) thread.hart.pc -= ECALL_BYTES;
    else if (thread.restartsCall) thread.hart.x[Register.a0] = BigInt(-new CallFailure('EINTR').number);
    thread.restartsCall = false;
    yield* abortSequence(kernel, thread);
    const explanation = `${pending.explanation ?? signalName(pending.signal)}, and its stack has no room for the signal's handler`;
    const entered = yield* kernel.signals.orSegfault(thread, enterHandler(kernel, thread, pending), explanation);
    if (!entered && pending.signal === Signal.SIGSEGV) signals.setAction(Signal.SIGSEGV, DEFAULT_ACTION);
  }
  if (thread.restartsCall) thread.hart.pc -= ECALL_BYTES;
  thread.restartsCall = false;
}
