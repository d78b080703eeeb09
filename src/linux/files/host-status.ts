import type { BigIntStats } from 'node:fs';
import type { FileStatus } from './open-file.ts';

const DIRECTORY_BYTES = 4096;

/** What the guest sees of host files, without what differs between equal copies: inode numbers, owners and dates. */
export class HostStatus {
  private readonly inodes = new Map<string, number>();
  /** For the files that this run has touched. */
  readonly times = new Map<number, Pick<FileStatus, 'accessed' | 'modified'>>();
  /** Where each was first seen, so that a checkpoint can find it again. */
  readonly paths = new Map<number, string>();
  /** Those that the guest has created or emptied, and so has written all of. */
  readonly own = new Set<number>();
  nextInode = 2;

  private static keyOf({ dev, ino }: BigIntStats): string {
    return `${dev}:${ino}`;
  }

  bind(status: BigIntStats, inode: number, guestPath: string): number {
    this.inodes.set(HostStatus.keyOf(status), inode);
    this.paths.set(inode, guestPath);
    return inode;
  }

  of(status: BigIntStats, guestPath: string): FileStatus {
    const inode = this.inodes.get(HostStatus.keyOf(status)) ?? this.bind(status, this.nextInode++, guestPath);
    const [links, bytes] = status.isDirectory() ? [2, DIRECTORY_BYTES] : [Number(status.nlink), Number(status.size)];
    return { mode: Number(status.mode), inode, links, bytes, ...this.times.get(inode) };
  }

  /** Whether the host reuses a deleted file's inode number is up to its file system, so a new file gets a new one. */
  created(status: BigIntStats, guestPath: string, now: bigint): void {
    this.paths.delete(this.inodes.get(HostStatus.keyOf(status)) ?? 0);
    this.own.add(this.nextInode);
    this.times.set(this.bind(status, this.nextInode++, guestPath), { accessed: now, modified: now });
  }

  modified(inode: number, now: bigint): void {
    this.times.set(inode, { ...this.times.get(inode), modified: now });
  }
}
