import { describe, expect, test } from 'vitest';
import { protocols } from '../../dist/index.js';
import { Rig } from './rig.js';
import { countsOf, evict, flitsOf, onMesh, ownedBy, read, sharedBy, stateAt, write, X } from './signatures.js';

const [A, B, C] = [0, 1, 4];
const LINE = X / 64;
const REUSE = { protocol: 'llc-replication', 'nuca.placement': 'static', 'mesh.flitBits': 64 };
const hasReplica = (rig, tile, line = LINE) => rig.system.homes[tile].room.has(line);
const visit = (rig, tile, address = X) => onMesh([...read(rig, tile, address), ...evict(rig, tile, address)]);
const visits = (rig, tile, count) => Array.from({ length: count }, () => visit(rig, tile).length);
/** Slices of one set of two ways. */
const TWO_WAYS = { 'l2.size': 128, 'l2.ways': 2 };
const atHome = (tile, index) => 0x20000 + 64 * (16 * index + tile);

describe('victim-replication', () => {
  test('a second miss sends nothing, and leaves no replica', () => {
    const rig = new Rig({ protocol: 'victim-replication' });
    expect(visit(rig, A)).toEqual(['getShared 0>15', 'replicaExclusiveData 15>0']);
    expect(hasReplica(rig, A)).toBe(true);
    expect([onMesh(read(rig, A)), hasReplica(rig, A)]).toEqual([[], false]);
  });

  test('a written victim stays dirty through its moves', () => {
    const rig = new Rig({ protocol: 'victim-replication' });
    write(rig, A, 7n);
    evict(rig, A);
    read(rig, A);
    expect(rig.load(B, X)).toMatchObject({ value: 7n, messages: { downgradeData: 1 } });
  });

  test('another tile waits for a written replica to be read from its slice', () => {
    const cyclesWith = (isEvicted) => {
      const rig = ownedBy(A, { protocol: 'victim-replication', 'l2.latencyCycles': 40 });
      if (isEvicted) evict(rig, A);
      return rig.load(B, X).cycles;
    };
    expect(cyclesWith(true) - cyclesWith(false)).toBe(39 - 4);
  });

  test('a victim takes the way of a line that nobody shares, and never of one that somebody does', () => {
    const rig = new Rig({ protocol: 'victim-replication', ...TWO_WAYS });
    for (const index of [0, 1]) read(rig, A, atHome(A, index));
    expect(visit(rig, A).at(-1)).toBe('evictionNotice 0>15');
    evict(rig, A, atHome(A, 1));
    visit(rig, A);
    expect([hasReplica(rig, A), rig.system.homes[A].stateOf(atHome(A, 1) / 64)]).toEqual([true, 'absent']);
  });
});

describe('victim-migration', () => {
  test('the home of a migrated line keeps only its tag, and gets the bytes back unwritten', () => {
    const rig = new Rig({ protocol: 'victim-migration', ...TWO_WAYS, 'llc.extraTags': 1 });
    rig.image.view.setBigInt64(X, 42n, true);
    expect(visit(rig, A).at(-1)).toBe('migrated 0>15');
    for (const index of [0, 1]) read(rig, B, atHome(15, index));
    expect([rig.system.homes[15].stateOf(LINE), hasReplica(rig, A)]).toEqual(['exclusive', true]);
    const { value, messages } = rig.load(C, X);
    expect([value, messages.downgradeData, messages.readMemory, messages.writeMemory]).toEqual([
      42n,
      1,
      undefined,
      undefined,
    ]);
    // Three lines now want the two ways.
    expect(rig.events().directoryEvictions).toBe(1);
  });
});

describe('asr', () => {
  const ALWAYS = { protocol: 'asr', 'asr.level': 1 };

  test('an evicted line of two readers is read again without a message, and its replica stays', () => {
    const rig = sharedBy([A, B], ALWAYS);
    for (const tile of [A, B]) evict(rig, tile);
    expect([onMesh(read(rig, A)), onMesh(read(rig, B)), hasReplica(rig, A)]).toEqual([[], [], true]);
  });

  test('private lines, and those written since they were shared, go to the home', () => {
    expect(visits(new Rig(ALWAYS), A, 2)).toEqual([3, 3]);
    const rig = sharedBy([A, B], ALWAYS);
    write(rig, B);
    visit(rig, A);
    expect(visits(rig, A, 2)).toEqual([3, 3]);
    evict(rig, B);
    expect(hasReplica(rig, B)).toBe(false);
  });

  test('its level is the share of victims that it keeps', () => {
    const rig = new Rig({ protocol: 'asr', 'asr.level': 0.25, 'l1d.size': '512KB' });
    for (let index = 0; index < 400; index++) {
      read(rig, B, atHome(15, index));
      visit(rig, A, atHome(15, index));
    }
    expect(rig.events().replicasMade).toBeGreaterThan(75);
    expect(rig.events().replicasMade).toBeLessThan(125);
  });
});

