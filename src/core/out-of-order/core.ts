// Each cycle commits, issues and dispatches, in that order. Atomics, fences and stores act only as they commit, and
// whatever needs the true state of the hart runs alone, once the window is empty.
import { PAUSE } from '../../isa/base.ts';
import { STOP, Unit } from '../../isa/instruction.ts';
import {
  type Access,
  type CachePort,
  CONSTRAINED_LOOP_INSTRUCTIONS,
  type FetchPort,
  Op,
  Reach,
  type SpeculationMonitor,
} from '../../memory/port.ts';
import type { Replay } from '../../memory/speculation.ts';
import { Count, type Counters } from '../../support/counters.ts';
import type { CoreParts } from '../core.ts';
import type { Pipeline, WindowShape } from '../pipeline.ts';
import { TimedCore } from '../timed-core.ts';
import { Executor, permissionOf } from './executor.ts';
import { FrontEnd } from './front-end.ts';
import { Phase } from './memory-order.ts';
import { MemoryQueue } from './memory-queue.ts';
import { type Entry, NONE, NOT_YET, Window } from './window.ts';

/** By `Unit`, from `load` on. */
const STALLS = [Count.loadStall, Count.storeStall, Count.atomicStall, Count.fenceStall];

/** Enough to go round a constrained loop, and on to its SC again. */
const CAREFUL_INSTRUCTIONS = 2 * CONSTRAINED_LOOP_INSTRUCTIONS;

const sooner = (next: number, cycle: number, now: number): number =>
  cycle > now && (next === NOT_YET || cycle < next) ? cycle : next;

export class OutOfOrderCore extends TimedCore {
  declare protected readonly monitor: SpeculationMonitor | undefined;
  private readonly window: Window;
  private readonly executor: Executor;
  private readonly memory: MemoryQueue;
  private readonly front: FrontEnd;
  private steppedAt = -1;
  /** Of the oldest load that is being run again. Waiting for it is the replay's cost. */
  private replayedSlot = NONE;
  /** Its idle cycles before it first had a thread. */
  private startedAfter = NONE;
  /** The hart is in the hands of a task, or has yet to start. */
  private isAway = true;
  /** Whether the oldest entry has been seen as such. */
  private isAnnounced = false;
  /** The port has completed the oldest entry's atomic. */
  private hasAtomicResult = false;
  /** By `Unit`. Each kind of divider takes one operation at a time, and all else is pipelined. */
  private readonly freeAt = Array<number>(Unit.system).fill(0);

  constructor(
    parts: CoreParts & { readonly port: CachePort; readonly monitor: SpeculationMonitor | undefined },
    fetchPort: FetchPort,
    pipeline: Pipeline,
    private readonly shape: WindowShape,
  ) {
    super(parts, fetchPort, pipeline, 0);
    const { hart, port, counters, monitor, disturbance } = parts;
    const { rouse, fetcher, stores: buffer } = this;
    const window = new Window(shape.reorderEntries);
    const executor = new Executor(hart, window, this.dependencies);
    const memory = new MemoryQueue({ window, executor, port, buffer, pipeline, shape, counters, monitor, rouse });
    const gapCycles = pipeline.fetchCycles;
    this.window = window;
    this.executor = executor;
    this.memory = memory;
    this.front = new FrontEnd({ hart, window, memory, fetcher, shape, gapCycles, disturbance, rouse });
    buffer.onOver = (store) => memory.expose(store.address >>> pipeline.lineShift);
  }

  private readonly rouse = (): void => {
    const { now } = this.clock;
    if (!this.isAway) this.clock.wake(this.hart.id, this.steppedAt === now ? now + 1 : now);
  };

  /** The stores that have performed since the last cycle. A load that one answered now depends on a copy. */
  private readonly drained: number[] = [];

  protected override storeLeft(store: Access): void {
    super.storeLeft(store);
    if (this.memory.order.loads > 0) this.drained.push(store.address);
    this.memory.release(this.stores, this.clock.now);
    this.rouse();
  }

  override snapshot(): Counters {
    const copy = super.snapshot();
    copy[Count.idleAtStart] = this.startedAfter === NONE ? copy[Count.idle] : this.startedAfter;
    return copy;
  }

  step(now: number): void {
    const { timeline, stores } = this;
    if (stores.issueAt === now) stores.issueNext();
    if (this.isAway) {
      if (timeline.until > now || timeline.waiting || !this.attendToTask()) return;
      this.isAway = false;
      if (this.startedAfter === NONE) this.startedAfter = this.counters[Count.idle];
      this.front.restart(now);
    } else if (this.steppedAt === now) {
      return;
    }
    this.steppedAt = now;
    if (timeline.waiting) timeline.resume(now);
    this.cycle(now);
  }

