// The directory in which a study keeps each finished run. A file appears there whole or not at all.
import { randomBytes } from 'node:crypto';
import {
  closeSync,
  existsSync,
  fsyncSync,
  mkdirSync,
  openSync,
  readFileSync,
  readSync,
  renameSync,
  rmSync,
  writeFileSync,
} from 'node:fs';
import { basename, extname, join, resolve } from 'node:path';
import type { Measures, RunResult } from '../machine/result.ts';
import { hostErrorReason, InputError } from '../support/errors.ts';
import { unusedCores, WHOLE_RUN } from './speedups.ts';

const FORMAT_VERSION = 1;
const FIRST_READ_BYTES = 1 << 15;
const NEWLINE = 10;

export const usualStore = (study: string): string => `${basename(study, extname(study))}.runs`;

/** The store cannot take more, so there is no use in running more. */
export class StoreError extends InputError {}

export interface StoredRun {
  /** Fingerprints of the files that the guest looked at, by path; under `-`, of the command's standard input. */
  readonly inputs: Readonly<Record<string, string>>;
  readonly filesSha256: string | undefined;
  readonly outputTail: string;
  /** By span. */
  readonly unusedCores: Readonly<Record<string, number>>;
  /** Without its long lists, unless it is read whole. */
  readonly result: RunResult;
}

/** Tables need only the totals, and a study of thousands of runs is mostly figures for single cores. */
export function withoutLists({ profile, tracedLine, ...result }: RunResult): RunResult {
  const brief = <Span extends Measures>(span: Span): Span => ({ ...span, perCore: [] });
  const activity = { ...result.activity, instructions: [], misses: [], flitHops: [] };
  return { ...brief(result), links: [], activity, regions: result.regions.map(brief) };
}

function firstLineOf(path: string): string {
  const descriptor = openSync(path, 'r');
  try {
    for (let size = FIRST_READ_BYTES; ; size *= 8) {
      const bytes = Buffer.allocUnsafe(size);
      const read = bytes.subarray(0, readSync(descriptor, bytes, 0, size, 0));
      if (read.includes(NEWLINE) || read.length < size) return read.toString('utf8', 0, read.indexOf(NEWLINE));
    }
  } finally {
    closeSync(descriptor);
  }
}

/** A run's file has two lines of JSON: a brief record, and then the whole result. */
export class Store {
  readonly directory: string;

  constructor(directory: string) {
    this.directory = resolve(directory);
  }

  path(...names: readonly string[]): string {
    return join(this.directory, ...names);
  }

  private guarded<Result>(work: () => Result): Result {
    try {
      return work();
    } catch (error) {
      throw new StoreError(
        `cannot write to ${this.directory}: ${hostErrorReason(error)}; make room or give --store another directory, and run this again`,
      );
    }
  }

  create(): void {
    this.guarded(() => {
      for (const name of ['runs', 'files', 'partial']) mkdirSync(this.path(name), { recursive: true });
    });
  }

  /** A name that no other process uses, on any host that shares the store. */
  partialPath(): string {
    return this.path('partial', randomBytes(8).toString('hex'));
  }

  write(name: string, text: string): void {
    const partial = this.partialPath();
    this.guarded(() => {
      try {
        const descriptor = openSync(partial, 'wx');
        try {
          writeFileSync(descriptor, text);
          fsyncSync(descriptor);
        } finally {
          closeSync(descriptor);
        }
        renameSync(partial, this.path(name));
      } finally {
        rmSync(partial, { force: true });
      }
    });
  }

  /** `files` is the directory with what the guest wrote. */
  put(key: string, run: Omit<StoredRun, 'unusedCores'>, files: string): StoredRun {
    const { result } = run;
    const spans: [string, Measures][] = [
      [WHOLE_RUN, result],
      ...result.regions.map((region): [string, Measures] => [region.name, region]),
    ];
    const whole = JSON.stringify(result);
    const brief = {
      ...run,
      unusedCores: Object.fromEntries(spans.map(([name, span]) => [name, unusedCores(span)])),
      result: withoutLists(result),
    };
    this.guarded(() => {
      rmSync(this.path('files', key), { recursive: true, force: true });
      if (existsSync(files)) renameSync(files, this.path('files', key));
    });
    this.write(join('runs', `${key}.jsonl`), `${JSON.stringify({ version: FORMAT_VERSION, ...brief })}\n${whole}\n`);
    return brief;
  }

  /** Nothing for a run that is missing or damaged, which is then run again. */
  brief(key: string): StoredRun | undefined {
    try {
      const run = JSON.parse(firstLineOf(this.path('runs', `${key}.jsonl`)));
      return run.version === FORMAT_VERSION ? run : undefined;
    } catch {
      return undefined;
    }
  }

  /** A file that something else has damaged is removed, so that the run is made again. */
  whole(key: string): RunResult {
    const path = this.path('runs', `${key}.jsonl`);
    try {
      return JSON.parse(readFileSync(path, 'utf8').split('\n')[1]);
    } catch {
      rmSync(path, { force: true });
      throw new InputError(`${path} was damaged, and has been removed; run the study again`);
    }
  }
}
