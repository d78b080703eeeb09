import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { existsSync, mkdirSync, readdirSync, readFileSync, truncateSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { setTimeout } from 'node:timers/promises';
import { describe, expect, test } from 'vitest';
import { simulate, sweep } from '../../dist/index.js';
import { arithmeticMean, geometricMean, showEstimate, showRatio, studentQuantile } from '../../src/study/estimate.ts';
import { undocumentedFields } from '../support/manual.js';
import { CLI, compileText, execute, hartmesh, hartmeshJson, newFile, root, withoutHost } from '../support/programs.js';
import { hasTools } from '../support/tools.js';
import { newStudy, SMALL } from './studies.js';

const storedIn = (cwd) =>
  existsSync(join(cwd, 'study.runs', 'runs')) ? readdirSync(join(cwd, 'study.runs', 'runs')) : [];

test('a study’s runs are those of `simulate`, related to the baseline and to the fewest cores', async () => {
  const { runs, summary } = await sweep(newStudy(`${SMALL}baseline: mesi`).options);
  const cycles = (program, protocol, cores) =>
    runs.find((run) => run.program === program && run.protocol === protocol && run.cores === cores).spanCycles;
  const { stdout, stderr, ...alone } = await simulate({ program: 'lu', args: ['-n', '16'], protocol: 'mi', cores: 2 });
  expect(runs[2]).toMatchObject({
    ...withoutHost(alone),
    speedup: cycles('lu', 'mesi', 2) / cycles('lu', 'mi', 2),
    scaling: cycles('lu', 'mi', 1) / cycles('lu', 'mi', 2),
  });
  const mean = summary.means.find(({ machine, cores }) => machine === 'mi' && cores === 2);
  expect(mean.speedup).toEqual({
    value: expect.closeTo(Math.sqrt(runs[2].speedup * runs[6].speedup), 12),
    interval: null,
    seeds: 1,
  });
});

test('settings with lists are crossed with each other and with the listed variants', async () => {
  const { runs } = await sweep(
    newStudy(`programs: [{ program: lu, args: -n 8 -p 1 }]\ncores: 1\npreset: yardstick
protocols: [mesi, { name: slow, protocol: mesi, settings: { l2.latencyCycles: 30 } }]
settings: { l1d: { size: [8KB, 16KB], ways: 2 } }
variants: [{ name: narrow, settings: { mesh.flitBits: 32 } }, { settings: { l1d.ways: 1 } }]`).options,
  );
  expect([...new Set(runs.map(({ variant }) => variant))]).toEqual([
    'l1d.size=8KB narrow',
    'l1d.size=8KB l1d.ways=1',
    'l1d.size=16KB narrow',
    'l1d.size=16KB l1d.ways=1',
  ]);
  expect(runs[3]).toMatchObject({
    machine: 'slow',
    protocol: 'mesi',
    config: { 'l1d.size': 8192, 'l1d.ways': 1, 'l2.latencyCycles': 30, 'core.fetchCycles': 1 },
  });
  expect(runs[3].speedup).toBe(runs[2].spanCycles / runs[3].spanCycles);
});

test('an extended study runs only what is missing, and the results do not depend on how many run at once', async () => {
  const { cwd, options } = newStudy(SMALL);
  const first = await sweep(options);
  expect(withoutHost(await sweep({ ...newStudy(SMALL).options, jobs: 2 }))).toEqual(withoutHost(first));
  writeFileSync(options.study, SMALL.replace('mesi]', 'mesi, moesi]'));
  truncateSync(join(options.store, 'runs', storedIn(cwd)[0]), 100);
  expect((await sweep(options)).host).toMatchObject({ ran: 5, reused: 7 });
  expect((await sweep({ ...options, settings: { 'l1d.ways': 4 } })).host).toMatchObject({ ran: 0, reused: 12 });
  expect(await sweep({ ...options, settings: { 'l1d.ways': 2 }, collect: true })).toMatchObject({
    partial: true,
    runs: [],
  });
});

test('several seeds turn jitter on and give intervals, but never one of zero width', () => {
  const { cwd } = newStudy('programs: [{ program: lu, args: -n 16 }]\nprotocols: [mesi, mi]\ncores: 2\nseeds: 3');
  const { stdout, json } = hartmeshJson(['sweep', 'study.yaml'], { cwd });
  const [baseline, other] = json.summary.rows;
  expect(json.runs.map(({ config }) => [config.seed, config['timing.jitter']]).slice(0, 3)).toEqual([
    [1, 'on'],
    [2, 'on'],
    [3, 'on'],
  ]);
  expect(baseline.speedup).toEqual({ value: 1, interval: null, seeds: 3 });
  expect(other.speedup.interval[0]).toBeLessThan(other.speedup.value);
  expect(stdout).toMatch(/mesi +2 +[\d,]+ ±[\d.]+% +1\.000 +[\d.]+ .J/);
  expect(hartmesh(['sweep', 'study.yaml', '--set', 'timing.jitter=off'], { cwd }).stdout).not.toMatch(/±\d/);
});

test('without jitter a seed changes no timing', async () => {
  const cycles = async (seed, jitter) =>
    (await simulate({ program: 'lu', args: ['-n', '16'], cores: 2, seed, settings: { 'timing.jitter': jitter } }))
      .cycles;
  expect(await cycles(1)).toBe(await cycles(2));
  expect(await cycles(1, true)).toBe(await cycles(1, 8));
  expect(await cycles(1, 'on')).not.toBe(await cycles(2, 'on'));
});

test('intervals are Student’s', () => {
  expect([2, 11, 30, 120].map((degrees) => studentQuantile(degrees).toFixed(3))).toEqual([
    '4.303',
    '2.201',
    '2.042',
    '1.980',
  ]);
  expect(arithmeticMean([9, 10, 11]).interval).toEqual([expect.closeTo(7.516, 2), expect.closeTo(12.484, 2)]);
  expect(geometricMean([2, 8]).value).toBeCloseTo(4, 12);
  expect(geometricMean([0.1 + 0.2, 0.3]).interval).toBeNull();
  expect(showEstimate({ value: 2, interval: [1.9999998, 2.0000002] }, showRatio)).toMatch(/^2\.000 ±0\.00001\d*%$/);
});

test('a run that fails sinks no other, and is in no mean', () => {
  const { cwd } = newStudy(`protocols: [mesi, mi]\ncores: 2\nprograms:
  - { program: lu, args: -n 16 }
  - { program: radix, args: -n 256 }
  - { program: fft, args: -n 3 }
  - { name: unknown-roi, program: lu, roi: mian }`);
  const { status, stdout, stderr, json } = hartmeshJson(['sweep', 'study.yaml'], { cwd });
  expect(status).toBe(2);
  expect(stderr).toMatch(/fft under mi on 2 cores, seed 1, failed: exit status 2\n +\| fft: -n/);
  expect(stderr).toMatch(/unknown-roi under mesi .* gave no result: unknown function "mian"/);
  expect(stdout).toMatch(/in no protocol’s mean: fft/);
  expect(json.summary.rows.at(-1)).toMatchObject({ program: 'fft', failed: 1, cycles: null, speedup: null });
  expect(json.summary.means[1]).toMatchObject({ programs: ['lu', 'radix'], leftOut: ['fft'] });
  expect(undocumentedFields(json)).toEqual([]);
});

test('after kill -9, what had finished is whole and is not run again', async () => {
  const { cwd } = newStudy(`${SMALL}seeds: 5`);
  const child = spawn(process.execPath, [CLI, 'sweep', 'study.yaml'], { cwd, stdio: 'ignore' });
  while (storedIn(cwd).length < 3) await setTimeout(10);
  child.kill('SIGKILL');
  await once(child, 'close');
  const finished = storedIn(cwd).length;
  const { json } = hartmeshJson(['sweep', 'study.yaml'], { cwd });
  expect(json.host).toMatchObject({ reused: finished, ran: 40 - finished });
  expect(json.runs.every(({ perCore, cores }) => perCore.length === cores)).toBe(true);
});

test('when the store can take no more, the sweep stops with the reason, and keeps what it has', () => {
  const { cwd } = newStudy(SMALL);
  hartmesh(['sweep', 'study.yaml', '--cores', '1'], { cwd });
  const limited = execute('sh', ['-c', `ulimit -f 4; trap '' XFSZ; "${process.execPath}" "${CLI}" sweep study.yaml`], {
    cwd,
  });
  expect(limited.status).toBe(125);
  expect(limited.stderr).toMatch(/PARTIAL: 4 missing[\s\S]*cannot write to .*study.runs: file too large; make room/);
  expect(readdirSync(join(cwd, 'study.runs', 'partial'))).toEqual([]);
  expect(hartmeshJson(['sweep', 'study.yaml'], { cwd }).json.host).toMatchObject({ reused: 4, ran: 4 });
});

describe.runIf(hasTools)('a guest with files', () => {
  const program = () =>
    compileText(`#include <stdio.h>
      #include <dirent.h>
      int main(int argc, char **argv) {
        char word[20] = "", line[20] = ""; long cycle; int names = 0;
        FILE *data = fopen("in/data.txt", "r+"), *out = fopen("out.txt", "wx");
        if (!data || !out || fscanf(data, "%19s", word) != 1) return 3;
        fputs("spoilt", data);
        for (DIR *in = opendir("in"); readdir(in);) names++;
        __asm__ volatile("rdcycle %0" : "=r"(cycle));
        fprintf(out, "%s %s %d %ld", word, fgets(line, 20, stdin) ? line : "-", names, argc > 1 ? cycle : 0);
        if (argc > 1) printf("%ld", cycle);
      }`);
  const studyOf = (extra = '') => {
    const study = newStudy(`programs: [${program()}]\nprotocols: [mesi, none]\ncores: 1\n${extra}`, {
      'input.txt': 'filed',
    });
    mkdirSync(join(study.cwd, 'in'));
    for (const name of ['data.txt', 'other.txt']) writeFileSync(join(study.cwd, 'in', name), 'first');
    return study;
  };
  const outputs = (cwd, runs) =>
    runs.map(({ key }) => readFileSync(join(cwd, 'study.runs', 'files', key, 'out.txt'), 'utf8'));

  test('writes in a private directory, gets the same input as the others, and runs again when an input changes', () => {
    const { cwd } = studyOf();
    const run = (input) => hartmeshJson(['sweep', 'study.yaml'], { cwd, input }).json;
    const first = run('piped');
    expect(outputs(cwd, first.runs)).toEqual(['first piped 4 0', 'first piped 4 0']);
    expect(first.warnings).toEqual([]);
    expect(readFileSync(join(cwd, 'in', 'data.txt'), 'utf8')).toBe('first');
    expect(readdirSync(join(cwd, 'study.runs', 'files', first.runs[0].key), { recursive: true }).sort()).toEqual([
      'in',
      'in/data.txt',
      'out.txt',
    ]);
    expect(run('piped').host.ran).toBe(0);
    expect(run('other').host.ran).toBe(2);
    writeFileSync(join(cwd, 'in', 'data.txt'), 'second');
    expect(outputs(cwd, run('other').runs)[1]).toBe('second other 4 0');
  });

  test('is warned of where its output or its files differ between protocols', async () => {
    const { cwd, options } = studyOf('args: [timed]\nstdin: input.txt');
    const { warnings, runs } = await sweep(options);
    expect(outputs(cwd, runs)[0]).toMatch(/^first filed/);
    expect(warnings).toEqual([
      expect.stringMatching(/different output .*\(mesi and none\)/),
      expect.stringMatching(/different files/),
    ]);
  });
});

test('a study is warned once of its own ignored setting, and not of its preset’s', async () => {
  const { options } = newStudy(
    'preset: osprey\nsettings: { core.model: in-order, core.width: 2 }\nprotocols: [mesi]\ncores: 2\n' +
      'programs: [{ program: lu, args: -n 16 }, { program: fft, args: -n 64 }]',
  );
  expect((await sweep(options)).warnings).toEqual(['lu, fft: core.width is ignored, since core.model is in-order']);
});

test('energy is counts times costs, and another table prices stored runs anew', async () => {
  const { options } = newStudy('programs: [{ program: lu, args: -n 16 }]\nprotocols: [mesi]\ncores: 4');
  const [run] = (await sweep(options)).runs;
  const costs = Object.keys(run.energy.events).map(
    (event) => `${event}: ${{ linkFlit: 2, dramRead: 1000 }[event] ?? 0}`,
  );
  const energy = newFile('energy.yaml', `source: made up\npicojoules: { ${costs.join(', ')} }`);
  const repriced = await sweep({ ...options, energy });
  expect(repriced.host.ran).toBe(0);
  expect(repriced.runs[0].energy).toMatchObject({
    source: 'made up',
    picojoules: 2 * run.network.flitHops + 1000 * run.dram.reads,
  });
  expect(run.energy.byComponent.l1i).toBeCloseTo(run.instructions * 19.252, 3);
  expect(run.storage).toEqual({
    cacheBitsPerLine: 2,
    homeBitsPerLine: 7,
    bytesPerTile: (2 * 512 + 7 * 4096) / 8,
    overhead: 3712 / (288 * 1024),
  });
  await expect(
    sweep({ ...options, energy: newFile('e.yaml', 'source: x\npicojoules:\n  l1iAccess: 1') }),
  ).rejects.toThrow(/e.yaml:2: l1dAccess has no cost/);
});

test('a paper’s figures and rankings are set beside ours', async () => {
  const { runs } = await sweep(newStudy(SMALL).options);
  const { cwd, options } = newStudy(`${SMALL}paper:
  citation: A paper.
  figures:
    - { name: Cycles, program: lu, per: 2, paper: { 1: ${runs[0].spanCycles / 2.2}, 2: 1 } }
    - { name: Traffic, program: lu, metric: messages, over: { protocol: mesi } }
  rankings:
    - { claim: MESI wins, program: lu, cores: 2, ascending: [{ protocol: mesi }, { protocol: mi }] }
    - { claim: They tie, program: lu, cores: 2, within: 0.01, equal: [{ protocol: mesi }, { protocol: mi }], note: They do not. }`);
  const { stdout, json } = hartmeshJson(['sweep', 'study.yaml'], { cwd });
  const total = ({ regions }) => Object.values(regions[0].messages).reduce((a, b) => a + b);
  expect(json.paper.figures[0].points.map(({ agrees }) => agrees)).toEqual([true, false]);
  expect(json.paper.figures[1].points[1].ours).toBe(total(runs[2]) / total(runs[3]));
  expect(stdout).toMatch(
    /within 25% +agrees +DIFFERS[\s\S]*agrees +MESI wins[\s\S]*DIFFERS +They tie[\s\S]*They do not/,
  );
  expect(undocumentedFields(json)).toEqual([]);
  expect((await sweep({ ...options, cores: [1] })).paper.rankings.map(({ agrees }) => agrees)).toEqual([null, null]);
});

test('a figure over several programs is their geometric mean', async () => {
  const programs =
    'programs: [{ program: lu, args: -n 8 }, { program: fft, args: -n 16 }]\nprotocols: [mesi]\ncores: [2]\n';
  const { runs, paper } = await sweep(
    newStudy(`${programs}paper:\n  citation: Nobody\n  figures: [{ name: Mean, program: [lu, fft] }]\n`).options,
  );
  expect(paper.figures[0].points[0].ours).toBeCloseTo(Math.sqrt(runs[0].spanCycles * runs[1].spanCycles));
});

test.each(readdirSync(join(root, 'studies')).filter((name) => name.endsWith('.yaml')))(
  'the bundled study %s plans, and docs/fidelity.md has its claims',
  (file) => {
    const { status, json } = hartmeshJson(['sweep', file.replace('.yaml', ''), '--collect']);
    const fidelity = readFileSync(join(root, 'docs', 'fidelity.md'), 'utf8');
    expect([status, json.partial]).toEqual([124, true]);
    expect(json.paper.rankings.length).toBeGreaterThan(1);
    for (const { claim } of json.paper.rankings) expect(fidelity).toContain(claim);
  },
);

describe('a study’s file', () => {
  const SIZED =
    'programs:\n  - program: lu\n    args: [-n, 08, -p, {cores}]\nprotocols: [mesi]\ncores: [1, 2]\nsettings:\n  l1d.size: 32KB\n';
  const planOf = async (text) => (await sweep({ ...newStudy(text).options, collect: true })).missing;

  test.each([
    ['CRLF', SIZED.replaceAll('\n', '\r\n')],
    ['a byte-order mark', `\ufeff${SIZED}`],
    ['UTF-16', Buffer.from(`\ufeff${SIZED}`, 'utf16le')],
    ['32 KiB', SIZED.replace('32KB', '32 KiB')],
    ['32768', SIZED.replace('32KB', '32768')],
    [
      'JSON',
      JSON.stringify({
        programs: [{ program: 'lu', args: ['-n', '08', '-p', '{cores}'] }],
        protocols: ['MESI'],
        cores: [1, 2],
        settings: { l1d: { size: 32768 } },
      }),
    ],
  ])('with %s is the same study', async (_, text) => {
    const { options } = newStudy(SIZED);
    const { runs } = await sweep(options);
    expect(runs[1].inputs.args).toEqual(['-n', '08', '-p', '2']);
    expect((await sweep({ ...newStudy(text).options, store: options.store })).host).toMatchObject({
      ran: 0,
      reused: 2,
    });
  });

  const laughs = [...'bcdefghi'].map(
    (name, index) =>
      `  ${name}: &${name} { ${[1, 2, 3, 4, 5, 6, 7, 8, 9].map((key) => `k${key}: *${'abcdefgh'[index]}`)} }`,
  );

  test.each([
    ['protocols:', 'protocol:', /:4: unknown key "protocol"; did you mean "protocols"/],
    ['[mesi]', '[mesi, mosei]', /:4: unknown protocol "mosei"/],
    ['[mesi]', '[mesi, mesi]', /:4: mesi is listed twice/],
    ['[mesi]', '[]', /:4: protocols is empty/],
    ['program: lu', 'program: lux', /:2: unknown program "lux"; did you mean "lu"/],
    ['program: lu', 'program: ./study.yaml', /:2: .*study.yaml/],
    ['[1, 2]', '[1, 2000]', /:5: cores must be a whole number from 1 to 1024/],
    ['32KB', '[32KB, 48KB]', /:7: l1d.size is 48 KiB.*try 64 KiB/],
    ['l1d.size: 32KB', 'l1d.sise: 32KB', /:7: unknown setting "l1d.sise"/],
    ['l1d.size: 32KB', 'cores: 4', /:7: give cores under the study’s own key/],
    ['settings:', 'baseline: mi\nsettings:', /:6: mi is not among the protocols/],
    ['settings:', 'stdin: absent.txt\nsettings:', /:2: cannot use .*absent.txt as standard input/],
    ['settings:', 'version: 2\nnewKey: 1\nsettings:', /:6: this release reads version 1/],
    ['settings:', 'seeds: 90000\nsettings:', /:1: the study has 180,000 runs/],
    [
      'settings:',
      'paper: { citation: x, figures: [{ name: y, metric: cycels }] }\nsettings:',
      /:6: unknown metric "cycels"/,
    ],
    ['[1, 2]', '[1, 2', /:\d: .*must be YAML or JSON/],
    ['  l1d.size: 32KB', `  a: &a { k: 1 }\n${laughs.join('\n')}`, /aliases stand for too many values/],
    ['  l1d.size: 32KB', '  a: &a { b: *a }', /aliases stand for too many values/],
    ['[1, 2]', `${'['.repeat(20_000)}${']'.repeat(20_000)}`, /:5: /],
    ['settings:', `# ${'x'.repeat(1 << 20)}\nsettings:`, /over 1 MiB/],
  ])('mistake %# is refused with its line, before anything runs', async (from, to, message) => {
    await expect(planOf(SIZED.replace(from, to))).rejects.toMatchObject({
      name: 'InputError',
      message: expect.stringMatching(message),
    });
  });
});
