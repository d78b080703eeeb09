// The home knows only the head. Misses never make it busy. A member's leaving does, so no pointer is ever stale.
import {
  acknowledgeWith,
  dropEntry,
  ENTRY_EVENTS,
  ENTRY_FIELDS,
  EntryHome,
  entryActions,
  fetch,
  occupied,
  replyWith,
  serveCode,
  vacating,
} from '../entry-home.ts';
import { type FieldKind, NO_TILE } from '../fields.ts';
import { pointerIn } from '../list-pointers.ts';
import { COMMON, LOCAL, type Message, type MessageType } from '../message.ts';
import { type Action, impossible, named, numbered, type TableSpec } from '../table.ts';
import { Flag, MESSAGE, TALLY } from './messages.ts';

const isBusy = true;
const STATES = {
  absent: { description: 'on no cache of the chip' },
  uncached: { description: 'in no private cache' },
  listed: { description: 'a list has the line' },
  fetching: { description: 'waits for DRAM', isBusy },
  unlinking: { description: 'waits for a walk of the list to take a member out', isBusy },
  unlinkingHead: { description: 'waits for the head to leave', isBusy },
  recalling: { description: 'is being evicted, and waits for the list to go', isBusy },
} as const;

const EVENTS = {
  ...ENTRY_EVENTS,
  read: 'a cache asks to head the list, for a read',
  write: 'the same for a write',
  leave: 'a cache that is not the head asks to leave',
  headLeaves: 'the head does',
  lastLeaves: 'the only member does, and the home has all that it needs',
  unlinked: 'a walk is over, and the list goes on',
  lastUnlinked: 'the last member has left',
};

const [STATE, EVENT] = [numbered(STATES), numbered(EVENTS)];

/** The `Flag`s of what is sent to the head. */
const FLAGS = ENTRY_FIELDS.length;
export const HOME_FIELDS: readonly FieldKind[] = [...ENTRY_FIELDS, 'number'];

export class SddHome extends EntryHome<SddHome> {
  protected eventOf(message: Message, slot: number): number {
    const { type, source, count } = message;
    if (type === LOCAL.replace) return EVENT.replace;
    if (type === COMMON.memoryData) return EVENT.memoryData;
    if (!type.isRequest)
      return this.array.states[slot] === STATE.unlinking || pointerIn(message) !== NO_TILE
        ? EVENT.unlinked
        : EVENT.lastUnlinked;
    if (this.isBusy(slot)) return EVENT.mustWait;
    if (type.evicts) {
      if (this.owner(slot) !== source) return EVENT.leave;
      const isClean = (this.field(slot, FLAGS) & Flag.wantsData) === 0;
      return type.carriesLine || (count === Flag.isTail && isClean) ? EVENT.lastLeaves : EVENT.headLeaves;
    }
    if (this.lacksBytes(slot)) return EVENT.needsMemory;
    return type === COMMON.getCode ? EVENT.getCode : type === MESSAGE.readMiss ? EVENT.read : EVENT.write;
  }
}

type HomeAction = Action<SddHome>;

function tellHead(type: MessageType): HomeAction {
  return (home, slot, { source }) => {
    home.forward(slot, type, home.owner(slot), source).count = home.field(slot, FLAGS);
  };
}

const { fill, takeData, writeBackIfDirty, setOwner: setHead, clearOwner: clearHead, noteRequester } = entryActions;
const actions = named({
  reply: replyWith(MESSAGE.memoryReply),
  forwardRead: tellHead(MESSAGE.readMissForward),
  forwardWrite: tellHead(MESSAGE.writeMissForward),
  unlink: tellHead(MESSAGE.unlink),
  unlinkHead: tellHead(MESSAGE.unlinkHead),
  recall: tellHead(MESSAGE.recall),
  noteReader: (home, slot) => home.setField(slot, FLAGS, home.field(slot, FLAGS) & Flag.wantsData),
  noteWriter: (home, slot) => home.setField(slot, FLAGS, Flag.afterWrite | Flag.wantsData),
  noteUncached: (home, slot) => home.setField(slot, FLAGS, 0),
  passHeadOn: (home, slot, message) => home.setOwner(slot, pointerIn(message)),
  acknowledge: acknowledgeWith(MESSAGE.leaveAck),
  acknowledgeLeaver: (home, slot) => {
    home.sendFrom(slot, MESSAGE.leaveAck, home.requester(slot));
    home.setRequester(slot, NO_TILE);
  },
  countUnlinking: (home) => home.tally(TALLY.unlinkings),
  countEviction: (home) => home.tally(TALLY.directoryEvictions),
} satisfies Record<string, HomeAction>);
const { reply, forwardRead, forwardWrite, unlink, unlinkHead, recall, noteReader, noteWriter, noteUncached } = actions;
const { passHeadOn, acknowledge, acknowledgeLeaver, countUnlinking, countEviction } = actions;

export const HOME_TABLE: TableSpec<SddHome, keyof typeof STATES, keyof typeof EVENTS> = {
  name: 'home',
  states: STATES,
  events: EVENTS,
  rows: {
    absent: {
      needsMemory: fetch,
      leave: { run: [acknowledge] },
      otherwise: impossible('the home has no bytes and no list'),
    },
    uncached: {
      needsMemory: fetch,
      getCode: serveCode,
      leave: { run: [acknowledge] },
      read: { run: [reply, setHead], next: 'listed' },
      write: { run: [reply, setHead, noteWriter], next: 'listed' },
      replace: dropEntry,
      otherwise: impossible('there is no list, and nothing is outstanding'),
    },
    listed: {
      getCode: serveCode,
      read: { run: [forwardRead, setHead, noteReader] },
      write: { run: [forwardWrite, setHead, noteWriter] },
      leave: { run: [unlink, noteRequester, countUnlinking], next: 'unlinking' },
      headLeaves: { run: [unlinkHead], next: 'unlinkingHead' },
      lastLeaves: { run: [takeData, clearHead, noteUncached, acknowledge], next: 'uncached' },
      replace: { run: [recall, countEviction], next: 'recalling' },
      otherwise: impossible('the list has the bytes, and nothing is outstanding'),
    },
    fetching: {
      ...occupied,
      memoryData: { run: [fill], next: 'uncached' },
      otherwise: impossible('only DRAM is outstanding'),
    },
    unlinking: {
      ...occupied,
      unlinked: { run: [acknowledgeLeaver], next: 'listed' },
      otherwise: impossible('only the walk is outstanding'),
    },
    unlinkingHead: {
      ...occupied,
      unlinked: { run: [passHeadOn, noteReader], next: 'listed' },
      lastUnlinked: { run: [takeData, clearHead, noteUncached], next: 'uncached' },
      otherwise: impossible('only the head is outstanding'),
    },
    recalling: {
      ...vacating,
      lastUnlinked: { run: [takeData, writeBackIfDirty], next: 'absent' },
      otherwise: impossible('only the recall is outstanding'),
    },
  },
};
