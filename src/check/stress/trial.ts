import type { Hart } from '../../hart/hart.ts';
import { disassemble } from '../../isa/disassembler.ts';
import type { ChipOptions } from '../../machine/chip.ts';
import { Access, type Monitor, Op } from '../../memory/port.ts';
import type { Naming } from '../../memory-model/violation.ts';
import { Random } from '../../support/random.ts';
import { CODE_ADDRESS, CODE_BYTES, DATA_ADDRESS, type Errand, Testbed } from '../testbed.ts';
import { type Compiler, MAX_OFFSET, Register, Request, type StressCase } from './stress-case.ts';

/** More than a case makes between its oldest stale copy and its end. */
const CHECKED_STORES = 1 << 12;

/** One run of one case, on a chip of its own, with every access checked. */
export class Trial implements Naming {
  private readonly testbed: Testbed;
  private readonly random: Random;
  readonly diagnosis: string | undefined;

  constructor(
    private readonly stressCase: StressCase,
    options: Omit<ChipOptions, 'config'>,
    compiler: Compiler,
  ) {
    const { config, programs } = stressCase;
    const code = programs.map((program) => compiler.compile(program));
    this.testbed = new Testbed({ ...options, config, checkedStores: CHECKED_STORES }, code);
    this.random = new Random(config.seed);
    const { image, cores } = this.testbed.chip;
    // Bytes that a protocol forgets to send must not be right by chance.
    image.bytes.set(
      Uint8Array.from({ length: MAX_OFFSET + 8 }, (_, offset) => 1 + (offset % 251)),
      DATA_ADDRESS,
    );
    const errands = programs.flatMap(({ length }, core) =>
      length > 0 ? [[core, this.runProgram(cores[core].hart)] as const] : [],
    );
    this.diagnosis = this.testbed.faultOf(() => this.testbed.run(errands), this);
  }

  get cycles(): number {
    return this.testbed.chip.clock.now;
  }

  data(address: number): string {
    return address < CODE_ADDRESS ? `offset ${address - DATA_ADDRESS}` : 'the code';
  }

  code(pc: number): string {
    return `\`${disassemble(this.testbed.chip.image.view.getInt32(pc, true), pc)}\``;
  }

  /** A port takes many loads at once, though this core blocks on each. So a second client shares it. */
  private peekerOf(core: number): (address: number) => void {
    const { memorySystem, checker } = this.testbed.chip;
    let monitor: Monitor | undefined;
    let busy = false;
    const access: Access = new Access({
      completed: () => {
        busy = false;
        access.witness?.completed(access);
      },
    });
    return (address) => {
      if (busy) return;
      busy = true;
      monitor ??= checker?.monitorOf(core);
      monitor?.begin(access.describe(Op.load, address, 1), 0);
      if (memorySystem?.dataPorts[core].issue(access)) access.client.completed(access);
    };
  }

  private *runProgram(hart: Hart): Errand {
    const { x, id } = hart;
    const { memorySystem, cores } = this.testbed.chip;
    const values = new BigInt64Array(this.random.bytes(8 * (Register.values + 1)).buffer);
    x.set(values.subarray(1), Register.firstValue);
    x[Register.stride] = values[0] | 0x0101_0101_0101_0101n;
    x[Register.base] = BigInt(DATA_ADDRESS);
    x[Register.repeatsLeft] = BigInt(this.stressCase.repeats);
    const peek = this.peekerOf(id);
    hart.pc = CODE_ADDRESS + id * CODE_BYTES;
    for (;;) {
      yield 'run';
      const request = Number(x[Register.request]);
      if (request === Request.finish) return;
      if (request === Request.nothing || !memorySystem) continue;
      if (request < 0) {
        peek(DATA_ADDRESS + ~request);
        continue;
      }
      const port = memorySystem.fetchPorts[id];
      const line = Math.floor((DATA_ADDRESS + request) / memorySystem.lineBytes);
      port.forget(line);
      if (!port.fetch(line, () => cores[id].wake())) yield { kind: 'idle' };
    }
  }
}
