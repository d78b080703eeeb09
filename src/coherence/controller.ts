import { type CacheArray, NO_SLOT } from '../memory/cache-array.ts';
import type { Image } from '../memory/image.ts';
import { Count, type Counters, invalidationBinOf } from '../support/counters.ts';
import { MachineError } from '../support/errors.ts';
import { Queue } from '../support/queue.ts';
import type { Fabric, Receiver } from './fabric.ts';
import { isLodger } from './lodgers.ts';
import { LOCAL, type Message, type MessageType } from './message.ts';
import type { Server } from './occupancy.ts';
import type { StateReader, StateWriter } from './snapshot.ts';
import { ABSENT, type Entry, Rights, type Table } from './table.ts';

export interface ControllerParts {
  readonly tile: number;
  readonly tiles: number;
  /** The tiles from 0 that have a cache: all, except in the search, where the home has a tile to itself. */
  readonly caches: number;
  readonly fabric: Fabric;
  readonly array: CacheArray;
  /** From taking up a message to the departure of those that it causes. */
  readonly latencyCycles: number;
  /** For how long each message keeps the controller from the next; 0 for one that takes up any number at once. */
  readonly occupancyCycles: number;
  /** For an attraction memory: what it takes to read a line, besides the check of its tag. */
  readonly readCycles?: (line: number) => number;
  /** The tiles in an order in which neighbours are near each other. */
  readonly curve: readonly number[];
  readonly server: Server;
  readonly image: Image;
  readonly counters: Counters;
  /** Where to mark the table's entries as they are consulted. */
  readonly marks: Uint8Array | undefined;
}

const enum Outcome {
  done,
  stalled,
  needsWay,
}

/** What waits for a line to change. Requests keep their order, so none starves; anything else may pass them. */
class Waiters {
  readonly requests = new Queue<Message>();
  readonly others = new Queue<Message>();
}

/** Runs a table over a cache array, and does the bookkeeping: allocation, replacement, stalls and wake-ups. */
export abstract class Controller<Self extends Controller<Self>> implements Receiver {
  readonly tile: number;
  private readonly tiles: number;
  readonly caches: number;
  readonly array: CacheArray;
  /** The most messages that have waited here at once. */
  peakQueue = 0;
  protected readonly fabric: Fabric;
  protected readonly marks: Uint8Array | undefined;
  protected readonly image: Image;
  protected readonly counters: Counters;
  private readonly latencyCycles: number;
  private readonly occupancyCycles: number;
  private readonly readCycles: ControllerParts['readCycles'];
  private readonly server: Server;
  /** Whether its time has ever been booked. What it sends must then wait for the work before it. */
  private isBooked: boolean;
  private waitCycles = 0;
  protected queued = 0;
  private readonly lineWaiters = new Map<number, Waiters>();
  private readonly spareWaiters: Waiters[] = [];
  /** By set. Later requests for the set wait too, or a busy line could keep its way for ever. */
  private readonly wayWaiters = new Map<number, Queue<Message>>();
  private sparesRanOut = false;
  private readonly replacement: Message;
  private readonly initiative: Message;

  constructor(
    protected readonly table: Table<Self>,
    parts: ControllerParts,
  ) {
    this.tile = parts.tile;
    this.tiles = parts.tiles;
    this.caches = parts.caches;
    this.fabric = parts.fabric;
    this.array = parts.array;
    this.marks = parts.marks;
    this.image = parts.image;
    this.counters = parts.counters;
    this.occupancyCycles = parts.occupancyCycles;
    this.readCycles = parts.readCycles;
    this.server = parts.server;
    this.isBooked = parts.occupancyCycles > 0;
    this.latencyCycles = parts.latencyCycles;
    this.replacement = this.fabric.compose(LOCAL.replace, 0, this.tile, this.tile);
    this.initiative = this.fabric.compose(LOCAL.prompt, 0, this.tile, this.tile);
  }

  /** The number of the table's event for a message, given the line's fields. It changes nothing. */
  protected abstract eventOf(message: Message, slot: number): number;

  /** Deals with a message that needs nothing of its line's state, and returns whether it was one. */
  protected intercepts(_message: Message): boolean {
    return false;
  }

