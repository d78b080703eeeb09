// ACKwise's home, which also serves words, gives up pages, lends ways to replicas, and lets the policies watch.
import { NO_SLOT } from '../../memory/cache-array.ts';
import { type Access, Op } from '../../memory/port.ts';
import { Count } from '../../support/counters.ts';
import { AckwiseHome } from '../ackwise/home.ts';
import { Bytes } from '../entry-home.ts';
import { type FieldKind, NO_TILE, wordsOf } from '../fields.ts';
import type { HomeParts } from '../home-controller.ts';
import type { Lodgers } from '../lodgers.ts';
import { COMMON, Endpoint, type Message, type MessageType } from '../message.ts';
import type { SharerPolicy } from '../sharers/sharers.ts';
import { ABSENT, type Entry, type Table } from '../table.ts';
import { trackingFields } from '../tracking-home.ts';
import { type Adviser, type LocalityAdviser, localityAdviserOf, replicationAdviserOf } from './advisers.ts';
import { Found, GAUGE } from './gauges.ts';
import { EVENT, STATE } from './home-table.ts';
import type { Layout } from './layout.ts';
import { Advice, endsCopy, NUCA, Report, TALLY } from './messages.ts';
import { PageFlusher } from './page-flusher.ts';
import { SliceRoom } from './slice-room.ts';

/** After those of the entry and its sharers. */
const enum Field {
  /** In a slice: a replica has the bytes. At a directory alone: its tile's L2 has them. */
  isElsewhere,
  /** Of the request in hand. */
  isWrite,
  wasShared,
  takenUpAt,
}

export const homeFields = (tracking: SharerPolicy): FieldKind[] => [
  ...trackingFields(tracking),
  'number',
  'statistic',
  'statistic',
  'statistic',
];

const mayBeRemote = (type: MessageType): boolean => type === NUCA.read || type === NUCA.write || type === NUCA.prepare;
const isDemand = (type: MessageType): boolean =>
  type === NUCA.getShared || type === NUCA.getModified || mayBeRemote(type);

export class NucaHome extends AckwiseHome {
  protected override readonly servesWhatPasses = true;
  readonly room: SliceRoom;
  readonly flusher: PageFlusher;
  private readonly firstField: number;
  private readonly locality: LocalityAdviser | undefined;
  private readonly replication: Adviser | undefined;
  private readonly advisers: readonly Adviser[];
  /** Whether the request in hand is to be served with a word. */
  private isRemote = false;

  constructor(
    table: Table<NucaHome>,
    parts: HomeParts,
    tracking: SharerPolicy,
    private readonly layout: Layout,
  ) {
    super(table as Table<AckwiseHome>, parts, tracking);
    const { policies } = layout;
    const tally = (index: number): void => this.tally(index);
    const learns = !parts.fabric.triesEveryGuess;
    this.firstField = wordsOf(trackingFields(tracking), parts.tiles);
    this.locality = learns ? localityAdviserOf(policies, tally) : undefined;
    this.replication = learns ? replicationAdviserOf(policies, tally) : undefined;
    this.advisers = [this.locality, this.replication].filter((adviser) => adviser !== undefined);
    this.room = new SliceRoom(this, layout);
    this.flusher = new PageFlusher(this, layout, parts.fabric);
    layout.homes[this.tile] = this;
  }

  private get(slot: number, field: Field): number {
    return this.field(slot, this.firstField + field);
  }

  private set(slot: number, field: Field, value: number | boolean): void {
    this.setField(slot, this.firstField + field, Number(value));
  }

  isElsewhere(slot: number): boolean {
    return this.get(slot, Field.isElsewhere) !== 0;
  }

  get now(): number {
    return this.fabric.now;
  }

  isHomeOf(line: number): boolean {
    return this.fabric.homeOf(line, this.tile) === this.tile;
  }

  protected override wantsOwnership(type: MessageType): boolean {
    return type === NUCA.getModified || type === NUCA.write || type === NUCA.prepare;
  }

