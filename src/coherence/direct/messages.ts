import { MESSAGE } from '../ackwise/messages.ts';
import { COMMANDS, defineMessages, Endpoint, ORDERED_REQUESTS } from '../message.ts';
import { SHARER_TALLIES } from '../sharers/sharers.ts';
import { numbered } from '../table.ts';

const request = { class: ORDERED_REQUESTS, to: Endpoint.home };
const toHome = { ...request, passes: true };
/** Whatever one tile sends another's cache arrives in order. */
const toCache = { class: COMMANDS, to: Endpoint.cache };
const [carriesLine, evicts] = [true, true];

/** A request's `requester` is the core that missed, whoever passes it on. So is that of a notice about a transfer. */
const MORE = defineMessages(
  {
    read: { ...request, namesAccess: true, description: 'a load’s miss, to the home' },
    write: { ...request, carriesWrite: true, description: 'a store’s miss, with its word, to the home' },
    peerRead: { ...toCache, namesAccess: true, description: 'a load’s miss, to another L1' },
    peerWrite: { ...toCache, carriesWrite: true, description: 'a store’s miss, with its word, to another L1' },
    peerGetModified: { ...toCache, description: 'asks another L1 for the only copy' },

    word: { ...toCache, carriesAccess: true, description: 'what a load has read in place' },
    wordAck: { ...toCache, description: 'a store has performed in place' },
    copyData: {
      ...toCache,
      carriesLine,
      description: 'a readable copy from an L1, of which the directory is being told',
    },
    movedData: { ...toCache, carriesLine, description: 'the only copy, from its last owner' },
    copied: { ...toHome, description: 'a sharer has given another L1 a copy' },
    moved: { ...toHome, description: 'the owner has given another L1 the line' },
    ack: { ...toCache, description: 'the home has taken note of a transfer or an eviction' },
    ackAndInvalidate: {
      ...toCache,
      description: 'the same to a new sharer, whose copy a write or an eviction is waiting for',
    },
    surrender: {
      ...toCache,
      description: 'the home takes the line from its owner, for a request that keeps missing it',
    },
    recallOwner: { ...toCache, evicts, description: 'the same because it evicts the line' },
    forget: { ...toCache, description: 'tells a predictor that the sender no longer has the line' },

    keeperData: { ...toCache, carriesLine, description: 'a readable copy from the keeper' },
    push: { ...toCache, carriesLine, description: 'the same, unasked' },
    movedGrant: { ...toCache, description: 'makes a sharer the keeper' },
    confirm: { ...toCache, description: 'the home knows the new keeper, and the other copies are gone' },
    keeperInvalidate: { ...toCache, description: 'the keeper tells a sharer to give up the line' },
    keeperRecall: { ...toCache, evicts, description: 'the same because the line is going home' },
    keeperAck: { ...toCache, description: 'the sharer has no copy' },
    keeperCopied: { ...toCache, description: 'a sharer tells the keeper that it has given another L1 a copy' },
    listed: { ...toCache, description: 'the keeper has taken note of that' },
    listedAndInvalidate: { ...toCache, description: 'the same to a new sharer, whose copy the keeper is waiting for' },
  },
  MESSAGE,
);

export const DIRECT = { ...MESSAGE, ...MORE };

/** A request's `count`. */
export const enum Ask {
  /** Its core used the line several times in a row when it last had it. */
  wantsLine = 1,
  hasCopy = 2,
  isProbablyPrivate = 4,
  /** For the statistics alone: it is on its way to the L1 that the predictor named. */
  isPredicted = 8,
  /** Added each time that it is sent after the line's owner. */
  forward = 16,
}

/** The `count` of the others. A `peer` is a hint of where the line is or, with `origin`, its last reader and writer. */
export const enum Mark {
  isMigratory = 1,
  /** Other copies are still to go, so the new keeper must not write before its confirmation. */
  awaitsConfirm = 2,
  /** The message's `requester` is the line's keeper. */
  namesKeeper = 4,
  isUnwritten = 8,
  /** The sharer wants no more pushes. */
  isIdle = 16,
}

const ARMCO_TALLIES = {
  ...SHARER_TALLIES,
  misses: 'an L1-D sent a request',
  predictions: 'it went to an L1 that the predictor named',
  mispredictions: 'that L1 passed it on',
  predictorAccesses: 'a predictor was looked up or trained',
  inPlaceReads: 'a load performed in another L1',
  inPlaceWrites: 'a store did',
  sharedReplications: 'an L1 gave another a copy of an unwritten line',
  modifiedReplications: 'the same for a written one',
  modifiedMigrations: 'an L1 gave another a line that was not migratory',
  migratoryMigrations: 'the same for one that was, on a load',
  retrievals: 'a home took a line back for a request that had followed it too often',
};

const DDCACHE_TALLIES = {
  ...ARMCO_TALLIES,
  delegations: 'a home made an L1 the keeper of a line',
  movedDelegations: 'those whose keeper changed before the line came home',
  keeperChanges: 'a line got another keeper',
  pushes: 'a keeper sent a line unasked',
  droppedPushes: 'its consumer had no room, or had already asked',
};

export const talliesOf = (delegates: boolean): Record<string, string> => (delegates ? DDCACHE_TALLIES : ARMCO_TALLIES);

export const TALLY = numbered(DDCACHE_TALLIES);

/** ARMCO's gauges follow its tallies. */
export const FIRST_GAUGE = Object.keys(ARMCO_TALLIES).length;
