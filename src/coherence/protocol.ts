import type { CacheArray } from '../memory/cache-array.ts';
import type { CachePort } from '../memory/port.ts';
import type { MemoryModel } from '../memory-model/consistency.ts';
import type { BusOptions } from '../network/bus.ts';
import type { CacheParts } from './cache-controller.ts';
import type { Receiver } from './fabric.ts';
import type { FieldKind } from './fields.ts';
import type { HomeParts } from './home-controller.ts';
import type { CodeRoutes } from './instruction-cache.ts';
import type { MessageType } from './message.ts';
import type { RemoteAccessOptions } from './remote-access-cache.ts';
import type { RequestBufferOptions } from './request-buffers.ts';
import type { ProtocolSettingName, ProtocolSettings } from './settings.ts';
import type { StateReader, StateWriter } from './snapshot.ts';
import type { TableView } from './table.ts';

export interface RunningController extends Receiver {
  readonly tile: number;
  readonly peakQueue: number;
  readonly awaitedLine: number | undefined;
  readonly array: CacheArray;
  stateOf(line: number): string;
  canRead(line: number): boolean;
  evict(line: number): boolean;
  save(out: StateWriter): void;
  load(from: StateReader): void;
}

export interface RunningCache extends RunningController, CachePort {
  readonly holdsLine: boolean;
}

/** One kind of controller: what it keeps for each line, and how to build one. */
export interface ControllerKind<Parts, Built> {
  readonly table: TableView;
  /** What lies in the array's `fields`, in order. */
  readonly fields: readonly FieldKind[];
  /** How many of the array's `stamps` each line has. A cache with any keeps logical time. */
  readonly stamps?: number;
  /** The bits that hardware would keep beside a stable line's tag and data. */
  storageBits(tiles: number): number;
  /** How many of a cache's are part of the directory, as the pointers of a list are. */
  readonly directoryBits?: (tiles: number) => number;
  /** What it has besides its lines. */
  readonly poolBits?: (tiles: number) => number;
  /** A home's tags in each set beyond its ways of data, and the ways that it gives up to pay for them. */
  readonly extraTags?: number;
  readonly droppedWays?: number;
  build(parts: Parts): Built;
}

/** Figures, or named groups of them. One is null where its divisor is zero. */
export interface Figures {
  [name: string]: number | null | Figures;
}

/** What a protocol's measurements may use of a span's own counts. */
export interface SpanCounts {
  readonly isRegion: boolean;
  readonly cycles: number;
  readonly instructions: number;
  readonly time: Readonly<Record<'compute' | 'load' | 'store' | 'atomic', number>>;
  readonly l2: { readonly misses: number };
  readonly dram: { readonly meanQueueCycles: number };
  readonly messages: Readonly<Record<string, number>>;
  readonly protocolEvents: Readonly<Record<string, number>>;
  readonly invalidationsPerWrite?: Readonly<Record<string, number>>;
  readonly l1d: Readonly<Record<'loads' | 'stores' | 'atomics' | 'misses', number>>;
}

/** Counters that follow the tallies, and that only the protocol can read. */
export interface Gauges {
  readonly count: number;
  /** Called before the counters are read: at each edge of a region, and at the end. */
  settle?(): void;
  /** `totals` has the tallies and then the gauges, summed over the tiles. */
  figuresOf(totals: Float64Array, span: SpanCounts): Figures;
}

