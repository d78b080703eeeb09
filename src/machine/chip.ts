import type { Coverage } from '../coherence/coverage.ts';
import { l1Bytes, MemorySystem } from '../coherence/memory-system.ts';
import type { Message, MessageType } from '../coherence/message.ts';
import { type Controllers, ownCountersOf, type Protocol } from '../coherence/protocol.ts';
import type { Core, CoreParts } from '../core/core.ts';
import type { Environment } from '../core/environment.ts';
import { FunctionalCore } from '../core/functional-core.ts';
import { InOrderCore } from '../core/in-order-core.ts';
import { MigratingCore } from '../core/migrating-core.ts';
import { OutOfOrderCore } from '../core/out-of-order/core.ts';
import type { WindowShape } from '../core/pipeline.ts';
import { CodeCache } from '../hart/code-cache.ts';
import { Hart } from '../hart/hart.ts';
import { HART_BYTES } from '../hart/layout.ts';
import type { PageTable } from '../hart/tlb.ts';
import { Translator } from '../hart/translator/translator.ts';
import { type Allocate, Arena, allocateOnHeap } from '../memory/arena.ts';
import { FlatMemory } from '../memory/flat-memory.ts';
import { Image, PAGE_BYTES } from '../memory/image.ts';
import type { Access } from '../memory/port.ts';
import { Checker } from '../memory-model/checker.ts';
import type { RouteTable } from '../network/routing/route-table.ts';
import { Clock } from '../support/clock.ts';
import { Count, type Counters } from '../support/counters.ts';
import { sum } from '../support/lists.ts';
import { modelOf } from './design.ts';
import { isOutOfOrder, memorySystemOf, pipelineOf, windowOf } from './part-options.ts';
import { Perturbation } from './perturbation.ts';
import type { Config } from './settings.ts';

export interface ChipOptions {
  readonly config: Config;
  readonly protocol: Protocol;
  readonly routes?: RouteTable;
  /** Checks every access against the memory model, remembering this many stores. */
  readonly checkedStores?: number;
  readonly coverage?: Coverage;
  /** Messages go straight to their destinations, past the mesh. */
  readonly withoutMesh?: boolean;
  /** For a small chip that is soon discarded: it has no arena, and so no translator. */
  readonly shortLived?: boolean;
  /** How many instructions make a page worth translating. */
  readonly hotInstructions?: number;
}

/** The points at which a chip can be watched. None of them changes a result. */
export interface Probes {
  readonly instruction?: CoreParts['trace'];
  /** As it arrives. */
  readonly message?: (message: Message) => void;
  readonly access?: (core: number, access: Access) => void;
  /** As it ends. */
  readonly miss?: (core: number, access: Access, cycles: number) => void;
  readonly wait?: (core: number, activity: Count, start: number, cycles: number) => void;
}

/** What runs the chip's harts. */
export interface Software {
  readonly environment: Environment;
  readonly pageTable: PageTable;
  readonly nanoseconds: (cycle: number) => number;
  readonly onProbe: (hart: Hart) => void;
}

/** The hardware: cores, memory and what lies between them. */
export class Chip {
  readonly clock: Clock;
  readonly image: Image;
  readonly code: CodeCache;
  readonly memorySystem: MemorySystem | undefined;
  readonly checker: Checker | undefined;
  readonly perturbation: Perturbation | undefined;
  readonly tallies: readonly string[];
  readonly controllers: Controllers | undefined;
  /** Where the cores are out of order. */
  readonly window: WindowShape | undefined;
  cores: readonly Core[] = [];
  readonly counters: Counters[];
  private readonly allocate: Allocate;
  private readonly translator: Translator | undefined;

