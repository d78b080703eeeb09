// The reorder buffer: the instructions in flight, whose results each waits for, and which are ready to issue.
// The hart's own registers hold what has committed, so undoing a misspeculation is only forgetting entries.
import { DISCARD_REGISTER, type Instruction, STOP, Unit } from '../../isa/instruction.ts';
import { SlotSet } from './slot-set.ts';

export const NONE = -1;
/** For a cycle. Infinity would make V8 box every field that holds one. */
export const NOT_YET = -1;
const REGISTERS = DISCARD_REGISTER + 33;
const SOURCES = 3;

export class Entry {
  instruction: Instruction = STOP;
  unit = Unit.unfetched;
  pageAddress = 0;
  frameAddress = 0;
  /** Where the hart stands after it: as predicted, until it has executed. */
  next: Instruction = STOP;
  nextPageAddress = 0;
  /** The front end's state before it, to go back to. */
  history = 0;
  stackTop = 0;
  loopBufferLeft = 0;
  /** The slots that were to write its sources when it entered. One that has committed since is no longer older. */
  producer1 = NONE;
  producer2 = NONE;
  producer3 = NONE;
  /** How many results it waits for. */
  pending = 0;
  /** The first link in the list of those that wait for its own. */
  consumers = NONE;
  dispatchedAt = 0;
  readyAt = 0;
  /** From when it may commit, and its result be used. */
  doneAt = NOT_YET;
  /** The floating-point flags after it. */
  flags = 0;
  /** Under logical time, the latest stamp among the loads that its result comes from. */
  stamp = 0;
  /** It raised a trap, which counts only if it becomes the oldest. */
  hasFaulted = false;
  wasMispredicted = false;
  /** Whether a load may be waiting for it in the memory queue. */
  isAwaited = false;
  /** Its place in the memory queue. */
  place = NONE;

  constructor(readonly slot: number) {}

  isDoneBy(cycle: number): boolean {
    return this.doneAt !== NOT_YET && this.doneAt <= cycle;
  }

  get pc(): number {
    return this.pageAddress + this.instruction.offset;
  }
}

export class Window {
  count = 0;
  /** By slot. */
  readonly results: BigInt64Array;
  readonly entries: readonly Entry[];
  private first = 0;
  private readonly mask: number;
  /** By register: the youngest entry that writes it. */
  private readonly writers = new Int32Array(REGISTERS).fill(NONE);
  /** A link is a slot times `SOURCES`, plus which source. Each list has its youngest first. */
  private readonly links: Int32Array;
  /** The entries that wait for no result: those that can issue, those that can in the next cycle, and the rest. */
  readonly ready: SlotSet;
  readonly imminent: SlotSet;
  private readonly delayed: SlotSet;
  /** By `Unit`, those that wait for a divider. */
  readonly parked: readonly SlotSet[];
  /** No delayed entry is ready before this cycle. */
  soonestReady = NOT_YET;
  private now = 0;

  constructor(readonly capacity: number) {
    const slots = Math.max(32, 2 ** Math.ceil(Math.log2(capacity))) | 0;
    this.mask = slots - 1;
    this.results = new BigInt64Array(slots);
    this.entries = Array.from({ length: slots }, (_, slot) => new Entry(slot));
    this.links = new Int32Array(slots * SOURCES);
    this.ready = new SlotSet(slots);
    this.imminent = new SlotSet(slots);
    this.delayed = new SlotSet(slots);
    this.parked = Array.from({ length: Unit.system }, () => new SlotSet(slots));
  }

  /** The oldest has age 0. */
  at(age: number): Entry {
    return this.entries[(this.first + age) & this.mask];
  }

  ageOf(slot: number): number {
    return (slot - this.first) & this.mask;
  }

  /** Whether the slot is still in flight, and before the entry. */
  precedes(slot: number, entry: Entry): boolean {
    return slot !== NONE && this.ageOf(slot) < this.ageOf(entry.slot);
  }

