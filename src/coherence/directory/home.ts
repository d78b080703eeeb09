// The home of the MOESI family: its line fields, its events and its actions. home-table.ts combines them.
import { NO_SLOT } from '../../memory/cache-array.ts';
import type { Access } from '../../memory/port.ts';
import { type FieldKind, NO_TILE } from '../fields.ts';
import { HomeController, type HomeParts } from '../home-controller.ts';
import { COMMON, LOCAL, type Message, type MessageType } from '../message.ts';
import { SharerMap } from '../sharers.ts';
import { type Action, named, numbered, type Table } from '../table.ts';
import { MESSAGE } from './messages.ts';

export const HOME_EVENTS = {
  read: 'a cache asks for a readable copy',
  write: 'a cache without a copy asks for ownership',
  upgrade: 'the owner or a listed sharer asks for the only copy',
  remoteAtomic: 'a cache sends an AMO',
  getCode: 'an L1-I asks for the line',
  needsMemory: 'a request needs bytes that only DRAM has',
  putClean: 'the owner gives up the line unwritten',
  putDirty: 'the owner writes the line back',
  stalePut: 'a put comes from a cache that has lost the line since',
  replace: 'another line needs the way',
  memoryData: 'DRAM answers, and no cache has the line',
  memoryDataShared: 'DRAM answers, and caches share the line',
  unblock: 'a requester has the line, and more answers are due',
  lastUnblock: 'a requester has the line, and nothing more is due',
  unblockOwned: 'a reader has the line from a lasting owner, and more answers are due',
  lastUnblockOwned: 'a reader has the line from a lasting owner, and nothing more is due',
  release: 'a cache answers a forwarded read or a recall, and more answers are due',
  lastRelease: 'a cache answers a forwarded read or a recall, and nothing more is due',
};

const EVENT = numbered(HOME_EVENTS);

const enum Field {
  owner,
  answersDue,
  bytes,
  sharers,
}

/** What the home's own copy is worth while no cache owns the line. */
const enum Bytes {
  missing,
  clean,
  dirty,
}

export const HOME_FIELDS: readonly FieldKind[] = ['tile', 'number', 'number', 'tiles'];

export class DirectoryHome extends HomeController<DirectoryHome> {
  readonly sharers: SharerMap;

  constructor(table: Table<DirectoryHome>, parts: HomeParts) {
    super(table, parts);
    this.sharers = new SharerMap(parts.array, Field.sharers, parts.tiles);
  }

  owner(slot: number): number {
    return ~this.field(slot, Field.owner);
  }

  protected eventOf({ type, source }: Message, slot: number): number {
    const isLast = this.field(slot, Field.answersDue) === 1;
    switch (type) {
      case MESSAGE.unblock:
        return isLast ? EVENT.lastUnblock : EVENT.unblock;
      case MESSAGE.getShared:
        return this.unlessMissing(slot, EVENT.read);
      case MESSAGE.getModified:
        return this.unlessMissing(slot, EVENT.write);
      case MESSAGE.upgrade:
        // A cache that lost its copy on the way was struck off the list then, and cannot have been put back.
        if (slot !== NO_SLOT && (this.owner(slot) === source || this.sharers.has(slot, source))) return EVENT.upgrade;
        return this.unlessMissing(slot, EVENT.write);
      case MESSAGE.releaseClean:
      case MESSAGE.releaseDirty:
        return isLast ? EVENT.lastRelease : EVENT.release;
      case MESSAGE.unblockOwned:
        return isLast ? EVENT.lastUnblockOwned : EVENT.unblockOwned;
      case MESSAGE.putClean:
        return this.owner(slot) === source ? EVENT.putClean : EVENT.stalePut;
      case MESSAGE.putDirty:
        return this.owner(slot) === source ? EVENT.putDirty : EVENT.stalePut;
      case MESSAGE.remoteAtomic:
        return this.unlessMissing(slot, EVENT.remoteAtomic);
      case LOCAL.replace:
        return EVENT.replace;
      case COMMON.memoryData:
        return this.sharers.isEmpty(slot) ? EVENT.memoryData : EVENT.memoryDataShared;
      default:
        return this.unlessMissing(slot, EVENT.getCode);
    }
  }

  private unlessMissing(slot: number, event: number): number {
    return this.field(slot, Field.bytes) === Bytes.missing && this.owner(slot) === NO_TILE ? EVENT.needsMemory : event;
  }

  /** Sends the home's own copy. A directory alone then forgets it. */
  reply(slot: number, type: MessageType, destination: number): Message {
    this.forgetBytes(slot);
    return this.sendFrom(slot, type, destination);
  }

