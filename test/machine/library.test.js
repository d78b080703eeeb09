import { expect, test } from 'vitest';
import * as library from '../../dist/index.js';
import { SMALL_KERNELS } from '../support/machines.js';
import { withoutHost } from '../support/programs.js';

const { compare, InputError, simulate } = library;
const FFT = { programs: ['fft'], args: SMALL_KERNELS.fft, protocols: ['mi', 'mesi'], cores: [4, 1] };

test('the library exports what it has promised, and nothing by accident', () => {
  expect(Object.keys(library).sort()).toEqual([
    'InputError',
    'compare',
    'disassemble',
    'explore',
    'litmus',
    'noc',
    'protocols',
    'readConfigFile',
    'report',
    'route',
    'simulate',
    'stress',
    'sweep',
    'sweepNetwork',
    'verify',
    'workloads',
  ]);
});

test.each([
  [{ program: 'fft', core: 4 }, /unknown option "core"; did you mean "cores"/],
  [{ program: 'fft', args: '-n 4' }, /options.args: .*expected array/],
  [{ program: 'fft', maxCycles: -1 }, /options.maxCycles/],
  [{ program: 'fft', settings: { 'l1d.way': 2 } }, /did you mean "l1d.ways"/],
  [undefined, /options: .*expected object/],
])('%j is rejected', async (options, message) => {
  await expect(simulate(options)).rejects.toThrow(InputError);
  await expect(simulate(options)).rejects.toThrow(message);
});

test('a guest that fails is a result, and not an error', async () => {
  expect(await simulate({ program: 'fft', args: ['-n', '3'] })).toMatchObject({
    exitCode: 2,
    stopReason: 'exit',
    stderr: expect.stringContaining('fft'),
  });
});

test('an abort ends a run with the results so far', async () => {
  const abort = new AbortController();
  const result = await simulate({
    program: 'lu',
    args: ['-n', '2048'],
    signal: abort.signal,
    onProgress: () => abort.abort(),
  });
  expect(result).toMatchObject({ stopReason: 'interrupted', partial: true, exitCode: 130 });
  expect(result.instructions).toBeGreaterThan(0);
});

test('speedup is against the first protocol, and scaling against the fewest cores, over the program’s region', async () => {
  const { runs } = await compare(FFT);
  expect(runs.map(({ protocol, cores, span }) => [protocol, cores, span])).toEqual([
    ['mi', 4, 'parallel'],
    ['mesi', 4, 'parallel'],
    ['mi', 1, 'parallel'],
    ['mesi', 1, 'parallel'],
  ]);
  const [mi4, mesi4, mi1, mesi1] = runs.map(({ regions }) => regions[0].cycles);
  expect(runs.map(({ speedup }) => speedup)).toEqual([1, mi4 / mesi4, 1, mi1 / mesi1]);
  expect(runs.map(({ scaling }) => scaling)).toEqual([mi1 / mi4, mesi1 / mesi4, 1, 1]);
  const whole = (await compare({ ...FFT, span: 'run' })).runs;
  expect(whole[1]).toMatchObject({ span: 'run', speedup: runs[0].cycles / runs[1].cycles });
});

test('a comparison is the same on one thread as on several', async () => {
  expect(withoutHost(await compare({ ...FFT, jobs: 3 }))).toEqual(withoutHost(await compare({ ...FFT, jobs: 1 })));
});

test('a run that stops early has no speedup', async () => {
  const { runs } = await compare({
    ...FFT,
    protocols: ['mesi', 'none'],
    cores: [1],
    span: 'run',
    maxCycles: 200_000,
    jobs: 1,
  });
  expect(runs).toMatchObject([
    { stopReason: 'limit', speedup: null, spanCycles: null },
    { stopReason: 'exit', speedup: null, scaling: 1 },
  ]);
});
