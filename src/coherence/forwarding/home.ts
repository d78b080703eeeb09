// The home of the forwarding family: its events and its actions. home-table.ts combines them.
import { NO_SLOT } from '../../memory/cache-array.ts';
import { acknowledgeWith, answerRequester, ENTRY_EVENTS, entryActions, replyWith, tellOwner } from '../entry-home.ts';
import { NO_TILE } from '../fields.ts';
import type { HomeParts } from '../home-controller.ts';
import { COMMON, LOCAL, type Message, type MessageType } from '../message.ts';
import type { SharerPolicy } from '../sharers/sharers.ts';
import { type Action, named, numbered, type Table } from '../table.ts';
import { clearSharersWith, invalidateWith, TrackingHome, trackingActions } from '../tracking-home.ts';
import { ACK_TO_WRITER, INSISTS, MESSAGE, TALLY } from './messages.ts';

export const HOME_EVENTS = {
  ...ENTRY_EVENTS,
  replaceShared: 'the same, and caches may have copies',
  refused: 'a request that does not insist finds the line pending',
  read: 'a cache asks for a readable copy',
  insistentRead: 'the same, and it will confirm that it has it',
  write: 'a cache that is not listed asks for ownership, and no other is',
  sharedWrite: 'the same, and others are listed',
  upgrade: 'the only listed cache asks for ownership',
  sharedUpgrade: 'one of several listed caches does',
  hint: 'a sharer has evicted its copy',
  writeback: 'the owner writes the line back',
  earlyWriteback: 'the next owner does, before the home has heard that it is one',
  reclaim: 'the store of pointers needs this line’s',
  sharingWriteback: 'the owner sends the line',
  ownershipAck: 'the owner has handed the line over',
  forwardMissed: 'the owner does not have the line, and its writeback has not come',
  forwardTooLate: 'the owner does not have the line, and its writeback has come',
  confirm: 'the reader has its copy',
  ack: 'a sharer answers, and more are due',
  lastAck: 'the last sharer answers',
};

const EVENT = numbered(HOME_EVENTS);

export class ForwardingHome extends TrackingHome<ForwardingHome> {
  /** By state. */
  private readonly refuses: readonly boolean[];

  constructor(table: Table<ForwardingHome>, parts: HomeParts, policy: SharerPolicy) {
    super(table, parts, policy);
    this.refuses = table.states.map(({ number }) => table.entry(number, EVENT.refused).impossible === undefined);
  }

  /** Those that insist wait in order, and are served before the line is seen to be free. So none starves. */
  protected override overtakes({ type, line, count }: Message): boolean {
    const slot = this.array.find(line);
    return slot !== NO_SLOT && this.refuses[this.array.states[slot]] && count !== INSISTS && type !== COMMON.getCode;
  }

  protected eventOf(message: Message, slot: number): number {
    const { type, source } = message;
    if (type.isRequest && type !== LOCAL.replace) return this.eventOfRequest(message, slot);
    switch (type) {
      case MESSAGE.invalidateAck:
        return this.isLastAnswer(slot) ? EVENT.lastAck : EVENT.ack;
      case MESSAGE.sharingWriteback:
        return EVENT.sharingWriteback;
      case MESSAGE.ownershipAck:
        return EVENT.ownershipAck;
      case MESSAGE.writeback:
        return this.owner(slot) === source ? EVENT.writeback : EVENT.earlyWriteback;
      case MESSAGE.hint:
        return EVENT.hint;
      case MESSAGE.forwardMissed:
        return this.owner(slot) === NO_TILE ? EVENT.forwardTooLate : EVENT.forwardMissed;
      case MESSAGE.confirm:
        return EVENT.confirm;
      case LOCAL.replace:
        return this.isBusy(slot) || this.sharers.isEmpty(slot) ? EVENT.replace : EVENT.replaceShared;
      case LOCAL.prompt:
        return EVENT.reclaim;
      default:
        return EVENT.memoryData;
    }
  }

  private eventOfRequest(request: Message, slot: number): number {
    const { type, source, count } = request;
    const { sharers } = this;
    if (this.isBusy(slot)) return this.overtakes(request) ? EVENT.refused : EVENT.mustWait;
    if (type === MESSAGE.upgrade && slot !== NO_SLOT && sharers.lists(slot, source))
      return sharers.hasOthers(slot, source) ? EVENT.sharedUpgrade : EVENT.upgrade;
    if (this.lacksBytes(slot)) return EVENT.needsMemory;
    if (type === COMMON.getCode) return EVENT.getCode;
    if (type === MESSAGE.get) return count === INSISTS ? EVENT.insistentRead : EVENT.read;
    return sharers.hasOthers(slot, source) ? EVENT.sharedWrite : EVENT.write;
  }
}

type HomeAction = Action<ForwardingHome>;

function forwardWith(type: MessageType): HomeAction {
  return (home, slot) => void home.forward(slot, type, home.owner(slot), home.requester(slot));
}

/** The writer is told how many acknowledgements to collect. */
function invalidateAndReply(type: MessageType): HomeAction {
  return (home, slot, { source }) => {
    const reply = home.sendFrom(slot, type, source);
    reply.count = home.clearSharers(slot, MESSAGE.invalidate, source, ACK_TO_WRITER);
    home.countWrite(reply.count);
  };
}

export const homeActions = named({
  ...entryActions,
  ...trackingActions,
  put: replyWith(MESSAGE.put),
  putExclusive: replyWith(MESSAGE.putExclusive),
  grant: replyWith(MESSAGE.grant),
  passShared: answerRequester(MESSAGE.put),
  passExclusive: answerRequester(MESSAGE.putExclusive),
  passGrant: answerRequester(MESSAGE.grant),
  invalidateOthers: invalidateWith(MESSAGE.invalidate),
  invalidateAndPut: invalidateAndReply(MESSAGE.putExclusive),
  invalidateAndGrant: invalidateAndReply(MESSAGE.grant),
  displaceSharers: clearSharersWith(MESSAGE.displace),
  forwardGet: forwardWith(MESSAGE.forwardGet),
  forwardGetExclusive: forwardWith(MESSAGE.forwardGetExclusive),
  redirect: (home, slot) => void home.forward(slot, MESSAGE.redirect, home.requester(slot), home.owner(slot)),
  recall: tellOwner(MESSAGE.recall),
  nak: acknowledgeWith(MESSAGE.nak),
  countNak: (home) => home.tally(TALLY.naks),
  keepData: (home, slot) => home.noteWritten(slot),
  forgetRequester: (home, slot) => home.setRequester(slot, NO_TILE),
} satisfies Record<string, HomeAction>);
