// The private cache of the home-ordered family: its events and its actions. cache-table.ts combines them.
import { NO_SLOT } from '../../memory/cache-array.ts';
import { type Access, Op } from '../../memory/port.ts';
import { accessOf, answer, CORE_EVENTS, request, tellHome } from '../cache-actions.ts';
import type { CacheParts } from '../cache-controller.ts';
import type { FieldKind } from '../fields.ts';
import { LOCAL, type Message } from '../message.ts';
import { type Action, named, numbered, Rights, type Table } from '../table.ts';
import { UpdatingCache, updatingActions } from '../updating-cache.ts';
import { BASE, MIGRATION, OWNS, TALLY, UPDATE, type Variant } from './messages.ts';

export const CACHE_EVENTS = {
  ...CORE_EVENTS,
  store: 'the core needs to own the line',
  write: 'the core’s store or AMO is one that updates other copies',
  targetedWrite: 'the same, and it names the cores',
  blocked: 'an access or a replacement must wait: the line is busy, or this cache’s own writes are in the way',
  prefetch: 'a stream wants a readable copy',
  prefetchExclusive: 'a stream wants to own the line',
  share: 'the predictor wants the line pushed',
  downgrade: 'another core reads the line',
  migrate: 'the same, and the line is migratory',
  lose: 'a command leaves this cache without a copy',
  loseWhileWriting: 'the same, while writes of its own are on their way',
  update: 'another core’s bytes arrive',
  push: 'the whole line arrives, unasked',
  unlock: 'every copy has them',
  sharedData: 'a readable copy arrives',
  migratoryData: 'the only copy arrives, for a reader',
  exclusiveData: 'the only copy arrives, for a writer',
  grant: 'ownership arrives',
  written: 'a write has reached every copy',
  writtenAlone: 'the same, and no other is left',
};

export const CACHE_EVENT = numbered(CACHE_EVENTS);

const enum Field {
  /** The paper's counter runs down from the threshold. This one runs up to it, so that a new line needs no preset. */
  updatesSinceUse,
  /** Whether the last write to the line was this core's. */
  wroteLast,
}

export const CACHE_FIELDS: readonly FieldKind[] = ['number', 'number'];

export class HomeOrderedCache extends UpdatingCache<HomeOrderedCache> {
  /** For the statistics alone: the lines that other cores' accesses have taken away. */
  private readonly taken = new Set<number>();

  constructor(
    table: Table<HomeOrderedCache>,
    parts: CacheParts,
    readonly variant: Variant,
  ) {
    super(table, parts);
  }

  protected updatesWith({ op }: Access): boolean {
    return this.variant.updates === 'all' && (op === Op.store || op === Op.atomic);
  }

  /** Writes that are on their way will come back to perform here if the line is granted, so none may perform before them. */
  protected override isBlocked(access: Access): boolean {
    return access.op === Op.load ? this.touchesPendingBytes(access) : this.isWriting(this.lineOf(access));
  }

  protected eventOf(message: Message, slot: number): number {
    const { type, line } = message;
    switch (type) {
      case LOCAL.access:
        return this.eventOfAccess(accessOf(message), slot);
      case LOCAL.replace:
        return this.isBusy(slot) || this.isWriting(line) ? CACHE_EVENT.blocked : CACHE_EVENT.replace;
      case BASE.sharedData:
        return CACHE_EVENT.sharedData;
      case BASE.exclusiveData:
        return CACHE_EVENT.exclusiveData;
      case BASE.grant:
        return CACHE_EVENT.grant;
      case UPDATE.writeAck:
      case UPDATE.atomicAck:
      case UPDATE.writeData:
        return message.count === OWNS ? CACHE_EVENT.writtenAlone : CACHE_EVENT.written;
      case UPDATE.unlock:
        return CACHE_EVENT.unlock;
      case MIGRATION.migratoryData:
        return CACHE_EVENT.migratoryData;
      default:
        return this.eventOfCommand(message, slot);
    }
  }

  protected eventOfAccess(access: Access, slot: number): number {
    const updates = this.updatesWith(access);
    const isSent = updates && this.rightsOf(slot) !== Rights.write;
    if (this.isBusy(slot) || (!isSent && this.isBlocked(access))) return CACHE_EVENT.blocked;
    if (access.op === Op.load) return CACHE_EVENT.load;
    return updates ? CACHE_EVENT.write : CACHE_EVENT.store;
  }

