// `sweep`, for a study of the mesh alone.
import { Status } from '../machine/result.ts';
import { studyPage } from '../study/network/pages.ts';
import { runNetworkSweep } from '../study/network/sweep.ts';
import { experimentTable, loadRows } from '../study/network/tables.ts';
import { csvText } from '../study/report/csv.ts';
import { InputError } from '../support/errors.ts';
import { counted, grouped, showDuration } from '../support/format.ts';
import { jsonOutput, optionalOutput } from './file-output.ts';
import type { Arguments } from './options.ts';
import { tableStream, withCommand } from './report-output.ts';
import { paperText, tableText } from './study-text.ts';
import { interruption, STDERR, type Terminal } from './terminal.ts';

const FOR_PROGRAMS = ['cores', 'stdin', 'energy', 'plugin', 'partition', 'time', 'memory', 'account', 'detach'];

export async function sweepNetwork(args: Arguments, terminal: Terminal): Promise<number> {
  const stray =
    args.choice('executor', ['local', 'slurm']) === 'slurm'
      ? 'executor slurm'
      : FOR_PROGRAMS.find((name) => args.flag(name));
  if (stray)
    throw new InputError(`--${stray} is for a study of programs, and this is one of the mesh alone; leave it out`);
  const writeJson = jsonOutput(args.text('json'));
  const [writeHtml, writeCsv] = ['html', 'csv'].map((name) => optionalOutput(args, name));
  const signal = interruption();
  const result = withCommand(
    await runNetworkSweep({
      study: args.operands[0],
      store: args.text('store'),
      jobs: args.count('jobs'),
      settings: args.pairs('set', 'mesh.vcFlits=8'),
      collect: args.flag('collect'),
      signal,
      onProgress: ({ finished, total }) =>
        terminal.lastingProgress(() => `${grouped(finished)} of ${counted(total, 'run')} done`),
    }),
  );
  const { experiments, host, partial } = result;
  writeJson(result);
  if (!args.flag('quiet')) {
    terminal.print(tableStream(args), [tableText(experimentTable(experiments)), ...paperText(result)].join('\n\n'));
    terminal.print(
      STDERR,
      `${counted(experiments.length, 'run')} done: ${grouped(host.ran)} new and ${grouped(host.reused)} reused, in ${showDuration(host.seconds)}. The store is ${host.store}.`,
    );
  }
  for (const warning of result.warnings) terminal.say(`warning: ${warning}`);
  if (partial) terminal.say('PARTIAL: some runs are missing, which running the study again makes up');
  writeCsv?.(csvText(loadRows(experiments)));
  writeHtml?.(studyPage(result));
  return !partial ? 0 : signal.aborted ? Status.interrupted : Status.limit;
}
