// The cache of CD-UP: figure 5(a).
import { accessOf, answer, hit, tellHome } from '../cache-actions.ts';
import { LOCAL, type Message } from '../message.ts';
import { type Action, impossible, named, numbered, stall, type TableSpec, when } from '../table.ts';
import { Phase, type Write } from '../updating-cache.ts';
import { CENTRAL } from './central-messages.ts';
import { CORE_EVENTS, GlascoCache, glascoCacheActions, passWrite, SHARED } from './common.ts';

const STATES = {
  invalid: { description: 'no copy' },
  pending: { description: 'waits for the line' },
  shared: { description: 'a copy that others’ writes update', permission: 'read' },
  exclusive: { description: 'the only copy, unwritten', permission: 'read' },
  modified: { description: 'the only copy, written', permission: 'write' },
  replacing: { description: 'waits for the home to note its eviction' },
  locked: { description: 'has an update that other copies may lack, so accesses wait', hidesCopy: true },
  reserving: { description: 'waits for the only copy, for an LR, and has dropped any other' },
  orphaned: { description: 'has lost its copy, and waits for its writes to bounce' },
} as const;

const EVENTS = {
  ...CORE_EVENTS,
  sharedReply: 'a shared copy arrives',
  writeReply: 'the same, for a write',
  exclusiveReply: 'the only copy arrives, for a load',
  exclusiveForWrite: 'the same, for a write or an LR',
  writeAck: 'the home has ordered a write',
  bounce: 'the home sends a request back',
  lastBounce: 'the same, and it is the last write that was on its way',
  update: 'another core’s bytes arrive',
  unlock: 'every copy has them',
  writeBack: 'another core misses, and this cache owns the line',
  invalidate: 'the home takes a shared copy away',
  invalidateWriter: 'the same, while writes of this cache’s are on their way',
  recall: 'the home takes the only copy away',
  replaceAck: 'the home has noted the eviction',
  replacedBounce: 'it has not yet',
};

const EVENT = numbered(EVENTS);

const EVENT_OF = new Map([
  [CENTRAL.sharedReply, EVENT.sharedReply],
  [CENTRAL.writeReply, EVENT.writeReply],
  [CENTRAL.writeAck, EVENT.writeAck],
  [CENTRAL.atomicAck, EVENT.writeAck],
  [SHARED.missBounce, EVENT.bounce],
  [CENTRAL.updateWord, EVENT.update],
  [SHARED.unlock, EVENT.unlock],
  [CENTRAL.writeBack, EVENT.writeBack],
  [CENTRAL.writeBackUpdate, EVENT.writeBack],
  [CENTRAL.seize, EVENT.recall],
  [CENTRAL.recall, EVENT.recall],
  [SHARED.replaceAck, EVENT.replaceAck],
  [CENTRAL.replacedBounce, EVENT.replacedBounce],
]);

export class CentralCache extends GlascoCache<CentralCache> {
  protected eventOf(message: Message, slot: number): number {
    const { type, line } = message;
    if (type === LOCAL.access || type === LOCAL.replace) return this.eventOfCore(message, slot);
    if (type === SHARED.exclusiveReply) return this.isForWrite(line) ? EVENT.exclusiveForWrite : EVENT.exclusiveReply;
    if (type === SHARED.writeBounce) {
      const isLast = this.writesTo(line).filter(({ phase }) => phase === Phase.sent).length === 1;
      return isLast && this.takes(slot, EVENT.lastBounce) ? EVENT.lastBounce : EVENT.bounce;
    }
    return (
      EVENT_OF.get(type) ?? (this.hasCopy(slot) && this.isWriting(line) ? EVENT.invalidateWriter : EVENT.invalidate)
    );
  }

  /** In two phases a write with updates performs here, once they have locked every other copy. */
  takeCount(slot: number, reply: Message): void {
    const write = this.writeOf(reply);
    if (!this.locks || reply.count === 0) {
      if (!reply.type.carriesLine) this.applyWrite(slot, reply);
      this.noteOrdered(write);
    }
    this.expectAcks(write, reply.count);
  }

  protected override acknowledged(write: Write): void {
    if (write.phase === Phase.ordered) {
      this.finishWrite(write);
      return;
    }
    const slot = this.array.find(this.lineOf(write.access));
    this.synchronise();
    this.sendHome(slot, CENTRAL.commit);
    this.performWrite(slot, write);
  }
}

