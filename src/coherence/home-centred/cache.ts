// A home's messages to a cache arrive in order, so a command that finds a miss pending is for an older copy.
import { NO_SLOT } from '../../memory/cache-array.ts';
import { type Access, Op } from '../../memory/port.ts';
import {
  answer,
  busy,
  CORE_EVENTS,
  commonCacheActions,
  hit,
  isLoad,
  leaving,
  request,
  tellHome,
} from '../cache-actions.ts';
import { CacheController, type CacheParts } from '../cache-controller.ts';
import { LOCAL, type Message } from '../message.ts';
import { type Action, impossible, named, numbered, type Table, type TableSpec, when } from '../table.ts';
import { MESSAGE, type Variant } from './messages.ts';

const STATES = {
  invalid: { description: 'no copy' },
  clean: { description: 'a readable copy, which may be dropped silently', permission: 'read' },
  dirty: { description: 'the only copy, written', permission: 'write' },
  fetchingForRead: { description: 'waits for a readable copy' },
  fetchingForWrite: { description: 'waits for the line and its ownership' },
  upgrading: { description: 'has a clean copy, and waits for ownership', permission: 'read' },
  awaitingDone: { description: 'has its early reply, and waits for the other copies to go', permission: 'read' },
  writingBack: { description: 'has sent a writeback, and answers for the line until that is acknowledged' },
} as const;

const EVENTS = {
  ...CORE_EVENTS,
  copyback: 'another core reads the line',
  flush: 'the home takes the line from its owner',
  invalidate: 'the home takes a clean copy away',
  data: 'the line arrives, and nothing more is due',
  earlyData: 'the line arrives while other copies remain',
  grant: 'ownership arrives, and nothing more is due',
  earlyGrant: 'ownership arrives while other copies remain',
  invalidationsDone: 'the other copies are gone',
  writebackAck: 'the home acknowledges the writeback',
};

const [STATE, EVENT] = [numbered(STATES), numbered(EVENTS)];

export class HomeCentredCache extends CacheController<HomeCentredCache> {
  constructor(
    table: Table<HomeCentredCache>,
    parts: CacheParts,
    /** Weak ordering. */
    readonly acceptsEarly: boolean,
  ) {
    super(table, parts);
  }

  /** Further stores to a line that has its early reply are accepted too, and perform in order when the first does. */
  override issue(access: Access): boolean {
    const slot =
      this.acceptsEarly && access.op === Op.store ? this.array.find(access.address >>> this.lineShift) : NO_SLOT;
    if (slot === NO_SLOT || this.array.states[slot] !== STATE.awaitingDone) return super.issue(access);
    const standIn = access.client.accept?.(access) ?? access;
    super.issue(standIn);
    return standIn !== access;
  }

  protected override waitsForHold({ type }: Message): boolean {
    return type === MESSAGE.copyback || type === MESSAGE.flush || type === MESSAGE.recall;
  }

  protected eventOf(message: Message): number {
    switch (message.type) {
      case LOCAL.access:
        return isLoad(message) ? EVENT.load : EVENT.store;
      case LOCAL.replace:
        return EVENT.replace;
      case MESSAGE.data:
        return EVENT.data;
      case MESSAGE.invalidate:
      case MESSAGE.displace:
        return EVENT.invalidate;
      case MESSAGE.copyback:
        return EVENT.copyback;
      case MESSAGE.earlyData:
        return EVENT.earlyData;
      case MESSAGE.grant:
        return EVENT.grant;
      case MESSAGE.earlyGrant:
        return EVENT.earlyGrant;
      case MESSAGE.invalidationsDone:
        return EVENT.invalidationsDone;
      case MESSAGE.writebackAck:
        return EVENT.writebackAck;
      default:
        return EVENT.flush;
    }
  }
}

const { fill, finishMiss } = commonCacheActions;
const { readShared, readExclusive, upgrade, writeBack, returnData, acknowledge, goOnIfWeak } = named({
  readShared: request(MESSAGE.readShared),
  readExclusive: request(MESSAGE.readExclusive),
  upgrade: request(MESSAGE.upgrade),
  writeBack: tellHome(MESSAGE.writeback),
  returnData: tellHome(MESSAGE.ownerData),
  acknowledge: answer(MESSAGE.invalidateAck),
  goOnIfWeak: (cache, slot) => {
    if (cache.acceptsEarly) cache.acceptMiss(slot);
  },
} satisfies Record<string, Action<HomeCentredCache>>);

export function cacheTable({
  tracking,
}: Variant): TableSpec<HomeCentredCache, keyof typeof STATES, keyof typeof EVENTS> {
  /** The home may still list this cache, since clean copies are dropped silently. */
  const withoutCopy = { invalidate: { run: [acknowledge] } };
  return {
    name: 'cache',
    states: STATES,
    events: EVENTS,
    rows: {
      invalid: {
        ...withoutCopy,
        load: { run: [readShared], next: 'fetchingForRead' },
        store: { run: [readExclusive], next: 'fetchingForWrite' },
        otherwise: impossible('nothing is requested, and only an owner is asked for the line'),
      },
      clean: {
        load: hit,
        store: { run: [upgrade], next: 'upgrading' },
        replace: { next: 'invalid' },
        invalidate: { run: [acknowledge], next: 'invalid' },
        otherwise: impossible('nothing is requested, and only an owner is asked for the line'),
      },
      dirty: {
        load: hit,
        store: hit,
        replace: { run: [writeBack], next: 'writingBack' },
        copyback: { run: [returnData], next: 'clean' },
        flush: { run: [returnData], next: 'invalid' },
        otherwise: impossible('nothing is requested, and an owner is not listed as a sharer'),
      },
      fetchingForRead: {
        ...busy,
        ...withoutCopy,
        data: { run: [fill, finishMiss], next: 'clean' },
        otherwise: impossible('a read invalidates nobody for whom it must wait'),
      },
      fetchingForWrite: {
        ...busy,
        ...withoutCopy,
        data: { run: [fill, finishMiss], next: 'dirty' },
        earlyData: { run: [fill, goOnIfWeak], next: 'awaitingDone' },
        otherwise: impossible('a writer without a copy is sent the line'),
      },
      upgrading: {
        ...busy,
        load: hit,
        // Figures 6-1 and 8-4: the home will answer the upgrade with data.
        invalidate: { run: [acknowledge], next: 'fetchingForWrite' },
        grant: { run: [finishMiss], next: 'dirty' },
        earlyGrant: { run: [goOnIfWeak], next: 'awaitingDone' },
        earlyData: when(tracking.isImprecise === true, { run: [goOnIfWeak], next: 'awaitingDone' }),
        otherwise: impossible('a sharer that the home knows by name is granted ownership without data'),
      },
      awaitingDone: {
        ...busy,
        load: hit,
        invalidationsDone: { run: [finishMiss], next: 'dirty' },
        otherwise: impossible('the home serves nobody else until the invalidations are done'),
      },
      // Figure 6-2: the writeback may be stuck behind the request that needs it.
      writingBack: {
        ...leaving,
        ...withoutCopy,
        copyback: { run: [returnData] },
        flush: { run: [returnData] },
        writebackAck: { next: 'invalid' },
        otherwise: impossible('only the writeback is outstanding'),
      },
    },
  };
}
