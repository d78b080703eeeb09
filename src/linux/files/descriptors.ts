import { fail } from '../errno.ts';
import { Open, type OpenFile } from './open-file.ts';

interface Descriptor {
  readonly file: OpenFile;
  closeOnExec: boolean;
}

export class Descriptors {
  /** RLIMIT_NOFILE. */
  limit = 1024;
  readonly open = new Map<number, Descriptor>();

  entry(number: number): Descriptor {
    return this.open.get(number) ?? fail('EBADF');
  }

  get(number: number): OpenFile {
    return this.entry(number).file;
  }

  lowestFree(from = 0): number {
    let number = from;
    while (this.open.has(number)) number++;
    return number < this.limit ? number : fail('EMFILE');
  }

  /** Closes whatever had that number. Of the flags, only close-on-exec belongs to a descriptor. */
  add(file: OpenFile, flags: number, number = this.lowestFree()): number {
    const replaced = this.open.get(number);
    this.open.set(number, { file: file.retain(), closeOnExec: (flags & Open.closeOnExec) !== 0 });
    replaced?.file.release();
    return number;
  }

  close(number: number): void {
    const file = this.get(number);
    this.open.delete(number);
    file.release();
  }
}
