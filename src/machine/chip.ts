import type { Coverage } from '../coherence/coverage.ts';
import { l1Bytes, MemorySystem, type MemorySystemOptions } from '../coherence/memory-system.ts';
import type { Message, MessageType } from '../coherence/message.ts';
import { type Controllers, ownCountersOf, type Protocol } from '../coherence/protocol.ts';
import type { Core, CoreParts } from '../core/core.ts';
import type { Environment } from '../core/environment.ts';
import { FunctionalCore } from '../core/functional-core.ts';
import { InOrderCore } from '../core/in-order-core.ts';
import { MigratingCore } from '../core/migrating-core.ts';
import { OutOfOrderCore } from '../core/out-of-order/core.ts';
import type { Pipeline, WindowShape } from '../core/pipeline.ts';
import { RunTranslator } from '../core/run-ahead/run-translator.ts';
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
  /** For a small chip that is soon discarded: it has no arena, and so no generated code. */
  readonly shortLived?: boolean;
  /** How many instructions make a page worth translating. */
  readonly hotInstructions?: number;
  /** What the image holds besides `memory.size`. */
  readonly furtherImageBytes?: number;
}

/** The points at which a chip can be watched. None of them changes a result. */
export interface Probes {
  readonly instruction?: (hart: Hart, retired: number, cycle: number) => void;
  /** No more instructions are shown until the next region. */
  readonly pause?: () => void;
  /** As it arrives. */
  readonly message?: (message: Message) => void;
  readonly access?: (core: number, access: Access) => void;
  /** As it ends. */
  readonly miss?: (core: number, access: Access, cycles: number) => void;
  readonly wait?: (core: number, activity: Count, start: number, cycles: number) => void;
}

/** What runs the chip's harts. */
export interface HartSoftware {
  readonly environmentOf: (hart: number) => Environment;
  readonly pageTable: PageTable | undefined;
  readonly nanoseconds: (cycle: number) => number;
  readonly onProbe: (hart: Hart) => void;
  /** A debugger's look at each instruction, which returns as `CoreParts.trace` does. */
  readonly debug?: (hart: Hart, retired: number) => boolean;
}

/** The hardware: cores, memory and what lies between them. */
export class Chip {
  readonly clock: Clock;
  readonly image: Image;
  readonly code: CodeCache;
  readonly perturbation: Perturbation | undefined;
  /** These three are of the present time under the protocol, or else of the last or the first. */
  controllers: Controllers | undefined;
  memorySystem: MemorySystem | undefined;
  checker: Checker | undefined;
  /** Where the timed cores are out of order. */
  readonly window: WindowShape | undefined;
  cores: readonly Core[] = [];
  isTimed = false;
  readonly counters: Counters[];
  private readonly allocate: Allocate;
  private readonly translator: Translator | undefined;
  private readonly runTranslator: RunTranslator | undefined;
  private readonly flatMemory: FlatMemory;
  private parts: readonly Omit<CoreParts, 'port' | 'monitor'>[] = [];
  private probes: Probes = {};
  private hasBeenTimed = false;
  private startsTimed = true;
  private debug: HartSoftware['debug'];

  constructor(private readonly options: ChipOptions) {
    const { config, protocol, furtherImageBytes = 0 } = options;
    const controllers = protocol.controllers?.(config);
    this.perturbation = config['timing.perturb'] === 'on' ? new Perturbation(config.seed) : undefined;
    const memoryOptions = this.memoryOptions();
    const l1s = controllers ? l1Bytes(controllers, memoryOptions) : 0;
    const imageBytes = config['memory.size'] + furtherImageBytes;
    const arenaBytes = Image.footprint(imageBytes) + Translator.footprint(imageBytes) + config.cores * HART_BYTES + l1s;
    const arena = options.shortLived ? undefined : new Arena(arenaBytes);
    const allocate = arena?.allocate ?? allocateOnHeap;
    const image = new Image(imageBytes, allocate);
    const clock = new Clock(config.cores);
    this.allocate = allocate;
    this.controllers = controllers;
    this.image = image;
    this.clock = clock;
    this.translator =
      arena && config['host.shortcuts'] === 'on' ? new Translator(arena, image, options.hotInstructions) : undefined;
    this.runTranslator = arena && new RunTranslator(arena.memory, image.watched, options.hotInstructions);
    this.code = new CodeCache(image, () => this.synchronise());
    this.flatMemory = new FlatMemory(image);
    this.counters = Array.from(
      { length: config.cores },
      () => new Float64Array(Count.total + ownCountersOf(controllers)),
    );
    this.memorySystem =
      controllers && new MemorySystem(controllers, memoryOptions, clock, image, this.counters, allocate);
    this.window = controllers && isOutOfOrder(config) ? windowOf(config, modelOf(options), controllers) : undefined;
    this.checker = this.newChecker();
  }

