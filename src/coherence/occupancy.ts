/** Something that serves one request at a time, in order of arrival: a controller, or a DRAM channel. */
export interface Server {
  /** Takes the server for that long, and returns how many cycles pass before its turn comes. */
  book(cycles: number): number;
}

export class TimedServer implements Server {
  private freeAt = 0;

  constructor(private readonly clock: { readonly now: number }) {}

  book(cycles: number): number {
    const { now } = this.clock;
    const start = Math.max(now, this.freeAt);
    this.freeAt = start + cycles;
    return Math.ceil(start - now) | 0;
  }
}
