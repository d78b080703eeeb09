import { isatty } from 'node:tty';
import { parseSetting } from '../machine/config.ts';
import { Status } from '../machine/result.ts';
import { labelOf, succeeded } from '../study/speedups.ts';
import type { BriefSweep, SweepResult } from '../study/sweep.ts';
import { counted, grouped, showDuration } from '../support/format.ts';
import { optionalOutput } from './file-output.ts';
import {
  type Command,
  hostInput,
  MACHINE_OPTIONS,
  OUTPUT_OPTIONS,
  PLUGIN_OPTION,
  RUN_OPTIONS,
  valued,
} from './options.ts';
import { REPORT_OPTIONS, reportOutput, tableStream, withCommand } from './report-output.ts';
import { studyText } from './study-text.ts';
import { interruption, STDERR, type Terminal } from './terminal.ts';

const MOST_PROBLEMS_LISTED = 20;

/** A line for each run, and only one of them in memory at a time. */
function* jsonPieces({ runs, ...rest }: SweepResult, whole: BriefSweep['whole']): Iterable<string> {
  yield `${JSON.stringify(rest, null, 2).slice(0, -2)},\n  "runs": [\n`;
  for (const [index, run] of runs.entries())
    yield `${JSON.stringify(whole(run))}${index + 1 < runs.length ? ',' : ''}\n`;
  yield '  ]\n}\n';
}

function listProblems({ runs, missing, warnings }: SweepResult, terminal: Terminal): void {
  const failures = runs
    .filter((run) => !succeeded(run))
    .map((run) => {
      const tail = run.outputTail?.trim() ? `\n${run.outputTail.trimEnd().replace(/^/gm, '  | ')}` : '';
      return `${labelOf(run)}, seed ${run.seed}, failed: ${run.diagnosis ?? `exit status ${run.exitCode}`}${tail}`;
    });
  const losses = missing
    .filter(({ reason }) => reason)
    .map((run) => `${labelOf(run)}, seed ${run.seed}, gave no result: ${run.reason}`);
  for (const problems of [failures, losses, warnings.map((warning) => `warning: ${warning}`)]) {
    for (const problem of problems.slice(0, MOST_PROBLEMS_LISTED)) terminal.say(problem);
    if (problems.length > MOST_PROBLEMS_LISTED)
      terminal.say(`and ${grouped(problems.length - MOST_PROBLEMS_LISTED)} more, which --json lists`);
  }
}

function closingLine({ runs, missing, host }: SweepResult): string {
  const queued = missing.filter(({ status }) => status === 'queued').length;
  const gaps = missing.length - queued;
  return [
    `${counted(runs.length, 'run')} done: ${grouped(host.ran)} new and ${grouped(host.reused)} reused, in ${showDuration(host.seconds)}. The store is ${host.store}.`,
    ...(queued > 0
      ? [
          `${grouped(queued)} with Slurm: --collect reports what has finished, and the command without --detach waits for the rest.`,
        ]
      : []),
    ...(gaps > 0 ? [`PARTIAL: ${grouped(gaps)} missing, which running the study again makes up.`] : []),
  ].join('\n');
}

export const sweep: Command = {
  usage: 'sweep [options] STUDY',
  operands: [1, 1],
  operand: 'a study: a YAML or JSON file, or a bundled one such as tardis',
  description: 'Run the study that a file describes, or what is missing of it',
  examples: [
    'sweep study.yaml --html study.html',
    'sweep tardis --cores 1,4,16',
    'sweep study.yaml --executor slurm --time 30 --detach',
  ],
  options: {
    store: valued('DIR', 'where finished runs are kept; by default the study’s name with .runs'),
    jobs: valued('N', 'runs at once; by default one for each host core'),
    cores: valued('LIST', 'these core counts, in place of the study’s'),
    set: { ...MACHINE_OPTIONS.set, description: 'overrides the study’s settings' },
    stdin: valued('FILE', 'standard input for the programs that name none'),
    energy: RUN_OPTIONS.energy,
    ...PLUGIN_OPTION,
    collect: { description: 'run nothing, and report what has finished' },
    executor: valued('NAME', 'local, the default, or slurm'),
    partition: valued('NAME', 'for Slurm'),
    time: valued('LIMIT', 'for each of Slurm’s tasks, as sbatch takes it'),
    memory: valued('SIZE', 'for each of Slurm’s tasks, as sbatch takes it'),
    account: valued('NAME', 'for Slurm'),
    detach: { description: 'submit to Slurm, and do not wait' },
    ...REPORT_OPTIONS,
    ...OUTPUT_OPTIONS,
  },

  async run(args, terminal) {
    const { openStudy } = await import('../study/study-file.ts');
    if (openStudy(args.operands[0]).isOfMesh) return (await import('./sweep-network.ts')).sweepNetwork(args, terminal);
    const writeJson = optionalOutput(args, 'json');
    const writeReport = reportOutput(args);
    const { runSweep } = await import('../study/sweep.ts');
    const signal = interruption();
    const { result: bare, whole } = await runSweep({
      study: args.operands[0],
      store: args.text('store'),
      jobs: args.count('jobs'),
      cores: args.list('cores')?.map((count) => Number(parseSetting('cores', count))),
      settings: args.pairs('set', 'l1d.size=64KB'),
      stdin: isatty(0) ? '' : hostInput(args, terminal),
      stdinFile: args.text('stdin'),
      energy: args.text('energy'),
      plugins: args.all('plugin'),
      collect: args.flag('collect'),
      executor: args.choice('executor', ['local', 'slurm']),
      ...Object.fromEntries(['partition', 'time', 'memory', 'account'].map((name) => [name, args.text(name)])),
      detach: args.flag('detach'),
      signal,
      onProgress: ({ finished, total, secondsLeft }) =>
        terminal.lastingProgress(
          () =>
            `${grouped(finished)} of ${counted(total, 'run')} done${secondsLeft === undefined ? '' : `, about ${showDuration(secondsLeft)} left`}`,
        ),
    });
    const result = withCommand(bare);
    const { runs, missing, host } = result;
    if (!args.flag('quiet') && runs.length > 0) terminal.print(tableStream(args), studyText(result));
    listProblems(result, terminal);
    if (!args.flag('quiet')) terminal.print(STDERR, closingLine(result));
    if (host.error) terminal.say(host.error);
    writeJson?.({ [Symbol.iterator]: () => jsonPieces(result, whole)[Symbol.iterator]() });
    await writeReport(({ reportOf }) => reportOf(result, (run) => whole(run as (typeof runs)[number])));

    if (host.error) return Status.badInput;
    if (signal.aborted && result.partial) return Status.interrupted;
    const failed = runs.find((run) => !succeeded(run));
    if (failed) return failed.exitCode;
    if (missing.some(({ status }) => !(args.flag('detach') && status === 'queued'))) return Status.limit;
    return runs.some(({ spanCycles }) => spanCycles === null) ? Status.badInput : 0;
  },
};
