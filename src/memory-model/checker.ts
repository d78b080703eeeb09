// `--check`. The order in which accesses perform, after their stamps where a protocol keeps logical time, is a claim
// that one global memory order explains the run. This tests the claim against the memory model's axioms.
import type { Image } from '../memory/image.ts';
import type { Monitor, SpeculationMonitor } from '../memory/port.ts';
import type { MemoryModel } from './consistency.ts';
import { HartChecker } from './hart-checker.ts';
import { OrderGraph } from './order-graph.ts';
import { SpeculatingChecker } from './speculating-checker.ts';
import { SpreadingStores } from './spreading.ts';
import { StoreLog } from './store-log.ts';

export interface CheckerOptions {
  readonly model: MemoryModel;
  readonly image: Image;
  readonly clock: { readonly now: number };
  readonly lineBytes: number;
  /** How many stores are remembered. */
  readonly historyStores: number;
  /** Whether loads may perform before their places in that order, which are then searched for. */
  readonly searchesOrder?: boolean;
}

export interface CheckCounts {
  loads: number;
  stores: number;
  atomics: number;
  unchecked: number;
}

const MOST_VERTICES = 1 << 16;

export class Checker {
  readonly log: StoreLog;
  readonly spreading: SpreadingStores | undefined;
  readonly graph: OrderGraph | undefined;
  readonly lineShift: number;
  /** The number of accesses that have performed. */
  sequence = 0;

  constructor(
    readonly options: CheckerOptions,
    readonly counts: CheckCounts = { loads: 0, stores: 0, atomics: 0, unchecked: 0 },
  ) {
    this.log = new StoreLog(options.image, options.historyStores);
    this.spreading = options.model === 'non-atomic' ? new SpreadingStores(options.image) : undefined;
    this.lineShift = Math.log2(options.lineBytes) | 0;
    this.graph = options.searchesOrder
      ? new OrderGraph(Math.min(options.historyStores, MOST_VERTICES), this.lineShift)
      : undefined;
  }

  monitorOf(hart: number): Monitor {
    return new HartChecker(this, hart);
  }

  speculationMonitorOf(hart: number): SpeculationMonitor {
    return new SpeculatingChecker(this, hart);
  }
}
