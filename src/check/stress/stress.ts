import { Coverage } from '../../coherence/coverage.ts';
import type { Protocol } from '../../coherence/protocol.ts';
import { type Design, designOf, loadParts, type Parts } from '../../machine/design.ts';
import { settingsFor } from '../../machine/network-options.ts';
import { SCHEMA } from '../../machine/result.ts';
import type { Config, SettingName } from '../../machine/settings.ts';
import { Dice } from '../../support/dice.ts';
import { InputError } from '../../support/errors.ts';
import { HostTurns } from '../../support/host-turns.ts';
import type { StressFailure, StressOptions, StressResult } from '../options.ts';
import { randomCase, randomNetwork, randomSettings } from './generator.ts';
import { shrink } from './shrink.ts';
import { Compiler, caseText, parseCase, type StressCase, sizeOf } from './stress-case.ts';
import { Trial } from './trial.ts';

const DEFAULT_OPERATIONS = 1_000_000;
/** How often to draw a machine that fits the user's settings, before leaving the caches as they were given. */
const MACHINE_DRAWS = 50;

/** The user's own settings stand, and the rest vary. */
function randomConfig(dice: Dice, choice: StressOptions, { protocol, config, routes }: Design): Config {
  const parts = { plugins: [protocol], routes };
  const { seed, ...settings } = choice.settings ?? {};
  const pinned = { ...choice, settings, seed: undefined };
  for (let draw = 1; ; draw++) {
    const suggested = {
      ...randomSettings(dice, protocol, 'cache.lineSize' in settings ? config : undefined),
      ...(choice.mesh && randomNetwork(dice)),
      ...settingsFor(routes),
    };
    if (draw === MACHINE_DRAWS)
      return designOf(pinned, parts, { ...settingsFor(routes), seed: suggested.seed, 'timing.perturb': 'on' }).config;
    try {
      return designOf(pinned, parts, suggested).config;
    } catch (error) {
      if (!(error instanceof InputError)) throw error;
    }
  }
}

function failureOf(
  found: StressCase,
  shrunk: StressCase,
  diagnosis: string,
  protocol: Protocol,
  mesh: boolean,
): StressFailure {
  const { config } = shrunk;
  const { cores, seed } = config;
  const usual = designOf({ cores, seed }, { plugins: [protocol] }).config;
  const changed = Object.entries(config).filter(([name, value]) => usual[name as SettingName] !== value);
  return {
    diagnosis,
    programs: shrunk.programs.map((program) => [...program]),
    repeats: shrunk.repeats,
    foundWith: sizeOf(found),
    replay: { seed, cores, mesh, settings: Object.fromEntries(changed), replay: caseText(shrunk) },
  };
}

/** `parts` are already loaded, so that a caller can bring a protocol that no file holds. */
export async function stressWith(options: StressOptions, parts: Parts): Promise<StressResult> {
  const started = performance.now();
  const { operations: total = DEFAULT_OPERATIONS, shrink: shrinks = true, replay, signal, onProgress } = options;
  const design = designOf(options, parts, settingsFor(parts.routes));
  const { protocol, routes } = design;
  const usesMesh =
    options.mesh ||
    routes !== undefined ||
    (replay === undefined && Object.keys(options.settings ?? {}).some((name) => name.startsWith('mesh.')));
  const coverage = new Coverage();
  const compiler = new Compiler();
  const chip = { protocol, routes, withoutMesh: !usesMesh };
  const turns = new HostTurns();
  let [operations, machines, cycles] = [0, 0, 0];
  let failure: StressFailure | null = null;

  const shrunkFailure = async (found: StressCase): Promise<StressFailure> => {
    const diagnose = (candidate: StressCase): string | undefined => new Trial(candidate, chip, compiler).diagnosis;
    let shrunk = found;
    for (const smaller of shrinks && replay === undefined
      ? shrink(found, (candidate) => diagnose(candidate) !== undefined)
      : []) {
      shrunk = smaller ?? shrunk;
      if (turns.due) await turns.give();
      if (signal?.aborted) break;
    }
    return failureOf(found, shrunk, diagnose(shrunk) as string, protocol, usesMesh);
  };

  const isDone = (): boolean => (replay === undefined ? operations >= total : machines > 0);
  while (!isDone() && !failure && !signal?.aborted) {
    const dice = new Dice(design.config.seed, ++machines);
    const stressCase =
      replay === undefined
        ? randomCase(
            dice,
            { protocol, config: randomConfig(dice, { ...options, mesh: usesMesh }, design) },
            total - operations,
          )
        : parseCase(replay, design.config);
    const trial = new Trial(stressCase, { ...chip, coverage }, compiler);
    cycles += trial.cycles;
    if (trial.diagnosis === undefined) operations += sizeOf(stressCase);
    else failure = await shrunkFailure(stressCase);
    if (!turns.due) continue;
    onProgress?.({ done: operations, total });
    await turns.give();
  }
  return {
    schema: SCHEMA,
    verdict: failure ? 'fail' : isDone() ? 'pass' : 'incomplete',
    protocol: protocol.name,
    operations,
    machines,
    cycles,
    coverage: coverage.report(),
    failure,
    host: { seconds: (performance.now() - started) / 1000 },
  };
}

export async function runStress(options: StressOptions): Promise<StressResult> {
  return stressWith(options, await loadParts(options));
}
