// The home knows only the head. It makes each requester the head at once, and forwards nothing.
import { NO_SLOT } from '../../memory/cache-array.ts';
import {
  acknowledgeWith,
  Bytes,
  dropEntry,
  ENTRY_EVENTS,
  EntryHome,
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
import { pointerIn } from '../list-pointers.ts';
import { COMMON, LOCAL, type Message } from '../message.ts';
import { type Action, impossible, named, numbered, type Table, type TableSpec } from '../table.ts';
import { MESSAGE, TALLY, type Variant } from './messages.ts';

const STATES = {
  absent: { description: 'on no cache of the chip' },
  uncached: { description: 'HOME: in no private cache' },
  fresh: { description: 'FRESH: a list has the line, and memory is up to date' },
  gone: { description: 'GONE: a list has the line, and memory is stale' },
  fetching: { description: 'waits for DRAM', isBusy: true },
  recalling: { description: 'is being evicted, and waits for the list to go', isBusy: true },
} as const;

const EVENTS = {
  ...ENTRY_EVENTS,
  memoryDataListed: 'DRAM answers, and a list has the line',
  read: 'a cache asks to head the list, for a read',
  write: 'the same for a write',
  upgrade: 'the head asks to write',
  resign: 'the head leaves, and names the next',
  lastResign: 'the only member leaves',
  notHead: 'any of those three comes from a cache that the home does not name',
  released: 'the recall has reached the tail',
};

const [STATE, EVENT] = [numbered(STATES), numbered(EVENTS)];

export class SciHome extends EntryHome<SciHome> {
  constructor(
    table: Table<SciHome>,
    parts: HomeParts,
    private readonly prepends: boolean,
  ) {
    super(table, parts);
  }

  protected eventOf(message: Message, slot: number): number {
    const { type, source } = message;
    if (type === LOCAL.replace) return EVENT.replace;
    if (type === COMMON.memoryData) return this.owner(slot) === NO_TILE ? EVENT.memoryData : EVENT.memoryDataListed;
    if (type === MESSAGE.released || type === MESSAGE.releasedDirty) return EVENT.released;
    if (type.passes && this.owner(slot) !== source) return EVENT.notHead;
    if (this.isBusy(slot)) return EVENT.mustWait;
    if (type === MESSAGE.upgrade) return EVENT.upgrade;
    if (type.passes) return pointerIn(message) === NO_TILE ? EVENT.lastResign : EVENT.resign;
    const state = slot === NO_SLOT ? STATE.absent : this.array.states[slot];
    const fromList = state === STATE.gone || (state === STATE.fresh && this.prepends && type === MESSAGE.get);
    if (!fromList && this.bytes(slot) === Bytes.missing) return EVENT.needsMemory;
    return type === COMMON.getCode ? EVENT.getCode : type === MESSAGE.get ? EVENT.read : EVENT.write;
  }
}

const { fill, takeData, writeBackIfDirty, setOwner: setHead, clearOwner: clearHead } = entryActions;
const { putOnly, put, nameOldHead, passHeadOn, acknowledge, refuse, recall, countEviction } = named({
  putOnly: replyWith(MESSAGE.putOnly),
  put: (home, slot, { source }) => {
    home.sendFrom(slot, MESSAGE.put, source).requester = home.owner(slot);
  },
  nameOldHead: (home, slot, { source }) => void home.forward(slot, MESSAGE.oldHead, source, home.owner(slot)),
  passHeadOn: (home, slot, message) => home.setOwner(slot, pointerIn(message)),
  acknowledge: acknowledgeWith(MESSAGE.ack),
  refuse: acknowledgeWith(MESSAGE.nack),
  recall: tellOwner(MESSAGE.recall),
  countEviction: (home) => home.tally(TALLY.directoryEvictions),
} satisfies Record<string, Action<SciHome>>);

export function homeTable({ prepends }: Variant): TableSpec<SciHome, keyof typeof STATES, keyof typeof EVENTS> {
  const notHead = { run: [refuse] };
  const referToHead = { run: [nameOldHead, setHead] };
  const listed = {
    notHead,
    getCode: serveCode,
    resign: { run: [passHeadOn, acknowledge] },
    lastResign: { run: [takeData, clearHead, acknowledge], next: 'uncached' },
    replace: { run: [recall, clearHead, countEviction], next: 'recalling' },
  } as const;
  return {
    name: 'home',
    states: STATES,
    events: EVENTS,
    rows: {
      absent: { notHead, needsMemory: fetch, otherwise: impossible('the home has no bytes and no list') },
      uncached: {
        notHead,
        needsMemory: fetch,
        getCode: serveCode,
        read: { run: [putOnly, setHead], next: 'fresh' },
        write: { run: [putOnly, setHead], next: 'gone' },
        replace: dropEntry,
        otherwise: impossible('there is no list, and nothing is outstanding'),
      },
      fresh: {
        ...listed,
        needsMemory: fetch,
        read: prepends ? referToHead : { run: [put, setHead] },
        write: { run: [put, setHead], next: 'gone' },
        upgrade: { run: [acknowledge], next: 'gone' },
        otherwise: impossible('nothing is outstanding'),
      },
      gone: {
        ...listed,
        read: referToHead,
        write: referToHead,
        otherwise: impossible('the head of a written list needs no leave to write'),
      },
      fetching: {
        ...occupied,
        notHead,
        memoryData: { run: [fill], next: 'uncached' },
        memoryDataListed: { run: [fill], next: 'fresh' },
        otherwise: impossible('only DRAM is outstanding'),
      },
      recalling: {
        ...vacating,
        notHead,
        released: { run: [takeData, writeBackIfDirty], next: 'absent' },
        otherwise: impossible('only the recall is outstanding'),
      },
    },
  };
}
