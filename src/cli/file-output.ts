import {
  accessSync,
  closeSync,
  constants,
  existsSync,
  lstatSync,
  mkdtempSync,
  openSync,
  renameSync,
  rmSync,
  statSync,
} from 'node:fs';
import { tmpdir } from 'node:os';
import { basename, dirname, join } from 'node:path';
import { hostErrorCode, hostErrorReason, InputError } from '../support/errors.ts';
import type { Arguments } from './options.ts';
import { STDOUT, writeAll } from './terminal.ts';

/** Fails before a long run does, and leaves an old file as it is until there is something to replace it with. */
export function requireWritable(path: string, option: string): void {
  let problem = 'it is a directory';
  try {
    accessSync(existsSync(path) ? path : dirname(path), constants.W_OK);
    if (path === '') problem = 'it has no name';
    else if (
      existsSync(path) ? !statSync(path).isDirectory() : statSync(dirname(path)).isDirectory() && !path.endsWith('/')
    )
      return;
  } catch (error) {
    problem = hostErrorReason(error);
  }
  throw new InputError(`cannot write ${path}: ${problem}; give ${option} a file in a directory that exists`);
}

/** Text, or its pieces where it may be too long for one string. */
type Contents = string | Iterable<string>;

function writePieces(descriptor: number, contents: Contents): void {
  for (const piece of typeof contents === 'string' ? [contents] : contents) writeAll(descriptor, piece);
}

/** A regular file is replaced only once its successor is whole. */
function writeFile(path: string, contents: Contents): void {
  const isReplaceable = lstatSync(path, { throwIfNoEntry: false })?.isFile() && isWritable(dirname(path));
  const target = isReplaceable ? `${path}.${process.pid}.partial` : path;
  const descriptor = openSync(target, 'w', isReplaceable ? statSync(path).mode : undefined);
  try {
    writePieces(descriptor, contents);
    if (isReplaceable) renameSync(target, path);
  } finally {
    closeSync(descriptor);
    if (isReplaceable) rmSync(target, { force: true });
  }
}

function isWritable(path: string): boolean {
  try {
    accessSync(path, constants.W_OK);
    return true;
  } catch {
    return false;
  }
}

function rescue(contents: Contents, path: string, option: string): string {
  let folder: string | undefined;
  try {
    folder = mkdtempSync(join(tmpdir(), 'hartmesh-'));
    const copy = join(folder, path === '-' ? 'results.json' : basename(path));
    writeFile(copy, contents);
    return `the results are in ${copy} instead`;
  } catch {
    if (folder) rmSync(folder, { recursive: true, force: true });
    return `make room, or give ${option} another path`;
  }
}

/** Checks the destination of an option such as `--json`, and returns the function that writes to it. */
export function fileOutput(path: string, option: string): (contents: Contents) => void {
  if (path !== '-') requireWritable(path, option);
  return (contents) => {
    try {
      if (path === '-') writePieces(STDOUT, contents);
      else writeFile(path, contents);
    } catch (error) {
      if (hostErrorCode(error) === undefined) throw error;
      throw new InputError(`cannot write ${path}: ${hostErrorReason(error)}; ${rescue(contents, path, option)}`);
    }
  };
}

export function optionalOutput(args: Arguments, option: string): ((contents: Contents) => void) | undefined {
  return args.flag(option) ? fileOutput(args.text(option) as string, `--${option}`) : undefined;
}

export function jsonOutput(path: string | undefined): (results: object) => void {
  if (path === undefined) return () => {};
  const write = fileOutput(path, '--json');
  return (results) => write(`${JSON.stringify(results, null, 2)}\n`);
}
