// The machine that is searched: the protocol's own controllers, with agents for cores and a network without time.
import type { Coverage } from '../../coherence/coverage.ts';
import { type FieldKind, wordsOf } from '../../coherence/fields.ts';
import { MemoryController } from '../../coherence/memory-controller.ts';
import { COMMON, Endpoint, type MessageType } from '../../coherence/message.ts';
import type { Controllers, RunningCache, RunningController } from '../../coherence/protocol.ts';
import { allocateOnHeap } from '../../memory/arena.ts';
import { CacheArray } from '../../memory/cache-array.ts';
import { DramContents } from '../../memory/dram.ts';
import { Image, PAGE_BYTES } from '../../memory/image.ts';
import { Op } from '../../memory/port.ts';
import type { MemoryModel } from '../../memory-model/consistency.ts';
import { Count } from '../../support/counters.ts';
import { MachineError } from '../../support/errors.ts';
import { upTo } from '../../support/lists.ts';
import type { SearchAccess } from '../options.ts';
import { Agent, type AgentOp, Hinted } from './agent.ts';
import { type CodecWorld, Decoder, Encoder } from './codec.ts';
import { FIRST_VERSION, GENUINE, TimedVersions, UpdatedVersions, Versions } from './oracle.ts';
import { SearchFabric } from './search-fabric.ts';

export interface WorldOptions {
  readonly controllers: Controllers;
  readonly caches: number;
  readonly lines: number;
  readonly accesses: readonly SearchAccess[];
  readonly conflicts: boolean;
  readonly operations: number | null;
  readonly symmetry: boolean;
  readonly model: MemoryModel;
  readonly keepsData: boolean;
  /** Whether its cores would prefetch for their stores, if the caches let them. */
  readonly prefetches: boolean;
  readonly coverage: Coverage;
}

const LINE_BYTES = 16;
const FIRST_LINE = PAGE_BYTES / LINE_BYTES;
const OPS: Readonly<Record<SearchAccess, readonly Op[]>> = {
  load: [Op.load],
  store: [Op.store],
  amo: [Op.atomic],
  lrsc: [Op.loadReserved],
  fence: [Op.fence],
  fetch: [],
};
const UNOBSERVED = { missed: (): void => {}, filled: (): void => {}, lost: (): void => {} };

function permutations(items: readonly number[]): number[][] {
  if (items.length === 0) return [[]];
  return items.flatMap((item, index) => permutations(items.toSpliced(index, 1)).map((rest) => [item, ...rest]));
}

export class World implements CodecWorld {
  readonly lineBytes = LINE_BYTES;
  readonly lines: readonly number[];
  readonly types: readonly MessageType[];
  readonly fabric: SearchFabric;
  readonly caches: readonly RunningCache[];
  readonly home: RunningController;
  /** The home, and then any directories of a hierarchy, on the tiles after the caches'. */
  private readonly homes: readonly RunningController[];
  /** By `Endpoint`: what each cache's tile has besides its cache. */
  private readonly local: (readonly RunningController[] | undefined)[] = [];
  private readonly locals: readonly (readonly RunningController[])[];
  /** What the search may make evict a line. */
  readonly evictors: readonly RunningController[];
  private readonly evictsAtHome: boolean;
  readonly homeTile: number;
  readonly hasLogicalTime: boolean;
  readonly isSequential: boolean;
  readonly agents: readonly Agent[];
  /** What an agent may issue. It may also follow an LR with an SC. */
  readonly ops: readonly AgentOp[];
  /** Whether an L1-I is waiting for a line. It sits on the home's tile, which keeps the caches alike. */
  private fetchingCode = false;
  private readonly memory: MemoryController;
  private readonly dram: DramContents;
  private readonly versions: readonly Versions[];
  /** Ways to renumber the caches: the old number of each new one, and the new number of each old one. */
  private readonly renamings: readonly (readonly [order: number[], renamed: number[]])[];
  private readonly fieldKinds = new Map<CacheArray, readonly FieldKind[]>();
  private readonly signatures: number[] = [];
  private readonly decoder: Decoder;
  private best: Encoder;
  private spare: Encoder;
  private readonly scratch = new Int32Array(LINE_BYTES / 4);

