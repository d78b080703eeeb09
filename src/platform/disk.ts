import { createHash } from 'node:crypto';
import { closeSync, fstatSync, openSync, readSync, statSync, writeSync } from 'node:fs';
import { hostErrorReason, InputError } from '../support/errors.ts';

export const SECTOR_BYTES = 512;
const QCOW_MAGIC = 'QFI\xfb';

/** A raw disk image. Unless it `isWritable`, writes go to an overlay in memory, and the file stays as it is. */
export class Disk {
  readonly sectors: number;
  /** Of the file as it was found. */
  readonly sha256: string;
  private readonly descriptor: number;
  readonly overlay = new Map<number, Buffer>();

  constructor(
    path: string,
    private readonly isWritable: boolean,
  ) {
    const refuse = (reason: string, remedy: string): InputError =>
      new InputError(`cannot use ${path} as a disk: ${reason}; ${remedy}`);
    try {
      if (!statSync(path).isFile()) throw refuse('it is not a regular file', 'give the path of a raw disk image');
      this.descriptor = openSync(path, isWritable ? 'r+' : 'r');
    } catch (error) {
      throw error instanceof InputError ? error : refuse(hostErrorReason(error), 'check the path and its permissions');
    }
    this.sectors = Math.ceil(fstatSync(this.descriptor).size / SECTOR_BYTES);
    if (this.read(0, 1).toString('latin1', 0, 4) === QCOW_MAGIC) {
      this.close();
      throw refuse('it is in the qcow format', 'make it raw with `qemu-img convert -O raw`');
    }
    this.sha256 = this.digest();
  }

  private digest(): string {
    const hash = createHash('sha256');
    const chunk = Buffer.alloc(1 << 20);
    for (let at = 0; at < this.sectors * SECTOR_BYTES; at += chunk.length)
      hash.update(chunk.subarray(0, readSync(this.descriptor, chunk, 0, chunk.length, at)));
    return hash.digest('hex');
  }

  read(sector: number, count: number): Buffer {
    const bytes = Buffer.alloc(count * SECTOR_BYTES);
    readSync(this.descriptor, bytes, 0, bytes.length, sector * SECTOR_BYTES);
    for (let index = 0; index < count; index++) this.overlay.get(sector + index)?.copy(bytes, index * SECTOR_BYTES);
    return bytes;
  }

  /** The bytes are whole sectors. */
  write(sector: number, bytes: Buffer): void {
    for (let at = 0; at < bytes.length; at += SECTOR_BYTES) {
      const one = bytes.subarray(at, at + SECTOR_BYTES);
      if (this.isWritable) writeSync(this.descriptor, one, 0, SECTOR_BYTES, sector * SECTOR_BYTES + at);
      else this.overlay.set(sector + at / SECTOR_BYTES, Buffer.from(one));
    }
  }

  close(): void {
    closeSync(this.descriptor);
  }
}
