// Making, copying, closing and controlling descriptors.
import type { Routine } from '../../core/environment.ts';
import { PAGE_BYTES } from '../../memory/image.ts';
import { ints } from '../abi.ts';
import { fail } from '../errno.ts';
import { CounterFile } from '../files/counter-file.ts';
import { HostFile } from '../files/host-file.ts';
import { Open, type OpenFile } from '../files/open-file.ts';
import { Pipe, PipeEnd } from '../files/pipe.ts';
import { StandardStream } from '../files/streams.ts';
import type { Call, Calls, Handler } from './call.ts';

function close(call: Call): number {
  call.kernel.descriptors.close(call.int(0));
  return 0;
}

function closeRange(call: Call): number {
  const { descriptors } = call.kernel;
  const [first, last, CLOSE_RANGE_CLOEXEC] = [call.int(0) >>> 0, call.int(1) >>> 0, 4];
  const onlyMarks = call.flags(2, 6) & CLOSE_RANGE_CLOEXEC;
  if (first > last) fail('EINVAL');
  for (const [number, entry] of [...descriptors.open].filter(([number]) => number >= first && number <= last)) {
    if (onlyMarks) entry.closeOnExec = true;
    else descriptors.close(number);
  }
  return 0;
}

function dup3(call: Call): number {
  const { descriptors } = call.kernel;
  const [from, to, flags] = [call.int(0), call.int(1), call.flags(2, Open.closeOnExec)];
  if (from === to) fail('EINVAL');
  return to < 0 || to >= descriptors.limit ? fail('EBADF') : descriptors.add(descriptors.get(from), flags, to);
}

function* pipe2(call: Call): Routine<number> {
  const { kernel } = call;
  const flags = call.flags(1, Open.nonBlocking | Open.closeOnExec);
  const pipe = new Pipe();
  const numbers: number[] = [];
  try {
    for (const mode of [Open.readOnly, Open.writeOnly]) {
      numbers.push(kernel.descriptors.add(new PipeEnd(mode | (flags & Open.nonBlocking), pipe, kernel), flags));
    }
    return yield* call.reply(0, ints(...numbers));
  } catch (error) {
    for (const number of numbers) kernel.descriptors.close(number);
    throw error;
  }
}

function eventfd(call: Call): number {
  const EFD_SEMAPHORE = 1;
  const flags = call.flags(1, EFD_SEMAPHORE | Open.nonBlocking | Open.closeOnExec);
  const file = new CounterFile(
    Open.readWrite | (flags & Open.nonBlocking),
    BigInt(call.int(0) >>> 0),
    (flags & EFD_SEMAPHORE) !== 0,
  );
  return call.kernel.descriptors.add(file, flags);
}

function* memfd(call: Call): Routine<number> {
  const MAX_NAME_BYTES = 249;
  const { descriptors, files } = call.kernel;
  const flags = call.flags(1, 3) & 1 ? Open.closeOnExec : 0;
  if ((yield* call.memory.readString(call.unsigned(0), MAX_NAME_BYTES + 1)).length > MAX_NAME_BYTES) fail('EINVAL');
  const number = descriptors.lowestFree();
  return descriptors.add(files.createUnnamed(Open.readWrite), flags, number);
}

const enum Control {
  duplicate = 0,
  getDescriptorFlags = 1,
  setDescriptorFlags = 2,
  getFlags = 3,
  setFlags = 4,
  getLock = 5,
  setLock = 6,
  awaitLock = 7,
  duplicateCloseOnExec = 1030,
  setPipeSize = 1031,
  getPipeSize = 1032,
}

const CHANGEABLE_FLAGS = Open.append | Open.nonBlocking;
const MAX_PIPE_BYTES = 1 << 20;

function resizePipe({ kernel }: Call, file: OpenFile, wanted?: number): number {
  const { pipe } = file instanceof PipeEnd ? file : fail('EBADF');
  if (wanted === undefined) return pipe.capacity;
  const capacity = wanted > MAX_PIPE_BYTES ? fail('EPERM') : 2 ** Math.ceil(Math.log2(Math.max(wanted, PAGE_BYTES)));
  pipe.capacity = capacity < pipe.bytes.length ? fail('EBUSY') : capacity;
  pipe.forWriters.notify(kernel);
  return capacity;
}

