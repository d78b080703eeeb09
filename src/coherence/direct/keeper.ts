// DDCache's L1, which can also be a line's keeper: it then lists the sharers, and invalidates them itself.
import { NO_SLOT } from '../../memory/cache-array.ts';
import type { Access } from '../../memory/port.ts';
import { type FieldKind, NO_TILE } from '../fields.ts';
import type { Message, MessageType } from '../message.ts';
import { SharerMap } from '../sharers/map.ts';
import { Rights } from '../table.ts';
import { DIRECT_FIELDS, DirectCache, PLAIN_EVENTS } from './cache.ts';
import { EVENT, STATE } from './keeper-table.ts';
import { Ask, DIRECT, Mark, TALLY } from './messages.ts';

/** A sharer's keeper, or the successor of one that is handing over. */
const KEEPER = DIRECT_FIELDS.length;
/** The sharers or, once they are invalidated, the consumers. */
const LIST = KEEPER + 1;

export const KEEPER_FIELDS: readonly FieldKind[] = [...DIRECT_FIELDS, 'tile', 'tiles'];

const KEEPER_EVENTS = new Map<MessageType, number>([
  ...PLAIN_EVENTS,
  [DIRECT.keeperData, EVENT.keeperData],
  [DIRECT.push, EVENT.push],
  [DIRECT.confirm, EVENT.confirm],
  [DIRECT.keeperInvalidate, EVENT.keeperInvalidate],
  [DIRECT.keeperRecall, EVENT.keeperInvalidate],
  [DIRECT.keeperCopied, EVENT.keeperCopied],
  [DIRECT.listed, EVENT.listed],
  [DIRECT.listedAndInvalidate, EVENT.listedAndInvalidate],
]);

export class KeeperCache extends DirectCache {
  readonly list = new SharerMap(this.array, LIST, this.caches);
  protected override readonly plainEvents = KEEPER_EVENTS;
  protected override readonly privateHint = Ask.isProbablyPrivate;

  keeperOf(slot: number): number {
    return this.tileIn(slot, KEEPER);
  }

  setKeeper(slot: number, tile: number): void {
    this.setTile(slot, KEEPER, tile);
  }

  protected override isAnswer(type: MessageType): boolean {
    return type === DIRECT.ack || type === DIRECT.keeperAck || type === DIRECT.listed;
  }

  protected override isWorthAsking(_line: number, holder: number): boolean {
    return this.isNear(holder);
  }

  protected override decide(message: Message, slot: number): number {
    const { type, requester, count } = message;
    const state = slot === NO_SLOT ? STATE.invalid : this.array.states[slot];
    if (state === STATE.modified && type === DIRECT.peerRead && this.list.has(slot, requester)) return EVENT.consume;
    if (state !== STATE.keeping || type === DIRECT.peerRead) return super.decide(message, slot);
    if (this.list.hasOthers(slot, requester)) return EVENT.peerWrite;
    this.synchronise();
    // As at ARMCO's home: an upgrade whose only other sharer wrote last.
    const isMigratory = (count & Ask.hasCopy) !== 0 && this.guess(this.history.lastWriter(slot) === this.tile);
    return isMigratory ? EVENT.migrate : EVENT.transfer;
  }

  /** A push never waits, or an invalidation could pass it. */
  private takesPush(line: number): boolean {
    this.synchronise();
    if (this.array.ways > 0 && (!this.array.hasSpare || this.hasWayWaiters(line))) return false;
    return this.hasRoomFor(line);
  }

  protected override intercepts(message: Message): boolean {
    const { type, line } = message;
    if (type !== DIRECT.push) return super.intercepts(message);
    const isDropped = this.array.find(line) !== NO_SLOT || !this.takesPush(line);
    if (isDropped) this.tally(TALLY.droppedPushes);
    return isDropped;
  }

