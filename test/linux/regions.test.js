import { describe, expect, it } from 'vitest';
import { compare } from '../../dist/index.js';
import { compile, newFile, qemu, STATIC, withoutHost } from '../support/programs.js';
import { hasTools } from '../support/tools.js';
import { build, DYNAMIC, expectSuccess, MACHINES, run } from './guests.js';

async function measure(mode, options, flags = STATIC) {
  const result = await run(build('regions.c', flags), { args: [mode], ...options });
  expectSuccess(result);
  return result;
}

/** The program's work comes in blocks of 1,000 instructions, beside which calls and marks add a few. */
const outline = ({ regions }) =>
  regions.map(({ name, entries, closed, instructions }) => [name, entries, closed, Math.round(instructions / 1000)]);
const sum = (values) => values.reduce((total, value) => total + value, 0);

describe.runIf(hasTools).each(MACHINES)('regions under $protocol on $cores', (machine) => {
  it('nest, repeat and may stay open', async () => {
    const result = await measure('marked', machine);
    expect(outline(result).slice(0, 2)).toEqual([
      ['outer', 1, true, 6],
      ['inner', 3, true, 3],
    ]);
    expect(result.regions[2]).toMatchObject({ name: 'unclosed', closed: false });
    expect(result.regions[0].systemCalls).toBe(0);
    expect(result.warnings).toEqual(['region "never begun" was ended while it was not open; that end is ignored']);
  });

  it('may start while threads run, and count every core', async () => {
    const [late] = (await measure('while_threads_run', machine)).regions;
    expect(late.perCore.map(({ time }) => sum(Object.values(time)))).toEqual(Array(machine.cores).fill(late.cycles));
    expect(late.perCore.filter(({ instructions }) => instructions > 500)).toHaveLength(Math.min(machine.cores, 2));
  });

  it('follow gem5’s pseudo-instructions', async () => {
    expect(outline(await measure('gem5', machine))).toEqual([
      ['gem5', 2, true, 2],
      ['work-7', 1, true, 1],
    ]);
  });

  it('cover the outermost calls of a function', async () => {
    expect(outline(await measure('calls', { ...machine, roi: ['kernel', 'recursive'] }))).toEqual([
      ['kernel', 3, true, 3],
      ['recursive', 3, true, 6],
    ]);
  });

  it('stay open while any thread is in the function, and change no timed run', async () => {
    const watched = await measure('calls_in_threads', { ...machine, roi: ['recursive'] });
    const [{ closed, instructions }] = watched.regions;
    expect(closed).toBe(true);
    expect(instructions).toBeGreaterThanOrEqual(24_000);
    expect(instructions).toBeLessThan(watched.instructions);
    if (machine.protocol === 'none') return;
    const plain = await measure('calls_in_threads', machine);
    expect(withoutHost({ ...watched, regions: [], inputs: plain.inputs })).toEqual(withoutHost(plain));
  });
});

describe.runIf(hasTools)('naming a function', () => {
  it('works in a position-independent program', async () => {
    expect(outline(await measure('calls', { roi: ['kernel'] }, DYNAMIC))).toEqual([['kernel', 3, true, 3]]);
  });

  it('takes a C++ name as it was written', async () => {
    const source = `namespace solver { struct Grid { [[gnu::noipa]] int step(int n) const { return n; } }; }
      [[gnu::noipa]] static int plain(double x) { return x; }
      int main() { return solver::Grid().step(0) + plain(0); }`;
    const { regions } = await run(compile(newFile('names.cpp', source)), { roi: ['solver::Grid::step', 'plain'] });
    expect(regions.map(({ name }) => name).sort()).toEqual(['plain', 'solver::Grid::step']);
  });

  it('ends the region of a thread that exits inside it', async () => {
    expect((await measure('thread_exit', { roi: ['exits_inside'] })).regions).toMatchObject([{ closed: true }]);
  });

  it('warns of one that is never called', async () => {
    expect((await measure('marked', { roi: ['kernel'] })).warnings.at(-1)).toMatch(/^kernel was never called/);
  });

  it('refuses an unknown one, and a stripped program', async () => {
    await expect(measure('calls', { roi: ['kernal'] })).rejects.toThrow(/did you mean "kernel"/);
    await expect(measure('calls', { roi: ['kernel'] }, [...STATIC, '-s'])).rejects.toThrow(/has been stripped/);
  });
});

it.runIf(hasTools)('a comparison says which span it used', async () => {
  const spansOf = async (options) => {
    const common = { programs: [build('regions.c')], protocols: ['none'], cores: [1], args: ['calls'], jobs: 1 };
    return (await compare({ ...common, ...options })).runs.map(({ span }) => span);
  };
  expect([await spansOf({}), await spansOf({ roi: ['kernel'] })]).toEqual([['run'], ['kernel']]);
});

it.runIf(hasTools)('the marks of hartmesh.h do nothing under qemu', () => {
  expect(qemu(build('regions.c'), ['marked']).status).toBe(0);
});
