// The flows of FLASH's Figures 2.5 to 2.8, sharer tracking, and ACKwise.
import { describe, expect, test } from 'vitest';
import { simulate } from '../../dist/index.js';
import { Op } from '../../src/memory/port.ts';
import { Rig } from './rig.js';
import { countsOf, evict, ownedBy, read, sharedBy, typesOf, write, X, Y } from './signatures.js';

const BIT_VECTOR = { protocol: 'bit-vector' };

describe('bit-vector', () => {
  test('a clean miss is two messages', () => {
    expect(read(new Rig(BIT_VECTOR), 0)).toEqual(['get 0>15', 'put 15>0']);
    expect(write(new Rig(BIT_VECTOR), 0)).toEqual(['getExclusive 0>15', 'putExclusive 15>0']);
  });

  test('a dirty miss is four, of which three are on its path', () => {
    expect(read(ownedBy(1, BIT_VECTOR), 0)).toEqual([
      'get 0>15',
      'forwardGet 15>1',
      'put 1>0',
      'sharingWriteback 1>15',
    ]);
    expect(write(ownedBy(1, BIT_VECTOR), 0)).toEqual([
      'getExclusive 0>15',
      'forwardGetExclusive 15>1',
      'putExclusive 1>0',
      'ownershipAck 1>15',
    ]);
  });

  test('without forwarding, the requester asks the owner itself', () => {
    const rig = ownedBy(1, { ...BIT_VECTOR, 'directory.dirtyMisses': 'redirected' });
    expect(read(rig, 0)).toEqual(['get 0>15', 'redirect 15>0', 'forwardGet 0>1', 'put 1>0', 'sharingWriteback 1>15']);
  });

  test('a shared write is 2k + 2, and the line comes last if the home collects the acknowledgements', () => {
    const arrivals = write(sharedBy([1, 2, 3], BIT_VECTOR), 0);
    expect(countsOf(arrivals)).toEqual({ getExclusive: 1, invalidate: 3, invalidateAck: 3, putExclusive: 1 });
    expect(arrivals.at(-1)).toBe('putExclusive 15>0');
  });

  test('the requester can collect them instead, which is sooner', () => {
    const [atHome, atWriter] = ['home', 'requester'].map((acks) =>
      sharedBy([1, 2, 3], { ...BIT_VECTOR, 'directory.acks': acks }).store(0, X, 1n),
    );
    expect(atWriter.messages).toEqual({ getExclusive: 1, invalidate: 3, writerAck: 3, putExclusive: 1 });
    expect(atWriter.cycles).toBeLessThan(atHome.cycles);
  });

  test('a forward that crosses the writeback is served by the home', () => {
    const rig = ownedBy(0, BIT_VECTOR);
    const load = rig.start(14, Op.load, X);
    expect(typesOf(evict(rig, 0))).toEqual(['get', 'writeback', 'forwardGet', 'forwardMissed', 'put']);
    expect(load.value).toBe(7n);
  });

  test.each([1, 4])('a pending line is refused, but no request more than %i times', (limit) => {
    const rig = ownedBy(0, { ...BIT_VECTOR, cores: 64, 'directory.retryLimit': limit, 'directory.retryCycles': 1 });
    const arrivals = rig.trace(() => {
      for (let tile = 1; tile < 64; tile++) rig.start(tile, Op.atomic, X, 1n);
    });
    const naks = arrivals.filter((arrival) => arrival.startsWith('nak '));
    expect(Math.max(...naks.map((nak) => naks.filter((other) => other === nak).length))).toBe(limit);
    expect(rig.events()).toMatchObject({
      naks: naks.length,
      insistentRequests: expect.toSatisfy((count) => count > 32),
    });
    expect(rig.load(0, X).value).toBe(70n);
  });
});

