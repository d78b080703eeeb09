// Simoni's flows and races.
import { describe, expect, test } from 'vitest';
import { litmus, simulate } from '../../dist/index.js';
import { Op } from '../../src/memory/port.ts';
import { Rig } from './rig.js';
import { countsOf, evict, ownedBy, pass, read, sharedBy, typesOf, write, X, Y } from './signatures.js';

const FULL_MAP = { protocol: 'full-map' };

describe('full-map', () => {
  test('a dirty read is four messages in series, all through the home', () => {
    expect(read(ownedBy(1, FULL_MAP), 0)).toEqual(['readShared 0>15', 'copyback 15>1', 'ownerData 1>15', 'data 15>0']);
  });

  test('a shared write is 2k + 3 messages, with the data ahead of the invalidations', () => {
    const arrivals = write(sharedBy([0, 1, 2, 3], FULL_MAP), 4);
    expect(countsOf(arrivals)).toEqual({
      readExclusive: 1,
      earlyData: 1,
      invalidate: 4,
      invalidateAck: 4,
      invalidationsDone: 1,
    });
    expect(arrivals.indexOf('earlyData 15>4')).toBeLessThan(arrivals.indexOf('invalidate 15>0'));
    expect(arrivals.at(-1)).toBe('invalidationsDone 15>4');
  });

  test('a private read and then a write are two transactions', () => {
    expect(write(sharedBy([0], FULL_MAP), 0)).toEqual(['upgrade 0>15', 'grant 15>0']);
  });

  test('a dirty eviction is two messages, and a clean one none', () => {
    expect(evict(ownedBy(1, FULL_MAP), 1)).toEqual(['writeback 1>15', 'writebackAck 15>1']);
    expect(evict(sharedBy([1], FULL_MAP), 1)).toEqual([]);
  });

  test('a flush leaves memory unwritten, and a copyback writes it', () => {
    const rig = ownedBy(1, { ...FULL_MAP, 'l2.sharing': 'private' });
    expect(typesOf(write(rig, 2))).toEqual(['readExclusive', 'flush', 'ownerData', 'data']);
    expect(countsOf(read(rig, 3)).writeMemory).toBe(1);
  });

  test('an invalidation of an absent line is acknowledged', () => {
    const rig = sharedBy([1], FULL_MAP);
    evict(rig, 1);
    expect(write(rig, 0)).toContain('invalidateAck 1>15');
  });
});

describe('limited pointers', () => {
  test('without broadcast, four readers cost 2, 2, 2 and 4, and a fifth node’s write 9', () => {
    const rig = new Rig({ protocol: 'limited-nb' });
    expect([0, 1, 2, 3].map((tile) => read(rig, tile).length)).toEqual([2, 2, 2, 4]);
    expect(rig.holders(X)).toEqual([expect.any(Number), expect.any(Number), 3]);
    expect(write(rig, 4)).toHaveLength(9);
    expect(rig.events().pointerOverflows).toBe(1);
  });

  test('the victim is a seeded choice', () => {
    const survivors = (seed) => sharedBy([0, 1, 2, 3], { protocol: 'limited-nb', seed }).holders(X).join();
    expect(new Set(Array.from({ length: 16 }, (_, seed) => survivors(seed))).size).toBe(3);
    expect(survivors(5)).toBe(survivors(5));
  });

  test('with one pointer, a read takes the line from its owner', () => {
    const rig = ownedBy(1, { protocol: 'limited-nb', 'directory.pointers': 1 });
    expect(rig.load(0, X)).toMatchObject({ value: 7n, messages: { readShared: 1, recall: 1, ownerData: 1, data: 1 } });
    expect(rig.holders(X)).toEqual([0]);
  });

  test('with broadcast, four readers cost 2 each and keep their copies, and a fifth node’s write 33', () => {
    const rig = new Rig({ protocol: 'limited-b' });
    expect([0, 1, 2, 3].map((tile) => read(rig, tile).length)).toEqual([2, 2, 2, 2]);
    expect(rig.holders(X)).toEqual([0, 1, 2, 3]);
    expect(write(rig, 4)).toHaveLength(33);
    expect(rig.invalidationsPerWrite()).toEqual({ '9-16': 1 });
    read(rig, 0);
    expect(countsOf(write(rig, 1)).invalidate).toBe(2);
  });
});

