// The load and store queues. A load binds its value when it performs or is forwarded, and is replayed if that proves
// too soon. A store only finds its address here, and goes to the store buffer when it commits.
import { Unit } from '../../isa/instruction.ts';
import {
  type Access,
  type CachePort,
  type Client,
  Op,
  overlap,
  Reach,
  type SpeculationMonitor,
} from '../../memory/port.ts';
import { Conflicts, NO_SPECULATION, Replay, type Speculation } from '../../memory/speculation.ts';
import { Count, type Counters } from '../../support/counters.ts';
import type { Pipeline, WindowShape } from '../pipeline.ts';
import type { StoreBuffer } from '../store-buffer.ts';
import type { Executor } from './executor.ts';
import { MemoryOrder, type Operation, Phase, Tagged } from './memory-order.ts';
import { Entry, NONE, NOT_YET, type Window } from './window.ts';

export interface MemoryQueueParts {
  readonly window: Window;
  readonly executor: Executor;
  readonly port: CachePort;
  readonly buffer: StoreBuffer;
  readonly pipeline: Pipeline;
  readonly shape: WindowShape;
  readonly counters: Counters;
  readonly monitor: SpeculationMonitor | undefined;
  readonly rouse: () => void;
}

/** What a load's earlier replays have taught, as in the Alpha 21264's wait table. */
const enum Lesson {
  awaitsAddresses = 1,
  keepsOrder = 2,
}

const LESSONS = 1024;
/** After this many loads have committed, every lesson is forgotten. */
const LESSON_LOADS = 16_384;

export class MemoryQueue implements Client {
  readonly order: MemoryOrder;
  readonly speculation: Speculation;
  /** The oldest load that must run again. The port finds that out at moments when the core cannot act. */
  doomed: Entry | undefined = undefined;
  cause = Replay.snoop;
  /** For so many instructions after a failed SC, nothing speculative may take the way of a reserved line. */
  carefulFor = 0;
  /** Loads and prefetches, squashed or not. */
  inFlight = 0;
  /** The last cycle in which an access found its address. */
  addressedAt = NONE;
  private readonly arrived: Tagged[] = [];
  private readonly spares: Tagged[] = [];
  private readonly prefetchedLines = new Set<number>();
  private readonly lessons = new Uint8Array(LESSONS);
  private loadsUntilForgetting = LESSON_LOADS;
  private blockedLoads = 0;
  private squashedLoads = 0;
  private readonly passes: number;

  constructor(private readonly parts: MemoryQueueParts) {
    const { window, port, buffer, shape } = parts;
    this.order = new MemoryOrder(window.entries, this, buffer, shape.ordering, port.logicalTime !== undefined);
    this.speculation = port.speculate?.(shape.ordering, this.expose) ?? NO_SPECULATION;
    this.passes = shape.speculatesLoads ? this.speculation.passes : 0;
  }

  /** A squashed load keeps its place until it is answered. Replays could otherwise bury the oldest under their requests. */
  hasRoomFor(unit: Unit): boolean {
    const { buffer, shape } = this.parts;
    if (unit === Unit.load) return this.order.loads + this.squashedLoads < shape.loadQueueEntries;
    return unit !== Unit.store || this.order.stores + buffer.count < buffer.capacity;
  }

  add(entry: Entry): void {
    this.order.add(entry);
  }

  private lineOf({ address }: Access): number {
    return address >>> this.parts.pipeline.lineShift;
  }

  private doom({ entry }: Operation, cause: Replay, lesson = 0): void {
    const { doomed } = this;
    this.lessons[(entry.pc >>> 1) % LESSONS] |= lesson;
    if (doomed !== undefined && !this.parts.window.precedes(entry.slot, doomed)) return;
    this.doomed = entry;
    this.cause = cause;
    this.parts.rouse();
  }

  /** Another core may write the line from now on, and this one would not hear of it. */
  readonly expose = (line: number): void => {
    const { order } = this;
    if (!this.speculation.snoops) return;
    for (let age = 0; age < order.count; age++) {
      const load = order.at(age);
      if (load.phase < Phase.issued || load.entry.unit !== Unit.load || this.lineOf(load.access) !== line) continue;
      load.isExposed = true;
      if (load.phase === Phase.over && order.isEarly(load)) this.doom(load, Replay.snoop);
    }
  };

  /** Lets the loads that wait for it try again from that cycle on. */
  release(blocker: Entry | StoreBuffer, cycle: number): void {
    const { order } = this;
    for (let age = 0, left = this.blockedLoads; left > 0; age++) {
      const load = order.at(age);
      if (load.blocker === undefined) continue;
      left--;
      if (load.blocker !== blocker) continue;
      load.blocker = undefined;
      this.blockedLoads--;
      this.parts.window.makeReady(load.entry, cycle);
    }
  }

