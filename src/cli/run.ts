import { basename } from 'node:path';
import { isatty } from 'node:tty';
import { runSimulation } from '../machine/simulate.ts';
import { InputError } from '../support/errors.ts';
import { grouped } from '../support/format.ts';
import { shellLine } from '../support/shell.ts';
import { explore } from './explore.ts';
import { jsonOutput, requireWritable } from './file-output.ts';
import { keyboard } from './keyboard.ts';
import { type Command, RUN_OPTIONS, runOptionsOf, valued } from './options.ts';
import { replayCommand } from './replay.ts';
import { REPORT_OPTIONS, reportOutput, withCommand } from './report-output.ts';
import { summarise } from './summary.ts';
import { interruption, STDERR, STDOUT } from './terminal.ts';
import { TRACE_OPTIONS, tracesOf } from './trace-options.ts';

const LAST_PORT = 65_535;

export const run: Command = {
  usage: 'run [options] PROGRAM [-- guest arguments]',
  operands: [1, 1],
  description: 'Run an ELF file, a bundled workload or a checkpoint',
  examples: ['run fft --cores 4', 'run ./sort --protocol moesi --json sort.json -- {cores} 65536'],
  options: {
    cores: valued('N', '1 to 1024; 16 by default'),
    protocol: valued('NAME', 'mesi by default; `hartmesh protocols` lists them'),
    ...RUN_OPTIONS,
    tty: { description: 'make the guest’s streams look like a terminal, and not like pipes' },
    'write-disk': { description: 'let the guest change the file of --disk' },
    'save-checkpoint': valued(
      'FILE',
      'run functionally to the first region, save the machine and stop; run FILE resumes it',
    ),
    gdb: valued('PORT', 'wait for GDB on this port of the loopback interface; 0 takes any'),
    explore: valued('N', 'run under N seeds of perturbed timing, and group the outcomes'),
    jobs: valued('N', 'with --explore, runs at once'),
    ...REPORT_OPTIONS,
    ...TRACE_OPTIONS,
  },

  async run(args, terminal) {
    const seeds = args.count('explore');
    if (seeds !== undefined)
      return explore(args, terminal, seeds, [
        ...Object.keys({ ...TRACE_OPTIONS, ...REPORT_OPTIONS }),
        'tty',
        'write-disk',
        'save-checkpoint',
        'gdb',
        'profile',
        'trace-line',
      ]);
    const [program] = args.operands;
    const gdb = args.count('gdb', 0);
    if (gdb !== undefined && gdb > LAST_PORT)
      throw new InputError(`--gdb must be a port from 0 to ${LAST_PORT}, not ${gdb}`);
    const saveCheckpoint = args.text('save-checkpoint');
    if (saveCheckpoint !== undefined) requireWritable(saveCheckpoint, '--save-checkpoint');
    const writeJson = jsonOutput(args.text('json'));
    const writeReport = reportOutput(args);
    const traces = tracesOf(args, terminal);
    const passOn = (descriptor: number) => (bytes: Uint8Array) => {
      traces.flush();
      terminal.write(descriptor, bytes);
    };
    const result = withCommand(
      await runSimulation(
        {
          ...(await runOptionsOf(args, terminal)),
          program,
          cores: args.setting('cores'),
          protocol: args.text('protocol'),
          tty: args.flag('tty'),
          writeDisk: args.flag('write-disk'),
          saveCheckpoint,
          ...traces.options,
          gdb,
          onGdbListening: (port) =>
            terminal.say(`waiting for GDB; in gdb-multiarch, type: target remote 127.0.0.1:${port}`),
          // A handler could not run while GDB has this thread blocked, so Ctrl-C is left to end the process.
          signal: gdb === undefined ? interruption() : undefined,
          onStdout: passOn(STDOUT),
          onStderr: passOn(STDERR),
          onWarning: (message) => terminal.say(`warning: ${message}`),
          onProgress: ({ cycles, instructions }) =>
            terminal.progress(
              () =>
                `cycle ${grouped(cycles)}, ${grouped(instructions)} instructions, ${Math.floor(process.uptime())} s`,
            ),
        },
        { keyboard: { stdin: keyboard(terminal), tty: isatty(0) } },
      ),
    );
    writeJson(result);
    traces.flush();
    const saved = `Saved ${saveCheckpoint} at cycle ${grouped(result.cycles)}, after ${grouped(result.instructions)} instructions. To resume it: ${shellLine(['hartmesh', 'run', saveCheckpoint ?? ''])}\n`;
    if (!args.flag('quiet'))
      terminal.print(STDERR, result.stopReason === 'checkpoint' ? saved : summarise(basename(program), result));
    await writeReport(({ reportOf }) => reportOf(result));
    if (result.diagnosis) terminal.say(result.diagnosis);
    if (result.stopReason === 'check') terminal.say(`to replay it: ${replayCommand(args, program, result.config)}`);
    return result.exitCode;
  },
};
