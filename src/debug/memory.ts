import type { Routine } from '../core/environment.ts';
import type { Hart } from '../hart/hart.ts';
import type { Machine } from '../machine/machine.ts';
import { PAGE_BYTES, PAGE_MASK } from '../memory/image.ts';
import type { Target } from './target.ts';

interface Write {
  readonly hart: Hart;
  readonly address: number;
  readonly bytes: Uint8Array;
}

/** Memory as a debugger sees it: the image, under the stores that are still buffered and its own writes that have yet to be made. */
export class DebuggedMemory {
  private readonly writes: Write[] = [];
  private isWriting = false;

  constructor(
    private readonly machine: Machine,
    private readonly target: Target,
  ) {}

  private *piecesOf(hart: Hart, start: number, length: number): Generator<[address: number, length: number]> {
    for (let address = start; address < start + length && this.target.isMapped(hart, address); ) {
      const count = Math.min(start + length - address, PAGE_BYTES - (address & PAGE_MASK));
      yield [address, count];
      address += count;
    }
  }

  /** It stops short at what is not mapped. */
  read(hart: Hart, start: number, length: number): Buffer {
    const { guest, chip } = this.machine;
    const cores = [...chip.cores, chip.cores[hart.id]];
    const bytes = Buffer.concat(
      [...this.piecesOf(hart, start, length)].map(([address, count]) => {
        const piece = guest.peek(hart, address, count);
        const physical = guest.locate(hart, address);
        if (physical >= 0) for (const core of cores) core.showBufferedStores(physical, piece);
        return piece;
      }),
    );
    for (const { address, bytes: written } of this.writes)
      for (const [index, byte] of written.entries()) bytes[address + index - start] = byte;
    return bytes;
  }

  /** Returns whether all of it is mapped. The bytes go through a cache before the next instruction. */
  write(hart: Hart, start: number, bytes: Uint8Array): boolean {
    const pieces = [...this.piecesOf(hart, start, bytes.length)];
    if (pieces.reduce((total, [, count]) => total + count, 0) < bytes.length) return false;
    for (const [address, count] of pieces)
      this.writes.push({ hart, address, bytes: bytes.subarray(address - start, address - start + count) });
    return true;
  }

  get needsCore(): boolean {
    return this.writes.length > 0 && !this.isWriting;
  }

  *flush(): Routine {
    if (!this.needsCore) return;
    this.isWriting = true;
    for (; this.writes.length > 0; this.writes.shift()) {
      const [{ hart, address, bytes }] = this.writes;
      const physical = yield* this.target.resolve(hart, address);
      if (physical >= 0) yield { kind: 'write', address: physical, bytes };
    }
    this.isWriting = false;
  }
}