  /** Renames an instruction's registers. A write to memory issues with its address alone, and a fence not at all. */
  add(instruction: Instruction, now: number, readyAt: number): Entry {
    const { writers } = this;
    const { unit, destination } = instruction;
    const entry = this.at(this.count++);
    entry.instruction = instruction;
    entry.unit = unit;
    entry.producer1 = writers[instruction.source1];
    entry.producer2 = writers[instruction.source2];
    entry.producer3 = writers[instruction.source3];
    entry.pending = 0;
    entry.consumers = NONE;
    entry.dispatchedAt = now;
    entry.readyAt = readyAt;
    entry.doneAt = unit === Unit.fence ? readyAt : NOT_YET;
    entry.hasFaulted = false;
    entry.wasMispredicted = false;
    entry.isAwaited = false;
    if (destination !== DISCARD_REGISTER) writers[destination] = entry.slot;
    if (unit === Unit.fence) return entry;
    this.await(entry, entry.producer1, 0);
    if (unit <= Unit.floatDivide) {
      this.await(entry, entry.producer2, 1);
      this.await(entry, entry.producer3, 2);
    }
    if (entry.pending === 0) this.schedule(entry);
    return entry;
  }

  private await(entry: Entry, slot: number, source: number): void {
    if (slot === NONE) return;
    const producer = this.entries[slot];
    if (producer.doneAt === NOT_YET) {
      const link = entry.slot * SOURCES + source;
      this.links[link] = producer.consumers;
      producer.consumers = link;
      entry.pending++;
    } else if (producer.doneAt > entry.readyAt) {
      entry.readyAt = producer.doneAt;
    }
  }

  private schedule(entry: Entry): void {
    const { readyAt } = entry;
    if (readyAt <= this.now + 1) {
      (readyAt <= this.now ? this.ready : this.imminent).add(entry.slot);
      return;
    }
    this.delayed.add(entry.slot);
    if (this.soonestReady === NOT_YET || readyAt < this.soonestReady) this.soonestReady = readyAt;
  }

  makeReady(entry: Entry, cycle: number): void {
    if (cycle > entry.readyAt) entry.readyAt = cycle;
    this.schedule(entry);
  }

  /** Called at the start of each cycle in which the core is stepped. */
  advanceTo(now: number): void {
    const { delayed } = this;
    this.now = now;
    if (this.imminent.size > 0) this.imminent.moveTo(this.ready);
    if (this.soonestReady === NOT_YET || this.soonestReady > now) return;
    this.soonestReady = NOT_YET;
    for (let left = delayed.size, from = 0; left > 0; left--) {
      const slot = delayed.takeFirstFrom(from);
      this.schedule(this.entries[slot]);
      from = (slot + 1) & this.mask;
    }
  }

  /** The entry's result is in `results`, and may be used from that cycle on. */
  finish(entry: Entry, doneAt: number): void {
    entry.doneAt = doneAt;
    for (let link = entry.consumers; link !== NONE; link = this.links[link]) {
      const consumer = this.entries[(link / SOURCES) | 0];
      if (doneAt > consumer.readyAt) consumer.readyAt = doneAt;
      if (--consumer.pending === 0) this.makeReady(consumer, doneAt);
    }
    entry.consumers = NONE;
  }

  /** There must be one. */
  takeOldest(set: SlotSet): Entry {
    return this.entries[set.takeFirstFrom(this.first)];
  }

  removeOldest(): void {
    const { slot, instruction } = this.at(0);
    if (this.writers[instruction.destination] === slot) this.writers[instruction.destination] = NONE;
    this.first = (slot + 1) & this.mask;
    this.count--;
  }

  /** Forgets all but that many of the oldest. */
  truncate(kept: number): void {
    const { writers, links } = this;
    for (let age = kept; age < this.count; age++) {
      const { slot, unit, doneAt } = this.at(age);
      if (doneAt !== NOT_YET) continue;
      this.ready.delete(slot);
      this.imminent.delete(slot);
      this.delayed.delete(slot);
      if (unit < Unit.system) this.parked[unit].delete(slot);
    }
    this.count = kept;
    writers.fill(NONE);
    for (let age = 0; age < kept; age++) {
      const entry = this.at(age);
      writers[entry.instruction.destination] = entry.slot;
      while (entry.consumers !== NONE && this.ageOf((entry.consumers / SOURCES) | 0) >= kept)
        entry.consumers = links[entry.consumers];
    }
    writers[DISCARD_REGISTER] = NONE;
  }
}
