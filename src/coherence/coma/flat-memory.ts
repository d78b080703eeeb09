// The attraction memory of flat COMA: a cache of MOSI that also takes the master copies which others displace.
import { NO_SLOT } from '../../memory/cache-array.ts';
import { Count } from '../../support/counters.ts';
import { leaving } from '../cache-actions.ts';
import type { CacheParts } from '../cache-controller.ts';
import { CACHE_EVENTS, cacheActions, DirectoryCache } from '../directory/cache.ts';
import { cacheTable } from '../directory/cache-table.ts';
import { MESSAGE as BASE } from '../directory/messages.ts';
import { LOCAL, type Message } from '../message.ts';
import type { SharerPolicy } from '../sharers/sharers.ts';
import { type Action, impossible, named, numbered, type Table, type TableSpec } from '../table.ts';
import { AttractionWays, Refusal } from './attraction-memory.ts';
import { MESSAGE, TALLY } from './flat-messages.ts';

const EVENTS = {
  ...CACHE_EVENTS,
  makeWay: 'a miss needs this master’s way',
  relocate: 'that miss has its line',
  masterData: 'a readable copy arrives, which is the master',
  offer: 'a master copy is offered, and there is a place for it',
  unwelcomeOffer: 'the same, and there is none now',
};

const EVENT = numbered(EVENTS);

export class FlatMemory extends DirectoryCache {
  readonly ways: AttractionWays;
  private readonly displaced: number;
  private isMakingWay = false;

  constructor(table: Table<FlatMemory>, parts: CacheParts) {
    super(table as Table<DirectoryCache>, parts, false);
    this.ways = new AttractionWays(this, table);
    this.displaced = table.states.findIndex(({ name }) => name === 'displaced');
  }

  protected override victimFor(line: number): number {
    return this.ways.victimFor(line);
  }

  protected override vacateFor(slot: number): boolean {
    this.isMakingWay = !this.ways.canEvict(slot);
    const isFree = super.vacateFor(slot);
    this.isMakingWay = false;
    return isFree;
  }

  /** Section 2.6: the node that supplied the new line is the likeliest to have room for the one that it displaced. */
  override receive(message: Message): void {
    const { array } = this;
    const { type, line, source } = message;
    if (type.carriesLine) this.counters[Count.dramWrites]++;
    super.receive(message);
    if (!type.carriesLine || type === MESSAGE.offer) return;
    for (let slot = array.tags.length - 1; array.isSpare(slot); slot--)
      if (array.states[slot] === this.displaced && array.setOf(array.tags[slot]) === array.setOf(line))
        this.prompt(slot, source);
  }

  protected override eventOf(message: Message, slot: number): number {
    const { type, line } = message;
    if (type === LOCAL.replace && this.isMakingWay) return EVENT.makeWay;
    if (type === LOCAL.prompt) return EVENT.relocate;
    if (type === MESSAGE.masterData) return EVENT.masterData;
    if (type !== MESSAGE.offer) return super.eventOf(message, slot);
    const isWelcome = slot === NO_SLOT ? this.ways.refusalOf(line) === undefined : this.stateOf(line) === 'shared';
    return isWelcome ? EVENT.offer : EVENT.unwelcomeOffer;
  }
}

const { fill, finishMiss, unblockOwned, supplyAsOwner, supplyExclusive, acknowledge } = cacheActions;
const { relocate, refuse } = named({
  relocate: (memory, slot, { requester }) => {
    memory.sendHome(slot, BASE.putDirty).requester = requester;
  },
  refuse: (memory, slot, { line, source }) => {
    memory.tally(TALLY.refusedOffers);
    memory.send(MESSAGE.refusal, line, source).count =
      (slot === NO_SLOT && memory.ways.refusalOf(line)) || Refusal.busy;
  },
} satisfies Record<string, Action<FlatMemory>>);

export function memoryTable(tracking: SharerPolicy): TableSpec<FlatMemory, string, keyof typeof EVENTS> {
  const { states, rows } = cacheTable({ shared: true, exclusive: false, owned: true, tracking });
  const unwelcomeOffer = { run: [refuse] };
  // A home never evicts, so only a sharer is recalled, and only for its pointer.
  const isDisplaced = tracking.displaces === true || tracking.reclaims === true;
  const sharer = (state: keyof typeof rows) => ({
    ...rows[state],
    unwelcomeOffer,
    ...(!isDisplaced && { recall: undefined }),
  });
  const master = (state: keyof typeof rows) => ({ ...rows[state], recall: undefined });
  const makeWay = { next: 'displaced' };
  return {
    name: 'attraction memory',
    states: {
      ...states,
      displaced: { description: 'a master that has given up its way, and waits to learn who supplies the next line' },
    },
    events: EVENTS,
    rows: {
      ...rows,
      invalid: { ...sharer('invalid'), offer: { run: [fill, unblockOwned], next: 'owned' } },
      shared: { ...sharer('shared'), unwelcomeOffer: undefined, offer: { run: [unblockOwned], next: 'owned' } },
      owned: { ...master('owned'), makeWay },
      modified: { ...master('modified'), makeWay },
      fetchingForRead: {
        ...sharer('fetchingForRead'),
        sharedData: undefined,
        masterData: { run: [fill, finishMiss, unblockOwned], next: 'owned' },
      },
      fetchingForWrite: sharer('fetchingForWrite'),
      upgrading: sharer('upgrading'),
      upgradingOwned: master('upgradingOwned'),
      displaced: {
        ...leaving,
        forwardShared: { run: [supplyAsOwner] },
        forwardModified: { run: [supplyExclusive], next: 'invalid' },
        invalidate: { run: [acknowledge], next: 'invalid' },
        relocate: { run: [relocate], next: 'evictingDirty' },
        otherwise: impossible('the home takes this memory for the master’s'),
      },
      evictingDirty: { ...master('evictingDirty'), unwelcomeOffer },
      evicted: { ...master('evicted'), unwelcomeOffer },
    },
  };
}
