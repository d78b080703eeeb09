// A short cut of the in-order core. Instructions that only compute or hit in the L1s affect no other core, so a run of
// them executes at once, ahead of the clock. Whatever reaches the core meanwhile first undoes the part of the run that
// is still in the future, and so finds the core exactly as stepping would have left it. A loop that changes nothing
// is executed once and counted many times.
import type { Hart } from '../../hart/hart.ts';
import { Permission } from '../../hart/tlb.ts';
import { hostRounds } from '../../hart/translator/translator.ts';
import { FENCE_I, PAUSE } from '../../isa/base.ts';
import { DISCARD_REGISTER, type Instruction, STOP, Unit } from '../../isa/instruction.ts';
import { type CacheArray, NO_SLOT } from '../../memory/cache-array.ts';
import { type Image, PAGE_SHIFT, STAGING_ADDRESS } from '../../memory/image.ts';
import { type LogicalTime, NO_HIT } from '../../memory/logical-time.ts';
import type { DirectHits } from '../../memory/port.ts';
import { asInteger } from '../../support/clock.ts';
import { Count, type Counters } from '../../support/counters.ts';
import type { Dependencies } from '../dependencies.ts';
import { ordersOf } from '../fences.ts';
import type { Fetcher } from '../fetcher.ts';
import type { Pipeline } from '../pipeline.ts';
import type { Timeline } from '../timeline.ts';
import { Entry, Kind, KNOWN_LINES, LONGEST_RUN, Look, NO_SPIN, RUN_CYCLES, RunLog, Word } from './log.ts';
import type { RunFunction, RunShape } from './run-function.ts';
import { RunProfile, type RunTranslator } from './run-translator.ts';

/** A run grows while it is let finish, and shrinks when it is undone, which bounds the work that is wasted. */
const SHORTEST_RUN = 8;
const STAGING = STAGING_ADDRESS / 8;

export interface RunAheadParts {
  readonly hart: Hart;
  readonly image: Image;
  readonly hits: DirectHits | undefined;
  readonly logicalTime: LogicalTime | undefined;
  readonly dependencies: Dependencies | undefined;
  readonly fetcher: Fetcher;
  readonly timeline: Timeline;
  readonly counters: Counters;
  readonly pipeline: Pipeline;
  readonly translator: RunTranslator | undefined;
  /** For a core that must see some fences or hints even while its store buffer is empty. */
  readonly mustSee: ((instruction: Instruction) => boolean) | undefined;
}

export class RunAhead {
  /** The instructions that have run and are not yet charged. The timeline stands at the first. */
  length = 0;
  /** The cycle after the last of them. */
  end = 0;
  /** The run is a loop that changes nothing. It has no end, and goes round until it is rewound. */
  isSpinning = false;
  private limit = SHORTEST_RUN;
  private cycles = 0;
  private pageAddress = 0;
  private lookCount = 0;
  private readonly log: RunLog;
  private readonly entries: Int32Array;
  private readonly oldRegisters: BigInt64Array;
  private readonly looks: Int32Array;
  private readonly oldMemory: BigInt64Array;
  /** Absent where nothing is translated. */
  private readonly shape: RunShape | undefined;
  /** The L1-I, as it was when the log's known lines were found in it. */
  private knownCode: CacheArray | undefined = undefined;
  private knownDepartures = 0;
  /** By `Unit`: the cycles of computing, and the cycles until the next instruction. */
  private readonly computeCycles: Int32Array;
  private readonly totalCycles: Int32Array;
  private readonly buffersStores: boolean;

  constructor(private readonly parts: RunAheadParts) {
    const { latencyCycles, hitCycles, fetchCycles, storeBufferEntries } = parts.pipeline;
    this.buffersStores = storeBufferEntries > 0;
    this.computeCycles = Int32Array.from({ length: Unit.unfetched }, (_, unit) => latencyCycles[unit] ?? 1);
    this.totalCycles = this.computeCycles.map((cycles, unit) => {
      const waitsForCache = unit === Unit.load || (unit === Unit.store && !this.buffersStores);
      return (waitsForCache ? hitCycles : cycles) + fetchCycles;
    });
    const { hart, hits, translator, logicalTime } = parts;
    const log = new RunLog(hart.runLog);
    this.log = log;
    this.entries = log.entries;
    this.oldRegisters = log.oldRegisters;
    this.looks = log.looks;
    this.oldMemory = log.oldMemory;
    this.shape = hits && logicalTime === undefined ? translator?.shapeOf(hits, this.totalCycles) : undefined;
    if (hits === undefined || this.shape === undefined) return;
    log.words[Word.tags] = hits.array.tags.byteOffset;
    log.words[Word.states] = hits.array.states.byteOffset;
    log.words[Word.data] = hits.array.words.byteOffset;
  }

