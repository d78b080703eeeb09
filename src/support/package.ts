import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { fileURLToPath } from 'node:url';

/** A file that is shipped beside the code. */
export function packagePath(...names: readonly string[]): string {
  return join(fileURLToPath(new URL('../..', import.meta.url)), ...names);
}

export function packageVersion(): string {
  return (JSON.parse(readFileSync(packagePath('package.json'), 'utf8')) as { version: string }).version;
}
