import { basename } from 'node:path';
import type { Processor, Routine } from '../core/environment.ts';
import type { Guest, GuestObserver } from '../core/guest.ts';
import { type Elf, readProgramFile } from '../elf/elf.ts';
import { Symbols } from '../elf/symbols.ts';
import type { Context, Hart } from '../hart/hart.ts';
import type { PageTable } from '../hart/tlb.ts';
import { PAGE_BYTES } from '../memory/image.ts';
import type { Clock } from '../support/clock.ts';
import { hex } from '../support/format.ts';
import { Random } from '../support/random.ts';
import { RunControl } from '../support/run-control.ts';
import { Register } from './abi.ts';
import { describeThreads } from './diagnostics/threads.ts';
import { Descriptors } from './files/descriptors.ts';
import { FileSystem } from './files/file-system.ts';
import type { OpenFile } from './files/open-file.ts';
import { StandardInput, StandardOutput } from './files/streams.ts';
import { Futexes } from './futexes.ts';
import { type Host, type KernelSettings, PROCESS_ID } from './host.ts';
import { type LoadedProgram, loadProgram } from './loader.ts';
import type { AddressSpace } from './memory/address-space.ts';
import { GuestMemory } from './memory/guest-memory.ts';
import { Cpu, Scheduler } from './scheduler.ts';
import { Signals } from './signals/signals.ts';
import type { Timer } from './signals/timer.ts';
import { Thread } from './thread.ts';
import { Time } from './time.ts';
import { handleTrap, returnToUser } from './traps.ts';

export interface KernelObserver extends GuestObserver {
  readonly trace?: (core: number, text: string, args: BigInt64Array) => void;
}

export interface Library {
  readonly guestPath: string;
  readonly hostPath: string;
  readonly start: number;
  readonly end: number;
}

/** The system-call proxy: the state of one Linux process, and the entry point for its harts' traps. */
export class Kernel extends RunControl implements Guest {
  readonly deadlock = 'every thread is waiting, and nothing can wake one';
  readonly threads = new Map<number, Thread>();
  /** The ids of threads that have left `threads` and are still giving up their robust locks. */
  readonly exitingThreads = new Set<number>();
  readonly symbols = new Symbols();
  readonly descriptors = new Descriptors();
  readonly timers = new Map<number, Timer>();
  readonly fileTimers = new Set<Timer>();
  readonly limits = new Map<number, readonly [soft: bigint, hard: bigint]>();
  readonly time: Time;
  readonly random: Random;
  readonly memory: GuestMemory;
  readonly scheduler: Scheduler;
  readonly futexes: Futexes;
  readonly signals: Signals;
  readonly files: FileSystem;
  readonly program: LoadedProgram;
  readonly libraries: Library[] = [];
  readonly standardStreams: readonly OpenFile[];
  heapEnd: number;
  barrierRegistrations = 0;
  systemCalls = 0;
  threadsStarted = 0;
  nextThreadId = PROCESS_ID;
  nextTimerId = 0;
  cyclesOfExitedThreads = 0;

  constructor(
    elf: Elf,
    readonly host: Host,
    readonly settings: KernelSettings,
    readonly space: AddressSpace,
    clock: Clock,
    readonly observer: KernelObserver,
  ) {
    super(clock, host.warn);
    this.time = new Time(clock, settings.gigahertz);
    this.random = new Random(settings.seed);
    this.memory = new GuestMemory(space);
    this.scheduler = new Scheduler(this.time, settings);
    this.futexes = new Futexes(this.scheduler);
    this.signals = new Signals(this.threads, this.scheduler);
    this.program = loadProgram(elf, host, settings.stackBytes, space, this.symbols, this.random);
    this.heapEnd = this.program.heapStart;
    this.files = new FileSystem(this, elf.path, this.program.sysroot);
    const outputs = [host.stdout, host.stderr].map((sink) => new StandardOutput(sink, host.tty));
    this.standardStreams = [new StandardInput(host), ...outputs];
    for (const stream of this.standardStreams) this.descriptors.add(stream, 0);
  }

