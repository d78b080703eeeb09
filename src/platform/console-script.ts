import type { Appointment, Clock, Moment } from '../support/clock.ts';
import type { Ending, RunControl } from '../support/run-control.ts';

export type ScriptStep =
  | { readonly kind: 'expect' | 'send' | 'begin' | 'end'; readonly text: string }
  | { readonly kind: 'wait' | 'exit'; readonly number: number };

export interface ConsoleScript {
  readonly steps: readonly ScriptStep[];
  /** Output that ends the run as a failure, whenever it comes. */
  readonly failures: readonly string[];
}

export interface ScriptStage {
  readonly clock: Clock;
  readonly control: RunControl;
  readonly regions: { begin(name: string): void; end(name: string): void };
  type(bytes: Uint8Array): void;
  onEnd(): void;
}

/** A character for each byte, which is how output is compared. */
const asBytes = (text: string): string => Buffer.from(text).toString('latin1');

/** The rest of a failure's line usually says what failed, and has this long to come. */
const LAST_WORDS_CYCLES = 1_000_000;

export class ScriptRunner {
  next = 0;
  expected: string | undefined = undefined;
  /** The last of the output, and how much of it has come since the last match. */
  tail = '';
  unmatched = '';
  failure: string | undefined = undefined;
  endOfWait: Appointment | undefined = undefined;
  private readonly failures: readonly string[];
  private readonly tailBytes: number;

  constructor(
    private readonly script: ConsoleScript,
    private readonly stage: ScriptStage,
  ) {
    this.failures = script.failures.map(asBytes);
    this.tailBytes = Math.max(1, ...this.failures.map(({ length }) => length));
    stage.clock.at(0, () => this.proceed());
  }

  get isOver(): boolean {
    return this.next >= this.script.steps.length;
  }

  get awaited(): string | undefined {
    const step = this.script.steps.slice(this.next).find(({ kind }) => kind === 'expect');
    return step?.kind === 'expect' ? step.text : undefined;
  }

  see(byte: number): void {
    const character = String.fromCharCode(byte);
    this.tail = (this.tail + character).slice(-this.tailBytes);
    if (this.failure === undefined) {
      this.failure = this.script.failures[this.failures.findIndex((text) => this.tail.endsWith(text))];
      if (this.failure !== undefined) this.stage.clock.at(this.stage.clock.now + LAST_WORDS_CYCLES, () => this.fail());
    }
    if (character === '\n') this.fail();
    if (this.isOver || this.failure !== undefined) return;
    this.unmatched += character;
    if (this.expected !== undefined) this.lookFor(this.expected);
  }

  /** How the run must end, once the console has shown a failure. */
  get ending(): Ending | undefined {
    if (this.failure === undefined) return undefined;
    const diagnosis = `the console showed ${JSON.stringify(this.failure)}, which its script counts as a failure`;
    return { stopReason: 'exit', exitCode: 1, diagnosis };
  }

  private fail(): void {
    const { ending } = this;
    if (ending) this.stage.control.end(ending);
  }

  private lookFor(expected: string): void {
    const at = this.unmatched.indexOf(expected);
    this.expected = at < 0 ? expected : undefined;
    this.unmatched = this.unmatched.slice(at < 0 ? -expected.length : at + expected.length);
    if (at >= 0) this.pass();
  }

  waitUntil(when: number | Moment): void {
    this.endOfWait = this.stage.clock.at(when, () => this.pass());
  }

  private pass(): void {
    this.next++;
    this.proceed();
  }

  proceed(): void {
    const { stage } = this;
    for (; !this.isOver && this.failure === undefined; this.next++) {
      const step = this.script.steps[this.next];
      if (step.kind === 'expect') return void this.lookFor(asBytes(step.text));
      if (step.kind === 'wait') return void this.waitUntil(stage.clock.now + step.number);
      if (step.kind === 'send') stage.type(Buffer.from(step.text));
      else if (step.kind === 'begin' || step.kind === 'end') stage.regions[step.kind](step.text);
      else if (step.kind === 'exit') stage.control.exit(step.number);
    }
    stage.onEnd();
  }
}
