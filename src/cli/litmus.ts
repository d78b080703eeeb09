import type { FinalState, LitmusResult, LitmusTestResult } from '../check/options.ts';
import { Status } from '../machine/result.ts';
import { counted, grouped } from '../support/format.ts';
import { CHECK_OPTIONS, report, statusOf } from './check-command.ts';
import { jsonOutput } from './file-output.ts';
import { type Command, machineChoiceOf, valued } from './options.ts';
import { formatTable } from './table.ts';
import { interruption } from './terminal.ts';

const BAR_WIDTH = 20;

const textOf = (state: FinalState): string =>
  Object.entries(state)
    .map(([key, value]) => `${key}=${value}`)
    .join(' ') || '(nothing observed)';

function histogram(test: LitmusTestResult): string {
  const [allowed, allowedByMachine, observed, forbidden, satisfying] = [
    test.allowed,
    test.allowedByMachine,
    test.observed,
    test.forbidden,
    test.satisfying,
  ].map((states) => states.map(textOf));
  const most = Math.max(1, ...test.counts);
  const rows = [...new Set([...allowed, ...observed])].sort().map((state) => {
    const count = test.counts[observed.indexOf(state)] ?? 0;
    const standing = forbidden.includes(state)
      ? 'FORBIDDEN'
      : allowedByMachine.includes(state)
        ? 'allowed'
        : 'allowed by RVWMO only';
    return [
      satisfying.includes(state) ? '*' : '',
      state,
      standing,
      '#'.repeat(Math.ceil((BAR_WIDTH * count) / most)),
      grouped(count),
    ];
  });
  return [
    `${test.name} (${test.file})`,
    `  ${test.condition}: ${test.observation} under RVWMO`,
    ...(rows.length > 0 ? [formatTable([['', 'final state', 'standing', 'observed', 'runs'], ...rows], 4, '  ')] : []),
    ...(test.discarded > 0 ? [`  ${counted(test.discarded, 'run')} filtered out, or too long in a loop`] : []),
    '',
  ].join('\n');
}

function summary({ verdict, protocol, model, runs, tests, refused }: LitmusResult): string {
  const count = (list: 'allowed' | 'observed' | 'forbidden'): string =>
    grouped(tests.reduce((total, test) => total + test[list].length, 0));
  const outcome = { pass: 'passes', fail: 'FAILS', incomplete: 'is INCOMPLETE on' }[verdict];
  return (
    `${protocol}, held to ${model}, ${outcome} ${counted(tests.length, 'test')} of ${counted(runs, 'run')} each: ` +
    `${count('allowed')} states allowed by RVWMO, ${count('observed')} observed, ${count('forbidden')} forbidden` +
    `${refused.length > 0 ? `; ${counted(refused.length, 'file')} refused` : ''}. A * marks a state that meets the condition.`
  );
}

export const litmus: Command = {
  usage: 'litmus [options] [FILE or FOLDER...]',
  operands: [0, Infinity],
  description: 'Run herd-format litmus tests, by default the bundled ones, against the memory model',
  examples: ['litmus', 'litmus MP.litmus --runs 10000 --set core.storeDrain=out-of-order'],
  options: {
    runs: valued('N', 'of each test; 500 by default, and 0 asks only the model'),
    cores: valued('N', 'by default 4, or as many as a test has threads'),
    seed: valued('N', 'seeds timing, placement and the caches’ contents'),
    ...CHECK_OPTIONS,
  },

  async run(args, terminal) {
    const writeJson = jsonOutput(args.text('json'));
    const { runLitmus } = await import('../check/litmus/litmus.ts');
    const result = await runLitmus({
      ...(await machineChoiceOf(args)),
      cores: args.setting('cores'),
      protocol: args.text('protocol'),
      files: args.operands,
      runs: args.count('runs', 0),
      signal: interruption(),
      onTest: (test) => report(args, terminal, histogram(test)),
      onProgress: ({ done, total = done }) => terminal.progress(() => `${grouped(done)} of ${counted(total, 'test')}`),
    });
    writeJson(result);
    if (result.tests.length > 0) report(args, terminal, summary(result));
    for (const { reason } of result.refused) terminal.say(reason.replace(/\p{Cc}/gu, ' '));
    for (const { file, forbidden, diagnosis } of result.tests) {
      if (forbidden.length > 0)
        terminal.say(`${file}: ${result.model} forbids ${forbidden.map(textOf).join(', and ')}`);
      if (diagnosis) terminal.say(`${file}: ${diagnosis}`);
    }
    return result.verdict !== 'fail' && result.refused.length > 0 ? Status.badInput : statusOf(result);
  },
};
