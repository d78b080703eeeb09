// How fast each protocol simulates the bundled kernels on 16 cores, as a share of `mesi`'s speed. Arguments choose protocols.
import { execFileSync } from 'node:child_process';
import { fileURLToPath } from 'node:url';
import { protocols } from '../dist/index.js';

const CLI = fileURLToPath(new URL('../dist/cli/main.js', import.meta.url));
const KERNELS = ['barnes', 'fft', 'lu', 'ocean', 'radix', 'water'];
const REPEATS = 2;

function seconds(kernel, [protocol, ...options]) {
  const args = [CLI, 'run', kernel, '--protocol', protocol, '--quiet', '--json', '-', ...options];
  const output = execFileSync(process.execPath, args, { encoding: 'utf8' });
  return JSON.parse(output.slice(output.indexOf('{\n'))).host.seconds;
}

const names =
  process.argv.length > 2
    ? process.argv.slice(2)
    : protocols().flatMap(({ name, controllers }) => (controllers.length > 0 && name !== 'mesi' ? name : []));
const rows = ['mesi --check', ...names];
const table = {};
for (const kernel of KERNELS) {
  // A host's speed drifts, so a row's runs are far apart, and `mesi` runs before and after each pass.
  const passes = Array.from({ length: REPEATS }, () =>
    ['mesi', ...rows, 'mesi'].map((row) => seconds(kernel, row.split(' '))),
  );
  const fastest = passes[0].map((_, place) => Math.min(...passes.map((pass) => pass[place])));
  const base = (fastest[0] + fastest.at(-1)) / 2;
  for (const [place, row] of rows.entries())
    table[row] = { ...table[row], [kernel]: Number((base / fastest[place + 1]).toFixed(2)) };
  console.error(`${kernel}: ${rows.map((row) => `${row} ${table[row][kernel]}`).join(', ')}`);
}
console.table(table);
