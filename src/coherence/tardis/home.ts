// Tardis's timestamp manager. It knows a line's owner and its two timestamps, and never who reads it.
import { NO_SLOT } from '../../memory/cache-array.ts';
import { later } from '../../memory/logical-time.ts';
import type { Access } from '../../memory/port.ts';
import type { FieldKind } from '../fields.ts';
import { HomeController, type HomeParts } from '../home-controller.ts';
import { COMMON, LOCAL, type Message, type MessageType } from '../message.ts';
import type { ProtocolSettings } from '../settings.ts';
import type { StateReader, StateWriter } from '../snapshot.ts';
import { type Action, impossible, named, numbered, stall, type Table, type TableSpec } from '../table.ts';
import { MESSAGE, Tally, type Variant } from './messages.ts';
import { Stamp, StampWindow, type WindowOwner } from './stamp-window.ts';

const STATES = {
  absent: { description: 'only in DRAM, though old leases may still run' },
  shared: { description: 'the home has the newest version, and any cache may have a lease' },
  owned: { description: 'one cache owns the line' },
  fetching: { description: 'waits for DRAM' },
  granting: { description: 'waits for the new owner’s finish' },
  probing: { description: 'waits for the owner’s write-back' },
  recalling: { description: 'is being evicted, and waits for the owner’s write-back' },
} as const;

const EVENTS = {
  read: 'a cache without the home’s version asks for a lease',
  renew: 'a cache with the home’s version asks for a lease',
  write: 'a cache without the home’s version asks for ownership',
  upgrade: 'a cache with the home’s version asks for ownership',
  remoteAtomic: 'a cache sends an AMO',
  getCode: 'an L1-I asks for the line',
  writeback: 'the owner gives the line up, asked or not',
  finish: 'the new owner has the line',
  memoryData: 'DRAM answers',
  replace: 'another line needs the way',
};

const EVENT = numbered(EVENTS);
const SHARED = numbered(STATES).shared;

const enum Field {
  owner,
  dirty,
}

export const HOME_FIELDS: readonly FieldKind[] = ['tile', 'number'];
export const HOME_STAMPS = 2;

export class TardisHome extends HomeController<TardisHome> implements WindowOwner {
  /** The latest timestamps of any line that this home has evicted. A line from DRAM starts from them. */
  memoryWts = 0;
  memoryRts = 0;
  readonly lease: number;
  private readonly window: StampWindow;

  constructor(table: Table<TardisHome>, parts: HomeParts, settings: ProtocolSettings) {
    super(table, parts);
    this.lease = settings['tardis.lease'];
    this.window = new StampWindow(settings['tardis.timestampBits'], this);
  }

  stamp(slot: number, which: Stamp): number {
    return this.array.stamps[slot * HOME_STAMPS + which];
  }

  setStamps(slot: number, wts: number, rts: number): void {
    this.array.stamps[slot * HOME_STAMPS + Stamp.wts] = wts;
    this.array.stamps[slot * HOME_STAMPS + Stamp.rts] = rts;
    this.window.fit(slot);
  }

  /** An owner's timestamps supersede the home's, which are then left alone so that an SC is not failed for nothing. */
  clamp(slot: number, base: number): void {
    if (this.field(slot, Field.owner) !== 0) return;
    this.array.stamps[slot * HOME_STAMPS + Stamp.wts] = base;
    this.array.stamps[slot * HOME_STAMPS + Stamp.rts] = later(base, this.stamp(slot, Stamp.rts));
  }

  rebased(): void {
    this.tally(Tally.rebases);
    this.occupyForWalk();
  }

  protected eventOf({ type, version }: Message, slot: number): number {
    const isCurrent = slot !== NO_SLOT && this.array.states[slot] === SHARED && version === this.stamp(slot, Stamp.wts);
    switch (type) {
      case MESSAGE.renew:
        return isCurrent ? EVENT.renew : EVENT.read;
      case MESSAGE.share:
        return EVENT.read;
      case MESSAGE.upgrade:
        return isCurrent ? EVENT.upgrade : EVENT.write;
      case MESSAGE.modify:
        return EVENT.write;
      case MESSAGE.writebackClean:
      case MESSAGE.writebackDirty:
        return EVENT.writeback;
      case LOCAL.replace:
        return EVENT.replace;
      default:
        return EVENT[type.name as keyof typeof EVENT];
    }
  }

  override save(out: StateWriter): void {
    super.save(out);
    for (const stamp of [this.memoryWts, this.memoryRts, this.window.base]) out.number(stamp);
  }

  override load(from: StateReader): void {
    super.load(from);
    this.memoryWts = from.number();
    this.memoryRts = from.number();
    this.window.base = from.number();
  }
}

type HomeAction = Action<TardisHome>;

function reply(type: MessageType): HomeAction {
  return (home, slot, { source, access }) => {
    const message = home.sendFrom(slot, type, source);
    message.version = type.stamps > 1 ? home.stamp(slot, Stamp.wts) : 0;
    message.stamp = home.stamp(slot, Stamp.rts);
    message.access = access;
  };
}

const probe =
  (type: MessageType): HomeAction =>
  (home, slot) =>
    void home.sendFrom(slot, type, ~home.field(slot, Field.owner));

