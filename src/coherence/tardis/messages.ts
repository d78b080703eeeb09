import { defineMessages, Endpoint, FORWARDS, REQUESTS, RESPONSES } from '../message.ts';

const request = { class: REQUESTS, to: Endpoint.home };
const toHome = { class: RESPONSES, to: Endpoint.home };
/** Ordered, so that a probe cannot overtake the grant before it, and nothing needs an acknowledgement. */
const toCache = { class: { ...FORWARDS, ordered: true }, to: Endpoint.cache };
const carriesLine = true;
const carriesAccess = true;

/** A message's `stamp` is the requester's time or a lease's end, and its `version` a wts (the thesis's Table 2-4). */
export const MESSAGE = defineMessages({
  share: { ...request, stamps: 1, description: 'asks for a lease on the line' },
  renew: { ...request, stamps: 2, description: 'asks to extend the lease of a copy' },
  modify: { ...request, description: 'asks for ownership' },
  upgrade: { ...request, stamps: 1, description: 'the same, from a cache that has a copy' },
  remoteAtomic: { ...request, stamps: 1, carriesAccess, description: 'an AMO for the home to perform' },

  sharedData: { ...toCache, stamps: 2, carriesLine, description: 'the line, and its lease' },
  renewed: { ...toCache, stamps: 1, description: 'the line is unchanged, and its lease is longer' },
  ownedData: { ...toCache, stamps: 2, carriesLine, description: 'the line to own' },
  upgraded: { ...toCache, stamps: 1, description: 'ownership of a copy that is current' },
  atomicResult: { ...toCache, stamps: 1, carriesAccess, description: 'an AMO’s old value, and its time' },
  downgrade: { ...toCache, description: 'tells the owner to write the line back and keep a copy' },
  flush: { ...toCache, description: 'tells the owner to give the line up' },
  recall: { ...toCache, evicts: true, description: 'the same, because the home is evicting it' },

  finish: { ...toHome, description: 'a new owner has the line, where the home waits to hear so' },
  writebackClean: { ...toHome, stamps: 2, description: 'an owner that has not written returns the timestamps' },
  writebackDirty: { ...toHome, stamps: 2, carriesLine, description: 'an owner returns the line' },
});

/** What the settings change in the tables. */
export interface Variant {
  readonly atomicsAtHome: boolean;
  readonly finishes: boolean;
}

/** The counts in a result's `protocolEvents`. */
export const TALLIES = {
  earlyRenewals: 'renewals before the lease ran out, by spin detection or the load-latest hint',
  selfIncrements: 'times that a core’s time advanced by itself',
  rebases: 'times that a cache or home moved the base of its timestamps',
};

export const enum Tally {
  earlyRenewals,
  selfIncrements,
  rebases,
}
