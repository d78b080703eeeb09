// What an L1-D or an L2 slice knows of when its lines were last used, and how that travels with them.
import { Op } from '../../memory/port.ts';
import type { Message } from '../message.ts';
import { TALLY } from '../nuca/messages.ts';
import { PageClass, type PageTable } from '../nuca/pages.ts';
import type { ProtocolSettings } from '../settings.ts';
import { History, NO_STAMP, StampClock } from './stamps.ts';

export interface Scheme {
  /** Whether the loads of private and read-only pages go in any order. */
  readonly classifies: boolean;
  /** Whether the other loads pass what they must follow, and stores take two phases. */
  readonly speculates: boolean;
  readonly stallsAtFences: boolean;
  readonly histories: 'none' | 'stores' | 'both';
}

/** The cycles between stores for which the paper sizes each level's store history. Its load history has twice the entries. */
export const enum Level {
  l1 = 9,
  l2 = 18,
}

export function entriesOf(settings: ProtocolSettings, level: Level, kind: 'loads' | 'stores'): number {
  const { 'osprey.historyEntries': entries, 'osprey.retentionCycles': cycles } = settings;
  return entries > 0 ? entries : Math.max(1, Math.round(((kind === 'loads' ? 2 : 1) * cycles) / level));
}

export const stampBytesOf = (settings: ProtocolSettings): number => Math.ceil((2 * settings['osprey.stampBits']) / 8);

export interface HistoryOwner {
  readonly now: number;
  tally(index: number): void;
}

export class Histories {
  readonly time: StampClock;
  private readonly loads: History | undefined;
  private readonly stores: History | undefined;
  private readonly stampBytes: number;

  /** Without a page table every line counts as shared and written. */
  constructor(
    private readonly owner: HistoryOwner,
    private readonly pages: PageTable | undefined,
    settings: ProtocolSettings,
    private readonly scheme: Scheme,
    level: Level,
  ) {
    const { 'osprey.historyWays': ways, 'osprey.retentionCycles': retentionCycles } = settings;
    const time = new StampClock(owner, settings['osprey.stampBits']);
    const build = (kind: 'loads' | 'stores'): History =>
      new History({ entries: entriesOf(settings, level, kind), ways, retentionCycles }, time, (overflows) => {
        owner.tally(TALLY.historyAccesses);
        if (overflows) owner.tally(TALLY.historyOverflows);
      });
    this.time = time;
    this.loads = scheme.histories === 'both' ? build('loads') : undefined;
    this.stores = scheme.histories === 'none' ? undefined : build('stores');
    this.stampBytes = stampBytesOf(settings);
  }

  /** Whether the line is of a shared page that has been written. */
  mayConflict(line: number): boolean {
    const page = this.pages?.find(line);
    return this.pages === undefined || (page?.class === PageClass.shared && page.isWritten);
  }

  /** Before a write to a page that is shared and read-only. Returns whether it was. */
  markWritten(line: number): boolean {
    const page = this.pages?.find(line);
    if (page?.class !== PageClass.shared || page.isWritten) return false;
    page.isWritten = true;
    page.changedAt = this.owner.now;
    this.owner.tally(TALLY.writtenPages);
    return true;
  }

  /** Notes an access as it performs. Returns the line's LastStoreTime for one that only reads, or else LastAccessTime. */
  record(line: number, op: Op): number {
    const { loads, stores, time } = this;
    const writes = op !== Op.load && op !== Op.loadReserved;
    if (writes && this.scheme.classifies) this.markWritten(line);
    if (stores === undefined || !this.mayConflict(line)) return NO_STAMP;
    const lastLoad = writes && loads !== undefined ? loads.lookUp(line) : NO_STAMP;
    const conflict = time.later(stores.lookUp(line), lastLoad);
    if (writes) stores.insert(line, time.now);
    if (!writes || op === Op.atomic) loads?.insert(line, time.now);
    return conflict;
  }

  /** A message is longer only if it has a stamp. */
  stamp(message: Message, lastStore: number, lastLoad = NO_STAMP): void {
    if (lastStore === NO_STAMP && lastLoad === NO_STAMP) return;
    message.stamp = lastStore;
    message.version = lastLoad;
    message.extraBytes = this.stampBytes;
    this.owner.tally(TALLY.stampedMessages);
  }

  /** For a line that goes to the other level. */
  passOn(message: Message): void {
    const { line } = message;
    if (this.stores !== undefined && this.mayConflict(line))
      this.stamp(message, this.stores.lookUp(line), this.loads?.lookUp(line));
  }

  takeOver({ line, extraBytes, stamp, version }: Message): void {
    if (extraBytes === 0) return;
    if (stamp !== NO_STAMP) this.stores?.insert(line, stamp);
    if (version !== NO_STAMP) this.loads?.insert(line, version);
  }
}