  protected override eventOf(message: Message, slot: number): number {
    const { type, count } = message;
    if (type === DIRECT.movedGrant || type === DIRECT.movedData) {
      if (count & Mark.awaitsConfirm) return EVENT.earlyOwnership;
      return count & Mark.isMigratory ? EVENT.migratedData : EVENT.movedData;
    }
    const event = super.eventOf(message, slot);
    const isKept = slot !== NO_SLOT && this.array.states[slot] === STATE.shared && this.keeperOf(slot) !== NO_TILE;
    return isKept && event === EVENT.replace ? EVENT.replaceKept : event;
  }

  askForOwnership(slot: number, access: Access): void {
    this.request(slot, access, DIRECT.getModified, this.keeperOf(slot)).count = Ask.hasCopy;
  }

  override takeLine(slot: number, message: Message): void {
    const { type, source, requester, count } = message;
    const isFromKeeper = type === DIRECT.keeperData || type === DIRECT.push;
    if (type === DIRECT.movedGrant) this.forgetHolder(message.line);
    else super.takeLine(slot, message);
    this.setKeeper(slot, isFromKeeper ? source : count & Mark.namesKeeper ? requester : NO_TILE);
  }

  supplyAsSharer(slot: number, request: Message): void {
    const keeper = this.keeperOf(slot);
    const copy = this.sendCopy(slot, request, DIRECT.copyData, TALLY.sharedReplications);
    if (keeper === NO_TILE) {
      this.notifyHome(slot, DIRECT.copied, request);
      return;
    }
    copy.count = Mark.namesKeeper;
    copy.requester = keeper;
    this.sendFrom(slot, DIRECT.keeperCopied, keeper).requester = request.requester;
  }

  pushToOthers(slot: number, requester: number): void {
    for (const consumer of this.list.list(slot)) {
      if (consumer === requester) continue;
      this.history.pack(slot, this.sendFrom(slot, DIRECT.push, consumer));
      this.tally(TALLY.pushes);
    }
  }

  clearList(slot: number): void {
    while (this.list.take(slot) !== NO_TILE);
  }

  /** They stay listed, as consumers. The writer is this cache, another, or `NO_TILE` for an eviction. */
  invalidateSharers(slot: number, writer: number): void {
    const sharers = this.list.list(slot).filter((tile) => tile !== writer);
    const type = writer === NO_TILE ? DIRECT.keeperRecall : DIRECT.keeperInvalidate;
    for (const sharer of sharers) this.sendFrom(slot, type, sharer).peer = writer;
    this.expectAnswers(slot, sharers.length);
    if (writer !== NO_TILE) this.countWrite(sharers.length + Number(writer !== this.tile));
  }

  /** The home's acknowledgement is one more answer. */
  passRole(slot: number, request: Message, marks: number): void {
    const { requester, count } = request;
    const hasCopy = this.array.states[slot] === STATE.keeping && count & Ask.hasCopy && this.list.has(slot, requester);
    this.handOver(slot, request, hasCopy ? DIRECT.movedGrant : DIRECT.movedData, marks);
    this.clearList(slot);
    this.setKeeper(slot, requester);
    this.expectAnswers(slot, 1);
  }

  passToSuccessor(slot: number, request: Message): void {
    const mayFollow = request.count < Ask.forward * this.options.settings['armco.forwardLimit'];
    if (mayFollow) request.count += Ask.forward;
    this.passOn(request, mayFollow ? this.keeperOf(slot) : NO_TILE);
  }

  /** One that is about to write asks for no push, so that the keeper never takes it for a sharer with a copy. */
  answerKeeper(slot: number, { line, source }: Message, wantsPushes: boolean): void {
    const isConsumer = wantsPushes && this.options.settings['ddcache.pushes'] === 'on';
    const hasUsed =
      this.rightsOf(slot) === Rights.none ? slot !== NO_SLOT : this.guess(this.history.isConsecutive(slot));
    this.send(DIRECT.keeperAck, line, source).count = isConsumer && hasUsed ? 0 : Mark.isIdle;
  }
}
