import type { RunProfile } from '../core/run-ahead/run-translator.ts';
import { decode } from '../isa/decoder.ts';
import { Instruction, UNFETCHED } from '../isa/instruction.ts';
import { type Image, PAGE_BYTES, PAGE_MASK, PAGE_SHIFT, Watch } from '../memory/image.ts';
import { PageProfile } from './translator/translator.ts';

/** The decoded instructions of one frame. They hold offsets, not addresses, so the frame may be mapped anywhere. */
export class CodePage {
  private readonly slots = new Array<Instruction | undefined>(PAGE_BYTES / 2).fill(undefined);
  readonly profile = new PageProfile();
  /** The same for timed cores, which make it when they need it. */
  runProfile: RunProfile | undefined = undefined;
  private decodedFrom = PAGE_BYTES;
  private decodedTo = 0;

  /** One that is not shared is for a single instruction. */
  constructor(
    readonly hasFloats = true,
    readonly isShared = false,
  ) {}

  /** The instruction at an offset, perhaps still unfetched. One outside the page always is. */
  at(offset: number): Instruction {
    if (offset < 0 || offset >= PAGE_BYTES) return new Instruction(offset);
    this.slots[offset >> 1] ??= new Instruction(offset);
    return this.slots[offset >> 1] as Instruction;
  }

  decode(instruction: Instruction, bits: number): void {
    decode(instruction, bits, this.hasFloats);
    const end = instruction.offset + instruction.length;
    instruction.next = this.at(end);
    if (instruction.definition.operands.endsWith('Target'))
      instruction.target = this.at(instruction.offset + instruction.imm);
    this.decodedFrom = Math.min(this.decodedFrom, instruction.offset);
    this.decodedTo = Math.max(this.decodedTo, end);
  }

  /** In order of their offsets. */
  decoded(): Instruction[] {
    return this.slots.filter((slot) => slot !== undefined && slot.unit !== UNFETCHED.unit) as Instruction[];
  }

  overlaps(offset: number, bytes: number): boolean {
    return offset < this.decodedTo && offset + bytes > this.decodedFrom;
  }

  /** Sends every hart that is in this page back to fetch. Operands stay, for the accesses that are in flight. */
  discard(): void {
    this.profile.translation?.release();
    for (const instruction of this.slots) {
      if (instruction === undefined) continue;
      instruction.execute = UNFETCHED.execute;
      instruction.unit = UNFETCHED.unit;
    }
  }
}

/**
 * Decoded code by frame, shared by all harts. A write to decoded bytes discards their page. Harts whose floating-point
 * unit is off have pages of their own, so that no instruction has to test for that.
 */
export class CodeCache {
  /** Virtual addresses whose instructions are never kept decoded, so that a hart that arrives there can tell. */
  readonly probes = new Set<number>();
  /** By frame, which is inverted for a page without floats. */
  private readonly pages = new Map<number, CodePage>();

  /** `synchronise` undoes what cores have done ahead of the clock, before their stores are decoded or their code goes. */
  constructor(
    private readonly image: Image,
    readonly synchronise: () => void,
  ) {
    image.onWrite(Watch.code, (address, bytes) => {
      const frame = address >>> PAGE_SHIFT;
      const offset = address & PAGE_MASK;
      if (this.pages.get(frame)?.overlaps(offset, bytes) || this.pages.get(~frame)?.overlaps(offset, bytes))
        this.discard(frame);
    });
  }

  page(frame: number, hasFloats: boolean): CodePage {
    const key = hasFloats ? frame : ~frame;
    let page = this.pages.get(key);
    if (page === undefined) {
      this.synchronise();
      page = new CodePage(hasFloats, true);
      this.pages.set(key, page);
      this.image.watched[frame] |= Watch.code;
    }
    return page;
  }

  addProbe(address: number): void {
    if (this.probes.has(address)) return;
    this.probes.add(address);
    for (const key of [...this.pages.keys()]) this.discard(key < 0 ? ~key : key);
  }

  discard(frame: number): void {
    if ((this.image.watched[frame] & Watch.code) === 0) return;
    this.synchronise();
    for (const key of [frame, ~frame]) {
      this.pages.get(key)?.discard();
      this.pages.delete(key);
    }
    this.image.watched[frame] &= ~Watch.code;
  }
}
