// An owner gives a line up with one message, which nothing acknowledges. A probe that crosses it is ignored: the home
// takes the write-back as its answer, and the probe arrives before anything that the home sends later.

import { later } from '../../memory/logical-time.ts';
import type { Access } from '../../memory/port.ts';
import type { MessageType } from '../message.ts';
import { type Action, impossible, named, stall, type TableSpec } from '../table.ts';
import { CACHE_EVENTS, Line, type TardisCache } from './cache.ts';
import { MESSAGE, type Variant } from './messages.ts';

const STATES = {
  invalid: { description: 'no copy' },
  shared: {
    description: 'a copy, readable from its wts to its rts, which may be dropped silently',
    permission: 'read',
  },
  owned: { description: 'the only copy that can be written; others may still read older ones', permission: 'write' },
  fetchingForRead: { description: 'waits for a leased copy' },
  renewing: { description: 'has a copy, and waits for a longer lease or a newer copy' },
  fetchingForWrite: { description: 'waits for the line and its ownership' },
  upgrading: { description: 'has a copy, and waits for ownership', permission: 'read' },
  awaitingAtomic: { description: 'waits for the home to perform an AMO', needsNoWay: true },
} as const;

type CacheAction = Action<TardisCache>;

/** A read sends its own time, and a cache with a copy its version. */
function request(type: MessageType, sendsTime: boolean, sendsVersion: boolean): CacheAction {
  return (cache, slot, { access }) => {
    const message = cache.beginMiss(slot, access as Access, type);
    message.stamp = sendsTime ? (access as Access).stamp : 0;
    message.version = sendsVersion ? cache.get(slot, Line.wts) : 0;
  };
}

const {
  perform,
  share,
  renew,
  modify,
  upgrade,
  sendAtomic,
  fill,
  extend,
  finishMiss,
  finishAtomic,
  sendFinish,
  keepLease,
  writeBack,
} = named({
  perform: (cache, slot, { access }) => cache.complete(slot, access as Access),
  share: request(MESSAGE.share, true, false),
  renew: request(MESSAGE.renew, true, true),
  modify: request(MESSAGE.modify, false, false),
  upgrade: request(MESSAGE.upgrade, false, true),
  sendAtomic: (cache, slot, { access }) => {
    const message = cache.beginMiss(slot, access as Access, MESSAGE.remoteAtomic);
    message.stamp = cache.earliest(access as Access);
    message.version = 0;
  },
  fill: (cache, slot, { data, version }) => {
    cache.array.writeLine(slot, data);
    cache.set(slot, Line.wts, version);
    cache.detector?.noteChange();
  },
  extend: (cache, slot, { stamp }) => {
    cache.set(slot, Line.rts, stamp);
    cache.set(slot, Line.hits, 0);
  },
  finishMiss: (cache, slot) => cache.finishMiss(slot),
  finishAtomic: (cache, slot, { access, stamp }) => {
    (access as Access).stamp = stamp;
    cache.notePerformed(access as Access);
    cache.finishRemoteAccess(slot);
  },
  sendFinish: (cache, slot) => void cache.sendHome(slot, MESSAGE.finish),
  keepLease: (cache, slot) =>
    cache.set(slot, Line.rts, later(cache.get(slot, Line.rts), cache.get(slot, Line.wts) + cache.lease)),
  writeBack: (cache, slot) => {
    const message = cache.sendHome(slot, cache.get(slot, Line.dirty) ? MESSAGE.writebackDirty : MESSAGE.writebackClean);
    message.version = cache.get(slot, Line.wts);
    message.stamp = cache.get(slot, Line.rts);
    cache.set(slot, Line.dirty, 0);
  },
} satisfies Record<string, CacheAction>);

export function cacheTable({
  atomicsAtHome,
  finishes,
}: Variant): TableSpec<TardisCache, keyof typeof STATES, keyof typeof CACHE_EVENTS> {
  const when = <Cell>(cell: Cell): Cell | undefined => (atomicsAtHome ? cell : undefined);
  const hit = { run: [perform] };
  const sendHome = when({ run: [sendAtomic], next: 'awaitingAtomic' } as const);
  const busy = { load: stall, store: stall, remoteAtomic: when(stall), replace: stall };
  const lateProbes = { downgrade: {}, flush: {} };
  const takeShared = { run: [fill, extend, finishMiss], next: 'shared' } as const;
  const becomeOwner = [extend, finishMiss, ...(finishes ? [sendFinish] : [])];
  const takeOwned = { run: [fill, ...becomeOwner], next: 'owned' } as const;
  return {
    name: 'cache',
    states: STATES,
    events: CACHE_EVENTS,
    rows: {
      invalid: {
        ...lateProbes,
        load: { run: [share], next: 'fetchingForRead' },
        store: { run: [modify], next: 'fetchingForWrite' },
        remoteAtomic: sendHome,
        otherwise: impossible('nothing is requested, and there is no lease to run out'),
      },
      shared: {
        load: hit,
        expiredLoad: { run: [renew], next: 'renewing' },
        store: { run: [upgrade], next: 'upgrading' },
        // The copy goes, or a later load could read what the AMO has overwritten.
        remoteAtomic: sendHome,
        replace: { next: 'invalid' },
        otherwise: impossible('nothing is requested, and only an owner is probed'),
      },
      owned: {
        load: hit,
        store: hit,
        remoteAtomic: when(hit),
        replace: { run: [writeBack], next: 'invalid' },
        downgrade: { run: [keepLease, writeBack], next: 'shared' },
        flush: { run: [writeBack], next: 'invalid' },
        otherwise: impossible('nothing is requested, and an owner extends its own lease'),
      },
      fetchingForRead: {
        ...busy,
        ...lateProbes,
        sharedData: takeShared,
        otherwise: impossible('only a copy is requested'),
      },
      renewing: {
        ...busy,
        sharedData: takeShared,
        renewed: { run: [extend, finishMiss], next: 'shared' },
        otherwise: impossible('only a renewal is requested, and any late probe came before the copy did'),
      },
      fetchingForWrite: {
        ...busy,
        ...lateProbes,
        ownedData: takeOwned,
        otherwise: impossible('only ownership is requested'),
      },
      upgrading: {
        ...busy,
        load: hit,
        expiredLoad: stall,
        ownedData: takeOwned,
        upgraded: { run: becomeOwner, next: 'owned' },
        otherwise: impossible('only ownership is requested, and any late probe came before the copy did'),
      },
      awaitingAtomic: {
        ...busy,
        ...lateProbes,
        atomicResult: { run: [finishAtomic], next: 'invalid' },
        otherwise: impossible('only the AMO is outstanding'),
      },
    },
  };
}
