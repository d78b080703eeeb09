// Simoni's Table 8-1, with Table 8-2's check that an upgrade comes from a listed cache.
import { NO_SLOT } from '../../memory/cache-array.ts';
import { Queue } from '../../support/queue.ts';
import {
  acknowledgeWith,
  answerRequester,
  dropEntry,
  ENTRY_EVENTS,
  entryActions,
  fetch,
  occupied,
  replyWith,
  serveCode,
  tellOwner,
  vacating,
} from '../entry-home.ts';
import { NO_TILE } from '../fields.ts';
import type { HomeParts } from '../home-controller.ts';
import { COMMON, LOCAL, type Message } from '../message.ts';
import type { SharerPolicy } from '../sharers/sharers.ts';
import type { StateReader, StateWriter } from '../snapshot.ts';
import { type Action, impossible, named, numbered, type Table, type TableSpec, when } from '../table.ts';
import { clearSharersWith, displaceWith, invalidateWith, TrackingHome, trackingActions } from '../tracking-home.ts';
import { MESSAGE, TALLY, type Variant } from './messages.ts';

const isBusy = true;
const STATES = {
  absent: { description: 'on no cache of the chip' },
  clean: { description: 'the listed caches, if any, may have copies' },
  dirty: { description: 'one cache owns the line' },
  fetching: { description: 'waits for DRAM', isBusy },
  copyingBack: { description: 'waits for the owner’s data, for a reader', isBusy },
  flushing: { description: 'waits for the owner’s data, for a writer', isBusy },
  invalidating: { description: 'has sent an early reply, and waits for the sharers', isBusy },
  displacing: { description: 'waits for the sharer whose pointer a reader took', isBusy },
  recalling: { description: 'is being evicted, and waits for the caches to give up their copies', isBusy },
} as const;

const EVENTS = {
  ...ENTRY_EVENTS,
  replaceShared: 'the same, and caches may have copies',
  read: 'a cache asks for a readable copy',
  overflow: 'the same, and every pointer of the entry is in use',
  write: 'a cache that is not listed asks for ownership, and no other is',
  sharedWrite: 'the same, and others are listed',
  upgrade: 'the only listed cache asks for ownership',
  sharedUpgrade: 'one of several listed caches does',
  writeback: 'the owner writes the line back',
  staleWriteback: 'a writeback comes from a cache that has lost the line since',
  ownerData: 'the owner sends the line',
  ack: 'a sharer answers, and more are due',
  lastAck: 'the last sharer answers',
};

const EVENT = numbered(EVENTS);

export class HomeCentredHome extends TrackingHome<HomeCentredHome> {
  /** Section 5.1: commands are taken up in the order of their arrival, and replies have a queue of their own. */
  private readonly commands = new Queue<Message>();
  private transactions = 0;

  constructor(
    table: Table<HomeCentredHome>,
    parts: HomeParts,
    policy: SharerPolicy,
    private readonly isSingleThreaded: boolean,
  ) {
    super(table, parts, policy);
  }

  override receive(message: Message): void {
    const { commands } = this;
    if (!message.type.isRequest) super.receive(message);
    else if (commands.length === 0 && this.mayBegin(message)) super.receive(message);
    else this.enqueue(message);
    while (commands.length > 0 && this.mayBegin(commands.first)) super.receive(commands.shift());
  }

  private enqueue(command: Message): void {
    this.commands.push(command);
    this.peakQueue = Math.max(this.peakQueue, this.commands.length + this.queued);
    if (!this.isBusy(this.array.find(command.line))) this.tally(TALLY.blockedCommands);
  }

  /** Section 5.2: with several threads, the queue still stops at a command for a line that is pending. */
  private mayBegin(command: Message): boolean {
    const slot = this.array.find(command.line);
    if (this.isBusy(slot) && this.entryFor(command, slot).stalls) return false;
    return !this.isSingleThreaded || this.transactions === 0;
  }

  protected override changed(_message: Message, from: number, to: number): void {
    const { states } = this.table;
    this.transactions += Number(states[to].isBusy === true) - Number(states[from].isBusy === true);
  }

  override get awaitedLine(): number | undefined {
    return super.awaitedLine ?? (this.commands.length > 0 ? this.commands.first.line : undefined);
  }

  override save(out: StateWriter): void {
    super.save(out);
    out.number(this.transactions);
    out.number(this.commands.length);
    for (let index = 0; index < this.commands.length; index++) out.message(this.commands.at(index));
  }

  override load(from: StateReader): void {
    super.load(from);
    this.transactions = from.number();
    this.commands.length = 0;
    for (let left = from.number(); left > 0; left--) this.commands.push(from.message());
  }

  protected eventOf({ type, source }: Message, slot: number): number {
    const { sharers } = this;
    if (type === MESSAGE.invalidateAck) return this.isLastAnswer(slot) ? EVENT.lastAck : EVENT.ack;
    if (type === MESSAGE.ownerData) return EVENT.ownerData;
    if (type === COMMON.memoryData) return EVENT.memoryData;
    if (type === LOCAL.replace) return this.isBusy(slot) || sharers.isEmpty(slot) ? EVENT.replace : EVENT.replaceShared;
    if (this.isBusy(slot)) return EVENT.mustWait;
    if (type === MESSAGE.writeback) return this.owner(slot) === source ? EVENT.writeback : EVENT.staleWriteback;
    if (type === MESSAGE.upgrade && slot !== NO_SLOT && sharers.lists(slot, source))
      return sharers.hasOthers(slot, source) ? EVENT.sharedUpgrade : EVENT.upgrade;
    if (this.lacksBytes(slot)) return EVENT.needsMemory;
    if (type === COMMON.getCode) return EVENT.getCode;
    if (type === MESSAGE.readShared) return sharers.hasRoomFor(slot, source) ? EVENT.read : EVENT.overflow;
    return sharers.hasOthers(slot, source) ? EVENT.sharedWrite : EVENT.write;
  }
}

