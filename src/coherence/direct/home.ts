// The home of ARMCO and DDCache. It passes requests to a line's owner without waiting, since it never hears of those
// that are served in place, and acknowledges every notice at once.
import { NO_SLOT } from '../../memory/cache-array.ts';
import { AckwiseHome } from '../ackwise/home.ts';
import { DataWays } from '../data-ways.ts';
import { ENTRY_FIELDS } from '../entry-home.ts';
import { type FieldKind, NO_TILE, wordsOf } from '../fields.ts';
import type { HomeParts } from '../home-controller.ts';
import type { Message, MessageType } from '../message.ts';
import type { ProtocolSettings } from '../settings.ts';
import { SharerMap } from '../sharers/map.ts';
import { FULL_MAP } from '../sharers/policies.ts';
import type { Entry, Table } from '../table.ts';
import { trackingFields } from '../tracking-home.ts';
import { copyRequest, TO_PEER } from './cache.ts';
import { EVENT, STATE } from './home-table.ts';
import { Ask, DIRECT, Mark, TALLY } from './messages.ts';

const enum Field {
  /** For the write in hand: its core, and the only other sharer if there is just one. Both are inverted. */
  writer,
  loneSharer,
  hasMoved,
}

export const HOME_FIELDS: readonly FieldKind[] = [...trackingFields(FULL_MAP), 'statistic', 'statistic', 'statistic'];

export class DirectHome extends AckwiseHome {
  private readonly map = new SharerMap(this.array, ENTRY_FIELDS.length, this.caches);
  private readonly firstField: number;
  private readonly dataWays: DataWays | undefined;

  constructor(
    table: Table<DirectHome>,
    parts: HomeParts,
    private readonly settings: ProtocolSettings,
    private readonly delegates: boolean,
  ) {
    super(table as Table<AckwiseHome>, parts, FULL_MAP);
    const { array } = this;
    const ways = settings['l2.ways'] - settings['ddcache.droppedWays'];
    const tagsAlone = [STATE.exclusive, STATE.retrieving, STATE.fetching];
    const holdsData = (slot: number): boolean => !tagsAlone.includes(array.states[slot]);
    const costOf = (slot: number): number => (this.canEvict(slot) ? 0 : Infinity);
    this.firstField = wordsOf(trackingFields(FULL_MAP), parts.tiles);
    this.dataWays = delegates && array.ways > ways ? new DataWays(this, ways, holdsData, costOf) : undefined;
  }

  protected override wantsOwnership(type: MessageType): boolean {
    return type === DIRECT.getModified || type === DIRECT.write;
  }

  override receive(message: Message): void {
    const { line, type } = message;
    // The answer is for the core that missed, whoever has passed its request on.
    if (TO_PEER.has(type)) message.source = message.requester;
    super.receive(message);
    this.dataWays?.trim(line);
  }

  protected override eventOf(message: Message, slot: number): number {
    const { type, count } = message;
    if (type === DIRECT.copied) return EVENT.copied;
    if (type === DIRECT.moved) return EVENT.moved;
    if (slot !== NO_SLOT && this.array.states[slot] === STATE.exclusive && TO_PEER.has(type))
      return count < Ask.forward * this.settings['armco.forwardLimit'] ? EVENT.follow : EVENT.insist;
    const event = super.eventOf(message, slot);
    // A line that a reader has had to follow is in demand.
    const isPrivate = count < Ask.forward && (!this.delegates || (count & Ask.isProbablyPrivate) !== 0);
    if (event === EVENT.loneRead && !isPrivate) return EVENT.read;
    if (!type.passes || !type.evicts) return event;
    return event === EVENT.gone ? EVENT.evicted : EVENT.lastEvicted;
  }

  protected override apply(entry: Entry<AckwiseHome>, slot: number, message: Message): void {
    const { type, source } = message;
    if (!entry.stalls && type.isRequest && slot !== NO_SLOT) {
      const isWrite = this.wantsOwnership(type);
      const others = isWrite ? this.map.list(slot).filter((tile) => tile !== source) : [];
      this.setTile(slot, this.firstField + Field.writer, isWrite ? source : NO_TILE);
      this.setTile(slot, this.firstField + Field.loneSharer, others.length === 1 ? others[0] : NO_TILE);
    }
    super.apply(entry, slot, message);
  }

  /** Whatever it sends a cache says where the line is, or is going. */
  override sendFrom(slot: number, type: MessageType, destination: number): Message {
    const message = super.sendFrom(slot, type, destination);
    if (type === DIRECT.grant) message.peer = this.tileIn(slot, this.firstField + Field.loneSharer);
    else if (type === DIRECT.sharedData || type === DIRECT.ack) message.peer = this.nearestHolder(slot, destination);
    else message.peer = this.tileIn(slot, this.firstField + Field.writer);
    return message;
  }

  private nearestHolder(slot: number, to: number): number {
    const owner = this.owner(slot);
    let [nearest, least] = [owner === to ? NO_TILE : owner, Infinity];
    for (const sharer of this.map.list(slot)) {
      const hops = this.fabric.hops(to, sharer);
      if (sharer === to || hops >= least) continue;
      nearest = sharer;
      least = hops;
    }
    return nearest;
  }

  forwardToOwner(slot: number, request: Message): void {
    const forwarded = this.sendFrom(slot, TO_PEER.get(request.type) as MessageType, this.owner(slot));
    copyRequest(request, forwarded, request.count + Ask.forward);
  }

  /** A new keeper hears from the old one instead. */
  noteMove(slot: number, { source, requester }: Message): void {
    this.setOwner(slot, requester);
    this.sendFrom(slot, DIRECT.ack, source);
    if (!this.delegates) {
      this.sendFrom(slot, DIRECT.ack, requester);
      return;
    }
    this.tally(TALLY.keeperChanges);
    if (this.field(slot, this.firstField + Field.hasMoved) === 0) this.tally(TALLY.movedDelegations);
    this.setField(slot, this.firstField + Field.hasMoved, 1);
  }

  override takeData(slot: number, message: Message): void {
    if (message.count & Mark.isUnwritten) this.array.writeLine(slot, message.data);
    else super.takeData(slot, message);
  }

  /** A delegated line's bytes are really gone, though the entry still says whether DRAM has them. */
  protected override changed({ line }: Message, _from: number, to: number): void {
    if (!this.delegates || to !== STATE.exclusive) return;
    const slot = this.array.find(line);
    this.array.clearLine(slot);
    this.setField(slot, this.firstField + Field.hasMoved, 0);
    this.tally(TALLY.delegations);
  }
}
