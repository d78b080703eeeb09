// Whatever watches a run without changing it, joined to the points at which the chip can be watched.
import type { Message } from '../coherence/message.ts';
import { Profiler } from '../profile/profiler.ts';
import { ActivityLog } from './activity.ts';
import type { Probes } from './chip.ts';
import { EventTrace } from './event-trace.ts';
import { FlowLog } from './flow-log.ts';
import { LineTrace } from './line-trace.ts';
import type { Machine } from './machine.ts';
import type { InstrumentOptions } from './options.ts';
import type { RunResult } from './result.ts';
import type { Config } from './settings.ts';
import type { Tracer } from './tracer.ts';

/** One function that calls all those given, or nothing if there are none, so that an unwatched run pays nothing. */
function joined<Args extends unknown[]>(
  ...candidates: (((...args: Args) => void) | undefined)[]
): ((...args: Args) => void) | undefined {
  const listeners = candidates.filter((listener) => listener !== undefined);
  if (listeners.length <= 1) return listeners[0];
  return (...args) => {
    for (const listener of listeners) listener(...args);
  };
}

export class Instruments {
  readonly activity: ActivityLog;
  readonly probes: Probes;
  readonly events: EventTrace | undefined;
  private readonly profiler: Profiler | undefined;
  private readonly flows: FlowLog | undefined;
  private readonly line: LineTrace | undefined;

  constructor(
    private readonly machine: Machine,
    config: Config,
    { profile, traceLine, traceLineCycles, perfetto }: InstrumentOptions,
    tracer: Tracer | undefined,
  ) {
    const lineBytes = config['cache.lineSize'];
    const profiler = profile ? new Profiler(machine.guest, machine.chip.counters, lineBytes) : undefined;
    const line = traceLine === undefined ? undefined : new LineTrace(traceLine, traceLineCycles, machine, lineBytes);
    const events = perfetto && new EventTrace(perfetto, machine, config);
    this.activity = new ActivityLog(machine.chip);
    this.profiler = profiler;
    this.flows = profile ? new FlowLog(config) : undefined;
    this.line = line;
    this.events = events;
    this.probes = {
      instruction: joined(tracer?.for('instructions')?.instruction, profiler?.instruction.bind(profiler)),
      message: joined<[Message]>(
        tracer?.for('messages')?.message,
        line?.message.bind(line),
        events?.message.bind(events),
        this.flows?.message.bind(this.flows),
      ),
      pause: () => profiler?.pause(machine.now),
      access: profiler?.access.bind(profiler),
      miss: profiler?.missed.bind(profiler),
      wait: events?.wait.bind(events),
    };
  }

  finish(): Pick<RunResult, 'activity' | 'profile' | 'tracedLine'> {
    const { profiler, line, machine } = this;
    const activity = this.activity.finish();
    this.events?.finish(activity);
    return {
      activity,
      ...(profiler && {
        profile: {
          ...profiler.finish(
            machine.now,
            machine.chip.cores.map((core) => core.snapshot()),
          ),
          flows: this.flows?.finish() ?? [],
        },
      }),
      ...(line && { tracedLine: line.finish() }),
    };
  }
}
