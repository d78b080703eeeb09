// A plugin, whole and broken, under every command.
import { readFileSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { describe, expect, test } from 'vitest';
import { simulate, stress, verify } from '../../dist/index.js';
import { undocumentedFields } from '../support/manual.js';
import { hartmesh, hartmeshJson, newDirectory, newFile, replay, root, withoutHost } from '../support/programs.js';

const VI = join(root, 'examples', 'vi.mjs');

function changed(from, to) {
  const text = readFileSync(VI, 'utf8');
  expect(text).toContain(from);
  return newFile('changed.mjs', text.replace(from, to));
}

describe('a home that forgets to take the owner’s bytes', () => {
  const broken = () => changed('takeBack = { run: [fill, forgetOwner]', 'takeBack = { run: [forgetOwner]');

  test('fails `run --check`, which names the accesses, their symbols, the messages and the command', () => {
    const { status, stderr, json } = hartmeshJson([
      'run',
      'lu',
      '--plugin',
      broken(),
      '--cores',
      '2',
      '--check',
      '--quiet',
      '--',
      '-n',
      '8',
    ]);
    expect([status, json.stopReason]).toEqual([126, 'check']);
    expect(stderr).toMatch(/the load: core \d’s \d-byte load of 0x\w+ \(.+\) at 0x\w+ \(\w+.*\), cycle/);
    expect(stderr).toMatch(/the store that it should have seen: core \d’s/);
    expect(stderr).toMatch(/recent messages.*\n(.*\n)*.*: returned from tile/);
    expect(replay(stderr).stderr).toContain(json.diagnosis);
  });

  test('fails stress, with a short case that replays', () => {
    const { status, stderr, json } = hartmeshJson(['stress', '--plugin', broken()]);
    expect([status, json.verdict]).toEqual([126, 'fail']);
    expect(json.failure.programs.flat().length * json.failure.repeats).toBeLessThanOrEqual(4);
    expect(replay(stderr)).toMatchObject({ status: 126, stderr: expect.stringContaining(json.failure.diagnosis) });
    expect(undocumentedFields(json)).toEqual([]);
  });

  test('fails litmus tests', () => {
    const { status, stdout, json } = hartmeshJson(['litmus', '--plugin', broken(), '--runs', '20']);
    expect(status).toBe(126);
    expect(stdout).toContain('FORBIDDEN');
    expect(json.tests.find(({ name }) => name === 'AMO-count').forbidden).not.toEqual([]);
  });

  test('fails the search, with a chart', () => {
    const { status, stderr, json } = hartmeshJson(['verify', '--plugin', broken(), '--caches', '2']);
    expect(status).toBe(126);
    expect(stderr).toMatch(
      /returned stale bytes\nThe shortest way there has 9 steps:\n +cache 0 +cache 1 +home +DRAM\n/,
    );
    expect(stderr).toMatch(/├─ returned ─+▶│ +│ +home: owned/);
    expect(undocumentedFields(json)).toEqual([]);
  });
});

test('the tutorial’s bug is found as the tutorial shows', () => {
  const tutorial = readFileSync(join(root, 'docs', 'plugins.md'), 'utf8');
  const plugin = changed("ordered: ['forward'],", '');
  const { stderr } = hartmesh(['verify', '--plugin', 'changed.mjs'], { cwd: dirname(plugin) });
  expect(stderr).toContain('met recall in state fetching');
  expect(tutorial).toContain(stderr);
  expect(hartmesh(['stress', '--plugin', plugin]).status).toBe(126);
});

test.each([
  [
    'a deadlock',
    'run: [fill, forgetOwner, acknowledge]',
    'run: [fill, forgetOwner]',
    /^deadlock.*leaving in cache 0/,
    /protocol is stuck/,
  ],
  [
    'a livelock',
    "data: { run: [fill, finishMiss], next: 'valid' }",
    "data: { run: [giveBack, (line) => line.send('get', line.home)] }",
    /rules out|livelock/,
    /rules out|livelock/,
  ],
  [
    'a fault in its own code',
    "line.get('owner')",
    "line.get('onwer')",
    /changed.mjs:\d+:\d+: there is no field "onwer"; the declared ones are: owner/,
    /no field/,
  ],
  ['a message to nobody', "line.set('owner', message.source);", '', /-1 is not the number of a tile/, /not the number/],
])('%s is reported by the search and by stress', async (_, from, to, bySearch, byStress) => {
  const plugins = [changed(from, to)];
  expect((await verify({ plugins, caches: 2, accesses: ['load', 'store'] })).counterexample.diagnosis).toMatch(
    bySearch,
  );
  expect((await stress({ plugins, shrink: false })).failure.diagnosis).toMatch(byStress);
});

test('a request that is refused for ever is a livelock, though something always moves', async () => {
  const text = readFileSync(VI, 'utf8')
    .replace("get: { run: [recall], next: 'recalling', stall: true }", 'get: { run: [acknowledge] }')
    .replace('data: { run: [fill, f', "putAck: { run: [(line) => line.send('get', line.home)] }, $&");
  const plugins = [newFile('refusing.mjs', text)];
  expect((await verify({ plugins, caches: 2, accesses: ['load'] })).counterexample.diagnosis).toMatch(
    /^livelock: from here.*fetching in cache 0, fetching in cache 1/,
  );
  expect((await stress({ plugins, shrink: false })).failure.diagnosis).toMatch(/livelocked/);
});

test('sets of tiles serve a plugin, and are searched with symmetry', async () => {
  const text = readFileSync(VI, 'utf8')
    .replace("{ owner: 'tile' }", "{ turns: 'number', owner: 'tiles' }")
    .replace("line.set('owner', message.source)", "line.tiles('owner').add(message.source)")
    .replace("line.get('owner')", "line.tiles('owner').takeAll()[0]")
    .replace("line.set('owner', -1)", "line.tiles('owner').takeAll()");
  const plugins = [newFile('sets.mjs', text)];
  const [reduced, whole] = [await verify({ plugins }), await verify({ plugins, symmetry: false })];
  expect([reduced.verdict, whole.verdict]).toEqual(['pass', 'pass']);
  expect(whole.states / reduced.states).toBeGreaterThan(5);
  expect(whole.states / reduced.states).toBeLessThanOrEqual(6);
  expect(await simulate({ plugins, program: 'lu', args: ['-n', '16'], cores: 40 })).toMatchObject({ exitCode: 0 });
});

test('a search that reaches its limit is incomplete, and no pass', () => {
  const { status, stderr, json } = hartmeshJson(['verify', '--max-states', '1000']);
  expect([status, json.verdict]).toEqual([124, 'incomplete']);
  expect(stderr).toMatch(/incomplete, which is no pass/);
});

test('stress repeats with its seed, and differs with another', async () => {
  const run = async (seed) => withoutHost(await stress({ operations: 8000, seed }));
  expect(await run(5)).toEqual(await run(5));
  expect((await run(6)).cycles).not.toBe((await run(5)).cycles);
});

test('a plugin is compared on worker threads, and its result says which file it was', () => {
  const { json } = hartmeshJson([
    'compare',
    'lu',
    '--plugin',
    VI,
    '--protocols',
    'mesi,vi',
    '--cores',
    '2',
    '--jobs',
    '2',
    '--check',
    '--',
    '-n',
    '16',
  ]);
  expect(json.runs.map(({ inputs }) => inputs.pluginSha256?.length)).toEqual([undefined, 64]);
  expect(json.runs[1].speedup).toBeLessThan(1);
  expect(undocumentedFields(json)).toEqual([]);
});

test('`protocols NAME` prints tables and a diagram, and draws them into files', () => {
  const cwd = newDirectory();
  const { stdout, json } = hartmeshJson(['protocols', 'vi', '--plugin', VI, '--diagram', 'vi.svg'], { cwd });
  expect(stdout).toMatch(/ replace +leaving +put\n/);
  expect(stdout).toContain('  │◀───────●        replace, recall\n');
  expect(readFileSync(join(cwd, 'vi.svg'), 'utf8')).toMatch(/<svg[\s\S]*>leaving</);
  expect(undocumentedFields(json)).toEqual([]);
  hartmesh(['protocols', 'moesi', '--diagram', 'm.dot'], { cwd });
  expect(readFileSync(join(cwd, 'm.dot'), 'utf8')).toContain('"cache.owned" -> "cache.upgradingOwned" [label="store"]');
});

test.each([
  [
    "next: 'leaving'",
    "next: 'leavng'",
    /unknown state "leavng"; did you mean "leaving"\? \(in cache.rows.valid.replace\)/,
  ],
  ['recall: { run: [giveBack]', 'recal: { run: [giveBack]', /unknown event "recal"; did you mean "recall"/],
  ["class: 'request'", "class: 'req'", /messages.get.class: /],
  ['run: [put]', "run: ['put']", /cache.rows.valid.replace.run.0: expected a function/],
  ["name: 'vi'", "name: 'mesi'", /already a protocol named mesi/],
  ['version: 1', 'version: 2', /upgrade Hartmesh/],
  ['export default', 'export const vi =', /default export/],
  ['const stall = {', 'const stall = {{', /changed.mjs:3: /],
  ['run: [put]', 'run: [putt]', /changed.mjs:\d+:\d+: putt is not defined/],
])('a plugin with %j changed to %j gets one line and status 125', (from, to, message) => {
  const { status, stderr } = hartmesh(['verify', '--plugin', changed(from, to)]);
  expect(status).toBe(125);
  expect(stderr).toMatch(/^hartmesh: [^\n]+\n$/);
  expect(stderr).toMatch(message);
});

test('a plugin hides a protocol of its name that is newer than plugins are', () => {
  const { json } = hartmeshJson(['protocols', '--plugin', changed("name: 'vi'", "name: 'write-update'")]);
  const namesakes = json.protocols.filter(({ name }) => name === 'write-update');
  expect(namesakes.map(({ controllers }) => controllers[0].states.length)).toEqual([4]);
});
