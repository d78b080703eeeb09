// How the protocols that keep lists in the caches put a pointer in a message's header.
import { NO_TILE } from './fields.ts';
import type { Message } from './message.ts';

/** A cache never points at itself, so that stands for no pointer. */
export function pointAt(message: Message, tile: number): Message {
  message.requester = tile === NO_TILE ? message.source : tile;
  return message;
}

/** Of a message from a cache. */
export const pointerIn = ({ requester, source }: Message): number => (requester === source ? NO_TILE : requester);
