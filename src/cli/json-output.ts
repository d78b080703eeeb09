import { accessSync, constants, existsSync, mkdtempSync, statSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { basename, dirname, join } from 'node:path';
import { hostErrorReason, InputError } from '../support/errors.ts';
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

function rescue(text: string, path: string, option: string): string {
  try {
    const copy = join(mkdtempSync(join(tmpdir(), 'hartmesh-')), path === '-' ? 'results.json' : basename(path));
    writeFileSync(copy, text);
    return `the results are in ${copy} instead`;
  } catch {
    return `make room, or give ${option} another path`;
  }
}

/** Checks the destination of an option such as `--json`, and returns the function that writes to it. */
export function fileOutput(path: string, option: string): (text: string) => void {
  if (path !== '-') requireWritable(path, option);
  return (text) => {
    try {
      if (path === '-') writeAll(STDOUT, text);
      else writeFileSync(path, text);
    } catch (error) {
      throw new InputError(`cannot write ${path}: ${hostErrorReason(error)}; ${rescue(text, path, option)}`);
    }
  };
}

export function jsonOutput(path: string | undefined): (results: object) => void {
  if (path === undefined) return () => {};
  const write = fileOutput(path, '--json');
  return (results) => write(`${JSON.stringify(results, null, 2)}\n`);
}
