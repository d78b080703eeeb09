// An estimate of dynamic energy: counts of events, times a cost for each.
import { Endpoint, type MessageType } from '../coherence/message.ts';
import { sum } from '../support/lists.ts';
import type { Energy, EnergyEvent, EnergyTable, Measures, RareEnergyEvent } from './result.ts';

export const COMPONENT_OF: Readonly<Record<EnergyEvent, string>> = {
  l1iAccess: 'l1i',
  l1dAccess: 'l1d',
  l1dProbe: 'l1d',
  l1dFill: 'l1d',
  l2Tag: 'l2',
  l2Data: 'l2',
  directoryAccess: 'directory',
  routerFlit: 'network',
  linkFlit: 'network',
  dramRead: 'dram',
  dramWrite: 'dram',
};

export const RARE_COMPONENT_OF: Readonly<Record<RareEnergyEvent, string>> = {
  historyAccess: 'histories',
  contextWord: 'contexts',
};

const [L1_TAG, L1_DATA, L2_TAG, L2_DATA] = [2.688, 16.564, 58.299, 76.621];
/** A buffer's write and read, the crossbar and the arbiter. */
const ROUTER = 1.187 + 0.76 + 24.177 + 0.402;

export const DEFAULT_ENERGY: EnergyTable = {
  source:
    'Caches and routers at 45 nm: Hossain, Dwarkadas and Huang, "Improving Support for Locality and Fine-Grain Sharing in Chip Multiprocessors". ' +
    'Registers, and DRAM without pads and pins: Lis and others, "Scalable Directoryless Shared Memory Coherence Using Execution Migration". Neither prices links.',
  picojoules: {
    l1iAccess: L1_TAG + L1_DATA,
    l1dAccess: L1_TAG + L1_DATA,
    l1dProbe: L1_TAG,
    l1dFill: L1_DATA,
    l2Tag: L2_TAG,
    l2Data: L2_DATA,
    directoryAccess: L2_TAG,
    routerFlit: ROUTER,
    linkFlit: 0,
    dramRead: 6333,
    dramWrite: 6322,
    contextWord: 5 + 2,
  },
};

export function countEnergyEvents(
  measures: Measures,
  types: readonly MessageType[],
  sharesL2: boolean,
  further: Partial<Energy['events']> = {},
): Energy['events'] {
  const { instructions, l1d, l2, dram, messages, network, window } = measures;
  const received = (to: Endpoint, linesOnly: boolean): number =>
    sum(
      types
        .filter((type) => type.to === to && (type.carriesLine || !linesOnly))
        .map(({ name, isBroadcast }) => messages[name] * (isBroadcast ? measures.perCore.length : 1)),
    );
  const snooped = (carriesLine: boolean): number =>
    sum(types.map((type) => (type.isSnooped && type.carriesLine === carriesLine ? messages[type.name] : 0)));
  const snoops = measures.perCore.length * snooped(false);
  // The messages that go to a cache go to the L2, where that is private.
  const l2End = sharesL2 ? Endpoint.home : Endpoint.cache;
  return {
    l1iAccess: instructions + (window?.squashedInstructions ?? 0),
    l1dAccess: l1d.loads + l1d.stores + l1d.atomics + (further.l1dAccess ?? 0),
    l1dProbe:
      received(Endpoint.cache, false) +
      (sharesL2 ? snoops : 0) +
      (window?.storePrefetches ?? 0) +
      (further.l1dProbe ?? 0),
    l1dFill: (sharesL2 ? received(Endpoint.cache, true) + snooped(true) : l1d.misses) + (further.l1dFill ?? 0),
    l2Tag:
      received(l2End, false) +
      received(Endpoint.replica, false) +
      (sharesL2 ? 0 : l2.accesses + snoops) +
      (further.l2Tag ?? 0),
    l2Data: received(l2End, true) + l2.accesses + (further.l2Data ?? 0),
    directoryAccess: sharesL2 ? 0 : received(Endpoint.home, false),
    routerFlit: network.flitHops + network.flits,
    linkFlit: network.flitHops,
    dramRead: dram.reads,
    dramWrite: dram.writes,
    ...(further.historyAccess !== undefined && { historyAccess: further.historyAccess }),
    ...(further.contextWord !== undefined && { contextWord: further.contextWord }),
  };
}

export function priceEnergy(events: Energy['events'], table: EnergyTable): Energy {
  const byComponent: Record<string, number> = {};
  const components = { ...COMPONENT_OF, ...RARE_COMPONENT_OF };
  // OSPREY's paper prices a history's access as a read of the L1-D's tags.
  const costs = { historyAccess: table.picojoules.l1dProbe, contextWord: 0, ...table.picojoules };
  for (const [event, count] of Object.entries(events) as [EnergyEvent | RareEnergyEvent, number][])
    byComponent[components[event]] = (byComponent[components[event]] ?? 0) + count * costs[event];
  return { picojoules: sum(Object.values(byComponent)), byComponent, events, source: table.source };
}
