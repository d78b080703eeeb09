import { createHash } from 'node:crypto';
import { existsSync, readdirSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { describe, expect, test } from 'vitest';
import { compare, simulate, sweep } from '../../dist/index.js';
import { newStudy } from '../study/studies.js';
import { undocumentedFields } from '../support/manual.js';
import { compile, compileText, hartmesh, newDirectory, newFile, root, withoutHost } from '../support/programs.js';
import { bareMetal, boardFor, newDisk } from '../support/systems.js';
import { hasTools } from '../support/tools.js';

const FFT = { program: 'fft', args: ['-n', '1024'], cores: 4 };
const withInput = () => join(newFile('input.txt', 'the input'), '..');

async function saved(options) {
  const path = join(newDirectory(), 'saved');
  expect(await simulate({ ...options, saveCheckpoint: path })).toMatchObject({ stopReason: 'checkpoint', exitCode: 0 });
  return path;
}

/** `rest` is what a resumed run is given again. */
async function expectSameAsUnstopped(options, rest = {}) {
  const program = await saved({ ...options, ...rest, protocol: 'msi', check: false });
  const [resumed, unstopped] = [
    await simulate({ ...rest, program }),
    await simulate({ ...options, ...rest, fastForward: true }),
  ];
  expect(withoutHost(resumed)).toEqual(withoutHost(unstopped));
  expect(resumed).toMatchObject({ stopReason: 'exit', diagnosis: null, host: { resumed: true } });
  return resumed;
}

describe('a resumed run equals one that did not stop', () => {
  test.each([
    [{}, { warmUp: 3000 }],
    [{ seed: 5, settings: { 'timing.perturb': 'on', 'timing.jitter': 'on' } }, { check: true }],
    [{ roi: ['main'], preset: 'yardstick' }, { preset: 'yardstick' }],
    [{ cores: 2, args: ['-n', '1024', '-p', '8'] }, { protocol: 'none' }],
  ])('saved with %j and resumed with %j', async (options, rest) => {
    expect(undocumentedFields(await expectSameAsUnstopped({ ...FFT, ...options }, rest))).toEqual(['stdout', 'stderr']);
  });

  test.runIf(hasTools).each([0, 1, 2, 3, 4, 5, 6, 7])(
    'with threads in every call, after %i wake-ups',
    async (steps) => {
      const program = compile('tests-riscv/linux/sleepers.c', steps === 3 ? ['-O2', '-pthread'] : undefined);
      const { stdout, stderr } = await expectSameAsUnstopped(
        { program, args: [String(steps)], cores: [2, 3, 20][steps % 3] },
        { cwd: withInput(), stdin: 'readlater', protocol: ['mesi', 'tardis-rc', 'r-nuca', 'em-ra'][steps % 4] },
      );
      expect(stdout).toMatch(/call 1 gave 100000 .*1 alarm.* input read later Unnamed the input kept\n$/s);
      expect(stderr).toBe('before\n');
    },
  );

  test.runIf(hasTools).each([
    ['devices', 'claim'],
    ['devices', 'digest'],
    ['devices', 'printf'],
    ['paging', 'shoot_down'],
  ])('on a board that runs %s, from %s', async (name, roi) => {
    const { stdin, maxCycles, ...board } = boardFor(name, ['-fno-inline']);
    await expectSameAsUnstopped({ ...board, roi: [roi] }, { stdin, maxCycles, check: true });
  });

  test.runIf(hasTools)('with a host interface and a console’s script, which another may replace', async () => {
    const source = `int printf(const char *, ...);
      int main(int hart) { for (int line = 0; hart == 0 && line < 9; line++) printf("line %d\\n", line); return 0; }`;
    const script = (steps) => newFile('script.yaml', `steps: [${steps}]`);
    const options = {
      program: bareMetal(newFile('lines.c', source), 'spike'),
      settings: { 'memory.size': '16MB' },
      consoleScript: script('expect: line 2, begin: work, wait: 5000, expect: line 6, end: work'),
    };
    expect((await expectSameAsUnstopped(options)).regions).toMatchObject([{ name: 'work', closed: true }]);
    const result = await simulate({ program: await saved(options), consoleScript: script('expect: line 4, exit: 7') });
    expect(result).toMatchObject({ exitCode: 7, stdout: expect.stringMatching(/^line 0\n.*line 4\n?$/s) });
  });
});

test.runIf(hasTools)(
  'a file that the guest was writing is as a whole run leaves it, each time and anywhere',
  async () => {
    const source = `#include <hartmesh.h>\n#include <stdio.h>
    int main(void) { FILE *out = fopen("out", "w"); fputs("first ", out); fflush(out); hartmesh_region_begin("r"); fputs("second", out); }`;
    const program = await saved({ program: compileText(source), cwd: newDirectory() });
    for (const cwd of [newDirectory(), join(newFile('out', 'the output of an earlier run'), '..')]) {
      expect((await simulate({ program, cwd })).warnings).toEqual([]);
      expect(readFileSync(join(cwd, 'out'), 'utf8')).toBe('first second');
    }
  },
);

test.each([
  ['process', 0, /digest 58ff012edad34d70, ok/],
  ['board', 42, /read: hello\n.*request 77: .* to 794b79b47390200/s],
])('a checkpoint of a %s, of version 1, still runs', async (kind, exitCode, output) => {
  const program = join(root, 'test', 'system', `${kind}-1.checkpoint`);
  const result = await simulate({
    program,
    check: true,
    ...(kind === 'board' && { disk: newDisk(), stdin: 'hello\n' }),
  });
  expect(result).toMatchObject({ exitCode, stdout: expect.stringMatching(output), diagnosis: null });
});

test('the command saves one, and compares protocols from it', async () => {
  const cwd = newDirectory();
  const first = hartmesh(['run', 'fft', '--cores', '4', '--save-checkpoint', 'fft.saved', '--', '-n', '1024'], { cwd });
  expect(first).toMatchObject({ status: 0, stderr: expect.stringMatching(/To resume it: hartmesh run fft.saved/) });
  const { runs } = await compare({ programs: [join(cwd, 'fft.saved')], protocols: ['mi', 'mesi'] });
  expect(runs[0].regions).toEqual((await simulate({ ...FFT, protocol: 'mi', fastForward: true })).regions);
  expect(runs[1]).toMatchObject({ cores: 4, speedup: expect.toSatisfy((speedup) => speedup > 1) });
});

describe('what cannot be right is refused', () => {
  test('a damaged file', async () => {
    const bytes = readFileSync(await saved(FFT));
    const signed = (body) => Buffer.concat([body, createHash('sha256').update(body).digest()]);
    const flipped = (at) => bytes.map((byte, place) => byte ^ Number(place === at));
    for (const broken of [
      ...[21, 30, 999, bytes.length - 1].flatMap((at) => [bytes.subarray(0, at), flipped(at + (at === 21))]),
      signed(bytes.subarray(0, 500)),
      signed(bytes.subarray(0, -500)),
    ])
      await expect(simulate({ program: newFile('saved', broken) })).rejects.toThrow(/damaged checkpoint; copy it/);
    const later = signed(Buffer.from('hartmesh checkpoint 2\n'));
    await expect(simulate({ program: newFile('saved', later) })).rejects.toThrow(/version 2.*upgrade/);
  });

  test('another machine, or other inputs', async () => {
    const program = await saved(FFT);
    await expect(simulate({ program, cores: 16 })).rejects.toThrow(/saved with cores=4, and this machine has 16/);
    await expect(simulate({ program, preset: 'yardstick' })).rejects.toThrow(/save another checkpoint/);
    await expect(simulate({ program, maxCycles: 100 })).rejects.toThrow(/begins at cycle/);
    await expect(simulate({ program, args: ['-n', '64'] })).rejects.toThrow(/leave out guest arguments/);
  });

  test('a run without a region, and a file that is not a checkpoint', async () => {
    const path = join(newDirectory(), 'saved');
    const result = await simulate({ ...FFT, args: ['-h'], saveCheckpoint: path });
    expect([result.exitCode > 0, result.diagnosis, existsSync(path)]).toEqual([
      true,
      expect.stringMatching(/no region/),
      false,
    ]);
    await expect(simulate({ ...FFT, saveCheckpoint: newFile('notes', 'mine') })).rejects.toThrow(/is not a checkpoint/);
  });

  test.runIf(hasTools)('a poll of a descriptor that has been closed', async () => {
    const program = compileText(`#include <hartmesh.h>\n#include <poll.h>\n#include <pthread.h>\n#include <unistd.h>
      int ends[2];
      void *wait(void *none) { poll(&(struct pollfd){ends[0], POLLIN}, 1, -1); return none; }
      int main(void) { pipe(ends); pthread_create(&(pthread_t){0}, 0, wait, 0); usleep(999); close(ends[0]); hartmesh_region_begin("r"); sleep(1); }`);
    await expect(saved({ program })).rejects.toThrow(/waits on a descriptor that has been closed/);
  });

  test.runIf(hasTools)('an open file or a disk that has changed', async () => {
    const cwd = withInput();
    const program = await saved({ program: compile('tests-riscv/linux/sleepers.c'), args: ['0'], cwd, stdin: 'read' });
    await expect(simulate({ program, cwd, stdin: 'else' })).rejects.toThrow(/standard input is not what/);
    writeFileSync(join(cwd, 'input.txt'), 'another');
    await expect(simulate({ program, cwd })).rejects.toThrow(/input.txt has changed/);
    rmSync(join(cwd, 'input.txt'));
    await expect(simulate({ program, cwd })).rejects.toThrow(/had .*input.txt open, and now gets ENOENT/);
    const board = await saved({ ...boardFor('devices'), roi: ['printf'] });
    await expect(simulate({ program: board, disk: newFile('disk', 'other') })).rejects.toThrow(/not the disk/);
  });
});

describe.runIf(hasTools)('a sweep', () => {
  const studyOf = (program) =>
    newStudy(
      `programs: [{ program: ${program}, args: [2], stdin: input.txt, fastForward: true }]\nprotocols: [mesi, r-nuca, tardis-rc]\ncores: [2, 3]`,
      { 'input.txt': 'the input' },
    );

  test('fast-forwards once for each number of cores, and still knows each run’s inputs', async () => {
    const program = compile('tests-riscv/linux/sleepers.c');
    const { cwd, options } = studyOf(program);
    const { runs } = await sweep({ ...options, jobs: 2 });
    expect(runs.filter(({ host }) => !host.resumed).map(({ cores }) => cores)).toEqual([2, 3]);
    for (const { protocol, cores, regions, output } of runs) {
      const alone = await simulate({
        program,
        args: ['2'],
        stdin: 'the input',
        cwd,
        protocol,
        cores,
        fastForward: true,
      });
      expect({ regions, output }).toEqual({ regions: alone.regions, output: alone.output });
    }
    expect(readdirSync(join(options.store, 'partial'))).toEqual([]);
    const [key] = runs.filter(({ host }) => host.resumed).map((run) => run.key);
    expect(
      readFileSync(
        join(
          options.store,
          'runs',
          readdirSync(join(options.store, 'runs')).find((name) => name.startsWith(key)),
        ),
        'utf8',
      ),
    ).toMatch(/"input.txt":"[0-9a-f]{64}"/);
  });

  test('shares nothing once the guest has written a file, so that every run has it', async () => {
    const program = compileText(`#include <stdio.h>\n#include <hartmesh.h>
      int main(void) { fclose(fopen("made", "w")); hartmesh_region_begin("work"); return !fopen("made", "r"); }`);
    const { runs } = await sweep(studyOf(program).options);
    expect(runs.map(({ exitCode, host }) => [exitCode, host.resumed])).toEqual(Array(6).fill([0, undefined]));
  });
});
