// A checkpoint's file: a line that gives the version; deflated pieces, each after its length; and the SHA-256 of all that.
// The first piece is JSON, which names the others by their places.
import { createHash } from 'node:crypto';
import {
  closeSync,
  fsyncSync,
  openSync,
  readFileSync,
  readSync,
  renameSync,
  rmSync,
  statSync,
  writeFileSync,
} from 'node:fs';
import { deflateRawSync, inflateRawSync } from 'node:zlib';
import { hostErrorCode, hostErrorReason, InputError } from '../../support/errors.ts';

const FORMAT_VERSION = 1;
const MAGIC = 'hartmesh checkpoint ';
const DIGEST_BYTES = 32;
/** The most that Node reads at once. */
const MOST_BYTES = 2 ** 31 - 1;

/** Bytes that stay deflated until they are asked for. */
export type Packed = () => Uint8Array;

type Tagged = { $: 'bigint' | 'bytes' | 'packed' | 'int32' | 'int64'; value: string | number } | { $?: undefined };

function encode(contents: object): Packed[] {
  const pieces: Packed[] = [];
  const text = JSON.stringify(contents, function (this: Record<string, unknown>, key: string, plain: unknown): unknown {
    const value = this[key];
    if (typeof value === 'bigint') return { $: 'bigint', value: String(value) };
    if (value instanceof Int32Array) return { $: 'int32', value: value.join() };
    if (value instanceof BigInt64Array) return { $: 'int64', value: value.join() };
    if (value instanceof Uint8Array) return { $: 'bytes', value: pieces.push(() => value) };
    if (typeof value === 'function') return { $: 'packed', value: pieces.push(value as Packed) };
    return value === Infinity ? Number.MAX_VALUE : plain;
  });
  return [() => Buffer.from(text), ...pieces];
}

function decode(pieces: readonly Packed[]): unknown {
  return JSON.parse(pieces[0]().toString(), (_, plain: Tagged | null): unknown => {
    if (plain?.$ === undefined || !('value' in plain)) return plain;
    const { $: kind, value } = plain;
    if (kind === 'bigint') return BigInt(value);
    if (kind === 'int32') return Int32Array.from(String(value).split(','), Number);
    if (kind === 'int64') return BigInt64Array.from(String(value).split(','), BigInt);
    return kind === 'bytes' ? pieces[Number(value)]() : pieces[Number(value)];
  });
}

function writeTo(descriptor: number, contents: object): void {
  const hash = createHash('sha256');
  let written = DIGEST_BYTES;
  const put = (bytes: Uint8Array): void => {
    written += bytes.length;
    if (written > MOST_BYTES)
      throw new InputError('it would be over 2 GiB; begin the region earlier, or use --fast-forward');
    hash.update(bytes);
    writeFileSync(descriptor, bytes);
  };
  put(Buffer.from(`${MAGIC}${FORMAT_VERSION}\n`));
  for (const piece of encode(contents)) {
    const deflated = deflateRawSync(piece(), { level: 1 });
    put(new Uint8Array(Uint32Array.of(deflated.length).buffer));
    put(deflated);
  }
  writeFileSync(descriptor, hash.digest());
  fsyncSync(descriptor);
}

/** The file appears whole or not at all. */
export function writeCheckpointFile(path: string, contents: object): void {
  const partial = `${path}.${crypto.randomUUID()}.partial`;
  try {
    const descriptor = openSync(partial, 'wx');
    try {
      writeTo(descriptor, contents);
    } finally {
      closeSync(descriptor);
    }
    renameSync(partial, path);
  } catch (error) {
    if (hostErrorCode(error) === undefined) throw error;
    throw new InputError(`${hostErrorReason(error)}; make room, or name a file in a directory that can be written`);
  } finally {
    rmSync(partial, { force: true });
  }
}

export function isCheckpointFile(path: string): boolean {
  const start = Buffer.alloc(MAGIC.length);
  try {
    if (!statSync(path).isFile()) return false;
    const descriptor = openSync(path, 'r');
    readSync(descriptor, start);
    closeSync(descriptor);
  } catch {
    return false;
  }
  return start.toString() === MAGIC;
}

export const damaged = (path: string): InputError =>
  new InputError(`${path} is a damaged checkpoint; copy it again, or make another with --save-checkpoint`);

export function readCheckpointFile(path: string): unknown {
  if (statSync(path).size > MOST_BYTES) throw damaged(path);
  const file = readFileSync(path);
  const body = file.subarray(0, -DIGEST_BYTES);
  const start = body.indexOf('\n') + 1;
  const version = Number(body.toString('latin1', MAGIC.length, start));
  if (version > FORMAT_VERSION)
    throw new InputError(
      `${path} is a checkpoint of version ${version}, and this release reads ${FORMAT_VERSION}; upgrade Hartmesh`,
    );
  if (!createHash('sha256').update(body).digest().equals(file.subarray(-DIGEST_BYTES))) throw damaged(path);
  try {
    const pieces: Packed[] = [];
    for (let at = start; at < body.length; at += 4 + body.readUInt32LE(at)) {
      const deflated = body.subarray(at + 4, at + 4 + body.readUInt32LE(at));
      pieces.push(() => inflateRawSync(deflated));
    }
    return decode(pieces);
  } catch {
    throw damaged(path);
  }
}