  constructor(private readonly options: ChipOptions) {
    const { config, protocol, checkedStores } = options;
    const controllers = protocol.controllers?.(config);
    const perturbation = config['timing.perturb'] === 'on' ? new Perturbation(config.seed) : undefined;
    const memoryOptions = {
      ...memorySystemOf(config, options.routes),
      coverage: options.coverage,
      withoutMesh: options.withoutMesh,
      extraDelay: perturbation && (({ carriesWords }: MessageType) => perturbation.messageDelayCycles(carriesWords)),
    };
    const l1s = controllers ? l1Bytes(controllers, memoryOptions) : 0;
    const arenaBytes = Image.footprint(config['memory.size']) + config.cores * HART_BYTES + l1s;
    const arena = options.shortLived ? undefined : new Arena(arenaBytes);
    const allocate = arena?.allocate ?? allocateOnHeap;
    const image = new Image(config['memory.size'], allocate);
    const clock = new Clock(config.cores);
    this.allocate = allocate;
    this.controllers = controllers;
    this.image = image;
    this.clock = clock;
    this.perturbation = perturbation;
    this.tallies = Object.keys(controllers?.tallies ?? {});
    this.translator =
      arena && config['host.shortcuts'] === 'on'
        ? new Translator(arena.memory, image.watched, options.hotInstructions)
        : undefined;
    this.code = new CodeCache(image, () => this.synchronise());
    this.counters = Array.from(
      { length: config.cores },
      () => new Float64Array(Count.total + ownCountersOf(controllers)),
    );
    this.memorySystem =
      controllers && new MemorySystem(controllers, memoryOptions, clock, image, this.counters, allocate);
    const { lineBytes } = memoryOptions;
    const model = modelOf(options);
    this.window = controllers && isOutOfOrder(config) ? windowOf(config, model, controllers) : undefined;
    const searchesOrder =
      this.window !== undefined && controllers?.cache.stamps === undefined && model !== 'non-atomic';
    this.checker = checkedStores
      ? new Checker({ model, image, clock, lineBytes, historyStores: checkedStores, searchesOrder })
      : undefined;
  }

  /** Builds the cores, which begin by asking the software for work. */
  start({ environment, pageTable, nanoseconds, onProbe }: Software, probes: Probes): readonly Core[] {
    const { image, code, clock, allocate, memorySystem, checker, window } = this;
    const { config } = this.options;
    const flatMemory = new FlatMemory(image);
    const pipeline = pipelineOf(config);
    if (memorySystem) memorySystem.fabric.onArrival = probes.message;
    for (const [core, log] of memorySystem?.missLogs.entries() ?? []) log.onMiss = probes.miss?.bind(undefined, core);
    this.cores = this.counters.map((counters, id): Core => {
      const hart = new Hart({
        id,
        image,
        code,
        allocate,
        pageTable,
        blockBytes: memorySystem ? config['cache.lineSize'] : PAGE_BYTES,
        counter: (index) => [clock.now, nanoseconds(clock.now), counters[Count.instructions]][index],
        onProbe,
      });
      const parts: Omit<CoreParts, 'port' | 'monitor'> = {
        hart,
        image,
        clock,
        counters,
        environment,
        disturbance: this.perturbation,
        trace: probes.instruction,
        onAccess: probes.access?.bind(undefined, id),
        onWait: probes.wait?.bind(undefined, id),
      };
      if (memorySystem === undefined) {
        const flat = { ...parts, port: flatMemory.port(id), monitor: checker?.monitorOf(id) };
        return new FunctionalCore(flat, config['functional.quantum'], this.translator);
      }
      const [port, fetchPort] = [memorySystem.dataPorts[id], memorySystem.fetchPorts[id]];
      if (window !== undefined)
        return new OutOfOrderCore(
          { ...parts, port, monitor: checker?.speculationMonitorOf(id) },
          fetchPort,
          pipeline,
          window,
        );
      const timed = { ...parts, port, monitor: checker?.monitorOf(id) };
      return port.journey
        ? new MigratingCore(timed, memorySystem.fetchPorts, pipeline, port.journey)
        : new InOrderCore(timed, fetchPort, pipeline);
    });
    clock.cores = this.cores;
    return this.cores;
  }

  /** Undoes what any core has done ahead of the clock. */
  synchronise(): void {
    for (const core of this.cores) core.synchronise();
  }

  get instructions(): number {
    return sum(this.counters.map((counters) => counters[Count.instructions]));
  }

  instructionsOf(core: number): number {
    return this.counters[core][Count.instructions];
  }

  /** The stores and atomics that have reached a cache. */
  get writes(): number {
    return sum(this.counters.map((counters) => counters[Count.stores] + counters[Count.atomics]));
  }
}
