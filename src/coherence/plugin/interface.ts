// What a plugin's file exports, and what its actions are given. These types are public.

/** The message that is being handled. Its `type` is `load`, `store` or `replace` for the tile's own demands. */
export interface PluginMessage {
  readonly type: string;
  readonly source: number;
  /** The tile on whose behalf it was sent; by default its source. */
  readonly requester: number;
  /** A small integer in the header; by default 0. */
  readonly count: number;
}

export interface TileSet {
  has(tile: number): boolean;
  add(tile: number): void;
  delete(tile: number): void;
  /** Empties the set, and returns what it held. */
  takeAll(): number[];
  readonly size: number;
}

/** The line that a message is about, at the controller that has the message. */
export interface PluginLine {
  readonly tile: number;
  /** The tile of the line's home. */
  readonly home: number;
  /** A `number` field starts as 0, and a `tile` field as -1, which means none. */
  get(field: string): number;
  set(field: string, value: number): void;
  /** A `tiles` field. */
  tiles(field: string): TileSet;
  /** The line's bytes go with a message that carries them. */
  send(type: string, tile: number, header?: { requester?: number; count?: number }): void;
  /** Takes the bytes of the message that is being handled. */
  fill(): void;
}

export interface CacheLine extends PluginLine {
  /** Does the core's access now. */
  perform(): void;
  /** Sends the home a request, and keeps the core's access waiting until `finishMiss`. */
  miss(request: string): void;
  finishMiss(): void;
}

export interface HomeLine extends PluginLine {
  /** DRAM answers with `memoryData`. */
  readMemory(): void;
  writeMemory(): void;
}

export type PluginAction<Line> = (line: Line, message: PluginMessage) => void;

export type PluginEntry<Line> =
  | { readonly run?: readonly PluginAction<Line>[]; readonly next?: string; readonly stall?: true }
  | { readonly impossible: string };

export interface PluginController<Line> {
  /** The first is the state of a line that is absent. */
  readonly states: Readonly<Record<string, { readonly description: string; readonly permission?: 'read' | 'write' }>>;
  readonly fields?: Readonly<Record<string, 'number' | 'tile' | 'tiles'>>;
  /** An event is a message's type, unless `classify` returns one of these, which are given with their descriptions. */
  readonly events?: Readonly<Record<string, string>>;
  /** It must change nothing. */
  readonly classify?: (line: Line, message: PluginMessage) => string | undefined;
  /** By state and event. `otherwise` stands for the events that a row leaves out, which are by default impossible. */
  readonly rows: Readonly<Record<string, Readonly<Record<string, PluginEntry<Line>>>>>;
}

export type PluginMessageClass = 'request' | 'forward' | 'response';

export interface ProtocolPlugin {
  /** Of this interface. */
  readonly version?: 1;
  readonly name: string;
  readonly summary: string;
  /** The strongest model that it preserves; by default `sc`. */
  readonly consistency?: 'sc' | 'tso' | 'rvwmo';
  /** True if no action treats a cache differently for its number. The search then explores far fewer states. */
  readonly symmetric?: boolean;
  /** The classes whose messages must arrive in the order sent, between any two controllers. */
  readonly ordered?: readonly PluginMessageClass[];
  readonly messages: Readonly<
    Record<
      string,
      {
        readonly description: string;
        readonly class: PluginMessageClass;
        readonly to: 'cache' | 'home';
        readonly carriesLine?: boolean;
        /** It is part of an eviction: a copy that it takes is a capacity miss, and it is no access to the L2. */
        readonly evicts?: boolean;
      }
    >
  >;
  readonly cache: PluginController<CacheLine>;
  readonly home: PluginController<HomeLine>;
}
