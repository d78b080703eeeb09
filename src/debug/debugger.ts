// Joins GDB to a machine. It is told of each instruction as that is about to run, and stops the run by not returning.
// Nothing is planted in the guest, so looking changes no timing.
import type { Routine } from '../core/environment.ts';
import type { Hart } from '../hart/hart.ts';
import { Cause, Unit } from '../isa/instruction.ts';
import { Kernel } from '../linux/kernel.ts';
import type { Machine, MachineDebugger } from '../machine/machine.ts';
import type { RunControls } from '../machine/options.ts';
import type { Stop as RunStop } from '../machine/run-loop.ts';
import type { Board } from '../platform/board.ts';
import { Commands, stopReply, toHex } from './commands.ts';
import { Connection } from './connection.ts';
import { DebuggedMemory } from './memory.ts';
import { type Place, SIGTRAP, type Stop, Stops } from './stops.ts';
import { boardTarget, processTarget, type Target } from './target.ts';
import { DebuggedThreads } from './threads.ts';

const SIGINT = 2;
const KILLED = 128 + 9;
/** Where GDB's number for a signal is not Linux's. */
const GDB_SIGNALS: Readonly<Record<number, number>> = {
  7: 10,
  10: 30,
  12: 31,
  16: 143,
  29: 23,
  30: 32,
  31: 12,
  32: 77,
};
const gdbSignalOf = (signal: number): number =>
  GDB_SIGNALS[signal] ?? (signal > 32 ? Math.min(signal + 12, 75) : signal);

function placeOf(hart: Hart): Place {
  const { current } = hart;
  const { unit, atomic } = current.definition;
  return {
    pc: hart.pc,
    address: current.bytes === 0 ? 0 : hart.operandAddress(current),
    bytes: current.bytes,
    reads: unit !== Unit.store && atomic !== 'storeConditional',
    writes: unit !== Unit.load && atomic !== 'loadReserved',
  };
}

export class Debugger implements MachineDebugger {
  private readonly connection: Connection;
  private readonly target: Target;
  private readonly stops = new Stops();
  private readonly threads: DebuggedThreads;
  private readonly memory: DebuggedMemory;
  private readonly commands: Commands;
  /** By hart. An instruction that stalls is announced again. */
  private readonly announced: { thread: number; retired: number; pc: number }[];
  /** Until it has first resumed the run, GDB asks why it has stopped, and is not told. */
  private hasResumed = false;
  private isAttached = true;

  constructor(
    private readonly machine: Machine,
    port: number,
  ) {
    this.connection = new Connection(port);
    const { guest, chip } = machine;
    const harts = chip.cores.map(({ hart }) => hart);
    const target = guest instanceof Kernel ? processTarget(guest, harts) : boardTarget(guest as Board, harts);
    this.target = target;
    this.threads = new DebuggedThreads(target, this.stops);
    this.memory = new DebuggedMemory(machine, target);
    const { stops, threads, memory } = this;
    this.commands = new Commands({ machine, target, stops, threads, memory, print: (lines) => this.print(lines) });
    this.announced = harts.map(() => ({ thread: 0, retired: 0, pc: 0 }));
  }

  connect({ onGdbListening = () => {}, signal }: RunControls): Promise<void> {
    return this.connection.accept(onGdbListening, signal);
  }

  close(): Promise<void> {
    return this.connection.close();
  }

  private print(lines: readonly string[]): void {
    for (const line of lines) this.connection.send(`O${toHex(`${line}\n`)}`);
  }