  /** Runs as far as it can from the hart's current instruction. It touches memory only if no store is buffered. */
  run(storesDrained: boolean): void {
    const { entries, oldRegisters, totalCycles, limit } = this;
    const { hart, fetcher, dependencies } = this.parts;
    const journal = this.parts.logicalTime?.journal;
    const { registers, fpu, frameAddress } = hart;
    const hits = storesDrained ? this.parts.hits : undefined;
    let instruction = hart.current;
    if (instruction !== hart.page.at(instruction.offset)) return;
    let first: Instruction | undefined = instruction;
    let line = fetcher.line;
    let length = 0;
    let cycles = 0;
    this.pageAddress = hart.pageAddress;
    this.lookCount = 0;
    const profile = hits === undefined || this.shape === undefined ? undefined : this.profileOfPage();
    let wasHandedBack = false;
    journal?.begin();
    while (length < limit && cycles < RUN_CYCLES) {
      const { unit } = instruction;
      if (unit === Unit.unfetched) break;
      if (profile !== undefined && !wasHandedBack && profile.covers[instruction.offset >> 1] === 1) {
        const { words } = this.log;
        const before = length;
        words[Word.length] = length;
        words[Word.cycles] = cycles;
        words[Word.line] = line;
        words[Word.first] = first === undefined ? NO_SPIN : first.offset;
        instruction = this.runTranslated(profile.run as RunFunction, instruction);
        length = words[Word.length];
        cycles = words[Word.cycles];
        line = words[Word.line];
        if (words[Word.first] === NO_SPIN) first = undefined;
        wasHandedBack = length === before || instruction !== first;
        if (wasHandedBack) continue;
        first = undefined;
        if (this.spins(length, line)) break;
        continue;
      }
      wasHandedBack = false;
      const lastLine = fetcher.lastLineOf(frameAddress, instruction);
      if (
        lastLine !== line &&
        !this.lookForCode(length, fetcher.firstNewLineOf(frameAddress, instruction, line), lastLine)
      )
        break;
      line = lastLine;
      entries[length * Entry.words + Entry.offset] = instruction.offset;
      entries[length * Entry.words + Entry.start] = cycles;
      entries[length * Entry.words + Entry.flags] = fpu.flags;
      oldRegisters[length] = registers[instruction.destination];
      if (journal !== undefined) entries[length * Entry.words + Entry.journal] = journal.length;
      let next: Instruction | undefined = STOP;
      if (unit <= Unit.floatDivide) next = instruction.execute(hart, instruction);
      else if (hits !== undefined) next = this.access(length, instruction, hits);
      if (next === STOP) break;
      if (dependencies !== undefined && unit <= Unit.floatDivide) dependencies.compute(instruction);
      if (profile !== undefined && profile.covers[instruction.offset >> 1] === 0) {
        profile.counts[instruction.offset >> 1]++;
        profile.heat++;
      }
      cycles += totalCycles[unit];
      instruction = next ?? instruction.next;
      length++;
      if (instruction !== first) continue;
      first = undefined;
      if (this.spins(length, line)) break;
    }
    journal?.end();
    hart.current = instruction;
    this.length = length;
    this.cycles = cycles;
    this.end = this.parts.timeline.until + cycles;
  }

  private profileOfPage(): RunProfile {
    const { hart, fetcher, translator } = this.parts;
    const { page } = hart;
    const code = fetcher.port.array;
    page.runProfile ??= new RunProfile();
    translator?.consider(page.runProfile, page, hart.frameAddress, this.shape as RunShape);
    if (code !== this.knownCode || code.departures !== this.knownDepartures) {
      this.log.knownLines.fill(0);
      this.knownCode = code;
      this.knownDepartures = code.departures;
    }
    return page.runProfile;
  }

  /** Returns the instruction that it has come to. */
  private runTranslated(run: RunFunction, { offset }: Instruction): Instruction {
    const { hart } = this.parts;
    const { words, pageAddress } = this.log;
    words[Word.looks] = this.lookCount;
    words[Word.limit] = this.limit;
    words[Word.flags] = hart.fpu.flags;
    words[Word.hostRounds] = hostRounds(hart);
    pageAddress[0] = hart.pageAddress;
    (this.parts.translator as RunTranslator).runner = this;
    const next = run(hart.base, offset);
    this.lookCount = words[Word.looks];
    return hart.page.at(next);
  }

