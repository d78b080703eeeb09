// Runs one thread symbolically: every way through its branches and SCs, with the values that it reads left open.
import { ordersOf } from '../../core/fences.ts';
import { ACQUIRE_BIT, RELEASE_BIT } from '../../isa/atomic.ts';
import { DISCARD_REGISTER, type Instruction, type Machinery, Unit } from '../../isa/instruction.ts';
import { MAX_VISITS, Refusal, type Thread, type Word } from './litmus-test.ts';

const MAX_PATHS = 4096;

/** Gives the bytes that an event reads, sign-extended, in the execution under study. */
export type Reader = (event: MemoryEvent) => bigint;
export type Term = bigint | ((read: Reader) => bigint);

export const evaluate = (term: Term, read: Reader): bigint => (typeof term === 'bigint' ? term : term(read));

export interface MemoryEvent {
  readonly reads: boolean;
  readonly writes: boolean;
  readonly bytes: number;
  readonly address: Term;
  /** What it writes. */
  readonly value: Term;
  readonly acquire: boolean;
  readonly release: boolean;
  /** An AMO, LR or SC, whose annotations are RCsc. */
  readonly isAtomic: boolean;
  /** An SC's LR. */
  readonly paired: MemoryEvent | undefined;
  /** The events on which it depends, syntactically. */
  readonly addressSources: readonly MemoryEvent[];
  readonly dataSources: readonly MemoryEvent[];
  readonly controlSources: readonly MemoryEvent[];
  /** The `FenceOrder` bits of the fences since the event before. */
  readonly fencesBefore: number;
}

interface Register {
  readonly term: Term;
  readonly sources: readonly MemoryEvent[];
}

export interface Path {
  events: readonly MemoryEvent[];
  /** What must hold for the thread to go this way. */
  conditions: readonly ((read: Reader) => boolean)[];
  registers: readonly Register[];
}

interface Walk extends Path {
  index: number;
  visited: readonly number[];
  controlSources: readonly MemoryEvent[];
  fences: number;
  reservation: MemoryEvent | undefined;
}

/** Computes with the simulator's own meanings of the integer instructions. */
class Calculator {
  private readonly x = new BigInt64Array(DISCARD_REGISTER + 1);
  private readonly machinery = {
    x: this.x,
    unsigned: new BigUint64Array(this.x.buffer),
    halves: new Int32Array(this.x.buffer),
  } as Machinery;

  /** The result or, for a branch, whether it is taken. */
  compute(instruction: Instruction, a: bigint, b: bigint): bigint {
    this.x[instruction.rs2] = b;
    this.x[instruction.rs1] = a;
    const next = instruction.execute(this.machinery, instruction);
    return instruction.unit === Unit.branch ? BigInt(next !== undefined) : this.x[instruction.rd];
  }
}

const union = <Item>(a: readonly Item[], b: readonly Item[]): Item[] => [...new Set([...a, ...b])];

class Walker {
  private readonly calculator = new Calculator();

  constructor(
    private readonly thread: Thread,
    private readonly codeAddress: number,
  ) {}

  /** The walks that follow from running one instruction. */
  step(before: Walk): Walk[] {
    const word = this.thread.code[before.index];
    const { instruction } = word;
    const walk = { ...before, index: before.index + 1, visited: [...before.visited, before.index] };
    if (word.standsIn) return [walk];
    if (instruction.unit === Unit.fence) return [{ ...walk, fences: walk.fences | ordersOf(instruction) }];
    if (instruction.unit === Unit.branch) return this.branch(walk, instruction);
    if (instruction.bytes > 0) return this.access(walk, word);
    return [this.assign(walk, instruction, this.result(walk, instruction))];
  }

  private assign(walk: Walk, { rd }: Instruction, register: Register): Walk {
    return rd === DISCARD_REGISTER ? walk : { ...walk, registers: walk.registers.with(rd, register) };
  }

  /** An operand that the instruction lacks is decoded as x0. */
  private result({ registers }: Walk, instruction: Instruction): Register {
    const [a, b] = [registers[instruction.rs1], registers[instruction.rs2]];
    const sources = union(a.sources, b.sources);
    const compute = (read: Reader): bigint =>
      this.calculator.compute(instruction, evaluate(a.term, read), evaluate(b.term, read));
    // The usual false dependency. Knowing its value keeps addresses constant, which spares trying every location.
    if (a === b && ['xor', 'sub'].includes(instruction.definition.name)) return { term: 0n, sources };
    const isConstant = typeof a.term === 'bigint' && typeof b.term === 'bigint';
    return { term: isConstant ? compute(() => 0n) : compute, sources };
  }

