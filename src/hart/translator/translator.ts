import { Rounding } from '../../isa/float/exact.ts';
import { STOP, Unit } from '../../isa/instruction.ts';
import type { CodePage } from '../code-cache.ts';
import type { Hart } from '../hart.ts';
import { compilePage, Outcome, type PageFunction, type PageImports } from './page-function.ts';

/** Translating a page takes about as long as interpreting this many instructions. */
const HOT_INSTRUCTIONS = 1_000_000;

interface Translation {
  readonly run: PageFunction;
  /** By half of the offset, whether an instruction there was translated. */
  readonly covers: Uint8Array;
}

/** What is known of a page's use. It goes with the page when a write discards that. */
export class PageProfile {
  translation: Translation | undefined = undefined;
  /** Instructions interpreted in the page since it was last translated. */
  heat = 0;
  translations = 0;
}

const hostRounds = ({ fpu }: Hart): number => (fpu.roundingMode === Rounding.nearestEven && !fpu.allExact ? 1 : 0);

/** Runs a functional hart's hot pages as WebAssembly, and the rest in the interpreter. */
export class Translator {
  /** The hart that is in translated code. */
  private hart!: Hart;

  constructor(
    private readonly memory: WebAssembly.Memory,
    private readonly watched: Uint8Array,
    private readonly hotInstructions = HOT_INSTRUCTIONS,
  ) {}

  /** Does what `hart.run` does. The hart's current instruction is fetched. */
  run(hart: Hart, budget: number): number {
    const { page, current } = hart;
    const { profile } = page;
    if (profile.translation?.covers[current.offset >> 1] === 1) {
      this.hart = hart;
      return (
        budget - profile.translation.run(current.offset, budget, hart.x.byteOffset, hostRounds(hart), hart.pageAddress)
      );
    }
    const completed = hart.run(budget);
    profile.heat += completed;
    // Each new translation of a page, to take in more of it, has to be earned by more work than the last.
    if (profile.heat >= this.hotInstructions * (profile.translations + 1)) this.translate(page);
    return completed;
  }

  private translate(page: CodePage): void {
    const { profile } = page;
    const instructions = page.decoded();
    profile.heat = 0;
    profile.translations++;
    if (instructions.length === 0) return;
    const covers = new Uint8Array(instructions[instructions.length - 1].offset / 2 + 1);
    for (const { offset } of instructions) covers[offset >> 1] = 1;
    profile.translation = {
      covers,
      run: compilePage(instructions, this.memory, this.watched.byteOffset, this.imports),
    };
  }

  private readonly imports: PageImports = {
    interpret: (offset) => {
      const { hart } = this;
      const instruction = hart.page.at(offset);
      const next = instruction.execute(hart, instruction);
      // A store that overwrote this page's code has left its instructions unfetched.
      if (next === undefined && instruction.unit !== Unit.unfetched)
        return offset + instruction.length + hostRounds(hart);
      hart.current = next === STOP ? instruction : (next ?? instruction.next);
      return next === STOP ? Outcome.stopped : Outcome.completed;
    },
    leave: (offset) => {
      this.hart.current = this.hart.page.at(offset);
      return 0;
    },
  };
}
