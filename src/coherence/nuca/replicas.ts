// The side of a slice that stands between some L1s and the other homes. It has an entry for every line that those L1s
// hold, so that the home needs one pointer for them all. Only an entry that has been lent a way is a replica, and keeps
// the bytes.
import { NO_SLOT } from '../../memory/cache-array.ts';
import { Count } from '../../support/counters.ts';
import { Bytes } from '../entry-home.ts';
import { type FieldKind, NO_TILE, wordsOf } from '../fields.ts';
import type { HomeParts } from '../home-controller.ts';
import { LOCAL, type Message, type MessageType } from '../message.ts';
import type { SharerPolicy } from '../sharers/sharers.ts';
import type { Entry, Table } from '../table.ts';
import { TrackingHome, trackingFields } from '../tracking-home.ts';
import type { Layout } from './layout.ts';
import { Advice, NUCA, Report, TALLY, usesIn } from './messages.ts';
import type { Policies } from './policies.ts';
import { EVENT, STATE } from './replica-table.ts';
import type { SliceRoom } from './slice-room.ts';

const enum Field {
  flags,
  reuse,
  uses,
}

export const enum Flag {
  isReplica = 1,
  /** The home lists this slice as the owner. */
  owns = 2,
  isDirty = 4,
  /** The home has been told that it need not keep the bytes. */
  hasMigrated = 8,
  isSharedReadOnly = 16,
}

export const replicaFields = (tracking: SharerPolicy): FieldKind[] => [
  ...trackingFields(tracking),
  'number',
  'statistic',
  'statistic',
];

export class Replicas extends TrackingHome<Replicas> {
  private readonly policies: Policies;
  private readonly firstField: number;
  private readonly originalOf: readonly (MessageType | undefined)[];
  private readonly isSearched: boolean;
  /** Whether the entry outlives the notice in hand, which is from its last L1. */
  private stays = false;
  /** Whether the message in hand has brought the line from an L1. */
  private hasL1sBytes = false;

  constructor(
    table: Table<Replicas>,
    parts: HomeParts,
    tracking: SharerPolicy,
    private readonly layout: Layout,
  ) {
    super(table, parts, tracking);
    this.policies = layout.policies;
    this.firstField = wordsOf(trackingFields(tracking), parts.tiles);
    this.originalOf = layout.twins?.originalOf ?? [];
    this.isSearched = parts.fabric.triesEveryGuess;
    layout.replicas[this.tile] = this;
  }

  /** The search has no ways to lend. */
  private get room(): SliceRoom | undefined {
    return this.isSearched ? undefined : this.layout.homes[this.tile].room;
  }

  private get(slot: number, field: Field): number {
    return this.field(slot, this.firstField + field);
  }

  private set(slot: number, field: Field, value: number): void {
    this.setField(slot, this.firstField + field, value);
  }

  private has(slot: number, flags: Flag): boolean {
    return (this.get(slot, Field.flags) & flags) !== 0;
  }

  mark(slot: number, flags: Flag, isSet = true): void {
    const old = this.get(slot, Field.flags);
    this.set(slot, Field.flags, isSet ? old | flags : old & ~flags);
  }

  private isHeld(slot: number): boolean {
    return slot !== NO_SLOT && (this.owner(slot) !== NO_TILE || !this.sharers.isEmpty(slot));
  }

  copiesOf(line: number): number {
    const slot = line === 0 ? NO_SLOT : this.array.find(line);
    return slot === NO_SLOT ? 0 : this.owner(slot) === NO_TILE ? (this.sharers.count?.(slot) ?? 0) : 1;
  }

  override receive(message: Message): void {
    const { type, source } = message;
    // Only single cores are sent broadcasts, and that of the home's own tile deals with it directly.
    if (type.isBroadcast && source === this.tile) {
      message.type = this.originalOf[type.index] as MessageType;
      this.layout.caches[this.tile].receive(message);
    } else {
      super.receive(message);
    }
  }

  /** Only a replica has a way to lose. */
  override evict(line: number): boolean {
    return this.has(this.array.find(line), Flag.isReplica) && super.evict(line);
  }

  protected override apply(entry: Entry<Replicas>, slot: number, message: Message): void {
    const { type, count } = message;
    const uses = type.passes ? usesIn(count) : 0;
    if (uses > 0) this.set(slot, Field.uses, Math.min(this.get(slot, Field.uses) + uses, Report.most));
    this.hasL1sBytes = type.carriesLine;
    super.apply(entry, slot, message);
  }

  /** A request's way through is no use of the slice's data. */
  protected override countUse(): void {}

  protected override intercepts(message: Message): boolean {
    const { type, line } = message;
    if (type === NUCA.dropReplica) return !this.hasLostWay(line);
    if (type.passes && type.evicts) this.stays = this.outlives(this.array.find(line), message);
    return false;
  }

