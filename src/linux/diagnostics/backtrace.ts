// Finds a thread's callers without frame pointers or unwind tables, which optimised C for RISC-V has neither of.
import { decode } from '../../isa/decoder.ts';
import { Instruction, Unit } from '../../isa/instruction.ts';
import { hex } from '../../support/format.ts';
import { longAt, Register } from '../abi.ts';
import type { Kernel } from '../kernel.ts';
import { Protection } from '../memory/regions.ts';
import { SAVED_INTEGERS_OFFSET } from '../signals/frame.ts';
import type { Thread } from '../thread.ts';

const MAX_FRAMES = 24;
const MAX_STEPS = 4000;
/** ra, the temporaries and the arguments. */
const CALLER_SAVED = [1, 5, 6, 7, 10, 11, 12, 13, 14, 15, 16, 17, 28, 29, 30, 31];

/** A register that is not known is NaN. */
interface Frame {
  pc: number;
  readonly x: number[];
}

function instructionAt({ space }: Kernel, pc: number): Instruction {
  const instruction = new Instruction(0);
  decode(instruction, space.peek(pc, 4).readInt32LE());
  return instruction;
}

const isCall = ({ definition: { name }, rd }: Instruction): boolean =>
  (name === 'jal' || name === 'jalr') && rd === Register.ra;

function isReturnAddress(kernel: Kernel, address: number): boolean {
  if (!((kernel.space.regions.at(address)?.protection ?? 0) & Protection.execute)) return false;
  const followsCall = (length: number): boolean => {
    const before = instructionAt(kernel, address - length);
    return before.length === length && isCall(before);
  };
  return address === kernel.program.signalReturn || followsCall(4) || followsCall(2);
}

/** Follows what moves the stack pointer and what saves and restores registers; all else makes its result unknown. */
function emulate(
  kernel: Kernel,
  { definition, rd, rs1, rs2, imm }: Instruction,
  x: number[],
  stored: Map<number, number>,
): void {
  const address = x[rs1] + imm;
  if (definition.name === 'sd') stored.set(address, x[rs2]);
  if (!definition.operands.startsWith('rd')) return;
  const loaded = (): number =>
    Number.isNaN(address) ? Number.NaN : (stored.get(address) ?? longAt(kernel.space.peek(address, 8), 0));
  const values: Record<string, number> = {
    addi: address,
    addiw: address,
    add: x[rs1] + x[rs2],
    sub: x[rs1] - x[rs2],
    lui: imm,
  };
  x[rd] = definition.name === 'ld' ? loaded() : (values[definition.name] ?? Number.NaN);
}

/** Searches the paths from the frame's pc for one that returns, and gives the registers as they would be then. */
function searchForReturn(kernel: Kernel, frame: Frame, end: number): Frame | undefined {
  const paths = [{ pc: frame.pc, x: [...frame.x], stored: new Map<number, number>() }];
  const visited = new Set<number>();
  for (let path = paths.pop(); path && visited.size < MAX_STEPS; path = paths.pop()) {
    const { pc, x, stored } = path;
    if (visited.has(pc) || pc === end) continue;
    visited.add(pc);
    const instruction = instructionAt(kernel, pc);
    const { name } = instruction.definition;
    if (name === 'illegal' || name === 'ebreak') continue;
    if (isCall(instruction)) {
      for (const register of CALLER_SAVED) x[register] = Number.NaN;
    } else if (name === 'jalr') {
      if (instruction.rs1 === Register.ra && isReturnAddress(kernel, x[Register.ra])) return { pc: x[Register.ra], x };
      continue;
    } else if (instruction.unit === Unit.branch) {
      paths.push({ pc: pc + instruction.imm, x: [...x], stored: new Map(stored) });
      if (name === 'jal') continue;
    } else {
      emulate(kernel, instruction, x, stored);
    }
    paths.push({ pc: pc + instruction.length, x, stored });
  }
  return undefined;
}

/** For a function that never returns: reads from its prologue how large its frame is and where it put ra. */
function readPrologue(kernel: Kernel, frame: Frame, start: number): Frame | undefined {
  let size = 0;
  const saved = new Map<number, number>();
  for (let pc = start; pc < Math.min(frame.pc, start + MAX_STEPS); ) {
    const { definition, rd, rs1, rs2, imm, length } = instructionAt(kernel, pc);
    if (definition.name === 'addi' && rd === Register.sp && rs1 === Register.sp && imm < 0) size -= imm;
    if (definition.name === 'sd' && rs1 === Register.sp && !saved.has(rs2)) saved.set(rs2, imm - size);
    pc += length;
  }
  const x = [...frame.x];
  x[Register.sp] += size;
  for (const register of [Register.ra, Register.s0]) {
    const offset = saved.get(register);
    if (offset !== undefined) x[register] = longAt(kernel.space.peek(x[Register.sp] + offset, 8), 0);
  }
  return isReturnAddress(kernel, x[Register.ra]) ? { pc: x[Register.ra], x } : undefined;
}

function callerOf(kernel: Kernel, frame: Frame, isReturnPoint: boolean): Frame | undefined {
  if (Number.isNaN(frame.x[Register.sp])) return undefined;
  if (frame.pc === kernel.program.signalReturn) {
    const saved = kernel.space.peek(frame.x[Register.sp] + SAVED_INTEGERS_OFFSET, 32 * 8);
    return {
      pc: longAt(saved, 0),
      x: frame.x.map((_, register) => (register % 32 === 0 ? 0 : longAt(saved, 8 * register))),
    };
  }
  const symbol = kernel.symbols.covering(frame.pc - Number(isReturnPoint));
  const end = symbol && symbol.bytes > 0 ? symbol.address + symbol.bytes : -1;
  const caller = searchForReturn(kernel, frame, end) ?? readPrologue(kernel, frame, symbol?.address ?? frame.pc);
  if (caller) for (const register of CALLER_SAVED) caller.x[register] = Number.NaN;
  return caller;
}

/** The thread's place in the code and then its callers', by name. */
export function backtrace(kernel: Kernel, thread: Thread): string[] {
  const { pc, x } = thread.registers;
  const places: string[] = [];
  let isReturnPoint = false;
  let frame: Frame | undefined = { pc, x: Array.from(x, Number) };
  while (frame && places.length < MAX_FRAMES) {
    const isSignalFrame: boolean = frame.pc === kernel.program.signalReturn;
    places.push(isSignalFrame ? 'a signal' : (kernel.symbols.name(frame.pc, isReturnPoint) ?? hex(frame.pc)));
    if (places.at(-1)?.startsWith('main+')) break;
    frame = callerOf(kernel, frame, isReturnPoint);
    isReturnPoint = !isSignalFrame;
  }
  return places;
}
