import type { Report } from '../study/report/report.ts';
import { shellLine } from '../support/shell.ts';
import { optionalOutput } from './file-output.ts';
import { type Arguments, type Command, valued } from './options.ts';
import { STDERR, STDOUT } from './terminal.ts';

export const REPORT_OPTIONS = {
  html: valued('FILE', 'write a page of charts, which works offline'),
  csv: valued('FILE', 'write a row for each run'),
} satisfies Command['options'];

/** Adds the command line to results, for a report to show. */
export function withCommand<Results extends { host: object }>(results: Results): Results {
  return { ...results, host: { command: shellLine(['hartmesh', ...process.argv.slice(2)]), ...results.host } };
}

/** Where tables go: standard output, unless a file is being written there. */
export const tableStream = (args: Arguments): number =>
  ['json', 'html', 'csv', 'out', 'svg'].some((name) => args.text(name) === '-') ? STDERR : STDOUT;

/** Checks the destinations of `--html` and `--csv`, and returns the function that writes to them. */
export function reportOutput(
  args: Arguments,
): (make: (module: typeof import('../study/report/report.ts')) => Report | Promise<Report>) => Promise<void> {
  const [writeHtml, writeCsv] = ['html', 'csv'].map((name) => optionalOutput(args, name));
  return async (make) => {
    if (!writeHtml && !writeCsv) return;
    // Reports are loaded only when they are wanted, to keep start-up short.
    const report = await make(await import('../study/report/report.ts'));
    writeCsv?.((await import('../study/report/csv.ts')).csvOf(report.runs));
    writeHtml?.((await import('../study/report/page.ts')).pageOf(report));
  };
}
