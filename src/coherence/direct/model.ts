// Section 5.2 of ARMCO's paper: what the transfers between L1s cost, and save over a shared L2, without contention.
import type { Figures, SpanCounts } from '../protocol.ts';
import type { ProtocolSettings } from '../settings.ts';

/** In cycles. They follow the protocol's tallies. */
export const enum Estimate {
  cost,
  benefit,
  penalty,
  count,
}

/** The hops between a requester, the L1 that it reaches, and the line's home. */
export interface Triangle {
  readonly toHolder: number;
  readonly toHome: number;
  readonly homeToHolder: number;
}

export interface Transfer extends Triangle {
  readonly isPredicted: boolean;
  /** The baseline's home would have had to ask the holder. */
  readonly isOwned: boolean;
  /** The baseline would have needed a second miss, to write. */
  readonly savesUpgrade: boolean;
}

export class TransferModel {
  private readonly link: number;
  private readonly router: number;
  private readonly l1: number;
  private readonly l2: number;

  constructor(settings: ProtocolSettings) {
    this.link = settings['mesh.linkCycles'];
    this.router = settings['mesh.routerCycles'];
    this.l1 = settings['l1d.latencyCycles'];
    this.l2 = settings['l2.latencyCycles'];
  }

  /** The paper's c, for a cache of that latency. */
  private roundTrip(hops: number, latencyCycles: number): number {
    return 2 * hops * (this.link + this.router) + 4 * this.link + 2 * this.router + latencyCycles;
  }

  private throughHome({ toHome, homeToHolder }: Triangle, isOwned: boolean): number {
    return this.roundTrip(toHome, this.l2) + (isOwned ? this.roundTrip(homeToHolder, this.l1) : 0);
  }

  /** One that the home has forwarded costs what the baseline's does. */
  costOf(transfer: Transfer): number {
    return transfer.isPredicted ? this.roundTrip(transfer.toHolder, this.l1) : this.throughHome(transfer, true);
  }

  benefitOf(transfer: Transfer): number {
    const upgrade = transfer.savesUpgrade ? this.throughHome(transfer, true) : 0;
    return this.throughHome(transfer, transfer.isOwned || !transfer.isPredicted) + upgrade - this.costOf(transfer);
  }

  /** The detour through an L1 that cannot serve. */
  penaltyOf({ toHolder, toHome, homeToHolder }: Triangle): number {
    return (toHolder + homeToHolder - toHome) * (this.link + this.router) + 2 * this.link + this.router + this.l1;
  }
}

/** By Amdahl's law, with the saved cycles spread evenly over the cores. */
export function estimateOf(gauges: Float64Array, { cycles }: SpanCounts, cores: number): Figures {
  const [costCycles, benefitCycles] = [gauges[Estimate.cost], gauges[Estimate.benefit] - gauges[Estimate.penalty]];
  return {
    costCycles,
    benefitCycles,
    memorySpeedup: costCycles > 0 ? (costCycles + benefitCycles) / costCycles : null,
    speedup: cycles > 0 ? (cycles + benefitCycles / cores) / cycles : null,
  };
}
