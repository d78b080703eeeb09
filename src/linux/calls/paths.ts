// The calls that open, create, move and remove names.
import { chmodSync, linkSync, mkdirSync, renameSync, rmdirSync, symlinkSync, unlinkSync } from 'node:fs';
import { basename, dirname } from 'node:path';
import type { Routine } from '../../core/environment.ts';
import { cString, longs } from '../abi.ts';
import { fail } from '../errno.ts';
import { MODE_BITS } from '../files/file-system.ts';
import { FileType, Open } from '../files/open-file.ts';
import type { Location } from '../files/paths.ts';
import { Directory } from '../files/simple-files.ts';
import type { Call, Calls } from './call.ts';
import { At, locate, locatePath, resolveAt } from './locate.ts';

function* open(call: Call): Routine<number> {
  const { descriptors, files } = call.kernel;
  const flags =
    call.int(2) & Open.pathOnly
      ? call.int(2) & (Open.pathOnly | Open.directory | Open.noFollow | Open.closeOnExec)
      : call.int(2);
  const path = yield* call.memory.readString(call.unsigned(1));
  if (flags & Open.create && path.endsWith('/')) fail('EISDIR');
  const follows = !(flags & Open.noFollow || (flags & Open.create && flags & Open.exclusive));
  const location = resolveAt(call, call.int(0), path, follows);
  const number = descriptors.lowestFree();
  return descriptors.add(files.open(location, flags, call.int(3)), flags, number);
}

/** The host path at which a name may be made. */
function newName({ kernel: { files } }: Call, location: Location): string {
  return files.paths.typeOf(location) === undefined ? files.writablePath(location) : fail('EEXIST');
}

/** The host path of a name that may be removed. That changes its directory, so the writable roots themselves stay. */
function oldName({ kernel: { files } }: Call, location: Location): string {
  if (files.paths.typeOf(location) === undefined) fail('ENOENT');
  const hostPath = files.writablePath(location);
  files.writablePath({ guestPath: dirname(location.guestPath), hostPath: dirname(hostPath) });
  return hostPath;
}

/** A name that is to be removed or moved is the last component itself, even if a slash follows a link. */
function resolveName(call: Call, descriptor: number, path: string): Location {
  const location = resolveAt(call, descriptor, path.replace(/(?<=[^/])\/+$/, ''), false);
  const type = call.kernel.files.paths.typeOf(location) ?? FileType.directory;
  return path.endsWith('/') && type !== FileType.directory ? fail('ENOTDIR') : location;
}

const isDots = (path: string): boolean => ['.', '..'].includes(basename(path));

function* makeDirectory(call: Call): Routine<number> {
  const { files } = call.kernel;
  const location = yield* locate(call, 0, false);
  const hostPath = newName(call, location);
  mkdirSync(hostPath);
  chmodSync(hostPath, call.int(2) & ~files.umask & MODE_BITS);
  files.noteCreated(hostPath, location.guestPath);
  return 0;
}

function* unlink(call: Call): Routine<number> {
  const removesDirectory = call.flags(2, At.removeDirectory) !== 0;
  const path = yield* call.memory.readString(call.unsigned(1));
  const location = resolveName(call, call.int(0), path);
  if (removesDirectory && isDots(path)) fail(basename(path) === '.' ? 'EINVAL' : 'ENOTEMPTY');
  if (!removesDirectory && call.kernel.files.paths.typeOf(location) === FileType.directory) fail('EISDIR');
  (removesDirectory ? rmdirSync : unlinkSync)(oldName(call, location));
  return 0;
}

/** Both names are read before either is resolved, since other threads run meanwhile and could swap in a link. */
function* readBothPaths(call: Call): Routine<[string, string]> {
  return [yield* call.memory.readString(call.unsigned(1)), yield* call.memory.readString(call.unsigned(3))];
}

