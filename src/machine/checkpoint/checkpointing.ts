// One run's dealings with checkpoints: the one that it resumes, or the one that it saves.
import { existsSync, statSync } from 'node:fs';
import { resolve } from 'node:path';
import type { Host } from '../../linux/host.ts';
import { Kernel } from '../../linux/kernel.ts';
import { InputError } from '../../support/errors.ts';
import { grouped } from '../../support/format.ts';
import type { Machine } from '../machine.ts';
import type { SimulateOptions } from '../options.ts';
import type { Program, Software } from '../program.ts';
import { Status } from '../result.ts';
import type { Stop } from '../run-loop.ts';
import type { Config } from '../settings.ts';
import { type Checkpoint, type Origin, resumeCheckpoint, saveCheckpoint, settingsOfTheWay } from './checkpoint.ts';
import { isCheckpointFile } from './file.ts';
import { inputAfter, StreamLog, writeAgain } from './streams.ts';

/** For runs that would all fast-forward the same way. One makes a checkpoint and goes on, and the rest resume it. */
export interface Sharing {
  readonly checkpoint?: Checkpoint;
  /** Called at the first region. `save` is absent if the guest has changed files, which others would then lack. */
  offer?(save: ((path: string) => void) | undefined): void;
}

function resumedOptions({ args, env, tty, roi, sysroot }: Origin, options: SimulateOptions): SimulateOptions {
  const further = { roi: [...roi, ...(options.roi ?? [])], sysroot: options.sysroot ?? sysroot };
  return { ...options, ...further, args, env: Object.fromEntries(env), tty, fastForward: true };
}

export class Checkpointing {
  readonly options: SimulateOptions;
  private readonly resumed: Checkpoint | undefined;
  private host!: Host;
  private log: StreamLog | undefined = undefined;

  constructor(
    private readonly program: Program,
    given: SimulateOptions,
    private readonly sharing: Sharing = {},
  ) {
    const { checkpoint } = program;
    const path = given.saveCheckpoint;
    if (path !== undefined && existsSync(path) && !isCheckpointFile(path) && !isEmptyFile(path))
      throw new InputError(`${path} exists, and is not a checkpoint; give --save-checkpoint another name`);
    const cycle = checkpoint?.machine.counts.cycles ?? 0;
    if (checkpoint && (given.maxCycles ?? Infinity) <= cycle)
      throw new InputError(
        `${checkpoint.path} begins at cycle ${grouped(cycle)}, and --max-cycles counts from 0; raise it`,
      );
    this.resumed = checkpoint ?? sharing.checkpoint;
    this.options = checkpoint
      ? resumedOptions(checkpoint.origin, given)
      : { ...given, fastForward: given.fastForward || path !== undefined };
  }

  get resumes(): boolean {
    return this.resumed !== undefined;
  }

  /** What is typed at a terminal, where input `isLive`, is never the same again. */
  hostFrom(host: Host, isLive: boolean): Host {
    const { resumed, options, sharing } = this;
    this.log = options.saveCheckpoint !== undefined || sharing.offer ? new StreamLog(host) : undefined;
    this.host = {
      ...host,
      ...this.log?.streams,
      ...(resumed && !isLive && { stdin: inputAfter(resumed.streams, host.stdin) }),
    };
    return this.host;
  }

  begin(machine: Machine): void {
    const { resumed, program, options } = this;
    if (machine.guest instanceof Kernel) machine.guest.scheduler.keepsReads = this.log !== undefined;
    if (resumed === undefined) return;
    resumeCheckpoint(resumed, machine, program.checkpoint !== undefined && options.consoleScript !== undefined);
    writeAgain(resumed.streams, this.host);
  }

  /** The harts have stopped for the first region. */
  save(machine: Machine, config: Config, software: Software): void {
    const { guest } = machine;
    const { saveCheckpoint: path } = this.options;
    const streams = this.log?.finish();
    if (streams === undefined) return;
    if (guest instanceof Kernel) guest.scheduler.keepsReads = false;
    const save = (to: string): void => saveCheckpoint(to, this.originOf(config, software), streams, machine);
    if (path === undefined) {
      this.sharing.offer?.(guest instanceof Kernel && guest.files.hasWritten ? undefined : save);
      return;
    }
    save(path);
    guest.end({ stopReason: 'checkpoint', exitCode: 0 });
  }

  private originOf(config: Config, software: Software): Origin {
    const { program, options, host } = this;
    const { platform } = program;
    const kernel = 'board' in software ? software.board.kernel : undefined;
    return {
      platform,
      program: { path: resolve(program.path), file: program.file },
      settings: settingsOfTheWay(config, platform),
      args: host.args,
      env: Object.entries(host.env),
      tty: options.tty === true,
      roi: options.roi ?? [],
      sysroot: host.sysroot,
      ...('board' in software && {
        board: {
          kernel: kernel && { path: kernel.path, file: kernel.file },
          disk: options.disk && resolve(options.disk),
          script: software.board.script,
          recorded: software.recorded,
        },
      }),
    };
  }

  /** A run that was to save a checkpoint must not pass for a success without one. */
  judge(stop: Stop): Stop {
    const { saveCheckpoint: path } = this.options;
    if (path === undefined || stop.stopReason === 'checkpoint') return stop;
    const unsaved = `no region began, so ${path} was not saved; mark one, or name a function with --roi`;
    const diagnosis = stop.diagnosis === undefined ? unsaved : `${stop.diagnosis}\n${unsaved}`;
    return { ...stop, exitCode: stop.exitCode || Status.badInput, diagnosis };
  }
}

function isEmptyFile(path: string): boolean {
  const status = statSync(path);
  return status.isFile() && status.size === 0;
}
