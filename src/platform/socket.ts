// One hart's place on the board. It turns what stops the hart into page walks, accesses to devices and the guest's own traps.
import type { Processor, Routine } from '../core/environment.ts';
import type { Hart } from '../hart/hart.ts';
import { ACCESS_FAULTS, Exception } from '../hart/privileged/codes.ts';
import { NOWHERE } from '../hart/privileged/mmu.ts';
import { Privileged } from '../hart/privileged/privileged.ts';
import { Permission } from '../hart/tlb.ts';
import { Cause, Unit } from '../isa/instruction.ts';
import { PAGE_BYTES, PAGE_MASK } from '../memory/image.ts';
import { Access, Op } from '../memory/port.ts';
import { Count, type Counters } from '../support/counters.ts';
import { hex } from '../support/format.ts';
import type { Board } from './board.ts';
import { type Device, deviceAt, readDevice, writeDevice } from './bus.ts';
import { Dma, type DmaJob } from './dma.ts';
import { RAM_BASE, ROM_BASE } from './memory-map.ts';
import { walkPageTables } from './page-walker.ts';
import { describeException, TrapLoopWatch } from './trap-loop.ts';

const ECALL_BYTES = 4;
const STATUS_OF_A_HANG = 124;
/** By `Permission`. */
const VERBS = ['loaded from', 'stored to', 'jumped to'];

export class Socket {
  readonly state: Privileged;
  isAsleep = false;
  /** It outlasts the trap, which a change of cores may drop and begin again. */
  isInWfi = false;
  private readonly hart: Hart;
  private readonly dma: Dma;
  private readonly jobs: DmaJob[] = [];
  private readonly loops = new TrapLoopWatch();
  private readonly operand = new Access({ completed: () => {} });

  constructor(
    private readonly board: Board,
    private readonly processor: Processor,
    private readonly counters: Counters,
  ) {
    const { map, timebase, ioTime } = board;
    this.hart = processor.hart;
    this.dma = new Dma(map, processor, ioTime, counters);
    this.state = new Privileged(this.hart, {
      memory: map,
      cycles: () => timebase.clock.now,
      instructions: () => counters[Count.instructions],
      time: () => timebase.now,
      newComparator: (onChange) => timebase.newComparator(onChange),
      onInterrupt: (isDue) => this.rouse(isDue),
      onPoll: () => ioTime.read(processor),
    });
    this.hart.privileged = this.state;
    this.hart.pc = ROM_BASE;
  }

  private rouse(interrupts: boolean): void {
    if (this.isAsleep) this.processor.wake();
    else if (interrupts) this.processor.interrupt();
    this.isAsleep = false;
  }

  /** Has a device use this tile's cache, before the hart's next instruction. */
  lend(job: DmaJob): void {
    this.jobs.push(job);
    this.rouse(true);
  }

  *trap(): Routine {
    const { board, state, counters } = this;
    const waits = this.isInWfi || this.hart.cause === Cause.waitForInterrupt;
    this.isInWfi = waits;
    if (this.hart.cause === Cause.waitForInterrupt) yield { kind: 'retire' };
    else if (this.hart.cause !== Cause.interrupt) yield* this.attend();
    for (;;) {
      const job = this.jobs.shift();
      if (job === undefined && !board.ending && (!waits || state.isRoused)) break;
      this.isAsleep = job === undefined;
      if (job === undefined) yield { kind: 'idle' };
      else yield* job(this.dma);
    }
    this.isInWfi = false;
    const isInterrupted = state.takeInterrupt();
    if (waits || isInterrupted) board.ioTime.read(this.processor);
    if (!isInterrupted) return;
    counters[Count.interrupts]++;
    yield { kind: 'work', cycles: board.settings.trapCycles };
  }

  private *attend(): Routine {
    const { hart, state } = this;
    switch (hart.cause) {
      case Cause.loadFault:
        return yield* this.reach(Permission.read);
      case Cause.storeFault:
        return yield* this.reach(Permission.write);
      case Cause.fetchFault:
        return yield* this.reach(Permission.execute);
      case Cause.environmentCall:
        state.instret.takeOneBack();
        return yield* this.raise(Exception.environmentCall + state.mode, 0n, hart.pc - ECALL_BYTES);
      case Cause.misalignedAtomic: {
        const reads = hart.current.definition.atomic === 'loadReserved';
        return yield* this.raise(reads ? Exception.loadMisaligned : Exception.storeMisaligned, this.faultValue(false));
      }
      case Cause.breakpoint:
        return yield* this.raise(Exception.breakpoint, BigInt(hart.pc));
      case Cause.marker:
        return this.board.observer.marker(hart);
      default: {
        const { length, bits } = hart.current;
        const encoding =
          length === 2 ? hart.memory.getUint16(hart.frameAddress + hart.current.offset, true) : bits >>> 0;
        return yield* this.raise(Exception.illegalInstruction, BigInt(encoding));
      }
    }
  }

