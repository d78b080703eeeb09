// The `paper` section of a study's file.
import { unknownName } from '../support/errors.ts';
import type { YamlValue } from '../support/yaml-file.ts';
import type { Column, FigureSpec, PaperSpec, Probe, RankingSpec } from './paper.ts';

/** The words in which a kind of study names its runs. */
export interface Vocabulary {
  /** What a figure's columns are. */
  readonly axis: PaperSpec['axis'];
  /** For each key that chooses among runs, the values that there are. */
  readonly keys: Readonly<Record<string, readonly string[]>>;
  /** Those that may be left out though there are several. */
  readonly optional: readonly string[];
  /** The first is the default. */
  readonly metrics: readonly string[];
  columnsOf(probe: Probe): readonly Column[];
}

const USUAL_TOLERANCE = 0.25;
const USUAL_TIE = 0.1;

type Fields = Partial<Record<string, YamlValue>>;

const probeKeys = ({ keys }: Vocabulary): string[] => [...Object.keys(keys), 'metric', 'per'];

function oneOf(value: YamlValue, kind: string, known: readonly string[], text = value.text()): string {
  if (known.includes(text)) return text;
  throw value.error(unknownName(kind, text, known, `there are: ${known.slice(0, 20).join(', ')}`).message);
}

function probeOf(place: YamlValue, fields: Fields, { keys, optional, metrics }: Vocabulary): Probe {
  const { metric, per } = fields;
  if (metric) oneOf(metric, 'metric', metrics, metric.text().split('.')[0]);
  const where = Object.entries(keys).map(([key, known]) => {
    const value = fields[key];
    if (value) return [key, oneOf(key === 'program' ? (value.items()[0] ?? value) : value, key, known)];
    if (optional.includes(key)) return [key, undefined];
    if (known.length === 1) return [key, known[0]];
    throw place.error(`the study has more than one ${key}; say which, as in "${key}: ${known[0]}"`);
  });
  return {
    where: Object.fromEntries(where),
    programs: fields.program?.items().map((item) => oneOf(item, 'program', keys.program)),
    metric: metric?.text() ?? metrics[0],
    per: per?.number(Number.MIN_VALUE) ?? 1,
  };
}

function columnOf(place: YamlValue, text: string, probe: Probe, vocabulary: Vocabulary): Column {
  const column = vocabulary.columnsOf(probe).find((known) => String(known) === text);
  if (column !== undefined) return column;
  throw place.error(
    `${Object.values(probe.where)[0]} does not run on ${text} ${vocabulary.axis}; add that to the study`,
  );
}

function readFigure(item: YamlValue, vocabulary: Vocabulary): FigureSpec {
  const keys = probeKeys(vocabulary);
  const fields = item.fields(['name', ...keys, vocabulary.axis, 'over', 'paper', 'tolerance', 'note']);
  if (!fields.name) throw item.error('a figure needs a name');
  const probe = probeOf(item, fields, vocabulary);
  const paper = (fields.paper?.entries('16: 58.3') ?? []).map((entry): [Column, number] => [
    columnOf(entry, entry.name, probe, vocabulary),
    entry.number(),
  ]);
  return {
    name: fields.name.text(),
    probe,
    over: fields.over && probeOf(fields.over, { ...fields, ...fields.over.fields(keys) }, vocabulary),
    paper: new Map(paper),
    columns:
      fields[vocabulary.axis]?.items().map((column) => columnOf(column, column.text(), probe, vocabulary)) ??
      vocabulary.columnsOf(probe),
    tolerance: fields.tolerance?.number(0) ?? USUAL_TOLERANCE,
    note: fields.note?.text() ?? null,
  };
}

function readRanking(item: YamlValue, vocabulary: Vocabulary): RankingSpec {
  const { axis } = vocabulary;
  const keys = [...probeKeys(vocabulary), axis];
  const fields = item.fields(['claim', ...keys, 'ascending', 'equal', 'within', 'note']);
  const members = (fields.ascending ?? fields.equal)?.items() ?? [];
  if (!fields.claim || !fields[axis] || members.length < 2)
    throw item.error(`a ranking needs a claim, ${axis}, and two or more members under ascending or equal`);
  const columnIn = (value: YamlValue): Column => (axis === 'cores' ? value.count() : value.text());
  return {
    claim: fields.claim.text(),
    columns: fields[axis].items().map(columnIn),
    probes: members.map((member) => {
      const own = member.fields(keys);
      return { ...probeOf(member, { ...fields, ...own }, vocabulary), column: own[axis] && columnIn(own[axis]) };
    }),
    ascends: fields.ascending !== undefined,
    within: fields.within?.number(0) ?? (fields.ascending ? 0 : USUAL_TIE),
    note: fields.note?.text() ?? null,
  };
}

export function readPaper(section: YamlValue, vocabulary: Vocabulary): PaperSpec {
  const { citation, figures, rankings } = section.fields(['citation', 'figures', 'rankings']);
  if (!citation) throw section.error('paper needs a citation');
  return {
    citation: citation.text(),
    axis: vocabulary.axis,
    figures: figures?.items().map((item) => readFigure(item, vocabulary)) ?? [],
    rankings: rankings?.items().map((item) => readRanking(item, vocabulary)) ?? [],
  };
}
