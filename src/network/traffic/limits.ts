// The two ends of a curve of latency: what a lone packet takes, and the load that fills the busiest link.
import { Dice } from '../../support/dice.ts';
import { sum } from '../../support/lists.ts';
import { buildNetwork } from '../build.ts';
import { type NetworkOptions, prepare } from '../interconnect.ts';
import { directionIn, stepsOf } from '../routing/routing.ts';
import { Direction, LINK_DIRECTIONS, linkOf } from '../topology.ts';
import { type Sender, sendersOf, TestPacket, type Traffic } from './sources.ts';

const LONE_PACKETS = 5000;
const ROUTES_DRAWN = 200_000;
const TREES_DRAWN = 5000;

/** Each flow's packet crosses the empty network. With too many flows a sample does, and with random routes several. */
export function zeroLoadLatency(options: NetworkOptions, traffic: Traffic, seed: number): number {
  const { flows, targets } = traffic;
  const senders = sendersOf(traffic, options.topology, seed);
  const dice = new Dice(seed);
  const repeats =
    options.routing.isRandom || targets !== undefined ? Math.ceil(LONE_PACKETS / flows.length / (targets ?? 1)) : 1;
  const chosen =
    flows.length > LONE_PACKETS
      ? Array.from({ length: LONE_PACKETS }, () => dice.below(flows.length))
      : [...flows.keys()];
  let [now, arrival] = [0, 0];
  const network = buildNetwork(
    options,
    (_packet, _tile, delay) => {
      arrival = Math.max(arrival, now + delay);
    },
    1,
  );
  const latencyOf = (flow: number): number => {
    // The last packet's credits must be back.
    now = arrival + options.routerCycles + options.linkCycles + options.creditCycles;
    const start = now;
    network.send((senders.get(flows[flow].source) as Sender).fill(new TestPacket(), flow), now);
    for (; network.busy; now++) network.step(now);
    return arrival - start;
  };
  const weighted = chosen.map(
    (flow) => flows[flow].demand * sum(Array.from({ length: repeats }, () => latencyOf(flow))),
  );
  return Number((sum(weighted) / repeats / sum(chosen.map((flow) => flows[flow].demand))).toPrecision(12));
}

/** In flits a tile and cycle. A tile's ways in and out count as links. */
export function channelBound(options: NetworkOptions, traffic: Traffic, seed: number): number {
  const { topology, routing } = options;
  const { flows, targets, packetFlits } = traffic;
  const senders = sendersOf(traffic, topology, seed);
  const draws = targets !== undefined ? TREES_DRAWN : routing.isRandom ? ROUTES_DRAWN : 1;
  const repeats = Math.ceil(draws / flows.length);
  const [links, entries, exits] = [topology.links, topology.routers, topology.routers].map(
    (size) => new Float64Array(size),
  );
  const packet = new TestPacket();
  for (const [flow, { source, destination, demand }] of flows.entries()) {
    for (let draw = 0; draw < repeats; draw++) {
      prepare((senders.get(source) as Sender).fill(packet, flow), options);
      const load = (demand * packet.flits) / packetFlits / repeats;
      entries[source] += load;
      if (packet.tree === undefined) {
        exits[destination] += load;
        for (const link of topology.linksOf(source, stepsOf(routing, packet, topology).map(directionIn)))
          links[link] += load;
      }
      for (const [router, branches] of packet.tree?.entries() ?? []) {
        if (branches & (1 << Direction.local)) exits[router] += load;
        for (const direction of LINK_DIRECTIONS)
          if (branches & (1 << direction)) links[linkOf(router, direction)] += load;
      }
    }
  }
  const busiest = Math.max(...links, ...entries, ...exits);
  return Number((sum(flows.map(({ demand }) => demand)) / topology.routers / busiest).toPrecision(9));
}
