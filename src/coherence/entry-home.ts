// What the homes of the invalidating families share: an entry that names one cache, and the state of the home's own copy.
import { NO_SLOT } from '../memory/cache-array.ts';
import { type FieldKind, NO_TILE } from './fields.ts';
import { HomeController } from './home-controller.ts';
import { COMMON, type Message, type MessageType } from './message.ts';
import { type Action, impossible, named, type Public, stall } from './table.ts';

const enum Field {
  /** The owner, or the head of a list. */
  owner,
  answersDue,
  bytes,
  /** For a family that answers a request later than it takes it up. */
  requester,
}

/** What the home's own copy is worth while no cache owns the line. */
export const enum Bytes {
  missing,
  clean,
  dirty,
}

export const ENTRY_FIELDS: readonly FieldKind[] = ['tile', 'number', 'number', 'tile'];

export const ENTRY_EVENTS = {
  needsMemory: 'a request needs bytes that only DRAM has',
  memoryData: 'DRAM answers',
  getCode: 'an L1-I asks for the line',
  mustWait: 'a request finds the line busy',
  replace: 'another line needs the way',
};

export abstract class EntryHome<Self extends EntryHome<Self>> extends HomeController<Self> {
  /** Whether a directory alone serves those that wait from the bytes that it passes on to DRAM. */
  protected readonly servesWhatPasses: boolean = false;

  owner(slot: number): number {
    return this.tileIn(slot, Field.owner);
  }

  setOwner(slot: number, tile: number): void {
    this.setTile(slot, Field.owner, tile);
  }

  requester(slot: number): number {
    return this.tileIn(slot, Field.requester);
  }

  setRequester(slot: number, tile: number): void {
    this.setTile(slot, Field.requester, tile);
  }

  bytes(slot: number): Bytes {
    return this.field(slot, Field.bytes);
  }

  setBytes(slot: number, bytes: Bytes): void {
    this.setField(slot, Field.bytes, bytes);
  }

  /** Whether neither the home nor an owner can supply the line. */
  protected lacksBytes(slot: number): boolean {
    return this.bytes(slot) === Bytes.missing && this.owner(slot) === NO_TILE;
  }

  protected isLastAnswer(slot: number): boolean {
    return this.field(slot, Field.answersDue) === 1;
  }

  expectAnswers(slot: number, count: number): void {
    this.setField(slot, Field.answersDue, this.field(slot, Field.answersDue) + count);
  }

  /** A directory alone has a line's bytes only while it is busy with the line, so one read of DRAM serves all that waited. */
  override receive(message: Message): void {
    const { line } = message;
    super.receive(message);
    const slot = this.keepsData ? NO_SLOT : this.array.find(line);
    if (slot !== NO_SLOT && !this.needsBytes(slot)) this.setBytes(slot, Bytes.missing);
  }

  protected needsBytes(slot: number): boolean {
    return this.isBusy(slot);
  }

  /** Keeps the bytes of a message that has any. */
  takeData(slot: number, { type, data }: Message): void {
    if (!type.carriesLine) return;
    this.array.writeLine(slot, data);
    this.noteWritten(slot);
  }

  /** A directory alone passes the bytes on to DRAM. */
  noteWritten(slot: number): void {
    if (!this.keepsData) this.writeMemory(slot);
    this.setBytes(slot, this.keepsData ? Bytes.dirty : this.servesWhatPasses ? Bytes.clean : Bytes.missing);
  }

  forward(slot: number, type: MessageType, destination: number, requester: number): Message {
    const message = this.sendFrom(slot, type, destination);
    message.requester = requester;
    return message;
  }
}

export type EntryAction = Action<Public<EntryHome<never>>>;

export function replyWith(type: MessageType): EntryAction {
  return (home, slot, { source }) => void home.sendFrom(slot, type, source);
}

/** Sends the waiting requester its answer, and forgets it. */
export function answerRequester(type: MessageType): EntryAction {
  return (home, slot) => {
    home.sendFrom(slot, type, home.requester(slot));
    home.setRequester(slot, NO_TILE);
  };
}

export function tellOwner(type: MessageType): EntryAction {
  return (home, slot) => void home.sendFrom(slot, type, home.owner(slot));
}

/** Without the line, which may be absent. */
export function acknowledgeWith(type: MessageType): EntryAction {
  return (home, _slot, { line, source }) => void home.send(type, line, source);
}

export const entryActions = named({
  readMemory: (home, slot) => home.readMemory(slot),
  fill: (home, slot, { data }) => {
    home.array.writeLine(slot, data);
    home.setBytes(slot, Bytes.clean);
  },
  takeData: (home, slot, message) => home.takeData(slot, message),
  /** The bytes only pass through, and memory is not written. */
  holdData: (home, slot, { data }) => home.array.writeLine(slot, data),
  writeBackIfDirty: (home, slot) => {
    if (home.bytes(slot) === Bytes.dirty) home.writeMemory(slot);
  },
  sendCode: replyWith(COMMON.code),
  setOwner: (home, slot, { source }) => home.setOwner(slot, source),
  clearOwner: (home, slot) => home.setOwner(slot, NO_TILE),
  noteRequester: (home, slot, { source }) => home.setRequester(slot, source),
  makeRequesterOwner: (home, slot) => home.setOwner(slot, home.requester(slot)),
  expectAnswer: (home, slot) => home.expectAnswers(slot, 1),
  countAnswer: (home, slot) => home.expectAnswers(slot, -1),
  countLoneWrite: (home) => home.countWrite(0),
  countHandOver: (home) => home.countWrite(1),
} satisfies Record<string, EntryAction>);

export const fetch = { run: [entryActions.readMemory], next: 'fetching', stall: true } as const;
export const serveCode = { run: [entryActions.sendCode] };
export const dropEntry = { run: [entryActions.writeBackIfDirty], next: 'absent' } as const;
/** For a busy state. */
export const occupied = { mustWait: stall, replace: stall };
/** For one in which the entry is being evicted. */
export const vacating = { ...occupied, replace: impossible('the line has already given up its way') };
