// Reading, writing and seeking.
import type { Routine } from '../../core/environment.ts';
import { Permission } from '../../hart/tlb.ts';
import { longs } from '../abi.ts';
import { CallFailure, fail, toFailure } from '../errno.ts';
import { HostFile } from '../files/host-file.ts';
import { Open, type OpenFile, resultOf } from '../files/open-file.ts';
import { Origin, Signal } from '../signals/state.ts';
import type { Call, Calls, Handler } from './call.ts';
import { fromProcess } from './signals.ts';

/** Long transfers go in pieces, so that the host's memory does not depend on what the guest asks for. */
const PIECE_BYTES = 1 << 20;
const MAX_TRANSFER_BYTES = 0x7ffff000;
const IOV_MAX = 1024;

/** The guest's buffers of one call, consumed from the front. */
class Buffers {
  remaining: number;

  constructor(private readonly spans: { address: number; bytes: number }[]) {
    if (spans.some(({ bytes }) => bytes < 0)) fail('EINVAL');
    this.remaining = Math.min(
      spans.reduce((total, { bytes }) => total + bytes, 0),
      MAX_TRANSFER_BYTES,
    );
  }

  get nextAddress(): number {
    return this.spans.find(({ bytes }) => bytes > 0)?.address ?? 0;
  }

  *take(count: number): Generator<{ address: number; bytes: number; at: number }> {
    this.remaining -= count;
    for (let at = 0; at < count; ) {
      const [span] = this.spans;
      const bytes = Math.min(span.bytes, count - at);
      yield { address: span.address, bytes, at };
      span.address += bytes;
      span.bytes -= bytes;
      if (span.bytes === 0) this.spans.shift();
      at += bytes;
    }
  }
}

function* buffersOf(call: Call, vectored: boolean): Routine<Buffers> {
  if (!vectored) return new Buffers([{ address: call.unsigned(1), bytes: call.long(2) }]);
  const count = call.int(2);
  const fields =
    count < 0 || count > IOV_MAX ? fail('EINVAL') : yield* call.memory.readLongs(call.unsigned(1), 2 * count);
  return new Buffers(
    Array.from({ length: count }, (_, index) => ({ address: fields[2 * index], bytes: fields[2 * index + 1] })),
  );
}

/** Moves up to `count` bytes at an offset or, given none, at the file's position. Returns how many moved. */
type Transfer = (call: Call, file: OpenFile, buffers: Buffers, count: number, offset?: number) => Routine<number>;

function* readFile(call: Call, file: OpenFile, count: number, offset?: number): Routine<Uint8Array> {
  const bytes = yield* resultOf(file.read(call, count, offset ?? file.position ?? 0));
  if (offset === undefined && file.position !== undefined) file.position += bytes.length;
  return bytes;
}

function* writeFile(call: Call, file: OpenFile, bytes: Uint8Array, offset?: number): Routine<number> {
  const at =
    file.flags & Open.append && file.position !== undefined ? file.status().bytes : (offset ?? file.position ?? 0);
  try {
    const count = yield* resultOf(file.write(call, bytes, at));
    if (offset === undefined && file.position !== undefined) file.position = at + count;
    return count;
  } catch (error) {
    const failure = toFailure(error);
    if (failure.name === 'EPIPE') call.kernel.signals.send(fromProcess(Signal.SIGPIPE, Origin.user), call.thread);
    throw failure;
  }
}

const readPiece: Transfer = function* (call, file, buffers, count, offset) {
  // A bad buffer must not cost the bytes that were waiting.
  yield* call.memory.physical(buffers.nextAddress, Permission.write);
  const read = yield* readFile(call, file, count, offset);
  for (const { address, bytes, at } of buffers.take(read.length))
    yield* call.memory.write(address, read.subarray(at, at + bytes));
  return read.length;
};

const writePiece: Transfer = function* (call, file, buffers, count, offset) {
  const parts: Uint8Array[] = [];
  for (const { address, bytes } of buffers.take(count)) parts.push(yield* call.memory.read(address, bytes));
  return yield* writeFile(call, file, Buffer.concat(parts), offset);
};

