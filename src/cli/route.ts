import { InputError } from '../support/errors.ts';
import { jsonOutput, optionalOutput } from './file-output.ts';
import { FLOW_OPTIONS, flowOptionsOf, MESH_OPTIONS, realOption, SYNTHESIS_OPTIONS } from './network-options.ts';
import { type Command, OUTPUT_OPTIONS, valued } from './options.ts';
import { tableStream, withCommand } from './report-output.ts';

export const route: Command = {
  usage: 'route [options] [FLOWS]',
  operands: [0, 1],
  description: 'Choose routes that cannot deadlock for a set of flows',
  examples: [
    'route --traffic transpose --mesh 8x8 --svg routes.svg',
    'route profile.json --routing bsorm --out routes.json',
    'route flows.csv --mesh 4x4 --selector milp --time-limit 30',
  ],
  options: {
    traffic: valued('NAME', 'uniform, transpose, bitcomp, shuffle, tornado or hotspot'),
    demand: valued('AMOUNT', 'what each tile of such a pattern sends; 25 by default'),
    ...FLOW_OPTIONS,
    ...MESH_OPTIONS,
    routing: valued('NAME', 'bsor, the default, bsor2, bsorm, xy, yx, romm, valiant or o1turn'),
    ...SYNTHESIS_OPTIONS,
    out: valued('FILE', 'write the route table, for --routes'),
    svg: valued('FILE', 'draw the routes'),
    html: valued('FILE', 'write a page with the routes and each link’s load'),
    ...OUTPUT_OPTIONS,
  },

  async run(args, terminal) {
    const writeJson = jsonOutput(args.text('json'));
    const [writeTable, writeSvg, writeHtml] = ['out', 'svg', 'html'].map((name) => optionalOutput(args, name));
    const { runRoute } = await import('../study/network/route.ts');
    const { checkFlags, ROUTE_OPTIONS } = await import('../study/network/check-options.ts');
    const { routeFacts, routeTitle } = await import('../study/network/tables.ts');
    const { tableText } = await import('../network/routing/table-file.ts');
    const options = checkFlags(ROUTE_OPTIONS, { ...(await flowOptionsOf(args)), demand: realOption(args, 'demand') });
    if (options.traffic === undefined && options.flows === undefined)
      throw new InputError(
        'route needs flows: a CSV file, the JSON of `run --profile`, or a pattern such as --traffic transpose',
      );
    const result = withCommand(await runRoute(options));
    writeTable?.(tableText(result.table));
    writeJson(result);
    if (!args.flag('quiet'))
      terminal.print(
        tableStream(args),
        [routeTitle(result).replace(/\p{Cc}/gu, '?'), ...routeFacts(result)].join('\n  '),
      );
    writeSvg?.(`${(await import('../study/network/pages.ts')).routePicture(result).text}\n`);
    writeHtml?.((await import('../study/network/pages.ts')).routePage(result));
    return 0;
  },
};
