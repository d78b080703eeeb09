// The appendix of Lis and others: the mean latency of an access under migration and under MSI, from a run's rates.
import { flitsOf } from '../network/packet.ts';
import { sum } from '../support/lists.ts';
import type { Figures, SpanCounts } from './protocol.ts';
import type { ProtocolSettings } from './settings.ts';

/** In cycles. */
export interface Costs {
  readonly l1: number;
  readonly l2: number;
  readonly directory: number;
  /** Over the mean distance. */
  readonly request: number;
  readonly line: number;
  readonly dramRead: number;
  readonly dramWrite: number;
}

/** For each access. */
export interface Rates {
  readonly l1Misses: number;
  readonly l2Misses: number;
}

/** Shares of the L2's misses. The rest take the line from DRAM, and disturb no cache. */
export interface MissKinds {
  readonly writeShared: number;
  readonly readModified: number;
  readonly writeModified: number;
}

const cacheCycles = ({ l1, l2 }: Costs, { l1Misses }: Rates): number => l1 + l1Misses * l2;

/** Equations 11 to 13. */
export function directorylessLatency(costs: Costs, rates: Rates, coreMissCycles: number): number {
  return cacheCycles(costs, rates) + rates.l2Misses * (costs.request + costs.dramRead + costs.line) + coreMissCycles;
}

/** Equations 1 to 7. */
export function msiLatency(
  costs: Costs,
  rates: Rates,
  { writeShared, readModified, writeModified }: MissKinds,
): number {
  const { request, line, directory, dramRead, dramWrite } = costs;
  const insertion = costs.l1 + costs.l2;
  const flush = request + insertion + line;
  const missCycles =
    request +
    directory +
    line +
    insertion +
    (1 - readModified - writeModified) * dramRead +
    writeShared * (2 * request + insertion) +
    readModified * (flush + dramWrite) +
    writeModified * flush;
  return cacheCycles(costs, rates) + rates.l2Misses * missCycles;
}

/** A packet's time over the mean distance between two tiles, on an idle mesh. */
export function transitCycles(settings: ProtocolSettings, payloadBytes: number): number {
  const hops = sum([settings['mesh.width'], settings['mesh.height']].map((side) => (side * side - 1) / (3 * side)));
  const flits = flitsOf(settings['mesh.headerBits'], payloadBytes, settings['mesh.flitBits']);
  return hops * (settings['mesh.routerCycles'] + settings['mesh.linkCycles']) + flits;
}

function costsOf(settings: ProtocolSettings, span: SpanCounts): Costs {
  const dram = settings['dram.latencyNanoseconds'] * settings['core.gigahertz'] + span.dram.meanQueueCycles;
  return {
    l1: settings['l1d.latencyCycles'],
    l2: settings['l2.latencyCycles'],
    directory: settings['directory.latencyCycles'],
    request: transitCycles(settings, 0),
    line: transitCycles(settings, settings['cache.lineSize']),
    dramRead: dram,
    dramWrite: dram,
  };
}

/** The estimate, and beside it what a core that blocks has really waited. */
export function latenciesOf(
  settings: ProtocolSettings,
  span: SpanCounts,
  l2Misses: number,
  estimate: (costs: Costs, rates: Rates, accesses: number) => number,
): Figures {
  const { l1d, time } = span;
  const accesses = l1d.loads + l1d.stores + l1d.atomics;
  if (accesses === 0) return { model: null, simulated: null };
  const blocks = settings['core.model'] === 'in-order' && settings['core.storeBufferEntries'] === 0;
  const rates = { l1Misses: l1d.misses / accesses, l2Misses: l2Misses / accesses };
  return {
    model: estimate(costsOf(settings, span), rates, accesses),
    simulated: blocks ? 1 + (time.load + time.store + time.atomic) / accesses : null,
  };
}

export function msiFigures(settings: ProtocolSettings, span: SpanCounts): Figures {
  const { getShared, getModified, upgrade, forwardShared, forwardModified } = span.messages;
  const { 0: _, ...invalidating } = span.invalidationsPerWrite ?? {};
  const misses = getShared + getModified + upgrade;
  const share = (count: number): number => (misses > 0 ? count / misses : 0);
  const kinds = {
    writeShared: share(Math.max(0, sum(Object.values(invalidating)) - forwardModified)),
    readModified: share(forwardShared),
    writeModified: share(forwardModified),
  };
  return { memoryLatency: latenciesOf(settings, span, misses, (costs, rates) => msiLatency(costs, rates, kinds)) };
}
