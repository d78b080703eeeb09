// How fast the mesh simulates BookSim's configuration, and how near its figures come to those in a CSV file of BookSim's.
import { existsSync, readFileSync } from 'node:fs';
import { fileURLToPath } from 'node:url';
import { parse } from 'csv-parse/sync';
import { noc, route } from '../dist/index.js';

/** BookSim 2's flit-hops a second of processor time, by load, as recorded on a machine of this class. */
const BOOKSIM_SPEED = { 0.1: 435_000, 0.3: 475_000 };
const REFERENCE =
  process.argv[2] ?? fileURLToPath(new URL('../../shared/reference/booksim-mesh8x8.csv', import.meta.url));

const speeds = {};
for (const [load, theirs] of Object.entries(BOOKSIM_SPEED)) {
  const rates = [];
  for (let repeat = 0; repeat < 3; repeat++) {
    const before = process.cpuUsage();
    const { flitHops } = await noc({ preset: 'booksim', loads: [Number(load)] });
    rates.push((1e6 * flitHops) / process.cpuUsage(before).user);
  }
  const ours = rates.sort((a, b) => a - b)[1];
  speeds[`load ${load}`] = {
    'flit-hops a second': Math.round(ours),
    BookSim: theirs,
    times: Number((ours / theirs).toFixed(1)),
  };
}
console.log('BookSim’s speed was recorded, and not taken in this run.');
console.table(speeds);

const synthesis = {};
for (const traffic of ['transpose', 'uniform']) {
  const { flows, host } = await route({ mesh: [8, 8], traffic });
  synthesis[`BSOR, ${traffic}, 8x8`] = { flows, seconds: Number(host.seconds.toFixed(2)) };
}
console.table(synthesis);

if (existsSync(REFERENCE)) {
  const stable = parse(readFileSync(REFERENCE), { columns: true, cast: true }).filter(
    ({ state }) => state === 'stable',
  );
  const agreement = {};
  for (const traffic of new Set(stable.map(({ pattern }) => pattern))) {
    const rows = stable.filter(({ pattern }) => pattern === traffic);
    const theirs = Math.max(...rows.map(({ offered }) => offered));
    const compared = rows.filter(({ offered }) => offered <= 0.82 * theirs);
    const ours = await noc({
      preset: 'booksim',
      traffic,
      loads: compared.map(({ offered }) => offered),
      saturation: true,
    });
    const errors = compared.map((row) =>
      Math.abs(ours.points.find(({ offered }) => offered === row.offered).packetLatency / row.packet_latency - 1),
    );
    agreement[traffic] = {
      'zero-load latency': ours.zeroLoadLatency,
      'worst error, %': Number((100 * Math.max(...errors)).toFixed(1)),
      saturation: ours.saturation,
      BookSim: theirs,
    };
  }
  console.table(agreement);
}
