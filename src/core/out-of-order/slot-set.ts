import { lowestBit } from '../../support/clock.ts';

/** Some slots of a ring, whose length is a power of two and at least 32. */
export class SlotSet {
  size = 0;
  private readonly words: Int32Array;

  constructor(slots: number) {
    this.words = new Int32Array(slots / 32);
  }

  /** It must not be a member yet. */
  add(slot: number): void {
    this.words[slot >> 5] |= 1 << slot;
    this.size++;
  }

  delete(slot: number): void {
    const word = this.words[slot >> 5];
    this.size -= (word >>> slot) & 1;
    this.words[slot >> 5] = word & ~(1 << slot);
  }

  moveTo(other: SlotSet): void {
    const { words } = this;
    for (let index = 0; index < words.length; index++) {
      other.words[index] |= words[index];
      words[index] = 0;
    }
    other.size += this.size;
    this.size = 0;
  }

  /** Going round the ring. There must be one. */
  takeFirstFrom(slot: number): number {
    const { words } = this;
    let index = slot >> 5;
    let bits = words[index] & (-1 << slot);
    while (bits === 0) {
      index = (index + 1) & (words.length - 1);
      bits = words[index];
    }
    words[index] ^= bits & -bits;
    this.size--;
    return (index << 5) | lowestBit(bits);
  }
}