function* setLock(call: Call): Routine<number> {
  const file = call.file(0);
  const type = (yield* call.memory.read(call.unsigned(2), 2)).readUInt16LE();
  // F_RDLCK, F_WRLCK and F_UNLCK.
  return ([file.readable, file.writable, true].at(type) ?? fail('EINVAL')) ? 0 : fail('EBADF');
}

const fcntl: Handler = (call) => {
  const { descriptors } = call.kernel;
  const entry = descriptors.entry(call.int(0));
  const { file } = entry;
  const [command, argument] = [call.int(1), call.int(2)];
  switch (command) {
    case Control.duplicate:
    case Control.duplicateCloseOnExec:
      if (argument < 0 || argument >= descriptors.limit) fail('EINVAL');
      return descriptors.add(
        file,
        command === Control.duplicate ? 0 : Open.closeOnExec,
        descriptors.lowestFree(argument),
      );
    case Control.getDescriptorFlags:
      return Number(entry.closeOnExec);
    case Control.setDescriptorFlags:
      entry.closeOnExec = (argument & 1) !== 0;
      return 0;
    case Control.getFlags:
      return file.flags;
    case Control.setFlags:
      file.flags = (file.flags & ~CHANGEABLE_FLAGS) | (argument & CHANGEABLE_FLAGS);
      return 0;
    // A process's record locks never conflict with its own, and there is no other: the answer is always F_UNLCK.
    case Control.getLock:
      return call.reply(2, Uint8Array.of(2, 0));
    case Control.setLock:
    case Control.awaitLock:
      return setLock(call);
    case Control.setPipeSize:
    case Control.getPipeSize:
      return resizePipe(call, file, command === Control.setPipeSize ? argument >>> 0 : undefined);
    default:
      return fail('EINVAL');
  }
};

/** Locks guard against other processes, of which there are none. */
function flock(call: Call): number {
  const [LOCK_SH, LOCK_EX, LOCK_NB, LOCK_UN] = [1, 2, 4, 8];
  call.file(0);
  return [LOCK_SH, LOCK_EX, LOCK_UN].includes(call.int(1) & ~LOCK_NB) ? 0 : fail('EINVAL');
}

const enum Request {
  getTerminal = 0x5401,
  windowSize = 0x5413,
  bytesReady = 0x541b,
  setNonBlocking = 0x5421,
  keepOnExec = 0x5450,
  closeOnExec = 0x5451,
}

/** The flags of a terminal in its usual line-by-line mode, and its control characters. */
const TERMINAL_SETTINGS = Buffer.concat([ints(0x500, 0x5, 0xbf, 0x8a3b), Buffer.alloc(20)]);

function* ioctl(call: Call): Routine<number> {
  const file = call.file(0);
  const request = call.int(1);
  const isTerminal = file instanceof StandardStream && file.isTerminal;
  if (request === Request.getTerminal && isTerminal) return yield* call.reply(2, TERMINAL_SETTINGS);
  if (request === Request.windowSize && isTerminal) return yield* call.reply(2, ints(24 | (80 << 16), 0));
  if (request === Request.bytesReady && file instanceof PipeEnd)
    return yield* call.reply(2, ints(file.pipe.bytes.length));
  if (request === Request.bytesReady && file instanceof HostFile) {
    return yield* call.reply(2, ints(file.status().bytes - (file.position ?? 0)));
  }
  if (request === Request.setNonBlocking) {
    file.flags =
      (file.flags & ~Open.nonBlocking) | ((yield* call.memory.readInt(call.unsigned(2))) ? Open.nonBlocking : 0);
    return 0;
  }
  if (request !== Request.keepOnExec && request !== Request.closeOnExec) fail('ENOTTY');
  call.kernel.descriptors.entry(call.int(0)).closeOnExec = request === Request.closeOnExec;
  return 0;
}

export const DESCRIPTOR_CALLS: Calls = {
  close: [1, close],
  close_range: [3, closeRange],
  dup: [1, (call) => call.kernel.descriptors.add(call.kernel.descriptors.get(call.int(0)), 0)],
  dup3: [3, dup3],
  pipe2: [2, pipe2],
  eventfd2: [2, eventfd],
  memfd_create: [2, memfd],
  fcntl: [3, fcntl],
  flock: [2, flock],
  ioctl: [3, ioctl],
};
