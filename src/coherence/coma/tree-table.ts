// A request stays first in its queue, and is tried again after each step. A directory that waits for its parent still
// serves that parent's commands, and its children answer in any state, so every wait ends.
import { impossible, stall, type TableSpec } from '../table.ts';
import { DIRECTORY_EVENTS, DIRECTORY_STATES, directoryActions, type TreeDirectory } from './tree-directory.ts';

const { supplyReader, supplyWriter, fetchFromChild, eraseChildren, askAbove, takeReply, takeAnswer } = directoryActions;
const { supplyParent, reportGone, reportErased, endExclusion, takeOffer, refuseOffer, takeMaster } = directoryActions;
const { offerToChild, passUp, swapOut } = directoryActions;

const ask = { run: [askAbove], next: 'asking', stall: true } as const;
const offer = { run: [takeOffer], next: 'settled' } as const;
const relocate = { run: [takeMaster] };
const busy = { mustWait: stall, relocate, unwelcomeOffer: { run: [refuseOffer] } };

const servingParent = <const State>(next: State) =>
  ({
    fetchHere: { run: [supplyParent, endExclusion] },
    fetchBelow: { run: [fetchFromChild], next, stall: true },
    fetchGone: { run: [reportGone] },
    eraseBelow: { run: [eraseChildren], next, stall: true },
    eraseHere: { run: [reportErased, endExclusion] },
  }) as const;

export const DIRECTORY_TABLE: TableSpec<TreeDirectory, keyof typeof DIRECTORY_STATES, keyof typeof DIRECTORY_EVENTS> = {
  name: 'directory',
  states: DIRECTORY_STATES,
  events: DIRECTORY_EVENTS,
  rows: {
    absent: { readAbove: ask, writeAbove: ask, offer, otherwise: impossible('no copy has been below') },
    settled: {
      ...servingParent('collecting'),
      offer,
      relocate,
      readHere: { run: [supplyReader] },
      readBelow: { run: [fetchFromChild], next: 'collecting', stall: true },
      readAbove: ask,
      writeBelow: { run: [eraseChildren], next: 'collecting', stall: true },
      writeAbove: ask,
      writeHere: { run: [supplyWriter] },
      place: { run: [offerToChild], next: 'collecting' },
      passUp: { run: [passUp, endExclusion] },
      noPlace: { run: [swapOut, endExclusion] },
      otherwise: impossible('nothing is outstanding'),
    },
    collecting: {
      ...busy,
      answer: { run: [takeAnswer] },
      lastAnswer: { run: [takeAnswer], next: 'settled' },
      otherwise: impossible('only children are outstanding'),
    },
    asking: {
      ...busy,
      ...servingParent('askingAndCollecting'),
      relocate: undefined,
      reply: { run: [takeReply], next: 'settled' },
      otherwise: impossible('only the parent is outstanding, and the one child that may have a copy waits too'),
    },
    askingAndCollecting: {
      mustWait: stall,
      lastAnswer: { run: [takeAnswer], next: 'asking' },
      otherwise: impossible('the parent waits for an answer, and only one child may have a copy'),
    },
  },
};