  private cycle(now: number): void {
    const { window, memory, front, timeline } = this;
    window.advanceTo(now);
    this.attendToMemory(now);
    if (window.count === 0 && (this.interrupted || front.isHalted) && !this.runAlone(now)) return;
    const committed = this.commit(now);
    if (this.isAway) return;
    this.issue(now);
    if (memory.doomed !== undefined) this.replay(memory.doomed, memory.cause, now);
    if (!this.interrupted) front.dispatch(now);
    if (committed > 0) timeline.run(committed, 1, 0);
    timeline.wait(this.stall);
    const next = this.isBusy(now) ? now + 1 : this.nextEvent(now);
    if (next !== NOT_YET) this.clock.wake(this.hart.id, next);
  }

  /** Whether the next cycle has something to do that has no time of its own. */
  private isBusy(now: number): boolean {
    const { window } = this;
    if (window.count === 0) return this.interrupted || this.front.isHalted;
    if (window.ready.size + window.imminent.size > 0 || !this.isAnnounced) return true;
    const { hasFaulted, unit } = window.at(0);
    return hasFaulted || (unit === Unit.atomic && this.memory.addressedAt === now);
  }

  private get stall(): Count {
    if (this.window.count === 0) return this.front.stall;
    const { unit, instruction, slot } = this.window.at(0);
    if (slot === this.replayedSlot) return Count.replayRecovery;
    if (unit < Unit.load) return Count.executionStall;
    return instruction.definition === PAUSE ? Count.pauseStall : STALLS[unit - Unit.load];
  }

  /** The next cycle in which something happens by the passing of time alone. */
  private nextEvent(now: number): number {
    const { window, front, freeAt } = this;
    let next = window.soonestReady;
    if (window.count < window.capacity) next = sooner(next, front.resumeAt, now);
    if (window.count > 0) next = sooner(next, window.at(0).doneAt, now);
    if (window.parked[Unit.divide].size > 0) next = sooner(next, freeAt[Unit.divide], now);
    return window.parked[Unit.floatDivide].size > 0 ? sooner(next, freeAt[Unit.floatDivide], now) : next;
  }

  private attendToMemory(now: number): void {
    const { memory, drained } = this;
    for (let address = drained.pop(); address !== undefined; address = drained.pop())
      if (this.cachePort.reach(address, false) === Reach.beyond) memory.expose(address >>> this.pipeline.lineShift);
    memory.takeArrivals(now);
    if (this.hasAtomicResult) this.finishAtomic(this.window.at(0), now + 1);
    if (memory.doomed !== undefined) this.replay(memory.doomed, memory.cause, now);
  }

  private truncate(kept: number): void {
    this.counters[Count.squashed] += this.window.count - kept;
    if (this.replayedSlot !== NONE && this.window.ageOf(this.replayedSlot) >= kept) this.replayedSlot = NONE;
    this.memory.truncate(kept);
    this.window.truncate(kept);
    if (kept === 0) this.isAnnounced = false;
  }

  private replay(load: Entry, cause: Replay, now: number): void {
    this.counters[Count.replays + cause]++;
    this.truncate(this.window.ageOf(load.slot));
    if (this.replayedSlot === NONE) this.replayedSlot = load.slot;
    this.front.refetch(load, now + this.shape.redirectCycles, Count.replayRecovery);
  }

  /** Empties the window, and fetches anew from where the hart stands. */
  private flush(cycle: number): void {
    if (this.window.count > 0) this.front.refetch(this.window.at(0), cycle, Count.fetchStall);
    this.truncate(0);
    this.front.restart(cycle);
  }

  private leave(): void {
    this.flush(this.clock.now);
    this.isAway = true;
    this.proceed();
  }

  protected override trap(): void {
    super.trap();
    this.leave();
  }

  /** Takes an interrupt, or deals with what has halted the front end. Returns whether the cycle can go on. */
  private runAlone(now: number): boolean {
    const { hart } = this;
    if (this.interrupted) {
      this.leave();
    } else if (hart.current.unit === Unit.unfetched && !hart.fetch()) {
      this.trap();
    } else if (hart.current.unit === Unit.system) {
      if (this.trace?.(hart, this.counters[Count.instructions], now)) this.leave();
      else this.executeAlone();
    } else {
      this.front.restart(now);
    }
    return !this.isAway;
  }

