// Directories, and the files that are made up rather than read from the host.
import { fail } from '../errno.ts';
import { type Caller, type FileStatus, FileType, OpenFile, plainStatus } from './open-file.ts';
import type { Location } from './paths.ts';

export interface DirectoryEntry {
  readonly name: string;
  readonly status: FileStatus;
}

/** Its position counts entries, which are sorted by name and read afresh at each rewind. */
export class Directory extends OpenFile {
  private entries: readonly DirectoryEntry[] | undefined;

  constructor(
    flags: number,
    readonly location: Location,
    readonly status: () => FileStatus,
    private readonly list: () => DirectoryEntry[],
  ) {
    super(flags);
    this.position = 0;
  }

  override read(): never {
    return fail('EISDIR');
  }

  remaining(): readonly DirectoryEntry[] {
    if (this.position === 0 || !this.entries) {
      const dots = ['.', '..'].map((name) => ({ name, status: this.status() }));
      this.entries = [...dots, ...this.list()];
    }
    return this.entries.slice(this.position);
  }
}

/** A file of /proc or /sys. What is written to it goes to `store`. */
export class TextFile extends OpenFile {
  readonly bytes: Buffer;

  constructor(
    flags: number,
    text: string,
    private readonly store?: (bytes: Buffer) => void,
    /** Of one that can be written. */
    readonly path?: string,
  ) {
    super(flags);
    if (this.writable && !store) fail('EACCES');
    this.position = 0;
    this.bytes = Buffer.from(text);
  }

  status(): FileStatus {
    return plainStatus(FileType.regular | 0o444);
  }

  override read(_caller: Caller, length: number, offset: number): Uint8Array {
    return this.bytes.subarray(offset, offset + length);
  }

  override write(_caller: Caller, bytes: Uint8Array): number {
    this.store?.(Buffer.from(bytes));
    return bytes.length;
  }
}

export const DEVICES = ['full', 'null', 'random', 'urandom', 'zero'] as const;

export class Device extends OpenFile {
  constructor(
    flags: number,
    readonly name: (typeof DEVICES)[number],
  ) {
    super(flags);
    this.position = 0;
  }

  status(): FileStatus {
    return plainStatus(FileType.device | 0o666);
  }

  override read({ kernel }: Caller, length: number): Uint8Array {
    if (this.name.endsWith('random')) return kernel.random.bytes(length);
    return new Uint8Array(this.name === 'null' ? 0 : length);
  }

  override write(_caller: Caller, bytes: Uint8Array): number {
    return this.name === 'full' ? fail('ENOSPC') : bytes.length;
  }

  override mapSource(): undefined {
    return this.name === 'zero' ? undefined : fail('ENODEV');
  }
}