  /** A directory alone passes the bytes on to DRAM. */
  noteWritten(slot: number): void {
    if (!this.keepsData) this.writeMemory(slot);
    this.setField(slot, Field.bytes, this.keepsData ? Bytes.dirty : Bytes.missing);
  }

  forgetBytes(slot: number): void {
    if (!this.keepsData) this.setField(slot, Field.bytes, Bytes.missing);
  }

  expectAnswers(slot: number, count: number): void {
    this.setField(slot, Field.answersDue, this.field(slot, Field.answersDue) + count);
  }

  forward(slot: number, type: MessageType, destination: number, requester: number): Message {
    const message = this.sendFrom(slot, type, destination);
    message.requester = requester;
    return message;
  }

  /** Empties the list of sharers, sending each but the requester a message. Returns how many were sent. */
  clearSharers(slot: number, type: MessageType, requester: number): number {
    let count = 0;
    for (let sharer = this.sharers.take(slot); sharer !== NO_TILE; sharer = this.sharers.take(slot)) {
      if (sharer === requester) continue;
      this.forward(slot, type, sharer, requester);
      count++;
    }
    return count;
  }

  /** Invalidates the other sharers, who acknowledge to the writer. Returns how many acknowledgements it is to expect. */
  invalidateFor(slot: number, writer: number): number {
    return this.clearSharers(slot, MESSAGE.invalidate, writer);
  }
}

export const homeActions = named({
  readMemory: (home, slot) => home.readMemory(slot),
  fill: (home, slot, { data }) => {
    home.array.writeLine(slot, data);
    home.setField(slot, Field.bytes, Bytes.clean);
  },
  /** Keeps the bytes of a message that has any. */
  takeData: (home, slot, { type, data }) => {
    if (!type.carriesLine) return;
    home.array.writeLine(slot, data);
    home.noteWritten(slot);
  },
  writeBackIfDirty: (home, slot) => {
    if (home.field(slot, Field.bytes) === Bytes.dirty) home.writeMemory(slot);
  },

  sendCode: (home, slot, { source }) => void home.reply(slot, COMMON.code, source),
  /** A directory alone keeps the bytes until its readers are done, so that one read of DRAM serves them all. */
  sendShared: (home, slot, { source }) => void home.sendFrom(slot, MESSAGE.sharedData, source),
  forgetBytes: (home, slot) => home.forgetBytes(slot),
  sendExclusive: (home, slot, { source }) => void home.reply(slot, MESSAGE.exclusiveData, source),
  invalidateAndSend: (home, slot, { source }) => {
    const acks = home.invalidateFor(slot, source);
    home.reply(slot, MESSAGE.exclusiveData, source).count = acks;
  },
  invalidateAndGrant: (home, slot, { source }) => {
    let acks = home.invalidateFor(slot, source);
    const owner = home.owner(slot);
    // A sharer's copy is as new as the owner's, so the owner is invalidated like any other.
    if (owner !== NO_TILE && owner !== source) {
      home.forward(slot, MESSAGE.invalidate, owner, source);
      acks++;
    }
    home.sendFrom(slot, MESSAGE.grant, source).count = acks;
  },
  invalidateAndForward: (home, slot, { source }) => {
    const acks = home.invalidateFor(slot, source);
    home.forward(slot, MESSAGE.forwardModified, home.owner(slot), source).count = acks;
  },
  forwardRead: (home, slot, { source }) => void home.forward(slot, MESSAGE.forwardShared, home.owner(slot), source),
  recallSharers: (home, slot) => home.expectAnswers(slot, home.clearSharers(slot, MESSAGE.recall, NO_TILE)),
  recallOwner: (home, slot) => void home.sendFrom(slot, MESSAGE.recall, home.owner(slot)),
  collectCopies: (home, slot) => {
    const owner = home.owner(slot);
    if (owner !== NO_TILE) home.sharers.add(slot, owner);
    home.expectAnswers(slot, home.clearSharers(slot, MESSAGE.surrender, NO_TILE));
  },
  performAtomic: (home, slot, { source, access }) => {
    home.perform(slot, access as Access);
    home.noteWritten(slot);
    home.sendFrom(slot, MESSAGE.atomicResult, source).access = access;
  },
  acknowledgePut: (home, _slot, { line, source }) => void home.send(MESSAGE.putAck, line, source),

  addSharer: (home, slot, { source }) => home.sharers.add(slot, source),
  setOwner: (home, slot, { source }) => home.setField(slot, Field.owner, ~source),
  clearOwner: (home, slot) => home.setField(slot, Field.owner, ~NO_TILE),
  expectAnswer: (home, slot) => home.expectAnswers(slot, 1),
  countAnswer: (home, slot) => home.expectAnswers(slot, -1),
} satisfies Record<string, Action<DirectoryHome>>);
