// Finds out what kind of machine a program is for, and reads what it needs.
import { type Elf, isElf, readElf, readProgramFile } from '../elf/elf.ts';
import { requireUserProgram } from '../linux/loader.ts';
import type { BoardInputs } from '../platform/board.ts';
import { Disk } from '../platform/disk.ts';
import { htifOf, readFirmware, readInitrd, readKernel } from '../platform/images.ts';
import { sha256 } from '../support/digest.ts';
import { InputError, unknownName } from '../support/errors.ts';
import { type Checkpoint, readCheckpoint } from './checkpoint/checkpoint.ts';
import { isCheckpointFile } from './checkpoint/file.ts';
import {
  type BoardOptions,
  type GuestOptions,
  type Needs,
  PLATFORMS,
  type Platform,
  type SimulateOptions,
} from './options.ts';
import type { BoardInputsResult } from './result.ts';
import { findProgram } from './workloads.ts';

export type ProgramOptions = BoardOptions &
  Pick<GuestOptions, 'args' | 'env' | 'sysroot' | 'allowWrite'> &
  Pick<SimulateOptions, 'fastForward' | 'warmUp' | 'saveCheckpoint'>;

export interface Program extends Needs {
  readonly path: string;
  readonly file: Buffer;
  readonly platform: Platform;
  readonly checkpoint?: Checkpoint;
}

const FLAGS_OF_A_BOARD = {
  kernel: '--kernel',
  initrd: '--initrd',
  append: '--append',
  disk: '--disk',
  writeDisk: '--write-disk',
  consoleScript: '--console-script',
} as const;

function requireFittingOptions(platform: Platform, options: ProgramOptions): void {
  const { args = [], env = {}, sysroot, allowWrite = [], kernel, initrd, disk, writeDisk } = options;
  if (platform === 'linux') {
    const [, flag] =
      Object.entries(FLAGS_OF_A_BOARD).find(([key]) => (options[key as keyof BoardOptions] ?? false) !== false) ?? [];
    if (flag)
      throw new InputError(`${flag} is for a whole system; add --platform virt, and give its firmware as the program`);
    return;
  }
  if (args.length > 0) throw new InputError('a whole system takes no arguments; give a kernel its own with --append');
  if (Object.keys(env).length > 0 || sysroot !== undefined || allowWrite.length > 0)
    throw new InputError(
      '--env, --sysroot and --allow-write are for Linux programs; give a whole system its files with --initrd or --disk',
    );
  if (initrd !== undefined && kernel === undefined)
    throw new InputError('--initrd needs a kernel to read it; add --kernel');
  if (writeDisk && disk === undefined) throw new InputError('--write-disk needs a disk; add --disk');
}

function requireFittingRun({ fastForward, warmUp, saveCheckpoint, writeDisk }: ProgramOptions): void {
  if (warmUp !== undefined && !fastForward && saveCheckpoint === undefined)
    throw new InputError('--warm-up is for the caches that --fast-forward leaves cold; add that, or leave it out');
  if (saveCheckpoint !== undefined && writeDisk)
    throw new InputError(
      'a checkpoint holds the guest’s writes to its disk, whose file must stay as it is; leave out --write-disk',
    );
}

function programIn(checkpoint: Checkpoint, options: ProgramOptions): Program {
  const { platform, program, settings } = checkpoint.origin;
  const { args = [], env = {}, kernel, initrd, append, writeDisk, saveCheckpoint } = options;
  const given = {
    'guest arguments': args.length > 0,
    '--env': Object.keys(env).length > 0,
    '--platform': (options.platform ?? platform) !== platform,
    '--kernel': kernel !== undefined,
    '--initrd': initrd !== undefined,
    '--append': append !== undefined,
    '--write-disk': writeDisk,
    '--save-checkpoint': saveCheckpoint !== undefined,
  };
  const [stray] = Object.entries(given).find(([, isGiven]) => isGiven) ?? [];
  if (stray)
    throw new InputError(`${checkpoint.path} is a checkpoint, whose guest has started already; leave out ${stray}`);
  requireFittingOptions(platform, options);
  return { ...program, platform, saved: settings, checkpoint };
}

/** Unasked, an ELF file that lies in Spike's RAM and has a `tohost` is for Spike, and any other for Linux. */
export function readProgram(name: string, options: ProgramOptions): Program {
  const path = findProgram(name);
  if (isCheckpointFile(path)) return programIn(readCheckpoint(path), options);
  const file = readProgramFile(path);
  const asked = options.platform;
  if (asked !== undefined && !PLATFORMS.includes(asked))
    throw unknownName('platform', asked, PLATFORMS, `there are: ${PLATFORMS.join(', ')}`);
  const firmware = asked === 'virt' || (asked !== 'linux' && isElf(file)) ? readFirmware(path, file) : undefined;
  const hasHtif = firmware !== undefined && htifOf(firmware) !== undefined;
  if (asked === 'spike' && !hasHtif)
    throw new InputError(
      `${path} has no tohost symbol in RAM, so it could neither print nor exit; add one, or use --platform virt`,
    );
  const platform = asked ?? (hasHtif ? 'spike' : 'linux');
  if (platform === 'linux') requireUserProgram(readElf(path, file));
  requireFittingOptions(platform, options);
  requireFittingRun(options);
  return { path, file, platform };
}

export type Software = { readonly elf: Elf } | { readonly board: BoardInputs; readonly recorded: BoardInputsResult };

function openDisk(
  path: string | undefined,
  isWritable: boolean,
  saved: BoardInputsResult | undefined,
): Disk | undefined {
  const disk = path === undefined ? undefined : new Disk(path, isWritable);
  if (saved === undefined || disk?.sha256 === saved.diskSha256) return disk;
  disk?.close();
  throw new InputError(
    `${path} is not the disk that the checkpoint was saved with; name a copy of that one with --disk`,
  );
}

export async function loadSoftware(
  { path, file, platform, checkpoint }: Program,
  options: BoardOptions,
  ramBytes: number,
): Promise<Software> {
  if (platform === 'linux') return { elf: readElf(path, file) };
  const { append, consoleScript } = options;
  const firmware = readFirmware(path, file);
  const saved = checkpoint?.origin.board;
  const kernelPath = options.kernel ?? saved?.kernel?.path;
  const kernel = kernelPath === undefined ? undefined : readKernel(kernelPath, firmware, saved?.kernel?.file);
  const initrd = kernel && options.initrd !== undefined ? readInitrd(options.initrd, kernel, ramBytes) : undefined;
  // The YAML parser is loaded only when it is needed, to keep start-up short.
  const script =
    consoleScript === undefined
      ? saved?.script
      : (await import('../platform/console-script-file.ts')).readConsoleScript(consoleScript);
  const disk = openDisk(options.disk ?? saved?.disk, options.writeDisk === true, saved?.recorded);
  return {
    board: {
      firmware,
      kernel,
      initrd,
      script,
      disk,
      bootArguments: append,
      htif: htifOf(firmware),
      isSpike: platform === 'spike',
    },
    recorded: {
      ...saved?.recorded,
      platform,
      ...(kernel && { kernelSha256: sha256(kernel.file) }),
      ...(initrd && { initrdSha256: sha256(initrd.file) }),
      ...(append !== undefined && { append }),
      ...(disk && { diskSha256: disk.sha256 }),
      ...(consoleScript !== undefined && { consoleScriptSha256: sha256(JSON.stringify(script)) }),
    },
  };
}
