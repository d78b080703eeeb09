// Installs the committed project outside the checkout, from a tarball and from a git URL, and uses each copy.
import assert from 'node:assert/strict';
import { execFileSync } from 'node:child_process';
import { mkdirSync, mkdtempSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { fileURLToPath, pathToFileURL } from 'node:url';

const root = fileURLToPath(new URL('..', import.meta.url));
const work = mkdtempSync(join(tmpdir(), 'hartmesh-install-'));
process.on('exit', () => rmSync(work, { recursive: true, force: true }));

// As a user's shell has it, without what `npm run` adds about this package.
const env = Object.fromEntries(
  Object.entries(process.env).filter(([name]) => !/^npm_(?!config_(registry|cache|userconfig)$)/.test(name)),
);
const run = (cwd, command, ...args) =>
  execFileSync(command, args, { cwd, env, encoding: 'utf8', stdio: ['ignore', 'pipe', 'inherit'] });

const clone = join(work, 'clone');
run(work, 'git', 'clone', '--quiet', root, clone);
const tarball = join(clone, run(clone, 'npm', 'pack', '--silent').trim().split('\n').at(-1));

const USE_LIBRARY = `
  import { type RunResult, simulate } from 'hartmesh';
  const result: RunResult = await simulate({ program: 'lu', args: ['-n', '16'], settings: { 'l1d.size': '8KB' } });
  // @ts-expect-error: the names of settings are typed.
  export const misspelt = () => simulate({ program: 'lu', settings: { 'l1d.sise': 1 } });
  console.log(result.stopReason);`;

const gitUrl = `git+${pathToFileURL(clone)}`;

function useCommand(hartmesh) {
  assert.match(
    run(work, hartmesh, 'compare', 'fft', '--protocols', 'msi,mesi', '--cores', '4'),
    /^fft +parallel +mesi +4 /m,
  );
}

for (const [index, source] of [tarball, gitUrl].entries()) {
  const project = join(work, `project-${index}`);
  mkdirSync(project);
  writeFileSync(join(project, 'package.json'), '{ "type": "module" }');
  run(project, 'npm', 'install', '--loglevel=error', source);
  useCommand(join(project, 'node_modules', '.bin', 'hartmesh'));
  writeFileSync(join(project, 'use.ts'), USE_LIBRARY);
  run(
    project,
    join(clone, 'node_modules', '.bin', 'tsc'),
    '--strict',
    '--module',
    'nodenext',
    '--target',
    'es2022',
    'use.ts',
  );
  assert.equal(run(project, process.execPath, 'use.js'), 'exit\n');
}

const prefix = join(work, 'global');
run(work, 'npm', 'install', '--loglevel=error', '--global', '--prefix', prefix, gitUrl);
useCommand(join(prefix, 'bin', 'hartmesh'));
console.log('The command, the library and its types work from a tarball and from a git URL.');
