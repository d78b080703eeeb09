// Finds out what a thread is spinning on, by running it alone for a while after the simulation has ended.
import type { Context, Hart } from '../../hart/hart.ts';
import { Permission } from '../../hart/tlb.ts';
import { Cause, type Instruction, Unit } from '../../isa/instruction.ts';
import { Register } from '../abi.ts';
import { CALL_NAMES } from '../calls/names.ts';

const STEPS = 20_000;
/** A loop that reads more places than this is doing work, as is one that touches four times as many. */
const MOST_WATCHED = 12;
/** What a spin loop may call between looks. */
const PAUSING_CALLS = ['sched_yield', 'nanosleep', 'clock_nanosleep'];

export interface Watched {
  readonly address: number;
  readonly value: bigint;
}

/** A thread on a borrowed hart, whose stores are undone afterwards. */
class Rehearsal {
  /** By virtual address. A place whose value changed has none. */
  readonly reads = new Map<number, bigint | undefined>();
  readonly touched = new Set<number>();
  private readonly undo: { at: number; bytes: Uint8Array }[] = [];
  private readonly image: Uint8Array;

  constructor(private readonly hart: Hart) {
    this.image = new Uint8Array(hart.memory.buffer, hart.memory.byteOffset, hart.memory.byteLength);
  }

  /** Returns false if the thread would need the kernel to go on. */
  step(): boolean {
    const { hart } = this;
    if (hart.current.unit === Unit.unfetched && !hart.fetch()) return false;
    const instruction = hart.current;
    if (instruction.bytes > 0) return this.access(instruction);
    if (hart.run(1) === 1) return true;
    if (
      hart.cause !== Cause.environmentCall ||
      !PAUSING_CALLS.includes(CALL_NAMES.get(Number(hart.x[Register.a7])) ?? '')
    )
      return false;
    hart.x[Register.a0] = 0n;
    hart.current = instruction.next;
    return true;
  }

  private access(instruction: Instruction): boolean {
    const { hart, image } = this;
    const { bytes, unit, rd, rs2, definition } = instruction;
    const at = hart.locate(instruction, bytes, Permission.read);
    if (at < 0) return false;
    const old = image.slice(at, at + bytes);
    const value = BigInt.asIntN(8 * bytes, Buffer.concat([old], 8).readBigInt64LE());
    if (unit !== Unit.load) this.undo.push({ at, bytes: old });
    const address = hart.operandAddress(instruction);
    this.touched.add(address);
    if (unit !== Unit.store)
      this.reads.set(address, this.reads.has(address) && this.reads.get(address) !== value ? undefined : value);
    if (!definition.atomic) return hart.run(1) === 1;

    const { atomic } = definition;
    const operand = BigInt.asIntN(8 * bytes, hart.x[rs2]);
    const stored = atomic === 'loadReserved' ? value : atomic === 'storeConditional' ? operand : atomic(value, operand);
    image.set(new Uint8Array(BigInt64Array.of(stored).buffer, 0, bytes), at);
    hart.x[rd] = atomic === 'storeConditional' ? 0n : value;
    hart.current = instruction.next;
    return true;
  }

  forget(): void {
    this.reads.clear();
    this.touched.clear();
  }

  rollBack(): void {
    for (const { at, bytes } of this.undo.reverse()) this.image.set(bytes, at);
  }
}

/** The few unchanging places that the thread reads again and again, or none if it is getting somewhere. */
export function spinningOn(hart: Hart, context: Context): Watched[] {
  const own = hart.save();
  const rehearsal = new Rehearsal(hart);
  hart.restore(context);
  let steps = 0;
  // The first half lets it reach its loop.
  for (; steps < STEPS && rehearsal.step(); steps++) if (steps === STEPS / 2) rehearsal.forget();
  rehearsal.rollBack();
  hart.restore(own);
  if (steps < STEPS || rehearsal.touched.size > 4 * MOST_WATCHED) return [];
  const stackPointer = Number(context.x[Register.sp]);
  const steady = [...rehearsal.reads].flatMap(([address, value]) => (value === undefined ? [] : [{ address, value }]));
  // Its own frames hold saved registers and unoptimised locals, which are seldom what it waits for.
  const elsewhere = steady.filter(({ address }) => Math.abs(address - stackPointer) > 1024);
  const watched = elsewhere.length > 0 ? elsewhere : steady;
  return watched.length <= MOST_WATCHED ? watched : [];
}
