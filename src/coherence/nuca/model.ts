// The appendix of Kurian, Khan and Devadas, "A Case for Fine-Grain Adaptive Cache Coherence". It turns a baseline's
// statistics into those of each threshold, as if an oracle kept every stay of fewer uses than that out of the cache.
import { flitsOf } from '../../network/packet.ts';
import { sum, upTo } from '../../support/lists.ts';
import type { Figures, SpanCounts } from '../protocol.ts';
import type { ProtocolSettings } from '../settings.ts';
import { Found, GAUGE, MOST_USES, Stay } from './gauges.ts';
import type { Policies } from './policies.ts';

const BISECTIONS = 60;
const WORD_BYTES = 8;

/** The counts of a run, with the stays below a threshold made remote. */
interface Hybrid {
  readonly remoteReads: number;
  readonly remoteWrites: number;
  /** By `Found`. */
  readonly reads: readonly number[];
  readonly writes: readonly number[];
  /** The lines that remote accesses bring from DRAM, and that go back to it. */
  readonly remoteFetches: number;
  readonly remoteWriteBacks: number;
  readonly cleanEvictions: number;
  readonly dirtyEvictions: number;
  readonly invalidations: number;
  readonly savedMisses: number;
  readonly savedLineCycles: number;
}

function hybridOf(totals: Float64Array, threshold: number, isRegion: boolean): Hybrid {
  const below = (part: Stay, limit = threshold): number =>
    sum(upTo(limit - 1).map((index) => totals[GAUGE.stay(index + 1, part)]));
  const kept = (part: Stay): number => below(part, MOST_USES + 1) - below(part);
  const found = (isWrite: boolean): number[] => upTo(Found.count).map((each) => totals[GAUGE.found(isWrite, each)]);
  // The requests that remain find the directory as the baseline's did.
  const without = (requests: readonly number[], saved: number): number[] =>
    requests.map((count) => count && count * Math.max(0, 1 - saved / sum(requests)));
  const reads = without(found(false), below(Stay.readRequests));
  const writes = without(found(true), below(Stay.writeRequests));
  const uncached = (readsFound: readonly number[], writesFound: readonly number[]): number =>
    readsFound[Found.uncached] + writesFound[Found.uncached];
  return {
    remoteReads: below(Stay.reads),
    remoteWrites: below(Stay.writes),
    reads,
    writes,
    remoteFetches: uncached(found(false), found(true)) - uncached(reads, writes),
    remoteWriteBacks: below(Stay.evictedDirty),
    cleanEvictions: kept(Stay.evicted) - kept(Stay.evictedDirty),
    dirtyEvictions: kept(Stay.evictedDirty),
    invalidations: kept(Stay.invalidated),
    savedMisses: below(Stay.readRequests) + below(Stay.writeRequests),
    savedLineCycles: below(isRegion ? Stay.recentCycles : Stay.cycles),
  };
}

function lengthsOf(settings: ProtocolSettings): [header: number, word: number, line: number] {
  const flits = (bytes: number): number => flitsOf(settings['mesh.headerBits'], bytes, settings['mesh.flitBits']);
  return [flits(0), flits(WORD_BYTES), flits(settings['cache.lineSize'])];
}

/** Section C. */
function flitsIn(hybrid: Hybrid, settings: ProtocolSettings): number {
  const [header, word, line] = lengthsOf(settings);
  // One round trip to the directory, and one on to a sharer or to DRAM.
  const requests = (sum(hybrid.reads) + sum(hybrid.writes)) * 2 * (header + line);
  const remote = (hybrid.remoteReads + hybrid.remoteWrites) * (header + word) + hybrid.remoteFetches * (header + line);
  const evictions = hybrid.cleanEvictions * header + (2 * hybrid.dirtyEvictions + hybrid.remoteWriteBacks) * line;
  const sharersInvalidated = Math.max(0, hybrid.invalidations - hybrid.writes[Found.modified]);
  return requests + remote + evictions + 2 * header * sharersInvalidated;
}