  private executeAlone(): void {
    const { hart } = this;
    const { current: instruction } = hart;
    const next = instruction.definition.execute(hart, instruction);
    if (next === STOP) {
      this.trap();
      return;
    }
    this.delivery = undefined;
    this.dependencies?.compute(instruction);
    this.retire(next ?? instruction.next, this.pipeline.latencyCycles[instruction.definition.unit]);
    this.leave();
  }

  private issue(now: number): void {
    const { window, memory, freeAt } = this;
    const { ready } = window;
    if (window.parked[Unit.divide].size > 0) this.unpark(Unit.divide, now);
    if (window.parked[Unit.floatDivide].size > 0) this.unpark(Unit.floatDivide, now);
    let slots = this.shape.width;
    while (slots > 0 && ready.size > 0) {
      const entry = window.takeOldest(ready);
      const { unit, slot } = entry;
      if (unit >= Unit.load) {
        if (memory.issue(entry, now)) slots--;
      } else if (freeAt[unit] > now) {
        window.parked[unit].add(slot);
      } else {
        this.compute(entry, now);
        slots--;
      }
    }
  }

  private unpark(divider: Unit, now: number): void {
    const { window } = this;
    if (this.freeAt[divider] <= now) window.ready.add(window.takeOldest(window.parked[divider]).slot);
  }

  private compute(entry: Entry, now: number): void {
    const { unit } = entry;
    const doneAt = now + this.pipeline.latencyCycles[unit];
    const wasPredicted = this.executor.compute(entry);
    if (entry.hasFaulted) return;
    if (unit === Unit.divide || unit === Unit.floatDivide) this.freeAt[unit] = doneAt;
    this.window.finish(entry, doneAt);
    if (entry.isAwaited) this.memory.release(entry, doneAt);
    if (wasPredicted) return;
    entry.wasMispredicted = true;
    this.truncate(this.window.ageOf(entry.slot) + 1);
    this.front.redirect(entry, doneAt + this.shape.redirectCycles);
  }

  /** Returns how many instructions have committed. An interrupt waits for one, or a short time slice could starve a load. */
  private commit(now: number): number {
    const { window, hart, memory } = this;
    let committed = 0;
    while (committed < this.shape.width && window.count > 0) {
      const entry = window.at(0);
      if (!this.isAnnounced && !this.announce(entry, committed, now)) break;
      if (entry.hasFaulted) {
        if (committed === 0) this.fault(entry, now);
        break;
      }
      if (entry.unit === Unit.atomic && entry.doneAt === NOT_YET) this.beginAtomic(entry, now);
      if (!entry.isDoneBy(now) || !this.takeEffect(entry, now)) break;
      if (entry.unit !== Unit.fence) this.delivery = undefined;
      if (entry.unit >= Unit.load) memory.removeOldest(entry);
      window.removeOldest();
      if (entry.isAwaited) memory.release(entry, now);
      hart.current = entry.next;
      hart.pageAddress = entry.nextPageAddress;
      this.isAnnounced = false;
      committed++;
      if (memory.carefulFor > 0) memory.carefulFor--;
      if (entry.slot === this.replayedSlot) this.replayedSlot = NONE;
      if (entry.unit >= Unit.atomic && this.front.holdsUpFetch(entry)) this.front.restart(now);
      if (this.interrupted) this.flush(now);
    }
    return committed;
  }

  /** Puts the hart at the entry, which is now the oldest. Returns false if it is not to commit in this cycle. */
  private announce(entry: Entry, committed: number, now: number): boolean {
    const { hart, disturbance } = this;
    const { instruction } = entry;
    hart.current = instruction;
    hart.pageAddress = entry.pageAddress;
    hart.frameAddress = entry.frameAddress;
    if ((instruction.unit === Unit.unfetched || hart.isProbed(entry.pc)) && !this.isStillCode(entry)) {
      this.flush(now);
      return false;
    }
    if (disturbance !== undefined && instruction.bytes > 0) {
      if (committed > 0) return false;
      this.task = this.preemptionBy(disturbance);
      if (this.task !== undefined) this.leave();
      if (this.isAway) return false;
    }
    if (this.trace?.(hart, this.counters[Count.instructions] + committed, now)) {
      this.flush(now);
      return false;
    }
    if (instruction.definition === PAUSE) entry.doneAt = now + this.pipeline.pauseCycles - 1;
    this.isAnnounced = true;
    return true;
  }

