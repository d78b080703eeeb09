import { accessSync, constants, existsSync, mkdtempSync, statSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { dirname, join } from 'node:path';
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

function rescue(text: string): string {
  try {
    const path = join(mkdtempSync(join(tmpdir(), 'hartmesh-')), 'results.json');
    writeFileSync(path, text);
    return `the results are in ${path} instead`;
  } catch {
    return 'make room, or give --json another path';
  }
}

/** Checks the destination of `--json`, and returns the function that writes to it. */
export function jsonOutput(path: string | undefined): (results: object) => void {
  if (path === undefined) return () => {};
  if (path !== '-') requireWritable(path, '--json');
  return (results) => {
    const text = `${JSON.stringify(results, null, 2)}\n`;
    try {
      if (path === '-') writeAll(STDOUT, text);
      else writeFileSync(path, text);
    } catch (error) {
      throw new InputError(`cannot write ${path}: ${hostErrorReason(error)}; ${rescue(text)}`);
    }
  };
}
