import { shellLine } from '../support/shell.ts';
import type { Arguments } from './options.ts';

/** Those that only say what to do with results, or that stand for several runs. */
const NOT_OF_ONE_RUN = [
  'json',
  'quiet',
  'protocol',
  'protocols',
  'cores',
  'seed',
  'span',
  'jobs',
  'explore',
  'html',
  'csv',
  'perfetto',
  'gdb',
];

/** The `run` command that repeats one run of this command line. */
export function replayCommand(
  args: Arguments,
  program: string,
  config: { protocol: string; cores: number; seed: number },
  extra: readonly string[] = [],
): string {
  const machine = ['--protocol', config.protocol, '--cores', String(config.cores), '--seed', String(config.seed)];
  const options = args.optionWords([...NOT_OF_ONE_RUN, ...(extra.includes('--max-cycles') ? ['max-cycles'] : [])]);
  const guest = args.guest.length > 0 ? ['--', ...args.guest] : [];
  return shellLine(['hartmesh', 'run', program, ...machine, ...options, ...extra, ...guest]);
}
