// Standard input for a whole system's console. Simulated time stands still while the host is waited for, so input that is
// already there gives the same run each time. A person, or a program that waits for a prompt, is not waited for.
import { fstatSync } from 'node:fs';
import { setImmediate, setTimeout } from 'node:timers/promises';
import { isatty } from 'node:tty';
import type { Terminal } from './terminal.ts';

const CTRL_A = 1;
const QUIT = 'x'.charCodeAt(0);
const PATIENCE_MILLISECONDS = 1000;
/** The console asks every simulated millisecond, so a guest that idles keeps about real time. */
const IDLE_MILLISECONDS = 1;
/** Reading a pipe stops while this many chunks wait. */
const MOST_CHUNKS = 16;

/** Ctrl-C goes to the guest, so Ctrl-A and then X ends the run, as in QEMU. Any other key after Ctrl-A is passed on alone. */
function keyFilter(): (keys: Buffer) => Uint8Array {
  let isEscaped = false;
  return (keys) =>
    keys.filter((key) => {
      if (isEscaped && key === QUIT) process.kill(process.pid, 'SIGINT');
      const isPassed = isEscaped ? key !== QUIT : key !== CTRL_A;
      isEscaped = !isEscaped && key === CTRL_A;
      return isPassed;
    });
}

/** An empty chunk says that nothing has come yet. */
export async function* keyboard(terminal: Terminal): AsyncIterable<Uint8Array> {
  const { stdin } = process;
  if (fstatSync(0).isFile()) return yield* stdin;
  const isTerminal = isatty(0);
  const filter = isTerminal ? keyFilter() : (bytes: Buffer): Uint8Array => bytes;
  const chunks: Uint8Array[] = [];
  let isLive = isTerminal;
  let hasEnded = false;
  let hasWarned = false;
  let onNews = (): void => {};
  if (isTerminal) {
    terminal.say('the console has the keyboard; Ctrl-A and then X ends the run');
    terminal.disableProgress();
    stdin.setRawMode(true);
  }
  stdin.on('data', (bytes: Buffer) => {
    if (chunks.push(filter(bytes)) >= MOST_CHUNKS && !isTerminal) stdin.pause();
    onNews();
  });
  for (const event of ['end', 'error'])
    stdin.on(event, () => {
      hasEnded = true;
      onNews();
    });
  const news = (milliseconds: number): Promise<void> =>
    Promise.race([
      setTimeout(milliseconds),
      new Promise<void>((resolve) => {
        onNews = resolve;
      }),
    ]);

  for (let askedAt = 0; chunks.length > 0 || !hasEnded; ) {
    if (chunks.length === 0) {
      stdin.resume();
      const isIdle = performance.now() - askedAt < IDLE_MILLISECONDS;
      await (!isLive ? news(PATIENCE_MILLISECONDS) : isIdle ? news(IDLE_MILLISECONDS) : setImmediate());
    }
    if (chunks.length > 0 && isLive && !isTerminal && !hasWarned) {
      hasWarned = true;
      terminal.say(
        'warning: input came late, so this run cannot be repeated exactly; use --console-script or --stdin for that',
      );
    }
    isLive ||= chunks.length === 0 && !hasEnded;
    askedAt = performance.now();
    yield chunks.shift() ?? new Uint8Array();
  }
}
