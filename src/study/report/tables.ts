// The tables that both the terminal and the page show, as rows of text.
import type { Profile } from '../../machine/result.ts';
import { counted, figure, grouped, showEnergy } from '../../support/format.ts';
import { showEstimate, showRatio } from '../estimate.ts';
import type { PaperComparison } from '../paper.ts';
import { withVariant } from '../speedups.ts';
import type { Summary } from '../summary.ts';

export interface TextTable {
  readonly title: string;
  /** The first is the heading. */
  readonly rows: readonly (readonly string[])[];
  /** How many columns hold text. The rest hold numbers. */
  readonly textColumns: number;
  readonly notes: readonly string[];
}

export function speedupTable({ rows, baseline }: Summary): TextTable {
  const scales = new Set(rows.map(({ cores }) => cores)).size > 1;
  const repeats = rows.some(({ cycles, failed }) => (cycles?.seeds ?? 0) + failed > 1);
  const fails = rows.some(({ failed }) => failed > 0);
  const heading = [
    'program',
    'span',
    'protocol',
    'cores',
    'cycles',
    'speedup',
    ...(scales ? ['scaling'] : []),
    'energy',
    ...(repeats ? ['seeds'] : []),
    ...(fails ? ['failed'] : []),
  ];
  const body = rows.map((row) => [
    withVariant(row.program, row.variant),
    row.span,
    row.machine,
    String(row.cores),
    showEstimate(row.cycles, grouped),
    showEstimate(row.speedup, showRatio),
    ...(scales ? [showEstimate(row.scaling, showRatio)] : []),
    row.picojoules ? showEnergy(row.picojoules.value) : '-',
    ...(repeats ? [String(row.cycles?.seeds ?? 0)] : []),
    ...(fails ? [row.failed > 0 ? String(row.failed) : ''] : []),
  ]);
  const notes = [
    `Speedup is against ${baseline} on the same cores${scales ? ', and scaling against the same protocol on the program’s fewest' : ''}. Energy is an estimate.`,
    ...(repeats ? ['± is a 95% confidence interval over seeds. There is none where the seeds do not differ.'] : []),
    ...(fails ? ['A run that failed, or lacks the span, is in no figure.'] : []),
  ];
  return { title: 'Speedups', rows: [heading, ...body], textColumns: 3, notes };
}

export function meansTables({ means, baseline }: Summary): TextTable[] {
  const shown = means.filter(({ speedup }) => speedup !== null);
  if (shown.every(({ machine }) => machine === baseline)) return [];
  const body = shown.map(({ machine, variant, cores, programs, speedup }) => [
    withVariant(machine, variant),
    String(cores),
    String(programs.length),
    showEstimate(speedup, showRatio),
  ]);
  const gaps = shown.filter(({ leftOut }) => leftOut.length > 0);
  const notes = gaps.map(
    ({ variant, cores, leftOut }) =>
      `${withVariant(`On ${counted(cores, 'core')}`, variant)}, these lack a run and are in no protocol’s mean: ${leftOut.join(', ')}.`,
  );
  return [
    {
      title: `Geometric mean of the programs’ speedups against ${baseline}`,
      rows: [['protocol', 'cores', 'programs', 'speedup'], ...body],
      textColumns: 1,
      notes: [...new Set(notes)],
    },
  ];
}

const verdictOf = (agrees: boolean | null): string => (agrees === null ? 'not run' : agrees ? 'agrees' : 'DIFFERS');
const shown = (value: number | null): string => (value === null ? '-' : figure(value));

