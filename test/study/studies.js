import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { newDirectory } from '../support/programs.js';

export const SMALL =
  'programs: [{ program: lu, args: -n 16 }, { program: radix, args: [-n, 256] }]\nprotocols: [mi, mesi]\ncores: [1, 2]\n';

/** A directory that holds a study's file and any others, and the options with which to sweep it. */
export function newStudy(text, files = {}) {
  const cwd = newDirectory();
  for (const [name, contents] of Object.entries({ 'study.yaml': text, ...files }))
    writeFileSync(join(cwd, name), contents);
  return { cwd, options: { study: join(cwd, 'study.yaml'), store: join(cwd, 'study.runs'), jobs: 1 } };
}
