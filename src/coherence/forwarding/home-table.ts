// Figures 2.5 to 2.8. A request that finds its line pending is refused, unless it insists.
import { dropEntry, fetch, occupied, serveCode, vacating } from '../entry-home.ts';
import { impossible, stall, type TableSpec, when } from '../table.ts';
import { type ForwardingHome, HOME_EVENTS, homeActions } from './home.ts';
import type { Variant } from './messages.ts';

const isBusy = true;
const STATES = {
  absent: { description: 'on no cache of the chip' },
  clean: { description: 'the listed caches, if any, may have copies' },
  dirty: { description: 'one cache owns the line' },
  fetching: { description: 'waits for DRAM', isBusy },
  forwardingRead: { description: 'waits for the owner to supply a reader', isBusy },
  forwardingInsistentRead: { description: 'the same for a reader that insists', isBusy },
  confirming: { description: 'waits for that reader to confirm', isBusy },
  forwardingWrite: { description: 'waits for the owner to hand the line over', isBusy },
  invalidating: { description: 'waits for the other copies to go, and then sends a writer the line', isBusy },
  upgrading: { description: 'the same for a writer that has a copy', isBusy },
  reclaiming: { description: 'waits for its sharers to give up their copies, since their pointers are needed', isBusy },
  recalling: { description: 'is being evicted, and waits for the caches to give up their copies', isBusy },
} as const;

type Spec = TableSpec<ForwardingHome, keyof typeof STATES, keyof typeof HOME_EVENTS>;

const { fill, holdData, takeData, keepData, writeBackIfDirty, setOwner, clearOwner, noteRequester } = homeActions;
const { forgetRequester, makeRequesterOwner, addSharer, addRequester, removeSharer, forgetSharers } = homeActions;
const { put, putExclusive, grant, passShared, passExclusive, passGrant, invalidateOthers } = homeActions;
const { invalidateAndPut, invalidateAndGrant, displaceSharers, forwardGet, forwardGetExclusive } = homeActions;
const { redirect, recall, nak, countNak, countAnswer, countLoneWrite, countHandOver, countEviction } = homeActions;

export function homeTable({ acksAtHome, forwards, hints, reclaims }: Variant): Spec {
  const hint = when(hints, { run: [removeSharer] });
  const pending = { hint, refused: { run: [nak, countNak] } };
  const [reachOwnerForRead, reachOwnerForWrite] = forwards ? [forwardGet, forwardGetExclusive] : [redirect, redirect];
  /** The owner's bytes are kept until the forward has missed, so that it cannot meet that cache's next copy. */
  const crossing = { run: [holdData, clearOwner] };
  const forwardingRead = (next: 'clean' | 'confirming'): Spec['rows']['dirty'] => ({
    ...occupied,
    ...pending,
    writeback: crossing,
    sharingWriteback: { run: [takeData, addSharer, addRequester, clearOwner, forgetRequester], next },
    forwardMissed: { run: [forwardGet] },
    forwardTooLate: { run: [keepData, addRequester, passShared], next },
    confirm: when(next === 'confirming', stall),
    otherwise: impossible('only the owner and one reader are outstanding'),
  });
  const collecting = { ...occupied, ...pending, ack: { run: [countAnswer] } };
  return {
    name: 'home',
    states: STATES,
    events: HOME_EVENTS,
    rows: {
      absent: {
        needsMemory: fetch,
        hint: when(hints, {}),
        otherwise: impossible('the home has no bytes and no entry'),
      },
      clean: {
        hint,
        needsMemory: fetch,
        getCode: serveCode,
        read: { run: [put, addSharer] },
        insistentRead: { run: [put, addSharer], next: 'confirming' },
        write: { run: [putExclusive, forgetSharers, setOwner, countLoneWrite], next: 'dirty' },
        upgrade: { run: [grant, forgetSharers, setOwner, countLoneWrite], next: 'dirty' },
        sharedWrite: acksAtHome
          ? { run: [invalidateOthers, noteRequester], next: 'invalidating' }
          : { run: [invalidateAndPut, setOwner], next: 'dirty' },
        sharedUpgrade: acksAtHome
          ? { run: [invalidateOthers, noteRequester], next: 'upgrading' }
          : { run: [invalidateAndGrant, setOwner], next: 'dirty' },
        reclaim: when(reclaims, { run: [displaceSharers], next: 'reclaiming' }),
        replace: dropEntry,
        replaceShared: { run: [displaceSharers, countEviction], next: 'recalling' },
        otherwise: impossible('no cache owns the line, and nothing is outstanding'),
      },
      dirty: {
        hint,
        getCode: serveCode,
        read: { run: [noteRequester, reachOwnerForRead], next: 'forwardingRead' },
        insistentRead: { run: [noteRequester, reachOwnerForRead], next: 'forwardingInsistentRead' },
        write: { run: [noteRequester, reachOwnerForWrite, countHandOver], next: 'forwardingWrite' },
        writeback: { run: [takeData, clearOwner], next: 'clean' },
        replace: { run: [recall, countEviction], next: 'recalling' },
        otherwise: impossible('the owner has the only copy, and nothing is outstanding'),
      },
      fetching: {
        ...occupied,
        hint,
        memoryData: { run: [fill], next: 'clean' },
        otherwise: impossible('only DRAM is outstanding'),
      },
      forwardingRead: forwardingRead('clean'),
      forwardingInsistentRead: forwardingRead('confirming'),
      confirming: {
        ...occupied,
        ...pending,
        confirm: { next: 'clean' },
        otherwise: impossible('only one reader is outstanding'),
      },
      forwardingWrite: {
        ...occupied,
        ...pending,
        writeback: crossing,
        earlyWriteback: stall,
        ownershipAck: { run: [makeRequesterOwner, forgetRequester], next: 'dirty' },
        forwardMissed: { run: [forwardGetExclusive] },
        forwardTooLate: { run: [makeRequesterOwner, passExclusive], next: 'dirty' },
        otherwise: impossible('only the owner and one writer are outstanding'),
      },
      invalidating: {
        ...collecting,
        lastAck: { run: [countAnswer, makeRequesterOwner, passExclusive], next: 'dirty' },
        otherwise: impossible('only sharers are outstanding'),
      },
      upgrading: {
        ...collecting,
        lastAck: { run: [countAnswer, makeRequesterOwner, passGrant], next: 'dirty' },
        otherwise: impossible('only sharers are outstanding'),
      },
      reclaiming: {
        ...collecting,
        lastAck: { run: [countAnswer], next: 'clean' },
        otherwise: impossible('only sharers are outstanding'),
      },
      recalling: {
        ...collecting,
        ...vacating,
        lastAck: dropEntry,
        writeback: crossing,
        sharingWriteback: { run: [takeData, writeBackIfDirty], next: 'absent' },
        forwardMissed: { run: [recall] },
        forwardTooLate: { run: [keepData, writeBackIfDirty], next: 'absent' },
        otherwise: impossible('only the copies are outstanding'),
      },
    },
  };
}
