import { isCompressed } from '../isa/compressed.ts';
import { FloatUnit } from '../isa/float/unit.ts';
import { Cause, Instruction, type Machinery, STOP, Unit } from '../isa/instruction.ts';
import { writeHalves } from '../isa/shifts.ts';
import { type Allocate, int32View } from '../memory/arena.ts';
import { type Image, PAGE_BYTES, PAGE_MASK, PAGE_SHIFT, STAGING_ADDRESS } from '../memory/image.ts';
import type { Access } from '../memory/port.ts';
import { type CodeCache, CodePage } from './code-cache.ts';
import { FLOATS_OFFSET, HART_BYTES, INTEGER_REGISTERS, RUN_LOG_OFFSET, TLB_OFFSET } from './layout.ts';
import type { Privileged } from './privileged/privileged.ts';
import { ADDRESS_REACH, lookUp, NO_FRAME, type PageTable, Permission, TlbEntry, tlbEntryOf } from './tlb.ts';

const HALF_RANGE = 2 ** 32;
const HIGH_BIAS = ADDRESS_REACH / HALF_RANGE;
const ADDRESS_HIGH_BITS = Math.log2(2 * HIGH_BIAS) | 0;
const FAULTS = [Cause.loadFault, Cause.storeFault, Cause.fetchFault];
/** Where a hart stands after a jump to a computed address. */
export const LANDING = new Instruction(0);
const NO_PAGE = new CodePage();

export interface HartOptions {
  readonly id: number;
  readonly image: Image;
  readonly code: CodeCache;
  /** For a hart that has only user mode. */
  readonly pageTable: PageTable | undefined;
  readonly allocate: Allocate;
  /** The values of the `cycle`, `time` and `instret` counters. */
  readonly counter: (index: number) => number;
  /** Called when the hart is about to run an instruction at one of the code cache's probes. */
  readonly onProbe: (hart: Hart) => void;
}

/** A thread's architectural state while it is off its hart. */
export interface Context {
  pc: number;
  readonly x: BigInt64Array;
  readonly f: BigInt64Array;
  fcsr: number;
}

/** Registers, program counter and address translation. A core decides when its instructions run. */
export class Hart implements Machinery {
  readonly id: number;
  /** Of its block in the arena, as translated code takes it. */
  readonly base: number;
  /** The integer registers and then the floating-point ones, as `Instruction.destination` numbers them. */
  readonly registers: BigInt64Array;
  readonly x: BigInt64Array;
  readonly unsigned: BigUint64Array;
  readonly halves: Int32Array;
  readonly fpu: FloatUnit;
  readonly memory: DataView;
  readonly doublewords: BigInt64Array;
  readonly tlb: Int32Array;
  readonly runLog: Uint8Array;
  privileged: Privileged | undefined = undefined;
  /** One access cannot cross a boundary of this many bytes: a line or, without caches, a page. */
  blockBytes = PAGE_BYTES;
  current: Instruction = LANDING;
  /** The page of the last fetch, which `current` is in unless it is unfetched. */
  page = NO_PAGE;
  /** The physical address that `current.offset` counts from, once it is fetched. */
  frameAddress = 0;
  /** The same two for the instruction that was last decoded. */
  private decodedPage = NO_PAGE;
  decodedFrameAddress = 0;
  cause = Cause.needsCore;
  faultAddress = 0;
  faultBytes = 0;
  /** The last target of a jump that was too far out for `pc` to hold exactly. */
  wildTarget = 0n;
  /** The `ecall` or marker that is being handled. */
  trapped: Instruction = LANDING;
  /** Set while instructions run in a batch, ahead of the clock. */
  aheadOfClock = false;
  /** The virtual address that `current.offset` counts from. */
  pageAddress = 0;
  /** Where a load or store finds its operand while it runs on behalf of a port or a cache; otherwise -1. */
  private stagedAt = -1;
  /** Whether the last translation was of a page that PMP divides. */
  private isDivided = false;
  private readonly image: Image;

  constructor(private readonly options: HartOptions) {
    const block = options.allocate(HART_BYTES);
    const { buffer, byteOffset } = block;
    this.id = options.id;
    this.base = byteOffset | 0;
    this.registers = new BigInt64Array(buffer, byteOffset, TLB_OFFSET / 8);
    this.x = new BigInt64Array(buffer, byteOffset, INTEGER_REGISTERS);
    this.unsigned = new BigUint64Array(buffer, byteOffset, INTEGER_REGISTERS);
    this.halves = new Int32Array(buffer, byteOffset, 2 * INTEGER_REGISTERS);
    this.fpu = new FloatUnit(block.subarray(FLOATS_OFFSET));
    this.tlb = int32View(block.subarray(TLB_OFFSET, RUN_LOG_OFFSET));
    this.runLog = block.subarray(RUN_LOG_OFFSET);
    this.image = options.image;
    this.memory = options.image.view;
    this.doublewords = options.image.doublewords;
  }

