// The cache of DD-UP: its events and its actions. list-cache-table.ts combines them.
import { NO_SLOT } from '../../memory/cache-array.ts';
import { type Access, Op } from '../../memory/port.ts';
import { accessOf, tellHome } from '../cache-actions.ts';
import { type FieldKind, NO_TILE } from '../fields.ts';
import { LOCAL, type Message, type MessageType } from '../message.ts';
import { type Action, named, numbered } from '../table.ts';
import { Phase, type Write } from '../updating-cache.ts';
import { CORE_EVENTS, CoreEvent, GlascoCache, glascoCacheActions, passWrite, SHARED } from './common.ts';
import { LIST } from './list-messages.ts';

export const LIST_EVENTS = {
  ...CORE_EVENTS,
  exclusiveReply: 'the only copy arrives, for a load',
  exclusiveForWrite: 'the same for a write or an LR, or it has been written',
  missReply: 'the old head sends the line',
  missReplyForWrite: 'the same, and this cache has writes to order',
  forward: 'another core misses, and this cache is the head',
  othersWrite: 'a member’s write comes to be ordered',
  update: 'an update comes down the list',
  lockedAck: 'the tail has this head’s update',
  unlock: 'every copy has it',
  unlink: 'some later member is leaving',
  ownUnlink: 'this cache is the one',
  staleUnlink: 'the same, but it has had another successor since it asked',
  relink: 'the leaver names its present successor',
  replaceFlush: 'the predecessor has left',
  headFlush: 'the head has left, and this cache is next',
  lastFlush: 'the same, and it is the tail',
  complete: 'a member has left this head’s list',
  lastComplete: 'the same, and no other is left',
  memoryFlush: 'the home lets the head leave',
  replaceAck: 'the home has the line',
  replaceBounce: 'the home refuses the eviction',
  purge: 'the home takes every copy',
  purgeForReserve: 'the same, and this cache has asked for the only one',
};

const EVENT = numbered(LIST_EVENTS);

const EVENT_OF = new Map([
  [LIST.handOver, EVENT.exclusiveForWrite],
  [LIST.readForward, EVENT.forward],
  [LIST.writeForward, EVENT.forward],
  [LIST.writeAtHead, EVENT.othersWrite],
  [LIST.updateWord, EVENT.update],
  [LIST.lockedAck, EVENT.lockedAck],
  [SHARED.unlock, EVENT.unlock],
  [LIST.relink, EVENT.relink],
  [LIST.replaceFlush, EVENT.replaceFlush],
  [LIST.memoryFlush, EVENT.memoryFlush],
  [SHARED.replaceAck, EVENT.replaceAck],
  [LIST.replaceBounce, EVENT.replaceBounce],
]);

const NEXT = 0;
export const LIST_FIELDS: readonly FieldKind[] = ['tile'];

export class ListCache extends GlascoCache<ListCache> {
  next(slot: number): number {
    return this.tileIn(slot, NEXT);
  }

  setNext(slot: number, tile: number): void {
    this.setTile(slot, NEXT, tile);
  }

  protected eventOf(message: Message, slot: number): number {
    const { type, line } = message;
    const isTail = this.next(slot) === NO_TILE;
    switch (type) {
      case LOCAL.access:
      case LOCAL.replace:
        return this.eventOfCore(message, slot);
      case SHARED.exclusiveReply:
        return this.isForWrite(line) ? EVENT.exclusiveForWrite : EVENT.exclusiveReply;
      case LIST.missReply:
      case LIST.writeReply:
        return this.locks && this.isWriting(line) ? EVENT.missReplyForWrite : EVENT.missReply;
      case LIST.unlink:
        if (message.requester !== this.tile) return EVENT.unlink;
        return message.peer === this.next(slot) ? EVENT.ownUnlink : EVENT.staleUnlink;
      case LIST.headFlush:
        return isTail && this.hasCopy(slot) ? EVENT.lastFlush : EVENT.headFlush;
      case LIST.replaceComplete:
        return isTail && this.hasCopy(slot) ? EVENT.lastComplete : EVENT.complete;
      default:
        return EVENT_OF.get(type) ?? (this.isReserving(slot, line) ? EVENT.purgeForReserve : EVENT.purge);
    }
  }

