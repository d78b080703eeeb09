// Lis and others, "Scalable Directoryless Shared Memory Coherence Using Execution Migration".
import { FULL_CONTEXT_BYTES } from '../../memory/journey.ts';
import { directorylessLatency, latenciesOf, transitCycles } from '../latency-model.ts';
import type { Controllers, Figures, Protocol, SpanCounts } from '../protocol.ts';
import type { ProtocolSettings } from '../settings.ts';
import { Table } from '../table.ts';
import { DirectorylessHome, HOME_TABLE } from './home.ts';
import { CONTEXT, FIRST_RUN_BIN, REMOTE, RUN_BINS, TALLIES, TALLY } from './messages.ts';
import { Thread } from './thread.ts';
import { threadTable, type Variant } from './thread-table.ts';
import { Tiles } from './tiles.ts';

const WORD_BYTES = 8;

function binName(shortest: number, bin: number): string {
  if (bin + 1 === RUN_BINS.length) return `${shortest}+`;
  const longest = RUN_BINS[bin + 1] - 1;
  return longest === shortest ? String(shortest) : `${shortest}-${longest}`;
}

function figuresOf(totals: Float64Array, span: SpanCounts, settings: ProtocolSettings): Figures {
  const { loads, stores, atomics, misses } = span.l1d;
  const perAccess = (count: number): number | null =>
    loads + stores + atomics > 0 ? count / (loads + stores + atomics) : null;
  const contextBytes =
    (WORD_BYTES * totals[TALLY.contextWords]) / Math.max(1, totals[TALLY.migrations] + totals[TALLY.evictions]);
  const coreMissCycles =
    totals[TALLY.migrations] * (transitCycles(settings, contextBytes) + settings['migration.insertionCycles']) +
    totals[TALLY.remoteAccesses] * (transitCycles(settings, 0) + transitCycles(settings, WORD_BYTES));
  return {
    coreMissRate: perAccess(totals[TALLY.coreMisses]),
    runLengths: Object.fromEntries(
      RUN_BINS.map((shortest, bin) => [binName(shortest, bin), totals[FIRST_RUN_BIN + bin]]),
    ),
    memoryLatency: latenciesOf(settings, span, Math.min(misses, span.l2.misses), (costs, rates, accesses) =>
      directorylessLatency(costs, rates, coreMissCycles / accesses),
    ),
  };
}

function controllersOf(settings: ProtocolSettings, variant: Variant): Controllers {
  const tiles = new Tiles(settings);
  const [thread, home] = [new Table<Thread>(threadTable(variant)), new Table<DirectorylessHome>(HOME_TABLE)];
  const contextBytes = settings['migration.packetBits'] >> 3 || FULL_CONTEXT_BYTES;
  return {
    messages: [...Object.values(REMOTE), ...(variant.migrates ? Object.values(CONTEXT) : [])],
    tallies: TALLIES,
    hasLocalHomes: true,
    shared: tiles,
    mostExtraBytes: variant.migrates ? contextBytes : 0,
    gauges: {
      count: RUN_BINS.length,
      settle: () => {
        for (const each of tiles.threads) each.synchronise();
        for (const each of tiles.threads) each.runs.settle();
      },
      figuresOf: (totals, span) => figuresOf(totals, span, settings),
    },
    // Every request goes to an L1-D first, and nothing that reaches a thread does.
    arrayAccessesOf: ({ l1d, messages, protocolEvents }) => ({
      l1dFill: l1d.misses,
      l1dProbe: -(
        messages.word +
        messages.wordAck +
        messages.ownWord +
        (messages.migration ?? 0) +
        (messages.eviction ?? 0)
      ),
      l2Tag: l1d.misses - messages.read - messages.write,
      ...(variant.migrates && { contextWord: protocolEvents.contextWords }),
    }),
    cache: {
      table: thread,
      fields: [],
      storageBits: () => 0,
      poolBits: () => (variant.migrates ? 8 * contextBytes : 0),
      build: (parts) => new Thread(thread, parts, tiles, variant),
    },
    home: {
      table: home,
      fields: ['number'],
      storageBits: () => 2,
      build: (parts) => new DirectorylessHome(home, parts, tiles),
    },
  };
}

const MIGRATION: Protocol['settings'] = { 'migration.packetBits': [0, 1536], 'migration.insertionCycles': [1, 3] };

function memberOf(name: string, summary: string, variant: Variant): Protocol {
  const { migrates, sendsAccesses } = variant;
  return {
    name,
    summary,
    consistency: 'sc',
    withoutStoreBuffer: true,
    movesThreads: migrates,
    defaults: { 'home.interleave': 'first-touch' },
    fixed: {
      // Each L2 is the home of its lines, so one preset can describe both this machine and its baseline.
      'l2.sharing': 'shared',
      'directory.placement': 'tiles',
      // A buffered store would be left behind.
      ...(migrates && { 'core.storeBufferEntries': 0, 'core.writeBuffer': 'plain' }),
    },
    settings: { ...(migrates && MIGRATION), ...(migrates && sendsAccesses && { 'migration.distance': [0, 1, 2] }) },
    companions: { 'home.interleave': ['line', 'line', 'page', 'first-touch'] },
    controllers: (settings) => controllersOf(settings, variant),
  };
}

export const DIRECTORYLESS_PROTOCOLS: readonly Protocol[] = [
  memberOf('remote-access', 'Only its home caches a line, and every other core sends its accesses there', {
    sendsAccesses: true,
    migrates: false,
  }),
  memberOf('execution-migration', 'Only its home caches a line, and a thread moves there to use it', {
    sendsAccesses: false,
    migrates: true,
  }),
  memberOf('em-ra', 'A thread moves to a distant home or to its own, and sends its accesses to a near one', {
    sendsAccesses: true,
    migrates: true,
  }),
];
