// The calls that read and change what a file is, rather than what it holds.
import { accessSync, chmodSync, fchmodSync, futimesSync, lutimesSync } from 'node:fs';
import type { Routine } from '../../core/environment.ts';
import { PAGE_BYTES } from '../../memory/image.ts';
import { ints, longAt, longs } from '../abi.ts';
import { fail } from '../errno.ts';
import { MODE_BITS } from '../files/file-system.ts';
import { HostFile } from '../files/host-file.ts';
import { type FileStatus, OpenFile } from '../files/open-file.ts';
import type { Location } from '../files/paths.ts';
import { Directory } from '../files/simple-files.ts';
import { EPOCH_NANOSECONDS, USER_ID } from '../host.ts';
import { ClockId, packTime, parseTime } from '../time.ts';
import type { Call, Calls } from './call.ts';
import { At, locate, locatePath, resolveAt } from './locate.ts';

type Subject = Location | OpenFile;

/** What a descriptor and a path name: with AT_EMPTY_PATH and no path, the descriptor's own file. */
function* subjectOf(call: Call, flags: number): Routine<Subject> {
  const path = yield* call.memory.readString(call.unsigned(1));
  if (path !== '' || !(flags & At.emptyPath)) return resolveAt(call, call.int(0), path, !(flags & At.noFollow));
  return call.int(0) === At.workingDirectory
    ? call.kernel.files.paths.current
    : call.kernel.descriptors.get(call.int(0));
}

function statusOf({ kernel }: Call, subject: Subject): Required<FileStatus> {
  const status = subject instanceof OpenFile ? subject.status() : kernel.files.status(subject);
  return { accessed: EPOCH_NANOSECONDS, modified: EPOCH_NANOSECONDS, ...status };
}

const DEVICE = 1;
const blocksOf = (bytes: number): number => Math.ceil(bytes / PAGE_BYTES) * (PAGE_BYTES / 512);

function packStatus({ mode, inode, links, bytes, accessed, modified }: Required<FileStatus>): Buffer {
  const times = [accessed, modified, modified].map((time) => packTime(time));
  const sizes = longs(0, 0, bytes, PAGE_BYTES, blocksOf(bytes));
  return Buffer.concat([longs(DEVICE, inode), ints(mode, links, USER_ID, USER_ID), sizes, ...times], 128);
}

/** With AT_NO_AUTOMOUNT and the two AT_STATX_SYNC bits, which have nothing to do here. */
const STAT_FLAGS = At.noFollow | At.emptyPath | 0x6800;

function* statAt(call: Call): Routine<number> {
  const subject = yield* subjectOf(call, call.flags(3, STAT_FLAGS));
  return yield* call.reply(2, packStatus(statusOf(call, subject)));
}

function* statx(call: Call): Routine<number> {
  const [STATX_BASIC_STATS, STATX_RESERVED] = [0x7ff, 1 << 31];
  call.flags(3, ~STATX_RESERVED);
  const { mode, inode, links, bytes, accessed, modified } = statusOf(
    call,
    yield* subjectOf(call, call.flags(2, STAT_FLAGS)),
  );
  const head = ints(STATX_BASIC_STATS, PAGE_BYTES, 0, 0, links, USER_ID, USER_ID, mode);
  const times = [accessed, 0n, modified, modified].map((time) => packTime(time));
  return yield* call.reply(
    4,
    Buffer.concat([head, longs(inode, bytes, blocksOf(bytes), 0), ...times, ints(0, 0, 0, DEVICE)], 256),
  );
}

/** A fixed terabyte, half free. */
function* statFileSystem(call: Call, subject: Subject): Routine<number> {
  statusOf(call, subject);
  const [EXT4_MAGIC, blocks, NAME_MAX] = [0xef53, 2 ** 28, 255];
  const fields = longs(
    EXT4_MAGIC,
    PAGE_BYTES,
    blocks,
    blocks / 2,
    blocks / 2,
    blocks,
    blocks / 2,
    0,
    NAME_MAX,
    PAGE_BYTES,
  );
  return yield* call.reply(1, Buffer.concat([fields], 120));
}

const AT_EACCESS = 0x200;

