import { readFileSync, symlinkSync, writeFileSync } from 'node:fs';
import { delimiter, join } from 'node:path';
import { expect, test } from 'vitest';
import { blocksOf } from '../support/manual.js';
import { CLI, execute, newDirectory, root } from '../support/programs.js';
import { hasTools } from '../support/tools.js';

test.runIf(hasTools)('the guide’s commands run, and show what it says that they do', () => {
  const cwd = newDirectory();
  symlinkSync(CLI, join(cwd, 'hartmesh'));
  writeFileSync(join(cwd, 'count.c'), blocksOf('guide.md', 'c')[0]);
  const env = { ...process.env, PATH: cwd + delimiter + process.env.PATH };
  const outcomes = blocksOf('guide.md', 'sh').map((block) => execute('sh', ['-ec', block], { cwd, env }));
  expect(outcomes.map(({ status }) => status)).toEqual([0, 0, 0, 0]);

  const [run, ...comparisons] = outcomes;
  const share = (cause) => Number(run.stderr.match(new RegExp(`^ +${cause} +[\\d,]+ +([\\d.]+)%`, 'm'))[1]);
  expect(run.stdout).toBe('counted 160000\n');
  expect(share('sharing') + share('upgrade')).toBeGreaterThan(90);
  const [shared, padded, longLines] = comparisons.map(({ stdout }) =>
    Number(stdout.match(/count_in_parallel +mesi +8 +\S+ +\S+ +(\S+)/)[1]),
  );
  expect(padded).toBeGreaterThan(4);
  expect(Math.max(shared, longLines)).toBeLessThan(0.7 * padded);
  expect(JSON.parse(readFileSync(join(cwd, 'padded.json'), 'utf8')).runs).toHaveLength(9);
});

test('the library’s example runs', () => {
  const { status, stdout } = execute(process.execPath, ['--input-type=module', '-e', blocksOf('library.md', 'js')[0]], {
    cwd: root,
  });
  expect(status).toBe(0);
  expect(stdout).toMatch(/^mesi 1\.\d+$/m);
});
