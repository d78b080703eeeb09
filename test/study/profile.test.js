import { describe, expect, test } from 'vitest';
import { simulate } from '../../dist/index.js';
import { SMALL_KERNELS } from '../support/machines.js';
import { undocumentedFields } from '../support/manual.js';
import { compile, hartmesh, STATIC, withoutHost } from '../support/programs.js';
import { hasTools } from '../support/tools.js';

const sum = (values) => values.reduce((total, value) => total + value, 0);
const WATER = { program: 'water', args: SMALL_KERNELS.water, cores: 4 };

describe.runIf(hasTools)('the profile', () => {
  const planted = (...flags) => compile('tests-riscv/profile/sharing.c', [...STATIC, ...flags]);

  test.each(['mesi', 'tardis-rc'])(
    'under %s finds planted false sharing by name, offsets and threads',
    async (protocol) => {
      const { profile } = await simulate({ program: planted(), cores: 4, protocol, profile: true });
      expect(profile.falselyShared).toMatchObject([
        { name: 'tallies', threads: 4, pattern: 'widely-written', trueSharing: 0 },
      ]);
      for (const party of profile.falselyShared[0].collisions.flatMap(({ writer, victim }) => [writer, victim]))
        expect(party.offset).toBe(8 * party.thread);
      expect(profile.lines[0].name).toBe('tallies');
      expect(profile.functions[0]).toMatchObject({ name: 'count_hits' });
    },
  );

  test('says so in the summary, and is silent on the padded twin', () => {
    const summary = (program) => hartmesh(['run', program, '--cores', '4', '--profile']).stderr;
    expect(summary(planted())).toMatch(
      /False sharing\n.*\n +tallies 0x\w+ +thread \d at offset \d+ \(tallies.*thread \d at offset \d+/,
    );
    expect(summary(planted('-DPADDED'))).not.toMatch(/false/i);
  });

  test('classes each line’s sharing', async () => {
    const { profile } = await simulate({ program: planted('-DPADDED'), cores: 4, protocol: 'mi', profile: true });
    const patterns = Object.fromEntries(profile.lines.map(({ name, pattern }) => [name, pattern]));
    expect(patterns).toMatchObject({
      table: 'read-only',
      news: 'producer-consumer',
      balance: 'migratory',
      noise: 'widely-written',
    });
    expect(profile.patterns.private.lines).toBeGreaterThan(100);
  });
});

test.each(['mesi', 'none'])('under %s, the instruments change no result, and their parts add up', async (protocol) => {
  let text = '';
  const perfetto = {
    write: (piece) => {
      text += piece;
    },
  };
  const watched = await simulate({ ...WATER, protocol, profile: true, traceLine: 'team', perfetto });
  const { profile, tracedLine, ...result } = watched;
  expect(withoutHost(result)).toEqual(withoutHost(await simulate({ ...WATER, protocol })));
  expect(sum(Object.values(profile.patterns).map(({ misses }) => misses))).toBe(result.l1d.misses);
  expect(sum(profile.functions.map(({ cycles }) => cycles)) / (4 * result.cycles - result.time.idle)).toBeCloseTo(1, 1);
  expect(sum(result.links.map(({ flits }) => flits))).toBe(result.network.flitHops);
  expect([result.activity.instructions, result.activity.misses, result.activity.flitHops].map(sum)).toEqual([
    result.instructions,
    result.l1d.misses,
    result.network.flitHops,
  ]);
  expect(undocumentedFields(watched, ['patterns']).filter((name) => !name.startsWith('std'))).toEqual([]);

  const { traceEvents } = JSON.parse(text);
  const slices = traceEvents.filter(({ ph }) => ph === 'X');
  expect(slices.find(({ name }) => name === 'parallel').dur).toBe(result.regions[0].cycles / 1000);
  expect(1000 * sum(slices.filter(({ name }) => name === 'load').map(({ dur }) => dur))).toBeCloseTo(
    result.time.load,
    3,
  );
  for (const [index, slice] of slices.entries()) {
    const next = slices.slice(index + 1, index + 50).find(({ tid }) => tid === slice.tid);
    if (next) expect(next.ts).toBeGreaterThanOrEqual(slice.ts + slice.dur - 1e-9);
  }
  expect(tracedLine.arrivals.length).toBe(
    Math.min(200, traceEvents.filter(({ args }) => args?.line === tracedLine.address).length),
  );
});