function* access(call: Call, flags: number): Routine<number> {
  const W_OK = 2;
  const wanted = call.flags(2, 7);
  const location = yield* locate(call, 0, !(flags & At.noFollow));
  const { mode } = statusOf(call, location);
  if (location.hostPath === undefined) return wanted & ~(mode >> 6) ? fail('EACCES') : 0;
  if (wanted & W_OK && !call.kernel.files.paths.mayWrite(location.hostPath)) fail('EACCES');
  if (!(flags & At.noFollow)) accessSync(location.hostPath, wanted);
  return 0;
}

/** Changes an open file through its descriptor, and anything else through its path, if the guest may write there. */
function change(
  call: Call,
  subject: Subject,
  byPath: (path: string) => void,
  byDescriptor: (descriptor: number) => void,
): number {
  const { files } = call.kernel;
  statusOf(call, subject);
  if (subject instanceof HostFile) {
    files.writablePath(subject.location);
    byDescriptor(subject.descriptor);
  } else if (subject instanceof Directory) {
    byPath(files.writablePath(files.paths.resolve('.', subject.location, true)));
  } else {
    byPath(subject instanceof OpenFile ? fail('EPERM') : files.writablePath(subject));
  }
  return 0;
}

function changeMode(call: Call, subject: Subject, mode: number): number {
  return change(
    call,
    subject,
    (path) => chmodSync(path, mode & MODE_BITS),
    (descriptor) => fchmodSync(descriptor, mode & MODE_BITS),
  );
}

/** Every file is the guest's own, and it may give none away. */
function changeOwner(call: Call, subject: Subject, index: number): number {
  statusOf(call, subject);
  return [call.int(index), call.int(index + 1)].every((id) => id === -1 || id === USER_ID) ? 0 : fail('EPERM');
}

const UTIME_NOW = 2 ** 30 - 1;
const UTIME_OMIT = 2 ** 30 - 2;
/** Hosts differ in what they do with later dates. */
const LAST_HOST_SECOND = 2 ** 32;

function* changeTimes(call: Call): Routine<number> {
  const { files, time } = call.kernel;
  const flags = call.flags(3, call.unsigned(1) === 0 ? 0 : At.noFollow | At.emptyPath);
  const given =
    call.unsigned(2) === 0 ? longs(0, UTIME_NOW, 0, UTIME_NOW) : yield* call.memory.read(call.unsigned(2), 32);
  const subject = call.unsigned(1) === 0 ? call.file(0) : yield* subjectOf(call, flags);
  const old = statusOf(call, subject);
  const [accessed, modified] = [old.accessed, old.modified].map((kept, index) => {
    const special = longAt(given, 16 * index + 8);
    return special === UTIME_OMIT
      ? kept
      : special === UTIME_NOW
        ? time.now(ClockId.realtime)
        : parseTime(given.subarray(16 * index));
  });
  const onHost = (nanoseconds: bigint): number => Math.min(Number(nanoseconds) / 1e9, LAST_HOST_SECOND);
  const seconds = [onHost(accessed), onHost(modified)] as const;
  change(
    call,
    subject,
    (path) => lutimesSync(path, ...seconds),
    (descriptor) => futimesSync(descriptor, ...seconds),
  );
  files.statuses.times.set(old.inode, { accessed, modified });
  return 0;
}

export const ATTRIBUTE_CALLS: Calls = {
  fstat: [2, (call) => call.reply(1, packStatus(statusOf(call, call.kernel.descriptors.get(call.int(0)))))],
  newfstatat: [4, statAt],
  statx: [5, statx],
  fstatfs: [2, (call) => statFileSystem(call, call.file(0))],
  statfs: [
    2,
    function* (call) {
      return yield* statFileSystem(call, yield* locatePath(call));
    },
  ],
  faccessat: [3, (call) => access(call, 0)],
  faccessat2: [4, (call) => access(call, call.flags(3, At.noFollow | AT_EACCESS | At.emptyPath))],
  fchmod: [2, (call) => changeMode(call, call.file(0), call.int(1))],
  fchmodat: [
    3,
    function* (call) {
      return changeMode(call, yield* locate(call, 0, true), call.int(2));
    },
  ],
  fchown: [3, (call) => changeOwner(call, call.file(0), 1)],
  fchownat: [
    5,
    function* (call) {
      return changeOwner(call, yield* subjectOf(call, call.flags(4, At.noFollow | At.emptyPath)), 2);
    },
  ],
  utimensat: [4, changeTimes],
};
