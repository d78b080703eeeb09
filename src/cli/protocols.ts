import { findProtocol, PROTOCOLS } from '../coherence/registry.ts';
import { describeProtocol } from '../machine/catalogue.ts';
import type { ProtocolDescription } from '../machine/result.ts';
import { SETTINGS } from '../machine/settings.ts';
import { list } from './listing.ts';
import { type Command, OUTPUT_OPTIONS, valued } from './options.ts';
import { formatTable } from './table.ts';

function details(
  { name, summary, consistency, controllers, messages, settings }: ProtocolDescription,
  cores: number,
): string {
  const groups = new Set(settings.map((setting) => setting.replace(/\..*/, '.*')));
  const stateLists = controllers.map(({ name, states, storageBitsPerLine }) => {
    const table = formatTable(
      states.map((state) => [state.name, state.description]),
      2,
      '  ',
    );
    return `States of the ${name}, which stores ${storageBitsPerLine} bits a line at ${cores} cores:\n${table}`;
  });
  const rows = messages.map((message) => [
    message.name,
    message.class,
    message.carriesLine ? 'line' : '',
    message.description,
  ]);
  return [
    `${name}: ${summary}.\nConsistency with default settings: ${consistency}.`,
    ...stateLists,
    ...(rows.length > 0 ? [`Messages of its family:\n${formatTable(rows, 4, '  ')}`] : []),
    `Settings: ${[...groups].join(', ')}. \`hartmesh settings\` describes them.`,
  ].join('\n\n');
}

export const protocols: Command = {
  usage: 'protocols [options] [NAME]',
  operands: [0, 1],
  description: 'List the protocols, or show one’s states, messages and storage cost',
  options: { cores: valued('N', 'the core count for storage costs'), ...OUTPUT_OPTIONS },

  run(args, terminal) {
    const name = args.operands.at(0);
    const cores = args.setting('cores') ?? SETTINGS.cores.default;
    const described = (name === undefined ? PROTOCOLS : [findProtocol(name.toLowerCase())]).map((protocol) =>
      describeProtocol(protocol, cores),
    );
    const rows = described.map((protocol) => [protocol.name, protocol.consistency, protocol.summary]);
    const text =
      name === undefined
        ? formatTable([['protocol', 'consistency', 'summary'], ...rows], 3)
        : details(described[0], cores);
    return list(args, terminal, { protocols: described }, text);
  },
};
