// One integer clock and a calendar queue. A cycle has three phases: events in the order that they were scheduled,
// then cores by number, then the network. Cycles in which nothing happens are skipped.

/** An event may be scheduled again once it has fired, so none has to be allocated per use. */
export interface Event {
  nextEvent: Event | undefined;
  fire(): void;
}

export class Alarm implements Event {
  nextEvent: Event | undefined = undefined;
  constructor(readonly fire: () => void) {}
}

/** Math's functions yield a boxed double, and one that reached `now` would slow every reader of the clock. */
export function asInteger(cycles: number): number {
  return cycles <= 0x7fffffff ? cycles | 0 : cycles;
}

/** When an appointment is. Those of one cycle are kept in the order that they were made. */
export interface Moment {
  readonly cycle: number;
  readonly order: number;
}

/** An action in some later cycle, which can be called off, and whose moment a checkpoint can hold. */
export class Appointment implements Event {
  nextEvent: Event | undefined = undefined;
  /** Its moment, until it is kept or called off. */
  pending: Moment | undefined;

  constructor(
    private readonly clock: Clock,
    readonly moment: Moment,
    private readonly action: () => void,
  ) {
    this.pending = moment;
  }

  fire(): void {
    if (this.pending === undefined) return;
    this.pending = undefined;
    this.action();
  }

  cancel(): void {
    this.pending = undefined;
    this.clock.cancelDistant(this);
  }
}

export interface Steppable {
  step(now: number): void;
}

export interface Network {
  readonly busy: boolean;
  /** Runs this cycle, and perhaps some of the quiet ones after it, up to the first with an arrival. Returns how many of those. */
  step(now: number, quietCycles?: number): number;
}

/** Covers every cache, DRAM and quantum delay of a usual machine; what is further off waits in a sorted list. */
const SLOTS = 2048;
const SLOT_MASK = SLOTS - 1;
/** Deadlines beyond this cycle never come, which keeps the clock an exact integer. */
const END_OF_TIME = 2 ** 52;
/** A word of bits for every 32 cores, and one word with a bit for each of those. */
export const MAX_CORES = 32 * 32;

export function lowestBit(word: number): number {
  return 31 - Math.clz32(word & -word);
}

export class Clock {
  now = 0;
  cores: readonly Steppable[] = [];
  network: Network | undefined = undefined;
  /** The cores that spin without being stepped. While there are any, time passes though nothing else happens. */
  spinners = 0;
  private appointments = 0;
  /** Those of a checkpoint, while it is being loaded. */
  private readonly loaded: Appointment[] = [];
  private end = 0;
  private steppingCore = -1;
  private readonly firstEvent = new Array<Event | undefined>(SLOTS).fill(undefined);
  private readonly lastEvent = new Array<Event | undefined>(SLOTS).fill(undefined);
  private readonly coreGroups: number;
  private readonly dueCores: Int32Array;
  private readonly dueGroups = new Int32Array(SLOTS);
  private readonly usedSlots = new Int32Array(SLOTS / 32);
  /** Latest first. */
  private readonly distant: { cycle: number; event: Event }[] = [];

  constructor(cores: number) {
    this.coreGroups = Math.ceil(cores / 32);
    this.dueCores = new Int32Array(SLOTS * this.coreGroups);
  }

  /** `delay` is at least 1. */
  schedule(event: Event, delay: number): void {
    if (delay >= SLOTS) {
      this.scheduleDistant(event, this.now + delay);
      return;
    }
    const slot = (this.now + delay) & SLOT_MASK;
    const last = this.lastEvent[slot];
    if (last === undefined) this.firstEvent[slot] = event;
    else last.nextEvent = event;
    this.lastEvent[slot] = event;
    this.usedSlots[slot >> 5] |= 1 << slot;
  }

  /** Runs the action in that cycle, or in the next if it has passed. One that is given a checkpoint's moment waits for `resume`. */
  at(when: number | Moment, action: () => void): Appointment {
    const isNew = typeof when === 'number';
    const moment = isNew ? { cycle: Math.max(this.now + 1, when), order: this.appointments++ } : when;
    const appointment = new Appointment(this, moment, action);
    if (isNew) this.enter(appointment);
    else this.loaded.push(appointment);
    return appointment;
  }

  private enter(appointment: Appointment): void {
    const { cycle } = appointment.moment;
    if (cycle < END_OF_TIME) this.schedule(appointment, cycle - this.now);
  }

  /** Forgets all that was to happen, and goes on from that cycle: with the action, and then a checkpoint's appointments. */
  resume(cycle: number, action: () => void): void {
    for (const list of [this.firstEvent, this.lastEvent]) list.fill(undefined);
    for (const bits of [this.dueCores, this.dueGroups, this.usedSlots]) bits.fill(0);
    this.distant.length = 0;
    this.now = asInteger(cycle);
    this.schedule(new Alarm(action), 0);
    for (const appointment of this.loaded.splice(0).sort((a, b) => a.moment.order - b.moment.order)) {
      this.enter(appointment);
      this.appointments = Math.max(this.appointments, appointment.moment.order + 1);
    }
  }

  private scheduleDistant(event: Event, cycle: number): void {
    const place = this.distant.findLastIndex((entry) => entry.cycle > cycle) + 1;
    this.distant.splice(place, 0, { cycle, event });
  }

