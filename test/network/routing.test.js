import fc from 'fast-check';
import { describe, expect, test } from 'vitest';
import { RouteTable } from '../../src/network/routing/route-table.ts';
import { readRouteTable } from '../../src/network/routing/table-file.ts';
import { ROUTINGS, synthesise } from '../../src/network/synthesis/synthesise.ts';
import { MeshTopology } from '../../src/network/topology.ts';
import { sum } from '../../src/support/lists.ts';
import { newFile } from '../support/programs.js';
import { distance, transmit } from './transmit.js';

const [WIDTH, HEIGHT] = [4, 3];
const topology = new MeshTopology(WIDTH, HEIGHT);
const tile = fc.nat(WIDTH * HEIGHT - 1);
const packet = fc.record({
  source: tile,
  destination: tile,
  flits: fc.integer({ min: 1, max: 9 }),
  messageClass: fc.nat(1),
});
const overload = fc.array(packet, { minLength: 300, maxLength: 400 });
const router = fc.record({
  width: fc.constant(WIDTH),
  height: fc.constant(HEIGHT),
  vcsPerClass: fc.integer({ min: 2, max: 4 }),
  vcFlits: fc.integer({ min: 1, max: 4 }),
  routeCycles: fc.nat(1),
  allocationCycles: fc.nat(1),
  linkCycles: fc.nat(1),
  tilePorts: fc.constantFrom('direct', 'linked'),
  arbiters: fc.constantFrom('by-channel', 'booksim'),
});

function expectDelivery(packets, options, keepsOrder = ({ messageClass }) => messageClass === 1) {
  const { arrived, flitHops, links } = transmit(packets, options);
  expect(arrived.toSorted((a, b) => a.id - b.id).map(({ id, tile }) => [id, tile])).toEqual(
    packets.map(({ destination }, id) => [id, destination]),
  );
  expect([flitHops, sum(links.map(({ flits }) => flits))]).toEqual(
    Array(2).fill(sum(arrived.map(({ flits, hops }) => flits * hops))),
  );
  const lastOfStream = new Map();
  for (const { id, source, destination, messageClass } of arrived.filter(keepsOrder)) {
    const stream = `${source} ${destination} ${messageClass}`;
    expect(id).toBeGreaterThan(lastOfStream.get(stream) ?? -1);
    lastOfStream.set(stream, id);
  }
  return arrived;
}

describe('under overload every packet arrives once, and an ordered class keeps its order', () => {
  const oblivious = ['xy', 'yx', 'romm', 'valiant', 'o1turn'].flatMap((routing) =>
    ['wormhole', 'cut-through', 'ideal', ...(routing.length === 2 ? ['circuit'] : [])].map((switching) => [
      routing,
      switching,
    ]),
  );
  test.each(oblivious)('%s, %s', (routing, switching) => {
    fc.assert(
      fc.property(overload, router, (packets, options) => {
        const arrived = expectDelivery(packets, {
          ...options,
          routing,
          switching,
          ...(switching === 'cut-through' && { vcFlits: 9 }),
        });
        const detours = arrived.filter(({ source, destination, hops }) => hops > distance(source, destination, WIDTH));
        expect(detours.length > 0).toBe(routing === 'valiant');
      }),
      { seed: 1, numRuns: 4 },
    );
  });

  const someFlows = fc.uniqueArray(
    fc.record({ source: tile, destination: tile, demand: fc.integer({ min: 1, max: 9 }) }),
    {
      minLength: 40,
      maxLength: 80,
      selector: ({ source, destination }) => `${source} ${destination}`,
    },
  );
  test.each(ROUTINGS.flatMap((routing) => ['dynamic', 'static'].map((kind) => [routing, kind])))(
    'a table of %s with %s channels, which lacks most pairs',
    async (routing, vcAllocation) => {
      await fc.assert(
        fc.asyncProperty(someFlows, overload, router, async (flows, packets, options) => {
          const { table } = await synthesise(flows, topology, options.vcsPerClass, 1, {
            routing,
            vcAllocation,
            ...(routing === 'bsor' && { adHoc: 6 }),
          });
          const isStatic = ({ source, destination }) =>
            vcAllocation === 'static' &&
            table.routes.filter((route) => route.source === source && route.destination === destination).length === 1;
          expectDelivery(packets, { ...options, table }, (arrival) => arrival.messageClass === 1 || isStatic(arrival));
        }),
        { seed: 1, numRuns: 4 },
      );
    },
  );
});

