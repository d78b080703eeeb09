// The standard streams across a checkpoint. A resumed run writes again what was written, and passes over what was read.
import { createHash } from 'node:crypto';
import type { Host } from '../../linux/host.ts';
import { hostErrorCode, InputError } from '../../support/errors.ts';

type Streams = Pick<Host, 'stdin' | 'stdout' | 'stderr' | 'tty'>;
type Stream = 'stdout' | 'stderr';

export interface SavedStreams {
  readonly readBytes: number;
  readonly readSha256: string;
  readonly written: readonly (readonly [stream: Stream, bytes: Uint8Array])[];
}

export class StreamLog {
  readonly streams: Streams;
  private readBytes = 0;
  private readonly hash = createHash('sha256');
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
      this.hash.update(chunk);
      yield chunk;
    }
  }

  /** It keeps nothing more. */
  finish(): SavedStreams {
    const { readBytes, written = [] } = this;
    this.written = undefined;
    return {
      readBytes,
      readSha256: this.hash.copy().digest('hex'),
      written: written.map(({ stream, chunks }) => [stream, Buffer.concat(chunks)]),
    };
  }
}

export async function* inputAfter(
  { readBytes, readSha256 }: SavedStreams,
  stdin: Streams['stdin'],
): AsyncIterable<Uint8Array> {
  const refusal = new InputError(
    'standard input is not what the checkpoint was saved with; give the same again, from its start',
  );
  const hash = createHash('sha256');
  let left = readBytes;
  for await (const chunk of stdin) {
    const passed = chunk.subarray(0, left);
    left -= passed.length;
    if (passed.length > 0) hash.update(passed);
    if (passed.length > 0 && left === 0 && hash.digest('hex') !== readSha256) throw refusal;
    if (chunk.length > passed.length) yield chunk.subarray(passed.length);
  }
  if (left > 0) throw refusal;
}

/** A stream that is closed fails the guest's next write, as it would have failed these. */
export function writeAgain({ written }: SavedStreams, host: Streams): void {
  try {
    for (const [stream, bytes] of written) host[stream](bytes);
  } catch (error) {
    if (hostErrorCode(error) === undefined) throw error;
  }
}
