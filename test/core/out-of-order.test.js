import { describe, expect, test } from 'vitest';
import { litmus, simulate } from '../../dist/index.js';
import { DATA_ADDRESS } from '../../src/check/testbed.ts';
import { Replay } from '../../src/memory/speculation.ts';
import { Count } from '../../src/support/counters.ts';
import { runAssembly } from '../support/assembly.js';
import { Bench } from '../support/bench.js';
import { SMALL_KERNELS } from '../support/machines.js';
import { hasTools } from '../support/tools.js';

const CORE = { 'core.model': 'out-of-order' };
/** From a load's issue until its value can be used, for a miss to DRAM on one tile. */
const MISS = 93;

/** The cycles of some instructions on their third run, when their code is cached and s1's lines are not. */
async function cyclesOf(body, settings) {
  const { a } = await runAssembly(
    `li s2, 3; li a7, 222; li a0, 0; li a1, 1 << 20; li a2, 3; li a3, 0x22; li a4, -1; li a5, 0; ecall
     mv s1, a0; sd s0, 0(s0); li s3, 4096
     1: add s1, s1, s3; ld t0, -64(s1); ld t0, 0(s0); fence; addi s4, s1, -2048
     rdcycle a0; ${body}; rdcycle a1
     addi s2, s2, -1; bnez s2, 1b`,
    { settings: { ...CORE, 'dram.gigabytesPerSecond': 'unbounded', ...settings } },
  );
  return Number(a[1] - a[0]);
}

const repeated = (text, times) => Array(times).fill(text).join('; ');
const perRepeat = async (body, settings) =>
  ((await cyclesOf(repeated(body, 96), settings)) - (await cyclesOf(repeated(body, 48), settings))) / 48;

