// Flat COMA adds these to MOSI, whose owner is the master copy and whose putDirty is the RPLC of Figure 2.20.
import { MESSAGE as BASE } from '../directory/messages.ts';
import { defineMessages, Endpoint, FORWARDS, RESPONSES } from '../message.ts';
import { SHARER_TALLIES } from '../sharers/sharers.ts';
import { numbered } from '../table.ts';
import { COMA_TALLIES } from './attraction-memory.ts';

export const MESSAGE = defineMessages(
  {
    masterData: {
      class: RESPONSES,
      to: Endpoint.cache,
      carriesLine: true,
      description: 'a readable copy that is the master',
    },
    offer: { class: FORWARDS, to: Endpoint.cache, carriesLine: true, description: 'a master copy that needs a place' },
    refusal: { class: RESPONSES, to: Endpoint.home, description: 'there is none here' },
  },
  BASE,
);

export const TALLIES = { ...SHARER_TALLIES, ...COMA_TALLIES };

export const TALLY = numbered(TALLIES);
