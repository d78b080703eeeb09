// Everything on the bus goes to the line's slice of the L2, which shows it to the caches in the cycle that it arrives.
import { defineMessages, Endpoint, MEMORY, REQUESTS, RESPONSES } from '../message.ts';

const request = { class: REQUESTS, to: Endpoint.home, isSnooped: true };
const data = { class: RESPONSES, to: Endpoint.home, carriesLine: true, isSnooped: true };

export const MESSAGE = defineMessages({
  busRead: { ...request, description: 'asks for a copy' },
  busReadExclusive: { ...request, description: 'asks for the only copy' },
  busUpgrade: { ...request, description: 'the same, from a cache that had a copy when it asked' },
  busUpdate: { ...request, carriesWrite: true, description: 'a write to a shared line, for every copy' },
  busWriteBack: {
    ...request,
    isSnooped: false,
    evicts: true,
    carriesLine: true,
    description: 'an owner gives up the line',
  },
  cacheLine: { ...data, description: 'a cache supplies the line' },
  flushedLine: { ...data, description: 'an owner does, and memory takes it too' },
  memoryLine: { ...data, description: 'memory supplies it' },
  writeThrough: { class: MEMORY, to: Endpoint.memory, carriesWords: true, description: 'an update’s bytes, for DRAM' },
});

/** What a cache has of a line. It answers this, in a request's `count`, to a request whose `count` is `asks`. */
export const enum Signal {
  asks,

  none,
  copy,
  owner,
  /** The requester no longer needs what it asked for: its SC has failed, or another cache has taken over its write-back. */
  withdraws,
  /** These are told. Whether another cache keeps a copy, to the requester; whether it is to supply the line, to another. */
  alone,
  shared,
  withdrawn,
  watch,
  supply,
}

export interface Variant {
  readonly writes: 'invalidate' | 'through' | 'back';
}