test('each oblivious routing uses the links that it should', () => {
  const packets = Array.from({ length: 400 }, () => ({ source: 0, destination: 5, flits: 1 }));
  const linksOf = (routing) =>
    Object.fromEntries(transmit(packets, { routing }).links.map(({ from, to, flits }) => [`${from}-${to}`, flits]));
  expect(linksOf('xy')).toEqual({ '0-1': 400, '1-5': 400 });
  expect(linksOf('yx')).toEqual({ '0-4': 400, '4-5': 400 });
  expect(linksOf('o1turn')['0-4'] / 400).toBeCloseTo(1 / 2, 1);
  // Only one of the rectangle's four routers is off XY's way.
  expect(linksOf('romm')['0-4'] / 400).toBeCloseTo(1 / 4, 1);
  expect(Object.keys(linksOf('romm'))).toHaveLength(4);
  expect(linksOf('valiant')).toHaveProperty('11-15');
});

const RING = [
  { source: 0, destination: 3, path: 'ES' },
  { source: 1, destination: 2, path: 'SW' },
  { source: 3, destination: 0, path: 'WN' },
  { source: 2, destination: 1, path: 'NE' },
];
const read = (routes, fields) =>
  readRouteTable(newFile('routes.json', JSON.stringify({ version: 1, width: 2, height: 2, routes, ...fields })));

test('a table that can deadlock is refused with its cycle, and the same routes do deadlock', () => {
  expect(() => read(RING)).toThrow(/can deadlock.*: 0→1, 1→3, 3→2, 2→0, 0→1;/);
  const safe = read(RING.slice(0, 3));
  const routes = [...safe.routes, ...read(RING.slice(3)).routes];
  const unchecked = Object.assign(Object.create(RouteTable.prototype), safe, { routes });
  const packets = RING.map(({ source, destination }) => ({ source, destination, flits: 20 }));
  expect(() => transmit(packets, { width: 2, height: 2, vcsPerClass: 1, table: unchecked })).toThrow(
    /the network is stuck/,
  );
});

test('a change of channel breaks the cycle, and a range that spans both does not', () => {
  const ring = (last) => RING.map((route, index) => ({ ...route, vcs: index === 3 ? last : [0, 0] }));
  expect(read(ring([0, 1]), { vcs: 2 }).routes).toHaveLength(4);
  expect(() => read(ring([0, [0, 1]]), { vcs: 2 })).toThrow(/0→1 \(VC 0\)/);
});

test('where no other route is safe, a pair without one is named', () => {
  // Each row's two ends wait for each other by way of the other row, whichever turn a route of one turn takes.
  const table = read([
    { source: 0, destination: 2, path: 'ESW' },
    { source: 2, destination: 1, path: 'NE' },
    { source: 1, destination: 3, path: 'WSE' },
    { source: 3, destination: 2, path: 'W' },
    { source: 0, destination: 1, path: 'SEN' },
  ]);
  expect(table.fallback === null).toBe(true);
  expect(() =>
    table.requireRoutes([
      [0, 2],
      [0, 3],
    ]),
  ).toThrow(/no route from 0 to 3/);
});

test.each([
  [[{ source: 0, destination: 3, path: 'EE' }], {}, /route 1, from 0 to 3, leaves the mesh at tile 1/],
  [[{ source: 0, destination: 3, path: 'E' }], {}, /ends at tile 1/],
  [[{ source: 0, destination: 4, path: 'E' }], {}, /the destination of route 1 must be a whole number from 0 to 3/],
  [[{ source: 0, destination: 1, path: 'E', vcs: [0] }], {}, /the table needs vcs/],
  [[{ source: 0, destination: 1, path: 'E', vcs: [2] }], { vcs: 2 }, /from 0 to 1, and is 2/],
  [[{ source: 0, destination: 1, pth: 'E' }], {}, /has "pth", but may have only/],
  [[null], {}, /route 1 must be an object/],
  [[], { version: 2 }, /upgrade Hartmesh/],
  [undefined, {}, /no route table/],
])('the table %j %j is refused', (routes, fields, message) => {
  expect(() => read(routes, fields)).toThrow(message);
});