  get pc(): number {
    return this.pageAddress + this.current.offset;
  }

  set pc(address: number) {
    this.pageAddress = address;
    this.current = LANDING;
  }

  save(): Context {
    return { pc: this.pc, x: this.x.slice(0, 32), f: this.fpu.bits.slice(), fcsr: this.fpu.status };
  }

  /** The same without allocating, for a thread that leaves its core. */
  saveInto(context: Context): void {
    context.pc = this.pc;
    for (let register = 0; register < context.x.length; register++) context.x[register] = this.x[register];
    context.f.set(this.fpu.bits);
    context.fcsr = this.fpu.status;
  }

  restore({ pc, x, f, fcsr }: Context): void {
    this.pc = pc;
    this.x.set(x);
    this.fpu.bits.set(f);
    this.fpu.status = fcsr;
  }

  /** Makes `current` the decoded instruction at `pc`. Returns false on a fault, or at a probe while ahead of the clock. */
  fetch(): boolean {
    const { pc } = this;
    const instruction = this.aheadOfClock && this.isProbed(pc) ? undefined : this.decode(pc);
    if (instruction === undefined) return false;
    if (this.isProbed(pc)) this.options.onProbe(this);
    this.pageAddress = pc - instruction.offset;
    this.frameAddress = this.decodedFrameAddress;
    this.page = this.decodedPage;
    this.current = instruction;
    return true;
  }

  isProbed(pc: number): boolean {
    const { probes } = this.options.code;
    return probes.size > 0 && probes.has(pc);
  }

  /** The instruction at an address, which the hart may never reach. Nothing if it would fault. */
  decode(pc: number): Instruction | undefined {
    const address = this.translate(pc, Permission.execute, 2);
    if (address < 0) return undefined;
    const offset = address & PAGE_MASK;
    const hasFloats = this.privileged?.hasFloats ?? true;
    // In a divided page each instruction is checked, so none may lead to another that is already decoded.
    const page = this.isDivided ? new CodePage(hasFloats) : this.options.code.page(address >>> PAGE_SHIFT, hasFloats);
    let instruction = page.at(offset);
    if (instruction.unit === Unit.unfetched) {
      let bits = this.memory.getUint16(address, true);
      if (!isCompressed(bits)) {
        const rest = this.translate(pc + 2, Permission.execute, 2);
        if (rest < 0) return undefined;
        bits |= this.memory.getUint16(rest, true) << 16;
      }
      // One that straddles two pages depends on both, so it too is decoded anew each time.
      if (this.isProbed(pc) || (offset + 2 === PAGE_BYTES && !isCompressed(bits)))
        instruction = new Instruction(offset);
      page.decode(instruction, bits);
    }
    this.decodedFrameAddress = address - offset;
    this.decodedPage = page;
    return instruction;
  }

  /** Runs instructions on the image until `budget` have completed or one stops. Returns how many completed. */
  run(budget: number): number {
    let instruction = this.current;
    let left = budget;
    for (; left > 0; left--) {
      const next = instruction.execute(this, instruction);
      if (next === undefined) instruction = instruction.next;
      else if (next === STOP) break;
      else instruction = next;
    }
    this.current = instruction;
    return budget - left;
  }

  /** The same, but it also stops on coming to a place of its page that is marked, by half of its offset, with what fits the budget. */
  runUntil(marks: Uint8Array, budget: number): number {
    let instruction = this.current;
    let left = budget;
    while (left > 0) {
      const next = instruction.execute(this, instruction);
      if (next === STOP) break;
      instruction = next ?? instruction.next;
      left--;
      const mark = marks[(instruction.offset & PAGE_MASK) >> 1];
      if (mark > 0 && mark <= left) break;
    }
    this.current = instruction;
    return budget - left;
  }

  /** The physical address, or -1 once a fault is raised. */
  translate(address: number, permission: Permission, bytes: number): number {
    const mmu = this.privileged?.mmu;
    const table = mmu ?? this.options.pageTable;
    this.isDivided = false;
    if (table !== undefined && address >= -ADDRESS_REACH && address < ADDRESS_REACH) {
      const frame = lookUp(this.tlb, table, Math.floor(address / PAGE_BYTES) | 0, permission);
      if (frame !== NO_FRAME) return frame * PAGE_BYTES + (address & PAGE_MASK);
      const alone = mmu?.locateAlone(address, bytes, permission) ?? -1;
      this.isDivided = alone >= 0;
      if (alone >= 0) return alone;
    }
    this.faultAddress = address;
    this.faultBytes = bytes;
    this.raise(FAULTS[permission]);
    return -1;
  }

