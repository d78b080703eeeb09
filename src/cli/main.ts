#!/usr/bin/env node
import { Status } from '../machine/result.ts';
import { InputError, unknownName } from '../support/errors.ts';
import { packageVersion } from '../support/package.ts';
import { commandHelp, generalHelp, parseCommandLine } from './command-line.ts';
import { compare } from './compare.ts';
import { litmus } from './litmus.ts';
import { noc } from './noc.ts';
import type { Command } from './options.ts';
import { protocols } from './protocols.ts';
import { report } from './report.ts';
import { route } from './route.ts';
import { run } from './run.ts';
import { settings } from './settings.ts';
import { stress } from './stress.ts';
import { sweep } from './sweep.ts';
import { STDOUT, Terminal } from './terminal.ts';
import { completeBareTrace } from './trace-options.ts';
import { verify } from './verify.ts';
import { workloads } from './workloads.ts';

const COMMANDS: Readonly<Record<string, Command>> = {
  run,
  compare,
  sweep,
  report,
  stress,
  litmus,
  verify,
  noc,
  route,
  protocols,
  workloads,
  settings,
};

const HELP = ['--help', '-h', 'help'];

async function main([name, ...words]: readonly string[], terminal: Terminal): Promise<number> {
  const print = (text: string): number => {
    terminal.print(STDOUT, text);
    return 0;
  };
  if (name === '--version') return print(packageVersion());
  if (name === undefined) throw new InputError('a command is needed; try `hartmesh run fft`, or `hartmesh --help`');
  if (HELP.includes(name))
    return print(Object.hasOwn(COMMANDS, words[0]) ? commandHelp(COMMANDS[words[0]]) : generalHelp(COMMANDS));
  if (!Object.hasOwn(COMMANDS, name))
    throw unknownName('command', name, Object.keys(COMMANDS), '`hartmesh --help` lists them');
  const command = COMMANDS[name];
  const firstOfHelpOrGuest = words.find((word) => ['--help', '-h', '--'].includes(word));
  if (firstOfHelpOrGuest !== undefined && firstOfHelpOrGuest !== '--') return print(commandHelp(command));
  const args = parseCommandLine(name, command, completeBareTrace(words));
  if (!args.flag('quiet')) terminal.enableProgress();
  return command.run(args, terminal);
}

const terminal = new Terminal();
let status: number;
try {
  status = await main(process.argv.slice(2), terminal);
} catch (error) {
  if (!(error instanceof InputError)) throw error;
  terminal.say(error.message.replace(/\p{Cc}/gu, ' '));
  status = Status.badInput;
}
terminal.clearProgress();
// An open standard input would keep the process alive, and everything has been written.
process.exit(status);
