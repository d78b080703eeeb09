// What a checkpoint holds: a machine's state, and the inputs that led to it.
import { resolve } from 'node:path';
import type { ConsoleScript } from '../../platform/console-script.ts';
import { InputError } from '../../support/errors.ts';
import { fieldsOf } from '../../support/fields.ts';
import type { Machine } from '../machine.ts';
import type { Platform } from '../options.ts';
import type { BoardInputsResult } from '../result.ts';
import type { Config, SettingName, Settings } from '../settings.ts';
import { damaged, readCheckpointFile, writeCheckpointFile } from './file.ts';
import { loadMachine, type SavedMachine, saveMachine } from './state.ts';
import type { SavedStreams } from './streams.ts';

const OF_EVERY_GUEST = [
  'cores',
  'seed',
  'core.gigahertz',
  'memory.size',
  'functional.quantum',
  'timing.perturb',
] as const;
const OF_A_PROCESS = /^(linux\..*|memory\.frames|cache\.lineSize|timing\.jitter)$/;
const OF_A_BOARD = /^platform\./;

/** The settings on which the way to a region depends. */
export function settingsOfTheWay(config: Config, platform: Platform): Settings {
  const further = Object.keys(config).filter((name) => (platform === 'linux' ? OF_A_PROCESS : OF_A_BOARD).test(name));
  return fieldsOf(config, [...OF_EVERY_GUEST, ...(further as SettingName[])]);
}

export interface NamedFile {
  readonly path: string;
  readonly file: Buffer;
}

export interface Origin {
  readonly platform: Platform;
  readonly program: NamedFile;
  readonly settings: Settings;
  readonly args: readonly string[];
  readonly env: readonly (readonly [name: string, value: string])[];
  readonly tty: boolean;
  readonly roi: readonly string[];
  readonly sysroot: string | undefined;
  readonly board?: {
    readonly kernel: NamedFile | undefined;
    readonly disk: string | undefined;
    readonly script: ConsoleScript | undefined;
    readonly recorded: BoardInputsResult;
  };
}

export interface Checkpoint {
  readonly path: string;
  readonly origin: Origin;
  readonly streams: SavedStreams;
  readonly machine: SavedMachine;
}

export function saveCheckpoint(path: string, origin: Origin, streams: SavedStreams, machine: Machine): void {
  try {
    writeCheckpointFile(resolve(path), { origin, streams, machine: saveMachine(machine) });
  } catch (error) {
    throw error instanceof InputError ? new InputError(`cannot save ${path}: ${error.message}`) : error;
  }
}

export function readCheckpoint(path: string): Checkpoint {
  const contents = readCheckpointFile(path) as Partial<Checkpoint> | null;
  if (!contents?.origin?.program || !contents.streams || !contents.machine) throw damaged(path);
  return { ...(contents as Checkpoint), path };
}

export function resumeCheckpoint({ path, machine: saved }: Checkpoint, machine: Machine, hasNewScript: boolean): void {
  try {
    loadMachine(
      machine,
      hasNewScript && saved.board ? { ...saved, board: { ...saved.board, script: undefined } } : saved,
    );
  } catch (error) {
    machine.guest.dispose();
    throw error instanceof InputError ? new InputError(`cannot resume ${path}: ${error.message}`) : damaged(path);
  }
}
