import { RUN_BINS } from './messages.ts';

/** Counts a thread's accesses to other tiles than its native one, by how many in a row had the same home. */
export class Runs {
  private home = -1;
  private length = 0;
  /** Of the present run, those that are in a bin already. */
  private counted = 0;

  constructor(
    private readonly native: number,
    private readonly count: (bin: number, accesses: number) => void,
  ) {}

  note(home: number, accesses: number): void {
    if (home !== this.home) {
      this.settle();
      this.home = home;
      this.length = 0;
      this.counted = 0;
    }
    this.length += accesses;
  }

  /** A run that the edge of a region cuts counts, on each side, by its length so far. */
  settle(): void {
    const { length } = this;
    if (this.home === this.native || length === this.counted) return;
    this.count(
      RUN_BINS.findLastIndex((shortest) => shortest <= length),
      length - this.counted,
    );
    this.counted = length;
  }
}
