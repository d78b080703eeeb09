import type { Processor, Routine, Step } from '../core/environment.ts';
import type { Appointment, Moment } from '../support/clock.ts';
import { HandOvers } from './hand-overs.ts';
import type { KernelSettings } from './host.ts';
import type { Thread, Wait, WakeReason } from './thread.ts';
import type { Time } from './time.ts';

/** From a thread's routine this means that it gives up its core; from the scheduler's, that the core has no work. */
const IDLE: Step = { kind: 'idle' };

export class Cpu {
  readonly id: number;
  thread: Thread | undefined;
  /** Chosen for it, and about to run. */
  next: Thread | undefined;
  previous: Thread | undefined;
  /** The live threads that prefer it. */
  residents = 0;
  asleep = false;
  /** How often it has entered the kernel, which always drains its stores. */
  entries = 0;
  inKernel = true;
  runningSince = 0;
  sliceOver = false;

  constructor(readonly processor: Processor) {
    this.id = processor.hart.id;
  }
}

/**
 * Threads take free cores, preferring the one that they last ran on and otherwise the least claimed, so that as many
 * threads as cores keep one each. The rest wait in one queue and take turns of a time slice.
 */
export class Scheduler {
  cpus: readonly Cpu[] = [];
  contextSwitches = 0;
  readonly handOvers = new HandOvers();
  jitteredStarts = 0;
  /** Whether calls keep what they have read, for a checkpoint. */
  keepsReads = false;
  readonly queue: Thread[] = [];
  nextTick: Appointment | undefined;

  constructor(
    private readonly time: Time,
    private readonly settings: KernelSettings,
  ) {}

  /** Runs kernel routines on the core until its thread, the same or another, can go back to user code. */
  *dispatch(cpu: Cpu): Routine {
    for (;;) {
      const thread = cpu.thread ?? (yield* this.takeThread(cpu));
      if (thread.meetsKernel) this.handOvers.meet(cpu.processor);
      const step = thread.routine?.next().value;
      if (!step) {
        thread.meetsKernel = false;
        return;
      }
      if (this.keepsReads && step.kind === 'read') thread.call?.reads.push(step.bytes);
      if (step.kind === 'idle') this.release(cpu, thread);
      else yield step;
    }
  }

  /** From now until it is back in user code, the thread shares logical time with all that do. */
  meetKernel(thread: Thread): void {
    thread.meetsKernel = true;
    this.handOvers.meet((thread.cpu as Cpu).processor);
  }

  private *takeThread(cpu: Cpu): Routine<Thread> {
    for (;;) {
      const waiting = cpu.next ? -1 : this.queue.findIndex((candidate) => candidate.mayRunOn(cpu));
      const thread = waiting < 0 ? cpu.next : this.queue.splice(waiting, 1)[0];
      if (thread) {
        yield* this.attach(cpu, thread);
        return thread;
      }
      cpu.asleep = true;
      yield IDLE;
    }
  }

  private *attach(cpu: Cpu, thread: Thread): Routine {
    const switches = cpu.previous !== undefined && cpu.previous !== thread;
    const cycles = switches ? this.settings.switchCycles : 0;
    this.settle(thread, cpu);
    thread.state = 'running';
    thread.wasDescheduled = true;
    cpu.processor.hart.restore(thread.context);
    this.handOvers.resume(thread, cpu.processor);
    cpu.thread = thread;
    cpu.next = undefined;
    cpu.sliceOver = false;
    cpu.runningSince = this.time.cycle + cycles;
    if (switches) this.contextSwitches++;
    if (cycles > 0) yield { kind: 'work', cycles };
  }

  private release(cpu: Cpu, thread: Thread): void {
    cpu.processor.hart.saveInto(thread.context);
    this.handOvers.leave(thread, cpu.processor);
    thread.cyclesRun += this.time.cycle - cpu.runningSince;
    cpu.thread = undefined;
    cpu.previous = thread;
    if (thread.state === 'exited') cpu.residents--;
    if (thread.state !== 'ready') return;
    // Those who waited go first, and then this thread may find another core free.
    const waiting = this.queue.findIndex((candidate) => candidate.mayRunOn(cpu));
    if (waiting >= 0) cpu.next = this.queue.splice(waiting, 1)[0];
    this.makeReady(thread);
  }

  private settle(thread: Thread, cpu: Cpu): void {
    if (thread.cpu) thread.cpu.residents--;
    thread.cpu = cpu;
    cpu.residents++;
  }

  private freeCpuFor(thread: Thread): Cpu | undefined {
    const isFree = (cpu: Cpu): boolean => !cpu.thread && !cpu.next && thread.mayRunOn(cpu);
    if (thread.cpu && isFree(thread.cpu)) return thread.cpu;
    let best: Cpu | undefined;
    for (const cpu of this.cpus) if ((!best || cpu.residents < best.residents) && isFree(cpu)) best = cpu;
    return best;
  }

