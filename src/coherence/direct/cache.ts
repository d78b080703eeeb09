// ARMCO's L1: it asks the L1 that it thinks has a line, and serves those that ask it.
import { NO_SLOT } from '../../memory/cache-array.ts';
import { type Access, Op } from '../../memory/port.ts';
import type { Ordering, Speculation } from '../../memory/speculation.ts';
import { accessOf, isLoad } from '../cache-actions.ts';
import { CacheController, type CacheParts } from '../cache-controller.ts';
import { type FieldKind, NO_TILE } from '../fields.ts';
import { LOCAL, type Message, type MessageType } from '../message.ts';
import type { ProtocolSettings } from '../settings.ts';
import { Rights, type Table } from '../table.ts';
import { EVENT, STATE } from './cache-table.ts';
import { AccessHistory, HISTORY_FIELDS } from './history.ts';
import { Ask, DIRECT, FIRST_GAUGE, Mark, TALLY } from './messages.ts';
import { Estimate, type TransferModel, type Triangle } from './model.ts';
import { LocationPredictor } from './predictor.ts';

export interface DirectOptions {
  readonly settings: ProtocolSettings;
  /** Only for ARMCO, whose paper has it. */
  readonly model: TransferModel | undefined;
  /** All of the machine's, for the ideal predictor. */
  readonly caches: DirectCache[];
}

const ANSWERS_DUE = HISTORY_FIELDS.length;
/** Whether a store or a command waits for a supplier, which then gives no further copies. */
const IS_WANTED = ANSWERS_DUE + 1;

export const DIRECT_FIELDS: readonly FieldKind[] = [...HISTORY_FIELDS, 'number', 'number'];

/** Each request as it goes to a home, and to an L1. */
const REQUESTS = [
  [DIRECT.read, DIRECT.peerRead],
  [DIRECT.write, DIRECT.peerWrite],
  [DIRECT.getModified, DIRECT.peerGetModified],
] as const;

const TO_HOME = new Map<MessageType, MessageType>(REQUESTS.map(([toHome, toPeer]) => [toPeer, toHome]));
export const TO_PEER = new Map<MessageType, MessageType>(REQUESTS);

const isPeerRequest = (type: MessageType): boolean =>
  type === DIRECT.peerRead || type === DIRECT.peerWrite || type === DIRECT.peerGetModified;

export function copyRequest(from: Message, to: Message, count: number): void {
  to.requester = from.requester;
  to.access = from.access;
  to.words = from.words;
  to.count = count;
}

export const PLAIN_EVENTS = new Map<MessageType, number>([
  [LOCAL.replace, EVENT.replace],
  [DIRECT.sharedData, EVENT.sharedData],
  [DIRECT.exclusiveData, EVENT.exclusiveData],
  [DIRECT.word, EVENT.word],
  [DIRECT.wordAck, EVENT.word],
  [DIRECT.copyData, EVENT.copyData],
  [DIRECT.ack, EVENT.ack],
  [DIRECT.ackAndInvalidate, EVENT.ackAndInvalidate],
  [DIRECT.invalidate, EVENT.invalidate],
  [DIRECT.recall, EVENT.invalidate],
  [DIRECT.surrender, EVENT.surrender],
  [DIRECT.recallOwner, EVENT.surrender],
]);

const TREATMENT_EVENTS = [EVENT.inPlace, EVENT.replicate, EVENT.transfer, EVENT.migrate];

export class DirectCache extends CacheController<DirectCache> {
  readonly history = new AccessHistory(this.array, this.tile);
  /** The search does without one, and tries every L1. */
  protected readonly predictor: LocationPredictor | undefined;
  /** For the message in hand, where that depends on the line's history. */
  protected decided = 0;
  protected readonly plainEvents = PLAIN_EVENTS;
  /** What a load says of a line that its predictor does not know. */
  protected readonly privateHint: number = 0;

  constructor(
    table: Table<DirectCache>,
    parts: CacheParts,
    protected readonly options: DirectOptions,
  ) {
    super(table, parts);
    const { settings } = options;
    const onAccess = (): void => this.tally(TALLY.predictorAccesses);
    this.predictor = parts.fabric.triesEveryGuess
      ? undefined
      : new LocationPredictor(settings['armco.entries'], onAccess);
    options.caches[this.tile] = this;
  }

