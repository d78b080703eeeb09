// The signal frame of Linux on RISC-V: a siginfo_t and then a ucontext_t, on the thread's own stack.
import type { Routine } from '../../core/environment.ts';
import { longAt, longs, Register } from '../abi.ts';
import { fail } from '../errno.ts';
import type { Kernel } from '../kernel.ts';
import type { Thread } from '../thread.ts';
import {
  ActionFlag,
  type AlternateStack,
  bitOf,
  DEFAULT_ACTION,
  NO_ALTERNATE_STACK,
  type PendingSignal,
  SIGINFO_BYTES,
  StackFlag,
} from './state.ts';

/** Offsets within ucontext_t. The program counter stands in the place of x0. */
const enum Field {
  stack = 16,
  mask = 40,
  integers = 176,
  floats = 432,
  fcsr = 688,
  size = 960,
}

const FRAME_BYTES = SIGINFO_BYTES + Field.size;
const MINSIGSTKSZ = 2048;

const stackPointerOf = (thread: Thread): number => Number(thread.hart.x[Register.sp]);

export function packAlternateStack(thread: Thread): Buffer {
  const { base, bytes, flags } = thread.signals.alternateStack;
  return longs(
    base,
    (flags | (thread.signals.isOnAlternateStack(stackPointerOf(thread)) ? StackFlag.onStack : 0)) >>> 0,
    bytes,
  );
}

function parseAlternateStack(stack: Buffer): AlternateStack {
  const flags = stack.readInt32LE(8);
  if (flags & StackFlag.disabled) return NO_ALTERNATE_STACK;
  return { base: longAt(stack, 0), bytes: longAt(stack, 16), flags: flags & StackFlag.autoDisarm };
}

export function setAlternateStack(thread: Thread, stack: Buffer): void {
  if (thread.signals.isOnAlternateStack(stackPointerOf(thread))) fail('EPERM');
  if ((stack.readInt32LE(8) & ~StackFlag.autoDisarm) > StackFlag.disabled) fail('EINVAL');
  const parsed = parseAlternateStack(stack);
  if (parsed !== NO_ALTERNATE_STACK && parsed.bytes < MINSIGSTKSZ) fail('ENOMEM');
  thread.signals.alternateStack = parsed;
}

/** Makes the thread call the signal's handler. Fails with EFAULT if its stack has no room. */
export function* enterHandler(kernel: Kernel, thread: Thread, { signal, info }: PendingSignal): Routine {
  const action = kernel.signals.action(signal);
  if (action.flags & ActionFlag.resetHandler) kernel.signals.setAction(signal, DEFAULT_ACTION);
  const { signals, hart } = thread;
  const { base, bytes, flags } = signals.alternateStack;
  const stackPointer = stackPointerOf(thread);
  const onAlternate = signals.isOnAlternateStack(stackPointer);
  const top = action.flags & ActionFlag.onStack && bytes > 0 && !onAlternate ? base + bytes : stackPointer;
  const address = Math.floor((top - FRAME_BYTES) / 16) * 16;
  if (onAlternate && address < base) fail('EFAULT');

  const context = Buffer.alloc(Field.size);
  const { pc, x, f, fcsr } = hart.save();
  x[0] = BigInt(pc);
  context.set(packAlternateStack(thread), Field.stack);
  context.writeBigUInt64LE(signals.savedBlocked ?? signals.blocked, Field.mask);
  context.set(new Uint8Array(x.buffer), Field.integers);
  context.set(new Uint8Array(f.buffer), Field.floats);
  context.writeInt32LE(fcsr, Field.fcsr);
  yield* kernel.memory.write(address, Buffer.concat([info, context]));

  signals.savedBlocked = undefined;
  if (flags & StackFlag.autoDisarm) signals.alternateStack = NO_ALTERNATE_STACK;
  kernel.signals.setBlocked(
    thread,
    signals.blocked | action.mask | (action.flags & ActionFlag.noDefer ? 0n : bitOf(signal)),
  );
  hart.x.set([signal, address, address + SIGINFO_BYTES].map(BigInt), Register.a0);
  hart.x[Register.sp] = BigInt(address);
  hart.x[Register.ra] = BigInt(kernel.program.signalReturn);
  hart.pc = action.handler - (action.handler & 1);
}

/** rt_sigreturn: resumes from the frame at the stack pointer, with whatever the handler changed in it. */
export function* leaveHandler(kernel: Kernel, thread: Thread): Routine {
  const context = yield* kernel.memory.read(stackPointerOf(thread) + SIGINFO_BYTES, Field.size);
  const registers = (offset: number): BigInt64Array =>
    BigInt64Array.from({ length: 32 }, (_, index) => context.readBigInt64LE(offset + 8 * index));
  const x = registers(Field.integers);
  const pc = Number(x[0] & ~1n);
  x[0] = 0n;
  thread.hart.restore({ pc, x, f: registers(Field.floats), fcsr: context.readInt32LE(Field.fcsr) });
  kernel.signals.setBlocked(thread, context.readBigUInt64LE(Field.mask));
  if (!thread.signals.isOnAlternateStack(stackPointerOf(thread))) {
    thread.signals.alternateStack = parseAlternateStack(context.subarray(Field.stack));
  }
}

/** The interrupted registers in the frame at an address, for a backtrace. */
export const SAVED_INTEGERS_OFFSET = SIGINFO_BYTES + Field.integers;