  /** Not if the replica has gone, or been made again, since the slice said so. */
  private hasLostWay(line: number): boolean {
    const slot = this.array.find(line);
    return this.has(slot, Flag.isReplica) && this.array.states[slot] !== STATE.evicting && !this.room?.has(line);
  }

  /** Makes a replica of a victim, where the policy wants one and the slice has room. */
  private outlives(slot: number, { type, line }: Message): boolean {
    const { replication, keepsVictims } = this.policies;
    const isWritten = this.originalOf[type.index] === NUCA.writeback;
    const state = slot === NO_SLOT ? STATE.absent : this.array.states[slot];
    const mayStay = state === STATE.clean || state === STATE.exclusive || state === STATE.sharing;
    if (replication === 'selective' && isWritten) return false;
    if (!keepsVictims || !mayStay || this.has(slot, Flag.isReplica)) return this.has(slot, Flag.isReplica);
    const { room } = this;
    if (room === undefined) return this.choose(2) === 1;
    if (replication === 'selective' && !(this.has(slot, Flag.isSharedReadOnly) && room.isLucky())) return false;
    return room.admit(line);
  }

  protected eventOf(message: Message, slot: number): number {
    const { source } = message;
    const type = this.originalOf[message.type.index] ?? message.type;
    const state = slot === NO_SLOT ? STATE.absent : this.array.states[slot];
    if (type === LOCAL.replace || type === NUCA.dropReplica)
      return this.isHeld(slot) && !this.isBusy(slot) ? EVENT.replaceHeld : EVENT.replace;
    if (type.isRequest) return this.isBusy(slot) ? EVENT.mustWait : this.eventOfRequest(type, source, slot);
    if (type === NUCA.downgradeAck || type === NUCA.downgradeData) return EVENT.downgraded;
    if (type.passes) {
      if (state === STATE.clean && this.sharers.hasOthers(slot, source)) return EVENT.gone;
      if (state === STATE.clean || state === STATE.exclusive || state === STATE.sharing)
        return this.stays ? EVENT.victim : EVENT.emptied;
      return this.isLastAnswer(slot) ? EVENT.lastGone : EVENT.gone;
    }
    switch (type) {
      case NUCA.sharedData:
        return EVENT.sharedData;
      case NUCA.exclusiveData:
        return EVENT.exclusiveData;
      case NUCA.grant:
        return slot !== NO_SLOT && this.sharers.hasOthers(slot, this.requester(slot)) ? EVENT.sharedGrant : EVENT.grant;
      case NUCA.word:
      case NUCA.wordAck:
        return EVENT.word;
      case NUCA.downgrade:
        return EVENT.downgrade;
      default:
        return this.isHeld(slot) &&
          state !== STATE.invalidating &&
          state !== STATE.downgrading &&
          state !== STATE.evicting
          ? EVENT.invalidateHeld
          : EVENT.invalidate;
    }
  }

  private eventOfRequest(type: MessageType, source: number, slot: number): number {
    if (slot === NO_SLOT) return EVENT.needsHome;
    const isRead = type === NUCA.getShared || type === NUCA.read;
    const isReplica = this.has(slot, Flag.isReplica);
    const owns = this.has(slot, Flag.owns);
    if (isRead && !isReplica) return EVENT.needsHome;
    if (isRead) return owns && !this.isHeld(slot) ? EVENT.loneRead : EVENT.read;
    // The home would grant ownership without the bytes, which only a replica or the writer's own copy can make up for.
    if (!isReplica && !this.sharers.lists(slot, source)) return EVENT.mustLeave;
    if (!owns) return EVENT.needsHome;
    return this.owner(slot) !== NO_TILE || this.sharers.hasOthers(slot, source) ? EVENT.sharedWrite : EVENT.write;
  }

  private homeOf(slot: number): number {
    return this.fabric.homeOf(this.array.tags[slot], this.tile);
  }

  askHome(slot: number, { type, access, words }: Message): void {
    const request = this.sendFrom(slot, this.originalOf[type.index] as MessageType, this.homeOf(slot));
    request.access = access;
    request.words = words;
  }

  /** What goes to an L1 from a replica takes as long as from a home. */
  reply(slot: number, type: MessageType, isHit: boolean): Message {
    const extraCycles = isHit ? this.policies.settings['l2.latencyCycles'] - 1 : 0;
    const reply = this.sendFrom(slot, type, this.requester(slot), extraCycles);
    this.setRequester(slot, NO_TILE);
    if (isHit && !this.isSearched) reply.count = Advice.isFromReplica;
    return reply;
  }

  passWord(slot: number, { type, access }: Message): void {
    this.reply(slot, this.originalOf[type.index] as MessageType, false).access = access;
  }

