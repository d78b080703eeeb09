// Fetches down the predicted path, and renames into the window.
import { type Hart, LANDING } from '../../hart/hart.ts';
import { FENCE_I, PAUSE } from '../../isa/base.ts';
import { type Instruction, Unit } from '../../isa/instruction.ts';
import { CONSTRAINED_LOOP_INSTRUCTIONS, FenceOrder } from '../../memory/port.ts';
import { Count } from '../../support/counters.ts';
import type { Disturbance } from '../disturbance.ts';
import { ordersOf } from '../fences.ts';
import type { Fetcher } from '../fetcher.ts';
import type { WindowShape } from '../pipeline.ts';
import { BranchPredictor, isConditional, isIndirect } from './branch-predictor.ts';
import type { MemoryQueue } from './memory-queue.ts';
import { type Entry, NOT_YET, type Window } from './window.ts';

export interface FrontEndParts {
  readonly hart: Hart;
  readonly window: Window;
  readonly memory: MemoryQueue;
  readonly fetcher: Fetcher;
  readonly shape: WindowShape;
  /** Between one group of instructions and the next. */
  readonly gapCycles: number;
  readonly disturbance: Disturbance | undefined;
  readonly rouse: () => void;
}

export class FrontEnd {
  /** It has come to something that only an empty window can deal with: a system instruction, or a fault. */
  isHalted = false;
  /** The first cycle in which it may fetch; `NOT_YET` behind an instruction that holds up all later ones. */
  resumeAt = 0;
  /** What an empty window is waiting for. */
  stall = Count.fetchStall;
  private instruction: Instruction = LANDING;
  private pageAddress = 0;
  private frameAddress = 0;
  private awaitsLine = false;
  /** So many more instructions come from the loop buffer, as in the in-order core. */
  private loopBufferLeft = 0;
  private readonly predictor: BranchPredictor;

  constructor(private readonly parts: FrontEndParts) {
    this.predictor = new BranchPredictor(parts.shape.predictorBits);
  }

  private goTo(instruction: Instruction, pageAddress: number, frameAddress: number, cycle: number, stall: Count): void {
    this.instruction = instruction;
    this.pageAddress = pageAddress;
    this.frameAddress = frameAddress;
    this.resumeAt = cycle;
    this.stall = stall;
    this.isHalted = false;
  }

  /** Starts from where the hart stands, with the window empty. */
  restart(cycle: number): void {
    const { current, pageAddress, frameAddress } = this.parts.hart;
    this.goTo(current, pageAddress, frameAddress, cycle, Count.fetchStall);
  }

  private rewindTo(entry: Entry): void {
    this.predictor.history = entry.history;
    this.predictor.stackTop = entry.stackTop;
    this.loopBufferLeft = entry.loopBufferLeft;
  }

  /** Fetches a squashed instruction again. */
  refetch(entry: Entry, cycle: number, stall: Count): void {
    this.rewindTo(entry);
    this.goTo(entry.instruction, entry.pageAddress, entry.frameAddress, cycle, stall);
  }

  /** Goes on after a branch, by the way that it really went. */
  redirect(branch: Entry, cycle: number): void {
    const { instruction, next } = branch;
    this.rewindTo(branch);
    if (isConditional(instruction)) this.predictor.noteDirection(next !== instruction.next);
    else this.predictor.jump(branch.pc, instruction);
    this.goTo(next, branch.nextPageAddress, branch.frameAddress, cycle, Count.branchRecovery);
  }

  learn({ instruction, pc, history, next, nextPageAddress }: Entry): void {
    if (isConditional(instruction)) this.predictor.learnDirection(pc, history, next !== instruction.next);
    else if (isIndirect(instruction)) this.predictor.learnTarget(pc, nextPageAddress);
  }

