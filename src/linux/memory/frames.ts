/**
 * A coloured page gets a frame with the same low bits as its own number. Its cache sets and its home then follow from its
 * virtual address, and not from the order in which threads happen to touch pages, which differs between protocols.
 */
const COLOURS = 1024;

export interface Frame {
  readonly number: number;
  /** A frame that was in use before may be in any cache, so only a port can write it. */
  readonly reused: boolean;
}

export class Frames {
  inUse = 0;
  peakInUse = 0;
  /** Where a frame keeps the home or class that its first user gave it, which its next must not inherit. */
  prefersUnused = false;
  private readonly colours: number;
  readonly nextUnused: Int32Array;
  readonly freed: number[][];

  constructor(
    readonly total: number,
    coloured: boolean,
  ) {
    this.colours = coloured ? COLOURS : 1;
    // Frame 0 is never handed out.
    this.nextUnused = Int32Array.from({ length: this.colours }, (_, colour) => colour || this.colours);
    this.freed = Array.from({ length: this.colours }, () => []);
  }

  /** Usually takes a freed frame before an unused one, so that the host's memory follows the guest's. */
  take(page: number): Frame | undefined {
    for (let distance = 0; distance < this.colours; distance++) {
      const colour = (page + distance) % this.colours;
      const reused = this.prefersUnused && this.nextUnused[colour] < this.total ? undefined : this.freed[colour].pop();
      const number = reused ?? this.nextUnused[colour];
      if (number >= this.total) continue;
      if (reused === undefined) this.nextUnused[colour] += this.colours;
      this.peakInUse = Math.max(this.peakInUse, ++this.inUse);
      return { number, reused: reused !== undefined };
    }
    return undefined;
  }

  hasBeenUsed(number: number): boolean {
    return number < this.nextUnused[number % this.colours];
  }

  give(number: number): void {
    this.freed[number % this.colours].push(number);
    this.inUse--;
  }
}
