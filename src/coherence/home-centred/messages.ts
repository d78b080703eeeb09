// The commands and replies of Simoni's Table 7-1. His names are in brackets.
import { COMMANDS, defineMessages, Endpoint, REQUESTS, RESPONSES } from '../message.ts';
import { SHARER_TALLIES, type SharerPolicy } from '../sharers/sharers.ts';
import { numbered } from '../table.ts';

const request = { class: REQUESTS, to: Endpoint.home };
const toCache = { class: COMMANDS, to: Endpoint.cache };
const toHome = { class: RESPONSES, to: Endpoint.home };
const carriesLine = true;

export const MESSAGE = defineMessages({
  readShared: { ...request, description: 'asks for a readable copy (read/non-ex)' },
  readExclusive: { ...request, description: 'asks for the only copy (read/ex)' },
  upgrade: { ...request, description: 'the same, from a cache that had a readable copy when it asked (ex)' },
  writeback: { ...request, evicts: true, carriesLine, description: 'an owner gives up the line' },

  copyback: { ...toCache, description: 'asks the owner for the line, and leaves it a copy' },
  flush: { ...toCache, description: 'asks the owner for the line, and leaves it none' },
  recall: { ...toCache, evicts: true, description: 'a flush for want of an entry or a pointer' },
  invalidate: { ...toCache, description: 'tells a sharer to drop its copy' },
  displace: { ...toCache, evicts: true, description: 'the same, for want of an entry or a pointer' },
  data: { ...toCache, carriesLine, description: 'the line (retdata/nowait)' },
  earlyData: { ...toCache, carriesLine, description: 'the line, ahead of its invalidations (retdata/wait)' },
  grant: { ...toCache, description: 'ownership for an upgrade (exack/nowait)' },
  earlyGrant: { ...toCache, description: 'the same, ahead of its invalidations (exack/wait)' },
  invalidationsDone: { ...toCache, description: 'every other copy is gone (invsdone)' },
  writebackAck: { ...toCache, description: 'the home has dealt with a writeback (wback)' },

  ownerData: { ...toHome, carriesLine, description: 'answers a copyback or a flush (cbdata)' },
  invalidateAck: { ...toHome, description: 'a copy is gone (invack)' },
});

export const TALLIES = {
  ...SHARER_TALLIES,
  staleWritebacks: 'a writeback was discarded, because the home had fetched the line meanwhile',
  blockedCommands: 'a request waited for a transaction on another line',
};

export const TALLY = numbered(TALLIES);

export interface Variant {
  readonly tracking: SharerPolicy;
  /** One pointer and no broadcast, so that even a read takes the line from its owner. */
  readonly isSingleCopy: boolean;
}
