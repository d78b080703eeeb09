// The home of the home-ordered family: its events and its actions. home-table.ts combines them.
import { NO_SLOT } from '../../memory/cache-array.ts';
import { Op } from '../../memory/port.ts';
import { accessOf } from '../cache-actions.ts';
import { ENTRY_EVENTS, ENTRY_FIELDS, EntryHome, entryActions, replyWith, tellOwner } from '../entry-home.ts';
import { type FieldKind, NO_TILE } from '../fields.ts';
import type { HomeParts } from '../home-controller.ts';
import { COMMON, LOCAL, type Message, type MessageType } from '../message.ts';
import { SharerMap } from '../sharers/map.ts';
import { type Action, named, numbered, type Table } from '../table.ts';
import { UpdateBytes } from '../updates.ts';
import { BASE, MIGRATION, OWNS, TALLY, UPDATE, type Variant } from './messages.ts';

export const HOME_EVENTS = {
  ...ENTRY_EVENTS,
  replaceShared: 'the same, and caches have copies',
  read: 'a cache asks for a readable copy',
  migratoryRead: 'the same, and the line is migratory',
  thawingRead: 'the same, and a selective write has frozen the set of sharers',
  write: 'a cache that is not listed is to own the line, and no other has a copy',
  upgrade: 'the only cache that has a copy is to own it',
  sharedWrite: 'a cache is to own it, and others have copies',
  update: 'a write is to update other copies',
  targetedUpdate: 'a write is to go to the cores that it names',
  commit: 'the write that has been updating is next',
  commitAlone: 'the same, and no other copy is left',
  notice: 'a cache has given up its copy, or its ownership, unasked',
  pushRequest: 'the owner has done the latter, and names cores to push the line to',
  answer: 'a cache answers a command, and more are due',
  lastAnswer: 'the last cache answers',
};

export const HOME_EVENT = numbered(HOME_EVENTS);

export const enum Mode {
  ordinary,
  migratory,
  /** The paper's SV. */
  frozen,
}

const enum Field {
  mode = 4,
  lastWriter,
  writerBefore,
  sharers,
}

export const HOME_FIELDS: readonly FieldKind[] = [...ENTRY_FIELDS, 'number', 'tile', 'tile', 'tiles'];

export class HomeOrderedHome extends EntryHome<HomeOrderedHome> {
  protected override readonly servesWhatPasses = true;
  readonly sharers: SharerMap;
  readonly update: UpdateBytes;

  constructor(
    table: Table<HomeOrderedHome>,
    parts: HomeParts,
    readonly variant: Variant,
  ) {
    super(table, parts);
    this.sharers = new SharerMap(parts.array, Field.sharers, parts.caches);
    this.update = new UpdateBytes(parts.array);
  }

  mode(slot: number): Mode {
    return this.field(slot, Field.mode);
  }

  setMode(slot: number, mode: Mode): void {
    if (mode === Mode.migratory) this.tally(TALLY.migratoryLines);
    this.setField(slot, Field.mode, mode);
  }

  protected eventOf(message: Message, slot: number): number {
    const { type } = message;
    if (type === COMMON.memoryData) return HOME_EVENT.memoryData;
    if (type === LOCAL.replace)
      return this.isBusy(slot) || this.sharers.isEmpty(slot) ? HOME_EVENT.replace : HOME_EVENT.replaceShared;
    if (!type.passes) return this.eventOfRequest(message, slot);
    if (!this.isAnswer(type)) return HOME_EVENT.notice;
    return this.isLastAnswer(slot) ? HOME_EVENT.lastAnswer : HOME_EVENT.answer;
  }

  protected isAnswer(type: MessageType): boolean {
    return !type.evicts;
  }

  private eventOfRequest(request: Message, slot: number): number {
    const { type, source } = request;
    if (slot === NO_SLOT) return HOME_EVENT.needsMemory;
    const owner = this.owner(slot);
    const hasOthers = owner === NO_TILE ? this.sharers.hasOthers(slot, source) : owner !== source;
    if (this.takes(slot, HOME_EVENT.commit)) return hasOthers ? HOME_EVENT.commit : HOME_EVENT.commitAlone;
    if (this.isBusy(slot)) return HOME_EVENT.mustWait;
    const mode = this.mode(slot);
    const isWrite = type === BASE.getModified || type.carriesWrite;
    const isTargeted = type.carriesTiles && owner !== source && request.tiles.length > 0;
    if (isWrite && !isTargeted) {
      if (hasOthers && (type === BASE.getModified || mode === Mode.migratory)) return HOME_EVENT.sharedWrite;
      if (!hasOthers && (owner === source || this.sharers.has(slot, source))) return HOME_EVENT.upgrade;
    }
    if (this.lacksBytes(slot)) return HOME_EVENT.needsMemory;
    if (type === COMMON.getCode) return HOME_EVENT.getCode;
    if (isTargeted) return HOME_EVENT.targetedUpdate;
    if (isWrite) return hasOthers ? HOME_EVENT.update : HOME_EVENT.write;
    if (mode === Mode.migratory) return HOME_EVENT.migratoryRead;
    return mode === Mode.frozen && hasOthers ? HOME_EVENT.thawingRead : HOME_EVENT.read;
  }

