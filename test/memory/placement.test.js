import { describe, expect, test } from 'vitest';
import { simulate } from '../../dist/index.js';
import { rotationalCluster } from '../../src/memory/placement.ts';
import { Op } from '../../src/memory/port.ts';
import { Count } from '../../src/support/counters.ts';
import { FEW_LINES, SMALL_KERNELS } from '../support/machines.js';
import { Rig } from './rig.js';
import { onMesh, ownedBy, pass, read, sharedBy, stateAt, write, X } from './signatures.js';

const R_NUCA = { protocol: 'r-nuca' };
const homesOf = (rig, address) =>
  rig.system.homes.flatMap((home, tile) => (home.stateOf(address / 64) === 'absent' ? [] : tile));

function fetch(rig, tile, address) {
  const before = rig.clock.now;
  const arrivals = rig.trace(() => rig.system.fetchPorts[tile].fetch(address / 64, () => {}));
  return { arrivals, cycles: rig.clock.now - before };
}

describe('r-nuca', () => {
  test('a miss on a private page sends nothing to another slice', () => {
    const rig = new Rig(R_NUCA);
    expect(write(rig, 3)).toEqual(['getModified 3>3', 'exclusiveData 3>3']);
    expect(read(rig, 3, X + 64)).toEqual(['getShared 3>3', 'exclusiveData 3>3']);
  });

  test('one foreign touch of any line flushes the whole page, whose bytes then come from DRAM', () => {
    const rig = ownedBy(3, R_NUCA);
    read(rig, 3, X + 64);
    write(rig, 3, 5n, X + 4096);
    read(rig, 4, X + 128);
    expect(rig.events()).toMatchObject({ privatePages: 2, rehomedPages: 1, flushedLines: 2 });
    expect([X, X + 64, X + 128, X + 4096].map((address) => homesOf(rig, address))).toEqual([[], [], [1], [3]]);
    expect([stateAt(rig, 3), rig.count(Count.dramWrites)]).toEqual(['invalid', 1]);
    expect(rig.load(3, X)).toMatchObject({ value: 7n, messages: { readMemory: 1 } });
    expect(homesOf(rig, X)).toEqual([15]);
  });

  test('the trap costs what its setting says', () => {
    const cyclesWith = (cost) => ownedBy(3, { ...R_NUCA, 'nuca.rehomeCycles': cost }).load(4, X).cycles;
    expect(cyclesWith(700) - cyclesWith(200)).toBe(500);
  });

  test('its first user takes no trap, though it misses during the flush', () => {
    const rig = ownedBy(3, { ...R_NUCA, 'nuca.rehomeCycles': 5000 });
    rig.start(4, Op.load, X);
    pass(rig, 5020);
    expect(rig.load(3, X + 64).cycles).toBeLessThan(500);
    expect(rig.messages().rehome).toBe(2);
  });

  test('a private page may use all of its slice', () => {
    const rig = new Rig({ ...R_NUCA, 'l2.size': '16KB', 'l1d.size': 256 });
    for (let turn = 0; turn < 2; turn++) for (let line = 0; line < 256; line++) rig.load(3, 0x10000 + 64 * line);
    expect(rig.count(Count.dramReads)).toBe(256);
  });

  test('each part of the code is within a hop of an inner tile, and a slice holds the same part for all', () => {
    expect(rotationalCluster(5, 16, 4, 4)).toEqual([6, 1, 4, 5]);
    const parts = new Map();
    for (let tile = 0; tile < 64; tile++)
      for (const [part, slice] of rotationalCluster(tile, 64, 8, 4).entries())
        parts.set(slice, new Set([part, ...(parts.get(slice) ?? [])]));
    expect([...parts.values()].map(({ size }) => size)).toEqual(Array(64).fill(1));
  });

  test('neighbours share a copy of the code, and a far tile has its own', () => {
    const rig = new Rig(R_NUCA);
    expect(fetch(rig, 5, 0x10000).arrivals).toEqual(['getCode 5>6', 'code 6>5']);
    expect(fetch(rig, 7, 0x10000).arrivals).toEqual(['getCode 7>6', 'code 6>7']);
    expect(rig.count(Count.dramReads)).toBe(1);
    fetch(rig, 12, 0x10000);
    expect(rig.count(Count.dramReads)).toBe(2);
  });

  test('a copy for the L1-Is never serves data', () => {
    const rig = new Rig({ ...R_NUCA, 'nuca.codeCluster': 0 });
    fetch(rig, 0, X);
    write(rig, 3, 9n);
    expect(rig.load(4, X).value).toBe(9n);
  });
});

