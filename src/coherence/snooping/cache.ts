// Tables 4.9 and 4.11 of the textbook, and the Illinois protocol beside them. A snoop never waits.
import { NO_SLOT } from '../../memory/cache-array.ts';
import { type Access, Op } from '../../memory/port.ts';
import { accessOf, busy, CORE_EVENTS, commonCacheActions, hit, leaving, request, tellHome } from '../cache-actions.ts';
import { CacheController } from '../cache-controller.ts';
import { LOCAL, type Message, type MessageType } from '../message.ts';
import { type Action, impossible, type Layer, layered, named, numbered, Rights, type TableSpec } from '../table.ts';
import { MESSAGE, Signal, type Variant } from './messages.ts';

const STATES = {
  invalid: { description: 'no copy' },
  exclusive: { description: 'VAL-X: the only copy, as memory has it', permission: 'read' },
  shared: { description: 'SHARE or SH-CLN: a copy that needs no write-back', permission: 'read' },
  sharedDirty: { description: 'SH-DRT: a copy, and the last that was written', permission: 'read' },
  dirty: { description: 'DIRTY: the only copy, written', permission: 'write' },
  fetchingForRead: { description: 'waits for the line' },
  fetchingForWrite: { description: 'the same, for a write' },
  writingShared: { description: 'has a copy, and waits for the bus to write it', permission: 'read' },
  writingSharedDirty: { description: 'the same from SH-DRT', permission: 'read' },
  writingBack: { description: 'waits for the bus to give the line up, and is its owner meanwhile' },
  superseded: { description: 'the same, but memory or another cache has taken the line over' },
} as const;

const EVENTS = {
  ...CORE_EVENTS,
  load: 'the core reads, or issues an LR, or an SC that has failed as it waited',
  store: 'the core writes, or issues an AMO or an SC',
  otherReads: 'another cache reads the line',
  otherOwns: 'another cache takes the only copy',
  otherUpdates: 'another cache writes to every copy',
  loneData: 'the line arrives, and no other cache has it',
  sharedData: 'the line arrives, and another has',
  loneTurn: 'this cache’s write or write-back is on the bus, and no other keeps a copy',
  sharedTurn: 'its write is, and another does',
  withdrawn: 'its turn has come, and it no longer needs it',
};

const EVENT = numbered(EVENTS);
const STATE = numbered(STATES);
const OWNERS = new Set([STATE.dirty, STATE.sharedDirty, STATE.writingSharedDirty, STATE.writingBack]);

/** An LR only reads, and an SC fails if another core writes the line before its turn. So no core need hold a line. */
export class SnoopingCache extends CacheController<SnoopingCache> {
  snoop(message: Message): void {
    const slot = this.array.find(message.line);
    if (message.count === Signal.asks) {
      message.count = slot === NO_SLOT ? Signal.none : this.signalOf(slot, message);
      return;
    }
    this.apply(this.entryFor(message, slot), slot, message);
    this.retryWaiters(message.line);
  }

  private signalOf(slot: number, { line, requester }: Message): Signal {
    const state = this.array.states[slot];
    const mayWithdraw = requester === this.tile && this.takes(slot, EVENT.withdrawn);
    if (mayWithdraw && (state === STATE.superseded || this.fails(this.missOf(line)))) return Signal.withdraws;
    return OWNERS.has(state) ? Signal.owner : this.rightsOf(slot) === Rights.none ? Signal.none : Signal.copy;
  }

  private fails(access: Access | undefined): boolean {
    return access?.op === Op.storeConditional && access.address >>> this.lineShift !== this.reservedLine;
  }

  protected eventOf(message: Message): number {
    const { type, count, requester } = message;
    if (type === LOCAL.replace) return EVENT.replace;
    if (type === LOCAL.access) {
      const access = accessOf(message);
      return access.op === Op.load || access.op === Op.loadReserved || this.fails(access) ? EVENT.load : EVENT.store;
    }
    if (requester !== this.tile)
      return type === MESSAGE.busRead
        ? EVENT.otherReads
        : type === MESSAGE.busUpdate
          ? EVENT.otherUpdates
          : EVENT.otherOwns;
    if (count === Signal.withdrawn) return EVENT.withdrawn;
    if (!type.isRequest) return count === Signal.alone ? EVENT.loneData : EVENT.sharedData;
    return count === Signal.alone ? EVENT.loneTurn : EVENT.sharedTurn;
  }

  protected override perform(slot: number, access: Access): void {
    if (this.fails(access)) access.settleConditional(false);
    else super.perform(slot, access);
    if (access.op === Op.storeConditional) this.reservedLine = 0;
  }

  protected override lostWriteRights(): void {}

  protected override changed(message: Message, from: number, to: number): void {
    super.changed(message, from, to);
    if (this.table.rights[to] === Rights.none) this.endReservation(message.line);
  }

  endReservation(line: number): void {
    if (line === this.reservedLine) this.reservedLine = 0;
  }

  sendUpdate(slot: number): void {
    const line = this.array.tags[slot];
    const access = this.missOf(line) ?? this.lacks('miss', line);
    const update = this.sendHome(slot, MESSAGE.busUpdate);
    update.access = access;
    update.words = access.doublewordsIn(this.array.lineBytes);
  }
}

type CacheAction = Action<SnoopingCache>;

function supplyWith(type: MessageType): CacheAction {
  return (cache, slot, request) => {
    if (request.count !== Signal.supply) return;
    const data = cache.sendHome(slot, type);
    data.requester = request.requester;
    data.count = request.type === MESSAGE.busRead ? Signal.shared : Signal.alone;
  };
}

