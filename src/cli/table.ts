/** Lines up columns. The first `textColumns` are flush left, and the rest, which hold numbers, flush right. */
export function formatTable(cells: readonly (readonly string[])[], textColumns: number, indent = ''): string {
  // Names come from files and guests, and must not be able to drive the terminal.
  const rows = cells.map((row) => row.map((cell) => cell.replace(/\p{Cc}/gu, '?')));
  const widths = rows[0].map((_, column) => Math.max(...rows.map((row) => row[column].length)));
  const align = (cell: string, column: number): string =>
    column < textColumns ? cell.padEnd(widths[column]) : cell.padStart(widths[column]);
  return rows.map((row) => (indent + row.map(align).join('  ')).trimEnd()).join('\n');
}

export function percent(part: number, whole: number): string {
  return whole === 0 ? '-' : `${((100 * part) / whole).toFixed(1)}%`;
}