  /** Whether to keep a message waiting whatever the table says. */
  protected defers(_message: Message): boolean {
    return false;
  }

  /** Whether a request is answered at once, though others wait for its line. */
  protected overtakes(_request: Message): boolean {
    return false;
  }

  /** Called before each transition of a line that is present. */
  protected changing(_slot: number, _message: Message): void {}

  /** Called after the actions of each transition that changes the line's state. */
  protected changed(_message: Message, _from: number, _to: number): void {}

  /** The result may be filled in further, until the end of the transition. */
  send(type: MessageType, line: number, destination: number, extraCycles = 0): Message {
    // An absent line has no tag, and so no home.
    if (!(destination >= 0 && destination < this.tiles && line > 0))
      throw new MachineError(
        `the ${this.table.name} of tile ${this.tile} sent ${type.name} to no tile, or for no line`,
      );
    const message = this.fabric.compose(type, line, this.tile, destination);
    this.fabric.send(message, this.waitCycles + this.latencyCycles + extraCycles);
    return message;
  }

  broadcast(type: MessageType, line: number): void {
    this.fabric.broadcast(type, line, this.tile, this.waitCycles + this.latencyCycles);
  }

  /** A seeded choice among that many, each of which the search tries. */
  choose(choices: number): number {
    return this.fabric.choose(choices);
  }

  /** Sends the line in a slot, with its bytes if the type carries them. */
  sendFrom(slot: number, type: MessageType, destination: number, extraCycles = 0): Message {
    const line = this.array.tags[slot];
    if (!type.carriesLine) return this.send(type, line, destination, extraCycles);
    const message = this.send(type, line, destination, extraCycles + (this.readCycles?.(line) ?? 0));
    this.array.readLine(slot, message.data);
    return message;
  }

  field(slot: number, index: number): number {
    return slot === NO_SLOT ? 0 : this.array.fields[slot * this.array.fieldWords + index];
  }

  setField(slot: number, index: number, value: number): void {
    this.array.fields[slot * this.array.fieldWords + index] = value;
  }

  tileIn(slot: number, field: number): number {
    return ~this.field(slot, field);
  }

  setTile(slot: number, field: number, tile: number): void {
    this.setField(slot, field, ~tile);
  }

  /** Counts one of the protocol's own `tallies`. */
  tally(index: number, amount = 1): void {
    this.counters[Count.total + index] += amount;
  }

  /** Counts a write for which that many other caches were told to give the line up. */
  countWrite(invalidations: number): void {
    this.counters[Count.invalidationsPerWrite + invalidationBinOf(invalidations)]++;
  }

  /** Adds to the work of this transition, which delays what it sends from here on, and the messages that follow. */
  occupy(cycles: number): void {
    if (cycles === 0) return;
    this.waitCycles = this.server.book(cycles) + cycles;
    this.isBooked = true;
  }

  /** Keeps the controller from its next message while it visits every set, one a cycle. */
  protected occupyForWalk(): void {
    this.server.book(this.array.sets);
    this.isBooked = true;
  }

  receive(message: Message): void {
    const { line } = message;
    let outcome: Outcome;
    if (this.queued === 0 || message.type.isRequest === false || this.overtakes(message))
      outcome = this.attempt(message);
    else if (this.wayWaiters.size > 0 && this.wayWaiters.has(this.array.setOf(line))) outcome = Outcome.needsWay;
    else outcome = this.attemptInTurn(message);
    this.settle(message, outcome);
    if (outcome === Outcome.done) this.retryWaiters(line);
  }

  /** Runs the table's entry for the controller's own initiative on a line that is present. */
  protected prompt(slot: number, requester = this.tile): void {
    const line = this.array.tags[slot];
    const message = this.initiative.describe(LOCAL.prompt, line, this.tile, this.tile);
    message.requester = requester;
    this.apply(this.entryFor(message, slot), slot, message);
    this.retryWaiters(line);
  }

  /** The name of the line's state. */
  stateOf(line: number): string {
    const slot = this.array.find(line);
    return this.table.states[slot === NO_SLOT ? ABSENT : this.array.states[slot]].name;
  }

  canRead(line: number): boolean {
    const slot = this.array.find(line);
    return slot !== NO_SLOT && this.table.rights[this.array.states[slot]] !== Rights.none;
  }