describe('coarse-vector', () => {
  test('with 4 bits for 16 nodes, two readers cost a write 8 invalidations and 18 messages', () => {
    const arrivals = write(sharedBy([0, 5], { protocol: 'coarse-vector', 'directory.vectorBits': 4 }), 12);
    expect([countsOf(arrivals).invalidate, arrivals.length]).toEqual([8, 18]);
    expect(write(sharedBy([0, 5], BIT_VECTOR), 12)).toHaveLength(6);
  });

  test.each([
    [48, 1],
    [49, 2],
    [96, 2],
    [97, 4],
    [192, 4],
    [193, 8],
  ])('48 bits for %i nodes stand for %i each', (cores, coarseness) => {
    expect(countsOf(write(sharedBy([0], { protocol: 'coarse-vector', cores }), 40)).invalidate).toBe(coarseness);
  });
});

describe('dynamic-pointer', () => {
  const POOL = { protocol: 'dynamic-pointer' };

  test.each([0, 1, 2])('a hint from sharer %i saves its invalidation', (leaver) => {
    const rig = sharedBy([0, 1, 2], POOL);
    expect(evict(rig, leaver)).toEqual([`hint ${leaver}>15`]);
    const invalidated = write(rig, 4).filter((arrival) => arrival.startsWith('invalidate '));
    expect(invalidated.sort()).toEqual(
      [0, 1, 2].filter((tile) => tile !== leaver).map((tile) => `invalidate 15>${tile}`),
    );
  });

  test('without hints it does not', () => {
    const rig = sharedBy([0, 1, 2], { ...POOL, 'directory.hints': 'off' });
    expect(evict(rig, 1)).toEqual([]);
    expect(countsOf(write(rig, 4)).invalidate).toBe(3);
  });

  test('with a pool of two, the second reader of another line costs the first line all its copies', () => {
    const rig = sharedBy([0, 1, 2], { ...POOL, 'directory.poolEntries': 2 });
    read(rig, 0, Y);
    expect(rig.holders(X)).toEqual([0, 1, 2]);
    expect(countsOf(read(rig, 1, Y))).toEqual({ get: 1, put: 1, displace: 3, invalidateAck: 3 });
    expect([rig.holders(X), rig.holders(Y), rig.events().reclamations]).toEqual([[], [0, 1], 1]);
  });

  test('the home’s own cache takes no pointer, and each link costs its time', () => {
    const [quick, slow] = [0, 50].map((cycles) =>
      sharedBy([15, 0, 1, 2], { ...POOL, 'directory.poolEntries': 2, 'directory.linkCycles': cycles }),
    );
    expect(quick.holders(X)).toEqual([0, 1, 2, 15]);
    expect(slow.store(4, X, 1n).cycles - quick.store(4, X, 1n).cycles).toBe(100);
  });
});

describe('mesi takes the same policies', () => {
  test.each([
    [{}, 5, 5],
    [{ 'directory.sharers': 'limited-nb' }, 3, 3],
    [{ 'directory.sharers': 'limited-b' }, 5, 15],
    [{ 'directory.sharers': 'coarse-vector', 'directory.vectorBits': 4 }, 5, 8],
    [{ 'directory.sharers': 'dynamic-pointer', 'directory.poolEntries': 2 }, 1, 1],
  ])('with %j, five readers leave %i copies, and a write reaches %i caches', (settings, copies, reached) => {
    const rig = sharedBy([0, 1, 2, 3, 4], settings);
    expect(rig.holders(X)).toHaveLength(copies);
    const { invalidate = 0, forwardModified = 0 } = countsOf(write(rig, 12));
    expect(invalidate + forwardModified).toBe(reached);
  });

  test('but needs two pointers', () => {
    expect(() => new Rig({ 'directory.sharers': 'limited-nb', 'directory.pointers': 1 })).toThrow(
      /takes two pointers; set directory.pointers=2/,
    );
  });
});

