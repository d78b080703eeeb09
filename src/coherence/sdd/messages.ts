// The textbook gives the misses. Evictions and races are ours.
import { defineMessages, Endpoint, FORWARDS, REQUESTS, RESPONSES } from '../message.ts';
import { numbered } from '../table.ts';

const request = { class: REQUESTS, to: Endpoint.home };
const toMember = { class: FORWARDS, to: Endpoint.cache };
const toCache = { class: RESPONSES, to: Endpoint.cache };
const toHome = { class: RESPONSES, to: Endpoint.home };
const [carriesLine, evicts] = [true, true];

export const MESSAGE = defineMessages({
  readMiss: { ...request, description: 'asks to head the list, for a read' },
  writeMiss: { ...request, description: 'the same for a write' },
  leave: { ...request, evicts, description: 'a member asks to be unlinked' },
  leaveDirty: { ...request, evicts, carriesLine, description: 'the same from a sole writer, with the line' },

  readMissForward: { ...toMember, description: 'tells the old head to send a reader the line' },
  writeMissForward: { ...toMember, description: 'the same for a writer, and to begin the purge' },
  purge: { ...toMember, description: 'the write-miss-forward, as it is passed down the list' },
  recall: { ...toMember, evicts, description: 'the home is evicting the line; it is passed down the list' },
  unlink: { ...toMember, description: 'is passed down the list until it finds the member that leaves' },
  unlinkHead: { ...toMember, description: 'tells a head that it may leave' },

  memoryReply: { ...toCache, carriesLine, description: 'a line that no cache had' },
  readMissReply: { ...toCache, carriesLine, description: 'the old head’s line, for a reader' },
  writeMissReplyData: { ...toCache, carriesLine, description: 'the same for a writer' },
  writeMissReply: { ...toCache, description: 'the purge has reached the tail' },
  relink: { ...toCache, description: 'a member that leaves gives the one before it its pointer' },
  leaveAck: { ...toCache, description: 'the member is out of the list' },

  unlinked: { ...toHome, description: 'an unlinking or a recall is over; a head that left names the next' },
  unlinkedDirty: { ...toHome, carriesLine, description: 'the same from the last member, with the written line' },
});

/** The bits of a message's `count`. */
export const enum Flag {
  /** It is for the place that the head's write gives it, and not for one that it had as a reader. */
  afterWrite = 1,
  /** Memory is stale. */
  wantsData = 2,
  /** Of a `leave`: no member follows its sender. */
  isTail = 4,
}

export const TALLIES = {
  unlinkings: 'a member could leave only by a walk of its list',
  unlinkHops: 'the members that those walks passed through',
  directoryEvictions: 'a line lost its copies because its home needed the entry',
};

export const TALLY = numbered(TALLIES);