  /** A line for which some message waits here. */
  get awaitedLine(): number | undefined {
    if (this.queued === 0) return undefined;
    const [line] = this.lineWaiters.keys();
    return line ?? [...this.wayWaiters.values()][0].first.line;
  }

  private attemptInTurn(request: Message): Outcome {
    if (!this.lineWaiters.has(request.line)) return this.attempt(request);
    if (this.marks !== undefined) this.markStall(this.marks, request);
    return Outcome.stalled;
  }

  /** What waits behind others never consults the table. If its entry says to stall, a tester counts that as reached. */
  private markStall(marks: Uint8Array, message: Message): void {
    const slot = this.array.find(message.line);
    const [state, event] = [slot === NO_SLOT ? ABSENT : this.array.states[slot], this.eventOf(message, slot)];
    const { stalls, actions } = this.table.entry(state, event);
    if (stalls && actions.length === 0) marks[state * this.table.events.length + event] = 1;
  }

  private attempt(message: Message): Outcome {
    if (this.intercepts(message)) return Outcome.done;
    if (this.defers(message)) return Outcome.stalled;
    let slot = this.array.find(message.line);
    const entry = this.entryFor(message, slot);
    if (slot === NO_SLOT && entry.next !== ABSENT) {
      slot = this.table.states[entry.next].needsNoWay ? this.allocateSpare(message.line) : this.allocate(message.line);
      if (slot === NO_SLOT) return Outcome.needsWay;
    }
    this.apply(entry, slot, message);
    return entry.stalls ? Outcome.stalled : Outcome.done;
  }

  protected entryFor(message: Message, slot: number): Entry<Self> {
    const { table } = this;
    const state = slot === NO_SLOT ? ABSENT : this.array.states[slot];
    const event = this.eventOf(message, slot);
    const entry = table.entry(state, event);
    if (this.marks !== undefined) this.marks[state * table.events.length + event] = 1;
    if (entry.impossible === undefined) return entry;
    throw new MachineError(
      `the ${table.name} of tile ${this.tile} met ${table.events[event]} in state ${table.states[state].name}, ` +
        `which its table rules out: ${entry.impossible}`,
      message.line,
    );
  }

  /** Waits for the work before, and keeps the controller from the next. */
  protected takeTurn(): void {
    if (this.isBooked) this.waitCycles = this.server.book(this.occupancyCycles);
  }

  protected apply({ actions, next }: Entry<Self>, slot: number, message: Message): void {
    if (slot !== NO_SLOT) this.changing(slot, message);
    if (actions.length > 0) this.takeTurn();
    for (let index = 0; index < actions.length; index++) actions[index](this as unknown as Self, slot, message);
    if (slot === NO_SLOT) return;
    const state = this.array.states[slot];
    if (next === state) return;
    if (next === ABSENT) this.array.release(slot);
    else this.array.states[slot] = next;
    this.changed(message, state, next);
  }

  canEvict(slot: number): boolean {
    const line = this.array.tags[slot];
    if (isLodger(line)) return true;
    this.replacement.line = line;
    if (!this.hasWaiters(line)) return !this.entryFor(this.replacement, slot).stalls;
    if (this.marks !== undefined) this.markStall(this.marks, this.replacement);
    return false;
  }

  protected isBusy(slot: number): boolean {
    return slot !== NO_SLOT && this.table.states[this.array.states[slot]].isBusy === true;
  }

  /** Whether the table has an entry for the event in the line's state. */
  protected takes(slot: number, event: number): boolean {
    return this.table.entry(slot === NO_SLOT ? ABSENT : this.array.states[slot], event).impossible === undefined;
  }

  /** Whether an absent line could have a way at once. */
  protected hasRoomFor(line: number): boolean {
    return this.array.hasFreeWay(line) || this.victimFor(line) !== NO_SLOT;
  }

  protected victimFor(line: number): number {
    return this.array.victim(line, this);
  }

  /** Evicts for the sake of another line. */
  protected vacateFor(victim: number): boolean {
    return this.vacate(victim);
  }

