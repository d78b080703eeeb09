import type { Routine } from '../../core/environment.ts';
import { PAGE_BYTES } from '../../memory/image.ts';
import { ints, longs, Register } from '../abi.ts';
import { fail, ignoringFailure } from '../errno.ts';
import { rseq } from '../rseq.ts';
import type { Thread } from '../thread.ts';
import { packTime } from '../time.ts';
import type { Call, Calls } from './call.ts';
import { releaseFutexes } from './futex.ts';

const enum Clone {
  vm = 0x100,
  signalHandlers = 0x800,
  thread = 0x10000,
  setTls = 0x80000,
  parentSetTid = 0x100000,
  childClearTid = 0x200000,
  childSetTid = 0x1000000,
  /** CLONE_PIDFD, and the new namespaces. */
  notForThreads = 0x7e021000,
}

/** RLIMIT_NPROC. */
export const MAX_THREADS = 16384;

interface CloneArguments {
  readonly flags: number;
  readonly stack: number;
  readonly tls: bigint;
  readonly parentTid: number;
  readonly childTid: number;
}

function* createThread(
  { kernel, thread, memory }: Call,
  { flags, stack, tls, parentTid, childTid }: CloneArguments,
): Routine<number> {
  if (
    (flags & Clone.thread && !(flags & Clone.signalHandlers)) ||
    (flags & Clone.signalHandlers && !(flags & Clone.vm))
  )
    fail('EINVAL');
  if (!(flags & Clone.thread)) {
    kernel.warnOnce(
      'the guest tried to start a process, and got ENOSYS: a run is one process, with any number of threads',
    );
    fail('ENOSYS');
  }
  if (flags & Clone.notForThreads) fail('EINVAL');
  if (kernel.threads.size >= MAX_THREADS) fail('EAGAIN');
  const context = thread.hart.save();
  context.x[Register.a0] = 0n;
  if (stack !== 0) context.x[Register.sp] = BigInt(stack);
  if (flags & Clone.setTls) context.x[Register.tp] = tls;
  const id = kernel.newThreadId();
  if (flags & Clone.parentSetTid) yield* ignoringFailure(memory.write(parentTid, ints(id)));
  if (flags & Clone.childSetTid) yield* ignoringFailure(memory.write(childTid, ints(id)));
  const child = kernel.addThread(id, context, thread.affinity);
  child.name = thread.name;
  child.signals.blocked = thread.signals.blocked;
  if (flags & Clone.childClearTid) child.clearTidAddress = childTid;
  kernel.scheduler.start(child);
  return id;
}

function clone(call: Call): Routine<number> {
  const [stack, parentTid, childTid] = [1, 2, 4].map((index) => call.unsigned(index));
  return createThread(call, { flags: call.int(0), stack, parentTid, tls: call.args[3], childTid });
}

function* clone3(call: Call): Routine<number> {
  const bytes = call.unsigned(1);
  if (bytes > PAGE_BYTES) fail('E2BIG');
  if (bytes < 64) fail('EINVAL');
  const [flags, , childTid, parentTid, exitSignal, stack, stackBytes, tls] = yield* call.memory.readLongs(
    call.unsigned(0),
    8,
  );
  if ((stack === 0) !== (stackBytes === 0) || (flags & Clone.thread && exitSignal !== 0)) fail('EINVAL');
  return yield* createThread(call, { flags, stack: stack + stackBytes, tls: BigInt(tls), parentTid, childTid });
}

function* exit(call: Call): Routine<number> {
  const { kernel, thread } = call;
  // A thread that has been joined must be gone, so it leaves the table first.
  kernel.removeThread(thread);
  kernel.exitingThreads.add(thread.id);
  yield* releaseFutexes(kernel, thread);
  kernel.exitingThreads.delete(thread.id);
  if (kernel.threads.size === 0) kernel.exit(call.int(0));
  yield* kernel.scheduler.retire(thread);
  return 0;
}

function* exitGroup(call: Call): Routine<number> {
  call.kernel.exit(call.int(0));
  yield* call.kernel.scheduler.retire(call.thread);
  return 0;
}

/** The thread whose id is the first argument, where 0 means the caller. */
function namedThread(call: Call): Thread {
  if (call.int(0) < 0) fail('EINVAL');
  return call.int(0) === 0 ? call.thread : (call.kernel.threads.get(call.int(0)) ?? fail('ESRCH'));
}

const maskWords = ({ kernel }: Call): number => Math.ceil(kernel.settings.cores / 64);

