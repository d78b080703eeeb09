// What the centralised and the distributed protocol share: two networks, and a writer that counts its own acknowledgements.
import { type Access, Op } from '../../memory/port.ts';
import { accessOf, request } from '../cache-actions.ts';
import type { CacheParts } from '../cache-controller.ts';
import type { EntryAction } from '../entry-home.ts';
import { defineMessages, Endpoint, type Message, type MessageType, ORDERED_REQUESTS, RESPONSES } from '../message.ts';
import { type Action, named, type Public, type Table } from '../table.ts';
import { UpdateBytes } from '../updates.ts';
import { UpdatingCache, updatingActions, type Write } from '../updating-cache.ts';

/** On the request network only misses and writes wait their turn at the home. */
export const requestHome = { class: ORDERED_REQUESTS, to: Endpoint.home };
export const toHome = { ...requestHome, passes: true };
export const toCache = { ...toHome, to: Endpoint.cache };
export const replyToCache = { class: RESPONSES, to: Endpoint.cache };
export const replyToHome = { class: RESPONSES, to: Endpoint.home };
export const [carriesLine, carriesWords, carriesWrite, namesAccess, evicts, mayReturn] = Array(6).fill(true) as true[];

/** The paper's names are in brackets. It has no atomics, and its homes evict nothing, so the messages for those are ours. */
export const SHARED = defineMessages({
  readMiss: { ...requestHome, mayReturn, description: 'asks for a copy (RM)' },
  writeMiss: { ...requestHome, mayReturn, carriesWrite, description: 'the same, with a write (WM)' },
  reserveMiss: { ...requestHome, mayReturn, description: 'asks for the only copy, for an LR' },
  writeWord: { ...requestHome, mayReturn, carriesWrite, description: 'a write by a cache that has a copy (WW, UWM)' },
  replaceLine: {
    ...toHome,
    mayReturn,
    evicts,
    description: 'a cache is evicting a line that needs no write-back (RL, RE)',
  },
  replaceData: { ...toHome, mayReturn, evicts, carriesLine, description: 'the owner is evicting the line (RLD, RE)' },
  replaceAck: { ...toCache, description: 'the home has noted that (RA, MRF)' },
  exclusiveReply: { ...replyToCache, carriesLine, description: 'the only copy (ER, MRM)' },
  updateAck: { ...replyToCache, namesAccess, description: 'tells the writer that its update has arrived (UA)' },
  unlock: { ...toCache, description: 'every copy has the update, so it may be read' },
  missBounce: { ...toCache, description: 'the home is busy, so ask again (RMB)' },
  writeBounce: { ...toCache, carriesWrite, description: 'the same for a write (WMB, WWB, UWB)' },
  exception: {
    ...replyToCache,
    carriesWords,
    description: 'takes back a request that has waited too long for a buffer',
  },
});

export const FIRST_REQUESTS = [
  SHARED.readMiss,
  SHARED.writeMiss,
  SHARED.reserveMiss,
  SHARED.writeWord,
  SHARED.replaceLine,
  SHARED.replaceData,
];

/** A bounce's `count` says which of these to send again. */
const BOUNCED = [SHARED.readMiss, SHARED.reserveMiss, SHARED.writeMiss, SHARED.writeWord];

export const CORE_EVENTS = {
  load: 'the core reads',
  write: 'the core writes, or issues an AMO',
  reserve: 'the core issues an LR',
  replace: 'another line needs the way',
  blocked: 'an access or a replacement must wait: the line is busy, or has a pending bit in the way',
};

export const enum CoreEvent {
  load,
  write,
  reserve,
  replace,
  blocked,
}

export abstract class GlascoCache<Self extends GlascoCache<Self>> extends UpdatingCache<Self> {
  readonly update: UpdateBytes;

  constructor(
    table: Table<Self>,
    parts: CacheParts,
    readonly locks: boolean,
  ) {
    super(table, parts);
    this.update = new UpdateBytes(parts.array);
  }

  /** For a state that lacks the event, and so cannot take it up yet. */
  protected orBlocked(slot: number, event: CoreEvent): CoreEvent {
    return this.takes(slot, event) ? event : CoreEvent.blocked;
  }

  protected eventOfCore(message: Message, slot: number): CoreEvent {
    const { type, line } = message;
    if (type.evicts) return this.isWriting(line) ? CoreEvent.blocked : this.orBlocked(slot, CoreEvent.replace);
    const access = accessOf(message);
    if (this.isBlocked(access)) return CoreEvent.blocked;
    const isWrite = access.op === Op.store || access.op === Op.atomic;
    return this.orBlocked(slot, isWrite ? CoreEvent.write : access.op === Op.load ? CoreEvent.load : CoreEvent.reserve);
  }

  protected override isBlocked(access: Access): boolean {
    return access.op === Op.loadReserved ? this.isWriting(this.lineOf(access)) : super.isBlocked(access);
  }

  /** Whether the only copy, as it arrives, is written or reserved at once. */
  protected isForWrite(line: number): boolean {
    return this.isWriting(line) || this.missOf(line)?.op === Op.loadReserved;
  }

  /** Acknowledgements are counted whatever has become of the line. */
  protected override intercepts(message: Message): boolean {
    if (message.type === SHARED.updateAck) this.expectAcks(this.writeOf(message), -1);
    return message.type === SHARED.updateAck;
  }

  expectAcks(write: Write, count: number): void {
    write.acksDue += count;
    if (write.acksDue === 0) this.acknowledged(write);
  }

  protected acknowledged(write: Write): void {
    this.finishWrite(write);
  }

  /** Does a write that this cache orders, which may be another core's. */
  performFor(slot: number, access: Access): void {
    access.perform(this.array.view, this.array.offsetOf(slot, access.address), this.image);
    this.breakReservation(this.lineOf(access));
    this.expose?.(this.lineOf(access));
  }

  acknowledge({ line, requester, access }: Message): void {
    this.send(SHARED.updateAck, line, requester).access = access;
  }

  repeat(bounce: Message): void {
    const type = BOUNCED[bounce.count];
    if (type.carriesWrite) this.sendWrite(this.writeOf(bounce), type);
    else this.send(type, bounce.line, bounce.source);
  }
}

/** Passes a write on, for whoever made it. */
export function passWrite(to: Message, { requester, access, words }: Message): Message {
  to.requester = requester;
  to.access = access;
  to.words = words;
  return to;
}

type CacheAction = Action<Public<GlascoCache<never>>>;

export function writeWith(type: MessageType): CacheAction {
  return (cache, slot, message) => void cache.sendWrite(cache.beginWrite(slot, accessOf(message)), type);
}

export const glascoCacheActions = named({
  ...updatingActions,
  readMiss: request(SHARED.readMiss),
  reserveMiss: request(SHARED.reserveMiss),
  writeMiss: writeWith(SHARED.writeMiss),
  writeWord: writeWith(SHARED.writeWord),
  holdWrite: (cache, slot, message) => void cache.beginWrite(slot, accessOf(message)),
  performWrites: (cache, slot, { line }) => {
    for (const write of cache.writesTo(line)) cache.performWrite(slot, write);
  },
} satisfies Record<string, CacheAction>);

export const glascoHomeActions = named({
  bounce: (home, _slot, request) => {
    const { type, line, requester } = request;
    const bounce = home.send(type.carriesWrite ? SHARED.writeBounce : SHARED.missBounce, line, requester);
    passWrite(bounce, request).count = BOUNCED.indexOf(BOUNCED.includes(type) ? type : SHARED.writeWord);
  },
} satisfies Record<string, EntryAction>);
