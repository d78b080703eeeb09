// The papers' names are in brackets. Everything between a cache and a home keeps its order, and every command is answered.
import { COMMANDS, defineMessages, Endpoint, ORDERED_REQUESTS } from '../message.ts';
import { numbered } from '../table.ts';

const request = { class: ORDERED_REQUESTS, to: Endpoint.home };
const toHome = { ...request, passes: true };
const toCache = { class: COMMANDS, to: Endpoint.cache };
const [carriesLine, carriesWords, carriesWrite, carriesTiles, namesAccess, evicts] = Array(6).fill(true) as true[];

export const BASE = defineMessages({
  getShared: { ...request, description: 'asks for a readable copy (GRd)' },
  getModified: { ...request, description: 'asks for the only copy' },

  downgrade: { ...toCache, description: 'tells the owner to keep only a readable copy' },
  invalidate: { ...toCache, description: 'tells a cache to give up the line' },
  recall: { ...toCache, evicts, description: 'the same, because the home is evicting the line' },
  sharedData: { ...toCache, carriesLine, description: 'a readable copy (Data)' },
  exclusiveData: { ...toCache, carriesLine, description: 'the line to own' },
  grant: { ...toCache, description: 'ownership for a cache that has a copy' },

  keptAck: { ...toHome, description: 'a cache answers, and has a readable copy (UpAck, MNotOk)' },
  keptData: { ...toHome, carriesLine, description: 'the same from an owner, with the line' },
  goneAck: { ...toHome, description: 'a cache answers, and has no copy (UpAckInv, MOk)' },
  goneData: { ...toHome, carriesLine, description: 'the same from an owner, with the line (UMemI)' },
  evictionNotice: { ...toHome, evicts, description: 'a cache has evicted an unwritten copy' },
  writeback: { ...toHome, evicts, carriesLine, description: 'the same, with the written line' },
});

export const UPDATE = defineMessages(
  {
    write: { ...request, carriesWrite, description: 'a store or an AMO, to perform at the home' },
    update: { ...toCache, carriesWords, description: 'its bytes, for another copy' },
    unlock: { ...toCache, description: 'every copy has those bytes, so they may be read' },
    writeAck: { ...toCache, namesAccess, description: 'the store has reached every copy (WrAck, MWrAck)' },
    atomicAck: { ...toCache, carriesWords, carriesAccess: true, description: 'the same for an AMO, with its result' },
    writeData: { ...toCache, carriesLine, namesAccess, description: 'either of those, for a writer without a copy' },
  },
  BASE,
);

export const MIGRATION = defineMessages(
  {
    migratoryWrite: { ...request, carriesWrite, description: 'a write by a cache that has read the newest (MigrWr)' },
    vote: { ...toCache, carriesWords, description: 'its update, which asks whether the line migrates (MigrInv)' },
    migrate: { ...toCache, description: 'tells the owner of a migratory line to give it up (MRdI)' },
    notMigratory: { ...toHome, description: 'the owner has not written it, and keeps a copy (NoMig)' },
    migratoryData: { ...toCache, carriesLine, description: 'the only copy, for a reader (Migratory)' },
  },
  { ...BASE, ...UPDATE },
);

const pushes = {
  shareBack: { ...toHome, carriesLine, description: 'an owner sends the line home, and keeps a readable copy' },
  push: { ...toCache, carriesLine, description: 'a readable copy that nobody asked for' },
};

export const EXPLICIT = defineMessages(
  {
    ...pushes,
    targetedWrite: {
      ...request,
      carriesWrite,
      carriesTiles,
      description: 'a store for these cores (PSET_WRITE, SYNC_WRITE)',
    },
    stream: { ...toHome, description: 'asks for readable copies of consecutive lines (RSTREAM)' },
    streamExclusive: { ...toHome, description: 'asks to own them (RSTREAM_EX)' },
  },
  { ...BASE, ...UPDATE },
);

export const PREDICTED = defineMessages(
  {
    ...pushes,
    shareBack: {
      ...pushes.shareBack,
      carriesTiles,
      description: `${pushes.shareBack.description}; it names the cores to push to`,
    },
  },
  BASE,
);

/** The `count` of an answer to a write after which no other copy is left. */
export const OWNS = 1;

export const TALLIES = {
  readMisses: 'a load found no copy in the cache that runs the protocol',
  coherenceMisses: 'the same, because another core’s access had taken the copy away',
};

export const UPDATE_TALLIES = {
  ...TALLIES,
  selfInvalidations: 'a copy was given up because updates came and its core did not use it',
};

export const MIGRATION_TALLIES = { ...UPDATE_TALLIES, migratoryLines: 'a line was classed as migratory' };

export const TALLY = numbered(MIGRATION_TALLIES);

export interface Variant {
  /** Which writes to a shared line update the other copies, and do not invalidate them. */
  readonly updates: 'none' | 'hinted' | 'all';
  /** Whether an updated copy is locked until all are. */
  readonly locks: boolean;
  /** How many updates a copy takes with no use between. */
  readonly threshold: number;
  /** How a migratory line is found: as one with two copies, by a vote of its sharers, or by one that needs three writers. */
  readonly migration: 'none' | 'two-copies' | 'vote' | 'vote-of-three';
}
