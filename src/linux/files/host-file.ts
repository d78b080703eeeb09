import { closeSync, fstatSync, ftruncateSync, readSync, writeSync } from 'node:fs';
import type { Routine } from '../../core/environment.ts';
import { PAGE_BYTES } from '../../memory/image.ts';
import { fail } from '../errno.ts';
import type { Kernel } from '../kernel.ts';
import { type PageSource, pageDown } from '../memory/regions.ts';
import { ClockId } from '../time.ts';
import { type Caller, type FileStatus, OpenFile } from './open-file.ts';
import type { HostLocation } from './paths.ts';

/** A regular file of the host. Reads and writes agree with its shared mappings, as through a page cache. */
export class HostFile extends OpenFile {
  readonly inode: number;

  constructor(
    flags: number,
    readonly descriptor: number,
    /** Where it was when it was opened. */
    readonly location: HostLocation,
    private readonly kernel: Kernel,
  ) {
    super(flags);
    this.position = 0;
    this.inode = this.status().inode;
  }

  status(): FileStatus {
    return this.kernel.files.statuses.of(fstatSync(this.descriptor, { bigint: true }), this.location.guestPath);
  }

  private saveMappedPages(): void {
    const shared = this.kernel.space.sharedPagesOf(this.inode);
    if (shared) this.kernel.space.save(shared);
  }

  override read(_caller: Caller, length: number, offset: number): Uint8Array {
    this.saveMappedPages();
    const bytes = new Uint8Array(length);
    return bytes.subarray(0, this.readAt(offset, bytes));
  }

  /** No file reaches the offsets that Node cannot express. */
  private readAt(offset: number, into: Uint8Array): number {
    return offset + into.length > Number.MAX_SAFE_INTEGER ? 0 : readSync(this.descriptor, into, 0, into.length, offset);
  }

  override *write(_caller: Caller, bytes: Uint8Array, offset: number): Routine<number> {
    if (offset + bytes.length > Number.MAX_SAFE_INTEGER) fail('EFBIG');
    const written = writeSync(this.descriptor, bytes, 0, bytes.length, offset);
    this.noteChange();
    yield* this.updateMappedPages(offset, bytes.subarray(0, written));
    return written;
  }

  private *updateMappedPages(offset: number, bytes: Uint8Array): Routine {
    const shared = this.kernel.space.sharedPagesOf(this.inode);
    for (let page = pageDown(offset); shared && page < offset + bytes.length; page += PAGE_BYTES) {
      const frame = shared.frames.get(page);
      const start = Math.max(page, offset);
      const part = bytes.subarray(start - offset, page + PAGE_BYTES - offset);
      if (frame !== undefined) yield { kind: 'write', address: frame * PAGE_BYTES + start - page, bytes: part };
    }
  }

  truncate(bytes: number): void {
    if (bytes > Number.MAX_SAFE_INTEGER) fail('EFBIG');
    const { space } = this.kernel;
    const shared = space.sharedPagesOf(this.inode);
    // The page that holds the old or the new end must be read afresh too, since its tail is now zeros.
    if (shared) space.evictShared(shared, pageDown(Math.min(bytes, this.status().bytes)));
    ftruncateSync(this.descriptor, bytes);
    if (bytes === 0) this.kernel.files.statuses.own.add(this.inode);
    this.noteChange();
  }

  private noteChange(): void {
    this.kernel.files.statuses.modified(this.inode, this.kernel.time.now(ClockId.realtime));
  }

  /** A mapping keeps the file open. */
  override mapSource(): PageSource {
    const { descriptor } = this.retain();
    this.saveMappedPages();
    return {
      origin: this,
      readPage: (offset, into) => this.readAt(offset, into) > 0,
      writePage: (offset, from) => {
        const bytes = Math.min(PAGE_BYTES, fstatSync(descriptor).size - offset);
        if (bytes > 0) writeSync(descriptor, from, 0, bytes, offset);
      },
      release: () => this.release(),
    };
  }

  protected override close(): void {
    this.kernel.files.openHostFiles.delete(this);
    closeSync(this.descriptor);
  }
}
