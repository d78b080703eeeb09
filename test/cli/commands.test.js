import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { copyFileSync, readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { describe, expect, test } from 'vitest';
import { PROTOCOL_NAMES, SMALL_KERNELS } from '../support/machines.js';
import {
  bundled,
  CLI,
  compileText,
  execute,
  hartmesh,
  hartmeshJson,
  newDirectory,
  newFile,
  withoutHost,
} from '../support/programs.js';
import { hasTools } from '../support/tools.js';

const FFT = ['fft', '--cores', '4', '--', ...SMALL_KERNELS.fft];
const LONG_RUN = ['lu', '--cores', '2', '--', '-n', '2048'];

describe('run', () => {
  test('leaves standard output to the guest, and sums up on standard error', () => {
    const { status, stdout, stderr, json } = hartmeshJson(['run', ...FFT]);
    expect(status).toBe(0);
    expect(stdout).toMatch(/^fft: .*\nfft: .*ok\n$/);
    expect(stderr).toContain(`${json.cycles.toLocaleString('en-US')} cycles`);
    for (const part of ['atomic stalls', 'capacity or conflict', 'mean latency', 'getShared', 'Region parallel'])
      expect(stderr).toContain(part);
    expect(hartmesh(['run', '--quiet', ...FFT])).toEqual({ status, stdout, stderr: '' });
  });

  test('exits as the guest does, or with 124 at a limit', () => {
    expect(hartmesh(['run', 'fft', '--', '--help-me']).status).toBe(2);
    expect(hartmeshJson(['run', '--max-cycles', '1e3', ...FFT])).toMatchObject({
      status: 124,
      json: { cycles: 1000, stopReason: 'limit' },
    });
  });

  test('takes the machine from the preset, then the file, then --set, then its own options', () => {
    const file = newFile('machine.yaml', 'cores: 2\nl1d: {ways: 2, size: 8KB}\ncore.fetchCycles: 2');
    const { json } = hartmeshJson([
      'run',
      '--set',
      'l1d.ways=8',
      '--config',
      file,
      '--preset',
      'yardstick',
      '--seed',
      '9',
      ...FFT,
    ]);
    expect(json.config).toMatchObject({
      cores: 4,
      seed: 9,
      'l1d.ways': 8,
      'l1d.size': 8192,
      'core.fetchCycles': 2,
      'core.storeBufferEntries': 0,
    });
  });

  test('prefers a file to a bundled workload of its name', () => {
    const cwd = newDirectory();
    copyFileSync(bundled('radix'), join(cwd, 'fft'));
    expect(hartmesh(['run', ...FFT], { cwd }).stdout).toMatch(/^radix/);
  });

  test('filters its trace by kind, core, cycle and address', () => {
    const trace = (...options) =>
      hartmesh(['run', '--quiet', ...options, ...FFT])
        .stderr.trimEnd()
        .split('\n');
    expect(trace('--trace', 'syscalls').at(-1)).toMatch(/core 0 +syscall exit_group\(0\)/);
    const window = trace('--trace-cycles', '60000-70000', '--trace-cores', '1,3', '--trace=instructions');
    expect(new Set(window.map((line) => line.match(/core (\d) +0x\w+: /)[1]))).toEqual(new Set(['1', '3']));
    expect(window.filter((line) => Number.parseInt(line, 10) < 60000 || Number.parseInt(line, 10) > 70000)).toEqual([]);
    const [, address] = trace('--trace', 'messages')
      .find((line) => line.includes('invalidate'))
      .match(/line (0x\w+)/);
    const onLine = trace('--trace-addresses', address, '--trace');
    expect(onLine.filter((line) => !line.includes(address))).toEqual([]);
    expect(onLine.join()).toMatch(/message invalidate/);
  });

  test('keeps the results elsewhere if their file cannot be written in the end', () => {
    const { status, stderr } = hartmesh(['run', '--json', '/dev/full', ...FFT], {
      env: { ...process.env, TMPDIR: newDirectory() },
    });
    expect(status).toBe(125);
    expect(JSON.parse(readFileSync(stderr.match(/the results are in (\S+) instead/)[1], 'utf8')).exitCode).toBe(0);
  });
});

/** Starts a command, and sends it SIGINT once it has said something on the stream. */
async function interrupt(command, args, stream) {
  const cwd = newDirectory();
  const child = spawn(process.execPath, [CLI, command, '--json', 'out.json', ...args], { cwd });
  await once(child[stream], 'data');
  child.stderr.resume();
  child.kill('SIGINT');
  const [status] = await once(child, 'exit');
  return { status, json: JSON.parse(readFileSync(join(cwd, 'out.json'), 'utf8')) };
}

describe('Ctrl-C', () => {
  test('leaves a run’s results so far, marked as partial', async () => {
    const outcome = await interrupt('run', ['--trace', 'messages', ...LONG_RUN], 'stderr');
    expect(outcome).toMatchObject({ status: 130, json: { stopReason: 'interrupted', partial: true } });
    expect(outcome.json.instructions).toBeGreaterThan(0);
  });

  test('leaves a comparison’s', async () => {
    // fft refuses the size at once, which tells the test that the runs have begun.
    const { status, json } = await interrupt(
      'compare',
      ['--protocols', 'mesi', '--jobs', '2', 'fft', ...LONG_RUN],
      'stderr',
    );
    expect(status).toBe(130);
    expect(json).toMatchObject({
      partial: true,
      runs: [{ exitCode: 2 }, { stopReason: 'interrupted', speedup: null }],
    });
  });

  test.runIf(hasTools)('works while the guest waits for input', async () => {
    const program = compileText(
      '#include <unistd.h>\nint main(void) { char c; write(1, "?", 1); return read(0, &c, 1); }',
    );
    expect(await interrupt('run', [program], 'stdout')).toMatchObject({
      status: 130,
      json: { stopReason: 'interrupted' },
    });
  });
});

describe.runIf(hasTools)('with a program that looks at the world', () => {
  const NOSY = `
    #include <stdio.h>
    #include <stdlib.h>
    #include <sys/random.h>
    #include <sys/stat.h>
    #include <time.h>
    #include <unistd.h>
    int main(int argc, char **argv) {
      char directory[4096]; long noise, sum = 0; struct stat file;
      getrandom(&noise, sizeof noise, 0);
      stat("input.txt", &file);
      for (int c; (c = getchar()) != EOF;) sum += c;
      printf("%s %s %d %ld %lx %ld %ld %d %ld\\n", argv[0], getcwd(directory, sizeof directory), getpid(), time(NULL), noise,
             file.st_ino, file.st_mtime, isatty(1), sum);
    }`;

  function runIn(name, shell) {
    const cwd = newDirectory();
    copyFileSync(compileText(NOSY), join(cwd, name));
    writeFileSync(join(cwd, 'input.txt'), 'ab');
    expect(
      execute('sh', ['-c', shell(`"${process.execPath}" "${CLI}" run --cores 2 --json out.json ./${name}`)], { cwd })
        .status,
    ).toBe(0);
    return withoutHost(JSON.parse(readFileSync(join(cwd, 'out.json'), 'utf8')));
  }

  test('equal inputs give equal JSON, from anywhere, on a file, a slow pipe or a terminal', () => {
    const first = runIn('a', (command) => `${command} < input.txt > /dev/null`);
    expect(
      runIn('a-much-longer-name', (command) => `(printf a; sleep 1; printf b) | TZ=Asia/Tokyo ${command} | cat`),
    ).toEqual(first);
    expect(runIn('b', (command) => `script -qec '${command} --stdin input.txt' /dev/null`)).toEqual(first);
    expect(runIn('a', (command) => `${command} --seed 2 < input.txt`).output).not.toEqual(first.output);
  });

  test.each(['1', '2'])('compare gives each run the same standard input, with %s at once', (jobs) => {
    const program = compileText(
      '#include <stdio.h>\nint main(void) { int n = 0; while (getchar() != EOF) n++; return n != 100000; }',
    );
    const { status, json } = hartmeshJson(
      ['compare', program, '--protocols', 'none,msi,mesi', '--cores', '1', '--jobs', jobs],
      { input: 'x'.repeat(100_000) },
    );
    expect(json.runs.map(({ exitCode }) => exitCode)).toEqual([0, 0, 0]);
    expect(status).toBe(0);
  });
});

describe('compare', () => {
  test('prints a table of speedups', () => {
    const { status, stdout, json } = hartmeshJson(['compare', '--protocols', 'msi,mesi', ...FFT]);
    expect(status).toBe(0);
    expect(stdout).toMatch(new RegExp(`^fft +parallel +mesi +4 +[\\d,]+ +${json.runs[1].speedup.toFixed(3)} `, 'm'));
  });

  test('fills in {cores}, and warns of cores that a run leaves unused', () => {
    const compare = (threads) =>
      hartmeshJson(['compare', '--protocols', 'mesi', '--cores', '2,4', 'lu', '--', '-n', '16', '-p', threads]);
    expect(compare('{cores}')).toMatchObject({ stderr: '', json: { runs: [{ threads: 2 }, { threads: 4 }] } });
    expect(compare('2').stderr).toMatch(/lu on 4 cores leaves 2 cores unused/);
  });

  test('fails if a run does, says why, and keeps the others', () => {
    const { status, stderr, json } = hartmeshJson([
      'compare',
      'fft',
      'lu',
      '--protocols',
      'mesi',
      '--cores',
      '2',
      '--',
      '-n',
      '8',
    ]);
    expect(status).toBe(2);
    expect(stderr).toMatch(/fft under mesi on 2 cores failed: exit status 2\n +\| .*fft/);
    expect(json.runs.map(({ speedup }) => speedup)).toEqual([null, 1]);
  });
});

test('protocols lists them all, and shows the states that one has', () => {
  const { stdout, json } = hartmeshJson(['protocols']);
  expect(json.protocols.map(({ name }) => name)).toEqual(PROTOCOL_NAMES);
  expect(stdout).toMatch(/^mesi +tso /m);
  const stableStates = (name) =>
    hartmesh(['protocols', name])
      .stdout.match(/ [MOESI]: /g)
      .map((text) => text[1])
      .sort()
      .join('');
  expect(['mi', 'msi', 'mesi', 'mosi', 'moesi'].map(stableStates)).toEqual(['IM', 'IMS', 'EIMS', 'IMOS', 'EIMOS']);
});

test('workloads, settings and help list what there is', () => {
  expect(hartmeshJson(['workloads']).json.workloads.map(({ name }) => name)).toEqual(Object.keys(SMALL_KERNELS));
  expect(JSON.parse(hartmesh(['settings', '--json', '-']).stdout).settings).toContainEqual(
    expect.objectContaining({ name: 'l1d.ways', default: 4 }),
  );
  expect(hartmesh(['--help'])).toMatchObject({ status: 0, stdout: expect.stringContaining('compare') });
  expect(hartmesh(['run', '--help'])).toMatchObject({ status: 0, stdout: expect.stringContaining('--max-cycles N') });
});
