import { Permission } from '../hart/tlb.ts';
import { FENCE_I, FENCE_TSO, PAUSE } from '../isa/base.ts';
import { type Instruction, STOP, Unit } from '../isa/instruction.ts';
import { PAGE_MASK } from '../memory/image.ts';
import { CONSTRAINED_LOOP_INSTRUCTIONS, FenceSet, type FetchPort, Op } from '../memory/port.ts';
import { Count, type Counters } from '../support/counters.ts';
import { Core, type CoreParts, type Task } from './core.ts';
import { Forwarding, StoreBuffer } from './store-buffer.ts';
import { cyclesFrom } from './timeline.ts';

export interface Pipeline {
  /** By `Unit`, up to `system`. */
  readonly latencyCycles: readonly number[];
  readonly hitCycles: number;
  readonly fetchCycles: number;
  readonly pauseCycles: number;
  readonly storeBufferEntries: number;
  readonly lineShift: number;
  readonly shortcuts: boolean;
}

/** One instruction at a time: each waits for the one before, and only stores are left behind in a buffer. */
export class InOrderCore extends Core {
  private readonly stores: StoreBuffer;
  private readonly latencyCycles: Int32Array;
  private readonly lineShift: number;
  private readonly fetchCycles: number;
  /** The line that the last instruction came from, which needs no second look in the L1-I. */
  private fetchedLine = 0;
  private readonly runsAhead: boolean;
  /** The first of the instructions that were last charged together. */
  private runFirst = STOP;
  private runFirstCycles = 0;
  /** Set between instructions that the short cut would have run together. */
  private inRun = false;
  private awaitsStores = false;
  private lastConditionalFailed = false;
  /** Instructions up to this number come from the loop buffer. */
  private loopBufferUntil = -1;

  constructor(
    parts: CoreParts,
    private readonly fetchPort: FetchPort,
    private readonly pipeline: Pipeline,
  ) {
    super(parts);
    this.latencyCycles = Int32Array.from(pipeline.latencyCycles);
    this.runsAhead = pipeline.shortcuts && !parts.trace;
    this.lineShift = pipeline.lineShift;
    this.fetchCycles = pipeline.fetchCycles;
    this.stores = new StoreBuffer(pipeline.storeBufferEntries, parts.port, parts.clock, parts.hart.id, () => {
      if (!this.awaitsStores) return;
      this.awaitsStores = false;
      this.resume();
    });
  }

  step(now: number): void {
    const { hart, timeline } = this;
    if (this.stores.issueAt === now) this.stores.issueOldest();
    if (timeline.until > now || timeline.waiting) return;
    if ((this.task !== undefined || (this.interrupted && !this.inRun)) && !this.attendToTask()) return;
    this.inRun = false;
    if (hart.current.unit === Unit.unfetched && !hart.fetch()) {
      this.trap();
      return;
    }
    const instruction = hart.current;
    if (!this.isFetched(instruction) && !this.fetchLines(instruction)) return;
    this.trace?.(hart, this.counters[Count.instructions], now);

    const { unit } = instruction;
    if (unit <= Unit.system) {
      const next = instruction.execute(hart, instruction);
      if (next === STOP) this.trap();
      else this.retire(instruction, next, this.latencyCycles[unit]);
    } else if (unit === Unit.load) this.load(instruction);
    else if (unit === Unit.store) this.store(instruction);
    else if (unit === Unit.atomic) this.atomic(instruction);
    else this.fence(instruction);
  }

  private isFetched({ offset, length }: Instruction): boolean {
    return (this.hart.frameAddress + offset + length - 1) >>> this.lineShift === this.fetchedLine;
  }

