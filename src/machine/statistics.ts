import { ownCountersOf } from '../coherence/protocol.ts';
import { REPLAY_NAMES } from '../memory/speculation.ts';
import { Count, INVALIDATION_BINS } from '../support/counters.ts';
import { sum } from '../support/lists.ts';
import type { Chip } from './chip.ts';
import type { CoreMeasures, Measures, PlatformMeasures, WindowMeasures } from './result.ts';

const enum Total {
  cycles,
  systemCalls,
  contextSwitches,
  count,
}

/** Every counter of the machine in one array, so that a region is a difference and repeated regions are a sum. */
export type Snapshot = Float64Array;

/** All that a functional core counts. */
const FUNCTIONAL = {
  instructions: Count.instructions,
  compute: Count.compute,
  system: Count.system,
  idle: Count.idle,
  failedStoreConditionals: Count.failedStoreConditionals,
  exceptions: Count.exceptions,
  interrupts: Count.interrupts,
  deviceAccesses: Count.deviceAccesses,
  dmaBytes: Count.dmaBytes,
};

/** A snapshot of a functional span, in a form that is the same under every protocol. */
export interface FunctionalCounts {
  readonly cycles: number;
  readonly systemCalls: number;
  readonly contextSwitches: number;
  readonly perCore: readonly Readonly<Record<string, number>>[];
}

function setCounts(row: Float64Array, counts: FunctionalCounts['perCore'][0]): void {
  for (const [name, index] of Object.entries(FUNCTIONAL)) row[index] = counts[name];
}

export const cyclesOf = (snapshot: Snapshot): number => snapshot[Total.cycles];

const mean = (total: number, count: number): number => (count === 0 ? 0 : total / count);

const windowMeasuresOf = (row: Float64Array): WindowMeasures => ({
  time: {
    instructions: row[Count.compute],
    fetch: row[Count.fetchStall],
    execution: row[Count.executionStall],
    memory: row[Count.loadStall] + row[Count.storeStall] + row[Count.fenceStall],
    loadSpeculation: row[Count.replayRecovery],
    branchSpeculation: row[Count.branchRecovery],
    synchronisation:
      row[Count.atomicStall] + row[Count.pauseStall] + row[Count.system] + row[Count.idle] - row[Count.idleAtStart],
    idle: row[Count.idleAtStart],
  },
  branches: row[Count.branches],
  mispredictions: row[Count.mispredictions],
  squashedInstructions: row[Count.squashed],
  storePrefetches: row[Count.prefetches],
  replays: Object.fromEntries(
    REPLAY_NAMES.map((name, cause) => [name, row[Count.replays + cause]]),
  ) as WindowMeasures['replays'],
});

const platformMeasuresOf = (row: Float64Array): PlatformMeasures => ({
  pageWalks: row[Count.pageWalks],
  exceptions: row[Count.exceptions],
  interrupts: row[Count.interrupts],
  deviceAccesses: row[Count.deviceAccesses],
  dmaBytes: row[Count.dmaBytes],
});

export class Statistics {
  private readonly typeNames: readonly string[];
  /** A tile's row is its counters, and then its messages, flits and flit-hops by type. */
  private readonly rowLength: number;
  private readonly counterCount: number;

  private readonly tallies: readonly string[];

  constructor(
    private readonly chip: Chip,
    private readonly guestTotals: () => readonly [systemCalls: number, contextSwitches: number],
    private readonly isBoard: boolean,
  ) {
    this.typeNames = chip.memorySystem?.fabric.types.map(({ name }) => name) ?? [];
    this.tallies = Object.keys(chip.controllers?.tallies ?? {});
    this.counterCount = Count.total + ownCountersOf(chip.controllers);
    this.rowLength = this.counterCount + 3 * this.typeNames.length;
  }

  private row(snapshot: Snapshot, tile: number): Float64Array {
    return snapshot.subarray(Total.count + tile * this.rowLength, Total.count + (tile + 1) * this.rowLength);
  }

  snapshot(): Snapshot {
    const { cores, clock, controllers, memorySystem } = this.chip;
    const fabric = memorySystem?.fabric;
    const types = this.typeNames.length;
    const snapshot = new Float64Array(Total.count + cores.length * this.rowLength);
    snapshot.set([clock.now, ...this.guestTotals()]);
    controllers?.gauges?.settle?.();
    for (const [tile, core] of cores.entries()) {
      const row = this.row(snapshot, tile);
      row.set(core.snapshot());
      for (const [index, traffic] of (fabric ? [fabric.messages, fabric.flits, fabric.flitHops] : []).entries()) {
        row.set(traffic.subarray(tile * types, (tile + 1) * types), this.counterCount + index * types);
      }
    }
    return snapshot;
  }

