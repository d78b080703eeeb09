// The standard streams across a checkpoint. A resumed run writes again what was written, and passes over what was read.
import type { Host } from '../../linux/host.ts';
import { hostErrorCode } from '../../support/errors.ts';

type Streams = Pick<Host, 'stdin' | 'stdout' | 'stderr' | 'tty'>;
type Stream = 'stdout' | 'stderr';

export interface SavedStreams {
  readonly readBytes: number;
  readonly written: readonly (readonly [stream: Stream, bytes: Uint8Array])[];
}

export class StreamLog {
  readonly streams: Streams;
  private readBytes = 0;
  private written: { stream: Stream; chunks: Uint8Array[] }[] | undefined = [];

  constructor(host: Streams) {
    const keeping = (stream: Stream) => (bytes: Uint8Array) => {
      host[stream](bytes);
      if (this.written?.at(-1)?.stream !== stream) this.written?.push({ stream, chunks: [] });
      this.written?.at(-1)?.chunks.push(Buffer.from(bytes));
    };
    this.streams = {
      stdin: this.counting(host.stdin),
      stdout: keeping('stdout'),
      stderr: keeping('stderr'),
      tty: host.tty,
    };
  }

  private async *counting(stdin: Streams['stdin']): AsyncIterable<Uint8Array> {
    for await (const chunk of stdin) {
      this.readBytes += chunk.length;
      yield chunk;
    }
  }

  /** It keeps nothing more. */
  finish(): SavedStreams {
    const { readBytes, written = [] } = this;
    this.written = undefined;
    return { readBytes, written: written.map(({ stream, chunks }) => [stream, Buffer.concat(chunks)]) };
  }
}

/** What is typed at a terminal is never the same input again. */
export async function* inputAfter({ readBytes }: SavedStreams, { stdin, tty }: Streams): AsyncIterable<Uint8Array> {
  let left = tty ? 0 : readBytes;
  for await (const chunk of stdin) {
    if (chunk.length > left || left === 0) yield chunk.subarray(left);
    left = Math.max(0, left - chunk.length);
  }
}

/** A stream that is closed fails the guest's next write, as it would have failed these. */
export function writeAgain({ written }: SavedStreams, host: Streams): void {
  try {
    for (const [stream, bytes] of written) host[stream](bytes);
  } catch (error) {
    if (hostErrorCode(error) === undefined) throw error;
  }
}
