import { createHash } from 'node:crypto';
import { resolve } from 'node:path';
import type { DirectoryMirror, Host } from '../linux/host.ts';
import { Arena } from '../memory/arena.ts';
import { sha256 } from '../support/digest.ts';
import { packageVersion } from '../support/package.ts';
import { Checkpointing, type Sharing } from './checkpoint/checkpointing.ts';
import { warningsOf } from './config.ts';
import { consistencyOf, loadDesign, modelOf, unheededOf } from './design.ts';
import { countEnergyEvents, DEFAULT_ENERGY, priceEnergy } from './energy.ts';
import { guestInputs } from './guest-inputs.ts';
import { Machine, type MachineOptions } from './machine.ts';
import type { SimulateOptions } from './options.ts';
import { loadSoftware, readProgram } from './program.ts';
import { type EnergyTable, type Measures, type RunResult, SCHEMA } from './result.ts';
import { runToEnd } from './run-loop.ts';
import { storageOf } from './storage.ts';

/** With 80 bytes for each, the checker's history takes 20 MB. */
const CHECKED_STORES = 1 << 18;

/** The YAML parser is loaded only for a file, to keep start-up short. */
export async function loadEnergyTable(path: string | undefined): Promise<EnergyTable> {
  return path === undefined ? DEFAULT_ENERGY : (await import('./energy-file.ts')).readEnergyFile(path);
}

interface Overrides extends Partial<MachineOptions> {
  readonly mirror?: DirectoryMirror;
  readonly sharing?: Sharing;
  /** For a board's console, in place of the options' own. */
  readonly keyboard?: Pick<Host, 'stdin' | 'tty'>;
}

function assemble(options: MachineOptions): Machine {
  try {
    return new Machine(options);
  } catch (error) {
    if ('board' in options.software) options.software.board.disk?.close();
    throw error;
  }
}

/** Runs one program on one machine. `overrides` puts in parts that no option can name. */
export async function runSimulation(given: SimulateOptions, overrides: Overrides = {}): Promise<RunResult> {
  const started = performance.now();
  const program = readProgram(given.program, given);
  const checkpointing = new Checkpointing(program, given, overrides.sharing);
  const { options } = checkpointing;
  const choice = { ...options, platform: program.platform, saved: program.saved };
  const design = { ...(await loadDesign(choice)), ...overrides };
  const { config, protocol } = design;
  const inputs = guestInputs(options, config.cores);
  const energyTable = await loadEnergyTable(options.energy);
  const roi = [...new Set(options.roi)];
  const warnings: string[] = [];
  const digest = createHash('sha256');
  let outputBytes = 0;
  const host = checkpointing.hostFrom(
    {
      ...inputs,
      ...(program.platform !== 'linux' && options.stdinFile === undefined && overrides.keyboard),
      mirror: overrides.mirror,
      stdout: (bytes: Uint8Array): void => {
        digest.update(bytes);
        outputBytes += bytes.length;
        options.onStdout?.(bytes);
      },
      stderr: (bytes: Uint8Array): void => options.onStderr?.(bytes),
      warn: (message: string): void => {
        warnings.push(message);
        options.onWarning?.(message);
      },
    },
    overrides.keyboard?.tty === true && options.stdinFile === undefined,
  );

  const checkedStores = options.check ? CHECKED_STORES : undefined;
  const warmUpInstructions = options.fastForward ? (options.warmUp ?? 0) : undefined;
  const software = await loadSoftware(program, options, config['memory.size']);
  const debug = options.gdb === undefined ? undefined : await import('../debug/debugger.ts');
  const machine = assemble({
    attachDebugger: debug && ((machine) => new debug.Debugger(machine, options.gdb as number)),
    software,
    host,
    roi,
    instruments: options,
    checkedStores,
    warmUpInstructions,
    onFirstRegion: (machine) => checkpointing.save(machine, config, software),
    ...design,
  });
  const { guest, statistics, chip } = machine;
  if (chip.memorySystem) for (const warning of warningsOf(config)) host.warn(warning);
  for (const warning of unheededOf(choice, design)) host.warn(warning);
  if (chip.memorySystem?.fabric.broadcaster?.forks === false)
    host.warn(
      'routers fork a broadcast only if it fits mesh.vcFlits, and never under circuit switching, so each leaves its tile as unicasts',
    );
  checkpointing.begin(machine);
  const { stopReason, exitCode, diagnosis } = checkpointing.judge(await runToEnd(machine, options));
  const { memorySystem, checker, controllers } = chip;
  const fastForward = machine.fastForward?.finish();
  const { 'host.shortcuts': shortcuts, ...machineConfig } = config;
  const { peakMemoryBytes } = guest;
  Arena.noteGarbage(peakMemoryBytes);
  const withEnergy = <Span extends Measures>(span: Span): Span => {
    const further = controllers?.arrayAccessesOf?.(span);
    const events =
      memorySystem && countEnergyEvents(span, memorySystem.fabric.types, config['l2.sharing'] === 'shared', further);
    return events ? { ...span, energy: priceEnergy(events, energyTable) } : span;
  };
  const measures = withEnergy(statistics.measures(statistics.snapshot()));
  for (const warning of controllers?.warningsOf?.(measures.protocolEvents) ?? []) host.warn(warning);
  const regions = machine.markers.finish().map(withEnergy);
  return {
    schema: SCHEMA,
    exitCode,
    stopReason,
    partial: stopReason !== 'exit',
    diagnosis: diagnosis ?? null,
    warnings,
    config: machineConfig,
    consistency: consistencyOf(design),
    ...(checker && { check: { model: modelOf(design), ...checker.counts } }),
    ...(fastForward && { fastForward }),
    inputs: {
      programSha256: sha256(program.file),
      ...('recorded' in software && software.recorded),
      ...(protocol.sourceSha256 && { pluginSha256: protocol.sourceSha256 }),
      ...(design.routes && { routesSha256: design.routes.sha256 }),
      args: [...inputs.args],
      env: inputs.env,
      tty: inputs.tty,
      roi,
      maxCycles: options.maxCycles ?? null,
    },
    output: { bytes: outputBytes, sha256: digest.digest('hex') },
    threads: guest.threadsStarted,
    peakMemoryBytes,
    peakQueue: memorySystem?.peakQueue ?? { cache: 0, home: 0 },
    ...(controllers && { storage: storageOf(controllers, config) }),
    ...measures,
    links: memorySystem?.linkLoads() ?? [],
    ...machine.instruments.finish(),
    regions,
    host: {
      seconds: (performance.now() - started) / 1000,
      program: resolve(program.checkpoint?.path ?? program.path),
      version: packageVersion(),
      node: process.version,
      shortcuts: shortcuts === 'on',
      ...(checkpointing.resumes && { resumed: true }),
    },
  };
}
