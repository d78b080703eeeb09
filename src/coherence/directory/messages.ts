import { defineMessages, Endpoint, FORWARDS, REQUESTS, RESPONSES } from '../message.ts';
import type { SharerPolicy } from '../sharers/sharers.ts';

const request = { class: REQUESTS, to: Endpoint.home };
const forward = { class: FORWARDS, to: Endpoint.cache };
const toCache = { class: RESPONSES, to: Endpoint.cache };
const toHome = { class: RESPONSES, to: Endpoint.home };
const carriesLine = true;

export const MESSAGE = defineMessages({
  getShared: { ...request, description: 'asks for a readable copy' },
  getModified: { ...request, description: 'asks for the only copy' },
  upgrade: { ...request, description: 'the same, from a cache that had a readable copy when it asked' },
  putClean: { ...request, evicts: true, description: 'an owner gives up an unwritten line' },
  putDirty: { ...request, evicts: true, carriesLine, description: 'an owner writes a line back' },
  remoteAtomic: { ...request, carriesAccess: true, description: 'an AMO for the home to perform' },

  forwardShared: { ...forward, description: 'tells the owner to send the requester a copy' },
  forwardModified: { ...forward, description: 'tells the owner to hand the line over' },
  invalidate: { ...forward, description: 'tells a sharer to drop its copy' },
  recall: { ...forward, evicts: true, description: 'the home is evicting the line, and wants every copy back' },
  displace: { ...forward, evicts: true, description: 'the home needs a sharer’s pointer' },
  surrender: { ...forward, description: 'the home is to perform an AMO, and wants every copy back' },

  sharedData: { ...toCache, carriesLine, description: 'a readable copy' },
  ownedData: { ...toCache, carriesLine, description: 'a readable copy, from a cache that stays the owner' },
  exclusiveData: { ...toCache, carriesLine, description: 'the line to own, and how many invalidations to await' },
  grant: { ...toCache, description: 'ownership for an upgrade, and how many invalidations to await' },
  invalidateAck: { ...toCache, description: 'a sharer tells the writer that its copy is gone' },
  putAck: { ...toCache, description: 'the home has dealt with a put' },
  atomicResult: { ...toCache, carriesAccess: true, description: 'an AMO’s old value' },

  unblock: { ...toHome, description: 'the requester has the line' },
  unblockOwned: { ...toHome, description: 'the same, and the cache that sent it stays the owner' },
  releaseClean: { ...toHome, description: 'answers a forwarded read or a recall, when the home needs no data' },
  releaseDirty: { ...toHome, carriesLine, description: 'answers a forwarded read or a recall with the written line' },
});

/** Which of the optional stable states a member of the family has, where its AMOs perform, and how it tracks sharers. */
export interface Variant {
  readonly shared: boolean;
  readonly exclusive: boolean;
  readonly owned: boolean;
  readonly atomicsAtHome?: boolean;
  /** By default a full map. */
  readonly tracking?: SharerPolicy;
}

/** Whether an owner can become a sharer, which one that has written never does where it may stay the owner. */
export const downgrades = ({ shared, exclusive, owned }: Variant): boolean => shared && (exclusive || !owned);