const actions = named({
  readMemory: (home, slot) => home.readMemory(slot),
  fill: (home, slot, { data }) => {
    home.array.writeLine(slot, data);
    home.setStamps(slot, home.memoryWts, home.memoryRts);
  },
  /** The thesis's equation 2-1. */
  extendLease: (home, slot, { stamp }) => {
    const wts = home.stamp(slot, Stamp.wts);
    home.setStamps(slot, wts, later(home.stamp(slot, Stamp.rts), later(wts, stamp) + home.lease));
  },
  performAtomic: (home, slot, { access, stamp: earliest }) => {
    const stamp = later(earliest, home.stamp(slot, Stamp.rts) + 1);
    (access as Access).stamp = stamp;
    home.perform(slot, access as Access);
    home.setField(slot, Field.dirty, 1);
    home.setStamps(slot, stamp, stamp);
  },
  sendShared: reply(MESSAGE.sharedData),
  sendRenewed: reply(MESSAGE.renewed),
  sendOwned: reply(MESSAGE.ownedData),
  sendUpgraded: reply(MESSAGE.upgraded),
  sendResult: reply(MESSAGE.atomicResult),
  sendCode: (home, slot, { source }) => void home.sendFrom(slot, COMMON.code, source),
  setOwner: (home, slot, { source }) => home.setField(slot, Field.owner, ~source),
  downgradeOwner: probe(MESSAGE.downgrade),
  flushOwner: probe(MESSAGE.flush),
  recallOwner: probe(MESSAGE.recall),
  takeBack: (home, slot, { type, data, version, stamp }) => {
    if (type.carriesLine) {
      home.array.writeLine(slot, data);
      home.setField(slot, Field.dirty, 1);
    }
    home.setField(slot, Field.owner, 0);
    home.setStamps(slot, version, stamp);
  },
  raiseMemoryTime: (home, slot) => {
    home.memoryWts = later(home.memoryWts, home.stamp(slot, Stamp.wts));
    home.memoryRts = later(home.memoryRts, home.stamp(slot, Stamp.rts));
  },
  writeBackIfDirty: (home, slot) => {
    if (home.field(slot, Field.dirty)) home.writeMemory(slot);
  },
} satisfies Record<string, HomeAction>);

export function homeTable({
  atomicsAtHome,
  finishes,
}: Variant): TableSpec<TardisHome, keyof typeof STATES, keyof typeof EVENTS> {
  const { readMemory, fill, extendLease, performAtomic, setOwner, takeBack, raiseMemoryTime, writeBackIfDirty } =
    actions;
  const { sendShared, sendRenewed, sendOwned, sendUpgraded, sendResult, sendCode } = actions;
  const { downgradeOwner, flushOwner, recallOwner } = actions;
  const when = <Cell>(cell: Cell): Cell | undefined => (atomicsAtHome ? cell : undefined);
  const fetch = { run: [readMemory], next: 'fetching', stall: true } as const;
  const flush = { run: [flushOwner], next: 'probing', stall: true } as const;
  const granted = finishes ? 'granting' : 'owned';
  const busy = { read: stall, write: stall, remoteAtomic: when(stall), getCode: stall };
  return {
    name: 'home',
    states: STATES,
    events: EVENTS,
    rows: {
      absent: {
        read: fetch,
        write: fetch,
        remoteAtomic: when(fetch),
        getCode: fetch,
        otherwise: impossible('the home has no version, and the line no owner'),
      },
      shared: {
        read: { run: [extendLease, sendShared] },
        renew: { run: [extendLease, sendRenewed] },
        write: { run: [sendOwned, setOwner], next: granted },
        upgrade: { run: [sendUpgraded, setOwner], next: granted },
        remoteAtomic: when({ run: [performAtomic, sendResult] }),
        getCode: { run: [sendCode] },
        replace: { run: [raiseMemoryTime, writeBackIfDirty], next: 'absent' },
        otherwise: impossible('the line has no owner, and nothing is outstanding'),
      },
      owned: {
        read: { run: [downgradeOwner], next: 'probing', stall: true },
        write: flush,
        remoteAtomic: when(flush),
        getCode: { run: [sendCode] },
        writeback: { run: [takeBack], next: 'shared' },
        replace: { run: [recallOwner], next: 'recalling' },
        otherwise: impossible('only the owner knows the newest version, and nothing is outstanding'),
      },
      fetching: {
        ...busy,
        replace: stall,
        memoryData: { run: [fill], next: 'shared' },
        otherwise: impossible('only DRAM has been asked'),
      },
      granting: {
        ...busy,
        replace: stall,
        writeback: stall,
        finish: { next: 'owned' },
        otherwise: impossible('only the finish is outstanding'),
      },
      probing: {
        ...busy,
        replace: stall,
        writeback: { run: [takeBack], next: 'shared' },
        otherwise: impossible('only the owner has been asked'),
      },
      recalling: {
        ...busy,
        writeback: { run: [takeBack, raiseMemoryTime, writeBackIfDirty], next: 'absent' },
        otherwise: impossible('only the owner has been asked, and the line has given up its way'),
      },
    },
  };
}
