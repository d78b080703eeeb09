import { Permission } from '../hart/tlb.ts';
import { PAUSE } from '../isa/base.ts';
import { DISCARD_REGISTER, type Instruction, STOP, Unit } from '../isa/instruction.ts';
import { type Access, type CachePort, CONSTRAINED_LOOP_INSTRUCTIONS, type FetchPort, Op } from '../memory/port.ts';
import { Count } from '../support/counters.ts';
import type { CoreParts } from './core.ts';
import { isRelease, ordersOf } from './fences.ts';
import { isHint } from './hints.ts';
import type { Pipeline } from './pipeline.ts';
import { RunAhead } from './run-ahead/run-ahead.ts';
import { WeakStoreBuffer } from './store-buffer.ts';
import { TimedCore } from './timed-core.ts';

/** One instruction at a time: each waits for the one before, and only stores are left behind in a buffer. */
export class InOrderCore extends TimedCore {
  private readonly ahead: RunAhead;
  protected readonly mayRunAhead: boolean;
  protected runsAhead: boolean;
  private lastConditionalFailed = false;
  /** Instructions up to this number come from the loop buffer. */
  private loopBufferUntil = -1;

  constructor(parts: CoreParts & { readonly port: CachePort }, fetchPort: FetchPort, pipeline: Pipeline) {
    super(parts, fetchPort, pipeline, pipeline.fetchCycles);
    const { hart, port, image, counters, disturbance } = parts;
    this.mayRunAhead = pipeline.shortcuts && !parts.trace;
    this.runsAhead = this.mayRunAhead;
    const hits = this.isWatched || disturbance ? undefined : port.allowDirectHits?.(() => this.synchronise());
    this.ahead = new RunAhead({
      hart,
      image,
      hits,
      counters,
      pipeline,
      logicalTime: this.logicalTime,
      dependencies: this.dependencies,
      mustSee:
        port.hints || (pipeline.twoLevels?.mergeCycles && !this.logicalTime)
          ? (fence) => (port.hints !== undefined && isHint(fence)) || isRelease(ordersOf(fence))
          : undefined,
      translator: parts.runTranslator,
      fetcher: this.fetcher,
      timeline: this.timeline,
    });
  }

  /** Whether all that it has begun is over by this cycle. */
  protected isFree(now: number): boolean {
    const { timeline, ahead } = this;
    if (ahead.length > 0) {
      if (ahead.end > now || ahead.isSpinning) return false;
      ahead.finish();
    }
    return timeline.until <= now && !timeline.waiting;
  }

  step(now: number): void {
    const { hart, timeline, ahead, stores } = this;
    if (stores.issueAt === now) stores.issueNext();
    if (!this.isFree(now)) return;
    if ((this.task !== undefined || this.interrupted) && !this.attendToTask()) return;
    if (hart.current.unit === Unit.unfetched && !hart.fetch()) {
      this.trap();
      return;
    }
    const inLoopBuffer = this.counters[Count.instructions] <= this.loopBufferUntil;
    if (this.runsAhead && !inLoopBuffer && this.delivery === undefined)
      ahead.run(stores.count === 0 && this.twoLevels?.isReleasing !== true);
    if (ahead.isSpinning) this.clock.spinners++;
    else if (ahead.length > 0) this.clock.wake(hart.id, ahead.end);
    else if (inLoopBuffer || this.fetcher.fetch(hart.frameAddress, hart.current, this.resume))
      this.execute(hart.current, now);
    else timeline.wait(Count.fetchStall);
  }

  private execute(instruction: Instruction, now: number): void {
    const { unit } = instruction;
    if (this.disturbance !== undefined && instruction.bytes > 0 && this.isDisturbed(this.disturbance)) return;
    if (this.trace?.(this.hart, this.counters[Count.instructions], now)) {
      this.proceed();
      return;
    }
    if (this.delivery !== undefined && unit !== Unit.store) this.delivery = undefined;
    if (unit <= Unit.system) {
      const next = instruction.execute(this.hart, instruction);
      if (next === STOP) {
        this.trap();
        return;
      }
      this.dependencies?.compute(instruction);
      this.retire(next ?? instruction.next, this.pipeline.latencyCycles[unit]);
    } else if (unit === Unit.load) this.load(instruction);
    else if (unit === Unit.store) this.store(instruction);
    else if (unit === Unit.atomic) this.atomic(instruction);
    else this.fence(instruction);
  }

  override synchronise(): void {
    const { hart, ahead } = this;
    if (ahead.length === 0) return;
    const horizon = this.clock.nextTurnOf(hart.id);
    if (ahead.isSpinning) this.clock.spinners--;
    else if (this.stores.issueAt !== ahead.end) this.clock.unwake(hart.id, ahead.end);
    const store = ahead.rewind(horizon);
    if (store) this.buffer(store, hart.locate(store, store.bytes, Permission.write), horizon);
    this.proceed();
  }

