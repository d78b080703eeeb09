// Restartable sequences: the kernel keeps a thread told of its core, and aborts a marked sequence that it interrupts.
import type { Routine } from '../core/environment.ts';
import { ints, longs } from './abi.ts';
import type { Call } from './calls/call.ts';
import { fail } from './errno.ts';
import type { GuestMemory } from './memory/guest-memory.ts';
import type { Thread } from './thread.ts';

const AREA_BYTES = 32;
const SEQUENCE_POINTER = 8;
const UNREGISTER = 1;

export function* rseq(call: Call): Routine<number> {
  const { thread } = call;
  const [address, length, flags, signature] = [call.unsigned(0), call.int(1), call.flags(2, UNREGISTER), call.int(3)];
  if (thread.rseq || flags === UNREGISTER) {
    if (thread.rseq?.address !== address || thread.rseq.length !== length) fail('EINVAL');
    if (thread.rseq.signature !== signature) fail('EPERM');
    if (flags !== UNREGISTER) fail('EBUSY');
    thread.rseq = undefined;
    return yield* call.reply(0, ints(0, -1));
  }
  if (length < AREA_BYTES || address % AREA_BYTES !== 0) fail('EINVAL');
  yield* call.reply(0, ints(thread.hart.id, thread.hart.id));
  thread.rseq = { address, length, signature };
  return 0;
}

/** Called before a thread goes back to user code after losing its core, or into a signal handler. */
export function* interruptSequence(memory: GuestMemory, thread: Thread): Routine {
  if (!thread.rseq) return;
  const { address, signature } = thread.rseq;
  const { hart } = thread;
  const [sequence] = yield* memory.readLongs(address + SEQUENCE_POINTER, 1);
  if (sequence !== 0) {
    const [, start, length, abort] = yield* memory.readLongs(sequence, 4);
    if ((yield* memory.readInt(abort - 4)) !== signature) fail('EINVAL');
    if (hart.pc >= start && hart.pc < start + length) hart.pc = abort - (abort & 1);
  }
  yield* memory.write(address, Buffer.concat([ints(hart.id, hart.id), longs(0)]));
}
