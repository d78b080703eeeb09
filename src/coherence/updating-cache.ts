// What the caches of the update protocols share: writes that perform elsewhere, any number at a time.

import { NO_SLOT } from '../memory/cache-array.ts';
import { type Access, Op, overlap } from '../memory/port.ts';
import { commonCacheActions } from './cache-actions.ts';
import { CacheController } from './cache-controller.ts';
import type { Message, MessageType } from './message.ts';
import type { StateReader, StateWriter } from './snapshot.ts';
import { type Action, named, type Public, Rights } from './table.ts';

export const enum Phase {
  /** It waits for its line. */
  unsent,
  sent,
  /** It has its place in the line's order, and this cache's copy has its bytes, but some others may not. */
  ordered,
}

/** Until it is ordered its bytes are pending: no load may read them from the line, and the core's buffer has them. */
export interface Write {
  readonly access: Access;
  phase: Phase;
  /** Negative while they run ahead of their count. */
  acksDue: number;
}

function touches(access: Access, write: Access): boolean {
  for (let part: Access | undefined = access; part !== undefined; part = part.merged)
    for (let other: Access | undefined = write; other !== undefined; other = other.merged)
      if (overlap(part, other)) return true;
  return false;
}

export abstract class UpdatingCache<Self extends UpdatingCache<Self>> extends CacheController<Self> {
  readonly keepsStoreOrder = true;
  /** Oldest first. */
  private readonly writes: Write[] = [];

  protected lineOf({ address }: Access): number {
    return address >>> this.lineShift;
  }

  protected hasCopy(slot: number): boolean {
    return slot !== NO_SLOT && this.keepsCopyIn(this.array.states[slot]);
  }

  protected keepsCopyIn(state: number): boolean {
    return this.table.rights[state] !== Rights.none || this.hidesCopy(state);
  }

  private hidesCopy(state: number): boolean {
    return this.table.states[state].hidesCopy === true;
  }

  beginWrite(slot: number, access: Access): Write {
    const write = { access, phase: Phase.unsent, acksDue: 0 };
    this.writes.push(write);
    this.observer.missed(access, this.lineOf(access), this.hasCopy(slot));
    return write;
  }

  sendWrite(write: Write, type: MessageType, destination = this.homeOf(this.lineOf(write.access))): Message {
    const message = this.send(type, this.lineOf(write.access), destination);
    message.access = write.access;
    message.words = write.access.doublewordsIn(this.array.lineBytes);
    write.phase = Phase.sent;
    return message;
  }

  /** The write that a message names. */
  writeOf({ access, line }: Message): Write {
    return this.writes.find((write) => write.access === access) ?? this.lacks('write', line);
  }

  oldestWriteTo(line: number): Write {
    return this.writesTo(line)[0] ?? this.lacks('write', line);
  }

  /** Those that have yet to be ordered. */
  writesTo(line: number): Write[] {
    return this.writes.filter((write) => write.phase !== Phase.ordered && this.lineOf(write.access) === line);
  }

  /** Whether some write to the line has yet to be ordered. */
  isWriting(line: number): boolean {
    for (const { access, phase } of this.writes)
      if (phase !== Phase.ordered && this.lineOf(access) === line) return true;
    return false;
  }

  protected touchesPendingBytes(access: Access): boolean {
    for (const write of this.writes) if (write.phase !== Phase.ordered && touches(access, write.access)) return true;
    return false;
  }

  /** From here on the line has the newest that this core may read, and its buffer does not. */
  noteOrdered(write: Write): void {
    write.phase = Phase.ordered;
    write.access.setOver(true);
  }

  /** Puts the bytes of a write that has performed elsewhere into this copy. An AMO's come in the message. */
  applyWrite(slot: number, message: Message): void {
    const { array } = this;
    const access = message.access as Access;
    if (message.type.carriesWords) array.writeDoublewords(slot, message.words, message.data);
    else access.preview(array.view, array.offsetOf(slot, access.address));
  }

  /** Performs a write on this copy. */
  performWrite(slot: number, write: Write): void {
    this.perform(slot, write.access);
    this.finishWrite(write);
  }

  finishWrite(write: Write): void {
    const { access } = write;
    this.writes.splice(this.writes.indexOf(write), 1);
    access.setOver(false);
    this.observer.filled(access, this.lineOf(access));
    access.client.completed(access);
  }

  /** A store must not pass one that waits for the line. */
  protected override allowsHit(slot: number, access: Access): boolean {
    const line = this.array.tags[slot];
    if (access.op === Op.storeConditional) return true;
    if (this.writes.length > 0 && this.isBlocked(access)) return false;
    return access.op === Op.load || !(this.hasWaiters(line) || this.hasWayWaiter(line));
  }

  /** Whether an access must wait for this cache's own writes. */
  protected isBlocked(access: Access): boolean {
    return this.touchesPendingBytes(access);
  }

  protected override changed(message: Message, from: number, to: number): void {
    super.changed(message, from, to);
    if (this.hidesCopy(from) && !this.keepsCopyIn(to)) this.observer.lost(message.line, message.type.evicts);
  }

  protected override waitsForHold({ type }: Message): boolean {
    return type.index >= 0;
  }

  override get awaitedLine(): number | undefined {
    return this.writes.length > 0 ? this.lineOf(this.writes[0].access) : super.awaitedLine;
  }

  override save(out: StateWriter): void {
    super.save(out);
    out.number(this.writes.length);
    for (const { access, phase, acksDue } of this.writes) {
      out.access(access);
      out.number(4 * acksDue + phase);
    }
  }

  override load(from: StateReader): void {
    super.load(from);
    this.writes.length = 0;
    for (let left = from.number(); left > 0; left--) {
      const [access, rest] = [from.access(), from.number()];
      this.writes.push({ access, phase: rest & 3, acksDue: rest >> 2 });
    }
  }
}

export const updatingActions = named({
  ...commonCacheActions,
  /** A line may have been asked for by a write or a stream alone. */
  finishAnyMiss: (cache, slot, { line }) => {
    if (cache.isMissing(line)) cache.finishMiss(slot);
  },
  install: (cache, slot, { words, data }) => cache.array.writeDoublewords(slot, words, data),
} satisfies Record<string, Action<Public<UpdatingCache<never>>>>);
