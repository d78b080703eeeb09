// A directory of the tree: its fields, its events and its actions. tree-table.ts combines them. It knows which children
// may have a line, and has its bytes only while they pass through.
import { NO_SLOT } from '../../memory/cache-array.ts';
import { lowestBit } from '../../support/clock.ts';
import { type FieldKind, NO_TILE } from '../fields.ts';
import { HomeController, type HomeParts } from '../home-controller.ts';
import { COMMON, LOCAL, type Message, type MessageType } from '../message.ts';
import type { ProtocolSettings } from '../settings.ts';
import { ABSENT, type Action, named, numbered, type Table } from '../table.ts';
import { isHomeless, Refusal, requireSwap } from './attraction-memory.ts';
import type { TreeNode } from './tree.ts';
import { type Downward, TALLY, TO_DIRECTORY, TO_MEMORY, UP } from './tree-messages.ts';

export const DIRECTORY_STATES = {
  absent: { description: 'has never seen the line' },
  settled: { description: 'nothing is outstanding' },
  collecting: { description: 'waits for its children', isBusy: true },
  asking: { description: 'waits for its parent, or the root for backing store', isBusy: true },
  askingAndCollecting: {
    description: 'the same, and meanwhile waits for its children on its parent’s behalf',
    isBusy: true,
  },
} as const;

export const DIRECTORY_EVENTS = {
  readHere: 'a child reads, and the bytes are here',
  readBelow: 'a child reads, and another may have a copy',
  readAbove: 'a child reads, and no other has one',
  writeBelow: 'a child writes, and others may have copies',
  writeAbove: 'a child writes, and copies may be outside this subtree',
  writeHere: 'a child writes, and no other copy is left',
  mustWait: 'a request or a command finds the line busy',
  fetchHere: 'the parent wants a copy, and the bytes are here',
  fetchBelow: 'the parent wants a copy, and a child may have one',
  fetchGone: 'the parent wants a copy, and none is left',
  eraseBelow: 'the parent takes the line, and children may have copies',
  eraseHere: 'the parent takes the line, and none has',
  offer: 'the parent offers the master copy',
  unwelcomeOffer: 'the same while the line is busy',
  reply: 'the parent or backing store answers',
  answer: 'a child answers, and more are due',
  lastAnswer: 'the last child answers',
  relocate: 'a child gives up the master copy',
  place: 'nothing wants the master copy that is here, and a child has not been tried',
  passUp: 'the same, and all have',
  noPlace: 'the same at the root, and every memory has refused it as full, twice',
};

const [STATE, EVENT] = [numbered(DIRECTORY_STATES), numbered(DIRECTORY_EVENTS)];

const enum Field {
  /** These two have a bit for each child. */
  holders,
  tried,
  answersDue,
  buffer,
  /** No copy is outside this subtree. At the root: the master copy is not in backing store. */
  isExclusive,
  fullRefusals,
  invalidated,
}

export const DIRECTORY_FIELDS: readonly FieldKind[] = [
  'number',
  'number',
  'number',
  'number',
  'number',
  'number',
  'statistic',
];

const enum Buffer {
  empty,
  copy,
  master,
}

export class TreeDirectory extends HomeController<TreeDirectory> {
  readonly isRoot: boolean;

  constructor(
    table: Table<TreeDirectory>,
    parts: HomeParts,
    readonly node: TreeNode,
    readonly settings: ProtocolSettings,
  ) {
    super(table, parts);
    this.isRoot = node.parent === NO_TILE;
  }

  childAt(tile: number): number {
    return this.node.children.findIndex((child) => child.tile === tile);
  }

  /** The holders, but for the child that sent a request. */
  holdersFor(slot: number, { type, source }: Message): number {
    return this.field(slot, Field.holders) & ~(type.isRequest ? 1 << this.childAt(source) : 0);
  }

  untried(slot: number): number {
    return ~this.field(slot, Field.tried) & ((1 << this.node.children.length) - 1);
  }

  add(slot: number, field: Field, amount: number): void {
    this.setField(slot, field, this.field(slot, field) + amount);
  }

  mark(slot: number, field: Field, child: number, isSet: boolean): void {
    this.setField(slot, field, (this.field(slot, field) & ~(1 << child)) | (Number(isSet) << child));
  }