describe.runIf(hasTools)('its throughput', () => {
  test.each([
    ['add t1, t1, t1', 1],
    ['mul t1, t1, t1', 3],
    ['fadd.d f0, f0, f0', 3],
    ['div t1, t1, t1', 18],
    ['ld t0, 0(t0)', 1],
    ['mul t1, t1, t1; add t1, t1, t1', 4],
  ])('on a chain of %s is one in %i cycles, however wide it is', async (body, cycles) => {
    expect(await perRepeat(body, { 'core.width': 4 })).toBe(cycles);
  });

  test.each([1, 2, 4])('on independent instructions is its width of %i, whatever their latency', async (width) => {
    expect(await perRepeat('mul t1, t2, t2; fadd.d f0, f1, f1', { 'core.width': width })).toBe(2 / width);
  });

  test('is that of the longest of three chains', async () => {
    expect(await perRepeat('mul t1, t1, t1; add t2, t2, t2; add t3, t3, t3', { 'core.width': 4 })).toBe(3);
  });

  test('on independent divisions is that of one divider of each kind', async () => {
    expect(await perRepeat('div t1, t2, t2; fdiv.d f0, f1, f1')).toBe(18);
  });

  test('through memory is a cycle a forwarded load', async () => {
    expect(await perRepeat('sd t1, 8(s0); ld t1, 8(s0); addi t1, t1, 1', { 'core.width': 4 })).toBe(2);
  });

  const misses = (count) => Array.from({ length: count }, (_, index) => `ld t1, ${64 * index}(s4)`).join('; ');
  const beyondOne = async (body, settings) => (await cyclesOf(body, settings)) - (await cyclesOf(misses(1), settings));

  test.each(['rvwmo', 'tso', 'sc'])('under %s, eight misses overlap, and cost a cycle more each', async (ordering) => {
    expect(await beyondOne(misses(8), { 'core.width': 1, 'core.ordering': ordering })).toBe(7);
  });

  test('they take turns without speculation, or room in the load queue or the window', async () => {
    expect(await beyondOne(misses(8), { 'core.ordering': 'tso', 'core.loadSpeculation': 'off' })).toBe(7 * MISS);
    // A load enters in the cycle in which the last commits, and issues in the next.
    expect(await beyondOne(misses(8), { 'core.width': 4, 'core.loadQueueEntries': 4 })).toBe(MISS + 1);
    expect(await beyondOne(misses(8), { 'core.reorderEntries': 1 })).toBe(7 * (MISS + 1));
  });

  test('stores that miss overlap under TSO only if they prefetch', async () => {
    const stores = `${misses(8).replaceAll('ld', 'sd')}; fence`;
    const [on, off] = await Promise.all(
      ['on', 'off'].map((prefetch) => cyclesOf(stores, { 'core.ordering': 'tso', 'core.storePrefetch': prefetch })),
    );
    expect(on).toBeLessThan(MISS + 16);
    expect(off).toBeGreaterThanOrEqual(8 * MISS);
  });

  test('a misprediction costs the redirect, and its path leaves no trace', async () => {
    const random = `li t1, 200; li t2, 12345; li t3, 6364136223846793005; rdcycle a0
      1: mul t2, t2, t3; addi t2, t2, 1; bltz t2, 2f; addi a2, a2, 1; sd a2, 0(s0); j 3f
      2: addi a3, a3, 1; 3: addi t1, t1, -1; bnez t1, 1b; rdcycle a1; ld a4, 0(s0)`;
    const run = (settings) => runAssembly(random, { settings });
    const [inOrder, near, far] = await Promise.all(
      [{}, { ...CORE, 'core.redirectCycles': 20 }, { ...CORE, 'core.redirectCycles': 120 }].map(run),
    );
    expect(near.a.slice(2)).toEqual(inOrder.a.slice(2));
    expect(near.window.mispredictions).toBeGreaterThan(60);
    expect(near.window.squashedInstructions).toBeGreaterThan(near.window.mispredictions);
    expect((far.cycles - near.cycles) / 100 / near.window.mispredictions).toBeCloseTo(1, 1);
  });

  test('a load that passes a store to its bytes is replayed, and learns to wait', async () => {
    const { a, window } = await runAssembly(
      `li t1, 50; li t3, 1; 1: div t2, s0, t3; sd t1, 0(t2); ld t4, 0(s0); add a0, a0, t4; addi t1, t1, -1; bnez t1, 1b`,
      { settings: CORE },
    );
    expect(a[0]).toBe(1275n);
    expect(window.replays.storeAlias).toBe(1);
  });

  test('a wrong path raises no fault and no floating-point flag', async () => {
    const { a, exitCode, window } = await runAssembly(
      `li t3, 1; div t1, t3, t3; bnez t1, 1f; ld t2, 0(x0); fdiv.d f0, f1, f1; sd t2, 0(x0); 1: frflags a0`,
      { settings: CORE },
    );
    expect([exitCode, a[0]]).toEqual([0, 0n]);
    expect(window.squashedInstructions).toBeGreaterThan(2);
  });
});

test.each(['barnes', 'radix', 'tsp'])('%s on one thread retires what the in-order core does', async (program) => {
  const retired = async (settings) => {
    const lines = [];
    const trace = { kinds: ['instructions'], write: (line) => lines.push(line.slice(line.indexOf('core'))) };
    const result = await simulate({ program, args: SMALL_KERNELS[program], cores: 1, settings, trace });
    return { stdout: result.stdout, instructions: result.instructions, lines: lines.join('\n') };
  };
  const [inOrder, outOfOrder] = [await retired({}), await retired({ ...CORE, 'core.width': 4 })];
  expect(outOfOrder.lines === inOrder.lines).toBe(true);
  expect([outOfOrder.stdout, outOfOrder.instructions]).toEqual([inOrder.stdout, inOrder.instructions]);
});

