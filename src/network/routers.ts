import { lowestBit } from '../support/clock.ts';
import { type Channels, NO_VC, Vc } from './channels.ts';
import type { Packet, PacketTable } from './packets.ts';
import { type MeshTopology, Port } from './topology.ts';

export interface RouterTiming {
  readonly routerCycles: number;
  readonly linkCycles: number;
  readonly creditCycles: number;
}

/** Round-robin order: whether `a` comes before `b` when counting on from the last winner. */
function comesFirst(a: number, b: number, lastWinner: number): boolean {
  return a > lastWinner === b > lastWinner ? a < b : a > lastWinner;
}

/** Route computation and the two allocators, which are separable and input-first, with round-robin arbiters. */
export class Routers<P extends Packet> {
  lastMovement = 0;
  private readonly state: Int32Array;
  private readonly hopCycles: number;
  private readonly creditCycles: number;
  /** The last channel to cross the switch from each input port, and the last input port to reach each output port. */
  private readonly lastFromInput: Int32Array;
  private readonly lastToOutput: Int32Array;
  private readonly inputChoice = new Int32Array(Port.count);
  private readonly outputChoice = new Int32Array(Port.count);
  private readonly wantedVcs: Int32Array;

  constructor(
    private readonly topology: MeshTopology,
    private readonly channels: Channels,
    private readonly packets: PacketTable<P>,
    timing: RouterTiming,
    private readonly deliver: (packet: P) => void,
    private readonly flitHops: Float64Array,
  ) {
    this.state = channels.state;
    this.hopCycles = timing.routerCycles + timing.linkCycles;
    this.creditCycles = timing.creditCycles;
    this.lastFromInput = new Int32Array(topology.routers * Port.count);
    this.lastToOutput = new Int32Array(topology.routers * Port.count);
    this.wantedVcs = new Int32Array(channels.vcsPerRouter);
  }

  step(router: number, now: number): void {
    const { channels, state } = this;
    const first = router * channels.vcsPerRouter;
    const count = channels.occupiedCount[router];
    if (count > 1) {
      this.allocateVcs(router, first, first + count, now);
      this.allocateSwitch(router, first, first + count, now);
      return;
    }
    // The usual case, and the same outcome: a lone channel wins every arbiter.
    const vc = channels.occupied[first];
    if (!channels.isReady(vc, now)) return;
    if (state[vc + Vc.flitsLeft] === 0) {
      const output = this.computeRoute(router, vc);
      if (output === NO_VC) return;
      this.grantVc(router, vc, output);
    }
    if (this.hasRoomAhead(vc, now)) this.traverseSwitch(router, vc, now);
  }

  private portAhead(router: number, output: Port): number {
    const { topology } = this;
    return output === Port.local
      ? topology.routers * Port.count + router
      : topology.downstream[router * Port.count + output];
  }

  /** Chooses the front packet's output port, and returns a free channel there to ask for. */
  private computeRoute(router: number, vc: number): number {
    const packet = this.packets.byNumber[this.channels.frontPacket(vc)];
    const output = this.topology.route(router, packet.destination);
    this.state[vc + Vc.outputPort] = output;
    return this.channels.free(this.portAhead(router, output), packet);
  }

  private grantVc(router: number, vc: number, output: number): void {
    const { state } = this;
    const packet = this.packets.byNumber[this.channels.frontPacket(vc)];
    this.channels.take(output, this.portAhead(router, state[vc + Vc.outputPort]), packet);
    state[output + Vc.lastTaker] = vc;
    state[vc + Vc.outputVc] = output;
    state[vc + Vc.flitsLeft] = packet.flits;
    state[vc + Vc.account] = packet.account;
  }

  private allocateVcs(router: number, first: number, end: number, now: number): void {
    const { channels, state, wantedVcs } = this;
    let wanted = 0;
    for (let entry = first; entry < end; entry++) {
      const vc = channels.occupied[entry];
      if (state[vc + Vc.flitsLeft] !== 0 || !channels.isReady(vc, now)) continue;
      const output = this.computeRoute(router, vc);
      if (output === NO_VC) continue;
      // Bidders are stored inverted, so that zero means none.
      const rival = ~state[output + Vc.bidder];
      if (rival === NO_VC) wantedVcs[wanted++] = output;
      if (rival === NO_VC || comesFirst(vc, rival, state[output + Vc.lastTaker])) state[output + Vc.bidder] = ~vc;
    }
    for (let index = 0; index < wanted; index++) {
      const output = wantedVcs[index];
      this.grantVc(router, ~state[output + Vc.bidder], output);
      state[output + Vc.bidder] = 0;
    }
  }

  private hasRoomAhead(vc: number, now: number): boolean {
    return this.state[vc + Vc.outputPort] === Port.local || this.channels.hasCredit(this.state[vc + Vc.outputVc], now);
  }

  private allocateSwitch(router: number, first: number, end: number, now: number): void {
    const { channels, state, inputChoice, outputChoice } = this;
    const ports = router * Port.count;
    let inputs = 0;
    for (let entry = first; entry < end; entry++) {
      const vc = channels.occupied[entry];
      if (state[vc + Vc.flitsLeft] === 0 || !channels.isReady(vc, now) || !this.hasRoomAhead(vc, now)) continue;
      const input = state[vc + Vc.inputPort];
      if ((inputs & (1 << input)) === 0 || comesFirst(vc, inputChoice[input], this.lastFromInput[ports + input])) {
        inputChoice[input] = vc;
      }
      inputs |= 1 << input;
    }
    let outputs = 0;
    for (; inputs !== 0; inputs &= inputs - 1) {
      const input = lowestBit(inputs);
      const output = state[inputChoice[input] + Vc.outputPort];
      if (
        (outputs & (1 << output)) === 0 ||
        comesFirst(input, outputChoice[output], this.lastToOutput[ports + output])
      ) {
        outputChoice[output] = input;
      }
      outputs |= 1 << output;
    }
    for (; outputs !== 0; outputs &= outputs - 1) {
      this.traverseSwitch(router, inputChoice[outputChoice[lowestBit(outputs)]], now);
    }
  }

  private traverseSwitch(router: number, vc: number, now: number): void {
    const { channels, state } = this;
    const input = state[vc + Vc.inputPort];
    const output = state[vc + Vc.outputPort];
    const outputVc = state[vc + Vc.outputVc];
    this.lastFromInput[router * Port.count + input] = vc;
    this.lastToOutput[router * Port.count + output] = input;
    this.lastMovement = now;
    const packet = channels.pop(vc, now + this.creditCycles);
    const isTail = --state[vc + Vc.flitsLeft] === 0;
    if (isTail) state[outputVc + Vc.taken] = 0;
    if (output !== Port.local) {
      channels.push(outputVc, packet, now + this.hopCycles);
      this.flitHops[state[vc + Vc.account]]++;
    } else if (isTail) {
      this.deliver(this.packets.remove(packet));
    }
  }
}
