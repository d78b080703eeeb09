// A leaf of the tree. It talks only to the directory above it.
import { NO_SLOT } from '../../memory/cache-array.ts';
import { Count } from '../../support/counters.ts';
import { answer, busy, CORE_EVENTS, commonCacheActions, hit, isLoad, request, tellHome } from '../cache-actions.ts';
import { CacheController, type CacheParts } from '../cache-controller.ts';
import { LOCAL, type Message, type MessageType } from '../message.ts';
import { type Action, impossible, named, numbered, type Table, type TableSpec } from '../table.ts';
import { AttractionWays, Refusal } from './attraction-memory.ts';
import { TALLY, TO_MEMORY, UP } from './tree-messages.ts';

const STATES = {
  invalid: { description: 'no copy' },
  shared: { description: 'a readable copy, which may be dropped silently', permission: 'read' },
  master: { description: 'the readable copy that must not be lost', permission: 'read' },
  modified: { description: 'the only copy', permission: 'write' },
  fetchingForRead: { description: 'waits for a readable copy' },
  fetchingForWrite: { description: 'waits for the only copy' },
  upgrading: { description: 'has a shared copy, and waits for the only one', permission: 'read' },
  upgradingMaster: { description: 'has the master copy, and waits for the others to go', permission: 'read' },
} as const;

const EVENTS = {
  ...CORE_EVENTS,
  fetch: 'another core reads the line',
  erase: 'another core writes it',
  offer: 'a master copy is offered, and there is a place for it',
  unwelcomeOffer: 'the same, and there is none now',
  copy: 'a readable copy arrives',
  master: 'the master copy arrives',
  exclusive: 'the only copy arrives',
  grant: 'the other copies are gone',
};

const [STATE, EVENT] = [numbered(STATES), numbered(EVENTS)];
const EVENT_OF = new Map(
  Object.entries(TO_MEMORY).map(([name, type]) => [type, EVENT[name as keyof typeof TO_MEMORY]]),
);

export class TreeMemory extends CacheController<TreeMemory> {
  readonly ways: AttractionWays;

  constructor(
    table: Table<TreeMemory>,
    parts: CacheParts,
    private readonly parent: number,
  ) {
    super(table, parts);
    this.ways = new AttractionWays(this, table);
  }

  override homeOf(): number {
    return this.parent;
  }

  protected override victimFor(line: number): number {
    return this.ways.victimFor(line);
  }

  protected override waitsForHold({ type }: Message): boolean {
    return type !== LOCAL.access;
  }

  override receive(message: Message): void {
    if (message.type.carriesLine) this.counters[Count.dramWrites]++;
    super.receive(message);
  }

  protected eventOf(message: Message, slot: number): number {
    const { type, line } = message;
    if (type === LOCAL.access) return isLoad(message) ? EVENT.load : EVENT.store;
    if (type !== TO_MEMORY.offer) return EVENT_OF.get(type) ?? EVENT.replace;
    const isWelcome =
      slot === NO_SLOT ? this.ways.refusalOf(line) === undefined : this.array.states[slot] === STATE.shared;
    return isWelcome ? EVENT.offer : EVENT.unwelcomeOffer;
  }
}

function reportErased(type: MessageType): Action<TreeMemory> {
  return (memory, slot, { line, source }) => {
    (type.carriesLine ? memory.sendHome(slot, type) : memory.send(type, line, source)).invalidated = 1;
  };
}

const { fill, finishMiss } = commonCacheActions;
const { read, write, supply, reportGone, acknowledge, handOver, relocate, accept, refuse, countWrite } = named({
  read: request(UP.read),
  write: request(UP.write),
  supply: tellHome(UP.copyUp),
  reportGone: answer(UP.gone),
  acknowledge: reportErased(UP.erased),
  handOver: reportErased(UP.erasedMaster),
  relocate: (memory, slot) => {
    memory.tally(TALLY.relocations);
    memory.sendHome(slot, UP.relocate);
  },
  accept: tellHome(UP.accepted),
  refuse: (memory, slot, { line, source }) => {
    memory.tally(TALLY.refusedOffers);
    memory.send(UP.refused, line, source).count = (slot === NO_SLOT && memory.ways.refusalOf(line)) || Refusal.busy;
  },
  countWrite: (memory, _slot, { invalidated }) => memory.countWrite(invalidated),
} satisfies Record<string, Action<TreeMemory>>);

const unwelcomeOffer = { run: [refuse] };
const withoutCopy = { fetch: { run: [reportGone] }, erase: { run: [acknowledge] }, unwelcomeOffer };
const withCopy = { load: hit, fetch: { run: [supply] } };
const withMaster = {
  ...withCopy,
  replace: { run: [relocate], next: 'invalid' },
  erase: { run: [handOver], next: 'invalid' },
} as const;
const exclusive = { run: [fill, countWrite, finishMiss], next: 'modified' } as const;

export const MEMORY_TABLE: TableSpec<TreeMemory, keyof typeof STATES, keyof typeof EVENTS> = {
  name: 'attraction memory',
  states: STATES,
  events: EVENTS,
  rows: {
    invalid: {
      ...withoutCopy,
      load: { run: [read], next: 'fetchingForRead' },
      store: { run: [write], next: 'fetchingForWrite' },
      offer: { run: [fill, accept], next: 'master' },
      otherwise: impossible('nothing is requested'),
    },
    shared: {
      ...withCopy,
      store: { run: [write], next: 'upgrading' },
      replace: { next: 'invalid' },
      erase: { run: [acknowledge], next: 'invalid' },
      offer: { run: [accept], next: 'master' },
      otherwise: impossible('nothing is requested'),
    },
    master: {
      ...withMaster,
      store: { run: [write], next: 'upgradingMaster' },
      otherwise: impossible('nothing is requested, and there is one master copy'),
    },
    modified: {
      ...withMaster,
      store: hit,
      fetch: { run: [supply], next: 'master' },
      otherwise: impossible('nothing is requested, and there is one master copy'),
    },
    fetchingForRead: {
      ...busy,
      ...withoutCopy,
      copy: { run: [fill, finishMiss], next: 'shared' },
      master: { run: [fill, finishMiss], next: 'master' },
      otherwise: impossible('a reader gets a readable copy'),
    },
    fetchingForWrite: {
      ...busy,
      ...withoutCopy,
      exclusive,
      otherwise: impossible('a writer without the master copy is sent it'),
    },
    upgrading: {
      ...busy,
      ...withCopy,
      unwelcomeOffer,
      exclusive,
      erase: { run: [acknowledge], next: 'fetchingForWrite' },
      otherwise: impossible('a writer without the master copy is sent it'),
    },
    upgradingMaster: {
      ...busy,
      ...withCopy,
      erase: { run: [handOver], next: 'fetchingForWrite' },
      grant: { run: [countWrite, finishMiss], next: 'modified' },
      otherwise: impossible('there is one master copy'),
    },
  },
};
