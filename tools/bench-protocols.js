// How fast each protocol simulates the bundled kernels on 16 cores, as a share of `mesi`'s speed. Arguments choose protocols.
import { execFileSync } from 'node:child_process';
import { fileURLToPath } from 'node:url';
import { protocols } from '../dist/index.js';

const CLI = fileURLToPath(new URL('../dist/cli/main.js', import.meta.url));
const KERNELS = ['barnes', 'fft', 'lu', 'ocean', 'radix', 'water'];
const REPEATS = 2;

function seconds(kernel, protocol, ...options) {
  const once = () => {
    const output = execFileSync(
      process.execPath,
      [CLI, 'run', kernel, '--protocol', protocol, '--quiet', '--json', '-', ...options],
      { encoding: 'utf8' },
    );
    return JSON.parse(output.slice(output.indexOf('{\n'))).host.seconds;
  };
  return Math.min(...Array.from({ length: REPEATS }, once));
}

const names =
  process.argv.length > 2
    ? process.argv.slice(2)
    : protocols().flatMap(({ name, controllers }) => (controllers.length > 0 && name !== 'mesi' ? name : []));
const table = {};
for (const kernel of KERNELS) {
  const base = seconds(kernel, 'mesi');
  const rows = [
    ['mesi --check', seconds(kernel, 'mesi', '--check')],
    ...names.map((name) => [name, seconds(kernel, name)]),
  ];
  for (const [name, time] of rows) table[name] = { ...table[name], [kernel]: Number((base / time).toFixed(2)) };
}
console.table(table);
