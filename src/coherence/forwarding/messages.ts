// The chapter's names are in brackets. It has no upgrades, writebacks or races, so the messages for those are ours.
import { defineMessages, Endpoint, FORWARDS, ORDERED_REQUESTS, RESPONSES } from '../message.ts';
import { SHARER_TALLIES } from '../sharers/sharers.ts';
import { numbered } from '../table.ts';

/** Ordered, so that a request cannot overtake its own cache's writeback or hint, and those need no acknowledgement. */
const request = { class: ORDERED_REQUESTS, to: Endpoint.home };
const forward = { class: FORWARDS, to: Endpoint.cache };
const toCache = { class: RESPONSES, to: Endpoint.cache };
const toHome = { class: RESPONSES, to: Endpoint.home };
const [carriesLine, evicts, passes] = [true, true, true];

export const MESSAGE = defineMessages({
  get: { ...request, description: 'asks for a readable copy (GET)' },
  getExclusive: { ...request, description: 'asks for the only copy (GETX)' },
  upgrade: { ...request, description: 'the same, from a cache that had a readable copy when it asked' },
  writeback: { ...request, passes, evicts, carriesLine, description: 'an owner gives up the line' },
  hint: { ...request, passes, evicts, description: 'a sharer has evicted its copy (replacement hint)' },

  forwardGet: { ...forward, description: 'tells the owner to send the requester a copy' },
  forwardGetExclusive: { ...forward, description: 'tells the owner to hand the line over' },
  recall: { ...forward, evicts, description: 'tells the owner that the home is evicting the line' },
  invalidate: { ...forward, description: 'tells a sharer to drop its copy (INVAL)' },
  displace: { ...forward, evicts, description: 'the same, for want of an entry or a pointer' },

  put: { ...toCache, carriesLine, description: 'a readable copy (PUT)' },
  putExclusive: {
    ...toCache,
    carriesLine,
    description: 'the line to own, and how many acknowledgements to await (PUTX)',
  },
  grant: { ...toCache, description: 'the same for an upgrade, without the line' },
  writerAck: { ...toCache, description: 'a sharer tells the writer that its copy is gone (INVAL_ACK)' },
  nak: { ...toCache, description: 'the line is pending, so ask again' },
  redirect: { ...toCache, description: 'names the owner, for the requester to ask' },

  invalidateAck: { ...toHome, description: 'a sharer tells the home that its copy is gone (INVAL_ACK)' },
  sharingWriteback: {
    ...toHome,
    carriesLine,
    description: 'the owner’s line, after a forwarded read or a recall (SWB)',
  },
  ownershipAck: { ...toHome, description: 'the owner has handed the line over (OWN_ACK)' },
  forwardMissed: { ...toHome, description: 'the cache has written the line back, or has yet to get it' },
  confirm: { ...toHome, description: 'a reader that insisted has its copy' },
});

/** The `count` of a request that is not to be refused. */
export const INSISTS = 1;
/** The `count` of an invalidation that is acknowledged to its `requester`. */
export const ACK_TO_WRITER = 1;

export const TALLIES = {
  ...SHARER_TALLIES,
  naks: 'a home refused a request for a pending line',
  insistentRequests: 'a request had been refused so often that it waited at the home instead',
  discardedFills: 'an invalidation came before a reader’s data, which it then asked for again',
  missedForwards: 'a forwarded request did not find the line at its owner',
};

export const TALLY = numbered(TALLIES);

export interface Variant {
  readonly acksAtHome: boolean;
  readonly forwards: boolean;
  readonly hints: boolean;
  readonly reclaims: boolean;
  readonly isImprecise: boolean;
  readonly retryCycles: number;
  readonly retryLimit: number;
}