  /** The address that faulted. One that is far out of range has been rounded, and is worked out again. */
  private faultValue(isFetch: boolean): bigint {
    const { faultAddress, x, current } = this.hart;
    if (isFetch || Number.isSafeInteger(faultAddress)) return this.hart.exactly(faultAddress);
    return x[current.rs1] + BigInt(current.imm);
  }

  private *raise(exception: Exception, value: bigint, pc = this.hart.pc): Routine {
    const { board, state, loops, hart } = this;
    const taken = { exception, value, pc, mode: state.mode };
    const { returnedTo } = state;
    const returns = returnedTo !== undefined;
    this.counters[Count.exceptions]++;
    state.takeException(exception, value, pc);
    if (loops.isLooping(taken, returnedTo, hart, this.counters[Count.instructions])) {
      const [again, first] = [taken, loops.first ?? taken].map((each) =>
        describeException(each, (at) => board.describe(at)),
      );
      const remedy = returns
        ? 'its handler returns to it without mending the cause or moving the saved pc on'
        : hart.pc === 0
          ? 'no handler is set, so set mtvec or stvec first'
          : `its handler, at ${board.describe(hart.pc)}, cannot run`;
      const origin = first === again ? '' : `\n  it began with ${first}`;
      const diagnosis = `hart ${hart.id} is in a trap loop: ${again}; ${remedy}${origin}`;
      board.end({ stopReason: 'hang', exitCode: STATUS_OF_A_HANG, diagnosis, thread: hart.id + 1 });
    }
    yield { kind: 'work', cycles: board.settings.trapCycles };
  }

  /** Looks into an address that the hart could not use at once. If it is of memory, the instruction then runs again. */
  private *reach(permission: Permission): Routine {
    const { board, hart } = this;
    const { mmu } = this.state;
    const { faultAddress, faultBytes } = hart;
    const value = this.faultValue(permission === Permission.execute);
    const page = Math.floor(faultAddress / PAGE_BYTES);
    let physicalPage = mmu.translates(permission) ? mmu.physicalPageOf(page, permission) : page;
    if (physicalPage === NOWHERE && mmu.translates(permission)) {
      if (mmu.hasTlb) this.counters[Count.pageWalks]++;
      const outcome = yield* walkPageTables(mmu, page, permission);
      if (typeof outcome !== 'number') return yield* this.raise(outcome.exception, value);
      physicalPage = outcome;
    }
    const address = physicalPage * PAGE_BYTES + (faultAddress & PAGE_MASK);
    if (!mmu.protects(address, faultBytes, permission)) {
      if (board.map.locate(address, permission) !== NOWHERE) return;
      const device = permission === Permission.execute ? undefined : deviceAt(board.devices, address);
      if (device !== undefined && this.isPlainAccess()) return yield* this.accessDevice(device, address, permission);
      this.warnOfStray(Number.isSafeInteger(address) ? address : value, permission, device !== undefined);
    }
    yield* this.raise(ACCESS_FAULTS[permission], value);
  }

  private isPlainAccess(): boolean {
    const { current } = this.hart;
    return current.definition.unit !== Unit.atomic && this.hart.operandAddress(current) % current.bytes === 0;
  }

  private warnOfStray(address: number | bigint, permission: Permission, isOfDevice: boolean): void {
    const { board, hart } = this;
    const ram = `RAM is from ${hex(RAM_BASE)} to ${hex(board.map.ramEnd)}${address >= board.map.ramEnd && address < 2 ** 33 ? ', and memory.size sets its end' : ''}`;
    const problem = isOfDevice
      ? 'a device, which takes no atomic or misaligned access'
      : `where nothing answers (${ram})`;
    const place = permission === Permission.execute ? '' : `, at ${board.describe(hart.pc)},`;
    board.warnOfStray(
      `hart ${hart.id}${place} ${VERBS[permission]} ${hex(address)}, ${problem}; it gets an access fault`,
    );
  }

  private *accessDevice(device: Device, address: number, permission: Permission): Routine {
    const { board, hart, operand, processor } = this;
    const { current: instruction } = hart;
    this.counters[Count.deviceAccesses]++;
    yield { kind: 'work', cycles: board.settings.deviceCycles };
    operand.describe(Op.load, address, instruction.bytes);
    if (permission === Permission.read) {
      board.ioTime.read(processor);
      readDevice(device, address, operand, hart.id);
      hart.finishLoad(instruction, operand);
    } else {
      board.ioTime.write(processor);
      hart.beginStore(instruction, operand);
      writeDevice(device, address, operand, hart.id);
    }
    yield { kind: 'retire' };
  }
}
