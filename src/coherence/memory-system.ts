import { type Allocate, allocateOnHeap, allocatorOfSlabs } from '../memory/arena.ts';
import { type ArrayShape, arrayBytes, CacheArray, type Geometry } from '../memory/cache-array.ts';
import { DramContents } from '../memory/dram.ts';
import type { Image } from '../memory/image.ts';
import { mortonOrder } from '../memory/placement.ts';
import type { CachePort } from '../memory/port.ts';
import { TagArray } from '../memory/tag-array.ts';
import type { Clock } from '../support/clock.ts';
import { Count, type Counters } from '../support/counters.ts';
import { MachineError } from '../support/errors.ts';
import { groupBy, sum } from '../support/lists.ts';
import type { CacheParts } from './cache-controller.ts';
import type { Coverage } from './coverage.ts';
import { type FabricOptions, MeshFabric } from './fabric.ts';
import { wordsOf } from './fields.ts';
import type { HomeParts } from './home-controller.ts';
import { InstructionCache } from './instruction-cache.ts';
import { MemoryController } from './memory-controller.ts';
import { Endpoint } from './message.ts';
import { MissLog } from './miss-log.ts';
import { TimedServer } from './occupancy.ts';
import { FrontCache } from './private-l2.ts';
import type { Controllers, RunningCache, RunningController } from './protocol.ts';
import { RemoteAccessCache } from './remote-access-cache.ts';
import { BufferedFabric } from './request-buffers.ts';

export interface Level extends Geometry {
  readonly latencyCycles: number;
}

export interface MemorySystemOptions extends FabricOptions {
  readonly l1i: Level;
  readonly l1d: Level;
  readonly l2: Level;
  /** Present where each L2 is private to its tile, and the homes are directories alone. */
  readonly directory: Level | undefined;
  /** For a protocol that has them. */
  readonly attractionMemory: Level;
  /** Whether a store brings its line into an L1-D that is before a private L2. */
  readonly allocatesStores: boolean;
  readonly evictionBuffers: number;
  readonly holdCycles: number;
  readonly cacheOccupancyCycles: number;
  readonly homeOccupancyCycles: number;
  readonly dramLatencyCycles: number;
  readonly dramCyclesPerLine: number;
  /** Further cycles for one reply. */
  readonly dramJitter: (() => number) | undefined;
  readonly coverage?: Coverage;
}

function shapeOf(
  { sets, ways }: Level,
  { fields, stamps }: Controllers['cache' | 'home'],
  options: MemorySystemOptions,
): ArrayShape {
  const fieldWords = wordsOf(fields, options.tiles);
  return {
    sets,
    ways,
    fieldWords,
    stampCount: stamps,
    lineBytes: options.lineBytes,
    spareSlots: options.evictionBuffers,
  };
}

/** What the L1-Ds take from the arena. */
export function l1Bytes({ cache, remoteAccessCache }: Controllers, options: MemorySystemOptions): number {
  return options.directory || remoteAccessCache ? 0 : options.tiles * arrayBytes(shapeOf(options.l1d, cache, options));
}

/** A slab is freed late, and small chips come by the thousand. */
const MOST_TILES_ON_HEAP = 64;

type LinkLoad = { from: number; to: number; flits: number };
type PeakQueue = { cache: number; home: number };

/** The caches, homes, memory controllers and mesh of a chip, wired together under one protocol. */
export class MemorySystem {
  readonly fabric: MeshFabric;
  readonly dataPorts: CachePort[] = [];
  readonly fetchPorts: InstructionCache[] = [];
  readonly caches: RunningCache[] = [];
  readonly homes: RunningController[] = [];
  readonly replicas: RunningController[] = [];
  readonly missLogs: MissLog[] = [];
  readonly lineBytes: number;
  private earlier: { links: LinkLoad[]; peakQueue: PeakQueue } = { links: [], peakQueue: { cache: 0, home: 0 } };
  /** For all but the arena's L1-Ds. */
  private readonly allocateOutside: Allocate;
  private readonly curve: readonly number[];
  private readonly cacheMarks: Uint8Array | undefined;
  private readonly marks: ReadonlyMap<Controllers['replica'], Uint8Array | undefined>;

