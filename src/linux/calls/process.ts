// What the process can learn of itself and its machine, and what it may never do.
import type { Routine } from '../../core/environment.ts';
import { PAGE_BYTES } from '../../memory/image.ts';
import { cString, ints, longs } from '../abi.ts';
import { type ErrorName, fail } from '../errno.ts';
import { PROCESS_ID, USER_ID } from '../host.ts';
import type { Kernel } from '../kernel.ts';
import { MAX_QUEUED_SIGNALS } from '../signals/signals.ts';
import { THREAD_NAME_BYTES } from '../thread.ts';
import { ClockId } from '../time.ts';
import type { Call, Calls, Handler } from './call.ts';
import { MAX_THREADS } from './threads.ts';

const SYSTEM_NAMES = ['Linux', 'hartmesh', '6.6.0', '#1 SMP', 'riscv64', '(none)'];

function uname(call: Call): Routine<number> {
  return call.reply(0, Buffer.concat(SYSTEM_NAMES.map((name) => Buffer.concat([Buffer.from(name)], 65))));
}

function sysinfo(call: Call): Routine<number> {
  const { time, space, threads } = call.kernel;
  const { total, inUse } = space.frames;
  const uptime = time.now(ClockId.monotonic) / 1_000_000_000n;
  return call.reply(
    0,
    longs(uptime, 0, 0, 0, total * PAGE_BYTES, (total - inUse) * PAGE_BYTES, 0, 0, 0, 0, threads.size, 0, 0, 1),
  );
}

function* getRandom(call: Call): Routine<number> {
  const RANDOM_AND_INSECURE = 6;
  if ((call.flags(2, 7) & RANDOM_AND_INSECURE) === RANDOM_AND_INSECURE) fail('EINVAL');
  const length = Math.min(call.unsigned(1), 1 << 25);
  yield* call.memory.generate(call.unsigned(0), length, (_, count) => call.kernel.random.bytes(count));
  return length;
}

const enum Limit {
  stack = 3,
  core = 4,
  threads = 6,
  openFiles = 7,
  pendingSignals = 11,
  count = 16,
}

const UNLIMITED = 2n ** 64n - 1n;

function limitOf(kernel: Kernel, resource: number): readonly [soft: bigint, hard: bigint] {
  const defaults: Record<number, [number, number | bigint]> = {
    [Limit.stack]: [kernel.settings.stackBytes, UNLIMITED],
    [Limit.core]: [0, UNLIMITED],
    [Limit.threads]: [MAX_THREADS, MAX_THREADS],
    [Limit.openFiles]: [kernel.descriptors.limit, 65536],
    [Limit.pendingSignals]: [MAX_QUEUED_SIGNALS, MAX_QUEUED_SIGNALS],
  };
  const [soft, hard] = kernel.limits.get(resource) ?? defaults[resource] ?? [UNLIMITED, UNLIMITED];
  return [BigInt(soft), BigInt(hard)];
}

/** A new limit is remembered, but only the one on open files takes effect. */
function* changeLimit(
  { kernel, memory }: Call,
  resource: number,
  newAddress: number,
  oldAddress: number,
): Routine<number> {
  if (resource < 0 || resource >= Limit.count) fail('EINVAL');
  const old = limitOf(kernel, resource);
  if (newAddress !== 0) {
    const [soft, hard] = [yield* memory.readBits(newAddress), yield* memory.readBits(newAddress + 8)];
    if (soft > hard) fail('EINVAL');
    if (hard > old[1]) fail('EPERM');
    kernel.limits.set(resource, [soft, hard]);
    if (resource === Limit.openFiles) kernel.descriptors.limit = Number(soft);
  }
  if (oldAddress !== 0) yield* memory.write(oldAddress, longs(...old));
  return 0;
}

const isSelf = (call: Call, id: number): boolean => id === 0 || call.kernel.threads.has(id);