describe.each(['single-threaded', 'multithreaded'])('the races, with a %s controller', (controller) => {
  const settings = { ...FULL_MAP, 'directory.controller': controller };

  test('Figure 6-1: of two upgrades at once, the loser is answered with data', () => {
    const rig = sharedBy([0, 14], settings);
    const arrivals = rig.trace(() => {
      rig.start(0, Op.atomic, X, 1n);
      rig.start(14, Op.atomic, X, 2n);
    });
    expect(arrivals).toEqual(
      expect.arrayContaining(['upgrade 0>15', 'earlyGrant 15>14', 'invalidate 15>0', 'flush 15>14', 'data 15>0']),
    );
    expect(rig.load(5, X).value).toBe(3n);
  });

  test('Figure 6-2: an owner answers a copyback from the line that it is writing back', () => {
    const rig = ownedBy(0, settings);
    let load;
    const arrivals = rig.trace(() => {
      load = rig.start(14, Op.load, X);
      rig.evict(0, X);
    });
    expect(typesOf(arrivals)).toEqual(['readShared', 'writeback', 'copyback', 'ownerData', 'data', 'writebackAck']);
    expect([load.value, rig.events().staleWritebacks]).toEqual([7n, 1]);
  });

  test('Figure 6-3: a writeback that is stuck behind a write and a read is discarded', () => {
    const rig = ownedBy(0, settings);
    const arrivals = rig.trace(() => {
      rig.start(14, Op.store, X, 8n);
      rig.start(13, Op.load, X);
      rig.evict(0, X);
    });
    expect(arrivals.slice(0, 3)).toEqual(['readExclusive 14>15', 'readShared 13>15', 'writeback 0>15']);
    expect([rig.load(5, X).value, rig.events().staleWritebacks]).toEqual([8n, 1]);
  });

  test('Figure 8-4: an upgrade from a cache whose pointer was taken meanwhile is answered with data', () => {
    const rig = sharedBy([0], { ...settings, protocol: 'limited-nb', 'directory.pointers': 1 });
    const arrivals = rig.trace(() => {
      rig.start(14, Op.load, X);
      rig.start(0, Op.store, X, 8n);
    });
    expect(arrivals).toEqual(expect.arrayContaining(['upgrade 0>15', 'displace 15>0', 'earlyData 15>0']));
    expect(rig.load(5, X).value).toBe(8n);
  });
});

test('a single-threaded controller keeps another line’s request waiting, and a multithreaded one does not', () => {
  const [single, multi] = ['single-threaded', 'multithreaded'].map((controller) => {
    const rig = ownedBy(0, { ...FULL_MAP, 'directory.controller': controller });
    read(rig, 1, Y);
    rig.start(14, Op.load, X);
    pass(rig, 1);
    return { cycles: rig.load(11, Y).cycles, blocked: rig.events().blockedCommands };
  });
  expect([single.blocked, multi.blocked]).toEqual([1, 0]);
  // Six hops to the owner and six back.
  expect(single.cycles - multi.cycles).toBeGreaterThan(24);
});

describe('weak ordering', () => {
  const run = (ordering, entries) =>
    simulate({
      program: 'vector-add',
      args: ['-n', '512', '-k', 'blocked'],
      protocol: 'full-map',
      check: true,
      settings: { 'directory.ordering': ordering, 'core.storeBufferEntries': entries },
    });

  test('lets a core go on from the early reply, and makes the machine RVWMO', async () => {
    const [strong, weak] = [await run('strong', 0), await run('weak', 0)];
    expect([strong, weak]).toMatchObject([
      { exitCode: 0, consistency: 'sc', forwardedLoads: 0 },
      { exitCode: 0, consistency: 'rvwmo' },
    ]);
    expect(weak.time.store).toBeLessThan(strong.time.store);
  });

  test.each([
    ['strong', 3],
    ['weak', 4],
  ])(
    'without a store buffer, %s ordering shows %i states of store buffering, and 3 with fences',
    async (ordering, states) => {
      const settings = { 'directory.ordering': ordering, 'core.storeBufferEntries': 0 };
      const files = ['SB', 'SB+fences'].map((name) => `tests-riscv/litmus/${name}.litmus`);
      const { tests } = await litmus({ protocol: 'full-map', settings, files, runs: 2000 });
      expect(tests.map(({ observed }) => observed.length)).toEqual([states, 3]);
    },
  );
});
