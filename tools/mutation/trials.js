// What the pool's threads run: the project's own testers, against one mutant.
import { spawnSync } from 'node:child_process';
import { cpSync, mkdtempSync, readFileSync, rmSync, symlinkSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { fileURLToPath } from 'node:url';
import { designOf, PROTOCOLS, stressWith, verifyWith } from '../../dist/internals.js';
import { CORE_MUTANTS } from './core-mutants.js';
import { tableMutants } from './table-mutants.js';

const root = fileURLToPath(new URL('../..', import.meta.url));
export const SIMULATOR = join('dist', 'chunks', 'simulator.js');
const OPERATIONS = 300_000;
const SEARCH = { caches: 2, accesses: ['load', 'store', 'fetch'], maxStates: 60_000 };

const known = new Map();

export function mutantsOf(name) {
  if (!known.has(name)) known.set(name, listMutants(name));
  return known.get(name);
}

function listMutants(name) {
  const protocol = PROTOCOLS.find((candidate) => candidate.name === name);
  // The last value of each of its settings turns on whatever entries depend on one.
  const lastValues = Object.entries(protocol.settings ?? {}).map(([setting, values]) => [setting, values.at(-1)]);
  return [
    ...tableMutants(protocol, designOf({ settings: Object.fromEntries(lastValues) }, { plugins: [protocol] }).config),
  ];
}

/** The tester that caught it, or else a fingerprint of what it did. */
async function test(protocol) {
  const stress = await stressWith({ operations: OPERATIONS, shrink: false }, { plugins: [protocol] });
  if (stress.verdict === 'fail') return { caughtBy: 'stress' };
  const search = await verifyWith(SEARCH, { plugins: [protocol] });
  return search.verdict === 'fail' ? { caughtBy: 'verify' } : { fingerprint: `${stress.cycles} ${search.states}` };
}

/** Without an index, it tests the protocol as it is. */
export function tryTableMutant({ protocol, index }) {
  return test(
    index === undefined ? PROTOCOLS.find(({ name }) => name === protocol) : mutantsOf(protocol)[index].protocol,
  );
}

export function tryCoreMutant({ index }) {
  const copy = mkdtempSync(join(tmpdir(), 'hartmesh-mutant-'));
  try {
    for (const name of ['dist', 'package.json']) cpSync(join(root, name), join(copy, name), { recursive: true });
    for (const name of ['node_modules', 'tests-riscv']) symlinkSync(join(root, name), join(copy, name));
    const [, original, replacement, protocol = 'mesi'] = CORE_MUTANTS[index];
    writeFileSync(join(copy, SIMULATOR), readFileSync(join(root, SIMULATOR), 'utf8').replace(original, replacement));
    for (const command of [
      ['stress', '--no-shrink'],
      ['litmus'],
      ['litmus', '--set', 'core.storeDrain=out-of-order'],
      ['litmus', '--set', 'core.storeDrain=out-of-order', '--set', 'core.amoBursts=on'],
    ]) {
      const args = [join(copy, 'dist', 'cli', 'main.js'), ...command, '--protocol', protocol, '--quiet'];
      const { status, stderr } = spawnSync(process.execPath, args, { encoding: 'utf8' });
      if (status === 126) return { caughtBy: command[0] };
      if (status !== 0) throw new Error(stderr);
    }
    return { fingerprint: 'changed' };
  } finally {
    rmSync(copy, { recursive: true, force: true });
  }
}
