/** `mcycle` or `minstret`, which software can set and stop. */
export class Counter {
  offset = 0n;
  stoppedAt: bigint | undefined = undefined;

  constructor(private readonly source: () => number) {}

  get isStopped(): boolean {
    return this.stoppedAt !== undefined;
  }

  read(): bigint {
    return this.stoppedAt ?? BigInt(this.source()) + this.offset;
  }

  /** The instruction that writes it does not count. */
  write(value: bigint): void {
    if (this.isStopped) this.stoppedAt = value;
    else this.offset = value - BigInt(this.source() + 1);
  }

  setStopped(isStopped: boolean): void {
    if (isStopped === this.isStopped) return;
    const value = this.read();
    this.stoppedAt = isStopped ? value : undefined;
    this.write(value);
  }

  takeOneBack(): void {
    this.offset--;
  }
}
