// The options that the commands share, and their way from text to values.
import { isatty } from 'node:tty';
import type { Options } from 'yargs';
import { parseSetting } from '../machine/config.ts';
import { parseNumber } from '../machine/setting-types.ts';
import type { Settings } from '../machine/settings.ts';
import type { SimulateOptions } from '../machine/simulate.ts';
import { InputError } from '../support/errors.ts';
import type { Terminal } from './terminal.ts';

/** The parsed command line. An option that was given more than once is a list. */
export class Arguments {
  constructor(private readonly parsed: Readonly<Record<string, unknown>>) {}

  all(name: string): string[] {
    return [this.parsed[name] ?? []].flat().map(String);
  }

  /** The last one given wins. */
  text(name: string): string | undefined {
    return this.all(name).at(-1);
  }

  flag(name: string): boolean {
    return this.text(name) === 'true';
  }

  /** Items separated by commas, over all uses of the option. */
  list(name: string): string[] | undefined {
    if (this.text(name) === undefined) return undefined;
    const items = this.all(name)
      .flatMap((text) => text.split(',').map((item) => item.trim()))
      .filter(Boolean);
    if (items.length === 0) throw new InputError(`--${name} is empty; give it a list with commas`);
    return items;
  }

  count(name: string): number | undefined {
    const text = this.text(name);
    const value = text === undefined ? undefined : parseNumber(text);
    if (text === undefined || (value !== undefined && Number.isSafeInteger(value) && value > 0)) return value;
    throw new InputError(`--${name} must be a whole number above 0, not ${JSON.stringify(text)}`);
  }

  /** An option that stands for the numeric setting of the same name. */
  setting(name: 'cores' | 'seed'): number | undefined {
    const text = this.text(name);
    return text === undefined ? undefined : Number(parseSetting(name, text));
  }

  pairs(name: string, example: string): Record<string, string> {
    return Object.fromEntries(
      this.all(name).map((pair) => {
        const split = pair.indexOf('=');
        if (split < 1)
          throw new InputError(`--${name} takes NAME=VALUE, such as ${example}, not ${JSON.stringify(pair)}`);
        return [pair.slice(0, split).trim(), pair.slice(split + 1)];
      }),
    );
  }
}

export interface Command {
  readonly usage: string;
  readonly description: string;
  readonly options: Readonly<Record<string, Options>>;
  readonly examples?: readonly string[];
  /** Returns the exit status. */
  run(args: Arguments, terminal: Terminal): number | Promise<number>;
}

export const valued = (describe: string): Options => ({ type: 'string', requiresArg: true, describe });

export const OUTPUT_OPTIONS = {
  json: valued('write the results to this file as JSON; - is standard output'),
  quiet: { type: 'boolean', describe: 'no summary and no progress' },
} satisfies Command['options'];

export const RUN_OPTIONS = {
  preset: valued('start from this machine: default or yardstick'),
  config: valued('a YAML or JSON file of settings, which override the preset'),
  set: valued('NAME=VALUE, which overrides the file; `hartmesh settings` lists the names'),
  seed: valued('seeds the guest’s random bytes'),
  'max-cycles': valued('stop there, and still write the results'),
  roi: valued('measure the calls of this function as a region'),
  env: valued('NAME=VALUE for the guest, whose environment is otherwise empty'),
  stdin: valued('a file to give the guest as standard input'),
  sysroot: valued('where a dynamically linked program’s libraries are'),
  'allow-write': valued('a path under which the guest may also write'),
  ...OUTPUT_OPTIONS,
} satisfies Command['options'];

async function settingsOf(args: Arguments): Promise<Settings> {
  const files = args.all('config');
  // The YAML parser is loaded only when it is needed, to keep start-up short.
  const { readConfigFile } =
    files.length > 0 ? await import('../machine/config-file.ts') : { readConfigFile: () => ({}) };
  return Object.assign({}, ...files.map((file) => readConfigFile(file)), args.pairs('set', 'l1d.size=64KB'));
}

/** Standard input is not touched until a guest reads it. */
async function* hostInput(args: Arguments, terminal: Terminal): AsyncIterable<Uint8Array> {
  if (isatty(0) && !args.flag('tty'))
    terminal.say(
      'the guest is reading standard input: end it with Ctrl-D, or use `run --tty` to give it a line at a time',
    );
  try {
    yield* process.stdin;
  } catch {
    throw new InputError('cannot read standard input; redirect it from a file, or use --stdin');
  }
}

export async function runOptionsOf(
  args: Arguments,
  terminal: Terminal,
): Promise<Omit<SimulateOptions, 'program' | 'cores' | `on${string}`>> {
  return {
    preset: args.text('preset'),
    settings: await settingsOf(args),
    seed: args.setting('seed'),
    maxCycles: args.count('max-cycles'),
    roi: args.list('roi'),
    args: args.all('--'),
    env: args.pairs('env', 'OMP_NUM_THREADS={cores}'),
    stdin: hostInput(args, terminal),
    stdinFile: args.text('stdin'),
    sysroot: args.text('sysroot'),
    allowWrite: args.all('allow-write'),
  };
}