  /** For translated code that has no template for an instruction, or declines its case. */
  compute(instruction: Instruction): number {
    const { hart } = this.parts;
    if (instruction.execute(hart, instruction) === STOP) return -1;
    this.log.words[Word.flags] = hart.fpu.flags;
    return hostRounds(hart);
  }

  /** The run has come back to its first instruction. If it has changed nothing, it stands for many rounds. */
  private spins(length: number, line: number): boolean {
    this.isSpinning = line === this.parts.fetcher.line && this.changedNothing(length);
    return this.isSpinning;
  }

  /** Whether the run so far has stored nothing, and has left each register as it found it. */
  private changedNothing(length: number): boolean {
    const { registers, fpu } = this.parts.hart;
    if (this.parts.logicalTime?.journal.length) return false;
    let seen = 0;
    for (let index = 0; index < length; index++) {
      const { destination, unit } = this.instructionAt(index);
      if (unit === Unit.store || destination > DISCARD_REGISTER) return false;
      if (destination === DISCARD_REGISTER || (seen & (1 << destination)) !== 0) continue;
      if (registers[destination] !== this.oldRegisters[index]) return false;
      seen |= 1 << destination;
    }
    return fpu.flags === this.entries[Entry.flags];
  }

  private look(instruction: number, kind: Kind, slot: number): number {
    const at = this.lookCount++ * Look.words;
    this.looks[at + Look.instruction] = instruction;
    this.looks[at + Look.kind] = kind;
    this.looks[at + Look.slot] = slot;
    return at;
  }

  private lookForCode(index: number, first: number, last: number): boolean {
    const { knownLines } = this.log;
    for (let line = first; line <= last; line++) {
      const slot = this.parts.fetcher.port.array.find(line);
      if (slot === NO_SLOT) return false;
      this.look(index, Kind.fetch, slot);
      knownLines[2 * (line % KNOWN_LINES)] = line;
      knownLines[2 * (line % KNOWN_LINES) + 1] = slot;
    }
    return true;
  }

  /** A load or store within one doubleword of a line that allows it, or a fence with nothing to wait for. */
  private access(index: number, instruction: Instruction, hits: DirectHits): Instruction | undefined {
    const { unit, bytes, definition } = instruction;
    const { hart, image, logicalTime } = this.parts;
    if (unit === Unit.fence) {
      if (definition === FENCE_I || definition === PAUSE || this.parts.mustSee?.(instruction)) return STOP;
      logicalTime?.fence(ordersOf(instruction));
      return undefined;
    }
    if (unit !== Unit.load && unit !== Unit.store) return STOP;
    const writes = unit === Unit.store;
    const address = hart.locate(instruction, bytes, writes ? Permission.write : Permission.read);
    if (address < 0 || (address & 7) + bytes > 8) return STOP;
    const slot = hits.slotFor(address, writes);
    if (slot === NO_SLOT || (writes && image.watched[address >>> PAGE_SHIFT] !== 0)) return STOP;
    if (logicalTime !== undefined && !this.stamp(logicalTime, instruction, slot, address)) return STOP;

    const { doublewords, lineBytes } = hits.array;
    const doubleword = (slot * lineBytes + (address & (lineBytes - 1))) >>> 3;
    const at = this.look(index, writes ? Kind.store : Kind.load, slot);
    image.doublewords[STAGING] = doublewords[doubleword];
    hart.runStaged(instruction, address & 7);
    if (!writes) return undefined;
    this.looks[at + Look.doubleword] = doubleword;
    this.looks[at + Look.imageDoubleword] = address >>> 3;
    this.oldMemory[index] = doublewords[doubleword];
    doublewords[doubleword] = image.doublewords[STAGING];
    image.doublewords[address >>> 3] = image.doublewords[STAGING];
    return undefined;
  }

  /** Returns false if the access is no hit in logical time. */
  private stamp(logicalTime: LogicalTime, instruction: Instruction, slot: number, address: number): boolean {
    const { dependencies } = this.parts;
    const writes = instruction.unit === Unit.store;
    const stamp = logicalTime.hit(slot, address, writes, dependencies?.boundOf(instruction, writes) ?? 0);
    if (stamp !== NO_HIT) dependencies?.loaded(instruction, stamp);
    return stamp !== NO_HIT;
  }

  private instructionAt(index: number): Instruction {
    return this.parts.hart.page.at(this.entries[index * Entry.words + Entry.offset]);
  }

  private startOf(index: number): number {
    return this.parts.timeline.until + this.entries[index * Entry.words + Entry.start];
  }

