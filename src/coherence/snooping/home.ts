// The memory side of a split-transaction bus. It lists no sharers, and includes no cache: it learns who has a line from
// the caches' signals. A request for a line whose data is still to come keeps its place until that has passed.
import { NO_SLOT } from '../../memory/cache-array.ts';
import { Bytes, dropEntry, ENTRY_EVENTS, EntryHome, entryActions, fetch, occupied, serveCode } from '../entry-home.ts';
import { NO_TILE } from '../fields.ts';
import { COMMON, LOCAL, type Message } from '../message.ts';
import { type Action, impossible, named, numbered, type TableSpec, when } from '../table.ts';
import { MESSAGE, Signal, type Variant } from './messages.ts';

const isBusy = true;
const STATES = {
  absent: { description: 'not in the L2' },
  idle: { description: 'no transaction is under way' },
  fetching: { description: 'waits for DRAM', isBusy },
  transferring: { description: 'waits for the line to cross the bus', isBusy },
} as const;

const EVENTS = {
  ...ENTRY_EVENTS,
  fromMemory: 'a cache needs the line, and no other has it',
  fromCache: 'the same, and another has',
  upgrade: 'a cache that has a copy takes the others away',
  update: 'a cache writes to every copy',
  writeBack: 'an owner gives up the line',
  withdrawn: 'the requester no longer needs its turn',
  line: 'the line has crossed the bus',
};

const EVENT = numbered(EVENTS);

export class SnoopingHome extends EntryHome<SnoopingHome> {
  protected override readonly servesWhatPasses = true;
  /** What the last look at the caches' signals found: the others that have the line, and which of them supplies it. */
  private readonly holders: number[] = [];
  private supplier = NO_TILE;

  private signalOf(request: Message, tile: number): Signal {
    request.count = Signal.asks;
    this.fabric.snoop(request, tile);
    const signal = request.count;
    request.count = Signal.asks;
    return signal;
  }

  protected eventOf(message: Message, slot: number): number {
    const { type, source } = message;
    if (type === COMMON.memoryData) return EVENT.memoryData;
    if (type === LOCAL.replace) return EVENT.replace;
    if (!type.isRequest) return EVENT.line;
    if (this.isBusy(slot)) return EVENT.mustWait;
    if (type === COMMON.getCode) return this.lacksBytes(slot) ? EVENT.needsMemory : EVENT.getCode;
    const own = this.signalOf(message, source);
    if (own === Signal.withdraws) return EVENT.withdrawn;
    if (type === MESSAGE.busWriteBack) return EVENT.writeBack;
    this.findHolders(message);
    if (type === MESSAGE.busUpdate) return EVENT.update;
    if (own !== Signal.none) return EVENT.upgrade;
    return this.supplier !== NO_TILE ? EVENT.fromCache : this.lacksBytes(slot) ? EVENT.needsMemory : EVENT.fromMemory;
  }

  /** An owner supplies, and failing that the first that has a copy. */
  private findHolders(request: Message): void {
    const { holders } = this;
    holders.length = 0;
    this.supplier = NO_TILE;
    for (let tile = 0; tile < this.caches; tile++) {
      const signal = tile === request.source ? Signal.none : this.signalOf(request, tile);
      if (signal === Signal.none) continue;
      holders.push(tile);
      if (signal === Signal.owner) this.supplier = tile;
    }
    // The search treats caches as alike, so it tries each.
    if (this.supplier === NO_TILE && holders.length > 0)
      this.supplier = holders[this.fabric.triesEveryGuess ? this.choose(holders.length) : 0];
  }

  show(message: Message, tile: number, signal: Signal): void {
    message.count = signal;
    this.fabric.snoop(message, tile);
  }

  showOthers(request: Message, needsLine: boolean): void {
    for (const tile of this.holders)
      this.show(request, tile, needsLine && tile === this.supplier ? Signal.supply : Signal.watch);
  }

  get isShared(): boolean {
    return this.holders.length > 0;
  }

  /** An update does not bring its line into the L2. */
  writeThrough(slot: number, { line, words, data }: Message): void {
    if (slot !== NO_SLOT && this.bytes(slot) !== Bytes.missing) {
      this.array.writeDoublewords(slot, words, data);
      this.noteWritten(slot);
      return;
    }
    const write = this.send(MESSAGE.writeThrough, line, this.fabric.memoryOf(line));
    write.words = words;
    write.data.set(data);
  }
}

const { fill, takeData } = entryActions;
const actions = named({
  supply: (home, slot, { source }) => {
    const line = home.sendFrom(slot, MESSAGE.memoryLine, home.tile);
    line.requester = source;
    line.count = Signal.alone;
  },
  haveSupplied: (home, _slot, request) => home.showOthers(request, true),
  showOthers: (home, _slot, request) => home.showOthers(request, false),
  grant: (home, _slot, request) => home.show(request, request.source, Signal.alone),
  grantUpdate: (home, _slot, request) =>
    home.show(request, request.source, home.isShared ? Signal.shared : Signal.alone),
  release: (home, _slot, request) => home.show(request, request.source, Signal.withdrawn),
  writeThrough: (home, slot, update) => home.writeThrough(slot, update),
  takeFlushed: (home, slot, line) => {
    if (line.type === MESSAGE.flushedLine) takeData(home, slot, line);
  },
  deliver: (home, _slot, line) => home.show(line, line.requester, line.count),
} satisfies Record<string, Action<SnoopingHome>>);
const { supply, haveSupplied, showOthers, grant, grantUpdate, release, writeThrough, takeFlushed, deliver } = actions;

export function homeTable({ writes }: Variant): TableSpec<SnoopingHome, keyof typeof STATES, keyof typeof EVENTS> {
  const free = {
    needsMemory: fetch,
    fromCache: { run: [haveSupplied], next: 'transferring' },
    upgrade: when(writes === 'invalidate', { run: [showOthers, grant] }),
    update: when(writes !== 'invalidate', {
      run: [grantUpdate, showOthers, ...(writes === 'through' ? [writeThrough] : [])],
    }),
    writeBack: { run: [takeData, grant], next: 'idle' },
    withdrawn: { run: [release] },
    otherwise: impossible('nothing is outstanding'),
  } as const;
  return {
    name: 'home',
    states: STATES,
    events: EVENTS,
    rows: {
      absent: free,
      idle: { ...free, getCode: serveCode, fromMemory: { run: [supply], next: 'transferring' }, replace: dropEntry },
      fetching: {
        ...occupied,
        memoryData: { run: [fill], next: 'idle' },
        otherwise: impossible('only DRAM is outstanding'),
      },
      transferring: {
        ...occupied,
        line: { run: [...(writes === 'back' ? [] : [takeFlushed]), deliver], next: 'idle' },
        otherwise: impossible('only the line is outstanding'),
      },
    },
  };
}
