// The command's streams. Writes are synchronous, so that nothing is lost when the process exits.
import { writeSync } from 'node:fs';
import { isatty } from 'node:tty';
import { hostErrorCode } from '../support/errors.ts';

export const STDOUT = 1;
export const STDERR = 2;
const NEWLINE = 10;
const CLEAR_LINE = '\r\x1b[K';
const QUIET_START_MILLISECONDS = 1000;
const REDRAW_MILLISECONDS = 200;
const LOG_MILLISECONDS = 30_000;

export function writeAll(descriptor: number, data: Uint8Array | string): void {
  const bytes = typeof data === 'string' ? Buffer.from(data) : data;
  for (let done = 0; done < bytes.length; ) {
    try {
      done += writeSync(descriptor, bytes, done);
    } catch (error) {
      // A descriptor that someone else made non-blocking is full for now.
      if (hostErrorCode(error) !== 'EAGAIN') throw error;
      Atomics.wait(new Int32Array(new SharedArrayBuffer(4)), 0, 0, 1);
    }
  }
}

/** Standard output and error, and a line of progress that steps aside for whatever else is written. */
export class Terminal {
  private showsProgress = false;
  private nextRedraw = performance.now() + QUIET_START_MILLISECONDS;
  private nextLogLine = Infinity;
  private progressShown = false;
  private atLineStart = true;

  enableProgress(): void {
    this.showsProgress = isatty(STDERR) && process.env.TERM !== 'dumb';
    if (!this.showsProgress) this.nextLogLine = performance.now() + LOG_MILLISECONDS;
  }

  disableProgress(): void {
    this.clearProgress();
    this.showsProgress = false;
  }

  write(descriptor: number, data: Uint8Array): void {
    this.clearProgress();
    if (this.showsProgress && isatty(descriptor) && data.length > 0) this.atLineStart = data.at(-1) === NEWLINE;
    writeAll(descriptor, data);
  }

  /** Writes the command's own text. A reader that has gone away, such as `head`, is no error. */
  print(descriptor: number, text: string): void {
    try {
      this.write(descriptor, Buffer.from(`${this.atLineStart ? '' : '\n'}${text}\n`));
    } catch (error) {
      if (hostErrorCode(error) !== 'EPIPE') throw error;
    }
  }

  say(message: string): void {
    this.print(STDERR, `hartmesh: ${message}`);
  }

  progress(describe: () => string): void {
    if (!this.showsProgress || !this.atLineStart || performance.now() < this.nextRedraw) return;
    writeAll(STDERR, CLEAR_LINE + describe().slice(0, (process.stderr.columns || 80) - 1));
    this.progressShown = true;
    this.nextRedraw = performance.now() + REDRAW_MILLISECONDS;
  }

  /** For work that may take hours: where the output is a log, it gets a line now and then. */
  lastingProgress(describe: () => string): void {
    this.progress(describe);
    if (performance.now() < this.nextLogLine) return;
    this.nextLogLine = performance.now() + LOG_MILLISECONDS;
    this.say(describe());
  }

  clearProgress(): void {
    if (this.progressShown) writeAll(STDERR, CLEAR_LINE);
    this.progressShown = false;
  }
}

/** Aborted by the first Ctrl-C or SIGTERM. A second one ends the process as usual. */
export function interruption(): AbortSignal {
  const controller = new AbortController();
  for (const signal of ['SIGINT', 'SIGTERM'] as const) {
    process.on(signal, () => {
      // Under `npm start` one Ctrl-C arrives twice, from the terminal and from npm.
      if (!controller.signal.aborted) setTimeout(() => process.removeAllListeners(signal), 1000).unref();
      controller.abort();
    });
  }
  return controller.signal;
}
