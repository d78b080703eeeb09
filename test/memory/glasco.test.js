// The flows and races of Glasco and others, section 4.
import { describe, expect, test } from 'vitest';
import { simulate } from '../../dist/index.js';
import { Op } from '../../src/memory/port.ts';
import { SMALL_KERNELS } from '../support/machines.js';
import { referenceOutput } from '../support/programs.js';
import { Rig } from './rig.js';
import {
  countsOf,
  evict,
  inOneStep,
  lengthsOf,
  ownedBy,
  pass,
  read,
  sharedBy,
  stateAt,
  typesOf,
  write,
  X,
} from './signatures.js';

const [A, B, C] = [1, 2, 3];

describe('update-cd', () => {
  const CD = inOneStep('update-cd');

  test('a load of bytes that its own cache is still writing waits for them', () => {
    const rig = sharedBy([A, B], { protocol: 'update-cd' });
    rig.start(A, Op.store, X, 5n);
    expect([rig.start(A, Op.load, X + 8).cycles, rig.load(A, X).value]).toEqual([0, 5n]);
  });

  test('a first reader owns the line, and supplies the second itself', () => {
    const rig = new Rig(CD);
    expect(read(rig, A)).toEqual(['readMiss 1>15', 'exclusiveReply 15>1']);
    expect(read(rig, B)).toEqual(['readMiss 2>15', 'writeBack 15>1', 'sharedReply 1>2', 'updateLine 1>15']);
  });

  test('every store to a line of three sharers is six messages, and the others’ loads are none', () => {
    const rig = sharedBy([A, B, C], CD);
    for (const value of [1n, 2n]) {
      const arrivals = write(rig, A, value);
      expect(countsOf(arrivals)).toEqual({ writeWord: 1, writeAck: 1, updateWord: 2, updateAck: 2 });
      expect(arrivals.filter((arrival) => arrival.startsWith('updateAck')).sort()).toEqual([
        'updateAck 2>1',
        'updateAck 3>1',
      ]);
      expect(rig.load(B, X)).toMatchObject({ value, cycles: 0 });
    }
  });

  test('the last sharer is not made the owner', () => {
    const rig = sharedBy([A, B, C], CD);
    expect(evict(rig, B)).toEqual(['replaceLine 2>15', 'replaceAck 15>2']);
    evict(rig, C);
    expect([write(rig, A), write(rig, A)]).toEqual(Array(2).fill(['writeWord 1>15', 'writeAck 15>1']));
  });

  test('the owner merges the word of a write miss, and both then share the line', () => {
    const rig = ownedBy(A, CD);
    expect(write(rig, B, 9n, X + 8)).toEqual([
      'writeMiss 2>15',
      'writeBackUpdate 15>1',
      'writeReply 1>2',
      'updateLine 1>15',
    ]);
    expect([rig.load(A, X + 8), rig.load(B, X)]).toMatchObject([
      { value: 9n, cycles: 0 },
      { value: 7n, cycles: 0 },
    ]);
  });

  test('a pending bit blocks a second store to its bytes, and no other', () => {
    const mostAhead = (second) => {
      const rig = sharedBy([A, B], CD);
      const types = typesOf(rig.trace(() => [X, second].map((address) => rig.start(A, Op.store, address, 1n))));
      return types.slice(0, types.indexOf('writeAck')).filter((type) => type === 'writeWord').length;
    };
    expect([mostAhead(X), mostAhead(X + 8)]).toEqual([1, 2]);
  });

  test('a pending home bounces a miss', () => {
    const rig = ownedBy(0, CD);
    const arrivals = rig.trace(() => [11, 14].map((tile) => rig.start(tile, Op.load, X)));
    expect(countsOf(arrivals).missBounce).toBeGreaterThan(0);
    expect(rig.holders(X)).toEqual([0, 11, 14]);
  });

  test('an update that passes the reply is bounced, and sent again with memory’s word', () => {
    // The reply from the owner crosses the mesh in many flits. The home is next to both.
    const rig = ownedBy(14, { ...CD, 'mesh.flitBits': 16 });
    const arrivals = rig.trace(() => {
      rig.start(0, Op.load, X);
      while (stateAt(rig, 14) !== 'shared') pass(rig, 1);
      rig.start(14, Op.store, X, 8n);
    });
    expect(rig.load(0, X)).toMatchObject({ value: 8n, cycles: 0 });
    expect(countsOf(arrivals).updateWord).toBe(1 + (countsOf(arrivals).updateBounce ?? 0));
  });

  test('two phases add a commit, and an unlock for each copy', () => {
    const rig = sharedBy([A, B, C], { protocol: 'update-cd' });
    const arrivals = write(rig, A);
    expect(countsOf(arrivals)).toEqual({
      writeWord: 1,
      writeAck: 1,
      updateWord: 2,
      updateAck: 2,
      commit: 1,
      unlock: 2,
    });
    expect(typesOf(arrivals).slice(-3)).toEqual(['commit', 'unlock', 'unlock']);
  });
});