  /** A cache that asks for the only copy stays in the list until the purge reaches it. */
  private isReserving(slot: number, line: number): boolean {
    return this.takes(slot, EVENT.purgeForReserve) && this.isMissing(line);
  }

  /** Nor may it miss while writes that it made as a member are on their way, since a reply stands for all its writes. */
  protected override eventOfCore(message: Message, slot: number): CoreEvent {
    const { type, line } = message;
    const isLoad = type === LOCAL.access && accessOf(message).op === Op.load;
    const mustWait = slot === NO_SLOT ? this.isWriting(line) : !isLoad && this.hasCopy(slot) && this.isMissing(line);
    return mustWait ? CoreEvent.blocked : super.eventOfCore(message, slot);
  }

  /**
   * A request is repeated whatever has become of the line. A write that was sent back for want of a buffer can come
   * after this cache has ceased to be the head, and goes home again.
   */
  protected override intercepts(message: Message): boolean {
    const { type, line } = message;
    if (type === SHARED.missBounce || type === SHARED.writeBounce) this.repeat(message);
    else if (type === LIST.writeAtHead && !this.takes(this.array.find(line), EVENT.othersWrite)) this.bounce(message);
    else return super.intercepts(message);
    return true;
  }

  bounce(write: Message): void {
    passWrite(this.send(LIST.updateBounce, write.line, write.source), write);
  }

  /** Every write but a miss's has one acknowledgement: the tail's, or in two phases the head's. */
  writeThroughHome(write: Write): void {
    write.acksDue = 1;
    this.sendWrite(write, SHARED.writeWord);
  }

  /** Starts a write down the list. In two phases it performs only once the tail has it. */
  order(slot: number, access: Access, writer: number): void {
    if (!this.locks) this.performFor(slot, access);
    const update = this.sendFrom(slot, LIST.updateWord, this.next(slot));
    (this.locks ? this.update.preview(slot, access) : this.update.read(slot, access)).into(update);
    update.access = access;
    update.requester = writer;
    update.peer = NO_TILE;
    update.origin = this.tile;
    if (!this.locks) this.noteIfOwn(update);
  }

  orderOwn(slot: number, write: Write): void {
    write.phase = Phase.sent;
    write.acksDue = 1;
    this.array.touch(slot);
    this.order(slot, write.access, this.tile);
  }

  /** The pending bits are cleared as a cache's own update passes it. */
  noteIfOwn(update: Message): void {
    if (update.requester === this.tile) this.noteOrdered(this.writeOf(update));
  }

  /** For a write that has performed here, and that no other copy lacks. */
  finishAsHead(write: Message): void {
    if (write.requester === this.tile) this.finishWrite(this.writeOf(write));
    else this.acknowledge(write);
  }

  /** Sends a message on, with its cast. */
  pass(message: Message, type: MessageType, destination: number): Message {
    const passed = passWrite(this.send(type, message.line, destination), message);
    passed.peer = message.peer;
    passed.origin = message.origin;
    return passed;
  }
}

type CacheAction = Action<ListCache>;

function passPurge(cache: ListCache, slot: number, type: MessageType): void {
  const next = cache.next(slot);
  if (next === NO_TILE) cache.sendHome(slot, LIST.lastCopy);
  else cache.sendFrom(slot, type, next);
  cache.setNext(slot, NO_TILE);
}

