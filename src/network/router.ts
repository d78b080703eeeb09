import { lowestBit } from '../support/clock.ts';
import { type Channel, type ChannelOptions, type ChannelOwner, Port } from './channel.ts';
import type { Packet } from './packet.ts';
import { channelsIn, directionIn, type Routing } from './routing/routing.ts';
import { Direction, OPPOSITE } from './topology.ts';

/** What the routers of a mesh have in common. */
export interface RouterContext {
  readonly routing: Routing;
  readonly hopCycles: number;
  readonly creditCycles: number;
  readonly routeCycles: number;
  readonly allocationCycles: number;
  readonly everyChannel: number;
  /** A packet takes a channel only if all of it fits there. */
  readonly cutsThrough: boolean;
  readonly arbitratesByInput: boolean;
  readonly flitHops: Float64Array;
  lastMovement: number;
  /** Called when an idle router gets a flit. */
  activate(router: Router): void;
  /** Called as each flit leaves for its tile, through `exit`. */
  eject(packet: Packet, tile: number, exit: Channel, flitsLeft: number, now: number): void;
}

/** A multicast's copies go along the row first, since they have furthest to go, and to the tile last. */
const nextBranch = (branches: number): Direction =>
  branches === 1 << Direction.local ? Direction.local : lowestBit(branches & ~1);

/** Round-robin order: whether `a` comes before `b` when counting on from the last winner. */
function comesFirst(a: number, b: number, lastWinner: number): boolean {
  return a > lastWinner === b > lastWinner ? a < b : a > lastWinner;
}

/** Route computation and the two allocators, which are separable and input-first, with round-robin arbiters. */
export class Router implements ChannelOwner {
  readonly inputs: readonly Port[];
  /** The ports that its outputs lead to. Those that would leave the mesh are never routed to. */
  readonly outputs: Port[];
  /** Whether it is on the mesh's list of routers to visit. */
  active = false;
  occupied: Channel | undefined = undefined;

  constructor(
    private readonly id: number,
    private readonly context: RouterContext,
    options: ChannelOptions,
  ) {
    const ejection = new Port(this, Direction.local, true, options);
    this.inputs = Array.from({ length: Direction.count }, (_, direction) => new Port(this, direction, false, options));
    this.outputs = this.inputs.map(() => ejection);
  }

  occupy(channel: Channel): void {
    if (channel.flitsLeft === 0) channel.front.cycle += this.context.routeCycles;
    channel.nextOccupied = this.occupied;
    this.occupied = channel;
    if (this.active === false) this.context.activate(this);
  }

  step(now: number): void {
    let ready: Channel | undefined;
    for (let channel = this.occupied; channel !== undefined; channel = channel.nextOccupied) {
      if (channel.front.cycle > now) continue;
      if (ready !== undefined) {
        this.allocateChannels(now);
        this.allocateSwitch(now);
        return;
      }
      ready = channel;
    }
    // The usual case, and the same outcome: a lone request wins every arbiter.
    if (ready === undefined) return;
    if (ready.flitsLeft === 0) {
      const ahead = this.computeRoute(ready, now);
      if (ahead === undefined) return;
      this.grant(ready, ahead, now);
      if (ready.front.cycle > now) return;
    }
    if (ready.ahead.hasCredit(now)) this.traverseSwitch(ready, now);
  }

  /** A free channel on the front packet's way, for it to ask for. */
  private computeRoute(channel: Channel, now: number): Channel | undefined {
    const packet = channel.frontPacket;
    if (packet.tree !== undefined) return this.computeBranch(channel, packet.tree, now);
    const step = this.context.routing.step(packet, this.id);
    return this.bid(channel, directionIn(step), packet.destination, channelsIn(step), now);
  }

  private bid(
    channel: Channel,
    direction: Direction,
    destination: number,
    allowed: number,
    now: number,
  ): Channel | undefined {
    const { context } = this;
    const output = this.outputs[direction];
    let last = output.lastTaken[channel.messageClass];
    if (context.arbitratesByInput === true)
      last = channel.lastGranted.port === output ? channel.lastGranted : output.finals[channel.messageClass];
    return last.nextFree(destination, allowed, context.cutsThrough === true ? channel.frontPacket.flits : 0, now);
  }

