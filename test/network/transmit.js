import { resolveConfig } from '../../src/machine/config.ts';
import { networkOf } from '../../src/machine/network-options.ts';
import { buildNetwork } from '../../src/network/build.ts';
import { Packet } from '../../src/network/packet.ts';

/**
 * Sends each packet in its cycle `at`, and gives them back in order of arrival with their `latency` and `tile`. Class 1
 * is ordered. The options are the `mesh.` settings, a `table` of routes, and `overrides` that no setting could give.
 */
export function transmit(packets, { table, overrides, width = 4, height = 4, ...options } = {}) {
  const settings = Object.entries({ width, height, ...options, ...(table && { routing: 'table' }) });
  const config = resolveConfig(
    'default',
    { cores: width * height },
    Object.fromEntries(settings.map(([name, value]) => [`mesh.${name}`, value])),
  );
  const described = {
    ...networkOf(config, table, [false, true], Math.max(...packets.map(({ flits }) => flits))),
    ...overrides,
  };
  const arrived = [];
  let now = 0;
  const network = buildNetwork(
    described,
    (packet, tile, delay) => arrived.push({ ...packet, tile, latency: now + delay - packet.at }),
    1,
  );
  const waiting = packets.map(({ targets, ...packet }, id) =>
    Object.assign(
      new Packet(),
      { id, at: 0, tree: targets && described.topology.treeTo(packet.source, targets) },
      packet,
    ),
  );
  for (const last = Math.max(...waiting.map(({ at }) => at)); now <= last || network.busy; now++) {
    for (const packet of waiting.filter(({ at }) => at === now)) network.send(packet, now);
    network.step(now);
  }
  arrived.sort((a, b) => a.at + a.latency - (b.at + b.latency));
  return { arrived, flitHops: network.flitHops[0], links: network.linkLoads() };
}

export const latencies = (...args) => transmit(...args).arrived.map(({ latency }) => latency);

export const distance = (a, b, width) =>
  Math.abs((a % width) - (b % width)) + Math.abs(Math.floor(a / width) - Math.floor(b / width));
