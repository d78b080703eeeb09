// `npm run test:mutants` tries them all. These keep that campaign in working order.
import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { CORE_MUTANTS } from '../../tools/mutation/core-mutants.js';
import { mutantsOf, SIMULATOR, tryCoreMutant, tryTableMutant } from '../../tools/mutation/trials.js';
import { root } from '../support/programs.js';

test('each mutant of the core finds its text exactly once', () => {
  const text = readFileSync(join(root, SIMULATOR), 'utf8');
  const count = (original) =>
    typeof original === 'string'
      ? text.split(original).length - 1
      : [...text.matchAll(new RegExp(original, 'g'))].length;
  expect(CORE_MUTANTS.filter(([, original]) => count(original) !== 1)).toEqual([]);
});

test.each(['no fence waits', 'losing the line keeps the reservation'])('a core in which %s is caught', (name) => {
  expect(tryCoreMutant({ index: CORE_MUTANTS.findIndex(([other]) => other === name) })).toEqual({ caughtBy: 'stress' });
});

test.each([
  'cache.modified.forwardShared drops releaseDirty',
  'cache.shared.invalidate goes to shared',
  'cache.invalid.load goes to invalid',
  'home.granting.write does not wait',
])('mesi in which %s is caught', async (name) => {
  const index = mutantsOf('mesi').findIndex((mutant) => mutant.name === name);
  expect(await tryTableMutant({ protocol: 'mesi', index })).toEqual({ caughtBy: 'stress' });
});
