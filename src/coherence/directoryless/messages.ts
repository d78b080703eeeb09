import { defineMessages, Endpoint, type MessageClass, ORDERED_REQUESTS } from '../message.ts';
import { numbered } from '../table.ts';

// With those to and from DRAM these make six classes, so that no step of the paper's chains can block a later one.
const REPLIES: MessageClass = { name: 'reply', ordered: true };
const MIGRATIONS: MessageClass = { name: 'migration', ordered: false };
const EVICTIONS: MessageClass = { name: 'eviction', ordered: false };

const request = { class: ORDERED_REQUESTS, to: Endpoint.home };
const reply = { class: REPLIES, to: Endpoint.cache };

/** The `requester` of each is the thread's native tile. */
export const REMOTE = defineMessages({
  read: { ...request, namesAccess: true, description: 'a load or an LR for the home to perform' },
  write: { ...request, carriesAccess: true, description: 'a store, an AMO or an SC, with its operand' },
  word: { ...reply, carriesAccess: true, description: 'what it has read, or whether an SC succeeded' },
  wordAck: { ...reply, namesAccess: true, description: 'a store has performed' },
  ownWord: { ...reply, namesAccess: true, description: 'the tile’s own L2 has served a miss of its L1-D' },
});

export const CONTEXT = defineMessages(
  {
    migration: { class: MIGRATIONS, to: Endpoint.cache, description: 'a thread’s context goes to its access’s home' },
    eviction: { class: EVICTIONS, to: Endpoint.cache, description: 'a guest’s context goes back to its native tile' },
  },
  REMOTE,
);

export const TALLIES = {
  coreMisses: 'an access had its home on another tile than its thread',
  remoteAccesses: 'it was sent there',
  migrations: 'the thread went there',
  homecomings: 'of those, the migrations to its native tile',
  evictions: 'a guest was sent home to make room for another',
  contextWords: 'the doublewords that migrations and evictions carried',
  sharedCycles: 'a context waited a cycle for its turn of a pipeline',
};

export const TALLY = numbered(TALLIES);

/** The shortest run of each bin. */
export const RUN_BINS = [1, 2, 3, 5, 9, 17, 33, 65];

/** The gauges are the accesses in runs of each bin. */
export const FIRST_RUN_BIN = Object.keys(TALLIES).length;
