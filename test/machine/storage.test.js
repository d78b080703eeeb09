import { expect, test } from 'vitest';
import { hartmesh, hartmeshJson } from '../support/programs.js';

const describe = (...args) => hartmeshJson(['protocols', ...args]).json.protocols[0];
const MiB = 2 ** 20;

test.each([
  ['bit-vector', '6.25%', 4 * MiB],
  ['coarse-vector', '6.25%', 4 * MiB],
  ['dynamic-pointer', '7.03%', 4.5 * MiB],
  ['sci', '1.66%', MiB + 2 ** 16],
  ['limited-nb', '28 bits', 3.5 * MiB],
  ['full-map', '257 bits', (257 / 8) * MiB],
])('`protocols %s` gives its source’s %s', (name, figure, bytesPerNode) => {
  expect(hartmesh(['protocols', name]).stdout).toMatch(new RegExp(`its source’s.* ${figure}`));
  expect(describe(name).sourceDirectory.bytesPerNode).toBe(bytesPerNode);
});

test('the overheads follow from the settings', () => {
  const flash = (name, ...args) => describe(name, '--preset', 'flash', ...args).memoryDirectory;
  expect(flash('bit-vector', '--cores', '1024').entryBits).toBe(1088);
  expect(flash('coarse-vector', '--cores', '1024').overhead).toBe(0.0625);
  expect(flash('dynamic-pointer', '--set', 'directory.poolEntries=65536').bytesPerNode).toBe(4.25 * MiB);
  expect(flash('coma-flat').overhead).toBeCloseTo(1.03, 2);
  expect(describe('limited-nb', '--preset', 'simoni', '--set', 'directory.pointers=4').memoryDirectory).toMatchObject({
    entryBits: 37,
    bytesPerNode: 4.625 * MiB,
  });
});
