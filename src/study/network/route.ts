import { requireChannels } from '../../machine/network-options.ts';
import { SCHEMA } from '../../machine/result.ts';
import { storedTable } from '../../network/routing/table-file.ts';
import { dimensionOrderLoad, loadsOf } from '../../network/synthesis/greedy.ts';
import { synthesise } from '../../network/synthesis/synthesise.ts';
import { InputError } from '../../support/errors.ts';
import { sum } from '../../support/lists.ts';
import { flowSetOf } from './flows.ts';
import type { RouteOptions, RouteResult } from './options.ts';

/** With it, the channel loads of patterns are in the MB/s of the BSOR paper's Table 2. */
const USUAL_DEMAND = 25;

/** Hides the rounding of sums. */
const tidy = (load: number): number => Number(load.toPrecision(12));

/** Chooses a route for each flow. */
export async function runRoute(options: RouteOptions): Promise<RouteResult> {
  const started = performance.now();
  const { routing = 'bsor', demand = USUAL_DEMAND } = options;
  if (options.flows !== undefined && options.demand !== undefined)
    throw new InputError('a file has its own demands; leave out --demand');
  const { name, config, topology, flows } = flowSetOf(options, { demand });
  requireChannels(routing, config);
  const { table, ...synthesis } = await synthesise(flows, topology, config['mesh.vcsPerClass'], config.seed, options);
  const { routes } = table;
  const loads = loadsOf(
    routes,
    routes.map(({ source, path }) => topology.linksOf(source, path)),
    topology,
  );
  return {
    schema: SCHEMA,
    traffic: name,
    routing,
    ...synthesis,
    flows: flows.filter(({ source, destination }) => source !== destination).length,
    maxChannelLoad: tidy(Math.max(...loads)),
    xyChannelLoad: tidy(dimensionOrderLoad(flows, topology)),
    meanHops: tidy(sum(loads) / sum(routes.map((route) => route.demand))),
    tableEntries: Math.max(...table.entries),
    links: topology.loadsOf((link) => loads[link]).map(({ from, to, flits }) => ({ from, to, load: tidy(flits) })),
    table: storedTable(table),
    host: { seconds: (performance.now() - started) / 1000 },
  };
}