/** A protocol's controllers and the messages between them. */
export interface Controllers {
  readonly messages: readonly MessageType[];
  /** What the protocol counts for itself, with descriptions. A controller's `tally` takes a place in this list. */
  readonly tallies?: Readonly<Record<string, string>>;
  /** Whether its controllers call `countWrite`. */
  readonly countsInvalidations?: boolean;
  /** Whether these settings treat some caches unlike others. */
  readonly asymmetric?: boolean;
  /** Each cache is its tile's main memory, behind the private L2, and no home evicts. */
  readonly attractionMemory?: { readonly hitTally: number };
  /** Each cache stands for a node's processor caches and its remote access cache together. */
  readonly remoteAccessCache?: RemoteAccessOptions;
  /** For the search: how many directories there are besides the home. */
  readonly directories?: (caches: number) => number;
  /** Whether a store's bytes travel before it has performed, or after. */
  readonly sendsUpdates?: boolean;
  /** The most `extraBytes` that a message can have. */
  readonly mostExtraBytes?: number;
  /** Takes the place of the mesh. */
  readonly bus?: BusOptions;
  /** Where a tile has room for only so many requests. */
  readonly requestBuffers?: RequestBufferOptions;
  /** Figures that follow from the tallies. One is null where its divisor is zero. */
  readonly ratiosOf?: (tallies: Readonly<Record<string, number>>) => Record<string, number | null>;
  readonly gauges?: Gauges;
  /** Accesses to arrays that no message stands for, less those that one seems to. */
  readonly arrayAccessesOf?: (
    span: Pick<SpanCounts, 'l1d' | 'messages' | 'protocolEvents'>,
  ) => Partial<
    Record<`l1d${'Access' | 'Probe' | 'Fill'}` | `l2${'Tag' | 'Data'}` | 'historyAccess' | 'contextWord', number>
  >;
  /** Whether a slice may hold lines whose interleaved home is elsewhere. */
  readonly holdsAnyLine?: boolean;
  /** Whether a line's home can be the slice of a cache's own tile. In the search each cache then has one. */
  readonly hasLocalHomes?: boolean;
  /** Whether it remembers who has used each page. */
  readonly classifiesPages?: boolean;
  /** What its controllers have in common, such as a page table. */
  readonly shared?: Pick<RunningController, 'save' | 'load'>;
  /** Where an L1-I does not simply ask the line's home. */
  readonly codeRoutes?: CodeRoutes;
  /** What a user should know about a run with these tallies. */
  readonly warningsOf?: (tallies: Readonly<Record<string, number>>) => string[];
  readonly cache: ControllerKind<CacheParts, RunningCache>;
  readonly home: ControllerKind<HomeParts, RunningController>;
  /** Between the caches and the homes. Its array is unbounded, and it borrows ways from its tile's slice. */
  readonly replica?: ControllerKind<HomeParts, RunningController>;
}

/** How many counters a tile needs beyond the engine's. */
export const ownCountersOf = (controllers: Controllers | undefined): number =>
  Object.keys(controllers?.tallies ?? {}).length + (controllers?.gauges?.count ?? 0);

export interface Protocol {
  readonly name: string;
  readonly summary: string;
  /** The strongest model that it preserves. A core may weaken it. */
  readonly consistency: MemoryModel;
  /** Where that depends on its settings. */
  readonly consistencyWith?: (settings: ProtocolSettings) => MemoryModel;
  /** Its own defaults, which a preset overrides, and the settings that nothing does. */
  readonly defaults?: Readonly<Record<string, string | number>>;
  readonly fixed?: Readonly<Record<string, string | number>>;
  /** Why it cannot run with these settings, and what to do. */
  readonly refusal?: (settings: ProtocolSettings) => string | undefined;
  /** The preset for which its source states its storage. */
  readonly sourcePreset?: string;
  /** Whether these settings break it on purpose, so that it only pretends to that model. */
  readonly isUnsafe?: (settings: ProtocolSettings) => boolean;
  /** By default its cores are to be sequentially consistent too. */
  readonly withoutStoreBuffer?: boolean;
  /** The settings that it reads, each with the values that the stress tester is to try. */
  readonly settings?: { readonly [Name in ProtocolSettingName]?: readonly ProtocolSettings[Name][] };
  /** Other settings that the stress tester is to try, since it is meant for them. */
  readonly companions?: Readonly<Record<string, readonly (string | number)[]>>;
  /** Whether threads move between tiles, which those of an out-of-order core cannot. */
  readonly movesThreads?: boolean;
  /** Whether its caches follow the hints of explicit communication. */
  readonly takesHints?: boolean;
  /** Where its states are too many for the search's usual size. */
  readonly search?: {
    readonly caches?: number;
    readonly operations?: number;
    /** Whether to leave out AMOs, fences and fetches, which its caches treat as stores or not at all. */
    readonly fewerAccesses?: boolean;
    readonly settings?: Partial<ProtocolSettings>;
  };
  /** Whether it treats some caches unlike others, so that the search may not swap their numbers. */
  readonly asymmetric?: boolean;
  /** Its homes keep every line's bytes, and so cannot be directories alone. */
  readonly needsSharedL2?: boolean;
  /** Of a plugin's file. */
  readonly sourceSha256?: string;
  /** Absent for a functional run. */
  readonly controllers?: (settings: ProtocolSettings) => Controllers;
}