  /** Charges the whole run, which the clock has caught up with. */
  finish(): void {
    if (this.length === this.limit) this.limit = Math.min(2 * this.limit, LONGEST_RUN);
    this.charge(this.length, this.length, 1);
    this.length = 0;
  }

  /**
   * Undoes the instructions that start in cycle `horizon` or later, and charges the rest. Returns a store that has
   * been issued and has yet to perform, which belongs in the store buffer.
   */
  rewind(horizon: number): Instruction | undefined {
    const { hart, timeline } = this.parts;
    const rounds = this.isSpinning ? Math.floor((horizon - timeline.until - 1) / this.cycles) : 0;
    if (rounds > 0) this.charge(this.length, this.length, asInteger(rounds));
    this.isSpinning = false;
    let kept = this.length;
    for (; kept > 0 && this.startOf(kept - 1) >= horizon; kept--) {
      hart.current = this.instructionAt(kept - 1);
      hart.pageAddress = this.pageAddress;
      hart.registers[hart.current.destination] = this.oldRegisters[kept - 1];
      hart.fpu.flags = this.entries[(kept - 1) * Entry.words + Entry.flags];
    }
    if (kept < this.length) this.limit = Math.max(this.limit >> 1, SHORTEST_RUN);
    const last = kept > 0 ? this.instructionAt(kept - 1) : STOP;
    const buffered =
      this.buffersStores && last.definition.unit === Unit.store && this.startOf(kept - 1) + 1 === horizon;
    const performed = buffered ? kept - 1 : kept;
    this.undoStores(performed);
    if (performed < this.length)
      this.parts.logicalTime?.journal.undoTo(this.entries[performed * Entry.words + Entry.journal]);
    if (kept > 0) this.charge(kept, performed, 1);
    this.length = 0;
    return buffered ? last : undefined;
  }

  private undoStores(from: number): void {
    const { looks } = this;
    const { hits, image } = this.parts;
    for (
      let at = (this.lookCount - 1) * Look.words;
      at >= 0 && looks[at + Look.instruction] >= from;
      at -= Look.words
    ) {
      if (hits === undefined || looks[at + Look.kind] !== Kind.store) continue;
      const index = looks[at + Look.instruction];
      hits.array.doublewords[looks[at + Look.doubleword]] = this.oldMemory[index];
      image.doublewords[looks[at + Look.imageDoubleword]] = this.oldMemory[index];
    }
  }

  /** Charges the first `count` instructions, of which the first `performed` have made their accesses, `times` over. */
  private charge(count: number, performed: number, times: number): void {
    const { looks } = this;
    const { hits, fetcher, timeline, counters, pipeline } = this.parts;
    const code = fetcher.port.array;
    let loads = 0;
    let stores = 0;
    for (
      let at = 0, end = this.lookCount * Look.words;
      at < end && looks[at + Look.instruction] < count;
      at += Look.words
    ) {
      const kind = looks[at + Look.kind];
      if (kind === Kind.fetch) {
        code.touch(looks[at + Look.slot]);
        fetcher.line = code.tags[looks[at + Look.slot]];
      } else if (looks[at + Look.instruction] < performed) {
        hits?.touch(looks[at + Look.slot], kind === Kind.store, times);
        if (kind === Kind.load) loads += times;
        else stores += times;
      }
    }
    counters[Count.loads] += loads;
    counters[Count.stores] += stores;

    // The last instruction may reach past the clock, so it is charged by itself, as stepping would.
    const { fetchCycles, hitCycles } = pipeline;
    const { unit } = this.instructionAt(count - 1).definition;
    const earlier = (times - 1) * this.cycles + this.entries[(count - 1) * Entry.words + Entry.start];
    const loadStall = (loads - Number(unit === Unit.load)) * (hitCycles - 1);
    const storeStall = this.buffersStores ? 0 : (stores - Number(unit === Unit.store)) * (hitCycles - 1);
    const fetchStall = (times * count - 1) * fetchCycles;
    if (hitCycles > 1) {
      timeline.spend(Count.loadStall, loadStall);
      timeline.spend(Count.storeStall, storeStall);
    }
    timeline.run(times * count - 1, earlier - loadStall - storeStall - fetchStall, fetchStall);
    const stall = this.totalCycles[unit] - this.computeCycles[unit] - fetchCycles;
    if (stall > 0) timeline.spend(unit === Unit.load ? Count.loadStall : Count.storeStall, stall);
    timeline.run(1, this.computeCycles[unit], fetchCycles);
  }
}