const { fill, holdData, takeData, writeBackIfDirty, setOwner, clearOwner, noteRequester } = entryActions;
const { makeRequesterOwner, countAnswer, countLoneWrite, countHandOver } = entryActions;
const { addSharer, addRequester, forgetSharers, countEviction } = trackingActions;
const actions = named({
  sendData: replyWith(MESSAGE.data),
  sendEarlyData: replyWith(MESSAGE.earlyData),
  grant: replyWith(MESSAGE.grant),
  grantEarly: replyWith(MESSAGE.earlyGrant),
  passData: answerRequester(MESSAGE.data),
  acknowledge: acknowledgeWith(MESSAGE.writebackAck),
  copyBack: tellOwner(MESSAGE.copyback),
  flush: tellOwner(MESSAGE.flush),
  recall: tellOwner(MESSAGE.recall),
  reportDone: tellOwner(MESSAGE.invalidationsDone),
  invalidateOthers: invalidateWith(MESSAGE.invalidate),
  displaceSharer: displaceWith(MESSAGE.displace),
  displaceSharers: clearSharersWith(MESSAGE.displace),
  demoteOwner: (home, slot) => {
    home.sharers.add(slot, home.owner(slot));
    home.setOwner(slot, NO_TILE);
  },
  countStale: (home) => home.tally(TALLY.staleWritebacks),
} satisfies Record<string, Action<HomeCentredHome>>);
const { sendData, sendEarlyData, grant, grantEarly, passData, acknowledge, copyBack, flush, recall } = actions;
const { reportDone, invalidateOthers, displaceSharer, displaceSharers, demoteOwner, countStale } = actions;

export function homeTable({
  tracking,
  isSingleCopy,
}: Variant): TableSpec<HomeCentredHome, keyof typeof STATES, keyof typeof EVENTS> {
  // Figure 6-3: its bytes may be older than memory's.
  const staleWriteback = { run: [acknowledge, countStale] };
  const shares = !isSingleCopy;
  return {
    name: 'home',
    states: STATES,
    events: EVENTS,
    rows: {
      absent: { needsMemory: fetch, staleWriteback, otherwise: impossible('the home has no bytes and no entry') },
      clean: {
        staleWriteback,
        needsMemory: fetch,
        getCode: serveCode,
        read: { run: [sendData, addSharer] },
        overflow: when(tracking.displaces === true, { run: [sendData, displaceSharer, addSharer], next: 'displacing' }),
        write: { run: [sendData, forgetSharers, setOwner, countLoneWrite], next: 'dirty' },
        upgrade: { run: [grant, forgetSharers, setOwner, countLoneWrite], next: 'dirty' },
        sharedWrite: { run: [sendEarlyData, invalidateOthers, setOwner], next: 'invalidating' },
        sharedUpgrade: when(shares, { run: [grantEarly, invalidateOthers, setOwner], next: 'invalidating' }),
        replace: dropEntry,
        replaceShared: { run: [displaceSharers, countEviction], next: 'recalling' },
        otherwise: impossible('no cache owns the line, and nothing is outstanding'),
      },
      dirty: {
        staleWriteback,
        getCode: serveCode,
        read: {
          run: shares ? [copyBack, demoteOwner, noteRequester] : [recall, clearOwner, noteRequester],
          next: 'copyingBack',
        },
        write: { run: [flush, noteRequester, countHandOver], next: 'flushing' },
        writeback: { run: [takeData, clearOwner, acknowledge], next: 'clean' },
        replace: { run: [recall, countEviction], next: 'recalling' },
        otherwise: impossible('the owner has the only copy, and nothing is outstanding'),
      },
      fetching: {
        ...occupied,
        memoryData: { run: [fill], next: 'clean' },
        otherwise: impossible('only DRAM is outstanding'),
      },
      copyingBack: {
        ...occupied,
        ownerData: { run: [takeData, addRequester, passData], next: 'clean' },
        otherwise: impossible('only the owner is outstanding'),
      },
      flushing: {
        ...occupied,
        ownerData: { run: [holdData, makeRequesterOwner, passData], next: 'dirty' },
        otherwise: impossible('only the owner is outstanding'),
      },
      invalidating: {
        ...occupied,
        ack: when(shares, { run: [countAnswer] }),
        lastAck: { run: [countAnswer, reportDone], next: 'dirty' },
        otherwise: impossible('only sharers are outstanding'),
      },
      displacing: {
        ...occupied,
        lastAck: { run: [countAnswer], next: 'clean' },
        otherwise: impossible('only one sharer is outstanding'),
      },
      recalling: {
        ...vacating,
        ack: when(shares, { run: [countAnswer] }),
        lastAck: dropEntry,
        ownerData: { run: [takeData, writeBackIfDirty], next: 'absent' },
        otherwise: impossible('only the copies are outstanding'),
      },
    },
  };
}
