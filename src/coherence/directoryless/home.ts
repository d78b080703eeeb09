// The only caches that may hold a line. The L1-D writes through and is included in the L2, so it needs only its tags.
import { NO_SLOT } from '../../memory/cache-array.ts';
import { type Access, Op } from '../../memory/port.ts';
import type { TagArray } from '../../memory/tag-array.ts';
import { Count } from '../../support/counters.ts';
import { HomeController, type HomeParts } from '../home-controller.ts';
import { COMMON, LOCAL, type Message } from '../message.ts';
import type { StateReader, StateWriter } from '../snapshot.ts';
import { type Action, impossible, named, numbered, stall, type Table, type TableSpec } from '../table.ts';
import { REMOTE } from './messages.ts';
import type { Tiles } from './tiles.ts';

const STATES = {
  absent: { description: 'on no cache of the chip' },
  fetching: { description: 'waits for DRAM', isBusy: true },
  present: { description: 'the only copy' },
} as const;

const EVENTS = {
  access: 'a thread on this tile or another reads or writes',
  getCode: COMMON.getCode.description,
  memoryData: COMMON.memoryData.description,
  replace: 'another line needs the way',
  replaceDirty: 'the same, and this one has been written',
};

const [STATE, EVENT] = [numbered(STATES), numbered(EVENTS)];
const IS_DIRTY = 0;
/** An answer within a tile takes this long, which is part of the caches' own time. */
const OWN_ANSWER_CYCLES = 1;

export class DirectorylessHome extends HomeController<DirectorylessHome> {
  private readonly l1: TagArray;
  /** By line, the harts whose last LR was of it. They outlast both the line's stay and the thread's. */
  private readonly reservations = new Map<number, number[]>();
  private readonly reservedLines = new Map<number, number>();

  constructor(
    table: Table<DirectorylessHome>,
    parts: HomeParts,
    private readonly chip: Tiles,
  ) {
    super(table, parts);
    this.l1 = chip.newL1();
    chip.homes[this.tile] = this;
  }

  override receive(message: Message): void {
    this.chip.synchronise(this.tile);
    message.stamp = this.fabric.now;
    super.receive(message);
  }

  protected eventOf({ type }: Message, slot: number): number {
    if (type === LOCAL.replace) return this.field(slot, IS_DIRTY) ? EVENT.replaceDirty : EVENT.replace;
    return type === COMMON.getCode ? EVENT.getCode : type === COMMON.memoryData ? EVENT.memoryData : EVENT.access;
  }

  /** Most accesses stop at the L1. */
  protected override countUse(slot: number): void {
    this.array.touch(slot);
  }

  /** The slot of a line that is in the L1, unless an earlier access still waits for it. */
  slotOfHit(line: number): number {
    return this.l1.has(line) && !this.hasWayWaiter(line) ? this.array.find(line) : NO_SLOT;
  }

  isReserved(line: number): boolean {
    return this.reservations.size > 0 && this.reservations.has(line);
  }

  touch(slot: number, writes: boolean): void {
    this.array.touch(slot);
    this.l1.use(this.array.tags[slot]);
    if (writes) this.setField(slot, IS_DIRTY, 1);
  }

  performFor(hart: number, slot: number, access: Access): void {
    const { op } = access;
    const line = this.array.tags[slot];
    const fails = op === Op.storeConditional && this.reservedLines.get(hart) !== line;
    const writes = op !== Op.load && op !== Op.loadReserved && !fails;
    this.touch(slot, writes);
    if (fails) access.settleConditional(false);
    else this.perform(slot, access);
    if (op === Op.loadReserved || op === Op.storeConditional) this.release(hart);
    if (op === Op.loadReserved) this.reserve(hart, line);
    if (!writes || !this.isReserved(line)) return;
    for (const other of this.reservations.get(line) ?? []) if (other !== hart) this.release(other);
  }

  private reserve(hart: number, line: number): void {
    this.reservedLines.set(hart, line);
    this.reservations.set(line, [...(this.reservations.get(line) ?? []), hart]);
  }

