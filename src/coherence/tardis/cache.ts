// Tardis's private cache: its leases and the core's logical time. tables.ts says which messages it exchanges.
import { NO_SLOT } from '../../memory/cache-array.ts';
import { JOURNAL_ENTRIES, type LogicalTime, later, NO_HIT } from '../../memory/logical-time.ts';
import { type Access, FenceOrder, Op } from '../../memory/port.ts';
import { NO_SPECULATION, type Speculation } from '../../memory/speculation.ts';
import { Count } from '../../support/counters.ts';
import { Journal } from '../../support/journal.ts';
import { CacheController, type CacheParts } from '../cache-controller.ts';
import { LOCAL, type Message } from '../message.ts';
import type { ProtocolSettings } from '../settings.ts';
import type { StateReader, StateWriter } from '../snapshot.ts';
import { numbered, Rights, type Table } from '../table.ts';
import { CoreTime, type TimeRule } from './core-time.ts';
import { MESSAGE, Tally } from './messages.ts';
import { SpinDetector } from './spin-detector.ts';
import { StampWindow, type WindowOwner } from './stamp-window.ts';

export const CACHE_EVENTS = {
  load: 'the core reads, and no lease stands in its way',
  expiredLoad: 'the core reads a copy whose lease has run out',
  store: 'the core writes, or issues an atomic',
  remoteAtomic: 'the core issues an AMO that belongs at the home',
  replace: 'another line needs the way',
  downgrade: 'another core reads the line',
  flush: 'another core writes the line, or the home evicts it',
  sharedData: 'a leased copy arrives',
  renewed: 'the lease is extended',
  ownedData: 'the line arrives with its ownership',
  upgraded: 'ownership arrives for the copy',
  atomicResult: 'the home has performed the AMO',
};

const EVENT = numbered(CACHE_EVENTS);

/** A line's `stamps`, which begin as `Stamp` does. They are all in one array so that a journal can undo a hit. */
export const enum Line {
  wts,
  rts,
  dirty,
  /** Since its lease was granted. */
  hits,
  count,
}

/** As a wts it matches no version, and as an rts it has always run out. */
const UNKNOWN = -1;

const enum Flag {
  untilIncrement,
  wantsLatest,
  count,
}

export class TardisCache extends CacheController<TardisCache> implements LogicalTime, WindowOwner {
  readonly logicalTime: LogicalTime = this;
  readonly journal = new Journal(JOURNAL_ENTRIES);
  readonly needsDependencies: boolean;
  readonly perThread: boolean;
  readonly staysStale: boolean;
  readonly lease: number;
  readonly window: StampWindow;
  readonly detector: SpinDetector | undefined;
  private readonly time: CoreTime;
  private readonly flags = new Float64Array(Flag.count);
  private readonly selfIncrement: number;
  private readonly heedsDependencies: boolean;
  private reservedVersion = 0;
  /** From a failed SC until an LR that no SC follows. */
  private isContended = false;

  constructor(
    table: Table<TardisCache>,
    parts: CacheParts,
    private readonly settings: ProtocolSettings,
    rule: TimeRule,
  ) {
    super(table, parts);
    const spinReads = settings['tardis.spinReads'];
    this.lease = settings['tardis.lease'];
    this.selfIncrement = settings['tardis.selfIncrement'];
    this.needsDependencies = rule !== 'sc';
    this.heedsDependencies = settings['tardis.dependencies'] === 'tracked';
    this.perThread = settings['tardis.timestamps'] === 'per-program';
    this.staysStale = this.selfIncrement === 0 && spinReads === 0;
    this.time = new CoreTime(rule, this.journal);
    this.window = new StampWindow(settings['tardis.timestampBits'], this);
    this.detector =
      spinReads > 0 ? new SpinDetector(spinReads, settings['tardis.spinBackoff'], this.journal) : undefined;
    this.flags[Flag.untilIncrement] = this.selfIncrement;
  }

  get(slot: number, field: Line): number {
    return this.array.stamps[slot * Line.count + field];
  }

  set(slot: number, field: Line, value: number): void {
    this.journal.set(this.array.stamps, slot * Line.count + field, value);
  }

  private owns(slot: number): boolean {
    return this.table.rights[this.array.states[slot]] === Rights.write;
  }

  get latest(): number {
    return this.time.latest;
  }

  advanceTo(stamp: number): void {
    this.time.noteAtomic(later(stamp, this.latest), true, false);
  }

  restartAt(stamp: number): void {
    this.time.times.fill(0);
    this.advanceTo(stamp);
  }

