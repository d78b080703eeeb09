// Runs an instruction on its renamed operands. They are lent to the hart's registers for the moment, so that every
// instruction keeps its one meaning, and what the hart has committed is put back afterwards.
import type { Hart } from '../../hart/hart.ts';
import { Permission } from '../../hart/tlb.ts';
import { type Instruction, STOP, Unit } from '../../isa/instruction.ts';
import { later } from '../../memory/logical-time.ts';
import type { Access } from '../../memory/port.ts';
import type { Dependencies } from '../dependencies.ts';
import type { Entry, Window } from './window.ts';

export const permissionOf = ({ unit, instruction }: Entry): Permission =>
  unit === Unit.load || instruction.definition.atomic === 'loadReserved' ? Permission.read : Permission.write;

export class Executor {
  private readonly saved = new BigInt64Array(4);

  constructor(
    private readonly hart: Hart,
    private readonly window: Window,
    private readonly dependencies: Dependencies | undefined,
  ) {}

  private lend(entry: Entry, producer: number, register: number, place: number): void {
    const { registers } = this.hart;
    this.saved[place] = registers[register];
    if (this.window.precedes(producer, entry)) registers[register] = this.window.results[producer];
  }

  /** Leaves the result in the window. Returns false for a branch that went another way than was predicted. */
  compute(entry: Entry): boolean {
    const { hart, saved } = this;
    const { registers, fpu, pageAddress } = hart;
    const { flags } = fpu;
    const { instruction } = entry;
    const { source1, source2, source3, destination } = instruction;
    this.lend(entry, entry.producer1, source1, 0);
    if (source2 !== 0) this.lend(entry, entry.producer2, source2, 1);
    if (source3 !== 0) this.lend(entry, entry.producer3, source3, 2);
    saved[3] = registers[destination];
    hart.pageAddress = entry.pageAddress;
    const next = instruction.definition.execute(hart, instruction) ?? instruction.next;
    const wasPredicted = entry.unit !== Unit.branch || this.resolve(entry, next);
    entry.hasFaulted = next === STOP;
    entry.flags = fpu.flags;
    this.window.results[entry.slot] = registers[destination];
    registers[destination] = saved[3];
    if (source3 !== 0) registers[source3] = saved[2];
    if (source2 !== 0) registers[source2] = saved[1];
    registers[source1] = saved[0];
    hart.pageAddress = pageAddress;
    fpu.flags = flags;
    if (this.dependencies !== undefined) entry.stamp = this.stampOfResult(entry, this.dependencies);
    return wasPredicted;
  }

  private resolve(branch: Entry, next: Instruction): boolean {
    const { pageAddress } = this.hart;
    if (next === branch.next && pageAddress === branch.nextPageAddress) return true;
    branch.next = next;
    branch.nextPageAddress = pageAddress;
    return false;
  }

  /** The physical address of its operand, or -1. */
  locate(entry: Entry): number {
    const { instruction } = entry;
    this.lend(entry, entry.producer1, instruction.source1, 0);
    const address = this.hart.locate(instruction, instruction.bytes, permissionOf(entry));
    this.hart.registers[instruction.source1] = this.saved[0];
    return address;
  }

  fillInStore(entry: Entry, store: Access): void {
    const { instruction } = entry;
    this.lend(entry, entry.producer2, instruction.source2, 0);
    this.hart.beginStore(instruction, store);
    this.hart.registers[instruction.source2] = this.saved[0];
    store.after = later(this.addressStamp(entry), this.stampOf(entry, entry.producer2, instruction.source2));
  }

  finishLoad(entry: Entry, load: Access): void {
    const { registers } = this.hart;
    const { instruction } = entry;
    this.saved[0] = registers[instruction.destination];
    this.hart.finishLoad(instruction, load);
    this.window.results[entry.slot] = registers[instruction.destination];
    registers[instruction.destination] = this.saved[0];
    entry.stamp = load.stamp;
  }

  addressStamp(entry: Entry): number {
    return this.stampOf(entry, entry.producer1, entry.instruction.source1);
  }

  private stampOf(entry: Entry, producer: number, register: number): number {
    if (this.dependencies === undefined) return 0;
    return this.window.precedes(producer, entry) ? this.window.entries[producer].stamp : this.dependencies.of(register);
  }

  private stampOfResult(entry: Entry, dependencies: Dependencies): number {
    const { unit, instruction } = entry;
    if (unit === Unit.branch) return 0;
    const stamp = later(this.addressStamp(entry), this.stampOf(entry, entry.producer2, instruction.source2));
    if (unit !== Unit.float && unit !== Unit.floatDivide) return stamp;
    return later(later(stamp, this.stampOf(entry, entry.producer3, instruction.source3)), dependencies.ofRoundingMode);
  }
}
