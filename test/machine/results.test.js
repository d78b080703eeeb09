import { expect, test } from 'vitest';
import { compare, simulate } from '../../dist/index.js';
import { SMALL_KERNELS } from '../support/machines.js';
import { undocumentedFields } from '../support/manual.js';
import { withoutHost } from '../support/programs.js';

const WATER = { program: 'water', args: SMALL_KERNELS.water, cores: 5 };

test('every miss is one request, and each is answered', async () => {
  const { messages, l1d, l1i, l2, dram } = await simulate(WATER);
  expect(messages.getShared + messages.getModified + messages.upgrade).toBe(l1d.misses);
  expect(messages.getCode).toBe(l1i.misses);
  expect(l2.accesses).toBe(l1d.misses + l1i.misses);
  expect([l2.misses, dram.reads]).toEqual([messages.readMemory, messages.memoryData]);
});

test('a run is as consistent as the weaker of its core and its protocol', async () => {
  const consistency = async (options) => (await simulate({ ...WATER, maxCycles: 1, ...options })).consistency;
  expect(await consistency({})).toBe('tso');
  expect(await consistency({ settings: { 'core.storeBufferEntries': 0 } })).toBe('sc');
  expect(await consistency({ settings: { 'core.storeDrain': 'out-of-order' } })).toBe('rvwmo');
  expect(await consistency({ protocol: 'none' })).toBe('sc');
});

test('a result’s configuration reproduces it', async () => {
  const first = await simulate({ ...WATER, preset: 'yardstick', protocol: 'mosi' });
  expect(withoutHost(await simulate({ program: 'water', args: WATER.args, settings: first.config }))).toEqual(
    withoutHost(first),
  );
});

test('the manual names every field of the JSON', async () => {
  expect(
    undocumentedFields(await compare({ programs: ['lu'], args: ['-n', '8'], protocols: ['mesi'], cores: [1] })),
  ).toEqual([]);
});

test('buffers that are shorter than the credit loop get a warning', async () => {
  const warnings = async (settings) => (await simulate({ ...WATER, maxCycles: 1, settings })).warnings;
  expect(await warnings({ 'mesh.routerCycles': 4 })).toEqual([expect.stringMatching(/6 cycles.*mesh.vcFlits=5/)]);
  expect(await warnings({ 'mesh.routerCycles': 4, 'mesh.vcFlits': 5 })).toEqual([]);
});
