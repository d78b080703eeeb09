import { type Allocate, allocateOnHeap, dataView, int32View } from './arena.ts';

export interface Geometry {
  /** A power of two, or Infinity for a cache that never evicts. */
  readonly sets: number;
  readonly ways: number;
}

export interface ArrayShape extends Geometry {
  /** Zero for an array of tags alone. */
  readonly lineBytes: number;
  /** Words of state that the controller keeps for each line. */
  readonly fieldWords: number;
  /** Likewise, timestamps: doubles, which stay exact far past 2^32. */
  readonly stampCount?: number;
  /** Slots outside the sets, for lines that have given up their way but are not yet gone. */
  readonly spareSlots: number;
}

export interface Judge {
  canEvict(slot: number): boolean;
}

export const NO_SLOT = -1;
const FIRST_UNBOUNDED_SLOTS = 64;

function slotCount({ sets, ways, spareSlots }: ArrayShape): number {
  return sets === Infinity ? FIRST_UNBOUNDED_SLOTS : sets * ways + spareSlots;
}

/** An upper bound on what an array of this shape takes from its allocator. */
export function arrayBytes(shape: ArrayShape): number {
  return slotCount(shape) * (shape.lineBytes + 4 * shape.fieldWords + 8 * (shape.stampCount ?? 0) + 13) + 64;
}

/**
 * Tags, states, fields and data in flat arrays, with least-recently-used order. Line 0 belongs to no page, so a tag
 * of zero marks a free slot and an untouched array costs the host nothing.
 */
export class CacheArray {
  tags!: Int32Array;
  states!: Uint8Array;
  fields!: Int32Array;
  stamps!: Float64Array;
  words!: Int32Array;
  doublewords!: BigInt64Array;
  view!: DataView;
  readonly ways: number;
  /** How often a line has left its slot. */
  departures = 0;
  readonly lineBytes: number;
  readonly fieldWords: number;
  readonly stampCount: number;
  private lastUse!: Float64Array;
  private uses = 0;
  private readonly setMask: number;
  /** The slots past the sets hold the lines that are on their way out or, in an unbounded array, all. */
  private readonly firstSpare: number;
  private readonly freeSpares: number[] = [];
  private sparesInUse = 0;
  /** Only an unbounded array has too many of those to search. */
  private readonly index: Map<number, number> | undefined;

  /** `indexOf` renumbers the lines that come here, so that they spread over all sets. */
  constructor(
    shape: ArrayShape,
    allocate: Allocate = allocateOnHeap,
    readonly indexOf?: (line: number) => number,
  ) {
    const bounded = shape.sets !== Infinity;
    this.ways = bounded ? shape.ways : 0;
    this.setMask = bounded ? (shape.sets - 1) | 0 : 0;
    this.lineBytes = shape.lineBytes;
    this.fieldWords = shape.fieldWords;
    this.stampCount = shape.stampCount ?? 0;
    this.firstSpare = (this.setMask + 1) * this.ways;
    this.index = bounded ? undefined : new Map();
    this.allocateSlots(slotCount(shape), this.firstSpare, allocate);
  }

  private allocateSlots(slots: number, firstFree: number, allocate: Allocate): void {
    const data = allocate(slots * this.lineBytes);
    const uses = allocate(slots * 8);
    this.words = int32View(data);
    this.doublewords = new BigInt64Array(data.buffer, data.byteOffset, data.length / 8);
    this.view = dataView(data);
    this.lastUse = new Float64Array(uses.buffer, uses.byteOffset, slots);
    const stamps = allocate(slots * 8 * this.stampCount);
    this.stamps = new Float64Array(stamps.buffer, stamps.byteOffset, slots * this.stampCount);
    this.tags = int32View(allocate(slots * 4));
    this.fields = int32View(allocate(slots * 4 * this.fieldWords));
    this.states = allocate(slots);
    for (let slot = slots - 1; slot >= firstFree; slot--) this.freeSpares.push(slot);
  }

  private grow(): void {
    const { tags, states, fields, stamps, words } = this;
    this.allocateSlots(2 * tags.length, tags.length, allocateOnHeap);
    this.tags.set(tags);
    this.states.set(states);
    this.fields.set(fields);
    this.stamps.set(stamps);
    this.words.set(words);
  }

  setOf(line: number): number {
    return (this.indexOf === undefined ? line : this.indexOf(line)) & this.setMask;
  }

  find(line: number): number {
    const { tags, ways } = this;
    const first = this.setOf(line) * ways;
    for (let slot = first; slot < first + ways; slot++) if (tags[slot] === line) return slot;
    return this.sparesInUse === 0 ? NO_SLOT : this.findSpare(line);
  }

  private findSpare(line: number): number {
    if (this.index !== undefined) return this.index.get(line) ?? NO_SLOT;
    for (let slot = this.firstSpare; slot < this.tags.length; slot++) if (this.tags[slot] === line) return slot;
    return NO_SLOT;
  }

  touch(slot: number): void {
    this.lastUse[slot] = ++this.uses;
  }

  hasFreeWay(line: number): boolean {
    return this.ways === 0 || this.freeWay(line) !== NO_SLOT;
  }

  freeWay(line: number): number {
    const first = this.setOf(line) * this.ways;
    for (let slot = first; slot < first + this.ways; slot++) if (this.tags[slot] === 0) return slot;
    return NO_SLOT;
  }

  /** Gives the line a free way of its set, with cleared fields, if there is one. */
  claim(line: number): number {
    const { tags, ways } = this;
    let slot = this.setOf(line) * ways;
    if (ways === 0) {
      if (!this.hasSpare) this.grow();
      slot = this.takeSpare(line);
    } else {
      const end = slot + ways;
      while (slot < end && tags[slot] !== 0) slot++;
      if (slot === end) return NO_SLOT;
    }
    return this.assign(slot, line);
  }

