// The checker alone, told of executions that no protocol here would produce.
import { describe, expect, test } from 'vitest';
import { allocateOnHeap } from '../../src/memory/arena.ts';
import { Image } from '../../src/memory/image.ts';
import { Access, FenceOrder, Op } from '../../src/memory/port.ts';
import { Checker } from '../../src/memory-model/checker.ts';

const [X, Y] = [0x1000, 0x1040];

function machine(model, historyStores = 64, searchesOrder = false) {
  const image = new Image(0x2000, allocateOnHeap);
  const checker = new Checker({ model, image, clock: { now: 0 }, lineBytes: 64, historyStores, searchesOrder });
  const monitors = [0, 1].map((hart) => (searchesOrder ? checker.speculationMonitorOf(hart) : checker.monitorOf(hart)));
  const begin = (hart, op, address, value, fields = {}) => {
    const access = Object.assign(
      new Access({}).describe(op, address, 4),
      { low: value, combine: (a, b) => a + b },
      fields,
    );
    monitors[hart].begin(access, 0x100);
    return access;
  };
  /** Performs on a copy of the line that holds `held`. */
  const finish = (access, held = 0) => {
    const copy = new DataView(new ArrayBuffer(8));
    copy.setInt32(0, held, true);
    if (access.op !== Op.fence) access.perform(copy, 0, image);
    access.witness.completed(access);
  };
  return {
    checker,
    monitors,
    begin,
    finish,
    store: (hart, address, value, fields) => finish(begin(hart, Op.store, address, value, fields)),
    load: (hart, address, held, fields) => finish(begin(hart, Op.load, address, 0, fields), held),
    fence: (hart, orders) => finish(begin(hart, Op.fence, 0, 0, { orders })),
  };
}

test('a load must return the latest store’s bytes, where there is no logical time', () => {
  const { store, load, checker } = machine('rvwmo');
  store(0, X, 7);
  load(1, X, 7);
  expect(checker.counts).toEqual({ loads: 1, stores: 1, atomics: 0, unchecked: 0 });
  expect(() => load(1, X, 0)).toThrow('a load returned 0x0, where the memory model demands 0x7');
});

test('a load that straddles two doublewords is checked in both', () => {
  const { store, load } = machine('sc');
  store(0, X + 8, 0x11);
  load(1, X + 6, 0x11_0000);
  expect(() => load(1, X + 6, 0)).toThrow('demands 0x110000');
});

describe('in logical time', () => {
  const published = (model) => {
    const made = machine(model);
    made.store(0, X, 1, { stamp: 10 });
    made.store(0, Y, 1, { stamp: 11 });
    made.load(1, Y, 1, { stamp: 11 });
    return made;
  };

  test('an old value is right at an old stamp, and the new one is wrong there', () => {
    const { load } = published('rvwmo');
    load(1, X, 0, { stamp: 9 });
    expect(() => load(1, X, 1, { stamp: 9 })).toThrow('demands 0x0');
  });

  test.each([
    ['TSO', 'tso', () => ({}), 'TSO keeps them in order'],
    ['a fence', 'rvwmo', ({ fence }) => fence(1, FenceOrder.readRead), 'a fence or trap lies between them'],
    ['a trap', 'rvwmo', ({ monitors }) => monitors[1].trapped(), 'a fence or trap lies between them'],
    ['a dependency', 'rvwmo', () => ({ after: 11 }), 'a load that it depends on'],
    [
      'an acquire',
      'rvwmo',
      ({ begin, finish }) => finish(begin(1, Op.loadReserved, Y, 0, { stamp: 11, acquire: true }), 1),
      'is an acquire',
    ],
  ])('%s forbids going back', (_, model, order, message) => {
    const made = published(model);
    const fields = order(made);
    expect(() => made.load(1, X, 0, { stamp: 9, ...fields })).toThrow(message);
  });

  test('a fence of other sets does not', () => {
    const { fence, load, checker } = published('rvwmo');
    fence(1, FenceOrder.all & ~FenceOrder.readRead);
    load(1, X, 0, { stamp: 9 });
    expect(checker.counts.loads).toBe(2);
  });

  test('a core never sees an older version of a location after a newer', () => {
    expect(() => published('rvwmo').load(1, Y, 0, { stamp: 3 })).toThrow('went back to an older value');
  });

  test('a store may not be slipped in before a load that missed it', () => {
    const { load, store } = machine('rvwmo');
    load(1, X, 0, { stamp: 20 });
    expect(() => store(0, X, 1, { stamp: 15 })).toThrow('before an access to its doubleword');
  });

  test('what reaches behind the history is counted as unchecked', () => {
    const { load, store, checker } = machine('rvwmo', 4);
    for (let stamp = 1; stamp <= 8; stamp++) store(0, X, stamp, { stamp });
    load(1, X, 99, { stamp: 2 });
    load(1, X, 6, { stamp: 6 });
    expect(checker.counts).toMatchObject({ loads: 1, unchecked: 1 });
  });
});

test.each([
  ['sc', Op.load, true],
  ['tso', Op.load, false],
  ['tso', Op.store, true],
  ['rvwmo', Op.store, false],
])('under %s, that op %i passes a store is a violation: %s', (model, op, forbidden) => {
  const { begin, finish } = machine(model);
  const store = begin(0, Op.store, X, 1);
  finish(begin(0, op, Y, 0));
  (forbidden ? expect(() => finish(store)) : expect(() => finish(store)).not).toThrow(
    'before an earlier one of its core',
  );
});

