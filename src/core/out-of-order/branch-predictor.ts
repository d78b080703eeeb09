// McFarling's gshare for directions, a stack for returns, and the last target of each other indirect jump.
import type { Instruction } from '../../isa/instruction.ts';

const STACK_ENTRIES = 16;
const TARGET_ENTRIES = 256;
const WEAKLY_TAKEN = 2;
const STRONGLY_TAKEN = 3;
const [JAL, JALR] = [0b1101111, 0b1100111];

export const isIndirect = ({ bits }: Instruction): boolean => (bits & 0x7f) === JALR;
export const isConditional = ({ bits }: Instruction): boolean => (bits & 0x7f) !== JAL && (bits & 0x7f) !== JALR;

/** The manual's hints for a return-address stack (section 2.5.1). */
const isLink = (register: number): boolean => register === 1 || register === 5;

export class BranchPredictor {
  /** These two follow the path being fetched. A squash puts them back. */
  history = 0;
  stackTop = 0;
  private readonly counters: Uint8Array;
  private readonly mask: number;
  private readonly stack = Array<number>(STACK_ENTRIES).fill(0);
  private readonly targets = Array<number>(TARGET_ENTRIES).fill(0);

  constructor(indexBits: number) {
    this.counters = new Uint8Array(1 << indexBits).fill(WEAKLY_TAKEN - 1);
    this.mask = (1 << indexBits) - 1;
  }

  isTaken(pc: number): boolean {
    return this.counters[((pc >>> 1) ^ this.history) & this.mask] >= WEAKLY_TAKEN;
  }

  noteDirection(isTaken: boolean): void {
    this.history = ((this.history << 1) | Number(isTaken)) & this.mask;
  }

  /** Pushes or pops for a jump. Returns the guess at an indirect one's target, which is 0 if there is none. */
  jump(pc: number, instruction: Instruction): number {
    const { rd, rs1, length } = instruction;
    let target = this.targets[(pc >>> 1) % TARGET_ENTRIES];
    if (isIndirect(instruction) && isLink(rs1) && rs1 !== rd) {
      target = this.stack[this.stackTop];
      this.stackTop = (this.stackTop - 1) & (STACK_ENTRIES - 1);
    }
    if (isLink(rd)) {
      this.stackTop = (this.stackTop + 1) & (STACK_ENTRIES - 1);
      this.stack[this.stackTop] = pc + length;
    }
    return target;
  }

  /** These two are called at commit. `history` is the one with which the branch was fetched. */
  learnDirection(pc: number, history: number, isTaken: boolean): void {
    const index = ((pc >>> 1) ^ history) & this.mask;
    const counter = this.counters[index];
    if (isTaken ? counter < STRONGLY_TAKEN : counter > 0) this.counters[index] = counter + (isTaken ? 1 : -1);
  }

  learnTarget(pc: number, target: number): void {
    this.targets[(pc >>> 1) % TARGET_ENTRIES] = target;
  }
}