  /** Returns the field, and clears it. */
  take(slot: number, field: Field): number {
    const value = this.field(slot, field);
    this.setField(slot, field, 0);
    return value;
  }

  sendDown(slot: number, what: Downward, child: number): Message {
    const { tile, isLeaf } = this.node.children[child];
    return this.sendFrom(slot, (isLeaf ? TO_MEMORY : TO_DIRECTORY)[what], tile);
  }

  sendUp(slot: number, type: MessageType): Message {
    return this.sendFrom(slot, type, this.node.parent);
  }

  /** A copy stays while others wait for it, so that their reads combine. */
  override receive(message: Message): void {
    const { type, line } = message;
    if (type === COMMON.getCode) {
      this.relayFetch(message);
      return;
    }
    if (type.isRequest) this.tally(TALLY.directoryLookups);
    if (type.isRequest && this.isRoot) this.tally(TALLY.rootLookups);
    super.receive(message);
    const slot = this.array.find(line);
    if (this.array.states[slot] !== STATE.settled) return;
    if (this.field(slot, Field.buffer) === Buffer.master) this.prompt(slot);
    else this.setField(slot, Field.buffer, Buffer.empty);
  }

  protected eventOf(message: Message, slot: number): number {
    const { type } = message;
    const state = slot === NO_SLOT ? ABSENT : this.array.states[slot];
    const [hasBytes, holders] = [this.field(slot, Field.buffer) !== Buffer.empty, this.holdersFor(slot, message)];
    const isIdle = state <= STATE.settled;
    if (type === LOCAL.prompt) {
      if (this.untried(slot) !== 0) return EVENT.place;
      if (!this.isRoot) return EVENT.passUp;
      return isHomeless(this.field(slot, Field.fullRefusals), this.caches) ? EVENT.noPlace : EVENT.place;
    }
    if (type.isRequest && !isIdle) return EVENT.mustWait;
    if (type === UP.read) return hasBytes ? EVENT.readHere : holders !== 0 ? EVENT.readBelow : EVENT.readAbove;
    if (type === UP.write)
      return holders !== 0
        ? EVENT.writeBelow
        : this.field(slot, Field.isExclusive)
          ? EVENT.writeHere
          : EVENT.writeAbove;
    if (type === UP.relocate) return EVENT.relocate;
    if (type.passes) return this.field(slot, Field.answersDue) === 1 ? EVENT.lastAnswer : EVENT.answer;
    if (type === TO_DIRECTORY.offer) return isIdle ? EVENT.offer : EVENT.unwelcomeOffer;
    if (type !== TO_DIRECTORY.fetch && type !== TO_DIRECTORY.erase) return EVENT.reply;
    if (this.field(slot, Field.answersDue) > 0) return EVENT.mustWait;
    if (type === TO_DIRECTORY.erase) return holders !== 0 ? EVENT.eraseBelow : EVENT.eraseHere;
    return hasBytes ? EVENT.fetchHere : holders !== 0 ? EVENT.fetchBelow : EVENT.fetchGone;
  }
}

function hold(directory: TreeDirectory, slot: number, { data }: Message, buffer: Buffer): void {
  directory.array.writeLine(slot, data);
  directory.setField(slot, Field.buffer, Math.max(buffer, directory.field(slot, Field.buffer)));
}

/** Returns whether the master copy was here. Whatever search there was for its place is over. */
function release(directory: TreeDirectory, slot: number, left: Buffer): boolean {
  const wasMaster = directory.field(slot, Field.buffer) === Buffer.master;
  directory.setField(slot, Field.buffer, left);
  directory.setField(slot, Field.tried, 0);
  directory.setField(slot, Field.fullRefusals, 0);
  return wasMaster;
}