  /** Fetches the oldest instruction for real, which tells any probe. Returns whether it is what was fetched before. */
  private isStillCode({ instruction, frameAddress, pc }: Entry): boolean {
    const { hart } = this;
    if (hart.fetch() && hart.current.bits === instruction.bits && hart.current.length === instruction.length)
      return hart.frameAddress === frameAddress;
    hart.pc = pc;
    return false;
  }

  /** Raises the trap again, now for real. Its cause may be gone, since another thread can map a page. */
  private fault(entry: Entry, now: number): void {
    const { instruction } = entry;
    if (instruction.bytes === 0) this.executeAlone();
    else if (this.hart.locate(instruction, instruction.bytes, permissionOf(entry)) < 0) this.trap();
    else this.flush(now);
  }

  /** Whether an access's page is still mapped as it was. If not, it is fetched again. */
  private isStillMapped(entry: Entry, now: number): boolean {
    const { instruction } = entry;
    const address = this.hart.locate(instruction, instruction.bytes, permissionOf(entry));
    if (address === this.memory.order.of(entry).access.address) return true;
    this.flush(now);
    return false;
  }

  /** Returns false if the oldest entry must wait, or has been squashed. */
  private takeEffect(entry: Entry, now: number): boolean {
    const { unit, instruction } = entry;
    const { hart } = this;
    if (unit === Unit.store) return this.commitStore(entry, now);
    if (unit === Unit.fence) return this.commitFence(entry);
    if (unit === Unit.load && !this.commitLoad(entry, now)) return false;
    hart.registers[instruction.destination] = this.window.results[entry.slot];
    if (unit >= Unit.load) return true;
    hart.fpu.flags |= entry.flags;
    this.dependencies?.compute(instruction);
    if (unit !== Unit.branch) return true;
    this.counters[Count.branches]++;
    if (entry.wasMispredicted) this.counters[Count.mispredictions]++;
    this.front.learn(entry);
    return true;
  }

  private commitLoad(entry: Entry, now: number): boolean {
    const load = this.memory.order.of(entry);
    const { access } = load;
    if ((this.shape.ordering === 'sc' && this.stores.count > 0) || !this.isStillMapped(entry, now)) return false;
    const fault = this.memory.faultOf(load);
    if (fault !== undefined) {
      this.replay(entry, fault, now);
      return false;
    }
    access.after = this.dependencies?.boundOf(entry.instruction, false) ?? 0;
    this.dependencies?.loaded(entry.instruction, access.stamp);
    this.monitor?.commit(access);
    this.onAccess?.(access);
    return true;
  }

  private commitStore(entry: Entry, now: number): boolean {
    const { address, bytes, stamp } = this.memory.order.of(entry).access;
    if (!this.isStillMapped(entry, now)) return false;
    const store = this.stores.push(address, bytes, now + 1);
    this.fillIn(store, entry.instruction);
    this.begin(entry.instruction, store);
    store.stamp = stamp;
    return true;
  }

  private commitFence({ instruction }: Entry): boolean {
    const { access } = this;
    if (!this.prepareFence(instruction)) return false;
    this.begin(instruction, access);
    this.port.issue(access);
    access.witness?.completed(access);
    return true;
  }

  private beginAtomic(entry: Entry, now: number): void {
    const { memory, access } = this;
    const operation = memory.order.of(entry);
    if (operation.phase !== Phase.addressed || !this.isStillMapped(entry, now)) return;
    this.prepareAtomic(entry.instruction);
    if (this.stores.count > 0 && this.followsStores()) return;
    if (access.op === Op.loadReserved && memory.isCareful && memory.inFlight > 0) return;
    operation.phase = Phase.issued;
    this.begin(entry.instruction, access);
    if (this.port.issue(access)) this.finishAtomic(entry, now + this.pipeline.hitCycles);
  }

  completed(): void {
    if (this.isAway) {
      this.resume();
      return;
    }
    this.hasAtomicResult = true;
    this.rouse();
  }

  /** It is the oldest and can no longer be squashed, so its result goes straight to the hart. */
  private finishAtomic(entry: Entry, doneAt: number): void {
    const { memory, window, access } = this;
    const { instruction } = entry;
    this.hasAtomicResult = false;
    access.witness?.completed(access);
    this.writeAtomicResult(instruction);
    this.dependencies?.loaded(instruction, access.stamp);
    window.results[entry.slot] = this.hart.registers[instruction.destination];
    entry.stamp = access.stamp;
    memory.order.of(entry).phase = Phase.over;
    window.finish(entry, doneAt);
    memory.release(entry, doneAt);
    if (access.op === Op.storeConditional) memory.carefulFor = access.low === 0 ? 0 : CAREFUL_INSTRUCTIONS;
  }
}