export const listActions = named({
  ...glascoCacheActions,
  linkToSource: (cache, slot, { source }) => cache.setNext(slot, source),
  takeCount: (cache, _slot, reply) => {
    if (reply.type !== LIST.writeReply) return;
    const write = cache.writeOf(reply);
    cache.noteOrdered(write);
    cache.expectAcks(write, reply.count);
  },
  orderHeldWrites: (cache, slot, { line }) => {
    for (const write of cache.writesTo(line)) cache.orderOwn(slot, write);
  },
  /** Only one can be ordered at a time. */
  orderOldestWrite: (cache, slot, { line }) => {
    const later = cache.writesTo(line).slice(1);
    cache.orderOwn(slot, cache.oldestWriteTo(line));
    for (const write of later) cache.writeThroughHome(write);
  },
  orderOwnWrite: (cache, slot, message) => cache.orderOwn(slot, cache.beginWrite(slot, accessOf(message))),
  writeThroughHome: (cache, slot, message) => cache.writeThroughHome(cache.beginWrite(slot, accessOf(message))),
  orderWrite: (cache, slot, write) => cache.order(slot, accessOf(write), write.requester),
  performAsHead: (cache, slot, write) => cache.performFor(slot, accessOf(write)),
  finishAsHead: (cache, _slot, write) => cache.finishAsHead(write),
  bounceWrite: (cache, _slot, write) => cache.bounce(write),
  passUpdate: (cache, slot, update) => {
    const next = cache.next(slot);
    cache.noteIfOwn(update);
    if (next !== NO_TILE) cache.pass(update, LIST.updateWord, next).data.set(update.data);
    else if (cache.locks) cache.pass(update, LIST.lockedAck, update.origin);
    else cache.acknowledge(update);
  },
  passUnlock: (cache, slot) => {
    if (cache.next(slot) !== NO_TILE) cache.sendFrom(slot, SHARED.unlock, cache.next(slot));
  },

  /** In two phases the new head orders its own write. */
  supply: (cache, slot, forward) => {
    const { type, requester } = forward;
    const writes = type.carriesWrite && !cache.locks;
    const updates = writes && cache.next(slot) !== NO_TILE;
    if (updates) cache.order(slot, accessOf(forward), requester);
    else if (writes) cache.performFor(slot, accessOf(forward));
    passWrite(cache.sendFrom(slot, writes ? LIST.writeReply : LIST.missReply, requester), forward).count =
      Number(updates);
  },
  handOver: (cache, slot, { requester }) => void cache.sendFrom(slot, LIST.handOver, requester),

  replaceLine: tellHome(SHARED.replaceLine),
  replaceData: tellHome(SHARED.replaceData),
  askToLeave: (cache, slot) => {
    const request = cache.sendHome(slot, LIST.replace);
    request.peer = cache.next(slot);
    request.origin = NO_TILE;
  },
  passUnlink: (cache, slot, unlink) => {
    cache.pass(unlink, LIST.unlink, cache.next(slot));
    if (cache.next(slot) === unlink.requester) cache.setNext(slot, unlink.peer);
  },
  correctSplice: (cache, slot, unlink) => {
    cache.pass(unlink, LIST.relink, unlink.source).peer = cache.next(slot);
  },
  spliceAgain: (cache, slot, relink) => {
    cache.setNext(slot, relink.peer);
    cache.pass(relink, LIST.unlink, relink.source);
  },
  leave: (cache, _slot, unlink) =>
    void (unlink.peer === NO_TILE
      ? cache.send(LIST.replaceComplete, unlink.line, unlink.origin)
      : cache.pass(unlink, LIST.replaceFlush, unlink.peer)),
  reportComplete: (cache, _slot, { line, origin }) => void cache.send(LIST.replaceComplete, line, origin),
  reportRelinked: tellHome(LIST.relinked),
  leaveAsHead: (cache, slot) => passPurge(cache, slot, LIST.headFlush),

  passPurge: (cache, slot, { type }) => passPurge(cache, slot, type === LIST.purge ? type : LIST.recall),
  reportCleanCopy: tellHome(LIST.lastCleanCopy),
  /** No update will tell this cache when they perform, so its loads must wait for them. */
  stopForwarding: (cache, _slot, { line }) => {
    for (const { access } of cache.writesTo(line)) access.setOver(true);
  },
} satisfies Record<string, CacheAction>);