  constructor(
    private readonly controllers: Controllers,
    private readonly options: MemorySystemOptions,
    clock: Clock,
    private readonly image: Image,
    counters: readonly Counters[],
    allocate: Allocate,
  ) {
    const { messages, bus, attractionMemory, requestBuffers, mostExtraBytes } = controllers;
    const fabricOptions = { ...options, bus, mostExtraBytes, delaysVary: !!attractionMemory };
    this.fabric = requestBuffers
      ? new BufferedFabric(clock, messages, fabricOptions, requestBuffers)
      : new MeshFabric(clock, messages, fabricOptions);
    this.allocateOutside = options.tiles > MOST_TILES_ON_HEAP ? allocatorOfSlabs() : allocateOnHeap;
    this.curve = mortonOrder(options.tiles, options.width);
    this.lineBytes = options.lineBytes;
    this.cacheMarks = options.coverage?.marksFor(controllers.cache.table);
    this.marks = new Map(
      [controllers.home, controllers.replica].map((kind) => [kind, kind && options.coverage?.marksFor(kind.table)]),
    );
    clock.network = this.fabric.mesh;
    for (const [tile, tileCounters] of counters.entries()) {
      this.dataPorts.push(this.buildDataPort(tile, tileCounters, allocate));
      this.buildSlice(tile, tileCounters);
      this.buildFetchPort(tile, tileCounters);
    }
    const contents = new DramContents(image, options.lineBytes);
    for (const tile of options.memoryTiles) {
      const controller = new MemoryController(
        this.fabric,
        contents,
        new TimedServer(clock),
        options.dramCyclesPerLine,
        () => options.dramLatencyCycles + (options.dramJitter?.() ?? 0),
        counters[tile],
      );
      this.fabric.attach(tile, Endpoint.memory, controller);
    }
  }

  /** Takes over the counts of the system that it replaces. */
  countOnFrom(last: MemorySystem): void {
    for (const name of ['messages', 'flits', 'flitHops'] as const) this.fabric[name].set(last.fabric[name]);
    this.earlier = { links: last.linkLoads(), peakQueue: last.peakQueue };
  }

  linkLoads(): LinkLoad[] {
    const links = groupBy([...this.earlier.links, ...this.fabric.mesh.linkLoads()], ({ from, to }) => `${from} ${to}`);
    return [...links.values()].map((loads) => ({ ...loads[0], flits: sum(loads.map(({ flits }) => flits)) }));
  }

  get peakQueue(): PeakQueue {
    const { cache, home } = this.earlier.peakQueue;
    const peaks = (controllers: readonly RunningController[]): number[] =>
      controllers.map(({ peakQueue }) => peakQueue);
    return { cache: Math.max(cache, ...peaks(this.caches)), home: Math.max(home, ...peaks(this.homes)) };
  }

  get isQuiet(): boolean {
    return this.fabric.inFlight === 0 && this.awaitedLine === undefined;
  }

  /** Throws if a controller waits although nothing is on its way to any. A slow run can never look like that. */
  checkProgress(): void {
    const { fabric, caches, homes } = this;
    if (fabric.inFlight > 0 || caches.some((cache) => cache.holdsLine)) return;
    const line = this.awaitedLine;
    if (line === undefined) return;
    const [{ name: absent }] = this.controllers.cache.table.states;
    const holders = caches.flatMap((cache, tile) =>
      cache.stateOf(line) === absent ? [] : `${cache.stateOf(line)} in cache ${tile}`,
    );
    const listed = (controllers: readonly RunningController[], kind: string): string[] =>
      controllers.flatMap((each, tile) =>
        each.array.find(line) < 0 ? [] : `${each.stateOf(line)} in ${kind} ${tile}`,
      );
    const directories =
      this.controllers.directories || this.controllers.hasLocalHomes
        ? listed(homes, 'directory')
        : [`${homes[fabric.homeOf(line, 0)].stateOf(line)} at its home`];
    const states = [...directories, ...listed(this.replicas, 'replica'), ...holders].join(', ');
    throw new MachineError(
      `the protocol is stuck: no message is in flight, and a request waits for a line that is ${states}`,
      line,
    );
  }

  /** A line for which some controller waits. */
  get awaitedLine(): number | undefined {
    return [...this.homes, ...this.replicas, ...this.caches].find(({ awaitedLine }) => awaitedLine !== undefined)
      ?.awaitedLine;
  }

  private buildCache(
    level: Level,
    parts: Pick<CacheParts, 'tile' | 'counters' | 'latencyCycles' | 'observer' | 'readCycles' | 'hub'>,
    allocate = this.allocateOutside,
  ): RunningCache {
    const { fabric, options } = this;
    const { tiles, holdCycles } = options;
    const kind = this.controllers.cache;
    const cache = kind.build({
      ...parts,
      tiles,
      fabric,
      holdCycles: holdCycles + (this.controllers.remoteAccessCache?.latencyCycles ?? 0),
      caches: tiles,
      curve: this.curve,
      array: new CacheArray(shapeOf(level, kind, options), allocate),
      image: this.image,
      marks: this.cacheMarks,
      occupancyCycles: options.cacheOccupancyCycles,
      server: new TimedServer(fabric),
    });
    this.caches.push(cache);
    fabric.attach(parts.tile, Endpoint.cache, cache);
    return cache;
  }

