// A home that lists a line's sharers itself, by any policy.
import { NO_SLOT } from '../memory/cache-array.ts';
import { ENTRY_FIELDS, EntryHome } from './entry-home.ts';
import { type FieldKind, NO_TILE } from './fields.ts';
import type { HomeParts } from './home-controller.ts';
import type { Message, MessageType } from './message.ts';
import type { LimitedPointers } from './sharers/pointers.ts';
import { type Pool, SHARER_TALLY, type SharerPolicy, type Sharers } from './sharers/sharers.ts';
import type { StateReader, StateWriter } from './snapshot.ts';
import { type Action, named, type Public, type Table } from './table.ts';

export const trackingFields = ({ fields }: SharerPolicy): FieldKind[] => [...ENTRY_FIELDS, ...fields];

export abstract class TrackingHome<Self extends TrackingHome<Self>> extends EntryHome<Self> {
  readonly sharers: Sharers;
  private readonly pool: Pool | undefined;
  private readonly taken: Int32Array;

  constructor(table: Table<Self>, parts: HomeParts, policy: SharerPolicy) {
    super(table, parts);
    this.sharers = policy.build(this, ENTRY_FIELDS.length);
    this.pool = this.sharers.pool;
    this.taken = new Int32Array(parts.caches);
  }

  /**
   * Empties the list of sharers, sending each but the requester and the owner a message. Returns how many were sent.
   * `header` is the messages' `count`.
   */
  clearSharers(slot: number, type: MessageType, requester: number, header = 0): number {
    const { taken } = this;
    const owner = this.owner(slot);
    const listed = this.sharers.takeAll(slot, taken);
    let count = 0;
    for (let index = 0; index < listed; index++) {
      if (taken[index] === requester || taken[index] === owner) continue;
      this.forward(slot, type, taken[index], requester === NO_TILE ? this.tile : requester).count = header;
      count++;
    }
    return count;
  }

  forgetSharers(slot: number): void {
    this.sharers.takeAll(slot, this.taken);
  }

  override receive(message: Message): void {
    const { line } = message;
    super.receive(message);
    if (this.pool !== undefined) this.reclaim(this.pool, line);
  }

  /** The line that has just taken a pointer is the last to lose its own. A busy one cannot yet. */
  private reclaim(pool: Pool, newest: number): void {
    const isIdle = (line: number): boolean => !this.isBusy(this.array.find(line));
    while (pool.isOverdrawn) {
      const line = pool.randomLine((other) => other !== newest && isIdle(other)) || pool.randomLine(isIdle);
      const slot = line === 0 ? NO_SLOT : this.array.find(line);
      if (slot === NO_SLOT) return;
      this.tally(SHARER_TALLY.reclamations);
      this.prompt(slot);
    }
  }

  override save(out: StateWriter): void {
    super.save(out);
    this.pool?.save(out);
  }

  override load(from: StateReader): void {
    super.load(from);
    this.pool?.load(from);
  }
}

export type TrackingAction = Action<Public<TrackingHome<never>>>;

/** Sends every sharer the message, and expects each to answer. */
export function clearSharersWith(type: MessageType): TrackingAction {
  return (home, slot) => home.expectAnswers(slot, home.clearSharers(slot, type, NO_TILE));
}

/** The same for a write, which spares the writer. */
export function invalidateWith(type: MessageType): TrackingAction {
  return (home, slot, { source }) => {
    const count = home.clearSharers(slot, type, source);
    home.expectAnswers(slot, count);
    home.countWrite(count);
  };
}

/** Frees one of a full entry's pointers, and expects its cache to answer. */
export function displaceWith(type: MessageType): TrackingAction {
  return (home, slot) => {
    home.sendFrom(slot, type, (home.sharers as LimitedPointers).takeVictim(slot));
    home.expectAnswers(slot, 1);
  };
}

export const trackingActions = named({
  addSharer: (home, slot, { source }) => home.sharers.add(slot, source),
  addRequester: (home, slot) => home.sharers.add(slot, home.requester(slot)),
  removeSharer: (home, slot, { source }) => home.sharers.remove(slot, source),
  /** For an entry that lists nobody but the writer. */
  forgetSharers: (home, slot) => home.forgetSharers(slot),
  countEviction: (home) => home.tally(SHARER_TALLY.directoryEvictions),
} satisfies Record<string, TrackingAction>);
