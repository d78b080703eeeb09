// The signatures of Grahn's and Nilsson's protocols.
import { describe, expect, test } from 'vitest';
import { findPreset } from '../../src/machine/presets.ts';
import { Op } from '../../src/memory/port.ts';
import { Count } from '../../src/support/counters.ts';
import { Rig } from './rig.js';
import {
  countsOf,
  evict,
  inOneStep,
  lengthsOf,
  ownedBy,
  read,
  sharedBy,
  stateAt,
  typesOf,
  write,
  X,
} from './signatures.js';

const [A, B, C] = [1, 2, 3];
const sixStores = (rig, between = () => []) => lengthsOf(...Array(6).fill(() => [...write(rig, A), ...between()]));

describe('six stores to a line that another cache has just read', () => {
  test.each([
    ['write-invalidate', [4, 0, 0, 0, 0, 0]],
    ['write-update', [4, 4, 4, 4, 4, 4]],
    ['competitive-update', [4, 4, 4, 4, 4, 0]],
  ])('cost %s %j', (protocol, lengths) => {
    expect(sixStores(sharedBy([A, B], inOneStep(protocol)))).toEqual(lengths);
  });

  test.each([1, 3])('leave it a copy for %i updates, if that is the threshold', (threshold) => {
    const rig = sharedBy([A, B], inOneStep('competitive-update', { 'update.threshold': threshold }));
    for (let store = 0; store < threshold; store++) expect(write(rig, A)).toContain('keptAck 2>15');
    expect(write(rig, A)).toEqual(['write 1>15', 'update 15>2', 'goneAck 2>15', 'writeAck 15>1']);
    expect([rig.holders(X), rig.events().selfInvalidations]).toEqual([[A], 1]);
  });

  test('never make it miss if it reads between them', () => {
    const rig = sharedBy([A, B], inOneStep('competitive-update'));
    expect(sixStores(rig, () => read(rig, B))).toEqual([4, 4, 4, 4, 4, 4]);
    expect(rig.events().coherenceMisses).toBe(0);
  });
});

test('an update writes the L2 and takes the line from the L1', () => {
  const rig = sharedBy([A, B], inOneStep('competitive-update', { 'l2.sharing': 'private' }));
  write(rig, A, 5n);
  expect([rig.load(B, X), rig.load(B, X)]).toEqual([
    { value: 5n, cycles: 7, messages: {} },
    { value: 5n, cycles: 0, messages: {} },
  ]);
});

test('an L1 that stores bypass keeps the line that it had', () => {
  const l1Misses = (policy) => {
    const rig = new Rig({
      protocol: 'write-invalidate',
      'l2.sharing': 'private',
      'l1d.size': 64,
      'l1d.ways': 1,
      'l1d.writeMisses': policy,
    });
    read(rig, A);
    write(rig, A, 1n, X + 64);
    read(rig, A);
    return rig.count(Count.capacityMisses);
  };
  expect([l1Misses('allocate'), l1Misses('bypass')]).toEqual([1, 0]);
});

test('a dirty line goes to a reader through the home, and a miss is a coherence miss only after an invalidation', () => {
  const rig = ownedBy(A, { protocol: 'write-invalidate' });
  expect(read(rig, B)).toEqual(['getShared 2>15', 'downgrade 15>1', 'keptData 1>15', 'sharedData 15>2']);
  evict(rig, B);
  read(rig, B);
  write(rig, A);
  read(rig, B);
  expect(rig.events()).toEqual({ readMisses: 3, coherenceMisses: 1 });
});

test('in two phases a load waits for the unlock, which follows the last acknowledgement', () => {
  const rig = sharedBy([0, 14], { protocol: 'write-update' });
  let load;
  const arrivals = rig.trace(() => {
    rig.start(11, Op.store, X, 5n);
    while (stateAt(rig, 14) !== 'locked') rig.clock.run(rig.clock.now + 1);
    load = rig.start(14, Op.load, X);
  });
  expect(arrivals.indexOf('unlock 15>14')).toBeGreaterThan(arrivals.indexOf('keptAck 0>15'));
  expect(load.value).toBe(5n);
  expect(load.cycles).toBeGreaterThan(20);
});

test.each([
  ['grahn', 20, 43],
  ['nilsson', 28, 100],
])('the preset %s reads local memory in about %i cycles, and another home in %i', (preset, local, remote) => {
  const rig = new Rig({ ...findPreset(preset).settings, protocol: 'write-invalidate' });
  // A load's own cycle comes on top.
  const cycles = (tile, home) => 1 + rig.load(tile, 0x10000 + 4096 * home + 16 * tile).cycles;
  const pairs = [...Array(256).keys()].map((pair) => [pair >> 4, pair & 15]).filter(([tile, home]) => tile !== home);
  expect(Math.abs(cycles(0, 0) / local - 1)).toBeLessThan(0.051);
  expect(Math.abs(pairs.reduce((sum, pair) => sum + cycles(...pair), 0) / pairs.length / remote - 1)).toBeLessThan(
    0.051,
  );
});

describe('migratory lines', () => {
  /** A has written the line, and B has then read and written it. */
  function afterTwoWriters(protocol) {
    const rig = ownedBy(A, inOneStep(protocol));
    read(rig, B);
    return [rig, write(rig, B)];
  }

  test('are found by a vote of the sharers', () => {
    expect(afterTwoWriters('adaptive-update')[1]).toEqual([
      'migratoryWrite 2>15',
      'vote 15>1',
      'goneAck 1>15',
      'writeAck 15>2',
    ]);
  });

  describe.each(['adaptive-update', 'adaptive-update-plus', 'migratory-invalidate'])('under %s', (protocol) => {
    test('go whole to a reader, whose write is then free', () => {
      const [rig] = afterTwoWriters(protocol);
      expect(read(rig, C)).toEqual(['getShared 3>15', 'migrate 15>2', 'goneData 2>15', 'migratoryData 15>3']);
      expect([rig.holders(X), write(rig, C)]).toEqual([[C], []]);
    });

    test('are ordinary again once a reader has not written', () => {
      const [rig] = afterTwoWriters(protocol);
      read(rig, A);
      expect(typesOf(read(rig, B))).toEqual(['getShared', 'migrate', 'notMigratory', 'sharedData']);
      expect(typesOf(read(rig, C))).toEqual(['getShared', 'sharedData']);
    });

    test('are not those that a third cache has read', () => {
      const rig = ownedBy(A, inOneStep(protocol));
      for (const tile of [B, C]) read(rig, tile);
      write(rig, B);
      expect(rig.events().migratoryLines).toBe(0);
    });
  });

  test('are not those of two alternating writers, under AD+', () => {
    const alternate = (protocol) => {
      const rig = ownedBy(B, inOneStep(protocol));
      // Without a read first, this is no vote.
      write(rig, A);
      read(rig, B);
      return [countsOf(write(rig, B)), read(rig, A).length];
    };
    expect(alternate('adaptive-update')).toEqual([{ migratoryWrite: 1, vote: 1, goneAck: 1, writeAck: 1 }, 4]);
    expect(alternate('adaptive-update-plus')).toEqual([{ migratoryWrite: 1, update: 1, keptAck: 1, writeAck: 1 }, 0]);
  });
});
