import { lstatSync, readdirSync, readlinkSync } from 'node:fs';
import { fileSha256, sha256 } from '../support/digest.ts';
import { packagePath, packageVersion } from '../support/package.ts';

/** The release's number stays the same while its code is worked on, so the text of these parts of the build counts too. */
export function buildVersion(chunks: RegExp): string {
  const files = readdirSync(packagePath('dist', 'chunks')).filter((name) => chunks.test(name));
  return `${packageVersion()} ${files.map((name) => fileSha256(packagePath('dist', 'chunks', name)))}`;
}

export const ABSENT = 'absent';
export const DIRECTORY = 'directory';

/** What is at a path, as far as a guest could tell. A path that ends in `/` stands for a directory's list of names. */
export function fingerprintOf(path: string): string {
  try {
    if (path.endsWith('/')) return sha256(readdirSync(path).sort().join('/'));
    const status = lstatSync(path);
    if (status.isSymbolicLink()) return `link to ${readlinkSync(path)}`;
    return status.isFile() ? fileSha256(path) : status.isDirectory() ? DIRECTORY : 'special';
  } catch {
    return ABSENT;
  }
}

/** Remembers a function's results, so that many runs cost one look at each file. */
export function remembering<Result>(compute: (key: string) => Result): (key: string) => Result {
  const known = new Map<string, Result>();
  return (key) => {
    if (!known.has(key)) known.set(key, compute(key));
    return known.get(key) as Result;
  };
}
