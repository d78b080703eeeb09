import type { Journal } from '../support/journal.ts';
import type { Access } from './port.ts';

/** Room for the longest run ahead of the clock, with every change that each of its instructions can make. */
export const JOURNAL_ENTRIES = 256 * 20;

export const NO_HIT = -1;

/** `Math.max` must allow for NaN and -0, and is slower. */
export const later = (a: number, b: number): number => (a > b ? a : b);

/** Offered by a port whose accesses take effect in logical time. Fences alone then order nothing between cores. */
export interface LogicalTime {
  /** The latest stamp of any access so far. */
  readonly latest: number;
  /** Whether accesses must say, in `after`, what they depend on. */
  readonly needsDependencies: boolean;
  /** Whether each thread is to take its own time with it from core to core. */
  readonly perThread: boolean;
  /** Whether a core that only loads can keep an old copy for ever. */
  readonly staysStale: boolean;
  /** Takes every change that `hit` and `fence` make, and those of the core's own tracking. */
  readonly journal: Journal;
  /** No later access takes effect before this stamp, or before `latest`. */
  advanceTo(stamp: number): void;
  /** Forgets the accesses so far. */
  restartAt(stamp: number): void;
  /** Stamps a load that a buffered store answers, and keeps that store from taking effect any earlier. */
  forward(store: Access, load: Access): void;
  /** For a core that makes its own hits: the access's stamp, or `NO_HIT` if it must go to the port after all. */
  hit(slot: number, address: number, writes: boolean, after: number): number;
  fence(orders: number): void;
}
