import { parseSetting } from '../machine/config.ts';
import { loadPlugins } from '../machine/design.ts';
import { type RegionResult, Status } from '../machine/result.ts';
import type { CompareResult } from '../study/compare.ts';
import { meansTables, profileTables } from '../study/report/tables.ts';
import { type ComparedRun, labelOf, measuresOf, succeeded } from '../study/speedups.ts';
import { figure, grouped } from '../support/format.ts';
import { jsonOutput } from './file-output.ts';
import { type Command, RUN_OPTIONS, runOptionsOf, valued } from './options.ts';
import { replayCommand } from './replay.ts';
import { REPORT_OPTIONS, reportOutput, tableStream, withCommand } from './report-output.ts';
import { tableText } from './study-text.ts';
import { formatTable } from './table.ts';
import { interruption, STDERR } from './terminal.ts';

const DEFAULT_PROTOCOLS = ['mi', 'msi', 'mesi', 'mosi', 'moesi'];

const MEMORY_HEADING = ['L1-D misses', 'miss latency', 'flit-hops'];
const OPERATION_HEADING = ['cycles/op', 'messages/op', 'failed SCs/op', 'hand-over', 'fairness'];

const regionOf = (run: ComparedRun): RegionResult | undefined =>
  succeeded(run) ? run.regions.find(({ name }) => name === run.span) : undefined;

function operationCells(run: ComparedRun): string[] {
  const { perOperation: each, metrics } = regionOf(run) ?? {};
  const values = [
    each?.cycles,
    each?.messages,
    each?.failedStoreConditionals,
    metrics?.handOverCycles,
    metrics?.fairness,
  ];
  return values.map((value) => (value === undefined ? '-' : figure(value)));
}

function speedupTable(runs: readonly ComparedRun[]): string {
  const coreCounts = new Set(runs.map((run) => run.cores));
  const countsOperations = runs.some((run) => regionOf(run)?.perOperation);
  const ratio = (value: number | null): string => value?.toFixed(3) ?? '-';
  const rows = runs.map((run) => {
    const measures = succeeded(run) ? measuresOf(run, run.span) : undefined;
    const failure = succeeded(run) ? 'no such span' : run.partial ? run.stopReason : `status ${run.exitCode}`;
    const ratios = [run.speedup, ...(coreCounts.size > 1 ? [run.scaling] : [])].map(ratio);
    const memory = measures
      ? [grouped(measures.l1d.misses), measures.l1d.meanMissCycles.toFixed(1), grouped(measures.network.flitHops)]
      : ['-', '-', '-'];
    return [
      run.program,
      run.span,
      run.protocol,
      String(run.cores),
      measures ? grouped(measures.cycles) : failure,
      ...ratios,
      ...memory,
      ...(countsOperations ? operationCells(run) : []),
    ];
  });
  const heading = [
    'program',
    'span',
    'protocol',
    'cores',
    'cycles',
    'speedup',
    ...(coreCounts.size > 1 ? ['scaling'] : []),
  ];
  const scaling = coreCounts.size > 1 ? `, and scaling against the same protocol on ${Math.min(...coreCounts)}` : '';
  const table = formatTable(
    [[...heading, ...MEMORY_HEADING, ...(countsOperations ? OPERATION_HEADING : [])], ...rows],
    3,
  );
  return `${table}\n\nSpeedup is against ${runs[0].protocol} on the same cores${scaling}. Figures cover the span shown.`;
}

const PROFILE_ROWS = 5;

function comparisonText({ runs, summary }: CompareResult): string {
  const profiles = runs.flatMap((run) =>
    run.profile
      ? [`${labelOf(run)}:`, ...profileTables(run.profile, PROFILE_ROWS).map((table) => tableText(table, '  '))]
      : [],
  );
  return [...profiles, speedupTable(runs), ...meansTables(summary).map((table) => tableText(table))].join('\n\n');
}

export const compare: Command = {
  usage: 'compare [options] PROGRAM... [-- guest arguments]',
  operands: [1, Infinity],
  description: 'Run programs under several protocols, and print their speedups',
  examples: ['compare fft lu --protocols msi,mesi --cores 4,16', 'compare ./sort --cores 1,4,16 -- {cores} 65536'],
  options: {
    protocols: valued('LIST', `the first is the baseline; ${DEFAULT_PROTOCOLS.join(',')} and any plugin’s by default`),
    cores: valued('LIST', 'core counts, such as 1,4,16'),
    span: valued('NAME', 'compare over this region, or over the whole `run`'),
    jobs: valued('N', 'runs at once; by default 1, or every host core for bundled workloads'),
    ...RUN_OPTIONS,
    ...REPORT_OPTIONS,
  },

  async run(args, terminal) {
    const writeJson = jsonOutput(args.text('json'));
    const writeReport = reportOutput(args);
    // The worker pool is loaded only here, to keep the start-up of `run` short.
    const { runComparison } = await import('../study/compare.ts');
    const result = withCommand(
      await runComparison({
        ...(await runOptionsOf(args, terminal)),
        programs: args.operands,
        protocols: args.list('protocols') ?? [
          ...DEFAULT_PROTOCOLS,
          ...(await loadPlugins(args.all('plugin'))).map(({ name }) => name),
        ],
        cores: args.list('cores')?.map((count) => Number(parseSetting('cores', count))),
        span: args.text('span'),
        jobs: args.count('jobs'),
        signal: interruption(),
        onProgress: ({ finished, total, instructions }) =>
          terminal.progress(
            () =>
              `${finished} of ${total} runs done, ${grouped(instructions)} instructions, ${Math.floor(process.uptime())} s`,
          ),
        onFailure: (run, outputTail) => {
          if (run.stopReason === 'interrupted') return;
          terminal.say(`${labelOf(run)} failed: ${run.diagnosis ?? `exit status ${run.exitCode}`}`);
          if (run.stopReason === 'check')
            terminal.say(`to replay it: ${replayCommand(args, run.host.program, run.config)}`);
          if (outputTail.trim()) terminal.print(STDERR, outputTail.trimEnd().replace(/^/gm, '  | '));
        },
      }),
    );
    writeJson(result);
    if (!args.flag('quiet') && result.runs.length > 0) terminal.print(tableStream(args), comparisonText(result));
    await writeReport(({ reportOf }) => reportOf(result));
    for (const warning of result.warnings) terminal.say(`warning: ${warning}`);
    if (result.partial) {
      terminal.say('interrupted: the results are partial');
      return Status.interrupted;
    }
    const failed = result.runs.find((run) => !succeeded(run));
    return failed?.exitCode ?? (result.runs.some((run) => run.spanCycles === null) ? Status.badInput : 0);
  },
};
