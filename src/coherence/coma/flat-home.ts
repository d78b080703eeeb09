// The home of flat COMA has no memory behind it. It holds a master copy only while it looks for a place for it.
import { NO_SLOT } from '../../memory/cache-array.ts';
import { DirectoryHome, HOME_EVENTS, homeActions } from '../directory/home.ts';
import { HOME_STATES } from '../directory/home-table.ts';
import { Bytes, fetch, replyWith } from '../entry-home.ts';
import { type FieldKind, NO_TILE, wordsOf } from '../fields.ts';
import type { HomeParts } from '../home-controller.ts';
import { COMMON, LOCAL, type Message } from '../message.ts';
import type { ProtocolSettings } from '../settings.ts';
import type { SharerPolicy } from '../sharers/sharers.ts';
import { type Action, impossible, named, numbered, stall, type Table, type TableSpec, when } from '../table.ts';
import { trackingFields } from '../tracking-home.ts';
import { isHomeless, Refusal, requireSwap } from './attraction-memory.ts';
import { MESSAGE, TALLY } from './flat-messages.ts';

const { absent, fetching, sharingOwned, granting, displacingOwned } = HOME_STATES;
const STATES = {
  absent,
  mastered: { description: 'one memory has the master copy, and the listed ones may have copies' },
  masterless: { description: 'the master copy is at the home, or in backing store', isBusy: true },
  placing: { description: 'waits for a memory to take the master copy', isBusy: true },
  fetching,
  sharingOwned,
  granting,
  displacingOwned,
} as const;

const EVENTS = {
  ...HOME_EVENTS,
  place: 'no request wants the master copy that the home holds',
  noPlace: 'the same, and every memory has refused it as full, twice',
  refusal: 'a memory does not take it',
};

const [STATE, EVENT] = [numbered(STATES), numbered(EVENTS)];

/** The last counts the memories that have refused as full since one was only busy. */
export const homeFields = (tracking: SharerPolicy): FieldKind[] => [...trackingFields(tracking), 'number'];

export class FlatHome extends DirectoryHome {
  readonly refusals: number;

  constructor(
    table: Table<FlatHome>,
    parts: HomeParts,
    policy: SharerPolicy,
    readonly settings: ProtocolSettings,
  ) {
    super(table as Table<DirectoryHome>, parts, policy);
    this.refusals = wordsOf(trackingFields(policy), parts.tiles);
  }

  override receive(message: Message): void {
    const { type, line } = message;
    if (type === COMMON.getCode) {
      this.relayFetch(message);
      return;
    }
    super.receive(message);
    const slot = this.array.find(line);
    if (slot !== NO_SLOT && this.array.states[slot] === STATE.masterless && this.bytes(slot) === Bytes.dirty)
      this.prompt(slot);
  }

  override noteWritten(slot: number): void {
    this.setBytes(slot, Bytes.dirty);
  }

  protected override eventOf(message: Message, slot: number): number {
    const { type } = message;
    if (type === MESSAGE.refusal) return EVENT.refusal;
    if (type === COMMON.memoryData) return EVENT.memoryData;
    const event = super.eventOf(message, slot);
    if (slot === NO_SLOT || this.array.states[slot] !== STATE.masterless) return event;
    // A master needs no pointer.
    if (event === EVENT.overflow) return EVENT.read;
    if (type !== LOCAL.prompt) return event;
    return isHomeless(this.field(slot, this.refusals), this.caches) ? EVENT.noPlace : EVENT.place;
  }

  /** A sharer has room already. Otherwise the memories are asked in turn, and the `requester` is the next. */
  nextCandidate(slot: number): number {
    const next = this.requester(slot) % this.caches;
    for (let tile = 0; tile < this.caches && !this.sharers.isEmpty(slot); tile++)
      if (this.sharers.lists(slot, tile)) return tile;
    this.setRequester(slot, (next + 1) % this.caches);
    return next;
  }
}

