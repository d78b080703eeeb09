import type { Hart } from '../hart/hart.ts';
import { Permission } from '../hart/tlb.ts';
import { ACQUIRE_BIT, RELEASE_BIT } from '../isa/atomic.ts';
import { Cause, type Instruction, Unit } from '../isa/instruction.ts';
import { writeHalves } from '../isa/shifts.ts';
import { dataView } from '../memory/arena.ts';
import type { Image } from '../memory/image.ts';
import type { LogicalTime } from '../memory/logical-time.ts';
import { Access, type Client, type DataPort, type Monitor, Op } from '../memory/port.ts';
import type { Clock, Steppable } from '../support/clock.ts';
import { Count, type Counters } from '../support/counters.ts';
import { Dependencies } from './dependencies.ts';
import type { Disturbance } from './disturbance.ts';
import type { Environment, Processor, Step } from './environment.ts';
import type { RunTranslator } from './run-ahead/run-translator.ts';
import { Timeline } from './timeline.ts';

export interface CoreParts {
  readonly hart: Hart;
  readonly image: Image;
  readonly port: DataPort;
  readonly clock: Clock;
  readonly counters: Counters;
  readonly environment: Environment;
  readonly monitor: Monitor | undefined;
  readonly disturbance: Disturbance | undefined;
  readonly runTranslator: RunTranslator | undefined;
  /**
   * Called as each instruction is about to run, and again if it stalls and is tried anew. It returns true if it has changed
   * the hart or interrupted the core, which must then start over.
   */
  readonly trace?: (hart: Hart, retired: number, cycle: number) => boolean;
  /** Called for each access, in program order. */
  readonly onAccess?: (access: Access) => void;
  /** Called after each wait whose length was not known beforehand. */
  readonly onWait?: (activity: Count, start: number, cycles: number) => void;
}

/** Work that spans cycles. It yields once it has arranged for the core to be stepped again. */
export type Task = Generator<void, void, void>;

/** What all cores share: time keeping, atomics' operands, and the slow path of traps and split accesses. */
export abstract class Core implements Processor, Steppable, Client {
  readonly hart: Hart;
  readonly logicalTime: LogicalTime | undefined;
  protected readonly dependencies: Dependencies | undefined;
  protected readonly port: DataPort;
  protected readonly clock: Clock;
  protected readonly counters: Counters;
  protected readonly timeline: Timeline;
  protected readonly trace: CoreParts['trace'];
  protected readonly monitor: Monitor | undefined;
  /** Whether every access must go through the port, to be seen. */
  protected readonly isWatched: boolean;
  protected readonly onAccess: CoreParts['onAccess'];
  protected readonly disturbance: Disturbance | undefined;
  protected readonly access = new Access(this);
  protected task: Task | undefined;
  /** A core starts by asking its environment for work. */
  protected interrupted = true;
  private readonly environment: Environment;

  constructor(
    parts: CoreParts,
    private readonly fetchCycles: number,
  ) {
    this.hart = parts.hart;
    this.port = parts.port;
    this.logicalTime = parts.port.logicalTime;
    this.dependencies = this.logicalTime?.needsDependencies ? new Dependencies(this.logicalTime.journal) : undefined;
    this.clock = parts.clock;
    this.counters = parts.counters;
    this.environment = parts.environment;
    this.trace = parts.trace;
    this.monitor = parts.monitor;
    this.onAccess = parts.onAccess;
    this.isWatched = parts.monitor !== undefined || parts.onAccess !== undefined;
    this.disturbance = parts.disturbance;
    this.task = undefined;
    this.timeline = new Timeline(parts.counters, parts.onWait, this.clock.now);
    this.proceed();
  }

  abstract step(now: number): void;
  abstract completed(access: Access): void;
  /** Waits until the core holds no store that its port has not seen. */
  protected abstract drain(activity: Count): Task;
  /** Issues `access` and waits for it. */
  protected abstract issueAndWait(activity: Count): Task;

  private *perform(activity: Count): Task {
    const { access } = this;
    if (activity === Count.system) {
      access.stamp = 0;
      access.after = 0;
      this.show(access, 0);
    } else {
      this.begin(this.hart.current, access);
    }
    yield* this.issueAndWait(activity);
    access.witness?.completed(access);
  }

