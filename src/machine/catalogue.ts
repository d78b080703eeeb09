// What the `protocols` command and the library say about each protocol.

import { COMMON } from '../coherence/message.ts';
import type { ControllerKind, Protocol } from '../coherence/protocol.ts';
import { PROTOCOL_SETTINGS } from '../coherence/settings.ts';
import { consistencyOf, designOf } from './design.ts';
import type { MachineChoice } from './options.ts';
import type { ControllerDescription, ProtocolDescription } from './result.ts';
import { SETTINGS } from './settings.ts';
import { memoryDirectoryOf, storageOf } from './storage.ts';

const FUNCTIONAL_SETTINGS = /^(cores|seed|core\.gigahertz|(functional|memory|linux|timing)\..*)$/;
const TIMED_SETTINGS = /^(?!protocol$|functional\.|host\.)/;

function describeController(
  { table, storageBits }: Omit<ControllerKind<never, unknown>, 'build'>,
  cores: number,
): ControllerDescription {
  const states = table.reachableStates();
  const transitions = states.flatMap((state) =>
    table.events.flatMap((event, number) => {
      const { impossible, actions, next, stalls } = table.entry(state.number, number);
      const names = actions.map(({ name }) => name || 'action');
      return impossible === undefined
        ? { state: state.name, event, actions: names, next: table.states[next].name, stalls }
        : [];
    }),
  );
  return {
    name: table.name,
    storageBitsPerLine: storageBits(cores),
    states: states.map(({ name, description, permission }) => ({
      name,
      description,
      permission: permission ?? 'none',
    })),
    events: table.events
      .map((name, number) => ({ name, description: table.eventDescriptions[number] }))
      .filter(({ name }) => transitions.some(({ event }) => event === name)),
    transitions,
  };
}

function sourceDirectoryOf(protocol: Protocol): ProtocolDescription['sourceDirectory'] {
  const { name, sourcePreset: preset, controllers } = protocol;
  if (preset === undefined || controllers === undefined) return undefined;
  const { config } = designOf({ preset, protocol: name }, { plugins: [protocol] });
  return { preset, ...memoryDirectoryOf(controllers(config), config) };
}

export function describeProtocol(
  protocol: Protocol,
  machine: Pick<MachineChoice, 'cores' | 'preset' | 'settings'> = {},
): ProtocolDescription {
  const design = designOf({ ...machine, protocol: protocol.name }, { plugins: [protocol] });
  const sourceDirectory = sourceDirectoryOf(protocol);
  const controllers = protocol.controllers?.(design.config);
  const messages = controllers ? [...controllers.messages, ...Object.values(COMMON)] : [];
  return {
    name: protocol.name,
    summary: protocol.summary,
    consistency: consistencyOf(design),
    settings: Object.keys(SETTINGS).filter((name) =>
      name in PROTOCOL_SETTINGS
        ? name in (protocol.settings ?? {})
        : (controllers ? TIMED_SETTINGS : FUNCTIONAL_SETTINGS).test(name),
    ),
    controllers: controllers
      ? [controllers.cache, controllers.home, controllers.replica].flatMap((kind) =>
          kind ? describeController(kind, design.config.cores) : [],
        )
      : [],
    ...(controllers && {
      storage: storageOf(controllers, design.config),
      memoryDirectory: memoryDirectoryOf(controllers, design.config),
    }),
    ...(sourceDirectory && { sourceDirectory }),
    protocolEvents: Object.entries(controllers?.tallies ?? {}).map(([name, description]) => ({ name, description })),
    messages: messages.map(({ name, class: { name: kind }, carriesLine, description }) => ({
      name,
      class: kind,
      carriesLine,
      description,
    })),
  };
}
