// What a core offers to the software environment around its guest, which handles the hart's traps.
import type { Hart } from '../hart/hart.ts';
import type { Combine } from '../isa/instruction.ts';
import type { LogicalTime } from '../memory/logical-time.ts';

/** Addresses are physical. The environment reaches guest memory only through the core's own port. */
export type Step =
  /** The bytes lie within one page. */
  | { readonly kind: 'read' | 'write'; readonly address: number; readonly bytes: Uint8Array }
  /** An AMO on an aligned word, or on as many bytes as `old`, which takes what they held. */
  | { readonly kind: 'update'; readonly address: number; readonly combine: Combine; readonly old?: Uint8Array }
  /** The environment has done the work of the instruction that trapped, which now counts and is passed. */
  | { readonly kind: 'retire' }
  | { readonly kind: 'work'; readonly cycles: number }
  /** Until `wake` is called. */
  | { readonly kind: 'idle' };

/** A resumable sequence of steps. Other cores run between and during them. */
export type Routine<Result = void> = Generator<Step, Result, void>;

export interface Environment {
  /** Handles `hart.cause`. After an `ecall` or a marker, `pc` is already past it. */
  trap(hart: Hart): Routine;
}

/** A core as its environment sees it. */
export interface Processor {
  readonly hart: Hart;
  /** Set while it is kept from running instructions until every other has stopped. */
  readonly isHeld?: boolean;
  /** Ends an `idle` step in the next cycle. */
  wake(): void;
  /** Traps with `Cause.interrupt` before the next instruction. */
  interrupt(): void;
  /** Undoes what the core has done ahead of the clock. */
  synchronise(): void;
  readonly logicalTime: Pick<LogicalTime, 'latest' | 'perThread' | 'staysStale'> | undefined;
  /** Orders its later accesses after its earlier ones, and after this stamp. */
  advanceTime(stamp: number): void;
  /** Gives it another thread's logical time, which may be earlier. */
  restartTime(stamp: number): void;
}