  constructor(private readonly options: WorldOptions) {
    const { controllers, coverage, keepsData } = options;
    const homes = 1 + (controllers.directories?.(options.caches) ?? 0);
    const tiles = options.caches + homes;
    this.evictsAtHome = !controllers.attractionMemory;
    const image = new Image(2 * PAGE_BYTES, allocateOnHeap);
    const counters = new Float64Array(Count.total);
    const fabric = new SearchFabric(options.caches, LINE_BYTES, controllers.requestBuffers !== undefined);
    const server = { book: (): number => 0 };
    const partsOf = (tile: number, { fields, stamps, table }: Controllers['cache' | 'home'], sets?: number) => {
      const shape = {
        sets: sets ?? (options.conflicts && (tile < options.caches || this.evictsAtHome) ? 1 : 2),
        ways: 1,
        spareSlots: 1,
        lineBytes: LINE_BYTES,
      };
      const array = new CacheArray({ ...shape, fieldWords: wordsOf(fields, tiles), stampCount: stamps });
      this.fieldKinds.set(array, fields);
      return {
        tile,
        tiles,
        caches: options.caches,
        curve: upTo(options.caches),
        fabric,
        array,
        counters,
        image,
        server,
        occupancyCycles: 0,
        latencyCycles: 1,
        marks: coverage.marksFor(table),
      };
    };
    this.homeTile = options.caches;
    this.fabric = fabric;
    this.hasLogicalTime = controllers.cache.stamps !== undefined;
    this.isSequential = options.model === 'sc';
    this.lines = upTo(options.lines).map((index) => FIRST_LINE + index);
    this.types = [...Object.values(COMMON), ...controllers.messages];
    this.versions = this.lines.map(() => {
      if (controllers.sendsUpdates) return new UpdatedVersions(options.model !== 'non-atomic');
      return this.hasLogicalTime ? new TimedVersions() : new Versions();
    });
    this.caches = upTo(options.caches).map((tile) =>
      controllers.cache.build({ ...partsOf(tile, controllers.cache), observer: UNOBSERVED, holdCycles: 1 }),
    );
    fabric.caches = this.caches;
    const hinted = this.caches[0].hints ? [Hinted.toSharers, Hinted.toAll] : [];
    const prefetches = options.prefetches && this.caches[0].speculate?.('tso', () => {})?.prefetches(PAGE_BYTES);
    const besideStores = [...hinted, ...(prefetches ? [Op.prefetch] : [])];
    this.ops = options.accesses.flatMap((kind) => [...OPS[kind], ...(kind === 'store' ? besideStores : [])]);
    this.homes = upTo(homes).map((index) =>
      controllers.home.build({ ...partsOf(this.homeTile + index, controllers.home), keepsData }),
    );
    this.home = this.homes[0];
    const besideCaches = (kind: Controllers['home'], sets?: number): RunningController[] =>
      this.caches.map((_, tile) => kind.build({ ...partsOf(tile, kind, sets), keepsData }));
    if (controllers.hasLocalHomes) this.local[Endpoint.home] = besideCaches(controllers.home);
    if (controllers.replica) this.local[Endpoint.replica] = besideCaches(controllers.replica, 2);
    this.locals = this.local.filter((kind) => kind !== undefined);
    this.evictors = [...this.caches, ...(this.evictsAtHome ? [this.home] : []), ...this.locals.flat()];
    this.agents = this.caches.map((cache, tile) => new Agent(tile, cache, this, options.operations ?? -1));
    this.dram = new DramContents(image, LINE_BYTES);
    this.memory = new MemoryController(fabric, this.dram, server, 0, () => 1, counters);
    for (const line of this.lines) this.dram.write(line, Int32Array.of(FIRST_VERSION, GENUINE, 0, 0));
    fabric.keepComposed();
    const orders = permutations(upTo(options.caches)).slice(0, options.symmetry ? undefined : 1);
    this.renamings = orders.map((order) => [
      order,
      [...order.map((_, tile) => order.indexOf(tile)), ...upTo(tiles).slice(this.homeTile)],
    ]);
    this.decoder = new Decoder(this);
    this.best = new Encoder(this);
    this.spare = new Encoder(this);
  }

  versionsOf(line: number): Versions {
    return this.versions[line - FIRST_LINE];
  }

  fieldsOf(array: CacheArray): readonly FieldKind[] {
    return this.fieldKinds.get(array) ?? [];
  }

  /** Nothing where the tile has no such part. */
  controllerAt(tile: number, endpoint: Endpoint): RunningController | undefined {
    if (endpoint === Endpoint.cache) return this.caches[tile];
    return tile < this.homeTile ? this.local[endpoint]?.[tile] : this.homes[tile - this.homeTile];
  }