function* rename(call: Call): Routine<number> {
  const RENAME_NOREPLACE = 1;
  const mustBeNew = call.flags(4, RENAME_NOREPLACE) !== 0;
  const paths = yield* readBothPaths(call);
  const [from, to] = paths.map((path, index) => resolveName(call, call.int(2 * index), path));
  if (paths.some(isDots)) fail('EBUSY');
  const replaces = !mustBeNew && call.kernel.files.paths.typeOf(to) !== undefined;
  renameSync(oldName(call, from), (replaces ? oldName : newName)(call, to));
  return 0;
}

/** A second name would make a file writable, so the first must be already. */
function* link(call: Call): Routine<number> {
  const { files } = call.kernel;
  const follows = (call.flags(4, At.follow | At.emptyPath) & At.follow) !== 0;
  const [first, second] = yield* readBothPaths(call);
  const [from, to] = [resolveAt(call, call.int(0), first, follows), resolveName(call, call.int(2), second)];
  if (files.paths.typeOf(from) === undefined) fail('ENOENT');
  linkSync(files.writablePath(from), newName(call, to));
  return 0;
}

function* symlink(call: Call): Routine<number> {
  const target = (yield* call.memory.readString(call.unsigned(0))) || fail('ENOENT');
  const location = yield* locate(call, 1, false);
  const hostPath = newName(call, location);
  symlinkSync(target, hostPath);
  call.kernel.files.noteCreated(hostPath, location.guestPath);
  return 0;
}

function* readLink(call: Call): Routine<number> {
  if (call.int(3) <= 0) fail('EINVAL');
  const target = Buffer.from(call.kernel.files.paths.readLink(yield* locate(call, 0, false))).subarray(0, call.int(3));
  yield* call.reply(2, target);
  return target.length;
}

function* truncate(call: Call): Routine<number> {
  if (call.long(1) < 0) fail('EINVAL');
  call.kernel.files.truncate(yield* locatePath(call), call.long(1));
  return 0;
}

function enter({ kernel: { files } }: Call, location: Location): number {
  if ((files.paths.typeOf(location) ?? fail('ENOENT')) !== FileType.directory) fail('ENOTDIR');
  files.paths.current = location;
  return 0;
}

function* changeDirectory(call: Call): Routine<number> {
  return enter(call, yield* locatePath(call));
}

function directoryOf(call: Call): Directory {
  const file = call.kernel.descriptors.get(call.int(0));
  return file instanceof Directory ? file : fail('ENOTDIR');
}

function* getWorkingDirectory(call: Call): Routine<number> {
  const path = cString(call.kernel.files.paths.current.guestPath);
  yield* call.reply(0, path.length > call.unsigned(1) ? fail('ERANGE') : path);
  return path.length;
}

function* listDirectory(call: Call): Routine<number> {
  const directory = directoryOf(call);
  const records: Buffer[] = [];
  let position = directory.position ?? 0;
  let total = 0;
  for (const { name, status } of directory.remaining()) {
    const record = Buffer.alloc(Math.ceil((20 + Buffer.byteLength(name)) / 8) * 8);
    if (total + record.length > call.int(2) >>> 0) {
      if (total === 0) fail('EINVAL');
      break;
    }
    record.set(longs(status.inode, ++position));
    record.writeUInt16LE(record.length, 16);
    record[18] = (status.mode & FileType.mask) >> 12;
    record.write(name, 19);
    records.push(record);
    total += record.length;
  }
  yield* call.reply(1, Buffer.concat(records));
  directory.position = position;
  return total;
}

function umask(call: Call): number {
  const { files } = call.kernel;
  const old = files.umask;
  files.umask = call.int(0) & 0o777;
  return old;
}

export const PATH_CALLS: Calls = {
  openat: [4, open],
  mkdirat: [3, makeDirectory],
  unlinkat: [3, unlink],
  renameat2: [5, rename],
  linkat: [5, link],
  symlinkat: [3, symlink],
  readlinkat: [4, readLink],
  truncate: [2, truncate],
  chdir: [1, changeDirectory],
  fchdir: [1, (call) => enter(call, directoryOf(call).location)],
  getcwd: [2, getWorkingDirectory],
  getdents64: [3, listDirectory],
  umask: [1, umask],
  mknodat: [4, () => fail('EPERM')],
};
