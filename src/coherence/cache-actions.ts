// The actions that the tables of every invalidating cache have in common.
import { type Access, Op } from '../memory/port.ts';
import type { CacheController } from './cache-controller.ts';
import type { Message, MessageType } from './message.ts';
import { type Action, impossible, named, type Public, stall } from './table.ts';

type CacheAction = Action<Public<CacheController<never>>>;

export const accessOf = (message: Message): Access => message.access as Access;

export const isLoad = (message: Message): boolean => accessOf(message).op === Op.load;

export const CORE_EVENTS = {
  load: 'the core reads',
  store: 'the core writes, or issues an atomic',
  replace: 'another line needs the way',
};

export function request(type: MessageType): CacheAction {
  return (cache, slot, message) => void cache.beginMiss(slot, accessOf(message), type);
}

export function tellHome(type: MessageType): CacheAction {
  return (cache, slot) => void cache.sendHome(slot, type);
}

/** Without the line, which may be absent. */
export function answer(type: MessageType): CacheAction {
  return (cache, _slot, { line, source }) => void cache.send(type, line, source);
}

/** The message's count is passed on. */
export function supply(type: MessageType): CacheAction {
  return (cache, slot, { requester, count }) => {
    cache.sendFrom(slot, type, requester).count = count;
  };
}

export const commonCacheActions = named({
  perform: (cache, slot, message) => cache.complete(slot, accessOf(message)),
  fill: (cache, slot, { data }) => cache.array.writeLine(slot, data),
  finishMiss: (cache, slot) => cache.finishMiss(slot),
} satisfies Record<string, CacheAction>);

export const hit = { run: [commonCacheActions.perform] };
/** For a line with a miss pending. */
export const busy = { load: stall, store: stall, replace: stall };
/** For one that is on its way out. */
export const leaving = { ...busy, replace: impossible('the line has already given up its way') };
