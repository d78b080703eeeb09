import fc from 'fast-check';

/** A seeded source of choices. */
export function seeded(seed) {
  let round = 0;
  let pool = [];
  const word = () => {
    if (pool.length === 0) pool = fc.sample(fc.noBias(fc.integer()), { seed: seed * 100_003 + round++, numRuns: 4096 });
    return pool.pop();
  };
  const below = (limit) => (word() >>> 0) % limit;
  const bits = (count) => BigInt.asUintN(count, (BigInt(word()) << 32n) | BigInt(word() >>> 0));
  return { word, below, bits, pick: (items) => items[below(items.length)] };
}