describe('update-dd', () => {
  const DD = inOneStep('update-dd');
  const list = (settings = DD) => sharedBy([C, B, A], settings);

  test('readers join at the head', () => {
    const rig = new Rig(DD);
    expect(lengthsOf(...[C, B].map((tile) => () => read(rig, tile)))).toEqual([2, 3]);
    expect(read(rig, A)).toEqual(['readMiss 1>15', 'readForward 15>2', 'missReply 2>1']);
  });

  test('the head’s store goes down the list and never touches the home, and a member’s goes there first', () => {
    const down = ['updateWord 1>2', 'updateWord 2>3'];
    expect(write(list(), A)).toEqual([...down, 'updateAck 3>1']);
    expect(write(list(), B)).toEqual(['writeWord 2>15', 'writeAtHead 15>1', ...down, 'updateAck 3>2']);
  });

  test('the old head merges the word of a write miss, and updates the rest', () => {
    const rig = list();
    expect(countsOf(write(rig, 4, 5n))).toEqual({
      writeMiss: 1,
      writeForward: 1,
      writeReply: 1,
      updateWord: 2,
      updateAck: 1,
    });
    for (const tile of [A, B, C, 4]) expect(rig.load(tile, X)).toMatchObject({ value: 5n, cycles: 0 });
  });

  test('a member leaves in six messages, and the head in four', () => {
    const rig = list();
    expect(evict(rig, B)).toEqual([
      'replace 2>15',
      'unlink 15>1',
      'unlink 1>2',
      'replaceFlush 2>3',
      'replaceComplete 3>1',
      'relinked 1>15',
    ]);
    expect(write(rig, A)).toEqual(['updateWord 1>3', 'updateAck 3>1']);
    expect(evict(list(), A)).toEqual(['replace 1>15', 'memoryFlush 15>1', 'headFlush 1>2', 'relinked 2>15']);
  });

  test('a cache that is left alone owns the line', () => {
    const rig = list();
    for (const tile of [C, A]) evict(rig, tile);
    expect(write(rig, B)).toEqual([]);
  });

  test('neighbours that leave at once are both unlinked, though one asked with a stale successor', () => {
    const rig = sharedBy([4, 14, 0, 5], DD);
    rig.trace(() => [14, 0].map((tile) => rig.evict(tile, X)));
    expect(write(rig, 5)).toEqual(['updateWord 5>4', 'updateAck 4>5']);
  });

  test('two phases add an unlock for each copy, and the head answers the writer', () => {
    expect(countsOf(write(list({ protocol: 'update-dd' }), B))).toEqual({
      writeWord: 1,
      writeAtHead: 1,
      updateWord: 2,
      lockedAck: 1,
      unlock: 2,
      updateAck: 1,
    });
  });
});

test.each(['update-cd', 'update-dd'])('%s recovers from the deadlocks of buffers of one request', async (protocol) => {
  const run = (entries) =>
    simulate({
      protocol,
      program: 'radix',
      args: SMALL_KERNELS.radix,
      cores: 8,
      check: true,
      settings: { 'l1d.size': 1024, 'update.requestEntries': entries, 'update.timeoutCycles': 10 },
    });
  const [small, large] = [await run(1), await run(64)];
  expect([small.stdout, small.diagnosis]).toEqual([await referenceOutput('radix'), null]);
  expect(small.messages.exception).toBeGreaterThan(0);
  expect(large.messages.exception).toBe(0);
});

test.each([
  ['update-dd', 'lock', ['-k', 'ticket', '-n', '3'], 32, { 'l1d.size': 1024, 'update.timeoutCycles': 1 }],
  ['update-cd', 'producer-consumer', ['-s', '1'], 64, { 'update.timeoutCycles': 20 }],
])('under %s, bounces do not starve what they wait for in %s', async (protocol, program, args, cores, more) => {
  const settings = inOneStep(protocol, { 'update.requestEntries': 1, ...more });
  const { stopReason } = await simulate({ program, args, cores, settings, preset: 'glasco', maxCycles: 3e6 });
  expect(stopReason).toBe('exit');
});
