import { findProtocol, withPlugins } from '../coherence/registry.ts';
import { describeProtocol } from '../machine/catalogue.ts';
import { loadPlugins } from '../machine/design.ts';
import type { ControllerDescription, MemoryDirectory, ProtocolDescription } from '../machine/result.ts';
import { InputError } from '../support/errors.ts';
import { MiB, showSize } from '../support/setting-types.ts';
import { fileOutput } from './file-output.ts';
import { list } from './listing.ts';
import { type Command, MACHINE_OPTIONS, machineChoiceOf, OUTPUT_OPTIONS, valued } from './options.ts';
import { dotDiagram, svgOf, textDiagram } from './state-diagram.ts';
import { storageText } from './summary.ts';
import { formatTable } from './table.ts';

function transitionTable({ states, transitions }: ControllerDescription): string {
  const rows = states.flatMap(({ name }) => {
    const entries = transitions.filter(({ state }) => state === name);
    const waits = entries.filter(({ stalls, actions, next }) => stalls && actions.length === 0 && next === name);
    const steps = entries
      .filter((entry) => !waits.includes(entry))
      .map(({ event, actions, next, stalls }) => [
        event,
        next === name ? '' : next,
        [...actions, ...(stalls ? ['stall'] : [])].join(', '),
      ]);
    const stalled = waits.length > 0 ? [['(stall)', '', waits.map(({ event }) => event).join(', ')]] : [];
    return [...steps, ...stalled].map((row, index) => [index === 0 ? name : '', ...row]);
  });
  return formatTable([['state', 'event', 'next state', 'actions'], ...rows], 4, '  ');
}

const glossary = (items: readonly { name: string; description: string }[]): string =>
  formatTable(
    items.map((item) => [item.name, item.description]),
    2,
    '  ',
  );

function describeController(controller: ControllerDescription, cores: number): string[] {
  const { name, states, events, storageBitsPerLine } = controller;
  return [
    `States of the ${name}, which stores ${storageBitsPerLine} bits a line at ${cores} cores:\n${glossary(states)}`,
    `Events of the ${name}:\n${glossary(events)}`,
    `Table of the ${name}, in which every other entry is impossible:\n${transitionTable(controller)}`,
    `Diagram of the ${name}’s stable states, with the events that can lead from one to another:\n${textDiagram(controller)}`,
  ];
}

function directoryText({ memoryDirectory, sourceDirectory }: ProtocolDescription): string[] {
  const row = (
    machine: string,
    { cores, lineBytes, memoryBytes, entryBits, bytesPerNode, overhead }: MemoryDirectory,
  ): string[] => [
    machine,
    String(cores),
    `${lineBytes} B`,
    showSize(memoryBytes),
    `${entryBits} bits`,
    bytesPerNode === null ? '-' : `${Number((bytesPerNode / MiB).toFixed(2))} MiB`,
    overhead === null ? '-' : `${(100 * overhead).toFixed(2)}%`,
  ];
  if (!memoryDirectory) return [];
  const rows = [
    ['machine', 'nodes', 'line', 'memory a node', 'entry', 'directory a node', 'overhead'],
    row('this one', memoryDirectory),
    ...(sourceDirectory ? [row(`its source’s, --preset ${sourceDirectory.preset}`, sourceDirectory)] : []),
  ];
  return [`With an entry for every line of memory:\n${formatTable(rows, 1, '  ')}`];
}

function details(protocol: ProtocolDescription, isUsual: boolean): string {
  const { name, summary, consistency, controllers, messages, protocolEvents, storage, settings } = protocol;
  const cores = protocol.memoryDirectory?.cores ?? 0;
  const groups = new Set(settings.map((setting) => setting.replace(/\..*/, '.*')));
  const stateLists = controllers.flatMap((controller) => describeController(controller, cores));
  const rows = messages.map((message) => [
    message.name,
    message.class,
    message.carriesLine ? 'line' : '',
    message.description,
  ]);
  return [
    `${name}: ${summary}.\nConsistency with ${isUsual ? 'default' : 'these'} settings: ${consistency}.`,
    ...stateLists,
    ...(rows.length > 0 ? [`Messages of its family:\n${formatTable(rows, 4, '  ')}`] : []),
    ...(protocolEvents.length > 0 ? [`What it counts:\n${glossary(protocolEvents)}`] : []),
    ...(storage ? [storageText(storage)] : []),
    ...directoryText(protocol),
    `Settings: ${[...groups].join(', ')}. \`hartmesh settings\` describes them.`,
  ].join('\n\n');
}

const { routes: _, ...CHOICE_OPTIONS } = MACHINE_OPTIONS;

export const protocols: Command = {
  usage: 'protocols [options] [NAME]',
  operands: [0, 1],
  description: 'List the protocols, or show one’s tables, state diagram, messages and storage cost',
  options: {
    cores: valued('N', 'the core count for storage costs'),
    diagram: valued('FILE', 'draw every state: as SVG, or for Graphviz if the name ends in .dot'),
    ...CHOICE_OPTIONS,
    ...OUTPUT_OPTIONS,
  },

  async run(args, terminal) {
    const plugins = await loadPlugins(args.all('plugin'));
    const diagram = args.text('diagram');
    const name = args.operands.at(0);
    const { preset, settings = {} } = await machineChoiceOf(args);
    const machine = { preset, settings, cores: args.setting('cores') };
    const described = (name === undefined ? withPlugins(plugins) : [findProtocol(name.toLowerCase(), plugins)]).map(
      (protocol) => describeProtocol(protocol, machine),
    );
    if (diagram !== undefined) {
      if (name === undefined || described[0].controllers.length === 0)
        throw new InputError('--diagram needs the name of a protocol with caches, as in `hartmesh protocols mesi`');
      const dot = dotDiagram(described[0].name, described[0].controllers);
      fileOutput(diagram, '--diagram')(/\.(dot|gv)$/.test(diagram) ? dot : await svgOf(dot));
    }
    const rows = described.map((protocol) => [protocol.name, protocol.consistency, protocol.summary]);
    const text =
      name === undefined
        ? formatTable([['protocol', 'consistency', 'summary'], ...rows], 3)
        : details(described[0], preset === undefined && Object.keys(settings).length === 0);
    return list(args, terminal, { protocols: described }, text);
  },
};
