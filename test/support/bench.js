import { CODE_ADDRESS, CODE_BYTES, Testbed } from '../../src/check/testbed.ts';
import { assembleText } from '../../src/isa/assembler.ts';
import { designOf } from '../../src/machine/design.ts';
import { Count } from '../../src/support/counters.ts';

/** A whole chip without an operating system. Each program is a text of instructions, and ends with a trap. */
export class Bench {
  constructor(settings, programs, options = {}) {
    const code = programs.map((text) => `${text}; ecall`.split(';').map((line) => assembleText(line.trim())));
    this.testbed = new Testbed({ ...designOf({ settings }, { plugins: [] }), ...options }, code);
    this.chip = this.testbed.chip;
  }

  /** Runs threads until the chip is quiet. Each is a core, a program's number, its first registers and a delay. */
  run(...threads) {
    const { fabric } = this.chip.memorySystem;
    const arrivals = [];
    fabric.onArrival = (message) => {
      const { type, source, destination } = message;
      if (!/code|memory/i.test(type.name)) arrivals.push(`${type.name} ${source}>${destination}`);
      this.onArrival?.(message);
    };
    const before = this.chip.counters.map((counters) => counters.slice());
    this.testbed.run(threads.map((thread) => [thread.core, this.errandOf(thread)]));
    const count = (index) => this.chip.counters.reduce((sum, now, core) => sum + now[index] - before[core][index], 0);
    const events = Object.fromEntries(
      Object.keys(this.chip.controllers.tallies ?? {}).map((name, index) => [name, count(Count.total + index)]),
    );
    return { arrivals, count, events };
  }

  *errandOf({ core, program, registers = {}, delay = 1 }) {
    const { hart } = this.chip.cores[core];
    yield { kind: 'work', cycles: delay };
    for (const [register, value] of Object.entries(registers)) hart.x[register] = BigInt(value);
    hart.pc = CODE_ADDRESS + program * CODE_BYTES;
    yield 'run';
  }

  register(core, number) {
    return Number(this.chip.cores[core].hart.x[number]);
  }
}

export function countByType(arrivals) {
  const counts = {};
  for (const [type] of arrivals.map((arrival) => arrival.split(' '))) counts[type] = (counts[type] ?? 0) + 1;
  return counts;
}
