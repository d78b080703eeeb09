import type { Context, Hart } from '../hart/hart.ts';
import { isOfContext, readRegister, writeContext, writeCsr } from './registers.ts';
import type { Stops } from './stops.ts';
import type { Target } from './target.ts';

/** The threads' registers as a debugger sees them, and its changes. A thread takes those when it next begins an instruction. */
export class DebuggedThreads {
  /** The thread in whose instruction the run has stopped. */
  live: number | undefined = undefined;
  private readonly edits = new Map<number, Map<number, bigint>>();

  constructor(
    private readonly target: Target,
    private readonly stops: Stops,
  ) {}

  all(): number[] {
    return [...new Set([...this.target.threads(), ...this.stops.behind])].sort((a, b) => a - b);
  }

  contextOf(thread: number): Context {
    const seen = this.stops.placesOf(thread).at(0)?.context ?? this.target.registersOf(thread);
    const context = { ...seen, x: seen.x.slice(), f: seen.f.slice() };
    for (const [number, value] of this.edits.get(thread) ?? []) writeContext(context, number, value);
    return context;
  }

  read(thread: number, number: number): bigint | undefined {
    return readRegister(this.contextOf(thread), this.target.hartOf(thread).privileged, number);
  }

  /** Returns false for a thread that has really gone further than the debugger sees. */
  write(thread: number, number: number, value: bigint): boolean {
    const isLive = thread === this.live;
    if (this.stops.placesOf(thread).length > Number(isLive)) return false;
    const edits = this.edits.get(thread) ?? new Map<number, bigint>();
    if (isOfContext(number)) edits.set(number, value);
    else if (!isLive || !writeCsr(this.target.hartOf(thread).privileged, number, value)) return false;
    this.edits.set(thread, edits);
    return true;
  }

  hasEdits(thread: number): boolean {
    return this.edits.size > 0 && this.edits.has(thread);
  }

  applyEdits(thread: number, hart: Hart): void {
    const context = hart.save();
    for (const [number, value] of this.edits.get(thread) ?? []) writeContext(context, number, value);
    this.edits.delete(thread);
    hart.restore(context);
  }
}
