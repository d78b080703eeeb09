// The guest's standard streams. They look the same whatever the host's are connected to.
import type { Routine } from '../../core/environment.ts';
import type { Host } from '../host.ts';
import { ByteQueue } from './byte-queue.ts';
import { type Caller, type FileStatus, FileType, Open, OpenFile, plainStatus, Ready } from './open-file.ts';

export abstract class StandardStream extends OpenFile {
  constructor(
    flags: number,
    readonly isTerminal: boolean,
  ) {
    super(flags);
  }

  status(): FileStatus {
    return plainStatus((this.isTerminal ? FileType.device : FileType.pipe) | 0o600);
  }
}

export class StandardInput extends StandardStream {
  override readonly readsFully = !this.isTerminal;
  readonly buffered = new ByteQueue();
  private chunks: AsyncIterator<Uint8Array> | undefined;
  ended = false;

  constructor(private readonly host: Host) {
    super(Open.readOnly, host.tty);
  }

  private async fill(length: number): Promise<void> {
    const { stdin } = this.host;
    this.chunks ??= (async function* () {
      yield* stdin;
    })();
    while (!this.ended && this.buffered.length < length) {
      const chunk = await this.chunks.next();
      if (chunk.done) this.ended = true;
      else this.buffered.push(chunk.value);
    }
  }

  /** Simulated time stands still while the host waits for input, so the read takes one cycle however the bytes come. */
  override *read({ kernel }: Caller, length: number): Routine<Uint8Array> {
    const needed = this.isTerminal ? 1 : length;
    const asked = this.asked;
    this.asked += needed;
    if (!this.ended && this.buffered.length < asked + needed) kernel.awaitHost(() => this.fill(asked + needed));
    yield { kind: 'work', cycles: 1 };
    this.asked -= needed;
    return this.buffered.take(length);
  }

  /** By the reads that have begun and not yet taken their bytes. */
  private asked = 0;

  override poll(): number {
    return Ready.readable;
  }
}

export class StandardOutput extends StandardStream {
  constructor(
    private readonly sink: (bytes: Uint8Array) => void,
    isTerminal: boolean,
  ) {
    super(Open.writeOnly, isTerminal);
  }

  override write(_caller: Caller, bytes: Uint8Array): number {
    this.sink(bytes);
    return bytes.length;
  }

  override poll(): number {
    return Ready.writable;
  }
}
