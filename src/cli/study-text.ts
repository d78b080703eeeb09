import type { Report } from '../study/report/report.ts';
import { meansTables, paperTables, speedupTable, type TextTable } from '../study/report/tables.ts';
import { formatTable } from './table.ts';

const MOST_ROWS = 400;

export function tableText({ title, rows, textColumns, notes }: TextTable, indent = ''): string {
  const rest =
    rows.length - 1 > MOST_ROWS ? [`The first ${MOST_ROWS} of ${rows.length - 1} rows; --csv has every run.`] : [];
  return [
    title,
    formatTable(rows.slice(0, MOST_ROWS + 1), textColumns, '  '),
    ...[...rest, ...notes].map((note) => `  ${note}`),
  ]
    .join('\n')
    .replace(/^/gm, indent);
}

export function paperText({ paper, departures = [] }: Pick<Report, 'paper' | 'departures'>): string[] {
  const lists = departures.map(({ preset, departure }) => `  ${preset}: ${departure}`);
  return [
    ...(paper ? [paper.citation, ...paperTables(paper).map((table) => tableText(table))] : []),
    ...(lists.length > 0 ? [['The machine departs from its paper’s:', ...lists].join('\n')] : []),
  ];
}

export function studyText(report: Pick<Report, 'summary' | 'paper' | 'departures'>): string {
  const tables = [speedupTable(report.summary), ...meansTables(report.summary)];
  return [...tables.map((table) => tableText(table)), ...paperText(report)].join('\n\n');
}
