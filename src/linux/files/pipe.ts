import type { Routine } from '../../core/environment.ts';
import { CallFailure, fail } from '../errno.ts';
import type { Kernel } from '../kernel.ts';
import { ByteQueue } from './byte-queue.ts';
import { type Caller, type FileStatus, FileType, Open, OpenFile, plainStatus, Ready, WaitQueue } from './open-file.ts';

/** Writes of up to this many bytes are never split. */
const PIPE_BUF = 4096;

export class Pipe {
  capacity = 65536;
  hasReader = true;
  hasWriter = true;
  readonly bytes = new ByteQueue();
  readonly forReaders = new WaitQueue();
  readonly forWriters = new WaitQueue();

  get room(): number {
    return this.capacity - this.bytes.length;
  }
}

export class PipeEnd extends OpenFile {
  override readonly readsFully = false;

  constructor(
    flags: number,
    readonly pipe: Pipe,
    private readonly kernel: Kernel,
  ) {
    super(flags);
  }

  status(): FileStatus {
    return plainStatus(FileType.pipe | 0o600);
  }

  override get queues(): readonly WaitQueue[] {
    return [this.readable ? this.pipe.forReaders : this.pipe.forWriters];
  }

  override *read(caller: Caller, length: number): Routine<Uint8Array> {
    const { pipe } = this;
    yield* this.waitUntil(caller, 'an empty pipe', () => pipe.bytes.length > 0 || !pipe.hasWriter);
    pipe.forWriters.notify(this.kernel);
    return pipe.bytes.take(length);
  }

  override *write(caller: Caller, bytes: Uint8Array): Routine<number> {
    const { pipe } = this;
    const least = bytes.length <= PIPE_BUF ? bytes.length : 1;
    const { thread } = caller;
    let written = thread.rehearsal ? Math.min(bytes.length, thread.rehearsal.pipedBytes - thread.pipedBytes) : 0;
    thread.pipedBytes += written;
    try {
      while (written < bytes.length) {
        yield* this.waitUntil(caller, 'a full pipe', () => pipe.room >= least || !pipe.hasReader);
        if (!pipe.hasReader) fail('EPIPE');
        const part = bytes.subarray(written, written + pipe.room);
        pipe.bytes.push(part);
        pipe.forReaders.notify(this.kernel);
        written += part.length;
        thread.pipedBytes += part.length;
      }
    } catch (error) {
      if (written === 0 || !(error instanceof CallFailure)) throw error;
    }
    return written;
  }

  override poll(): number {
    const { pipe } = this;
    if (this.flags & Open.writeOnly)
      return (pipe.room >= PIPE_BUF ? Ready.writable : 0) | (pipe.hasReader ? 0 : Ready.error);
    return (pipe.bytes.length > 0 ? Ready.readable : 0) | (pipe.hasWriter ? 0 : Ready.hungUp);
  }

  protected override close(): void {
    const { pipe } = this;
    if (this.readable) pipe.hasReader = false;
    else pipe.hasWriter = false;
    (this.readable ? pipe.forWriters : pipe.forReaders).notify(this.kernel);
  }
}