  /**
   * Charges an instruction, which may have jumped. What follows it in the same line and only computes can affect no
   * other core, so the short cut runs that at once. Either way an interrupt waits for the end of such a run.
   */
  private retire(first: Instruction, jump: Instruction | undefined, firstCycles: number): void {
    const { hart, latencyCycles } = this;
    let count = 1;
    let cycles = firstCycles;
    hart.current = jump ?? first.next;
    for (let fallsThrough = jump === undefined; fallsThrough && this.continuesRun(); count++) {
      if (!this.runsAhead) {
        this.inRun = true;
        break;
      }
      const instruction = hart.current;
      const target = instruction.execute(hart, instruction);
      if (target === STOP) break;
      cycles += latencyCycles[instruction.unit];
      fallsThrough = target === undefined;
      hart.current = target ?? instruction.next;
    }
    this.runFirst = first;
    this.runFirstCycles = firstCycles;
    this.timeline.run(count, cycles, count * this.fetchCycles);
    this.proceed();
  }

  private continuesRun(): boolean {
    const { hart } = this;
    if (hart.current.unit === Unit.unfetched) this.fetchEarly();
    return hart.current.unit <= Unit.floatDivide && this.isFetched(hart.current);
  }

  /** Where a run ends must not depend on what other harts happen to have decoded. */
  private fetchEarly(): void {
    const { hart } = this;
    if ((hart.frameAddress + hart.current.offset) >>> this.lineShift !== this.fetchedLine) return;
    hart.aheadOfClock = true;
    hart.fetch();
    hart.aheadOfClock = false;
  }

  protected retireInTask(instruction: Instruction): void {
    this.retire(instruction, instruction.next, 1);
  }

  protected takeBack(copy: Counters, runStart: number): void {
    const { now } = this.clock;
    let latency = this.runFirstCycles;
    for (let start = runStart, instruction = this.runFirst; start < this.timeline.until; ) {
      if (start >= now) copy[Count.instructions]--;
      copy[Count.compute] -= cyclesFrom(now, start, start + latency);
      copy[Count.fetchStall] -= cyclesFrom(now, start + latency, start + latency + this.fetchCycles);
      start += latency + this.fetchCycles;
      instruction = instruction.next;
      latency = this.pipeline.latencyCycles[instruction.definition.unit];
    }
  }

  /** Brings the registers to where the short cut would have, so that a report is the same without it. */
  override finishRun(): void {
    const { hart } = this;
    for (let goesOn = this.inRun; goesOn && this.continuesRun(); ) {
      const { next } = hart.current;
      goesOn = hart.run(1) === 1 && hart.current === next;
    }
  }

  private readonly resume = (): void => {
    this.timeline.resume(this.clock.now);
    this.proceed();
  };

  /** Returns whether the L1-I has the instruction. The half of one that lies in the next page is not charged for. */
  private fetchLines({ offset, length }: Instruction): boolean {
    if (this.counters[Count.instructions] <= this.loopBufferUntil) return true;
    const { frameAddress } = this.hart;
    const first = (frameAddress + offset) >>> this.lineShift;
    const last = (frameAddress + Math.min(offset + length - 1, PAGE_MASK)) >>> this.lineShift;
    for (let line = this.fetchedLine === first ? first + 1 : first; line <= last; line++) {
      this.fetchedLine = line;
      if (this.fetchPort.fetch(line, this.resume)) continue;
      this.timeline.wait(Count.fetchStall);
      return false;
    }
    return true;
  }

  /** The instruction is tried again whenever a store leaves the buffer. */
  private awaitStores(activity: Count): void {
    this.awaitsStores = true;
    this.timeline.wait(activity);
  }

  private load(instruction: Instruction): void {
    const address = this.hart.locate(instruction, instruction.bytes, Permission.read);
    if (address < 0) {
      this.trap();
      return;
    }
    const access = this.access.describe(Op.load, address, instruction.bytes);
    const forwarding = this.stores.count === 0 ? Forwarding.none : this.stores.forward(access);
    if (forwarding === Forwarding.none) {
      this.issue(instruction, Count.loadStall);
    } else if (forwarding === Forwarding.partial) {
      this.awaitStores(Count.loadStall);
    } else {
      this.counters[Count.forwardedLoads]++;
      this.finishAccess(instruction);
    }
  }

