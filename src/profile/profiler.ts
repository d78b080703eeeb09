// `--profile`: which lines cost the most, how they are shared, and in which functions the time goes.

import type { Guest } from '../core/guest.ts';
import { plainName } from '../elf/plain-name.ts';
import type { Hart } from '../hart/hart.ts';
import type { LineProfile, Profile, SharingPattern } from '../machine/result.ts';
import { type Access, Op } from '../memory/port.ts';
import { Count, type Counters } from '../support/counters.ts';
import { hex } from '../support/format.ts';
import { LineRecord } from './line-record.ts';

const LISTED = 20;
const COLLISIONS_LISTED = 4;
/** Fewer needless transfers than this are the noise of any runtime's start and end. */
const LEAST_FALSE_TRANSFERS = 32;

interface Cost {
  instructions: number;
  cycles: number;
  misses: number;
}

/** The instruction that a core is charging its time to. */
interface Charge {
  cost: Cost;
  /** The core's busy cycles and retired instructions when it began. */
  busy: number;
  retired: number;
}

const noCost = (): Cost => ({ instructions: 0, cycles: 0, misses: 0 });

export class Profiler {
  private readonly lines = new Map<number, LineRecord>();
  private readonly costs = new Map<number, Cost>();
  private readonly charges: Charge[];

  constructor(
    private readonly guest: Guest,
    private readonly counters: readonly Counters[],
    private readonly lineBytes: number,
  ) {
    this.charges = counters.map(() => ({ cost: noCost(), busy: 0, retired: 0 }));
  }

  private settle(core: number, busy: number, retired: number): Charge {
    const charge = this.charges[core];
    charge.cost.cycles += busy - charge.busy;
    charge.cost.instructions += retired - charge.retired;
    charge.busy = busy;
    charge.retired = retired;
    return charge;
  }

  /** An instruction costs whatever passes until the next, unless the core is idle. */
  instruction({ id, pc }: Hart, retired: number, cycle: number): void {
    const cost = this.costs.get(pc) ?? noCost();
    if (cost.cycles === 0) this.costs.set(pc, cost);
    this.settle(id, cycle - this.counters[id][Count.idle], retired).cost = cost;
  }

  /** What passes until the next instruction is charged to none. Every core idles. */
  pause(cycle: number): void {
    for (const [core, counters] of this.counters.entries())
      this.settle(core, cycle - counters[Count.idle], counters[Count.instructions]).cost = noCost();
  }

  private threadOn(core: number): number {
    return this.guest.threadOn(core) ?? 0;
  }

  private lineAt(core: number, physical: number): LineRecord {
    const line = Math.floor(this.guest.addressOf(physical) / this.lineBytes);
    let record = this.lines.get(line);
    if (record === undefined) {
      record = new LineRecord(this.threadOn(core));
      this.lines.set(line, record);
    }
    return record;
  }

  access(core: number, { op, address, bytes }: Access): void {
    if (op === Op.fence) return;
    const { lineBytes } = this;
    const offset = address & (lineBytes - 1);
    const writes = op !== Op.load && op !== Op.loadReserved;
    this.lineAt(core, address).access(
      this.threadOn(core),
      offset,
      Math.min(bytes, lineBytes - offset),
      writes,
      lineBytes,
    );
  }

  missed(core: number, { address, pc }: Access, cycles: number): void {
    const record = this.lineAt(core, address);
    record.misses++;
    record.missCycles += cycles;
    (this.costs.get(pc) ?? this.charges[core].cost).misses++;
  }

  private describe([line, record]: [number, LineRecord]): LineProfile {
    const { reads, writes, misses, missCycles, pattern, sharing } = record;
    const start = line * this.lineBytes;
    const nameAt = (offset: number): string | null => this.guest.placeOf(start + offset) ?? null;
    const collisions = [...(sharing?.collisions.values() ?? [])]
      .filter(({ count }) => count > 0)
      .sort((a, b) => b.count - a.count)
      .slice(0, COLLISIONS_LISTED)
      .map(({ writer, writtenOffset, thread, offset, count }) => ({
        count,
        writer: { thread: writer, offset: writtenOffset, name: nameAt(writtenOffset) },
        victim: { thread, offset, name: nameAt(offset) },
      }));
    return {
      address: hex(start),
      name: nameAt(record.firstOffset),
      pattern,
      threads: sharing?.users.size ?? 1,
      reads,
      writes,
      misses,
      missCycles,
      trueSharing: (sharing?.transfers ?? 0) - (sharing?.falseTransfers ?? 0),
      falseSharing: sharing?.falseTransfers ?? 0,
      collisions,
    };
  }

  private functions(): Profile['functions'] {
    const totals = new Map<string, Cost>();
    for (const [pc, cost] of this.costs) {
      const { symbols } = this.guest;
      const symbol = symbols.covering(pc);
      const name = symbol ? plainName(symbol.name) : (symbols.name(pc)?.replace(/\+0x\w+$/, '') ?? '(unknown)');
      const total = totals.get(name) ?? noCost();
      for (const key of ['instructions', 'cycles', 'misses'] as const) total[key] += cost[key];
      totals.set(name, total);
    }
    return [...totals]
      .map(([name, cost]) => ({ name, ...cost }))
      .sort((a, b) => b.cycles - a.cycles)
      .slice(0, LISTED);
  }

  /** Takes each core's counters as the run ended, in that cycle. */
  finish(cycle: number, finals: readonly Counters[]): Omit<Profile, 'flows'> {
    for (const [core, counters] of finals.entries())
      this.settle(core, cycle - counters[Count.idle], counters[Count.instructions]);
    const lines = [...this.lines];
    const patterns: Profile['patterns'] = Object.fromEntries(
      (['private', 'read-only', 'migratory', 'producer-consumer', 'widely-written'] satisfies SharingPattern[]).map(
        (name) => [name, { lines: 0, misses: 0 }],
      ),
    ) as Profile['patterns'];
    for (const [, { pattern, misses }] of lines) {
      patterns[pattern].lines++;
      patterns[pattern].misses += misses;
    }
    const needless = ([, { sharing }]: [number, LineRecord]): number =>
      sharing && 2 * sharing.falseTransfers > sharing.transfers ? sharing.falseTransfers : 0;
    const falselyShared = lines
      .filter((line) => needless(line) >= LEAST_FALSE_TRANSFERS)
      .sort((a, b) => needless(b) - needless(a));
    lines.sort(([, a], [, b]) => b.missCycles - a.missCycles || b.reads + b.writes - a.reads - a.writes);
    return {
      lines: lines.slice(0, LISTED).map((line) => this.describe(line)),
      falselyShared: falselyShared.slice(0, LISTED).map((line) => this.describe(line)),
      patterns,
      functions: this.functions(),
    };
  }
}
