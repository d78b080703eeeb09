import { describe, expect, test } from 'vitest';
import { simulate } from '../../dist/index.js';
import { Op } from '../../src/memory/port.ts';
import { Count } from '../../src/support/counters.ts';
import { SMALL_KERNELS } from '../support/machines.js';
import { undocumentedFields } from '../support/manual.js';
import { Rig } from './rig.js';
import { countsOf, evict, ownedBy, read, sharedBy, stateAt, write, X, Y } from './signatures.js';

const [A, B, C, H] = [0, 1, 4, 15];
const ARMCO = { protocol: 'armco', 'armco.predictor': 'ideal' };
const DDCACHE = { protocol: 'ddcache' };
const withoutHints = (arrivals) => arrivals.filter((arrival) => !arrival.startsWith('forget'));
const reachHome = (arrivals) => arrivals.filter((arrival) => arrival.endsWith(`>${H}`));
const readTwice = (rig, tile) => [...read(rig, tile), ...read(rig, tile)];

describe('armco', () => {
  test('the brief’s signature: writes in place, and then a line that migrates', () => {
    const rig = ownedBy(A, ARMCO);
    for (const tile of [B, C, B, C]) expect(write(rig, tile, 9n)).toEqual([`peerWrite ${tile}>0`, `wordAck 0>${tile}`]);
    expect([rig.holders(X), stateAt(rig, A)]).toEqual([[A], 'modified']);

    expect(read(rig, B)).toEqual(['peerRead 1>0', 'word 0>1']);
    expect(countsOf(withoutHints(write(rig, B, 10n)))).toEqual({ peerWrite: 1, movedData: 1, moved: 1, ack: 2 });
    expect(stateAt(rig, B)).toBe('migratory');

    const arrivals = withoutHints(read(rig, C));
    expect([arrivals.slice(0, 3), arrivals.length]).toEqual([['peerRead 4>1', 'movedData 1>4', 'moved 1>15'], 5]);
    expect([stateAt(rig, B), rig.load(C, X).value, write(rig, C)]).toEqual(['invalid', 10n, []]);
  });

  test.each([
    ['two reads', [read, read], ['shared', 'shared']],
    ['a write and a read', [write, read], ['shared', 'shared']],
    ['a read and a write', [read, write], ['invalid', 'migratory']],
    ['two writes', [write, write], ['invalid', 'modified']],
  ])('table 2: %s back to back', (_, accesses, states) => {
    const rig = ownedBy(A, ARMCO);
    for (const access of accesses) access(rig, B);
    expect([stateAt(rig, A), stateAt(rig, B)]).toEqual(states);
  });

  test('a migratory line that its holder has not written is shared again', () => {
    const rig = ownedBy(A, ARMCO);
    for (const [access, tile] of [
      [read, B],
      [write, B],
      [read, C],
      [read, A],
    ])
      access(rig, tile);
    expect([stateAt(rig, A), stateAt(rig, C)]).toEqual(['shared', 'shared']);
  });

  test('a store in place makes a migratory line an ordinary one', () => {
    const rig = ownedBy(A, ARMCO);
    for (const [access, tile] of [
      [read, B],
      [write, B],
      [write, C],
      [write, A],
    ])
      access(rig, tile);
    expect([rig.holders(X), stateAt(rig, B)]).toEqual([[B], 'modified']);
  });

  test('a supplier that loses the line tells its last reader', () => {
    const rig = sharedBy([A, B], { protocol: 'armco' });
    expect(evict(rig, A)).toContain('forget 0>1');
  });

  test('an upgrade whose only other sharer wrote last makes the line migratory', () => {
    const rig = ownedBy(A, ARMCO);
    readTwice(rig, B);
    write(rig, B);
    expect(stateAt(rig, B)).toBe('migratory');
  });

  test('the table learns the invalidator, and a core that used the line twice in a row asks for all of it', () => {
    const rig = sharedBy([B, B, C], { protocol: 'armco' });
    write(rig, A);
    expect(read(rig, C)).toEqual(['peerRead 4>0', 'word 0>4']);
    expect(read(rig, B).slice(0, 2)).toEqual(['peerRead 1>0', 'copyData 0>1']);
  });

  test('a wrong guess goes on to the home, and a far L1 is not asked', () => {
    for (const [writer, first] of [
      [A, 'peerRead 1>0'],
      [14, 'read 1>15'],
    ]) {
      const rig = sharedBy([B, C], { protocol: 'armco' });
      write(rig, writer, 7n);
      evict(rig, writer);
      expect(read(rig, B)[0]).toBe(first);
      expect([rig.load(B, X).value, rig.events().mispredictions]).toEqual([7n, Number(writer === A)]);
    }
  });

  test('figure 2b: a write that overtakes a notice waits for both copies', () => {
    const rig = sharedBy([A, 2], ARMCO);
    const arrivals = rig.trace(() => [rig.start(C, Op.load, X), rig.start(H, Op.store, X, 5n)]);
    const order = ['copied 0>15', 'ackAndInvalidate 15>4', 'invalidateAck 0>15', 'exclusiveData 15>15'];
    expect(arrivals.filter((arrival) => order.includes(arrival))).toEqual(order);
    expect([arrivals.at(-1), rig.holders(X)]).toEqual([order[3], [H]]);
  });

  test('a write in place ends the holder’s reservation, and an AMO fetches the line', () => {
    const rig = new Rig(ARMCO);
    rig.run(A, Op.loadReserved, X);
    expect(write(rig, B).at(-1)).toBe('wordAck 0>1');
    expect([stateAt(rig, A), rig.run(A, Op.storeConditional, X, 5n).value]).toEqual(['modified', 1n]);
    rig.run(C, Op.atomic, X, 1n);
    expect(rig.holders(X)).toEqual([C]);
  });

  test('an access in place evicts nothing', () => {
    const rig = ownedBy(A, { ...ARMCO, 'l1d.size': 64, 'l1d.ways': 1 });
    read(rig, B, Y);
    read(rig, B);
    expect(stateAt(rig, B, Y)).toBe('exclusive');
  });

  test('the model prices a read in place by section 5.2', () => {
    const rig = ownedBy(A, {
      ...ARMCO,
      'mesh.linkCycles': 4,
      'mesh.routerCycles': 2,
      'l1d.latencyCycles': 2,
      'l2.latencyCycles': 14,
    });
    read(rig, B);
    const totals = rig.counters[0].map((_, index) => rig.count(index)).subarray(Count.total);
    const { model } = rig.controllers.gauges.figuresOf(totals, { cycles: 100 });
    const [cost, fromSharer, indirection] = [2 * 6 + 20 + 2, 2 * (5 - 1) * 6 + 14 - 2, 2 * 6 * 6 + 20 + 2];
    expect(model).toMatchObject({ costCycles: cost, benefitCycles: fromSharer + indirection });
    expect(model.speedup).toBeCloseTo(1 + (fromSharer + indirection) / 1600);
  });
});