describe('ackwise', () => {
  const ACKWISE = { protocol: 'ackwise' };

  test('four sharers get four unicasts', () => {
    expect(sharedBy([0, 1, 2, 3], ACKWISE).store(6, X, 1n).messages).toEqual({
      getModified: 1,
      invalidate: 4,
      invalidateAck: 4,
      exclusiveData: 1,
    });
  });

  test('six get one broadcast, which crosses each link of a tree once, and only they answer', () => {
    const rig = sharedBy([0, 1, 2, 3, 4, 5], ACKWISE);
    expect(rig.store(6, X, 1n).messages).toEqual({ getModified: 1, broadcast: 1, invalidateAck: 6, exclusiveData: 1 });
    const { types, flits, flitHops } = rig.system.fabric;
    const account = 15 * types.length + types.findIndex(({ name }) => name === 'broadcast');
    expect([flits[account], flitHops[account]]).toEqual([1, 15]);
    expect(rig.events()).toMatchObject({ broadcasts: 1, broadcastHolders: 6 });
  });

  test('the count stays exact, and a notice that crosses the broadcast stands for an answer', () => {
    const rig = sharedBy([0, 1, 2, 3, 4, 5], ACKWISE);
    expect(evict(rig, 5)).toEqual(['evictionNotice 5>15']);
    const store = rig.start(14, Op.store, X, 1n);
    expect(countsOf(evict(rig, 0))).toMatchObject({ evictionNotice: 1, invalidateAck: 4 });
    expect([store.cycles > 0, rig.holders(X)]).toEqual([true, [14]]);
  });

  test('where routers cannot fork it, the run says that it goes as unicasts', async () => {
    const run = (settings) => simulate({ program: 'barrier', args: ['-n', '4'], ...ACKWISE, settings });
    const [forked, copied] = [await run({}), await run({ 'mesh.switching': 'circuit' })];
    expect([forked.warnings, copied.warnings]).toEqual([[], [expect.stringContaining('as unicasts')]]);
    expect([forked, copied].map(({ network, messages }) => network.flitsByType.broadcast / messages.broadcast)).toEqual(
      [1, 15],
    );
  });
});

describe.each(['full-map', 'bit-vector', 'ackwise', 'sci', 'sdd'])('a home of %s', (protocol) => {
  test('that is occupied by each message serves a crowd one at a time', () => {
    const [free, occupied] = [0, 40].map((cycles) => {
      const rig = new Rig({ protocol, 'home.occupancyCycles': cycles });
      const addresses = Array.from({ length: 8 }, (_, index) => X + index * (Y - X));
      for (const address of addresses) {
        read(rig, 15, address);
        evict(rig, 15, address);
      }
      rig.clock.run(rig.clock.now + 100);
      const loads = addresses.map((address, tile) => rig.start(tile, Op.load, address));
      rig.clock.run(Infinity);
      return Math.max(...loads.map(({ cycles }) => cycles));
    });
    expect([free < 100, occupied > 7 * 40]).toEqual([true, true]);
  });

  test('with one entry takes a line’s copies for the next line, and keeps what was written', () => {
    const rig = ownedBy(0, { protocol, 'l2.sharing': 'private', 'directory.entries': 1, 'directory.ways': 1 });
    read(rig, 1);
    read(rig, 2, Y);
    expect([rig.holders(X), rig.events().directoryEvictions]).toEqual([[], 1]);
    expect(rig.load(3, X).value).toBe(7n);
  });
});

test.each(['mesi', 'full-map', 'bit-vector', 'dynamic-pointer', 'ackwise', 'sci', 'sdd', 'coma-flat', 'coma-tree'])(
  'under %s, writes are counted by the caches that they invalidate',
  (protocol) => {
    const rig = ownedBy(0, { protocol });
    write(rig, 1);
    for (const tile of [2, 8, 12]) read(rig, tile);
    write(rig, 6);
    expect(rig.invalidationsPerWrite()).toEqual({ 0: 1, 1: 1, 4: 1 });
  },
);
