import type { Network } from '../support/clock.ts';
import { MachineError } from '../support/errors.ts';
import { type ChannelOptions, Channels } from './channels.ts';
import { type Packet, PacketTable } from './packets.ts';
import { Routers, type RouterTiming } from './routers.ts';
import { Source } from './source.ts';
import { MeshTopology, Port } from './topology.ts';

export interface MeshOptions extends ChannelOptions, RouterTiming {
  readonly width: number;
  readonly height: number;
}

/** Far beyond the longest router, link and credit delays that the settings allow. */
const STUCK_CYCLES = 100_000;

/**
 * A mesh of input-buffered wormhole routers. Without contention, a packet of F flits that crosses H links takes
 * `H * (routerCycles + linkCycles) + routerCycles + F - 1` cycles, if buffers cover the credit loop.
 */
export class Mesh<P extends Packet> implements Network {
  busy = false;
  private readonly packets = new PacketTable<P>();
  private readonly channels: Channels;
  private readonly routers: Routers<P>;
  private readonly sources: Source[];
  private readonly activeSources: Int32Array;
  private activeSourceCount = 0;
  private readonly routerCycles: number;

  /** `deliver` is called in the last cycle of a packet's journey. `flitHops` is indexed by packets' accounts. */
  constructor(options: MeshOptions, deliver: (packet: P) => void, flitHops: Float64Array) {
    const topology = new MeshTopology(options.width, options.height);
    this.routerCycles = options.routerCycles;
    this.channels = new Channels(topology.routers, options);
    this.routers = new Routers(topology, this.channels, this.packets, options, deliver, flitHops);
    this.sources = Array.from(
      { length: topology.routers },
      (_, router) => new Source(router * Port.count + Port.local, options.ordered.length, this.channels, this.packets),
    );
    this.activeSources = new Int32Array(topology.routers);
  }

  /** The packet's head can enter its first router in this cycle. */
  send(packet: P, now: number): void {
    const source = this.sources[packet.source];
    if (source.waitingClasses === 0) this.activeSources[this.activeSourceCount++] = packet.source;
    source.push(this.packets.add(packet), packet.messageClass);
    if (!this.busy) this.routers.lastMovement = now;
    this.busy = true;
  }

  step(now: number): void {
    const { activeSources, channels, routers } = this;
    let kept = 0;
    for (let index = 0; index < this.activeSourceCount; index++) {
      const source = this.sources[activeSources[index]];
      source.inject(now, now + this.routerCycles - 1);
      if (source.waitingClasses !== 0) activeSources[kept++] = activeSources[index];
    }
    this.activeSourceCount = kept;

    // A router that becomes active meanwhile has nothing ready before the next cycle.
    for (let index = 0, count = channels.activeCount; index < count; index++)
      routers.step(channels.activeRouters[index], now);
    channels.dropEmptyRouters();

    this.busy = channels.activeCount > 0 || kept > 0;
    if (now - routers.lastMovement > STUCK_CYCLES) {
      throw new MachineError(`the network is stuck: no flit has moved since cycle ${routers.lastMovement}`);
    }
  }
}
