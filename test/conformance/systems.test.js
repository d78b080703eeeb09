import { describe, expect, test } from 'vitest';
import { FEW_LINES, SMALL_KERNELS } from '../support/machines.js';
import { referenceOutput } from '../support/programs.js';
import { boardFor, greetingKernel, underQemu } from '../support/systems.js';
import { hasSystemTools, OPENSBI } from '../support/tools.js';
import { LONG, SUBJECTS, sample, simulate, TIMEOUT } from './subjects.js';

const MACHINES = [{}, { ...FEW_LINES, 'tlb.entries': 8 }];
const BOOTS_IN_QUICK_TIER = 30;

describe.each(SUBJECTS)('under $name', { timeout: TIMEOUT }, ({ choice, place }) => {
  const chosen = sample(['paging', 'devices', 'fast-forward'], place);

  test.runIf(hasSystemTools).each(chosen.filter((name) => name !== 'fast-forward'))(
    'a board’s %s behave as QEMU’s',
    async (name) => {
      for (const settings of sample(MACHINES, place)) {
        const result = await simulate({ ...choice, ...boardFor(name), settings, check: true });
        expect(result).toMatchObject({ ...underQemu(name), diagnosis: null, check: { unchecked: 0 } });
      }
    },
  );

  if (hasSystemTools && (LONG || place % BOOTS_IN_QUICK_TIER === 1))
    test('OpenSBI hands over on 4 harts', async () => {
      const board = { program: `${OPENSBI}/fw_jump.elf`, platform: 'virt', kernel: greetingKernel(), cores: 4 };
      const result = await simulate({ ...choice, ...board, check: LONG, maxCycles: 200_000_000 });
      expect(result).toMatchObject({ exitCode: 0, diagnosis: null, warnings: [] });
      expect(result.stdout).toMatch(/HART Count +: 4\r\n.*handed over/s);
    });

  if (chosen.includes('fast-forward'))
    test('a program that is fast-forwarded gives the same answer', async () => {
      const args = SMALL_KERNELS.radix;
      const options = { program: 'radix', args, cores: 3, fastForward: true, roi: ['verify'], check: true };
      const { stdout, diagnosis, fastForward } = await simulate({ ...choice, ...options });
      expect({ stdout, diagnosis }).toEqual({ stdout: await referenceOutput('radix'), diagnosis: null });
      expect(fastForward?.entries ?? 2).toBeGreaterThan(1);
    });
});