  passOwnership(slot: number, isHit: boolean): void {
    const requester = this.requester(slot);
    this.reply(slot, this.sharers.lists(slot, requester) ? NUCA.grant : NUCA.exclusiveData, isHit);
    this.sharers.remove(slot, requester);
    this.setOwner(slot, requester);
  }

  /** All but the requester, which stays listed if it is. */
  takeCopies(slot: number, type: MessageType, requester: number): void {
    const isListed = requester !== NO_TILE && this.sharers.lists(slot, requester);
    const owner = this.owner(slot);
    if (owner !== NO_TILE) this.sendFrom(slot, type, owner);
    this.expectAnswers(slot, this.clearSharers(slot, type, requester) + Number(owner !== NO_TILE));
    if (isListed) this.sharers.add(slot, requester);
  }

  noteHit(slot: number): void {
    this.tally(TALLY.replicaHits);
    this.counters[Count.l2Accesses]++;
    this.room?.use(this.array.tags[slot]);
    if (!this.isSearched) this.set(slot, Field.reuse, Math.min(this.get(slot, Field.reuse) + 1, Report.most));
  }

  /** The home's own tile makes no replica. */
  takeAdvice(slot: number, { type, line, source, count }: Message): void {
    const mayKeep = this.policies.replicasOwn || this.originalOf[type.index] === NUCA.sharedData;
    if (count & Advice.isSharedReadOnly) this.mark(slot, Flag.isSharedReadOnly);
    if (!(count & Advice.replicate) || !mayKeep || source === this.tile || this.has(slot, Flag.isReplica)) return;
    if (this.room?.admit(line) ?? true) this.becomeReplica(slot);
  }

  private becomeReplica(slot: number): void {
    this.mark(slot, Flag.isReplica);
    if (!this.isSearched) this.set(slot, Field.reuse, 1);
  }

  keepVictim(slot: number): void {
    if (!this.has(slot, Flag.isReplica)) this.becomeReplica(slot);
    if (this.policies.replication !== 'migration' || !this.has(slot, Flag.owns) || this.has(slot, Flag.hasMigrated))
      return;
    this.mark(slot, Flag.hasMigrated);
    this.sendFrom(slot, NUCA.migrated, this.homeOf(slot));
  }

  override takeData(slot: number, { type, data }: Message): void {
    if (!type.carriesLine) return;
    this.array.writeLine(slot, data);
    this.setBytes(slot, Bytes.clean);
    if (!this.originalOf[type.index]?.carriesLine) return;
    this.mark(slot, Flag.isDirty);
    this.mark(slot, Flag.isSharedReadOnly, false);
    if (this.has(slot, Flag.isReplica)) this.tally(TALLY.replicaWrites);
  }

  /** Once an L1 has been served. A victim moves into it, and a replica that may not be written gives way to a writer. */
  letGo(slot: number, isWrite: boolean): void {
    const { movesReplicas, replicasOwn } = this.policies;
    if (movesReplicas || (isWrite && !replicasOwn)) this.dropWay(slot);
    if (this.has(slot, Flag.isReplica)) return;
    this.array.clearLine(slot);
    this.setBytes(slot, Bytes.missing);
  }

  private dropWay(slot: number): void {
    if (!this.has(slot, Flag.isReplica)) return;
    this.room?.release(this.array.tags[slot]);
    this.mark(slot, Flag.isReplica, false);
  }

  /** What it sends next waits too, and so keeps its order. */
  private readReplica(): void {
    this.occupy(this.policies.settings['l2.latencyCycles'] - 1);
    this.counters[Count.l2Accesses]++;
  }

  /** Sends the first type if the home has the bytes, and otherwise the second. */
  private tellHome(slot: number, plain: MessageType, withBytes: MessageType, report: number): void {
    const hasBytes = this.has(slot, Flag.isDirty | Flag.hasMigrated);
    if (hasBytes && !this.hasL1sBytes) this.readReplica();
    const message = this.sendFrom(slot, hasBytes ? withBytes : plain, this.homeOf(slot));
    message.count = report | (hasBytes && !this.has(slot, Flag.isDirty) ? Report.isUnwritten : 0);
    this.mark(slot, Flag.owns | Flag.isDirty | Flag.hasMigrated, false);
  }

  answerDowngrade(slot: number): void {
    this.tellHome(slot, NUCA.downgradeAck, NUCA.downgradeData, 0);
  }

  giveUp(slot: number, isEviction: boolean): void {
    const report = this.get(slot, Field.reuse) | (this.get(slot, Field.uses) << Report.usesShift);
    if (isEviction) this.tellHome(slot, NUCA.evictionNotice, NUCA.writeback, report);
    else this.tellHome(slot, NUCA.invalidateAck, NUCA.flushData, report);
    this.dropWay(slot);
    this.setOwner(slot, NO_TILE);
    for (let field = Field.flags; field <= Field.uses; field++) this.set(slot, field, 0);
  }
}