  forward(store: Access, load: Access): void {
    load.stamp = later(this.time.readFloor, this.heedsDependencies ? later(load.after, store.after) : 0);
    store.stamp = later(store.stamp, load.stamp);
    this.time.noteRead(load.stamp);
  }

  fence(orders: number): void {
    if (orders === FenceOrder.latest) this.journal.set(this.flags, Flag.wantsLatest, 1);
    else this.time.fence(orders);
  }

  private floorOf(reads: boolean, writes: boolean, after: number): number {
    const { time } = this;
    return later(later(reads ? time.readFloor : 0, writes ? time.writeFloor : 0), this.heedsDependencies ? after : 0);
  }

  /** The earliest time at which the core's order lets the access take effect. */
  earliest({ op, after, acquire, release, stamp }: Access): number {
    if (op === Op.load) return this.floorOf(true, false, after);
    if (op === Op.store) return later(this.floorOf(false, true, after), stamp);
    return later(
      this.floorOf(op !== Op.storeConditional || acquire, op !== Op.loadReserved, after),
      release ? this.latest : 0,
    );
  }

  private isSuspect(slot: number, address: number): boolean {
    const { detector } = this;
    if (this.flags[Flag.wantsLatest] !== 0) return true;
    return detector !== undefined && (detector.suspects(address) || this.get(slot, Line.hits) >= detector.mostHits);
  }

  private stampRead(slot: number, address: number, floor: number): number {
    const stamp = later(floor, this.get(slot, Line.wts));
    if (this.owns(slot)) {
      this.journal.raise(this.array.stamps, slot * Line.count + Line.rts, stamp);
    } else if (this.detector !== undefined) {
      this.detector.noteRead(address);
      this.set(slot, Line.hits, this.get(slot, Line.hits) + 1);
    }
    return stamp;
  }

  /** A write jumps past every lease. */
  private stampWrite(slot: number, floor: number): number {
    const stamp = later(floor, this.get(slot, Line.rts) + 1);
    this.set(slot, Line.wts, stamp);
    this.set(slot, Line.rts, stamp);
    this.set(slot, Line.dirty, 1);
    this.detector?.noteStore();
    return stamp;
  }

  private countAccess(): void {
    if (this.selfIncrement === 0) return;
    const { flags, journal } = this;
    const left = flags[Flag.untilIncrement] - 1;
    journal.set(flags, Flag.untilIncrement, left === 0 ? this.selfIncrement : left);
    if (left > 0) return;
    this.time.selfIncrement();
    const tally = Count.total + Tally.selfIncrements;
    journal.set(this.counters, tally, this.counters[tally] + 1);
  }

  hit(slot: number, address: number, writes: boolean, after: number): number {
    const floor = this.floorOf(!writes, writes, after);
    const rts = this.get(slot, Line.rts);
    const usable = this.owns(slot)
      ? this.window.holds(later(floor, rts + 1))
      : floor <= rts && !this.isSuspect(slot, address);
    if (!usable) return NO_HIT;
    const stamp = writes ? this.stampWrite(slot, floor) : this.stampRead(slot, address, floor);
    if (writes) {
      this.time.noteWrite(stamp);
    } else {
      this.time.noteRead(stamp);
      this.journal.set(this.flags, Flag.wantsLatest, 0);
    }
    this.countAccess();
    return stamp;
  }

  override issue(access: Access): boolean {
    if (access.op === Op.fence) this.fence(access.orders);
    // A load's bound is fixed now, so that the lease which it asks for still covers it on arrival.
    if (access.op === Op.load) {
      access.stamp = this.earliest(access);
      this.expireIfSuspect(access);
    }
    return super.issue(access);
  }

  /** An old copy stays readable, and so says nothing of a load's place. */
  override speculate(): Speculation {
    return { ...NO_SPECULATION, prefetches: () => true };
  }

  private expireIfSuspect({ address, stamp }: Access): void {
    const slot = this.slotFor(address, false);
    if (slot !== NO_SLOT && this.isLeased(slot) && stamp <= this.get(slot, Line.rts) && this.isSuspect(slot, address)) {
      this.set(slot, Line.rts, UNKNOWN);
      this.detector?.noteRenewal(address);
      this.tally(Tally.earlyRenewals);
    }
    this.flags[Flag.wantsLatest] = 0;
  }

  private isLeased(slot: number): boolean {
    return !this.owns(slot) && !this.isMissing(this.array.tags[slot]);
  }

