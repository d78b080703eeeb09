// The signatures of Cheng's, Ghosh's and Ramachandran's protocols.
import { describe, expect, test } from 'vitest';
import { Perceptron } from '../../src/coherence/home-ordered/perceptron.ts';
import { Op } from '../../src/memory/port.ts';
import { Rig } from './rig.js';
import { countsOf, inOneStep, ownedBy, pass, read, sharedBy, stateAt, typesOf, write, X, Y } from './signatures.js';

const [P, C1, C2] = [1, 2, 3];
const round = (rig, address = X) => [
  ...write(rig, P, 1n, address),
  ...read(rig, C1, address),
  ...read(rig, C2, address),
];

function afterRounds(count, settings, addresses = [X]) {
  const rig = new Rig(settings);
  for (const address of addresses) for (let done = 0; done < count; done++) round(rig, address);
  return rig;
}

describe('rac', () => {
  const ONE_LINE = { protocol: 'rac', 'l1d.size': 64, 'l1d.ways': 1 };

  test('keeps a remote line that the processor’s cache has evicted, even a written one', () => {
    const rig = ownedBy(P, ONE_LINE);
    expect(typesOf(read(rig, P, Y))).toEqual(['get', 'put']);
    expect(rig.load(P, X)).toEqual({ value: 7n, cycles: 11, messages: {} });
    expect([rig.load(P, X).cycles, rig.events().racHits]).toEqual([0, 1]);
  });

  test.each([
    ['a local one', 15, {}],
    ['any, if it has no size', P, { 'rac.size': 0 }],
  ])('does not keep %s', (_, tile, settings) => {
    const rig = ownedBy(tile, { ...ONE_LINE, ...settings });
    expect(typesOf(read(rig, tile, Y))).toContain('writeback');
    expect(typesOf(read(rig, tile))).toEqual(['get', 'put']);
  });

  test('gives up its least recently used line when it is full', () => {
    const rig = ownedBy(P, { ...ONE_LINE, 'rac.size': 64 });
    read(rig, P, Y);
    expect(read(rig, P, Y + 1024)).toContain('writeback 1>15');
  });
});

describe('delegate', () => {
  const DELEGATE = { protocol: 'delegate' };

  test('the fourth store is answered with the directory entry', () => {
    const rig = new Rig(DELEGATE);
    expect([1, 2, 3, 4].map(() => round(rig).includes('delegate 15>1'))).toEqual([false, false, false, true]);
  });

  test('another writer between them starts the count again', () => {
    const rig = afterRounds(3, DELEGATE);
    write(rig, C1);
    expect([1, 2, 3, 4].map(() => round(rig).includes('delegate 15>1'))).toEqual([false, false, false, true]);
  });

  test('a read without a hint is four messages', () => {
    expect(read(afterRounds(4, DELEGATE), 4).sort()).toEqual([
      'forwardedGet 15>1',
      'get 4>15',
      'newHome 15>4',
      'producerPut 1>4',
    ]);
  });

  test('a round is then eight, none of which touches the home', () => {
    const arrivals = round(afterRounds(4, DELEGATE));
    expect(countsOf(arrivals)).toEqual({ producerInvalidate: 2, writerAck: 2, directGet: 2, producerPut: 2 });
    expect(arrivals.join()).not.toContain('15');
  });

  test('a consumer’s store undelegates the line, and a stale hint is then dropped', () => {
    const rig = afterRounds(4, DELEGATE);
    expect(countsOf(write(rig, C1))).toMatchObject({ revoke: 1, undelegate: 1, invalidate: 2 });
    expect(read(rig, C2).slice(0, 3)).toEqual(['directGet 3>1', 'notHome 1>3', 'get 3>15']);
    write(rig, C1);
    expect(read(rig, C2)[0]).toBe('get 3>15');
  });

  test.each([{ 'delegate.entries': 1 }, { 'rac.size': 64 }])(
    'with %j, a second line costs one its delegation',
    (room) => {
      const rig = afterRounds(4, { ...DELEGATE, ...room }, [X, Y]);
      expect([rig.messages().undelegate, rig.events().forcedUndelegations]).toEqual([1, 1]);
    },
  );
});

