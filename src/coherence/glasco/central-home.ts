// The directory of CD-UP: figure 5(b). The owner has its bit in the map too.
import { NO_SLOT } from '../../memory/cache-array.ts';
import { Op } from '../../memory/port.ts';
import { accessOf } from '../cache-actions.ts';
import {
  acknowledgeWith,
  answerRequester,
  Bytes,
  dropEntry,
  ENTRY_EVENTS,
  ENTRY_FIELDS,
  EntryHome,
  entryActions,
  fetch,
  occupied,
  replyWith,
  serveCode,
  tellOwner,
  vacating,
} from '../entry-home.ts';
import { type FieldKind, NO_TILE } from '../fields.ts';
import type { HomeParts } from '../home-controller.ts';
import { COMMON, LOCAL, type Message, type MessageType } from '../message.ts';
import { SharerMap } from '../sharers/map.ts';
import { type Action, impossible, named, numbered, type Table, type TableSpec, when } from '../table.ts';
import { UpdateBytes } from '../updates.ts';
import { CENTRAL } from './central-messages.ts';
import { glascoHomeActions, passWrite, SHARED } from './common.ts';

const isBusy = true;
const STATES = {
  absent: { description: 'has no entry' },
  shared: { description: 'the listed caches, if any, have copies, and so has the home' },
  exclusive: { description: 'one cache owns the line' },
  pending: { description: 'waits for the owner to share the line, and bounces requests', isBusy },
  fetching: { description: 'waits for DRAM', isBusy },
  refetching: { description: 'the same, for a miss whose owner has evicted the line', isBusy },
  locked: { description: 'waits for a writer to commit', isBusy },
  invalidating: { description: 'waits for the caches to give up their copies, for an LR', isBusy },
  recalling: { description: 'the same, since it is being evicted', isBusy },
} as const;

const EVENTS = {
  ...ENTRY_EVENTS,
  replaceShared: 'the same, and caches have copies',
  refused: 'a request finds the line pending, or a write comes from a cache that has lost its copy',
  loneMiss: 'a cache misses, and no other has a copy',
  read: 'a load misses, and others have copies',
  write: 'a write is to update other copies',
  loneWrite: 'the last sharer writes',
  reserve: 'an LR wants the only copy, and others have one',
  commit: 'the writer has every acknowledgement',
  updateBounce: 'a cache has sent an update back',
  lateBounce: 'the same, and it has lost its copy since',
  eviction: 'a cache evicts its copy',
  ownersEviction: 'the owner does',
  updateLine: 'the owner has shared the line',
  writeBackBounce: 'the owner has yet to get the line',
  earlyReplaced: 'the owner is evicting the line, and that has yet to arrive',
  replaced: 'the same, and it has arrived',
  replacedWithoutBytes: 'the same, and only DRAM has the line',
  answer: 'a cache has given up its copy, and more are due',
  lastAnswer: 'the last has',
};

const EVENT = numbered(EVENTS);

export const CENTRAL_FIELDS: readonly FieldKind[] = [...ENTRY_FIELDS, 'tiles'];

export class CentralHome extends EntryHome<CentralHome> {
  protected override readonly servesWhatPasses = true;
  readonly sharers: SharerMap;
  readonly update: UpdateBytes;

  constructor(table: Table<CentralHome>, parts: HomeParts) {
    super(table, parts);
    this.sharers = new SharerMap(parts.array, ENTRY_FIELDS.length, parts.caches);
    this.update = new UpdateBytes(parts.array);
  }

  private lists(slot: number, tile: number): boolean {
    return slot !== NO_SLOT && this.sharers.has(slot, tile);
  }

  /** A write that holds the line waits for its bounced updates. */
  protected override overtakes({ type, line }: Message): boolean {
    return type === CENTRAL.updateBounce && this.takes(this.array.find(line), EVENT.commit);
  }

  /** An eviction that crossed the invalidation of its copy changes nothing. */
  protected override intercepts({ type, line, source }: Message): boolean {
    const isLate = type === SHARED.replaceLine && !this.lists(this.array.find(line), source);
    if (isLate) this.send(SHARED.replaceAck, line, source);
    return isLate;
  }

  protected eventOf(message: Message, slot: number): number {
    const { type, source } = message;
    switch (type) {
      case COMMON.memoryData:
        return EVENT.memoryData;
      case LOCAL.replace:
        return this.isBusy(slot) || this.sharers.isEmpty(slot) ? EVENT.replace : EVENT.replaceShared;
      case CENTRAL.commit:
        return EVENT.commit;
      case CENTRAL.updateLine:
        return EVENT.updateLine;
      case SHARED.replaceLine:
      case SHARED.replaceData:
        return !this.isBusy(slot) && this.owner(slot) === source ? EVENT.ownersEviction : EVENT.eviction;
      case CENTRAL.writeBackBounce:
      case CENTRAL.writeBackUpdateBounce:
        return this.lists(slot, source) ? EVENT.writeBackBounce : this.eventOfReplaced(slot);
      case CENTRAL.lineReplaced:
        return this.lists(slot, source) ? EVENT.earlyReplaced : this.eventOfReplaced(slot);
      case CENTRAL.invalidateAck:
      case CENTRAL.flush:
        return this.isLastAnswer(slot) ? EVENT.lastAnswer : EVENT.answer;
      default:
        return this.eventOfRequest(message, slot);
    }
  }

