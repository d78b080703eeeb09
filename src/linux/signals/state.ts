export const enum Signal {
  SIGILL = 4,
  SIGTRAP = 5,
  SIGBUS = 7,
  SIGKILL = 9,
  SIGSEGV = 11,
  SIGPIPE = 13,
  SIGALRM = 14,
  SIGSTOP = 19,
  SIGVTALRM = 26,
  SIGPROF = 27,
  firstRealTime = 32,
  last = 64,
}

const NAMES = [
  ...'0 HUP INT QUIT ILL TRAP ABRT BUS FPE KILL USR1 SEGV USR2 PIPE ALRM TERM STKFLT'.split(' '),
  ...'CHLD CONT STOP TSTP TTIN TTOU URG XCPU XFSZ VTALRM PROF WINCH IO PWR SYS'.split(' '),
];

export function signalName(signal: number): string {
  return signal < NAMES.length ? `SIG${NAMES[signal]}` : `signal ${signal}`;
}

export const bitOf = (signal: number): bigint => 1n << BigInt(signal - 1);
export const UNBLOCKABLE = bitOf(Signal.SIGKILL) | bitOf(Signal.SIGSTOP);

/** SIGCHLD to SIGURG, and SIGWINCH. Nothing outside could continue a stopped guest, so the stop signals are here too. */
export const isIgnoredByDefault = (signal: number): boolean => (signal >= 17 && signal <= 23) || signal === 28;

export const SIG_DFL = 0;
export const SIG_IGN = 1;

export const enum ActionFlag {
  onStack = 0x0800_0000,
  restart = 0x1000_0000,
  noDefer = 0x4000_0000,
  resetHandler = -0x8000_0000,
}

export interface SignalAction {
  readonly handler: number;
  readonly flags: number;
  readonly mask: bigint;
}

export const DEFAULT_ACTION: SignalAction = { handler: SIG_DFL, flags: 0, mask: 0n };

export const SIGINFO_BYTES = 128;

export const enum Origin {
  user = 0,
  kernel = 0x80,
  timer = -2,
  threadKill = -6,
}

export interface PendingSignal {
  readonly signal: number;
  /** Its siginfo_t. */
  readonly info: Buffer;
  /** For a fault, what to report if it kills the program. */
  readonly explanation?: string;
  /** Called as it leaves the queue. */
  readonly onTaken?: () => void;
}

/** `fields` is the union that follows the number and code. */
export function pendingSignal(signal: number, code: number, fields: Uint8Array): PendingSignal {
  const info = Buffer.alloc(SIGINFO_BYTES);
  info.writeInt32LE(signal, 0);
  info.writeInt32LE(code, 8);
  info.set(fields, 16);
  return { signal, info };
}

export const enum StackFlag {
  onStack = 1,
  disabled = 2,
  autoDisarm = -0x8000_0000,
}

export interface AlternateStack {
  readonly base: number;
  readonly bytes: number;
  readonly flags: number;
}

export const NO_ALTERNATE_STACK: AlternateStack = { base: 0, bytes: 0, flags: StackFlag.disabled };

export class ThreadSignals {
  blocked = 0n;
  /** The mask to go back to after a call such as sigsuspend, which waits under another. */
  savedBlocked: bigint | undefined;
  /** The signals that sigtimedwait is waiting for. */
  awaited = 0n;
  alternateStack = NO_ALTERNATE_STACK;

  isOnAlternateStack(stackPointer: number): boolean {
    const { base, bytes, flags } = this.alternateStack;
    return (flags & StackFlag.autoDisarm) === 0 && stackPointer > base && stackPointer <= base + bytes;
  }
}
