import { describe, expect, test } from 'vitest';
import { compare, simulate } from '../../dist/index.js';
import { undocumentedFields } from '../support/manual.js';
import { compile, compileText, newDirectory, STATIC, withoutHost } from '../support/programs.js';
import { boardFor, underQemu } from '../support/systems.js';
import { hasSystemTools, hasTools } from '../support/tools.js';

const FFT = { program: 'fft', args: ['-n', '4096'], cores: 4, fastForward: true };
const total = (counts) => Object.values(counts).reduce((sum, count) => sum + count, 0);

test('only the region is timed, and every cycle is still accounted for', async () => {
  const [result, whole] = [await simulate(FFT), await simulate({ ...FFT, fastForward: false })];
  const [region] = result.regions;
  expect(result.stdout).toBe(whole.stdout);
  expect(total(result.time)).toBe(4 * result.cycles);
  expect(total(region.time)).toBe(4 * region.cycles);
  expect(result.fastForward.entries).toBe(1);
  expect(result.fastForward.timedCycles - region.cycles).toBeLessThan(500);
  expect(result.l1d.loads - region.l1d.loads).toBeLessThan(100);
  expect(region.dram.reads).toBeGreaterThan(whole.regions[0].dram.reads);
  expect(undocumentedFields(result)).toEqual(['stdout', 'stderr']);
});

test('a warm-up is timed and left out of the region', async () => {
  const [cold, warm] = [await simulate(FFT), await simulate({ ...FFT, warmUp: 100_000 })];
  const left = cold.regions[0].instructions - warm.regions[0].instructions;
  expect(warm.cycles).toBe(cold.cycles);
  expect(left).toBeGreaterThanOrEqual(100_000);
  expect(left).toBeLessThanOrEqual(100_000 + 4 * 64);
});

test('a profile is of the timed part', async () => {
  const { profile, fastForward } = await simulate({ ...FFT, profile: true });
  const instructions = profile.functions.reduce((sum, each) => sum + each.instructions, 0);
  expect(instructions).toBe(fastForward.timedInstructions);
});

test('short cuts change nothing', async () => {
  const run = (shortcuts) =>
    simulate({ ...FFT, warmUp: 5000, roi: ['verify'], settings: { 'host.shortcuts': shortcuts } });
  expect(withoutHost(await run('on'))).toEqual(withoutHost(await run('off')));
});

test('figures that could mislead are warned of', async () => {
  expect((await simulate({ ...FFT, warmUp: 1e9 })).warnings).toEqual([
    expect.stringMatching(/shorter than the warm-up/),
  ]);
  expect((await simulate({ ...FFT, args: ['-h'] })).warnings).toEqual([expect.stringMatching(/no region began/)]);
  const { program, cores, ...rest } = FFT;
  const { warnings } = await compare({ ...rest, programs: [program], protocols: ['mesi'], span: 'run' });
  expect(warnings).toEqual([expect.stringMatching(/no measure of speed/)]);
  await expect(simulate({ program, warmUp: 5 })).rejects.toThrow(/--fast-forward/);
});

describe.runIf(hasTools)('with many changes over', () => {
  test('each starts cold, and the counts go on', async () => {
    const program = compileText(`volatile long data[512];
      __attribute__((noinline)) void touch(void) { for (int i = 0; i < 512; i += 8) data[i]++; }
      int main(void) { for (int i = 0; i < 5; i++) touch(); return data[0]; }`);
    const result = await simulate({ program, roi: ['touch'], fastForward: true, cores: 2 });
    expect(result).toMatchObject({ exitCode: 5, fastForward: { entries: 5 } });
    expect(result.regions[0].l1d.missesByCause.cold).toBeGreaterThanOrEqual(5 * 64);
    expect(result.links.reduce((sum, { flits }) => sum + flits, 0)).toBe(result.network.flitHops);
  });

  test('cores that are always switching threads still stop for a region', async () => {
    const settings = { 'linux.timeSliceCycles': 500, 'linux.switchCycles': 2000 };
    const options = { program: 'fft', args: ['-n', '256', '-p', '12'], cores: 4, fastForward: true, maxCycles: 1e8 };
    expect(await simulate({ ...options, settings })).toMatchObject({ stopReason: 'exit', fastForward: { entries: 1 } });
  });

  test.each(['mesi', 'tardis-rc', 'em-ra', 'osprey'])(
    'threads that sleep, wake and are in system calls carry on under %s',
    async (protocol) => {
      const program = compile('tests-riscv/linux/futex.c', [...STATIC, '-lm']);
      const options = { program, protocol, cores: 3, cwd: newDirectory(), roi: ['pthread_create'], check: true };
      const result = await simulate({ ...options, fastForward: true });
      expect(result).toMatchObject({ exitCode: 0, diagnosis: null });
      expect(result.fastForward.entries).toBeGreaterThan(3);
    },
  );
});

test.runIf(hasSystemTools).each(['paging', 'devices'])('a board changes over with all harts live: %s', async (name) => {
  const result = await simulate({
    ...boardFor(name),
    protocol: 'tardis-rc',
    roi: ['printf'],
    fastForward: true,
    check: true,
  });
  expect(result).toMatchObject(underQemu(name));
  expect(result.fastForward.entries).toBeGreaterThan(10);
});
