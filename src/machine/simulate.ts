import { createHash } from 'node:crypto';
import { resolve } from 'node:path';
import type { DirectoryMirror } from '../linux/host.ts';
import { readElf } from '../linux/program/elf.ts';
import { Arena } from '../memory/arena.ts';
import { PAGE_BYTES } from '../memory/image.ts';
import { sha256 } from '../support/digest.ts';
import { packageVersion } from '../support/package.ts';
import { warningsOf } from './config.ts';
import { consistencyOf, loadDesign, modelOf, unheededOf } from './design.ts';
import { countEnergyEvents, DEFAULT_ENERGY, priceEnergy } from './energy.ts';
import { guestInputs } from './guest-inputs.ts';
import { Machine, type MachineOptions } from './machine.ts';
import type { SimulateOptions } from './options.ts';
import { type EnergyTable, type Measures, type RunResult, SCHEMA } from './result.ts';
import { runToEnd } from './run-loop.ts';
import { storageOf } from './storage.ts';
import { findProgram } from './workloads.ts';

/** With 80 bytes for each, the checker's history takes 20 MB. */
const CHECKED_STORES = 1 << 18;

/** The YAML parser is loaded only for a file, to keep start-up short. */
export async function loadEnergyTable(path: string | undefined): Promise<EnergyTable> {
  return path === undefined ? DEFAULT_ENERGY : (await import('./energy-file.ts')).readEnergyFile(path);
}

/** Runs one program on one machine. `overrides` puts in parts that no option can name. */
export async function runSimulation(
  options: SimulateOptions,
  overrides: Partial<MachineOptions> & { readonly mirror?: DirectoryMirror } = {},
): Promise<RunResult> {
  const started = performance.now();
  const design = { ...(await loadDesign(options)), ...overrides };
  const { config, protocol } = design;
  const elf = readElf(findProgram(options.program));
  const inputs = guestInputs(options, config.cores);
  const energyTable = await loadEnergyTable(options.energy);
  const roi = [...new Set(options.roi)];
  const warnings: string[] = [];
  const digest = createHash('sha256');
  let outputBytes = 0;
  const host = {
    ...inputs,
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
  };

  const checkedStores = options.check ? CHECKED_STORES : undefined;
  const machine = new Machine({ elf, host, roi, instruments: options, checkedStores, ...design });
  const { kernel, statistics } = machine;
  const { memorySystem, checker, controllers } = machine.chip;
  if (memorySystem) for (const warning of warningsOf(config)) host.warn(warning);
  for (const warning of unheededOf(options, design)) host.warn(warning);
  if (memorySystem?.fabric.broadcaster?.forks === false)
    host.warn(
      'routers fork a broadcast only if it fits mesh.vcFlits, and never under circuit switching, so each leaves its tile as unicasts',
    );
  const { stopReason, exitCode, diagnosis } = await runToEnd(machine, options).finally(() => kernel.dispose());
  const peak = (controllers: readonly { peakQueue: number }[] = []): number =>
    Math.max(0, ...controllers.map((each) => each.peakQueue));
  const { 'host.shortcuts': shortcuts, ...machineConfig } = config;
  const peakMemoryBytes = kernel.space.frames.peakInUse * PAGE_BYTES;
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
    inputs: {
      programSha256: sha256(elf.file),
      ...(protocol.sourceSha256 && { pluginSha256: protocol.sourceSha256 }),
      ...(design.routes && { routesSha256: design.routes.sha256 }),
      args: [...inputs.args],
      env: inputs.env,
      tty: inputs.tty,
      roi,
      maxCycles: options.maxCycles ?? null,
    },
    output: { bytes: outputBytes, sha256: digest.digest('hex') },
    threads: kernel.threadsStarted,
    peakMemoryBytes,
    peakQueue: { cache: peak(memorySystem?.caches), home: peak(memorySystem?.homes) },
    ...(controllers && { storage: storageOf(controllers, config) }),
    ...measures,
    links: memorySystem?.fabric.mesh.linkLoads() ?? [],
    ...machine.instruments.finish(),
    regions,
    host: {
      seconds: (performance.now() - started) / 1000,
      program: resolve(elf.path),
      version: packageVersion(),
      node: process.version,
      shortcuts: shortcuts === 'on',
    },
  };
}
