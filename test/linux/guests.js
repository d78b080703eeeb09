// Builds and runs the programs of tests-riscv/linux.
import { expect } from 'vitest';
import { simulate } from '../../dist/index.js';
import { compile, newDirectory, STATIC } from '../support/programs.js';

export const DYNAMIC = ['-O2', '-pthread'];

export const build = (name, flags = STATIC) => compile(`tests-riscv/linux/${name}`, flags);

export const MACHINES = [
  { cores: 1, protocol: 'mesi' },
  { cores: 2, protocol: 'mesi' },
  { cores: 8, protocol: 'mesi' },
  { cores: 2, protocol: 'none' },
];

/** Runs in a new directory, by default on two cores. */
export const run = (program, options) => simulate({ program, cores: 2, cwd: newDirectory(), ...options });

/** Shows the guest's failed check and the diagnosis when a run does not succeed. */
export function expectSuccess({ exitCode, stderr, diagnosis }) {
  expect(exitCode, `${stderr}${diagnosis ?? ''}`).toBe(0);
}
