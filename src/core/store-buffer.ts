import { Access, type Client, type DataPort, Op } from '../memory/port.ts';
import type { Clock } from '../support/clock.ts';

export const enum Forwarding {
  /** No buffered store touches the load's bytes. */
  none,
  done,
  /** The youngest store that touches them has only some, so the load must wait for it to leave. */
  partial,
}

/** Stores leave in program order, one at a time and at most one a cycle, which gives total store order. */
export class StoreBuffer implements Client {
  count = 0;
  /** The cycle in which the oldest store may go to the port; -1 if there is none or it has gone. */
  issueAt = -1;
  private oldest = 0;
  private readonly entries: Access[];
  private readonly scratch = new DataView(new ArrayBuffer(8));

  constructor(
    readonly capacity: number,
    private readonly port: DataPort,
    private readonly clock: Clock,
    private readonly core: number,
    private readonly onRoom: () => void,
  ) {
    this.entries = Array.from({ length: capacity }, () => new Access(this));
  }

  private entry(age: number): Access {
    const index = this.oldest + age;
    return this.entries[index < this.capacity ? index : index - this.capacity];
  }

  /** Returns the new entry, for its value to be filled in. It may leave from cycle `readyAt` on. */
  push(address: number, bytes: number, readyAt: number): Access {
    if (this.count === 0) this.issueIn(readyAt);
    return this.entry(this.count++).describe(Op.store, address, bytes);
  }

  private issueIn(cycle: number): void {
    this.issueAt = cycle;
    this.clock.wake(this.core, this.issueAt);
  }

  issueOldest(): void {
    this.issueAt = -1;
    if (this.port.issue(this.entries[this.oldest])) this.completed();
  }

  completed(): void {
    this.oldest = this.oldest + 1 < this.capacity ? this.oldest + 1 : 0;
    if (--this.count > 0) this.issueIn(this.clock.now + 1);
    this.onRoom();
  }

  forward(load: Access): Forwarding {
    for (let age = this.count - 1; age >= 0; age--) {
      const store = this.entry(age);
      const offset = load.address - store.address;
      if (offset >= store.bytes || offset + load.bytes <= 0) continue;
      if (offset < 0 || offset + load.bytes > store.bytes) return Forwarding.partial;
      store.write(this.scratch, 0);
      load.read(this.scratch, offset);
      return Forwarding.done;
    }
    return Forwarding.none;
  }
}