describe('ddcache', () => {
  /** A is the keeper, and B and C have used their copies twice. */
  function kept(settings) {
    const rig = ownedBy(A, { ...DDCACHE, ...settings });
    for (const tile of [B, B, B, C, C]) read(rig, tile);
    return rig;
  }

  test('the brief’s signature: the keeper invalidates, pushes and hands over without the home’s bytes', () => {
    const rig = kept();
    expect(write(rig, A, 8n)).toEqual([
      'keeperInvalidate 0>1',
      'keeperInvalidate 0>4',
      'keeperAck 1>0',
      'keeperAck 4>0',
    ]);
    expect(read(rig, B)).toEqual(['peerRead 1>0', 'keeperData 0>1', 'push 0>4']);
    expect(rig.load(C, X)).toMatchObject({ value: 8n, cycles: 0 });
    const arrivals = withoutHints(write(rig, B, 9n));
    expect(Object.keys(countsOf(arrivals)).sort()).toEqual(
      ['peerGetModified', 'movedGrant', 'keeperInvalidate', 'keeperAck', 'moved', 'ack', 'confirm'].sort(),
    );
    expect([arrivals.length, arrivals.at(-1), reachHome(arrivals)]).toEqual([7, 'confirm 0>1', ['moved 0>15']]);
    expect(rig.system.homes[H].array.words.every((word) => word === 0)).toBe(true);
  });

  test('a consumer that has not used its push gets no more, and an outsider’s read clears the list', () => {
    const rig = kept();
    for (const step of [() => write(rig, A), () => readTwice(rig, B), () => write(rig, A)]) step();
    expect(read(rig, B)).toEqual(['peerRead 1>0', 'keeperData 0>1']);
    const other = kept();
    for (const step of [() => write(other, A), () => read(other, 5), () => read(other, B)]) step();
    expect([other.events().pushes, kept({ 'ddcache.pushes': 'off' }).events().pushes]).toEqual([0, 0]);
  });

  test('a line that is probably private is delegated, until another core reads it', () => {
    const rig = sharedBy([A], DDCACHE);
    expect([stateAt(rig, A), rig.events().delegations]).toEqual(['exclusive', 1]);
    expect(read(rig, B)).toContain('downgradeData 0>15');
    expect([rig.system.homes[H].stateOf(X / 64), rig.count(Count.dramWrites)]).toEqual(['clean', 0]);
  });

  test('an evicting keeper takes its sharers’ copies, and sends the line home', () => {
    const rig = kept();
    expect(reachHome(evict(rig, A))).toEqual(['writeback 0>15']);
    expect([rig.holders(X), rig.load(5, X).value]).toEqual([[], 7n]);
  });

  test('delegated lines need only tags, and those that come home compete for the ways', () => {
    const rig = new Rig({ ...DDCACHE, 'l2.size': 128, 'l2.ways': 2, 'ddcache.extraTags': 2, 'ddcache.droppedWays': 1 });
    const lines = [0, 1, 2, 3].map((index) => X + 1024 * index);
    for (const address of lines) write(rig, A, BigInt(address), address);
    expect(lines.map((address) => stateAt(rig, A, address))).toEqual(Array(4).fill('modified'));
    for (const address of lines) evict(rig, A, address);
    expect(rig.count(Count.dramWrites)).toBe(3);
    expect(lines.map((address) => Number(rig.load(B, address).value))).toEqual(lines);
  });
});

test('storage is near the papers’: 70 KB for ARMCO, and a little less than the baseline’s for DDCache', async () => {
  const resultOf = (protocol) =>
    simulate({ program: 'tsp', args: SMALL_KERNELS.tsp, preset: 'hossain-ddcache', protocol });
  const [base, armco, ddcache] = await Promise.all(['s-nuca', 'armco', 'ddcache'].map(resultOf));
  const extraKiB = ({ storage }) => (16 * (storage.bytesPerTile - base.storage.bytesPerTile)) / 1024;
  // The paper leaves out the bit that a fifth state takes.
  expect(extraKiB(armco)).toBe(70 + 2);
  expect(extraKiB(ddcache) - extraKiB(armco)).toBeCloseTo(32 - 256 + (4 * 4096 * (30 + 19)) / 8192);
  expect(undocumentedFields(ddcache.regions)).toEqual([]);
});
