// Random accesses straight at the ports, two at a time at each and over the real mesh, on caches of a few lines.
import { describe, expect, test } from 'vitest';
import { PROTOCOLS } from '../../src/coherence/registry.ts';
import { Access, Op } from '../../src/memory/port.ts';
import { Checker } from '../../src/memory-model/checker.ts';
import { Alarm } from '../../src/support/clock.ts';
import { Rig } from '../memory/rig.js';
import { LITTLE_ROOM } from '../support/machines.js';
import { seeded } from '../support/random.js';
import { sample } from './subjects.js';

const TINY = {
  ...LITTLE_ROOM,
  'coma.size': 64,
  'cache.lineSize': 16,
  'l1d.size': 32,
  'l1d.ways': 2,
  'l2.size': 32,
  'l2.ways': 2,
  'dram.latencyNanoseconds': 10,
};
const MACHINES = {
  'tiny caches': { cores: 4, ...TINY },
  'one way everywhere, on a slow thin mesh': {
    ...TINY,
    cores: 6,
    'l1d.ways': 1,
    'l2.ways': 1,
    'cache.evictionBuffers': 1,
    'mesh.flitBits': 16,
    'mesh.vcFlits': 1,
    'mesh.vcsPerClass': 3,
    'l2.latencyCycles': 1,
  },
  'private L2s': {
    cores: 5,
    ...TINY,
    'l1d.size': 16,
    'l1d.ways': 1,
    'l2.sharing': 'private',
    'directory.entries': 2,
    'directory.ways': 2,
  },
  'a large L2 and 40 cores': { cores: 40, ...TINY, 'l2.size': 'unbounded' },
};
const ACCESSES = 6000;
const LINES = 20;

describe.each(PROTOCOLS.filter(({ controllers }) => controllers))('$name', ({ name: protocol, needsSharedL2 }) => {
  const machines = Object.keys(MACHINES).filter((name) => !(needsSharedL2 && MACHINES[name]['l2.sharing']));
  test.each(
    sample(
      machines,
      PROTOCOLS.findIndex(({ name }) => name === protocol),
    ),
  )('returns the right bytes, and finishes, with %s', (machine) => {
    const rig = new Rig({ protocol, ...MACHINES[machine] });
    const checker = new Checker({
      model: 'rvwmo',
      image: rig.image,
      clock: rig.clock,
      lineBytes: 16,
      historyStores: ACCESSES,
    });
    const random = seeded(7);
    let [started, finished] = [0, 0];
    const next = (port, monitor) => {
      if (started === ACCESSES) return;
      started++;
      const completed = () => {
        finished++;
        access.witness.completed(access);
        rig.clock.schedule(new Alarm(() => next(port, monitor)), 1 + random.below(random.pick([2, 60])));
      };
      const bytes = random.pick([4, 8]);
      const address = 0x10000 + 16 * random.below(random.pick([2, LINES])) + bytes * random.below(16 / bytes);
      const access = new Access({ completed }).describe(
        random.pick([Op.load, Op.load, Op.store, Op.atomic, Op.loadReserved]),
        address,
        bytes,
      );
      access.value = random.bits(64);
      access.combine = (old, operand) => old + operand;
      monitor.begin(access, 0);
      if (port.issue(access)) completed();
    };
    for (const [id, port] of [...rig.system.dataPorts, ...rig.system.dataPorts].entries())
      next(port, checker.monitorOf(id));
    rig.clock.run(1e8);
    rig.system.checkProgress();
    expect(finished).toBe(ACCESSES);
    expect(checker.counts.loads).toBeGreaterThan(ACCESSES / 2);
    expect(Object.values(rig.messages()).reduce((a, b) => a + b)).toBeGreaterThan(ACCESSES);
  });
});
