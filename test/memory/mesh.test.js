import fc from 'fast-check';
import { expect, test } from 'vitest';
import { Mesh } from '../../src/network/mesh.ts';

const DEFAULTS = {
  width: 4,
  height: 4,
  routerCycles: 1,
  linkCycles: 1,
  creditCycles: 1,
  vcsPerClass: 2,
  vcFlits: 4,
  ordered: [false, true],
};

/** Sends each packet in its cycle `at`, and gives them back in order of arrival with their `latency`. */
function transmit(packets, options = {}) {
  const arrived = [];
  const flitHops = new Float64Array(1);
  let now = 0;
  const mesh = new Mesh(
    { ...DEFAULTS, ...options },
    (packet) => arrived.push({ ...packet, latency: now + 1 - packet.at }),
    flitHops,
  );
  const waiting = packets.map((packet, id) => ({ id, at: 0, messageClass: 0, account: 0, ...packet }));
  for (const last = Math.max(...waiting.map(({ at }) => at)); now <= last || mesh.busy; now++) {
    for (const packet of waiting.filter(({ at }) => at === now)) mesh.send(packet, now);
    mesh.step(now);
  }
  return { arrived, flitHops: flitHops[0] };
}

const latencies = (...args) => transmit(...args).arrived.map(({ latency }) => latency);
const links = (a, b, width) =>
  Math.abs((a % width) - (b % width)) + Math.abs(Math.floor(a / width) - Math.floor(b / width));

test('a lone packet takes its routers, its links and its length', () => {
  const [tile, delay] = [fc.nat(14), fc.integer({ min: 1, max: 4 })];
  fc.assert(
    fc.property(tile, tile, delay, delay, delay, (source, destination, flits, routerCycles, linkCycles) => {
      const [latency] = latencies([{ source, destination, flits }], { width: 5, height: 3, routerCycles, linkCycles });
      expect(latency).toBe(links(source, destination, 5) * (routerCycles + linkCycles) + routerCycles + flits - 1);
    }),
    { seed: 1 },
  );
});

test('a buffer of one flit passes one flit for each trip of its credit', () => {
  // A slot is taken for the two cycles of the hop and the one of the credit.
  expect(latencies([{ source: 0, destination: 1, flits: 5 }], { vcFlits: 1 })).toEqual([3 + 4 * 3]);
});

test('packets that share a link take turns flit by flit, or one after the other if there is one channel', () => {
  // Both heads are ready in router 1 in cycle 2. Its eastward link then carries eight flits.
  const packets = [
    { source: 0, destination: 2, flits: 4 },
    { source: 1, destination: 2, flits: 4, at: 2 },
  ];
  const arrivals = (options) => transmit(packets, options).arrived.map(({ at, latency }) => at + latency);
  expect(arrivals({ vcsPerClass: 2 })).toEqual([11, 12]);
  expect(arrivals({ vcsPerClass: 1 })).toEqual([8, 12]);
});

test('routes go along the row first', () => {
  // The way from 0 to 5 is then through 1, where it meets a long packet from 1 to 9, and not through 4.
  const beside = (source, destination) =>
    transmit([
      { source, destination, flits: 40 },
      { source: 0, destination: 5, flits: 4, at: 10 },
    ]).arrived[0].latency;
  expect(beside(4, 6)).toBe(8);
  expect(beside(1, 9)).toBeGreaterThan(8);
});

test('a packet that holds its class’s only channel delays that class, and not another', () => {
  const behindLongPacket = (messageClass) =>
    transmit(
      [
        { source: 0, destination: 3, flits: 100 },
        { source: 1, destination: 2, flits: 1, at: 10, messageClass },
      ],
      { vcsPerClass: 1 },
    ).arrived.find(({ id }) => id === 1).latency;
  expect(behindLongPacket(0)).toBeGreaterThan(90);
  expect(behindLongPacket(1)).toBeLessThanOrEqual(5);
});

test('under overload every packet arrives once, and an ordered class keeps its order', () => {
  const packet = fc.record({
    source: fc.nat(8),
    destination: fc.nat(8),
    flits: fc.integer({ min: 1, max: 9 }),
    messageClass: fc.nat(1),
  });
  const size = fc.integer({ min: 1, max: 4 });
  fc.assert(
    fc.property(fc.array(packet, { minLength: 200, maxLength: 300 }), size, size, (packets, vcsPerClass, vcFlits) => {
      const { arrived, flitHops } = transmit(packets, { width: 3, height: 3, vcsPerClass, vcFlits });
      expect(arrived.map(({ id }) => id).sort((a, b) => a - b)).toEqual([...packets.keys()]);
      expect(flitHops).toBe(
        packets.reduce((sum, { source, destination, flits }) => sum + flits * links(source, destination, 3), 0),
      );
      const lastOfPair = new Map();
      for (const { id, source, destination } of arrived.filter(({ messageClass }) => messageClass === 1)) {
        expect(id).toBeGreaterThan(lastOfPair.get(`${source} ${destination}`) ?? -1);
        lastOfPair.set(`${source} ${destination}`, id);
      }
    }),
    { seed: 1, numRuns: 25 },
  );
});

test('a mesh whose credits never come back is reported as stuck, and a merely slow one is not', () => {
  const send = (creditCycles) => latencies([{ source: 0, destination: 1, flits: 200 }], { vcFlits: 1, creditCycles });
  expect(() => send(1e9)).toThrow(/the network is stuck: no flit has moved since cycle 2/);
  expect(send(1000)).toEqual([3 + 199 * 1002]);
});