  private branch(before: Walk, instruction: Instruction): Walk[] {
    const { name } = instruction.definition;
    const next = { term: BigInt(this.codeAddress + 4 * before.index), sources: [] };
    const target = before.index - 1 + instruction.imm / 4;
    if (name === 'jal') return [{ ...this.assign(before, instruction, next), index: target }];
    const { term, sources } = name === 'jalr' ? before.registers[instruction.rs1] : this.result(before, instruction);
    const linked = name === 'jalr' ? this.assign(before, instruction, next) : before;
    const walk = { ...linked, controlSources: union(before.controlSources, sources) };
    const goIf = (value: bigint, index: number): Walk[] => {
      if (typeof term === 'bigint') return term === value ? [{ ...walk, index }] : [];
      return [{ ...walk, index, conditions: [...walk.conditions, (read) => term(read) === value] }];
    };
    if (name !== 'jalr') return target === walk.index ? [walk] : [...goIf(1n, target), ...goIf(0n, walk.index)];
    const places = new Set(this.thread.labels.values());
    return [...places].flatMap((index) => goIf(BigInt(this.codeAddress + 4 * index - instruction.imm), index));
  }

  private access(walk: Walk, { instruction, acquire, release }: Word): Walk[] {
    const { unit, bytes, bits, definition, imm } = instruction;
    const { atomic } = definition;
    const [base, operand] = [walk.registers[instruction.rs1], walk.registers[instruction.rs2]];
    const offset = BigInt(imm);
    const stored = (read: Reader): bigint => BigInt.asIntN(8 * bytes, evaluate(operand.term, read));
    const event: MemoryEvent = {
      reads: unit !== Unit.store && atomic !== 'storeConditional',
      writes: unit !== Unit.load && atomic !== 'loadReserved',
      bytes,
      address: typeof base.term === 'bigint' ? base.term + offset : (read) => evaluate(base.term, read) + offset,
      value: typeof atomic === 'function' ? (read) => atomic(read(event), stored(read)) : stored,
      acquire: atomic ? (bits & ACQUIRE_BIT) !== 0 : acquire,
      release: atomic ? (bits & RELEASE_BIT) !== 0 : release,
      isAtomic: atomic !== undefined,
      paired: atomic === 'storeConditional' ? walk.reservation : undefined,
      addressSources: base.sources,
      dataSources: operand.sources,
      controlSources: walk.controlSources,
      fencesBefore: walk.fences,
    };
    const after = { ...walk, events: [...walk.events, event], fences: 0 };
    if (unit === Unit.store) return [after];
    if (atomic === 'storeConditional') {
      const failed = this.assign({ ...walk, reservation: undefined }, instruction, { term: 1n, sources: [] });
      const succeeded = this.assign({ ...after, reservation: undefined }, instruction, { term: 0n, sources: [event] });
      return walk.reservation ? [failed, succeeded] : [failed];
    }
    const zeroExtends = unit === Unit.load && definition.name.endsWith('u');
    const term = (read: Reader): bigint => (zeroExtends ? BigInt.asUintN(8 * bytes, read(event)) : read(event));
    const reservation = atomic === 'loadReserved' ? event : walk.reservation;
    return [this.assign({ ...after, reservation }, instruction, { term, sources: [event] })];
  }
}

export function pathsOf(thread: Thread, codeAddress: number): Path[] {
  const walker = new Walker(thread, codeAddress);
  const registers = [...thread.registers].map((term) => ({ term, sources: [] }));
  const open: Walk[] = [
    {
      index: 0,
      visited: [],
      events: [],
      conditions: [],
      registers,
      controlSources: [],
      fences: 0,
      reservation: undefined,
    },
  ];
  const paths: Path[] = [];
  let abandoned = 0;
  for (let walk = open.pop(); walk; walk = open.pop()) {
    const { index, visited } = walk;
    if (index >= thread.code.length) paths.push(walk);
    else if (visited.filter((place) => place === index).length < MAX_VISITS) open.push(...walker.step(walk));
    else abandoned++;
    if (paths.length + abandoned > MAX_PATHS)
      throw new Refusal(`a thread has over ${MAX_PATHS} paths; give it fewer branches and SCs`);
  }
  return paths;
}