  nameOf(controller: RunningController): string {
    const home = this.homes.indexOf(controller);
    if (home >= 0) return home === 0 ? 'home' : `home ${home}`;
    const isIn = (endpoint: Endpoint): boolean => this.local[endpoint]?.includes(controller) === true;
    return `${isIn(Endpoint.home) ? 'slice' : isIn(Endpoint.replica) ? 'replica' : 'cache'} ${controller.tile}`;
  }

  deliver(index: number): void {
    const [message] = this.fabric.inFlight.splice(index, 1);
    const { type, destination, line } = message;
    const isOutside = type.to >= Endpoint.memory && destination >= this.homeTile;
    const receiver = isOutside ? this.memory : this.controllerAt(destination, type.to);
    if (receiver === undefined) throw new MachineError(`${type.name} was sent to a tile that cannot take it`, line);
    if (type.to === Endpoint.instructionCache) this.fetchingCode = false;
    else receiver.receive(message);
  }

  get mayFetchCode(): boolean {
    return !this.fetchingCode && this.options.accesses.includes('fetch');
  }

  fetchCode(line: number): void {
    this.fetchingCode = true;
    this.home.receive(this.fabric.compose(COMMON.getCode, line, this.homeTile, this.homeTile));
  }

  /**
   * DRAM and the L1-I get their messages at once. That hides no order, since DRAM's answer can still take any time,
   * unless a line has several homes, whose messages may pass each other.
   */
  finishMove(): void {
    const { inFlight } = this.fabric;
    const first = this.options.controllers.hasLocalHomes ? Endpoint.instructionCache : Endpoint.memory;
    for (let index = 0; index < inFlight.length; ) {
      if (inFlight[index].type.to >= first) this.deliver(index);
      else index++;
    }
    for (const agent of this.agents) agent.checkValue();
  }

  /** Whether everything that was begun has ended. */
  get isAtRest(): boolean {
    return (
      this.fabric.inFlight.length === 0 &&
      !this.fetchingCode &&
      this.homes.every(({ awaitedLine }) => awaitedLine === undefined) &&
      this.locals.every((kind) => kind.every(({ awaitedLine }) => awaitedLine === undefined)) &&
      this.agents.every((agent, tile) => !agent.isWaiting && this.caches[tile].awaitedLine === undefined)
    );
  }

  private write(out: Encoder, [order, renamed]: World['renamings'][number]): void {
    out.begin(renamed);
    for (const versions of this.versions) versions.save(out);
    for (const tile of order) this.agents[tile].save(out);
    for (const tile of order) this.caches[tile].save(out);
    for (const home of this.homes) home.save(out);
    for (const kind of this.locals) for (const tile of order) kind[tile].save(out);
    this.options.controllers.shared?.save(out);
    for (const line of this.lines) {
      this.dram.read(line, this.scratch);
      out.data(line, this.scratch, 0);
    }
    out.number(Number(this.fetchingCode));
    out.messages(this.fabric.inFlight);
  }

  /** The state with the caches numbered as they are. Like `canonical`'s, the result lasts until the next call. */
  exact(): Encoder {
    this.write(this.best, this.renamings[0]);
    return this.best;
  }

  /** The least form of the state among those renumberings that sort the caches by a rough signature. */
  canonical(): Encoder {
    const { signatures, renamings } = this;
    if (renamings.length === 1) return this.exact();
    for (let tile = 0; tile < this.homeTile; tile++) {
      const { states } = this.caches[tile].array;
      signatures[tile] = (this.agents[tile].signature << 16) | (states[0] << 8) | states[1];
    }
    let found = false;
    for (const renaming of renamings) {
      const [order] = renaming;
      let sorted = 1;
      while (sorted < order.length && signatures[order[sorted - 1]] <= signatures[order[sorted]]) sorted++;
      if (sorted < order.length) continue;
      const { spare, best } = this;
      this.write(spare, renaming);
      if (found && !spare.comesBefore(best)) continue;
      this.best = spare;
      this.spare = best;
      found = true;
    }
    return this.best;
  }

  load(bytes: Uint8Array): void {
    const { decoder: from, fabric } = this;
    from.begin(bytes);
    fabric.clear();
    for (const versions of this.versions) versions.load(from);
    for (const agent of this.agents) agent.load(from);
    for (const cache of this.caches) cache.load(from);
    for (const home of this.homes) home.load(from);
    for (const kind of this.locals) for (const controller of kind) controller.load(from);
    this.options.controllers.shared?.load(from);
    for (const line of this.lines) {
      from.data(line, this.scratch, 0);
      this.dram.write(line, this.scratch);
    }
    this.fetchingCode = from.number() === 1;
    for (let left = from.number(); left > 0; left--) fabric.send(from.message());
  }
}