const { fill, takeData, setOwner, clearOwner, addSharer, removeSharer, expectAnswer } = homeActions;
const { countAnswer, invalidateAndSend, invalidateAndGrant, invalidateAndForward, forwardRead } = homeActions;
const { displaceSharer, displaceSharers, acknowledgePut } = homeActions;
const { sendMaster, beginSearch, endSearch, offer, countRefusal, swapOut } = named({
  sendMaster: replyWith(MESSAGE.masterData),
  beginSearch: (home, slot, { requester }) => {
    home.tally(TALLY.relocations);
    home.setRequester(slot, requester);
  },
  endSearch: (home, slot) => {
    home.setRequester(slot, NO_TILE);
    home.setField(slot, home.refusals, 0);
    home.setBytes(slot, Bytes.missing);
  },
  offer: (home, slot) => void home.sendFrom(slot, MESSAGE.offer, home.nextCandidate(slot)),
  countRefusal: (home, slot, { source, count }) => {
    home.setField(slot, home.refusals, count === Refusal.full ? home.field(slot, home.refusals) + 1 : 0);
    if (count === Refusal.full) home.sharers.remove(slot, source);
  },
  swapOut: (home, slot, { line }) => {
    requireSwap(home.settings, line, home.array.lineBytes);
    home.tally(TALLY.swaps);
    home.writeMemory(slot);
  },
} satisfies Record<string, Action<FlatHome>>);

export function homeTable({
  displaces = false,
  reclaims = false,
}: SharerPolicy): TableSpec<FlatHome, keyof typeof STATES, keyof typeof EVENTS> {
  const stalePut = { run: [acknowledgePut] };
  const share = { run: [forwardRead, addSharer, expectAnswer], next: 'sharingOwned' } as const;
  const grant = [setOwner, expectAnswer];
  return {
    name: 'home',
    states: STATES,
    events: EVENTS,
    rows: {
      absent: { needsMemory: fetch, otherwise: impossible('no memory has had the line') },
      mastered: {
        stalePut,
        read: share,
        overflow: when(displaces, { run: [displaceSharer, ...share.run], next: 'displacingOwned' }),
        write: { run: [invalidateAndForward, ...grant], next: 'granting' },
        upgrade: { run: [invalidateAndGrant, ...grant], next: 'granting' },
        putDirty: { run: [takeData, clearOwner, acknowledgePut, beginSearch], next: 'masterless' },
        reclaim: when(reclaims, { run: [displaceSharers], next: 'displacingOwned' }),
        otherwise: impossible('nothing is outstanding, and the entry is never evicted'),
      },
      masterless: {
        stalePut,
        needsMemory: fetch,
        read: { run: [sendMaster, expectAnswer], next: 'placing' },
        write: { run: [invalidateAndSend, endSearch, ...grant], next: 'granting' },
        upgrade: { run: [invalidateAndGrant, endSearch, ...grant], next: 'granting' },
        place: { run: [offer, expectAnswer], next: 'placing' },
        noPlace: { run: [swapOut, endSearch] },
        otherwise: impossible('no memory has the master copy, and nothing is outstanding'),
      },
      placing: {
        mustWait: stall,
        lastUnblockOwned: { run: [countAnswer, removeSharer, setOwner, endSearch], next: 'mastered' },
        refusal: { run: [countAnswer, countRefusal], next: 'masterless' },
        otherwise: impossible('only one memory is outstanding'),
      },
      fetching: {
        mustWait: stall,
        memoryData: { run: [fill], next: 'masterless' },
        otherwise: impossible('only backing store is outstanding'),
      },
      sharingOwned: {
        read: share,
        overflow: when(displaces, stall),
        write: stall,
        upgrade: stall,
        putDirty: stall,
        stalePut: stall,
        unblockOwned: { run: [countAnswer] },
        lastUnblockOwned: { run: [countAnswer], next: 'mastered' },
        otherwise: impossible('only readers are outstanding'),
      },
      granting: {
        mustWait: stall,
        lastUnblock: { run: [countAnswer], next: 'mastered' },
        otherwise: impossible('only the writer is outstanding'),
      },
      displacingOwned: {
        mustWait: stall,
        unblockOwned: when(displaces, { run: [countAnswer] }),
        release: { run: [countAnswer] },
        lastUnblockOwned: when(displaces, { run: [countAnswer], next: 'mastered' }),
        lastRelease: { run: [countAnswer], next: 'mastered' },
        otherwise: impossible('only sharers and one reader are outstanding'),
      },
    },
  };
}
