// Each link of the tree keeps its order both ways, so a master copy that is on its way up comes before any word that it is gone.
import {
  COMMANDS,
  defineMessages,
  Endpoint,
  type MessageSpec,
  type MessageType,
  ORDERED_REQUESTS,
} from '../message.ts';
import { numbered } from '../table.ts';
import { COMA_TALLIES } from './attraction-memory.ts';

const request = { class: ORDERED_REQUESTS, to: Endpoint.home };
const answer = { ...request, passes: true };
const carriesLine = true;

export const UP = defineMessages({
  read: { ...request, description: 'asks the directory above for a readable copy' },
  write: { ...request, description: 'asks it for the only copy' },
  copyUp: { ...answer, carriesLine, description: 'answers a fetch' },
  gone: { ...answer, description: 'answers a fetch when no copy is left below' },
  erased: { ...answer, description: 'answers an erase' },
  erasedMaster: { ...answer, carriesLine, description: 'the same, with the master copy' },
  relocate: { ...answer, carriesLine, evicts: true, description: 'a master copy that has no place below' },
  accepted: { ...answer, description: 'takes an offer' },
  refused: { ...answer, description: 'does not' },
});

const DOWN = {
  fetch: { description: 'asks for a copy' },
  erase: { description: 'takes every copy away' },
  offer: { carriesLine, description: 'a master copy that needs a place' },
  copy: { carriesLine, description: 'a readable copy' },
  master: { carriesLine, description: 'the same, and it is the master' },
  exclusive: { carriesLine, description: 'the only copy' },
  grant: { description: 'the master copy, which is below already, is the only one' },
};

export type Downward = keyof typeof DOWN;

function downTo(to: Endpoint, suffix: string, after: object): Record<Downward, MessageType> {
  const specs = Object.entries(DOWN).map(([name, spec]): [string, MessageSpec] => [
    name + suffix,
    { ...spec, to, class: COMMANDS, description: `${spec.description}, to ${suffix ? 'a directory' : 'a memory'}` },
  ]);
  const types = defineMessages(Object.fromEntries(specs), after);
  return Object.fromEntries(Object.keys(DOWN).map((name) => [name, types[name + suffix]])) as Record<
    Downward,
    MessageType
  >;
}

export const TO_MEMORY = downTo(Endpoint.cache, '', UP);
export const TO_DIRECTORY = downTo(Endpoint.home, 'Down', { ...UP, ...TO_MEMORY });

export const TALLIES = {
  ...COMA_TALLIES,
  directoryLookups: 'a directory took up a request from below',
  rootLookups: 'the root did',
};

export const TALLY = numbered(TALLIES);