describe('llc-replication', () => {
  test('three misses go to the home, the third makes the replica, and the rest stay in the tile', () => {
    const [rig, plain] = [new Rig(REUSE), new Rig({ ...REUSE, protocol: 's-nuca' })];
    const arrivals = [];
    expect(flitsOf(rig, ...Array(5).fill(() => arrivals.push(...visit(rig, A))))).toBe(32);
    expect(countsOf(arrivals)).toEqual({ getShared: 3, replicaExclusiveData: 3, evictionNotice: 2 });
    expect(flitsOf(plain, () => expect(visits(plain, A, 5)).toEqual([3, 3, 3, 3, 3]))).toBe(55);

    const reports = [];
    rig.system.fabric.onArrival = ({ type, count }) => type.name === 'invalidateAck' && reports.push(count & 255);
    rig.store(B, X, 1n);
    read(rig, A);
    expect([reports, hasReplica(rig, A)]).toEqual([[3], true]);
  });

  test('a replica hit takes as long as a hit at a home in the same tile', () => {
    const [rig, local] = [new Rig(REUSE), new Rig(REUSE)];
    visits(rig, A, 3);
    visit(local, 15);
    expect(rig.load(A, X).cycles).toBe(local.load(15, X).cycles);
  });

  test('a replica that is evicted unused demotes its core, and takes the L1’s copy with it', () => {
    const rig = new Rig({ ...REUSE, ...TWO_WAYS, 'llc.replacement': 'lru' });
    visits(rig, A, 2);
    read(rig, A);
    for (const index of [0, 1]) read(rig, B, atHome(A, index));
    expect([stateAt(rig, A), rig.events().replicaDemotions]).toEqual(['invalid', 1]);
    for (const index of [0, 1]) evict(rig, B, atHome(A, index));
    expect(visits(rig, A, 4)).toEqual([3, 3, 2, 0]);
  });

  test.each([
    ['any', 0],
    ['shared', 2],
  ])('with %s replicas, a lone writer’s fourth miss sends %i messages', (replicas, messages) => {
    const rig = new Rig({ ...REUSE, 'llc.replicas': replicas });
    for (let turn = 0; turn < 3; turn++) {
      write(rig, A);
      evict(rig, A);
    }
    expect(onMesh(write(rig, A))).toHaveLength(messages);
  });

  test('with shared replicas alone, a lone reader gets one too', () => {
    expect(visits(new Rig({ ...REUSE, 'llc.replicas': 'shared' }), A, 4)).toEqual([3, 3, 2, 0]);
  });

  test('another’s write clears a core’s count', () => {
    const rig = new Rig(REUSE);
    for (let turn = 0; turn < 4; turn++) {
      visits(rig, A, 2);
      write(rig, B);
    }
    expect(rig.events().replicasMade).toBe(0);
  });

  test.each([
    ['limited', true],
    ['complete', false],
  ])('under the %s classifier, a new core follows the vote of the others: %s', (classifier, replicates) => {
    const rig = new Rig({ ...REUSE, 'llc.classifier': classifier, 'llc.trackedCores': 1 });
    visits(rig, A, 3);
    read(rig, B);
    expect(hasReplica(rig, B)).toBe(replicates);
  });

  test.each([
    ['fewest-copies', 'exclusive'],
    ['lru', 'invalid'],
  ])('under %s, the oldest line, which an L1 has, ends up %s', (replacement, state) => {
    const rig = sharedBy([A], { ...REUSE, ...TWO_WAYS, 'llc.replacement': replacement });
    for (const index of [0, 1]) visit(rig, B, atHome(15, index));
    expect(stateAt(rig, A)).toBe(state);
  });

  test('a cluster shares one replica, and answers an invalidation once', () => {
    const rig = sharedBy([A], { ...REUSE, 'llc.threshold': 1, 'llc.clusterCores': 4 });
    for (const tile of [B, C]) expect(read(rig, tile).filter((arrival) => /15/.test(arrival))).toEqual([]);
    const atHome = write(rig, 10).filter((arrival) => /(5>15|15>5)$/.test(arrival) && !/15>15/.test(arrival));
    expect(atHome).toEqual(['replicaInvalidate 15>5', 'invalidateAck 5>15']);
    expect(rig.holders(X)).toEqual([10]);
  });

  test.each([
    [{}, 27],
    [{ 'llc.trackedCores': 5 }, 45],
    [{ 'llc.classifier': 'complete' }, 192],
  ])('with %j an entry has the paper’s %i bits, and 2 for a replica', (settings, bits) => {
    const bitsOf = (name) => new Rig({ ...settings, protocol: name, cores: 64 }).controllers.home.storageBits(64);
    expect(bitsOf('llc-replication') - bitsOf('r-nuca')).toBe(bits + 2);
  });

  test('`protocols` lists the replica’s table too', () => {
    const { controllers } = protocols().find(({ name }) => name === 'llc-replication');
    expect(controllers.map(({ name }) => name)).toEqual(['cache', 'home', 'replica']);
  });
});
