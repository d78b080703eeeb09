import { describe, expect, test } from 'vitest';
import { SMALL_KERNELS } from '../support/machines.js';
import { withoutHost } from '../support/programs.js';
import { SUBJECTS, simulate } from './subjects.js';

const sum = (values) => Object.values(values).reduce((total, value) => total + value, 0);
const WATER = { program: 'water', args: SMALL_KERNELS.water, cores: 5 };

describe.each(SUBJECTS)('under $name', ({ choice }) => {
  test.each([undefined, 30_011])(
    'the parts add up, for the run and its region, with a limit of %s cycles',
    async (maxCycles) => {
      const result = await simulate({
        ...WATER,
        ...choice,
        maxCycles,
        settings: { 'core.fetchCycles': 1, 'l1d.latencyCycles': 2 },
      });
      expect(result.stopReason).toBe(maxCycles ? 'limit' : 'exit');
      if (maxCycles) expect(result).toMatchObject({ cycles: maxCycles, exitCode: 124, partial: true });
      for (const span of [result, ...result.regions]) {
        expect(span.perCore.map(({ time }) => sum(time))).toEqual(span.perCore.map(() => span.cycles));
        expect(Math.min(...span.perCore.flatMap(({ time }) => Object.values(time)))).toBeGreaterThanOrEqual(0);
        expect(sum(span.perCore.map(({ instructions }) => instructions))).toBe(span.instructions);
        expect(span.instructions).toBeLessThanOrEqual(
          span.time.compute * (span.window ? result.config['core.width'] : 1),
        );
        if (span.window) expect(sum(span.window.time)).toBe(span.cycles * WATER.cores);
      }
    },
  );

  test('a trace changes nothing, and has a line for each instruction and message', async () => {
    const lines = [];
    const run = { program: 'lu', args: ['-n', '8'], cores: 2, ...choice };
    const traced = await simulate({ ...run, trace: { write: (line) => lines.push(line) } });
    expect(withoutHost(traced)).toEqual(withoutHost(await simulate(run)));
    expect(lines.filter((line) => / 0x\w+: /.test(line))).toHaveLength(traced.instructions);
    expect(lines.filter((line) => line.includes(' syscall '))).toHaveLength(traced.systemCalls);
    expect(lines.filter((line) => line.includes(' message ')).length).toBeGreaterThanOrEqual(sum(traced.messages) - 2);
  });
});