  /** Undoes what the core has done ahead of the clock. Whoever is about to affect it or look at it calls this. */
  synchronise(): void {}

  /** For a debugger: lays the stores that have yet to perform over the bytes of the image from `address` on. */
  showBufferedStores(_address: number, _bytes: Uint8Array): void {}

  /** The counters as they stand at the start of this cycle. */
  snapshot(): Counters {
    this.synchronise();
    return this.timeline.snapshot(this.clock.now);
  }

  /** The same for one of them. */
  instructionsSoFar(): number {
    this.synchronise();
    return this.timeline.instructionsBefore(this.clock.now);
  }

  wake(): void {
    this.timeline.resume(this.clock.now + 1);
    this.proceed();
  }

  /** Ends the time of a core that idles, and whose hart another is about to take. */
  dismiss(): void {
    this.timeline.resume(this.clock.now);
  }

  interrupt(): void {
    this.synchronise();
    this.interrupted = true;
  }

  advanceTime(stamp: number): void {
    this.logicalTime?.advanceTo(stamp);
  }

  restartTime(stamp: number): void {
    this.logicalTime?.restartAt(stamp);
    this.dependencies?.clear();
    this.monitor?.restarted();
  }

  /** Announces an instruction's access, which is next in program order. */
  protected begin(instruction: Instruction, access: Access): void {
    if (this.logicalTime !== undefined) {
      const writes = access.op !== Op.load && access.op !== Op.loadReserved;
      access.stamp = 0;
      access.after = this.dependencies?.boundOf(instruction, writes) ?? 0;
    }
    if (this.isWatched) this.show(access, this.hart.pc);
  }

  private show(access: Access, pc: number): void {
    access.pc = pc;
    this.monitor?.begin(access, pc);
    this.onAccess?.(access);
  }

  /** Asks to be stepped when the time already charged is over. */
  protected proceed(): void {
    this.clock.wake(this.hart.id, this.timeline.until);
  }

  /** Charges one instruction, and asks to be stepped for the next. */
  protected retire(next: Instruction, cycles: number): void {
    this.hart.current = next;
    this.timeline.run(1, cycles, this.fetchCycles);
    this.proceed();
  }

  /** Returns whether instructions may run in this cycle. */
  protected attendToTask(): boolean {
    for (;;) {
      if (this.task === undefined) {
        if (!this.interrupted) return true;
        this.interrupted = false;
        this.hart.raise(Cause.interrupt);
        this.task = this.handleTrap();
      }
      if (!this.task.next().done) return false;
      this.task = undefined;
    }
  }

  /** Deals with the hart's `cause`, starting in this cycle. */
  protected trap(): void {
    this.task = this.hart.cause === Cause.splitAccess ? this.splitAccess() : this.handleTrap();
    this.proceed();
  }

  private *handleTrap(): Task {
    const { hart } = this;
    if (hart.cause === Cause.environmentCall || hart.cause === Cause.marker) {
      hart.trapped = hart.current;
      yield this.retire(hart.current.next, 1);
    }
    yield* this.leaveThread();
    for (const step of this.environment.trap(hart)) yield* this.serve(step);
    this.advanceTime(0);
  }

  private *leaveThread(): Task {
    this.port.dropReservation();
    this.monitor?.trapped();
    yield* this.drain(Count.storeStall);
    this.advanceTime(0);
  }

  /** Under perturbed timing, perhaps holds up the access that is about to run. Returns whether it did. */
  protected isDisturbed(disturbance: Disturbance): boolean {
    this.task = this.preemptionBy(disturbance);
    const stallCycles = this.task === undefined ? disturbance.stallCycles() : 0;
    if (this.task === undefined && stallCycles === 0) return false;
    this.timeline.spend(Count.system, stallCycles);
    this.proceed();
    return true;
  }

  protected preemptionBy(disturbance: Disturbance): Task | undefined {
    const cycles = disturbance.preemptionCycles();
    return cycles > 0 ? this.preempt(cycles) : undefined;
  }

  private *preempt(cycles: number): Task {
    yield* this.leaveThread();
    yield* this.serve({ kind: 'work', cycles });
  }

