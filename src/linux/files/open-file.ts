import type { Routine } from '../../core/environment.ts';
import { fail } from '../errno.ts';
import type { Kernel } from '../kernel.ts';
import type { PageSource } from '../memory/regions.ts';
import type { Thread } from '../thread.ts';

export const enum Open {
  readOnly = 0,
  writeOnly = 1,
  readWrite = 2,
  accessMode = 3,
  create = 0o100,
  exclusive = 0o200,
  truncate = 0o1000,
  append = 0o2000,
  nonBlocking = 0o4000,
  directory = 0o200000,
  noFollow = 0o400000,
  closeOnExec = 0o2000000,
  pathOnly = 0o10000000,
  temporary = 0o20000000,
}

export const enum FileType {
  pipe = 0o010000,
  device = 0o020000,
  directory = 0o040000,
  regular = 0o100000,
  link = 0o120000,
  mask = 0o170000,
}

export const enum Ready {
  readable = 0x041,
  writable = 0x104,
  error = 0x008,
  hungUp = 0x010,
  invalid = 0x020,
}

/** Times are in nanoseconds since 1970. */
export interface FileStatus {
  readonly mode: number;
  readonly inode: number;
  readonly links: number;
  readonly bytes: number;
  readonly accessed?: bigint;
  readonly modified?: bigint;
}

export const plainStatus = (mode: number): FileStatus => ({ mode, inode: 1, links: 1, bytes: 0 });

/** The threads that wait for a file to change. */
export class WaitQueue {
  readonly threads = new Set<Thread>();
  /** How many changes there have been, for edge-triggered polling. */
  changes = 0;

  notify({ scheduler }: Pick<Kernel, 'scheduler'>): void {
    this.changes++;
    for (const thread of this.threads) scheduler.wake(thread, 'woken');
  }
}

/** Who is making a call. */
export interface Caller {
  readonly kernel: Kernel;
  readonly thread: Thread;
}

/** Sleeps until `check` gives a result. Returns nothing at the deadline, and fails if a signal comes first. */
export function* waitFor<Result>(
  { kernel, thread }: Caller,
  on: string,
  queues: readonly WaitQueue[],
  check: () => Result | undefined,
  deadline = Infinity,
  interrupted: 'EINTR' | 'ERESTARTSYS' = 'ERESTARTSYS',
): Routine<Result | undefined> {
  for (;;) {
    if (!thread.rehearsal) {
      const result = check();
      if (result !== undefined) return result;
      if (kernel.signals.hasDeliverable(thread)) fail(interrupted);
      if (kernel.time.cycle >= deadline) return undefined;
    }
    for (const queue of queues) queue.threads.add(thread);
    yield* kernel.scheduler.sleep(thread, { on }, deadline);
    for (const queue of queues) queue.threads.delete(thread);
  }
}

/** An open file description. Each operation fails as it does on Linux for a kind of file that lacks it. */
export abstract class OpenFile {
  /** Undefined for a stream. */
  position: number | undefined;
  /** Whether a read returns less than was asked only at the end. */
  readonly readsFully: boolean = true;
  private references = 0;

  constructor(public flags: number) {}

  abstract status(): FileStatus;

  get readable(): boolean {
    return (this.flags & Open.writeOnly) === 0 && !(this.flags & Open.pathOnly);
  }

  get writable(): boolean {
    return (this.flags & Open.accessMode) !== Open.readOnly && !(this.flags & Open.pathOnly);
  }

  get queues(): readonly WaitQueue[] {
    return [];
  }

  get isClosed(): boolean {
    return this.references === 0;
  }

  /** `offset` is zero for a stream. */
  read(_caller: Caller, _length: number, _offset: number): Uint8Array | Routine<Uint8Array> {
    return fail('EINVAL');
  }

  write(_caller: Caller, _bytes: Uint8Array, _offset: number): number | Routine<number> {
    return fail('EINVAL');
  }

  /** Its `Ready` bits. */
  poll(_thread: Thread): number {
    return Ready.readable | Ready.writable;
  }

  /** Nothing stands for zeros. */
  mapSource(): PageSource | undefined {
    return fail('ENODEV');
  }

  /** Waits until the condition holds, unless the file is non-blocking. */
  protected *waitUntil(caller: Caller, on: string, condition: () => boolean): Routine {
    if (this.flags & Open.nonBlocking && !caller.thread.rehearsal && !condition()) fail('EAGAIN');
    yield* waitFor(caller, on, this.queues, () => condition() || undefined);
  }

  retain(): this {
    this.references++;
    return this;
  }

  release(): void {
    if (--this.references === 0) this.close();
  }

  protected close(): void {}
}

/** The result of an operation that may or may not need steps. */
export function* resultOf<Result extends number | Uint8Array>(outcome: Result | Routine<Result>): Routine<Result> {
  return typeof outcome === 'number' || outcome instanceof Uint8Array ? (outcome as Result) : yield* outcome;
}
