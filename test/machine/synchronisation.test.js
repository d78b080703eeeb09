import { describe, expect, test } from 'vitest';
import { explore, simulate } from '../../dist/index.js';
import { undocumentedFields } from '../support/manual.js';
import { compile, compileText, hartmesh, hartmeshJson, newFile, qemu, replay, STATIC } from '../support/programs.js';
import { hasTools } from '../support/tools.js';

const KINDS = {
  lock: ['mcs', 'tas', 'ttas', 'ticket', 'array', 'clh', 'mutex'],
  barrier: ['sense', 'ownership', 'tree', 'tournament', 'dissemination'],
  readers: ['rw', 'sequence'],
  stack: ['tagged', 'reserved'],
  queue: ['linked'],
};
const PRIMITIVES = Object.entries(KINDS).flatMap(([program, kinds]) => kinds.map((kind) => [program, kind]));
const region = async (program, args, options) => (await simulate({ program, args, cores: 8, ...options })).regions[0];

test.each(PRIMITIVES)(
  '%s -k %s is right in each form, under weak orders and perturbed timing',
  async (program, kind) => {
    for (const [protocol, form, wait, cores] of [
      ['tardis-rc', 'amo', 'load', 5],
      ['tardis-rc', 'lrsc', 'latest', 3],
      ['mesi', 'lrsc', 'owned', 6],
    ]) {
      const args = ['-k', kind, '-f', form, '-w', wait, '-n', '8'];
      const { outcomes } = await explore({
        program,
        args,
        protocol,
        cores,
        runs: 3,
        jobs: 1,
        check: true,
        maxCycles: 1e8,
      });
      expect(outcomes).toMatchObject([{ exitCode: 0, outputTail: `${program}: -k ${kind} -n 8, ok\n` }]);
    }
  },
);

test('a benchmark’s reports give costs for each operation, hand-overs and fairness', async () => {
  const [queued, racing] = [await region('lock', ['-k', 'ticket']), await region('lock', ['-k', 'tas'])];
  expect(queued.metrics).toMatchObject({ operations: 800, fairness: expect.closeTo(1, 2) });
  expect(queued.perOperation.cycles).toBe(queued.cycles / 800);
  expect(queued.perOperation.messages).toBe(Object.values(queued.messages).reduce((a, b) => a + b) / 800);
  expect(queued.metrics.handOvers).toBeGreaterThan(780);
  expect(queued.metrics.handOverCycles).toBeGreaterThan(20);
  expect(queued.metrics.handOverCycles).toBeLessThan(queued.perOperation.cycles);
  expect(racing.metrics.fairness).toBeLessThan(queued.metrics.fairness);
  expect(hartmesh(['run', 'lock', '--cores', '2']).stderr).toMatch(
    /For each operation: [\d.]+ cycles, [\d.]+ messages, [\d.]+ failed SCs.\n +Reported: operations 200, fairness/,
  );
  expect(hartmesh(['compare', 'lock', '--cores', '2', '--protocols', 'mesi']).stdout).toMatch(
    /cycles\/op +messages\/op +failed SCs\/op +hand-over +fairness/,
  );
});

test.each(['mesi', 'tardis-rc'])('under %s, buffered AMOs replay in bursts of the buffer’s size', async (protocol) => {
  const misses = async (amoBursts) =>
    (
      await region('counter', ['-n', '320'], {
        protocol,
        settings: { 'core.amoBursts': amoBursts, 'home.occupancyCycles': 0 },
      })
    ).l1d.misses;
  expect((await misses('on')) / (8 * 320)).toBeLessThan(1 / 6);
  expect(await misses('off')).toBeGreaterThan(2 * (await misses('on')));
});

test('a wrong word for a benchmark is refused with the right ones', async () => {
  expect(await simulate({ program: 'lock', args: ['-k', 'mcz'] })).toMatchObject({
    exitCode: 2,
    stderr: expect.stringMatching(/-k must be mcs\|tas\|.*not 'mcz'/),
  });
});

describe.runIf(hasTools)('with a compiler', () => {
  test.each(['peterson', 'release', 'acquire', 'aba'])(
    'exploring exposes the broken %s within 20 seeds, and passes its twin',
    async (name) => {
      const source = `tests-riscv/explore/${name}.c`;
      const { status, stderr, json } = hartmeshJson([
        'run',
        compile(source, [...STATIC, '-DBROKEN']),
        '--cores',
        '3',
        '--explore',
        '20',
      ]);
      expect(status).toBe(1);
      expect(stderr).toMatch(/\d+ of 20 seeds failed/);
      expect(replay(stderr.slice(stderr.indexOf('FAILED')))).toMatchObject({
        status: 1,
        stdout: json.outcomes.find(({ exitCode }) => exitCode === 1).outputTail,
      });
      expect(undocumentedFields(json)).toEqual([]);
      const runs = process.env.HARTMESH_TIER === 'long' ? 200 : 60;
      const twin = await explore({ program: compile(source), cores: 3, runs, jobs: 2 });
      expect(twin).toMatchObject({ exitCode: 0, outcomes: [{ outputTail: 'ok\n' }] });
      expect(twin.outcomes[0].seeds).toHaveLength(runs);
    },
  );

  test('a run that hangs under exploration is a failure with a limit to replay it', () => {
    const { status, stderr } = hartmesh([
      'run',
      compileText('int main(void) { for (;;); }'),
      '--cores',
      '1',
      '--explore',
      '2',
      '--max-cycles',
      '50000',
    ]);
    expect(status).toBe(124);
    expect(stderr).toMatch(/2 runs: FAILED, stopped at the limit.*\n.*--max-cycles 50000/);
  });

  test('the library builds as strict C++ beside the system’s headers', async () => {
    const source = `#include <atomic>\n#include <cstdio>\n#include <thread>\n#include <unistd.h>\n#include "sync.h"
      McsLock lock; long count;
      void work() { McsNode node; for (int i = 0; i < 50; i++) { mcs_acquire(&lock, &node, SYNC_LRSC); count++; mcs_release(&lock, &node, SYNC_LRSC); } }
      int main() { std::thread other(work); work(); other.join(); printf("%ld\\n", count); hartmesh_load_latest(); hartmesh_report("none", "x", 1); }`;
    const program = compile(newFile('user.cpp', source), [...STATIC, '-Wall', '-Wextra', '-Werror']);
    expect(qemu(program).stdout).toBe('100\n');
    expect(await simulate({ program, protocol: 'tardis-rc', cores: 2 })).toMatchObject({
      stdout: '100\n',
      warnings: [expect.stringMatching(/report for region "none" is ignored/)],
    });
  });
});