  get hasDistantEvents(): boolean {
    return this.distant.length > 0;
  }

  /** Withdraws an event that may be far off, so that it does not hold up the discovery of a deadlock. */
  cancelDistant(event: Event): void {
    const place = this.distant.findIndex((entry) => entry.event === event);
    if (place >= 0) this.distant.splice(place, 1);
  }

  /** Steps the core in that cycle, which may be the present one. */
  wake(core: number, cycle: number): void {
    if (cycle - this.now >= SLOTS) {
      this.wakeDistant(core, cycle);
      return;
    }
    const slot = cycle & SLOT_MASK;
    this.dueCores[slot * this.coreGroups + (core >> 5)] |= 1 << core;
    this.dueGroups[slot] |= 1 << (core >> 5);
    this.usedSlots[slot >> 5] |= 1 << slot;
  }

  /** Withdraws a step in a later cycle, so that the cycle does not count as one in which something happens. */
  unwake(core: number, cycle: number): void {
    if (cycle <= this.now || cycle - this.now >= SLOTS) return;
    const slot = cycle & SLOT_MASK;
    const word = slot * this.coreGroups + (core >> 5);
    this.dueCores[word] &= ~(1 << core);
    if (this.dueCores[word] === 0) this.dueGroups[slot] &= ~(1 << (core >> 5));
    if (this.dueGroups[slot] === 0 && this.firstEvent[slot] === undefined) this.usedSlots[slot >> 5] &= ~(1 << slot);
  }

  private wakeDistant(core: number, cycle: number): void {
    this.scheduleDistant(new Alarm(() => this.wake(core, cycle)), cycle);
  }

  /** This cycle, or the next if the core's turn in this one is over. */
  nextTurnOf(core: number): number {
    return core < this.steppingCore ? this.now + 1 : this.now;
  }

  /** Makes `run` return at the end of this cycle. */
  pause(): void {
    this.end = this.now + 1;
  }

  /** The first cycle from now on in which anything happens, or Infinity. */
  nextBusyCycle(): number {
    if (this.network?.busy) return this.now;
    const distantCycle = this.distant.at(-1)?.cycle ?? Infinity;
    for (let ahead = 0; ahead < SLOTS; ) {
      const slot = (this.now + ahead) & SLOT_MASK;
      const used = this.usedSlots[slot >> 5] >>> slot;
      if (used !== 0) return Math.min(this.now + ahead + lowestBit(used), distantCycle);
      ahead += 32 - (slot & 31);
    }
    return this.spinners > 0 ? Math.min(this.now + SLOTS, distantCycle) : distantCycle;
  }

  /** Runs the cycles before `end`, or until paused, or until nothing is left to happen. */
  run(end: number): void {
    this.end = end;
    const { usedSlots, distant } = this;
    while (this.now < this.end) {
      const now = this.now;
      const slot = now & SLOT_MASK;
      while (distant.length > 0 && distant[distant.length - 1].cycle === now) distant.pop()?.event.fire();
      const used = (usedSlots[slot >> 5] & (1 << slot)) !== 0;
      if (used) {
        this.fireEvents(slot);
        this.stepCores(slot, now);
        usedSlots[slot >> 5] &= ~(1 << slot);
      }
      // An event may have replaced it.
      const { network } = this;
      if (network?.busy) {
        const further = network.step(now, this.quietCyclesAfter(now));
        this.now = now + 1 + further;
        continue;
      }
      if (!used && now + 1 < this.end) {
        const next = this.nextBusyCycle();
        if (next === Infinity) return;
        this.now = asInteger(Math.min(next, this.end));
        continue;
      }
      this.now = now + 1;
    }
  }

  /** How many of the next cycles surely have no event and no core. It looks at one word of them. */
  private quietCyclesAfter(now: number): number {
    const { distant } = this;
    const slot = (now + 1) & SLOT_MASK;
    const used = (this.usedSlots[slot >> 5] | (1 << 31)) >>> slot;
    const quiet = lowestBit(used);
    const last = now + quiet;
    return last < this.end && (distant.length === 0 || distant[distant.length - 1].cycle > last) ? quiet : 0;
  }

  private fireEvents(slot: number): void {
    let event = this.firstEvent[slot];
    if (event === undefined) return;
    this.firstEvent[slot] = undefined;
    this.lastEvent[slot] = undefined;
    while (event !== undefined) {
      const next: Event | undefined = event.nextEvent;
      event.nextEvent = undefined;
      event.fire();
      event = next;
    }
  }

  /** A core that asks for another step in this cycle has it before the next core's. */
  private stepCores(slot: number, now: number): void {
    const { dueGroups, dueCores, cores } = this;
    while (dueGroups[slot] !== 0) {
      const group = lowestBit(dueGroups[slot]);
      const word = slot * this.coreGroups + group;
      for (let due = dueCores[word]; due !== 0; due = dueCores[word]) {
        dueCores[word] = due & (due - 1);
        this.steppingCore = group * 32 + lowestBit(due);
        cores[this.steppingCore].step(now);
      }
      dueGroups[slot] &= ~(1 << group);
    }
    this.steppingCore = -1;
  }
}
