// A cache of SCI: its pointers, its events and its actions. cache-table.ts combines them.
import { NO_SLOT } from '../../memory/cache-array.ts';
import { accessOf, answer, CORE_EVENTS, commonCacheActions, isLoad, request } from '../cache-actions.ts';
import { CacheController, type CacheParts } from '../cache-controller.ts';
import { type FieldKind, NO_TILE } from '../fields.ts';
import { pointAt, pointerIn } from '../list-pointers.ts';
import { LOCAL, type Message, type MessageType } from '../message.ts';
import { ABSENT, type Action, named, numbered, type Table } from '../table.ts';
import { MESSAGE, Supplier, TALLY, type Variant } from './messages.ts';

const read = 'read';
export const CACHE_STATES = {
  invalid: { description: 'in no list' },
  head: { description: 'first in its list (ONLY_FRESH, HEAD_VALID)', permission: read },
  follower: { description: 'later in it (MID_VALID, TAIL_VALID)', permission: read },
  onlyDirty: { description: 'the only copy, written', permission: 'write' },
  fetchingForRead: { description: 'waits for the home' },
  fetchingForWrite: { description: 'the same for a write' },
  attaching: { description: 'has the line from memory, and waits for the old head to point back', permission: read },
  queuedForRead: { description: 'waits for the old head’s line (QUEUED_JUNK)' },
  queuedForWrite: { description: 'the same for a write' },
  upgrading: { description: 'heads a clean list, and waits for the home’s leave to write', permission: read },
  purging: { description: 'has the line, and waits for the rest of the list to go', permission: read },
  unlinkingNext: { description: 'rolls out, and waits for the member after it' },
  unlinkingPrevious: { description: 'then waits for the member before it' },
  yieldingHead: { description: 'rolls out as the head, and waits for the member after it' },
  resigning: { description: 'then waits for the home' },
  dropped: { description: 'was taken from the list while it rolled out, and waits for a last answer' },
} as const;

export const CACHE_EVENTS = {
  ...CORE_EVENTS,
  replaceTail: 'the same, at the end of a list',
  storeTail: 'the core writes at the end of a list of several',
  storeDirty: 'the core writes at the head of a written list of several',
  storeAlone: 'the core writes, and the written list has no other member',
  passHead: 'a reader with the line goes before this head',
  prepend: 'a reader without it does',
  takeOver: 'a writer without it does',
  invalidate: 'a writer with it purges this member',
  recall: 'the home purges it',
  notReady: 'a cache does any of those before this head has finished its own business',
  earlyRecall: 'the home does',
  backDelete: 'the member before this one leaves',
  becomeHead: 'the same, and it was the head',
  forwardDelete: 'the member after this one leaves',
  refusedDelete: 'a neighbour tries to leave, but must wait, or is no neighbour any more',
  putOnly: 'memory sends the line, and there is no list',
  put: 'memory sends the line, and names the old head',
  oldHead: 'memory names the old head',
  backPut: 'the old head sends a reader the line',
  nextToPurge: 'a member is gone, and another follows',
  lastPurged: 'the tail is gone',
  redirect: 'the old head is leaving, and names the next',
  redirectNowhere: 'the old head is leaving, and was alone',
  ack: 'the request is accepted',
  ackAtTail: 'the same, and no member follows this one',
  nack: 'the request is refused',
  nackAtTail: 'the same, and no member follows this one',
  rolledOut: 'the cache has left the list',
  rolledOutToWrite: 'the same, and a write waits',
};

const [STATE, EVENT] = [numbered(CACHE_STATES), numbered(CACHE_EVENTS)];

const enum Field {
  /** Toward the head. */
  back,
  forward,
  /** Memory is stale, and the last member to leave must write it. */
  isDirty,
}

export const CACHE_FIELDS: readonly FieldKind[] = ['tile', 'tile', 'number'];

export class SciCache extends CacheController<SciCache> {
  constructor(
    table: Table<SciCache>,
    parts: CacheParts,
    readonly variant: Variant,
  ) {
    super(table, parts);
  }

  next(slot: number): number {
    return this.tileIn(slot, Field.forward);
  }

  isDirty(slot: number): boolean {
    return this.field(slot, Field.isDirty) === 1;
  }

