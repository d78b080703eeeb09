// ACKwise's cache, which also counts the uses of each line, follows the page table, and can be answered with a word.
import { NO_SLOT } from '../../memory/cache-array.ts';
import { type Access, Op } from '../../memory/port.ts';
import type { Ordering, Speculation } from '../../memory/speculation.ts';
import { AckwiseCache } from '../ackwise/cache.ts';
import { isLoad } from '../cache-actions.ts';
import type { CacheParts } from '../cache-controller.ts';
import { type FieldKind, NO_TILE } from '../fields.ts';
import { Lodgers } from '../lodgers.ts';
import { LOCAL, type Message, type MessageType } from '../message.ts';
import { Rights, type Table } from '../table.ts';
import { EVENT } from './cache-table.ts';
import { GAUGE, Stay } from './gauges.ts';
import type { Layout } from './layout.ts';
import { Advice, endsCopy, NUCA, Report, TALLY } from './messages.ts';
import { PageClass, type PageTable } from './pages.ts';

/** Of the line's present stay. */
const enum Field {
  uses,
  writes,
  readRequests,
  writeRequests,
  filledAt,
  missedAt,
  count,
}

export const CACHE_FIELDS = Array<FieldKind>(Field.count).fill('statistic');

export class NucaCache extends AckwiseCache {
  /** The copies of its tile's home, in a private L2. */
  private readonly lodgers = new Lodgers(this, (tag) => (this.array.hasFreeWay(tag) ? undefined : this.victimFor(tag)));
  /** These two are of the message in hand. */
  private isFromReplica = false;
  private isRecalled = false;

  constructor(
    table: Table<NucaCache>,
    parts: CacheParts,
    protected readonly layout: Layout,
  ) {
    super(table as Table<AckwiseCache>, parts);
    layout.join(this, parts.curve, parts.fabric.triesEveryGuess);
  }

  private add(slot: number, field: Field, amount: number): void {
    this.array.fields[slot * Field.count + field] += amount;
  }

  private cyclesSince(slot: number, field: Field): number {
    return (this.fabric.now - this.field(slot, field)) >>> 0;
  }

  override touch(slot: number, writes: boolean, times: number): void {
    this.array.touch(slot);
    this.add(slot, Field.uses, times);
    if (writes) this.add(slot, Field.writes, times);
  }

  protected override perform(slot: number, access: Access): void {
    if (access.op !== Op.prefetch) this.touch(slot, access.op !== Op.load, 1);
    super.perform(slot, access);
  }

  override speculate(ordering: Ordering, expose: (line: number) => void): Speculation {
    const { movesWords, preparesWrites } = this.layout.policies;
    return {
      ...super.speculate(ordering, expose),
      prefetches: () => preparesWrites || !movesWords,
      wouldTrap: (address) => this.wouldTrap(address),
    };
  }

  /** A first touch counts, since it claims the page. */
  protected wouldTrap(address: number): boolean {
    const line = address >>> this.lineShift;
    const { pages } = this.layout;
    return pages !== undefined && (pages.find(line) === undefined || !this.mayMissOn(line));
  }

  override homeOf(line: number): number {
    return this.layout.privateHomeOf(line) ?? super.homeOf(line);
  }

  override sendHome(slot: number, type: MessageType): Message {
    const { layout } = this;
    const line = this.array.tags[slot];
    const home = this.homeOf(line);
    const replica = layout.replicaTileOf(line, this.tile, home);
    const twin = replica === NO_TILE ? undefined : layout.twins?.twinOf[type.index];
    const message = twin === undefined ? this.sendFrom(slot, type, home) : this.sendFrom(slot, twin, replica);
    if (endsCopy(type) && !this.fabric.triesEveryGuess) message.count = this.endStay(slot, type);
    return message;
  }

  /** Returns the `Report`. */
  private endStay(slot: number, { evicts, carriesLine }: MessageType): number {
    const [uses, writes] = [this.field(slot, Field.uses), this.field(slot, Field.writes)];
    const cycles = this.cyclesSince(slot, Field.filledAt);
    // A prefetched line may go unused.
    const first = GAUGE.stay(Math.max(1, uses), Stay.invalidated);
    this.tally(first + (evicts || this.isRecalled ? Stay.evicted : Stay.invalidated));
    if (evicts && carriesLine) this.tally(first + Stay.evictedDirty);
    this.tally(first + Stay.reads, uses - writes);
    this.tally(first + Stay.writes, writes);
    this.tally(first + Stay.readRequests, this.field(slot, Field.readRequests));
    this.tally(first + Stay.writeRequests, this.field(slot, Field.writeRequests));
    this.tally(first + Stay.cycles, cycles);
    this.tally(first + Stay.recentCycles, Math.min(cycles, this.fabric.now - this.layout.edge));
    for (let field = Field.uses; field <= Field.writeRequests; field++) this.setField(slot, field, 0);
    return Math.min(uses, Report.most) << Report.usesShift;
  }

  override noteMiss(slot: number, access: Access): void {
    this.setField(slot, Field.missedAt, this.fabric.now);
    super.noteMiss(slot, access);
  }

  override beginMiss(slot: number, access: Access): Message {
    this.noteMiss(slot, access);
    return this.ask(slot, access);
  }

