import type { JobLink } from '../job.ts';
import { runNoc } from './noc.ts';
import type { NocOptions, NocResult } from './options.ts';
import { runRoute } from './route.ts';

export interface ExperimentResult extends NocResult {
  /** As `route` gives it. Null where that has no table to make: for a loaded one, multicasts, or too many flows. */
  maxChannelLoad: number | null;
}

/** One run of a study of the mesh, as a pool's thread makes it. */
export async function runExperiment(options: NocOptions, { signal }: JobLink): Promise<ExperimentResult> {
  const result = await runNoc({ ...options, signal });
  const flows = result.points[0]?.flows ?? [];
  const isRoutable = options.routes === undefined && flows.some(({ source, destination }) => source !== destination);
  const routing = result.routing as NocOptions['routing'];
  return { ...result, maxChannelLoad: isRoutable ? (await runRoute({ ...options, routing })).maxChannelLoad : null };
}