  protected eventOf(message: Message, slot: number): number {
    const state = slot === NO_SLOT ? ABSENT : this.array.states[slot];
    const isTail = this.next(slot) === NO_TILE;
    switch (message.type) {
      case LOCAL.access:
        if (isLoad(message)) return EVENT.load;
        if (state === STATE.head && this.isDirty(slot)) return isTail ? EVENT.storeAlone : EVENT.storeDirty;
        return state === STATE.follower && isTail ? EVENT.storeTail : EVENT.store;
      case LOCAL.replace:
        return isTail && (state === STATE.head || state === STATE.follower) ? EVENT.replaceTail : EVENT.replace;
      case MESSAGE.putOnly:
        return EVENT.putOnly;
      case MESSAGE.put:
        return EVENT.put;
      case MESSAGE.oldHead:
        return EVENT.oldHead;
      case MESSAGE.backPut:
        return EVENT.backPut;
      case MESSAGE.backPutExclusive:
      case MESSAGE.invalidateAck:
        return pointerIn(message) === NO_TILE ? EVENT.lastPurged : EVENT.nextToPurge;
      case MESSAGE.redirect:
        return pointerIn(message) === NO_TILE ? EVENT.redirectNowhere : EVENT.redirect;
      case MESSAGE.ack:
      case MESSAGE.nack:
        return this.eventOfAnswer(message, state, isTail);
      case MESSAGE.backDelete:
        // Of two neighbours that leave at once, the one nearer the tail goes first.
        if (state !== STATE.follower || this.tileIn(slot, Field.back) !== message.source) return EVENT.refusedDelete;
        return pointerIn(message) === NO_TILE ? EVENT.becomeHead : EVENT.backDelete;
      case MESSAGE.forwardDelete:
        return this.next(slot) === message.source && RELINKS.has(state) ? EVENT.forwardDelete : EVENT.refusedDelete;
      default:
        return this.eventOfNewHead(message.type, state);
    }
  }

  private eventOfAnswer({ type, line }: Message, state: number, isTail: boolean): number {
    const isAck = type === MESSAGE.ack;
    if (state === STATE.dropped || (isAck && (state === STATE.unlinkingPrevious || state === STATE.resigning)))
      return this.isMissing(line) ? EVENT.rolledOutToWrite : EVENT.rolledOut;
    if (isAck) return isTail && state === STATE.upgrading ? EVENT.ackAtTail : EVENT.ack;
    const needsNext = state === STATE.upgrading || state === STATE.unlinkingNext || state === STATE.yieldingHead;
    return isTail && needsNext ? EVENT.nackAtTail : EVENT.nack;
  }

  private eventOfNewHead(type: MessageType, state: number): number {
    if (BUSY_HEADS.has(state)) return type === MESSAGE.recall ? EVENT.earlyRecall : EVENT.notReady;
    if (type === MESSAGE.passHead) return EVENT.passHead;
    if (type === MESSAGE.prepend) return EVENT.prepend;
    if (type === MESSAGE.takeOver) return EVENT.takeOver;
    return type === MESSAGE.invalidate ? EVENT.invalidate : EVENT.recall;
  }
}

const statesOf = (...names: (keyof typeof STATE)[]): ReadonlySet<number> => new Set(names.map((name) => STATE[name]));
const BUSY_HEADS = statesOf(
  'fetchingForRead',
  'fetchingForWrite',
  'attaching',
  'queuedForRead',
  'queuedForWrite',
  'upgrading',
  'purging',
  'yieldingHead',
);
/** The states that let the next member leave. A purge does not: it is on its way to that member already. */
const RELINKS = statesOf(
  'head',
  'follower',
  'attaching',
  'queuedForRead',
  'upgrading',
  'unlinkingNext',
  'yieldingHead',
);

type CacheAction = Action<SciCache>;

const delayAfter = ({ variant }: SciCache, { type }: Message): number =>
  type === MESSAGE.nack ? variant.retryCycles : 0;

/** After a refusal it waits first. */
function askNext(type: MessageType): CacheAction {
  return (cache, slot, message) => {
    cache.sendFrom(slot, type, cache.next(slot), delayAfter(cache, message)).invalidated = message.invalidated;
  };
}

/** Gives the next member, or a purging writer, this one's pointer on the other side. */
function reportPurged(cache: SciCache, slot: number, type: MessageType, { requester, invalidated }: Message): void {
  pointAt(cache.sendFrom(slot, type, requester), cache.next(slot)).invalidated = invalidated + 1;
}

function supply(flags: number): CacheAction {
  return (cache, slot, { source }) => {
    cache.sendFrom(slot, MESSAGE.backPut, source).count = flags | (cache.isDirty(slot) ? Supplier.isDirty : 0);
  };
}

const redirect: CacheAction = (cache, slot, { source }) =>
  void pointAt(cache.sendFrom(slot, MESSAGE.redirect, source), cache.next(slot));