  override receive(message: Message): void {
    const { line } = message;
    // These two travel with no request of this family, and so can time its wait.
    message.stamp = this.fabric.now;
    message.version = GAUGE.waitingCycles;
    super.receive(message);
    this.room.trim(line);
  }

  protected override intercepts(message: Message): boolean {
    const { type, line, source } = message;
    if (type === NUCA.flushPage) this.flusher.begin(line);
    else if (type === NUCA.memoryFenced) this.flusher.noteFenced(line);
    if (type === NUCA.flushPage || type === NUCA.memoryFenced) return true;
    if (type === NUCA.flushLine && this.stateOf(line) === 'code') {
      this.flusher.noteFlushed(line);
      return true;
    }
    if (type === NUCA.dropCopy) return !this.hasLostCopy(line);
    this.isRemote = mayBeRemote(type) && this.servesWord(line, source, type !== NUCA.read);
    return false;
  }

  /** A cache that is listed has a copy, whatever its mode. */
  private servesWord(line: number, core: number, isWrite: boolean): boolean {
    const slot = this.array.find(line);
    if (slot === NO_SLOT || this.isBusy(slot)) return false;
    if (this.sharers.lists(slot, core) || this.owner(slot) === core) return false;
    return this.locality?.isRemote(line, core, isWrite) ?? this.choose(2) === 1;
  }

  protected override eventOf(message: Message, slot: number): number {
    const { type, source } = message;
    const state = slot === NO_SLOT ? ABSENT : this.array.states[slot];
    if (type === NUCA.flushLine) return this.isBusy(slot) ? EVENT.mustWait : EVENT.flush;
    if (type === NUCA.dropCopy) return this.isBusy(slot) ? EVENT.mustWait : EVENT.dropCopy;
    if (type === NUCA.copyData) return EVENT.copyData;
    if (type === NUCA.migrated) return EVENT.migrated;
    if (state === STATE.borrowing && type.passes && source === this.requester(slot)) return EVENT.lenderGone;
    if (type === COMMON.getCode && this.layout.policies.isReactive && (state === ABSENT || state === STATE.code))
      return state === ABSENT ? EVENT.codeMiss : EVENT.getCode;
    if (this.isRemote && !this.isBusy(slot) && !this.lacksBytes(slot) && mayBeRemote(type)) {
      if (type !== NUCA.write) return type === NUCA.read ? EVENT.remoteRead : EVENT.remotePrepare;
      return this.sharers.isEmpty(slot) ? EVENT.remoteWrite : EVENT.sharedRemoteWrite;
    }
    const event = super.eventOf(message, slot);
    if (!this.keepsData) return this.eventWithoutBytes(event, message, slot);
    return event === EVENT.loneRead && this.wantsSharedReplica(message) ? EVENT.read : event;
  }

  private eventWithoutBytes(event: number, { type }: Message, slot: number): number {
    if (event === EVENT.needsMemory && this.lenderOf(slot) !== NO_TILE)
      return this.wantsOwnership(type) && !this.isRemote ? EVENT.writeNeedsSharer : EVENT.needsSharer;
    const isForWriter = event === EVENT.lastGone && this.array.states[slot] === STATE.invalidating;
    return isForWriter && this.lacksBytes(slot) ? EVENT.lastGoneUnlent : event;
  }

  /** Where only a shared copy can have a replica, a reader that is due one gets no more. */
  private wantsSharedReplica({ line, source }: Message): boolean {
    const { layout } = this;
    if (layout.policies.replicasOwn || layout.replicaTileOf(line, source, this.tile) === NO_TILE) return false;
    return this.replication?.wouldReplicate?.(line, source) ?? false;
  }

  lenderOf(slot: number): number {
    return slot === NO_SLOT ? NO_TILE : (this.sharers.any?.(slot) ?? NO_TILE);
  }

  protected override apply(entry: Entry<AckwiseHome>, slot: number, message: Message): void {
    const { type, line, source } = message;
    if (isDemand(type) && entry.actions.length > 0 && (entry.stalls || type !== NUCA.prepare || !this.isRemote))
      this.measure(entry, slot, message);
    else if (type === COMMON.getCode && !entry.stalls) this.layout.runLengths?.request(line, source, 'fetch');
    else if (endsCopy(type)) this.noteGone(slot, message);
    super.apply(entry, slot, message);
  }

