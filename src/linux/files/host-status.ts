import type { BigIntStats } from 'node:fs';
import type { FileStatus } from './open-file.ts';

const DIRECTORY_BYTES = 4096;

/** What the guest sees of host files, without what differs between equal copies: inode numbers, owners and dates. */
export class HostStatus {
  private readonly inodes = new Map<string, number>();
  /** For the files that this run has touched. */
  readonly times = new Map<number, Pick<FileStatus, 'accessed' | 'modified'>>();
  private nextInode = 2;

  private static keyOf({ dev, ino }: BigIntStats): string {
    return `${dev}:${ino}`;
  }

  of(status: BigIntStats): FileStatus {
    const key = HostStatus.keyOf(status);
    const inode = this.inodes.get(key) ?? this.nextInode++;
    this.inodes.set(key, inode);
    const [links, bytes] = status.isDirectory() ? [2, DIRECTORY_BYTES] : [Number(status.nlink), Number(status.size)];
    return { mode: Number(status.mode), inode, links, bytes, ...this.times.get(inode) };
  }

  /** Whether the host reuses a deleted file's inode number is up to its file system, so a new file gets a new one. */
  created(status: BigIntStats, now: bigint): void {
    this.inodes.delete(HostStatus.keyOf(status));
    this.times.set(this.of(status).inode, { accessed: now, modified: now });
  }

  modified(inode: number, now: bigint): void {
    this.times.set(inode, { ...this.times.get(inode), modified: now });
  }
}
