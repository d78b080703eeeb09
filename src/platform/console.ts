// The terminal's side of a serial line. It follows the script, if there is one, and then types standard input a line at a
// time, each once the guest is listening and has been quiet for a while. So only simulated time decides when input comes.
// The keys of a terminal are not held back.
import type { Host } from '../linux/host.ts';
import type { Appointment, Clock, Moment } from '../support/clock.ts';
import { hostErrorCode } from '../support/errors.ts';
import type { Ending, RunControl } from '../support/run-control.ts';
import { type ConsoleScript, ScriptRunner, type ScriptStage } from './console-script.ts';

export interface Listener {
  isListening(): boolean;
  onInput(): void;
}

export interface ConsoleParts {
  readonly clock: Clock;
  readonly control: RunControl;
  readonly host: Pick<Host, 'stdin' | 'stdout' | 'stderr' | 'tty'>;
  readonly quietCycles: number;
  readonly script: ConsoleScript | undefined;
  readonly regions: ScriptStage['regions'];
}

const NEWLINE = 10;
const LONGEST_LINE_BYTES = 4096;
const KILLED_BY_SIGPIPE = 141;
/** After a live source has had nothing to give, it is asked again this much later. */
const LIVE_POLL_CYCLES = 1_000_000;

export class Console {
  private readonly listeners: Listener[] = [];
  readonly script: ScriptRunner | undefined;
  private readonly source: AsyncIterator<Uint8Array> | Iterator<Uint8Array>;
  /** What the guest can read now, and what has come from the host for later. */
  typed: Uint8Array = Buffer.alloc(0);
  untyped: Uint8Array = Buffer.alloc(0);
  hasEnded = false;
  private isWaiting = false;
  nextLine: Appointment | undefined = undefined;
  quietAt: number;

  constructor(private readonly parts: ConsoleParts) {
    const { host, script, clock, control, regions } = parts;
    const { stdin } = host;
    this.source = Symbol.asyncIterator in stdin ? stdin[Symbol.asyncIterator]() : stdin[Symbol.iterator]();
    this.quietAt = host.tty ? 0 : parts.quietCycles;
    if (host.tty) clock.at(0, () => this.listen());
    this.script =
      script &&
      new ScriptRunner(script, {
        clock,
        control,
        regions,
        type: (bytes) => this.type(bytes),
        onEnd: () => this.listen(),
      });
  }

  attach(listener: Listener): void {
    this.listeners.push(listener);
  }

  /** What the script has yet to see. */
  get awaited(): string | undefined {
    return this.script?.awaited;
  }

  get failure(): Ending | undefined {
    return this.script?.ending;
  }

  get hasInput(): boolean {
    return this.typed.length > 0;
  }

  take(): number | undefined {
    if (!this.hasInput) return undefined;
    const [byte] = this.typed;
    this.typed = this.typed.subarray(1);
    this.noteActivity();
    this.listen();
    return byte;
  }

  put(byte: number): void {
    this.write(Uint8Array.of(byte));
  }

  write(bytes: Uint8Array, stream: 'stdout' | 'stderr' = 'stdout'): void {
    const { host, control } = this.parts;
    if (control.ending) return;
    try {
      host[stream](bytes);
    } catch (error) {
      if (hostErrorCode(error) === undefined) throw error;
      const diagnosis =
        hostErrorCode(error) === 'EPIPE' ? undefined : `cannot write the console’s output: ${hostErrorCode(error)}`;
      control.end({ stopReason: 'signal', exitCode: KILLED_BY_SIGPIPE, diagnosis });
    }
    this.noteActivity();
    for (const byte of bytes) this.script?.see(byte);
  }

  private noteActivity(): void {
    if (!this.parts.host.tty) this.quietAt = this.parts.clock.now + this.parts.quietCycles;
  }

  private type(bytes: Uint8Array): void {
    this.typed = Buffer.concat([this.typed, bytes]);
    for (const listener of this.listeners) listener.onInput();
  }

  /** Whether no more input will ever come. */
  get isExhausted(): boolean {
    return this.hasEnded && !this.hasInput && this.untyped.length === 0;
  }

  private get wantsLine(): boolean {
    if (this.hasInput || this.isExhausted || this.script?.isOver === false) return false;
    return this.parts.host.tty || this.listeners.some((listener) => listener.isListening());
  }

  /** Called when a listener may have begun to wait. */
  listen(cycle = this.quietAt): void {
    if (!this.isWaiting && this.wantsLine) this.typeAt(cycle);
  }

  typeAt(when: number | Moment): void {
    this.isWaiting = true;
    this.nextLine = this.parts.clock.at(when, () => {
      const isTime = this.wantsLine && this.parts.clock.now >= this.quietAt;
      if (isTime) return this.parts.control.awaitHost(() => this.typeLine());
      this.isWaiting = false;
      this.listen();
    });
  }

  /** An empty chunk says that a live source has nothing yet, and that what it gave last is to be typed as it is. */
  private async typeLine(): Promise<void> {
    while (!this.hasEnded && !this.untyped.includes(NEWLINE) && this.untyped.length < LONGEST_LINE_BYTES) {
      const { done, value } = await this.source.next();
      this.hasEnded = done === true;
      if (done || value.length === 0) break;
      this.untyped = Buffer.concat([this.untyped, value]);
      if (this.parts.host.tty) break;
    }
    const most = this.untyped.subarray(0, LONGEST_LINE_BYTES);
    const line = most.subarray(0, most.indexOf(NEWLINE) + 1 || undefined);
    this.untyped = this.untyped.subarray(line.length);
    this.isWaiting = false;
    this.type(line);
    this.listen(this.parts.clock.now + LIVE_POLL_CYCLES);
  }
}