  /** A request's time here is its own trip to DRAM, its own round of the sharers, and waiting for others'. */
  private measure({ stalls, next }: Entry<AckwiseHome>, slot: number, request: Message): void {
    const { now } = this.fabric;
    const { type, source, stamp, version: gauge } = request;
    const isWrite = this.wantsOwnership(type);
    const hasOwner = this.owner(slot) !== NO_TILE;
    if (this.fabric.triesEveryGuess) return;
    this.tally(gauge, now - stamp);
    if (gauge === GAUGE.offChipCycles) this.tally(GAUGE.offChipRequests);
    request.stamp = now;
    request.version = next === STATE.fetching ? GAUGE.offChipCycles : GAUGE.sharerCycles;
    const wasShared = hasOwner || this.sharers.hasOthers(slot, source);
    if (isWrite && wasShared && (!stalls || next === STATE.clearing)) this.countCopies(slot, source);
    if (stalls) return;
    this.tally(GAUGE.homeRequests);
    this.tally(
      GAUGE.found(isWrite, hasOwner ? Found.modified : this.sharers.isEmpty(slot) ? Found.uncached : Found.shared),
    );
    this.set(slot, Field.isWrite, isWrite);
    this.set(slot, Field.wasShared, wasShared);
    this.set(slot, Field.takenUpAt, now);
  }

  private countCopies(slot: number, writer: number): void {
    const { sharers } = this;
    const copies =
      this.owner(slot) === NO_TILE ? (sharers.count?.(slot) ?? 0) - Number(sharers.lists(slot, writer)) : 1;
    this.tally(GAUGE.invalidatingWrites);
    this.tally(GAUGE.invalidatedCopies, copies);
  }

  /** A writer's own broadcast takes its copy too, which says nothing of its use of the line. */
  private noteGone(slot: number, { type, line, source, count }: Message): void {
    const isOwnWrite =
      !type.evicts && source === this.requester(slot) && this.array.states[slot] === STATE.invalidating;
    if (isOwnWrite) this.tally(GAUGE.invalidatedCopies, -1);
    else this.locality?.gone(line, source, count);
    this.replication?.gone(line, source, count, type.evicts);
  }

  override sendFrom(slot: number, type: MessageType, destination: number, extraCycles = 0): Message {
    const { layout } = this;
    const line = this.array.tags[slot];
    const twin = layout.twins?.twinOf[type.index];
    const isDirect = twin === undefined || layout.replicaTileOf(line, destination, this.tile) === NO_TILE;
    const readsOwnL2 = !this.keepsData && type.carriesLine && type.to === Endpoint.cache && this.isElsewhere(slot);
    const readCycles = readsOwnL2 ? layout.policies.settings['l2.latencyCycles'] : 0;
    const message = super.sendFrom(slot, isDirect ? type : twin, destination, extraCycles + readCycles);
    if (readsOwnL2) this.counters[Count.l2Accesses]++;
    if (type === NUCA.sharedData || type === NUCA.exclusiveData || type === NUCA.grant)
      message.count = this.noteReply(slot, type, destination);
    else if (type === NUCA.downgrade) message.count = this.replication?.downgrade?.(line) ?? 0;
    else if (type === COMMON.code)
      message.count = this.replication?.serve({ line, core: destination, isWrite: false, wasShared: false }) ?? 0;
    return message;
  }

  override broadcast(type: MessageType, line: number): void {
    super.broadcast(this.layout.twins?.twinOf[type.index] ?? type, line);
  }

