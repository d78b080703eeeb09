import type { Routine } from '../core/environment.ts';
import type { Context, Hart } from '../hart/hart.ts';
import type { Appointment } from '../support/clock.ts';
import type { Call } from './calls/call.ts';
import type { Cpu } from './scheduler.ts';
import { PendingSignals } from './signals/pending.ts';
import { ThreadSignals } from './signals/state.ts';

/** Why a thread sleeps, for a report of deadlock. */
export interface Wait {
  readonly on: string;
  /** The futex word, if it is one. */
  readonly address?: number;
}

export type WakeReason = 'woken' | 'timeout' | 'signal';

/** Without its terminator. */
export const THREAD_NAME_BYTES = 15;

export class Thread {
  name = 'program';
  /** `waking` lasts from a wake-up until the scheduler hears of it. */
  state: 'ready' | 'running' | 'sleeping' | 'waking' | 'exited' = 'waking';
  /** The core that it runs on or last ran on, and that it prefers. */
  cpu: Cpu | undefined;
  /** What it has yet to do in the kernel. It goes with the thread to whichever core runs it next. */
  routine: Routine | undefined;
  call: Call | undefined;
  /** What its call has put into pipes so far. */
  pipedBytes = 0;
  /** Set while its call is run again for a checkpoint. The call must then go to sleep, and do nothing twice. */
  rehearsal: { pipedBytes: number } | undefined;
  /** Whether a signal has interrupted its call, which starts again unless a handler forbids that. */
  restartsCall = false;
  wait: Wait | undefined;
  /** The ends of its latest sleep, and of its latest `waking`. */
  timeout: Appointment | undefined;
  start: Appointment | undefined;
  wakeReason: WakeReason = 'woken';
  cyclesRun = 0;
  /** Set when it has been off its core since it last ran user code. */
  wasDescheduled = true;
  /** Its logical time, while it is off its core. */
  stamp = 0;
  /** Set while what it does in the kernel may depend on other threads, or they on it. */
  meetsKernel = true;

  readonly signals = new ThreadSignals();
  readonly pending = new PendingSignals();
  clearTidAddress = 0;
  robustList = 0;
  rseq: { readonly address: number; readonly length: number; readonly signature: number } | undefined;
  /** The stack pointer that it started with. */
  readonly stackTop: number;

  /** `context` is stale while the thread runs. `affinity` has a bit for each core that it may use. */
  constructor(
    readonly id: number,
    public context: Context,
    public affinity: bigint,
  ) {
    this.stackTop = Number(context.x[2]);
  }

  /** Only for a thread that is running. */
  get hart(): Hart {
    return (this.cpu as Cpu).processor.hart;
  }

  get registers(): Context {
    return this.state === 'running' ? this.hart.save() : this.context;
  }

  mayRunOn({ id }: Cpu): boolean {
    return ((this.affinity >> BigInt(id)) & 1n) === 1n;
  }
}