  private *serve(step: Step): Task {
    if (step.kind === 'idle') {
      yield this.timeline.wait(Count.idle);
    } else if (step.kind === 'work') {
      this.timeline.spend(Count.system, step.cycles);
      yield this.proceed();
    } else if (step.kind === 'retire') {
      yield this.retire(this.hart.current.next, 1);
    } else if (step.kind === 'update') {
      const { access } = this;
      access.describe(Op.atomic, step.address, step.old?.length ?? 4).combine = step.combine;
      access.acquire = true;
      access.release = true;
      yield* this.perform(Count.system);
      if (step.old) access.write(dataView(step.old), 0);
    } else {
      yield* this.copy(step.kind === 'read' ? Op.load : Op.store, step.address, step.bytes, Count.system);
    }
  }

  /** Moves bytes within a page through the port, an aligned doubleword at a time. */
  protected *copy(op: Op, address: number, bytes: Uint8Array, activity: Count): Task {
    const { access } = this;
    const view = dataView(bytes);
    for (let done = 0; done < bytes.length; done += access.bytes) {
      access.describe(op, address + done, Math.min(bytes.length - done, 8 - ((address + done) & 7)));
      if (op === Op.store) access.read(view, done);
      yield* this.perform(activity);
      if (op === Op.load) access.write(view, done);
    }
  }

  /** A load or store that crosses a line or page becomes two accesses, behind all earlier stores. */
  private *splitAccess(): Task {
    const { hart, access } = this;
    const instruction = hart.current;
    const isStore = instruction.definition.unit === Unit.store;
    const [op, permission, activity] = isStore
      ? [Op.store, Permission.write, Count.storeStall]
      : [Op.load, Permission.read, Count.loadStall];
    const address = hart.faultAddress;
    const firstBytes = 8 - (address & 7);
    const first = hart.translate(address, permission, firstBytes);
    const second = first < 0 ? first : hart.translate(address + firstBytes, permission, instruction.bytes - firstBytes);
    if (second < 0) return yield* this.handleTrap();

    yield* this.drain(activity);
    const bytes = new Uint8Array(instruction.bytes);
    if (isStore) {
      hart.beginStore(instruction, access);
      access.describe(op, first, bytes.length).write(dataView(bytes), 0);
    }
    yield* this.copy(op, first, bytes.subarray(0, firstBytes), activity);
    const firstStamp = access.stamp;
    yield* this.copy(op, second, bytes.subarray(firstBytes), activity);
    if (!isStore) {
      access.describe(op, first, bytes.length).read(dataView(bytes), 0);
      hart.finishLoad(instruction, access);
      this.dependencies?.loaded(instruction, Math.max(firstStamp, access.stamp));
    }
    yield this.retire(instruction.next, 1);
  }

  /** Fills in `access` for an instruction of the A extension, or returns false once a trap is raised. */
  protected prepareAtomic(instruction: Instruction): boolean {
    const { hart, access } = this;
    const { atomic } = instruction.definition;
    const op =
      atomic === 'loadReserved' ? Op.loadReserved : atomic === 'storeConditional' ? Op.storeConditional : Op.atomic;
    const address = hart.locate(
      instruction,
      instruction.bytes,
      op === Op.loadReserved ? Permission.read : Permission.write,
    );
    if (address < 0) return false;
    access.describe(op, address, instruction.bytes);
    access.low = hart.halves[2 * instruction.rs2];
    access.high = hart.halves[2 * instruction.rs2 + 1];
    access.acquire = (instruction.bits & ACQUIRE_BIT) !== 0;
    access.release = (instruction.bits & RELEASE_BIT) !== 0;
    if (typeof atomic === 'function') access.combine = atomic;
    if (op === Op.storeConditional && this.disturbance?.failsConditional()) this.port.dropReservation();
    return true;
  }

  protected writeAtomicResult({ rd }: Instruction): void {
    const { op, bytes, low, high } = this.access;
    writeHalves(this.hart.x, rd, bytes === 8 ? high : low >> 31, low);
    if (op === Op.storeConditional) this.counters[Count.failedStoreConditionals] += low;
  }
}
