// What a run ahead of the clock keeps, so that it can be charged or undone. It lies in the hart's block of the arena, where
// translated code writes it just as the interpreter does.
import { RUN_LOG_OFFSET } from '../../hart/layout.ts';
import { int32View } from '../../memory/arena.ts';
import { sum } from '../../support/lists.ts';

export const LONGEST_RUN = 256;
/** How long a run may last. */
export const RUN_CYCLES = 500;

/** What is kept of each instruction, besides the old value of its destination. */
export const enum Entry {
  offset,
  /** In cycles from the start of the run. */
  start,
  flags,
  /** The length of the journal of logical time before it. */
  journal,
  words,
}

/** What is kept of each look in a cache. Counters and the order of use change only once a look is in the past. */
export const enum Look {
  instruction,
  kind,
  slot,
  doubleword,
  imageDoubleword,
  words,
}

export const enum Kind {
  fetch,
  load,
  store,
}

/** The words by which a run is handed to translated code, and back. */
export const enum Word {
  length,
  cycles,
  looks,
  /** Of the L1-I, that the last instruction came from. */
  line,
  /** The offset at which a loop that changes nothing would have come round, or `NO_SPIN`. */
  first,
  limit,
  flags,
  hostRounds,
  /** The addresses of the L1-D's arrays. */
  tags,
  states,
  data,
  count = 12,
}

export const NO_SPIN = 1;
/** Lines of code that are known to be in the L1-I, each with its slot, by the low bits of their numbers. */
export const KNOWN_LINES = 256;

const PART_BYTES = {
  words: 4 * Word.count,
  pageAddress: 8,
  oldRegisters: 8 * LONGEST_RUN,
  oldMemory: 8 * LONGEST_RUN,
  knownLines: 8 * KNOWN_LINES,
  entries: 4 * Entry.words * LONGEST_RUN,
  /** An instruction may look at two lines of code and one of data. */
  looks: 4 * Look.words * 3 * LONGEST_RUN,
};

type Part = keyof typeof PART_BYTES;

const startOf = (part: Part): number => sum(Object.values(PART_BYTES).slice(0, Object.keys(PART_BYTES).indexOf(part)));

/** From the start of the hart's block. */
export const placeOf = (part: Part): number => RUN_LOG_OFFSET + startOf(part);

export class RunLog {
  readonly words: Int32Array;
  readonly pageAddress: Float64Array;
  readonly oldRegisters: BigInt64Array;
  readonly oldMemory: BigInt64Array;
  readonly knownLines: Int32Array;
  readonly entries: Int32Array;
  readonly looks: Int32Array;

  constructor(log: Uint8Array) {
    const view = (part: Part): Int32Array => int32View(log.subarray(startOf(part), startOf(part) + PART_BYTES[part]));
    const wide = (part: Part): BigInt64Array => new BigInt64Array(log.buffer, view(part).byteOffset, LONGEST_RUN);
    this.words = view('words');
    this.pageAddress = new Float64Array(log.buffer, view('pageAddress').byteOffset, 1);
    this.oldRegisters = wide('oldRegisters');
    this.oldMemory = wide('oldMemory');
    this.knownLines = view('knownLines');
    this.entries = view('entries');
    this.looks = view('looks');
  }
}
