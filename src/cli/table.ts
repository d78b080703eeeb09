/** Lines up columns. The first `textColumns` are flush left, and the rest, which hold numbers, flush right. */
export function formatTable(rows: readonly (readonly string[])[], textColumns: number, indent = ''): string {
  const widths = rows[0].map((_, column) => Math.max(...rows.map((row) => row[column].length)));
  const align = (cell: string, column: number): string =>
    column < textColumns ? cell.padEnd(widths[column]) : cell.padStart(widths[column]);
  return rows.map((row) => (indent + row.map(align).join('  ')).trimEnd()).join('\n');
}

export function percent(part: number, whole: number): string {
  return whole === 0 ? '-' : `${((100 * part) / whole).toFixed(1)}%`;
}