  start(processors: readonly Processor[]): void {
    this.scheduler.cpus = processors.map((processor) => new Cpu(processor));
    this.scheduler.handOvers.processors = processors;
    this.space.onFrameReused = () => this.scheduler.handOvers.meetAll();
    this.space.tlbs = processors.map(({ hart }) => hart.tlb);
    const context = { pc: this.program.entry, x: new BigInt64Array(32), f: new BigInt64Array(32), fcsr: 0 };
    context.x[Register.sp] = BigInt(this.program.stackPointer);
    this.scheduler.makeReady(this.addThread(this.newThreadId(), context, (1n << BigInt(processors.length)) - 1n));
  }

  *trap(hart: Hart): Routine {
    const cpu = this.scheduler.cpus[hart.id];
    cpu.entries++;
    cpu.inKernel = true;
    if (cpu.thread) cpu.thread.routine = handleTrap(this, cpu.thread);
    yield* this.scheduler.dispatch(cpu);
    cpu.inKernel = false;
  }

  newThreadId(): number {
    return this.nextThreadId++;
  }

  newTimerId(): number {
    return this.nextTimerId++;
  }

  addThread(id: number, context: Context, affinity: bigint): Thread {
    const thread = new Thread(id, context, affinity);
    thread.routine = returnToUser(this, thread);
    this.threads.set(id, thread);
    this.threadsStarted++;
    return thread;
  }

  removeThread(thread: Thread): void {
    this.cyclesOfExitedThreads += this.scheduler.cyclesRun(thread);
    this.threads.delete(thread.id);
    this.signals.redirect();
    this.observer.threadExited(thread.id - PROCESS_ID);
  }

  processorCycles(owner: Thread | 'process'): number {
    if (owner !== 'process') return this.scheduler.cyclesRun(owner);
    return [...this.threads.values()].reduce(
      (cycles, thread) => cycles + this.scheduler.cyclesRun(thread),
      this.cyclesOfExitedThreads,
    );
  }

  /** A thread runs again, so the timers that lay dormant must. */
  rearmTimers(): void {
    for (const timer of [...this.timers.values(), ...this.fileTimers]) if (timer.isDormant) timer.arm();
  }

  /** The thread is running. */
  kill(thread: Thread, signal: number, diagnosis: string): void {
    thread.context = thread.hart.save();
    this.end({ stopReason: 'signal', exitCode: 128 + signal, diagnosis, thread: thread.id });
  }

  get pageTable(): PageTable {
    return this.space;
  }

  get totals(): [number, number] {
    return [this.systemCalls, this.scheduler.contextSwitches];
  }

  get peakMemoryBytes(): number {
    return this.space.frames.peakInUse * PAGE_BYTES;
  }

  threadOn(hart: number): number | undefined {
    const { thread } = this.scheduler.cpus[hart];
    return thread && thread.id - PROCESS_ID;
  }

  addressOf(physical: number): number {
    return this.space.virtualOf(physical);
  }

  locate(_hart: Hart, address: number): number {
    return this.space.locate(address);
  }

  peek(_hart: Hart, address: number, length: number): Buffer {
    return this.space.peek(address, length);
  }

  describeThreads(): string {
    return describeThreads(this);
  }

  noteLibrary(library: Library): void {
    const { guestPath, hostPath, start, end } = library;
    this.libraries.push(library);
    const read = (): Buffer => {
      try {
        return readProgramFile(hostPath);
      } catch {
        return Buffer.alloc(0);
      }
    };
    this.symbols.add({ name: basename(guestPath), start, end, bias: start, read });
  }

  describe(address: number): string {
    const place = this.placeOf(address);
    return place ? `${hex(address)} (${place})` : hex(address);
  }

  /** An address's symbol or, failing that, whose stack or what kind of memory it is in. */
  placeOf(address: number): string | undefined {
    const region = this.space.regions.at(address);
    const owner =
      region && [...this.threads.values()].find(({ stackTop }) => stackTop > region.start && stackTop <= region.end);
    const stack =
      owner &&
      (address < owner.stackTop ? `on the stack of thread ${owner.id}` : `in the descriptor of thread ${owner.id}`);
    return (
      this.symbols.name(address) ?? stack ?? (region && (region.name === '[heap]' ? 'on the heap' : 'in a mapping'))
    );
  }

  /** Saves shared mappings and gives the host's resources back. */
  dispose(): void {
    try {
      this.space.saveShared();
    } finally {
      this.files.dispose();
    }
  }
}
