// Parses a command's words with Node's own parser, and writes its help.
import { parseArgs } from 'node:util';
import { InputError, unknownName } from '../support/errors.ts';
import { Arguments, type Command } from './options.ts';
import { formatTable } from './table.ts';

export function parseCommandLine(name: string, command: Command, words: readonly string[]): Arguments {
  const end = words.includes('--') ? words.indexOf('--') : words.length;
  const types = Object.entries(command.options).map(([option, { value }]) => [
    option,
    { type: value ? 'string' : 'boolean' },
  ]);
  // Not strict, since its own complaints name neither the nearest option nor the remedy.
  const { tokens } = parseArgs({
    args: words.slice(0, end),
    options: Object.fromEntries(types),
    strict: false,
    tokens: true,
  });
  const values = new Map<string, string[]>();
  const operands: string[] = [];
  for (const token of tokens) {
    if (token.kind === 'positional') operands.push(token.value);
    if (token.kind !== 'option') continue;
    if (!Object.hasOwn(command.options, token.name)) {
      const known = Object.keys(command.options).map((option) => `--${option}`);
      throw unknownName(
        'option',
        token.rawName,
        known,
        `\`hartmesh ${name} --help\` lists them, and a guest's own follow --`,
      );
    }
    const { value: placeholder } = command.options[token.name];
    if (placeholder && (token.value === undefined || (!token.inlineValue && token.value.startsWith('--')))) {
      throw new InputError(`${token.rawName} needs a value; write ${token.rawName} ${placeholder}`);
    }
    if (!placeholder && token.value !== undefined)
      throw new InputError(`${token.rawName} takes no value; give it alone`);
    values.set(token.name, [...(values.get(token.name) ?? []), token.value ?? '']);
  }
  const [least, most] = command.operands;
  if (operands.length < least)
    throw new InputError(
      `${name} needs ${command.operand ?? 'a program: an ELF file, or a name from `hartmesh workloads`'}`,
    );
  if (operands.length > most)
    throw new InputError(
      `unexpected argument ${JSON.stringify(operands[most])}; the usage is: hartmesh ${command.usage}`,
    );
  return new Arguments(values, operands, words.slice(end + 1));
}

export function commandHelp({ usage, description, options, examples = [] }: Command): string {
  const rows = Object.entries(options).map(([name, option]) => [`--${name} ${option.value ?? ''}`, option.description]);
  const shown = examples.map((example) => `  hartmesh ${example}`);
  return [
    `Usage: hartmesh ${usage}`,
    `${description}.`,
    `Options:\n${formatTable(rows, 2, '  ')}`,
    ...(shown.length > 0 ? [`Examples:\n${shown.join('\n')}`] : []),
  ].join('\n\n');
}

export function generalHelp(commands: Readonly<Record<string, Command>>): string {
  const rows = Object.entries(commands).map(([name, { description }]) => [name, description]);
  return [
    'Usage: hartmesh COMMAND [options]',
    'Runs RISC-V programs on a simulated many-core chip with coherent caches.',
    `Commands:\n${formatTable(rows, 2, '  ')}`,
    '`hartmesh COMMAND --help` lists a command’s options, and `hartmesh --version` gives the release.',
  ].join('\n\n');
}