const supplyAndLeave = supply(Supplier.hasLeft);
const handOver: CacheAction = (cache, slot, message) => reportPurged(cache, slot, MESSAGE.backPutExclusive, message);

export const cacheActions = named({
  ...commonCacheActions,
  get: request(MESSAGE.get),
  getExclusive: request(MESSAGE.getExclusive),
  upgrade: request(MESSAGE.upgrade),
  noteMiss: (cache, slot, message) => cache.noteMiss(slot, accessOf(message)),
  rejoin: (cache, slot) => {
    for (const field of [Field.back, Field.forward, Field.isDirty]) cache.setField(slot, field, 0);
    cache.tally(TALLY.rolloutsToWrite);
    cache.sendHome(slot, MESSAGE.getExclusive);
  },
  fillIfSent: (cache, slot, { type, data }) => {
    if (type.carriesLine) cache.array.writeLine(slot, data);
  },
  markDirty: (cache, slot) => cache.setField(slot, Field.isDirty, 1),
  countWrite: (cache, _slot, { invalidated }) => cache.countWrite(invalidated),

  followOldHead: (cache, slot, { requester }) => cache.setTile(slot, Field.forward, requester),
  followSender: (cache, slot, { source }) => cache.setTile(slot, Field.forward, source),
  setForward: (cache, slot, message) => cache.setTile(slot, Field.forward, pointerIn(message)),
  setBack: (cache, slot, message) => cache.setTile(slot, Field.back, pointerIn(message)),
  pointBackAtSender: (cache, slot, { source }) => cache.setTile(slot, Field.back, source),
  joinSupplier: (cache, slot, { count }) => {
    cache.setField(slot, Field.isDirty, count & Supplier.isDirty);
    if (count & Supplier.hasLeft) cache.setTile(slot, Field.forward, NO_TILE);
  },

  passHead: askNext(MESSAGE.passHead),
  prepend: askNext(MESSAGE.prepend),
  takeOver: askNext(MESSAGE.takeOver),
  purgeNext: askNext(MESSAGE.invalidate),
  supply: supply(0),
  handOver,
  redirect,
  /** A head that is leaving has the line for others only if no member follows it: that one may have written since. */
  redirectOrSupply: (cache, slot, message) =>
    (cache.next(slot) === NO_TILE ? supplyAndLeave : redirect)(cache, slot, message),
  redirectOrHandOver: (cache, slot, message) =>
    (cache.next(slot) === NO_TILE ? handOver : redirect)(cache, slot, message),
  answerPurge: (cache, slot, message) => {
    if (!cache.variant.chains || cache.next(slot) === NO_TILE) {
      reportPurged(cache, slot, MESSAGE.invalidateAck, message);
      return;
    }
    const passed = cache.sendFrom(slot, MESSAGE.invalidate, cache.next(slot));
    passed.requester = message.requester;
    passed.invalidated = message.invalidated + 1;
  },
  passRecall: (cache, slot) => {
    if (cache.next(slot) !== NO_TILE) cache.sendFrom(slot, MESSAGE.recall, cache.next(slot));
    else cache.sendHome(slot, cache.isDirty(slot) ? MESSAGE.releasedDirty : MESSAGE.released);
  },

  countRollout: (cache) => cache.tally(TALLY.rollouts),
  countRetry: (cache) => cache.tally(TALLY.rolloutRetries),
  unlinkNext: (cache, slot, message) =>
    void pointAt(
      cache.sendFrom(slot, MESSAGE.backDelete, cache.next(slot), delayAfter(cache, message)),
      cache.tileIn(slot, Field.back),
    ),
  unlinkPrevious: (cache, slot, message) =>
    void pointAt(
      cache.sendFrom(slot, MESSAGE.forwardDelete, cache.tileIn(slot, Field.back), delayAfter(cache, message)),
      cache.next(slot),
    ),
  resign: (cache, slot, message) => {
    const type = cache.next(slot) === NO_TILE && cache.isDirty(slot) ? MESSAGE.resignDirty : MESSAGE.resign;
    pointAt(cache.sendHome(slot, type, delayAfter(cache, message)), cache.next(slot));
  },
  acknowledge: answer(MESSAGE.ack),
  refuse: answer(MESSAGE.nack),
  refuseRequester: (cache, _slot, { line, requester, invalidated }) => {
    cache.tally(TALLY.naks);
    cache.send(MESSAGE.nack, line, requester).invalidated = invalidated;
  },
} satisfies Record<string, CacheAction>);