  protected eventOfCommand({ type, line }: Message, slot: number): number {
    if (this.hasCopy(slot)) {
      if (type === BASE.downgrade) return CACHE_EVENT.downgrade;
      if (type === MIGRATION.migrate && this.rightsOf(slot) !== Rights.write) return CACHE_EVENT.migrate;
      const isUnused = this.field(slot, Field.updatesSinceUse) === this.variant.threshold;
      const takesUpdate = type === UPDATE.update || (type === MIGRATION.vote && this.vetoes(slot));
      // A copy that waits for ownership takes none, and is given up.
      if (takesUpdate && !isUnused && this.takes(slot, CACHE_EVENT.update)) return CACHE_EVENT.update;
    }
    return this.isWriting(line) ? CACHE_EVENT.loseWhileWriting : CACHE_EVENT.lose;
  }

  /** One that has asked for the line declines, since its own request is served next. */
  protected acceptsPush(line: number, slot: number): boolean {
    if (slot !== NO_SLOT) return this.takes(slot, CACHE_EVENT.push);
    this.synchronise();
    return !this.hasWayWaiters(line) && this.hasRoomFor(line);
  }

  /** Whether its core has read the line since another last wrote it. */
  private vetoes(slot: number): boolean {
    return this.rightsOf(slot) !== Rights.none && this.field(slot, Field.wroteLast) === 0;
  }

  get votes(): boolean {
    return this.variant.migration.startsWith('vote');
  }

  protected override changed(message: Message, from: number, to: number): void {
    super.changed(message, from, to);
    const isTaken = !message.type.evicts && this.keepsCopyIn(from) && !this.keepsCopyIn(to);
    if (isTaken) this.taken.add(message.line);
    else if (this.keepsCopyIn(to) && !this.keepsCopyIn(from)) this.taken.delete(message.line);
  }

  countReadMiss(line: number): void {
    this.tally(TALLY.readMisses);
    if (this.taken.has(line)) this.tally(TALLY.coherenceMisses);
  }
}

export type CacheAction = Action<HomeOrderedCache>;

function sendWrite(mayMigrate: (access: Access) => boolean): CacheAction {
  return (cache, slot, message) => {
    const access = accessOf(message);
    const type = cache.votes && mayMigrate(access) ? MIGRATION.migratoryWrite : UPDATE.write;
    cache.sendWrite(cache.beginWrite(slot, access), type);
  };
}

export const cacheActions = named({
  ...updatingActions,
  requestShared: request(BASE.getShared),
  requestModified: request(BASE.getModified),
  countReadMiss: (cache, _slot, { line }) => cache.countReadMiss(line),
  keep: tellHome(BASE.keptAck),
  keepAndSend: tellHome(BASE.keptData),
  giveUp: answer(BASE.goneAck),
  giveUpAndSend: tellHome(BASE.goneData),
  notify: tellHome(BASE.evictionNotice),
  writeBack: tellHome(BASE.writeback),
  denyMigration: tellHome(MIGRATION.notMigratory),

  writeAfterRead: sendWrite(() => true),
  /** An AMO is its own read. */
  write: sendWrite(({ op }) => op === Op.atomic),
  applyWrite: (cache, slot, message) => cache.applyWrite(slot, message),
  finishWrite: (cache, _slot, message) => cache.finishWrite(cache.writeOf(message)),
  performOldestWrite: (cache, slot, { line }) => cache.performWrite(slot, cache.oldestWriteTo(line)),
  countUpdate: (cache, slot) =>
    cache.setField(slot, Field.updatesSinceUse, cache.field(slot, Field.updatesSinceUse) + 1),
  noteUse: (cache, slot) => cache.setField(slot, Field.updatesSinceUse, 0),
  countDisuse: (cache, _slot, { type }) => cache.tally(TALLY.selfInvalidations, Number(type === UPDATE.update)),
  noteOwnWrite: (cache, slot) => cache.setField(slot, Field.wroteLast, 1),
  noteOthersWrite: (cache, slot) => cache.setField(slot, Field.wroteLast, 0),
} satisfies Record<string, CacheAction>);
