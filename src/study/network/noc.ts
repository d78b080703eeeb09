// Measures the mesh alone, under synthetic traffic.
import { SCHEMA } from '../../machine/result.ts';
import { channelBound, zeroLoadLatency } from '../../network/traffic/limits.ts';
import { LoadTest } from '../../network/traffic/load-test.ts';
import { HostTurns } from '../../support/host-turns.ts';
import { sum } from '../../support/lists.ts';
import type { NetworkConfig, NocOptions, NocPoint, NocResult } from './options.ts';
import { testBenchOf } from './test-bench.ts';

const USUAL_WARM_UP_CYCLES = 10_000;
const USUAL_CYCLES = 30_000;
const CYCLES_AT_ONCE = 100;
/** A network is saturated once packets take this many times as long as a lone one. */
const SATURATED_SLOWDOWN = 3;
/** Below this many packets, a mean is mostly chance. */
const FEW_PACKETS = 100;
/** Loads that a search also measures, as shares of what it found, so that there is a curve to draw. */
const CURVE_SHARES = [0.1, 0.3, 0.5, 0.7, 0.85];

/** A search finds the load to 0.005, or to a finer step where the links fill before 0.1. */
const stepsPerUnit = (bound: number): number => 200 * 10 ** Math.max(0, Math.ceil(Math.log10(0.1 / bound)));

export async function runNoc(options: NocOptions): Promise<NocResult> {
  const started = performance.now();
  const { loads = [], saturation: searches = loads.length === 0, signal, onProgress } = options;
  const { warmUpCycles = USUAL_WARM_UP_CYCLES, cycles = USUAL_CYCLES } = options;
  const { name, routing, config, traffic, warnings, network } = await testBenchOf(options);
  const zeroLoad = zeroLoadLatency(network(), traffic, config.seed);
  const bound = config['mesh.switching'] === 'ideal' ? null : channelBound(network(), traffic, config.seed);
  const turns = new HostTurns();
  const measured = new Map<number, NocPoint>();

  const measure = async (load: number): Promise<NocPoint | undefined> => {
    if (measured.has(load) || signal?.aborted) return measured.get(load);
    const test = new LoadTest(network(), traffic, load, { warmUpCycles, cycles }, config.seed);
    while (!test.advance(CYCLES_AT_ONCE)) {
      if (!turns.due) continue;
      onProgress?.({ load, cycle: test.now });
      await turns.give();
      if (signal?.aborted) return undefined;
    }
    const { links, flows, ...point } = test.finish();
    const saturated =
      !point.drained || (point.packetLatency ?? 0) >= SATURATED_SLOWDOWN * zeroLoad || load > (bound ?? 1);
    measured.set(load, { ...point, saturated, links, ...(flows && { flows }) });
    return measured.get(load);
  };

  const search = async (limit: number): Promise<number | null> => {
    const steps = stepsPerUnit(limit);
    let [stable, saturated] = [0, Math.floor(limit * steps + 1e-6) + 1];
    while (saturated - stable > 1) {
      const middle = (stable + saturated + 1) >> 1;
      const point = await measure(middle / steps);
      if (point === undefined) return null;
      if (point.saturated) saturated = middle;
      else stable = middle;
    }
    for (const share of loads.length === 0 ? CURVE_SHARES : [])
      await measure(Math.max(1, Math.round(share * stable)) / steps);
    return stable / steps;
  };

  for (const load of loads) await measure(load);
  const saturation = searches && bound !== null ? await search(Math.min(1, bound)) : null;
  if (searches && bound === null) {
    warnings.push('an ideal network never saturates');
    if (loads.length === 0) for (const share of CURVE_SHARES) await measure(share);
  }
  const points = searches
    ? [...measured.values()].sort((a, b) => a.offered - b.offered)
    : loads.flatMap((load) => measured.get(load) ?? []);
  const sparse = points.find(({ packets }) => packets < FEW_PACKETS);
  if (sparse)
    warnings.push(`load ${sparse.offered} made only ${sparse.packets} packets, so its means are rough; raise --cycles`);
  return {
    schema: SCHEMA,
    partial: signal?.aborted ?? false,
    warnings,
    traffic: name,
    routing,
    vcAllocation: options.routes === undefined ? (options.vcAllocation ?? 'dynamic') : null,
    packetFlits: traffic.packetFlits,
    warmUpCycles,
    cycles,
    config: Object.fromEntries(
      Object.entries(config).filter(([key]) => key.startsWith('mesh.') || key === 'seed'),
    ) as NetworkConfig,
    zeroLoadLatency: zeroLoad,
    channelBound: bound,
    saturation,
    points,
    flitHops: sum([...measured.values()].map(({ flitHops }) => flitHops)),
    host: { seconds: (performance.now() - started) / 1000 },
  };
}