  private eventOfReplaced(slot: number): number {
    if (this.isLastAnswer(slot)) return EVENT.lastAnswer;
    return this.bytes(slot) === Bytes.missing ? EVENT.replacedWithoutBytes : EVENT.replaced;
  }

  private eventOfRequest(request: Message, slot: number): number {
    const { type, source } = request;
    const isListed = this.lists(slot, source);
    if (this.overtakes(request)) return EVENT.updateBounce;
    if (this.isBusy(slot)) {
      const bounces = this.takes(slot, EVENT.refused) && type !== COMMON.getCode && type !== CENTRAL.updateBounce;
      return bounces ? EVENT.refused : EVENT.mustWait;
    }
    if (!isListed && type === SHARED.writeWord) return EVENT.refused;
    if (!isListed && type === CENTRAL.updateBounce) return EVENT.lateBounce;
    if (this.lacksBytes(slot)) return EVENT.needsMemory;
    if (type === COMMON.getCode) return EVENT.getCode;
    if (type === CENTRAL.updateBounce) return EVENT.updateBounce;
    if (!this.sharers.hasOthers(slot, source)) return type === SHARED.writeWord ? EVENT.loneWrite : EVENT.loneMiss;
    return type.carriesWrite ? EVENT.write : type === SHARED.readMiss ? EVENT.read : EVENT.reserve;
  }

  /** Tells the writer how many updates have gone out. Unless it has a copy, it gets the line as it now is. */
  answerWriter(slot: number, request: Message, hasPerformed: boolean): void {
    const { type, source } = request;
    const access = accessOf(request);
    const acknowledgement = access.op === Op.atomic && hasPerformed ? CENTRAL.atomicAck : CENTRAL.writeAck;
    const reply = this.sendFrom(slot, type === SHARED.writeMiss ? CENTRAL.writeReply : acknowledgement, source);
    if (reply.type.carriesWords) this.update.read(slot, access).into(reply);
    reply.access = access;
    reply.count = this.sharers.list(slot).filter((tile) => tile !== source).length;
  }

  sendUpdate(slot: number, write: Message, tile: number): void {
    this.update.read(slot, accessOf(write)).into(passWrite(this.sendFrom(slot, CENTRAL.updateWord, tile), write));
  }
}

type HomeAction = Action<CentralHome>;

function takeCopies(type: MessageType, sparesSource: boolean): HomeAction {
  return (home, slot, { source }) => {
    for (const tile of home.sharers.list(slot)) {
      home.sharers.remove(slot, tile);
      if (sparesSource && tile === source) continue;
      home.sendFrom(slot, type, tile);
      home.expectAnswers(slot, 1);
    }
  };
}

const { fill, takeData, writeBackIfDirty, setOwner, clearOwner, noteRequester, makeRequesterOwner } = entryActions;
const { readMemory, expectAnswer, countAnswer } = entryActions;
const { bounce } = glascoHomeActions;
const actions = named({
  addSharer: (home, slot, { source }) => home.sharers.add(slot, source),
  removeSharer: (home, slot, { source }) => home.sharers.remove(slot, source),
  forgetRequester: (home, slot) => home.setRequester(slot, NO_TILE),
  sendShared: replyWith(CENTRAL.sharedReply),
  sendExclusive: replyWith(SHARED.exclusiveReply),
  passExclusive: answerRequester(SHARED.exclusiveReply),
  acknowledgeEviction: acknowledgeWith(SHARED.replaceAck),
  bounceReplaced: acknowledgeWith(CENTRAL.replacedBounce),
  askOwner: (home, slot, request) =>
    void passWrite(
      home.sendFrom(slot, request.type.carriesWrite ? CENTRAL.writeBackUpdate : CENTRAL.writeBack, home.owner(slot)),
      request,
    ),
  performWrite: (home, slot, request) => home.perform(slot, accessOf(request)),
  previewWrite: (home, slot, request) =>
    accessOf(request).preview(home.array.view, home.array.offsetOf(slot, accessOf(request).address)),
  keepWritten: (home, slot) => home.noteWritten(slot),
  answerWriter: (home, slot, request) => home.answerWriter(slot, request, true),
  admitWriter: (home, slot, request) => home.answerWriter(slot, request, false),
  updateOthers: (home, slot, request) => {
    for (const tile of home.sharers.list(slot)) if (tile !== request.source) home.sendUpdate(slot, request, tile);
  },
  updateAgain: (home, slot, bounced) => home.sendUpdate(slot, bounced, bounced.source),
  acknowledgeUpdate: (home, _slot, bounced) =>
    void passWrite(home.send(SHARED.updateAck, bounced.line, bounced.requester), bounced),
  unlockOthers: (home, slot, { source }) => {
    for (const tile of home.sharers.list(slot)) if (tile !== source) home.sendFrom(slot, SHARED.unlock, tile);
  },
  invalidateOthers: takeCopies(CENTRAL.invalidate, true),
  displaceSharers: takeCopies(CENTRAL.displace, false),
  seize: tellOwner(CENTRAL.seize),
  recall: tellOwner(CENTRAL.recall),
} satisfies Record<string, HomeAction>);
const { addSharer, removeSharer, forgetRequester, sendShared, sendExclusive, passExclusive, acknowledgeEviction } =
  actions;
