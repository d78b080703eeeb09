import { type StressCase, sizeOf } from './stress-case.ts';

/** Removing an operation moves all the timing, so each smaller case gets several seeds in which to fail again. */
const SEEDS_PER_CASE = 12;
/** Bounds the work, in operations. A chip costs about as much to build as `TRIAL_COST` do to run. */
const BUDGET = 3_000_000;
const TRIAL_COST = 500;

function* smallerThan(failing: StressCase): Generator<StressCase> {
  const { programs, repeats } = failing;
  for (const fewer of new Set([1, repeats >> 1, repeats - 1]))
    if (fewer >= 1 && fewer < repeats) yield { ...failing, repeats: fewer };
  const longest = Math.max(...programs.map(({ length }) => length));
  for (let chunk = longest; chunk >= 1; chunk = chunk > 1 ? Math.ceil(chunk / 2) : 0) {
    for (const [core, program] of programs.entries()) {
      if (chunk < longest && chunk >= 2 * program.length) continue;
      for (let start = 0; start < program.length; start += chunk)
        yield { ...failing, programs: programs.with(core, program.toSpliced(start, chunk)) };
    }
  }
}

/** Yields each smaller case that still fails, and `undefined` for those that pass, so that the caller can stop it. */
export function* shrink(
  original: StressCase,
  fails: (candidate: StressCase) => boolean,
): Generator<StressCase | undefined> {
  let budget = BUDGET;
  let best = original;
  let skipped = 0;
  for (let improved = true; improved || skipped > 0; ) {
    // A pass resumes where the last one succeeded, and only a whole pass that finds nothing ends the search.
    const resumeAt = improved ? skipped : 0;
    improved = false;
    skipped = resumeAt;
    for (const [index, smaller] of [...smallerThan(best)].entries()) {
      if (index < resumeAt) continue;
      for (let seed = 0; seed < SEEDS_PER_CASE && !improved && sizeOf(smaller) > 0; seed++) {
        budget -= sizeOf(smaller) + TRIAL_COST;
        if (budget < 0) return;
        const candidate = { ...smaller, config: { ...smaller.config, seed: best.config.seed + seed } };
        improved = fails(candidate);
        if (improved) best = candidate;
        yield improved ? best : undefined;
      }
      if (!improved) continue;
      skipped = index;
      break;
    }
  }
}
