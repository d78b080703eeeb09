import type { Instruction } from '../isa/instruction.ts';
import { PAGE_MASK } from '../memory/image.ts';
import type { FetchPort } from '../memory/port.ts';

/** A core's way to its L1-I. The line that the last instruction came from needs no second look. */
export class Fetcher {
  line = 0;

  constructor(
    public port: FetchPort,
    private readonly lineShift: number,
  ) {}

  /** The half of an instruction that lies in the next page is not charged for. */
  lastLineOf(frameAddress: number, { offset, length }: Instruction): number {
    const end = offset + length - 1;
    return (frameAddress + (end < PAGE_MASK ? end : PAGE_MASK)) >>> this.lineShift;
  }

  /** The first of the instruction's lines that has to be looked up, after an instruction from line `after`. */
  firstNewLineOf(frameAddress: number, { offset }: Instruction, after: number): number {
    const first = (frameAddress + offset) >>> this.lineShift;
    return first === after ? first + 1 : first;
  }

  /** Returns whether the L1-I has the instruction. If not, `filled` is called once it has more of it. */
  fetch(frameAddress: number, instruction: Instruction, filled: () => void): boolean {
    const last = this.lastLineOf(frameAddress, instruction);
    if (last === this.line) return true;
    for (let line = this.firstNewLineOf(frameAddress, instruction, this.line); line <= last; line++) {
      this.line = line;
      if (!this.port.fetch(line, filled)) return false;
    }
    return true;
  }

  moveTo(port: FetchPort): void {
    this.port = port;
    this.line = 0;
  }

  flush(): void {
    this.port.flush();
    this.line = 0;
  }
}