  /** An LR always takes a copy, since a remote core would never hear of a conflicting write. A prefetch keeps one. */
  private ask(slot: number, access: Access): Message {
    const reads = access.op === Op.load;
    if (!this.layout.policies.movesWords || access.op === Op.loadReserved)
      return this.sendHome(slot, reads ? NUCA.getShared : NUCA.getModified);
    if (access.op === Op.prefetch)
      return this.sendHome(slot, this.rightsOf(slot) === Rights.none ? NUCA.prepare : NUCA.getModified);
    const request = this.sendHome(slot, reads ? NUCA.read : NUCA.write);
    request.access = access;
    request.words = access.doublewordsIn(this.array.lineBytes);
    if (this.rightsOf(slot) === Rights.none) this.exposeWrite(slot);
    return request;
  }

  /** The write may now perform at the home at any time, and be overwritten, so the core must not read it from its buffer. */
  exposeWrite(slot: number): void {
    const access = this.pendingAccess(slot);
    if (access.op === Op.store || access.op === Op.atomic) access.setOver(true);
  }

  private pendingAccess(slot: number): Access {
    const line = this.array.tags[slot];
    return this.missOf(line) ?? this.lacks('miss', line);
  }

  private endMiss(slot: number): void {
    this.tally(this.isFromReplica ? GAUGE.replicaCycles : GAUGE.missCycles, this.cyclesSince(slot, Field.missedAt));
  }

  override finishMiss(slot: number): void {
    const access = this.pendingAccess(slot);
    this.endMiss(slot);
    if (this.field(slot, Field.uses) === 0) this.setField(slot, Field.filledAt, this.fabric.now);
    this.add(slot, access.op === Op.load ? Field.readRequests : Field.writeRequests, 1);
    access.setOver(false);
    super.finishMiss(slot);
  }

  override finishRemoteAccess(slot: number): void {
    if (this.pendingAccess(slot).op !== Op.prefetch) this.endMiss(slot);
    super.finishRemoteAccess(slot);
  }

  private get pages(): PageTable {
    return this.layout.pages as PageTable;
  }

  awaitPage(slot: number, access: Access): void {
    const line = this.array.tags[slot];
    const { owner } = this.pages.of(line);
    this.noteMiss(slot, access);
    this.send(NUCA.rehome, line, owner, owner === this.tile ? 0 : this.layout.policies.settings['nuca.rehomeCycles']);
  }

  resumeMiss(slot: number): void {
    this.tally(GAUGE.rehomingCycles, this.cyclesSince(slot, Field.missedAt));
    this.setField(slot, Field.missedAt, this.fabric.now);
    this.ask(slot, this.pendingAccess(slot));
  }

  /** The page's first user handles the shootdown, which so follows its own requests to its slice. */
  private rehome({ line, source }: Message): void {
    const page = this.pages.of(line);
    if (page.class === PageClass.shared) this.send(NUCA.pageShared, line, source);
    else page.waiters.push({ tile: source, line });
    if (page.class !== PageClass.private) return;
    page.class = PageClass.flushing;
    this.tally(TALLY.rehomedPages);
    this.send(NUCA.flushPage, line, this.tile);
  }

  private sharePage(line: number): void {
    const page = this.pages.of(line);
    page.class = PageClass.shared;
    page.changedAt = this.fabric.now;
    for (const waiter of page.waiters.splice(0)) this.send(NUCA.pageShared, waiter.line, waiter.tile);
  }

  protected override intercepts(message: Message): boolean {
    const { type, line, count } = message;
    if (type === NUCA.rehome) this.rehome(message);
    else if (type === NUCA.pageFlushed) this.sharePage(line);
    if (type === NUCA.rehome || type === NUCA.pageFlushed) return true;
    if (type === LOCAL.access && this.layout.pages !== undefined && this.pages.find(line) === undefined) {
      this.pages.claim(line, this.tile);
      this.tally(TALLY.privatePages);
    }
    if (this.layout.policies.movesWords && (type.carriesLine || type === NUCA.grant)) this.giveWay(line);
    this.isFromReplica = (count & Advice.isFromReplica) !== 0;
    this.isRecalled = type.evicts;
    return false;
  }

  private mayMissOn(line: number): boolean {
    const page = this.layout.pages?.find(line);
    if (page === undefined || page.class === PageClass.shared) return true;
    return page.class === PageClass.private && page.owner === this.tile;
  }

  protected override eventOf(message: Message, slot: number): number {
    switch (message.type) {
      case LOCAL.access:
        if (slot === NO_SLOT && !this.mayMissOn(message.line)) return EVENT.foreignPage;
        return isLoad(message) ? EVENT.load : EVENT.store;
      case NUCA.pageShared:
        return this.missOf(message.line)?.op === Op.load ? EVENT.pageForRead : EVENT.pageForWrite;
      case NUCA.word:
      case NUCA.wordAck:
      case NUCA.prepared:
        return EVENT.word;
      case NUCA.copyRequest:
        return EVENT.copyRequest;
      default:
        return super.eventOf(message, slot);
    }
  }

  /** The ways that this private L2 lends to its home. The core's hits so far must have their place in the order of use. */
  get lodgings(): Lodgers {
    this.synchronise();
    return this.lodgers;
  }

  protected override turnOut(slot: number): boolean {
    this.send(NUCA.dropCopy, this.field(slot, 0), this.tile);
    return super.turnOut(slot);
  }
}