  private allocate(line: number): number {
    const { array } = this;
    const free = array.claim(line);
    if (free !== NO_SLOT) return free;
    const victim = this.victimFor(line);
    if (victim === NO_SLOT) return NO_SLOT;
    if (this.vacateFor(victim)) return array.claim(line);
    this.sparesRanOut = true;
    return NO_SLOT;
  }

  private allocateSpare(line: number): number {
    if (this.array.ways === 0) return this.array.claim(line);
    if (this.array.hasSpare) return this.array.claimSpare(line);
    this.sparesRanOut = true;
    return NO_SLOT;
  }

  /** A victim that cannot go at once finishes leaving in a spare slot, so the new line need not wait for it. */
  private vacate(slot: number): boolean {
    const { array, replacement } = this;
    if (isLodger(array.tags[slot])) return this.turnOut(slot);
    replacement.line = array.tags[slot];
    const entry = this.entryFor(replacement, slot);
    if (entry.next !== ABSENT && !array.hasSpare) return false;
    this.apply(entry, slot, replacement);
    if (entry.next !== ABSENT) array.moveToSpare(slot);
    return true;
  }

  /** Frees a way that was lent. */
  protected turnOut(slot: number): boolean {
    this.array.release(slot);
    return true;
  }

  /** Moves a line from its spare slot into its set at once. A line that cannot yet go takes the spare slot instead. */
  protected takeWay(spare: number): void {
    const { array, replacement } = this;
    const line = array.tags[spare];
    let way = array.freeWay(line);
    if (way === NO_SLOT) way = array.victim(line, this);
    if (way === NO_SLOT) way = array.victim(line);
    const victim = array.tags[way];
    if (isLodger(victim)) {
      this.turnOut(way);
    } else if (victim !== 0) {
      const entry = this.entryFor(replacement.describe(LOCAL.replace, victim, this.tile, this.tile), way);
      if (!entry.stalls) this.apply(entry, way, replacement);
    }
    array.moveToWay(spare, way);
    if (this.hasWaiters(victim)) this.retryWaiters(victim);
    this.retryWaiters(line);
  }

  /** Replaces a line as if some other needed its way, if it can go. */
  evict(line: number): boolean {
    const slot = this.array.find(line);
    if (slot === NO_SLOT || this.array.isSpare(slot) || !this.canEvict(slot) || !this.vacate(slot)) return false;
    this.retryWaiters(line);
    return true;
  }

  /** A subclass that keeps anything outside its array adds it here and in `load`. */
  save(out: StateWriter): void {
    const { array } = this;
    for (const line of out.lines) {
      const slot = array.find(line);
      out.number(slot === NO_SLOT ? ABSENT : array.isSpare(slot) ? -array.states[slot] : array.states[slot]);
      if (slot !== NO_SLOT) out.slot(array, slot);
    }
    out.number(this.sparesRanOut ? ~this.queued : this.queued);
    if (this.queued === 0) return;
    const saveQueue = (queue: Queue<Message> | undefined, outcome: Outcome): void => {
      for (let index = 0; queue !== undefined && index < queue.length; index++) {
        out.number(outcome);
        out.message(queue.at(index));
      }
    };
    for (const line of out.lines) {
      saveQueue(this.lineWaiters.get(line)?.requests, Outcome.stalled);
      saveQueue(this.lineWaiters.get(line)?.others, Outcome.stalled);
    }
    for (const queue of this.wayWaiters.values()) saveQueue(queue, Outcome.needsWay);
  }

  load(from: StateReader): void {
    const { array } = this;
    for (let slot = 0; slot < array.tags.length; slot++) if (array.tags[slot] !== 0) array.release(slot);
    // Whatever an empty slot holds could otherwise pass for a line's bytes.
    for (let word = 0; word < array.words.length; word++) array.words[word] = 0;
    for (const line of from.lines) {
      const state = from.number();
      if (state === ABSENT) continue;
      const slot = state < 0 ? array.claimSpare(line) : array.claim(line);
      array.states[slot] = Math.abs(state);
      from.slot(array, slot);
    }
    if (this.queued > 0) {
      for (const line of from.lines) this.forgetWaiters(line);
      if (this.wayWaiters.size > 0) this.wayWaiters.clear();
      this.queued = 0;
    }
    const queued = from.number();
    this.sparesRanOut = queued < 0;
    for (let left = queued < 0 ? ~queued : queued; left > 0; left--) {
      const outcome: Outcome = from.number();
      this.settle(from.message(), outcome);
    }
  }

