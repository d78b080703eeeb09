import { NO_SLOT } from '../memory/cache-array.ts';
import { type Access, type CachePort, type DirectHits, FenceOrder, Op, Reach } from '../memory/port.ts';
import type { Ordering, Speculation } from '../memory/speculation.ts';
import { Count } from '../support/counters.ts';
import { MachineError } from '../support/errors.ts';
import { Controller, type ControllerParts } from './controller.ts';
import { LOCAL, type Message, type MessageType } from './message.ts';
import type { StateReader, StateWriter } from './snapshot.ts';
import { Rights, type Table } from './table.ts';
import type { Timer } from './timer.ts';

/** Watches a cache for the sake of statistics. */
export interface CacheObserver {
  missed(access: Access, line: number, hasCopy: boolean): void;
  /** `isElsewhere` says that the access is over, and has brought no copy. */
  filled(access: Access, line: number, isElsewhere?: boolean): void;
  lost(line: number, evicted: boolean): void;
}

/** What a protocol asks of its node's remote access cache. */
export interface Hub {
  /** Finds room for a line that has come unasked. */
  shelter(line: number): void;
  /** Keeps a way for the line until `unpin`. Returns false if every way of its set is pinned. */
  pin(line: number): boolean;
  unpin(line: number): void;
}

export interface CacheParts extends ControllerParts {
  readonly observer: CacheObserver;
  /** For a protocol that has one, except in the search, where any line may go at any time. */
  readonly hub?: Hub;
  /** How long after a load-reserved other cores are kept from its line. */
  readonly holdCycles: number;
}