export function paperTables({ axis, figures, rankings }: PaperComparison): TextTable[] {
  const columns = [...new Set(figures.flatMap(({ points }) => points.map(({ at }) => at)))];
  if (axis === 'cores') columns.sort((a, b) => Number(a) - Number(b));
  const figureRows = figures.flatMap(({ name, points, tolerance }) => {
    const cells = (show: (point: (typeof points)[number]) => string): string[] =>
      columns.map((column) =>
        points
          .filter((point) => point.at === column)
          .map(show)
          .join(''),
      );
    const ours = [name, 'ours', ...cells((point) => shown(point.ours))];
    if (points.every(({ paper }) => paper === null)) return [ours];
    const verdicts = cells(({ paper, agrees }) => (paper === null ? '' : verdictOf(agrees)));
    return [
      ours,
      ['', 'paper', ...cells(({ paper }) => String(paper ?? ''))],
      ['', tolerance === 0 ? 'exactly' : `within ${100 * tolerance}%`, ...verdicts],
    ];
  });
  const rankingRows = rankings.map(({ claim, agrees, points }) => [
    verdictOf(agrees),
    claim,
    points.map(({ at, ours }) => `${points.length > 1 ? `${at}: ` : ''}${ours.map(shown).join(' / ')}`).join('; '),
  ]);
  const notesOf = (items: readonly (readonly [string, string | null])[]): string[] =>
    items.flatMap(([name, note]) => (note ? `${name}: ${note}` : []));
  const tables = [
    {
      title: `The paper’s figures, by ${axis}`,
      rows: [['figure', '', ...columns.map(String)], ...figureRows],
      textColumns: 2,
      notes: notesOf(figures.map(({ name, note }) => [name, note])),
    },
    {
      title: 'The paper’s rankings',
      rows: [['verdict', 'claim', 'ours'], ...rankingRows],
      textColumns: 3,
      notes: notesOf(rankings.map(({ claim, note }) => [claim, note])),
    },
  ];
  return tables.filter(({ rows }) => rows.length > 1);
}

export function profileTables({ lines, falselyShared, patterns, functions }: Profile, most: number): TextTable[] {
  const lineRows = lines
    .slice(0, most)
    .map((line) => [
      line.name ?? '',
      line.address,
      line.pattern,
      ...[
        line.threads,
        line.reads + line.writes,
        line.misses,
        line.missCycles,
        line.trueSharing,
        line.falseSharing,
      ].map(grouped),
    ]);
  const party = ({ thread, offset, name }: Profile['lines'][number]['collisions'][number]['writer']): string =>
    `thread ${thread} at offset ${offset}${name ? ` (${name})` : ''}`;
  const collisionRows = falselyShared
    .slice(0, most)
    .flatMap(({ name, address, collisions }) =>
      collisions.map(({ writer, victim, count }, index) => [
        index === 0 ? `${name ?? ''} ${address}`.trim() : '',
        party(writer),
        party(victim),
        grouped(count),
      ]),
    );
  const falseSharing = {
    title: 'False sharing',
    rows: [['line', 'written by', 'and so lost to', 'times'], ...collisionRows],
    textColumns: 3,
    notes: ['These threads use different bytes of one line. Pad or align them apart.'],
  };
  return [
    {
      title: 'Hottest lines',
      rows: [
        ['name', 'address', 'pattern', 'threads', 'accesses', 'misses', 'miss cycles', 'needed', 'needless'],
        ...lineRows,
      ],
      textColumns: 3,
      notes: [
        'The last two count the times that a thread found the line written by another, and did or did not use the new bytes.',
      ],
    },
    ...(falselyShared.length > 0 ? [falseSharing] : []),
    {
      title: 'Patterns of sharing',
      rows: [
        ['pattern', 'lines', 'misses'],
        ...Object.entries(patterns).map(([name, { lines, misses }]) => [name, grouped(lines), grouped(misses)]),
      ],
      textColumns: 1,
      notes: [],
    },
    {
      title: 'Costliest functions',
      rows: [
        ['function', 'core-cycles', 'instructions', 'misses'],
        ...functions
          .slice(0, most)
          .map(({ name, cycles, instructions, misses }) => [name, ...[cycles, instructions, misses].map(grouped)]),
      ],
      textColumns: 1,
      notes: [],
    },
  ];
}
