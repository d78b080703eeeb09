// What a caller may ask of a run. The library's types lead here, and so must not lead on into the machine.
import type { Settings } from './settings.ts';

export const TRACE_KINDS = ['instructions', 'messages', 'syscalls'] as const;
export type TraceKind = (typeof TRACE_KINDS)[number];

/** Both ends are included. */
export type Range = readonly [first: number, last: number];

export interface TraceLimits {
  readonly cores?: readonly number[];
  /** Virtual. An instruction matches by its own address or its operand's, and a system call by any argument. */
  readonly addresses?: Range;
  readonly cycles?: Range;
}

export interface TraceOptions extends TraceLimits {
  /** All three by default. */
  readonly kinds?: readonly TraceKind[];
  readonly write: (line: string) => void;
}

export interface EventTraceOptions extends TraceLimits {
  /** Takes the JSON text, piece by piece. */
  readonly write: (text: string) => void;
}

export interface InstrumentOptions {
  readonly profile?: boolean;
  /** A variable's name or an address, whose line's first messages are kept in the result. */
  readonly traceLine?: string;
  readonly traceLineCycles?: Range;
  readonly trace?: TraceOptions;
  readonly perfetto?: EventTraceOptions;
}

/** `{cores}` in `args`, in the values of `env` and in `stdinFile` becomes the run's core count. */
export interface GuestOptions {
  readonly args?: readonly string[];
  /** The guest's whole environment. The host's is never passed on. */
  readonly env?: Readonly<Record<string, string>>;
  /** Empty by default. */
  readonly stdin?: string | Uint8Array | AsyncIterable<Uint8Array>;
  readonly stdinFile?: string;
  /** The guest's working directory; by default the host's. */
  readonly cwd?: string;
  readonly sysroot?: string;
  /** Where else the guest may write, besides its working directory and the temporary one. */
  readonly allowWrite?: readonly string[];
  readonly tty?: boolean;
}

export const PLATFORMS = ['linux', 'virt', 'spike'] as const;
export type Platform = (typeof PLATFORMS)[number];

/** For a whole system, whose firmware is the program. */
export interface BoardOptions {
  /** By default `spike` for an ELF file with a `tohost` symbol in RAM, and else `linux`. */
  readonly platform?: Platform;
  readonly kernel?: string;
  readonly initrd?: string;
  /** The kernel's command line. */
  readonly append?: string;
  /** The path of a raw image. */
  readonly disk?: string;
  readonly consoleScript?: string;
  /** Lets the guest change the disk's file. Its writes otherwise last only for the run. */
  readonly writeDisk?: boolean;
}

/** What a program asks of its machine. */
export interface Needs extends Pick<BoardOptions, 'platform'> {
  /** The settings that a checkpoint was saved with. */
  readonly saved?: Settings;
}

export interface Progress {
  readonly cycles: number;
  readonly instructions: number;
}

export interface RunControls {
  readonly maxCycles?: number;
  /** Aborting it ends the run with the results so far. */
  readonly signal?: AbortSignal;
  /** Called about twenty times a second. */
  readonly onProgress?: (progress: Progress) => void;
  readonly onGdbListening?: (port: number) => void;
}

/** The machine: `settings` override the preset, and `cores`, `protocol` and `seed` override both. */
export interface MachineChoice {
  readonly preset?: string;
  readonly settings?: Settings;
  readonly cores?: number;
  readonly protocol?: string;
  readonly seed?: number;
  /** Files that each define a protocol. The first is the default `protocol`. */
  readonly plugins?: readonly string[];
  /** The path of a route table. */
  readonly routes?: string;
}

export interface SimulateOptions extends MachineChoice, GuestOptions, BoardOptions, RunControls, InstrumentOptions {
  /** The path of an ELF file or a checkpoint or, where there is no such file, the name of a bundled workload. */
  readonly program: string;
  /** Functions whose calls are regions of interest. */
  readonly roi?: readonly string[];
  /** Runs functionally outside the regions of interest. */
  readonly fastForward?: boolean;
  /** With `fastForward`: the instructions of all harts that are timed at the start of a region, and left out of it. */
  readonly warmUp?: number;
  /** Runs functionally as far as the first region, saves the machine in this file, and stops. As a `program`, the file resumes it. */
  readonly saveCheckpoint?: string;
  /** Verify every access against the memory model. */
  readonly check?: boolean;
  /** The path of a table of energy costs, to replace the default one. */
  readonly energy?: string;
  /** Waits for GDB on this port of the loopback interface, or with 0 on any. While GDB has the run stopped, this thread blocks. */
  readonly gdb?: number;
  readonly onStdout?: (bytes: Uint8Array) => void;
  readonly onStderr?: (bytes: Uint8Array) => void;
  readonly onWarning?: (message: string) => void;
}
