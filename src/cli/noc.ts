import { Status } from '../machine/result.ts';
import { grouped } from '../support/format.ts';
import { jsonOutput, optionalOutput } from './file-output.ts';
import {
  FLOW_OPTIONS,
  flowOptionsOf,
  MESH_OPTIONS,
  numberOf,
  realOption,
  SYNTHESIS_OPTIONS,
} from './network-options.ts';
import { type Command, MACHINE_OPTIONS, OUTPUT_OPTIONS, valued } from './options.ts';
import { REPORT_OPTIONS, tableStream, withCommand } from './report-output.ts';
import { tableText } from './study-text.ts';
import { interruption } from './terminal.ts';

/** Up to this many are listed unasked. */
const FEW_FLOWS = 12;

export const noc: Command = {
  usage: 'noc [options] [FLOWS]',
  operands: [0, 1],
  description: 'Measure the mesh’s latency and throughput under synthetic traffic',
  examples: [
    'noc --preset booksim --traffic uniform --load 0.1,0.2,0.3',
    'noc --mesh 8x8 --traffic transpose --routing bsor --html transpose.html',
    'noc --flows flows.csv --routes routes.json --load 0.05',
  ],
  options: {
    traffic: valued(
      'NAME',
      'uniform, the default, transpose, bitcomp, shuffle, tornado, hotspot, multicast or broadcast',
    ),
    ...FLOW_OPTIONS,
    targets: valued('N', 'how many tiles a multicast goes to; 4 by default'),
    'no-self-traffic': { description: 'leave out what tiles send to themselves' },
    vary: valued('SHARE', 'change each demand at random by up to this much, once routes are chosen'),
    load: valued('LIST', 'flits offered by a tile in a cycle, such as 0.1,0.2'),
    saturation: { description: 'search for the load at which it saturates; the default without --load' },
    'packet-flits': valued('N', '5 by default'),
    'warm-up': valued('CYCLES', '10,000 by default'),
    cycles: valued('N', 'how many to measure; 30,000 by default'),
    ...MESH_OPTIONS,
    'vc-flits': valued('N', 'the buffer of each virtual channel'),
    routing: valued('NAME', 'xy, the default, yx, romm, valiant, o1turn, bsor, bsor2 or bsorm'),
    routes: MACHINE_OPTIONS.routes,
    'fixed-routes': { description: 'ROMM and Valiant draw once for each flow, and not for each packet' },
    ...SYNTHESIS_OPTIONS,
    'list-flows': { description: 'print each flow’s figures, however many there are' },
    html: REPORT_OPTIONS.html,
    csv: valued('FILE', 'write a row for each load'),
    ...OUTPUT_OPTIONS,
  },

  async run(args, terminal) {
    const writeJson = jsonOutput(args.text('json'));
    const [writeHtml, writeCsv] = ['html', 'csv'].map((name) => optionalOutput(args, name));
    const { runNoc } = await import('../study/network/noc.ts');
    const { checkFlags, NOC_OPTIONS } = await import('../study/network/check-options.ts');
    const { flowTable, loadTable, loadRows } = await import('../study/network/tables.ts');
    const options = checkFlags(NOC_OPTIONS, {
      ...(await flowOptionsOf(args)),
      routes: args.text('routes'),
      loads: args.list('load')?.map((load) => numberOf(load, 'load')),
      saturation: args.flag('saturation') || undefined,
      vcFlits: args.count('vc-flits'),
      packetFlits: args.count('packet-flits'),
      warmUpCycles: args.count('warm-up', 0),
      cycles: args.count('cycles'),
      targets: args.count('targets'),
      selfTraffic: !args.flag('no-self-traffic'),
      fixedRoutes: args.flag('fixed-routes'),
      vary: realOption(args, 'vary'),
    });
    // Ctrl-C keeps its usual meaning while routes are chosen, which gives the event loop no turn.
    const abort = new AbortController();
    let signal: AbortSignal | undefined;
    const result = withCommand(
      await runNoc({
        ...options,
        signal: abort.signal,
        onProgress: ({ load, cycle }) => {
          signal ??= interruption();
          if (signal.aborted) abort.abort();
          terminal.progress(() => `load ${load}: cycle ${grouped(cycle)}`);
        },
      }),
    );
    writeJson(result);
    const listed = result.points.filter(
      ({ flows, offered }) =>
        flows &&
        (args.flag('list-flows') || flows.length <= FEW_FLOWS) &&
        (options.loads?.includes(offered) ?? offered === result.saturation),
    );
    if (!args.flag('quiet'))
      terminal.print(
        tableStream(args),
        [loadTable(result), ...listed.map(flowTable)].map((table) => tableText(table)).join('\n\n'),
      );
    for (const warning of result.warnings) terminal.say(`warning: ${warning}`);
    writeCsv?.((await import('../study/report/csv.ts')).csvText(loadRows([result])));
    writeHtml?.((await import('../study/network/pages.ts')).nocPage(result));
    return result.partial ? Status.interrupted : 0;
  },
};
