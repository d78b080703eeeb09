// The three ways to mark a region: the hints of hartmesh.h, gem5's pseudo-instructions, and naming a function.
import type { Guest } from '../core/guest.ts';
import { plainName } from '../elf/plain-name.ts';
import type { CodeCache } from '../hart/code-cache.ts';
import type { Hart } from '../hart/hart.ts';
import { REGION_HINT } from '../isa/base.ts';
import { Register } from '../linux/abi.ts';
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

export interface SavedMarkers {
  readonly activations: readonly (readonly [thread: number, calls: Activation[]])[];
  readonly probes: readonly number[];
  readonly gem5Open: boolean;
  readonly gem5Dumped: boolean;
}

interface Surroundings {
  /** Whether the guest has its own threads, which cannot be told apart but by their stacks. */
  readonly sharesThreads: boolean;
  nanoseconds(): number;
}

export class Markers {
  private readonly functions = new Map<number, string>();
  private readonly activations = new Map<number, Activation[]>();
  private gem5Open = false;
  private gem5Dumped = false;

  constructor(
    private readonly guest: Guest,
    private readonly regions: Regions,
    private readonly code: CodeCache,
    private readonly functionNames: readonly string[],
    private readonly surroundings: Surroundings,
  ) {
    for (const name of functionNames) this.watchFunction(name);
  }

  private watchFunction(name: string): void {
    const all = this.guest.symbols.programSymbols().filter((symbol) => symbol.isFunction);
    const matches = all.filter((symbol) => symbol.name === name || plainName(symbol.name) === name);
    const isStripped = this.surroundings.sharesThreads
      ? all.length === 0
      : !all.some((symbol) => symbol.name === 'main' || symbol.name === '_start');
    if (isStripped && matches.length === 0) {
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

  marker(hart: Hart): void {
    const { trapped, x } = hart;
    const address = Number(x[trapped.rs1]);
    if (trapped.definition !== REGION_HINT) this.gem5Operation(trapped.imm, x);
    else if (trapped.imm === Hint.begin) this.regions.begin(this.nameAt(hart, address));
    else if (trapped.imm === Hint.end) this.regions.end(this.nameAt(hart, address));
    else if (trapped.imm === Hint.report) this.report(hart, this.guest.peek(hart, address, 24));
  }

  /** Two pointers to names, and a double. */
  private report(hart: Hart, record: Buffer): void {
    const [region, metric] = [0, 8].map((at) => this.nameAt(hart, Number(record.readBigInt64LE(at))));
    this.regions.report(region, metric, record.readDoubleLE(16));
  }

  private nameAt(hart: Hart, address: number): string {
    const [name] = this.guest.peek(hart, address, MAX_NAME_BYTES).toString().split('\0');
    return name.replace(/\p{Cc}/gu, '?') || 'roi';
  }

  /** The region `gem5` is the sum of the spans from a reset to the next dump. */
  private gem5Operation(operation: Gem5, x: BigInt64Array): void {
    const { guest, regions } = this;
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
      guest.exit(operation === Gem5.exit ? 0 : Number(x[Register.a1] & 255n));
    else if (operation !== Gem5.nanoseconds)
      guest.warnOnce(`gem5's pseudo-instruction ${hex(operation)} has no meaning here, and does nothing`);
    x[Register.a0] = operation === Gem5.nanoseconds ? BigInt(this.surroundings.nanoseconds()) : 0n;
  }

  /** May be called again for the same arrival, if the thread is preempted before the instruction runs. */
  probe({ id, pc, x }: Hart): void {
    const { sharesThreads } = this.surroundings;
    const thread = sharesThreads ? 0 : this.guest.threadOn(id);
    if (thread === undefined || this.guest.ending) return;
    // On one thread's stack, a pointer above the call's means that an exception or longjmp has left it.
    const stackPointer = x[Register.sp];
    this.leave(thread, (call) =>
      stackPointer === call.stackPointer
        ? pc === call.returnAddress
        : !sharesThreads && stackPointer > call.stackPointer,
    );
    const name = this.functions.get(pc);
    const active = this.activations.get(thread) ?? [];
    const isWithin = (call: Activation): boolean =>
      call.name === name && (!sharesThreads || call.stackPointer === stackPointer);
    if (name === undefined || active.some(isWithin)) return;
    const returnAddress = Number(x[Register.ra]);
    this.activations.set(thread, [...active, { name, returnAddress, stackPointer }]);
    this.code.addProbe(returnAddress);
    this.regions.begin(name);
  }

  private leave(thread: number, hasReturned: (call: Activation) => boolean): void {
    const active = this.activations.get(thread) ?? [];
    for (const call of active.filter(hasReturned)) this.regions.end(call.name);
    this.activations.set(
      thread,
      active.filter((call) => !hasReturned(call)),
    );
  }

  threadExited(thread: number): void {
    this.leave(thread, () => true);
    this.activations.delete(thread);
  }

  save(): SavedMarkers {
    const { activations, code, gem5Open, gem5Dumped } = this;
    return { activations: [...activations], probes: [...code.probes], gem5Open, gem5Dumped };
  }

  load({ activations, probes, gem5Open, gem5Dumped }: SavedMarkers): void {
    for (const [thread, calls] of activations) this.activations.set(thread, calls);
    for (const address of probes) this.code.addProbe(address);
    Object.assign(this, { gem5Open, gem5Dumped });
  }

  /** As in gem5, a reset that is never dumped runs to the end; but after a dump, the tail is not what was meant. */
  finish(): ReturnType<Regions['finish']> {
    if (this.gem5Dumped) this.regions.abandon(GEM5_REGION);
    const results = this.regions.finish();
    for (const name of this.functionNames.filter((name) => !results.some((region) => region.name === name))) {
      this.guest.warnOnce(
        `${name} was never called, so it has no region; if its calls were inlined, mark it __attribute__((noinline))`,
      );
    }
    return results;
  }
}
