// The host's files in a checkpoint. An open one is copied if it has no name, or if the guest has written all of it. Any other
// stays the host's, and must not have changed.
import {
  chmodSync,
  existsSync,
  fstatSync,
  lstatSync,
  openSync,
  readdirSync,
  readFileSync,
  readSync,
  rmSync,
  writeFileSync,
} from 'node:fs';
import { join } from 'node:path';
import { fileSha256 } from '../../support/digest.ts';
import { InputError } from '../../support/errors.ts';
import { toFailure } from '../errno.ts';
import { type FileSystem, MODE_BITS } from '../files/file-system.ts';
import type { HostFile } from '../files/host-file.ts';
import { type FileStatus, Open } from '../files/open-file.ts';
import type { Location } from '../files/paths.ts';

export interface SavedFileSystem {
  readonly directory: string;
  readonly umask: number;
  readonly unnamedFiles: number;
  readonly nextInode: number;
  readonly inodes: readonly (readonly [inode: number, path: string])[];
  readonly times: readonly (readonly [inode: number, times: Pick<FileStatus, 'accessed' | 'modified'>])[];
  /** The files of /dev/shm. */
  readonly shared: readonly (readonly [name: string, copy: Copy])[];
}

interface Copy {
  readonly bytes: Uint8Array;
  readonly mode: number;
}

export interface SavedHostFile {
  readonly path: string;
  readonly inode: number;
  readonly isUnnamed?: boolean;
  readonly copy?: Copy;
  readonly sha256?: string;
}

const RESTORED = '.restored-';

const copyOf = (hostPath: string): Copy => ({
  bytes: readFileSync(hostPath),
  mode: lstatSync(hostPath).mode & MODE_BITS,
});

function restore(hostPath: string, { bytes, mode }: Copy): void {
  if (existsSync(hostPath) && readFileSync(hostPath).equals(bytes)) return;
  writeFileSync(hostPath, bytes);
  chmodSync(hostPath, mode & MODE_BITS);
}

export function saveFileSystem({ paths, umask, unnamedFiles, statuses, scratch }: FileSystem): SavedFileSystem {
  const entries = scratch ? readdirSync(scratch, { withFileTypes: true }) : [];
  const other = entries.find((entry) => !entry.isFile());
  if (other) throw new InputError(`/dev/shm/${other.name} is not a plain file; keep it in the working directory`);
  return {
    directory: paths.current.guestPath,
    umask,
    unnamedFiles,
    nextInode: statuses.nextInode,
    inodes: [...statuses.paths],
    times: [...statuses.times],
    shared: entries.map(({ name }) => [name, copyOf(join(scratch as string, name))]),
  };
}

function findAgain<Found>(path: string, find: () => Found): Found {
  try {
    return find();
  } catch (error) {
    throw new InputError(
      `the guest had ${path} open, and now gets ${toFailure(error).name} for it; resume where it is, with the same --allow-write, or put it back if a resumed run has removed it`,
    );
  }
}

/** With the flags of an open that has succeeded before. */
export function openAgain<File>(files: FileSystem, path: string, flags: number): File {
  return findAgain(path, () => files.open(files.paths.resolve(path, files.paths.current, true), flags, 0) as File);
}

export function loadFileSystem(files: FileSystem, saved: SavedFileSystem): void {
  const { paths, statuses } = files;
  for (const [name, copy] of saved.shared)
    restore(files.writablePath(paths.resolve(`/dev/shm/${name}`, paths.current, false)), copy);
  paths.current = openAgain<{ location: Location }>(files, saved.directory, Open.directory).location;
  for (const [inode, path] of saved.inodes) {
    const hostPath = hostPathOf(files, path);
    if (existsSync(hostPath)) statuses.bind(lstatSync(hostPath, { bigint: true }), inode, path);
  }
  for (const [inode, times] of saved.times) statuses.times.set(inode, times);
  statuses.nextInode = saved.nextInode;
  files.umask = saved.umask;
  files.unnamedFiles = saved.unnamedFiles;
}

export function saveHostFile(file: HostFile, files: FileSystem): SavedHostFile {
  const { inode, flags, location } = file;
  const { guestPath: path, hostPath } = location;
  const { nlink, size, ino, mode } = fstatSync(file.descriptor, { bigint: true });
  if (nlink === 0n) {
    const bytes = new Uint8Array(Number(size));
    const reader = [...files.openHostFiles].find((other) => other.inode === inode && other.readable);
    if (reader) readSync(reader.descriptor, bytes, 0, bytes.length, 0);
    return { path, inode, isUnnamed: true, copy: { bytes, mode: Number(mode) } };
  }
  if (lstatSync(hostPath, { bigint: true, throwIfNoEntry: false })?.ino !== ino)
    throw new InputError(`${path} has been renamed while it is open; close it before the region begins`);
  if (flags & Open.append) return { path, inode };
  return files.statuses.own.has(inode)
    ? { path, inode, copy: copyOf(hostPath) }
    : { path, inode, sha256: fileSha256(hostPath) };
}

/** One without a name has one until `finishHostFiles`, by which each of its opens finds it. */
export function loadHostFile(files: FileSystem, saved: SavedHostFile, flags: number): HostFile {
  const { path, inode, isUnnamed, copy, sha256 } = saved;
  if (copy !== undefined) {
    const hostPath = isUnnamed
      ? join(files.scratchDirectory(), `${RESTORED}${Number(inode)}`)
      : findAgain(path, () => files.writablePath(files.paths.resolve(path, files.paths.current, true)));
    findAgain(path, () => restore(hostPath, copy));
    files.statuses.bind(lstatSync(hostPath, { bigint: true }), inode, path);
    if (isUnnamed) return files.adopt(flags, openSync(hostPath, 'r+'), { guestPath: path, hostPath }, false);
  }
  const file = openAgain<HostFile>(files, path, flags);
  if (sha256 === undefined || sha256 === fileSha256(file.location.hostPath)) return file;
  throw new InputError(`${path} has changed since the guest had it open; put it back, or save the checkpoint again`);
}

export function finishHostFiles({ scratch }: FileSystem): void {
  for (const name of scratch ? readdirSync(scratch) : [])
    if (name.startsWith(RESTORED)) rmSync(join(scratch as string, name));
}

/** Empty if it leads nowhere. */
export function hostPathOf({ paths }: FileSystem, path: string): string {
  try {
    return paths.resolve(path, paths.current, false).hostPath ?? '';
  } catch (error) {
    toFailure(error);
    return '';
  }
}
