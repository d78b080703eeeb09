import { Rounding } from '../../isa/float/exact.ts';
import { STOP, Unit } from '../../isa/instruction.ts';
import { type Arena, int32View } from '../../memory/arena.ts';
import { type Image, PAGE_BYTES, PAGE_MASK, PAGE_SHIFT } from '../../memory/image.ts';
import type { CodePage } from '../code-cache.ts';
import type { Hart } from '../hart.ts';
import { blocksOf } from './blocks.ts';
import { compileDispatcher, type Dispatcher } from './dispatcher.ts';
import { type Places, Shared } from './frame.ts';
import { compilePage, Outcome } from './page-function.ts';

/** Translating a page takes about as long as interpreting this many instructions. */
const HOT_INSTRUCTIONS = 500_000;
/** Slot 0 stands for none. When all are taken, the oldest translation gives way. */
const SLOTS = 2048;

interface Translation {
  readonly page: CodePage;
  readonly frameAddress: number;
  readonly slot: number;
  /** By half of the offset, the length of the block that begins there. */
  readonly blockLengths: Uint8Array;
  /** How many instructions the page had decoded. */
  readonly size: number;
  release(): void;
}

/** What is known of a page's use. It goes with the page when a write discards that. */
export class PageProfile {
  translation: Translation | undefined = undefined;
  /** Instructions interpreted in the page since it was last translated. */
  heat = 0;
  translations = 0;
}

export const hostRounds = ({ fpu }: Hart): number =>
  fpu.roundingMode === Rounding.nearestEven && !fpu.allExact ? 1 : 0;

/** Runs a functional hart's hot pages as WebAssembly, and the rest in the interpreter. */
export class Translator {
  /** The hart that is in translated code. */
  private hart!: Hart;
  private readonly places: Places;
  private readonly words: Int32Array;
  private readonly pc: Float64Array;
  private readonly slotsByFrame: Uint16Array;
  private readonly translations = new Array<Translation | undefined>(SLOTS).fill(undefined);
  private lastSlot = 0;
  private readonly table = new WebAssembly.Table({ initial: SLOTS, element: 'anyfunc' });
  private dispatch: Dispatcher | undefined = undefined;

  /** What it takes from the arena. */
  static footprint(imageBytes: number): number {
    return Shared.slots + (4 * imageBytes) / PAGE_BYTES + 8;
  }

  constructor(
    private readonly arena: Arena,
    image: Image,
    private readonly hotInstructions = HOT_INSTRUCTIONS,
  ) {
    const shared = arena.allocate(Shared.slots + 4 * image.frames);
    this.places = { shared: shared.byteOffset, watched: image.watched.byteOffset };
    this.words = int32View(shared);
    this.pc = new Float64Array(shared.buffer, shared.byteOffset + Shared.pc, 1);
    this.slotsByFrame = new Uint16Array(shared.buffer, shared.byteOffset + Shared.slots, 2 * image.frames);
  }

  /** Does what `hart.run` does, but may go on into other pages. The hart's current instruction is fetched. */
  run(hart: Hart, budget: number): number {
    let left = budget;
    for (;;) {
      const { page } = hart;
      const { profile } = page;
      const { translation } = profile;
      const length = translation?.blockLengths[hart.current.offset >> 1] ?? 0;
      if (translation !== undefined && length > 0 && length <= left) {
        left = this.enter(hart, translation, left);
        if (left >= 0) return budget - left;
        left = ~left;
      }
      const interpreted = this.interpret(hart, left);
      left -= interpreted;
      if (left === 0 || interpreted === 0 || hart.current.unit === Unit.unfetched) return budget - left;
    }
  }

  /** Returns the budget that is left: inverted if the hart is at an instruction for the interpreter, which is fetched or in its page. */
  private enter(hart: Hart, { page, slot }: Translation, budget: number): number {
    const { words } = this;
    this.hart = hart;
    words[Shared.hostRounds / 4] = hostRounds(hart);
    const left = (this.dispatch as Dispatcher)(hart.base, budget, hart.pc, slot, page.hasFloats ? 0 : 1);
    const pc = this.pc[0];
    if (left >= 0) {
      hart.pc = pc;
      return left;
    }
    const last = this.translations[words[Shared.slot / 4]];
    if (last === undefined) return ~left;
    const offset = pc & PAGE_MASK;
    hart.page = last.page;
    hart.frameAddress = last.frameAddress;
    hart.pageAddress = pc - offset;
    hart.current = last.page.at(offset);
    return left;
  }

  /** Runs at least one instruction if it can, and on to the start of a block. */
  private interpret(hart: Hart, budget: number): number {
    const { page } = hart;
    const { profile } = page;
    const completed =
      profile.translation === undefined ? hart.run(budget) : hart.runUntil(profile.translation.blockLengths, budget);
    profile.heat += completed;
    // Each new translation of a page, to take in more of it, has to be earned by more work than the last.
    if (profile.heat >= this.hotInstructions * (profile.translations + 1)) this.translate(page, hart.frameAddress);
    return completed;
  }

  private translate(page: CodePage, frameAddress: number): void {
    const { profile } = page;
    const { table, translations, slotsByFrame, places } = this;
    const { memory } = this.arena;
    const instructions = page.decoded();
    profile.heat = 0;
    if (!page.isShared || instructions.length <= (profile.translation?.size ?? 0)) return;
    profile.translations++;
    const slot = profile.translation?.slot ?? this.takeSlot();
    const blocks = blocksOf(instructions);
    const blockLengths = new Uint8Array(PAGE_BYTES / 2);
    for (const block of blocks) blockLengths[block[0].offset >> 1] = block.length;
    const interpret = (offset: number, pageAddress: number): number => this.interpretOne(page, offset, pageAddress);
    const place = 2 * (frameAddress >>> PAGE_SHIFT) + (page.hasFloats ? 0 : 1);
    const release = (): void => {
      profile.translation = undefined;
      translations[slot] = undefined;
      slotsByFrame[place] = 0;
      table.set(slot, null);
    };
    this.dispatch ??= compileDispatcher(table, memory, places);
    table.set(slot, compilePage(blocks, { ...places, memory, slot, interpret }));
    profile.translation = { page, frameAddress, slot, blockLengths, size: instructions.length, release };
    translations[slot] = profile.translation;
    slotsByFrame[place] = slot;
  }

  private takeSlot(): number {
    this.lastSlot = (this.lastSlot % (SLOTS - 1)) + 1;
    this.translations[this.lastSlot]?.release();
    return this.lastSlot;
  }

  private interpretOne(page: CodePage, offset: number, pageAddress: number): number {
    const { hart } = this;
    const instruction = page.at(offset);
    hart.pageAddress = pageAddress;
    const next = instruction.execute(hart, instruction);
    if (next === undefined) return hostRounds(hart);
    if (next === STOP) return Outcome.stopped;
    hart.current = next;
    return Outcome.placed;
  }
}
