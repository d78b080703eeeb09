// The options that the commands share, and their way from text to values.
import { isatty } from 'node:tty';
import { parseSetting } from '../machine/config.ts';
import type { MachineChoice, Platform, SimulateOptions } from '../machine/options.ts';
import type { Settings } from '../machine/settings.ts';
import { InputError, unknownName } from '../support/errors.ts';
import { parseNumber } from '../support/setting-types.ts';
import type { Terminal } from './terminal.ts';

/** The parsed command line. */
export class Arguments {
  constructor(
    private readonly values: ReadonlyMap<string, readonly string[]>,
    readonly operands: readonly string[],
    /** What follows `--`. */
    readonly guest: readonly string[],
  ) {}

  /** The options as they were given, without those named. */
  optionWords(without: readonly string[]): string[] {
    return [...this.values]
      .filter(([name]) => !without.includes(name))
      .flatMap(([name, values]) => values.flatMap((value) => (value === '' ? [`--${name}`] : [`--${name}`, value])));
  }

  all(name: string): readonly string[] {
    return this.values.get(name) ?? [];
  }

  /** The last one given wins. */
  text(name: string): string | undefined {
    return this.all(name).at(-1);
  }

  flag(name: string): boolean {
    return this.values.has(name);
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

  /** A list whose items must each be one of `known`. */
  choices<Word extends string>(name: string, known: readonly Word[]): Word[] | undefined {
    return this.list(name)?.map((item) => {
      const word = known.find((candidate) => candidate === item);
      if (word === undefined) throw unknownName(`value of --${name}`, item, known, `there are: ${known.join(', ')}`);
      return word;
    });
  }

  choice<Word extends string>(name: string, known: readonly Word[]): Word | undefined {
    if (this.text(name)?.includes(','))
      throw new InputError(`--${name} takes one of ${known.join(', ')}, and not a list`);
    return this.choices(name, known)?.at(-1);
  }

  count(name: string, least = 1): number | undefined {
    const text = this.text(name);
    const value = text === undefined ? undefined : parseNumber(text);
    if (text === undefined || (value !== undefined && Number.isSafeInteger(value) && value >= least)) return value;
    throw new InputError(`--${name} must be a whole number from ${least} up, not ${JSON.stringify(text)}`);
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

export interface Option {
  /** The placeholder for its value in the help. A switch has none. */
  readonly value?: string;
  readonly description: string;
}

export interface Command {
  readonly usage: string;
  readonly description: string;
  readonly options: Readonly<Record<string, Option>>;
  readonly operands: readonly [least: number, most: number];
  /** What to give where it is missing; by default a program. */
  readonly operand?: string;
  readonly examples?: readonly string[];
  /** Returns the exit status. */
  run(args: Arguments, terminal: Terminal): number | Promise<number>;
}

export const valued = (value: string, description: string): Option => ({ value, description });

export const OUTPUT_OPTIONS = {
  json: valued('FILE', 'write the results to this file as JSON; - is standard output'),
  quiet: { description: 'no summary and no progress' },
} satisfies Command['options'];

export const PLUGIN_OPTION = { plugin: valued('FILE', 'load a protocol of your own from this module') };

export const MACHINE_OPTIONS = {
  preset: valued('NAME', 'start from this machine; `hartmesh settings` lists the presets'),
  config: valued('FILE', 'a YAML or JSON file of settings, which override the preset'),
  set: valued('NAME=VALUE', 'overrides the file; `hartmesh settings` lists the names'),
  routes: valued('FILE', 'route packets by this table, which `hartmesh route` writes'),
  ...PLUGIN_OPTION,
} satisfies Command['options'];

export const RUN_OPTIONS = {
  ...MACHINE_OPTIONS,
  seed: valued('N', 'seeds the guest’s random bytes'),
  check: { description: 'verify every access against the memory model while running' },
  profile: { description: 'find the hottest lines and functions, and any false sharing' },
  'trace-line': valued('VARIABLE', 'keep the messages of this variable’s or address’s line, for a chart'),
  energy: valued('FILE', 'a table of energy costs, in place of the default'),
  'max-cycles': valued('N', 'stop there, and still write the results'),
  roi: valued('FUNCTION', 'measure the calls of this function as a region'),
  'fast-forward': { description: 'run functionally outside the regions of interest' },
  'warm-up': valued('N', 'with --fast-forward, time the first N instructions of a region but leave them out of it'),
  env: valued('NAME=VALUE', 'a variable for the guest, whose environment is otherwise empty'),
  stdin: valued('FILE', 'a file to give the guest as standard input'),
  sysroot: valued('DIR', 'where a dynamically linked program’s libraries are'),
  'allow-write': valued('PATH', 'a path under which the guest may also write'),
  platform: valued('NAME', 'virt, for a whole system whose firmware is the program; linux or spike are found unasked'),
  kernel: valued('FILE', 'a kernel for the firmware to start'),
  initrd: valued('FILE', 'the kernel’s initial RAM disk'),
  append: valued('TEXT', 'the kernel’s command line'),
  disk: valued('FILE', 'a raw image for the virtio disk, which is left unchanged'),
  'console-script': valued('FILE', 'what to wait for on the console, and what to type'),
  ...OUTPUT_OPTIONS,
} satisfies Command['options'];

async function settingsOf(args: Arguments): Promise<Settings> {
  const files = args.all('config');
  // The YAML parser is loaded only when it is needed, to keep start-up short.
  const { readConfigFile } =
    files.length > 0 ? await import('../machine/config-file.ts') : { readConfigFile: () => ({}) };
  return Object.fromEntries(
    [...files.map((file) => readConfigFile(file)), args.pairs('set', 'l1d.size=64KB')].flatMap(Object.entries),
  );
}

export async function machineChoiceOf(args: Arguments): Promise<Omit<MachineChoice, 'cores' | 'protocol'>> {
  return {
    preset: args.text('preset'),
    settings: await settingsOf(args),
    seed: args.setting('seed'),
    plugins: args.all('plugin'),
    routes: args.text('routes'),
  };
}

/** Standard input is not touched until a guest reads it. */
export async function* hostInput(args: Arguments, terminal: Terminal): AsyncIterable<Uint8Array> {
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
    ...(await machineChoiceOf(args)),
    check: args.flag('check'),
    profile: args.flag('profile'),
    traceLine: args.text('trace-line'),
    energy: args.text('energy'),
    maxCycles: args.count('max-cycles'),
    roi: args.list('roi'),
    args: args.guest,
    env: args.pairs('env', 'OMP_NUM_THREADS={cores}'),
    stdin: hostInput(args, terminal),
    stdinFile: args.text('stdin'),
    sysroot: args.text('sysroot'),
    allowWrite: args.all('allow-write'),
    fastForward: args.flag('fast-forward'),
    warmUp: args.count('warm-up', 0),
    platform: args.text('platform') as Platform | undefined,
    kernel: args.text('kernel'),
    initrd: args.text('initrd'),
    append: args.text('append'),
    disk: args.text('disk'),
    consoleScript: args.text('console-script'),
  };
}