describe('delegate-update', () => {
  const UPDATE = { protocol: 'delegate-update' };

  test('a round is six messages, and the consumers hit in their remote access caches', () => {
    const rig = afterRounds(4, UPDATE);
    const before = rig.events();
    expect(countsOf(round(rig))).toEqual({ producerInvalidate: 2, writerAck: 2, push: 2 });
    expect(rig.events()).toMatchObject({ remoteReadMisses: before.remoteReadMisses, racHits: before.racHits + 2 });
  });

  test.each([
    [40, 2],
    [60, 4],
  ])('a second store %i cycles after the first makes %i pushes', (gap, pushes) => {
    const rig = afterRounds(4, UPDATE);
    const arrivals = rig.trace(() => {
      const first = rig.start(P, Op.store, X, 1n);
      while (first.cycles === undefined) pass(rig, 1);
      pass(rig, gap);
      rig.start(P, Op.store, X, 2n);
    });
    expect([countsOf(arrivals).push, rig.load(C1, X).value]).toEqual([pushes, 2n]);
  });

  test('a push answers a read that is on its way', () => {
    const rig = afterRounds(4, UPDATE);
    let load;
    const arrivals = rig.trace(() => {
      rig.start(P, Op.store, X, 9n);
      while (stateAt(rig, P) !== 'producerPushed') pass(rig, 1);
      load = rig.start(C2, Op.load, X);
    });
    expect(arrivals.at(-1)).toBe('producerPut 1>3');
    write(rig, P);
    expect(load.value).toBe(9n);
    expect(load.cycles).toBeLessThan(afterRounds(4, { protocol: 'delegate' }).load(4, X).cycles / 2);
  });
});

describe('perceptron', () => {
  const OPTIONS = { cores: 4, historyLength: 2, trainsOnCause: false };

  test('learns a producer’s round at its second store, and then keeps its weights', () => {
    const perceptron = new Perceptron(OPTIONS);
    const rounds = [1, 2, 3].map(() => {
      for (const core of [C1, C2]) perceptron.load(core);
      perceptron.store(P);
      return [perceptron.predictsPush, [...perceptron.weights]];
    });
    // The last access was core 3's load, and the one before it core 2's.
    const learnt = [0, 0, 0, 1, 1, 0, 0, 0, 1, 0, 1, 0];
    expect(rounds).toEqual([
      [false, Array(12).fill(0)],
      [true, learnt],
      [true, learnt],
    ]);
    expect(perceptron.targets).toEqual([C1, C2]);
  });

  test('trained on the cause of its mistake, learns from the history of the store before', () => {
    const perceptron = new Perceptron({ ...OPTIONS, historyLength: 1, trainsOnCause: true });
    for (const readers of [
      [C1, C2],
      [C2, C1],
    ]) {
      for (const core of readers) perceptron.load(core);
      perceptron.store(P);
    }
    expect([...perceptron.weights]).toEqual([0, 0, 0, 1, 1, 0]);
  });

  test('pushes to both readers from then on, and leaves the producer a readable copy', () => {
    // The first invalidation starts the tracking.
    const rig = afterRounds(3, { protocol: 'perceptron' });
    expect(rig.messages().push).toBe(0);
    for (const value of [4n, 5n]) {
      expect(write(rig, P, value).filter((arrival) => arrival.startsWith('push'))).toHaveLength(2);
      expect([stateAt(rig, P), rig.load(C1, X), rig.load(C2, X)]).toMatchObject([
        'shared',
        { value, cycles: 0 },
        { value, cycles: 0 },
      ]);
    }
    expect(rig.events()).toMatchObject({ pushes: 4, pushesRead: 4, truePositives: 1, falseNegatives: 1 });
  });

  test('never pushes a line that cores take turns to read and write', () => {
    const rig = new Rig({ protocol: 'perceptron' });
    for (let turn = 0; turn < 12; turn++) for (const step of [read, write]) step(rig, 1 + (turn % 3));
    expect(rig.events()).toMatchObject({ pushes: 0, trueNegatives: 11 });
  });
});