  /** Whether nothing may enter the window behind it until it has committed. */
  holdsUpFetch({ unit, instruction }: Entry): boolean {
    const { stallsAtFences = false } = this.parts.memory.speculation;
    if (unit !== Unit.fence) return unit === Unit.atomic && stallsAtFences;
    const { definition } = instruction;
    if (definition === PAUSE || definition === FENCE_I) return true;
    return stallsAtFences && (ordersOf(instruction) & FenceOrder.writeRead) !== 0;
  }

  private readonly filled = (): void => {
    this.awaitsLine = false;
    this.parts.rouse();
  };

  /** Returns whether the next instruction is decoded, in the L1-I, and one for the window. */
  private isAtHand(): boolean {
    const { hart, fetcher } = this.parts;
    if (this.instruction.unit === Unit.unfetched) {
      const pc = this.pageAddress + this.instruction.offset;
      const instruction = hart.decode(pc);
      this.isHalted = instruction === undefined;
      if (instruction === undefined) return false;
      this.instruction = instruction;
      this.pageAddress = pc - instruction.offset;
      this.frameAddress = hart.decodedFrameAddress;
    }
    if (this.loopBufferLeft === 0 && !fetcher.fetch(this.frameAddress, this.instruction, this.filled)) {
      this.awaitsLine = true;
      this.stall = Count.fetchStall;
      return false;
    }
    this.isHalted = this.instruction.unit === Unit.system;
    return !this.isHalted;
  }

  /** A group ends at a jump or a taken branch. */
  dispatch(now: number): void {
    if (this.resumeAt > now || this.resumeAt === NOT_YET || this.awaitsLine || this.isHalted) return;
    const { window, memory, shape, gapCycles } = this.parts;
    const before = window.count;
    while (window.count - before < shape.width && window.count < window.capacity && this.isAtHand()) {
      const { instruction } = this;
      if (instruction.unit >= Unit.load && !memory.hasRoomFor(instruction.unit)) {
        this.stall = instruction.unit === Unit.load ? Count.loadStall : Count.storeStall;
        break;
      }
      this.resumeAt = now + 1 + gapCycles;
      this.stall = Count.fetchStall;
      if (!this.enter(instruction, now)) break;
    }
  }

  /** Returns whether the group can go on. */
  private enter(instruction: Instruction, now: number): boolean {
    const { window, memory, disturbance } = this.parts;
    const { unit } = instruction;
    const holdCycles = disturbance === undefined || instruction.bytes === 0 ? 0 : disturbance.issueHoldCycles();
    const entry = window.add(instruction, now, now + 1 + holdCycles);
    entry.pageAddress = this.pageAddress;
    entry.frameAddress = this.frameAddress;
    entry.history = this.predictor.history;
    entry.stackTop = this.predictor.stackTop;
    entry.loopBufferLeft = this.loopBufferLeft;
    if (this.loopBufferLeft > 0) this.loopBufferLeft--;
    this.instruction = unit === Unit.branch ? this.predict(entry) : instruction.next;
    entry.next = this.instruction;
    entry.nextPageAddress = this.pageAddress;
    if (unit < Unit.load) return this.instruction === instruction.next;
    memory.add(entry);
    if (unit === Unit.atomic && memory.isCareful && instruction.definition.atomic === 'loadReserved')
      this.loopBufferLeft = CONSTRAINED_LOOP_INSTRUCTIONS;
    if (unit <= Unit.store || !this.holdsUpFetch(entry)) return true;
    this.resumeAt = NOT_YET;
    return false;
  }

  private predict({ instruction, pc }: Entry): Instruction {
    const { predictor } = this;
    if (isConditional(instruction)) {
      const isTaken = predictor.isTaken(pc) !== (this.parts.disturbance?.guessesWrong() === true);
      predictor.noteDirection(isTaken);
      return isTaken ? instruction.target : instruction.next;
    }
    const target = predictor.jump(pc, instruction);
    if (!isIndirect(instruction)) return instruction.target;
    this.pageAddress = target;
    return LANDING;
  }
}
