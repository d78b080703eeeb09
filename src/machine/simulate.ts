import { createHash } from 'node:crypto';
import { resolve } from 'node:path';
import { findProtocol } from '../coherence/registry.ts';
import { readElf } from '../linux/program/elf.ts';
import { Arena } from '../memory/arena.ts';
import { PAGE_BYTES } from '../memory/image.ts';
import { packageVersion } from '../support/package.ts';
import { resolveConfig, warningsOf } from './config.ts';
import { guestInputs } from './guest-inputs.ts';
import { consistencyOf, Machine, type MachineOptions } from './machine.ts';
import type { MachineChoice, SimulateOptions } from './options.ts';
import { type RunResult, SCHEMA } from './result.ts';
import { runToEnd } from './run-loop.ts';
import type { Config } from './settings.ts';
import { findProgram } from './workloads.ts';

export function configOf({ preset, settings = {}, cores, protocol, seed }: MachineChoice): Config {
  return resolveConfig(preset, settings, { cores, protocol, seed });
}

/** Runs one program on one machine. `overrides` lets a test put in parts that no option can name. */
export async function runSimulation(
  options: SimulateOptions,
  overrides: Partial<MachineOptions> = {},
): Promise<RunResult> {
  const started = performance.now();
  const config = configOf(options);
  const protocol = overrides.protocol ?? findProtocol(config.protocol);
  const elf = readElf(findProgram(options.program));
  const inputs = guestInputs(options, config.cores);
  const roi = [...new Set(options.roi)];
  const warnings: string[] = [];
  const digest = createHash('sha256');
  let outputBytes = 0;
  const host = {
    ...inputs,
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

  const machine = new Machine({ config, protocol, elf, host, roi, trace: options.trace, ...overrides });
  const { kernel, statistics, memorySystem } = machine;
  if (memorySystem) for (const warning of warningsOf(config)) host.warn(warning);
  const { stopReason, exitCode, diagnosis } = await runToEnd(machine, options).finally(() => kernel.dispose());
  const peak = (controllers: readonly { peakQueue: number }[] = []): number =>
    Math.max(0, ...controllers.map((each) => each.peakQueue));
  const { 'host.shortcuts': shortcuts, ...machineConfig } = config;
  const peakMemoryBytes = kernel.space.frames.peakInUse * PAGE_BYTES;
  Arena.noteGarbage(peakMemoryBytes);
  const regions = machine.markers.finish();
  return {
    schema: SCHEMA,
    exitCode,
    stopReason,
    partial: stopReason !== 'exit',
    diagnosis: diagnosis ?? null,
    warnings,
    config: machineConfig,
    consistency: consistencyOf(protocol, config),
    inputs: {
      programSha256: createHash('sha256').update(elf.file).digest('hex'),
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
    ...statistics.measures(statistics.snapshot()),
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