  /** Returns whether it has taken a slot of the issue width, which a load that must wait does only for its address. */
  issue(entry: Entry, now: number): boolean {
    const operation = this.order.of(entry);
    const isNew = operation.phase === Phase.unaddressed;
    if (isNew && !this.findAddress(operation, now)) return true;
    if (entry.unit !== Unit.load) return true;
    operation.blocker = this.tryLoad(operation, now);
    if (operation.blocker === undefined) return isNew || operation.phase !== Phase.addressed;
    if (operation.blocker instanceof Entry) operation.blocker.isAwaited = true;
    this.blockedLoads++;
    return isNew;
  }

  private findAddress(operation: Operation, now: number): boolean {
    const { window, executor } = this.parts;
    const { entry, access } = operation;
    const { unit } = entry;
    const address = executor.locate(entry);
    if (address < 0) {
      entry.hasFaulted = true;
      return false;
    }
    access.describe(unit === Unit.load ? Op.load : Op.store, address, entry.instruction.bytes).stamp = 0;
    this.order.noteAddress(operation);
    if (unit === Unit.load) operation.conflicts = this.speculation.conflictsOf?.(address) ?? Conflicts.possible;
    if (this.order.mayHaveAlias(operation)) this.catchAliases(operation);
    this.addressedAt = now;
    if (entry.isAwaited) this.release(entry, now);
    if (unit !== Unit.store) return true;
    window.finish(entry, now + 1);
    if (this.parts.shape.prefetchesStores) this.prefetch(access, entry.pc);
    return true;
  }

  /** Finds the later loads that did not wait for this address, and should have. */
  private catchAliases(operation: Operation): void {
    const { order } = this;
    const { window } = this.parts;
    const { entry, access } = operation;
    for (let age = order.ageOf(operation) + 1; age < order.count; age++) {
      const load = order.at(age);
      if (load.phase < Phase.issued || !overlap(load.access, access)) continue;
      if (window.precedes(load.source, load.entry) && !window.precedes(load.source, entry)) continue;
      if (entry.unit !== Unit.load) this.doom(load, Replay.storeAlias, Lesson.awaitsAddresses);
      else if (load.isExposed) this.doom(load, Replay.loadAlias, Lesson.awaitsAddresses);
      else load.wasEarly = true;
    }
  }

  get isCareful(): boolean {
    return this.carefulFor > 0;
  }

  private prefetch(store: Access, pc: number): void {
    const { port, counters } = this.parts;
    const { speculation, prefetchedLines } = this;
    const { address } = store;
    if (port.reach(address, true) !== Reach.beyond || prefetchedLines.has(this.lineOf(store))) return;
    if (prefetchedLines.size >= this.parts.buffer.capacity) return;
    if (this.isCareful || speculation.wouldTrap?.(address) || !speculation.prefetches(address)) return;
    const prefetch = (this.spares.pop() ?? new Tagged(this)).describe(Op.prefetch, address, store.bytes);
    prefetch.pc = pc;
    prefetch.stamp = 0;
    prefetch.after = 0;
    counters[Count.prefetches]++;
    this.inFlight++;
    prefetchedLines.add(this.lineOf(store));
    if (port.issue(prefetch)) this.completed(prefetch);
  }

  /** Returns what it must wait for, if anything. */
  private tryLoad(load: Operation, now: number): Operation['blocker'] {
    const { order } = this;
    const { window, buffer, executor } = this.parts;
    const { entry, access } = load;
    const lesson = this.lessons[(entry.pc >>> 1) % LESSONS];
    const age = window.ageOf(entry.slot);
    if (age > 0 && (this.isCareful || this.speculation.wouldTrap?.(access.address))) return window.at(age - 1);
    const unfinished = order.orderBlocker(load, 0);
    if (unfinished !== undefined) {
      const blocker =
        this.passes === 0 || lesson & Lesson.keepsOrder ? unfinished : order.orderBlocker(load, this.passes);
      if (blocker !== undefined) return blocker;
    }
    const alias = order.aliasOf(load, (lesson & Lesson.awaitsAddresses) !== 0);
    let store: Access | undefined;
    if (alias !== undefined) {
      const { producer2 } = alias.entry;
      if (alias.entry.unit !== Unit.store || alias.phase === Phase.unaddressed) return alias.entry;
      const data = window.precedes(producer2, alias.entry) ? window.entries[producer2] : undefined;
      if (data !== undefined && !data.isDoneBy(now)) return this.awaitResult(entry, data);
      store = alias.access;
      executor.fillInStore(alias.entry, store);
    } else if (buffer.count > 0) {
      store = buffer.youngestTouching(access);
    }
    if (store !== undefined && !buffer.forward(store, access)) return alias?.entry ?? buffer;
    load.source = alias?.entry.slot ?? NONE;
    load.wasEarly = unfinished !== undefined;
    this.send(load, store, now);
    return undefined;
  }