export const directoryActions = named({
  supplyReader: (directory, slot, { source }) => {
    const child = directory.childAt(source);
    directory.sendDown(slot, release(directory, slot, Buffer.copy) ? 'master' : 'copy', child);
    directory.mark(slot, Field.holders, child, true);
  },
  supplyWriter: (directory, slot, { source, invalidated }) => {
    const child = directory.childAt(source);
    const reply = directory.sendDown(slot, release(directory, slot, Buffer.empty) ? 'exclusive' : 'grant', child);
    reply.invalidated = invalidated + directory.take(slot, Field.invalidated);
    directory.mark(slot, Field.holders, child, true);
  },
  fetchFromChild: (directory, slot, message) => {
    directory.sendDown(slot, 'fetch', lowestBit(directory.holdersFor(slot, message)));
    directory.add(slot, Field.answersDue, 1);
  },
  eraseChildren: (directory, slot, message) => {
    for (let left = directory.holdersFor(slot, message); left !== 0; left &= left - 1) {
      directory.sendDown(slot, 'erase', lowestBit(left));
      directory.mark(slot, Field.holders, lowestBit(left), false);
      directory.add(slot, Field.answersDue, 1);
    }
  },
  askAbove: (directory, slot, { type }) => {
    if (directory.isRoot) directory.readMemory(slot);
    else directory.sendUp(slot, type);
  },
  takeReply: (directory, slot, message) => {
    const { type } = message;
    if (type.carriesLine) hold(directory, slot, message, type === TO_DIRECTORY.copy ? Buffer.copy : Buffer.master);
    if (type !== TO_DIRECTORY.copy && type !== TO_DIRECTORY.master) directory.setField(slot, Field.isExclusive, 1);
    directory.add(slot, Field.invalidated, message.invalidated);
  },
  takeAnswer: (directory, slot, message) => {
    const { type, source, count } = message;
    const child = directory.childAt(source);
    if (type.carriesLine) hold(directory, slot, message, type === UP.copyUp ? Buffer.copy : Buffer.master);
    if (type === UP.gone) directory.mark(slot, Field.holders, child, false);
    if (type === UP.refused)
      directory.setField(
        slot,
        Field.fullRefusals,
        count === Refusal.full ? directory.field(slot, Field.fullRefusals) + 1 : 0,
      );
    if (type === UP.accepted) {
      directory.setField(slot, Field.buffer, Buffer.empty);
      directory.mark(slot, Field.holders, child, true);
    }
    directory.add(slot, Field.invalidated, message.invalidated);
    directory.add(slot, Field.answersDue, -1);
  },

  supplyParent: (directory, slot) => void directory.sendUp(slot, UP.copyUp),
  reportGone: (directory, slot) => void directory.sendUp(slot, UP.gone),
  reportErased: (directory, slot) => {
    const answer = directory.sendUp(slot, release(directory, slot, Buffer.empty) ? UP.erasedMaster : UP.erased);
    answer.invalidated = directory.take(slot, Field.invalidated);
  },
  endExclusion: (directory, slot) => directory.setField(slot, Field.isExclusive, 0),

  // A master copy that looks for a place carries 1 and the count of full memories, or 0 as it first leaves its own.
  takeOffer: (directory, slot, message) => {
    release(directory, slot, Buffer.empty);
    hold(directory, slot, message, Buffer.master);
    directory.setField(slot, Field.fullRefusals, message.count - 1);
    directory.sendUp(slot, UP.accepted);
  },
  refuseOffer: (directory, slot) => {
    directory.sendUp(slot, UP.refused).count = Refusal.busy;
  },
  takeMaster: (directory, slot, message) => {
    const { source, count } = message;
    const child = directory.childAt(source);
    if (count === 0) {
      directory.setField(slot, Field.tried, 0);
      directory.mark(slot, Field.holders, child, false);
    }
    hold(directory, slot, message, Buffer.master);
    directory.mark(slot, Field.tried, child, true);
    directory.setField(slot, Field.fullRefusals, Math.max(0, count - 1));
  },
  /** A child that may have a copy has room for the master. The root goes round again. */
  offerToChild: (directory, slot) => {
    if (directory.untried(slot) === 0) directory.setField(slot, Field.tried, 0);
    const untried = directory.untried(slot);
    const child = lowestBit(untried & directory.field(slot, Field.holders) || untried);
    directory.mark(slot, Field.tried, child, true);
    directory.sendDown(slot, 'offer', child).count = 1 + directory.field(slot, Field.fullRefusals);
    directory.add(slot, Field.answersDue, 1);
  },
  passUp: (directory, slot) => {
    directory.sendUp(slot, UP.relocate).count = 1 + directory.field(slot, Field.fullRefusals);
    release(directory, slot, Buffer.empty);
  },
  swapOut: (directory, slot, { line }) => {
    requireSwap(directory.settings, line, directory.array.lineBytes);
    directory.tally(TALLY.swaps);
    directory.writeMemory(slot);
    release(directory, slot, Buffer.empty);
  },
} satisfies Record<string, Action<TreeDirectory>>);
