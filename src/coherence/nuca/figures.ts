// What Kurian's two papers measured, from the family's gauges.
import { sum, upTo } from '../../support/lists.ts';
import type { Figures, SpanCounts } from '../protocol.ts';
import { DATA_CLASSES, GAUGE, MOST_USES, RUN_BINS, Stay } from './gauges.ts';
import { TALLY } from './messages.ts';
import { modelOf } from './model.ts';
import type { Policies } from './policies.ts';

export function figuresOf(totals: Float64Array, span: SpanCounts, policies: Policies): Figures {
  const { settings, replication } = policies;
  const byUses = (part: Stay): Record<string, number> =>
    Object.fromEntries(
      upTo(MOST_USES).map((index) => [
        index + 1 < MOST_USES ? String(index + 1) : `${MOST_USES}+`,
        totals[GAUGE.stay(index + 1, part)],
      ]),
    );
  const atHome = {
    waiting: totals[GAUGE.waitingCycles],
    sharers: totals[GAUGE.sharerCycles],
    offChip: totals[GAUGE.offChipCycles],
  };
  const runsOf = (dataClass: number): Figures =>
    Object.fromEntries(RUN_BINS.map((name, bin) => [name, totals[GAUGE.run(dataClass, bin)]]));
  const writes = totals[GAUGE.invalidatingWrites];
  const isBaseline = settings['locality.classifier'] === 'none' && replication === 'none';
  // A miss that straddles the edge of a span has its parts on both sides.
  return {
    misses: {
      replica: totals[TALLY.replicaHits],
      home: Math.max(0, totals[GAUGE.homeRequests] - totals[GAUGE.offChipRequests]),
      offChip: totals[GAUGE.offChipRequests],
    },
    missCycles: {
      replica: totals[GAUGE.replicaCycles],
      home: Math.max(0, totals[GAUGE.missCycles] - sum(Object.values(atHome))),
      ...atHome,
      rehoming: totals[GAUGE.rehomingCycles],
    },
    meanSharers: writes > 0 ? totals[GAUGE.invalidatedCopies] / writes : null,
    usesAtInvalidation: byUses(Stay.invalidated),
    usesAtEviction: byUses(Stay.evicted),
    ...(settings['nuca.runLengths'] === 'on' && {
      runLengths: Object.fromEntries(DATA_CLASSES.map((name, dataClass) => [name, runsOf(dataClass)])),
    }),
    ...(isBaseline && { model: modelOf(totals, span, policies) }),
  };
}