function* getAffinity(call: Call): Routine<number> {
  const bytes = call.int(1) >>> 0;
  if (bytes % 8 !== 0 || bytes < 8 * maskWords(call)) fail('EINVAL');
  const { affinity } = namedThread(call);
  const mask = longs(...Array.from({ length: maskWords(call) }, (_, word) => affinity >> BigInt(64 * word)));
  yield* call.reply(2, mask);
  return mask.length;
}

function* setAffinity(call: Call): Routine<number> {
  const mask = yield* call.memory.read(call.unsigned(2), Math.min(call.int(1) >>> 0, 8 * maskWords(call)));
  const thread = namedThread(call);
  const affinity = BigInt.asUintN(
    call.kernel.settings.cores,
    mask.reduceRight((bits, byte) => (bits << 8n) | BigInt(byte), 0n),
  );
  call.kernel.scheduler.setAffinity(thread, affinity || fail('EINVAL'));
  return 0;
}

function* yieldCore(call: Call): Routine<number> {
  yield* call.kernel.scheduler.yieldCore(call.thread);
  return 0;
}

function* getCpu(call: Call): Routine<number> {
  yield* call.replyIfWanted(0, ints(call.thread.hart.id));
  return yield* call.replyIfWanted(1, ints(0));
}

const enum Barrier {
  query = 0,
  global = 1,
  globalExpedited = 2,
  /** Each private command's registration is the next bit. */
  registrations = 0x54,
  supported = 0x7f,
}

function* membarrier(call: Call): Routine<number> {
  const { kernel } = call;
  const command = call.flags(0, Barrier.supported);
  if (call.int(1) !== 0 || (command & (command - 1)) !== 0) fail('EINVAL');
  if (command === Barrier.query) return Barrier.supported;
  if (command & Barrier.registrations) {
    kernel.barrierRegistrations |= command;
    return 0;
  }
  if (command > Barrier.globalExpedited && !(kernel.barrierRegistrations & (command << 1))) fail('EPERM');
  yield* kernel.scheduler.barrier();
  return 0;
}

const enum Policy {
  other = 0,
  fifo = 1,
  roundRobin = 2,
  last = 6,
}

function prioritiesOf(policy: number): { readonly lowest: number; readonly highest: number } {
  if (policy < 0 || policy > Policy.last || policy === 4) fail('EINVAL');
  return policy === Policy.fifo || policy === Policy.roundRobin
    ? { lowest: 1, highest: 99 }
    : { lowest: 0, highest: 0 };
}

/** All threads have one policy and priority, and the guest is not privileged to change them. */
function* setScheduling(call: Call, policy: number, parameter: number): Routine<number> {
  namedThread(call);
  const priority = yield* call.memory.readInt(parameter || fail('EINVAL'));
  const { lowest, highest } = prioritiesOf(policy);
  if (priority < lowest || priority > highest) fail('EINVAL');
  return policy === Policy.other ? 0 : fail('EPERM');
}

function getTimeSlice(call: Call): Routine<number> {
  const { time, settings } = call.kernel;
  namedThread(call);
  return call.reply(1, packTime(time.nanoseconds(settings.timeSliceCycles)));
}

export const THREAD_CALLS: Calls = {
  clone: [5, clone],
  clone3: [2, clone3],
  exit: [1, exit],
  exit_group: [1, exitGroup],
  gettid: [0, ({ thread }) => thread.id],
  set_tid_address: [
    1,
    (call) => {
      call.thread.clearTidAddress = call.unsigned(0);
      return call.thread.id;
    },
  ],
  rseq: [4, rseq],
  membarrier: [3, membarrier],
  getcpu: [2, getCpu],
  sched_yield: [0, yieldCore],
  sched_getaffinity: [3, getAffinity],
  sched_setaffinity: [3, setAffinity],
  sched_getscheduler: [1, (call) => namedThread(call) && Policy.other],
  sched_getparam: [
    2,
    (call) => namedThread(call) && (call.unsigned(1) === 0 ? fail('EINVAL') : call.reply(1, ints(0))),
  ],
  sched_setscheduler: [3, (call) => setScheduling(call, call.int(1), call.unsigned(2))],
  sched_setparam: [2, (call) => setScheduling(call, Policy.other, call.unsigned(1))],
  sched_rr_get_interval: [2, getTimeSlice],
  sched_get_priority_min: [1, (call) => prioritiesOf(call.int(0)).lowest],
  sched_get_priority_max: [1, (call) => prioritiesOf(call.int(0)).highest],
};
