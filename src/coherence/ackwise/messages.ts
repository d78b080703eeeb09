import { COMMANDS, defineMessages, Endpoint, ORDERED_REQUESTS } from '../message.ts';
import { SHARER_TALLIES } from '../sharers/sharers.ts';
import { numbered } from '../table.ts';

const request = { class: ORDERED_REQUESTS, to: Endpoint.home };
/** A request must not overtake its own cache's notice, nor a notice the answer before it. */
const toHome = { ...request, passes: true };
const toCache = { class: COMMANDS, to: Endpoint.cache };
const [carriesLine, evicts, isBroadcast] = [true, true, true];

export const MESSAGE = defineMessages({
  getShared: { ...request, description: 'asks for a readable copy' },
  getModified: { ...request, description: 'asks for the only copy' },

  downgrade: { ...toCache, description: 'tells the owner to keep only a readable copy' },
  invalidate: { ...toCache, description: 'tells a named cache to give up the line' },
  broadcast: { ...toCache, isBroadcast, description: 'tells every cache that has the line to give it up' },
  recall: { ...toCache, evicts, description: 'an invalidation because the home is evicting the line' },
  broadcastRecall: { ...toCache, evicts, isBroadcast, description: 'the same, to every cache' },
  sharedData: { ...toCache, carriesLine, description: 'a readable copy' },
  exclusiveData: { ...toCache, carriesLine, description: 'the line to own' },
  grant: { ...toCache, description: 'ownership for a cache that has a copy' },

  downgradeAck: { ...toHome, description: 'the owner keeps a readable copy, and had not written it' },
  downgradeData: { ...toHome, carriesLine, description: 'the same, with the written line' },
  invalidateAck: { ...toHome, description: 'an unwritten copy is gone' },
  flushData: { ...toHome, carriesLine, description: 'the same, with the written line' },
  evictionNotice: { ...toHome, evicts, description: 'a cache has evicted an unwritten copy' },
  writeback: { ...toHome, evicts, carriesLine, description: 'the same, with the written line' },
});

export const TALLIES = {
  ...SHARER_TALLIES,
  broadcasts: 'an invalidation went to every cache',
  broadcastHolders: 'the caches that had a copy then',
};

export const TALLY = numbered(TALLIES);