describe('explicit', () => {
  const EXPLICIT = inOneStep('explicit', { 'home.interleave': 'line' });
  const [A, B, C, D] = [4, 5, 6, 7];
  const hinted = (rig, targets, value = 1n) =>
    rig.trace(() => rig.start(P, Op.store, X, value, { delivery: { targets } }));

  test('a pset-write goes to its cores, even one that never had the line, and invalidates the rest', () => {
    const rig = sharedBy([A, B], EXPLICIT);
    const arrivals = hinted(rig, [B, C], 9n);
    expect(arrivals.filter((arrival) => !/Ack|Data/.test(arrival)).sort()).toEqual([
      'invalidate 15>4',
      'push 15>5',
      'push 15>6',
      'targetedWrite 1>15',
    ]);
    expect([rig.holders(X), rig.load(C, X)]).toMatchObject([[P, B, C], { value: 9n, cycles: 0 }]);
  });

  test('an owner’s pset-write takes its earlier stores along', () => {
    const rig = new Rig(EXPLICIT);
    write(rig, P, 7n, X + 8);
    expect(typesOf(hinted(rig, [A]))).toEqual(['shareBack', 'targetedWrite', 'push', 'keptAck', 'writeAck']);
    expect(rig.load(A, X + 8)).toMatchObject({ value: 7n, cycles: 0 });
  });

  test('a mask of no other core makes a plain store', () => {
    expect(typesOf(hinted(sharedBy([P, A], EXPLICIT), [P, 99]))).toEqual([
      'getModified',
      'invalidate',
      'goneAck',
      'grant',
    ]);
  });

  test('sel-writes update the sharers, until a new reader starts the set afresh', () => {
    const rig = sharedBy([P, A, B], EXPLICIT);
    expect(countsOf([1, 2, 3].flatMap(() => hinted(rig, undefined)))).toEqual({
      write: 3,
      update: 6,
      keptAck: 6,
      writeAck: 3,
    });
    expect([countsOf(read(rig, D)).invalidate, rig.holders(X)]).toEqual([3, [D]]);
    read(rig, A);
    expect(rig.holders(X)).toEqual([A, D]);
  });

  test('a plain store ends the set too', () => {
    const rig = sharedBy([P, A, B], EXPLICIT);
    hinted(rig, undefined);
    expect(countsOf(write(rig, P)).invalidate).toBe(2);
    expect(countsOf(read(rig, D)).invalidate).toBeUndefined();
  });

  test.each([
    ['page', false, { stream: 1, sharedData: 8 }],
    ['page', true, { streamExclusive: 1, exclusiveData: 8 }],
    ['line', false, { stream: 1, sharedData: 1 }],
  ])('with homes by %s, a stream of 256 bytes is one request', (interleave, isExclusive, counts) => {
    const rig = new Rig({ protocol: 'explicit', 'cache.lineSize': 32, 'home.interleave': interleave });
    expect(countsOf(rig.trace(() => rig.system.dataPorts[P].hints.stream(0x10000, 256, isExclusive)))).toEqual(counts);
    const hits = [...Array(9).keys()].filter(
      (line) => rig.run(P, isExclusive ? Op.store : Op.load, 0x10000 + 32 * line).cycles === 0,
    );
    expect(hits).toHaveLength(Object.values(counts)[1]);
  });
});

test('a stream that evicts one of its own later lines asks for it after the write-back', () => {
  const rig = new Rig({ protocol: 'explicit', 'l1d.size': 256, 'l1d.ways': 2 });
  for (const line of [3, 5]) write(rig, P, 7n, 0x10000 + line * 64);
  const arrivals = typesOf(rig.trace(() => rig.system.dataPorts[P].hints.stream(0x10000, 4 * 64, true)));
  expect(arrivals.slice(0, 3)).toEqual(['writeback', 'writeback', 'streamExclusive']);
  expect(rig.load(P, 0x10000 + 3 * 64)).toMatchObject({ value: 7n, cycles: 0 });
});
