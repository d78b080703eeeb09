import { type Consistency, weaker } from '../coherence/consistency.ts';
import { l1Bytes, MemorySystem } from '../coherence/memory-system.ts';
import type { Protocol } from '../coherence/protocol.ts';
import type { Core, CoreParts } from '../core/core.ts';
import { FunctionalCore } from '../core/functional-core.ts';
import { InOrderCore } from '../core/in-order-core.ts';
import { CodeCache } from '../hart/code-cache.ts';
import { Hart } from '../hart/hart.ts';
import { HART_BYTES } from '../hart/layout.ts';
import { Translator } from '../hart/translator/translator.ts';
import type { Host } from '../linux/host.ts';
import { Kernel } from '../linux/kernel.ts';
import { AddressSpace } from '../linux/memory/address-space.ts';
import { Frames } from '../linux/memory/frames.ts';
import type { Elf } from '../linux/program/elf.ts';
import { Arena } from '../memory/arena.ts';
import { FlatMemory } from '../memory/flat-memory.ts';
import { Image, PAGE_BYTES } from '../memory/image.ts';
import { Clock } from '../support/clock.ts';
import { Count } from '../support/counters.ts';
import { Markers } from './markers.ts';
import type { TraceKind, TraceOptions } from './options.ts';
import { kernelSettingsOf, memorySystemOf, pipelineOf } from './part-options.ts';
import { Regions } from './regions.ts';
import type { Config } from './settings.ts';
import { Statistics } from './statistics.ts';
import { Tracer } from './tracer.ts';

/** The weaker of the protocol's model and the core's. */
export function consistencyOf(protocol: Protocol, config: Config): Consistency {
  return weaker(protocol.consistency, protocol.controllers && config['core.storeBufferEntries'] > 0 ? 'tso' : 'sc');
}

export interface MachineOptions {
  readonly config: Config;
  readonly protocol: Protocol;
  readonly elf: Elf;
  readonly host: Host;
  readonly roi: readonly string[];
  readonly trace: TraceOptions | undefined;
  /** How many instructions make a page worth translating. */
  readonly hotInstructions?: number;
}

/** One chip with one program loaded: the parts, wired together. */
export class Machine {
  readonly clock: Clock;
  private readonly cores: readonly Core[] = [];
  readonly kernel: Kernel;
  readonly memorySystem: MemorySystem | undefined;
  readonly statistics: Statistics;
  readonly markers: Markers;
  private readonly counters: Float64Array[];

  constructor({ config, protocol, elf, host, roi, trace, hotInstructions }: MachineOptions) {
    const controllers = protocol.controllers?.();
    const memoryOptions = memorySystemOf(config);
    const l1s = controllers ? l1Bytes(controllers, memoryOptions) : 0;
    const { memory, allocate } = new Arena(Image.footprint(config['memory.size']) + config.cores * HART_BYTES + l1s);
    const image = new Image(config['memory.size'], allocate);
    const translator =
      config['host.shortcuts'] === 'on' ? new Translator(memory, image.watched, hotInstructions) : undefined;
    const code = new CodeCache(image, () => this.synchronise());
    const space = new AddressSpace(image, code, new Frames(image.frames, config['memory.frames'] === 'coloured'));
    const clock = new Clock(config.cores);
    const tracer = trace && new Tracer(trace, clock, memoryOptions.lineBytes, (physical) => space.virtualOf(physical));
    const tracing = (kind: TraceKind): Tracer | undefined => (tracer?.wants(kind) ? tracer : undefined);
    this.clock = clock;
    this.counters = Array.from({ length: config.cores }, () => new Float64Array(Count.total));

    const kernel = new Kernel(elf, host, kernelSettingsOf(config), space, clock, {
      marker: (thread) => this.markers.marker(thread),
      threadExited: (thread) => this.markers.threadExited(thread),
      trace: tracing('syscalls')?.systemCall,
    });
    const memorySystem =
      controllers &&
      new MemorySystem(
        controllers,
        { ...memoryOptions, trace: tracing('messages')?.message },
        clock,
        image,
        this.counters,
        allocate,
      );
    const flatMemory = new FlatMemory(image);
    const pipeline = pipelineOf(config);
    const cores = this.counters.map((counters, id): Core => {
      const hart = new Hart({
        id,
        image,
        code,
        allocate,
        pageTable: space,
        blockBytes: memorySystem ? memoryOptions.lineBytes : PAGE_BYTES,
        counter: (index) =>
          [clock.now, Number(kernel.time.nanoseconds(clock.now)), counters[Count.instructions]][index],
        onProbe: (probed) => this.markers.probe(probed),
      });
      const port = memorySystem ? memorySystem.dataPorts[id] : flatMemory.port(id);
      const parts: CoreParts = {
        hart,
        image,
        port,
        clock,
        counters,
        environment: kernel,
        trace: tracing('instructions')?.instruction,
      };
      return memorySystem
        ? new InOrderCore(parts, memorySystem.fetchPorts[id], pipeline)
        : new FunctionalCore(parts, config['functional.quantum'], translator);
    });
    clock.cores = cores;
    kernel.start(cores);

    this.cores = cores;
    this.kernel = kernel;
    this.memorySystem = memorySystem;
    this.statistics = new Statistics({
      cores,
      fabric: memorySystem?.fabric,
      totals: () => [clock.now, kernel.systemCalls, kernel.scheduler.contextSwitches],
    });
    this.markers = new Markers(kernel, new Regions(this.statistics, (message) => kernel.warnOnce(message)), code, roi);
  }

  /** Undoes what any core has done ahead of the clock. */
  synchronise(): void {
    for (const core of this.cores) core.synchronise();
  }

  get instructions(): number {
    return this.counters.reduce((total, counters) => total + counters[Count.instructions], 0);
  }
}
