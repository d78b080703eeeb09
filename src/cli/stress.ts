import type { StressFailure } from '../check/options.ts';
import { counted, grouped } from '../support/format.ts';
import { shellLine } from '../support/shell.ts';
import { CHECK_OPTIONS, describeCoverage, report, statusOf } from './check-command.ts';
import { jsonOutput } from './file-output.ts';
import { type Arguments, type Command, machineChoiceOf, valued } from './options.ts';
import { interruption } from './terminal.ts';

function describeFailure(
  { diagnosis, programs, repeats, foundWith, replay }: StressFailure,
  protocol: string,
  args: Arguments,
): string {
  const size = counted(programs.flat().length, 'operation') + (repeats > 1 ? `, run ${repeats} times over` : '');
  const command = [
    ...['hartmesh', 'stress', '--protocol', protocol, '--cores', String(replay.cores), '--seed', String(replay.seed)],
    ...args.all('plugin').flatMap((path) => ['--plugin', path]),
    ...args.all('routes').flatMap((path) => ['--routes', path]),
    ...(replay.mesh ? ['--mesh'] : []),
    ...Object.entries(replay.settings).flatMap(([name, value]) => ['--set', `${name}=${value}`]),
    ...['--replay', replay.replay],
  ];
  return [
    `${protocol} FAILS: ${diagnosis}`,
    `The case has ${size}${foundWith > repeats * programs.flat().length ? `, shrunk from ${grouped(foundWith)}` : ''}:`,
    ...programs.flatMap((program, core) => (program.length > 0 ? `  core ${core}: ${program.join('; ')}` : [])),
    `To replay it: ${shellLine(command)}`,
  ].join('\n');
}

export const stress: Command = {
  usage: 'stress [options]',
  operands: [0, 0],
  description: 'Test a protocol with random accesses on tiny caches and a scrambled network',
  examples: ['stress --protocol moesi', 'stress --plugin mine.mjs --operations 10_000_000 --seed 7'],
  options: {
    operations: valued('N', 'how many to run; a million by default'),
    cores: valued('N', 'by default each machine has 2 to 8'),
    seed: valued('N', 'seeds the machines, programs and timing'),
    mesh: { description: 'send messages through routers too, of every routing and switching' },
    'no-shrink': { description: 'report a failing case as it was found' },
    replay: valued('CASE', 'run this one case, as a failure prints it'),
    ...CHECK_OPTIONS,
  },

  async run(args, terminal) {
    const writeJson = jsonOutput(args.text('json'));
    const { runStress } = await import('../check/stress/stress.ts');
    const result = await runStress({
      ...(await machineChoiceOf(args)),
      cores: args.setting('cores'),
      protocol: args.text('protocol'),
      operations: args.count('operations'),
      mesh: args.flag('mesh'),
      shrink: !args.flag('no-shrink'),
      replay: args.text('replay'),
      signal: interruption(),
      onProgress: ({ done, total = done }) =>
        terminal.progress(() => `${grouped(done)} of ${grouped(total)} operations`),
    });
    writeJson(result);
    const { verdict, protocol, operations, machines, coverage, failure, host } = result;
    const work = `${counted(operations, 'operation')} on ${counted(machines, 'machine')}, at ${grouped(operations / host.seconds)} a second`;
    const headline =
      verdict === 'pass' ? `${protocol} passes: ${work}.` : `${protocol}: INCOMPLETE, interrupted after ${work}.`;
    if (failure) terminal.say(describeFailure(failure, protocol, args));
    else report(args, terminal, args.flag('replay') ? headline : `${headline}\n${describeCoverage(coverage)}`);
    return statusOf(result);
  },
};
