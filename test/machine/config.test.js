import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { resolveConfig } from '../../src/machine/config.ts';
import { readConfigFile } from '../../src/machine/config-file.ts';
import { edgeTiles } from '../../src/memory/placement.ts';
import { settingsReference } from '../../tools/settings-reference.js';
import { newFile, root } from '../support/programs.js';

const configWith = (settings) => resolveConfig('default', settings);

test.each([
  [1, 1, 1],
  [2, 2, 1],
  [3, 2, 2],
  [12, 4, 3],
  [16, 4, 4],
  [1024, 32, 32],
])('%i cores get a %ix%i mesh', (cores, width, height) => {
  expect(configWith({ cores })).toMatchObject({ 'mesh.width': width, 'mesh.height': height });
});

test('the edge of a mesh is walked clockwise, also where its last row is short', () => {
  expect(edgeTiles(16, 4)).toEqual([0, 1, 2, 3, 7, 11, 15, 14, 13, 12, 8, 4]);
  expect(edgeTiles(7, 3)).toEqual([0, 1, 2, 5, 4, 6, 3]);
});

test.each(['32KB', '32 KiB', '32k', '32768', 32768, '0x8000', '32768 B', ' 0.03125 MB '])(
  '%j is a size of 32,768 bytes',
  (size) => {
    expect(configWith({ 'l2.size': size })['l2.size']).toBe(32768);
  },
);

test('each layer overrides the one before', () => {
  const config = resolveConfig('yardstick', { 'l1d.ways': 2, 'core.fetchCycles': 3 }, { 'l1d.ways': 8 });
  expect(config).toMatchObject({ 'core.storeBufferEntries': 0, 'core.fetchCycles': 3, 'l1d.ways': 8 });
});

const YAML = 'version: 1\n# a comment\ncores: 4\nl1d:\n  size: 64KB\nmesh.vcFlits: 2\n';
const utf16 = Buffer.from(`\ufeff${YAML}`, 'utf16le');

test.each([
  ['plain YAML', YAML],
  ['JSON', '{"cores": 4,\n\t"l1d": {"size": 65536}, "mesh.vcFlits": "2"}'],
  ['CRLF and a byte-order mark', `\ufeff${YAML.replaceAll('\n', '\r\n')}`],
  ['little-endian UTF-16', utf16],
  ['big-endian UTF-16', Buffer.from(utf16).swap16()],
  ['UTF-16 without its mark', utf16.subarray(2)],
])('a file of %s is read', (_, contents) => {
  expect(readConfigFile(newFile('machine.yaml', contents))).toEqual({ cores: 4, 'l1d.size': 65536, 'mesh.vcFlits': 2 });
});

test.each([
  ['cores: 4\nl1d:\n  siez: 1KB', /:3: unknown setting "l1d.siez"; did you mean "l1d.size"/],
  ['\ncores: many', /:2: cores must be a whole number from 1 to 1024, not "many"/],
  ['cores: [4, 8]', /:1: cores must have a single value/],
  ['l1d.ways: 2\nl1d: {ways: 4}', /:2: l1d.ways is set twice/],
  ['version: 2', /:1: this release reads version 1 of the format, not 2/],
  ['cores: 4\n  seed: : 3', /:\d: .*must be YAML or JSON/],
  ['', /:1: expected a map, such as "l1d.size: 32KB"/],
  ['l1d.size=32KB', /:1: expected a map, such as "l1d.size: 32KB"/],
])('the file %j is refused with its line', (contents, message) => {
  expect(() => readConfigFile(newFile('machine.yaml', contents))).toThrow(message);
});

test('an alias repeats a map of settings', () => {
  expect(readConfigFile(newFile('machine.yaml', 'l1d: &a {ways: 2}\nl2: *a'))).toEqual({ 'l1d.ways': 2, 'l2.ways': 2 });
});

test('the reference of settings is up to date; `npm run docs` rewrites it', () => {
  expect(readFileSync(join(root, 'docs', 'settings.md'), 'utf8')).toBe(settingsReference());
});
