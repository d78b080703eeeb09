// Figure 15(a). A tail is a member without a successor, so the paper's states for one are not separate here.
import { hit } from '../cache-actions.ts';
import { impossible, stall, type TableSpec, when } from '../table.ts';
import { LIST_EVENTS, type ListCache, listActions } from './list-cache.ts';

const STATES = {
  invalid: { description: 'no copy' },
  pending: { description: 'waits for the line, and keeps what the home sends it as the head' },
  exclusive: { description: 'the only copy, as the home sent it', permission: 'read' },
  modified: { description: 'the only copy', permission: 'write' },
  head: { description: 'the first of a list, which orders its writes', permission: 'read' },
  member: { description: 'a later one', permission: 'read' },
  unlinking: { description: 'a head that orders nothing while a member leaves', permission: 'read' },
  ordering: { description: 'a head whose update is locking the other copies', permission: 'read' },
  locked: { description: 'a member with an update that other copies may lack, so accesses wait', hidesCopy: true },
  replacing: { description: 'has asked to leave its list, and serves it meanwhile' },
  replacingExclusive: { description: 'has asked to give the only copy back' },
  replaced: { description: 'the same, but has passed the copy to another cache since' },
  dismissed: { description: 'has asked to leave, and keeps a purge until the home has refused that' },
} as const;

const { perform, fill, finishAnyMiss, install, readMiss, reserveMiss, writeMiss, holdWrite, performWrites } =
  listActions;
const { linkToSource, takeCount, orderHeldWrites, orderOldestWrite, orderOwnWrite, writeThroughHome } = listActions;
const { orderWrite, performAsHead, finishAsHead, bounceWrite, passUpdate, passUnlock, supply, handOver } = listActions;
const { replaceLine, replaceData, askToLeave, passUnlink, correctSplice, spliceAgain, leave, reportComplete } =
  listActions;
const { reportRelinked, leaveAsHead, passPurge, reportCleanCopy, stopForwarding } = listActions;

export function listCacheTable(locks: boolean): TableSpec<ListCache, keyof typeof STATES, keyof typeof LIST_EVENTS> {
  const refuseWrite = { run: [bounceWrite] };
  const listed = {
    load: hit,
    blocked: stall,
    purge: { run: [passPurge, stopForwarding], next: 'invalid' },
    purgeForReserve: { run: [passPurge], next: 'pending' },
    otherwise: impossible('the home and the list do not send it that'),
  } as const;
  const sharing = {
    ...listed,
    reserve: { run: [reserveMiss] },
    replace: { run: [askToLeave], next: 'replacing' },
  } as const;
  const forward = { run: [supply], next: 'member' } as const;
  const writeAlone = { run: [performAsHead, finishAsHead], next: 'modified' } as const;
  const takeOver = { run: [perform], next: 'modified' } as const;
  const splicing = {
    unlink: { run: [passUnlink] },
    relink: { run: [spliceAgain] },
    replaceFlush: { run: [reportComplete] },
  };
  const heading = locks ? 'ordering' : 'head';
  return {
    name: 'cache',
    states: STATES,
    events: LIST_EVENTS,
    rows: {
      invalid: {
        load: { run: [readMiss], next: 'pending' },
        write: { run: [writeMiss], next: 'pending' },
        reserve: { run: [reserveMiss], next: 'pending' },
        blocked: stall,
        otherwise: impossible('it is in no list'),
      },
      pending: {
        write: { run: [holdWrite] },
        blocked: stall,
        exclusiveReply: { run: [fill, finishAnyMiss], next: 'exclusive' },
        exclusiveForWrite: { run: [fill, finishAnyMiss, performWrites], next: 'modified' },
        missReply: {
          run: [fill, linkToSource, finishAnyMiss, ...(locks ? [] : [takeCount, orderHeldWrites])],
          next: 'head',
        },
        missReplyForWrite: when(locks, {
          run: [fill, linkToSource, finishAnyMiss, orderOldestWrite],
          next: 'ordering',
        }),
        othersWrite: refuseWrite,
        forward: stall,
        unlink: stall,
        purge: stall,
        otherwise: impossible('it has no predecessor until it has supplied one'),
      },
      exclusive: {
        load: hit,
        write: takeOver,
        reserve: takeOver,
        replace: { run: [replaceLine], next: 'replacingExclusive' },
        forward,
        othersWrite: writeAlone,
        purge: { run: [reportCleanCopy], next: 'invalid' },
        otherwise: impossible('it is alone in its list, and has written nothing'),
      },
      modified: {
        ...listed,
        write: hit,
        reserve: hit,
        replace: { run: [replaceData], next: 'replacingExclusive' },
        forward,
        othersWrite: writeAlone,
      },
      head: {
        ...sharing,
        write: { run: [orderOwnWrite], next: heading },
        othersWrite: { run: [orderWrite], next: heading },
        forward,
        unlink: { run: [passUnlink], next: 'unlinking' },
      },
      member: {
        ...sharing,
        ...splicing,
        write: { run: [writeThroughHome] },
        update: { run: [install, passUpdate], next: locks ? 'locked' : 'member' },
        headFlush: { run: [reportRelinked], next: 'head' },
        lastFlush: { run: [reportRelinked], next: 'modified' },
      },
      unlinking: {
        load: hit,
        blocked: stall,
        relink: splicing.relink,
        complete: { run: [reportRelinked], next: 'head' },
        lastComplete: { run: [reportRelinked], next: 'modified' },
        otherwise: impossible('the home admits nothing else while a member leaves'),
      },
      ordering: {
        load: hit,
        // It takes its turn among the others' writes, which could otherwise keep it waiting for ever.
        write: { run: [writeThroughHome] },
        blocked: stall,
        lockedAck: { run: [performAsHead, passUnlock, finishAsHead], next: 'head' },
        othersWrite: stall,
        forward: stall,
        unlink: stall,
        purge: stall,
        otherwise: impossible('it is the head, and has not asked to leave'),
      },
      locked: {
        blocked: stall,
        unlock: { run: [passUnlock], next: 'member' },
        otherwise: impossible('the head sends nothing else until it has unlocked the list'),
      },
      replacing: {
        ...splicing,
        blocked: stall,
        forward: { run: [supply] },
        othersWrite: refuseWrite,
        update: { run: [install, passUpdate] },
        unlock: when(locks, { run: [passUnlock] }),
        ownUnlink: { run: [leave], next: 'invalid' },
        staleUnlink: { run: [correctSplice] },
        headFlush: { run: [reportRelinked] },
        complete: { run: [reportRelinked] },
        memoryFlush: { run: [leaveAsHead], next: 'invalid' },
        replaceBounce: { run: [askToLeave] },
        purge: { next: 'dismissed' },
        otherwise: impossible('it has no miss, and orders nothing'),
      },
      replacingExclusive: {
        blocked: stall,
        forward: { run: [handOver], next: 'replaced' },
        othersWrite: refuseWrite,
        replaceAck: { next: 'invalid' },
        purge: { next: 'dismissed' },
        otherwise: impossible(
          'it is alone in its list, so the home refuses its eviction only after a forward or a purge',
        ),
      },
      replaced: {
        blocked: stall,
        replaceBounce: { next: 'invalid' },
        otherwise: impossible('it is in no list'),
      },
      dismissed: {
        blocked: stall,
        replaceBounce: { run: [passPurge], next: 'invalid' },
        otherwise: impossible('nothing follows a purge'),
      },
    },
  };
}