  protected override allowsHit(slot: number, { stamp }: Access): boolean {
    return this.owns(slot) || stamp <= this.get(slot, Line.rts);
  }

  protected eventOf({ type, access }: Message, slot: number): number {
    if (type === LOCAL.replace) return EVENT.replace;
    if (type === MESSAGE.recall) return EVENT.flush;
    if (type !== LOCAL.access) return EVENT[type.name as keyof typeof EVENT];
    const { op, address } = access as Access;
    if (op !== Op.load)
      return op === Op.atomic && this.settings['amo.site'] === 'home' ? EVENT.remoteAtomic : EVENT.store;
    return this.slotFor(address, false) === NO_SLOT || this.allowsHit(slot, access as Access)
      ? EVENT.load
      : EVENT.expiredLoad;
  }

  protected override perform(slot: number, access: Access): void {
    const { op } = access;
    if (op === Op.prefetch) return;
    if (op === Op.storeConditional && !this.settleReservation(slot)) {
      access.settleConditional(false);
      return;
    }
    if (op === Op.load) access.stamp = this.stampRead(slot, access.address, access.stamp);
    else if (op !== Op.loadReserved) access.stamp = this.stampWrite(slot, this.earliest(access));
    else access.stamp = this.stampReserved(slot, access);
    this.notePerformed(access);
    super.perform(slot, access);
    if (this.owns(slot)) this.window.fit(slot);
  }

  notePerformed({ op, stamp, acquire, release }: Access): void {
    if (op === Op.load) this.time.noteRead(stamp);
    else if (op === Op.store) this.time.noteWrite(stamp);
    else this.time.noteAtomic(stamp, acquire, release);
    this.countAccess();
  }

  private stampReserved(slot: number, access: Access): number {
    const stamp = later(this.earliest(access), this.get(slot, Line.wts));
    this.set(slot, Line.rts, later(stamp, this.get(slot, Line.rts)));
    this.reservedVersion = this.get(slot, Line.wts);
    // A core that only spins with LR has nothing to protect.
    if (this.reservedLine !== 0) this.isContended = false;
    return stamp;
  }

  /** An SC succeeds if the line still has the wts that its LR saw, wherever the line has been since. */
  private settleReservation(slot: number): boolean {
    const isUnchanged = this.get(slot, Line.wts) === this.reservedVersion;
    this.isContended ||= !isUnchanged;
    this.reservedLine = 0;
    return isUnchanged;
  }

  protected override lostWriteRights(): void {}

  /** A line that went to DRAM would come back with another wts, so a recall always waits for the SC. */
  protected override waitsForHold({ type, line }: Message): boolean {
    const hold = this.settings['tardis.reservationHold'];
    const holdsProbes = hold === 'always' || (hold === 'after-failure' && this.isContended);
    const isProbe = type === MESSAGE.recall || (holdsProbes && (type === MESSAGE.flush || type === MESSAGE.downgrade));
    return isProbe && this.slotFor(line * this.array.lineBytes, true) !== NO_SLOT;
  }

  protected override changed(message: Message, from: number, to: number): void {
    super.changed(message, from, to);
    const slot = this.array.find(message.line);
    if (slot !== NO_SLOT && !this.isMissing(message.line)) this.window.fit(slot);
  }

  /** A miss register keeps its line's timestamps at full width. A lease that ended before the base is forgotten. */
  clamp(slot: number, base: number): void {
    if (this.isMissing(this.array.tags[slot])) return;
    const lasts = this.owns(slot) || this.get(slot, Line.rts) >= base;
    this.set(slot, Line.wts, lasts ? base : UNKNOWN);
    this.set(slot, Line.rts, lasts ? later(base, this.get(slot, Line.rts)) : UNKNOWN);
  }

  rebased(): void {
    this.tally(Tally.rebases);
    this.occupyForWalk();
  }

  private get savedArrays(): Float64Array[] {
    return [this.time.times, this.flags, ...(this.detector ? [this.detector.state] : [])];
  }

  override save(out: StateWriter): void {
    super.save(out);
    for (const array of this.savedArrays) for (const value of array) out.number(value);
    out.number(this.window.base);
    out.number(this.reservedLine !== 0 ? this.reservedVersion : 0);
    out.number(Number(this.isContended));
  }

  override load(from: StateReader): void {
    super.load(from);
    for (const array of this.savedArrays)
      for (let index = 0; index < array.length; index++) array[index] = from.number();
    this.window.base = from.number();
    this.reservedVersion = from.number();
    this.isContended = from.number() === 1;
  }
}