/** The cache that a core's port leads to: hits, outstanding misses and the reservation, for any protocol. */
export abstract class CacheController<Self extends CacheController<Self>>
  extends Controller<Self>
  implements CachePort
{
  protected readonly observer: CacheObserver;
  private readonly rights: Uint8Array;
  protected readonly lineShift: number;
  private readonly misses: Access[] = [];
  private beforeChange: (() => void) | undefined = undefined;
  protected expose: ((line: number) => void) | undefined = undefined;
  private issuing: Access | undefined = undefined;

  /** Zero while there is no reservation. */
  protected reservedLine = 0;
  private reservedAddress = 0;
  private readonly holdCycles: number;
  private readonly hold: Timer;
  /** The line that a forwarded request is being kept from, or zero. */
  private contestedLine = 0;

  constructor(table: Table<Self>, parts: CacheParts) {
    super(table, parts);
    this.observer = parts.observer;
    this.holdCycles = parts.holdCycles;
    this.hold = parts.fabric.timer(() => this.retryContested());
    this.rights = table.rights;
    this.lineShift = Math.log2(parts.array.lineBytes) | 0;
  }

  issue(access: Access): boolean {
    const { op, address } = access;
    // A store completes here only once every other copy is gone, so a fence has nothing more to wait for.
    if (op === Op.fence) return true;
    if (op !== Op.prefetch)
      this.counters[op === Op.load ? Count.loads : op === Op.store ? Count.stores : Count.atomics]++;
    if (op === Op.storeConditional && (this.reservedLine === 0 || this.reservedAddress !== address)) {
      this.dropReservation();
      access.settleConditional(false);
      return true;
    }
    // The AMOs of a burst may overlap, so one must not hit while an earlier one still waits its turn in the set.
    if (op === Op.atomic && this.hasWayWaiter(address >>> this.lineShift)) return this.issueToTable(access);
    const slot = this.slotFor(address, op !== Op.load);
    if (slot !== NO_SLOT && this.allowsHit(slot, access)) {
      if (this.marks !== undefined) this.markHit(slot, access);
      this.perform(slot, access);
      if (op === Op.storeConditional) this.dropReservation();
      return true;
    }
    return this.issueToTable(access);
  }

  get hitStates(): DirectHits['hitStates'] {
    const having = (least: Rights): boolean[] => Array.from(this.rights, (rights) => rights >= least);
    return [having(Rights.read), having(Rights.write)];
  }

  slotFor(address: number, writes: boolean): number {
    const { array } = this;
    const slot = array.find((address >>> this.lineShift) | 0);
    return slot !== NO_SLOT && this.rights[array.states[slot]] >= (writes ? Rights.write : Rights.read)
      ? slot
      : NO_SLOT;
  }

  reach(address: number, writes: boolean): Reach {
    const slot = this.array.find(address >>> this.lineShift);
    return this.rightsOf(slot) >= (writes ? Rights.write : Rights.read) ? Reach.firstLevel : Reach.beyond;
  }

  protected rightsOf(slot: number): Rights {
    return slot === NO_SLOT ? Rights.none : this.rights[this.array.states[slot]];
  }

  /** Brings the core back to the present, before anything that depends on which lines it has used. */
  protected synchronise(): void {
    this.beforeChange?.();
  }

  touch(slot: number, _writes: boolean, _times: number): void {
    this.array.touch(slot);
  }

  /** Whether an access that the line's state permits may also hit. */
  protected allowsHit(_slot: number, _access: Access): boolean {
    return true;
  }

  allowDirectHits(beforeChange: () => void): DirectHits | undefined {
    this.beforeChange = beforeChange;
    return this;
  }

  /** A copy that can be read is the newest, so a load's value holds until its copy goes, or another's bytes reach it. */
  speculate(_ordering: Ordering, expose: (line: number) => void): Speculation {
    this.expose = expose;
    return { passes: FenceOrder.readRead | FenceOrder.writeRead, snoops: true, prefetches: () => true };
  }

  protected override changing(slot: number, { type, line }: Message): void {
    if (this.rights[this.array.states[slot]] === Rights.none) return;
    this.beforeChange?.();
    if (this.expose !== undefined && (type.variesInSize || type.carriesLine)) this.expose(line);
  }

  private messageFor(access: Access): Message {
    const message = this.fabric.compose(LOCAL.access, access.address >>> this.lineShift, this.tile, this.tile);
    message.access = access;
    return message;
  }

  /** A hit stands for the table's entry, which a tester therefore counts as reached. */
  private markHit(slot: number, access: Access): void {
    const message = this.messageFor(access);
    this.entryFor(message, slot);
    this.fabric.recycle(message);
  }

  private issueToTable(access: Access): boolean {
    this.issuing = access;
    this.receive(this.messageFor(access));
    const complete = this.issuing === undefined;
    this.issuing = undefined;
    return complete;
  }

  protected perform(slot: number, access: Access): void {
    const { array } = this;
    array.touch(slot);
    access.perform(array.view, (slot << this.lineShift) | (access.address & (array.lineBytes - 1)), this.image);
    if (access.op === Op.loadReserved) this.reserve(array.tags[slot], access.address);
  }

  /** Performs an access that the table allows, and completes it. */
  complete(slot: number, access: Access): void {
    this.perform(slot, access);
    if (access === this.issuing) this.issuing = undefined;
    else access.client.completed(access);
  }

  /** Sends the home a request on behalf of an access, which waits for `finishMiss`. */
  beginMiss(slot: number, access: Access, request: MessageType): Message {
    this.noteMiss(slot, access);
    const message = this.sendHome(slot, request);
    message.access = access;
    return message;
  }

  /** Keeps an access until `finishMiss`. */
  noteMiss(slot: number, access: Access): void {
    this.misses.push(access);
    this.observer.missed(access, this.array.tags[slot], this.rights[this.array.states[slot]] !== Rights.none);
  }

  protected missOf(line: number): Access | undefined {
    for (const access of this.misses) if (access.address >>> this.lineShift === line) return access;
    return undefined;
  }

  isMissing(line: number): boolean {
    return this.missOf(line) !== undefined;
  }

  /** For a miss that has waited in a spare slot, since it might have brought no line. It must not wait again now. */
  protected giveWay(line: number): void {
    const { array } = this;
    const slot = array.find(line);
    if (array.ways === 0 || slot === NO_SLOT || !array.isSpare(slot)) return;
    this.synchronise();
    this.takeWay(slot);
  }

  /** Lets the core go on from the line's miss, if it can, although that has yet to perform. */
  acceptMiss(slot: number): void {
    const index = this.indexOfMiss(this.array.tags[slot]);
    const access = this.misses[index];
    const standIn = access.client.accept?.(access) ?? access;
    if (standIn === access) return;
    standIn.missedAt = access.missedAt;
    this.misses[index] = standIn;
    access.client.completed(access);
  }

  finishMiss(slot: number): void {
    this.complete(slot, this.takeMiss(slot, false));
  }

  /** Completes a miss whose access has performed elsewhere. */
  finishRemoteAccess(slot: number): void {
    const access = this.takeMiss(slot, this.rightsOf(slot) === Rights.none);
    this.expose?.(this.array.tags[slot]);
    access.setOver(false);
    access.client.completed(access);
  }

  private indexOfMiss(line: number): number {
    const { misses } = this;
    let index = 0;
    while (index < misses.length && misses[index].address >>> this.lineShift !== line) index++;
    return index < misses.length ? index : this.lacks('miss', line);
  }

  protected lacks(what: 'miss' | 'write', line: number): never {
    throw new MachineError(`the cache of tile ${this.tile} finished a ${what} that it does not have`, line);
  }

  private takeMiss(slot: number, isElsewhere: boolean): Access {
    const { misses } = this;
    const line = this.array.tags[slot];
    const index = this.indexOfMiss(line);
    const access = misses[index];
    misses[index] = misses[misses.length - 1];
    misses.pop();
    this.observer.filled(access, line, isElsewhere);
    return access;
  }

  override get awaitedLine(): number | undefined {
    return this.misses.length > 0 ? this.misses[0].address >>> this.lineShift : super.awaitedLine;
  }

  sendHome(slot: number, type: MessageType, extraCycles = 0): Message {
    return this.sendFrom(slot, type, this.homeOf(this.array.tags[slot]), extraCycles);
  }

  /** The tile whose directory this cache asks about the line. */
  homeOf(line: number): number {
    return this.fabric.homeOf(line, this.tile);
  }

  protected override changed({ line, type }: Message, from: number, to: number): void {
    if (line === this.reservedLine && this.rights[to] !== Rights.write) this.lostWriteRights();
    if (this.rights[from] === Rights.none || this.rights[to] !== Rights.none) return;
    this.observer.lost(line, type.evicts);
    this.expose?.(line);
  }

  /** Called for the reserved line. */
  protected lostWriteRights(): void {
    this.reservedLine = 0;
  }

  /** Whether a message for the reserved line is kept waiting while the hold lasts. */
  protected waitsForHold({ type }: Message): boolean {
    return type.isForward;
  }

  /** A core that spins on a load-reserved cannot prolong its hold once another has asked for the line. */
  private reserve(line: number, address: number): void {
    if (this.contestedLine !== line) this.hold.start(this.holdCycles);
    this.reservedLine = line;
    this.reservedAddress = address;
  }

  dropReservation(): void {
    this.reservedLine = 0;
    this.retryContested();
  }

  /** For a write of another core's that performs here, and so takes no copy. */
  protected breakReservation(line: number): void {
    if (line === this.reservedLine) this.reservedLine = 0;
  }

  protected isHeld(line: number): boolean {
    return line === this.reservedLine && this.hold.running;
  }

  protected override defers(message: Message): boolean {
    const { line } = message;
    if (!this.isHeld(line) || !this.waitsForHold(message)) return false;
    if (this.contestedLine !== line) this.retryContested();
    this.contestedLine = line;
    this.hold.watch();
    return true;
  }

  /** Whether another core's request is waiting for a hold to end. */
  get holdsLine(): boolean {
    return this.contestedLine !== 0;
  }

  override save(out: StateWriter): void {
    super.save(out);
    out.number(this.misses.length);
    for (const access of this.misses) out.access(access);
    out.line(this.reservedLine);
    out.line(this.contestedLine);
    out.number(Number(this.hold.running && this.reservedLine + this.contestedLine > 0));
  }

  override load(from: StateReader): void {
    super.load(from);
    this.misses.length = 0;
    for (let left = from.number(); left > 0; left--) this.misses.push(from.access());
    this.reservedLine = from.line();
    // The search accesses only the start of each line.
    this.reservedAddress = this.reservedLine << this.lineShift;
    this.contestedLine = from.line();
    if (from.number()) this.hold.start(this.holdCycles);
    else this.hold.stop();
  }

  private retryContested(): void {
    const line = this.contestedLine;
    this.contestedLine = 0;
    if (line !== 0) this.retryWaiters(line);
  }
}
