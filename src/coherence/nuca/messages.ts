import { TALLIES as ACKWISE_TALLIES, MESSAGE } from '../ackwise/messages.ts';
import {
  COMMANDS,
  defineMessages,
  Endpoint,
  MEMORY,
  type MessageSpec,
  type MessageType,
  ORDERED_REQUESTS,
  RESPONSES,
} from '../message.ts';
import { numbered } from '../table.ts';

const request = { class: ORDERED_REQUESTS, to: Endpoint.home };
const toHome = { ...request, passes: true };
const toCache = { class: COMMANDS, to: Endpoint.cache };

const FENCED = defineMessages(
  { memoryFenced: { class: RESPONSES, to: Endpoint.home, description: 'DRAM has all that the slice wrote before' } },
  MESSAGE,
);

const MORE = defineMessages(
  {
    read: { ...request, namesAccess: true, description: 'asks for a readable copy or a word, as the home decides' },
    write: { ...request, carriesWrite: true, description: 'asks for the only copy, or for its word to be written' },
    word: { ...toCache, carriesAccess: true, description: 'what a load or an AMO has read at the home' },
    wordAck: { ...toCache, description: 'a store has performed at the home' },

    prepare: {
      ...request,
      description: 'a store’s first phase: asks for the only copy, or for the line to be in the L2',
    },
    prepared: { ...toCache, description: 'the L2 has the line, and the store is to be remote' },

    copyRequest: { ...toCache, description: 'a directory without bytes asks a sharer for them' },
    copyData: { ...toHome, carriesLine: true, description: 'the sharer answers, and keeps its copy' },
    dropCopy: { class: RESPONSES, to: Endpoint.home, description: 'a private L2 needs the way of its home’s copy' },

    rehome: { class: RESPONSES, to: Endpoint.cache, description: 'tells a page’s only user that it has another' },
    flushPage: { ...toHome, description: 'that core tells its slice to give up the page' },
    flushLine: { ...request, evicts: true, description: 'the slice’s own request, for each line of it' },
    fenceMemory: {
      class: MEMORY,
      to: Endpoint.memory,
      answeredBy: FENCED.memoryFenced,
      description: 'follows a flush’s write-backs to DRAM',
    },
    pageFlushed: { ...toCache, description: 'the slice has nothing of the page' },
    pageShared: { class: RESPONSES, to: Endpoint.cache, description: 'the page’s lines have their interleaved homes' },

    migrated: { ...toHome, description: 'a replica has the only copy, so the home need not keep the bytes' },
    dropReplica: { class: RESPONSES, to: Endpoint.replica, evicts: true, description: 'a slice needs a replica’s way' },
  },
  { ...MESSAGE, ...FENCED },
);

export const NUCA = { ...MESSAGE, ...FENCED, ...MORE };

const RELAYED = { ...MESSAGE, read: MORE.read, write: MORE.write, word: MORE.word, wordAck: MORE.wordAck };
const UNWRITTEN_ANSWERS: readonly MessageType[] = [NUCA.downgradeAck, NUCA.invalidateAck, NUCA.evictionNotice];

/** What a replica is sent, in the place of what an L1 and a home send each other. Both lists are by `index`. */
export interface Twins {
  readonly types: readonly MessageType[];
  readonly twinOf: readonly (MessageType | undefined)[];
  readonly originalOf: readonly (MessageType | undefined)[];
}

/** Where victims become replicas, an L1 gives its slice even an unwritten line. */
export function twinsOf(keepsVictims: boolean): Twins {
  const originals = Object.values(RELAYED);
  const specs = originals.map((type): [string, MessageSpec] => [
    `replica${type.name[0].toUpperCase()}${type.name.slice(1)}`,
    {
      ...type,
      to: Endpoint.replica,
      carriesLine: type.carriesLine || (keepsVictims && UNWRITTEN_ANSWERS.includes(type)),
      description: `\`${type.name}\`, to a slice that may keep a replica`,
    },
  ]);
  const types = Object.values(defineMessages(Object.fromEntries(specs), NUCA));
  const [twinOf, originalOf]: MessageType[][] = [[], []];
  for (const [place, original] of originals.entries()) {
    twinOf[original.index] = types[place];
    originalOf[types[place].index] = original;
  }
  return { types, twinOf, originalOf };
}

/** The `count` of a reply or a downgrade. */
export const enum Advice {
  replicate = 1,
  isSharedReadOnly = 2,
  /** For the statistics alone. */
  isFromReplica = 4,
}

/** The `count` of an answer or a notice: a replica's reuse, an L1's uses, and whether its bytes are the home's own. */
export const enum Report {
  most = 255,
  usesShift = 8,
  isUnwritten = 1 << 16,
}

export const reuseIn = (report: number): number => report & Report.most;
export const usesIn = (report: number): number => (report >> Report.usesShift) & Report.most;

export const endsCopy = (type: MessageType): boolean =>
  type === NUCA.invalidateAck || type === NUCA.flushData || type === NUCA.evictionNotice || type === NUCA.writeback;

export const TALLIES = {
  ...ACKWISE_TALLIES,
  privatePages: 'a page was placed at its first user’s slice',
  rehomedPages: 'a private page got a second user, and was flushed',
  flushedLines: 'the lines that such a flush found in the slice',
  replicasMade: 'a slice made a replica of data or code',
  replicasRefused: 'it had no way for one',
  replicaWrites: 'a line was written into a replica',
  replicaHits: 'a replica served a miss of an L1-D',
  replicaPromotions: 'a core reached the replication threshold for a line',
  replicaDemotions: 'a replica was lost with less reuse than that',
  migrations: 'a home gave up a line’s bytes, and kept its tag',
  remoteReads: 'a load was served with a word',
  remoteWrites: 'a store or an AMO performed at the home',
  promotions: 'a remote user of a line became private',
  demotions: 'a private one became remote',
  preparedWrites: 'a store’s first phase found that it was remote',
};

/** OSPREY's follow the others. The gauges follow both, whether or not these are counted. */
export const OSPREY_TALLIES = {
  ...TALLIES,
  writtenPages: 'a shared page was first written',
  historyAccesses: 'a history was searched, or added to',
  historyOverflows: 'a full set moved a stamp to ConsTime',
  stampedMessages: 'a message carried stamps',
};

export const TALLY = numbered(OSPREY_TALLIES);