describe('private-l2', () => {
  test('a directory fetches a shared line from a sharer, and not from DRAM', () => {
    const rig = sharedBy([0], { protocol: 'private-l2' });
    expect(read(rig, 1)).toEqual(['getShared 1>15', 'copyRequest 15>0', 'copyData 0>15', 'sharedData 15>1']);
    expect(rig.count(Count.dramReads)).toBe(1);
  });

  test('a writer’s line is fetched in the same round as the invalidations', () => {
    const rig = sharedBy([0, 1], { protocol: 'private-l2' });
    expect(write(rig, 4).slice(1, 4).sort()).toEqual(['copyRequest 15>0', 'invalidate 15>0', 'invalidate 15>1']);
  });

  test.each(['private-l2', 'ackwise'])(
    '%s grants no unwritten line to own, whose bytes it would then lack',
    (protocol) => {
      expect(stateAt(sharedBy([0], { protocol, 'l2.sharing': 'private' }), 0)).toBe('shared');
    },
  );
});

describe('the policies compose', () => {
  const run = (protocol, settings) =>
    simulate({
      program: 'barnes',
      args: SMALL_KERNELS.barnes,
      cores: 6,
      protocol,
      check: true,
      settings: { ...FEW_LINES, ...settings },
    });
  const behaviourOf = ({ cycles, messages, network, l1d, l2, dram }) => ({ cycles, messages, network, l1d, l2, dram });

  test.each([
    ['locality', { 'locality.threshold': 1 }, 'r-nuca'],
    ['locality-private', { 'locality.threshold': 1 }, 'private-l2'],
    ['asr', { 'asr.level': 0 }, 's-nuca'],
    ['s-nuca', { 'llc.replication': 'victim' }, 'victim-replication'],
  ])('%s with %j is %s', async (protocol, settings, other) => {
    expect(behaviourOf(await run(protocol, settings))).toEqual(behaviourOf(await run(other)));
  });

  test('s-nuca takes the cycles of ackwise', async () => {
    expect((await run('s-nuca')).cycles).toBe((await run('ackwise')).cycles);
  });

  test.each([{ 'llc.replication': 'victim' }, { 'llc.replication': 'locality', 'llc.clusterCores': 2 }])(
    'words and replicas go together, with %j',
    async (settings) => {
      const { exitCode, protocolEvents } = await run('locality', { ...settings, 'l2.size': 2048 });
      expect(exitCode).toBe(0);
      for (const event of ['remoteReads', 'remoteWrites', 'replicaHits', 'rehomedPages'])
        expect(protocolEvents[event]).toBeGreaterThan(0);
    },
  );

  test.each([
    ['s-nuca', { 'nuca.placement': 'reactive' }, /stands for nuca.placement=static, not reactive; leave/],
    ['private-l2', { 'nuca.placement': 'reactive' }, /no slice in which to place a page; leave nuca.placement/],
    ['locality-private', { 'llc.replication': 'victim' }, /already keep a copy.*; leave llc.replication none/],
    ['asr', { 'llc.clusterCores': 4 }, /no clusters; set llc.clusterCores=1/],
    ['locality-limited', { 'llc.replication': 'locality', 'llc.clusterCores': 4 }, /no slots for the limited/],
    ['r-nuca', { 'l2.sharing': 'private' }, /cannot have private L2s; set l2.sharing=shared/],
    ['r-nuca', { 'nuca.pageSize': 1000 }, /power of two; try 1024/],
    ['ddcache', { 'ddcache.droppedWays': 2 }, /needs a way of data in each set/],
    ['armco', { 'armco.entries': 100 }, /power of two; try 128/],
  ])('%s refuses %j', async (protocol, settings, reason) => {
    await expect(run(protocol, settings)).rejects.toThrow(reason);
  });
});

test('a replica of code serves the next fetch within the tile', () => {
  const rig = new Rig({ protocol: 'llc-replication' });
  const fetches = [1, 2, 3, 4].map(() => {
    rig.system.fetchPorts[0].forget(X / 64);
    return onMesh(fetch(rig, 0, X).arrivals).length;
  });
  expect(fetches).toEqual([2, 2, 2, 0]);
});
