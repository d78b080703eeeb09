/** Makes the working directory a private copy of another, filled in as the guest looks at it. */
export interface DirectoryMirror {
  readonly original: string;
  /** Called with every host path before it is used. */
  lookUp(hostPath: string): void;
  /** Called before a directory's names are read. */
  list(hostPath: string): void;
  ranOutOfRoom: boolean;
}

/** Everything that a guest takes from outside. */
export interface Host {
  readonly args: readonly string[];
  readonly env: Readonly<Record<string, string>>;
  /** The host directory that is the guest's working directory. */
  readonly directory: string;
  /** Where a dynamically linked program's interpreter and libraries are. */
  readonly sysroot: string | undefined;
  readonly allowWrite: readonly string[];
  readonly mirror?: DirectoryMirror;
  /** Whether the standard streams look like a terminal, with short reads, and not like pipes. */
  readonly tty: boolean;
  readonly stdin: AsyncIterable<Uint8Array> | Iterable<Uint8Array>;
  readonly stdout: (bytes: Uint8Array) => void;
  readonly stderr: (bytes: Uint8Array) => void;
  readonly warn: (message: string) => void;
}

// What the guest sees of the world is fixed, since the length of a path or the digits of a date change cycle counts.
export const GUEST_ROOT = '/hartmesh';
export const PROGRAM_PATH = `${GUEST_ROOT}/program`;
export const START_DIRECTORY = `${GUEST_ROOT}/cwd`;
export const PROCESS_ID = 1000;
export const USER_ID = 1000;
/** 2025-01-01, 00:00 UTC. */
export const EPOCH_NANOSECONDS = 1_735_689_600n * 1_000_000_000n;

export interface KernelSettings {
  readonly cores: number;
  readonly seed: number;
  readonly gigahertz: number;
  readonly lineBytes: number;
  readonly stackBytes: number;
  readonly syscallCycles: number;
  readonly wakeCycles: number;
  /** Further cycles before a new thread can run. */
  readonly startJitter: (() => number) | undefined;
  readonly switchCycles: number;
  readonly timeSliceCycles: number;
}