describe('a load that has passed another', () => {
  const [FLAG, DATA] = [DATA_ADDRESS + 64 * 2, DATA_ADDRESS + 64 * 3];
  const SLOW_ADDRESS = repeated('div x8 x8 x11', 10);

  /** The flag's address comes late, and meanwhile another core writes the data and then the flag. */
  function pass(settings, between = 'addi x0 x0 0') {
    const bench = new Bench({ cores: 4, ...CORE, ...settings }, [
      `${SLOW_ADDRESS}; ld x5 0(x8); ${between}; ld x6 0(x9)`,
      'sd x11 0(x9); fence w,w; sd x11 0(x8)',
    ]);
    const reader = { core: 0, program: 0, registers: { 8: FLAG, 9: DATA, 11: 1 } };
    bench.run({ core: 1, program: 1, registers: { 8: FLAG + 1024, 9: DATA + 1024, 11: 1 } }, reader);
    const { count } = bench.run(reader, { core: 1, program: 1, registers: { 8: FLAG, 9: DATA }, delay: 40 });
    return { seen: [bench.register(0, 5), bench.register(0, 6)], replays: (cause) => count(Count.replays + cause) };
  }

  test('keeps its stale value under RVWMO', () => {
    expect(pass({}).seen).toEqual([1, 0]);
  });

  test.each([
    [{}, 'fence r,r', Replay.snoop],
    [{ 'core.ordering': 'tso' }, undefined, Replay.snoop],
    [{ 'core.ordering': 'sc', protocol: 'write-update' }, undefined, Replay.snoop],
    [{ 'core.ordering': 'tso', protocol: 'locality', 'nuca.placement': 'static' }, undefined, Replay.uncopied],
  ])('is replayed with %j and %s', (settings, between, cause) => {
    const { seen, replays } = pass(settings, between);
    expect(seen).toEqual([1, 1]);
    expect(replays(cause)).toBe(1);
  });
});

test.each([
  ['rvwmo', ['MP+fence+ctrl', 'SB']],
  ['tso', ['SB']],
  ['sc', []],
])('under %s, litmus tests show all that the model allows of %j', async (ordering, relaxed) => {
  const files = ['MP+fence+ctrl', 'SB'].map(
    (name) => new URL(`../../tests-riscv/litmus/${name}.litmus`, import.meta.url).pathname,
  );
  const { tests, consistency } = await litmus({ files, settings: { ...CORE, 'core.ordering': ordering } });
  expect(consistency).toBe(ordering);
  expect(tests.filter(({ observed }) => observed.length === 4).map(({ name }) => name)).toEqual(relaxed);
});

test('a setting of the other core, or one that the protocol fixes, is warned of', async () => {
  const warningsOf = async (options) => (await simulate({ program: 'lu', maxCycles: 1, ...options })).warnings;
  expect(await warningsOf({ settings: { 'core.width': 4 } })).toEqual([
    'core.width is ignored, since core.model is in-order',
  ]);
  expect(await warningsOf({ settings: { ...CORE, 'core.storeBufferEntries': 0 } })).toHaveLength(1);
  expect(await warningsOf({ protocol: 'em-ra', settings: { 'core.storeBufferEntries': 4 } })).toEqual([
    'em-ra always has core.storeBufferEntries=0, so 4 is ignored',
  ]);
  expect(await warningsOf({ settings: { ...CORE, 'core.width': 4 } })).toEqual([]);
});

test('--roi changes no cycle', async () => {
  const run = (roi) => simulate({ program: 'water', args: SMALL_KERNELS.water, cores: 2, settings: CORE, roi });
  const [plain, probed] = [await run([]), await run(['lock_acquire'])];
  expect(probed.regions.find(({ name }) => name === 'lock_acquire').entries).toBeGreaterThan(20);
  expect([probed.cycles, probed.window]).toEqual([plain.cycles, plain.window]);
});

test.runIf(hasTools)('a failed SC slows no loads but the next few', async () => {
  const loads = `li t1, 20; 3: ${repeated('ld t2, 0(s0); fence w,w', 8)}; addi t1, t1, -1; bnez t1, 3b`;
  const [failed, plain] = await Promise.all([`sc.d t2, x0, (s0); ${loads}`, loads].map((body) => cyclesOf(body)));
  expect(failed - plain).toBeLessThan(40);
});
