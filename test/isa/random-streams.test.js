import { describe, expect, test } from 'vitest';
import { runSimulation } from '../../src/machine/simulate.ts';
import { assemble, qemu } from '../support/programs.js';
import { hasTools } from '../support/tools.js';
import { RECORD_BYTES, randomProgram } from './stream.js';

const SEEDS = Array.from({ length: Number(process.env.HARTMESH_STREAM_SEEDS ?? 2) }, (_, index) => index + 1);

const MACHINES = {
  interpreted: [{ protocol: 'none', settings: { 'host.shortcuts': 'off' } }],
  translated: [{ protocol: 'none' }, { hotInstructions: 700 }],
  'timed, with 16-byte lines': [{ protocol: 'mesi', settings: { 'cache.lineSize': 16, 'l1d.size': 256 } }],
  'timed and translated': [{ protocol: 'mesi', settings: { 'cache.lineSize': 16 } }, { hotInstructions: 10 }],
  'out of order': [{ protocol: 'mesi', settings: { 'core.model': 'out-of-order', 'core.width': 4 } }],
};

describe.runIf(hasTools)('random instruction streams', () => {
  test.each(SEEDS)('seed %i gives qemu’s results, flags, registers and memory', async (seed) => {
    const { text, describe: describeOffset } = randomProgram(seed, 6);
    const program = assemble(text);
    const expected = qemu(program, [], { encoding: 'buffer' });
    expect(expected.status).toBe(0);
    for (const [machine, [options, overrides]] of Object.entries(MACHINES)) {
      const chunks = [];
      const result = await runSimulation(
        { program, cores: 1, onStdout: (bytes) => chunks.push(bytes), ...options },
        overrides,
      );
      expect(result.diagnosis, machine).toBeNull();
      const actual = Buffer.concat(chunks);
      expect(actual.length).toBe(expected.stdout.length);
      const differing = Math.max(
        0,
        actual.findIndex((byte, offset) => byte !== expected.stdout[offset]),
      );
      const start = differing - (differing % RECORD_BYTES);
      const record = (bytes) => [0, 8].map((at) => bytes.readBigUInt64LE(start + at).toString(16));
      expect(record(actual), `${machine}: ${describeOffset(start)}`).toEqual(record(expected.stdout));
    }
  });
});
