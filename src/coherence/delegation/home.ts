// What sections 2.2 and 2.3 add to the forwarding family's home. While a line is delegated, its `owner` is the producer.

import { upTo } from '../../support/lists.ts';
import { occupied, serveCode, tellOwner, vacating } from '../entry-home.ts';
import { ForwardingHome, HOME_EVENTS, homeActions } from '../forwarding/home.ts';
import { homeTable } from '../forwarding/home-table.ts';
import { ACK_TO_WRITER, MESSAGE, type Variant } from '../forwarding/messages.ts';
import type { HomeParts } from '../home-controller.ts';
import type { Message } from '../message.ts';
import { FULL_MAP } from '../sharers/policies.ts';
import {
  type Action,
  type Entry,
  extended,
  impossible,
  named,
  numbered,
  type Table,
  type TableSpec,
} from '../table.ts';
import { DELEGATION } from './messages.ts';
import { Detector, type DetectorOptions } from './tables.ts';

const isBusy = true;
const STATES = {
  delegated: { description: 'a producer is the acting home (DELE)' },
  revoking: { description: 'waits for it to give the line back, for another core', isBusy },
  recallingDelegate: { description: 'the same, since it is being evicted', isBusy },
} as const;

const EVENTS = {
  produce: 'a cache asks for ownership, and the detector takes it for a producer',
  undelegate: 'the producer gives the line back',
};

const EVENT = numbered({ ...HOME_EVENTS, ...EVENTS });

export class DelegatingHome extends ForwardingHome {
  readonly detector: Detector;

  constructor(table: Table<ForwardingHome>, parts: HomeParts, detector: DetectorOptions) {
    super(table, parts, FULL_MAP);
    this.detector = new Detector(detector, parts.array.indexOf);
  }

  protected override eventOf(message: Message, slot: number): number {
    if (message.type === DELEGATION.undelegate) return EVENT.undelegate;
    const event = super.eventOf(message, slot);
    if (event !== EVENT.sharedWrite && event !== EVENT.sharedUpgrade) return event;
    // The search takes a line's bytes as given, or it could choose anew after every fetch.
    const isProducer = this.fabric.triesEveryGuess
      ? !this.lacksBytes(slot) && this.choose(2) === 1
      : this.detector.isProducer(message.line, message.source);
    return !isProducer ? event : this.lacksBytes(slot) ? EVENT.needsMemory : EVENT.produce;
  }

  /** The search has no use for hints, of which any number could be on their way. */
  nameProducer(slot: number, reader: number): void {
    if (!this.fabric.triesEveryGuess) this.forward(slot, DELEGATION.newHome, reader, this.owner(slot));
  }

  /** The detector sees each request that is served. */
  protected override apply(entry: Entry<ForwardingHome>, slot: number, message: Message): void {
    const { type, line, source } = message;
    const isServed = !entry.stalls && !this.isBusy(slot);
    if (isServed && type === MESSAGE.get) this.detector.read(line, source);
    else if (isServed && (type === MESSAGE.getExclusive || type === MESSAGE.upgrade)) this.detector.write(line, source);
    super.apply(entry, slot, message);
  }
}

const { takeData, setOwner, clearOwner, addSharer, displaceSharers, countEviction } = homeActions;
const { delegate, passToProducer, nameProducer, revoke, adoptSharers } = named({
  /** The home invalidates this once, and the consumers answer the producer. */
  delegate: (home, slot, { source }) => {
    const message = home.sendFrom(slot, DELEGATION.delegate, source);
    message.tiles = upTo(home.caches).filter((tile) => tile !== source && home.sharers.lists(slot, tile));
    message.count = home.clearSharers(slot, MESSAGE.invalidate, source, ACK_TO_WRITER);
    home.countWrite(message.count);
  },
  passToProducer: (home, slot, { source }) =>
    void home.forward(slot, DELEGATION.forwardedGet, home.owner(slot), source),
  nameProducer: (home, slot, { source }) => home.nameProducer(slot, source),
  revoke: tellOwner(DELEGATION.revoke),
  adoptSharers: (home, slot, { line, tiles }) => {
    for (const tile of tiles) home.sharers.add(slot, tile);
    home.detector.forget(line);
  },
} satisfies Record<string, Action<DelegatingHome>>);

export function delegatingHomeTable(variant: Variant): TableSpec<DelegatingHome, string, string> {
  const base: TableSpec<DelegatingHome, keyof ReturnType<typeof homeTable>['states'], keyof typeof HOME_EVENTS> =
    homeTable(variant);
  const takeBack = [takeData, clearOwner, adoptSharers, addSharer];
  const undelegate = { run: takeBack, next: 'clean' } as const;
  const revoking = { run: [revoke], next: 'revoking', stall: true } as const;
  const otherwise = impossible('only the producer has the line');
  return extended(
    base,
    { states: STATES, events: EVENTS },
    {
      clean: { produce: { run: [delegate, setOwner], next: 'delegated' } },
      delegated: {
        undelegate,
        otherwise,
        getCode: serveCode,
        read: { run: [passToProducer, nameProducer] },
        insistentRead: revoking,
        write: revoking,
        replace: { run: [revoke, countEviction], next: 'recallingDelegate' },
      },
      revoking: { ...occupied, undelegate, otherwise },
      recallingDelegate: {
        ...vacating,
        otherwise,
        undelegate: { run: [...takeBack, displaceSharers], next: 'recalling' },
      },
    },
  );
}