  private memoryOptions(): MemorySystemOptions {
    const { perturbation } = this;
    const { config, routes, coverage, withoutMesh, shortLived } = this.options;
    return {
      ...memorySystemOf(shortLived || withoutMesh ? { ...config, 'host.shortcuts': 'off' } : config, routes),
      coverage,
      withoutMesh,
      extraDelay: perturbation && (({ carriesWords }: MessageType) => perturbation.messageDelayCycles(carriesWords)),
    };
  }

  private newChecker(): Checker | undefined {
    const { image, clock, options } = this;
    const { config, checkedStores: historyStores } = options;
    if (!historyStores) return undefined;
    const model = modelOf(options);
    const searchesOrder =
      this.window !== undefined && this.controllers?.cache.stamps === undefined && model !== 'non-atomic';
    const lineBytes = config['cache.lineSize'];
    return new Checker({ model, image, clock, lineBytes, historyStores, searchesOrder }, this.checker?.counts);
  }

  /** Builds the cores, which begin by asking the software for work. They are functional unless it `startsTimed`. */
  start(software: HartSoftware, probes: Probes, startsTimed = true): readonly Core[] {
    const { environmentOf, pageTable, nanoseconds, onProbe, debug } = software;
    const trace = (hart: Hart, retired: number, cycle: number): boolean => {
      const startsOver = debug?.(hart, retired) === true;
      if (!startsOver) probes.instruction?.(hart, retired, cycle);
      return startsOver;
    };
    const { image, code, clock, allocate } = this;
    this.probes = probes;
    this.startsTimed = startsTimed;
    this.debug = debug;
    this.parts = this.counters.map((counters, id) => ({
      hart: new Hart({
        id,
        image,
        code,
        allocate,
        pageTable,
        counter: (index) => [clock.now, nanoseconds(clock.now), counters[Count.instructions]][index],
        onProbe,
      }),
      image,
      clock,
      counters,
      environment: environmentOf(id),
      disturbance: this.perturbation,
      runTranslator: this.runTranslator,
      trace: (debug ?? probes.instruction) && trace,
      onAccess: probes.access?.bind(undefined, id),
      onWait: probes.wait?.bind(undefined, id),
    }));
    this.buildCores(startsTimed);
    return this.cores;
  }

  /** Every core must idle, and the memory system be quiet. Each time under the protocol starts cold, from the image. */
  replaceCores(isTimed: boolean): void {
    const { memorySystem: last, clock, image, counters } = this;
    for (const core of this.cores) core.dismiss();
    if (!isTimed) this.probes.pause?.();
    if (isTimed && this.hasBeenTimed) {
      this.controllers = this.options.protocol.controllers?.(this.options.config) as Controllers;
      // The last system's timers may yet fire, so its arrays cannot be used again.
      this.memorySystem = new MemorySystem(
        this.controllers,
        this.memoryOptions(),
        clock,
        image,
        counters,
        allocateOnHeap,
      );
      if (last) this.memorySystem.countOnFrom(last);
      this.checker = this.newChecker();
    }
    this.buildCores(isTimed);
    this.emptyTlbs();
  }

  emptyTlbs(): void {
    const entries = this.isTimed ? this.options.config['tlb.entries'] : undefined;
    for (const { hart } of this.cores) hart.privileged?.mmu.setTlb(entries);
  }

  private buildCores(wantsTiming: boolean): void {
    const { probes } = this;
    const memorySystem = wantsTiming ? this.memorySystem : undefined;
    this.isTimed = memorySystem !== undefined;
    this.hasBeenTimed ||= this.isTimed;
    if (memorySystem) memorySystem.fabric.onArrival = probes.message;
    for (const [core, log] of memorySystem?.missLogs.entries() ?? []) log.onMiss = probes.miss?.bind(undefined, core);
    const pipeline = pipelineOf(this.options.config);
    this.cores = this.parts.map((parts) => {
      parts.hart.blockBytes = memorySystem?.lineBytes ?? PAGE_BYTES;
      return memorySystem ? this.timedCore(parts, memorySystem, pipeline) : this.functionalCore(parts);
    });
    this.clock.cores = this.cores;
  }

  /** The way to a region is not checked, traced or profiled. */
  private functionalCore(parts: Omit<CoreParts, 'port' | 'monitor'>): Core {
    const { id } = parts.hart;
    const watchers = this.startsTimed
      ? { monitor: this.checker?.monitorOf(id) }
      : { monitor: undefined, trace: this.debug, onAccess: undefined };
    const flat = { ...parts, port: this.flatMemory.port(id), ...watchers };
    return new FunctionalCore(flat, this.options.config['functional.quantum'], this.translator);
  }

  private timedCore(parts: Omit<CoreParts, 'port' | 'monitor'>, memorySystem: MemorySystem, pipeline: Pipeline): Core {
    const { checker, window } = this;
    const { id } = parts.hart;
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
