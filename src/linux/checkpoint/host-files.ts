// The host's files in a checkpoint. Those with names stay the host's, and are opened again; the rest are copied.
import { fstatSync, lstatSync, readdirSync, readFileSync, readSync, writeFileSync, writeSync } from 'node:fs';
import { join } from 'node:path';
import { fileSha256 } from '../../support/digest.ts';
import { InputError } from '../../support/errors.ts';
import { toFailure } from '../errno.ts';
import type { FileSystem } from '../files/file-system.ts';
import type { HostFile } from '../files/host-file.ts';
import { type FileStatus, Open } from '../files/open-file.ts';
import type { Location } from '../files/paths.ts';
import type { Kernel } from '../kernel.ts';

export interface SavedFileSystem {
  readonly directory: string;
  readonly umask: number;
  readonly unnamedFiles: number;
  readonly nextInode: number;
  readonly inodes: readonly (readonly [inode: number, path: string])[];
  readonly times: readonly (readonly [inode: number, times: Pick<FileStatus, 'accessed' | 'modified'>])[];
  /** The files of /dev/shm. */
  readonly shared: readonly (readonly [name: string, bytes: Uint8Array])[];
}

export interface SavedHostFile {
  readonly path: string;
  readonly inode: number;
  /** Of one that has no name. */
  readonly bytes?: Uint8Array;
  readonly sha256?: string;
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
    shared: entries.map(({ name }) => [name, readFileSync(join(scratch as string, name))]),
  };
}

function findAgain<Found>(path: string, find: () => Found): Found {
  try {
    return find();
  } catch (error) {
    throw new InputError(
      `the guest had ${path} open, and now gets ${toFailure(error).name} for it; resume in the directory where the checkpoint was saved, with the same --allow-write`,
    );
  }
}

/** With the flags of an open that has succeeded before. */
export function openAgain<File>(files: FileSystem, path: string, flags: number): File {
  return findAgain(path, () => files.open(files.paths.resolve(path, files.paths.current, true), flags, 0) as File);
}

export function loadFileSystem(files: FileSystem, saved: SavedFileSystem): void {
  const { paths, statuses } = files;
  for (const [name, bytes] of saved.shared)
    writeFileSync(files.writablePath(paths.resolve(`/dev/shm/${name}`, paths.current, false)), bytes);
  paths.current = openAgain<{ location: Location }>(files, saved.directory, Open.directory).location;
  for (const [inode, path] of saved.inodes) {
    try {
      const { hostPath = '' } = paths.resolve(path, paths.current, false);
      statuses.bind(lstatSync(hostPath, { bigint: true }), inode, path);
    } catch (error) {
      // A file that has gone since needs no number.
      toFailure(error);
    }
  }
  for (const [inode, times] of saved.times) statuses.times.set(inode, times);
  statuses.nextInode = saved.nextInode;
  files.umask = saved.umask;
  files.unnamedFiles = saved.unnamedFiles;
}

export function saveHostFile({ descriptor, inode, location, readable }: HostFile): SavedHostFile {
  const { guestPath: path, hostPath } = location;
  const { nlink, size, ino } = fstatSync(descriptor, { bigint: true });
  if (nlink === 0n) {
    const bytes = new Uint8Array(Number(size));
    if (readable) readSync(descriptor, bytes, 0, bytes.length, 0);
    return { path, inode, bytes };
  }
  if (lstatSync(hostPath, { bigint: true, throwIfNoEntry: false })?.ino !== ino)
    throw new InputError(`${path} has been renamed while it is open; close it before the region begins`);
  return { path, inode, sha256: readable ? fileSha256(hostPath) : undefined };
}

export function loadHostFile(kernel: Kernel, { path, inode, bytes, sha256 }: SavedHostFile, flags: number): HostFile {
  const { files } = kernel;
  if (bytes) {
    const file = files.openUnnamed(flags, path, inode);
    writeSync(file.descriptor, bytes, 0, bytes.length, 0);
    return file;
  }
  const file = openAgain<HostFile>(files, path, flags);
  if (sha256 === undefined || sha256 === fileSha256(file.location.hostPath)) return file;
  if (!file.writable)
    throw new InputError(`${path} has changed since the guest opened it; put it back, or save the checkpoint again`);
  kernel.warnOnce(`${path} has changed since the checkpoint, and the guest goes on with it as it is now`);
  return file;
}
