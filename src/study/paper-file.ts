// The `paper` section of a study's file.
import { unknownName } from '../support/errors.ts';
import type { YamlValue } from '../support/yaml-file.ts';
import type { FigureSpec, PaperSpec, Probe, RankingSpec } from './paper.ts';

/** The names that a probe may use. */
export interface StudyNames {
  readonly programs: readonly string[];
  readonly machines: readonly string[];
  readonly variants: readonly string[];
  readonly baseline: string;
  coresOf(program: string): readonly number[];
}

const PROBE_KEYS = ['program', 'protocol', 'variant', 'metric', 'per'] as const;
const METRICS =
  'cycles instructions time l1d l1i l2 dram messages network protocolEvents energy metrics perOperation failedStoreConditionals forwardedLoads systemCalls contextSwitches'.split(
    ' ',
  );
const USUAL_TOLERANCE = 0.25;

type ProbeFields = Partial<Record<(typeof PROBE_KEYS)[number], YamlValue>>;

function oneOf(value: YamlValue, kind: string, known: readonly string[], text = value.text()): string {
  if (known.includes(text)) return text;
  throw value.error(unknownName(kind, text, known, `there are: ${known.slice(0, 20).join(', ')}`).message);
}

function probeOf(place: YamlValue, { program, protocol, variant, metric, per }: ProbeFields, names: StudyNames): Probe {
  const only = (kind: string, known: readonly string[]): string => {
    if (known.length === 1) return known[0];
    throw place.error(`the study has more than one ${kind}; say which, as in "${kind}: ${known[0]}"`);
  };
  if (metric) oneOf(metric, 'metric', METRICS, metric.text().split('.')[0]);
  return {
    program: program ? oneOf(program, 'program', names.programs) : only('program', names.programs),
    machine: protocol ? oneOf(protocol, 'protocol', names.machines) : names.baseline,
    variant: variant ? oneOf(variant, 'variant', names.variants) : only('variant', names.variants),
    metric: metric?.text() ?? 'cycles',
    per: per?.number(Number.MIN_VALUE) ?? 1,
  };
}

function readFigure(item: YamlValue, names: StudyNames): FigureSpec {
  const fields = item.fields(['name', ...PROBE_KEYS, 'over', 'paper', 'tolerance', 'note']);
  if (!fields.name) throw item.error('a figure needs a name');
  const probe = probeOf(item, fields, names);
  const paper = (fields.paper?.entries('16: 58.3') ?? []).map((entry): [number, number] => {
    if (names.coresOf(probe.program).includes(Number(entry.name))) return [Number(entry.name), entry.number()];
    throw entry.error(`${probe.program} does not run on ${entry.name} cores; add them to the study`);
  });
  return {
    name: fields.name.text(),
    probe,
    over: fields.over && probeOf(fields.over, { ...fields, ...fields.over.fields(PROBE_KEYS) }, names),
    paper: new Map(paper),
    cores: names.coresOf(probe.program),
    tolerance: fields.tolerance?.number(0) ?? USUAL_TOLERANCE,
    note: fields.note?.text() ?? null,
  };
}

function readRanking(item: YamlValue, names: StudyNames): RankingSpec {
  const fields = item.fields(['claim', ...PROBE_KEYS, 'cores', 'ascending', 'equal', 'within', 'note']);
  const members = (fields.ascending ?? fields.equal)?.items() ?? [];
  if (!fields.claim || !fields.cores || members.length < 2)
    throw item.error('a ranking needs a claim, cores, and two or more members under ascending or equal');
  return {
    claim: fields.claim.text(),
    cores: fields.cores.items().map((count) => count.count()),
    probes: members.map((member) => {
      const own = member.fields([...PROBE_KEYS, 'cores']);
      return { ...probeOf(member, { ...fields, ...own }, names), cores: own.cores?.count() };
    }),
    within: fields.ascending ? undefined : (fields.within?.number(0) ?? 0.1),
    note: fields.note?.text() ?? null,
  };
}

export function readPaper(section: YamlValue, names: StudyNames): PaperSpec {
  const { citation, figures, rankings } = section.fields(['citation', 'figures', 'rankings']);
  if (!citation) throw section.error('paper needs a citation');
  return {
    citation: citation.text(),
    figures: figures?.items().map((item) => readFigure(item, names)) ?? [],
    rankings: rankings?.items().map((item) => readRanking(item, names)) ?? [],
  };
}