  countsOf(snapshot: Snapshot): FunctionalCounts {
    const [cycles, systemCalls, contextSwitches] = snapshot;
    const perCore = this.chip.counters.map((_, tile) =>
      Object.fromEntries(Object.entries(FUNCTIONAL).map(([name, index]) => [name, this.row(snapshot, tile)[index]])),
    );
    return { cycles, systemCalls, contextSwitches, perCore };
  }

  snapshotOf({ cycles, systemCalls, contextSwitches, perCore }: FunctionalCounts): Snapshot {
    const snapshot = new Float64Array(Total.count + perCore.length * this.rowLength);
    snapshot.set([cycles, systemCalls, contextSwitches]);
    for (const [tile, counts] of perCore.entries()) setCounts(this.row(snapshot, tile), counts);
    return snapshot;
  }

  startFrom({ perCore }: FunctionalCounts): void {
    for (const [tile, counts] of perCore.entries()) setCounts(this.chip.counters[tile], counts);
  }

  measures(snapshot: Snapshot, isRegion = false): Measures {
    const { countsInvalidations, gauges, ratiosOf } = this.chip.controllers ?? {};
    const rows = this.chip.cores.map((_, tile) => this.row(snapshot, tile));
    const total = rows[0].map((_, index) => sum(rows.map((row) => row[index])));
    const sums = this.describe(total);
    const cycles = snapshot[Total.cycles];
    const invalidations = countsInvalidations && {
      invalidationsPerWrite: Object.fromEntries(
        INVALIDATION_BINS.map((bin, index) => [bin, total[Count.invalidationsPerWrite + index]]),
      ),
    };
    const span = { cycles, isRegion, ...sums, ...invalidations };
    const protocolMeasures = gauges?.figuresOf(total.subarray(Count.total), span);
    return {
      cycles,
      ...sums,
      ...(protocolMeasures && { protocolMeasures }),
      ...(ratiosOf && { protocolRatios: ratiosOf(sums.protocolEvents) }),
      ...invalidations,
      systemCalls: snapshot[Total.systemCalls],
      contextSwitches: snapshot[Total.contextSwitches],
      perCore: rows.map((row) => this.describe(row)),
    };
  }

  private describe(row: Float64Array): CoreMeasures {
    const [messages, flitsByType, flitHopsByType] = [0, 1, 2].map((index) =>
      Object.fromEntries(
        this.typeNames.map((name, type) => [name, row[this.counterCount + index * this.typeNames.length + type]]),
      ),
    );
    const missesByCause = {
      cold: row[Count.coldMisses],
      capacity: row[Count.capacityMisses],
      sharing: row[Count.sharingMisses],
      upgrade: row[Count.upgradeMisses],
      renewal: row[Count.renewalMisses],
      word: row[Count.wordMisses],
    };
    return {
      instructions: row[Count.instructions],
      time: {
        compute: row[Count.compute] + row[Count.executionStall],
        load: row[Count.loadStall] + row[Count.replayRecovery],
        store: row[Count.storeStall],
        fence: row[Count.fenceStall] + row[Count.pauseStall],
        atomic: row[Count.atomicStall],
        fetch: row[Count.fetchStall] + row[Count.branchRecovery],
        system: row[Count.system],
        idle: row[Count.idle],
      },
      ...(this.chip.window && { window: windowMeasuresOf(row) }),
      ...(this.isBoard && { platform: platformMeasuresOf(row) }),
      forwardedLoads: row[Count.forwardedLoads],
      failedStoreConditionals: row[Count.failedStoreConditionals],
      l1d: {
        loads: row[Count.loads],
        stores: row[Count.stores],
        atomics: row[Count.atomics],
        misses: sum(Object.values(missesByCause)),
        missesByCause,
        meanMissCycles: mean(row[Count.missCycles], row[Count.finishedMisses]),
      },
      l1i: { misses: row[Count.fetchMisses] },
      l2: { accesses: row[Count.l2Accesses], misses: row[Count.l2Misses] },
      dram: {
        reads: row[Count.dramReads],
        writes: row[Count.dramWrites],
        meanQueueCycles: mean(row[Count.dramQueueCycles], row[Count.dramReads]),
      },
      protocolEvents: Object.fromEntries(this.tallies.map((name, index) => [name, row[Count.total + index]])),
      messages,
      network: {
        flits: sum(Object.values(flitsByType)),
        flitHops: sum(Object.values(flitHopsByType)),
        flitsByType,
        flitHopsByType,
      },
    };
  }
}
