// Breaks each protocol's tables and the core in every small way, and counts how many of the faults the testers catch.
// Its arguments are protocols, or `core`; by default it takes them all.
import { availableParallelism } from 'node:os';
import { Piscina } from 'piscina';
import { protocols } from '../../dist/index.js';
import { CORE_MUTANTS } from './core-mutants.js';
import { SURVIVORS } from './survivors.js';
import { mutantsOf } from './trials.js';

const LEAST_CAUGHT = 0.95;
const SAFE = protocols().filter(({ controllers, consistency }) => controllers.length > 0 && consistency !== 'unsafe');
const everything = ['core', ...SAFE.map(({ name }) => name)];
const subjects = process.argv.length > 2 ? process.argv.slice(2) : everything;
const pool = new Piscina({ filename: new URL('trials.js', import.meta.url).href, maxThreads: availableParallelism() });

const totals = {};
const survivors = new Map();
const crashes = [];
for (const subject of subjects) {
  const isCore = subject === 'core';
  const names = isCore ? CORE_MUTANTS.map(([name]) => name) : mutantsOf(subject).map(({ name }) => name);
  const run = (index) =>
    pool.run({ protocol: subject, index }, { name: isCore ? 'tryCoreMutant' : 'tryTableMutant' }).catch((error) => {
      crashes.push(`${subject}: ${names[index]} crashed a tester: ${error.stack}`);
      return { caughtBy: 'a crash' };
    });
  const original = isCore ? {} : await run(undefined);
  if (original.caughtBy) throw new Error(`${subject} fails ${original.caughtBy} as it is`);
  const total = { mutants: names.length, unchanged: 0, caught: 0, survived: 0 };
  for (const [index, { caughtBy, fingerprint }] of (await Promise.all(names.map((_, index) => run(index)))).entries()) {
    const outcome = caughtBy ? 'caught' : fingerprint === original.fingerprint ? 'unchanged' : 'survived';
    total[outcome]++;
    if (outcome !== 'survived') continue;
    const label = `${subject}: ${names[index]}`;
    const reason = SURVIVORS.find(([pattern]) => pattern.test(label))?.[1];
    survivors.set(reason, [...(survivors.get(reason) ?? []), label]);
  }
  totals[subject] = total;
  console.error(`${subject}: ${JSON.stringify(total)}`);
}
await pool.destroy();

console.table(totals);
for (const [reason, labels] of survivors) console.log(`\n${reason ?? 'UNEXPLAINED'}\n  ${labels.join('\n  ')}`);
for (const crash of crashes) console.log(`\n${crash}`);
const count = (outcome) => Object.values(totals).reduce((sum, total) => sum + total[outcome], 0);
const [caught, changed] = [count('caught'), count('caught') + count('survived')];
console.log(`\nCaught ${caught} of the ${changed} that change behaviour: ${((100 * caught) / changed).toFixed(1)}%.`);
process.exitCode = caught / changed >= LEAST_CAUGHT && !survivors.has(undefined) && crashes.length === 0 ? 0 : 1;
