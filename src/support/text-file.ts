import { closeSync, openSync, readSync } from 'node:fs';
import { hostErrorReason, InputError } from './errors.ts';

const MAX_BYTES = 1 << 20;

/** Stops just past the limit, so that a device or a pipe without end cannot fill the host's memory. */
function readStart(path: string, mostBytes: number): Buffer {
  const bytes = Buffer.alloc(mostBytes + 1);
  const descriptor = openSync(path, 'r');
  try {
    let length = 0;
    for (let count = 1; count > 0 && length < bytes.length; length += count)
      count = readSync(descriptor, bytes, length, bytes.length - length, null);
    return bytes.subarray(0, length);
  } finally {
    closeSync(descriptor);
  }
}

function encodingOf([first, second]: Buffer): string {
  if ((first === 0xff && second === 0xfe) || (first !== 0 && second === 0)) return 'utf-16le';
  return (first === 0xfe && second === 0xff) || (first === 0 && second !== 0) ? 'utf-16be' : 'utf-8';
}

/** Reads a file that a person wrote: UTF-8 or UTF-16, with or without a byte-order mark, with any line ending. */
export function readTextFile(path: string, mostBytes = MAX_BYTES): string {
  let bytes: Buffer;
  try {
    bytes = readStart(path, mostBytes);
  } catch (error) {
    throw new InputError(`cannot read ${path}: ${hostErrorReason(error)}; check the path`);
  }
  if (bytes.length > mostBytes)
    throw new InputError(`${path} is over ${mostBytes >> 20} MiB, too large for a file of its kind; check the path`);
  return new TextDecoder(encodingOf(bytes)).decode(bytes).replace(/\r\n?/g, '\n').replaceAll('\u00a0', ' ');
}
