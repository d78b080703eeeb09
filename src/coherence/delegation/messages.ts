// All that a producer sends its consumers keeps its order, and so does what a home sends a producer.
import { MESSAGE, TALLIES } from '../forwarding/messages.ts';
import { COMMANDS, defineMessages, Endpoint, ORDERED_REQUESTS, REQUESTS, RESPONSES } from '../message.ts';
import { numbered } from '../table.ts';

const command = { class: COMMANDS, to: Endpoint.cache };
const toCache = { class: RESPONSES, to: Endpoint.cache };
const [carriesLine, carriesTiles, passes] = [true, true, true];

export const DELEGATION = defineMessages(
  {
    delegate: {
      ...command,
      carriesLine,
      carriesTiles,
      description: 'makes a writer the line’s acting home, and its owner (DELEGATE)',
    },
    revoke: { ...command, description: 'tells it that another core wants to own the line' },
    undelegate: {
      class: ORDERED_REQUESTS,
      to: Endpoint.home,
      passes,
      carriesLine,
      carriesTiles,
      description: 'gives the line and its sharers back (UNDELE)',
    },
    forwardedGet: { ...command, description: 'a read that came to the home, for the producer' },
    newHome: { ...toCache, description: 'tells that reader who the producer is' },
    directGet: {
      class: REQUESTS,
      to: Endpoint.cache,
      passes,
      description: 'a read that goes straight to the producer',
    },
    notHome: { ...toCache, description: 'that node is not the acting home, so ask the real one' },
    producerPut: { ...command, carriesLine, description: 'a readable copy from the producer' },
    producerInvalidate: { ...command, description: 'the producer is about to write' },
    push: { ...command, carriesLine, description: 'a readable copy for a consumer’s remote access cache (UPDATE)' },
    flush: { ...command, description: 'follows the pushes before an undelegation, and is acknowledged' },
  },
  MESSAGE,
);

export const RAC_TALLIES = {
  ...TALLIES,
  racHits: 'an access missed in the processor’s caches and hit in the remote access cache',
  remoteReadMisses: 'a load waited for another node to send its line',
};

export const DELEGATION_TALLIES = {
  ...RAC_TALLIES,
  forcedUndelegations: 'a producer gave a line back for want of an entry, or of a way to pin',
};

export const TALLY = numbered(DELEGATION_TALLIES);