  /** Returns its `Advice`. */
  private noteReply(slot: number, type: MessageType, core: number): number {
    const line = this.array.tags[slot];
    if (type !== NUCA.sharedData && !this.keepsData) this.releaseCopy(slot);
    if (this.fabric.triesEveryGuess)
      return this.layout.policies.replication === 'locality' ? this.choose(2) * Advice.replicate : 0;
    if (this.isBusy(slot)) this.tally(GAUGE.sharerCycles, (this.fabric.now - this.get(slot, Field.takenUpAt)) >>> 0);
    const isWrite = this.get(slot, Field.isWrite) !== 0;
    this.layout.runLengths?.request(line, core, isWrite ? 'write' : 'read');
    if (this.advisers.length === 0) return 0;
    const service = { line, core, isWrite, wasShared: this.get(slot, Field.wasShared) !== 0 };
    this.locality?.serve(service);
    return this.replication?.serve(service) ?? 0;
  }

  serveWord(slot: number, { line, source, access }: Message): Message {
    const { op } = access as Access;
    const isWrite = op !== Op.load;
    this.perform(slot, access as Access);
    this.locality?.serveWord(line, source, isWrite);
    this.layout.runLengths?.request(line, source, isWrite ? 'write' : 'read');
    this.tally(isWrite ? TALLY.remoteWrites : TALLY.remoteReads);
    if (!this.keepsData) this.keepCopy(slot);
    if (isWrite) this.noteWritten(slot);
    const l2Cycles = this.keepsData ? 0 : this.layout.policies.settings['l2.latencyCycles'];
    const reply = this.sendFrom(slot, op === Op.store ? NUCA.wordAck : NUCA.word, source, l2Cycles);
    reply.access = access;
    return reply;
  }

  override takeData(slot: number, { type, line, source, count, data }: Message): void {
    if (!type.carriesLine) return;
    if (this.keepsData) this.set(slot, Field.isElsewhere, false);
    this.array.writeLine(slot, data);
    if (count & Report.isUnwritten) return;
    this.replication?.written?.(line);
    this.layout.runLengths?.written(line, source);
    this.noteWritten(slot);
  }

  /** A directory alone need not write to DRAM what its L2 keeps, or what goes on to another writer. */
  override noteWritten(slot: number): void {
    if (this.isElsewhere(slot)) this.setBytes(slot, Bytes.dirty);
    else if (this.keepsData || this.array.states[slot] !== STATE.invalidating) super.noteWritten(slot);
  }

  /** Under victim migration. The bytes are really gone, though the entry still says whether DRAM has them. */
  dropBytes(slot: number): void {
    this.array.clearLine(slot);
    this.set(slot, Field.isElsewhere, true);
    this.tally(TALLY.migrations);
  }

  private get lodgings(): Lodgers {
    return this.layout.caches[this.tile].lodgings;
  }

  private keyOf(line: number): number {
    return this.array.indexOf?.(line) ?? line;
  }

  /** With private L2s, words are served from a copy in the home tile's. */
  private keepCopy(slot: number): void {
    const line = this.array.tags[slot];
    const isKept = this.fabric.triesEveryGuess ? this.choose(2) === 1 : this.lodgings.admit(this.keyOf(line), line);
    this.counters[Count.l2Accesses]++;
    if (isKept) this.set(slot, Field.isElsewhere, true);
  }

  releaseCopy(slot: number): void {
    if (!this.isElsewhere(slot)) return;
    this.set(slot, Field.isElsewhere, false);
    if (!this.fabric.triesEveryGuess) this.lodgings.release(this.keyOf(this.array.tags[slot]));
  }

  private hasLostCopy(line: number): boolean {
    return this.isElsewhere(this.array.find(line)) && this.lodgings.slotOf(this.keyOf(line)) === NO_SLOT;
  }

  protected override needsBytes(slot: number): boolean {
    return this.isBusy(slot) || this.isElsewhere(slot);
  }

  protected override changed({ line }: Message, _from: number, to: number): void {
    if (to !== ABSENT) return;
    for (const adviser of this.advisers) adviser.forget(line);
    this.layout.runLengths?.evicted(line);
    if (!this.keepsData && this.locality !== undefined) this.lodgings.release(this.keyOf(line));
  }

  protected override victimFor(line: number): number {
    return this.room.victimFor(line);
  }

  protected override turnOut(slot: number): boolean {
    const line = this.field(slot, 0);
    if (line !== 0) this.send(NUCA.dropReplica, line, this.tile);
    return super.turnOut(slot);
  }
}