const { perform, fill, finishAnyMiss, install, readMiss, reserveMiss, writeMiss, writeWord } = glascoCacheActions;
const { holdWrite, performWrites } = glascoCacheActions;
const actions = named({
  repeat: (cache, _slot, bounce) => cache.repeat(bounce),
  takeBack: (cache, _slot, bounce) => {
    cache.writeOf(bounce).phase = Phase.unsent;
  },
  missForOldest: (cache, _slot, { line }) => void cache.sendWrite(cache.oldestWriteTo(line), SHARED.writeMiss),
  sendHeldWrites: (cache, _slot, { line }) => {
    for (const write of cache.writesTo(line))
      if (write.phase === Phase.unsent) cache.sendWrite(write, SHARED.writeWord);
  },
  takeCount: (cache, slot, reply) => cache.takeCount(slot, reply),
  acknowledge: (cache, _slot, update) => cache.acknowledge(update),
  bounceUpdate: (cache, _slot, update) =>
    void passWrite(cache.send(CENTRAL.updateBounce, update.line, update.source), update),
  bounceWriteBack: (cache, _slot, forward) => {
    const type = forward.type.carriesWrite ? CENTRAL.writeBackUpdateBounce : CENTRAL.writeBackBounce;
    passWrite(cache.send(type, forward.line, forward.source), forward);
  },
  supply: (cache, slot, forward) => {
    const { type, requester, access } = forward;
    if (type.carriesWrite) cache.performFor(slot, accessOf(forward));
    cache.sendFrom(slot, type.carriesWrite ? CENTRAL.writeReply : CENTRAL.sharedReply, requester).access = access;
  },
  updateLine: tellHome(CENTRAL.updateLine),
  replaceLine: tellHome(SHARED.replaceLine),
  replaceData: tellHome(SHARED.replaceData),
  reportReplaced: answer(CENTRAL.lineReplaced),
  giveUp: answer(CENTRAL.invalidateAck),
  flush: tellHome(CENTRAL.flush),
} satisfies Record<string, Action<CentralCache>>);
const { repeat, takeBack, missForOldest, sendHeldWrites, takeCount, acknowledge, bounceUpdate, bounceWriteBack } =
  actions;
const { supply, updateLine, replaceLine, replaceData, reportReplaced, giveUp, flush } = actions;

export function centralCacheTable(
  locks: boolean,
  returns: boolean,
): TableSpec<CentralCache, keyof typeof STATES, keyof typeof EVENTS> {
  /** For a cache that the home lists, or did when it sent these, but that keeps no shared copy. */
  const unlisted = { update: { run: [acknowledge] }, unlock: when(locks, {}) };
  const waiting = {
    blocked: stall,
    bounce: { run: [repeat] },
    exclusiveForWrite: { run: [fill, finishAnyMiss, performWrites], next: 'modified' },
    writeBack: { run: [bounceWriteBack] },
    recall: stall,
  } as const;
  const owning = {
    load: hit,
    // The line's reply can pass what the home sent to its last shared copy.
    update: when(!locks, unlisted.update),
    unlock: unlisted.unlock,
    writeBack: { run: [supply, updateLine], next: 'shared' },
    otherwise: impossible('nothing is requested, and no other cache writes'),
  } as const;
  return {
    name: 'cache',
    states: STATES,
    events: EVENTS,
    rows: {
      invalid: {
        load: { run: [readMiss], next: 'pending' },
        write: { run: [writeMiss], next: 'pending' },
        reserve: { run: [reserveMiss], next: 'reserving' },
        // It was sent back for want of a buffer, and the eviction has passed it.
        writeBack: when(returns, { run: [reportReplaced] }),
        otherwise: impossible('nothing is requested, and the home knows that there is no copy'),
      },
      pending: {
        ...waiting,
        write: { run: [holdWrite] },
        sharedReply: { run: [fill, finishAnyMiss, sendHeldWrites], next: 'shared' },
        writeReply: { run: [fill, takeCount, sendHeldWrites], next: 'shared' },
        exclusiveReply: { run: [fill, finishAnyMiss], next: 'exclusive' },
        update: { run: [bounceUpdate] },
        invalidate: stall,
        otherwise: impossible('only the miss is outstanding'),
      },
      shared: {
        load: hit,
        write: { run: [writeWord] },
        reserve: { run: [reserveMiss], next: 'reserving' },
        replace: { run: [replaceLine], next: 'replacing' },
        blocked: stall,
        writeAck: { run: [takeCount] },
        bounce: { run: [repeat] },
        update: { run: [install, acknowledge], next: locks ? 'locked' : 'shared' },
        invalidate: { run: [giveUp], next: 'invalid' },
        invalidateWriter: { run: [giveUp], next: 'orphaned' },
        otherwise: impossible('no miss is outstanding, and only an owner is forwarded to'),
      },
      exclusive: {
        ...owning,
        update: undefined,
        unlock: undefined,
        write: { run: [perform], next: 'modified' },
        reserve: { run: [perform], next: 'modified' },
        replace: { run: [replaceLine], next: 'replacing' },
        recall: { run: [giveUp], next: 'invalid' },
      },
      modified: {
        ...owning,
        write: hit,
        reserve: hit,
        replace: { run: [replaceData], next: 'replacing' },
        recall: { run: [flush], next: 'invalid' },
      },
      replacing: {
        ...unlisted,
        blocked: stall,
        writeBack: { run: [reportReplaced] },
        recall: { run: [reportReplaced] },
        replacedBounce: { run: [reportReplaced] },
        invalidate: { run: [giveUp] },
        replaceAck: { next: 'invalid' },
        otherwise: impossible('only the eviction is outstanding'),
      },
      locked: {
        blocked: stall,
        unlock: { next: 'shared' },
        otherwise: impossible('the home sends nothing else until it has unlocked the line'),
      },
      reserving: {
        ...waiting,
        ...unlisted,
        invalidate: { run: [giveUp] },
        otherwise: impossible('an LR is sent the only copy'),
      },
      orphaned: {
        blocked: stall,
        bounce: { run: [takeBack] },
        lastBounce: { run: [takeBack, missForOldest], next: 'pending' },
        otherwise: impossible('the home does not list this cache'),
      },
    },
  };
}