const { perform, fill, finishMiss } = commonCacheActions;
const actions = named({
  busRead: request(MESSAGE.busRead),
  busReadExclusive: request(MESSAGE.busReadExclusive),
  busUpgrade: request(MESSAGE.busUpgrade),
  noteMiss: (cache, slot, message) => cache.noteMiss(slot, accessOf(message)),
  busUpdate: (cache, slot) => cache.sendUpdate(slot),
  busWriteBack: tellHome(MESSAGE.busWriteBack),
  supply: supplyWith(MESSAGE.cacheLine),
  flush: supplyWith(MESSAGE.flushedLine),
  drive: (cache, slot, { words, data }) => cache.array.readDoublewords(slot, words, data),
  install: (cache, slot, { line, words, data }) => {
    cache.array.writeDoublewords(slot, words, data);
    cache.endReservation(line);
  },
} satisfies Record<string, CacheAction>);
const { busRead, busReadExclusive, busUpgrade, noteMiss, busUpdate, busWriteBack, supply, flush, drive, install } =
  actions;

type CacheLayer = Layer<SnoopingCache, keyof typeof STATES, keyof typeof EVENTS>;

const otherwise = impossible('no request of this cache’s is outstanding, or no other can have such a copy');
const writeBack = { run: [busWriteBack], next: 'writingBack' } as const;
const waitingWithCopy = {
  ...busy,
  load: hit,
  otherReads: { run: [supply] },
  otherwise,
} as const;

const COMMON: CacheLayer = {
  invalid: { load: { run: [busRead], next: 'fetchingForRead' }, otherwise },
  exclusive: {
    load: hit,
    store: { run: [perform], next: 'dirty' },
    replace: { next: 'invalid' },
    otherReads: { run: [supply], next: 'shared' },
    otherwise,
  },
  shared: { load: hit, replace: { next: 'invalid' }, otherReads: { run: [supply] }, otherwise },
  dirty: { load: hit, store: hit, replace: writeBack, otherReads: { run: [flush], next: 'shared' }, otherwise },
  fetchingForRead: {
    ...busy,
    loneData: { run: [fill, finishMiss], next: 'exclusive' },
    sharedData: { run: [fill, finishMiss], next: 'shared' },
    otherwise,
  },
  fetchingForWrite: { ...busy, loneData: { run: [fill, finishMiss], next: 'dirty' }, otherwise },
  writingShared: waitingWithCopy,
  writingBack: {
    ...leaving,
    loneTurn: { next: 'invalid' },
    otherReads: { run: [flush], next: 'superseded' },
    otherwise,
  },
  superseded: { ...leaving, withdrawn: { next: 'invalid' }, otherwise },
};

const give = { run: [supply], next: 'invalid' } as const;
const INVALIDATE: CacheLayer = {
  invalid: { store: { run: [busReadExclusive], next: 'fetchingForWrite' } },
  exclusive: { otherOwns: give },
  shared: { store: { run: [busUpgrade], next: 'writingShared' }, otherOwns: give },
  dirty: { otherOwns: give },
  fetchingForWrite: { withdrawn: { run: [finishMiss], next: 'invalid' } },
  writingShared: { otherOwns: { ...give, next: 'fetchingForWrite' }, loneTurn: { run: [finishMiss], next: 'dirty' } },
  writingBack: { otherOwns: { ...give, next: 'superseded' } },
};

const UPDATE: CacheLayer = {
  invalid: { store: { run: [busRead], next: 'fetchingForWrite' } },
  shared: { store: { run: [noteMiss, busUpdate], next: 'writingShared' }, otherUpdates: { run: [install] } },
  fetchingForWrite: { sharedData: { run: [fill, busUpdate], next: 'writingShared' } },
  writingShared: { otherUpdates: { run: [install] }, withdrawn: { run: [finishMiss], next: 'shared' } },
};

const WRITE_THROUGH: CacheLayer = {
  writingShared: {
    loneTurn: { run: [finishMiss, drive], next: 'exclusive' },
    sharedTurn: { run: [finishMiss, drive], next: 'shared' },
  },
};

const turns = {
  loneTurn: { run: [finishMiss], next: 'dirty' },
  sharedTurn: { run: [finishMiss, drive], next: 'sharedDirty' },
} as const;
const WRITE_BACK: CacheLayer = {
  sharedDirty: {
    load: hit,
    store: { run: [noteMiss, busUpdate], next: 'writingSharedDirty' },
    replace: writeBack,
    otherReads: { run: [supply] },
    otherUpdates: { run: [install], next: 'shared' },
    otherwise,
  },
  dirty: { otherReads: { run: [supply], next: 'sharedDirty' } },
  writingShared: turns,
  writingSharedDirty: {
    ...waitingWithCopy,
    ...turns,
    otherUpdates: { run: [install], next: 'writingShared' },
  },
  writingBack: { otherReads: { run: [supply] }, otherUpdates: { next: 'superseded' } },
};

export function cacheTable({ writes }: Variant): TableSpec<SnoopingCache, keyof typeof STATES, keyof typeof EVENTS> {
  const layers = writes === 'invalidate' ? [INVALIDATE] : [UPDATE, writes === 'through' ? WRITE_THROUGH : WRITE_BACK];
  return { name: 'cache', states: STATES, events: EVENTS, rows: layered(STATES, COMMON, ...layers) };
}
