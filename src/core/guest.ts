import type { Symbols } from '../elf/symbols.ts';
import type { Hart } from '../hart/hart.ts';
import type { PageTable } from '../hart/tlb.ts';
import type { RunControl } from '../support/run-control.ts';
import type { Environment, Processor } from './environment.ts';

/** A Linux process under the proxy, or a whole system on a board, as the rest of a run sees it. */
export interface Guest extends Environment, RunControl {
  readonly symbols: Symbols;
  /** For harts that have only user mode. */
  readonly pageTable?: PageTable;
  readonly totals: readonly [systemCalls: number, contextSwitches: number];
  readonly threadsStarted: number;
  readonly peakMemoryBytes: number;
  /** Why the clock has nothing left to do. */
  readonly deadlock: string;
  start(processors: readonly Processor[]): void;
  /** Counted from 0, in the order that they start. A board's threads are its harts. */
  threadOn(hart: number): number | undefined;
  /** The address by which users know a place in the image. */
  addressOf(physical: number): number;
  /** Where in the image the hart would find an address, or -1. It changes nothing. */
  locate(hart: Hart, address: number): number;
  /** A look that takes no time and changes nothing. What is not mapped reads as zeros. */
  peek(hart: Hart, address: number, length: number): Buffer;
  placeOf(address: number): string | undefined;
  describe(address: number): string;
  /** What each thread is doing, a line or two for each. */
  describeThreads(): string;
  /** Gives the host's resources back. */
  dispose(): void;
}

export interface GuestObserver {
  /** The hart has just run `hart.trapped`, a marker. */
  marker(hart: Hart): void;
  threadExited(thread: number): void;
}
