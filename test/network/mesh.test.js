import fc from 'fast-check';
import { expect, test } from 'vitest';
import { distance, latencies, transmit } from './transmit.js';

test('a lone packet takes its routers, its links and its length', () => {
  const [tile, delay] = [fc.nat(14), fc.integer({ min: 1, max: 4 })];
  fc.assert(
    fc.property(tile, tile, delay, delay, delay, (source, destination, flits, routerCycles, linkCycles) => {
      const [latency] = latencies([{ source, destination, flits }], { width: 5, height: 3, routerCycles, linkCycles });
      expect(latency).toBe(distance(source, destination, 5) * (routerCycles + linkCycles) + routerCycles + flits - 1);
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

test('a head alone pays for route computation and allocation, and the ideal network takes as long as an empty mesh', () => {
  const stage = fc.nat(3);
  const machine = fc.record({
    routerCycles: fc.integer({ min: 1, max: 3 }),
    linkCycles: stage,
    routeCycles: stage,
    allocationCycles: stage,
    tilePorts: fc.constantFrom('direct', 'linked'),
    switching: fc.constantFrom('wormhole', 'cut-through', 'ideal'),
  });
  fc.assert(
    fc.property(
      fc.nat(15),
      fc.nat(15),
      fc.integer({ min: 1, max: 6 }),
      machine,
      (source, destination, flits, options) => {
        const { routerCycles, linkCycles, routeCycles, allocationCycles, tilePorts } = options;
        const hops = distance(source, destination, 4);
        const tiles = tilePorts === 'linked' ? 2 * linkCycles + routerCycles - 1 : 0;
        expect(latencies([{ source, destination, flits }], { ...options, vcFlits: 8 })).toEqual([
          (hops + 1) * (routerCycles + routeCycles + allocationCycles) + hops * linkCycles + tiles + flits - 1,
        ]);
      },
    ),
    { seed: 1 },
  );
});

test('a source route costs leading flits, and saves the route computation', () => {
  // Six hops of two bits are two flits of eight.
  const options = { routeCycles: 2, flitBits: 8, vcFlits: 16 };
  const packets = [{ source: 0, destination: 15, flits: 3 }];
  expect(latencies(packets, options)).toEqual([7 * 3 + 6 + 2]);
  expect(transmit(packets, { ...options, routeLookup: 'source' })).toMatchObject({
    arrived: [{ latency: 7 + 6 + 4 }],
    flitHops: 30,
  });
});

test('under cut-through a packet waits for room for all of it', () => {
  // Each buffer is free again 3 cycles after the last flit set out for it, so the second packet leaves 2 cycles late.
  const packets = [0, 1].map(() => ({ source: 0, destination: 1, flits: 4 }));
  expect(latencies(packets, { vcsPerClass: 1 })).toEqual([6, 10]);
  expect(latencies(packets, { vcsPerClass: 1, switching: 'cut-through' })).toEqual([6, 12]);
  expect(() => latencies([{ ...packets[0], flits: 5 }], { switching: 'cut-through' })).toThrow(/set mesh.vcFlits=5/);
});

test('a circuit waits for its head to get through and back, and holds its links against every class', () => {
  // The head takes 7 cycles and the acknowledgement 3. The other four flits then take 7 + 3.
  const first = { source: 0, destination: 3, flits: 5 };
  expect(latencies([first], { switching: 'circuit' })).toEqual([7 + 3 + 10]);
  const crossing = { source: 1, destination: 2, flits: 1, at: 4, messageClass: 1 };
  const latencyOfCrossing = (switching) =>
    transmit([first, crossing], { switching }).arrived.find(({ id }) => id === 1).latency;
  expect(latencyOfCrossing('wormhole')).toBeLessThanOrEqual(4);
  expect(latencyOfCrossing('circuit')).toBeGreaterThan(12);
});

test('packets do not delay each other in the ideal network', () => {
  const packets = Array.from({ length: 50 }, () => ({ source: 0, destination: 3, flits: 5 }));
  expect(new Set(latencies(packets, { switching: 'ideal' }))).toEqual(new Set([7 + 4]));
});

test.each(['wormhole', 'cut-through', 'ideal'])(
  'a broadcast crosses each link of its tree once, under %s',
  (switching) => {
    const targets = [...Array(16).keys()].filter((tile) => tile !== 5);
    const { arrived, flitHops } = transmit([{ source: 5, flits: 3, targets }], { switching });
    expect(arrived.map(({ tile }) => tile).sort((a, b) => a - b)).toEqual(targets);
    expect(flitHops).toBe(15 * 3);
  },
);

test('under overload each multicast reaches each of its targets once, and no other tile', () => {
  const packet = fc.record({
    source: fc.nat(11),
    flits: fc.integer({ min: 1, max: 4 }),
    targets: fc.uniqueArray(fc.nat(11), { minLength: 1, maxLength: 12 }),
    messageClass: fc.nat(1),
  });
  fc.assert(
    fc.property(
      fc.array(packet, { minLength: 100, maxLength: 150 }),
      fc.integer({ min: 1, max: 3 }),
      fc.nat(1),
      (packets, vcsPerClass, routeCycles) => {
        const { arrived } = transmit(packets, { height: 3, vcsPerClass, routeCycles });
        expect(arrived.map(({ id, tile }) => `${id} ${tile}`).sort()).toEqual(
          packets.flatMap(({ targets }, id) => targets.map((tile) => `${id} ${tile}`)).sort(),
        );
      },
    ),
    { seed: 1, numRuns: 20 },
  );
});

test('a mesh whose credits never come back is reported as stuck, and a merely slow one is not', () => {
  const send = (creditCycles) =>
    latencies([{ source: 0, destination: 1, flits: 200 }], { vcFlits: 1, overrides: { creditCycles } });
  expect(() => send(1e9)).toThrow(/the network is stuck: no flit has moved since cycle 2/);
  expect(send(1000)).toEqual([3 + 199 * 1002]);
});