  private release(hart: number): void {
    const line = this.reservedLines.get(hart);
    if (line === undefined) return;
    const others = (this.reservations.get(line) ?? []).filter((other) => other !== hart);
    this.reservedLines.delete(hart);
    if (others.length > 0) this.reservations.set(line, others);
    else this.reservations.delete(line);
  }

  serve(slot: number, { line, source, requester, stamp, access }: Message): void {
    const { l1Cycles, l2Cycles } = this.chip;
    const isHit = this.l1.has(line);
    const isOwn = source === this.tile;
    const cycles = isHit ? l1Cycles : l1Cycles + l2Cycles;
    if (!isHit) this.fillL1(line, access as Access, requester, stamp - cycles);
    this.performFor(requester, slot, access as Access);
    const type = isOwn ? REMOTE.ownWord : (access as Access).op === Op.store ? REMOTE.wordAck : REMOTE.word;
    const reply = this.send(type, line, source, Math.max(1, isOwn ? cycles - OWN_ANSWER_CYCLES : cycles) - l2Cycles);
    reply.requester = requester;
    reply.access = access;
  }

  /** The miss is this tile's, and its time the thread's. */
  private fillL1(line: number, access: Access, hart: number, missedAt: number): void {
    const { threads } = this.chip;
    const { observer } = threads[this.tile];
    const victim = this.l1.insert(line);
    this.counters[Count.l2Accesses]++;
    observer.missed(access, line, false);
    access.missedAt = missedAt;
    threads[hart].observer.filled(access, line);
    if (victim !== 0) observer.lost(victim, true);
  }

  serveCode(slot: number, { source }: Message): void {
    this.counters[Count.l2Accesses]++;
    this.sendFrom(slot, COMMON.code, source);
  }

  leaveL1(line: number): void {
    this.chip.synchronise(this.tile);
    if (this.l1.remove(line)) this.chip.threads[this.tile].observer.lost(line, true);
  }

  override save(out: StateWriter): void {
    super.save(out);
    for (const line of out.lines) {
      const harts = this.reservations.get(line) ?? [];
      out.number(2 * harts.length + Number(this.l1.has(line)));
      for (const hart of harts) out.tile(hart);
    }
  }

  override load(from: StateReader): void {
    super.load(from);
    for (const hart of [...this.reservedLines.keys()]) this.release(hart);
    for (const line of from.lines) {
      const summary = from.number();
      if (summary & 1) this.l1.insert(line);
      else this.l1.remove(line);
      for (let left = summary >> 1; left > 0; left--) this.reserve(from.tile(), line);
    }
  }
}

const { readMemory, fill, serve, serveCode, leaveL1, writeBack } = named({
  readMemory: (home, slot) => home.readMemory(slot),
  fill: (home, slot, { data }) => home.array.writeLine(slot, data),
  serve: (home, slot, request) => home.serve(slot, request),
  serveCode: (home, slot, request) => home.serveCode(slot, request),
  leaveL1: (home, _slot, { line }) => home.leaveL1(line),
  writeBack: (home, slot) => home.writeMemory(slot),
} satisfies Record<string, Action<DirectorylessHome>>);

const fetch = { run: [readMemory], next: 'fetching', stall: true } as const;

export const HOME_TABLE: TableSpec<DirectorylessHome, keyof typeof STATE, keyof typeof EVENTS> = {
  name: 'home',
  states: STATES,
  events: EVENTS,
  rows: {
    absent: { access: fetch, getCode: fetch, otherwise: impossible('nothing is here, or asked for') },
    fetching: {
      access: stall,
      getCode: stall,
      replace: stall,
      memoryData: { run: [fill], next: 'present' },
      otherwise: impossible('the line has yet to be written'),
    },
    present: {
      access: { run: [serve] },
      getCode: { run: [serveCode] },
      replace: { run: [leaveL1], next: 'absent' },
      replaceDirty: { run: [leaveL1, writeBack], next: 'absent' },
      otherwise: impossible('DRAM has not been asked'),
    },
  },
};