  private awaitResult(load: Entry, producer: Entry): Entry | undefined {
    if (producer.doneAt === NOT_YET) return producer;
    this.parts.window.makeReady(load, producer.doneAt);
    return undefined;
  }

  /** Takes the value from that store, or else from the port. */
  private send(load: Operation, store: Access | undefined, now: number): void {
    const { port, monitor, executor, counters, pipeline } = this.parts;
    const { entry, access } = load;
    load.phase = Phase.issued;
    load.issuedAt = now;
    load.isExposed = !this.speculation.snoops;
    access.owner = load;
    access.pc = entry.pc;
    access.after = executor.addressStamp(entry);
    access.conflictAt = NONE;
    monitor?.speculate(access, entry.pc);
    if (store !== undefined) {
      counters[Count.forwardedLoads]++;
      port.logicalTime?.forward(store, access);
      monitor?.forwarded(access);
      this.bind(load, now + pipeline.hitCycles);
    } else if (port.issue(access)) {
      this.receive(load, now + pipeline.hitCycles);
    } else {
      this.inFlight++;
    }
  }

  completed(access: Access): void {
    const tagged = access as Tagged;
    this.inFlight--;
    if (access.op === Op.prefetch) this.prefetchedLines.delete(this.lineOf(access));
    if (tagged.owner === undefined) this.recycle(tagged);
    else this.arrived.push(tagged);
    this.parts.rouse();
  }

  private recycle(access: Tagged): void {
    if (access.op === Op.load) this.squashedLoads--;
    access.witness = undefined;
    this.spares.push(access);
  }

  /** A cache completes a miss before it changes the line's state, so only now can it say whether it has a copy. */
  takeArrivals(now: number): void {
    const { arrived } = this;
    for (let access = arrived.pop(); access !== undefined; access = arrived.pop()) {
      if (access.owner === undefined) this.recycle(access);
      else this.receive(access.owner, now + 1);
    }
  }

  private receive(load: Operation, doneAt: number): void {
    if (this.speculation.snoops) {
      const hasCopy = this.parts.port.reach(load.access.address, false) !== Reach.beyond;
      load.isExposed ||= !hasCopy;
      if (load.isExposed && load.wasEarly)
        this.doom(load, hasCopy ? Replay.snoop : Replay.uncopied, hasCopy ? 0 : Lesson.keepsOrder);
    }
    this.bind(load, doneAt);
  }

  private bind(load: Operation, doneAt: number): void {
    load.phase = Phase.over;
    this.parts.executor.finishLoad(load.entry, load.access);
    this.parts.window.finish(load.entry, doneAt);
    if (load.entry.isAwaited) this.release(load.entry, doneAt);
  }

  /** Why the oldest load may not commit after all. */
  faultOf({ entry, access, conflicts, wasEarly, issuedAt }: Operation): Replay | undefined {
    const { speculation } = this;
    if (conflicts !== Conflicts.possible && speculation.conflictsOf?.(access.address) !== conflicts) return Replay.page;
    return speculation.validate?.(access, entry.dispatchedAt, wasEarly ? issuedAt : NONE);
  }

  removeOldest({ unit }: Entry): void {
    this.order.removeOldest();
    if (unit !== Unit.load || --this.loadsUntilForgetting > 0) return;
    this.loadsUntilForgetting = LESSON_LOADS;
    this.lessons.fill(0);
  }

  /** Forgets all but the operations of that many of the oldest instructions. The port finishes those that it has. */
  truncate(kept: number): void {
    const { order, doomed } = this;
    const { window } = this.parts;
    if (doomed !== undefined && window.ageOf(doomed.slot) >= kept) this.doomed = undefined;
    while (order.count > 0 && window.ageOf(order.at(order.count - 1).entry.slot) >= kept) {
      const operation = order.at(order.count - 1);
      if (operation.blocker !== undefined) this.blockedLoads--;
      order.removeYoungest();
      if (operation.phase !== Phase.issued) continue;
      this.squashedLoads++;
      operation.access.owner = undefined;
      operation.access = this.spares.pop() ?? new Tagged(this);
    }
  }
}