  instruction(hart: Hart, retired: number): boolean {
    const { threads, stops, memory } = this;
    const thread = this.target.threadOn(hart);
    if (thread === undefined) return false;
    const last = this.announced[hart.id];
    const isNew = last.retired !== retired || last.pc !== hart.pc || last.thread !== thread;
    if (isNew && this.isAttached && !threads.hasEdits(thread) && !this.machine.guest.ending) {
      last.thread = thread;
      last.retired = retired;
      last.pc = hart.pc;
      const place = placeOf(hart);
      const isResumed = stops.isResumed(thread);
      const stop = isResumed ? this.stopAt(thread, place) : undefined;
      if (stop || !isResumed) stops.keep(thread, { ...place, context: hart.save() });
      if (stop) this.serve(stop, thread);
    }
    const isEdited = threads.hasEdits(thread);
    if (isEdited) threads.applyEdits(thread, hart);
    if (memory.needsCore) this.machine.chip.cores[hart.id].interrupt();
    return isEdited || memory.needsCore;
  }

  private stopAt(thread: number, place: Place): Stop | undefined {
    if (!this.hasResumed) return { thread, signal: SIGTRAP };
    return (
      this.stops.stopAt(thread, place) ?? (this.connection.wantsAttention ? { thread, signal: SIGINT } : undefined)
    );
  }

  /** A function that GDB calls returns to a breakpoint on the stack, where no instruction can be fetched. */
  *beforeTrap(hart: Hart): Routine {
    const isAtBreakpoint =
      this.target.isLinux && hart.cause === Cause.fetchFault && this.stops.breakpoints.has(hart.pc);
    if (isAtBreakpoint && this.instruction(hart, this.machine.chip.instructionsOf(hart.id)))
      hart.cause = Cause.interrupt;
    yield* this.memory.flush();
  }

  betweenSlices(): void {
    const [thread] = this.threads.all();
    if (this.isAttached && this.connection.wantsAttention && thread !== undefined)
      this.serve({ thread, signal: SIGINT }, undefined);
  }

  /** Answers GDB until the run is to go on. */
  private serve(first: Stop, live: number | undefined): void {
    const { connection, commands, stops, threads } = this;
    threads.live = live;
    for (let stop: Stop | undefined = first; stop !== undefined && this.isAttached; ) {
      connection.clearAttention();
      commands.stoppedAt(stop);
      if (this.hasResumed) connection.send(stopReply(stop));
      const { resumed, stepping } = this.untilResumed();
      this.hasResumed = true;
      // A thread with new registers arrives afresh, at whatever pc it has then.
      for (const thread of stops.behind) if (threads.hasEdits(thread)) this.unannounce(thread);
      stop = this.isAttached ? stops.resume(resumed, stepping) : undefined;
    }
  }

  private unannounce(thread: number): void {
    this.announced[this.target.hartOf(thread).id].thread = 0;
    this.stops.forgetPlacesOf(thread);
  }

  private untilResumed(): { resumed: Set<number> | undefined; stepping: Map<number, number> } {
    const { connection } = this;
    for (;;) {
      const packet = connection.receive();
      const answer = packet === undefined ? { kind: 'detach' as const } : this.commands.answer(packet);
      if (typeof answer === 'string') {
        connection.send(answer);
        continue;
      }
      if (answer.kind === 'resume') return answer;
      this.isAttached = false;
      connection.send('OK');
      if (answer.kind === 'kill')
        this.machine.guest.end({ stopReason: 'signal', exitCode: KILLED, diagnosis: 'GDB killed the guest' });
      return { resumed: undefined, stepping: new Map() };
    }
  }

  /** A run that has gone wrong stops once more, to be looked at. */
  finish({ stopReason, exitCode, diagnosis, thread }: RunStop): void {
    const { stops } = this;
    const signal = stopReason === 'signal' ? gdbSignalOf(exitCode - 128) : SIGTRAP;
    for (const behind of stops.behind) stops.forgetPlacesOf(behind);
    const [first] = this.threads.all();
    if (this.isAttached && stopReason !== 'exit' && stopReason !== 'interrupted' && first !== undefined) {
      if (this.hasResumed) this.print(diagnosis?.split('\n') ?? []);
      this.serve({ thread: thread ?? first, signal }, undefined);
    }
    const status = (stopReason === 'signal' ? signal : exitCode).toString(16).padStart(2, '0');
    if (this.isAttached) this.connection.send(`${stopReason === 'signal' ? 'X' : 'W'}${status}`);
  }
}
