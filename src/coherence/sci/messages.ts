// The names of Heinrich's figures are in brackets.
import { defineMessages, Endpoint, FORWARDS, REQUESTS, RESPONSES } from '../message.ts';
import { numbered } from '../table.ts';

const request = { class: REQUESTS, to: Endpoint.home };
const toMember = { class: FORWARDS, to: Endpoint.cache };
const toCache = { class: RESPONSES, to: Endpoint.cache };
const toHome = { class: RESPONSES, to: Endpoint.home };
const [carriesLine, evicts, passes] = [true, true, true];

export const MESSAGE = defineMessages({
  get: { ...request, description: 'asks to head the list, for a read (GET)' },
  getExclusive: { ...request, description: 'the same for a write (GETX)' },
  upgrade: { ...request, passes, description: 'the head of a clean list asks to write' },
  resign: { ...request, passes, evicts, description: 'the head leaves, and names the next' },
  resignDirty: {
    ...request,
    passes,
    evicts,
    carriesLine,
    description: 'the last member leaves, with the written line',
  },

  passHead: { ...toMember, description: 'a reader that has the line goes before the old head (PASS_HEAD)' },
  prepend: { ...toMember, description: 'the same from one that needs the line (GET, or Prepend)' },
  takeOver: { ...toMember, description: 'a writer asks the old head for the line (GETX)' },
  invalidate: { ...toMember, description: 'a writer purges a member (INVAL)' },
  backDelete: { ...toMember, description: 'a member that leaves gives the next a new backward pointer (BACK_DEL)' },
  forwardDelete: { ...toMember, description: 'and then the one before it a new forward pointer (FORW_DEL)' },
  recall: { ...toMember, evicts, description: 'the home is evicting the line; it is passed down the list' },

  putOnly: { ...toCache, carriesLine, description: 'a line that no cache had (PUT_ONLY_FRESH, PUTX_ONLY_DIRTY)' },
  put: { ...toCache, carriesLine, description: 'a line from memory, and the old head of its list (PUT, PUTX)' },
  oldHead: { ...toCache, description: 'the old head alone (NACK_GET, NACK_GETX)' },
  backPut: { ...toCache, carriesLine, description: 'the old head’s line, for a reader (BACK_PUT)' },
  backPutExclusive: { ...toCache, carriesLine, description: 'the same for a writer, and the next member (BACK_PUTX)' },
  invalidateAck: { ...toCache, description: 'a member is gone, and names the next (INVAL_ACK)' },
  redirect: { ...toCache, description: 'a head that is leaving names the next' },
  ack: { ...toCache, description: 'done' },
  nack: { ...toCache, description: 'not now' },

  released: { ...toHome, description: 'a recall has reached the tail' },
  releasedDirty: { ...toHome, carriesLine, description: 'the same, with the written line' },
});

/** The bits of a `backPut`'s `count`. */
export const enum Supplier {
  isDirty = 1,
  hasLeft = 2,
}

export const TALLIES = {
  naks: 'a head that was not ready refused the next in the queue',
  rollouts: 'a cache began to leave a list',
  rolloutsToWrite: 'it did so in order to come back as the head, and write',
  rolloutRetries: 'a neighbour or the home refused a step of a rollout',
  directoryEvictions: 'a line lost its copies because its home needed the entry',
};

export const TALLY = numbered(TALLIES);

export interface Variant {
  /** Readers of a clean list get the line from its head. */
  readonly prepends: boolean;
  readonly chains: boolean;
  readonly waits: boolean;
  readonly retryCycles: number;
}
