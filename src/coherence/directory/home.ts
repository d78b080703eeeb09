// The home of the MOESI family: its line fields, its events and its actions. home-table.ts combines them.
import { NO_SLOT } from '../../memory/cache-array.ts';
import type { Access } from '../../memory/port.ts';
import { acknowledgeWith, entryActions, replyWith, tellOwner } from '../entry-home.ts';
import { NO_TILE } from '../fields.ts';
import type { HomeParts } from '../home-controller.ts';
import { COMMON, LOCAL, type Message } from '../message.ts';
import type { SharerPolicy } from '../sharers/sharers.ts';
import { ABSENT, type Action, named, numbered, type Table } from '../table.ts';
import { clearSharersWith, displaceWith, TrackingHome, trackingActions } from '../tracking-home.ts';
import { MESSAGE } from './messages.ts';

export const HOME_EVENTS = {
  read: 'a cache asks for a readable copy',
  overflow: 'the same, and every pointer of the entry is in use',
  write: 'a cache without a copy asks for ownership',
  upgrade: 'the owner or a listed sharer asks for the only copy',
  remoteAtomic: 'a cache sends an AMO',
  getCode: 'an L1-I asks for the line',
  needsMemory: 'a request needs bytes that only DRAM has',
  putClean: 'the owner gives up the line unwritten',
  putDirty: 'the owner writes the line back',
  lastPutDirty: 'the same, from an owner whose sharers are all gone',
  stalePut: 'a put comes from a cache that has lost the line since',
  replace: 'another line needs the way',
  reclaim: 'the store of pointers needs this line’s',
  mustWait: 'a request finds the line busy',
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

export class DirectoryHome extends TrackingHome<DirectoryHome> {
  /** By state: whether all requests are one event there. */
  private readonly blocks: readonly boolean[];
  private readonly owned: number;

  constructor(table: Table<DirectoryHome>, parts: HomeParts, policy: SharerPolicy) {
    super(table, parts, policy);
    this.blocks = table.states.map(({ number }) => table.entry(number, EVENT.mustWait).stalls);
    this.owned = table.states.findIndex(({ name }) => name === 'owned');
  }

  protected eventOf({ type, source }: Message, slot: number): number {
    const state = slot === NO_SLOT ? ABSENT : this.array.states[slot];
    if (this.blocks[state] === true && type.isRequest && type !== LOCAL.replace) return EVENT.mustWait;
    const isLast = this.isLastAnswer(slot);
    switch (type) {
      case MESSAGE.unblock:
        return isLast ? EVENT.lastUnblock : EVENT.unblock;
      case MESSAGE.getShared:
        return this.unlessMissing(
          slot,
          slot === NO_SLOT || this.sharers.hasRoomFor(slot, source) ? EVENT.read : EVENT.overflow,
        );
      case MESSAGE.getModified:
        return this.unlessMissing(slot, EVENT.write);
      case MESSAGE.upgrade:
        // A cache that lost its copy on the way was struck off the list then, and cannot have been put back.
        if (slot !== NO_SLOT && (this.owner(slot) === source || this.sharers.lists(slot, source))) return EVENT.upgrade;
        return this.unlessMissing(slot, EVENT.write);
      case MESSAGE.releaseClean:
      case MESSAGE.releaseDirty:
        return isLast ? EVENT.lastRelease : EVENT.release;
      case MESSAGE.unblockOwned:
        return isLast ? EVENT.lastUnblockOwned : EVENT.unblockOwned;
      case MESSAGE.putClean:
        return this.owner(slot) === source ? EVENT.putClean : EVENT.stalePut;
      case MESSAGE.putDirty:
        if (this.owner(slot) !== source) return EVENT.stalePut;
        return state === this.owned && this.sharers.isEmpty(slot) ? EVENT.lastPutDirty : EVENT.putDirty;
      case MESSAGE.remoteAtomic:
        return this.unlessMissing(slot, EVENT.remoteAtomic);
      case LOCAL.replace:
        return EVENT.replace;
      case LOCAL.prompt:
        return EVENT.reclaim;
      case COMMON.memoryData:
        return this.sharers.isEmpty(slot) ? EVENT.memoryData : EVENT.memoryDataShared;
      default:
        return this.unlessMissing(slot, EVENT.getCode);
    }
  }

  private unlessMissing(slot: number, event: number): number {
    return this.lacksBytes(slot) ? EVENT.needsMemory : event;
  }

  /** Invalidates the other sharers, who acknowledge to the writer. Returns how many acknowledgements it is to expect. */
  invalidateFor(slot: number, writer: number): number {
    return this.clearSharers(slot, MESSAGE.invalidate, writer);
  }
}

export const homeActions = named({
  ...entryActions,
  ...trackingActions,
  /** An old owner that was taken for a sharer answers with bytes that may be stale. */
  takeData: (home, slot, message) => {
    if (message.source === home.owner(slot)) entryActions.takeData(home, slot, message);
  },
  sendShared: replyWith(MESSAGE.sharedData),
  sendExclusive: replyWith(MESSAGE.exclusiveData),
  invalidateAndSend: (home, slot, { source }) => {
    const acks = home.invalidateFor(slot, source);
    home.sendFrom(slot, MESSAGE.exclusiveData, source).count = acks;
    home.countWrite(acks);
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
    home.countWrite(acks);
  },
  invalidateAndForward: (home, slot, { source }) => {
    const acks = home.invalidateFor(slot, source);
    home.forward(slot, MESSAGE.forwardModified, home.owner(slot), source).count = acks;
    home.countWrite(acks + 1);
  },
  forwardRead: (home, slot, { source }) => void home.forward(slot, MESSAGE.forwardShared, home.owner(slot), source),
  recallSharers: clearSharersWith(MESSAGE.recall),
  displaceSharer: displaceWith(MESSAGE.displace),
  displaceSharers: clearSharersWith(MESSAGE.displace),
  recallOwner: tellOwner(MESSAGE.recall),
  collectCopies: (home, slot) => {
    const owner = home.owner(slot);
    if (owner !== NO_TILE) home.sendFrom(slot, MESSAGE.surrender, owner);
    const copies = home.clearSharers(slot, MESSAGE.surrender, NO_TILE) + Number(owner !== NO_TILE);
    home.expectAnswers(slot, copies);
    home.countWrite(copies);
  },
  performAtomic: (home, slot, { source, access }) => {
    home.perform(slot, access as Access);
    home.noteWritten(slot);
    home.sendFrom(slot, MESSAGE.atomicResult, source).access = access;
  },
  acknowledgePut: acknowledgeWith(MESSAGE.putAck),
} satisfies Record<string, Action<DirectoryHome>>);
