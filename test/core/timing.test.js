// One core on one tile. A miss to DRAM there takes 1 + 1 + 6 + 1 + 75 + 1 + 6 + 1 cycles.
import { describe, expect, test } from 'vitest';
import { runAssembly } from '../support/assembly.js';
import { hasTools } from '../support/tools.js';

const MISS = 92;
/** A buffered store goes to the cache in the cycle after it is issued. */
const STORE_MISS = 'sd x0, 0(s1)';

/** The cycles of some instructions, on their second run: their code is cached, s0's line is owned, and s1's is not. */
async function cyclesOf(body, settings) {
  const { a } = await runAssembly(
    `li s2, 2; addi s1, s0, 64; sd x0, 0(s0)
     1: addi s1, s1, 1024; li t0, 400; 2: addi t0, t0, -1; bnez t0, 2b
     rdcycle a0; ${body}; rdcycle a1
     addi s2, s2, -1; bnez s2, 1b`,
    { settings: { 'dram.gigabytesPerSecond': 'unbounded', ...settings } },
  );
  return Number(a[1] - a[0]) - 1;
}

describe.runIf(hasTools)('an in-order core', () => {
  test.each([
    ['add t1, t1, t1', 1, 'core.integerCycles'],
    ['j 3f; 3:', 1, 'core.branchCycles'],
    ['mul t1, t1, t1', 3, 'core.multiplyCycles'],
    ['div t1, t1, t1', 18, 'core.divideCycles'],
    ['fmadd.d f0, f0, f0, f0', 3, 'core.floatCycles'],
    ['fsqrt.s f0, f0', 15, 'core.floatDivideCycles'],
    ['pause', 8, 'core.pauseCycles'],
    ['ld t1, 0(s0)', 1, 'l1d.latencyCycles'],
    ['amoadd.d t1, t1, (s0)', 1, 'l1d.latencyCycles'],
  ])('takes %s in %i cycles, or as %s says', async (body, cycles, setting) => {
    expect(await cyclesOf(body)).toBe(cycles);
    // The first rdcycle is itself of the integer class.
    expect(await cyclesOf(body, { [setting]: 40 })).toBe(setting === 'core.integerCycles' ? 79 : 40);
  });

  test('waits for a load that misses', async () => {
    expect(await cyclesOf('ld t1, 0(s1)')).toBe(MISS + 1);
  });

  test('goes on past a store that misses, unless it has no store buffer', async () => {
    expect(await cyclesOf(`${STORE_MISS}; ld t1, 0(s0)`)).toBe(2);
    expect(await cyclesOf(STORE_MISS, { 'core.storeBufferEntries': 0 })).toBe(MISS + 1);
  });

  test('waits for room in a full store buffer', async () => {
    const threeStores = `${STORE_MISS}; sd x0, 0(s0); sd x0, 8(s0)`;
    expect(await cyclesOf(threeStores, { 'core.storeBufferEntries': 3 })).toBe(3);
    expect(await cyclesOf(threeStores, { 'core.storeBufferEntries': 2 })).toBe(1 + MISS + 1);
  });

  test('forwards a buffered store to a load within it, and waits for one that only overlaps', async () => {
    expect(await cyclesOf(`${STORE_MISS}; lh t1, 2(s1)`)).toBe(2);
    expect(await cyclesOf('sh x0, 2(s1); ld t1, 0(s1)')).toBe(1 + MISS + 1);
    const { a } = await runAssembly(
      'li t0, 0x1122334455667788; sd x0, 0(s0); sd t0, 0(s0); lhu a0, 3(s0); sb x0, 1(s0); lw a1, 0(s0)',
    );
    expect(a.slice(0, 2)).toEqual([0x4455n, 0x55660088n]);
  });

  test.each(['fence rw, rw', 'fence w, r', 'fence', 'amoswap.d x0, x0, (s0)'])(
    'drains its stores at %s',
    async (fence) => {
      expect(await cyclesOf(`${STORE_MISS}; ${fence}`)).toBe(1 + MISS + 1);
    },
  );

  test.each(['fence r, rw', 'fence rw, w', 'fence w, w', 'fence.tso'])(
    'has nothing to wait for at %s',
    async (fence) => {
      expect(await cyclesOf(`${STORE_MISS}; ${fence}`)).toBe(2);
    },
  );

  test('fetches from the L2 again after fence.i', async () => {
    expect(await cyclesOf('.balign 64; fence.i')).toBeGreaterThan((await cyclesOf('.balign 64; fence')) + 8);
  });

  test('charges each stall to its cause', async () => {
    const text = `lla t2, name; sd x0, 0(s0); .balign 64; slti x0, t2, 1
      ld t1, 1024(s0); sd x0, 1088(s0); fence; addi t1, s0, 1152; amoadd.d x0, x0, (t1); mul t1, t1, t1
      slti x0, t2, 2; .pushsection .rodata; name: .asciz "span"; .popsection`;
    const { regions } = await runAssembly(text, { settings: { 'dram.gigabytesPerSecond': 'unbounded' } });
    expect(regions).toMatchObject([
      { name: 'span', instructions: 7, cycles: 9 + 3 * MISS, l1d: { misses: 3, meanMissCycles: MISS } },
    ]);
    expect(regions[0].time).toEqual({
      compute: 9,
      load: MISS,
      store: 0,
      fence: MISS,
      atomic: MISS,
      fetch: 0,
      system: 0,
      idle: 0,
    });
  });

  test('keeps its counters exact past 2^32 cycles', async () => {
    const sleep =
      'li t0, 10; sd t0, 0(s0); mv a0, s0; li a1, 0; li a7, 101; ecall; rdcycle a0; mul t0, t0, t0; rdcycle a1';
    const { a, cycles, time } = await runAssembly(sleep, { maxCycles: 2e10 });
    expect(a[0]).toBeGreaterThan(10n ** 10n);
    expect(a[1] - a[0]).toBe(4n);
    expect(Object.values(time).reduce((sum, part) => sum + part)).toBe(cycles);
  });
});
