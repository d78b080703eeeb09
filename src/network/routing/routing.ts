import type { Packet } from '../packet.ts';
import type { Direction, MeshTopology } from '../topology.ts';

/** A direction, and a bit for each virtual channel of the packet's class that it may take there. They are adjacent. */
export type Step = number;

export const stepOf = (direction: Direction, channels: number): Step => direction | (channels << 3);
export const directionIn = (step: Step): Direction => step & 7;
export const channelsIn = (step: Step): number => step >> 3;

/** The bits of `count` channels. */
export const channelRange = (first: number, count: number): number => ((1 << count) - 1) << first;
export const lowerHalf = (vcs: number): number => channelRange(0, vcs >> 1);
export const upperHalf = (vcs: number): number => channelRange(vcs >> 1, vcs - (vcs >> 1));

export interface Routing {
  /** The most links on any route. */
  readonly mostHops: number;
  /** Whether a route says which channels to take, and so is longer to write down. */
  readonly namesChannels: boolean;
  /** Whether two packets between the same tiles may go different ways. */
  readonly isRandom: boolean;
  /** Only for a routing in dimension order. */
  readonly isRowFirst?: boolean;
  /** Chooses a packet's route. Where it `keepsOrder`, all packets between two tiles get the same. */
  begin(packet: Packet, keepsOrder: boolean): void;
  /** It changes nothing, since a router may ask many times. */
  step(packet: Packet, router: number): Step;
}

/** Takes a packet that has begun over all its links at once. */
export function stepsOf(routing: Routing, packet: Packet, topology: MeshTopology): Step[] {
  const steps: Step[] = [];
  for (let router = packet.source; steps.length < packet.hops; packet.cursor++) {
    steps.push(routing.step(packet, router));
    router = topology.neighbour(router, directionIn(steps[steps.length - 1]));
  }
  return steps;
}
