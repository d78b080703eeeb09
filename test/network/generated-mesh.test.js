import fc from 'fast-check';
import { expect, test } from 'vitest';
import { resolveConfig } from '../../src/machine/config.ts';
import { networkOf } from '../../src/machine/network-options.ts';
import { buildNetwork } from '../../src/network/build.ts';
import { Packet } from '../../src/network/packet.ts';

const upTo = (max, min = 0) => fc.integer({ min, max });

const shapes = fc.record({
  width: upTo(5, 1),
  height: upTo(4, 2),
  routing: fc.constantFrom('xy', 'yx'),
  routerCycles: upTo(3, 1),
  linkCycles: upTo(2),
  creditCycles: upTo(5, 1),
  vcsPerClass: upTo(5, 1),
  vcFlits: upTo(6, 1),
});
const traffic = fc.array(fc.tuple(upTo(60), upTo(19), upTo(19), upTo(2), upTo(7, 1)), {
  minLength: 150,
  maxLength: 400,
});

/** Class 1 is ordered, and class 2 has the broadcasts. Returns all that can be seen from outside, cycle by cycle. */
function observe(shape, packets, start, shortcuts) {
  const settings = Object.fromEntries(Object.entries(shape).map(([name, value]) => [`mesh.${name}`, value]));
  const tiles = shape.width * shape.height;
  const config = resolveConfig('default', { cores: tiles, 'host.shortcuts': shortcuts }, settings);
  const options = networkOf(config, undefined, [false, true, false], 7);
  const seen = [];
  let now = start;
  const network = buildNetwork(options, ({ id }, tile, delay) => seen.push([id, tile, now + delay]), 3);
  expect(network.constructor.name).toBe(shortcuts === 'on' ? 'GeneratedMesh' : 'Mesh');
  for (; now <= start + 60 || network.busy; now++) {
    for (const [id, [at, from, to, messageClass, flits]] of packets.entries()) {
      if (start + at !== now || (messageClass === 2 && id % 8 > 0)) continue;
      const packet = { id, source: from % tiles, destination: to % tiles, messageClass, account: messageClass, flits };
      const tree = options.topology.treeTo(packet.source, Array(tiles).keys());
      const broadcast = messageClass === 2 && { tree, flits: Math.min(flits, shape.vcFlits) };
      network.send(Object.assign(new Packet(), packet, broadcast), now);
    }
    const quietCycles = now > start + 60 ? 7 - (now % 8) : 0;
    if (network.busy) now += network.step(now, quietCycles);
    if (now % 8 === 7) seen.push(network.flitHops.join());
  }
  return { seen, now, links: network.linkLoads() };
}

test('the generated mesh is the routers’ own, flit for flit, however crowded and however late', () => {
  const starts = fc.constantFrom(0, 2 ** 29 - 40, 2 ** 40 + 3);
  fc.assert(
    fc.property(shapes, traffic, starts, (shape, packets, start) => {
      expect(observe(shape, packets, start, 'on')).toEqual(observe(shape, packets, start, 'off'));
    }),
    { numRuns: 60, seed: 1, endOnFailure: true },
  );
});