function* prctl(call: Call): Routine<number> {
  const [PR_SET_NAME, PR_GET_NAME] = [15, 16];
  if (call.int(0) === PR_GET_NAME)
    return yield* call.reply(1, Buffer.concat([cString(call.thread.name)], THREAD_NAME_BYTES + 1));
  if (call.int(0) !== PR_SET_NAME) fail('EINVAL');
  call.thread.name = yield* call.memory.readString(call.unsigned(1), THREAD_NAME_BYTES);
  return 0;
}

/** By key: vendor, architecture and implementation; IMA; F and D, C, Zba, Zbb, Zbs, Zicond and Zihintpause; misaligned accesses are fast. */
const HARDWARE_PROBES = [0n, 0n, 0n, 1n, 0b111011n | (1n << 35n) | (1n << 36n), 3n];

function* probeHardware(call: Call): Routine<number> {
  call.flags(4, 0);
  for (let pair = 0; pair < call.unsigned(1); pair++) {
    const address = call.unsigned(0) + 16 * pair;
    const [key] = yield* call.memory.readLongs(address, 1);
    yield* call.memory.write(address, key in HARDWARE_PROBES ? longs(key, HARDWARE_PROBES[key]) : longs(-1, 0));
  }
  return 0;
}

function* getAllIds(call: Call): Routine<number> {
  for (const index of [0, 1, 2]) yield* call.reply(index, ints(USER_ID));
  return 0;
}

function refuse(error: ErrorName, what: string): Handler {
  return ({ kernel }) => {
    kernel.warnOnce(`the guest tried to ${what}, and got ${error}`);
    return fail(error);
  };
}

const ownId: Handler = (call) => (isSelf(call, call.int(0)) ? PROCESS_ID : fail('ESRCH'));
const keepId: Handler = (call) => (call.int(0) === USER_ID ? 0 : fail('EPERM'));
const openSocket = refuse('EAFNOSUPPORT', 'open a socket, but it has no network');
const startProgram = refuse('ENOSYS', 'run another program, which it cannot');
/** The kernel's form of a nice value of 0. */
const DEFAULT_PRIORITY = 20;

function getPriority(call: Call): number {
  const PRIO_USER = 2;
  const [which, who] = [call.int(0), call.int(1)];
  if (which < 0 || which > PRIO_USER) fail('EINVAL');
  return isSelf(call, who) ? DEFAULT_PRIORITY : fail('ESRCH');
}

export const PROCESS_CALLS: Calls = {
  getpid: [0, () => PROCESS_ID],
  getppid: [0, () => 1],
  getpgid: [1, ownId],
  getsid: [1, ownId],
  getuid: [0, () => USER_ID],
  geteuid: [0, () => USER_ID],
  getgid: [0, () => USER_ID],
  getegid: [0, () => USER_ID],
  getresuid: [3, getAllIds],
  getresgid: [3, getAllIds],
  getgroups: [2, (call) => (call.int(0) < 0 ? fail('EINVAL') : 0)],
  setuid: [1, keepId],
  setgid: [1, keepId],
  getpriority: [2, getPriority],
  setpriority: [3, (call) => getPriority(call) && (call.int(2) < 0 ? fail('EACCES') : 0)],
  uname: [1, uname],
  sysinfo: [1, sysinfo],
  getrandom: [3, getRandom],
  getrlimit: [2, (call) => changeLimit(call, call.int(0), 0, call.unsigned(1) || fail('EFAULT'))],
  setrlimit: [2, (call) => changeLimit(call, call.int(0), call.unsigned(1) || fail('EFAULT'), 0)],
  prlimit64: [
    4,
    (call) =>
      isSelf(call, call.int(0)) ? changeLimit(call, call.int(1), call.unsigned(2), call.unsigned(3)) : fail('ESRCH'),
  ],
  prctl: [5, prctl],
  riscv_hwprobe: [5, probeHardware],
  wait4: [4, () => fail('ECHILD')],
  waitid: [5, () => fail('ECHILD')],
  execve: [3, startProgram],
  execveat: [5, startProgram],
  socket: [3, openSocket],
  socketpair: [4, openSocket],
};
