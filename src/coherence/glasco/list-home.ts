// The directory of DD-UP: figure 15(b). Its `owner` is the head of the list.
import { accessOf } from '../cache-actions.ts';
import {
  acknowledgeWith,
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
import { COMMON, LOCAL, type Message } from '../message.ts';
import { type Action, impossible, named, numbered, type TableSpec } from '../table.ts';
import { glascoHomeActions, passWrite, SHARED } from './common.ts';
import { LIST } from './list-messages.ts';

const isBusy = true;
const STATES = {
  absent: { description: 'has no entry' },
  uncached: { description: 'no cache has a copy' },
  present: { description: 'a list has the line, and the home’s bytes are stale' },
  replacing: { description: 'a member is leaving the list, and requests are bounced', isBusy },
  fetching: { description: 'waits for DRAM', isBusy },
  purging: { description: 'waits for the list to give up its copies, for an LR', isBusy },
  recalling: { description: 'the same, since it is being evicted', isBusy },
} as const;

const EVENTS = {
  ...ENTRY_EVENTS,
  refused: 'a request comes while a member is leaving',
  miss: 'a load or a write misses',
  reserve: 'an LR wants the only copy',
  write: 'a member writes',
  headLeaves: 'the head asks to leave',
  memberLeaves: 'another member does',
  ownerLeaves: 'the head gives the only copy back',
  refusedEviction: 'any of those three cannot be granted',
  relinked: 'a member has left, and this is the head',
  lastCopy: 'the last cache has given up the line',
};

const EVENT = numbered(EVENTS);

export class ListHome extends EntryHome<ListHome> {
  protected override readonly servesWhatPasses = true;

  protected eventOf({ type, source }: Message, slot: number): number {
    if (type === COMMON.memoryData) return EVENT.memoryData;
    if (type === LOCAL.replace) return EVENT.replace;
    if (type === LIST.relinked) return EVENT.relinked;
    if (type === LIST.lastCopy || type === LIST.lastCleanCopy) return EVENT.lastCopy;
    if (type.evicts) {
      const isHead = this.owner(slot) === source;
      if (this.isBusy(slot) || (type !== LIST.replace && !isHead)) return EVENT.refusedEviction;
      return type !== LIST.replace ? EVENT.ownerLeaves : isHead ? EVENT.headLeaves : EVENT.memberLeaves;
    }
    if (this.isBusy(slot))
      return this.takes(slot, EVENT.refused) && type !== COMMON.getCode ? EVENT.refused : EVENT.mustWait;
    if (this.lacksBytes(slot)) return EVENT.needsMemory;
    if (type === COMMON.getCode) return EVENT.getCode;
    if (type === SHARED.reserveMiss) return EVENT.reserve;
    return type === SHARED.readMiss || type === SHARED.writeMiss ? EVENT.miss : EVENT.write;
  }
}

const { fill, takeData, writeBackIfDirty, setOwner, clearOwner } = entryActions;
const { bounce } = glascoHomeActions;
const actions = named({
  sendExclusive: replyWith(SHARED.exclusiveReply),
  forwardMiss: (home, slot, miss) =>
    void passWrite(
      home.sendFrom(slot, miss.type.carriesWrite ? LIST.writeForward : LIST.readForward, home.owner(slot)),
      miss,
    ),
  forwardWrite: (home, slot, write) => void passWrite(home.sendFrom(slot, LIST.writeAtHead, home.owner(slot)), write),
  /** Its writer's list has been purged since it set out. */
  performWrite: (home, slot, write) => {
    home.perform(slot, accessOf(write));
    home.noteWritten(slot);
    passWrite(home.sendFrom(slot, SHARED.updateAck, write.requester), write);
  },
  releaseHead: tellOwner(LIST.memoryFlush),
  unlink: (home, slot, { source, peer }) => {
    const unlink = home.forward(slot, LIST.unlink, home.owner(slot), source);
    unlink.peer = peer;
    unlink.origin = home.owner(slot);
  },
  acknowledgeEviction: acknowledgeWith(SHARED.replaceAck),
  bounceEviction: acknowledgeWith(LIST.replaceBounce),
  purge: tellOwner(LIST.purge),
  recall: tellOwner(LIST.recall),
} satisfies Record<string, Action<ListHome>>);
const { sendExclusive, forwardMiss, forwardWrite, performWrite, releaseHead, unlink, acknowledgeEviction } = actions;
const { bounceEviction, purge, recall } = actions;

const refusedEviction = { run: [bounceEviction] };
const supply = { run: [sendExclusive, setOwner], next: 'present' } as const;
const takeBack = { run: [takeData, clearOwner], next: 'uncached' } as const;
const waiting = { ...occupied, refusedEviction, otherwise: impossible('only one answer is outstanding') };

export const LIST_HOME_TABLE: TableSpec<ListHome, keyof typeof STATES, keyof typeof EVENTS> = {
  name: 'home',
  states: STATES,
  events: EVENTS,
  rows: {
    absent: { needsMemory: fetch, refusedEviction, otherwise: impossible('the home has no bytes, and no list') },
    uncached: {
      refusedEviction,
      needsMemory: fetch,
      getCode: serveCode,
      miss: supply,
      reserve: supply,
      write: { run: [performWrite] },
      replace: dropEntry,
      otherwise: impossible('there is no list'),
    },
    present: {
      refusedEviction,
      getCode: serveCode,
      miss: { run: [forwardMiss, setOwner] },
      write: { run: [forwardWrite] },
      reserve: { run: [purge], next: 'purging', stall: true },
      headLeaves: { run: [releaseHead], next: 'replacing' },
      memberLeaves: { run: [unlink], next: 'replacing' },
      ownerLeaves: { ...takeBack, run: [...takeBack.run, acknowledgeEviction] },
      replace: { run: [recall], next: 'recalling' },
      otherwise: impossible('nothing is outstanding'),
    },
    replacing: {
      ...waiting,
      refused: { run: [bounce] },
      relinked: { run: [setOwner], next: 'present' },
      lastCopy: takeBack,
    },
    fetching: { ...waiting, memoryData: { run: [fill], next: 'uncached' } },
    purging: { ...waiting, lastCopy: takeBack },
    recalling: { ...waiting, ...vacating, lastCopy: { run: [takeData, writeBackIfDirty], next: 'absent' } },
  },
};
