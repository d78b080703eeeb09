// What a run gives its guest, checked and with `{cores}` filled in.

import { createReadStream, statSync } from 'node:fs';
import { resolve } from 'node:path';
import type { Host } from '../linux/host.ts';
import { hostErrorReason, InputError } from '../support/errors.ts';
import type { GuestOptions } from './options.ts';

function existing(path: string, role: string, kind: 'file' | 'directory'): string {
  let problem = `it is not a ${kind}`;
  try {
    if (statSync(path).isDirectory() === (kind === 'directory')) return resolve(path);
  } catch (error) {
    problem = hostErrorReason(error);
  }
  throw new InputError(`cannot use ${path} as ${role}: ${problem}; check the path`);
}

async function* chunksOfFile(path: string): AsyncIterable<Uint8Array> {
  try {
    yield* createReadStream(path);
  } catch (error) {
    throw new InputError(`cannot read ${path} as standard input: ${hostErrorReason(error)}; check the path`);
  }
}

export function guestInputs(options: GuestOptions, cores: number): Omit<Host, 'stdout' | 'stderr' | 'warn'> {
  const { args = [], env = {}, stdin = '', stdinFile, cwd = '.', sysroot, allowWrite = [], tty = false } = options;
  const fill = (text: string): string => text.replaceAll('{cores}', String(cores));
  const given = typeof stdin === 'string' ? [Buffer.from(stdin)] : stdin instanceof Uint8Array ? [stdin] : stdin;
  if (allowWrite.includes('')) throw new InputError('an empty path cannot be made writable; name a file or directory');
  return {
    args: args.map(fill),
    env: Object.fromEntries(
      Object.keys(env)
        .sort()
        .map((name) => [name, fill(env[name])]),
    ),
    stdin: stdinFile === undefined ? given : chunksOfFile(existing(fill(stdinFile), 'standard input', 'file')),
    directory: existing(cwd, 'the working directory', 'directory'),
    sysroot: sysroot === undefined ? undefined : existing(sysroot, 'the sysroot', 'directory'),
    allowWrite,
    tty,
  };
}
