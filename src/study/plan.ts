// Expands a study into its runs, and finds every mistake that it can before any begins.

import { statSync } from 'node:fs';
import { settingsOfTheWay } from '../machine/checkpoint/checkpoint.ts';
import { designOf } from '../machine/design.ts';
import { guestInputs } from '../machine/guest-inputs.ts';
import type { Config, Settings } from '../machine/settings.ts';
import { fileSha256, sha256 } from '../support/digest.ts';
import { InputError } from '../support/errors.ts';
import { grouped } from '../support/format.ts';
import { groupBy, product, sum } from '../support/lists.ts';
import { buildVersion, remembering } from './fingerprints.ts';
import type { Job } from './job.ts';
import type { RunLabels } from './speedups.ts';
import { MAX_RUNS, type Study, type StudyMachine, type StudyProgram, type Variant } from './study-file.ts';

export interface PlannedRun extends RunLabels {
  /** Equal for runs that must give equal results, if the files that their guests open are the same. */
  readonly key: string;
  readonly job: Job;
  /** Equal for runs that fast-forward the same way to their first region. Absent for one that shares it with none. */
  readonly way?: string;
}

/** What a command line may put over a study's file. */
export interface Overrides {
  readonly cores?: readonly number[];
  readonly settings?: Settings;
  readonly stdinFile?: string;
}

export function coresOf(study: Study, program: StudyProgram, chosen?: readonly number[]): readonly number[] {
  if (program.cores) return program.cores.filter((count) => chosen?.includes(count) ?? true);
  return chosen ?? study.cores ?? [designOf({ preset: study.preset, ...program.needs }, { plugins: [] }).config.cores];
}

function configOf(
  study: Study,
  layers: readonly [Variant, StudyProgram, StudyMachine],
  cores: number,
  extra: Settings | undefined,
): Config {
  const machine = layers[2];
  const jitter = (study.seeds?.length ?? 0) > 1 ? { 'timing.jitter': 'on' } : {};
  const settings = Object.assign({}, ...layers.map((layer) => layer.settings), extra);
  try {
    return designOf(
      {
        preset: machine.preset ?? study.preset,
        protocol: machine.protocol,
        cores,
        settings,
        ...layers[1].needs,
      },
      { plugins: study.plugins, routes: machine.routes?.table },
      jitter,
    ).config;
  } catch (error) {
    if (!(error instanceof InputError)) throw error;
    const { message } = error;
    const named = layers
      .flatMap(({ places }) => [...places])
      .filter(([name]) => message.includes(name) || message.startsWith(`${name.split('.')[0]} is`));
    const [, place = machine.place] = named.find(([name]) => message.startsWith(name)) ?? named[0] ?? [];
    throw place.error(message);
  }
}

export function planStudy(study: Study, overrides: Overrides): PlannedRun[] {
  const { programs, machines, variants } = study;
  const machinesOf = (program: StudyProgram): StudyMachine[] =>
    machines.filter(({ name }) => program.machines?.includes(name) ?? true);
  const points = sum(
    programs.map((program) => machinesOf(program).length * coresOf(study, program, overrides.cores).length),
  );
  const total = points * variants.length * (study.seeds?.length ?? 1);
  if (total > MAX_RUNS)
    throw study.place.error(`the study has ${grouped(total)} runs, and ${grouped(MAX_RUNS)} is the most; split it`);
  if (total === 0) throw new InputError('no program of the study runs on those cores; choose others');
  const version = buildVersion(/^(simulator|load)\b/);
  const hashOf = remembering(fileSha256);
  // The files that a guest reads may have changed since an earlier sweep left its checkpoints.
  const nonce = crypto.randomUUID();

  const runs = programs.flatMap((program) => {
    const savedSeed = program.needs.saved?.seed;
    if (savedSeed !== undefined && study.seeds?.some((seed) => seed !== savedSeed))
      throw program.place.error(
        `the checkpoint was saved with seed ${savedSeed}; leave out seeds, or study the program itself with fastForward`,
      );
    const job = { ...program.job, stdinFile: program.job.stdinFile ?? overrides.stdinFile };
    const { program: path, cwd, plugins, stdinFile, kernel, initrd, disk, consoleScript, ...rest } = job;
    const files = [kernel, initrd, disk, consoleScript].map(
      (file) => file && program.place.checked(() => hashOf(file)),
    );
    const inputsOf = remembering((cores) => {
      program.place.checked(() => guestInputs(job, Number(cores)));
      const stdin =
        stdinFile && program.place.checked(() => stdinSha256(stdinFile.replaceAll('{cores}', cores), hashOf));
      return JSON.stringify([version, hashOf(path), stdin, files, rest]);
    });
    const combinations = product<Variant | number | StudyMachine>([
      variants,
      coresOf(study, program, overrides.cores),
      machinesOf(program),
    ]);
    return [...combinations].flatMap((combination) => {
      const [variant, cores, machine] = combination as [Variant, number, StudyMachine];
      const config = configOf(study, [variant, program, machine], cores, overrides.settings);
      const plugin = study.plugins.find(({ name }) => name === machine.protocol)?.sourceSha256;
      const digest = sha256(
        JSON.stringify([inputsOf(String(cores)), plugin, machine.routes?.table.sha256, { ...config, seed: 0 }]),
      );
      const wayOf = (seed: number): string | undefined => {
        if (!job.fastForward || program.needs.saved) return undefined;
        const settings = settingsOfTheWay({ ...config, seed }, job.platform ?? 'linux');
        return sha256(JSON.stringify([nonce, cwd, inputsOf(String(cores)), settings])).slice(0, 32);
      };
      const labels = {
        program: program.name,
        protocol: machine.protocol,
        machine: machine.name,
        variant: variant.name,
        cores,
      };
      return (study.seeds ?? [config.seed]).map((seed) => ({
        ...labels,
        seed,
        key: sha256(`${digest} ${seed}`).slice(0, 32),
        way: wayOf(seed),
        job: { ...job, preset: machine.preset ?? study.preset, routes: machine.routes?.path, settings: config, seed },
      }));
    });
  });
  const sharers = groupBy(runs, ({ way }) => way ?? '');
  return runs.map((run) => (sharers.get(run.way ?? '')?.length === 1 ? { ...run, way: undefined } : run));
}

/** A pipe would give its bytes to the first run alone. */
function stdinSha256(path: string, hashOf: (path: string) => string): string {
  if (statSync(path).isFile()) return hashOf(path);
  throw new InputError(`${path} is not a regular file, so the runs cannot all read it; save it to one`);
}
