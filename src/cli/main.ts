#!/usr/bin/env node
import yargs from 'yargs';
import { Status } from '../machine/result.ts';
import { InputError, unknownName } from '../support/errors.ts';
import { packageVersion } from '../support/package.ts';
import { compare } from './compare.ts';
import { Arguments, type Command } from './options.ts';
import { protocols } from './protocols.ts';
import { run } from './run.ts';
import { settings } from './settings.ts';
import { STDOUT, Terminal } from './terminal.ts';
import { completeBareTrace } from './trace-options.ts';
import { workloads } from './workloads.ts';

const COMMANDS: Readonly<Record<string, Command>> = { run, compare, protocols, workloads, settings };

/** yargs's own complaints name neither the nearest option nor the remedy. */
function usageError(words: readonly string[], message: string): InputError {
  const [name] = words;
  const known = Object.keys(COMMANDS[name].options).map((option) => `--${option}`);
  const own = words.includes('--') ? words.slice(0, words.indexOf('--')) : words;
  const stray = own.map((word) => word.split('=')[0]).find((word) => /^--?[a-z]/i.test(word) && !known.includes(word));
  const help = `\`hartmesh ${name} --help\` lists the options`;
  if (stray) return unknownName('option', stray, known, `${help}, and a guest's own follow --`);
  if (message.startsWith('Not enough non-option'))
    return new InputError(`${name} needs a program: an ELF file, or a name from \`hartmesh workloads\``);
  if (message.startsWith('Unknown argument'))
    return new InputError(`${message.replace('Unknown', 'unexpected')}; a guest's arguments follow --`);
  return new InputError(
    `${message.replace('Not enough arguments following: ', 'a value is missing after --')}; ${help}`,
  );
}

async function main(words: readonly string[]): Promise<number> {
  if (
    words.length > 0 &&
    !Object.hasOwn(COMMANDS, words[0]) &&
    !['--help', '-h', 'help', '--version'].includes(words[0])
  ) {
    throw unknownName('command', words[0], Object.keys(COMMANDS), '`hartmesh --help` lists them');
  }
  let chosen: { command: Command; args: Arguments } | undefined;
  const parser = yargs()
    .scriptName('hartmesh')
    .usage('$0 <command> [options]\n\nRuns RISC-V programs on a simulated many-core chip with coherent caches.')
    .locale('en')
    .version(packageVersion())
    .alias('help', 'h')
    .strict()
    .wrap(100)
    .parserConfiguration({
      'populate--': true,
      'parse-numbers': false,
      'parse-positional-numbers': false,
      'dot-notation': false,
      'camel-case-expansion': false,
      'boolean-negation': false,
    });
  for (const command of Object.values(COMMANDS)) {
    parser.command(
      command.usage,
      command.description,
      (builder) =>
        builder.options(command.options).example((command.examples ?? []).map((example) => [`$0 ${example}`])),
      (parsed) => {
        chosen = { command, args: new Arguments(parsed) };
      },
    );
  }
  const { error, output } = await new Promise<{ error?: Error | null; output: string }>((resolve) => {
    parser.parse(words.length > 0 ? completeBareTrace(words) : ['--help'], {}, (error, _, output) =>
      resolve({ error, output }),
    );
  });
  if (error) throw Object.hasOwn(COMMANDS, words[0]) ? usageError(words, error.message) : new InputError(error.message);
  const terminal = new Terminal(chosen?.args.flag('quiet') ?? true);
  try {
    if (chosen) return await chosen.command.run(chosen.args, terminal);
    terminal.print(STDOUT, output);
    return words.length > 0 ? 0 : Status.badInput;
  } finally {
    terminal.clearProgress();
  }
}

let status: number;
try {
  status = await main(process.argv.slice(2));
} catch (error) {
  if (!(error instanceof InputError)) throw error;
  new Terminal(true).say(error.message.replace(/\p{Cc}/gu, ' '));
  status = Status.badInput;
}
// An open standard input would keep the process alive, and everything has been written.
process.exit(status);
