import {
  closeSync,
  constants,
  fchmodSync,
  fstatSync,
  lstatSync,
  mkdtempSync,
  openSync,
  readdirSync,
  realpathSync,
  rmSync,
  unlinkSync,
} from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { fail } from '../errno.ts';
import type { Kernel } from '../kernel.ts';
import { ClockId } from '../time.ts';
import { HostFile } from './host-file.ts';
import { HostStatus } from './host-status.ts';
import { type FileStatus, FileType, Open, type OpenFile, plainStatus } from './open-file.ts';
import { type HostLocation, isInside, type Location, Paths } from './paths.ts';
import { Directory, type DirectoryEntry } from './simple-files.ts';
import { virtualTree } from './virtual-tree.ts';

/** The set-user and set-group bits are never passed to the host. */
export const MODE_BITS = 0o1777;
const VIRTUAL_PERMISSIONS: Record<number, number> = { [FileType.regular]: 0o444, [FileType.directory]: 0o555 };

/** The guest's way to the host's files. Whatever changes one goes through `writablePath`. */
export class FileSystem {
  readonly paths: Paths;
  readonly statuses = new HostStatus();
  readonly openHostFiles = new Set<HostFile>();
  umask = 0o022;
  scratch: string | undefined;
  unnamedFiles = 0;
  /** Whether the guest may have changed a file that outlasts the run. */
  hasWritten = false;

  constructor(
    private readonly kernel: Kernel,
    program: string,
    sysroot: string | undefined,
  ) {
    this.paths = new Paths(kernel.host, program, sysroot, () => virtualTree(kernel));
  }

  /** A private host directory for /dev/shm and files without names, removed when the run ends. */
  scratchDirectory(): string {
    this.scratch ??= realpathSync(mkdtempSync(join(tmpdir(), 'hartmesh-')));
    return this.scratch;
  }

  dispose(): void {
    for (const file of this.openHostFiles) closeSync(file.descriptor);
    if (this.scratch) rmSync(this.scratch, { recursive: true, force: true });
  }

  writablePath({ hostPath, guestPath }: Location): string {
    if (hostPath !== undefined && this.paths.mayWrite(hostPath)) {
      this.hasWritten ||= this.scratch === undefined || !isInside(hostPath, this.scratch);
      return hostPath;
    }
    if (hostPath !== undefined) {
      this.kernel.warnOnce(
        `the guest may not change ${guestPath}, which is outside the working and temporary directories; --allow-write permits it`,
      );
    }
    return fail('EACCES');
  }

  status({ guestPath, hostPath, node }: Location): FileStatus {
    if (node) return plainStatus(node.type | (VIRTUAL_PERMISSIONS[node.type] ?? 0o666));
    return this.statuses.of(lstatSync(hostPath ?? fail('ENOENT'), { bigint: true }), guestPath);
  }

  noteCreated(hostPath: string, guestPath: string): void {
    this.statuses.created(lstatSync(hostPath, { bigint: true }), guestPath, this.kernel.time.now(ClockId.realtime));
  }

  private list(location: Location): DirectoryEntry[] {
    const { node, hostPath } = location;
    if (hostPath !== undefined && !location.guestPath.startsWith('/dev/')) this.kernel.host.mirror?.list(hostPath);
    const names = node?.type === FileType.directory ? Object.keys(node.children()) : readdirSync(hostPath as string);
    return names.sort().flatMap((name) => {
      const child = this.paths.resolve(name, location, false);
      return this.paths.typeOf(child) === undefined ? [] : [{ name, status: this.status(child) }];
    });
  }

  open(location: Location, flags: number, mode: number): OpenFile {
    const type = this.paths.typeOf(location);
    const writes = (flags & Open.accessMode) !== Open.readOnly;
    if (flags & Open.create && flags & Open.directory) fail('EINVAL');
    if (type === undefined && !(flags & Open.create)) fail('ENOENT');
    if (type !== undefined && flags & Open.create && flags & Open.exclusive) fail('EEXIST');
    if (type === FileType.link) fail('ELOOP');
    if (flags & Open.directory && type !== FileType.directory) fail('ENOTDIR');
    const kept = flags & ~(Open.create | Open.exclusive | Open.truncate | Open.closeOnExec);
    if (type === FileType.directory) {
      if (flags & Open.temporary) return writes ? this.createUnnamed(kept) : fail('EINVAL');
      if (writes || flags & (Open.create | Open.truncate)) fail('EISDIR');
      return new Directory(
        kept,
        location,
        () => this.status(location),
        () => this.list(location),
      );
    }
    const { node } = location;
    if (node && 'open' in node) return node.open(kept);
    // A host's pipe, socket or device could block the simulator or reach beyond the files.
    if (type !== undefined && type !== FileType.regular) fail('EACCES');

    const changes = writes || type === undefined;
    const hostPath = changes ? this.writablePath(location) : (location.hostPath as string);
    const access = [constants.O_RDONLY, constants.O_WRONLY, constants.O_RDWR, constants.O_RDWR][
      flags & Open.accessMode
    ];
    const creation = type === undefined ? constants.O_CREAT | constants.O_EXCL : 0;
    if (type !== undefined && flags & Open.truncate) this.truncate(location, 0);
    const descriptor = openSync(hostPath, access | creation | constants.O_NOFOLLOW, 0o600);
    if (type === undefined) fchmodSync(descriptor, mode & ~this.umask & MODE_BITS);
    return this.adopt(kept, descriptor, { ...location, hostPath }, type === undefined);
  }

  truncate(location: Location, bytes: number): void {
    const file = this.open(location, Open.writeOnly, 0).retain();
    try {
      (file instanceof HostFile ? file : fail('EINVAL')).truncate(bytes);
    } finally {
      file.release();
    }
  }

  createUnnamed(flags: number): HostFile {
    const name = `.unnamed-${this.unnamedFiles++}`;
    const hostPath = join(this.scratchDirectory(), name);
    const descriptor = openSync(hostPath, 'wx+', 0o600);
    unlinkSync(hostPath);
    return this.adopt(flags, descriptor, { guestPath: `/dev/shm/${name}`, hostPath }, true);
  }

  adopt(flags: number, descriptor: number, location: HostLocation, isNew: boolean): HostFile {
    if (isNew)
      this.statuses.created(
        fstatSync(descriptor, { bigint: true }),
        location.guestPath,
        this.kernel.time.now(ClockId.realtime),
      );
    const file = new HostFile(flags, descriptor, location, this.kernel);
    this.openHostFiles.add(file);
    return file;
  }
}