  /** rs1 + imm. It is rounded only where it is far outside the address space. */
  operandAddress({ rs1, imm }: Instruction): number {
    return this.halves[2 * rs1 + 1] * HALF_RANGE + (this.halves[2 * rs1] >>> 0) + imm;
  }

  /** The physical address of the instruction's memory operand, or -1 once a trap is raised. */
  locate(instruction: Instruction, bytes: number, permission: Permission): number {
    const { halves, tlb } = this;
    const base = halves[2 * instruction.rs1];
    const high = (halves[2 * instruction.rs1 + 1] + HIGH_BIAS) | 0;
    const low = (base + instruction.imm) | 0;
    const page = (high << (32 - PAGE_SHIFT)) | (low >>> PAGE_SHIFT);
    const entry = tlbEntryOf(page);
    // The offset can only have carried into the high half if it changed the top bit of the low one.
    const unusual = ((base ^ low) >>> 31) | (high >>> ADDRESS_HIGH_BITS) | (low & (bytes - 1));
    if (unusual !== 0 || tlb[entry + permission] !== ~page) return this.locateSlowly(instruction, bytes, permission);
    return tlb[entry + TlbEntry.frame] * PAGE_BYTES + (low & PAGE_MASK);
  }

  private locateSlowly(instruction: Instruction, bytes: number, permission: Permission): number {
    const address = this.operandAddress(instruction);
    const { blockBytes } = this;
    const misalignedAtomic = instruction.definition.unit === Unit.atomic && (address & (bytes - 1)) !== 0;
    if (!misalignedAtomic && (address & (blockBytes - 1)) + bytes <= blockBytes)
      return this.translate(address, permission, bytes);
    this.faultAddress = address;
    this.raise(misalignedAtomic ? Cause.misalignedAtomic : Cause.splitAccess);
    return -1;
  }

  loadOffset(instruction: Instruction, bytes: number): number {
    return this.stagedAt >= 0 ? this.stagedAt : this.locate(instruction, bytes, Permission.read);
  }

  storeOffset(instruction: Instruction, bytes: number): number {
    if (this.stagedAt >= 0) return this.stagedAt;
    const address = this.locate(instruction, bytes, Permission.write);
    if (address >= 0) this.image.noteWrite(address, bytes);
    return address;
  }

  /** Runs a load on the value that a port has read. */
  finishLoad(instruction: Instruction, { high, low }: Access): void {
    writeHalves(this.doublewords, STAGING_ADDRESS / 8, high, low);
    this.runStaged(instruction, 0);
  }

  /** Runs a store to find the value that a port is to write. */
  beginStore(instruction: Instruction, access: Access): void {
    this.runStaged(instruction, 0);
    access.low = this.memory.getInt32(STAGING_ADDRESS, true);
    access.high = this.memory.getInt32(STAGING_ADDRESS + 4, true);
  }

  /** Runs a load or store on the staging doubleword, from its byte `offset` on. */
  runStaged(instruction: Instruction, offset: number): void {
    this.stagedAt = STAGING_ADDRESS + offset;
    instruction.definition.execute(this, instruction);
    this.stagedAt = -1;
  }

  writeRelativeAddress(instruction: Instruction, offset: number): void {
    const address = this.pageAddress + instruction.offset + offset;
    writeHalves(this.x, instruction.rd, Math.floor(address / HALF_RANGE), address);
  }

  jumpIndirect(instruction: Instruction): Instruction {
    const target = this.operandAddress(instruction);
    if (Math.abs(target) > Number.MAX_SAFE_INTEGER)
      this.wildTarget = (this.x[instruction.rs1] + BigInt(instruction.imm)) & ~1n;
    this.writeRelativeAddress(instruction, instruction.length);
    this.pageAddress = target - (target & 1);
    return LANDING;
  }

  exactly(pc: number): bigint {
    return Number.isSafeInteger(pc) || Number(this.wildTarget) !== pc ? BigInt(pc) : this.wildTarget;
  }

  /** For an instruction to return, so that the next is fetched anew. */
  land(address: number): Instruction {
    this.pageAddress = address;
    return LANDING;
  }

  landAfter({ offset, length }: Instruction): Instruction {
    return this.land(this.pageAddress + offset + length);
  }

  readCounter(index: number): number {
    if (!this.aheadOfClock) return this.options.counter(index);
    this.raise(Cause.needsCore);
    return -1;
  }

  raise(cause: Cause): Instruction {
    this.cause = cause;
    return STOP;
  }
}