  makeReady(thread: Thread): void {
    thread.state = 'ready';
    const cpu = this.freeCpuFor(thread);
    if (!cpu) {
      this.queue.push(thread);
      if (!this.nextTick?.pending) this.tick();
      return;
    }
    this.settle(thread, cpu);
    cpu.next = thread;
    if (cpu.asleep) cpu.processor.wake();
    cpu.asleep = false;
  }

  /** The timer runs only while threads wait for a core, so a machine with enough cores is never interrupted. */
  private tick(): void {
    if (this.queue.length === 0) return;
    const now = this.time.cycle;
    const slice = this.settings.timeSliceCycles;
    const wanted = this.queue.reduce((cores, thread) => cores | thread.affinity, 0n);
    const contested = this.cpus.filter((cpu) => cpu.thread && (wanted >> BigInt(cpu.id)) & 1n);
    // Held cores that went on switching threads might never all be at rest.
    const overdue = contested
      .filter((cpu) => cpu.runningSince + slice <= now && !cpu.processor.isHeld)
      .sort((a, b) => a.runningSince - b.runningSince);
    for (const waiter of this.queue) {
      const index = overdue.findIndex((cpu) => waiter.mayRunOn(cpu));
      if (index < 0) continue;
      const [cpu] = overdue.splice(index, 1);
      cpu.sliceOver = true;
      cpu.processor.interrupt();
    }
    const sliceEnds = contested.map((cpu) => cpu.runningSince + slice).filter((end) => end > now);
    this.tickAt(Math.min(now + slice, ...sliceEnds));
  }

  tickAt(when: number | Moment): void {
    this.nextTick = this.time.at(when, () => this.tick());
  }

  /** Makes a new or sleeping thread ready, after the time that a wake-up takes. */
  start(thread: Thread): void {
    const wakeCycles = this.settings.wakeCycles + (thread.cpu ? 0 : (this.settings.startJitter?.() ?? 0));
    if (!thread.cpu) this.jitteredStarts++;
    thread.state = 'waking';
    if (wakeCycles === 0) this.makeReady(thread);
    else this.startAt(thread, this.time.cycle + wakeCycles);
  }

  startAt(thread: Thread, when: number | Moment): void {
    thread.start = this.time.at(when, () => this.makeReady(thread));
  }

  timeOut(thread: Thread, when: number | Moment): void {
    thread.timeout = this.time.at(when, () => this.wake(thread, 'timeout'));
  }

  wake(thread: Thread, reason: WakeReason): void {
    if (thread.state !== 'sleeping') return;
    thread.wakeReason = reason;
    this.start(thread);
  }

  /** The caller has checked its condition and for signals, with no step since. */
  *sleep(thread: Thread, wait: Wait, deadline: number): Routine<WakeReason> {
    if (deadline <= this.time.cycle && !thread.rehearsal) return 'timeout';
    if (!thread.rehearsal) this.timeOut(thread, deadline);
    thread.state = 'sleeping';
    thread.wait = wait;
    yield IDLE;
    thread.wait = undefined;
    thread.timeout?.cancel();
    return thread.wakeReason;
  }

  /** Whether a running thread's time slice is over, or its core is no longer one that it may use. */
  mustLeave(thread: Thread): boolean {
    const cpu = thread.cpu as Cpu;
    return cpu.sliceOver || !thread.mayRunOn(cpu);
  }

  /** Lets any thread that waits for this core go first, and moves off a core that the thread may no longer use. */
  *yieldCore(thread: Thread): Routine {
    const cpu = thread.cpu as Cpu;
    cpu.sliceOver = false;
    if (thread.mayRunOn(cpu) && !this.queue.some((waiter) => waiter.mayRunOn(cpu))) return;
    thread.state = 'ready';
    yield IDLE;
  }

  /** The routine never resumes. */
  *retire(thread: Thread): Routine {
    thread.state = 'exited';
    yield IDLE;
  }

  setAffinity(thread: Thread, affinity: bigint): void {
    thread.affinity = affinity;
    const waiting = this.queue.indexOf(thread);
    if (waiting >= 0) this.makeReady(this.queue.splice(waiting, 1)[0]);
    else if (thread.state === 'running') thread.cpu?.processor.interrupt();
  }

  cyclesRun(thread: Thread): number {
    const onCore = thread.cpu?.thread === thread ? Math.max(0, this.time.cycle - thread.cpu.runningSince) : 0;
    return thread.cyclesRun + onCore;
  }

  /** Returns once every other core has passed through the kernel, and so has drained its stores. */
  *barrier(): Routine {
    let running = this.cpus.filter((cpu) => !cpu.inKernel).map((cpu) => ({ cpu, entries: cpu.entries }));
    for (const { cpu } of running) cpu.processor.interrupt();
    while (running.length > 0) {
      yield { kind: 'work', cycles: Math.max(1, this.settings.wakeCycles) };
      running = running.filter(({ cpu, entries }) => cpu.entries === entries);
    }
    this.handOvers.meetAll();
  }
}