  expectAnswers(slot: number, count: number): void {
    this.setField(slot, ANSWERS_DUE, this.field(slot, ANSWERS_DUE) + count);
  }

  noteWanted(slot: number, isWanted: boolean): void {
    this.setField(slot, IS_WANTED, Number(isWanted));
  }

  protected isAnswer(type: MessageType): boolean {
    return type === DIRECT.ack;
  }

  override touch(slot: number, writes: boolean, times: number): void {
    this.array.touch(slot);
    this.history.note(slot, this.tile, writes, times);
  }

  protected override perform(slot: number, access: Access): void {
    this.touch(slot, access.op !== Op.load && access.op !== Op.loadReserved, 1);
    super.perform(slot, access);
  }

  /** A prefetch would move a line that a store might have written in place. */
  override speculate(ordering: Ordering, expose: (line: number) => void): Speculation {
    return { ...super.speculate(ordering, expose), prefetches: () => false };
  }

  override finishMiss(slot: number): void {
    this.missOf(this.array.tags[slot])?.setOver(false);
    super.finishMiss(slot);
  }

  protected override waitsForHold({ type }: Message): boolean {
    return isPeerRequest(type) || type === DIRECT.surrender || type === DIRECT.recallOwner;
  }

  /** A miss waits in a spare slot, since an access in place brings no line. */
  override receive(message: Message): void {
    const { line, type } = message;
    super.receive(message);
    if (type !== LOCAL.access && !this.isBusy(this.array.find(line))) this.giveWay(line);
  }

  protected override intercepts(message: Message): boolean {
    const { type, line, source } = message;
    if (type === DIRECT.forget && this.predictor?.holderOf(line) === source) this.predictor.noteHolder(line, NO_TILE);
    if (type === DIRECT.grant || isPeerRequest(type)) this.decided = this.decide(message, this.array.find(line));
    return type === DIRECT.forget;
  }

  protected decide(message: Message, slot: number): number {
    const { type, requester, count, peer } = message;
    const state = slot === NO_SLOT ? STATE.invalid : this.array.states[slot];
    const writes = type !== DIRECT.peerRead;
    if (this.rightsOf(slot) !== Rights.none) this.synchronise();
    if (type === DIRECT.grant)
      return this.guess(peer !== NO_TILE && peer === this.history.lastWriter(slot))
        ? EVENT.migratoryGrant
        : EVENT.grant;
    // One reader that evicts and asks again could otherwise have any number of copies unanswered.
    const maySupply = this.field(slot, IS_WANTED) === 0 && this.field(slot, ANSWERS_DUE) < this.caches;
    if (state === STATE.supplying && !writes && maySupply) return EVENT.replicate;
    if (state !== STATE.modified && state !== STATE.migratory) return writes ? EVENT.peerWrite : EVENT.peerRead;
    if (this.predictor === undefined) return this.chooseTreatment(type, state === STATE.migratory);
    const needsLine = type === DIRECT.peerGetModified || (count & Ask.wantsLine) !== 0;
    return TREATMENT_EVENTS[this.history.treatmentOf(slot, requester, writes, needsLine, state === STATE.migratory)];
  }

  /** What the history says or, in the search, either answer. */
  protected guess(answer: boolean): boolean {
    return this.predictor === undefined ? this.choose(2) === 1 : answer;
  }

  private chooseTreatment(type: MessageType, isMigratory: boolean): number {
    const { inPlace, replicate, transfer, migrate } = EVENT;
    const forRead = isMigratory ? [replicate, migrate] : [inPlace, replicate];
    const choices =
      type === DIRECT.peerRead ? forRead : [transfer, migrate, ...(type === DIRECT.peerWrite ? [inPlace] : [])];
    return choices[this.choose(choices.length)];
  }

