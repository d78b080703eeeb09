import { SEARCH_ACCESSES } from '../check/options.ts';
import { counted, grouped } from '../support/format.ts';
import { CHECK_OPTIONS, describeCoverage, report, statusOf } from './check-command.ts';
import { jsonOutput } from './file-output.ts';
import { messageChart } from './message-chart.ts';
import { type Command, machineChoiceOf, valued } from './options.ts';
import { interruption } from './terminal.ts';

export const verify: Command = {
  usage: 'verify [options]',
  operands: [0, 0],
  description: 'Search every state of a protocol’s controllers on a small machine',
  examples: ['verify --protocol moesi --caches 2', 'verify --plugin mine.mjs --lines 2 --operations 2'],
  options: {
    caches: valued('N', '1 to 4; by default 3, or 2 with two lines'),
    lines: valued('N', '1 or 2; 1 by default'),
    accesses: valued('LIST', `some of ${SEARCH_ACCESSES.join(',')}; beyond 2 caches and 1 line, load,store by default`),
    operations: valued('N', 'the most that each cache issues; by default there is no bound'),
    'no-conflicts': { description: 'give two lines a way each, where they would compete for one' },
    'no-symmetry': { description: 'tell apart states that differ only in the caches’ numbers' },
    'max-states': valued('N', 'give up there, as incomplete; ten million by default'),
    ...CHECK_OPTIONS,
  },

  async run(args, terminal) {
    const writeJson = jsonOutput(args.text('json'));
    const { runVerify } = await import('../check/search/verify.ts');
    const signal = interruption();
    const result = await runVerify({
      ...(await machineChoiceOf(args)),
      protocol: args.text('protocol'),
      caches: args.count('caches'),
      lines: args.count('lines'),
      accesses: args.choices('accesses', SEARCH_ACCESSES),
      operations: args.count('operations'),
      conflicts: !args.flag('no-conflicts'),
      symmetry: !args.flag('no-symmetry'),
      maxStates: args.count('max-states'),
      signal,
      onProgress: ({ done }) => terminal.progress(() => `${grouped(done)} states, ${Math.floor(process.uptime())} s`),
    });
    writeJson(result);
    const { verdict, protocol, caches, lines, operations, states, transitions, depth, counterexample, host } = result;
    const size = `${counted(caches, 'cache')} and ${counted(lines, 'line')} (${result.accesses.join(', ')})${operations ? `, with ${counted(operations, 'operation')} a cache` : ''}`;
    const work = `${counted(states, 'state')} and ${counted(transitions, 'transition')}, to depth ${depth}, in ${host.seconds.toFixed(1)} s`;
    if (counterexample) {
      const { diagnosis, steps } = counterexample;
      const chart =
        steps.length > 0
          ? `\nThe shortest way there has ${counted(steps.length, 'step')}:\n${messageChart(steps, lines > 1)}`
          : '';
      terminal.say(`${protocol} FAILS at ${size}: ${diagnosis}${chart}`);
    } else if (verdict === 'pass') {
      report(args, terminal, `${protocol} passes at ${size}: ${work}.\n${describeCoverage(result.coverage)}`);
    } else {
      const remedy = signal.aborted ? 'It was interrupted' : 'Raise --max-states, or bound --operations';
      terminal.say(
        `the search of ${protocol} at ${size} is incomplete, which is no pass: no fault in ${work}. ${remedy}.`,
      );
    }
    return statusOf(result);
  },
};
