import { Random } from './random.ts';

/** Seeded choices for the hot paths: Blackman and Vigna's xoshiro128**, which needs no BigInt. */
export class Dice {
  readonly state: Int32Array;

  /** Each `stream` of a seed is independent of the others. */
  constructor(seed: number, stream = 0) {
    const words = new Int32Array(new Random(seed).bytes(16).buffer);
    this.state = words.map((word, index) => word ^ Math.imul(stream, 0x9e3779b9 + 2 * index));
    for (let round = 0; round < 8; round++) this.word();
  }

  /** 32 bits, unsigned. */
  word(): number {
    const { state } = this;
    const scaled = Math.imul(state[1], 5);
    const shifted = state[1] << 9;
    state[2] ^= state[0];
    state[3] ^= state[1];
    state[1] ^= state[2];
    state[0] ^= state[3];
    state[2] ^= shifted;
    state[3] = (state[3] << 11) | (state[3] >>> 21);
    return Math.imul((scaled << 7) | (scaled >>> 25), 9) >>> 0;
  }

  below(limit: number): number {
    return ((this.word() / 2 ** 32) * limit) | 0;
  }

  chance(probability: number): boolean {
    return this.word() < probability * 2 ** 32;
  }

  pick<Item>(items: readonly Item[]): Item {
    return items[this.below(items.length)];
  }

  shuffled<Item>(items: readonly Item[]): Item[] {
    const result = [...items];
    for (let last = result.length - 1; last > 0; last--) {
      const other = this.below(last + 1);
      [result[last], result[other]] = [result[other], result[last]];
    }
    return result;
  }
}
