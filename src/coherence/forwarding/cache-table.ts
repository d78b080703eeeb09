// Nothing orders a home's commands with the data that others send, so either may come first.
import { busy, hit } from '../cache-actions.ts';
import { impossible, stall, type TableSpec, when } from '../table.ts';
import { CACHE_EVENTS, cacheActions, type ForwardingCache } from './cache.ts';
import type { Variant } from './messages.ts';

const STATES = {
  invalid: { description: 'no copy' },
  shared: { description: 'a readable copy', permission: 'read' },
  dirty: { description: 'the only copy, written', permission: 'write' },
  fetchingForRead: { description: 'waits for a readable copy' },
  overtaken: { description: 'the same, but was invalidated meanwhile, perhaps for the very copy that is on its way' },
  insisting: { description: 'waits for a readable copy, and the home will invalidate none until it confirms that' },
  fetchingForWrite: { description: 'waits for the line and its ownership' },
  upgrading: { description: 'has a shared copy, and waits for ownership', permission: 'read' },
  awaitingAcks: { description: 'has the line, and waits for the other copies to go', permission: 'read' },
} as const;

const { fill, finishMiss, get, getExclusive, upgrade, retryGet, retryGetExclusive, retryUpgrade } = cacheActions;
const { insistOnGet, insistOnGetExclusive, insistOnUpgrade, askOwnerForCopy, askOwnerForLine } = cacheActions;
const { forgetRefusals, confirm, countDiscard, writeBack, hint, supplyShared, supplyExclusive } = cacheActions;
const { shareWithHome, reportHandOver, reportMiss, acknowledge, expectAcks, countAck } = cacheActions;

export function cacheTable({
  acksAtHome,
  forwards,
  hints,
  isImprecise,
}: Variant): TableSpec<ForwardingCache, keyof typeof STATES, keyof typeof CACHE_EVENTS> {
  const collects = !acksAtHome;
  const withoutCopy = { invalidate: { run: [acknowledge] }, missedForward: { run: [reportMiss] } };
  const reading = { ...busy, ...withoutCopy, redirect: when(!forwards, { run: [askOwnerForCopy] }) };
  const refusable = {
    nak: { run: [retryGet], next: 'fetchingForRead' },
    lastNak: { run: [insistOnGet], next: 'insisting' },
  } as const;
  const writing = {
    ...busy,
    ...withoutCopy,
    redirect: when(!forwards, { run: [askOwnerForLine] }),
    ack: when(collects, { run: [countAck] }),
  };
  const becomeOwner = { run: [expectAcks, forgetRefusals, finishMiss], next: 'dirty' } as const;
  const awaitAcks = when(collects, { run: [expectAcks], next: 'awaitingAcks' });
  return {
    name: 'cache',
    states: STATES,
    events: CACHE_EVENTS,
    rows: {
      invalid: {
        ...withoutCopy,
        load: { run: [get], next: 'fetchingForRead' },
        store: { run: [getExclusive], next: 'fetchingForWrite' },
        otherwise: impossible('nothing is requested'),
      },
      shared: {
        load: hit,
        store: { run: [upgrade], next: 'upgrading' },
        replace: { run: hints ? [hint] : [], next: 'invalid' },
        invalidate: { run: [acknowledge], next: 'invalid' },
        otherwise: impossible('nothing is requested, and only an owner is forwarded to'),
      },
      dirty: {
        load: hit,
        store: hit,
        replace: { run: [writeBack], next: 'invalid' },
        forwardGet: { run: [supplyShared, shareWithHome], next: 'shared' },
        forwardGetExclusive: { run: [supplyExclusive, reportHandOver], next: 'invalid' },
        recall: { run: [shareWithHome], next: 'invalid' },
        otherwise: impossible('nothing is requested, and an owner is not listed as a sharer'),
      },
      fetchingForRead: {
        ...reading,
        ...refusable,
        invalidate: { run: [acknowledge], next: 'overtaken' },
        put: { run: [fill, forgetRefusals, finishMiss], next: 'shared' },
        otherwise: impossible('a reader gets a readable copy'),
      },
      overtaken: {
        ...reading,
        ...refusable,
        missedForward: undefined,
        put: { run: [countDiscard, insistOnGet], next: 'insisting' },
        otherwise: impossible('a reader gets a readable copy, and a line with sharers has no owner to forward to'),
      },
      insisting: {
        ...reading,
        put: { run: [fill, forgetRefusals, finishMiss, confirm], next: 'shared' },
        otherwise: impossible('a request that insists is not refused'),
      },
      fetchingForWrite: {
        ...writing,
        nak: { run: [retryGetExclusive] },
        lastNak: { run: [insistOnGetExclusive] },
        putExclusive: { ...becomeOwner, run: [fill, ...becomeOwner.run] },
        earlyPut: when(collects, { run: [fill, expectAcks], next: 'awaitingAcks' }),
        otherwise: impossible('a writer without a copy is sent the line'),
      },
      upgrading: {
        ...writing,
        load: hit,
        invalidate: { run: [acknowledge], next: 'fetchingForWrite' },
        nak: { run: [retryUpgrade] },
        lastNak: { run: [insistOnUpgrade] },
        grant: becomeOwner,
        earlyGrant: awaitAcks,
        putExclusive: when(isImprecise, becomeOwner),
        earlyPut: isImprecise ? awaitAcks : undefined,
        otherwise: impossible('a sharer that the home knows by name is granted ownership without data'),
      },
      awaitingAcks: {
        ...busy,
        load: hit,
        missedForward: stall,
        ack: { run: [countAck] },
        lastAck: { run: [countAck, forgetRefusals, finishMiss], next: 'dirty' },
        otherwise: impossible('the home takes this cache for the owner'),
      },
    },
  };
}