  protected eventOf(message: Message, slot: number): number {
    const { type, count } = message;
    const due = this.field(slot, ANSWERS_DUE);
    if (due > 0 && this.isAnswer(type)) return due === 1 ? EVENT.lastAnswer : EVENT.answer;
    if (type === LOCAL.access) return isLoad(message) ? EVENT.load : EVENT.store;
    if (type === DIRECT.movedData) return count & Mark.isMigratory ? EVENT.migratedData : EVENT.movedData;
    return this.plainEvents.get(type) ?? this.decided;
  }

  /** Whether it would serve such a request now. */
  canServe(line: number, writes: boolean): boolean {
    const slot = this.array.find(line);
    return (
      this.rightsOf(slot) !== Rights.none && !this.isBusy(slot) && !(writes && this.array.states[slot] === STATE.shared)
    );
  }

  private nearestHolder(line: number, writes: boolean): number {
    let [nearest, least] = [NO_TILE, this.options.settings['armco.maxHops'] + 1];
    for (const other of this.options.caches) {
      const hops = this.fabric.hops(this.tile, other.tile);
      if (hops < least && other !== this && other.canServe(line, writes)) [nearest, least] = [other.tile, hops];
    }
    return nearest;
  }

  protected isWorthAsking(line: number, holder: number): boolean {
    return this.homeOf(line) !== this.tile && this.isNear(holder);
  }

  protected isNear(holder: number): boolean {
    return this.fabric.hops(this.tile, holder) <= this.options.settings['armco.maxHops'];
  }

  /** LR and AMOs always fetch the line. */
  ask(slot: number, access: Access): void {
    const { predictor, tile } = this;
    const line = this.array.tags[slot];
    const reads = access.op === Op.load;
    let holder = predictor?.lookUp(line) ?? this.choose(this.caches);
    if (predictor && this.options.settings['armco.predictor'] === 'ideal') holder = this.nearestHolder(line, !reads);
    const isUnknown = holder === NO_TILE || holder === tile;
    const isDirect = !isUnknown && (predictor === undefined || this.isWorthAsking(line, holder));
    const wantsLine = predictor?.wantsLine(line) ?? false;
    const type = reads ? DIRECT.read : access.op === Op.store && !wantsLine ? DIRECT.write : DIRECT.getModified;
    const request = this.request(slot, access, type, isDirect ? holder : NO_TILE);
    request.count = (wantsLine ? Ask.wantsLine : 0) | (isUnknown && reads ? this.privateHint : 0);
    if (!isDirect || predictor === undefined) return;
    request.count |= Ask.isPredicted;
    this.tally(TALLY.predictions);
  }

  /** To that L1, or else to the home. */
  request(slot: number, access: Access, type: MessageType, holder: number): Message {
    this.noteMiss(slot, access);
    this.tally(TALLY.misses);
    const request =
      holder === NO_TILE ? this.sendHome(slot, type) : this.sendFrom(slot, TO_PEER.get(type) as MessageType, holder);
    request.access = access;
    request.words = access.doublewordsIn(this.array.lineBytes);
    // It may perform elsewhere at any time, and be overwritten, so the core must not read it from its buffer.
    if (type === DIRECT.write) access.setOver(true);
    return request;
  }

  private triangleOf({ line, requester }: Message): Triangle {
    const { fabric, tile } = this;
    const home = this.homeOf(line);
    return {
      toHolder: fabric.hops(requester, tile),
      toHome: fabric.hops(requester, home),
      homeToHolder: fabric.hops(home, tile),
    };
  }

  /** Sends a request that it cannot serve to that L1, or else to the home. */
  passOn(request: Message, holder = NO_TILE): void {
    const { type, line, count, requester } = request;
    const toHome = TO_HOME.get(type) as MessageType;
    const passed = holder === NO_TILE ? this.send(toHome, line, this.homeOf(line)) : this.send(type, line, holder);
    copyRequest(request, passed, count & ~Ask.isPredicted);
    if (type !== DIRECT.peerRead) this.predictor?.noteHolder(line, requester);
    if (!(count & Ask.isPredicted)) return;
    this.tally(TALLY.mispredictions);
    const { model } = this.options;
    if (model !== undefined) this.tally(FIRST_GAUGE + Estimate.penalty, model.penaltyOf(this.triangleOf(request)));
  }

