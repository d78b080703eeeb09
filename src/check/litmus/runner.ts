// Runs a litmus test as real instructions, each time with other timing, placement and contents of the caches.
import type { Hart } from '../../hart/hart.ts';
import { assembleText } from '../../isa/assembler.ts';
import { Cause, Unit } from '../../isa/instruction.ts';
import type { Design } from '../../machine/design.ts';
import type { Naming } from '../../memory-model/violation.ts';
import { Dice } from '../../support/dice.ts';
import { hex } from '../../support/format.ts';
import { upTo } from '../../support/lists.ts';
import { CODE_ADDRESS, CODE_BYTES, DATA_ADDRESS, DATA_BYTES, type Errand, Testbed } from '../testbed.ts';
import { addressOf, type LitmusTest, locationAt, MAX_VISITS, type Outcome, outcomeOf, Refusal } from './litmus-test.ts';

const START_SPREADS = [1, 10, 60, 300];
const UPDATE_SPREAD = 1000;
const SHARED_LINE_CHANCE = 0.2;

export class Runner implements Naming {
  readonly testbed: Testbed;
  private readonly dice: Dice;
  private readonly lineBytes: number;
  /** Where each location lies in this run. */
  private addresses: number[] = [];
  private readonly visits = new Map<number, number>();
  private readonly lastPcs: number[] = [];
  private loopedTooLong = false;

  constructor(
    private readonly test: LitmusTest,
    private readonly widths: readonly number[],
    design: Design,
  ) {
    const code = test.threads.map(({ code }) => code.map(({ instruction }) => instruction));
    const mayLoop = code.flat().some(({ unit, imm }) => unit === Unit.branch && imm <= 0);
    const programs = code.map((instructions) => [...instructions.map(({ bits }) => bits), assembleText('ecall')]);
    this.testbed = new Testbed(design, programs, mayLoop ? (hart) => this.countVisit(hart) : undefined);
    this.dice = new Dice(design.config.seed, 1);
    this.lineBytes = design.config['cache.lineSize'];
  }

  data(address: number): string {
    return this.test.locations[this.addresses.indexOf(address)]?.name ?? hex(address);
  }

  code(pc: number): string {
    return hex(pc);
  }

  /** An instruction that stalls is tried again, which is no new visit unless it is a jump. */
  private countVisit({ id, pc, current }: Hart): void {
    if (this.lastPcs[id] === pc && current.unit !== Unit.branch) return;
    this.lastPcs[id] = pc;
    const visits = (this.visits.get(pc) ?? 0) + 1;
    this.visits.set(pc, visits);
    if (visits <= MAX_VISITS) return;
    this.loopedTooLong = true;
    this.testbed.chip.cores[id].interrupt();
  }

  /** Nothing for a run that the filter rejects, or that the model does not follow to its end. */
  run(): Outcome | undefined {
    const { test, testbed, dice } = this;
    const { cores, perturbation } = testbed.chip;
    perturbation?.vary();
    this.visits.clear();
    this.lastPcs.length = 0;
    this.loopedTooLong = false;
    this.place();
    // Updates show their order only where every core has a copy, and threads start further apart than an update takes.
    const isShared = testbed.chip.controllers?.sendsUpdates === true && dice.chance(0.5);
    this.prepareCaches(isShared);
    const seats = dice.shuffled(upTo(cores.length));
    const spread = isShared ? UPDATE_SPREAD : dice.pick(START_SPREADS);
    testbed.run(
      test.threads.map((_, thread) => [seats[thread], this.runThread(thread, cores[seats[thread]].hart, spread)]),
    );
    const values = test.variables.map((variable) =>
      'thread' in variable
        ? cores[seats[variable.thread]].hart.x[variable.register]
        : this.finalValue(variable.location),
    );
    const inModel = (value: bigint): bigint =>
      this.addresses.includes(Number(value)) ? addressOf(this.addresses.indexOf(Number(value))) : value;
    return this.loopedTooLong ? undefined : outcomeOf(test, values.map(inModel));
  }

  /** The value with any pointer moved from the model's address to this run's. */
  private placed(value: bigint): bigint {
    const location = locationAt(this.test, value);
    return location === undefined ? value : BigInt(this.addresses[location]);
  }

  private place(): void {
    const { dice, lineBytes } = this;
    const addresses = new Set<number>();
    while (addresses.size < this.test.locations.length) {
      const neighbour = addresses.size > 0 && dice.chance(SHARED_LINE_CHANCE) ? dice.pick([...addresses]) : undefined;
      const near = neighbour ?? DATA_ADDRESS + dice.below(DATA_BYTES);
      addresses.add(near - (near % lineBytes) + 8 * dice.below(lineBytes / 8));
    }
    this.addresses = [...addresses];
  }

  private *transfer(kind: 'read' | 'write', locations: readonly number[], bytes: readonly Uint8Array[]): Errand {
    for (const location of locations) yield { kind, address: this.addresses[location], bytes: bytes[location] };
  }

  /** Leaves each location written in one cache, shared by several, at its home alone, or back in DRAM. */
  private prepareCaches(isShared: boolean): void {
    const { test, testbed, dice } = this;
    const { cores, memorySystem } = testbed.chip;
    const all = upTo(test.locations.length);
    const initial = test.locations.map(({ initial }) => new Uint8Array(BigInt64Array.of(this.placed(initial)).buffer));
    const writers = all.map(() => dice.below(cores.length));
    const transfers = (kind: 'read' | 'write', takesPart: (location: number, core: number) => boolean): void => {
      const bytes = initial.map((value) => value.slice());
      const shares = cores.map((_, core) => all.filter((location) => takesPart(location, core)));
      testbed.run(
        shares.flatMap((share, core) => (share.length > 0 ? [[core, this.transfer(kind, share, bytes)] as const] : [])),
      );
    };
    transfers('write', (location, core) => writers[location] === core);
    for (const [controllers, chance] of [
      [memorySystem?.caches, 0.3],
      [memorySystem?.homes, 0.1],
    ] as const) {
      for (const address of this.addresses.filter(() => dice.chance(chance)))
        for (const controller of controllers ?? []) controller.evict(Math.floor(address / this.lineBytes));
      testbed.run([]);
    }
    const sharing = all.map(() => (isShared ? 1 : dice.pick([0, 0.3, 0.8])));
    transfers('read', (location) => dice.chance(sharing[location]));
  }

  private *runThread(thread: number, hart: Hart, spread: number): Errand {
    yield { kind: 'work', cycles: 1 + this.dice.below(spread) };
    hart.x.set(this.test.threads[thread].registers.map((value) => this.placed(value)));
    hart.pc = CODE_ADDRESS + thread * CODE_BYTES;
    yield 'run';
    if (hart.cause !== Cause.environmentCall && !this.loopedTooLong)
      throw new Refusal(`P${thread} uses address ${hex(hart.faultAddress)}, which is no location; check its pointers`);
  }

  private finalValue(location: number): bigint {
    const bytes = Buffer.alloc(8);
    const reader = this.dice.below(this.testbed.chip.cores.length);
    this.testbed.run([
      [
        reader,
        this.transfer(
          'read',
          [location],
          this.addresses.map(() => bytes),
        ),
      ],
    ]);
    return BigInt.asIntN(8 * this.widths[location], bytes.readBigInt64LE());
  }
}
