// A hart's modes, traps and interrupts (privileged manual, chapters 3 and 12, with Sstc).
import { Cause, type Instruction, type PrivilegedInstructions } from '../../isa/instruction.ts';
import { PAGE_BYTES } from '../../memory/image.ts';
import type { Hart } from '../hart.ts';
import { type Exception, Interrupt, Mode, Status } from './codes.ts';
import { Counter } from './counter.ts';
import { Mmu, type PhysicalMemory } from './mmu.ts';
import { accessRegister } from './registers.ts';

/** A deadline in the platform's time. */
export interface Comparator {
  deadline: bigint;
  readonly isDue: boolean;
}

export interface PrivilegedParts {
  readonly memory: PhysicalMemory;
  cycles(): number;
  instructions(): number;
  time(): bigint;
  newComparator(onChange: () => void): Comparator;
  /** Some interrupt is pending and enabled. If it `isDue`, the hart must trap before its next instruction. */
  onInterrupt(isDue: boolean): void;
  /** Software has looked at what is pending. */
  onPoll(): void;
}

/** What machine mode and supervisor mode each have. */
export class TrapRegisters {
  vector = 0n;
  scratch = 0n;
  epc = 0n;
  cause = 0n;
  value = 0n;
  counterEnables = 0;
  environment = 0n;
}

const BY_PRIORITY = [11, 3, 7, 9, 1, 5];
const INTERRUPT_BIT = -(1n << 63n);

export class Privileged implements PrivilegedInstructions {
  readonly mmu: Mmu;
  readonly machine = new TrapRegisters();
  readonly supervisor = new TrapRegisters();
  readonly cycle: Counter;
  readonly instret: Counter;
  readonly supervisorTimer: Comparator;
  mode = Mode.machine;
  delegatedExceptions = 0;
  delegatedInterrupts = 0;
  enabled = 0;
  /** What software has made pending, and what devices have. */
  posted = 0;
  lines = 0;
  /** Where the last `mret` or `sret` led, if there has been one since the last exception. */
  returnedTo: number | undefined = undefined;
  storedStatus = 0;
  /** While FS says clean or initial, the floating-point state as it was then. A difference makes FS dirty. */
  cleanFloats = new Int32Array(64);
  cleanFcsr = 0;

  constructor(
    readonly hart: Hart,
    readonly parts: PrivilegedParts,
  ) {
    this.mmu = new Mmu(hart.tlb, parts.memory);
    this.cycle = new Counter(parts.cycles);
    this.instret = new Counter(parts.instructions);
    this.supervisorTimer = parts.newComparator(() => this.reviewInterrupts());
  }

  get hasFloats(): boolean {
    return (this.storedStatus & Status.fs) !== 0;
  }

  get status(): number {
    const fs = this.storedStatus & Status.fs;
    if (fs !== 0 && fs !== Status.fs && this.floatsHaveChanged()) this.storedStatus |= Status.fs;
    return this.storedStatus;
  }

  private floatsHaveChanged(): boolean {
    const { halves, status } = this.hart.fpu;
    for (let index = 0; index < halves.length; index++) if (halves[index] !== this.cleanFloats[index]) return true;
    return status !== this.cleanFcsr;
  }

  /** Writes the bits of `mask`. */
  writeStatus(value: number, mask: number): void {
    const isReservedMode = (value & Status.mpp) >> Status.mppShift === 2;
    const written = isReservedMode ? mask & ~Status.mpp : mask;
    const fs = value & Status.fs;
    if (fs !== 0 && fs !== Status.fs) {
      this.cleanFloats.set(this.hart.fpu.halves);
      this.cleanFcsr = this.hart.fpu.status;
    }
    this.enter(this.mode, (this.storedStatus & ~written) | (value & written));
  }

  private enter(mode: Mode, status: number): void {
    this.mode = mode;
    this.storedStatus = status;
    this.mmu.follow(mode, status);
    this.reviewInterrupts();
  }

  get usesSupervisorTimer(): boolean {
    return this.machine.environment < 0n;
  }

  get pending(): number {
    if (!this.usesSupervisorTimer) return this.posted | this.lines;
    const timer = this.supervisorTimer.isDue ? Interrupt.supervisorTimer : 0;
    return (this.posted & ~Interrupt.supervisorTimer) | this.lines | timer;
  }

  setLine(line: Interrupt, isRaised: boolean): void {
    this.lines = isRaised ? this.lines | line : this.lines & ~line;
    this.reviewInterrupts();
  }

  /** Whether `wfi` would end. */
  get isRoused(): boolean {
    return (this.pending & this.enabled) !== 0;
  }

