// The virtual channels of every router: flit buffers and their credits.
//
// A flit that wins its switch is written straight into the next router's buffer, marked with the cycle from which it
// may go on. The slot that it leaves is marked with the cycle in which its credit arrives upstream. Both lie in the
// future, so the order in which routers are visited within a cycle changes nothing.
import type { Packet } from './packets.ts';
import { Port } from './topology.ts';

export interface ChannelOptions {
  readonly vcsPerClass: number;
  readonly vcFlits: number;
  /** For each message class, whether packets between two tiles must arrive in the order sent. */
  readonly ordered: readonly boolean[];
}

/** The words of a virtual channel. A channel is known by the index of its first word. */
export const enum Vc {
  router,
  inputPort,
  firstSlot,
  frontSlot,
  backSlot,
  flits,
  /** The flits of the front packet that have yet to leave; 0 until it has been given an output channel. */
  flitsLeft,
  outputPort,
  outputVc,
  account,
  // The rest belongs to the router upstream, for which this is an output channel.
  taken,
  lastTaker,
  bidder,
  words = 16,
}

export const NO_VC = -1;

export class Channels {
  readonly state: Int32Array;
  /** For each router, a stretch of `vcsPerRouter` entries that lists its channels that hold flits. */
  readonly occupied: Int32Array;
  readonly occupiedCount: Int32Array;
  readonly vcsPerRouter: number;
  /** The routers that hold flits, and perhaps some that did until this cycle. */
  readonly activeRouters: Int32Array;
  activeCount = 0;
  private readonly isActive: Uint8Array;
  private readonly slotPacket: Int32Array;
  private readonly slotCycle: Float64Array;
  private readonly lastTaken: Int32Array;
  private readonly classes: number;
  private readonly vcsPerClass: number;
  private readonly depth: number;
  private readonly ordered: readonly boolean[];

  /** After the routers' input ports comes one more port for each router: its tile, which always has room. */
  constructor(routers: number, { vcsPerClass, vcFlits, ordered }: ChannelOptions) {
    this.classes = ordered.length;
    this.vcsPerClass = vcsPerClass;
    this.depth = vcFlits;
    this.ordered = ordered;
    const vcsPerPort = this.classes * vcsPerClass;
    this.vcsPerRouter = Port.count * vcsPerPort;
    const inputVcs = routers * this.vcsPerRouter;
    this.state = new Int32Array((inputVcs + routers * vcsPerPort) * Vc.words);
    for (let number = 0; number < inputVcs; number++) {
      const vc = number * Vc.words;
      this.state[vc + Vc.router] = number / this.vcsPerRouter;
      this.state[vc + Vc.inputPort] = (number % this.vcsPerRouter) / vcsPerPort;
      this.state.fill(number * vcFlits, vc + Vc.firstSlot, vc + Vc.backSlot + 1);
    }
    this.slotPacket = new Int32Array(inputVcs * vcFlits);
    this.slotCycle = new Float64Array(inputVcs * vcFlits);
    this.occupied = new Int32Array(inputVcs);
    this.occupiedCount = new Int32Array(routers);
    this.activeRouters = new Int32Array(routers);
    this.isActive = new Uint8Array(routers);
    this.lastTaken = new Int32Array(routers * (Port.count + 1) * this.classes);
  }

  /**
   * A channel of the packet's class at a port that no packet holds, in turn, or `NO_VC`. In an ordered class each
   * destination has one channel, so that nothing overtakes.
   */
  free(port: number, { messageClass, destination }: Packet): number {
    const { state, vcsPerClass } = this;
    const group = port * this.classes + messageClass;
    const ordered = this.ordered[messageClass];
    let member = ordered ? destination % vcsPerClass : this.lastTaken[group] + 1;
    for (let tries = ordered ? 1 : vcsPerClass; tries > 0; tries--, member++) {
      if (member === vcsPerClass) member = 0;
      const vc = (group * vcsPerClass + member) * Vc.words;
      if (state[vc + Vc.taken] === 0) return vc;
    }
    return NO_VC;
  }

  take(vc: number, port: number, { messageClass }: Packet): void {
    const group = port * this.classes + messageClass;
    this.lastTaken[group] = ((vc / Vc.words) | 0) - group * this.vcsPerClass;
    this.state[vc + Vc.taken] = 1;
  }

  hasCredit(vc: number, now: number): boolean {
    return this.state[vc + Vc.flits] < this.depth && this.slotCycle[this.state[vc + Vc.backSlot]] <= now;
  }

  /** Whether the front flit of an occupied channel has come through its link and the router's earlier stages. */
  isReady(vc: number, now: number): boolean {
    return this.slotCycle[this.state[vc + Vc.frontSlot]] <= now;
  }

  frontPacket(vc: number): number {
    return this.slotPacket[this.state[vc + Vc.frontSlot]];
  }

  private slotAfter(vc: number, slot: number): number {
    const first = this.state[vc + Vc.firstSlot];
    return slot + 1 === first + this.depth ? first : slot + 1;
  }

  push(vc: number, packet: number, readyAt: number): void {
    const { state } = this;
    const slot = state[vc + Vc.backSlot];
    this.slotPacket[slot] = packet;
    this.slotCycle[slot] = readyAt;
    state[vc + Vc.backSlot] = this.slotAfter(vc, slot);
    if (state[vc + Vc.flits]++ !== 0) return;
    const router = state[vc + Vc.router];
    this.occupied[router * this.vcsPerRouter + this.occupiedCount[router]++] = vc;
    if (this.isActive[router] !== 0) return;
    this.isActive[router] = 1;
    this.activeRouters[this.activeCount++] = router;
  }

  pop(vc: number, creditAt: number): number {
    const { state, occupied } = this;
    const slot = state[vc + Vc.frontSlot];
    this.slotCycle[slot] = creditAt;
    state[vc + Vc.frontSlot] = this.slotAfter(vc, slot);
    if (--state[vc + Vc.flits] === 0) {
      const router = state[vc + Vc.router];
      let entry = router * this.vcsPerRouter;
      const last = entry + --this.occupiedCount[router];
      while (occupied[entry] !== vc) entry++;
      occupied[entry] = occupied[last];
    }
    return this.slotPacket[slot];
  }

  dropEmptyRouters(): void {
    const { activeRouters } = this;
    let kept = 0;
    for (let index = 0; index < this.activeCount; index++) {
      const router = activeRouters[index];
      if (this.occupiedCount[router] > 0) activeRouters[kept++] = router;
      else this.isActive[router] = 0;
    }
    this.activeCount = kept;
  }
}