  /** The cache that runs the protocol in the place of `level`. */
  private buildNode(
    level: Level,
    parts: Pick<CacheParts, 'tile' | 'counters' | 'latencyCycles' | 'observer'>,
    allocate?: Allocate,
  ): CachePort {
    const options = this.controllers.remoteAccessCache;
    if (options === undefined) return this.buildCache(level, parts, allocate);
    const lineShift = Math.log2(this.lineBytes) | 0;
    return new RemoteAccessCache({ ...parts, lineShift, fabric: this.fabric, processor: level }, options, (hub) =>
      this.buildCache({ ...level, sets: Infinity }, { ...parts, observer: hub, hub }),
    );
  }

  private buildDataPort(tile: number, counters: Counters, allocate: Allocate): CachePort {
    const { fabric, options } = this;
    const { l1d, l2, attractionMemory, dramLatencyCycles } = options;
    const log = new MissLog(counters, fabric);
    this.missLogs.push(log);
    if (!options.directory)
      return this.buildNode(l1d, { tile, counters, latencyCycles: l1d.latencyCycles, observer: log }, allocate);
    const missCycles = l1d.latencyCycles + l2.latencyCycles;
    const front = {
      tags: new TagArray(l1d),
      fabric,
      counters,
      log,
      lineShift: Math.log2(options.lineBytes),
      missCycles,
      allocatesStores: options.allocatesStores,
    };
    const hitTally = this.controllers.attractionMemory?.hitTally;
    if (hitTally === undefined)
      return new FrontCache({ ...front, middle: undefined }, (observer) =>
        this.buildNode(l2, { tile, counters, latencyCycles: missCycles, observer }),
      );
    const tags = new TagArray(l2);
    const readCycles = (line: number): number => {
      if (tags.has(line)) return 0;
      counters[Count.dramReads]++;
      return dramLatencyCycles;
    };
    const missed = (): number => {
      for (const count of [Count.l2Misses, Count.dramReads, Count.total + hitTally]) counters[count]++;
      return attractionMemory.latencyCycles + dramLatencyCycles;
    };
    const latencyCycles = missCycles + attractionMemory.latencyCycles;
    return new FrontCache({ ...front, middle: { tags, missed } }, (observer) =>
      this.buildCache(attractionMemory, { tile, counters, latencyCycles, observer, readCycles }),
    );
  }

  private buildSlice(tile: number, counters: Counters): void {
    const { fabric, options } = this;
    const { home, replica, holdsAnyLine } = this.controllers;
    const { directory, l2, homes } = options;
    const level = directory ?? { ...l2, ways: l2.ways + (home.extraTags ?? 0) };
    const indexOf = holdsAnyLine ? homes.indexAnywhere(level.sets) : homes.indexAtHome;
    const { homeOccupancyCycles: occupancyCycles } = options;
    this.homes.push(this.buildDirectory(home, level, { tile, counters, occupancyCycles }, indexOf));
    fabric.attach(tile, Endpoint.home, this.homes[tile]);
    if (replica === undefined) return;
    const unbounded = { sets: Infinity, ways: 1, latencyCycles: 1 };
    this.replicas.push(this.buildDirectory(replica, unbounded, { tile, counters, occupancyCycles: 0 }));
    fabric.attach(tile, Endpoint.replica, this.replicas[tile]);
  }

  private buildDirectory(
    kind: Controllers['home'],
    level: Level,
    parts: Pick<HomeParts, 'tile' | 'counters' | 'occupancyCycles'>,
    indexOf?: (line: number) => number,
  ): RunningController {
    const { fabric, options } = this;
    const { tiles, directory } = options;
    return kind.build({
      ...parts,
      fabric,
      array: new CacheArray(shapeOf(level, kind, options), this.allocateOutside, indexOf),
      latencyCycles: level.latencyCycles,
      tiles,
      caches: tiles,
      curve: this.curve,
      keepsData: !directory,
      marks: this.marks.get(kind),
      image: this.image,
      server: new TimedServer(fabric),
    });
  }

  private buildFetchPort(tile: number, counters: Counters): void {
    const { fabric } = this;
    const { l1i, l2, directory } = this.options;
    const l2Tags = directory && new TagArray(l2);
    const missCycles = l1i.latencyCycles + (directory ? l2.latencyCycles : 0);
    const routes = this.controllers.codeRoutes;
    const cache = new InstructionCache({ tile, fabric, counters, tags: new TagArray(l1i), l2Tags, missCycles, routes });
    this.fetchPorts.push(cache);
    fabric.attach(tile, Endpoint.instructionCache, cache);
  }
}
