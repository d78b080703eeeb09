import { WORKLOADS } from '../machine/workloads.ts';
import { list } from './listing.ts';
import { type Command, OUTPUT_OPTIONS } from './options.ts';
import { formatTable } from './table.ts';

export const workloads: Command = {
  usage: 'workloads [options]',
  operands: [0, 0],
  description: 'List the bundled programs',
  options: OUTPUT_OPTIONS,

  run(args, terminal) {
    const table = formatTable(
      [['workload', 'options', 'summary'], ...WORKLOADS.map(({ name, options, summary }) => [name, options, summary])],
      3,
    );
    const hint =
      'FORM is amo or lrsc, and WAIT is load, owned or latest.\nEach uses a thread for each core unless given -p THREADS, and checks its own answer. Options follow --:';
    return list(
      args,
      terminal,
      { workloads: WORKLOADS },
      `${table}\n\n${hint}\n  hartmesh run radix --cores 4 -- -n 4096`,
    );
  },
};
