// Loaded values come from the caches, so a fault in a table shows in the guest's answer or in the engine's report.
import { expect, test } from 'vitest';
import { cacheActions } from '../../src/coherence/directory/cache.ts';
import { cacheTable } from '../../src/coherence/directory/cache-table.ts';
import { directoryControllers } from '../../src/coherence/directory/protocols.ts';
import { runSimulation } from '../../src/machine/simulate.ts';
import { SMALL_KERNELS } from '../support/machines.js';

const MESI = { shared: true, exclusive: true, owned: false };

function runWithRow(state, entries) {
  const table = cacheTable(MESI);
  table.rows[state] = { ...table.rows[state], ...entries };
  const protocol = { name: 'mutant', consistency: 'sc', controllers: () => directoryControllers(MESI, table) };
  return runSimulation({ program: 'radix', args: SMALL_KERNELS.radix, cores: 4, maxCycles: 2e6 }, { protocol });
}

test('the unchanged table passes', async () => {
  expect(await runWithRow('shared', {})).toMatchObject({ stopReason: 'exit', exitCode: 0 });
});

test('a sharer that acknowledges an invalidation and keeps its copy makes a kernel fail', async () => {
  const { exitCode } = await runWithRow('shared', { invalidate: { run: [cacheActions.acknowledge] } });
  expect(exitCode).not.toBe(0);
});

test('a cache that drops the bytes it is sent makes a kernel fail, with no rule of the table broken', async () => {
  const { finishMiss, unblock } = cacheActions;
  const { exitCode, stopReason } = await runWithRow('fetchingForRead', {
    sharedData: { run: [finishMiss, unblock], next: 'shared' },
  });
  expect(exitCode).not.toBe(0);
  expect(stopReason).not.toBe('check');
});

test('a lost acknowledgement is reported as a stuck protocol, with the line’s states and messages', async () => {
  const { diagnosis, ...result } = await runWithRow('shared', { invalidate: { next: 'invalid' } });
  expect(result).toMatchObject({ stopReason: 'check', exitCode: 126, partial: true });
  expect(diagnosis).toMatch(/the protocol is stuck.* granting at its home, awaitingAcks in cache \d/);
  expect(diagnosis).toMatch(
    /recent messages for the line at 0x\w+ \(.+\):\n(.*\n)*.*cycle [\d,]+: invalidate from tile \d to tile \d/,
  );
});

test('an event that the table rules out is reported with the table’s reason', async () => {
  const { diagnosis, exitCode } = await runWithRow('modified', { forwardShared: undefined });
  expect(exitCode).toBe(126);
  expect(diagnosis).toMatch(
    /cache of tile \d met forwardShared in state modified, which its table rules out: nothing is requested/,
  );
});
