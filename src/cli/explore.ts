// `run --explore`.
import { Status } from '../machine/result.ts';
import type { ExploreResult, Outcome } from '../study/explore.ts';
import { succeeded } from '../study/speedups.ts';
import { InputError } from '../support/errors.ts';
import { counted } from '../support/format.ts';
import { jsonOutput } from './file-output.ts';
import { type Arguments, runOptionsOf } from './options.ts';
import { replayCommand } from './replay.ts';
import { interruption, STDERR, type Terminal } from './terminal.ts';

/** A program that prints its timing has an outcome for every seed. Its failures are still all listed. */
const MOST_SUCCESSES_LISTED = 5;
const TAIL_LINES = 6;

function describeOutcome(outcome: Outcome, { protocol, cores }: ExploreResult, args: Arguments): string {
  const { seeds, exitCode, stopReason, outputTail, diagnosis, replay } = outcome;
  const ending =
    stopReason === 'exit' ? `exit status ${exitCode}` : `${diagnosis?.split('\n')[0]} (status ${exitCode})`;
  const settings = Object.entries(replay.settings).flatMap(([name, value]) => ['--set', `${name}=${value}`]);
  const limit = stopReason === 'limit' ? ['--max-cycles', String(replay.maxCycles)] : [];
  const tail = outputTail.trimEnd().split('\n').slice(-TAIL_LINES).filter(Boolean);
  return [
    `${counted(seeds.length, 'run')}: ${succeeded(outcome) ? '' : 'FAILED, '}${ending}`,
    ...tail.map((line) => `  | ${line.replace(/\p{Cc}/gu, ' ')}`),
    `  to replay it: ${replayCommand(args, args.operands[0], { protocol, cores, seed: replay.seed }, [...settings, ...limit])}`,
  ].join('\n');
}

/** `refused` are the options that only make sense for one run. */
export async function explore(
  args: Arguments,
  terminal: Terminal,
  runs: number,
  refused: readonly string[],
): Promise<number> {
  const stray = refused.find((name) => args.flag(name));
  if (stray) throw new InputError(`--${stray} is for one run; add it to the command that replays a seed`);
  const writeJson = jsonOutput(args.text('json'));
  const { runExploration } = await import('../study/explore.ts');
  const result = await runExploration({
    ...(await runOptionsOf(args, terminal)),
    program: args.operands[0],
    cores: args.setting('cores'),
    protocol: args.text('protocol'),
    runs,
    jobs: args.count('jobs'),
    signal: interruption(),
    onProgress: ({ finished, total }) => terminal.progress(() => `${finished} of ${total} seeds`),
  });
  writeJson(result);
  const { outcomes, partial, protocol, cores } = result;
  const successes = args.flag('quiet') ? [] : outcomes.filter(succeeded).slice(0, MOST_SUCCESSES_LISTED);
  const failures = outcomes.filter((outcome) => !succeeded(outcome));
  const seedsOf = (list: readonly Outcome[]): number => list.flatMap(({ seeds }) => seeds).length;
  for (const outcome of [...successes, ...failures]) terminal.print(STDERR, describeOutcome(outcome, result, args));
  const verdict = `${seedsOf(failures)} of ${counted(seedsOf(outcomes), 'seed')} failed under ${protocol} on ${counted(cores, 'core')}`;
  if (!args.flag('quiet'))
    terminal.print(
      STDERR,
      `${partial ? 'PARTIAL: ' : ''}${verdict}, with ${counted(outcomes.length, 'distinct outcome')}.`,
    );
  return result.exitCode || (partial ? Status.interrupted : 0);
}