function transfer(piece: Transfer, form: { vectored?: true; positioned?: true }): Handler {
  return function* (call) {
    const file = call.file(0);
    const offset = form.positioned && call.long(3);
    if (offset !== undefined && offset < 0) fail('EINVAL');
    if (offset !== undefined && file.position === undefined) fail('ESPIPE');
    if (!(piece === readPiece ? file.readable : file.writable)) fail('EBADF');
    const buffers = yield* buffersOf(call, form.vectored === true);
    let moved = 0;
    try {
      while (buffers.remaining > 0) {
        const wanted = Math.min(buffers.remaining, PIECE_BYTES);
        const count = yield* piece(call, file, buffers, wanted, offset === undefined ? undefined : offset + moved);
        moved += count;
        if (count < wanted || (piece === readPiece && !file.readsFully)) break;
      }
    } catch (error) {
      if (moved === 0 || !(error instanceof CallFailure)) throw error;
    }
    return moved;
  };
}

function* sendFile(call: Call): Routine<number> {
  const [output, input] = [call.file(0), call.file(1)];
  if (!input.readable || !output.writable) fail('EBADF');
  if (!(input instanceof HostFile) || output.flags & Open.append) fail('EINVAL');
  const [start] = call.unsigned(2) === 0 ? [input.position ?? 0] : yield* call.memory.readLongs(call.unsigned(2), 1);
  if (start < 0 || call.long(3) < 0) fail('EINVAL');
  const wanted = Math.min(call.long(3), MAX_TRANSFER_BYTES);
  let moved = 0;
  for (let more = true; more && moved < wanted; ) {
    const bytes = yield* readFile(call, input, Math.min(wanted - moved, PIECE_BYTES), start + moved);
    const count = bytes.length > 0 ? yield* writeFile(call, output, bytes) : 0;
    moved += count;
    more = count === PIECE_BYTES;
  }
  if (call.unsigned(2) === 0) input.position = start + moved;
  yield* call.replyIfWanted(2, longs(start + moved));
  return moved;
}

const enum Seek {
  set,
  current,
  end,
  data,
  hole,
}

function lseek(call: Call): number {
  const file = call.file(0);
  const [offset, whence] = [call.long(1), call.int(2)];
  if (whence < Seek.set || whence > Seek.hole) fail('EINVAL');
  if (file.position === undefined) fail('ESPIPE');
  const size = whence >= Seek.end ? file.status().bytes : 0;
  if (whence >= Seek.data && (offset < 0 || offset >= size)) fail('ENXIO');
  const position = [offset, file.position + offset, size + offset, offset, size][whence];
  file.position = position < 0 || position > Number.MAX_SAFE_INTEGER ? fail('EINVAL') : position;
  return position;
}

function truncate(call: Call): number {
  const file = call.file(0);
  if (!(file instanceof HostFile) || !file.writable || call.long(1) < 0) fail('EINVAL');
  file.truncate(call.long(1));
  return 0;
}

function allocate(call: Call): number {
  const file = call.file(0);
  const [mode, offset, bytes] = [call.int(1), call.long(2), call.long(3)];
  if (offset < 0 || bytes <= 0) fail('EINVAL');
  if (!file.writable) fail('EBADF');
  if (!(file instanceof HostFile)) fail(file.position === undefined ? 'ESPIPE' : 'ENODEV');
  if (mode !== 0) fail('ENOTSUP');
  if (offset + bytes > file.status().bytes) file.truncate(offset + bytes);
  return 0;
}

function advise(call: Call): number {
  const POSIX_FADV_NOREUSE = 5;
  if (call.file(0).position === undefined) fail('ESPIPE');
  return call.long(2) < 0 || call.int(3) >>> 0 > POSIX_FADV_NOREUSE ? fail('EINVAL') : 0;
}

/** Every write has reached the host by the time that it returns. */
const sync: Handler = (call) => (call.file(0).position === undefined ? fail('EINVAL') : 0);

export const IO_CALLS: Calls = {
  read: [3, transfer(readPiece, {})],
  write: [3, transfer(writePiece, {})],
  readv: [3, transfer(readPiece, { vectored: true })],
  writev: [3, transfer(writePiece, { vectored: true })],
  pread64: [4, transfer(readPiece, { positioned: true })],
  pwrite64: [4, transfer(writePiece, { positioned: true })],
  preadv: [4, transfer(readPiece, { vectored: true, positioned: true })],
  pwritev: [4, transfer(writePiece, { vectored: true, positioned: true })],
  sendfile: [4, sendFile],
  lseek: [3, lseek],
  ftruncate: [2, truncate],
  fallocate: [4, allocate],
  fsync: [1, sync],
  fdatasync: [1, sync],
  sync: [0, () => 0],
  syncfs: [1, (call) => call.file(0) && 0],
  fadvise64: [4, advise],
};
