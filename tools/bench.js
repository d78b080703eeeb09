// Measures speed against gem5's recorded times and qemu's. docs/performance.md gives the method.
import { cpus } from 'node:os';
import { hartmesh, median, outputOf, qemu, rounded, run } from './yardstick.js';

/** What gem5 24.0.0.1 took, on a machine where the calibration took 0.45 s. */
const GEM5 = [
  {
    command: 'stencil 16 162 60',
    seconds: 102,
    instructions: 22.0e6,
    cycles: 5.94e6,
    misses: 262_702,
    flitHops: 6.8e6,
  },
  { command: 'sort 16 131072', seconds: 82, instructions: 16.8e6, cycles: 8.07e6, misses: 261_596, flitHops: 7.7e6 },
  { command: 'ticket 16 1000', seconds: 62, instructions: 9.0e6, cycles: 4.43e6, misses: 305_049, flitHops: 6.4e6 },
];
const GEM5_CALIBRATION_SECONDS = 0.45;
const FUNCTIONAL = ['sort 16 8388608', 'stencil 16 162 4000'];

const calibration = median(5, 'processor', () => qemu('sort 1 8388608')).processor;
const scale = calibration / GEM5_CALIBRATION_SECONDS;
const yardstick = (command, count) => {
  const expected = outputOf(command);
  return median(count, 'wall', () => hartmesh(['--preset', 'yardstick'], command, expected));
};
const startUp = yardstick('ticket 1 1', 3).wall;
const nodeStartUp = median(3, 'wall', () => run(process.execPath, ['-e', ''])).wall;
console.log(`${cpus()[0].model}, ${cpus().length} cores, Node ${process.version}`);
console.log(`Calibration: ${calibration.toFixed(2)} s, so gem5's recorded times are scaled by ${scale.toFixed(2)}.`);
console.log(`Start-up: ${startUp.toFixed(2)} s, of which Node alone takes ${nodeStartUp.toFixed(2)} s.`);

const timed = GEM5.map((gem5) => {
  const { wall, megabytes, result } = yardstick(gem5.command, 3);
  return { gem5, result, megabytes, seconds: wall - startUp, ratio: (gem5.seconds * scale) / (wall - startUp) };
});
const byCommand = (describe) => Object.fromEntries(timed.map((row) => [row.gem5.command, describe(row)]));
console.log("\nUnder mesi on 16 cores. gem5's times were recorded and scaled, not taken in this run.");
console.table(
  byCommand(({ gem5, seconds, ratio, megabytes }) => ({
    seconds: rounded(seconds, 2),
    'gem5 seconds': rounded(gem5.seconds * scale, 0),
    'times gem5': rounded(ratio, 1),
    MB: rounded(megabytes, 0),
  })),
);
const geometricMean = timed.reduce((product, { ratio }) => product * ratio, 1) ** (1 / timed.length);
console.log(`Geometric mean: ${geometricMean.toFixed(1)} times gem5.\n\nOur counts, and gem5's.`);
console.table(
  byCommand(({ gem5, result }) => ({
    instructions: [result.instructions, gem5.instructions],
    cycles: [result.cycles, gem5.cycles],
    'L1-D misses': [result.l1d.misses, gem5.misses],
    'flit-hops': [result.network.flitHops, gem5.flitHops],
  })),
);

console.log('\nUnder none, by processor time.');
const functional = FUNCTIONAL.map((command) => {
  const reference = median(3, 'processor', () => qemu(command));
  const { processor, megabytes, result } = median(3, 'processor', () =>
    hartmesh(['--protocol', 'none'], command, reference.stdout),
  );
  const row = {
    seconds: rounded(processor, 2),
    MIPS: rounded(result.instructions / processor / 1e6, 0),
    'qemu seconds': rounded(reference.processor, 2),
    MB: rounded(megabytes, 0),
  };
  return [command, row];
});
console.table(Object.fromEntries(functional));
