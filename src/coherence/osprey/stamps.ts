// Narrow timestamps, and the histories that keep them (Kurian and others, sections III-C and III-D).

export const NO_STAMP = -1;

/**
 * The low bits of the chip's clock. Two stamps are compared by their ages. One that has been lapped looks younger than it
 * is, which can cause a needless replay and never hides one.
 */
export class StampClock {
  private readonly mask: number;

  constructor(
    private readonly clock: { readonly now: number },
    bits: number,
  ) {
    this.mask = (2 ** bits - 1) | 0;
  }

  get now(): number {
    return this.clock.now & this.mask;
  }

  /** Nothing for a cycle so long ago that every load in flight is later. */
  of(cycle: number): number {
    return this.clock.now - cycle > this.mask ? NO_STAMP : cycle & this.mask;
  }

  ago(cycles: number): number {
    return (this.clock.now - cycles) & this.mask;
  }

  ageOf(stamp: number): number {
    return stamp === NO_STAMP ? this.mask + 1 : (this.clock.now - stamp) & this.mask;
  }

  later(a: number, b: number): number {
    return this.ageOf(a) < this.ageOf(b) ? a : b;
  }

  /** Whether the counter has come back to that cycle's quantum, which is its top bit. */
  hasRolledOver(cycle: number): boolean {
    const quantum = (this.mask + 1) / 2;
    return Math.floor(this.clock.now / quantum) - Math.floor(cycle / quantum) >= 2;
  }
}

export interface HistoryShape {
  readonly entries: number;
  readonly ways: number;
  readonly retentionCycles: number;
}

/** When each line was last loaded, or stored to, if that was within the retention period. */
export class History {
  private readonly lines: Int32Array;
  private readonly stamps: Int32Array;
  private readonly ways: number;
  private readonly sets: number;
  /** ConsTime: the latest stamp that a full set has given up. */
  private conservative = NO_STAMP;

  constructor(
    private readonly shape: HistoryShape,
    private readonly time: StampClock,
    private readonly onAccess: (overflows: boolean) => void,
  ) {
    this.ways = Math.min(shape.ways, shape.entries);
    this.sets = Math.ceil(shape.entries / this.ways);
    this.lines = new Int32Array(shape.entries);
    this.stamps = new Int32Array(shape.entries).fill(NO_STAMP);
  }

  private live(stamp: number): number {
    return this.time.ageOf(stamp) < this.shape.retentionCycles ? stamp : NO_STAMP;
  }

  /** A slice's lines are a core count apart, so the low bits will not do. */
  private firstWayOf(line: number): number {
    return ((Math.imul(line, 0x9e3779b1) >>> 16) % this.sets) * this.ways;
  }

  lookUp(line: number): number {
    const { lines } = this;
    const first = this.firstWayOf(line);
    this.onAccess(false);
    this.conservative = this.live(this.conservative);
    for (let way = first; way < first + this.ways && way < lines.length; way++)
      if (lines[way] === line) return this.live(this.stamps[way]);
    return this.conservative;
  }

  /** A new entry starts from ConsTime, which may hold a later stamp of the same line that it would otherwise hide. */
  insert(line: number, stamp: number): void {
    const { lines, stamps, time } = this;
    const first = this.firstWayOf(line);
    let chosen = first;
    for (let way = first; way < first + this.ways && way < lines.length; way++) {
      if (this.live(stamps[way]) === NO_STAMP && lines[way] !== line) {
        lines[way] = 0;
        stamps[way] = NO_STAMP;
      }
      if (lines[chosen] !== line && (lines[way] === line || time.ageOf(stamps[way]) > time.ageOf(stamps[chosen])))
        chosen = way;
    }
    const overflows = lines[chosen] !== line && lines[chosen] !== 0;
    const conservative = this.live(this.conservative);
    this.conservative = overflows ? time.later(conservative, stamps[chosen]) : conservative;
    stamps[chosen] = time.later(stamp, lines[chosen] === line ? stamps[chosen] : conservative);
    lines[chosen] = line;
    this.onAccess(overflows);
  }
}
