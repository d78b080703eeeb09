// Kurian and others, "OSPREY: Implementation of Memory Consistency Models for Cache Coherence Protocols involving
// Invalidation-Free Data Access". Each name is a way to keep an out-of-order core's order on top of `locality`.
import type { Access } from '../../memory/port.ts';
import { sum } from '../../support/lists.ts';
import type { ControllerParts } from '../controller.ts';
import type { HomeParts } from '../home-controller.ts';
import type { Message, MessageType } from '../message.ts';
import { NucaHome } from '../nuca/home.ts';
import type { Layout } from '../nuca/layout.ts';
import { NUCA, OSPREY_TALLIES } from '../nuca/messages.ts';
import { controllersOf, type Extension, LOCALITY, memberOf } from '../nuca/protocols.ts';
import type { Controllers, Protocol } from '../protocol.ts';
import type { ProtocolSettings } from '../settings.ts';
import type { SharerPolicy } from '../sharers/sharers.ts';
import type { Table } from '../table.ts';
import { OspreyCache } from './cache.ts';
import { entriesOf, Histories, Level, type Scheme, stampBytesOf } from './histories.ts';

/** An access is stamped when it performs. On arrival, as in the paper, a store would precede the hits that it has yet to stop. */
class OspreyHome extends NucaHome {
  private readonly histories: Histories;

  constructor(table: Table<NucaHome>, parts: HomeParts, tracking: SharerPolicy, layout: Layout, scheme: Scheme) {
    super(table, parts, tracking, layout);
    this.histories = new Histories(this, layout.pages, layout.policies.settings, scheme, Level.l2);
  }

  override receive(message: Message): void {
    this.histories.takeOver(message);
    super.receive(message);
  }

  override sendFrom(slot: number, type: MessageType, destination: number, extraCycles = 0): Message {
    const message = super.sendFrom(slot, type, destination, extraCycles);
    if (type === NUCA.sharedData || type === NUCA.exclusiveData || type === NUCA.grant) this.histories.passOn(message);
    return message;
  }

  override serveWord(slot: number, request: Message): Message {
    const conflict = this.histories.record(request.line, (request.access as Access).op);
    const reply = super.serveWord(slot, request);
    this.histories.stamp(reply, conflict);
    return reply;
  }
}

const ADDRESS_BITS = 48;

function historyBits(settings: ProtocolSettings, { histories }: Scheme, level: Level): number {
  const kinds = { none: [], stores: ['stores'], both: ['stores', 'loads'] } as const;
  const entryBits = ADDRESS_BITS - Math.log2(settings['cache.lineSize']) + settings['osprey.stampBits'];
  return entryBits * sum(kinds[histories].map((kind) => entriesOf(settings, level, kind)));
}

/** Two stamps for each load, one for each store, and a quantum for each instruction. */
function windowBits(settings: ProtocolSettings, { histories }: Scheme): number {
  const stamps =
    2 * settings['core.loadQueueEntries'] + (histories === 'both' ? settings['core.storeQueueEntries'] : 0);
  return histories === 'none' ? 0 : stamps * settings['osprey.stampBits'] + settings['core.reorderEntries'];
}

function ospreyControllers(settings: ProtocolSettings, scheme: Scheme): Controllers {
  // The search has no time to stamp, and no core to keep in order.
  const within = ({ fabric }: ControllerParts): Scheme =>
    fabric.triesEveryGuess ? { ...scheme, classifies: false, histories: 'none' } : scheme;
  const extension: Extension = {
    tallies: OSPREY_TALLIES,
    preparesWrites: scheme.classifies,
    buildCache: (table, parts, layout) => new OspreyCache(table, parts, layout, within(parts)),
    buildHome: (table, parts, tracking, layout) => new OspreyHome(table, parts, tracking, layout, within(parts)),
  };
  const { cache, home, arrayAccessesOf, ...rest } = controllersOf(settings, extension);
  return {
    ...rest,
    mostExtraBytes: stampBytesOf(settings),
    arrayAccessesOf: (span) => ({ ...arrayAccessesOf?.(span), historyAccess: span.protocolEvents.historyAccesses }),
    cache: { ...cache, poolBits: () => historyBits(settings, scheme, Level.l1) + windowBits(settings, scheme) },
    home: { ...home, poolBits: () => historyBits(settings, scheme, Level.l2) },
  };
}

function refusalOf(settings: ProtocolSettings, { histories }: Scheme): string | undefined {
  const { 'osprey.retentionCycles': cycles, 'osprey.stampBits': bits } = settings;
  if (settings['llc.replication'] !== 'none')
    return 'keeps histories at L1s and homes, and a replica has none; leave llc.replication none';
  if (histories === 'none' || cycles <= 2 ** (bits - 1)) return undefined;
  return `cannot keep stamps of ${bits} bits for ${cycles} cycles; set osprey.retentionCycles=${2 ** (bits - 1)}, or osprey.stampBits=${Math.ceil(Math.log2(cycles)) + 1}`;
}

/** Histories that overflow, and stamps that expire and roll over. */
const HISTORIES: Protocol['settings'] = {
  'osprey.historyEntries': [2, 2, 0],
  'osprey.historyWays': [1, 4],
  'osprey.retentionCycles': [4, 32, 512],
  'osprey.stampBits': [4, 7, 10, 16],
};

const TS: Scheme = { classifies: true, speculates: true, stallsAtFences: false, histories: 'both' };

function schemeOf(name: string, summary: string, scheme: Scheme): Protocol {
  const base = memberOf({ ...LOCALITY, name, summary });
  return {
    ...base,
    defaults: { ...base.defaults, 'core.model': 'out-of-order', 'core.ordering': 'tso' },
    settings: { ...base.settings, ...(scheme.histories !== 'none' && HISTORIES) },
    refusal: (settings) => refusalOf(settings, scheme) ?? base.refusal?.(settings),
    // A third cache is searched under `locality`, which has all but the first phase of a store.
    search: { ...base.search, caches: 2 },
    isUnsafe: () => scheme.speculates && scheme.histories === 'none',
    controllers: (settings) => ospreyControllers(settings, scheme),
  };
}

export const OSPREY_PROTOCOLS: readonly Protocol[] = [
  schemeOf('osprey', '`locality` on an out-of-order core, whose loads are validated by timestamps as they commit', TS),
  schemeOf('osprey-ser', 'The same without speculation: each access waits for those that it must follow', {
    classifies: false,
    speculates: false,
    stallsAtFences: false,
    histories: 'none',
  }),
  schemeOf('osprey-nc', 'Only the accesses to shared pages that are written wait so', {
    ...TS,
    speculates: false,
    histories: 'none',
  }),
  schemeOf('osprey-stf', 'OSPREY that stalls at each fence, and so needs no history of loads', {
    ...TS,
    stallsAtFences: true,
    histories: 'stores',
  }),
  schemeOf('osprey-ideal', 'OSPREY that validates nothing: a bound on its speed, and wrong', {
    ...TS,
    histories: 'none',
  }),
];
