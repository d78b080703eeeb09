import { NO_SLOT } from '../memory/cache-array.ts';
import type { Access } from '../memory/port.ts';
import { Count } from '../support/counters.ts';
import { Controller, type ControllerParts } from './controller.ts';
import { COMMON, type Message } from './message.ts';
import type { Entry, Table } from './table.ts';

export interface HomeParts extends ControllerParts {
  /** False where L2s are private: the home is then a directory alone, and a line's bytes only pass through it. */
  readonly keepsData: boolean;
}

/** The point where a line's requests are ordered, and the only one that talks to DRAM about it. */
export abstract class HomeController<Self extends HomeController<Self>> extends Controller<Self> {
  readonly keepsData: boolean;

  constructor(table: Table<Self>, parts: HomeParts) {
    super(table, parts);
    this.keepsData = parts.keepsData;
  }

  /** A request that is served counts as a use of its line, unless it only gives the line up. */
  protected override apply(entry: Entry<Self>, slot: number, message: Message): void {
    const { isRequest, evicts } = message.type;
    if (isRequest && !evicts && !entry.stalls && slot !== NO_SLOT) this.countUse(slot);
    super.apply(entry, slot, message);
  }

  protected countUse(slot: number): void {
    this.array.touch(slot);
    if (this.keepsData) this.counters[Count.l2Accesses]++;
  }

  /** Does an access to the home's own copy. */
  perform(slot: number, access: Access): void {
    access.perform(this.array.view, this.array.offsetOf(slot, access.address), this.image);
  }

  readMemory(slot: number): void {
    if (this.keepsData) this.counters[Count.l2Misses]++;
    this.sendFrom(slot, COMMON.readMemory, this.fabric.memoryOf(this.array.tags[slot]));
  }

  /** For a home without bytes of its own: has DRAM answer an L1-I directly. */
  protected relayFetch(request: Message): void {
    this.takeTurn();
    const message = this.send(COMMON.readMemory, request.line, this.fabric.memoryOf(request.line));
    message.requester = request.source;
    message.count = 1;
    this.fabric.recycle(request);
  }

  writeMemory(slot: number): void {
    this.sendFrom(slot, COMMON.writeMemory, this.fabric.memoryOf(this.array.tags[slot]));
  }
}
