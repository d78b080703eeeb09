// The flows of SCI, after Heinrich's Figures 2.13 to 2.18, and of the Stanford distributed directory.
import { describe, expect, test } from 'vitest';
import { Op } from '../../src/memory/port.ts';
import { Rig } from './rig.js';
import { countsOf, evict, ownedBy, read, sharedBy, write, X } from './signatures.js';

describe('sci', () => {
  const SCI = { protocol: 'sci' };

  test('the first read is two messages, and a later one four', () => {
    const rig = new Rig(SCI);
    expect(read(rig, 0)).toEqual(['get 0>15', 'putOnly 15>0']);
    expect(read(rig, 1)).toEqual(['get 1>15', 'put 15>1', 'passHead 1>0', 'ack 0>1']);
  });

  test('in the textbook’s form, the old head supplies even a clean line', () => {
    expect(read(sharedBy([0], { ...SCI, 'sci.join': 'prepend' }), 1)).toEqual([
      'get 1>15',
      'oldHead 15>1',
      'prepend 1>0',
      'backPut 0>1',
    ]);
  });

  test('a dirty miss is four messages in series, and the home forwards none', () => {
    expect(read(ownedBy(1, SCI), 0)).toEqual(['get 0>15', 'oldHead 15>0', 'prepend 0>1', 'backPut 1>0']);
    expect(write(ownedBy(1, SCI), 0)).toEqual([
      'getExclusive 0>15',
      'oldHead 15>0',
      'takeOver 0>1',
      'backPutExclusive 1>0',
    ]);
  });

  test('a writer purges the list itself, newest reader first, in 2k + 2 messages', () => {
    expect(write(sharedBy([1, 2, 3], SCI), 0)).toEqual([
      'getExclusive 0>15',
      'put 15>0',
      ...[3, 2, 1].flatMap((tile) => [`invalidate 0>${tile}`, `invalidateAck ${tile}>0`]),
    ]);
  });

  test('a chained purge takes k + 3', () => {
    const rig = sharedBy([1, 2, 3], { ...SCI, 'sci.purge': 'chained' });
    expect(write(rig, 0)).toEqual([
      'getExclusive 0>15',
      'put 15>0',
      'invalidate 0>3',
      'invalidate 3>2',
      'invalidate 2>1',
      'invalidateAck 1>0',
    ]);
    expect(rig.invalidationsPerWrite()).toEqual({ 3: 1 });
  });

  test('a rollout from the middle is four messages, none to the home, and the list holds', () => {
    const rig = sharedBy([1, 2, 3], SCI);
    expect(evict(rig, 2)).toEqual(['backDelete 2>1', 'ack 1>2', 'forwardDelete 2>3', 'ack 3>2']);
    expect(write(rig, 0).filter((arrival) => arrival.startsWith('invalidate '))).toEqual([
      'invalidate 0>3',
      'invalidate 0>1',
    ]);
  });

  test('of two neighbours that roll out at once, the one nearer the tail wins', () => {
    const rig = sharedBy([0, 1, 2, 3], SCI);
    const arrivals = rig.trace(() => {
      for (const tile of [1, 2]) rig.evict(tile, X);
    });
    expect(arrivals).toContain('nack 1>2');
    expect(arrivals.filter((arrival) => arrival.startsWith('forwardDelete'))).toEqual([
      'forwardDelete 1>2',
      'forwardDelete 2>3',
    ]);
    expect(rig.holders(X)).toEqual([0, 3]);
  });

  test('the duty to write back passes along the list to its last member', () => {
    const rig = ownedBy(0, SCI);
    read(rig, 1);
    expect(evict(rig, 0)).toEqual(['forwardDelete 0>1', 'ack 1>0']);
    expect(evict(rig, 1)).toEqual(['resignDirty 1>15', 'ack 15>1']);
    expect(rig.load(2, X).value).toBe(7n);
  });

  test('a member that is not the head leaves and comes back to write', () => {
    const rig = sharedBy([0, 1], SCI);
    expect(write(rig, 0).slice(0, 3)).toEqual(['forwardDelete 0>1', 'ack 1>0', 'getExclusive 0>15']);
    expect(rig.events().rolloutsToWrite).toBe(1);
  });

  test.each(['retry', 'wait'])(
    'writers that %s in a queue ask the home once each, and are served in that order',
    (queue) => {
      const rig = ownedBy(0, { ...SCI, 'sci.queue': queue });
      const atomics = [];
      const arrivals = rig.trace(() => {
        for (let tile = 1; tile < 15; tile++) atomics[tile] = rig.start(tile, Op.atomic, X, 1n);
      });
      const askers = arrivals
        .filter((arrival) => arrival.endsWith('>15'))
        .map((arrival) => Number(/(\d+)>/.exec(arrival)[1]));
      expect(askers.map((tile) => atomics[tile].value)).toEqual(
        Array.from({ length: 14 }, (_, turn) => BigInt(7 + turn)),
      );
      expect(rig.events().naks > 0).toBe(queue === 'retry');
    },
  );
});

describe('sdd', () => {
  const SDD = { protocol: 'sdd' };

  test('a second read of a clean line is three messages, with the data from a cache', () => {
    expect(read(sharedBy([0], SDD), 1)).toEqual(['readMiss 1>15', 'readMissForward 15>0', 'readMissReply 0>1']);
  });

  test('a shared write is k + 3, of which the home sends one, and none to the writer', () => {
    const arrivals = write(sharedBy([1, 2, 3], SDD), 0);
    expect(arrivals.sort()).toEqual([
      'purge 2>1',
      'purge 3>2',
      'writeMiss 0>15',
      'writeMissForward 15>3',
      'writeMissReply 1>0',
      'writeMissReplyData 3>0',
    ]);
  });

  test('a writer meets its own purge in the middle of the list, and passes it on', () => {
    const rig = sharedBy([1, 2, 3], SDD);
    expect(write(rig, 2, 9n)).toEqual(expect.arrayContaining(['purge 3>2', 'purge 2>1', 'writeMissReply 1>2']));
    expect([rig.holders(X), rig.invalidationsPerWrite(), rig.load(0, X).value]).toEqual([[2], { 2: 1 }, 9n]);
  });

  test('an eviction walks the list to its member, and the others keep their copies', () => {
    const rig = sharedBy([0, 1, 2, 3], SDD);
    expect(evict(rig, 1)).toEqual([
      'leave 1>15',
      'unlink 15>3',
      'unlink 3>2',
      'unlink 2>1',
      'relink 1>2',
      'unlinked 2>15',
      'leaveAck 15>1',
    ]);
    expect(countsOf(write(rig, 5)).purge).toBe(2);
  });

  test('the last member to leave takes the written line home', () => {
    const rig = ownedBy(0, SDD);
    read(rig, 1);
    evict(rig, 0);
    expect(evict(rig, 1)).toEqual(['leave 1>15', 'unlinkHead 15>1', 'unlinkedDirty 1>15']);
    expect(rig.load(2, X).value).toBe(7n);
  });
});
