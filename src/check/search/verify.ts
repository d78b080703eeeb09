import { Coverage } from '../../coherence/coverage.ts';
import { designOf, loadParts, type Parts } from '../../machine/design.ts';
import { isOutOfOrder, windowOf } from '../../machine/part-options.ts';
import { SCHEMA } from '../../machine/result.ts';
import { InputError, MachineError } from '../../support/errors.ts';
import { HostTurns } from '../../support/host-turns.ts';
import { SEARCH_ACCESSES, type VerifyOptions, type VerifyResult } from '../options.ts';
import { type Counterexample, Search } from './search.ts';
import { World } from './world.ts';

/** At about 150 bytes for each, with its moves. */
const DEFAULT_MAX_STATES = 10_000_000;
const STATES_PER_LOOK_AT_HOST = 256;

function requireRange(name: string, value: number, most: number): void {
  if (!Number.isInteger(value) || value < 1 || value > most)
    throw new InputError(
      `the search takes 1 to ${most} ${name}, not ${value}; use \`hartmesh stress\` for larger machines`,
    );
}

/** `parts` are already loaded, so that a caller can bring a protocol that no file holds. */
export async function verifyWith(options: VerifyOptions, parts: Parts): Promise<VerifyResult> {
  const started = performance.now();
  const { protocol, config } = designOf(options, parts, designOf(options, parts).protocol.search?.settings);
  const model = protocol.consistencyWith?.(config) ?? protocol.consistency;
  const { maxStates = DEFAULT_MAX_STATES, signal, onProgress, lines = 1, conflicts = true } = options;
  const {
    caches = lines === 1 ? (protocol.search?.caches ?? 3) : 2,
    operations = protocol.search?.operations ?? null,
  } = options;
  requireRange('caches', caches, 4);
  requireRange('lines', lines, 2);
  const controllers = protocol.controllers?.(config);
  if (!controllers)
    throw new InputError(`${protocol.name} has no controllers to search; choose a protocol with caches`);
  const everyAccess = protocol.search?.fewerAccesses ? ['load', 'store', 'lrsc'] : SEARCH_ACCESSES;
  const wanted = options.accesses ?? (caches <= 2 && lines === 1 ? everyAccess : ['load', 'store']);
  const accesses = SEARCH_ACCESSES.filter((kind) => wanted.includes(kind));
  const size = {
    caches,
    lines,
    accesses,
    operations,
    conflicts,
    symmetry: !protocol.asymmetric && !controllers.asymmetric && options.symmetry !== false,
  };
  const coverage = new Coverage();
  const search = new Search(
    new World({
      ...size,
      controllers,
      coverage,
      model,
      prefetches: isOutOfOrder(config) && windowOf(config, model, controllers).prefetchesStores,
      keepsData: config['l2.sharing'] === 'shared',
    }),
  );
  const turns = new HostTurns();
  let counterexample: Counterexample | undefined;
  try {
    for (
      let count = 1;
      !counterexample && !search.isExhausted && search.states <= maxStates && !signal?.aborted;
      count++
    ) {
      counterexample = search.expand();
      if (count % STATES_PER_LOOK_AT_HOST !== 0 || !turns.due) continue;
      onProgress?.({ done: search.states });
      await turns.give();
    }
    if (search.isExhausted) counterexample ??= search.findLivelock();
  } catch (error) {
    if (!(error instanceof MachineError)) throw error;
    counterexample = { diagnosis: error.message, steps: [] };
  }
  return {
    schema: SCHEMA,
    verdict: counterexample ? 'fail' : search.isExhausted ? 'pass' : 'incomplete',
    protocol: protocol.name,
    ...size,
    states: search.states,
    transitions: search.transitions,
    depth: search.depth,
    coverage: coverage.report(),
    counterexample: counterexample ?? null,
    host: { seconds: (performance.now() - started) / 1000 },
  };
}

export async function runVerify(options: VerifyOptions): Promise<VerifyResult> {
  return verifyWith(options, await loadParts(options));
}
