// A controller is a table: for each state and event, the actions to run and the state to move to.
import type { Message } from './message.ts';

/** `slot` is the line's place in the controller's array, or `NO_SLOT` while the line is absent and stays so. */
export type Action<Controller> = (controller: Controller, slot: number, message: Message) => void;

/** What an action may use of a controller, whichever table that runs. */
export type Public<Controller> = Pick<Controller, keyof Controller>;

export interface Step<Controller, State> {
  readonly run?: readonly Action<Controller>[];
  readonly next?: State;
  /** The message stays queued, and is tried again when the line next changes. */
  readonly stall?: true;
}

export interface Impossible {
  readonly impossible: string;
}

export type Transition<Controller, State> = Step<Controller, State> | Impossible;

export const stall = { stall: true } as const;

export function impossible(reason: string): Impossible {
  return { impossible: reason };
}

/** An entry that only some variants of a protocol have. */
export const when = <const Cell>(present: boolean, cell: Cell): Cell | undefined => (present ? cell : undefined);

/** An event that a row leaves out, or leaves undefined, is impossible for the reason under `otherwise`. */
export type Row<Controller, State, Event extends string> = {
  readonly [E in Event]?: Transition<Controller, State>;
} & { readonly otherwise: Impossible };

export interface StateInfo {
  readonly description: string;
  /** What the core may do without consulting the table. */
  readonly permission?: 'read' | 'write';
  /** The cache has the line, but the core must consult the table even to read it. */
  readonly hidesCopy?: boolean;
  /** The line will not be kept, so an absent one waits in a spare slot and evicts nothing. */
  readonly needsNoWay?: boolean;
  /** A transaction is under way, so that no other can begin. */
  readonly isBusy?: boolean;
}

export interface TableSpec<Controller, State extends string, Event extends string> {
  readonly name: string;
  /** The first is the state of a line that is absent. */
  readonly states: Readonly<Record<State, StateInfo>>;
  readonly events: Readonly<Record<Event, string>>;
  readonly rows: Readonly<Record<State, Row<Controller, NoInfer<State>, NoInfer<Event>>>>;
}

export const ABSENT = 0;

export const enum Rights {
  none,
  read,
  write,
}

/** A transition in the form that the engine runs. */
export interface Entry<Controller> {
  readonly actions: readonly Action<Controller>[];
  readonly next: number;
  readonly stalls: boolean;
  readonly impossible: string | undefined;
}

/** Numbers the keys in order, as a table numbers its events. */
export function numbered<Key extends string>(record: Readonly<Record<Key, unknown>>): Readonly<Record<Key, number>> {
  return Object.fromEntries(Object.keys(record).map((key, index) => [key, index])) as Record<Key, number>;
}

/** Gives each action its key as its name, by which listings show it. */
export function named<Actions extends Record<string, Action<never>>>(actions: Actions): Actions {
  for (const [value, action] of Object.entries(actions)) Object.defineProperty(action, 'name', { value });
  return actions;
}

/** A table as the tools see it, whatever its controller. */
export interface TableView extends Omit<Table<never>, 'entry'> {
  entry(
    state: number,
    event: number,
  ): Omit<Entry<never>, 'actions'> & { readonly actions: readonly { name: string }[] };
}

export class Table<Controller> {
  readonly name: string;
  readonly states: readonly (StateInfo & { readonly name: string; readonly number: number })[];
  readonly events: readonly string[];
  readonly eventDescriptions: readonly string[];
  /** By state. */
  readonly rights: Uint8Array;
  private readonly entries: readonly Entry<Controller>[];

  constructor({ name, states, events, rows }: TableSpec<Controller, string, string>) {
    const stateNumbers = numbered(states);
    this.name = name;
    this.states = Object.entries(states).map(([state, info], number) => ({ name: state, number, ...info }));
    this.eventDescriptions = Object.values(events);
    this.events = Object.keys(events);
    this.rights = Uint8Array.from(this.states, ({ permission }) =>
      permission === undefined ? Rights.none : permission === 'read' ? Rights.read : Rights.write,
    );
    this.entries = this.states.flatMap((state) =>
      this.events.map((event) => {
        const transition = rows[state.name][event] ?? rows[state.name].otherwise;
        const step = 'impossible' in transition ? {} : transition;
        return {
          actions: [...(step.run ?? [])],
          next: stateNumbers[step.next ?? state.name],
          stalls: step.stall === true,
          impossible: 'impossible' in transition ? transition.impossible : undefined,
        };
      }),
    );
  }

  entry(state: number, event: number): Entry<Controller> {
    return this.entries[state * this.events.length + event];
  }

  /** The states that some chain of entries leads to. Variants of a protocol share a list of states but not all of them. */
  reachableStates(): Table<Controller>['states'] {
    const reached = new Set([ABSENT]);
    for (const state of reached) for (const event of this.events.keys()) reached.add(this.entry(state, event).next);
    return this.states.filter((_, state) => reached.has(state));
  }
}

/** Entries to add to a table's rows, or to put in the place of those that they have. */
export type Layer<Controller, State extends string, Event extends string> = {
  readonly [S in State]?: Partial<Row<Controller, State, Event>>;
};

/** A table with more states and events, which are numbered after its own, and more entries. */
export function extended<
  Controller,
  State extends string,
  Event extends string,
  MoreStates extends string,
  MoreEvents extends string,
>(
  base: TableSpec<Controller, State, Event>,
  more: {
    readonly states: Readonly<Record<MoreStates, StateInfo>>;
    readonly events: Readonly<Record<MoreEvents, string>>;
  },
  ...layers: readonly (Layer<Controller, NoInfer<State | MoreStates>, NoInfer<Event | MoreEvents>> | undefined)[]
): TableSpec<Controller, string, string> {
  const states = { ...base.states, ...more.states };
  const rows = layered<Controller, string, string>(
    states,
    ...([base.rows, ...layers] as Layer<Controller, string, string>[]),
  );
  return { name: base.name, states, events: { ...base.events, ...more.events }, rows };
}

/** A state that no layer has a row for is never entered. */
export function layered<Controller, State extends string, Event extends string>(
  states: Readonly<Record<State, StateInfo>>,
  ...layers: readonly (Layer<Controller, NoInfer<State>, Event> | undefined)[]
): Record<State, Row<Controller, State, Event>> {
  const unused = { otherwise: impossible('this protocol has no such state') };
  const rowOf = (state: State): unknown => Object.assign({}, unused, ...layers.map((layer) => layer?.[state]));
  const rows = (Object.keys(states) as State[]).map((state) => [state, rowOf(state)]);
  return Object.fromEntries(rows) as Record<State, Row<Controller, State, Event>>;
}