const { bounceReplaced, askOwner, performWrite, previewWrite, keepWritten, answerWriter, admitWriter, updateOthers } =
  actions;
const { updateAgain, acknowledgeUpdate, unlockOthers, invalidateOthers, displaceSharers, seize, recall } = actions;

export function centralHomeTable(locks: boolean): TableSpec<CentralHome, keyof typeof STATES, keyof typeof EVENTS> {
  const eviction = { run: [removeSharer, acknowledgeEviction] };
  const idle = { refused: { run: [bounce] }, lateBounce: when(!locks, { run: [acknowledgeUpdate] }) };
  const awaitingOwner = {
    ...occupied,
    eviction: { run: [takeData, ...eviction.run] },
    earlyReplaced: { run: [bounceReplaced] },
    otherwise: impossible('only caches’ answers are outstanding'),
  };
  const collecting = { ...awaitingOwner, answer: { run: [countAnswer] } };
  const forward = { run: [askOwner, addSharer, noteRequester], next: 'pending' } as const;
  const handOver = { run: [makeRequesterOwner, passExclusive], next: 'exclusive' } as const;
  return {
    name: 'home',
    states: STATES,
    events: EVENTS,
    rows: {
      absent: {
        ...idle,
        needsMemory: fetch,
        otherwise: impossible('the home has no bytes, and lists no cache'),
      },
      shared: {
        ...idle,
        eviction,
        needsMemory: fetch,
        getCode: serveCode,
        loneMiss: { run: [sendExclusive, addSharer, setOwner], next: 'exclusive' },
        read: { run: [sendShared, addSharer] },
        write: locks
          ? { run: [admitWriter, previewWrite, keepWritten, updateOthers, addSharer], next: 'locked' }
          : { run: [performWrite, keepWritten, updateOthers, answerWriter, addSharer] },
        loneWrite: { run: [performWrite, keepWritten, answerWriter] },
        updateBounce: when(!locks, { run: [updateAgain] }),
        reserve: { run: [invalidateOthers], next: 'invalidating', stall: true },
        replace: dropEntry,
        replaceShared: { run: [displaceSharers], next: 'recalling' },
        otherwise: impossible('no cache owns the line, and nothing is outstanding'),
      },
      exclusive: {
        ...idle,
        getCode: serveCode,
        read: forward,
        write: forward,
        reserve: { run: [seize, expectAnswer], next: 'invalidating', stall: true },
        ownersEviction: { run: [takeData, clearOwner, ...eviction.run], next: 'shared' },
        replaceShared: { run: [recall, expectAnswer], next: 'recalling' },
        otherwise: impossible('the owner has the only copy, and nothing is outstanding'),
      },
      pending: {
        ...awaitingOwner,
        refused: { run: [bounce] },
        updateLine: { run: [takeData, clearOwner, forgetRequester], next: 'shared' },
        writeBackBounce: { run: [askOwner] },
        replaced: handOver,
        replacedWithoutBytes: { run: [readMemory], next: 'refetching' },
      },
      fetching: {
        ...occupied,
        eviction,
        memoryData: { run: [fill], next: 'shared' },
        otherwise: impossible('only DRAM is outstanding'),
      },
      refetching: {
        ...occupied,
        memoryData: { ...handOver, run: [fill, ...handOver.run] },
        otherwise: impossible('only DRAM is outstanding'),
      },
      locked: {
        ...occupied,
        eviction,
        updateBounce: { run: [updateAgain] },
        commit: { run: [unlockOthers], next: 'shared' },
        otherwise: impossible('only the writer is outstanding'),
      },
      invalidating: {
        ...collecting,
        lastAnswer: { run: [takeData, removeSharer, clearOwner, countAnswer], next: 'shared' },
      },
      recalling: { ...collecting, ...vacating, lastAnswer: { run: [takeData, writeBackIfDirty], next: 'absent' } },
    },
  };
}
