import type { CodePage } from '../../hart/code-cache.ts';
import type { Instruction } from '../../isa/instruction.ts';
import { PAGE_BYTES } from '../../memory/image.ts';
import type { DirectHits } from '../../memory/port.ts';
import { canTranslate, compileRun, type RunFunction, type RunShape } from './run-function.ts';

/** At a tenth of this, compiling made short floating-point kernels half again as slow. */
const HOT_INSTRUCTIONS = 1_000_000;
/** Each instruction takes 200 bytes of code and half a millisecond to optimise, so only those of a hot loop are worth it. */
const LEAST_SHARE = 20;
/** When there are more, the oldest translation gives way. */
const MOST_PAGES = 2048;
/** The ways of a set are compared one by one, in line. */
const MOST_WAYS = 16;
const MOST_STATES = 64;

/** What is known of a page's use by timed cores. */
export class RunProfile {
  run: RunFunction | undefined = undefined;
  /** Both by half of an offset: whether the instruction is translated, and how often it has been interpreted. */
  readonly covers = new Uint8Array(PAGE_BYTES / 2);
  readonly counts = new Uint32Array(PAGE_BYTES / 2);
  /** Interpreted instructions that a translation could have run. */
  heat = 0;
  translations = 0;
}

/** Translates what in-order cores often run ahead of the clock. One serves a whole chip. */
export class RunTranslator {
  /** The core that is in translated code. */
  runner!: { compute(instruction: Instruction): number };
  private readonly translated: RunProfile[] = [];

  constructor(
    private readonly memory: WebAssembly.Memory,
    private readonly watched: Uint8Array,
    private readonly hotInstructions = HOT_INSTRUCTIONS,
  ) {}

  /** Nothing for a cache whose hits translated code cannot make. */
  shapeOf({ array, hitStates }: DirectHits, cycles: Int32Array): RunShape | undefined {
    const { memory } = this;
    const { ways, sets, lineBytes, tags } = array;
    if (hitStates === undefined || hitStates[0].length > MOST_STATES) return undefined;
    if (ways === 0 || ways > MOST_WAYS || tags.buffer !== memory.buffer) return undefined;
    const bitsOf = (states: readonly boolean[]): bigint =>
      states.reduce((bits, hits, state) => bits | (BigInt(hits) << BigInt(state)), 0n);
    const lineShift = Math.log2(lineBytes);
    return {
      memory,
      watched: this.watched.byteOffset,
      lineShift,
      sets,
      ways,
      cycles,
      hitStates: [bitsOf(hitStates[0]), bitsOf(hitStates[1])],
    };
  }

  /** Each new translation of a page, to take in more of it, has to be earned by more work than the last. */
  consider(profile: RunProfile, page: CodePage, frameAddress: number, shape: RunShape): void {
    if (profile.heat >= this.hotInstructions * (profile.translations + 1))
      this.translate(profile, page, frameAddress, shape);
  }

  /** It is apart because a function with closures allocates at every call. */
  private translate(profile: RunProfile, page: CodePage, frameAddress: number, shape: RunShape): void {
    const instructions = page
      .decoded()
      .filter((each) => profile.counts[each.offset >> 1] * LEAST_SHARE >= this.hotInstructions && canTranslate(each));
    profile.heat = 0;
    if (!instructions.some(({ offset }) => profile.covers[offset >> 1] !== 1)) return;
    if (profile.run === undefined && this.translated.push(profile) > MOST_PAGES)
      this.forget(this.translated.shift() as RunProfile);
    profile.translations++;
    profile.run = compileRun(instructions, frameAddress, shape, (offset) => this.runner.compute(page.at(offset)));
    for (const { offset } of instructions) profile.covers[offset >> 1] = 1;
  }

  private forget(profile: RunProfile): void {
    profile.run = undefined;
    profile.covers.fill(0);
  }
}