  /** Gives the line a spare slot, with cleared fields. There must be one. */
  claimSpare(line: number): number {
    return this.assign(this.takeSpare(line), line);
  }

  isSpare(slot: number): boolean {
    return slot >= this.firstSpare;
  }

  private assign(slot: number, line: number): number {
    this.tags[slot] = line;
    for (let word = slot * this.fieldWords, end = word + this.fieldWords; word < end; word++) this.fields[word] = 0;
    for (let at = slot * this.stampCount, end = at + this.stampCount; at < end; at++) this.stamps[at] = 0;
    this.touch(slot);
    return slot;
  }

  /** The least recently used way of the line's set that the judge lets go. */
  victim(line: number, judge?: Judge): number {
    const first = this.setOf(line) * this.ways;
    let oldest = NO_SLOT;
    for (let slot = first; slot < first + this.ways; slot++) {
      if (oldest !== NO_SLOT && this.lastUse[slot] > this.lastUse[oldest]) continue;
      if (judge === undefined || judge.canEvict(slot)) oldest = slot;
    }
    return oldest;
  }

  /** The least recently used of the ways that cost least to free. One that costs Infinity must stay. */
  cheapest(line: number, costOf: (slot: number) => number): number {
    const first = this.setOf(line) * this.ways;
    let [best, least] = [NO_SLOT, Infinity];
    for (let slot = first; slot < first + this.ways; slot++) {
      const cost = this.tags[slot] === 0 ? Infinity : costOf(slot);
      if (cost > least || cost === Infinity || (cost === least && this.lastUse[slot] > this.lastUse[best])) continue;
      best = slot;
      least = cost;
    }
    return best;
  }

  /** An unbounded array has as many sets as it has lines. */
  get sets(): number {
    return this.ways > 0 ? this.setMask + 1 : this.sparesInUse;
  }

  get hasSpare(): boolean {
    return this.freeSpares.length > 0;
  }

  private takeSpare(line: number): number {
    const slot = this.freeSpares.pop() ?? NO_SLOT;
    this.sparesInUse++;
    this.index?.set(line, slot);
    return slot;
  }

  /** Frees a way by moving its line to a spare slot. */
  moveToSpare(slot: number): void {
    const { tags, states, fields, words, fieldWords } = this;
    const lineWords = this.lineBytes >> 2;
    const spare = this.takeSpare(tags[slot]);
    tags[spare] = tags[slot];
    states[spare] = states[slot];
    copyWords(fields, slot * fieldWords, fields, spare * fieldWords, fieldWords);
    copyWords(words, slot * lineWords, words, spare * lineWords, lineWords);
    const { stampCount } = this;
    if (stampCount > 0) this.stamps.copyWithin(spare * stampCount, slot * stampCount, (slot + 1) * stampCount);
    tags[slot] = 0;
    states[slot] = 0;
  }

  /** Moves a line from its spare slot to a way, and whatever is in that to the spare slot. */
  moveToWay(spare: number, way: number): void {
    swapRows(this.tags, spare, way, 1);
    swapRows(this.states, spare, way, 1);
    swapRows(this.fields, spare, way, this.fieldWords);
    swapRows(this.words, spare, way, this.lineBytes >> 2);
    swapRows(this.stamps, spare, way, this.stampCount);
    this.touch(way);
    if (this.tags[spare] === 0) this.release(spare);
  }

  release(slot: number): void {
    this.departures = (this.departures + 1) | 0;
    if (this.isSpare(slot)) {
      this.sparesInUse--;
      this.index?.delete(this.tags[slot]);
      this.freeSpares.push(slot);
    }
    this.tags[slot] = 0;
    this.states[slot] = 0;
  }

  readLine(slot: number, into: Int32Array): void {
    copyWords(this.words, slot * into.length, into, 0, into.length);
  }

  readDoublewords(slot: number, which: number, into: Int32Array): void {
    copyDoublewords(this.words, slot * into.length, into, 0, which);
  }

  writeDoublewords(slot: number, which: number, from: Int32Array): void {
    copyDoublewords(from, 0, this.words, slot * from.length, which);
  }

  /** Where in `view` the slot has the byte of that address. */
  offsetOf(slot: number, address: number): number {
    return slot * this.lineBytes + (address & (this.lineBytes - 1));
  }

  /** So that a controller which has given up a line's bytes cannot use them by mistake. */
  clearLine(slot: number): void {
    this.words.fill(0, (slot * this.lineBytes) >> 2, ((slot + 1) * this.lineBytes) >> 2);
  }

  writeLine(slot: number, from: Int32Array): void {
    copyWords(from, 0, this.words, slot * from.length, from.length);
  }
}

function swapRows(rows: Int32Array | Uint8Array | Float64Array, a: number, b: number, length: number): void {
  for (let index = 0; index < length; index++) {
    const kept = rows[a * length + index];
    rows[a * length + index] = rows[b * length + index];
    rows[b * length + index] = kept;
  }
}

/** Copies those doublewords of a line that have a bit in `which`. */
export function copyDoublewords(from: Int32Array, fromAt: number, to: Int32Array, toAt: number, which: number): void {
  for (let word = 0, rest = which; rest !== 0; word += 2, rest >>>= 1)
    if (rest & 1) copyWords(from, fromAt + word, to, toAt + word, 2);
}

/** For a line's few words a loop beats `set`, which needs a subarray to be allocated. */
export function copyWords(from: Int32Array, fromAt: number, to: Int32Array, toAt: number, count: number): void {
  for (let word = 0; word < count; word++) to[toAt + word] = from[fromAt + word];
}
