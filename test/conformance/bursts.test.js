import { expect, test } from 'vitest';
import { PROTOCOLS } from '../../src/coherence/registry.ts';
import { Op } from '../../src/memory/port.ts';
import { Dice } from '../../src/support/dice.ts';
import { Rig } from '../memory/rig.js';

const ONE_WAY = {
  cores: 2,
  'cache.lineSize': 16,
  'l1d.size': 16,
  'l1d.ways': 1,
  'coma.size': 16,
  'coma.whenFull': 'swap',
  'cache.evictionBuffers': 1,
  'dram.latencyNanoseconds': 5,
};

test.each(PROTOCOLS.filter(({ controllers }) => controllers).map(({ name }) => name))(
  'under %s, AMOs to one word perform in the order issued while lines compete for a way',
  (protocol) => {
    for (const site of ['l1', 'home']) {
      const rig = new Rig({ ...ONE_WAY, protocol, 'amo.site': site });
      const dice = new Dice(1);
      const issued = [[], [], []];
      for (let count = 0; count < 3000; count++) {
        const line = dice.below(issued.length);
        const address = 4096 + 16 * line;
        if (dice.chance(0.3)) rig.start(dice.below(2), dice.pick([Op.load, Op.store]), address + 8);
        else issued[line].push(rig.start(0, Op.atomic, address, 1n));
        rig.clock.run(count % 8 === 7 ? Infinity : rig.clock.now + dice.below(12));
      }
      for (const outcomes of issued) expect(outcomes.map(({ value }) => Number(value))).toEqual([...outcomes.keys()]);
    }
  },
);
