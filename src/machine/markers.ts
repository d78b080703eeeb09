// The three ways to mark a region: the hints of hartmesh.h, gem5's pseudo-instructions, and naming a function.
import type { CodeCache } from '../hart/code-cache.ts';
import type { Hart } from '../hart/hart.ts';
import { REGION_HINT } from '../isa/base.ts';
import { Register } from '../linux/abi.ts';
import type { Kernel } from '../linux/kernel.ts';
import { plainName } from '../linux/program/plain-name.ts';
import type { Thread } from '../linux/thread.ts';
import { ClockId } from '../linux/time.ts';
import { InputError, unknownName } from '../support/errors.ts';
import { hex } from '../support/format.ts';
import type { Regions } from './regions.ts';

const enum Hint {
  begin = 1,
  end = 2,
  report = 3,
}

const enum Gem5 {
  nanoseconds = 0x07,
  exit = 0x21,
  fail = 0x22,
  resetStats = 0x40,
  dumpStats = 0x41,
  dumpAndResetStats = 0x42,
  workBegin = 0x5a,
  workEnd = 0x5b,
}

const GEM5_REGION = 'gem5';
const MAX_NAME_BYTES = 128;

/** A thread's outermost call of a function that is a region. */
interface Activation {
  readonly name: string;
  readonly returnAddress: number;
  readonly stackPointer: bigint;
}

export class Markers {
  private readonly functions = new Map<number, string>();
  private readonly activations = new Map<Thread, Activation[]>();
  private gem5Open = false;
  private gem5Dumped = false;

  constructor(
    private readonly kernel: Kernel,
    private readonly regions: Regions,
    private readonly code: CodeCache,
    private readonly functionNames: readonly string[],
  ) {
    for (const name of functionNames) this.watchFunction(name);
  }

  private watchFunction(name: string): void {
    const all = this.kernel.symbols.programSymbols().filter((symbol) => symbol.isFunction);
    const matches = all.filter((symbol) => symbol.name === name || plainName(symbol.name) === name);
    if (!all.some((symbol) => symbol.name === 'main' || symbol.name === '_start') && matches.length === 0) {
      throw new InputError(`--roi ${name} needs the program's symbols, and it has been stripped; link it without -s`);
    }
    if (matches.length === 0) {
      throw unknownName(
        'function',
        name,
        all.map((symbol) => plainName(symbol.name)),
        'if it was inlined, mark it __attribute__((noinline))',
      );
    }
    for (const { address } of matches) {
      this.functions.set(address, name);
      this.code.addProbe(address);
    }
  }

  marker(thread: Thread): void {
    const { trapped, x } = thread.hart;
    if (trapped.definition !== REGION_HINT) this.gem5Operation(trapped.imm, x);
    else if (trapped.imm === Hint.begin) this.regions.begin(this.nameAt(Number(x[trapped.rs1])));
    else if (trapped.imm === Hint.end) this.regions.end(this.nameAt(Number(x[trapped.rs1])));
    else if (trapped.imm === Hint.report) this.report(this.kernel.space.peek(Number(x[trapped.rs1]), 24));
  }

  /** Two pointers to names, and a double. */
  private report(record: Buffer): void {
    const [region, metric] = [0, 8].map((at) => this.nameAt(Number(record.readBigUInt64LE(at))));
    this.regions.report(region, metric, record.readDoubleLE(16));
  }

  private nameAt(address: number): string {
    const [name] = this.kernel.space.peek(address, MAX_NAME_BYTES).toString().split('\0');
    return name.replace(/\p{Cc}/gu, '?') || 'roi';
  }

  /** The region `gem5` is the sum of the spans from a reset to the next dump. */
  private gem5Operation(operation: Gem5, x: BigInt64Array): void {
    const { kernel, regions } = this;
    const dumps = operation === Gem5.dumpStats || operation === Gem5.dumpAndResetStats;
    const resets = operation === Gem5.resetStats || operation === Gem5.dumpAndResetStats;
    if (dumps && this.gem5Open) {
      regions.end(GEM5_REGION);
      this.gem5Dumped = true;
    }
    if (resets) {
      regions.abandon(GEM5_REGION);
      regions.begin(GEM5_REGION);
    }
    if (dumps || resets) this.gem5Open = resets;
    else if (operation === Gem5.workBegin) regions.begin(`work-${x[Register.a0]}`);
    else if (operation === Gem5.workEnd) regions.end(`work-${x[Register.a0]}`);
    else if (operation === Gem5.exit || operation === Gem5.fail)
      kernel.exit(operation === Gem5.exit ? 0 : Number(x[Register.a1] & 255n));
    else if (operation !== Gem5.nanoseconds)
      kernel.warnOnce(`gem5's pseudo-instruction ${hex(operation)} has no meaning here, and does nothing`);
    x[Register.a0] = operation === Gem5.nanoseconds ? kernel.time.now(ClockId.monotonic) : 0n;
  }

  /** May be called again for the same arrival, if the thread is preempted before the instruction runs. */
  probe({ id, pc, x }: Hart): void {
    const thread = this.kernel.scheduler.cpus[id].thread;
    if (!thread || this.kernel.ending) return;
    // A stack pointer above the call's means that an exception or longjmp has left it.
    const stackPointer = x[Register.sp];
    this.leave(
      thread,
      (call) => stackPointer > call.stackPointer || (pc === call.returnAddress && stackPointer === call.stackPointer),
    );
    const name = this.functions.get(pc);
    const active = this.activations.get(thread) ?? [];
    if (name === undefined || active.some((call) => call.name === name)) return;
    const returnAddress = Number(x[Register.ra]);
    this.activations.set(thread, [...active, { name, returnAddress, stackPointer }]);
    this.code.addProbe(returnAddress);
    this.regions.begin(name);
  }

  private leave(thread: Thread, hasReturned: (call: Activation) => boolean): void {
    const active = this.activations.get(thread) ?? [];
    for (const call of active.filter(hasReturned)) this.regions.end(call.name);
    this.activations.set(
      thread,
      active.filter((call) => !hasReturned(call)),
    );
  }

  threadExited(thread: Thread): void {
    this.leave(thread, () => true);
    this.activations.delete(thread);
  }

  /** As in gem5, a reset that is never dumped runs to the end; but after a dump, the tail is not what was meant. */
  finish(): ReturnType<Regions['finish']> {
    if (this.gem5Dumped) this.regions.abandon(GEM5_REGION);
    const results = this.regions.finish();
    for (const name of this.functionNames.filter((name) => !results.some((region) => region.name === name))) {
      this.kernel.warnOnce(
        `${name} was never called, so it has no region; if its calls were inlined, mark it __attribute__((noinline))`,
      );
    }
    return results;
  }
}