  /** Sends a cache a command, and expects its answer. */
  command(slot: number, type: MessageType, tile: number): Message {
    this.expectAnswers(slot, 1);
    return this.sendFrom(slot, type, tile);
  }

  /** Whether the line's last writers are others, so that it may be migrating to this one. */
  isNewWriter(slot: number, writer: number): boolean {
    const last = this.tileIn(slot, Field.lastWriter);
    return last !== NO_TILE && last !== writer && this.tileIn(slot, Field.writerBefore) !== writer;
  }

  isVote(slot: number, { type, source }: Message): boolean {
    return type === MIGRATION.migratoryWrite && this.isNewWriter(slot, source);
  }

  /** Takes the line as the write leaves it. In two phases that performs only once every copy is locked. */
  beginUpdate(slot: number, request: Message): UpdateBytes {
    const access = accessOf(request);
    if (this.variant.locks) return this.update.preview(slot, access);
    this.perform(slot, access);
    return this.update.read(slot, access);
  }
}

export type HomeAction = Action<HomeOrderedHome>;

function commandSharers(type: MessageType, sparesSource: boolean): HomeAction {
  return (home, slot, { source }) => {
    for (const tile of home.sharers.list(slot)) if (!sparesSource || tile !== source) home.command(slot, type, tile);
  };
}

function answerWriter(count: number): HomeAction {
  return (home, slot, request) => {
    const { source } = request;
    const access = accessOf(request);
    const acknowledgement = access.op === Op.atomic ? UPDATE.atomicAck : UPDATE.writeAck;
    const reply = home.sendFrom(slot, home.sharers.has(slot, source) ? acknowledgement : UPDATE.writeData, source);
    if (reply.type.carriesWords) home.update.read(slot, access).into(reply);
    reply.access = access;
    reply.count = count;
  };
}

export const homeActions = named({
  ...entryActions,
  sendShared: replyWith(BASE.sharedData),
  sendExclusive: replyWith(BASE.exclusiveData),
  sendMigratory: replyWith(MIGRATION.migratoryData),
  grant: replyWith(BASE.grant),
  downgradeOwner: tellOwner(BASE.downgrade),
  invalidateOwner: tellOwner(BASE.invalidate),
  recallOwner: tellOwner(BASE.recall),
  migrateFromOwner: tellOwner(MIGRATION.migrate),
  invalidateOthers: commandSharers(BASE.invalidate, true),
  recallSharers: commandSharers(BASE.recall, false),
  addSharer: (home, slot, { source }) => home.sharers.add(slot, source),
  removeSharer: (home, slot, { source }) => home.sharers.remove(slot, source),
  /** Whatever a cache says, it is no owner afterwards. */
  noteCopy: (home, slot, { type, source }) => {
    if (type.evicts || type === BASE.goneAck || type === BASE.goneData) home.sharers.remove(slot, source);
    else home.sharers.add(slot, source);
    if (home.owner(slot) === source) home.setOwner(slot, NO_TILE);
    if (type === MIGRATION.notMigratory) home.setMode(slot, Mode.ordinary);
  },

  updateOthers: (home, slot, request) => {
    const type = home.isVote(slot, request) ? MIGRATION.vote : UPDATE.update;
    const bytes = home.beginUpdate(slot, request);
    for (const tile of home.sharers.list(slot)) if (tile !== request.source) bytes.into(home.command(slot, type, tile));
  },
  performWrite: (home, slot, request) => home.perform(slot, accessOf(request)),
  keepWritten: (home, slot) => home.noteWritten(slot),
  unlockOthers: (home, slot, { source }) => {
    for (const tile of home.sharers.list(slot)) if (tile !== source) home.sendFrom(slot, UPDATE.unlock, tile);
  },
  answerWriter: answerWriter(0),
  answerLoneWriter: answerWriter(OWNS),

  noteWriter: (home, slot, { source }) => {
    const last = home.tileIn(slot, Field.lastWriter);
    if (last !== source && home.variant.migration === 'vote-of-three') home.setTile(slot, Field.writerBefore, last);
    home.setTile(slot, Field.lastWriter, source);
  },
  classifyByCopies: (home, slot, { source }) => {
    const hasTwoCopies = home.sharers.has(slot, source) && home.sharers.list(slot).length === 2;
    if (hasTwoCopies && home.isNewWriter(slot, source)) home.setMode(slot, Mode.migratory);
  },
  classifyByVote: (home, slot, request) => {
    if (home.isVote(slot, request)) home.setMode(slot, Mode.migratory);
  },
  freeze: (home, slot, { type }) => home.setMode(slot, type.carriesTiles ? Mode.ordinary : Mode.frozen),
  thaw: (home, slot) => home.setMode(slot, Mode.ordinary),
} satisfies Record<string, HomeAction>);
