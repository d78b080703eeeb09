// Turns a plugin into controllers of the engine, which every tool then treats like any other's.
import { InputError, MachineError } from '../../support/errors.ts';
import { sum } from '../../support/lists.ts';
import { CacheController, type CacheParts } from '../cache-controller.ts';
import { bitsFor } from '../fields.ts';
import { HomeController, type HomeParts } from '../home-controller.ts';
import { COMMON, defineMessages, Endpoint, LOCAL, type Message, type MessageSpec } from '../message.ts';
import type { ControllerKind, Controllers } from '../protocol.ts';
import { type Action, impossible, numbered, Table, type TableSpec } from '../table.ts';
import type {
  CacheLine,
  HomeLine,
  PluginAction,
  PluginController,
  PluginEntry,
  PluginMessage,
  ProtocolPlugin,
} from './interface.ts';
import { LineAtCache, LineAtHome, type LineParts } from './line.ts';

export type Side = 'cache' | 'home';

const OWN_EVENTS: Readonly<Record<Side, Readonly<Record<string, string>>>> = {
  cache: { load: 'the core reads', store: 'the core writes, or issues an atomic', replace: LOCAL.replace.description },
  home: {
    getCode: COMMON.getCode.description,
    memoryData: COMMON.memoryData.description,
    replace: LOCAL.replace.description,
  },
};

/** With their descriptions. */
export function eventsOf(plugin: ProtocolPlugin, side: Side): Record<string, string> {
  const received = Object.entries(plugin.messages).filter(([, { to }]) => to === side);
  return {
    ...OWN_EVENTS[side],
    ...Object.fromEntries(received.map(([name, { description }]) => [name, description])),
    ...plugin[side].events,
  };
}

/** The first place in the plugin's file that an error passed through. */
export function placeOf(error: unknown, url: string, path: string): string {
  const stack = error instanceof Error ? (error.stack ?? '') : '';
  const place = stack.includes(url) ? /^(:\d+)+/.exec(stack.slice(stack.indexOf(url) + url.length)) : null;
  return path + (place?.[0] ?? '');
}

interface HasLine<Line> {
  readonly line: Line & { turnTo(slot: number, message: Message): PluginMessage };
}

/** Runs a plugin's function on a message's line. */
type Caller = <Line, Result>(
  work: (line: Line, message: PluginMessage) => Result,
  controller: HasLine<Line>,
  slot: number,
  message: Message,
) => Result;

type Classifier<Line> = (controller: HasLine<Line>, slot: number, message: Message) => number;

class PluginCache extends CacheController<PluginCache> {
  readonly line: LineAtCache;

  constructor(
    table: Table<PluginCache>,
    parts: CacheParts,
    lineParts: LineParts,
    private readonly classify: Classifier<CacheLine>,
  ) {
    super(table, parts);
    this.line = new LineAtCache(this, lineParts);
  }

  protected eventOf(message: Message, slot: number): number {
    return this.classify(this, slot, message);
  }
}

class PluginHome extends HomeController<PluginHome> {
  readonly line: LineAtHome;

  constructor(
    table: Table<PluginHome>,
    parts: HomeParts,
    lineParts: LineParts,
    private readonly classify: Classifier<HomeLine>,
  ) {
    super(table, parts);
    this.line = new LineAtHome(this, lineParts);
  }

  protected eventOf(message: Message, slot: number): number {
    return this.classify(this, slot, message);
  }
}

function adapt<Line>(spec: PluginController<Line>, side: Side, events: Record<string, string>, call: Caller) {
  const adaptAction = (action: PluginAction<Line>): Action<HasLine<Line>> =>
    Object.defineProperty(
      (controller: HasLine<Line>, slot: number, message: Message) => call(action, controller, slot, message),
      'name',
      { value: action.name },
    );
  const adaptEntry = (entry: PluginEntry<Line>) =>
    'impossible' in entry ? entry : { ...entry, run: entry.run?.map(adaptAction) };
  const rows = Object.keys(spec.states).map((state) => {
    const entries = Object.entries(spec.rows[state]).map(([event, entry]) => [event, adaptEntry(entry)]);
    return [state, { otherwise: impossible('the row has no entry for it'), ...Object.fromEntries(entries) }];
  });
  const tableSpec: TableSpec<HasLine<Line>, string, string> = {
    name: side,
    states: spec.states,
    events,
    rows: Object.fromEntries(rows),
  };
  const numbers = numbered(events);
  const numberOf = (line: Line, message: PluginMessage): number => {
    const event = spec.classify?.(line, message) ?? message.type;
    if (Object.hasOwn(numbers, event)) return numbers[event];
    throw new Error(`the ${side} has no event "${event}"; declare it under ${side}.events`);
  };
  const classify: Classifier<Line> = (controller, slot, message) => call(numberOf, controller, slot, message);
  const fields = Object.values(spec.fields ?? {});
  const storageBits = (tiles: number): number =>
    bitsFor(Object.keys(spec.states).length) +
    sum(fields.map((kind) => (kind === 'tiles' ? tiles : bitsFor(tiles + 1))));
  const kind: Pick<ControllerKind<never, never>, 'fields' | 'storageBits'> = { fields, storageBits };
  return { tableSpec, classify, kind };
}

/** `locate` says where in the plugin's file an error arose. */
export function pluginControllers(plugin: ProtocolPlugin, locate: (error: unknown) => string): Controllers {
  const classes = Object.fromEntries(
    (['request', 'forward', 'response'] as const).map((name) => [
      name,
      { name, ordered: plugin.ordered?.includes(name) ?? false },
    ]),
  );
  const specs = Object.entries(plugin.messages).map(([name, spec]): [string, MessageSpec] => [
    name,
    { ...spec, class: classes[spec.class], to: spec.to === 'cache' ? Endpoint.cache : Endpoint.home },
  ]);
  const types = defineMessages(Object.fromEntries(specs));
  const call: Caller = (work, { line }, slot, message) => {
    try {
      return work(line, line.turnTo(slot, message));
    } catch (error) {
      if (error instanceof MachineError || error instanceof InputError) throw error;
      throw new MachineError(
        `the plugin failed at ${locate(error)}: ${error instanceof Error ? error.message : error}`,
        message.line,
      );
    }
  };
  const cache = adapt(plugin.cache, 'cache', eventsOf(plugin, 'cache'), call);
  const home = adapt(plugin.home, 'home', eventsOf(plugin, 'home'), call);
  const cacheTable = new Table<PluginCache>(cache.tableSpec);
  const homeTable = new Table<PluginHome>(home.tableSpec);
  const lineParts = ({ fabric, tiles }: CacheParts | HomeParts, side: Side): LineParts => ({
    fabric,
    tiles,
    fields: plugin[side].fields ?? {},
    types: side === 'home' ? { ...types, code: COMMON.code } : types,
  });
  return {
    messages: Object.values(types),
    cache: {
      ...cache.kind,
      table: cacheTable,
      build: (parts) => new PluginCache(cacheTable, parts, lineParts(parts, 'cache'), cache.classify),
    },
    home: {
      ...home.kind,
      table: homeTable,
      build: (parts) => new PluginHome(homeTable, parts, lineParts(parts, 'home'), home.classify),
    },
  };
}
