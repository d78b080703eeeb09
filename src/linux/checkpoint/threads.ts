// Threads and cores in a checkpoint. A routine cannot be written to a file, so a call that sleeps is rehearsed: it runs again
// from its start, in no time and on the bytes that it read then, as far as its sleep.
import type { Context } from '../../hart/hart.ts';
import type { Clock, Moment } from '../../support/clock.ts';
import { InputError } from '../../support/errors.ts';
import { type Fields, fieldsOf, setFields } from '../../support/fields.ts';
import { Register } from '../abi.ts';
import type { Kernel } from '../kernel.ts';
import type { AlternateStack } from '../signals/state.ts';
import { Thread } from '../thread.ts';
import { callAgain } from '../traps.ts';

const THREAD = [
  'name',
  'state',
  'wait',
  'wakeReason',
  'cyclesRun',
  'wasDescheduled',
  'meetsKernel',
  'restartsCall',
  'clearTidAddress',
  'robustList',
  'rseq',
  'stackTop',
] as const;
const MASKS = ['blocked', 'savedBlocked', 'awaited', 'alternateStack'] as const;
const CPU = ['residents', 'asleep', 'entries', 'inKernel', 'runningSince', 'sliceOver'] as const;
const SCHEDULER = ['contextSwitches', 'jitteredStarts'] as const;

type Scheduler = Kernel['scheduler'];

interface SavedThread extends Fields<Thread, typeof THREAD> {
  readonly id: number;
  readonly context: Context;
  readonly affinity: bigint;
  readonly cpu: number | undefined;
  readonly masks: {
    blocked: bigint;
    savedBlocked: bigint | undefined;
    awaited: bigint;
    alternateStack: AlternateStack;
  };
  readonly call:
    | { cycle: number; reads: Uint8Array[]; pipedBytes: number; order: number; timeout: Moment | undefined }
    | undefined;
  readonly start: Moment | undefined;
}

export interface SavedThreads extends Fields<Scheduler, typeof SCHEDULER> {
  readonly threads: readonly SavedThread[];
  readonly cpus: readonly (Fields<Scheduler['cpus'][0], typeof CPU> & { thread?: number; previous?: number })[];
  readonly queue: readonly number[];
  readonly tick: Moment | undefined;
  readonly futexes: readonly (readonly [address: number, threads: readonly number[]])[];
}

function saveThread(thread: Thread): SavedThread {
  const { id, affinity, call, wait, timeout } = thread;
  const context = structuredClone(thread.registers);
  // The one call that leaves its core without sleeping is sched_yield, which has nothing left to do.
  if (call && !wait) context.x[Register.a0] = 0n;
  if (call?.hasLostFile)
    throw new InputError(`thread ${id} waits on a descriptor that has been closed; wake it before the region begins`);
  return {
    ...fieldsOf(thread, THREAD),
    id,
    context,
    affinity,
    cpu: thread.cpu?.id,
    masks: fieldsOf(thread.signals, MASKS),
    call: call &&
      wait &&
      timeout && {
        cycle: call.cycle,
        reads: call.reads,
        pipedBytes: thread.pipedBytes,
        order: timeout.moment.order,
        timeout: timeout.pending,
      },
    start: thread.start?.pending,
  };
}

/** Every core idles or is about to go back to its thread. */
export function saveThreads({ threads, scheduler, futexes }: Kernel): SavedThreads {
  return {
    ...fieldsOf(scheduler, SCHEDULER),
    threads: [...threads.values()].map(saveThread),
    cpus: scheduler.cpus.map((cpu) => ({ ...fieldsOf(cpu, CPU), thread: cpu.thread?.id, previous: cpu.previous?.id })),
    queue: scheduler.queue.map(({ id }) => id),
    tick: scheduler.nextTick?.pending,
    futexes: futexes.save(),
  };
}

/** One that has exited is still named by the core that it left, and by its timers. */
export function threadNamed(kernel: Kernel, id: number): Thread {
  const nothing = { pc: 0, x: new BigInt64Array(32), f: new BigInt64Array(32), fcsr: 0 };
  return kernel.threads.get(id) ?? Object.assign(new Thread(id, nothing, 0n), { state: 'exited' });
}

export function addThreads(kernel: Kernel, { threads }: SavedThreads): void {
  kernel.threads.clear();
  for (const { id, context, affinity } of threads) kernel.addThread(id, context, affinity);
}

function rehearse(kernel: Kernel, thread: Thread, reads: Uint8Array[], pipedBytes: number): void {
  const routine = callAgain(kernel, thread);
  thread.rehearsal = { pipedBytes };
  for (let step = routine.next().value; step?.kind !== 'idle'; step = routine.next().value) {
    if (step?.kind !== 'read')
      throw new InputError(
        `thread ${thread.id} cannot go back to sleep in its system call; begin the region elsewhere`,
      );
    step.bytes.set(reads.shift() as Uint8Array);
  }
  thread.rehearsal = undefined;
  thread.routine = routine;
}

/** Memory and files are in place. It leaves the clock at some earlier cycle. */
export function loadThreads(kernel: Kernel, saved: SavedThreads, clock: Clock): void {
  const { scheduler } = kernel;
  const named = (id: number | undefined): Thread | undefined => (id === undefined ? id : threadNamed(kernel, id));
  const sleepers = saved.threads.flatMap(({ id, call }) => (call ? { id, ...call } : []));
  // Files wake their waiters in the order that they came.
  for (const { id, cycle, reads, pipedBytes } of sleepers.sort((a, b) => a.order - b.order)) {
    clock.now = cycle;
    rehearse(kernel, threadNamed(kernel, id), [...reads], pipedBytes);
  }
  kernel.futexes.load(saved.futexes);
  for (const each of saved.threads) {
    const thread = threadNamed(kernel, each.id);
    setFields(thread, THREAD, each);
    setFields(thread.signals, MASKS, each.masks);
    thread.cpu = each.cpu === undefined ? undefined : scheduler.cpus[each.cpu];
    if (each.call?.timeout) scheduler.timeOut(thread, each.call.timeout);
    if (each.start) scheduler.startAt(thread, each.start);
  }
  for (const [id, each] of saved.cpus.entries()) {
    const cpu = scheduler.cpus[id];
    setFields(cpu, CPU, each);
    Object.assign(cpu, { thread: named(each.thread), previous: named(each.previous), next: undefined });
    if (cpu.thread) cpu.processor.hart.restore(cpu.thread.context);
  }
  scheduler.queue.push(...saved.queue.map((id) => threadNamed(kernel, id)));
  if (saved.tick) scheduler.tickAt(saved.tick);
  for (let start = 0; start < saved.jitteredStarts; start++) kernel.settings.startJitter?.();
  setFields(scheduler, SCHEDULER, saved);
}
