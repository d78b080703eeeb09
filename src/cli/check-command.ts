// What `stress`, `litmus` and `verify` have in common.
import type { CheckResult } from '../check/options.ts';
import type { CoverageReport } from '../coherence/coverage.ts';
import { Status } from '../machine/result.ts';
import { counted, grouped } from '../support/format.ts';
import { type Arguments, type Command, MACHINE_OPTIONS, OUTPUT_OPTIONS, valued } from './options.ts';
import { STDERR, STDOUT, type Terminal } from './terminal.ts';

export const CHECK_OPTIONS = {
  protocol: valued('NAME', 'mesi by default, or the plugin’s'),
  ...MACHINE_OPTIONS,
  ...OUTPUT_OPTIONS,
} satisfies Command['options'];

/** Prints a part of the report, unless the command is to be quiet. */
export function report(args: Arguments, terminal: Terminal, text: string): void {
  if (!args.flag('quiet')) terminal.print(args.text('json') === '-' ? STDERR : STDOUT, text);
}

export function statusOf({ verdict }: CheckResult): number {
  return { pass: 0, fail: Status.machineFault, incomplete: Status.limit }[verdict];
}

const MOST_ENTRIES_LISTED = 40;

export function describeCoverage({ entries, reached, unreached }: CoverageReport): string {
  if (entries === 0) return 'The protocol has no tables.';
  const headline = `Reached ${grouped(reached.length)} of the tables’ ${grouped(entries)} possible entries.`;
  if (unreached.length === 0) return headline;
  const listed = unreached.slice(0, MOST_ENTRIES_LISTED);
  const rest =
    unreached.length > listed.length
      ? [`and ${counted(unreached.length - listed.length, 'other')}, which --json lists`]
      : [];
  return [`${headline} Not reached:`, ...listed, ...rest].join('\n  ');
}
