// Against a real Slurm, which tools/local-slurm.sh starts on loopback. Its arrays hold at most four tasks.
import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { copyFileSync, existsSync, readdirSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { setTimeout } from 'node:timers/promises';
import { afterAll, beforeAll, describe, expect, test } from 'vitest';
import { bundled, CLI, execute, hartmesh, hartmeshJson, newDirectory, root, withoutHost } from '../support/programs.js';
import { hasSlurm } from '../support/tools.js';
import { newStudy, SMALL } from './studies.js';

test('without Slurm, the executor says what is missing', () => {
  const { status, stderr } = hartmesh(['sweep', 'study.yaml', '--executor', 'slurm'], {
    cwd: newStudy(SMALL).cwd,
    env: { PATH: newDirectory() },
  });
  expect([status, stderr]).toEqual([125, expect.stringMatching(/^hartmesh: scontrol is not on the PATH[^\n]*\n$/)]);
});

describe.runIf(hasSlurm)('on a cluster', () => {
  const cluster = newDirectory();
  const env = { ...process.env, SLURM_CONF: join(cluster, 'slurm.conf') };
  const control = (verb) => execute(join(root, 'tools', 'local-slurm.sh'), [verb, cluster]);
  const slurm = (command, ...args) => execute(command, args, { env }).stdout.trim();
  const SWEEP = ['sweep', 'study.yaml', '--executor', 'slurm'];
  beforeAll(() => expect(control('start')).toMatchObject({ status: 0 }));
  afterAll(() => control('stop'));

  test('a study is split into arrays, gives a local run’s results, and names stay text', () => {
    const name = '$(touch pwned) `touch pwned`;\'"x';
    const text = `${SMALL.replace('{ program: lu,', `{ program: ${JSON.stringify(`./${name}`)},`)}`;
    const { cwd } = newStudy(text);
    copyFileSync(bundled('lu'), join(cwd, name));
    const store = `store ${name}`;
    const { status, json } = hartmeshJson([...SWEEP, '--store', store], { cwd, env });
    expect(status).toBe(0);
    expect(readdirSync(join(cwd, store, 'slurm'))).toHaveLength(2);
    expect(withoutHost(json)).toEqual(withoutHost(hartmeshJson(['sweep', 'study.yaml'], { cwd }).json));
    expect(readdirSync(cwd, { recursive: true }).filter((path) => /(^|\/)pwned$/.test(path))).toEqual([]);
  });

  test('options reach sbatch; a detached study is not submitted twice, and is collected later', () => {
    const { cwd } = newStudy(SMALL.replace('[1, 2]', '1'));
    const wishes = ['--partition', 'closed', '--time', '7', '--memory', '512M', '--account', 'lab', '--detach'];
    for (let turn = 0; turn < 2; turn++)
      expect(hartmesh([...SWEEP, ...wishes], { cwd, env })).toMatchObject({
        status: 0,
        stderr: expect.stringContaining('4 with Slurm'),
      });
    expect(slurm('squeue', '-h', '-r', '-o', '%P %l %m %a').split('\n')).toEqual(Array(4).fill('closed 7:00 512M lab'));
    expect(hartmeshJson(['sweep', 'study.yaml', '--collect'], { cwd, env })).toMatchObject({
      status: 124,
      json: { missing: Array(4).fill({ status: 'queued' }) },
    });
    slurm('scontrol', 'update', 'PartitionName=closed', 'State=UP');
    expect(hartmesh(SWEEP, { cwd, env }).status).toBe(0);
    expect(hartmeshJson(['sweep', 'study.yaml', '--collect'], { cwd, env })).toMatchObject({
      status: 0,
      json: { partial: false, host: { reused: 4 } },
    });
    expect(readdirSync(join(cwd, 'study.runs', 'slurm'))).toHaveLength(1);
  });

  test('a task that is killed and one that times out sink no other', async () => {
    const endless = (name, order) => `  - { name: ${name}, program: lu, args: -n ${order} }`;
    const { cwd } = newStudy(
      `protocols: [mesi]\ncores: 1\nprograms:\n${endless('killed', 2048)}\n${endless('late', 2040)}\n  - { program: radix, args: -n 256 }`,
    );
    const child = spawn(process.execPath, [CLI, ...SWEEP, '--time', '60', '--json', 'out.json'], {
      cwd,
      env,
      stdio: 'ignore',
    });
    let running = [];
    while (running.length < 2)
      running = await setTimeout(200, slurm('squeue', '-h', '-r', '-t', 'RUNNING', '-o', '%i').split('\n').sort());
    await setTimeout(1000);
    slurm('scancel', '--signal=KILL', '--batch', running[0]);
    slurm('scontrol', 'update', `JobId=${running[1]}`, 'EndTime=now+2');
    expect((await once(child, 'close'))[0]).toBe(124);
    const { runs, missing } = JSON.parse(readFileSync(join(cwd, 'out.json'), 'utf8'));
    expect(runs).toMatchObject([{ program: 'radix', exitCode: 0 }]);
    expect(missing).toMatchObject([
      { program: 'killed', status: 'lost', reason: expect.stringMatching(/ended as (FAILED|CANCELLED)/) },
      { program: 'late', status: 'lost', reason: expect.stringMatching(/ended as TIMEOUT.*raise --time/) },
    ]);
  });

  test('a partition that does not exist gets one line', () => {
    const { cwd } = newStudy(SMALL);
    expect(hartmesh([...SWEEP, '--partition', 'nowhere'], { cwd, env })).toMatchObject({
      status: 125,
      stderr: expect.stringMatching(/^hartmesh: sbatch failed: .*partition[^\n]*\n$/),
    });
    expect(existsSync(join(cwd, 'study.runs', 'slurm')) && readdirSync(join(cwd, 'study.runs', 'slurm'))).toEqual([]);
  });
});