  private store(instruction: Instruction): void {
    const { hart, stores } = this;
    const address = hart.locate(instruction, instruction.bytes, Permission.write);
    if (address < 0) {
      this.trap();
    } else if (stores.count < stores.capacity) {
      hart.beginStore(instruction, stores.push(address, instruction.bytes));
      this.retire(instruction, undefined, 1);
    } else if (stores.capacity > 0) {
      this.awaitStores(Count.storeStall);
    } else {
      hart.beginStore(instruction, this.access.describe(Op.store, address, instruction.bytes));
      this.issue(instruction, Count.storeStall);
    }
  }

  /** Total store order keeps every atomic behind earlier stores, whatever its aq and rl bits. */
  private atomic(instruction: Instruction): void {
    if (!this.prepareAtomic(instruction)) this.trap();
    else if (this.stores.count > 0) this.awaitStores(Count.atomicStall);
    else this.issue(instruction, Count.atomicStall);
  }

  /** Loads block and stores leave in order, so only the order of earlier writes before later reads needs a wait. */
  private fence(instruction: Instruction): void {
    const { definition, imm: sets } = instruction;
    if (definition === PAUSE) {
      this.timeline.spend(Count.fenceStall, this.pipeline.pauseCycles - 1);
      this.retire(instruction, undefined, 1);
      return;
    }
    const access = this.access.describe(Op.fence, 0, 0);
    const plain = definition !== FENCE_I && definition !== FENCE_TSO;
    access.predecessors = plain ? sets >> 4 : FenceSet.all;
    access.successors = plain ? sets & FenceSet.all : FenceSet.all;
    const writesBeforeReads =
      (access.predecessors & FenceSet.writes) !== 0 && (access.successors & FenceSet.reads) !== 0;
    if (writesBeforeReads && definition !== FENCE_TSO && this.stores.count > 0) {
      this.awaitStores(Count.fenceStall);
      return;
    }
    if (definition === FENCE_I) {
      this.fetchPort.flush();
      this.fetchedLine = 0;
    }
    this.issue(instruction, Count.fenceStall);
  }

  private issue(instruction: Instruction, activity: Count): void {
    if (!this.port.issue(this.access)) {
      this.timeline.wait(activity);
      return;
    }
    const { hitCycles } = this.pipeline;
    if (hitCycles > 1 && activity !== Count.fenceStall) this.timeline.spend(activity, hitCycles - 1);
    this.finishAccess(instruction);
  }

  completed(): void {
    if (this.task !== undefined) {
      this.resume();
      return;
    }
    this.timeline.resume(this.clock.now);
    this.finishAccess(this.hart.current);
  }

  private finishAccess(instruction: Instruction): void {
    const { op } = this.access;
    if (op === Op.load) this.hart.finishLoad(instruction, this.access);
    else if (op !== Op.store && op !== Op.fence) this.finishAtomic(instruction);
    this.retire(instruction, undefined, 1);
  }

  /**
   * A fetch miss could outlast the cache's hold on a reserved line every time round an LR/SC loop, so a loop that has
   * failed once runs from a loop buffer.
   */
  private finishAtomic(instruction: Instruction): void {
    const { op, low } = this.access;
    this.writeAtomicResult(instruction);
    if (op === Op.storeConditional) {
      this.lastConditionalFailed = low !== 0;
      this.loopBufferUntil = -1;
    } else if (op === Op.loadReserved && this.lastConditionalFailed) {
      this.loopBufferUntil = this.counters[Count.instructions] + CONSTRAINED_LOOP_INSTRUCTIONS;
    }
  }

  protected *drain(activity: Count): Task {
    while (this.stores.count > 0) yield this.awaitStores(activity);
  }

  protected *perform(activity: Count): Task {
    if (this.port.issue(this.access)) {
      this.timeline.spend(activity, this.pipeline.hitCycles);
      yield this.proceed();
    } else {
      yield this.timeline.wait(activity);
    }
  }
}
