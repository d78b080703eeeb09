import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { describe, expect, test } from 'vitest';
import { compare, simulate } from '../../dist/index.js';
import { PROTOCOL_NAMES, SMALL_KERNELS } from '../support/machines.js';
import { root, withoutHost } from '../support/programs.js';

const sum = (values) => Object.values(values).reduce((total, value) => total + value, 0);
const WATER = { program: 'water', args: SMALL_KERNELS.water, cores: 5 };

describe.each(PROTOCOL_NAMES)('under %s', (protocol) => {
  test.each([undefined, 30_011])(
    'the parts add up, for the run and its region, with a limit of %s cycles',
    async (maxCycles) => {
      const result = await simulate({
        ...WATER,
        protocol,
        maxCycles,
        settings: { 'core.fetchCycles': 1, 'l1d.latencyCycles': 2 },
      });
      expect(result.stopReason).toBe(maxCycles ? 'limit' : 'exit');
      if (maxCycles) expect(result).toMatchObject({ cycles: maxCycles, exitCode: 124, partial: true });
      for (const span of [result, ...result.regions]) {
        expect(span.perCore.map(({ time }) => sum(time))).toEqual(span.perCore.map(() => span.cycles));
        expect(Math.min(...span.perCore.flatMap(({ time }) => Object.values(time)))).toBeGreaterThanOrEqual(0);
        expect(sum(span.perCore.map(({ instructions }) => instructions))).toBe(span.instructions);
        expect(span.instructions).toBeLessThanOrEqual(span.time.compute);
      }
    },
  );

  test('a trace changes nothing, and has a line for each instruction and message', async () => {
    const lines = [];
    const run = { program: 'lu', args: ['-n', '8'], cores: 2, protocol };
    const traced = await simulate({ ...run, trace: { write: (line) => lines.push(line) } });
    expect(withoutHost(traced)).toEqual(withoutHost(await simulate(run)));
    expect(lines.filter((line) => / 0x\w+: /.test(line))).toHaveLength(traced.instructions);
    expect(lines.filter((line) => line.includes(' syscall '))).toHaveLength(traced.systemCalls);
    expect(lines.filter((line) => line.includes(' message ')).length).toBeGreaterThanOrEqual(sum(traced.messages) - 2);
  });
});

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
  expect(await consistency({ protocol: 'none' })).toBe('sc');
});

test('a result’s configuration reproduces it', async () => {
  const first = await simulate({ ...WATER, preset: 'yardstick', protocol: 'mosi' });
  expect(withoutHost(await simulate({ program: 'water', args: WATER.args, settings: first.config }))).toEqual(
    withoutHost(first),
  );
});

test('the manual names every field of the JSON', async () => {
  const manual = readFileSync(join(root, 'docs', 'results.md'), 'utf8');
  const keyedByName = ['config', 'messages', 'flitsByType', 'flitHopsByType', 'env'];
  const fieldsOf = (value) =>
    typeof value === 'object' && value !== null
      ? Object.entries(value).flatMap(([key, inner]) => [
          ...(Array.isArray(value) ? [] : [key]),
          ...(keyedByName.includes(key) ? [] : fieldsOf(inner)),
        ])
      : [];
  const fields = new Set(
    fieldsOf(await compare({ programs: ['lu'], args: ['-n', '8'], protocols: ['mesi'], cores: [1] })),
  );
  expect([...fields].filter((field) => !new RegExp(`[\`.]${field}[\`.]`).test(manual))).toEqual([]);
});

test('buffers that are shorter than the credit loop get a warning', async () => {
  const warnings = async (settings) => (await simulate({ ...WATER, maxCycles: 1, settings })).warnings;
  expect(await warnings({ 'mesh.routerCycles': 4 })).toEqual([expect.stringMatching(/6 cycles.*mesh.vcFlits=5/)]);
  expect(await warnings({ 'mesh.routerCycles': 4, 'mesh.vcFlits': 5 })).toEqual([]);
});