/** Section B: the cycles per instruction that follow from the load on the mesh and DRAM at a guess of them. */
function cpiAt(
  guess: number,
  hybrid: Hybrid,
  { instructions, time, l1d }: SpanCounts,
  settings: ProtocolSettings,
): number {
  const { cores, 'core.gigahertz': gigahertz, 'dram.gigabytesPerSecond': bandwidth } = settings;
  const { 'l1d.latencyCycles': l1, 'l2.latencyCycles': l2, 'directory.latencyCycles': directory } = settings;
  const { reads, writes, remoteReads, remoteWrites, remoteFetches } = hybrid;
  const perCycle = (count: number): number => count / instructions / guess;

  const distance = (2 * Math.sqrt(cores)) / 3;
  const meshLoad = perCycle(flitsIn(hybrid, settings)) / 4;
  const serviceCycles = bandwidth === 'unbounded' ? 0 : (settings['cache.lineSize'] * gigahertz) / bandwidth;
  const fetches = reads[Found.uncached] + writes[Found.uncached] + remoteFetches;
  const dramLines = fetches + hybrid.dirtyEvictions + hybrid.remoteWriteBacks;
  const dramLoad = (perCycle(dramLines) * cores * serviceCycles) / settings['dram.controllers'];
  if (meshLoad >= 1 || dramLoad >= 1) return Infinity;

  const routerQueue = ((3 * meshLoad) / (1 - meshLoad)) * Math.max(0, (distance - 2) / distance);
  const flit = distance * (settings['mesh.routerCycles'] + settings['mesh.linkCycles'] + routerQueue);
  const [header, word, line] = lengthsOf(settings).map((flits) => flit + flits - 1);
  const dramQueue = (serviceCycles * dramLoad) / (2 * (1 - dramLoad));
  const fromMemory = header + dramQueue + settings['dram.latencyNanoseconds'] * gigahertz + serviceCycles + line;
  const fromSharer = header + l2 + line;
  const onChip = sum(reads) + sum(writes) - (fetches - remoteFetches);
  const stallCycles =
    Math.max(0, l1d.misses - hybrid.savedMisses) * l2 +
    sum(reads) * (header + 2 * directory + line) +
    sum(writes) * (word + 2 * directory + line) +
    onChip * fromSharer +
    hybrid.invalidations * lengthsOf(settings)[0] +
    fetches * fromMemory +
    (remoteReads + remoteWrites) * (header + directory + 2 * l2 + word);
  return (time.compute + (l1d.loads + l1d.stores + l1d.atomics) * (l1 - 1) + stallCycles) / instructions;
}

/** The right side falls as the guess rises, so bisection finds where they meet. */
function cpiOf(hybrid: Hybrid, span: SpanCounts, settings: ProtocolSettings): number {
  let [low, high] = [0, 1];
  while (cpiAt(high, hybrid, span, settings) > high) high *= 2;
  for (let step = 0; step < BISECTIONS; step++) {
    const middle = (low + high) / 2;
    if (cpiAt(middle, hybrid, span, settings) > middle) low = middle;
    else high = middle;
  }
  return high;
}

/** By threshold. Time and traffic are modelled only for private L2s, as in the report. */
export function modelOf(totals: Float64Array, span: SpanCounts, { settings, keepsData }: Policies): Figures {
  const capacity = settings[keepsData ? 'l1d.size' : 'l2.size'];
  const lines = capacity === 'unbounded' ? 0 : (capacity / settings['cache.lineSize']) * settings.cores;
  const ratio = (part: number, whole: number): number | null => (whole > 0 ? part / whole : null);
  const { invalidations } = hybridOf(totals, 1, span.isRegion);
  const at = (threshold: number): Figures => {
    const hybrid = hybridOf(totals, threshold, span.isRegion);
    return {
      meanSharers: ratio(
        hybrid.invalidations * totals[GAUGE.invalidatedCopies],
        invalidations * totals[GAUGE.invalidatingWrites],
      ),
      capacitySaved: ratio(hybrid.savedLineCycles, lines * span.cycles),
      ...(!keepsData && {
        flits: flitsIn(hybrid, settings),
        cpi: span.instructions > 0 ? cpiOf(hybrid, span, settings) : null,
      }),
    };
  };
  return Object.fromEntries(upTo(MOST_USES).map((index) => [index + 1, at(index + 1)]));
}
