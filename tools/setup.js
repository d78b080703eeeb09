// Installs the dependencies if they are missing, and compiles the source if it has changed.
import { spawnSync } from 'node:child_process';
import {
  chmodSync,
  existsSync,
  lstatSync,
  mkdirSync,
  readdirSync,
  readFileSync,
  rmSync,
  statSync,
  writeFileSync,
} from 'node:fs';
import { join } from 'node:path';
import { fileURLToPath } from 'node:url';

const root = fileURLToPath(new URL('..', import.meta.url));
const inRoot = (...names) => join(root, ...names);
const modified = (path) => statSync(path, { throwIfNoEntry: false })?.mtimeMs ?? 0;

function runOrExit(command, args, options) {
  // Standard output is left to the command that this prepares for.
  const { status } = spawnSync(command, args, { cwd: root, stdio: ['ignore', 2, 2], ...options });
  if (status !== 0) process.exit(status ?? 1);
}

// To prepare a git dependency of `npm install --global`, npm by mistake installs its temporary clone globally, as a link
// that the real installation then falls through. That is undone here, and npm runs this again to build. The same mistake
// deletes the dependencies that npm had installed, which is why the package bundles them.
if (process.env._PACOTE_NO_PREPARE_ && process.env.npm_config_global === 'true') {
  const installed = join(
    process.env.npm_config_global_prefix,
    process.platform === 'win32' ? '' : 'lib',
    'node_modules',
    'hartmesh',
  );
  if (lstatSync(installed, { throwIfNoEntry: false })?.isSymbolicLink()) rmSync(installed, { force: true });
  mkdirSync(installed, { recursive: true });
  process.exit(0);
}

const { dependencies, devDependencies } = JSON.parse(readFileSync(inRoot('package.json'), 'utf8'));
if (Object.keys({ ...dependencies, ...devDependencies }).some((name) => !existsSync(inRoot('node_modules', name)))) {
  console.error('Installing dependencies...');
  // These undo what an enclosing `npm install --global` or `npm pack --dry-run` passes down.
  const local = ['--global=false', '--location=project', '--dry-run=false', '--include=dev'];
  runOrExit('npm', ['ci', '--ignore-scripts', '--no-audit', '--no-fund', ...local], {
    shell: process.platform === 'win32',
  });
}

const stamp = inRoot('node_modules', '.hartmesh-built');
const inputs = [
  'src',
  'tsconfig.json',
  'tools/bundle.js',
  ...readdirSync(inRoot('src'), { recursive: true }).map((name) => join('src', name)),
];
if (!existsSync(inRoot('dist', 'cli', 'main.js')) || inputs.some((name) => modified(inRoot(name)) > modified(stamp))) {
  rmSync(stamp, { force: true });
  rmSync(inRoot('dist'), { recursive: true, force: true });
  runOrExit(process.execPath, [inRoot('node_modules', 'typescript', 'bin', 'tsc')]);
  const { bundle } = await import('./bundle.js');
  await bundle(inRoot('dist'));
  chmodSync(inRoot('dist', 'cli', 'main.js'), 0o755);
  writeFileSync(stamp, '');
}
