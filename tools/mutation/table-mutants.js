// Single faults in a protocol's tables.

/** The states that an entry of this state can lead to. */
const successorsOf = (table, state) =>
  table.events
    .map((_, event) => table.entry(state, event))
    .filter(({ impossible, next }) => impossible === undefined && next !== state)
    .map(({ next }) => next);

function* mutantsOfEntry(table, state, event) {
  const entry = table.entry(state, event);
  const { actions, next, stalls } = entry;
  const states = table.reachableStates().map(({ number }) => number);
  const nameOf = (number) => table.states[number].name;
  const waitsIn = (number) =>
    table.events.some((_, other) => table.entry(number, other).stalls && table.entry(number, other).next === number);
  for (const [index, { name }] of actions.entries())
    yield [
      `drops ${name}${actions.indexOf(actions[index]) < index ? ' again' : ''}`,
      { ...entry, actions: actions.toSpliced(index, 1) },
    ];
  if (stalls && next === state) {
    const served = states
      .map((other) => table.entry(other, event))
      .findLast((other) => !other.stalls && !other.impossible);
    if (served) yield ['does not wait', served];
    return;
  }
  const others = states.filter((other) => other !== next);
  const wrongStates = new Set([
    // It stays, it skips the wait of the state that it should enter, or it goes somewhere arbitrary.
    state,
    waitsIn(next) ? successorsOf(table, next).at(-1) : next,
    others[(state + event) % others.length],
  ]);
  for (const wrong of wrongStates)
    if (wrong !== next && wrong !== undefined) yield [`goes to ${nameOf(wrong)}`, { ...entry, next: wrong }];
}

/** Each has a name, and the protocol with that one entry changed. */
export function* tableMutants(protocol, config) {
  for (const side of ['cache', 'home', 'replica']) {
    const { table } = protocol.controllers(config)[side] ?? {};
    for (const { name: stateName, number: state } of table?.reachableStates() ?? []) {
      for (const [event, eventName] of table.events.entries()) {
        if (table.entry(state, event).impossible !== undefined) continue;
        for (const [change, entry] of mutantsOfEntry(table, state, event)) {
          const controllers = (settings) => {
            const built = protocol.controllers(settings);
            if (built[side] === undefined) return built;
            const { entries, events } = built[side].table;
            // Settings may rule the entry out, and then there is nothing to break.
            if (entries[state * events.length + event].impossible === undefined)
              entries[state * events.length + event] = entry;
            return built;
          };
          yield { name: `${side}.${stateName}.${eventName} ${change}`, protocol: { ...protocol, controllers } };
        }
      }
    }
  }
}
