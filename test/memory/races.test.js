// Random accesses from many ports at once, on caches of a few lines. Each must see the latest value at the moment that it
// performs, which the image holds.
import { describe, expect, test } from 'vitest';
import { PROTOCOLS } from '../../src/coherence/registry.ts';
import { Access, Op } from '../../src/memory/port.ts';
import { Alarm } from '../../src/support/clock.ts';
import { seeded } from '../support/random.js';
import { Rig } from './rig.js';

const TINY = {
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

class CheckedAccess extends Access {
  perform(view, at, image) {
    const held = Array.from({ length: this.bytes }, (_, index) => view.getUint8(at + index));
    if (held.some((byte, index) => byte !== image.bytes[this.address + index]))
      throw new Error(`stale bytes at ${this.address}`);
    super.perform(view, at, image);
  }
}

describe.each(PROTOCOLS.filter(({ controllers }) => controllers).map(({ name }) => name))('%s', (protocol) => {
  test.each(Object.keys(MACHINES))('keeps every copy current, and finishes, with %s', (machine) => {
    const rig = new Rig({ protocol, ...MACHINES[machine] });
    const random = seeded(7);
    let [started, finished] = [0, 0];
    const next = (port) => {
      if (started === ACCESSES) return;
      started++;
      const completed = () => {
        finished++;
        rig.clock.schedule(new Alarm(() => next(port)), 1 + random.below(random.pick([2, 60])));
      };
      const bytes = random.pick([4, 8]);
      const address = 0x10000 + 16 * random.below(random.pick([2, LINES])) + bytes * random.below(16 / bytes);
      const access = new CheckedAccess({ completed }).describe(
        random.pick([Op.load, Op.load, Op.store, Op.atomic, Op.loadReserved]),
        address,
        bytes,
      );
      access.value = random.bits(64);
      access.combine = (old, operand) => old + operand;
      if (port.issue(access)) completed();
    };
    for (const port of [...rig.system.dataPorts, ...rig.system.dataPorts]) next(port);
    rig.clock.run(1e8);
    rig.system.checkProgress();
    expect(finished).toBe(ACCESSES);
    expect(rig.messages().forwardModified).toBeGreaterThan(100);
  });
});