test('nothing passes a store to its own bytes, and a forwarded load gets that store’s', () => {
  const { begin, load, monitors } = machine('rvwmo');
  begin(0, Op.store, X, 5);
  expect(() => monitors[0].forwarded(begin(0, Op.load, X, 4))).toThrow('demands 0x5');
  expect(() => load(0, X, 0)).toThrow('passed an earlier store');
});

test('an AMO on a stale copy is caught', () => {
  const { begin, finish } = machine('sc');
  finish(begin(0, Op.atomic, X, 1), 0);
  expect(() => finish(begin(1, Op.atomic, X, 1), 0)).toThrow('demands 0x1');
});

test.each([
  ['another core’s store of the same value', ({ store }) => store(1, X, 0), 'another core had stored'],
  ['a trap', ({ monitors }) => monitors[0].trapped(), 'without a reservation'],
])('an SC may not succeed after %s', (_, meddle, message) => {
  const made = machine('sc');
  made.finish(made.begin(0, Op.loadReserved, X, 0));
  meddle(made);
  expect(() => made.finish(made.begin(0, Op.storeConditional, X, 1))).toThrow(message);
});

test('an access must perform before it completes', () => {
  const store = machine('sc').begin(0, Op.store, X, 1);
  expect(() => store.witness.completed(store)).toThrow('completed without performing');
});

describe('where stores are not atomic', () => {
  /** Hart 0's store of 7 has its place, and has yet to reach every hart. */
  function spreading() {
    const made = machine('non-atomic');
    const store = made.begin(0, Op.store, X, 7);
    store.perform(new DataView(new ArrayBuffer(8)), 0, made.checker.options.image);
    return { ...made, settle: () => store.witness.completed(store) };
  }

  test('a load may miss one until it completes, but returns no other value', () => {
    const { load, settle } = spreading();
    load(1, X, 0);
    expect(() => spreading().load(1, X, 3)).toThrow('demands 0x7');
    settle();
    expect(() => load(1, X, 0)).toThrow('demands 0x7');
  });

  test('a hart that has seen one, or made it, cannot miss it', () => {
    const { load } = spreading();
    load(1, X, 7);
    expect(() => load(1, X, 0)).toThrow('demands 0x7');
    expect(() => spreading().load(0, X, 0)).toThrow('demands 0x7');
  });

  test('an atomic misses none', () => {
    const { begin, finish } = spreading();
    expect(() => finish(begin(1, Op.atomic, X, 1), 0)).toThrow('demands 0x7');
  });

  test('a fence waits until the stores before it have reached every hart', () => {
    const { fence, store, settle } = spreading();
    fence(0, FenceOrder.writeWrite);
    store(0, Y, 1);
    expect(settle).toThrow('a fence or trap lies between them');
  });
});

describe('where loads run ahead', () => {
  /** `early` performs a load now, and gives what commits it. */
  function speculating(model) {
    const made = machine(model, 64, true);
    const early = (hart, address, held) => {
      const load = new Access({}).describe(Op.load, address, 4);
      const copy = new DataView(new ArrayBuffer(8));
      copy.setInt32(0, held, true);
      made.monitors[hart].speculate(load, 0x100);
      load.perform(copy, 0, made.checker.options.image);
      return () => made.monitors[hart].commit(load);
    };
    return { ...made, early };
  }

  function passMessage(model, flagValue, between = () => {}) {
    const made = speculating(model);
    const data = made.early(1, X, 0);
    if (flagValue === 0) made.early(1, Y, 0)();
    made.store(0, X, 1);
    made.fence(0, FenceOrder.writeWrite);
    made.store(0, Y, 1);
    if (flagValue === 1) made.early(1, Y, 1)();
    between(made);
    data();
  }

  test('a stale load is allowed unless some order forbids it', () => {
    expect(() => passMessage('tso', 0)).not.toThrow();
    expect(() => passMessage('rvwmo', 1)).not.toThrow();
    expect(() => passMessage('tso', 1)).toThrow('no memory order explains');
    expect(() => passMessage('rvwmo', 1, ({ fence }) => fence(1, FenceOrder.readRead))).toThrow(
      'no memory order explains',
    );
  });

  test('two loads may each pass a store under TSO, and only one under SC', () => {
    const buffer = (model, harts) => {
      const { early, store } = speculating(model);
      const loads = harts.map((hart) => early(hart, [Y, X][hart], 0));
      store(0, X, 1);
      store(1, Y, 1);
      for (const commit of loads) commit();
    };
    expect(() => buffer('tso', [0, 1])).not.toThrow();
    expect(() => buffer('sc', [0])).not.toThrow();
    expect(() => buffer('sc', [0, 1])).toThrow('no memory order explains');
  });

  test('a load may not miss its own core’s earlier store, or what an earlier load saw', () => {
    const own = speculating('rvwmo');
    const passed = own.early(0, X, 0);
    own.store(0, X, 5);
    expect(passed).toThrow('demands 0x5');
    const { early, store } = speculating('rvwmo');
    const second = early(1, X, 0);
    store(0, X, 1);
    early(1, X, 1)();
    expect(second).toThrow('went back to an older value');
  });
});
