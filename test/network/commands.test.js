import { readFileSync, symlinkSync, writeFileSync } from 'node:fs';
import { delimiter, join } from 'node:path';
import { expect, test } from 'vitest';
import { route, simulate, stress, sweep, sweepNetwork } from '../../dist/index.js';
import { blocksOf, undocumentedFields } from '../support/manual.js';
import { CLI, execute, hartmesh, newDirectory, newFile } from '../support/programs.js';

const tableFor = async (options) => newFile('routes.json', JSON.stringify((await route(options)).table));

test('the guide’s three commands move a program’s traffic onto its new routes', () => {
  const cwd = newDirectory();
  symlinkSync(CLI, join(cwd, 'hartmesh'));
  const script = blocksOf('routing.md', 'sh').find((block) => block.includes('--profile'));
  const { status, stdout } = execute('sh', ['-ec', script], {
    cwd,
    env: { ...process.env, PATH: cwd + delimiter + process.env.PATH },
  });
  expect(status).toBe(0);
  const [before, after] = ['profile.json', 'routed.json'].map((name) =>
    JSON.parse(readFileSync(join(cwd, name), 'utf8')),
  );
  const busiest = ({ links }) => Math.max(...links.map(({ flits }) => flits));
  const [predicted, underXy] = stdout
    .match(/load: ([\d,]+)\. XY’s is ([\d,]+)/)
    .slice(1)
    .map((text) => Number(text.replaceAll(',', '')));
  expect(underXy / busiest(before)).toBeCloseTo(1, 2);
  expect(predicted / busiest(after)).toBeCloseTo(1, 1);
  expect(busiest(after)).toBeLessThan(0.95 * busiest(before));
  expect(after.output).toEqual(before.output);
  expect(undocumentedFields(after)).toEqual([]);
});

test('a program is right on every routing and switching', async () => {
  const routes = await tableFor({ traffic: 'transpose', cores: 9, routing: 'bsorm', vcAllocation: 'static' });
  const machines = [
    ...['yx', 'romm', 'valiant', 'o1turn'].map((routing) => ({ settings: { 'mesh.routing': routing } })),
    ...['cut-through', 'circuit', 'ideal'].map((switching) => ({
      settings: { 'mesh.switching': switching, 'mesh.vcFlits': 5 },
    })),
    { routes },
    { routes, settings: { 'mesh.routeLookup': 'source' } },
  ];
  const run = (machine) => simulate({ program: 'radix', args: ['-n', '256'], cores: 9, check: true, ...machine });
  const usual = await run({});
  const runs = await Promise.all(machines.map(run));
  expect(runs.map(({ exitCode, stdout }) => [exitCode, stdout])).toEqual(runs.map(() => [0, usual.stdout]));
  expect(new Set([usual, ...runs].map(({ cycles }) => cycles)).size).toBe(machines.length + 1);
});

test.each(['bsor', 'bsorm'])('stress passes over a table of %s', async (routing) => {
  const routes = await tableFor({ traffic: 'bitcomp', mesh: [3, 2], routing, vcAllocation: 'static' });
  expect(await stress({ routes, operations: 20_000 })).toMatchObject({ verdict: 'pass', failure: null });
});

test('a study of programs runs a protocol again when its table changes', async () => {
  const routes = await tableFor({ traffic: 'transpose', cores: 4 });
  const study = newFile(
    'study.yaml',
    `programs: [{ program: lu, args: -n 16 }]\ncores: 4\nprotocols: [mesi, { protocol: mesi, name: routed, routes: ${routes} }]`,
  );
  const options = { study, store: newDirectory(), jobs: 1 };
  expect((await sweep(options)).runs.map(({ config }) => config['mesh.routing'])).toEqual(['xy', 'table']);
  writeFileSync(routes, readFileSync(await tableFor({ traffic: 'bitcomp', cores: 4 })));
  expect((await sweep(options)).host).toMatchObject({ ran: 1, reused: 1 });
});

test('the manual’s study of the mesh runs, is set beside its paper, and is not run twice', async () => {
  const options = {
    study: newFile('study.yaml', `${blocksOf('network.md', 'yaml')[0]}warmUpCycles: 500\ncycles: 2000\n`),
    store: newDirectory(),
  };
  const result = await sweepNetwork(options);
  expect(result.experiments).toHaveLength(6);
  expect(result.paper.figures[0].points[0]).toEqual({ at: 'transpose', paper: 75, ours: 75, agrees: true });
  expect(result.paper.rankings[0].agrees).toBe(true);
  expect(undocumentedFields(result)).toEqual([]);
  expect(await sweepNetwork(options)).toMatchObject({ experiments: result.experiments, host: { ran: 0, reused: 6 } });
});

test.each([
  ['noc --load 2', /--load must be from 0.000001 to 1/],
  ['noc --load fast', /--load must be a number/],
  ['noc --traffic transpos', /did you mean "transpose"/],
  ['noc --traffic shuffle --cores 9', /power of two/],
  ['noc --routing romm --vcs 1', /needs two virtual channels/],
  ['noc --traffic broadcast', /give --vc-flits 5/],
  ['noc --mesh 8', /such as 8x8/],
  ['route', /route needs flows/],
  ['route --traffic uniform --objective fairness --selector milp', /give --capacity/],
  ['route --traffic uniform --cores 1', /nothing to route/],
  ['run lu --set mesh.routing=valiant --set mesh.switching=circuit', /could deadlock/],
  ['run lu --set mesh.switching=cut-through', /set mesh.vcFlits=5/],
  ['run lu --set mesh.routing=table', /give one with --routes/],
  ['run lu --routes TABLE --cores 4', /is for a mesh of 4x4, and this one is 2x2/],
  ['run lu --routes TABLE --set mesh.vcsPerClass=3', /set mesh.vcsPerClass=2/],
  ['run lu --routes TABLE --set mesh.tableEntries=2', /mesh.tableEntries is 2/],
  ['route TABLE', /not the results of run/],
  ['sweep bsor --executor slurm', /is for a study of programs/],
])('hartmesh %s gets one line', async (command, message) => {
  const table = await tableFor({ traffic: 'transpose', routing: 'bsorm' });
  const { status, stderr } = hartmesh(command.replace('TABLE', table).split(' '));
  expect({ status, lines: stderr.trimEnd().split('\n') }).toEqual({
    status: 125,
    lines: [expect.stringMatching(message)],
  });
});