  private load(instruction: Instruction): void {
    const address = this.hart.locate(instruction, instruction.bytes, Permission.read);
    if (address < 0) {
      this.trap();
      return;
    }
    const access = this.access.describe(Op.load, address, instruction.bytes);
    const store = this.stores.count === 0 ? undefined : this.stores.youngestTouching(access);
    if (store === undefined && this.twoLevels?.holdsUp(address) !== true) {
      this.issue(instruction, Count.loadStall);
    } else if (store !== undefined && this.stores.forward(store, access)) {
      this.counters[Count.forwardedLoads]++;
      this.begin(instruction, access);
      this.logicalTime?.forward(store, access);
      this.monitor?.forwarded(access);
      this.finishAccess(instruction);
    } else {
      this.awaitStores(Count.loadStall);
    }
  }

  private store(instruction: Instruction): void {
    const { hart, stores } = this;
    const address = hart.locate(instruction, instruction.bytes, Permission.write);
    if (address < 0) {
      this.trap();
    } else if (stores.count < stores.capacity) {
      this.buffer(instruction, address, this.clock.now + 1);
      this.retire(instruction.next, 1);
    } else if (this.pipeline.storeBufferEntries > 0) {
      this.awaitStores(Count.storeStall);
    } else {
      this.fillIn(this.access.describe(Op.store, address, instruction.bytes), instruction);
      this.issue(instruction, Count.storeStall);
    }
  }

  private buffer(instruction: Instruction, address: number, readyAt: number): void {
    const store = this.stores.push(address, instruction.bytes, readyAt);
    this.fillIn(store, instruction);
    this.begin(instruction, store);
    if (this.twoLevels?.merge(store)) this.counters[Count.stores]++;
  }

  private isPosted({ rd }: Instruction): boolean {
    const { op, acquire, release } = this.access;
    return this.pipeline.postsAtomics && op === Op.atomic && rd === DISCARD_REGISTER && !acquire && !release;
  }

  private post(instruction: Instruction): void {
    const { stores } = this;
    if (stores.count === stores.capacity) {
      this.awaitStores(Count.atomicStall);
      return;
    }
    const { op, address, bytes, low, high, combine } = this.access;
    const entry = stores.push(address, bytes, this.clock.now + 1).describe(op, address, bytes);
    entry.low = low;
    entry.high = high;
    entry.combine = combine;
    this.begin(instruction, entry);
    this.twoLevels?.merge(entry);
    this.retire(instruction.next, 1);
  }

  private atomic(instruction: Instruction): void {
    if (!this.prepareAtomic(instruction)) this.trap();
    else if (this.isPosted(instruction)) this.post(instruction);
    else if (this.stores.count > 0 && this.followsStores()) this.awaitStores(Count.atomicStall);
    else this.issue(instruction, Count.atomicStall);
  }

  /** Loads block, so a fence can only have to wait for buffered stores. */
  private fence(instruction: Instruction): void {
    if (instruction.definition === PAUSE) {
      this.timeline.spend(Count.fenceStall, this.pipeline.pauseCycles - 1);
      this.retire(instruction.next, 1);
    } else if (this.prepareFence(instruction)) {
      this.issue(instruction, Count.fenceStall);
    } else {
      this.awaitStores(Count.fenceStall);
    }
  }

  private issue(instruction: Instruction, activity: Count): void {
    this.begin(instruction, this.access);
    if (!this.port.issue(this.access)) {
      this.timeline.wait(activity);
      return;
    }
    this.access.witness?.completed(this.access);
    const { hitCycles } = this.pipeline;
    if (hitCycles > 1 && activity !== Count.fenceStall) this.timeline.spend(activity, hitCycles - 1);
    this.finishAccess(instruction);
  }

  /** The environment's accesses stay in order. */
  accept(access: Access): Access {
    return this.task === undefined && this.stores instanceof WeakStoreBuffer ? this.stores.adopt(access) : access;
  }

  completed(): void {
    if (this.task !== undefined) {
      this.resume();
      return;
    }
    this.access.witness?.completed(this.access);
    this.timeline.resume(this.clock.now);
    this.finishAccess(this.hart.current);
  }

  private finishAccess(instruction: Instruction): void {
    const { op, stamp } = this.access;
    this.dependencies?.loaded(instruction, stamp);
    if (op === Op.load) this.hart.finishLoad(instruction, this.access);
    else if (op !== Op.store && op !== Op.fence) this.finishAtomic(instruction);
    this.retire(instruction.next, 1);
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
}