  /** Recycles a message that is in no queue, or queues it. */
  private settle(message: Message, outcome: Outcome): void {
    if (outcome === Outcome.done) {
      this.fabric.recycle(message);
      return;
    }
    if (++this.queued > this.peakQueue) this.peakQueue = this.queued;
    if (outcome === Outcome.needsWay) {
      const set = this.array.setOf(message.line);
      const queue = this.wayWaiters.get(set) ?? new Queue<Message>();
      this.wayWaiters.set(set, queue);
      queue.push(message);
      return;
    }
    let waiters = this.lineWaiters.get(message.line);
    if (waiters === undefined) {
      waiters = this.spareWaiters.pop() ?? new Waiters();
      this.lineWaiters.set(message.line, waiters);
    }
    (message.type.isRequest ? waiters.requests : waiters.others).push(message);
  }

  private dequeue(queue: Queue<Message>, outcome: Outcome): void {
    this.queued--;
    this.settle(queue.shift(), outcome);
  }

  /** Tries again whatever a change to this line may have unblocked. */
  protected retryWaiters(line: number): void {
    if (this.queued === 0) return;
    const waiters = this.lineWaiters.get(line);
    if (waiters !== undefined) this.retryLine(line, waiters);
    if (this.wayWaiters.size === 0) return;
    if (this.sparesRanOut && this.array.hasSpare) {
      this.sparesRanOut = false;
      for (const set of [...this.wayWaiters.keys()]) this.retrySet(set);
    } else {
      this.retrySet(this.array.setOf(line));
    }
  }

  private retryLine(line: number, waiters: Waiters): void {
    const { requests, others } = waiters;
    for (let before = -1; before !== requests.length + others.length; ) {
      before = requests.length + others.length;
      for (let count = others.length; count > 0; count--) this.dequeue(others, this.attempt(others.first));
      while (requests.length > 0) {
        const outcome = this.attempt(requests.first);
        if (outcome === Outcome.stalled) break;
        if (outcome === Outcome.needsWay) this.moveToSet(line, requests);
        else this.dequeue(requests, outcome);
      }
      if (others.length === 0) break;
    }
    if (requests.length + others.length === 0) this.forgetWaiters(line);
  }

  /** All of a line's requests follow the first to its set's queue, and go before its younger ones that are there already. */
  private moveToSet(line: number, requests: Queue<Message>): void {
    const queue = this.wayWaiters.get(this.array.setOf(line));
    for (let count = queue?.length ?? 0; queue !== undefined && count > 0; count--)
      (queue.first.line === line && queue.first.type.isRequest ? requests : queue).push(queue.shift());
    while (requests.length > 0) this.dequeue(requests, Outcome.needsWay);
  }

  protected hasWaiters(line: number): boolean {
    return this.queued > 0 && this.lineWaiters.has(line);
  }

  /** Whether any request waits for a way of the line's set. */
  hasWayWaiters(line: number): boolean {
    return this.queued > 0 && this.wayWaiters.has(this.array.setOf(line));
  }

  protected hasWayWaiter(line: number): boolean {
    const queue = this.queued === 0 ? undefined : this.wayWaiters.get(this.array.setOf(line));
    for (let index = 0; queue !== undefined && index < queue.length; index++)
      if (queue.at(index).line === line) return true;
    return false;
  }

  private forgetWaiters(line: number): void {
    const waiters = this.lineWaiters.get(line);
    if (waiters === undefined) return;
    waiters.requests.length = 0;
    waiters.others.length = 0;
    this.lineWaiters.delete(line);
    this.spareWaiters.push(waiters);
  }

  private retrySet(set: number): void {
    const queue = this.wayWaiters.get(set);
    if (queue === undefined) return;
    while (queue.length > 0) {
      const outcome = this.attemptInTurn(queue.first);
      if (outcome === Outcome.needsWay) return;
      this.dequeue(queue, outcome);
    }
    this.wayWaiters.delete(set);
  }
}