  /** A multicast forks only once it is here whole, and sends one copy after another. No branch can then hold up another's link. */
  private computeBranch(channel: Channel, tree: Uint8Array, now: number): Channel | undefined {
    channel.branches ||= tree[this.id];
    const forks = (channel.branches & (channel.branches - 1)) !== 0;
    if (forks && !channel.holdsReady(channel.frontPacket.flits, now)) return undefined;
    return this.bid(channel, nextBranch(channel.branches), 0, this.context.everyChannel, now);
  }

  private grant(channel: Channel, ahead: Channel, now: number): void {
    const packet = channel.frontPacket;
    ahead.take();
    ahead.lastTaker = channel.rank;
    channel.ahead = ahead;
    if (this.context.arbitratesByInput === true) channel.lastGranted = ahead;
    channel.flitsLeft = packet.flits;
    channel.front.cycle = now + this.context.allocationCycles;
    packet.cursor++;
    if (channel.branches !== 0) channel.branches &= ~(1 << nextBranch(channel.branches));
  }

  private allocateChannels(now: number): void {
    let anyBids = false;
    for (let channel = this.occupied; channel !== undefined; channel = channel.nextOccupied) {
      if (channel.flitsLeft !== 0 || channel.front.cycle > now) continue;
      const ahead = this.computeRoute(channel, now);
      if (ahead === undefined) continue;
      if (ahead.bidder === undefined || comesFirst(channel.rank, ahead.bidder.rank, ahead.lastTaker))
        ahead.bidder = channel;
      channel.ahead = ahead;
      anyBids = true;
    }
    for (let channel = anyBids ? this.occupied : undefined; channel !== undefined; channel = channel.nextOccupied) {
      if (channel.ahead.bidder !== channel) continue;
      channel.ahead.bidder = undefined;
      this.grant(channel, channel.ahead, now);
    }
  }

  /** Of two channels of one input. */
  private goesBefore({ rank, port, ahead }: Channel, other: Channel): boolean {
    const output = ahead.port;
    const otherOutput = other.ahead.port;
    return this.context.arbitratesByInput === true && output !== otherOutput
      ? comesFirst(OPPOSITE[output.direction], OPPOSITE[otherOutput.direction], OPPOSITE[port.lastOutput])
      : comesFirst(rank, other.rank, port.lastChannel);
  }

  private allocateSwitch(now: number): void {
    for (let channel = this.occupied; channel !== undefined; channel = channel.nextOccupied) {
      if (channel.flitsLeft === 0 || channel.front.cycle > now || !channel.ahead.hasCredit(now)) continue;
      const input = channel.port;
      if (input.choice === undefined || this.goesBefore(channel, input.choice)) input.choice = channel;
    }
    for (let channel = this.occupied; channel !== undefined; channel = channel.nextOccupied) {
      const input = channel.port;
      if (input.choice !== channel) continue;
      input.choice = undefined;
      const output = channel.ahead.port;
      if (output.winner === undefined || comesFirst(input.direction, output.winner.port.direction, output.lastInput))
        output.winner = channel;
    }
    for (let channel = this.occupied; channel !== undefined; channel = channel.nextOccupied) {
      if (channel.ahead.port.winner !== channel) continue;
      channel.ahead.port.winner = undefined;
      this.traverseSwitch(channel, now);
    }
  }

  private traverseSwitch(channel: Channel, now: number): void {
    const { context } = this;
    const { ahead, port, frontPacket: packet } = channel;
    port.lastChannel = channel.rank;
    port.lastOutput = ahead.port.direction;
    ahead.port.lastInput = port.direction;
    context.lastMovement = now;
    const isTail = --channel.flitsLeft === 0;
    if (isTail) ahead.taken = false;
    // A multicast stays in its buffer until its last copy leaves.
    if (channel.branches === 0) {
      channel.pop(now + context.creditCycles);
      if (channel.flits === 0) this.vacate(channel);
      else if (isTail) channel.front.cycle = Math.max(channel.front.cycle, now + 1) + context.routeCycles;
    }
    if (ahead.port.ejects === false) {
      ahead.push(packet, now + context.hopCycles);
      ahead.port.flits++;
      context.flitHops[packet.account]++;
    } else {
      context.eject(packet, this.id, ahead, channel.flitsLeft, now);
    }
  }

  /** The channel keeps its link, so a walk of the list can go on from it. */
  private vacate(channel: Channel): void {
    let before = this.occupied as Channel;
    if (before === channel) {
      this.occupied = channel.nextOccupied;
      return;
    }
    while (before.nextOccupied !== channel) before = before.nextOccupied as Channel;
    before.nextOccupied = channel.nextOccupied;
  }
}
