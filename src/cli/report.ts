import { SCHEMA } from '../machine/result.ts';
import { InputError } from '../support/errors.ts';
import { jsonOutput } from './file-output.ts';
import { type Command, OUTPUT_OPTIONS } from './options.ts';
import { REPORT_OPTIONS, reportOutput, tableStream } from './report-output.ts';
import { studyText } from './study-text.ts';

export const report: Command = {
  usage: 'report [options] RESULTS',
  operands: [1, 1],
  operand: 'the file that --json of run, compare or sweep wrote',
  description: 'Turn saved results into a page of charts, a CSV file or tables',
  examples: ['report results.json --html results.html'],
  options: {
    ...REPORT_OPTIONS,
    json: { ...OUTPUT_OPTIONS.json, description: 'write the summary to this file as JSON' },
    quiet: OUTPUT_OPTIONS.quiet,
  },

  async run(args, terminal) {
    const [path] = args.operands;
    const writeJson = jsonOutput(args.text('json'));
    const writeReport = reportOutput(args);
    const { readReport, damaged } = await import('../study/report/report.ts');
    const read = await readReport(path);
    if (read.runs.length === 0) throw new InputError(`${path} has no runs; finish some first`);
    try {
      await writeReport(() => read);
      writeJson({ schema: SCHEMA, summary: read.summary });
      if (!args.flag('quiet')) terminal.print(tableStream(args), studyText(read));
    } catch (error) {
      throw damaged(error, path);
    }
    return 0;
  },
};