  protected countTransfer(slot: number, request: Message, kind: number): void {
    const { model } = this.options;
    this.tally(kind);
    if (model === undefined || this.predictor === undefined) return;
    const { toHolder, toHome, homeToHolder } = this.triangleOf(request);
    const state = this.array.states[slot];
    // Spreading the triangle here took a fifteenth of a run.
    const transfer = {
      toHolder,
      toHome,
      homeToHolder,
      isPredicted: (request.count & Ask.isPredicted) !== 0,
      isOwned: state !== STATE.shared && state !== STATE.supplying,
      savesUpgrade: kind === TALLY.migratoryMigrations,
    };
    this.tally(FIRST_GAUGE + Estimate.cost, model.costOf(transfer));
    this.tally(FIRST_GAUGE + Estimate.benefit, model.benefitOf(transfer));
  }

  performInPlace(slot: number, request: Message): void {
    const { array } = this;
    const { line, requester } = request;
    const access = accessOf(request);
    const writes = access.op !== Op.load;
    access.perform(array.view, array.offsetOf(slot, access.address), this.image);
    array.touch(slot);
    this.history.note(slot, requester, writes, 1);
    if (writes) this.breakReservation(line);
    this.send(writes ? DIRECT.wordAck : DIRECT.word, line, requester).access = access;
    this.countTransfer(slot, request, writes ? TALLY.inPlaceWrites : TALLY.inPlaceReads);
  }

  sendCopy(slot: number, request: Message, type: MessageType, kind: number): Message {
    const { predictor, fabric, tile } = this;
    const { line, requester } = request;
    const copy = this.sendFrom(slot, type, requester);
    const known = predictor?.holderOf(line) ?? NO_TILE;
    this.history.pack(slot, copy);
    this.history.noteCopy(slot, requester);
    if (type === DIRECT.copyData) this.expectAnswers(slot, 1);
    this.countTransfer(slot, request, kind);
    if (known === NO_TILE || fabric.hops(tile, requester) < fabric.hops(tile, known))
      predictor?.noteHolder(line, requester);
    return copy;
  }

  /** Tells the home of a transfer to the request's core. */
  notifyHome(slot: number, type: MessageType, { requester }: Message): Message {
    const notice = this.sendHome(slot, type);
    notice.requester = requester;
    return notice;
  }

  handOver(slot: number, request: Message, type: MessageType, marks: number): void {
    const data = this.sendFrom(slot, type, request.requester);
    data.count = marks;
    this.history.pack(slot, data);
    this.countTransfer(
      slot,
      request,
      request.type === DIRECT.peerRead ? TALLY.migratoryMigrations : TALLY.modifiedMigrations,
    );
    this.notifyHome(slot, DIRECT.moved, request);
    this.noteLoss(slot, request.requester);
  }

  /** Trains the predictors, as the line leaves for that tile if any. */
  noteLoss(slot: number, successor: number): void {
    const { predictor, history, tile } = this;
    const line = this.array.tags[slot];
    if (predictor === undefined) return;
    if (successor !== NO_TILE) predictor.noteHolder(line, successor);
    predictor.noteUse(line, history.isConsecutive(slot));
    const [reader, writer] = [history.lastReader(slot), history.lastWriter(slot)];
    for (const user of reader === writer ? [reader] : [reader, writer])
      if (user !== NO_TILE && user !== tile && user !== successor) this.send(DIRECT.forget, line, user);
  }

  /** The home's replies have no history, and those of an L1 no hint but their sender. */
  takeLine(slot: number, { type, line, data, peer, origin, source }: Message): void {
    const isFromHome = type === DIRECT.sharedData || type === DIRECT.exclusiveData;
    this.array.writeLine(slot, data);
    this.history.begin(slot, isFromHome ? NO_TILE : peer, isFromHome ? NO_TILE : origin);
    if (type === DIRECT.exclusiveData || type === DIRECT.movedData) this.predictor?.forget(line);
    else this.predictor?.noteHolder(line, isFromHome ? peer : source);
  }

  noteHolder(line: number, tile: number): void {
    this.predictor?.noteHolder(line, tile);
  }

  forgetHolder(line: number): void {
    this.predictor?.forget(line);
  }
}
