import { existsSync } from 'node:fs';
import { describe, expect, test } from 'vitest';
import { SHARED_LITMUS } from '../support/programs.js';
import { LONG, litmus, SUBJECTS, sample, stress, TIMEOUT, verify } from './subjects.js';

// Each has a model for either kind of core.
const CORES = [
  { 'core.storeBufferEntries': 0, 'core.ordering': 'sc' },
  { 'core.storeBufferEntries': 8, 'core.ordering': 'tso' },
  { 'core.storeBufferEntries': 8, 'core.storeDrain': 'out-of-order', 'core.ordering': 'rvwmo' },
];
// Where every guess of a predictor is tried, two lines make too many states to finish, so those searches may stop short.
const TWO_LINES = { lines: 2, operations: 2, maxStates: 3_000_000 };
const SEARCHES = LONG
  ? [{}, { caches: 2 }, TWO_LINES, { ...TWO_LINES, conflicts: false }]
  : [{ caches: 2, operations: 2, accesses: ['load', 'store', 'lrsc'] }];

/** The stores of an out-of-order core then prefetch, and the search has them do so. */
const PREFETCHING = { 'core.ordering': 'tso' };

const reachedBy = (results) => new Set(results.flatMap(({ coverage }) => coverage.reached));

const failuresOf = ({ tests, refused }) => [
  ...refused,
  ...tests.filter((test) => test.forbidden.length > 0 || test.diagnosis),
];

describe.each(SUBJECTS)('$name', { timeout: TIMEOUT }, ({ choice, hasCaches, place }) => {
  test('passes stress and the search, which reach the entries of its tables', async () => {
    const results = [
      await stress({ ...choice, operations: LONG ? 10_000_000 : 120_000 }),
      await stress({ ...choice, operations: LONG ? 500_000 : 15_000, seed: 2, mesh: true }),
    ];
    for (const size of hasCaches ? SEARCHES : []) {
      const repeatsDefault = size === SEARCHES[1] && results.at(-1).caches === size.caches;
      if (!repeatsDefault) results.push(await verify({ ...choice, ...size, settings: PREFETCHING }));
    }
    const unreachedBy = () => results[0].coverage.unreached.filter((entry) => !reachedBy(results).has(entry));
    // A race among four caches is beyond the search, and stress meets some only once in millions of operations.
    for (let seed = 3; LONG && !choice.pinned && seed < 8 && unreachedBy().length > 0; seed++)
      results.push(await stress({ ...choice, operations: 10_000_000, seed }));
    for (const { verdict, failure, counterexample, lines, states } of results) {
      expect(failure ?? counterexample ?? null).toBeNull();
      expect(verdict).toBe(lines === 2 && states > TWO_LINES.maxStates ? 'incomplete' : 'pass');
    }
    const allowed = LONG && !choice.pinned ? 0 : 0.1 * reachedBy(results).size;
    expect(unreachedBy().length, unreachedBy().join()).toBeLessThanOrEqual(allowed);
  });

  test.each(sample(CORES, place))('shows no forbidden state of the bundled litmus tests with %j', async (settings) => {
    const result = await litmus({ ...choice, settings, runs: LONG ? 2000 : 80 });
    expect(failuresOf(result)).toEqual([]);
    expect(result.tests.filter(({ observed }) => observed.length > 1).length).toBeGreaterThan(20);
  });

  test.runIf(LONG && existsSync(SHARED_LITMUS))('shows no forbidden state of the public litmus tests', async () => {
    for (const settings of [{}, CORES[2]]) {
      const result = await litmus({ ...choice, settings, files: [SHARED_LITMUS], runs: 100 });
      expect(failuresOf(result)).toEqual([]);
      expect(result.tests).toHaveLength(600);
    }
  });
});
