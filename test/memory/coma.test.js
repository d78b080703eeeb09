import { describe, expect, test } from 'vitest';
import { simulate, stress } from '../../dist/index.js';
import { SMALL_KERNELS } from '../support/machines.js';
import { hartmesh, referenceOutput } from '../support/programs.js';
import { Rig } from './rig.js';
import { countsOf, evict, ownedBy, read, sharedBy, write, X, Y } from './signatures.js';

const ONE_LINE_CACHES = { 'l1d.size': 64, 'l1d.ways': 1, 'l2.size': 64, 'l2.ways': 1 };

describe.each(['coma-flat', 'coma-tree'])('%s', (protocol) => {
  test('a line that has left the caches comes from the tile’s own memory, without a message', () => {
    const rig = ownedBy(5, { protocol, ...ONE_LINE_CACHES });
    read(rig, 0);
    read(rig, 0, Y);
    // The L1, the L2, the tag check and DRAM.
    expect(rig.load(0, X)).toEqual({ cycles: 1 + 6 + 10 + 75, value: 7n, messages: {} });
    expect(rig.events().attractionHits).toBe(1);
  });

  test('a first miss is slower by the tag check', () => {
    const [quick, slow] = [1, 31].map(
      (cycles) => new Rig({ protocol, 'coma.latencyCycles': cycles }).load(0, X).cycles,
    );
    expect(slow - quick).toBe(30);
  });

  test('a copy that is not the master is dropped silently, and a master promotes a sharer', () => {
    const rig = ownedBy(0, { protocol });
    for (const tile of [1, 4]) read(rig, tile);
    const [master] = rig.holders(X).filter((tile) => /master|owned/.test(rig.system.caches[tile].stateOf(X / 64)));
    const copies = rig.holders(X).filter((tile) => tile !== master);
    evict(rig, master);
    expect(rig.holders(X)).toEqual(copies);
    expect(copies.map((tile) => rig.system.caches[tile].stateOf(X / 64))).toContain('shared');
    expect(
      evict(
        rig,
        copies.find((tile) => rig.system.caches[tile].stateOf(X / 64) === 'shared'),
      ),
    ).toEqual([]);
  });

  test('as many lines as there are places all survive, and one more stops the run', () => {
    const rig = new Rig({ protocol, cores: 4, 'coma.size': 64 });
    const addresses = [0, 1, 2, 3].map((index) => X + 64 * index);
    for (const [index, address] of addresses.entries()) write(rig, 0, BigInt(10 + index), address);
    expect(addresses.flatMap((address) => rig.holders(address)).sort()).toEqual([0, 1, 2, 3]);
    expect(addresses.map((address) => rig.load(2, address).value)).toEqual([10n, 11n, 12n, 13n]);
    expect(rig.messages().writeMemory).toBe(0);
    expect(() => write(rig, 0, 1n, Y)).toThrow(/no attraction memory has room for the last copy/);
  });

  test('on a machine whose map of sharers takes several words, a displaced master finds its place', () => {
    const rig = sharedBy([33, 45, 63], { protocol, cores: 64 });
    for (const tile of [33, 45]) evict(rig, tile);
    expect([rig.holders(X).length > 0, rig.events().swaps]).toEqual([true, 0]);
  });

  test('a store that has performed answers no load, though the slow memory keeps it in the buffer', async () => {
    const settings = { ...ONE_LINE_CACHES, 'dram.latencyNanoseconds': 200 };
    // Core 1 takes the line while core 0's store to it is still waiting out its memory's latency.
    const replay = `24* lw 64; sw 0; ${'lw 0; '.repeat(200)}fence rw,rw | ${'lw 128; lw 192; '.repeat(2)}lw 256; sw 0`;
    expect(await stress({ protocol, cores: 2, settings, replay })).toMatchObject({ verdict: 'pass' });
  });

  test('a load still waits for an older store that such a one has passed', async () => {
    const settings = { ...ONE_LINE_CACHES, cores: 2, 'coma.size': 1024, 'core.storeDrain': 'out-of-order' };
    const replay = '24* sw 132; sw 72; sb 129; ld 128; lw 200';
    for (let seed = 1; seed <= 12; seed++)
      expect(await stress({ protocol, seed, settings: { ...settings, 'timing.perturb': 'on' }, replay })).toMatchObject(
        { verdict: 'pass' },
      );
  });

  test('a program that does not fit gets one line with the remedy, or a warning if it may swap', async () => {
    const args = ['run', 'lu', '--cores', '2', '--protocol', protocol, '--set', 'coma.size=1KB', '--quiet'];
    expect(hartmesh(args)).toMatchObject({
      status: 125,
      stderr: expect.stringMatching(/^hartmesh: no attraction memory has room[^\n]*raise coma.size[^\n]*\n$/),
    });
    const settings = { 'coma.size': '1KB', 'coma.whenFull': 'swap' };
    expect(await simulate({ program: 'lu', args: SMALL_KERNELS.lu, cores: 2, protocol, settings })).toMatchObject({
      stdout: await referenceOutput('lu'),
      warnings: [expect.stringContaining('went to backing store')],
    });
  });
});

test('under coma-flat, a displaced master is offered first to the node that supplied the new line', () => {
  const rig = ownedBy(0, { protocol: 'coma-flat', 'coma.size': 64 });
  write(rig, 9, 8n, Y);
  expect(write(rig, 0, 9n, Y).slice(-4).sort()).toEqual([
    'offer 15>9',
    'putAck 15>0',
    'putDirty 0>15',
    'unblockOwned 9>15',
  ]);
  expect([rig.holders(X), rig.load(3, X).value]).toEqual([[9], 7n]);
});

test('coma-flat takes any tracking of sharers', () => {
  const rig = sharedBy([0, 1, 2], { protocol: 'coma-flat', 'directory.sharers': 'limited-b', 'directory.pointers': 1 });
  expect(countsOf(write(rig, 5)).invalidate).toBe(14);
});

describe('under coma-tree', () => {
  test('a miss that a sibling serves never reaches the root', () => {
    const rig = ownedBy(1, { protocol: 'coma-tree' });
    const before = rig.events().rootLookups;
    // Tiles 0, 1, 4 and 5 are a square, whose directory is on tile 0.
    expect(read(rig, 4)).toEqual(['read 4>0', 'fetch 0>1', 'copyUp 1>0', 'copy 0>4']);
    expect(write(rig, 5).filter((arrival) => !/[ >]0\b/.test(arrival))).toEqual([]);
    expect(rig.events().rootLookups).toBe(before);
  });

  test('one that no sibling can serve climbs until a directory knows the line, and descends to a holder', () => {
    expect(read(ownedBy(1, { protocol: 'coma-tree' }), 15)).toEqual([
      ...['read 15>10', 'read 10>5', 'fetchDown 5>0', 'fetch 0>1'],
      ...['copyUp 1>0', 'copyUp 0>5', 'copyDown 5>10', 'copy 10>15'],
    ]);
  });
});
