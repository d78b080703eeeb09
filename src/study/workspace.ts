// A run's private working directory. It starts empty, and gets a copy of each thing that the guest looks for in the
// study's own. So every run sees the same inputs and none sees another's outputs, and its inputs are known afterwards.

import { constants, cpSync, lstatSync, mkdirSync, readdirSync, realpathSync, rmdirSync, rmSync } from 'node:fs';
import { join, relative } from 'node:path';
import { isInside } from '../linux/files/paths.ts';
import type { DirectoryMirror } from '../linux/host.ts';
import { sha256 } from '../support/digest.ts';
import { hostErrorReason, InputError } from '../support/errors.ts';
import { ABSENT, DIRECTORY, fingerprintOf } from './fingerprints.ts';

export class Workspace implements DirectoryMirror {
  readonly original: string;
  readonly directory: string;
  /** The fingerprint of each path that the guest looked at: relative for the study's directory, and else absolute. */
  readonly inputs = new Map<string, string>();
  /** The guest was told that the disk is full, so its result says nothing of the machine. */
  ranOutOfRoom = false;
  /** Whether it has read the command's standard input. */
  readsInput = false;

  constructor(original: string, directory: string) {
    mkdirSync(directory, { recursive: true });
    this.original = realpathSync(original);
    this.directory = realpathSync(directory);
  }

  lookUp(hostPath: string): void {
    const isPrivate = isInside(hostPath, this.directory);
    const name = isPrivate ? relative(this.directory, hostPath) : hostPath;
    if (this.inputs.has(name)) return;
    const source = isPrivate ? join(this.original, name) : name;
    const fingerprint = fingerprintOf(source);
    this.inputs.set(name, fingerprint);
    if (
      !isPrivate ||
      fingerprint === ABSENT ||
      fingerprint === 'special' ||
      lstatSync(hostPath, { throwIfNoEntry: false })
    )
      return;
    try {
      if (fingerprint === DIRECTORY) mkdirSync(hostPath);
      else
        cpSync(source, hostPath, {
          preserveTimestamps: true,
          verbatimSymlinks: true,
          mode: constants.COPYFILE_FICLONE,
        });
    } catch (error) {
      throw new InputError(
        `cannot copy ${source} for a run: ${hostErrorReason(error)}; make room in ${this.directory}`,
      );
    }
  }

  list(hostPath: string): void {
    const isPrivate = isInside(hostPath, this.directory);
    const name = isPrivate ? relative(this.directory, hostPath) || '.' : hostPath;
    const source = isPrivate ? join(this.original, name) : name;
    if (!this.inputs.has(`${name}/`)) this.inputs.set(`${name}/`, fingerprintOf(`${source}/`));
    if (isPrivate && fingerprintOf(source) === DIRECTORY)
      for (const child of readdirSync(source)) this.lookUp(join(hostPath, child));
  }

  /** Removes the copies that are unchanged. Returns a digest of what the guest wrote, if it wrote anything. */
  finish(): string | undefined {
    const written: string[] = [];
    const prune = (name: string): void => {
      const path = join(this.directory, name);
      const fingerprint = fingerprintOf(path);
      const isCopy = name === '' || this.inputs.get(name) === fingerprint;
      if (!isCopy) written.push(`${name} ${fingerprint}`);
      if (fingerprint !== DIRECTORY) {
        if (isCopy) rmSync(path);
        return;
      }
      for (const child of readdirSync(path).sort()) prune(join(name, child));
      if (isCopy && readdirSync(path).length === 0) rmdirSync(path);
    };
    prune('');
    return written.length > 0 ? sha256(written.join('\0')) : undefined;
  }
}