  /** Of those that could be taken now, the ones for the highest mode. */
  private get due(): number {
    const { mode, storedStatus, delegatedInterrupts } = this;
    const wanted = this.pending & this.enabled;
    const ofMachine = mode < Mode.machine || storedStatus & Status.mie ? wanted & ~delegatedInterrupts : 0;
    const supervisorTakes = mode === Mode.user || (mode === Mode.supervisor && storedStatus & Status.sie);
    return ofMachine || (supervisorTakes ? wanted & delegatedInterrupts : 0);
  }

  reviewInterrupts(): void {
    if (this.isRoused) this.parts.onInterrupt(this.due !== 0);
  }

  /** Returns whether there was one to take. */
  takeInterrupt(): boolean {
    const { due } = this;
    const number = due === 0 ? undefined : BY_PRIORITY.find((each) => due & (1 << each));
    if (number === undefined) return false;
    const target = this.delegatedInterrupts & (1 << number) ? this.supervisor : this.machine;
    this.trap(target, INTERRUPT_BIT | BigInt(number), 0n, this.hart.pc);
    if (target.vector & 1n) this.hart.pc += 4 * number;
    return true;
  }

  takeException(exception: Exception, value: bigint, pc: number): void {
    const isDelegated = this.mode < Mode.machine && this.delegatedExceptions & (1 << exception);
    this.returnedTo = undefined;
    this.trap(isDelegated ? this.supervisor : this.machine, BigInt(exception), value, pc);
  }

  private trap(target: TrapRegisters, cause: bigint, value: bigint, pc: number): void {
    const { storedStatus: status, mode } = this;
    target.epc = this.hart.exactly(pc);
    target.cause = cause;
    target.value = value;
    this.hart.pc = Number(target.vector & ~3n);
    if (target === this.machine) {
      const saved = (status & Status.mie ? Status.mpie : 0) | (mode << Status.mppShift);
      this.enter(Mode.machine, (status & ~(Status.mie | Status.mpie | Status.mpp)) | saved);
    } else {
      const saved = (status & Status.sie ? Status.spie : 0) | (mode === Mode.user ? 0 : Status.spp);
      this.enter(Mode.supervisor, (status & ~(Status.sie | Status.spie | Status.spp)) | saved);
    }
  }

  /** Whether user mode, or supervisor mode under this bit of `mstatus`, is trying. */
  isBarredBy(bit: Status): boolean {
    return this.mode === Mode.user || (this.mode === Mode.supervisor && (this.storedStatus & bit) !== 0);
  }

  private leave({ epc }: TrapRegisters, mode: Mode, status: number): Instruction {
    this.enter(mode, mode === Mode.machine ? status : status & ~Status.mprv);
    this.returnedTo = Number(epc);
    this.hart.wildTarget = epc;
    return this.hart.land(this.returnedTo);
  }

  returnFromMachine(): Instruction {
    const { storedStatus: status } = this;
    if (this.mode !== Mode.machine) return this.hart.raise(Cause.illegalInstruction);
    const restored = (status & ~(Status.mie | Status.mpp)) | Status.mpie | (status & Status.mpie ? Status.mie : 0);
    return this.leave(this.machine, (status & Status.mpp) >> Status.mppShift, restored);
  }

  returnFromSupervisor(): Instruction {
    const { storedStatus: status } = this;
    if (this.isBarredBy(Status.tsr)) return this.hart.raise(Cause.illegalInstruction);
    const restored = (status & ~(Status.sie | Status.spp)) | Status.spie | (status & Status.spie ? Status.sie : 0);
    return this.leave(this.supervisor, status & Status.spp ? Mode.supervisor : Mode.user, restored);
  }

  waitForInterrupt(): Instruction {
    return this.hart.raise(this.isBarredBy(Status.tw) ? Cause.illegalInstruction : Cause.waitForInterrupt);
  }

  /** A walk waits for its hart's stores, so there is nothing to order here. */
  fenceTranslations(instruction: Instruction): Instruction {
    const { hart } = this;
    const { rs1, rs2 } = instruction;
    if (this.isBarredBy(Status.tvm)) return hart.raise(Cause.illegalInstruction);
    const page = rs1 === 0 ? undefined : Math.floor(Number(hart.x[rs1]) / PAGE_BYTES);
    this.mmu.fence(rs2 === 0 ? undefined : hart.halves[2 * rs2] & 0xffff, page);
    return hart.landAfter(instruction);
  }

  accessCsr(instruction: Instruction): Instruction | undefined {
    const hadFloats = this.hasFloats;
    const next = accessRegister(this, instruction);
    if (next !== undefined || (this.hasFloats === hadFloats && this.due === 0)) return next;
    return this.hart.landAfter(instruction);
  }
}
