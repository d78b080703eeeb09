// A run as trace events, in the JSON format that Perfetto and chrome://tracing open.
import type { Message } from '../coherence/message.ts';
import { Count } from '../support/counters.ts';
import { hex } from '../support/format.ts';
import type { Machine } from './machine.ts';
import type { EventTraceOptions } from './options.ts';
import type { Activity } from './result.ts';
import type { Config } from './settings.ts';
import { TraceFilter } from './tracer.ts';

/** About 150 MB, which a browser still opens. */
const MOST_EVENTS = 1_000_000;

const enum Process {
  cores = 1,
  messages = 2,
  chip = 3,
}

const STALL_NAMES: Partial<Record<Count, string>> = {
  [Count.loadStall]: 'load',
  [Count.storeStall]: 'store',
  [Count.fenceStall]: 'fence',
  [Count.atomicStall]: 'atomic',
  [Count.fetchStall]: 'fetch',
  [Count.system]: 'system',
  [Count.idle]: 'idle',
  [Count.executionStall]: 'execution',
  [Count.branchRecovery]: 'misprediction',
  [Count.replayRecovery]: 'replay',
  [Count.pauseStall]: 'pause',
};

export class EventTrace {
  private readonly filter: TraceFilter;
  private events = 0;
  private separator = '{"displayTimeUnit":"ns","traceEvents":[\n';
  private readonly regionTracks = new Map<string, number>();

  constructor(
    private readonly options: EventTraceOptions,
    private readonly machine: Machine,
    private readonly config: Config,
  ) {
    this.filter = new TraceFilter(options);
    for (const [pid, name] of [
      [Process.cores, 'Cores: stalls'],
      [Process.messages, 'Messages: arrivals'],
      [Process.chip, 'Chip'],
    ] as const) {
      this.write({ ph: 'M', name: 'process_name', pid, args: { name } });
      for (let tid = 0; pid !== Process.chip && tid < config.cores; tid++) this.nameTrack(pid, tid, `tile ${tid}`);
    }
  }

  private write(event: object): void {
    this.options.write(this.separator + JSON.stringify(event));
    this.separator = ',\n';
  }

  /** A thread's number must differ from zero, and from those of the other processes. */
  private track(pid: Process, index: number): { pid: number; tid: number } {
    return { pid, tid: 10_000 * pid + index };
  }

  private nameTrack(pid: Process, index: number, name: string): void {
    this.write({ ph: 'M', name: 'thread_name', ...this.track(pid, index), args: { name } });
  }

  private microseconds(cycles: number): number {
    return cycles / this.config['core.gigahertz'] / 1000;
  }

  private hasRoom(cycle: number): boolean {
    if (this.events === MOST_EVENTS)
      this.machine.guest.warnOnce(
        `the Perfetto trace is full at cycle ${cycle}; narrow it with --trace-cycles or --trace-cores`,
      );
    return this.events++ < MOST_EVENTS;
  }

  private slice(pid: Process, index: number, name: string, start: number, cycles: number): void {
    this.write({
      ph: 'X',
      name,
      ...this.track(pid, index),
      ts: this.microseconds(start),
      dur: this.microseconds(cycles),
    });
  }

  wait(core: number, activity: Count, start: number, cycles: number): void {
    if (cycles > 0 && this.filter.passes(start, core) && this.hasRoom(start))
      this.slice(Process.cores, core, STALL_NAMES[activity] ?? '', start, cycles);
  }

  message({ type, line, source, destination }: Message): void {
    const { machine, filter } = this;
    const lineBytes = this.config['cache.lineSize'];
    const address = machine.virtualOf(line * lineBytes);
    if (
      !filter.passes(machine.now, source, destination) ||
      !filter.touches(address, lineBytes) ||
      !this.hasRoom(machine.now)
    )
      return;
    const args = { from: source, line: hex(address) };
    this.write({
      ph: 'i',
      s: 't',
      name: type.name,
      ...this.track(Process.messages, destination),
      ts: this.microseconds(machine.now),
      args,
    });
  }

  region(name: string, start: number, cycles: number): void {
    if (!this.regionTracks.has(name)) {
      this.nameTrack(Process.chip, this.regionTracks.size, `region ${name}`);
      this.regionTracks.set(name, this.regionTracks.size);
    }
    if (this.hasRoom(start)) this.slice(Process.chip, this.regionTracks.get(name) ?? 0, name, start, cycles);
  }

  finish({ intervalCycles, ...series }: Activity): void {
    for (const [name, counts] of Object.entries(series)) {
      for (const [index, count] of counts.entries()) {
        const cycles = Math.min(intervalCycles, this.machine.now - index * intervalCycles);
        this.write({
          ph: 'C',
          name,
          pid: Process.chip,
          ts: this.microseconds(index * intervalCycles),
          args: { perCycle: count / cycles },
        });
      }
    }
    this.options.write('\n]}\n');
  }
}
